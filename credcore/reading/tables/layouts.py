"""Bring every layout to one: tables with a row for each risk and period."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from credcore.reading.cells import NUMBER, PERIOD, TEXT, Column, unique_names
from credcore.reading.notation.headings import MEASURES, meaning
from credcore.reading.notation.periods import YEAR
from credcore.reading.notation.texts import fold, matches
from credcore.reading.review import Review
from credcore.reading.tables.hints import guess_role, has_role, holds_figures, mostly, named_column
from credcore.reading.tables.merges import unmerge
from credcore.reading.tables.selecting import with_closed_as_nil
from credcore.reading.tables.stacking import stack_alike
from credcore.reading.tables.table import Table
from credcore.reading.tables.titles import block_titles
from credcore.reading.tables.triangles import mark_triangle, unfold_triangles
from credcore.reading.tables.wide import guess_layout, names_first, noun, unfold

_VAGUE = ("value", "values", "amount", "total", "number")
_MOST_MEASURES = 8
_LAYOUTS = ("long", "periods-across", "risks-across", "triangle")


def long_tables(tables: list[Table], review: Review, *, several_files: bool) -> list[Table]:
    """The tables of all the files, stacked where alike and unfolded where wide."""
    tables = [
        names_first(with_closed_as_nil(unmerge(table, title, review), review), review)
        for table, title in zip(tables, block_titles(tables, review), strict=True)
    ]
    tables = stack_alike(unfold_triangles(tables, review), review, several_files=several_files)
    layouts = [_layout(table, review) for table in tables]
    least_plain = max(layouts, key=_LAYOUTS.index)
    review.decide("layout", least_plain, "How the table is laid out.", routine=True)
    if "risks-across" in layouts:
        review.note(
            "Each column is read as a risk, and each row as a period (layout=risks-across)."
        )
    found: list[Table] = []
    for table, title, layout in zip(tables, block_titles(tables, review), layouts, strict=True):
        if layout in ("long", "triangle"):
            parts = [mark_triangle(_unfold_outline(_retitled(table, title)))]
        else:
            parts = unfold(
                table, title, review, by_risk=layout == "risks-across", alone=len(tables) == 1
            )
        found += [own for part in parts for own in _split_measures(part)]
    for name in review.names("valuation"):
        found = [replace(t, valued=c.name) if (c := named_column(t, name)) else t for t in found]
    return _tell_blocks_apart(found, by_sheet=not several_files)


def _layout(table: Table, review: Review) -> str:
    if table.valued:
        return "triangle" if table.origin else "long"
    chosen = review.chosen.get("layout", "triangle")
    return guess_layout(table, review) if chosen == "triangle" else chosen


def _tell_blocks_apart(tables: list[Table], *, by_sheet: bool) -> list[Table]:
    """Number the blocks of one sheet, or of several files, that have the same title."""
    seen: Counter[tuple[str, str]] = Counter()
    named = []
    for table in tables:
        *keys, value = table.columns
        seen[key := (table.sheet * by_sheet, value.name)] += bool(table.across)
        if table.across and (copy := seen[key]) > 1:
            table = replace(table, columns=[*keys, replace(value, name=f"{value.name} ({copy})")])
        named.append(table)
    return named


def _retitled(table: Table, title: str) -> Table:
    """A lone column of 'values' holds what the table's title says."""
    vague = [column for column in table.columns if fold(column.name) in _VAGUE]
    if len(vague) != 1 or meaning(title) not in MEASURES or title in table.names:
        return table
    if any(guess_role(c)[0] in MEASURES for c in table.columns if c not in vague):
        return table
    columns = [replace(c, name=title) if c in vague else c for c in table.columns]
    return replace(table, columns=columns)


def _unfold_outline(table: Table) -> Table:
    """A compact pivot table has each name, and under it its years, in one column."""
    first, *others = table.columns
    if first.share(NUMBER, PERIOD) < 0.5:
        return table
    numbered = first.kinds[0] == NUMBER
    if numbered and (re.fullmatch(YEAR, first.text(0)) or not mostly(first, YEAR, 0.45)):
        return table
    labels = first.labels
    years = labels.spread(matches(labels.texts, f"^{YEAR}$" if numbered else rf"^({YEAR}|\d\d?)$"))
    is_period = (first.kinds == PERIOD) | years
    is_name = np.isin(first.kinds, (TEXT, NUMBER)) & ~is_period
    if not is_name[0] or (numbered and is_name.sum() > len(labels.take(is_name).texts)):
        return table
    recur = is_period.sum() > len(labels.take(is_period).texts)
    if not recur or (is_name[:-1] & is_period[1:]).sum() < 2:
        return table
    if has_role(replace(table, columns=others), "period", "risk"):
        return table
    names = first.take(np.maximum.accumulate(np.where(is_name, np.arange(len(table)), 0)))
    *_, risk, period = unique_names([*table.names[1:], noun(first.texts([0])), "Period"])
    texts = [*labels.texts.to_pylist(), "Total"]
    periods = Column.of(period, texts, np.where(is_name, len(texts) - 1, labels.codes))
    return replace(table, columns=[replace(names, name=risk), periods, *others])


def _split_measures(table: Table) -> list[Table]:
    """Where a column says what each row holds ('Losses', 'Exposure'), a table for each."""
    *keys, value = table.columns
    if not table.across and (not holds_figures(value) or has_role(table, "exposure", "ratio")):
        return [table]
    for column in keys:
        if (
            column.name == table.across
            or not column.pool
            or not _names_measures(set(column.examples), wide=bool(table.across))
        ):
            continue
        codes, texts = column.labels
        rest = [key for key in keys if key is not column]
        has_names = any(key.name != table.across for key in rest)
        if len(texts) <= _MOST_MEASURES and has_names and guess_role(column)[0] != "risk":
            taken = [key.name for key in rest]
            return [
                table.take(
                    np.flatnonzero(codes == code),
                    [*rest, replace(value, name=unique_names([*taken, name])[-1])],
                )
                for code, name in enumerate(texts.to_pylist())
                if name
            ]
    return [table]


def _names_measures(labels: set[str], *, wide: bool) -> bool:
    if not 1 < len(labels) <= _MOST_MEASURES:
        return False
    roles = set(map(meaning, labels))
    # 'Cars' and 'Vans' are kinds of fleet; one label has to speak of losses.
    return bool(roles & {"loss", "ratio", "count"}) and len(roles if wide else roles - {""}) > 1
