"""A second look at the counts and the premium, set beside the losses."""

import numpy as np

from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.roles.candidates import NAMED, Pick, figures_of
from credcore.reading.tables.hints import guess_role
from credcore.reading.tables.table import Table


def plausible_counts(options: list[Pick], value: Pick, *, listing: bool) -> list[Pick]:
    """Without claim numbers, and without flags that only say whether something happened."""

    def plausible(pick: Pick) -> bool:
        if pick.strength == NAMED or pick.table is not value.table or value.role != "loss":
            return True
        # If most rows had a claim, some would have had two.
        flag = evidence.is_flag(pick.column) and np.nanmean(evidence.sampled(pick.column)) > 0.5
        return (listing or not flag) and evidence.could_count(pick.column, value.column)

    def agreement(pick: Pick) -> float:
        beside = pick.table is value.table and pick.strength != NAMED
        return -evidence.moves_with(pick.column, value.column) if beside else 0.0

    options = list(filter(plausible, options))
    return sorted(options, key=agreement) if len(options) > 1 else options


def premiums(tables: list[Table], exposure: Pick, review: Review) -> list[Pick]:
    """Columns that could be the premium charged for the exposure: a past one before an expiring."""
    if says(exposure.column.name, "premium"):
        return []
    found = [
        Pick(table, column, "charged", _preference(column.name, exposure.column.name))
        for table in tables
        if table is exposure.table or (table.across and exposure.table.across)
        for column in figures_of(table)
        if says(column.name, "premium") and not says(column.name, "not charged", "relative")
    ]
    return [
        p for p in found if evidence.is_numeric(p.column) and not review.is_named(p.column.name)
    ]


def _preference(premium: str, exposure: str) -> int:
    if says(premium, "expiring"):
        return 1
    return 3 if says(premium, "earned") == says(exposure, "earned") else 2


def excesses(table: Table, review: Review) -> list[Pick]:
    """Columns headed as an excess that hold a few amounts, unlike the losses in excess of one."""
    return [
        Pick(table, column, "excess", 0)
        for column in figures_of(table)
        if says(column.name, "excess") and guess_role(column)[0] in ("", "risk")
        if evidence.is_numeric(column) and len(set(column.examples)) <= 30
        if not review.is_named(column.name) and not loss_part(column.name)
    ]
