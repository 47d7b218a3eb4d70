"""Rows gathered into cells, one for each risk and period, with a rule for any that repeat."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.reading.notation.texts import compact, quote
from credcore.reading.review import OPTIONS, Review
from credcore.reading.rows.ledger import Ledger, Why
from credcore.sums import Floats, Ints, Mask


@dataclass(frozen=True)
class Records:
    """The rows that hold experience. A figure is NaN where its row does not give it."""

    risks: pd.Index
    periods: list[str]
    row: Ints  # in the ledger
    table: Ints  # 0 for the table of the losses
    risk: Ints
    period: Ints
    value: Floats
    exposure: Floats | None
    count: Floats | None
    blank: Mask  # the loss is left blank, as against marked not available
    is_ratio: bool
    listing: bool  # the table of the losses lists single claims
    numbered_claims: bool

    @property
    def several_tables(self) -> bool:
        """Whether the losses and the exposures lie in tables of their own."""
        return bool(self.table[-1])

    def take(self, rows: Mask) -> Self:
        """Only some records."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for name, array in values.items():
            values[name] = array[rows] if isinstance(array, np.ndarray) else array
        return replace(self, **values)

    def describe(self, risk: int, period: int) -> str:
        """A cell, for a message."""
        return f"{quote(self.risks[risk])} in period {quote(self.periods[period])}"


@dataclass
class Cells:
    """The sums of the records of each risk and period."""

    risk: Ints
    period: Ints
    value: Floats
    exposure: Floats
    count: Floats | None
    of_record: Ints  # each record's cell
    itemised: bool = False  # each record with a loss is one claim


def gather(records: Records, ledger: Ledger, review: Review) -> Cells:
    """Add the records up by risk and period."""
    periods = len(records.periods)
    key = records.risk * periods + records.period
    if records.several_tables or not (key[1:] > key[:-1]).all():
        cell, keys = compact(key)
        if records.several_tables or len(keys) < len(key):
            return _add_up(records, cell, *np.divmod(keys, periods), ledger, review)
    exposure = np.ones(len(key)) if records.exposure is None else records.exposure
    own = np.arange(len(key))
    return Cells(records.risk, records.period, records.value, exposure, records.count, own)


def _add_up(
    records: Records, cell: Ints, risk: Ints, period: Ints, ledger: Ledger, review: Review
) -> Cells:
    losses = records.table == 0
    group, _ = compact(cell * len(ledger.tables) + records.table)
    repeated = (np.bincount(group)[group] > 1) & ~(losses & records.listing)
    rule = _rule(records, group, repeated, ledger, review) if repeated.any() else "add"
    kept = ~repeated | (True if rule == "add" else _one_of_each(records, group, rule))
    if rule in ("first", "last"):
        ledger.leave(records.row[~kept], Why.REPEATED)
    summed = kept | (rule == "claims")

    def total(values: Floats, rows: Mask) -> Floats:
        given = rows & ~np.isnan(values)
        sums = np.bincount(cell[given], values[given], len(risk))
        return np.where(np.bincount(cell[given], minlength=len(risk)) > 0, sums, np.nan)

    value = total(records.value, summed)
    exposure = np.ones(len(risk)) if records.exposure is None else total(records.exposure, kept)
    unknown = losses & np.isnan(records.value)
    if records.listing or rule == "claims":
        ledger.leave(records.row[unknown & (records.listing | ~kept)], Why.NO_LOSS)
    elif rule == "add" and repeated.any():
        if review.chosen.get("blank") == "zero":
            unknown &= ~records.blank
        if records.is_ratio:
            weight = records.exposure
            if weight is None or records.several_tables:
                weight = np.ones(len(cell))
            mean = total(records.value * weight, losses) / total(weight, losses)
            value[cell[repeated]] = mean[cell[repeated]]
        value[cell[unknown & repeated]] = np.nan  # an exposure must not count without its loss
    if rule == "claims":
        _count_exposure_once(records, exposure[cell], kept, ledger, review)
    count = None if records.count is None else total(records.count, summed)
    return Cells(risk, period, value, exposure, count, cell, records.listing or rule == "claims")


def _one_of_each(records: Records, group: Ints, rule: str) -> Mask:
    rows = np.arange(len(group))
    order = rows if rule == "last" else rows[::-1]
    if rule == "claims" and records.exposure is not None:  # one that gives the exposure
        order = order[np.argsort(~np.isnan(records.exposure[order]), kind="stable")]
    chosen = np.empty(group.max() + 1, np.intp)
    chosen[group[order]] = order  # the last to be written stays
    return chosen[group] == rows


def _rule(records: Records, group: Ints, repeated: Mask, ledger: Ledger, review: Review) -> str:
    first, second = np.flatnonzero(group == group[repeated.argmax()])[:2]
    (table, row), (_, again) = (ledger.locate(records.row[at]) for at in (first, second))
    context = (
        f"{records.describe(records.risk[first], records.period[first])} is given more than "
        f"once ({table.place(row)}, row {table.rows[row]} and row {table.rows[again]})."
    )
    options = dict(OPTIONS["repeats"] or {})
    if records.is_ratio or records.several_tables:
        del options["claims"]
        if review.chosen.get("repeats") == "claims":
            raise CredcoreError("repeats=claims needs one table, with each claim's amount as loss.")
    default = "claims" if records.numbered_claims and "claims" in options else None
    if not (default or "repeats" in review.chosen):
        context += " If these are different risks, name every column of their key as risk"
        context += ", or choose names=separate." if "names" in review.decisions else "."
    return review.decide("repeats", default, context, options=options)


def _count_exposure_once(
    records: Records, exposure: Floats, kept: Mask, ledger: Ledger, review: Review
) -> None:
    if records.exposure is None or ledger.exposure is None:
        review.note("With no exposure table, a period without claims is a gap and not a zero.")
    elif (differs := ~np.isnan(records.exposure) & (records.exposure != exposure)).any():
        raise CredcoreError(
            f"{ledger.where(records.row[differs.argmax()])}: the exposure differs from that of "
            "the other claims in the period. Make them agree, or choose repeats=add."
        )
    else:
        ledger.exposure[records.row[~kept]] = np.nan
