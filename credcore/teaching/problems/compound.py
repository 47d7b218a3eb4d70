"""The chance of a period's total loss, when the claims that make it up were not seen."""

import numpy as np
import scipy

from credcore.engine import CredcoreError, Floats
from credcore.teaching.problems.families import Distribution

_MOST_CLAIMS, _MOST_CELLS = 100, 50_000
_LOG_NEGLIGIBLE = np.log(1e-10)
_TOO_HARD = (
    "With these distributions a Bayesian premium cannot be found from totals. Give the size of "
    "each claim observed instead."
)


def _table_sums(size: Distribution, total: float, most: int) -> Floats:
    """The chance that 0, 1, … `most` claims (rows) add up to `total`, by convolution."""
    outcomes, chances = map(np.asarray, size.values)
    if outcomes.min() < 0:
        raise CredcoreError(_TOO_HARD)
    width = chances.shape[1]
    sums, reached, found = np.zeros(1), np.ones((1, width)), np.zeros((most + 1, width))
    for claims in range(most + 1):
        found[claims] = np.isclose(sums, total, rtol=1e-9, atol=0) @ reached
        longer = np.add.outer(sums, outcomes)
        before, added = np.nonzero(longer <= total * (1 + 1e-9))
        if not len(before):
            break
        if len(before) * width > _MOST_CELLS:
            raise CredcoreError(_TOO_HARD)
        sums, places = np.unique(longer[before, added], return_inverse=True)
        ways, reached = reached[before] * chances[added], np.zeros((len(sums), width))
        np.add.at(reached, places, ways)
    return found


def log_chance_of_total(
    counts: Distribution, size: Distribution, total: float, exposure: float
) -> Floats:
    """The log of Σ P(N = n) f(total | n claims), at each θ.

    Several claims can be summed if their sizes are a table, or of a family that adds up.
    """
    if "moments" in (counts.name, size.name):
        raise CredcoreError("A Bayesian premium needs a distribution, not only its moments.")
    most = _MOST_CLAIMS if (counts.exceeds(1, exposure) > 0).any() else 1
    claims = np.arange(most + 1.0)
    logs = counts.log_chance(claims, np.full(most + 1, exposure))
    if size.discrete:
        terms = logs + np.log(_table_sums(size, total, most))
        more_fit = most * np.min(size.values[0]) < total or np.min(size.values[0]) == 0
        left_out = np.log(counts.exceeds(most, exposure)) if more_fit else -np.inf
    elif total == 0:
        return logs[0]
    elif most == 1 or size.adds_up:
        terms = logs[1:] + size.log_chance(np.full(most, total), claims[1:])
        left_out = terms[-1]  # the terms have one peak, so a small last one is past it
    else:
        raise CredcoreError(_TOO_HARD)
    found = scipy.special.logsumexp(terms, axis=0)
    if most > 1 and (left_out > found + _LOG_NEGLIGIBLE).any():
        raise CredcoreError(_TOO_HARD)
    return found
