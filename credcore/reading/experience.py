"""From rows to cells: repeats, blank losses, missing exposure and listed claims."""

from dataclasses import dataclass

import numpy as np

from credcore.errors import CredcoreError
from credcore.portfolio import Claims
from credcore.reading.ledger import Ledger, Why
from credcore.reading.periods import Timeline
from credcore.reading.review import OPTIONS, Review
from credcore.reading.texts import compact, counted, quote
from credcore.sums import Floats, Ints, Mask

_BUSY = 5  # with this many claims in a usual period, a period with none was not listed


@dataclass
class Records:
    """The rows that hold experience. A figure is NaN where its row does not give it."""

    row: Ints  # in the ledger
    table: Ints  # 0 for the table of the losses
    risk: Ints
    period: Ints
    value: Floats
    exposure: Floats | None
    count: Floats | None
    blank: Mask  # the loss is blank, as against marked not available


@dataclass
class Cells:
    risk: Ints
    period: Ints
    value: Floats
    exposure: Floats
    count: Floats | None
    claims: Claims | None = None
    next_exposure: Floats | None = None  # of each risk


class Assembly:
    def __init__(
        self,
        records: Records,
        risks: "np.ndarray | object",
        line: Timeline,
        ledger: Ledger,
        review: Review,
        *,
        is_ratio: bool,
        listing: bool,
        numbered_claims: bool,
    ) -> None:
        self.records, self.risks, self.line = records, risks, line
        self.ledger, self.review = ledger, review
        self.is_ratio, self.listing, self.numbered_claims = is_ratio, listing, numbered_claims
        self.cell: Ints | None = None  # of each record; None when the records are the cells
        self.itemised = listing

    def cells(self) -> Cells:
        cells = self._gather()
        records, ledger = self.records, self.ledger
        live = np.ones(len(cells.risk), bool)
        if self.listing or np.isnan(cells.value).any():
            self._unlisted_periods(cells, live)
            self._blank_losses(cells, live)
        self._enter_losses(cells)
        if not (cells.exposure > 0).all():
            self._without_exposure(cells, live)
        if self.itemised and self.cell is not None:
            listed = (
                (records.table == 0)
                & (ledger.why[records.row] == Why.USED)
                & ~np.isnan(records.value)
            )
            if not self.listing:
                listed &= records.value != 0  # the row of a period without claims
            cells.claims = Claims((np.cumsum(live) - 1)[self.cell[listed]], records.value[listed])
            if cells.count is None:
                cells.count = np.bincount(self.cell[listed], minlength=len(live)).astype(float)
        if not live.all():
            for name in ("risk", "period", "value", "exposure", "count"):
                if (values := getattr(cells, name)) is not None:
                    setattr(cells, name, values[live])
        return cells

    def _leave(self, cells: Mask, live: Mask, why: Why) -> None:
        cells = cells & live
        self.ledger.leave(self.records.row[cells if self.cell is None else cells[self.cell]], why)
        live &= ~cells

    def _gather(self) -> Cells:
        """One cell for each risk and period."""
        records = self.records
        periods = len(self.line.labels)
        key = records.risk * periods + records.period
        if not (key[1:] > key[:-1]).all() or records.table[-1]:
            cell, keys = compact(key)
            if len(keys) < len(key) or records.table[-1]:
                self.cell = cell
                return self._add_up(cell, keys // periods, keys % periods)
        exposure = np.ones(len(key)) if records.exposure is None else records.exposure
        return Cells(records.risk, records.period, records.value.copy(), exposure, records.count)

    def _add_up(self, cell: Ints, risk: Ints, period: Ints) -> Cells:
        records, size = self.records, len(risk)
        single = self.listing & (records.table == 0)
        group, _ = compact(cell * len(self.ledger.tables) + records.table)
        repeated = (np.bincount(group)[group] > 1) & ~single
        rule = self._rule(group, repeated) if repeated.any() else "add"
        counted_rows = np.ones(len(cell), bool)
        if rule in ("first", "last", "claims"):
            positions = np.arange(len(cell))[:: 1 if rule == "last" else -1]
            if rule == "claims" and records.exposure is not None:  # a row that gives the exposure
                positions = positions[
                    np.argsort(~np.isnan(records.exposure[positions]), kind="stable")
                ]
            kept = np.empty(group.max() + 1, np.intp)
            kept[group[positions]] = positions
            counted_rows = (kept[group] == np.arange(len(cell))) | single
        if rule in ("first", "last"):
            self.ledger.leave(records.row[~counted_rows], Why.REPEATED)

        def total(values: Floats, rows: Mask) -> Floats:
            given = rows & ~np.isnan(values)
            sums = np.bincount(cell[given], values[given], size)
            return np.where(np.bincount(cell[given], minlength=size) > 0, sums, np.nan)

        exposure = (
            np.ones(size) if records.exposure is None else total(records.exposure, counted_rows)
        )
        value_rows = counted_rows | (rule == "claims")
        if rule == "claims":
            self._one_exposure(cell, exposure, counted_rows)
        if self.itemised:
            self.ledger.leave(
                records.row[
                    (records.table == 0) & np.isnan(records.value) & (self.listing | repeated)
                ],
                Why.NO_LOSS,
            )
        value = total(records.value, value_rows)
        if rule == "add" and repeated.any() and not self.listing:
            if self.is_ratio:
                weight = (
                    np.ones(len(cell))
                    if records.exposure is None or records.table[-1]
                    else records.exposure
                )
                weight = np.where(np.isnan(records.value), np.nan, weight)
                value = total(records.value * weight, value_rows) / total(weight, value_rows)
            # The exposure of a row must not count without its loss.
            unknown = repeated & (records.table == 0) & np.isnan(records.value)
            if self.review.chosen.get("blank") == "zero":
                unknown &= ~records.blank
            value[cell[unknown]] = np.nan
        count = None if records.count is None else total(records.count, value_rows)
        return Cells(risk, period, value, exposure, count)

    def _rule(self, group: Ints, repeated: Mask) -> str:
        records = self.records
        first = int(repeated.argmax())
        second = int(np.flatnonzero(group == group[first])[1])
        table, row = self.ledger.locate(int(records.row[second]))
        context = (
            f"{quote(self.risks[records.risk[first]])} has more than one row for "
            f"{quote(self.line.labels[records.period[first]])} "
            f"({self.ledger.where(int(records.row[first]))} and row {table.rows[row]}). "
            "If they are different risks, name each column of their key as risk"
            f"{', or choose names=separate' * (self.review.decisions.get('names') is not None)}."
        )
        options = dict(OPTIONS["repeats"] or {})
        if self.is_ratio or records.table[-1]:
            del options["claims"]
        default = "claims" if self.numbered_claims and "claims" in options else None
        rule = self.review.decide(
            "repeats",
            default,
            context
            if default is None and "repeats" not in self.review.chosen
            else context.rpartition(" If they")[0],
            options=options,
        )
        if rule not in options:
            raise CredcoreError(
                "repeats=claims needs one table, with the amount of each claim as loss."
            )
        self.itemised |= rule == "claims"
        return rule

    def _one_exposure(self, cell: Ints, exposure: Floats, counted_rows: Mask) -> None:
        records = self.records
        if records.exposure is None:
            self.review.note(
                "With no exposure table, a period without claims is a gap and not a zero."
            )
        elif (differs := ~np.isnan(records.exposure) & (records.exposure != exposure[cell])).any():
            raise CredcoreError(
                f"{self.ledger.where(int(records.row[differs.argmax()]))}: the exposure differs from that of "
                "the other claims in the period. Make them agree, or choose repeats=add."
            )
        elif self.ledger.exposure is not None:
            self.ledger.exposure[records.row[~counted_rows]] = np.nan

    def _unlisted_periods(self, cells: Cells, live: Mask) -> None:
        """Exposure for a period in which no risk has a loss is not experience."""
        known = ~np.isnan(cells.value)
        periods = cells.period[known]
        quiet = self.listing and (self.records.table == 0).sum() < _BUSY * len(self.line.labels)
        if (
            self.records.exposure is None
            or not len(periods)
            or quiet
            or self.review.chosen.get("blank") == "zero"
        ):
            return
        coming = (cells.period == periods.max() + 1) & (cells.exposure > 0)
        if coming.any():
            cells.next_exposure = np.full(len(self.risks), np.nan)
            cells.next_exposure[cells.risk[coming]] = cells.exposure[coming]
        ahead = (cells.period > periods.max()) & (cells.exposure > 0)
        early = (cells.period < periods.min()) & self.listing
        if (ahead | early).any():
            label = self.line.labels[cells.period[(ahead | early).argmax()]]
            self.review.decide("blank", "unknown", f"No risk has a loss for {quote(label)}.")
        self._leave(ahead, live, Why.NEXT)
        self._leave(early, live, Why.BEFORE_LISTING)

    def _blank_losses(self, cells: Cells, live: Mask) -> None:
        records, ledger = self.records, self.ledger
        unknown = np.isnan(cells.value) & live
        cell = np.arange(len(live)) if self.cell is None else self.cell
        marked = np.zeros(len(live), bool)
        marked[cell[(records.table == 0) & np.isnan(records.value) & ~records.blank]] = True
        blank = unknown & ~marked & (cells.exposure > 0)
        if self.itemised:
            cells.value[unknown] = 0
            return
        wide = ledger.tables[0].across
        if blank.any():
            first = int(blank.argmax())
            context = (
                f"The loss is blank in {counted(int(blank.sum()), 'period')}, such as "
                f"{quote(self.line.labels[cells.period[first]])} of {quote(self.risks[cells.risk[first]])}."
            )
            # A table of losses apart from the exposures often lists only the periods that had one.
            sparse = (
                not wide
                and records.table[-1]
                and not (records.value == 0).any()
                and not records.blank.any()
            )
            gaps = bool(wide) and records.exposure is None
            if self.review.decide("blank", "zero" if sparse else "unknown", context) == "zero":
                cells.value[blank] = 0
                unknown &= ~blank
            elif gaps:
                self._leave(blank, live, Why.EMPTY)
        self._leave(unknown & np.isnan(cells.exposure), live, Why.EMPTY if wide else Why.NO_FIGURES)
        self._leave(unknown & (cells.exposure <= 0), live, Why.NOT_POSITIVE)
        self._leave(unknown, live, Why.NO_LOSS)

    def _enter_losses(self, cells: Cells) -> None:
        """A ratio's loss is known only now that it has met its exposure."""
        records = self.records
        if self.is_ratio and records.exposure is not None and self.ledger.loss is not None:
            apart = self.cell is not None and records.table[-1]
            self.ledger.loss[records.row] = records.value * (
                cells.exposure[self.cell] if apart else records.exposure
            )

    def _without_exposure(self, cells: Cells, live: Mask) -> None:
        bare = live & ~(cells.exposure > 0)
        costly = bare & (cells.value != 0)
        missing = costly & np.isnan(cells.exposure)
        if self.records.table[-1] and missing.sum() > (live & (cells.value != 0)).sum() / 2:
            first = int(missing.argmax())
            raise unmatched(
                f"{quote(self.risks[cells.risk[first]])} in {quote(self.line.labels[cells.period[first]])}",
                self.ledger,
            )
        if costly.any() and not self.is_ratio:
            context = f"Losses stand against no positive exposure in {counted(int(costly.sum()), 'period')}."
            if self.review.decide("no_exposure", "skip", context) == "move":
                self._move_losses(cells, costly, live)
        self._leave(bare & np.isnan(cells.exposure), live, Why.NO_EXPOSURE)
        self._leave(bare, live, Why.NOT_POSITIVE)

    def _move_losses(self, cells: Cells, costly: Mask, live: Mask) -> None:
        """To the risk's latest earlier period that has exposure, or else its first."""
        key = cells.risk * len(self.line.labels) + cells.period
        homes = np.flatnonzero(live & (cells.exposure > 0))
        if not len(homes):
            return
        homes, movers = homes[np.argsort(key[homes])], np.flatnonzero(costly)
        after = np.searchsorted(key[homes], key[movers])
        before, after = homes[np.maximum(after - 1, 0)], homes[np.minimum(after, len(homes) - 1)]
        home = np.where(cells.risk[before] == cells.risk[movers], before, after)
        found = cells.risk[home] == cells.risk[movers]
        movers, home = movers[found], home[found]
        np.add.at(cells.value, home, cells.value[movers])
        if cells.count is not None:
            np.add.at(cells.count, home, np.nan_to_num(cells.count[movers]))
        live[movers] = False
        moved = np.arange(len(live))
        moved[movers] = home
        cell = np.arange(len(live)) if self.cell is None else self.cell
        if self.ledger.exposure is not None:
            self.ledger.exposure[self.records.row[moved[cell] != cell]] = np.nan
        self.cell = moved[cell]


def unmatched(example: str, ledger: Ledger) -> CredcoreError:
    return CredcoreError(
        f"Most losses in {ledger.tables[0].place()} have no exposure in {ledger.tables[1].place()}, "
        f"such as {example}. Write the names and periods the same way in both."
    )
