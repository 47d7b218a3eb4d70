"""The rows of exposure beneath each cell, their rating factors, and the losses on each."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.engine import CredcoreError, Floats, Ints, Mix, divide, first_rows
from credcore.reading.cells import MISSING, Column
from credcore.reading.notation.texts import counted, encode_spellings, fold, listed, quote
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.particulars import counterpart
from credcore.reading.rows.experience import Experience
from credcore.reading.rows.ledger import Ledger
from credcore.reading.rows.splits import mid_term_labels
from credcore.reading.tables.hints import numbers
from credcore.reading.tables.table import Table


def read_mix(
    experience: Experience, roles: Roles, manual: Floats | None, ledger: Ledger, review: Review
) -> tuple[Mix | None, Ints | None]:
    """The mix, and the row of it for each row of the ledger that has a loss (−1 if unknown)."""
    found, cells = roles.of_exposure, experience.cells
    columns, named = found.factors, review.roles["factor"]
    apart = found.table is not roles.measures.value.table
    if cells.itemised and not apart:  # the columns describe the claims
        columns = [column for column in columns if column.name in named]
    types = found.table.types
    if not columns and manual is None and not types and ledger.in_force is None:
        return None, None
    span = ledger.span(found.table)
    rows, cell = experience.rows_of(found.table)
    weight = np.ones(len(rows)) if ledger.exposure is None else ledger.exposure[rows]
    if types:  # a row of the mix for each column
        weight = np.concatenate([numbers(column)[rows - span.start] for column in types])
        rows, cell = np.tile(rows, len(types)), np.tile(cell, len(types))
    positive = weight > 0
    rows, cell, weight = rows[positive], cell[positive], weight[positive]
    # A row of negative exposure, such as a cancellation, comes off the others in its cell.
    totals = cells.exposure[experience.live]
    exposure = weight * (totals / np.bincount(cell, weight, len(totals)))[cell]
    own = rows - span.start
    if found.start in cells.split_by:
        labels = [c for c in mid_term_labels(roles, own, cell) if c not in cells.split_by]
        columns = [column for column in columns if column.name in named or column not in labels]
    levels = {column.name: column.take(own) for column in columns}
    split = [column.name for column in columns if column in cells.split_by]
    if types:
        name, kind = (
            found.table.names[-2],
            np.flatnonzero(positive) // (len(positive) // len(types)),
        )
        levels[name] = Column.of(name, _as_claims_have_them(types, roles), kind)
        split.append(name)
    factors = {name: _levels(column) for name, column in levels.items()}
    if manual is not None and not (manual[rows] > 0).all():
        raise CredcoreError(
            f"{ledger.where(rows[(manual[rows] > 0).argmin()])}: the manual rate must be above 0. "
            "Give one in every row, or leave the manual rate out."
        )
    row_of: Ints | None = None
    loss: Floats | None = None
    if len(rows) > len(totals) and not experience.records.is_ratio:
        if apart:
            row_of = _matched(experience, roles, [levels[name] for name in split], cell, review)
        elif not cells.itemised and not types:
            row_of = np.full(len(ledger.why), -1)
            row_of[rows] = np.arange(len(rows))
    elif len(rows) > len(totals) and not apart and not types:
        loss = np.nan_to_num(
            experience.records.value[np.searchsorted(experience.records.row, rows)]
        )
        loss = loss * exposure
    if row_of is not None and ledger.loss is not None:
        amounts = np.nan_to_num(ledger.loss[: len(row_of)])
        loss = np.bincount(row_of + 1, amounts, len(rows) + 1)[1:].astype(float)
    _offer(list(levels), split, review)
    closing = _closing(experience, found.table, rows, cell, exposure)
    rates = None if manual is None else manual[rows]
    return Mix(cell, exposure, factors, rates, loss, closing), row_of


def _closing(
    experience: Experience, table: Table, rows: Ints, cell: Ints, exposure: Floats
) -> Floats | None:
    """`Mix.closing`. What was taken off in mid-term comes off the rows that stay."""
    in_force, timed = experience.ledger.in_force, experience.ledger.exposure
    if in_force is None or timed is None:
        return None
    every, their_cell = experience.rows_of(table)
    given = ~np.isnan(timed[every])
    at_end, over_term = (
        np.bincount(their_cell, np.where(given, own[every], 0)) for own in (in_force, timed)
    )
    changed = np.bincount(their_cell, given & (in_force[every] != timed[every])) > 0
    closing = in_force[rows] / timed[rows]
    held = np.bincount(cell, closing * exposure)
    wanted = np.bincount(cell, exposure) * divide(at_end, over_term)
    return np.where((changed & (wanted > 0))[cell], closing * divide(wanted, held)[cell], 1.0)


def _levels(column: Column) -> pd.Categorical | Floats:
    """Numbers, or else levels in the order of the file, each under its first spelling."""
    if evidence.is_numeric(column):
        return numbers(column)
    labels = column.labels
    given = ~labels.blank & (column.kinds != MISSING)
    codes = np.full(len(given), -1)
    level, _ = encode_spellings(labels.texts)
    codes[given], levels = pd.factorize(level[labels.codes[given]])
    first = np.flatnonzero(given)[first_rows(codes[given], len(levels))]
    return pd.Categorical.from_codes(codes, pd.Index(column.texts(first), dtype="str"))


def _matched(
    experience: Experience, roles: Roles, split: list[Column], cell: Ints, review: Review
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
        review.described[other.name] = "level"
        ours, theirs = column.labels, other.labels
        level, _ = encode_spellings(pa.concat_arrays([ours.texts, theirs.texts]))
        spelled = np.concatenate([ours.codes, theirs.codes.take(rows) + len(ours.texts)])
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


def _as_claims_have_them(types: list[Column], roles: Roles) -> list[str]:
    """The types as the claims name them: 'Car' for 'Cars', or 'Van' for 'LCVs'."""
    names = [column.name for column in types]
    for column in roles.particulars[0].spare:
        levels = sorted(set(column.examples))
        words = [set(re.findall(r"\w+?(?=e?s?\b)", fold(name))) for name in names]
        found = [
            next((own for own in levels if re.sub("e?s?$", "", fold(own)) in stems), "")
            for stems in words
        ]
        rest = [level for level in levels if level not in found]
        if any(found) and len({*found} - {""}) == len(found) - found.count(""):
            last = rest[0] if len(rest) == found.count("") == 1 else ""
            return [own or last or name for own, name in zip(found, names, strict=True)]
    return names


def _offer(columns: list[str], split: list[str], review: Review) -> None:
    if review.rate_by_mix and "factor" not in review.named:
        review.roles["factor"] = tuple(split)
    unused = [*review.roles["factor"], *review.roles["segment"]]
    if names := [quote(name) for name in dict.fromkeys([*split, *columns]) if name not in unused]:
        review.note(f"Available as a rating factor, and not in use: {listed(names, 20)}.")
