"""A second look at the exposure, the counts and the premium, set beside the losses."""

import numpy as np

from credcore.reading.cells import Column
from credcore.reading.notation.headings import WEAK
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.candidates import NAMED, Pick, figures_of, is_named
from credcore.reading.tables.hints import guess_role
from credcore.reading.tables.table import Table

_UNRELATED, _RELATED = 0.25, 0.55  # rank correlations with the losses


def check_exposure(exposure: Pick, value: Pick, review: Review) -> None:
    """An exposure is positive and moves with the losses. Speak up if another column does so."""
    table, losses, chosen = value.table, value.column, exposure.column
    if exposure.strength == NAMED or value.role != "loss" or exposure.table is not table:
        return
    others = [
        column
        for column in figures_of(table)
        if column not in (losses, chosen) and _could_be_exposure(column, review)
    ]
    if not others:
        return
    own = evidence.moves_with(chosen, losses)
    doubtful = exposure.strength == WEAK and not says(chosen.name, "premium")
    coded = (evidence.is_code(chosen) or doubtful) and own < _RELATED
    needed = max(own + 0.3, _UNRELATED) if coded else max(own + 0.45, _RELATED)
    rivals = [c.name for c in others if evidence.moves_with(c, losses) > needed]
    if not rivals:
        return
    text = f"the losses rise with {listed(list(map(quote, rivals)))}"
    if coded:
        raise Question(
            f"{table.place()}: {quote(chosen.name)} looks like a rating factor, and {text}. "
            "Name the right one as exposure.",
            {f"{name} is the exposure": {"exposure": name} for name in (*rivals[:4], chosen.name)},
        )
    review.warn(
        f"{quote(chosen.name)} is taken as the exposure, yet {text} and not with it. If that is "
        "wrong, name the right one as exposure."
    )


def _could_be_exposure(column: Column, review: Review) -> bool:
    if guess_role(column)[0] not in ("", "risk", "exposure") or not evidence.is_numeric(column):
        return False
    if is_named(column, review) or loss_part(column.name) or says(column.name, "premium"):
        return False
    positive = np.mean(evidence.sampled(column) > 0) > 0.95
    return bool(positive) and not (evidence.is_code(column) or evidence.numbers_rows(column))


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
    return [p for p in found if evidence.is_numeric(p.column) and not is_named(p.column, review)]


def _preference(premium: str, exposure: str) -> int:
    if says(premium, "expiring"):
        return 1
    return 3 if says(premium, "earned") == says(exposure, "earned") else 2
