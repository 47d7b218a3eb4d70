"""A quote: its table, its ranges and its notes. `rates.py` has the arithmetic."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine.assumptions.sources import assumptions
from credcore.engine.assumptions.what_ifs import WHAT_IFS, WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import divide
from credcore.engine.fitting.fit import require_book
from credcore.engine.intervals.methods import default_method
from credcore.engine.intervals.uncertainty import Interval, Seed, Uncertainty
from credcore.engine.models.base import Options, credibility_factor
from credcore.engine.pricing.adjusting import prepare
from credcore.engine.pricing.cautions import cautions
from credcore.engine.pricing.level_warning import level_warning
from credcore.engine.pricing.newcomer import like_book
from credcore.engine.pricing.overrides import posterior_mean_z
from credcore.engine.pricing.ranges.costs import VERDICTS, CostRanges
from credcore.engine.pricing.ranges.losses import LossRanges, TotalRange
from credcore.engine.pricing.rates import Rates
from credcore.engine.pricing.renewal import renewal_columns
from credcore.engine.wording import count, number


@dataclass(frozen=True, eq=False, repr=False)
class Quote(Rates):
    """Premiums after the what-ifs. `credcore.price` gives one.

    Attributes
    ----------
    table : DataFrame
        By risk: `premium` (per unit, before expenses) and `quote` (the total to charge), with
        the figures that lead to them.
    fit : Fit
        The model, with old periods faded and the overrides in force.
    load : float
        What the caps cut off, per unit of exposure.
    collective : float
        `fit.collective` plus the load. At a risk's own mix and cover, it is its `benchmark`.
    notes : tuple of str
        What a reader of the premiums should know.

    Examples
    --------
    >>> import credcore
    >>> quote = credcore.price(credcore.example(), credcore.WhatIfs(expenses=0.2))
    >>> round(quote.table.premium["9"]), round(quote.table.quote["9"])
    (642, 1604)
    >>> quote.ranges(0.9).verdict["2"]
    'below'
    """

    def repriced(self, what_ifs: WhatIfs) -> "Quote":
        """The same book and model under other what-ifs, with no stage worked out twice."""
        if what_ifs == self.what_ifs:
            return self
        if self.basis is not None:
            raise CredcoreError("Newcomers take their book's what-ifs: reprice the book.")
        return Quote(self.prepared.under(what_ifs), what_ifs)

    def for_prospects(self, record: Portfolio, what_ifs: WhatIfs | None = None) -> "Quote":
        """The quote of risks from outside the book, priced as its own are without informing it.

        `what_ifs` may hold their `valued` date and any that are kept by risk, such as `next_mix`.
        """
        require_book(record)
        return quote_newcomers(self, record, what_ifs)

    @property
    def balance(self) -> tuple[float, float]:
        """The premiums and the losses, each summed over the exposure that was priced on."""
        premiums = self.weighted_experience.sums.exposure @ (self.premium / self.covered_scale)
        return float(premiums), float(
            self.weighted_experience.exposure @ self.uncapped_experience.ratio
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns of `Fit.table` after the what-ifs, the quote, and the renewal's figures."""
        return pd.DataFrame(self.columns, index=self.risks.rename("risk"))

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The columns of `table`, as arrays of shape (risks,)."""
        columns = self.fit.columns | {"premium": self.premium}
        if "forecast" in columns:
            columns["forecast"] = self.limited.rates
        # A premium moved off the model's best estimate is that much further from the truth.
        best = self.estimated_rating
        moved = self.premium / self.covered_scale - self.large_losses.on(best.premium)
        error = best.error * (1 + self.large_losses.share) ** 2
        columns |= {
            "against_collective": divide(self.premium - self.benchmark, np.abs(self.benchmark)),
            "standard_error": np.sqrt(error + moved**2) * self.covered_scale,
            "next_exposure": self.trended_experience.coming_exposure,
            "quote": self.amount,
        }
        return columns | renewal_columns(self)

    @cached_property
    def cost_ranges(self) -> CostRanges:
        """What `ranges` is read from."""
        basis = None if self.basis is None else self.basis.cost_ranges
        return CostRanges(
            self.prepared,
            self.weighted_experience,
            self.estimated_rating,
            self.large_losses,
            basis,
            self.what_ifs.level_error,
            self.cover_share,
        )

    def ranges(self, level: float = 0.9) -> pd.DataFrame:
        """By risk: where its true cost lies, with probability `level`.

        `low` and `high` are per unit and before expenses; `quote_low` and `quote_high` carry
        expenses and next period's exposure. `verdict` is "above" or "below" where the whole range
        is on one side of the benchmark. No swing limit or override moves any of them.
        """
        low, high, side = self.cost_ranges.bounds(level)
        ends = (low, high)
        if self.estimated_rating.persistence is not None:
            ends = self.cost_ranges.next_period(level)
        to_quote = self.markup * self.trended_experience.coming_exposure
        columns = {
            "low": low,
            "high": high,
            "verdict": pd.Categorical.from_codes(side, categories=pd.Index(VERDICTS)),
            "quote_low": ends[0] * to_quote,
            "quote_high": ends[1] * to_quote,
        }
        return pd.DataFrame(columns, index=self.table.index)

    @cached_property
    def loss_ranges(self) -> LossRanges:
        """What `next_losses` and `next_total` are read from."""
        return LossRanges(self.cost_ranges)

    def next_losses(self, level: float = 0.9) -> pd.DataFrame:
        """By risk: where its losses next period will fall, with probability `level`.

        `low` and `high` are per unit, for next period's exposure, and `exceeds` is the chance that
        the losses exceed the quote. All are missing for a risk with no exposure next period.
        """
        coming = np.where(self.live, self.trended_experience.coming_exposure, 0.0)
        low, high = (divide(end, coming, np.nan) for end in self.loss_ranges.bounds(level))
        exceeds = np.where(coming > 0, self.loss_ranges.exceeds(self.amount), np.nan)
        columns = {"low": low, "high": high, "exceeds": exceeds}
        return pd.DataFrame(columns, index=self.risks.rename("risk"))

    def next_total(self, level: float = 0.9) -> TotalRange:
        """(low, high, exceeds), as `next_losses` gives them, for the live book's total losses."""
        return self.loss_ranges.total(level, self.live, float(self.amount[self.live].sum()))

    def estimated_z(self, risk: str | None = None) -> float:
        """The Z that the data give before any override, by default for a mean exposure."""
        return float(
            credibility_factor(
                self.fit.weight(risk),
                self.fit_before_overrides.within,
                self.fit_before_overrides.between,
            )
        )

    @property
    def used_z(self) -> float:
        """The Z that prices a risk of mean exposure, with any override."""
        what_ifs, weight = self.what_ifs, np.array([self.fit.weight()])
        if what_ifs.posterior is not None:
            return float(posterior_mean_z(self.fit_before_overrides, what_ifs.posterior, weight)[0])
        return self.fit.z() if what_ifs.z is None else what_ifs.z

    def z_interval(
        self,
        method: str | None = None,
        *,
        level: float = 0.9,
        rng: Seed = None,
        resamples: int = 1999,
    ) -> Interval:
        """As `credcore.z_interval`, for a mean exposure, after fading and before any override."""
        method = method or default_method(self.fit_before_overrides)
        found = Uncertainty(
            self.fit_before_overrides, resamples, rng, studentize=method == "studentized"
        )
        return found.interval(method, level, self.fit.weight())

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """The notes that come from pricing, not from reading the file."""
        return (*filter(None, [self.level_warning]), *cautions(self))

    @cached_property
    def level_warning(self) -> str | None:
        """By how much the data say that all prices are off, if by more than 5%."""
        return level_warning(self)

    @property
    def assumptions(self) -> dict[str, dict[str, Any]]:
        """The settings that fix the level, by name, each as {"value", "source"}."""
        return assumptions(self.applied_what_ifs, self.trended_experience.valuation)

    @property
    def notes(self) -> tuple[str, ...]:
        """From reading the file, and from pricing it. A warning on the level comes first."""
        first = int(self.level_warning is not None)
        return (*self.cautions[:first], *self.weighted_experience.notes, *self.cautions[first:])

    def __repr__(self) -> str:
        risks = count(self.live.sum(), self.words.risk)
        return f"<Quote: {risks}, total {number(self.amount.sum())}>"


