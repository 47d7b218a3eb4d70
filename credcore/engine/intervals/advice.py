"""Which interval to trust for a book, and why."""

import numpy as np

from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals.methods import FEW_RISKS
from credcore.engine.intervals.uncertainty import Interval
from credcore.engine.wording import count, number

_HEAVY = 1.5  # the inflation of the robust interval past which the tails are called heavy


def recommend_interval(fit: Fit, found: dict[str, Interval]) -> tuple[str, str]:
    """The method to trust for `fit` among the intervals `found` by method, and the reason."""
    words, risks = fit.book.words, np.count_nonzero(fit.book.lengths)
    if (robust := found.get("robust")) is None:
        return next(iter(found)), "It is the method that is valid for this model and book."
    if robust.high == 0:
        return "bayes", f"The {words.risks} are so alike that the robust interval shrinks to 0."
    reasons = []
    if fit.between == 0:
        reasons.append(
            "With the estimate at 0 a bootstrap has little to go on; this needs no estimate."
        )
    if risks < FEW_RISKS:
        reasons.append(
            f"With only {count(risks, words.risk)}, bootstrap intervals cover too seldom."
        )
    if _HEAVY < robust.inflation < np.inf:
        reasons.append(
            f"The tails are heavy: the evidence scatters {number(robust.inflation, 2)} times as "
            "much as in normal data, which the exact and Bayesian intervals assume."
        )
    if not reasons:
        reasons.append("It holds its level with or without heavy tails, at little cost in width.")
    return "robust", " ".join(reasons)
