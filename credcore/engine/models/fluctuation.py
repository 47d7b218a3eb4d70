"""Limited fluctuation: the older rule that gives full weight from a set number of claims."""

import numpy as np
import scipy

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Values, divide, sum_by_risk


def full_standard(
    probability: float = 0.9, tolerance: float = 0.05, variability: float = 1
) -> float:
    """The number of claims n₀ for full credibility by limited fluctuation (Mowbray, 1914).

    With n₀ claims the mean is within the share `tolerance` of its expectation with this
    `probability`. `variability` is 1 for Poisson counts, cv² for severity and 1 + cv² for pure
    premium, where cv is the coefficient of variation of a claim.
    """
    return float(variability * (scipy.special.ndtri((1 + probability) / 2) / tolerance) ** 2)


def square_root_rule(claims: Values, standard: float) -> Values:
    """Limited fluctuation's Z = √(`claims` / `standard`), at most 1. Both count claims."""
    return np.minimum(1, np.sqrt(divide(claims, standard, np.inf)))


def claim_cv(book: Portfolio) -> float:
    """The coefficient of variation of claim sizes: of the listing, or else from cell averages."""
    if book.counts is None:
        return 0.0
    if book.claims is not None and book.unlisted is None and len(book.claims.amount) > 1:
        return float(divide(book.claims.amount.std(ddof=1), abs(book.claims.amount.mean())))
    some = book.counts > 0
    if some.sum() < 2:
        return 0.0
    counts, losses = book.counts[some], (book.ratio * book.exposure)[some]
    mean = losses.sum() / counts.sum()
    variance = counts @ (losses / counts - mean) ** 2 / (len(counts) - 1)
    return float(divide(np.sqrt(variance), abs(mean)))


def compare_fluctuation(
    book: Portfolio, probability: float, tolerance: float, basis: str
) -> tuple[Floats, float, Floats]:
    """Limited fluctuation on `book`: each risk's claims, the full standard, and each risk's Z.

    `probability` and `tolerance` are those of `full_standard`, and `basis` is "frequency",
    "severity" or "premium". In a book without counts, the losses are taken as counts.
    """
    counts = book.ratio * book.exposure if book.counts is None else np.nan_to_num(book.counts)
    claims, squared = np.maximum(sum_by_risk(counts, book.lengths), 0), claim_cv(book) ** 2
    variability = {"frequency": 1, "severity": squared, "premium": 1 + squared}[basis]
    standard = full_standard(probability, tolerance, variability)
    return claims, standard, square_root_rule(claims, standard)
