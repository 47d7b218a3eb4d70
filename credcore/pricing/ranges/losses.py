"""Where next period's losses may fall, for each risk and for the book."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from credcore.errors import CredcoreError
from credcore.intervals.uncertainty import tail
from credcore.models.base import Rating
from credcore.pricing.adjusting import Prepared
from credcore.pricing.ranges.past_errors import PastErrors
from credcore.pricing.steps import Load
from credcore.sums import Floats, Ints, Mask, divide


class Total(NamedTuple):
    """A range for the book's losses, and the chance that they exceed its quotes."""

    low: float
    high: float
    exceeds: float


@dataclass(frozen=True, eq=False)
class LossRanges:
    """Next period's losses, as totals. No swing limit, override or own price moves them."""

    prepared: Prepared
    rating: Rating
    load: Load
    decay: float

    @cached_property
    def past(self) -> PastErrors:
        prepared = self.prepared
        return prepared.remember(
            ("past errors", self.decay),
            lambda: PastErrors.of(prepared.fit, prepared.uncapped, self.decay),
        )

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        forecast = self.load.on(self.past.rate) * self.past.units
        order = np.argsort(forecast)
        order = order[forecast[order] > 0]
        if len(order) < 20:
            raise CredcoreError("This book has too little history to give a range for losses.")
        return forecast[order], (self.past.loss[order] / forecast[order])

    def _near(self, risks: Ints | slice, units: Floats | None) -> tuple[Floats, Ints, Floats]:
        units = self.prepared.uncapped.coming_exposure[risks] if units is None else units
        forecast = self.load.on(self.rating.forecast[risks]) * units
        sizes, ratios = self._sorted
        width = min(len(sizes), max(100, int(2 * len(sizes) ** (2 / 3))))
        starts = np.linspace(0, len(sizes) - width, 64).astype(int)
        windows = np.sort(ratios[starts[:, np.newaxis] + np.arange(width)])
        which = np.minimum(np.searchsorted(sizes[starts + width // 2], forecast), 63)
        return forecast, which, windows

    def bounds(
        self, level: float, risks: Ints | slice = slice(None), units: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The ends of each risk's range, on `units` expected units or else next period's."""
        forecast, which, windows = self._near(risks, units)
        ends = np.quantile(windows, [tail(level), 1 - tail(level)], axis=1, method="weibull")
        return forecast * ends[0, which], forecast * ends[1, which]

    def exceeds(self, amounts: Floats, risks: Ints | slice = slice(None)) -> Floats:
        """The chance that each of these risks' losses exceed its amount."""
        forecast, which, windows = self._near(risks, None)
        chance = np.zeros(len(forecast))
        for index in np.unique(which):
            here = which == index
            under = np.searchsorted(windows[index], divide(amounts, forecast)[here], "right")
            chance[here] = 1 - (under + 0.5) / (windows.shape[1] + 1)
        return chance

    def total(self, level: float, live: Mask, amount: float) -> Total:
        """For the `live` risks together, against quotes that add up to `amount`."""
        past, mean = self.past, self._near(slice(None), None)[0][live].sum()
        forecast = np.bincount(past.period, self.load.on(past.rate) * past.units)
        misses = np.bincount(past.period, past.loss)[forecast > 0] / forecast[forecast > 0] - 1
        sd = mean * np.sqrt(np.mean(misses**2))
        reach = scipy.special.stdtrit(len(misses), 1 - tail(level)) * sd
        exceeds = scipy.special.stdtr(len(misses), divide(mean - amount, sd))
        return Total(float(max(mean - reach, 0)), float(mean + reach), float(exceeds))
