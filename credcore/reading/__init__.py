"""Users' files to a Portfolio. docs/data-formats.md describes what is read, and how.

Five stages, each a folder that hands one type to the next and knows nothing of later ones:

    files/   bytes to cells           Contents   garbled text, a wrong separator, a refused file
    tables/  cells to long tables     Table      a missed header or block, years across the top
    roles/   what each column is      Roles      the wrong column as risk, loss or exposure
    rows/    rows to experience       Portfolio  a wrong sum, year or name, a row left out
    audit/   the result against the cells  Doubt   a wrong reading that passes, a needless doubt

`upload` runs them, `dossier` briefs the audit, and `examining` tries the answers to its doubts.
The first four use `notation/` (how numbers, periods and headings are written), `cells` (columns
of cells) and `review` (what the user asked for, and what was decided).
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from credcore.engine import CredcoreError, Portfolio, Valuation, as_date, as_factors
from credcore.reading.examining import Reading
from credcore.reading.files.sources import Source
from credcore.reading.review import OPTIONS, Review
from credcore.reading.upload import Upload

__all__ = ["DECISIONS", "Reading", "examine", "read", "read_triangle"]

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
    exposure: str | Sequence[str] | None = None,
    segment: str | Sequence[str] | None = None,
    count: str | None = None,
    next_exposure: str | None = None,
    expiring: str | None = None,
    plus: str | Sequence[str] | None = None,
    less: str | Sequence[str] | None = None,
    charged: str | None = None,
    manual: str | None = None,
    factor: str | Sequence[str] | None = None,
    valued: str | datetime.date | None = None,
    ldf: str | Sequence[float] | None = None,
    earned: bool | None = None,
    excess: str | None = None,
    claim: str | None = None,
    valuation: str | None = None,
    only: Mapping[str, str | Sequence[str]] | None = None,
    same: Mapping[str, str] | None = None,
    accept: str | Sequence[str] | None = None,
    strict: bool = False,
    **decisions: str | None,
) -> Portfolio:
    """Read experience from `source`: a path, bytes or a DataFrame, or a list of them.

    The role keywords name columns. A role that is not named is guessed from the headings and the
    values, and "none" says that there is no such column.

    Parameters
    ----------
    risk, period, segment
        Whose experience a row is, of when, and in which groups (widest first).
    loss, ratio, exposure, count
        Total losses or else losses per unit of exposure, the exposure, and the number of claims.
        Several columns of exposure are its types, and "dates" takes it from the dates of cover.
    plus, less
        Added to and taken from the loss: reserves and recoveries. A named loss gets neither
        unless they are named too.
    next_exposure, expiring, charged
        Next period's exposure, the present rate per unit, and the premium charged as a total.
    manual, factor
        A manual rate per unit, and rating factors. Neither is used unless it is named.
    excess, claim, valuation
        The excess in force, each claim's reference, and each row's valuation date or age.
    only
        Read only the rows with these values, as in `{"Cover": "AD"}`.
    same
        Names or headings to read as others, as in `{"Acme Ltd.": "Acme Ltd"}`.
    accept, strict
        The keys of doubts that were looked into, and whether any other doubt is an error.
    valued, ldf, earned
        The valuation date ("2026-09-30"), factors to ultimate at 12, 24, … months, and whether
        the exposure is only what was earned by then. The portfolio's `proposed` holds what the
        file suggests for these.
    **decisions
        Those of `DECISIONS`, such as `decimal="comma"`.

    Returns
    -------
    A `Portfolio`, whose `notes` open with a warning for each doubt, and say what was decided and
    left out. What cannot be read, or can be read in two ways, raises `CredcoreError`.

    >>> read(b"Fleet,Year,Paid,Reserve,Cars\\nA,2024,900,300,10").ratio
    array([120.])
    >>> read(["claims.csv", "exposure.csv"], valued="2026-09-30", factor="Type")  # doctest: +SKIP
    """
    roles = {
        "risk": risk, "period": period, "ratio": ratio, "loss": loss, "exposure": exposure,
        "segment": segment, "count": count, "next_exposure": next_exposure, "expiring": expiring,
        "plus": plus, "less": less, "charged": charged, "manual": manual, "factor": factor,
        "excess": excess, "claim": claim, "valuation": valuation,
        "only": only, "same": same, "accept": accept,
    }  # fmt: skip
    date = None if valued is None else as_date(valued)
    factors = () if ldf is None else as_factors(ldf)
    if earned is not None and not isinstance(earned, bool):
        raise CredcoreError(f"earned must be True or False; got {earned!r}.")
    book = examine(source, **roles, **decisions).proven(strict=strict)
    terms = Valuation(date, factors, book.valuation.earned if earned is None else earned)
    return book if terms == book.valuation else replace(book, valuation=terms)


def examine(source: Source | Sequence[Source], **recipe: Any) -> Reading:
    """Read as `read` does, and return the book with its doubts, their answers and its recipe.

    Parameters
    ----------
    **recipe
        The keywords of `read`, but for `strict`, `valued`, `ldf` and `earned`.

    >>> reading = examine(b"Fleet,Year,Paid,Saldo,Cars\\nA,2024,900,300,10")
    >>> answer = next(reading.answers(reading.doubts[0]))
    >>> answer.words, answer.outcome
    ('Add it to the losses', '1 fleet, losses of 1,200 on 10')
    >>> answer.reading.recipe["plus"]
    ['Saldo']
    """
    sources = source if type(source) in (list, tuple) else [source]
    return Reading(Upload(sources), recipe)  # type: ignore[arg-type]


def read_triangle(source: Source, **decisions: str | None) -> pd.DataFrame:
    """Read a development triangle on its own, wide or long, with the `decisions` of `read`.

    Returns
    -------
    A table like `Portfolio.valuations`, with a row for each period at each valuation.

    >>> read_triangle(b"Year,12,24,36\\n2022,5,8,9\\n2023,6,9,\\n2024,7,,").incurred.tolist()
    [5.0, 8.0, 9.0, 6.0, 9.0, 7.0]
    """
    return Upload([source]).read_triangle(Review.of(decisions))
