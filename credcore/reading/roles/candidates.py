"""Every column of figures that could play a part: by its heading, if its values bear that out."""

import re
from typing import NamedTuple

import numpy as np

from credcore.reading.cells import Column
from credcore.reading.notation.headings import CLEAR, FAIR, TOTAL
from credcore.reading.notation.renewal_headings import says
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.tables.hints import AMOUNTS, guess_role, named_column
from credcore.reading.tables.table import Table

NAMED = CLEAR + 1


class Pick(NamedTuple):
    """A column that could have a role, and how strong its claim is."""

    table: Table
    column: Column
    role: str
    strength: int


def named_picks(tables: list[Table], role: str, name: str, review: Review) -> list[Pick]:
    """The columns of this name, of which there must be one."""
    found = [Pick(t, c, role, NAMED) for t in tables if (c := named_column(t, name))]
    if not found:
        raise review.no_such_column(role, name)
    return found


def figures_of(table: Table) -> list[Column]:
    """The columns that can hold a period's figures. In a wide table that is the last alone."""
    keys = (table.valued, table.origin)
    return table.columns[-1:] if table.across else [c for c in table.columns if c.name not in keys]


def candidates(tables: list[Table], review: Review) -> list[Pick]:
    """Those that are named, and then those that their headings and values suggest."""
    picks = []
    for role in (*AMOUNTS, "charged", "manual", "excess"):
        for name in review.names(role):
            picks += named_picks(tables, role, name, review)
    for table in tables:
        for column in table.columns:
            role, strength = guess_role(column)
            if role == "period" and evidence.is_time_on_risk(column):
                role, strength = "exposure", FAIR
            if (
                role not in AMOUNTS
                or review.is_named(column.name)
                or _belied(column, role, strength)
            ):
                continue
            if role == "ratio" and _counts_under_frequency(column):
                role = "count"
            if column in figures_of(table):
                picks.append(Pick(table, column, role, strength))
            # Beside a wide block stand totals and results, and sometimes a size for each risk.
            elif role not in ("loss", "ratio", "count") and strength == CLEAR:
                picks += [] if re.search(TOTAL, column.name) else [Pick(table, column, role, 0)]
    return picks


def _belied(column: Column, role: str, strength: int) -> bool:
    if role in ("exposure", "loss") and evidence.is_band(column):
        return True
    return role != "loss" and strength < CLEAR and evidence.numbers_rows(column)


def _counts_under_frequency(column: Column) -> bool:
    """A rate of claims is hardly ever a whole number in every row."""
    heading = column.name
    if not says(heading, "frequency") or says(heading, "relative") or re.search("[%‰/]", heading):
        return False
    return evidence.is_whole(column) and bool(np.nanmax(evidence.sampled(column), initial=0) > 0)
