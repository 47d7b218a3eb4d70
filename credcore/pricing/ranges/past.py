"""What the model would have forecast for each past period, from the periods before it."""

import math
from typing import NamedTuple

import numpy as np

from credcore.fitting import plausible
from credcore.models.trend import Trend
from credcore.pricing.adjusting import Prepared
from credcore.pricing.steps import Load
from credcore.sums import Floats, Ints

_PERIODS = 6  # older misses come from shorter records, and from another time
_CELLS = 100  # a small book looks further back, for this many


class Past(NamedTuple):
    """The latest periods' cells. Losses are uncapped."""

    period: Ints
    units: Floats
    forecast: Floats
    loss: Floats


def one_step_forecasts(prepared: Prepared, decay: float, load: Load) -> Past:
    """With the fitted parameters, for each cell whose risk had a record by then."""
    model, book = prepared.fit.model, prepared.fit.book
    seen_before = np.append(False, book.risk[1:] == book.risk[:-1])
    periods = np.flatnonzero(np.bincount(book.period[seen_before]))
    if isinstance(model, Trend):  # a line needs two points
        periods = periods[1:]
    periods = periods[-max(_PERIODS, math.ceil(_CELLS / len(book.risks))) :]
    kept = seen_before & np.isin(book.period, periods)
    rate = prepared.fit.rating.past_forecasts
    if rate is None:
        rate = np.zeros(len(book.ratio))
        for period in periods:
            cells = np.flatnonzero(book.period == period)
            rating = plausible.rated(model, book.before(int(period)).faded(decay))
            rate[cells] = rating.forecast[book.risk[cells]]
    units = book.exposure[kept]
    return Past(
        book.period[kept], units, load.on(rate[kept]) * units, prepared.uncapped.ratio[kept] * units
    )
