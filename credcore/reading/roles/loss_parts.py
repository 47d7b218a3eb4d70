"""A loss in several columns: paid, plus reserves, less recoveries."""

from dataclasses import dataclass, field

import numpy as np

from credcore.engine import CredcoreError
from credcore.reading.cells import NUMBER, PERIOD, TEXT, Column
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.candidates import Pick, figures_of, is_named, named_picks
from credcore.reading.tables.table import Table


@dataclass(frozen=True)
class LossParts:
    """Columns that match the loss's own, row for row."""

    plus: list[Pick] = field(default_factory=list)
    less: list[Pick] = field(default_factory=list)
    reserves: list[Pick] = field(default_factory=list)  # that the loss includes, added or not
    checked: list[Column] = field(default_factory=list)  # parts or totals that the loss explains

    @property
    def columns(self) -> list[Column]:
        """All that are accounted for."""
        return [pick.column for pick in (*self.plus, *self.less, *self.reserves)] + self.checked


def whole_losses(options: list[Pick]) -> list[Pick]:
    """Of several columns of losses, those that are not just a part of another."""
    columns = [pick.column for pick in options]
    kept = [pick for pick in options if loss_part(pick.column.name) in ("", "paid")] or options
    if len(kept) < 2:
        return kept
    parts: set[Column] = set()
    for pick in kept:
        beside = [c for c in figures_of(pick.table) if c in columns or loss_part(c.name)]
        found = evidence.parts_of(pick.column, beside)
        # Paid is also incurred less reserves, but only recoveries are taken off a whole.
        if all(sign > 0 or loss_part(c.name) == "recovery" for c, sign in found.items()):
            parts |= found.keys()
    return [pick for pick in kept if pick.column not in parts] or kept


def choose_parts(tables: list[Table], value: Pick, review: Review) -> LossParts:
    """As named; or, where the loss was guessed and is only what is paid, as the file has them."""
    beside = [table for table in tables if _row_for_row(table, value.table)]
    named = {role: _named(tables, beside, role, value, review) for role in ("plus", "less")}
    found: dict[str, list[Pick]] = {"paid": [], "reserve": [], "recovery": []}
    for table in beside:
        for column in figures_of(table):
            part = loss_part(column.name)
            figures = column.share(NUMBER) > column.share(TEXT, PERIOD)
            if part and figures and column is not value.column and not is_named(column, review):
                found[part] += (
                    []
                    if evidence.is_tally(column, value.column)
                    else [Pick(table, column, part, 0)]
                )
    reserves, recoveries = totals_only(found["reserve"]), totals_only(found["recovery"])
    plus, less = named["plus"], named["less"]
    inside: list[Pick] = []
    checked = [pick.column for pick in (*found["reserve"], *found["recovery"])]
    if value.role != "loss":
        checked = []
    elif loss_part(value.column.name) == "paid" or plus:
        if says(value.column.name, "net"):
            recoveries = []
        if "loss" not in review.named and loss_part(value.column.name) == "paid":
            if "plus" not in review.named:
                _require_one(reserves, value)
                plus, reserves = reserves, []
            if "less" not in review.named:
                # Recoveries that are written as negative amounts have their sign already.
                plus = plus + [pick for pick in recoveries if _negative(pick.column)]
                less, recoveries = [p for p in recoveries if not _negative(p.column)], []
        _warn_left_out(value, reserves, recoveries, review)
    elif found["paid"] and reserves:
        paid = totals_only(found["paid"])
        agrees = _check_total(value, paid, reserves, recoveries + less, review)
        inside = reserves if agrees else []
        checked += [pick.column for pick in found["paid"]]
    else:
        checked = []
    for pick in less:
        if _negative(pick.column):
            review.warn(
                f"{quote(pick.column.name)} is negative, so taking it off raises the losses. "
                "Name it as plus to lower them."
            )
    for role, picks in (("plus", plus), ("less", less)):
        review.roles[role] = tuple(pick.column.name for pick in picks)
    inside = inside or [pick for pick in plus if loss_part(pick.column.name) == "reserve"]
    return LossParts(plus, less, inside, checked)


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
        if (parts := evidence.parts_of(pick.column, columns)) and min(parts.values()) > 0:
            return [own for own in picks if own.column not in parts]
    return picks


