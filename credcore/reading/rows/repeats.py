"""Rows gathered into cells, one for each risk and period, with a rule for any that repeat."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Floats, Ints, Mask
from credcore.reading.cells import Column
from credcore.reading.notation.texts import compact
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.records import Records
from credcore.reading.rows.splits import Split, settle_repeats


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
    split_by: list[Column] = field(default_factory=list)  # what tells a cell's rows apart


def gather(records: Records, roles: Roles, ledger: Ledger, review: Review) -> Cells:
    """Add the records up by risk and period."""
    periods = len(records.periods)
    key = records.risk * periods + records.period
    if records.several_tables or not pd.Index(key).is_unique:
        cell, keys = compact(key)
        return _add_up(records, cell, *np.divmod(keys, periods), roles, ledger, review)
    exposure = np.ones(len(key)) if records.exposure is None else records.exposure
    own = np.arange(len(key))
    return Cells(records.risk, records.period, records.value, exposure, records.count, own)


def _add_up(
    records: Records,
    cell: Ints,
    risk: Ints,
    period: Ints,
    roles: Roles,
    ledger: Ledger,
    review: Review,
) -> Cells:
    losses = records.table == 0
    group = cell * len(ledger.tables) + records.table
    repeated = (np.bincount(group) > 1).take(group) & ~(losses & records.listing)
    split = Split("add", [])
    if repeated.any():
        split = settle_repeats(records, group, repeated, roles, ledger, review)
    rule = split.rule
    kept = ~repeated | (True if rule == "add" else _one_of_each(records, group, rule))
    if rule in ("first", "last"):
        ledger.leave(records.row[~kept], Why.REPEATED)
    summed = kept | (rule == "claims")

    def total(values: Floats, rows: Mask) -> Floats:
        given = rows & ~np.isnan(values)
        own = cell[given]
        sums = np.full(len(risk), np.nan)
        sums[own] = 0
        return sums + np.bincount(own, values[given], len(risk))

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
        if records.count is not None:
            unknown &= records.count != 0
        if records.exposure is not None and not records.several_tables:
            unknown &= records.exposure > 0
        value[cell[unknown & repeated]] = np.nan  # an exposure must not count without its loss
    if rule == "claims":
        _count_exposure_once(records, exposure[cell], kept, ledger, review)
    count = None if records.count is None else total(records.count, summed)
    itemised = records.listing or (rule == "claims")
    return Cells(risk, period, value, exposure, count, cell, itemised, split.columns)


def _one_of_each(records: Records, group: Ints, rule: str) -> Mask:
    rows = np.arange(len(group))
    order = rows if rule == "last" else rows[::-1]
    if rule == "claims" and records.exposure is not None:  # one that gives the exposure
        order = order[np.argsort(~np.isnan(records.exposure[order]), kind="stable")]
    chosen = np.empty(group.max() + 1, np.intp)
    chosen[group[order]] = order  # the last to be written stays
    return chosen[group] == rows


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
