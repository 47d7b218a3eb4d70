"""Every row of the tables in use, and why any was left out."""

import re
from enum import IntEnum

import numpy as np
import pandas as pd

from credcore.engine import Floats, Ints, Mask
from credcore.reading.notation.texts import counted
from credcore.reading.review import Review
from credcore.reading.tables.table import Table

MOST_LISTED = 2_000


class Why(IntEnum):
    """What became of a row."""

    USED = 0
    EMPTY = 1  # not worth a mention
    NO_FIGURES = 2
    TOTAL = 3
    REMARK = 4
    NO_NAME = 5  # from here on, a row's figures are experience that the file holds
    NO_PERIOD = 6
    NO_LOSS = 7
    NO_EXPOSURE = 8
    NOT_POSITIVE = 9
    REPEATED = 10
    NEXT = 11
    BEFORE_LISTING = 12
    REVALUED = 13
    UNCOVERED = 14


_REASONS = {
    Why.NO_FIGURES: "no figures",
    Why.TOTAL: "a total or subtotal",
    Why.REMARK: "a remark under the table",
    Why.NO_NAME: "no name",
    Why.NO_PERIOD: "no period",
    Why.NO_LOSS: "the loss is not known",
    Why.NO_EXPOSURE: "no exposure is given",
    Why.NOT_POSITIVE: "zero or negative exposure",
    Why.REPEATED: "a repeat",
    Why.NEXT: "figures for the period to be priced",
    Why.BEFORE_LISTING: "earlier than any listed claim",
    Why.REVALUED: "an earlier valuation",
    Why.UNCOVERED: "no exposure is given for the date",
}
# The rows whose figures are missing from the book, though they belong in it
LOST = {
    why: _REASONS[why]
    for why in (*map(Why, range(Why.NO_NAME, Why.REPEATED)), Why.BEFORE_LISTING, Why.UNCOVERED)
}


class Ledger:
    """The tables lie end to end, so one position stands for a row of any of them."""

    def __init__(self, tables: list[Table]) -> None:
        self.tables = tables
        self.starts = np.cumsum([0, *map(len, tables)])
        self.why = np.zeros(self.starts[-1], np.int8)
        self.loss: Floats | None = None  # of each row; NaN where it has none
        self.exposure: Floats | None = None
        self.in_force: Floats | None = None  # at the term's end, where rows count for part of it
        self.cell, self.risk = np.full((2, len(self.why)), -1)  # that each row went to
        self.claims = np.zeros(0, np.intp)  # the row of each listed claim

    def positions(self) -> tuple[Ints, Ints]:
        """The rows in use, and the table of each."""
        rows = np.arange(len(self.why))[self.used]
        if len(self.tables) == 1:
            return rows, np.zeros(len(rows), np.intp)
        sizes = np.diff(np.searchsorted(rows, self.starts))
        return rows, np.repeat(np.arange(len(sizes)), sizes)

    @property
    def holds_experience(self) -> Mask:
        """The rows whose figures count towards the file's sums: not totals or remarks."""
        return (self.why == Why.USED.value) | (self.why >= Why.NO_NAME.value)

    def span(self, table: Table) -> slice:
        """The positions of a table's rows."""
        position = self.tables.index(table)
        return slice(self.starts[position], self.starts[position + 1])

    def locate(self, row: int) -> tuple[Table, int]:
        """A position's table, and its row there."""
        position = int(np.searchsorted(self.starts, row, side="right")) - 1
        return self.tables[position], int(row - self.starts[position])

    def where(self, row: int) -> str:
        """A position as the user would look it up."""
        table, own = self.locate(row)
        return table.where(own)

    def leave(self, rows: Mask | Ints, why: Why) -> None:
        """The first reason given for a row stands."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        self.why[rows[self.why[rows] == Why.USED]] = why

    @property
    def used(self) -> Ints | slice:
        """The rows still in use; a slice if that is all of them."""
        return np.flatnonzero(self.why == Why.USED) if self.why.any() else slice(None)

    @property
    def unit(self) -> str:
        """What to call a row: in a wide table it was a cell."""
        return "cell" if all(table.across for table in self.tables) else "row"

    def _outside(self) -> list[tuple[str, int, str]]:
        return list(dict.fromkeys(line for table in self.tables for line in table.outside))

    def write_notes(self, review: Review) -> None:
        """A note for each reason that rows were left out for."""
        if outside := self._outside():
            at = self._places([(place, row) for place, row, _ in outside])
            review.note(f"Skipped {counted(len(outside), 'line')} of titles or notes ({at}).")
        for why in map(Why, np.unique(self.why[self.why > Why.EMPTY]).tolist()):
            left = np.flatnonzero(self.why == why)
            at = self._places(
                [(t.place(row), t.rows[row]) for t, row in map(self.locate, left[:99])]
            )
            text = f"Left out {counted(len(left), self.unit)}: {_REASONS[why]} ({at})"
            lost = 0.0
            if self.loss is not None and why >= Why.NO_NAME and why != Why.REVALUED:
                lost = float(np.nansum(self.loss[left]))
            amount = f"{lost:,.0f}" if abs(lost) >= 1000 else f"{lost:.4g}"
            review.note(f"{text}, with losses of {amount}." if lost else f"{text}.")

    def _places(self, rows: list[tuple[str, int]]) -> str:
        """The first few rows, with their sheet or file where there are several."""
        rows = list(dict.fromkeys(rows))
        several = len({place for table in self.tables for place in table.places}) > 1
        found: dict[str, list[str]] = {}
        for place, row in rows[:6]:
            sheet = re.sub(r"^.*, (?=sheet ')", "", place)
            found.setdefault(f"{sheet}, " if several else "", []).append(str(row))
        text = "; ".join(
            f"{at}{'rows' if len(own) > 1 else 'row'} {', '.join(own)}" for at, own in found.items()
        )
        return f"{text}, …" if len(rows) > 6 else text

    def balance(self) -> pd.DataFrame:
        """Rows, losses and exposure in the file, used and left out, not counting totals' sums."""
        lines = {
            "In the file": self.why != Why.EMPTY,
            "Used": self.why == Why.USED,
            "Left out": self.why > Why.EMPTY,
        }
        counts = self.holds_experience
        columns: dict[str, list[float]] = {
            f"{self.unit.title()}s": [int(rows.sum()) for rows in lines.values()]
        }
        for name, values in (("Losses", self.loss), ("Exposure", self.exposure)):
            if values is not None:
                columns[name] = [float(np.nansum(values[rows & counts])) for rows in lines.values()]
        return pd.DataFrame(columns, index=list(lines))

    def left_out(self, most: int = MOST_LISTED) -> pd.DataFrame:
        """The rows that were not used: where each is, why, and what it says."""
        lines = []
        left = np.flatnonzero(self.why > Why.EMPTY)[:most]
        for table, start in zip(self.tables, map(int, self.starts), strict=False):
            rows = left[(left >= start) & (left < start + len(table))] - start
            cells = zip(*(column.texts(rows) for column in table.columns[:20]), strict=True)
            for row, texts in zip(rows, cells, strict=True):
                why = _REASONS[Why(self.why[start + row])]
                lines.append((table.where(row), why, " | ".join(filter(None, texts))))
        lines += [
            (f"{place}, row {row}", "a title or note", text) for place, row, text in self._outside()
        ]
        return pd.DataFrame(lines, columns=["Where", "Why", "Content"])
