"""What a book shows of its noise: its sign, its growth with a risk's level, and its size."""

import numpy as np
import scipy

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Sums, Values, divide
from credcore.engine.fitting.fit import Fit

_USUAL_CV, _USUAL_CLAIMS = 2.0, 20  # of one claim, and how many claims that guess is worth
_RECOVERIES = 0.01  # negative losses up to this share of the rest leave a book skewed


def is_skewed(book: Portfolio) -> bool:
    """Whether losses are like claims: positive, but for a few recoveries."""
    if book.never_negative:
        return True
    losses = book.ratio * book.exposure
    return bool(-losses[losses < 0].sum() < _RECOVERIES * losses[losses > 0].sum())


def noise_growth(sums: Sums) -> Values:
    """For each book: 1 if noise grows with a risk's level, as that of claims does, down to 0.

    It is the slope of log variance on log mean, with one standard error's benefit of the doubt.
    """
    used = (sums.squares > 0) & (sums.mean > 0)
    size = used.sum(-1, keepdims=True)
    variance = divide(sums.squares, sums.periods - 1)
    logs = (np.log(np.where(used, values, 1)) for values in (sums.mean, variance))
    x, y = (used * (log - divide(log.sum(-1, keepdims=True), size)) for log in logs)
    spread = (x**2).sum(-1, keepdims=True)
    slope = divide((x * y).sum(-1, keepdims=True), spread, 1.0)
    scatter = divide(((y - slope * x) ** 2).sum(-1, keepdims=True), spread * (size - 2))
    return np.where(size > 3, np.clip(slope + np.sqrt(np.abs(scatter)), 0, 1), 1.0)


def unit_noise(fit: Fit, book: Portfolio) -> tuple[float, float]:
    """s² at the collective's level, and its degrees of freedom. `book` may be uncapped."""
    sums, words = book.sums.observed(), book.words
    if fit.options.within == "poisson" and fit.collective > 0:
        return fit.collective, np.inf
    if fit.model.given:
        return _own_noise(fit, book)
    if not sums.squares.any():
        raise CredcoreError(
            f"No {words.risk} varies from {words.period} to {words.period}. With no noise to "
            "measure, no range can be vouched for."
        )
    return float(sums.squares.sum() / sums.freedom), float(sums.freedom)


def _own_noise(fit: Fit, book: Portfolio) -> tuple[float, float]:
    """Of a risk with no book, from its own record."""
    sums, level = book.sums.observed(), 1.0
    if skewed := is_skewed(book) and fit.collective > 0 and sums.centre > 0:
        level = float(sums.centre) / fit.collective
    if skewed and book.claims is not None and (claims := book.claim_amounts).sum() > 0:
        # Compound Poisson: s² = m × the mean claim × (1 + cv²). A few claims seldom show their
        # tail, so cv² starts from a usual value.
        weight = len(claims) / (len(claims) + _USUAL_CLAIMS)
        squared_cv = weight * claims.var() / claims.mean() ** 2 + (1 - weight) * _USUAL_CV**2
        return float(fit.collective * claims.mean() * (1 + squared_cv)), len(claims) / 4 + 3
    if not sums.squares.any():
        words = book.words
        raise CredcoreError(
            f"With no book to go by, a range needs the {words.risk}'s single claims, or "
            f"{words.periods} whose losses differ."
        )
    # The distance from the collective, whose variance is s² (1/k + 1/w), is one more observation.
    distance = (sums.mean - fit.collective) ** 2 / (1 / fit.k + 1 / sums.exposure)
    periods = float(sums.periods.sum())
    within = float(sums.squares.sum() / level + distance.sum()) / periods
    return within, (periods + 1) / 2 if skewed else periods  # skewed totals tell less of it


def widening(freedom: float) -> float:
    """What to multiply an estimated variance by, for a normal 90% range to be Student's."""
    return float(scipy.special.stdtrit(min(freedom, 1e6), 0.95) / scipy.special.ndtri(0.95)) ** 2
