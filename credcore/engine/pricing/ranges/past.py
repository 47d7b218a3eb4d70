"""What the model would have forecast for each past period, from the periods before it."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.sums import Floats, Ints, Mask
from credcore.engine.fitting.extrapolation import rate_with_floor
from credcore.engine.models import MODELS
from credcore.engine.models.options import options_for_book
from credcore.engine.pricing.adjusting import Prepared
from credcore.engine.pricing.steps import Load

# Older misses come from shorter records, and from another time. A period gives only one total.
_PERIODS_OF_CELLS, _PERIODS_OF_TOTALS = 3, 6
_CELLS = 100  # a small book looks further back, for about this many


class PastForecasts(NamedTuple):
    """The latest periods' cells. Losses are uncapped."""

    period: Ints
    units: Floats
    forecast: Floats
    loss: Floats
    recent: Mask  # the cells that single risks' ranges learn from


def one_step_forecasts(prepared: Prepared, decay: float, load: Load) -> PastForecasts:
    """For each cell whose risk had a record by then, from a new fit to the periods before it.

    The trend, the relativities, the caps and the load are assumptions, and stay as they are.
    """
    fit, book = prepared.fit, prepared.fit.book
    seen_before = np.append(False, book.risk[1:] == book.risk[:-1])
    periods = np.flatnonzero(np.bincount(book.period[seen_before]))
    recent = max(_PERIODS_OF_CELLS, math.ceil(_CELLS / len(book.risks)))
    rate = np.full(len(book.ratio), np.nan)
    for period in periods[-max(recent, _PERIODS_OF_TOTALS) :]:
        past, cells = book.before(int(period)), np.flatnonzero(book.period == period)
        with suppress(CredcoreError):  # the earliest pasts are too short to fit
            options = options_for_book(fit.options, past)[0]
            model = fit.model if fit.model.given else MODELS[options.model].estimate(past, options)
            rate[cells] = rate_with_floor(model, past.faded(decay)).forecast[book.risk[cells]]
    kept = seen_before & ~np.isnan(rate)
    units = book.exposure[kept]
    return PastForecasts(
        period=book.period[kept],
        units=units,
        forecast=load.on(rate[kept]) * units,
        loss=prepared.uncapped.ratio[kept] * units,
        recent=np.isin(book.period[kept], periods[-recent:]),
    )
