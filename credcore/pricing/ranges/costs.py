"""Where each risk's true cost lies. No swing limit, override or own price has a say in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from credcore.intervals.premiums import TrueCost
from credcore.intervals.uncertainty import Uncertainty, tail
from credcore.models.base import Rating
from credcore.portfolio import Portfolio
from credcore.pricing.adjusting import Prepared
from credcore.pricing.steps import Load
from credcore.sums import Floats, Ints

VERDICTS = ("", "above", "below")  # the benchmark


class Bounds(NamedTuple):
    """A range for each risk, per unit of the file's own exposure."""

    low: Floats
    high: Floats
    side: Ints  # a position in VERDICTS


@dataclass(frozen=True, eq=False)
class CostRanges:
    """From the data and the model alone."""

    prepared: Prepared
    book: Portfolio  # capped and faded
    rating: Rating  # of the estimated model, for `book`
    load: Load

    @cached_property
    def benchmark(self) -> Floats:
        """What the verdicts compare with: the estimated cost of a like risk with no record."""
        return self.load.on(self.rating.collective) * self.prepared.expected.scale

    @cached_property
    def true_cost(self) -> TrueCost:
        """Per expected unit."""
        cost = Uncertainty(self.prepared.fit).true_cost(self.book)
        return replace(cost, centre=self.load.on(cost.centre), sd=cost.sd * (1 + self.load.share))

    def bounds(self, level: float, risks: Ints | slice = slice(None)) -> Bounds:
        """The range of the true cost; with correlated periods, of the long-run cost."""
        cost, best = self.true_cost.take(risks), self.load.on(self.rating.premium[risks])
        ends = cost.range(tail(level), best, positive=self.book.never_negative)
        low, high = (end * self.prepared.expected.scale[risks] for end in ends)
        benchmark = self.benchmark[risks]
        return Bounds(low, high, np.select([low > benchmark, high < benchmark], [1, 2]))

    def next_period(self, level: float) -> tuple[Floats, Floats]:
        """The range of the true cost in the priced period."""
        low, high, _ = self.bounds(level)
        lasting = (self.rating.forecast - self.rating.premium) * self.prepared.expected.scale
        if self.book.never_negative:
            return np.maximum(low + lasting, 0), np.maximum(high + lasting, 0)
        return low + lasting, high + lasting

    def notes(self) -> list[str]:
        """What on this book makes the ranges less sure than they look."""
        return []
