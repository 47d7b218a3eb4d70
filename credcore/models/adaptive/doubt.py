"""How far a risk's true cost next period may lie from its adaptive premium.

Everything here is in multiples of the book's level. The filter's own variance takes its settings
as known. The allowances for having chosen them were set on synthetic books (docs/forecast.md).
"""

from typing import NamedTuple

import numpy as np

from credcore.models import estimators
from credcore.models.adaptive.measures import Record
from credcore.sums import Floats, Sums

_HIDDEN_SPREAD = 0.2  # before the book is heard: the c.v. between risks of what a measure misses
_UNSEEN_DRIFT = 0.03  # of the between variance: too little for a back-test to show
_LOG_K_VARIANCE = 0.5
_LOAD_SPREAD = 0.5  # the c.v. between risks of what a cap on periods cuts off


def hidden_variance(record: Record, figures: Floats, cut: float) -> float:
    """The variance between risks of the part of their cost that the figures do not show.

    Large losses make its estimate rough, so it is blended with a prior by their precisions.
    """
    if not cut:
        return 0.0
    book, prior = record.book, (_HIDDEN_SPREAD * cut) ** 2
    sums = Sums.of(record.losses - figures, book.exposure, book.lengths).observed()
    within, between = estimators.variances(sums)
    precision = ((prior / (prior + within / sums.exposure)) ** 2).sum() / 2
    return max(float((prior + precision * between) / (1 + precision)), 0.0)


class Doubt(NamedTuple):
    """The variances that the book gives."""

    between: float
    hidden: float
    level: float
    load: float  # of a cap on periods; not a variance

    def error(self, premium: Floats, own: Floats, z: Floats, unknown: Floats) -> Floats:
        """By risk. `unknown` is the share of the between variance that the filter has left."""
        size = np.abs(premium)
        # With counts the variance grows as the mean; a bad risk's drift makes it grow faster.
        filtered = self.between * np.maximum(unknown, 0) * size * np.sqrt(np.maximum(size, 1))
        collective = self.between * (1 - z) ** 2 / max(z.sum(), 1)
        k = _LOG_K_VARIANCE * (z * (own - premium)) ** 2
        load = (_LOAD_SPREAD * self.load * z) ** 2
        in_proportion = self.hidden + self.level + _UNSEEN_DRIFT * self.between
        return np.asarray(filtered + collective + k + load + in_proportion * size**2)
