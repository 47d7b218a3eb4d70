"""What a book shows of its noise: its sign, its growth with a risk's level, and its size."""

import numpy as np
import scipy

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Sums, Values, divide
from credcore.engine.fitting.fit import Fit

# With no book, the spread of true costs is taken from the record and from this usual value, which
# weighs as much as so many claims or degrees of freedom. A record seldom shows its heaviest tail.
_USUAL_SPREAD, _AS_CLAIMS, _AS_FREEDOM = 0.4, 20, 24
_FREEDOM = 30  # of that estimate, as simulated fleets bear out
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
    x_squares = (x**2).sum(-1, keepdims=True)
    slope = divide((x * y).sum(-1, keepdims=True), x_squares, 1.0)
    scatter = divide(((y - slope * x) ** 2).sum(-1, keepdims=True), x_squares * (size - 2))
    return np.where(size > 3, np.clip(slope + np.sqrt(np.abs(scatter)), 0, 1), 1.0)


def unit_noise(fit: Fit, book: Portfolio) -> tuple[float, float]:
    """s² at the collective's level, and its degrees of freedom. `book` may be uncapped."""
    sums, words = book.sums.observed(), book.words
    if fit.options.within == "poisson" and fit.collective > 0:
        return fit.collective, np.inf
    if fit.model.given:
        return _given_noise(fit, book)
    if not sums.squares.any():
        raise CredcoreError(
            f"No {words.risk} varies from {words.period} to {words.period}. With no noise to "
            "measure, no range can be vouched for."
        )
    return float(sums.squares.sum() / sums.freedom), float(sums.freedom)


def _claim_moment(claims: Floats) -> float:
    """1 + cv² of one claim: the sample's, or a lognormal's through its upper half if larger."""
    logs = np.log(claims) - np.median(np.log(claims))
    upper = 2 * np.mean(np.maximum(logs, 0) ** 2)
    return float(max(np.mean(claims**2) / claims.mean() ** 2, np.exp(min(upper, 4))))


def _given_noise(fit: Fit, book: Portfolio) -> tuple[float, float]:
    """s² = k a, where k and the collective m were given and a = (spread × m)²."""
    sums, rate, words = book.sums.observed(), fit.collective, book.words
    if fit.model.spread is not None:
        return fit.k * (fit.model.spread * rate) ** 2, np.inf
    skewed = is_skewed(book) and rate > 0
    level = float(sums.centre) / rate if skewed and sums.centre > 0 else 1.0
    # The distance from the collective, whose variance is s² (1/k + 1/w), is one more observation.
    distance = (sums.mean - rate) ** 2 / (1 / fit.k + 1 / sums.exposure)
    periods = float(sums.periods.sum())
    own = float(sums.squares.sum() / level + distance.sum()) / periods
    if not skewed:
        if not own:
            raise CredcoreError(
                f"With no book to go by, a range needs {words.periods} whose losses differ, or "
                "the spread of true costs."
            )
        return own, periods
    weight = periods / (periods + _AS_FREEDOM) if own else 0.0
    whole = book.claims is not None and book.unlisted is None
    if whole and len(claims := book.claim_amounts[book.claim_amounts > 0]):
        own = rate * claims.mean() * _claim_moment(claims)  # compound Poisson
        weight = len(claims) / (len(claims) + _AS_CLAIMS)
    usual = fit.k * (_USUAL_SPREAD * rate) ** 2
    return float(own**weight * usual ** (1 - weight)), _FREEDOM


def widening(freedom: float) -> float:
    """What to multiply an estimated variance by, for a normal 90% range to be Student's."""
    return float(scipy.special.stdtrit(min(freedom, 1e6), 0.95) / scipy.special.ndtri(0.95)) ** 2
