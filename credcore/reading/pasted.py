"""A few typed or pasted rows for one new risk."""

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.reading.cells import BLANK, NUMBER, TEXT, Column
from credcore.reading.files.delimited import read_text
from credcore.reading.notation.headings import ONLY_TOTAL, meaning
from credcore.reading.notation.texts import counted, matches, quote
from credcore.reading.review import Question, Review
from credcore.reading.rows.amounts import read_amounts
from credcore.reading.tables.table import Table
from credcore.sums import Floats

_PLACE = "The record"
_SHAPE = "Give a row for each period, with its period (if you like), total loss and exposure."


def read_record(text: str) -> tuple[list[str] | None, Floats, Floats]:
    """The periods (None if not given), total losses and exposures, in the order written.

    >>> read_record("2023, 1200, 10\\n2024, 0, 12")
    (['2023', '2024'], array([1200.,    0.]), array([10., 12.]))
    """
    review = Review()
    sheet = read_text(text.encode(errors="replace"), "record", _PLACE, review)
    kinds = sheet.pool.kinds[sheet.codes]
    rows, filled = np.flatnonzero(kinds.any(axis=1)), np.flatnonzero(kinds.any(axis=0))
    if len(filled) not in (2, 3):
        raise CredcoreError(
            f"{_PLACE} has {counted(len(filled), 'column')}. {_SHAPE} Leave out thousands commas."
        )
    roles = ["period", "loss", "exposure"][-len(filled) :]
    if (kinds[rows[0], filled] == TEXT).sum() > 1 and not (kinds[rows[0]] == NUMBER).any():
        headed = [meaning(heading) for heading in sheet.texts(rows[0], filled)]
        if "ratio" in headed or ("period" in headed and len(filled) == 2):
            raise CredcoreError(f"{_PLACE} needs a total loss and an exposure. {_SHAPE}")
        unheaded = iter(role for role in roles if role not in headed)
        if len(set(headed) & set(roles)) == sum(role in roles for role in headed):
            roles = [role if role in roles else next(unheaded) for role in headed]
        rows = rows[1:]
    rows = rows[~matches(sheet.pool.texts.take(sheet.codes[rows, filled[0]]), ONLY_TOTAL)]
    if not len(rows):
        raise CredcoreError(f"{_PLACE} has no figures. {_SHAPE}")
    columns = [
        Column(role, sheet.codes[rows, at], sheet.pool)
        for role, at in zip(roles, filled, strict=True)
    ]
    table = Table("", (_PLACE,), columns, pd.Index(rows + 1), separator=sheet.separator)
    for column in columns:
        if (odd := column.kinds == BLANK).any():
            raise CredcoreError(f"{table.where(int(odd.argmax()))} has no {column.name}. {_SHAPE}")
    losses, exposures = (_figures(table, role, review) for role in ("loss", "exposure"))
    return table["period"].texts(slice(None)) if "period" in roles else None, losses, exposures


def _figures(table: Table, role: str, review: Review) -> Floats:
    column = table[role]
    keys = [c for c in table.columns if c.name == "period"]
    try:
        values = read_amounts(table, column, np.ones(len(table), bool), keys, review)
    except Question:
        context = review.decisions["decimal"].context
        raise CredcoreError(
            f"{context} Leave out the thousands mark, or add a zero to the decimals."
        ) from None
    bad = ~(values > 0) if role == "exposure" else np.isnan(values)
    if bad.any():
        row = int(bad.argmax())
        wanted = "a number above zero" if role == "exposure" else "a number"
        raise CredcoreError(
            f"{table.where(row, column)}: {quote(column.text(row))} is not {wanted}. "
            "Correct it or delete the row."
        )
    return values
