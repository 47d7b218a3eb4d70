"""All that one book says of its level, each part from the best source that its files hold."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from credcore.engine.assumptions.maturity import (
    FIRST_CALENDAR_YEAR,
    age_and_term,
    development_factors,
    valuation_day,
)
from credcore.engine.assumptions.renewal_terms import apply_renewal_terms, leave_out, years_ahead
from credcore.engine.assumptions.sources import GIVEN, MISSING
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.experience.valuation import YEAR, days_of
from credcore.engine.level.chain_ladder import chain_ladder, lists_claims, valuations_of
from credcore.engine.level.estimates import Estimate, JointFit, Pattern, band_ends
from credcore.engine.level.large_claims import ClaimsCurve
from credcore.engine.level.listing import FEWEST_CLAIMS, Listing, fit_sizes, under_one_excess
from credcore.engine.level.periods import PeriodIndex, fit_periods, shortfalls
from credcore.engine.models.base import holds_counts

# Priors, as (mean, standard deviation) in logs. They are judgements, and wide beside what a
# listing of a few thousand claims can tell.
INFLATION = (0.03, 0.06)  # of an amount of money, a year
_CLAIM_INFLATION = (0.03, 0.08)  # of the size of claims
_STEADY = (0.0, 0.02)  # of counts, and of ratios of money to money
_LATE_COUNTS = ((0.2, 0.3), (0.08, 0.2))  # the quick and the slow shortfall
_LATE_AMOUNTS = ((0.2, 0.3), (0.15, 0.25))
_LATE_PAYMENTS = ((0.4, 0.6), (0.6, 0.6))
_UNDATED = ((0.0, 0.5), (0.0, 0.25))
_DEVELOPED = ((0.0, 0.0), (0.0, 0.0))
# A small claim's multiple, and what a large one adds. Even honest reserves are low where they are
# small, as a reserve is often small because it is low.
_RESERVES = ((0.1, 0.12), (0.45, 0.5))
MARKET_ERROR = 0.02  # of a user's view of the trend, as a view of this book's
_CLEAR = 2.0  # standard errors, within which no trend is added to a level that a model follows
_NEXT_YEAR = 0.02  # by which the coming period may leave even a known trend
_TYPED_DEVELOPMENT = 0.1  # of what typed factors add
_MONEY = re.compile(r"premium|payroll|wage|salar|turnover|revenue|sales|sum insured|value", re.I)
_LARGEST_RATIO = 5  # a mean loss per unit above it is no ratio of money to money

EXPORTS, TRIANGLE, LISTING, RECENT = "earlier exports", "triangle", "one listing", "recent periods"
REPORTS, CLAIMS, TOTALS = "report dates", "claims listing", "totals by period"


def _prior(*terms: tuple[float, float]) -> JointFit:
    means, deviations = np.transpose(terms)
    return JointFit(means, np.diag(deviations**2))


def _is_money(book: Portfolio) -> bool:
    per_money = book.sums.centre < _LARGEST_RATIO or _MONEY.search(book.words.exposure)
    return not per_money and not holds_counts(book)


def is_dated_money(book: Portfolio) -> bool:
    """Whether the losses of `book` are money per unit of something else, in periods with dates."""
    dated = book.starts is not None or book.times[0] >= FIRST_CALENDAR_YEAR
    return bool(dated and _is_money(book))


def proposed_valuation(book: Portfolio, what_ifs: WhatIfs) -> dict[str, Any]:
    """The what-ifs that value a book as its file suggests; none if the user has said when."""
    date = book.proposed.date
    if date is None or book.valuation.date is not None or what_ifs.valued is not None:
        return {}
    return {"valued": date} | (
        {"earned": True} if book.proposed.earned and what_ifs.earned is None else {}
    )


class Development(NamedTuple):
    """A pattern, or None where there is none to estimate, and where it comes from."""

    pattern: Pattern | None
    source: str


@dataclass(frozen=True, eq=False)
class Evidence:
    """The estimates, each worked out when first asked for."""

    record: Portfolio  # the cells that have started, valued as the user has it
    ahead: Floats  # by cell: the years to its risk's next period
    typed_development: bool
    market_trend: float | None

    @classmethod
    def of(cls, book: Portfolio, what_ifs: WhatIfs) -> Self:
        """From the book as it was read, and the user's own what-ifs."""
        record, terms = leave_out(*apply_renewal_terms(book, what_ifs), what_ifs)
        record = record.select(age_and_term(record)[0] > 0)
        if record.valuation.by_period:
            record = record.scaled(development_factors(record))
        typed = record.valuation.develops or record.valuation.is_typed
        return cls(record, years_ahead(record, terms), typed, what_ifs.market_trend)

    @cached_property
    def ages(self) -> tuple[Floats, Floats]:
        """Each cell's age and term, in years."""
        return age_and_term(self.record)

    @cached_property
    def inflates(self) -> bool:
        """Whether the loss per unit can be expected to rise with prices."""
        return is_dated_money(self.record)

    @property
    def is_valued(self) -> bool:
        """Whether it is known how old the losses are."""
        return self.record.valuation.date is not None

    @cached_property
    def sets_level(self) -> bool:
        """Whether the estimates set the level. If not, a model is left to follow it.

        Ratios and counts move in cycles more than along a line, and totals with no valuation date
        cannot tell trend from development.
        """
        known = self.is_valued or self.typed_development or self.valuations is not None
        return self.listing is not None or (self.inflates and known)

    @cached_property
    def _ends(self) -> Floats:
        return band_ends(self.ages[0].max())

    def maturity(self, pattern: Pattern | None) -> Floats:
        """By cell, under a pattern; with none, as the user has valued the book."""
        valuation = self.record.valuation
        if pattern is not None:
            return pattern.maturity(*self.ages, earned=valuation.earned)
        return valuation.maturity(*self.ages) if valuation.applies else np.ones(len(self.ahead))

    @cached_property
    def earned(self) -> Floats:
        """By cell, the share of its exposure that has been on cover."""
        valuation, (age, term) = self.record.valuation, self.ages
        return np.where(valuation.earned or not valuation.applies, 1, np.minimum(age / term, 1))

    @cached_property
    def listing(self) -> Listing | None:
        """The single claims; None unless enough amounts of money are listed."""
        record = self.record
        whole = record.claims if record.unlisted is None else None
        if whole is None or len(whole.cell) < FEWEST_CLAIMS or holds_counts(record):
            return None
        claims = Listing.of(record, *self.ages, valuation_day(record))
        return claims if claims.large > 0 else None

    @property
    def incurred(self) -> Listing | None:
        """The listing, unless it has payments alone, which say little of a young claim's size."""
        return None if self.listing is None or self.listing.paid_only else self.listing

    @cached_property
    def valuations(self) -> pd.DataFrame | None:
        """The rows that amounts are developed from."""
        return valuations_of(self.record)

    @property
    def _exports(self) -> pd.DataFrame | None:
        rows = self.valuations
        return rows if rows is not None and lists_claims(rows) else None

    # Totals by period

    def _fit_totals(
        self, totals: Floats, known: Floats, prior: JointFit, *, counted: bool
    ) -> JointFit:
        record, (age, term) = self.record, self.ages
        alike = None if self.listing is None else under_one_excess(record)
        index = PeriodIndex.of(
            record, totals, record.exposure * known, counted=counted, alike=alike
        )
        terms = (record.times[record.period] + np.minimum(age, term) / 2, *shortfalls(age, term).T)
        return fit_periods(index, np.transpose([index.averaged(record, t) for t in terms]), prior)

    def _unseen(
        self, developed: bool, late: tuple[tuple[float, float], ...]
    ) -> list[tuple[float, float]]:
        """The priors of the shortfalls. With no date they only keep young periods off the trend."""
        if developed or not (self.is_valued or self.inflates):
            return list(_DEVELOPED)
        return list(late if self.is_valued else _UNDATED)

    def _shortfall(self, fit: JointFit) -> Development:
        if not self.is_valued:
            return Development(None, MISSING)
        slopes = shortfalls(self._ends / 12, np.diff(self._ends, prepend=0) / 12)
        factors = np.exp(slopes @ fit.values[1:])
        return Development(Pattern.of_fit(self._ends, factors, slopes, fit), RECENT)

    # Counts

    @cached_property
    def counts(self) -> Floats | None:
        """The claims of each cell, if they are known for all."""
        record = self.record
        if self.listing is not None and record.claims is not None:
            return np.bincount(record.claims.cell, minlength=len(record.ratio)).astype(float)
        known = record.counts is not None and np.isfinite(record.counts).all()
        return record.counts if known and not holds_counts(record) else None

    @cached_property
    def _seen_counts(self) -> Development | None:
        if (claims := self.listing) is not None and claims.delay is not None:
            return Development(claims.late_reports(np.ones(len(claims.age)), self._ends), REPORTS)
        if (rows := valuations_of(self.record, "claims")) is not None:
            pattern = chain_ladder(rows, rows.claims.to_numpy(), self.ages[0].max())
            if pattern is not None:
                return Development(pattern, EXPORTS if lists_claims(rows) else TRIANGLE)
        return None

    @cached_property
    def _frequency(self) -> JointFit | None:
        if self.counts is None:
            return None
        seen = self._seen_counts
        # Claims per unit of payroll or premium fall as that inflates.
        trend = _STEADY if _is_money(self.record) else (-INFLATION[0], INFLATION[1])
        prior = _prior(trend, *self._unseen(seen is not None, _LATE_COUNTS))
        known = self.earned if seen is None else self.maturity(seen.pattern)
        return self._fit_totals(self.counts, known, prior, counted=True)

    @cached_property
    def count_development(self) -> Development:
        """The development pattern of the number of claims."""
        if self._frequency is None:
            return Development(None, MISSING)
        return self._seen_counts or self._shortfall(self._frequency)

    # Amounts

    @cached_property
    def _amounts(self) -> JointFit:
        """The trend and development of listed claims' size, or else of the losses per unit."""
        record = self.record
        if self.incurred is not None:
            prior = _prior(_CLAIM_INFLATION, *_RESERVES)
            return fit_sizes(self.incurred, prior, self.count_development.pattern, self._exports)
        seen, counted = None if self.typed_development else self._ladder, holds_counts(record)
        developed = self.typed_development or seen is not None
        amounts = _LATE_AMOUNTS if self.listing is None else _LATE_PAYMENTS
        late = self._unseen(developed, _LATE_COUNTS if counted else amounts)
        undated = (0.0, INFLATION[1]) if _is_money(record) else _STEADY
        prior = _prior(INFLATION if self.inflates else undated, *late)
        losses = record.ratio * record.exposure
        return self._fit_totals(losses, self.maturity(seen), prior, counted=counted)

    @property
    def frequency_trend(self) -> Estimate | None:
        """The yearly trend in the number of claims per unit; None without counts."""
        if self._frequency is None:
            return None
        own, cost = self._frequency.trend, self.own_trend
        if self.incurred is None or cost is None:
            return own
        return Estimate((1 + cost.value) / (1 + self._amounts.trend.value) - 1, own.error)

    @property
    def severity_trend(self) -> Estimate | None:
        """The yearly trend in the cost per claim; None without counts."""
        amounts, frequency = self._amounts.trend, self.frequency_trend
        if frequency is None or self.incurred is not None:
            return frequency and amounts
        return Estimate((1 + amounts.value) / (1 + frequency.value) - 1, amounts.error)

    @property
    def own_trend(self) -> Estimate | None:
        """The yearly trend in losses per unit, from the book alone. None with too short a past."""
        amounts = self._amounts.trend
        if self.incurred is None or self._frequency is None:
            periods = np.count_nonzero(np.bincount(self.record.period))
            return amounts if periods > 2 and self.record.sums.centre > 0 else None
        frequency = self._frequency.trend
        growth = (1 + amounts.value) * (1 + frequency.value)
        error = float(np.hypot(amounts.error, frequency.error))
        # In a ratio of money to money, the two mostly cancel.
        z = 1.0 if _is_money(self.record) else _STEADY[1] ** 2 / (_STEADY[1] ** 2 + error**2)
        return Estimate(z * (growth - 1), z**0.5 * error)

    @property
    def trend_weight(self) -> float:
        """The credibility of the book's own trend, against the user's view of the market."""
        if (own := self.own_trend) is None:
            return 0.0
        market = self.market_trend
        return 1.0 if market is None else MARKET_ERROR**2 / (MARKET_ERROR**2 + own.error**2)

    @cached_property
    def trend(self) -> Estimate:
        """The yearly trend to price with: the book's own, blended with any view of the market."""
        own, z = self.own_trend or Estimate(0.0, 0.0), self.trend_weight
        view = self.market_trend
        if view is None and not z:
            return Estimate(0.0, float(np.hypot(*(INFLATION if self.inflates else _STEADY))))
        if view is None and not self.sets_level:
            own = own._replace(
                value=own.value * max(1 - divide(_CLEAR * own.error, own.value) ** 2, 0)
            )
        value = np.clip(z * own.value + (1 - z) * (view or 0.0), -0.9, 1)
        return Estimate(float(value), float(np.hypot(z * own.error, (1 - z) * MARKET_ERROR)))

    @cached_property
    def to_next(self) -> Floats:
        """By cell, the factor that brings its losses to next period's money."""
        return np.asarray(np.minimum((1 + self.trend.value) ** self.ahead, 1e100))

    def _curve(self, values: Floats) -> ClaimsCurve:
        claims, listed = self.listing, self.record.claims
        assert claims is not None and listed is not None
        # Typed factors, and a triangle's, develop the large claims with the rest.
        whole = self.typed_development or (self.valuations is not None and self._exports is None)
        amounts = claims.amount if whole or claims.paid_only else claims.ultimate(values)
        return ClaimsCurve(np.sort(amounts * self.to_next[listed.cell])[::-1])

    @cached_property
    def curve(self) -> ClaimsCurve | None:
        """The curve of claim sizes in next period's money; None without a listing."""
        return None if self.listing is None else self._curve(self._amounts.values)

    @cached_property
    def _ladder(self) -> Pattern | None:
        if (rows := self.valuations) is None:
            return None
        amounts = rows.incurred.to_numpy()
        if self.listing is not None and self.curve is not None and lists_claims(rows):
            age = (valuation_day(self.record) - days_of(rows.start)) / YEAR
            # From the valuation date to the middle of the period that is priced
            onward = np.median(self.ahead - self.ages[0] + self.ages[1] / 2)
            amounts = np.minimum(amounts, self.curve.cap / (1 + self.trend.value) ** (age + onward))
        return chain_ladder(rows, amounts, self.ages[0].max())

    @cached_property
    def development(self) -> Development:
        """The development pattern of the amounts; with a listing, of each claim within the cap."""
        if self.typed_development:
            return Development(None, GIVEN)
        if self._ladder is not None:
            return Development(self._ladder, TRIANGLE if self._exports is None else EXPORTS)
        claims, curve, listed = self.incurred, self.curve, self.record.claims
        if claims is None or curve is None or listed is None or not self.is_valued:
            return self._shortfall(self._amounts)
        limits, late = curve.cap / self.to_next[listed.cell], self.count_development.pattern
        if claims.delay is not None or late is None:
            final = np.minimum(claims.ultimate(self._amounts.values), limits)
            late = claims.late_reports(final, self._ends)
        if len(late.ends) > len(self._ends):
            size = len(self._ends)
            late = Pattern(self._ends, late.factors[:size], late.covariance[:size, :size])
        return Development(
            late * claims.reserve_pattern(self._amounts, limits, self._ends), LISTING
        )

    # The level, and the doubt about it

    @cached_property
    def units(self) -> Floats:
        """By cell, the exposure whose losses are known by now."""
        return self.record.exposure * self.maturity(self.development.pattern)

    @cached_property
    def cost(self) -> float:
        """Next period's losses per unit of the record's exposure."""
        record, load = self.record.scaled(self.to_next), 0.0
        if self.curve is not None:
            record, load = record.claims_capped(self.curve.cap), self.curve.load.value
        return float(record.ratio @ record.exposure * (1 + load) / self.units.sum())

    @cached_property
    def errors(self) -> dict[str, float]:
        """The relative error that each part gives the level, and that of all together."""
        record, (age, term), (pattern, source) = self.record, self.ages, self.development
        years, z = float(np.average(self.ahead, weights=self.units)), self.trend_weight
        years = years if self.sets_level else record.step
        trend = years * self.trend.error / (1 + self.trend.value)
        added = 1 - self.units.sum() / (record.exposure @ self.earned)
        development = _TYPED_DEVELOPMENT * abs(added)
        if pattern is not None:
            development = pattern.error(age, term, record.exposure)
        # How the level moves with the fit's two terms of development, which also move its trend
        fit, slopes, load, in_load = self._amounts, np.zeros(3), 0.0, np.zeros(3)
        if self.curve is not None:
            moved = [self._curve(fit.values + step) for step in 0.01 * np.eye(3)[1:]]
            curves = [self.curve, *moved]
            loads = np.log([1 + each.load.value for each in curves])
            within = np.log([np.minimum(each.amounts, self.curve.cap).sum() for each in curves])
            caps = np.log([np.minimum(each.amounts, each.cap).sum() for each in curves])
            in_load = 100 * (loads + caps - within - (loads + caps - within)[0])
            slopes = 100 * (within - within[0]) * (source == LISTING)
            load = self.curve.load.error / (1 + self.curve.load.value)
        if source == RECENT:
            slopes[1:] = np.average(shortfalls(age, term), axis=0, weights=self.units)
        together = fit.variance(slopes + in_load + [z * years, 0, 0])
        together -= fit.variance(slopes) + fit.variance(np.array([z * years, 0, 0]))
        variance = trend**2 + development**2 + load**2 + together + _NEXT_YEAR**2
        return {
            "trend": trend,
            "development": development,
            "large claims": float(np.sqrt(load**2 + fit.variance(in_load))),
            "level": float(min(np.sqrt(max(variance, _NEXT_YEAR**2)), 1)),
        }
