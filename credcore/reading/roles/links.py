"""The columns by which a table of losses refers to the risks in a table of exposures."""

from functools import partial

from credcore.engine import first_rows
from credcore.reading.cells import Column
from credcore.reading.notation.texts import fold
from credcore.reading.roles.evidence import distinct
from credcore.reading.tables.hints import guess_role
from credcore.reading.tables.table import Table


def names_in(column: Column) -> set[str]:
    """Its distinct texts, whatever their case."""
    return set(map(str.casefold, column.labels.texts.to_pylist()))


def share_among(names: set[str], column: Column) -> float:
    """The part of a sample of its cells that is among these names."""
    found = sum(map(names.__contains__, map(str.casefold, column.examples)))
    return found / max(1, len(column.examples))


def holding_names_of(wanted: list[Column], labels: list[Column]) -> list[Column]:
    """For each key of the other table, the column here that has the same names in it."""

    def likeness(theirs: Column, names: set[str], ours: Column) -> tuple[bool, bool, float]:
        share = share_among(names, ours)
        return share > 0, fold(ours.name) == fold(theirs.name), share

    found = []
    for column in wanted:
        rank = partial(likeness, column, names_in(column))
        best = max(labels, key=rank, default=None)
        if best is None or not rank(best)[0]:
            return []
        found.append(best)
    return found


def looked_up(table: Table, risk: list[Column], labels: list[Column]) -> list[Column]:
    """The risks of `table`, for rows that give only another of its keys, like a policy number."""
    for link in table.columns:
        if guess_role(link)[0] != "risk" or distinct(link, *risk) > distinct(link):
            continue
        for ours in holding_names_of([link], labels):
            if share_among(names_in(link), ours) > 0.5:
                return [_translated(ours, link, column) for column in risk]
    return []


def _translated(ours: Column, link: Column, risk: Column) -> Column:
    """A key that `link` lacks stays as it is, to be reported as having no exposure."""
    rows = first_rows(link.labels.codes, distinct(link))
    names = dict(zip(map(str.casefold, link.texts(rows)), risk.texts(rows), strict=True))
    codes, texts = ours.labels
    return Column.of(ours.name, [names.get(t.casefold(), t) for t in texts.to_pylist()], codes)
