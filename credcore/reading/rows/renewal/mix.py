"""The rows of exposure beneath each cell, their rating factors, and the losses on each."""

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.engine import CredcoreError, Floats, Ints, Mix, first_rows
from credcore.reading.cells import MISSING, Column
from credcore.reading.notation.texts import counted, encode_spellings, listed, quote
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.particulars import counterpart
from credcore.reading.rows.experience import Experience
from credcore.reading.rows.ledger import Ledger


def read_mix(
    experience: Experience, roles: Roles, manual: Floats | None, ledger: Ledger, review: Review
) -> tuple[Mix | None, Ints | None]:
    """The mix, and the row of it for each row of the ledger that has a loss (−1 if unknown)."""
    found, cells = roles.of_exposure, experience.cells
    columns, named = found.factors, review.roles["factor"]
    apart = found.table is not roles.measures.value.table
    if cells.itemised and not apart:  # the columns describe the claims
        columns = [column for column in columns if column.name in named]
    if not columns and manual is None:
        return None, None
    span = ledger.span(found.table)
    rows, cell = experience.rows_of(found.table)
    weight = np.ones(len(rows)) if ledger.exposure is None else ledger.exposure[rows]
    positive = weight > 0
    rows, cell, weight = rows[positive], cell[positive], weight[positive]
    # A row of negative exposure, such as a cancellation, comes off the others in its cell.
    totals = cells.exposure[experience.live]
    exposure = weight * (totals / np.bincount(cell, weight, len(totals)))[cell]
    own = rows - span.start
    factors = {column.name: _levels(column.take(own)) for column in columns}
    if manual is not None and not (manual[rows] > 0).all():
        raise CredcoreError(
            f"{ledger.where(rows[(manual[rows] > 0).argmin()])}: the manual rate must be above 0. "
            "Give one in every row, or leave the manual rate out."
        )
    split = [column for column in columns if column in cells.split_by]
    row_of: Ints | None = None
    loss: Floats | None = None
    if len(rows) > len(totals) and not experience.records.is_ratio:
        if apart:
            row_of = _matched(experience, roles, split, own, cell, review)
        elif not cells.itemised:
            row_of = np.full(len(ledger.why), -1)
            row_of[rows] = np.arange(len(rows))
    elif len(rows) > len(totals) and not apart:
        loss = np.nan_to_num(
            experience.records.value[np.searchsorted(experience.records.row, rows)]
        )
        loss = loss * exposure
    if row_of is not None and ledger.loss is not None:
        amounts = np.nan_to_num(ledger.loss[: len(row_of)])
        loss = np.bincount(row_of + 1, amounts, len(rows) + 1)[1:].astype(float)
    _offer(columns, split, review)
    return Mix(cell, exposure, factors, None if manual is None else manual[rows], loss), row_of


def _levels(column: Column) -> pd.Categorical | Floats:
    """Numbers, or else levels in the order of the file, each under its first spelling."""
    if evidence.is_numeric(column):
        return evidence.numbers(column)
    labels = column.labels
    given = ~labels.blank & (column.kinds != MISSING)
    codes = np.full(len(given), -1)
    level, _ = encode_spellings(labels.texts)
    codes[given], levels = pd.factorize(level[labels.codes[given]])
    first = np.flatnonzero(given)[first_rows(codes[given], len(levels))]
    return pd.Categorical.from_codes(codes, pd.Index(column.texts(first), dtype="str"))


def _matched(
    experience: Experience,
    roles: Roles,
    split: list[Column],
    own: Ints,
    cell: Ints,
    review: Review,
) -> Ints | None:
    """For each row of the table of the losses, the row of the mix with its cell and levels."""
    losses = roles.particulars[0]
    pairs = [(column, counterpart(column, losses.spare)) for column in split]
    if not pairs or not all(other for _, other in pairs):
        if lacking := [quote(column.name) for column, other in pairs if not other]:
            review.note(
                f"The losses are not split by {listed(lacking)}, "
                "so its relativities would rest on how the mix differs between risks."
            )
        return None
    rows, their_cell = experience.rows_of(losses.table)
    codes = [np.concatenate([cell, their_cell])]
    for column, other in pairs:
        assert other
        ours, theirs = column.labels, other.labels
        level, _ = encode_spellings(pa.concat_arrays([ours.texts, theirs.texts]))
        spelled = np.concatenate([ours.codes.take(own), theirs.codes.take(rows) + len(ours.texts)])
        codes.append(level.take(spelled))
    key = evidence.combine(codes)
    position = np.full(key.max() + 1, -1)
    position[key[: len(cell)]] = np.arange(len(cell))
    found = position[key[len(cell) :]]
    if (strays := rows[found < 0]).size:
        levels = sorted({other.text(row) for _, other in pairs if other for row in strays[:50]})
        review.note(
            f"{counted(len(strays), 'row')} of losses, first at {losses.table.where(strays[0])}, "
            f"fell on a level with no exposure in its period: {listed(list(map(quote, levels)))}. "
            "They count for their risk, and are shared over the levels that it had."
        )
    row_of = np.full(len(losses.table), -1)
    row_of[rows] = found
    return row_of


def _offer(columns: list[Column], split: list[Column], review: Review) -> None:
    review.factors = [column.name for column in columns]
    if review.rate_by_mix and "factor" not in review.named:
        review.roles["factor"] = tuple(column.name for column in split)
    unused = [*review.roles["factor"], *review.roles["segment"]]
    names = [quote(c.name) for c in dict.fromkeys([*split, *columns]) if c.name not in unused]
    if names:
        review.note(f"Available as a rating factor, and not in use: {listed(names, 20)}.")