def price_with(book: Portfolio, options: Options, what_ifs: WhatIfs) -> Quote:
    """`credcore.price` on `book` under `what_ifs`, with its `options` as one object."""
    return Quote(prepare(book, options, what_ifs), what_ifs)


def quote_newcomers(quote: Quote, new: Portfolio, own: WhatIfs | None = None) -> Quote:
    """Price risks from outside a book as the book's own are priced, without informing it.

    Parameters
    ----------
    quote : Quote
        Of the book. Its model, relativities, load and what-ifs apply.
    new : Portfolio
        The newcomers' record.
    own : WhatIfs, optional
        Their own valuation date, and the decisions about them, such as next period's exposure.

    Returns
    -------
    Quote
        Of the newcomers alone. A risk with the record of one in the book gets that one's price.
    """
    own = own or WhatIfs()
    if quote.applied_what_ifs.claim_cap is not None and new.claims is None:
        # It would pay for its own large claims, and the load on top.
        quote = quote.repriced(quote.what_ifs.without("claim_cap"))
        note = "Its single claims are not known, so it is priced with no cap on claims."
        new = replace(new, notes=(*new.notes, note))
    new = like_book(quote, new)
    decided = {name: getattr(own, name) for name, each in WHAT_IFS.items() if each.by_risk}
    settled = quote.applied_what_ifs.without("earned", "factors")
    what_ifs = replace(settled, valued=own.valued, **decided)
    prepared = prepare(new, quote.fit.options, what_ifs, basis=quote.prepared)
    return Quote(prepared, what_ifs, quote)


def outlook(quote: Quote, level: float) -> pd.DataFrame:
    """By risk of `quote`, as totals: the quote, the expected losses, and their range at `level`."""
    coming, losses = quote.trended_experience.coming_exposure, quote.next_losses(level)
    ends = {end: losses[end] * coming for end in ("low", "high")}
    return losses.assign(**ends, quote=quote.amount, expected=quote.steps.cost * coming)
