"""A risk with no book: where its book rate and k can come from."""

from typing import NamedTuple

from credcore.engine.assumptions.expected import Expected
from credcore.engine.errors import LARGEST, CredcoreError, require_between
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.fitting.fit import fit_with
from credcore.engine.models.base import Options
from credcore.engine.pricing.quoting import Quote


class Basis(NamedTuple):
    """What a book knows that a single record cannot tell, per unit of its average mix."""

    rate: float
    k: float
    trend: float  # by which `rate` was brought to the priced period
    spread: float | None  # √a as a share of the collective, where the book shows one


def k_from_claims(frequency: float, claim_cv: float, spread: float) -> float:
    """k = (1 + claim_cv²) / (frequency × spread²), for Poisson numbers of claims.

    `spread` is the standard deviation of the risks' true costs, as a share of their mean.
    """
    require_between("The claim frequency", frequency, 1 / LARGEST, LARGEST)
    require_between("The spread between risks", spread, 1e-6, LARGEST)
    return (1 + claim_cv**2) / (frequency * spread**2)


def own_frequency(book: Portfolio) -> float | None:
    """Claims per unit of exposure so far on cover; None where the file has no counts."""
    expected = Expected.of(book)
    record = expected.record
    if record.counts is None or not record.counts.sum() > 0:
        return None
    return float(record.counts.sum() / (record.exposure @ expected.earned))


def book_basis(quote: Quote) -> Basis:
    """From a priced book. Its k is for uncapped losses, as a lone record's are."""
    typical, what_ifs = quote.expected.typical, quote.what_ifs
    plain = fit_with(quote.uncapped_experience, Options())
    k = what_ifs.k or plain.k
    if not 0 < k < LARGEST:
        raise CredcoreError(
            f"That study's {quote.words.risks} give no usable k: its Z is 0 or 1 for all."
        )
    spread = plain.between**0.5 / plain.collective if plain.collective > 0 else 0.0
    usable = min(spread, 5.0) if spread > 1e-6 else None
    return Basis(quote.collective * typical, k / typical, quote.applied_what_ifs.trend, usable)
