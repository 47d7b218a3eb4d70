"""Where each risk's true cost lies. No swing limit, override or own price has a say in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Mask, divide
from credcore.engine.fitting.extrapolation import rate_with_floor
from credcore.engine.fitting.fit import Fit, fit_expected
from credcore.engine.intervals import assumptions
from credcore.engine.intervals.premiums import TrueCost, true_cost
from credcore.engine.intervals.uncertainty import tail_probability
from credcore.engine.models.base import Rating
from credcore.engine.pricing.adjusting import Prepared
from credcore.engine.pricing.steps import Load
from credcore.engine.wording import count, listed

VERDICTS = ("", "above", "below")  # the benchmark


class Bounds(NamedTuple):
    """A range for each risk, per unit of the file's own exposure."""

    low: Floats
    high: Floats
    side: Ints  # a position in VERDICTS


class _Posterior(NamedTuple):
    cost: TrueCost
    premium: Floats  # the point estimate from the same data, which every range holds


@dataclass(frozen=True, eq=False)
class CostRanges:
    """The ranges of a quote, from the data and the model alone.

    A cap takes noise out of the estimate, not out of the true cost. Under a cap on claims the range
    is that of the capped cost, scaled up. A cap on periods also cuts off real differences between
    risks, so under it the range comes from the uncapped losses.
    """

    prepared: Prepared
    book: Portfolio  # capped and faded
    rating: Rating  # of the estimated model, for `book`
    load: Load
    basis: "CostRanges | None" = None  # for newcomers: those of the book that they join
    level_error: float = 0.0  # relative, and shared by all risks
    cover_share: Floats | float = 1.0  # what next period's cover multiplies each cost by

    @cached_property
    def scale(self) -> Floats:
        """By risk: what turns a cost per expected unit into one for its next mix and cover."""
        return self.prepared.expected.scale * self.cover_share

    @cached_property
    def coming_units(self) -> Floats:
        """By risk: next period's expected units, of which a narrower cover has fewer."""
        return self.prepared.uncapped.coming_exposure * self.cover_share

    @property
    def of_book(self) -> "CostRanges":
        """The ranges whose data inform these: themselves, unless they are for newcomers."""
        return self.basis or self

    @cached_property
    def benchmark(self) -> Floats:
        """What the verdicts compare with: the estimated cost of a like risk with no record."""
        return self.load.on(self.rating.collective) * self.scale

    @cached_property
    def _fit(self) -> Fit:
        """The fit that the ranges come from: under a cap on periods, one to the uncapped losses."""
        prepared, fit = self.of_book.prepared, self.of_book.prepared.fit
        if fit.book.ratio.max() < prepared.ceiling:
            return fit
        if fit.model.given:
            return replace(fit, book=prepared.uncapped)
        return prepared.remember(
            "uncapped fit", lambda: fit_expected(prepared.uncapped, fit.options, prepared.expected)
        )

    def _work_out(self) -> _Posterior:
        fit, uncapped = self._fit, self.of_book.prepared.uncapped
        if fit is not self.of_book.prepared.fit:
            book = self.prepared.uncapped.faded(self.book.decay)
            beside = None if self.basis is None else uncapped.faded(book.decay)
            model = fit.model if beside is None else fit.model.pinned(beside)
            rating = rate_with_floor(model, book)
            return _Posterior(true_cost(fit, book, rating, beside), rating.premium)
        beside = None if self.basis is None else self.basis.book
        cost, premium = true_cost(fit, self.book, self.rating, beside), self.rating.premium
        if fit.book.ratio is uncapped.ratio and not any(self.load):
            return _Posterior(cost, premium)
        if self.rating.collective <= 0:
            return _Posterior(replace(cost, mean=self.load.on(cost.mean)), self.load.on(premium))
        multiple = self.load.on(self.rating.collective) / self.rating.collective
        variance = cost.variance
        if self.prepared.what_ifs.large_load is not None:  # whose error is in `level_error`
            loaded = replace(cost, mean=self.load.on(cost.mean), variance=multiple**2 * variance)
            return _Posterior(loaded, self.load.on(premium))
        variance = variance + _load_error(fit.book, uncapped) * cost.mean**2
        scaled = replace(cost, mean=multiple * cost.mean, variance=multiple**2 * variance)
        return _Posterior(scaled, multiple * premium)

    @cached_property
    def _posterior(self) -> _Posterior:
        return self.prepared.remember(("true cost", self.book.decay), self._work_out)

    @property
    def cost_at_known_level(self) -> TrueCost:
        """Per expected unit, large losses included, if trend and development were certain."""
        return self._posterior.cost

    @cached_property
    def true_cost(self) -> TrueCost:
        """Each risk's true cost per expected unit, with large losses and the level's doubt."""
        cost = self.cost_at_known_level
        if not self.level_error:
            return cost
        shared = self.level_error**2 * (cost.mean**2 + cost.variance)
        return replace(cost, variance=cost.variance + shared)

    def bounds(self, level: float, risks: Ints | slice = slice(None)) -> Bounds:
        """The range of the true cost; with correlated periods, of the long-run cost."""
        cost, premium = self.true_cost.take(risks), self._posterior.premium[risks]
        ends = cost.range(tail_probability(level), premium, positive=self.book.never_negative)
        low, high = (end * self.scale[risks] for end in ends)
        benchmark = self.benchmark[risks]
        return Bounds(low, high, np.select([low > benchmark, high < benchmark], [1, 2]))

    def next_period(self, level: float) -> tuple[Floats, Floats]:
        """The range of the true cost in the priced period."""
        low, high, _ = self.bounds(level)
        lasting = (self.rating.forecast - self.rating.premium) * self.scale
        if self.book.never_negative:
            return np.maximum(low + lasting, 0), np.maximum(high + lasting, 0)
        return low + lasting, high + lasting

    @property
    def broken_assumptions(self) -> list[str]:
        """A note if noise does not fall as 1/exposure on this book, and one if levels drift."""
        return self.prepared.remember("assumptions", lambda: assumptions.notes(self._fit))

    def notes(self, level: float = 0.9) -> list[str]:
        """What on this book makes the ranges less sure than they look, or other than expected."""
        try:
            words, unlike = self.book.words, self.true_cost.unlike_book
        except CredcoreError:  # there are no ranges, and `bounds` says why
            return []
        found = list(self.broken_assumptions)
        if self._fit.model.given and self._fit.model.spread is None:
            found.append(
                f"With no book, the noise is judged from the {words.risk}'s own record, which may "
                "not yet show its largest claims. Give the spread of true costs to make the "
                "ranges surer."
            )
        if unlike is not None and unlike.any():
            found.append(
                f"{self._named(unlike)} ran higher in nearly every {words.period} than the rest of "
                "the book makes likely. The range there comes from the own record alone, and the "
                "premium may be too low."
            )
        low, high, _ = self.bounds(level)
        loaded = self.load.on(self.rating.premium) * self.scale
        if (outside := (loaded < low) | (loaded > high)).any():
            found.append(
                f"The cap takes the expected cost of {self._named(outside)} outside the range: "
                f"what it cuts off is shared by all, but a range is for the {words.risk}'s own "
                "cost. A higher cap brings them closer."
            )
        return found

    def _named(self, risks: Mask) -> str:
        labels = self.book.risks[np.flatnonzero(risks)[:4]]
        return f"{count(risks.sum(), self.book.words.risk)} ({listed(labels, 3)})"


def _load_error(capped: Portfolio, uncapped: Portfolio) -> float:
    """The squared relative error of the ratio of all losses to capped ones, from risk to risk."""
    left, whole = (book.sums.mean * book.sums.exposure for book in (capped, uncapped))
    misses = divide(whole, whole.sum()) - divide(left, left.sum())
    return float(misses @ misses)