def _negative(column: Column) -> bool:
    return bool(np.nansum(evidence.numbers(column)) < 0)


def _names(picks: list[Pick]) -> list[str]:
    return [quote(pick.column.name) for pick in picks]


def _require_one(reserves: list[Pick], value: Pick) -> None:
    """Ask if several columns could be the reserves, or if one may hold the payments as well."""
    if len(reserves) == 1:
        name, paid = reserves[0].column.name, evidence.sampled(value.column)
        settled = (evidence.sampled(reserves[0].column) == paid)[paid > 0]
        if settled.sum() >= 3 and settled.mean() > 0.25:
            raise Question(
                f"{value.table.place()}: {quote(name)} often equals {quote(value.column.name)}, so "
                "it may be the whole loss. If so, name it as loss; if it is a reserve, as plus.",
                {f"{name} is the whole loss": {"loss": name}, "Add it": {"plus": [name]}},
            )
    if len(reserves) > 1:
        names = [pick.column.name for pick in reserves]
        raise Question(
            f"{value.table.place()}: {quote(value.column.name)} leaves out the reserves, and "
            f"{listed(_names(reserves))} could each hold them. Name those to add as plus.",
            {f"Add {name}": {"plus": [name]} for name in names} | {"Add all": {"plus": names}},
        )


def _warn_left_out(
    value: Pick, reserves: list[Pick], recoveries: list[Pick], review: Review
) -> None:
    for picks, role, effect in ((reserves, "plus", "low"), (recoveries, "less", "high")):
        # Naming another payment as plus says nothing of the reserves.
        settled = any(loss_part(name) != "paid" for name in review.named.get(role, ()))
        if picks and not settled and not review.says_none(role):
            review.warn(
                f"{quote(value.column.name)} leaves out {listed(_names(picks))}, so the losses "
                f"may be too {effect}. Name {'it' if len(picks) == 1 else 'them'} as {role}."
            )


def _check_total(
    value: Pick, paid: list[Pick], reserves: list[Pick], recoveries: list[Pick], review: Review
) -> bool:
    """Say whether the total is the sum of its parts."""

    def summed(picks: list[Pick]) -> np.ndarray:
        return np.nansum([evidence.numbers(pick.column) for pick in picks], axis=0)

    name, total = quote(value.column.name), summed([value])
    gross, parts = summed(paid + reserves), " + ".join(_names(paid + reserves))
    recovered = summed(recoveries) if recoveries else np.zeros(len(total))
    recovered = recovered * np.sign(recovered.sum())
    slack = np.maximum(np.minimum(1.5, 0.02 * np.abs(total)), 1e-9)
    off_net, off_gross = (np.abs(sums - total) > slack for sums in (gross - recovered, gross))
    if off_gross.sum() < off_net.sum():
        sums, off = gross, off_gross
        if "less" not in review.named:
            review.warn(
                f"{name} is {parts}, before {listed(_names(recoveries))}. To take that off, name "
                f"it as {'plus' if _negative(recoveries[0].column) else 'less'}."
            )
    else:
        sums, off = gross - recovered, off_net
        parts = " − ".join([parts, *_names(recoveries)])
        if not off.any():
            review.note(f"{name} agrees with {parts} in every row.")
    if off.any():
        review.warn(
            f"{name} is not {parts} in {off.sum():,} of {len(off):,} rows, first at "
            f"{value.table.where(int(off.argmax()))}. It totals {total.sum():,.0f} and they total "
            f"{sums.sum():,.0f}. To use them instead, name {_names(paid)[0]} as loss and "
            f"{listed(_names(paid[1:] + reserves))} as plus."
        )
    return bool(off.mean() < 0.1)
