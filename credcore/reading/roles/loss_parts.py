"""A loss in several columns: payments, plus reserves, less recoveries."""

import re
from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from credcore.engine import CredcoreError
from credcore.reading.cells import NUMBER, PERIOD, TEXT
from credcore.reading.notation.renewal_headings import is_bare, loss_part, says
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.candidates import Pick, figures_of, named_picks
from credcore.reading.tables.hints import numbers
from credcore.reading.tables.table import Table


@dataclass(frozen=True)
class LossParts:
    """Columns that match the loss's own, row for row."""

    plus: list[Pick] = field(default_factory=list)
    less: list[Pick] = field(default_factory=list)
    reserves: list[Pick] = field(default_factory=list)  # that the loss includes, added or not


def whole_losses(options: list[Pick]) -> list[Pick]:
    """Of several columns of losses, the totals; of payments under several heads, the first."""
    wholes = totals_only([pick for pick in options if not loss_part(pick.column.name)])
    paid = totals_only([pick for pick in options if loss_part(pick.column.name) == "paid"])
    return wholes or (paid[:1] if are_heads(paid) else paid) or options


def are_heads(picks: list[Pick]) -> bool:
    """Whether they hold different amounts, as against one amount measured in several ways."""
    for one, other in combinations(picks, 2):
        if not _row_for_row(one.table, other.table):
            return False
        ours, theirs = (np.nan_to_num(evidence.sampled(pick.column)) for pick in (one, other))
        given = (ours != 0) | (theirs != 0)
        alike = given.any() and np.isclose(ours, theirs, 0.2)[given].mean() > 0.5
        if alike or any(says(p.column.name, "basis") or is_bare(p.column.name) for p in picks):
            return False
    return True


def has_running_total(picks: list[Pick]) -> bool:
    """Whether one holds the amounts of a month or a year, and another never holds less."""
    return any(
        says(part.column.name, "lately") and not (_sum([part]) > _sum([whole]) + 1).mean() > 0.01
        for part, whole in permutations(picks, 2)
    )


def choose_parts(tables: list[Table], value: Pick, review: Review) -> LossParts:
    """As named; or, where the loss was guessed and is only what is paid, as the file has them."""
    beside = [table for table in tables if _row_for_row(table, value.table)]
    plus, less = (_named(tables, beside, role, value, review) for role in ("plus", "less"))
    free = [
        Pick(table, column, loss_part(column.name), 0)
        for table in beside
        for column in figures_of(table)
        if loss_part(column.name) and column.share(NUMBER) > column.share(TEXT, PERIOD)
        if column is value.column or not review.is_named(column.name)
        if not evidence.is_tally(column, value.column)
    ]
    paid, reserves, recoveries = (
        totals_only([pick for pick in free if pick.role == part])
        for part in ("paid", "reserve", "recovery")
    )
    if value.role == "loss" and "loss" not in review.named and value.column in _columns(paid):
        if says(re.sub(r"(?i)net of (vat|tax)", "", value.column.name), "net"):
            recoveries = []
        if "plus" not in review.named:
            _require_plain(reserves, value)
            heads = [pick for pick in paid if pick.column is not value.column]
            plus = (heads if are_heads(paid) else []) + reserves
        if "less" not in review.named:  # those written as negative amounts have their sign already
            less = [pick for pick in recoveries if np.nansum(numbers(pick.column)) >= 0]
            plus = plus + [pick for pick in recoveries if pick not in less]
    for role, picks in (("plus", plus), ("less", less)):
        review.roles[role] = tuple(pick.column.name for pick in picks)
    inside = [pick for pick in plus if loss_part(pick.column.name) == "reserve"]
    if paid and reserves and not inside and value.role == "loss":
        total, gross, back = (_sum(own) for own in ([value], paid + reserves, recoveries + less))
        fits = (np.isclose(total, gross - by * np.abs(back), 0, 1.5).mean() for by in (0, 1))
        inside = reserves if max(fits) > 0.9 and value.column not in _columns(paid) else []
    return LossParts(plus, less, inside)


def _columns(picks: list[Pick]) -> list[object]:
    return [pick.column for pick in picks]


def _sum(picks: list[Pick]) -> np.ndarray:
    return np.nansum([evidence.sampled(pick.column) for pick in picks], axis=0)


def _row_for_row(table: Table, losses: Table) -> bool:
    """The table itself, or another block that was unfolded from the same rows and periods."""
    if table is losses or not (table.across and losses.across) or len(table) != len(losses):
        return table is losses
    keys = [(table.columns[at].labels, losses.columns[at].labels) for at in (0, -2)]
    return all(a.texts.take(a.codes).equals(b.texts.take(b.codes)) for a, b in keys)


def _named(
    tables: list[Table], beside: list[Table], role: str, value: Pick, review: Review
) -> list[Pick]:
    picks = []
    for name in review.names(role):
        found = [pick for pick in named_picks(tables, role, name, review) if pick.table in beside]
        if not found:
            raise CredcoreError(
                f"Column {quote(name)}, named as {role}, has to be in the table of the losses."
            )
        twice = role == "less" and name in review.names("plus")
        if twice or found[0].column is value.column or found[0] in picks:
            raise CredcoreError(f"{quote(name)} is in the loss twice. Name it only once.")
        picks.append(found[0])
    return picks


def totals_only(picks: list[Pick]) -> list[Pick]:
    """Of 'OS damage', 'OS injury' and 'Total OS', the last."""
    for pick in picks if len(picks) > 2 else ():
        columns = [own.column for own in picks if _row_for_row(own.table, pick.table)]
        if parts := evidence.parts_of(pick.column, columns):
            return [own for own in picks if own.column not in parts]
    return picks


def _require_plain(reserves: list[Pick], value: Pick) -> None:
    """Ask if several columns could be the reserves, or if one may hold the payments as well."""
    names, paid = [pick.column.name for pick in reserves], evidence.sampled(value.column)
    if len(reserves) == 1:
        settled = (evidence.sampled(reserves[0].column) == paid)[paid > 0]
        if settled.sum() >= 3 and settled.mean() > 0.25:
            raise Question(
                f"{value.table.place()}: {quote(names[0])} often equals {quote(value.column.name)}"
                ", so it may be the whole loss.",
                {f"{names[0]} is the whole loss": {"loss": names[0]}, "Add it": {"plus": names}},
            )
    if not are_heads(reserves):
        raise Question(
            f"{value.table.place()}: {quote(value.column.name)} leaves out the reserves, and "
            f"{listed(list(map(quote, names)))} could each hold them.",
            {f"Add {name}": {"plus": [name]} for name in names} | {"Add all": {"plus": names}},
        )
