"""Named columns that remember where in the file they come from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine import Ints, Mask
from credcore.reading.cells import Column
from credcore.reading.files.contents import Merge
from credcore.reading.notation.headings import TOTAL
from credcore.reading.notation.texts import matches, quote
from credcore.reading.review import ALL_SHEETS


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of one length, which remember where in the file they come from."""

    sheet: str
    places: tuple[str, ...]
    columns: list[Column]
    rows: pd.Index  # as the user's program numbers them
    part: Ints | None = None  # of each row, as a position in `places`
    titles: tuple[str, ...] = ()  # the lines above it, nearest first
    outside: list[tuple[str, int, str]] = field(default_factory=list)  # place, row and its text
    separator: str = ""
    headed: bool = True
    formats: frozenset[str] = frozenset()  # the number formats of its sheet
    across: str | None = None  # the column that was made from the headings of a wide table
    by_risk: bool = False  # those headings name risks, not periods
    merged: list[Merge] = field(default_factory=list)  # among its own rows and columns
    valued: str | None = None  # in a triangle or in exports, the column that dates the valuations
    origin: str | None = None  # in a triangle, the column of the periods
    types: list[Column] = field(default_factory=list)  # whose sum is the last column
    superseded: Mask | None = None  # of each of `places`: a later export has the same losses

    @classmethod
    def stack(cls, tables: Sequence["Table"]) -> "Table":
        """Tables with the headings of the first, one under another."""
        first = tables[0]
        return replace(
            first,
            sheet=first.sheet if first.sheet == tables[-1].sheet else ALL_SHEETS,
            places=tuple(table.place() for table in tables),
            columns=[Column.join([table[name] for table in tables]) for name in first.names],
            rows=pd.Index(np.concatenate([table.rows for table in tables])),
            part=np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
            formats=frozenset().union(*(table.formats for table in tables)),
            outside=[line for table in tables for line in table.outside],
        )

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        """The headings."""
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def take(self, rows: Ints, columns: Sequence[Column]) -> Self:
        """Some rows of some columns."""
        part = None if self.part is None else self.part[rows]
        taken = [column.take(rows) for column in columns]
        return replace(self, columns=taken, rows=self.rows[rows], part=part)

    def place(self, row: int = 0) -> str:
        """The file, and the sheet, that a row comes from."""
        return self.places[0 if self.part is None else self.part[row]]

    def where(self, row: int, column: Column | None = None) -> str:
        """A row or a cell as the user would look it up."""
        text = f"{self.place(row)}, row {self.rows[row]}"
        if self.across:
            return f"{text}, under {quote(self[self.across].text(row))}"
        return f"{text}, column {quote(column.name)}" if column else text


def filled_down(column: Column, rows: Mask, share: float = 1 / 3) -> Column:
    """Repeat labels in the blanks among `rows`, if at least `share` of them head a group."""
    labels = column.labels
    blank = labels.blank
    gaps = blank & rows
    if not gaps.any():
        return column
    codes, positions = labels.codes, np.arange(len(blank))
    source = np.maximum.accumulate(np.where(blank, -1, positions))
    gaps &= source >= 0
    heads = len(np.unique(source[gaps]))
    given = (~blank & ~labels.spread(matches(labels.texts, TOTAL))).sum()
    repeats = (codes[1:] == codes[:-1]) & ~blank[1:] & rows[1:] & rows[:-1]
    if repeats.any() or heads < share * given:  # just a few cells that someone left empty
        return column
    return column.take(np.where(gaps, source, positions))
