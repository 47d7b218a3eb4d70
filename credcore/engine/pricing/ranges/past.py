"""What the model would have forecast for each past period, from the periods before it."""

import math
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.sums import Floats, Ints, Mask
from credcore.engine.fitting.extrapolation import rate_with_floor
from credcore.engine.pricing.adjusting import Prepared
from credcore.engine.pricing.steps import Load

# Older misses come from shorter records, and from another time. A period gives only one total.
_PERIODS_OF_CELLS, _PERIODS_OF_TOTALS = 3, 6
_CELLS = 100  # a small book looks further back, for about this many


class Past(NamedTuple):
    """The latest periods' cells. Losses are uncapped."""

    period: Ints
    units: Floats
    forecast: Floats
    loss: Floats
    recent: Mask  # the cells that single risks' ranges learn from


def one_step_forecasts(prepared: Prepared, decay: float, load: Load) -> Past:
    """With the fitted parameters, for each cell whose risk had a record by then."""
    model, book = prepared.fit.model, prepared.fit.book
    seen_before = np.append(False, book.risk[1:] == book.risk[:-1])
    periods = np.flatnonzero(np.bincount(book.period[seen_before]))
    periods = periods[model.LEAST_PAST - 1 :]
    recent = max(_PERIODS_OF_CELLS, math.ceil(_CELLS / len(book.risks)))
    periods = periods[-max(recent, _PERIODS_OF_TOTALS) :]
    kept = seen_before & np.isin(book.period, periods)
    rate = prepared.fit.rating.past_forecasts
    if rate is None:
        rate = np.zeros(len(book.ratio))
        for period in periods:
            cells = np.flatnonzero(book.period == period)
            rating = rate_with_floor(model, book.before(int(period)).faded(decay))
            rate[cells] = rating.forecast[book.risk[cells]]
    units = book.exposure[kept]
    return Past(
        period=book.period[kept],
        units=units,
        forecast=load.on(rate[kept]) * units,
        loss=prepared.uncapped.ratio[kept] * units,
        recent=np.isin(book.period[kept], periods[-recent:]),
    )
