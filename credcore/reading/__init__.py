"""Users' files to a Portfolio. docs/data-formats.md describes what is read, and how.

Four stages, each a folder that hands one type to the next and knows nothing of later ones:

    files/   bytes to cells           Contents   garbled text, a wrong separator, a refused file
    tables/  cells to long tables     Table      a missed header or block, years across the top
    roles/   what each column is      Roles      the wrong column as risk, loss or exposure
    rows/    rows to experience       Portfolio  a wrong sum, year or name, a row left out

`upload` runs them. All of them use `notation/` (how numbers, periods and headings are written),
`cells` (columns of cells) and `review` (what the user asked for, and what was decided).
"""

from collections.abc import Sequence

from credcore.portfolio import Portfolio
from credcore.reading.files.sources import Source
from credcore.reading.pasted import read_record
from credcore.reading.review import OPTIONS, Review
from credcore.reading.upload import Upload

__all__ = ["DECISIONS", "read", "read_record"]

# Each decision keyword of `read` and the values it takes; None stands for free text.
DECISIONS: dict[str, tuple[str, ...] | None] = {
    name: tuple(values) if values else None for name, values in OPTIONS.items()
}


def read(
    source: Source | Sequence[Source],
    *,
    risk: str | Sequence[str] | None = None,
    period: str | Sequence[str] | None = None,
    ratio: str | None = None,
    loss: str | None = None,
    exposure: str | None = None,
    segment: str | Sequence[str] | None = None,
    count: str | None = None,
    next_exposure: str | None = None,
    expiring: str | None = None,
    **decisions: str | None,
) -> Portfolio:
    """Read experience from a path, bytes or a DataFrame, or from a list of them.

    The role keywords name columns: `loss` holds totals and `ratio` losses per unit of exposure,
    and segments come widest first. A role that is not named is guessed, and "none" says that
    there is no such column. `decisions` are those of `DECISIONS`. What was decided and what was
    left out is in the portfolio's `notes`; what cannot be read raises `CredcoreError`.

    >>> read("fleets.csv")  # doctest: +SKIP
    >>> read(["claims.csv", "exposure.csv"], loss="Incurred", decimal="comma")  # doctest: +SKIP
    """
    roles = {
        "risk": risk, "period": period, "ratio": ratio, "loss": loss, "exposure": exposure,
        "segment": segment, "count": count, "next_exposure": next_exposure, "expiring": expiring,
    }  # fmt: skip
    sources = source if type(source) in (list, tuple) else [source]
    return Upload(sources).read(Review.of(roles | decisions))  # type: ignore[arg-type]
