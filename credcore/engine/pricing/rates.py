"""From a fit to a rate for every risk: fade, override, load, limit and mark up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from credcore.engine.assumptions.deal_terms import OF_TECHNICAL, RATE, OwnPrice
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Mask, divide
from credcore.engine.fitting.extrapolation import rate_with_floor
from credcore.engine.fitting.fit import Fit
from credcore.engine.models.base import Rating
from credcore.engine.pricing.covers.next_terms import NextTerms
from credcore.engine.pricing.overrides import apply_overrides
from credcore.engine.pricing.stages import Stages
from credcore.engine.pricing.steps import Load, Steps
from credcore.engine.pricing.swing import LimitedRates, limit_swing

# Of a `large_load`, the part that goes by mix alone: small claims say only so much of large ones.
_EVEN_PART = 0.5
_MOST_CREDIT = 0.5  # of any rate: what a negative load may take off


@dataclass(frozen=True, eq=False, repr=False)
class Rates(Stages):
    """The arithmetic of a `Quote`, in order: one path for a book, a lone risk and newcomers.

    Newcomers have the book's rates as their `basis`, from which they take all that is worked out
    across risks: the model, the large-loss load and the share by which rates are rebalanced.
    """

    basis: Self | None = None

    # Fade, override and load

    @cached_property
    def weighted_experience(self) -> Portfolio:
        """The experience as the model rates it. Fading it only now keeps s² and a unbiased."""
        return self.fit_before_overrides.book.faded(self.applied_what_ifs.decay)

    @cached_property
    def estimated_rating(self) -> Rating:
        """After fading and before any override."""
        fit = self.fit_before_overrides
        return (
            fit.rating
            if self.weighted_experience is fit.book
            else rate_with_floor(fit.model, self.weighted_experience)
        )

    @cached_property
    def fit(self) -> Fit:
        """With old periods faded and the overrides in force."""
        book = None if self.basis is None else (self.basis.fit_before_overrides, self.basis.fit)
        return apply_overrides(
            self.fit_before_overrides,
            self.weighted_experience,
            self.estimated_rating,
            self.applied_what_ifs,
            book,
        )

    @cached_property
    def large_losses(self) -> Load:
        """What the caps cut off: flat, or in proportion where the benchmark varies by risk.

        With `large_load` it is what brings the book's losses to the total that this sets.
        """
        if self.basis is not None:
            return self.basis.large_losses
        uncapped, book, model = (
            self.uncapped_experience,
            self.weighted_experience,
            self.fit_before_overrides.model,
        )
        if (given := self.what_ifs.large_load) is not None:
            limit, load = given
            total = (1 + load) * uncapped.claims_capped(limit).ratio @ book.exposure
            capped = float(book.ratio @ book.exposure)  # under the caps in force, which may differ
            share = float(divide(total, capped, 1.0)) - 1
            by_mix = _EVEN_PART * max(min(share, load), 0)
            return Load(flat=float(by_mix * capped / book.exposure.sum()), share=share - by_mix)
        if uncapped.ratio is book.ratio:
            return Load()
        weights, before, after = book.exposure, uncapped.ratio, book.ratio
        if model.FINDS_TREND:  # what is cut off grows with the trend too
            weights = book.sums.exposure
            before, after = (model.rate(b).premium for b in (uncapped.faded(book.decay), book))
        cut, left = float((before - after) @ weights), float(after @ weights)
        # Capping early losses lifts a falling line, and a load that undid that could leave nothing.
        if self.rated_by_mix and left > 0:
            return Load(share=max(cut / left, -_MOST_CREDIT))
        lowest = max(float(self.fit.rating.forecast.min()), 0.0)
        return Load(flat=max(cut / weights.sum(), -_MOST_CREDIT * lowest))

    @property
    def load(self) -> float:
        """What the caps cut off, per unit of exposure, for a risk with no record."""
        return self.large_losses.flat + self.large_losses.share * self.fit.collective

    @property
    def collective(self) -> float:
        """The cost of a risk with no record, large losses included."""
        return self.fit.collective + self.load

    # Cover

    @cached_property
    def next_terms(self) -> NextTerms:
        """Each risk's mix and cover next period, and the book's claims that price them."""
        return NextTerms(self.prepared, (self.basis or self).prepared, self.applied_what_ifs)

    @cached_property
    def cover_share(self) -> Floats:
        """By risk: the cost under next period's cover, as a multiple of that under its record's."""
        return self.next_terms.restatement * self.next_terms.change

    @cached_property
    def covered_scale(self) -> Floats:
        """`scale`, under next period's cover."""
        return self.scale * self.cover_share

    @cached_property
    def benchmark(self) -> Floats:
        """By risk: the cost of one with the same mix and cover, and no record."""
        return self.collective * self.covered_scale

    # Limit and mark up

    @property
    def markup(self) -> float:
        """What expenses and profit multiply a premium by."""
        return 1 / (1 - self.what_ifs.expenses - self.what_ifs.profit)

    @cached_property
    def expiring_rate(self) -> Floats:
        """What each client pays now per unit, at next period's mix and cover; or NaN."""
        terms, size = self.terms, len(self.risks)
        rate = np.full(size, np.nan)
        if terms.expiring_rate is not None:
            expected = self.expected
            before = expected.tariff.averaged(terms.expiring_mix, size, expected.typical)
            rate = terms.expiring_rate * self.scale / before
        if (given := self.weighted_experience.expiring) is not None:
            rate = np.where(np.isnan(given), rate, given * self.markup)
        return np.where(self.live, rate * self.next_terms.since_expiring, np.nan)

    @cached_property
    def anchor(self) -> Floats:
        """What a swing is measured against, before expenses; NaN for a lapsed risk.

        Where most of the book has an expiring rate, a newcomer with none has no anchor either.
        """
        held = self.live
        if (book := self.basis) is not None:
            lacking = book.live & np.isnan(book.expiring_rate)
            if 2 * lacking.sum() < book.live.sum():  # its own risks are repriced as newcomers too
                held = held & self.risks.isin(book.risks[lacking])
        fallback = np.where(held, self.benchmark, np.nan)
        return np.where(np.isnan(self.expiring_rate), fallback, self.expiring_rate / self.markup)

    @property
    def rebalances(self) -> bool:
        """Whether others make up for the swing limit."""
        return self.what_ifs.rebalances(self.trended_experience)

    @cached_property
    def total_weights(self) -> Floats:
        """The exposure on which rebalancing keeps the total: a renewal's next, else the past."""
        if self.terms.expiring_premium is not None:
            return self.trended_experience.coming_exposure
        return np.where(self.live, self.weighted_experience.sums.exposure / self.scale, 0.0)

    @cached_property
    def _own_prices(self) -> tuple[Floats, Floats]:
        """By risk: the own price per unit of next exposure, or as a multiple of technical; or NaN.

        One that was set for certain terms moves as the cost does when they change.
        """
        amounts, shares = np.full((2, len(self.risks)), np.nan)
        coming = self.trended_experience.coming_exposure
        for label, entry in self.what_ifs.own_prices.items():
            if label not in self.risks:
                continue
            risk, (figure, _, kind, set_for) = self.position(label), OwnPrice(*entry)
            if kind == RATE:
                figure *= coming[risk] if set_for is None else sum(set_for["mix"].values())
            if kind != OF_TECHNICAL and set_for is not None:
                figure *= self.next_terms.growth(risk, set_for)
            (shares if kind == OF_TECHNICAL else amounts)[risk] = figure
        return np.asarray(divide(amounts, coming, np.nan)), shares

    def _limit(self, rates: Floats) -> LimitedRates:
        cost = self.large_losses.on(rates) * self.covered_scale
        if self.what_ifs.swing is None:
            return LimitedRates(cost)
        return limit_swing(
            cost,
            self.anchor,
            self.what_ifs.swing,
            self.total_weights,
            renewed=~np.isnan(self.expiring_rate),
            own_rates=self._own_prices[0] / self.markup,
            own_shares=self._own_prices[1],
            rebalance=self.rebalances if self.basis is None else self.basis.limited.rebalance,
        )

    @cached_property
    def limited(self) -> LimitedRates:
        """The rates for the priced period, before expenses."""
        return self._limit(self.fit.rating.forecast)

    @cached_property
    def premium(self) -> Floats:
        """`limited.rates`, or with correlated periods their long-run counterpart."""
        rating = self.fit.rating
        return (self.limited if rating.persistence is None else self._limit(rating.premium)).rates

    @cached_property
    def technical_rate(self) -> Floats:
        """By risk: the limited rate with expenses and profit, before any own price."""
        return self.limited.rates * self.markup

    @cached_property
    def own_rates(self) -> Floats:
        """By risk: the underwriter's own price per unit of next exposure, or NaN."""
        rates, shares = self._own_prices
        return np.where(np.isnan(shares), rates, shares * self.technical_rate)

    @cached_property
    def steps(self) -> Steps:
        """Every risk's rate after each step, from the collective to the quoted rate."""
        rating, scale = self.fit.rating, self.scale
        technical = self.technical_rate
        return Steps(
            collective=np.full(len(scale), rating.collective),
            at_mix=rating.collective * scale,
            complement=rating.complement * scale,
            estimate=rating.premium * scale,
            forecast=rating.forecast * scale,
            loaded=self.large_losses.on(rating.forecast) * scale,
            cost=self.large_losses.on(rating.forecast) * self.covered_scale,
            premium=self.limited.rates,
            technical=technical,
            quoted=np.where(np.isnan(self.own_rates), technical, self.own_rates),
        )

    @cached_property
    def amount(self) -> Floats:
        """The quote: the quoted rate times next period's exposure."""
        return self.steps.quoted * self.trended_experience.coming_exposure

    @cached_property
    def technical_amount(self) -> Floats:
        """The technical price: the quote as it would be without an own price."""
        return self.steps.technical * self.trended_experience.coming_exposure

    @cached_property
    def questioned(self) -> Mask:
        """The risks whose own price lies further from technical than the tolerance."""
        gap, technical = np.abs(self.amount - self.technical_amount), self.technical_amount
        return gap > (self.what_ifs.tolerance + 1e-9) * np.abs(technical)
