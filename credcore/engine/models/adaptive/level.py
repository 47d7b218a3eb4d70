"""The level of the whole book, period by period, and in the period being priced.

The level may wander, and a period may have a shock that does not last. A few periods cannot say
how much there is of each, so the answer is averaged over a grid, weighted by the likelihood.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats

# Variances of the walk and of the shock, in units of the mean squared change, and prior weights.
_SIZES = 2.0 ** np.arange(-4, 3)
_KINDS = ((1.0, 0.0, 1.0), (0.5, 0.25, 0.5), (0.0, 0.5, 0.5))
_WALK, _SHOCK, _PRIOR = np.array(
    [(0.0, 0.0, 2.0)]
    + [(size * w, size * s, prior / len(_SIZES)) for size in _SIZES for w, s, prior in _KINDS]
).T
LEAST_MODIFIER = 0.02  # so that a risk without losses still counts in the level
_LOWEST = 0.05  # of the mean, so that a period without losses can still be divided by


class _Smoothed(NamedTuple):
    """For each point of the grid, on the last axis."""

    path: Floats  # the walk in each period, given all periods
    variance: Floats  # of the walk in the last period
    log_likelihood: Floats


def _smooth(seen: Floats, noise: Floats, steps: Floats) -> _Smoothed:
    """Kalman's filter and smoother for a random walk whose variance grows by `steps`."""
    path, variance = np.empty_like(noise), np.empty_like(noise)
    path[0], variance[0], log_likelihood = seen[0], noise[0], np.zeros(noise.shape[1])
    for t in range(1, len(seen)):
        ahead, surprise = variance[t - 1] + steps[t - 1], seen[t] - path[t - 1]
        total = ahead + noise[t]
        log_likelihood -= (np.log(total) + surprise**2 / total) / 2
        path[t], variance[t] = path[t - 1] + ahead / total * surprise, ahead * noise[t] / total
    for t in reversed(range(len(seen) - 1)):
        path[t] += variance[t] / (variance[t] + steps[t]) * (path[t + 1] - path[t])
    return _Smoothed(path, variance[-1], log_likelihood)


@dataclass(frozen=True, eq=False)
class BookLevel:
    """The loss per unit of an average risk, by period. The method is in docs/forecast.md.

    Attributes
    ----------
    times : ndarray, shape (periods with experience,)
        In years.
    observed, smoothed : ndarray, shape (periods with experience,)
        Losses over exposure, allowing for which risks were in the book; and that without its noise.
    coming, error : float
        The level in the period being priced, and its variance as a share of its square.
    """

    times: Floats
    observed: Floats
    smoothed: Floats
    coming: float
    error: float

    @classmethod
    def of(cls, book: Portfolio, modifiers: Floats, *, follow: bool) -> Self:
        """The coming level is the latest if `follow`, and otherwise the average of all periods.

        `modifiers`, by risk, keep a change in who is insured from passing for a change of level.
        """
        present = np.flatnonzero(np.bincount(book.period))
        loss = np.maximum(book.ratio, 0) * book.exposure
        units = book.exposure * modifiers[book.risk]
        mean = loss.sum() / units.sum()
        loss, totals = loss / mean, np.bincount(book.period, units)
        seen = np.zeros(len(totals))
        seen[present] = np.bincount(book.period, loss)[present] / totals[present]
        shares = (loss - seen[book.period] * units) / totals[book.period]
        seen, noise = seen[present], np.bincount(book.period, shares**2)[present]
        # A period that happened to have no large loss is no surer than the others.
        noise = np.maximum(noise, max(noise.mean(), 1e-12))[:, np.newaxis]

        size = max(np.mean(np.diff(seen) ** 2), noise.min())
        shock = size * _SHOCK
        steps = np.outer(-np.diff(book.ages[present], append=0), size * _WALK)
        path, variance, log_likelihood = _smooth(seen, noise + shock, steps)
        weights = _PRIOR * np.exp(log_likelihood - log_likelihood.max())
        weights /= weights.sum()
        with_shocks = path + shock / (shock + noise) * (seen[:, np.newaxis] - path)
        coming = max(float(path[-1] @ weights), _LOWEST)
        error = (variance + steps[-1] + shock + (path[-1] - coming) ** 2) @ weights
        if not follow:
            coming, error = 1.0, (totals[present] / totals.sum()) ** 2 @ noise[:, 0]
        return cls(
            times=book.times[present],
            observed=mean * seen,
            smoothed=mean * np.maximum(with_shocks @ weights, _LOWEST),
            coming=float(mean * coming),
            error=float(error / coming**2),
        )

    def of_cells(self, book: Portfolio) -> Floats:
        """The level of each cell of any `book`. A period before the first takes the first's."""
        return np.interp(book.times, self.times, self.smoothed)[book.period]
