"""Which cells are experience: blank losses, missing exposure, and the period to be priced."""

from functools import cached_property

import numpy as np

from credcore.engine import Claims, CredcoreError, Floats, Ints, Mask
from credcore.reading.notation.texts import counted, quote
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.records import Records
from credcore.reading.rows.repeats import gather
from credcore.reading.tables.table import Table

_BUSY = 5  # with this many claims in a usual period, a period with none was not listed


class Experience:
    """The cells, of which the `live` ones have both a loss and a positive exposure."""

    def __init__(self, records: Records, roles: Roles, ledger: Ledger, review: Review) -> None:
        self.records, self.ledger, self.review = records, ledger, review
        self.cells = cells = gather(records, roles, ledger, review)
        self.live = np.ones(len(cells.risk), bool)
        self.next_exposure: Floats | None = None
        blanks, gaps = np.isnan(cells.value).any(), not (cells.exposure > 0).all()
        if blanks or gaps:
            cells.value = cells.value.copy()  # the ledger keeps the file's own figures
        if blanks:
            self._periods_without_losses()
            self._blank_losses()
        if records.is_ratio and records.exposure is not None and ledger.loss is not None:
            # A ratio's loss is known only now that it has met its exposure.
            apart = records.several_tables
            weight = cells.exposure[cells.of_record] if apart else records.exposure
            ledger.loss = ledger.loss.copy()
            ledger.loss[records.row if ledger.why.any() else slice(None)] *= weight
        if gaps:
            self._without_exposure()

    def rows_of(self, table: Table) -> tuple[Ints, Ints]:
        """A table's rows that count, as positions in the ledger, and the live cell of each."""
        return self._rows[self.ledger.tables.index(table)]

    @cached_property
    def _rows(self) -> list[tuple[Ints, Ints]]:
        records, live_cell = self.records, np.cumsum(self.live) - 1
        used = self.ledger.why.take(records.row) == Why.USED.value
        rows, cells = records.row[used], live_cell.take(self.cells.of_record[used])
        firsts = np.searchsorted(rows, self.ledger.starts[1:-1])
        return list(zip(np.split(rows, firsts), np.split(cells, firsts), strict=True))

    def claims(self) -> tuple[Claims | None, Ints]:
        """The single claims of the live cells, if the file lists them, and the row of each."""
        if not self.cells.itemised or self.ledger.loss is None:
            return None, np.zeros(0, np.intp)
        rows, cell = self.rows_of(self.ledger.tables[0])
        amounts = self.ledger.loss.take(rows)
        listed = ~np.isnan(amounts)
        if not self.records.listing:
            listed &= amounts != 0  # the row of a period without claims
        own = slice(None) if listed.all() else listed
        return Claims(cell[own], amounts[own]), rows[own]

    def counts(self, claims: Claims | None) -> Floats | None:
        """The number of claims in each live cell, as given or as listed."""
        if self.cells.count is None:
            size = int(self.live.sum())
            return (
                None if claims is None else np.bincount(claims.cell, minlength=size).astype(float)
            )
        count, value = self.cells.count[self.live], self.cells.value[self.live]
        count[np.isnan(count) & (value == 0)] = 0
        if (count >= 0).all():
            return count
        self.review.note("The claim counts are not used, because some are blank or negative.")
        return None

    def _leave(self, cells: Mask, why: Why) -> None:
        self.ledger.leave(self.records.row[(cells & self.live)[self.cells.of_record]], why)
        self.live &= ~cells

    def _periods_without_losses(self) -> None:
        """Exposure from before or after all the losses is not experience."""
        records, cells = self.records, self.cells
        known = cells.period[~np.isnan(cells.value)]
        quiet = records.listing and (records.table == 0).sum() < _BUSY * len(records.periods)
        if records.exposure is None or not len(known) or quiet:
            return
        ahead = (cells.period > known.max()) & (cells.exposure > 0)
        early = (cells.period < known.min()) & records.listing
        if not (ahead | early).any():
            return
        label = quote(records.periods[cells.period[(ahead | early).argmax()]])
        if self.review.decide("blank", "unknown", f"No risk has a loss in {label}.") == "zero":
            return
        if (coming := ahead & (cells.period == known.max() + 1)).any():
            self.next_exposure = np.full(len(records.risks), np.nan)
            self.next_exposure[cells.risk[coming]] = cells.exposure[coming]
        self._leave(ahead, Why.NEXT)
        self._leave(early, Why.BEFORE_LISTING)

    def _blank_losses(self) -> None:
        records, cells = self.records, self.cells
        unknown = np.isnan(cells.value) & self.live
        if cells.itemised:
            cells.value[unknown] = 0
            return
        if cells.count is not None and (claim_free := unknown & (cells.count == 0)).any():
            self.review.note(
                f"The loss is not given in {counted(claim_free.sum(), 'place')} with 0 claims, "
                "so it is 0."
            )
            cells.value[claim_free] = 0
            unknown &= ~claim_free
        blank = unknown & (cells.exposure > 0)
        marked = (records.table == 0) & np.isnan(records.value) & ~records.blank
        blank[cells.of_record[marked]] = False
        wide = bool(self.ledger.tables[0].across)
        if blank.any():
            example = records.describe(cells.risk[blank.argmax()], cells.period[blank.argmax()])
            context = f"The loss is blank in {counted(blank.sum(), 'place')}, such as {example}."
            # A table of losses apart from the exposures often lists only the periods that had one.
            sparse = records.several_tables and not wide
            sparse = sparse and not ((records.value == 0) | records.blank).any()
            if self.review.decide("blank", "zero" if sparse else "unknown", context) == "zero":
                cells.value[blank] = 0
                unknown &= ~blank
            elif wide and records.exposure is None:
                self._leave(blank, Why.EMPTY)
        self._leave(unknown & np.isnan(cells.exposure), Why.EMPTY if wide else Why.NO_FIGURES)
        self._leave(unknown & (cells.exposure <= 0), Why.NOT_POSITIVE)
        self._leave(unknown, Why.NO_LOSS)

    def _without_exposure(self) -> None:
        records, cells = self.records, self.cells
        bare = self.live & ~(cells.exposure > 0)
        costly = bare & (cells.value != 0)
        missing = costly & np.isnan(cells.exposure)
        if records.several_tables and missing.sum() > (self.live & (cells.value != 0)).sum() / 2:
            first = missing.argmax()
            raise unmatched(records.describe(cells.risk[first], cells.period[first]), self.ledger)
        if costly.any() and not records.is_ratio:
            context = f"A loss has no positive exposure in {counted(costly.sum(), 'place')}."
            if self.review.decide("no_exposure", "skip", context) == "move":
                self._move_losses(costly)
        self._leave(bare & np.isnan(cells.exposure), Why.NO_EXPOSURE)
        self._leave(bare, Why.NOT_POSITIVE)

    def _move_losses(self, costly: Mask) -> None:
        """To the risk's latest earlier period that has exposure, or else to its first."""
        cells = self.cells
        key = cells.risk * len(self.records.periods) + cells.period
        homes = np.flatnonzero(self.live & (cells.exposure > 0))
        if not len(homes):
            return
        homes, movers = homes[np.argsort(key[homes])], np.flatnonzero(costly)
        at = np.searchsorted(key[homes], key[movers])
        before, after = homes[np.maximum(at - 1, 0)], homes[np.minimum(at, len(homes) - 1)]
        home = np.where(cells.risk[before] == cells.risk[movers], before, after)
        found = cells.risk[home] == cells.risk[movers]
        movers, home = movers[found], home[found]
        np.add.at(cells.value, home, cells.value[movers])
        if cells.count is not None:
            np.add.at(cells.count, home, np.nan_to_num(cells.count[movers]))
        self.live[movers] = False
        moved = np.arange(len(key))
        moved[movers] = home
        if self.ledger.exposure is not None:
            self.ledger.exposure[self.records.row[np.isin(cells.of_record, movers)]] = np.nan
        cells.of_record = moved[cells.of_record]


def unmatched(example: str, ledger: Ledger) -> CredcoreError:
    """The error for two tables that do not speak of the same risks or periods."""
    losses, exposures = (table.place() for table in ledger.tables[:2])
    return CredcoreError(
        f"Most losses in {losses} have no exposure in {exposures}, such as {example}. "
        "Write the names and the periods the same way in both."
    )
