"""How far the model missed each past period, forecasting from the periods before it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from credcore.fitting import plausible
from credcore.fitting.fit import Fit
from credcore.portfolio import Portfolio
from credcore.sums import Floats, Ints

PERIODS = 6  # older errors come from shorter records, and from another time


@dataclass(frozen=True, eq=False)
class PastErrors:
    """The latest periods' cells, each with its one-step forecast of the capped rate."""

    period: Ints
    units: Floats
    rate: Floats
    loss: Floats  # uncapped

    @classmethod
    def of(cls, fit: Fit, uncapped: Portfolio, decay: float) -> Self:
        book = fit.book
        rate = np.full(len(book.ratio), np.nan)
        for period in np.unique(book.period)[1:][-PERIODS:]:
            cells = np.flatnonzero(book.period == period)
            past = book.before(int(period)).faded(decay)
            rate[cells] = plausible.rated(fit.model, past).forecast[book.risk[cells]]
        kept = np.isfinite(rate)
        loss = uncapped.ratio * uncapped.exposure
        return cls(book.period[kept], book.exposure[kept], rate[kept], loss[kept])
