"""Credibility for a level that drifts (Gerber and Jones), by a Kalman filter over all risks.

A risk's level, less the book's, is θ + d. θ lasts, and d fades by ρ a period. Arrays have periods
first and risks last; any axes between them are a batch of candidates. Variances are in units of
the noise on one unit of exposure.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Values


class Drift(NamedTuple):
    """How the differences between risks change."""

    share: Values  # of the between variance that belongs to d
    rho: Values


class FilterStep(NamedTuple):
    """What is known of each risk just before a period is seen."""

    forecast: Floats  # of θ + d
    variance: Floats  # of the forecast's error, without the period's own noise
    lasting_gain: Floats  # the shares of the period's surprise that go to θ and to d
    drifting_gain: Floats


def on_grid(book: Portfolio, values: Floats) -> Floats:
    """Cells as periods × risks, with 0 for a gap and for the period being priced."""
    grid = np.zeros((len(book.periods) + 1, len(book.risks)), dtype=values.dtype)
    grid[book.period, book.risk] = values
    return grid


def gaps(book: Portfolio) -> list[int]:
    """From each row of `on_grid` to the next, in periods."""
    return [*(int(gap) for gap in -np.diff(book.ages, append=0)), 0]


def steps(
    deviation: Floats, exposure: Floats, gaps: list[int], between: Values, drift: Drift
) -> Iterator[FilterStep]:
    """The filter's state before each period. A period with no exposure teaches a risk nothing."""
    drifting_between, drifts = between * drift.share, np.any(drift.share)
    lasting, drifting, covariance = (np.zeros_like(between * exposure[0]) for _ in range(3))
    lasting_variance = covariance + (between - drifting_between)
    drifting_variance = covariance + drifting_between
    for seen, weight, gap in zip(deviation, exposure, gaps, strict=True):
        with_lasting, with_drifting = lasting_variance + covariance, drifting_variance + covariance
        forecast, variance = lasting + drifting, with_lasting + with_drifting
        precision = weight / (1 + weight * variance)
        step = FilterStep(forecast, variance, with_lasting * precision, with_drifting * precision)
        yield step
        if not gap:
            return
        surprise, kept = seen - forecast, drift.rho**gap
        lasting += step.lasting_gain * surprise
        lasting_variance -= step.lasting_gain * with_lasting
        if not drifts:  # d stays 0, which spares most of the work
            continue
        drifting = (drifting + step.drifting_gain * surprise) * kept
        covariance = (covariance - step.lasting_gain * with_drifting) * kept
        drifting_variance = (drifting_variance - step.drifting_gain * with_drifting) * kept**2
        drifting_variance += (1 - kept**2) * drifting_between


def filtered(book: Portfolio, figures: Floats, k: float, drift: Drift) -> list[FilterStep]:
    """`steps` for one book, with exposure in units of k so that the between variance is 1."""
    grids = on_grid(book, figures - 1), on_grid(book, book.exposure / k)
    return list(steps(*grids, gaps(book), 1.0, drift))


def period_weights(found: list[FilterStep], gaps: list[int], drift: Drift) -> Floats:
    """The weight of each period in the last forecast, by running the filter backwards."""
    weights = np.zeros((len(found), *found[0].variance.shape))
    on_lasting = on_drifting = np.ones_like(weights[0])
    for t in reversed(range(len(found) - 1)):
        on_drifting = on_drifting * drift.rho ** gaps[t]
        weights[t] = on_lasting * found[t].lasting_gain + on_drifting * found[t].drifting_gain
        on_lasting, on_drifting = on_lasting - weights[t], on_drifting - weights[t]
    return weights
