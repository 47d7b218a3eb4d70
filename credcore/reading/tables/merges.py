"""Merged cells, whose value a workbook stores only in the first of them."""

from dataclasses import replace

import numpy as np

from credcore.engine import Ints
from credcore.reading.cells import BLANK, NUMBER, Column
from credcore.reading.files.contents import Merge
from credcore.reading.notation.headings import meaning, meanings
from credcore.reading.notation.texts import same_name
from credcore.reading.review import Review
from credcore.reading.tables.hints import guess_role
from credcore.reading.tables.table import Table
from credcore.reading.tables.wide import by_period

# Figures that can hold for several periods at once. To repeat a loss would count it again.
_LEVELS = ("exposure", "ratio", "next_exposure", "expiring", None)


def unmerge(table: Table, title: str, review: Review) -> Table:
    """Give a merged name, period or exposure to each cell that it covers."""
    if not table.merged:
        return table
    measures = {
        column: stem.strip() or title
        for stem, group in by_period(table).items()
        for column in group.values()
    }
    roles = [_role(column, measures.get(column), review) for column in table.columns]
    kinds = np.column_stack([column.kinds for column in table.columns])
    cells = np.column_stack([column.data for column in table.columns])
    has_figures = (kinds == NUMBER).any(axis=1)
    periods = [c for c, role in zip(table.columns, roles, strict=True) if role == "period"]
    noted: dict[bool, str] = {}
    for merge in table.merged:
        top, left = merge.top, merge.left
        column, role = table.columns[left], roles[left]
        rows = top + np.flatnonzero(has_figures[top : merge.bottom])
        if kinds[top, left] != NUMBER or role in ("risk", "period", "segment"):
            cells[rows, left] = cells[top, left]
            continue
        rows = _first_of_each_period(rows, periods)
        across = _periods_covered(merge, table, measures)
        if len(rows) * len(across) > 1:
            is_sum = role not in _LEVELS or _labelled_as_sum(table, top, measures)
            noted.setdefault(is_sum, table.where(top, column))
            if not is_sum:
                cells[rows[:, np.newaxis], across] = cells[top, left]
    for is_sum, where in noted.items():
        fate = "for the first of them only" if is_sum else "for each of them"
        review.note(f"{where}: a figure merged over several cells counts {fate}.")
    columns = [replace(column, data=cells[:, at]) for at, column in enumerate(table.columns)]
    return replace(table, columns=columns, merged=[])


def _role(column: Column, measure: str | None, review: Review) -> str | None:
    """As named, as guessed, or None. In a wide table the `measure` stands for the heading."""
    for role, names in review.named.items():
        if any(same_name(name, measure or column.name) for name in names):
            return role
    if not meanings(measure or column.name):
        return None
    return meaning(measure) if measure else guess_role(column)[0]


def _first_of_each_period(rows: Ints, periods: list[Column]) -> Ints:
    """The claims of one period share its exposure, which must still count only once."""
    if not periods:
        return rows
    firsts: dict[tuple[int, ...], int] = {}
    for row in rows.tolist():
        if any(column.kinds[row] != BLANK for column in periods):
            firsts.setdefault(tuple(column.labels.codes[row] for column in periods), row)
    return np.array(list(firsts.values()), np.intp)


def _periods_covered(merge: Merge, table: Table, measures: dict[Column, str]) -> list[int]:
    """The first column, and those of the same measure in a wide table."""
    measure = measures.get(table.columns[merge.left])
    others = range(merge.left + 1, merge.right) if measure else ()
    return [merge.left, *(at for at in others if measures.get(table.columns[at]) == measure)]


def _labelled_as_sum(table: Table, row: int, measures: dict[Column, str]) -> bool:
    """A wide table may have a row for each measure, as in 'Acme, Losses, 500, 620'."""
    labels = [column for column in table.columns if measures and column not in measures]
    return any(meaning(column.text(row)) in ("loss", "count") for column in labels)
