"""What a file holds, before anything is known of its tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.engine import Ints
from credcore.reading.cells import Column, Pool


class Merge(NamedTuple):
    """Cells shown as one, whose value is in the first. As in a slice, the ends are excluded."""

    top: int
    bottom: int
    left: int
    right: int

    def counted_from(self, row: int, column: int) -> "Merge":
        """The same cells, in a grid that starts at this row and column."""
        return Merge(self.top - row, self.bottom - row, self.left - column, self.right - column)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid of cells as the user's program shows it."""

    name: str
    place: str  # for messages
    codes: np.ndarray  # rows × columns, into the pool
    pool: Pool
    first_row: int = 1
    separator: str = ""  # of a text file
    fields: Ints | None = None  # of each row of a text file
    merged: list[Merge] = field(default_factory=list)
    formats: frozenset[str] = frozenset()  # the number formats that its cells use

    def texts(self, row: int, columns: Ints | slice = slice(None)) -> list[str]:
        """The cells of one row, as they are written."""
        return self.pool.texts.take(self.codes[row, columns]).to_pylist()


@dataclass(frozen=True, eq=False)
class Frame:
    """Columns that come with their names: those of a DataFrame or a Parquet file."""

    name: str
    columns: list[Column]
    rows: pd.Index  # as the user's program numbers them


@dataclass(frozen=True, eq=False)
class Contents:
    """One file: its sheets, or else its frame."""

    name: str  # for messages
    sheets: list[Sheet] = field(default_factory=list)
    frame: Frame | None = None
    load_hidden: Callable[[], list[Sheet]] = list  # the sheets that a workbook does not show
