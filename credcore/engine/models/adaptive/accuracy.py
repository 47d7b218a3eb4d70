"""How far a risk's true cost next period may lie from its adaptive premium.

Everything here is in multiples of the book's level. The filter's own variance takes its settings
as known. The allowances for having estimated them were set on synthetic books (docs/forecast.md).
"""

from typing import NamedTuple, Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Sums
from credcore.engine.models import estimators
from credcore.engine.models.adaptive import kalman
from credcore.engine.models.adaptive.measures import LevelledBook, MeasureBlend

_HIDDEN_CV = 0.1  # before the book is heard: the c.v. between risks of what a measure misses
_LOAD_CV = 0.4  # the c.v. between risks of what a cap on periods cuts off
_LOG_K_VARIANCE = 0.25  # of the k that the contest found
_RUN_PRIOR = 0.04  # the variance of the runs, before the book is heard
_DRIFT_PER_RUN = 2.0  # the variance of missed drift, over the covariance of successive surprises


def _hidden_variance(record: LevelledBook, figures: Floats, unseen: float) -> float:
    """The variance between risks of the part of their cost that the figures do not show.

    Large losses make its estimate rough, so it is blended with a prior by their precisions.
    """
    if unseen < 1e-9:
        return 0.0
    book, prior = record.book, (_HIDDEN_CV * unseen) ** 2
    sums = Sums.of(record.losses - figures, book.exposure, book.lengths).observed()
    within, between = estimators.variances(sums)
    precision = ((prior / (prior + within / sums.exposure)) ** 2).sum() / 2
    return max(float((prior + precision * between) / (1 + precision)), 0.0)


def _missed_drift(book: Portfolio, surprise: Floats, variance: Floats) -> float:
    """Drift that the filter left out shows as runs: one surprise going with the risk's next."""
    weight = (book.risk[1:] == book.risk[:-1]) / (variance[1:] * variance[:-1])
    runs = weight @ (surprise[1:] * surprise[:-1]) / (weight.sum() + 1 / _RUN_PRIOR)
    return _DRIFT_PER_RUN * max(float(runs), 0.0)


class Variances(NamedTuple):
    """The variances that the book gives."""

    between: float  # of the figures
    shared: float  # what no record makes smaller: hidden differences, missed drift and the level

    @classmethod
    def of(
        cls,
        record: LevelledBook,
        figures: Floats,
        corrected: Floats,
        blend: MeasureBlend,
        drift: kalman.Drift,
        level_error: float,
    ) -> Self:
        """From the filter's surprises on the book that it was estimated from.

        `corrected` are the figures with each risk's severity factor.
        """
        book, cells = record.book, (record.book.period, record.book.risk)
        steps = kalman.filtered(book, figures, blend.k, drift)
        surprise = figures - 1 - np.array([step.forecast for step in steps])[cells]
        variance = np.array([step.variance for step in steps])[cells] + blend.k / book.exposure
        between = max(float(np.mean(surprise**2 / variance)), 1e-18)
        hidden = _hidden_variance(record, corrected, blend.unseen)
        return cls(between, hidden + _missed_drift(book, surprise, variance) + level_error)

    def error(
        self,
        blend: MeasureBlend,
        drift: kalman.Drift,
        premium: Floats,
        own: Floats,
        z: Floats,
        unknown: Floats,
    ) -> Floats:
        """By risk. `unknown` is the share of the between variance that the filter has left."""
        size = np.abs(premium)
        # A count's variance grows as its mean, and a drift's as the square of it.
        growth = np.maximum(size, 1) ** ((1 + drift.share) / 2)
        filtered = self.between * np.maximum(unknown, 0) * size * growth / growth.mean()
        # A cap on periods shrinks the real differences along with the noise.
        filtered /= (1 - min(blend.load, 0.5)) ** 2
        collective = self.between * (1 - z) ** 2 / max(z.sum(), 1)
        k = _LOG_K_VARIANCE * (z * (own - premium)) ** 2
        load = (_LOAD_CV * blend.load * z) ** 2
        return np.asarray(filtered + collective + k + load + self.shared * size**2)
