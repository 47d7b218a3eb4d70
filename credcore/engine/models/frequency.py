"""How often a risk has claims and how large they are, each with its own credibility."""

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Mask, Sums, divide
from credcore.engine.models import estimators
from credcore.engine.models.base import blend


def _credible(name: str, sums: Sums, least_within: float = 0.0) -> dict[str, Floats]:
    """Bühlmann-Straub on these sums. Where the noise cannot be measured, Z is 0."""
    seen = sums.observed()
    within = max(float(estimators.pooled(seen)), least_within)
    between = estimators.unbiased(seen, within) if seen.freedom or least_within else 0.0
    mixed = blend(sums, within if seen.freedom or within else 1.0, between, "credibility")
    return {
        f"own_{name}": np.where(sums.exposure > 0, sums.mean, np.nan),
        f"book_{name}": np.full(sums.size, float(mixed.collective)),
        f"z_{name}": mixed.z,
        f"credible_{name}": mixed.premium,
    }


def frequency_severity_split(book: Portfolio) -> dict[str, Floats] | None:
    """Bühlmann-Straub on the frequency and on the severity of `book`; None if no claim is counted.

    The arrays, shape (risks,), are `claims`, and own_, book_, z_ and credible_ `frequency` (claims
    per unit) and `severity` (cost per claim). Frequency is weighted by exposure, with at least
    Poisson noise, and severity by the number of claims. Cells with no known count are left out.
    """
    if book.counts is None or not (book.counts > 0).any():
        return None

    def sums(cells: Mask, totals: Floats, weights: Floats) -> Sums:
        lengths = np.bincount(book.risk[cells], minlength=len(book.risks))
        return Sums.of(divide(totals, weights)[cells], weights[cells], lengths)

    frequency = sums(book.counts >= 0, book.counts, book.exposure)
    severity = sums(book.counts > 0, book.ratio * book.exposure, book.counts)
    return {
        "claims": severity.exposure,
        **_credible("frequency", frequency, float(frequency.centre)),
        **_credible("severity", severity),
    }
