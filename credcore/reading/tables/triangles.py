"""Development triangles, wide or long, in which later periods have fewer valuations."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import Ints
from credcore.reading.cells import BLANK, MISSING, Column
from credcore.reading.notation.headings import MEASURES, meaning
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import fold, listed, matches, natural_order, quote
from credcore.reading.review import Review
from credcore.reading.tables.hints import guess_role, has_role, holds_years, lists_claims, mostly
from credcore.reading.tables.table import Table, filled_down
from credcore.reading.tables.wide import by_period

_NAMES = {"count": "Claim count", "ratio": "Loss ratio", "paid": "Paid", "reserve": "Outstanding"}


def unfold_triangles(tables: list[Table], review: Review) -> list[Table]:
    """Each wide triangle as a long table; those of one shape, such as paid and counts, as one."""
    found: list[Table] = []
    for table in tables:
        long = _unfolded(table, review)
        twin = long and next((own for own in found if _same_cells(own, long)), None)
        if long and twin:
            found[found.index(twin)] = replace(twin, columns=[*twin.columns, long.columns[-1]])
        else:
            found.append(long or table)
    return found


def _same_cells(one: Table, other: Table) -> bool:
    if not one.valued or len(one) != len(other) or other.names[-1] in one.names:
        return False
    keys = other.columns[:-1]
    return all(c.name in one.names and c.spelled().equals(one[c.name].spelled()) for c in keys)


def _origins(columns: list[Column]) -> list[Column]:
    """The columns that could hold the periods in which the losses arose."""
    return [
        column
        for column in columns
        if holds_years(column) or guess_role(column)[0] == "period" or fold(column.name) == "origin"
        if not says(column.name, "valued", "other date")
    ]


def _in_steps(valuations: Ints, origin: Column) -> bool:
    """Whether the number of valuations of each label falls as the periods go on."""
    texts = origin.labels.texts
    order = natural_order(texts)
    falls = -np.diff(valuations[order][matches(texts, r"\d")[order]])
    return len(falls) >= 2 and bool((falls >= 0).all() and (falls[-2:] > 0).all())


def _unfolded(table: Table, review: Review) -> Table | None:
    layout = review.chosen.get("layout")
    groups = by_period(table) if layout in (None, "triangle") else {}
    spread = [column for group in groups.values() for column in group.values()]
    origins = _origins([column for column in table.columns if column not in spread])
    if not (groups and origins) or len({tuple(group) for group in groups.values()}) > 1:
        return None
    origin, (stem, stages) = origins[0], next(iter(groups.items()))
    dated = bool(re.search(r"\d{4}|\d\W\d+\W\d", next(iter(stages))))
    given = np.column_stack([~np.isin(c.kinds, (BLANK, MISSING)) for c in stages.values()])
    nonzero = np.column_stack(
        [~c.labels.spread(matches(c.labels.texts, r"^[^1-9]*$")) for c in stages.values()]
    )
    # The cells that lie in the future, or before a period began, may be filled with zeros.
    for filled in (given, nonzero):
        seen = pd.DataFrame(filled).groupby(origin.labels.codes).any().to_numpy()
        reach = np.logical_or.accumulate(seen if dated else seen[:, ::-1], axis=1)
        if _in_steps(reach.sum(axis=1), origin) and meaning(stem) != "risk":
            given &= (reach if dated else reach[:, ::-1])[origin.labels.codes]
            break
    else:
        if layout is None:
            return None
    of_period = origin.labels.spread(matches(origin.labels.texts, r"\d"))
    rows, stage = np.nonzero(given & of_period[:, None])
    left = table.columns[: table.columns.index(spread[0])]
    beside = [c for c in table.columns if c not in (*left, *spread)]
    if unused := [quote(c.name) for c in beside if guess_role(c)[0] != "exposure"]:
        review.note(f"Not used: column {listed(unused)}, beside the triangle.")
    keys = [
        filled_down(c, of_period) if left.index(c) < table.columns.index(origin) else c
        for c in left
    ]
    keys += [column for column in beside if guess_role(column)[0] == "exposure"]
    period = origin.name if meaning(origin.name) == "period" else "Period"
    long = table.take(rows, [replace(c, name=period) if c is origin else c for c in keys])
    unit = re.search(r"(?i)month|quarter", spread[0].name)
    name = "Valuation date" if dated else f"Development {unit[0].lower() if unit else 'age'}"
    values = [
        replace(
            Column.join(list(group.values())).take(stage * len(table) + rows),
            name=_measure([own, *table.titles, origin.name, table.sheet]),
        )
        for own, group in groups.items()
    ]
    others = np.flatnonzero(given.any(axis=1) & ~of_period).tolist()
    review.note(f"{table.place()} is read as a development triangle (layout=triangle).")
    return replace(
        long,
        columns=[*long.columns, Column.of(name, list(stages), stage), *values],
        outside=[*table.outside, *((table.place(), table.rows[r], origin.text(r)) for r in others)],
        valued=name,
        origin=period,
    )


def _measure(texts: list[str]) -> str:
    """A heading for a triangle's figures, from the first of the texts about it that tells."""
    name = "Incurred"
    for text in texts:
        words = re.sub(r"\b(cumulative|development|dev|lag|age)\b", "", fold(text))
        kind = "count" if re.search(r"\bcounts?\b", words) else loss_part(words) or meaning(words)
        if kind in (*MEASURES, *_NAMES):
            name = _NAMES.get(kind, text if kind == "exposure" else name)
            break
    return f"Incremental {name.lower()}" if "increm" in " ".join(texts).lower() else name


def mark_triangle(table: Table) -> Table:
    """A long table with its columns of periods and valuations named, if it is a triangle."""
    stages = [column for column in table.columns if says(column.name, "valued", "stage")]
    stages = [column for column in stages if not loss_part(column.name)]
    if table.valued or table.across or not stages or lists_claims(table):
        return table
    for stage in (column for column in stages if mostly(column, r"\d")):
        for origin in _origins([column for column in table.columns if column is not stage]):
            valuations = pd.Series(stage.labels.codes).groupby(origin.labels.codes).nunique()
            months = {*stage.examples} <= {str(age) for age in range(12, 601, 12)}
            signs = [
                says(stage.name, "valued") or months,
                says(origin.name, "origin"),
                _in_steps(np.asarray(valuations), origin),
            ]
            if valuations.max() > 1 and sum(signs) >= 2:
                return replace(table, valued=stage.name, origin=origin.name)
    return table


def apart_from_triangles(tables: list[Table], review: Review) -> tuple[list[Table], list[Table]]:
    """The tables of the experience, and the triangles beside them that only show development."""
    triangles = [t for t in tables if t.origin and t.sheet != review.chosen.get("sheet")]
    others = [table for table in tables if table not in triangles]
    dated = [table for table in others if table.across or has_role(table, "period")]
    named = {*review.names("loss"), *review.names("ratio")}
    holds_losses = any(named & {*t.names} if named else has_role(t, "loss", "ratio") for t in dated)
    exposed = any(has_role(table, "exposure") for table in others)
    if holds_losses and (exposed or not any(has_role(t, "exposure") for t in triangles)):
        return others, triangles
    return tables, []
