"""A risk with no book: help in choosing its k."""

from credcore.engine.assumptions.expected import Expected
from credcore.engine.errors import LARGEST, require_between
from credcore.engine.experience.portfolio import Portfolio


def k_from_claims(frequency: float, claim_cv: float, spread: float) -> float:
    """k = (1 + claim_cv²) / (frequency × spread²), in units of exposure, for Poisson claims.

    `frequency` is the claims per unit, `claim_cv` the coefficient of variation of one claim, and
    `spread` the standard deviation of the risks' true costs as a share of their mean.
    """
    require_between("The claim frequency", frequency, 1 / LARGEST, LARGEST)
    require_between("The spread between risks", spread, 1e-6, LARGEST)
    return (1 + claim_cv**2) / (frequency * spread**2)


def own_frequency(book: Portfolio) -> float | None:
    """The claims of `book` per unit of exposure so far on cover; None if it has no counts."""
    expected = Expected.of(book)
    record = expected.record
    if record.counts is None or not record.counts.sum() > 0:
        return None
    return float(record.counts.sum() / (record.exposure @ expected.earned))
