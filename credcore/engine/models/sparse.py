"""A limit on the between variance, for a book of tiny risks whose periods are mostly claim-free.

There a few large claims make both variances, and their difference is noise: the estimate can say
that true costs spread by five times their mean. The same book with its losses capped is far surer.
"""

import math

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Sums
from credcore.engine.models import estimators
from credcore.engine.models.base import credibility_factor

_CAP = 2.0  # times a typical period with a loss
_ROOM = 1.2  # for the differences that capping hides
_ALWAYS_ALLOWED = 0.5**2  # a, as a share of the squared mean
# The limit is lifted as either of these goes from the first figure to the second.
_CELLS_WITH_LOSS = (0.15, 0.3)  # their effective share
_CAPPED_Z = (0.2, 0.4)  # of a mean exposure


def between_limit(book: Portfolio) -> float:
    """The most that a can be; infinite unless records are sparse and say little when capped."""
    losses = np.maximum(book.ratio, 0) * book.exposure
    if not losses.any() or book.lengths.max() < 2:
        return math.inf
    # By roots, so that neither a first tiny loss nor one huge loss moves it much.
    typical = (losses.sum() / np.sqrt(losses).sum()) ** 2
    if not (sparse := np.interp(losses.mean() / typical, _CELLS_WITH_LOSS, (1, 0))):
        return math.inf
    capped = np.minimum(losses, _CAP * typical) / book.exposure
    sums = Sums.of(capped, book.exposure, book.lengths).observed()
    within, between = estimators.variances(sums)
    z = credibility_factor(sums.exposure.mean(), within, max(float(between), 0))
    if not (in_force := sparse * np.interp(z, _CAPPED_Z, (1, 0))):
        return math.inf
    share = max(_ROOM * float(between / estimators.overall_mean(sums) ** 2), _ALWAYS_ALLOWED)
    return float(share * (losses.sum() / book.exposure.sum()) ** 2 / in_force**2)
