"""Check on a book what the ranges assume: that noise falls as 1/exposure and levels stay put."""

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import divide
from credcore.engine.fitting.fit import Fit
from credcore.engine.wording import number

_FEWEST_RISKS = 25  # five to a fifth
_TIMES = 2.0  # a fifth is named once its noise is this multiple of the rest's
# Drift is named once it passes both. docs/ranges.md says how often chance alone does that.
_STANDARD_ERRORS, _CORRELATION = 2.5, 0.05


def noise_against_rest(book: Portfolio, *, largest: bool) -> float:
    """The median s² in the largest or the smallest fifth of risks, over the pooled s² of the rest.

    Large claims lift a pooled s² and hardly move a median, so alone they cannot make this high.
    """
    sums, repeated = book.sums, np.flatnonzero(book.lengths > 1)
    if len(repeated) < _FEWEST_RISKS:
        return 1.0
    order = repeated[np.argsort(sums.exposure[repeated] / sums.periods[repeated])]
    fifth, rest = np.split(order[::-1] if largest else order, [len(order) // 5])
    median = np.median(sums.squares[fifth] / (sums.periods[fifth] - 1))
    return float(divide(median, sums.squares[rest].sum() / (sums.periods[rest] - 1).sum(), 1.0))


def drift(book: Portfolio) -> tuple[float, float]:
    """How much more neighbouring periods correlate than chance allows, and its standard error.

    A risk counts by its rank in size, as noise hides drift in the small ones.
    """
    sums = book.sums
    used = (book.lengths > 2) & (sums.squares > 0)
    if used.sum() < 5:
        return 0.0, np.inf
    deviation = (book.ratio - sums.mean[book.risk]) * np.sqrt(book.exposure)
    products = np.where(book.risk[1:] == book.risk[:-1], deviation[1:] * deviation[:-1], 0)
    lagged = np.bincount(book.risk[1:], products, len(used))[used]
    # In any order, n deviations from their own mean correlate by −1/n on average.
    excess = lagged / sums.squares[used] + 1 / sums.periods[used]
    weight = sums.exposure[used].argsort().argsort() + 1.0
    weight /= weight.sum()
    return float(weight @ excess), float(excess.std(ddof=1) * np.sqrt(weight @ weight))


def notes(fit: Fit) -> list[str]:
    """Which of the two the fit's book clearly breaks, and what that does to the ranges."""
    if "large losses" in fit.model.ALLOWS_FOR:  # it assumes neither
        return []
    book, words, found = fit.book, fit.book.words, []
    for largest, end, way in ((True, "largest", "more slowly"), (False, "smallest", "faster")):
        if (times := noise_against_rest(book, largest=largest)) > _TIMES:
            found.append(
                f"Noise falls {way} with size than the model assumes: size for size, the {end} "
                f"fifth of {words.risks} typically has {number(round(times, 1), 2)} times the "
                "noise (s²) of the rest. Their ranges for the true cost are too narrow, and the "
                "others' too wide."
            )
    excess, error = drift(book)
    allowed_for = fit.model.FINDS_TREND or fit.rho is not None
    if not allowed_for and excess > max(_CORRELATION, _STANDARD_ERRORS * error):
        found.append(
            f"Levels drift: a {words.risk}'s good and bad {words.periods} come in runs. A range "
            f"for the true cost is for its average over the record, so next {words.period}'s cost "
            f"will fall outside it more often than stated, most of all for large {words.risks}. "
            "The adaptive model allows for drift."
        )
    return found
