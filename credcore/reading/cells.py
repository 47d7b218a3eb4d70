"""Sheets, tables and columns. Cells point into a pool of values that is parsed only once."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.errors import CredcoreError
from credcore.reading import numerals
from credcore.reading.periods import PERIOD_TEXT
from credcore.reading.texts import Texts, compact, encode, equals, matches, quote, spell, tidy
from credcore.sums import Floats, Ints, Mask

MAX_BYTES = 600_000_000  # of a file, and of a workbook once unpacked
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000

BLANK, TEXT, MISSING, PERIOD, NUMBER = range(5)  # the kinds of cell


def require_size(place: str, rows: int = 0, columns: int = 0, size: int = 0) -> None:
    for amount, limit, unit in (
        (size // 10**6, MAX_BYTES // 10**6, "MB of data"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if amount > limit:
            raise CredcoreError(
                f"{place} is too large: it spans {amount:,} {unit} and the limit is {limit:,}. "
                "Save only the rows and columns that hold the experience."
            )


@dataclass(frozen=True, eq=False)
class Pool:
    texts: Texts
    stored: Floats | None = None  # where the file holds a number and not its spelling; else NaN

    @classmethod
    def of(cls, texts: Texts | pa.ChunkedArray) -> tuple[Ints, Self]:
        codes, distinct = encode(texts)
        return codes, cls(tidy(distinct))

    @cached_property
    def numbers(self) -> tuple[Floats, Floats]:
        """The values under a decimal point and under a decimal comma."""
        if self.stored is None:
            return numerals.read_numbers(self.texts)
        spelled = np.isnan(self.stored)
        point, comma = self.stored.copy(), self.stored.copy()
        point[spelled], comma[spelled] = numerals.read_numbers(self.texts.filter(spelled))
        return point, comma

    @cached_property
    def kinds(self) -> np.ndarray:
        other = np.isnan(np.fmax(*self.numbers))
        texts = self.texts.filter(other)
        kinds = np.full(len(other), NUMBER, np.int8)
        kinds[other] = np.select(
            [equals(texts, ""), matches(texts, numerals.MISSING), matches(texts, PERIOD_TEXT)],
            [BLANK, MISSING, PERIOD],
            TEXT,
        )
        return kinds

    def take(self, which: Ints) -> "Pool":
        return Pool(self.texts.take(which), None if self.stored is None else self.stored[which])


class Labels(NamedTuple):
    codes: Ints
    texts: Texts  # distinct

    @property
    def blank(self) -> Mask:
        return self.spread(equals(self.texts, ""))

    def spread(self, chosen: Mask) -> Mask:
        """From the distinct texts to the rows."""
        return chosen[self.codes] if chosen.any() else np.zeros(len(self.codes), bool)

    def take(self, rows: Ints | Mask | slice) -> "Labels":
        if isinstance(rows, slice):
            return self
        codes, used = compact(self.codes[rows])
        return Labels(codes, self.texts.take(used))

    @classmethod
    def join(cls, parts: Sequence["Labels"]) -> "Labels":
        if len(parts) == 1:
            return parts[0]
        codes, texts = encode(pa.concat_arrays([part.texts for part in parts]))
        own = np.split(codes, np.cumsum([len(part.texts) for part in parts]))
        return cls(np.concatenate([own[i][part.codes] for i, part in enumerate(parts)]), texts)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    data: np.ndarray  # positions in the pool; without a pool, the numbers themselves
    pool: Pool | None = None
    distinct: bool = False  # the pool holds each of this column's texts once, and no others

    @classmethod
    def of(cls, name: str, texts: Sequence[str], codes: Ints) -> Self:
        return cls(name, codes, Pool(pa.array(texts, pa.string())))

    @classmethod
    def join(cls, columns: Sequence["Column"]) -> "Column":
        """One column under another."""
        first = columns[0]
        if all(column.pool is first.pool for column in columns):
            return cls(first.name, np.concatenate([c.data for c in columns]), first.pool)
        codes, texts, stored, size = [], [], [], 0
        for column in columns:
            own, used = compact(column.data)
            pool = column.pool.take(used) if column.pool else Pool(spell(used), used.astype(float))
            codes.append(own + size)
            texts.append(pool.texts)
            stored.append(np.full(len(used), np.nan) if pool.stored is None else pool.stored)
            size += len(used)
        pool = Pool(pa.concat_arrays(texts), np.concatenate(stored))
        return cls(first.name, np.concatenate(codes), pool)

    def take(self, rows: Ints | Mask | slice) -> "Column":
        return Column(self.name, self.data[rows], self.pool)

    @cached_property
    def labels(self) -> Labels:
        if self.pool and self.distinct:
            return Labels(self.data, self.pool.texts)
        codes, used = compact(self.data)
        if not self.pool:
            return Labels(codes, spell(used))
        merged, texts = encode(self.pool.texts.take(used))
        return Labels(codes if len(texts) == len(used) else merged[codes], texts)

    @cached_property
    def kinds(self) -> np.ndarray:
        if self.pool:
            return self.pool.kinds[self.data]
        return (self.data == self.data).view(np.int8) * np.int8(NUMBER)

    @cached_property
    def sample(self) -> "Column":
        """Some cells from all along the column, enough to tell what it holds."""
        size = len(self.data)
        part = self.take(np.arange(size) if size <= 400 else np.arange(400) * 7919 % size)
        if not self.distinct or not self.pool:
            return part
        return Column(self.name, np.arange(len(part.data)), self.pool.take(part.data))

    @cached_property
    def examples(self) -> list[str]:
        return [text for text in self.sample.texts(slice(None)) if text]

    def share(self, *kinds: int) -> float:
        """Of the cells that say something, the part that is of these kinds."""
        counts = np.bincount(self.sample.kinds, minlength=NUMBER + 1)
        if not counts[TEXT:].any():  # too sparse for the sample
            counts = np.bincount(self.kinds, minlength=NUMBER + 1)
        return float(counts[list(kinds)].sum() / max(1, counts[[TEXT, PERIOD, NUMBER]].sum()))

    def texts(self, rows: Ints | Sequence[int] | slice) -> list[str]:
        data = self.data[rows]
        return (self.pool.texts.take(data) if self.pool else spell(data)).to_pylist()

    def text(self, row: int) -> str:
        return self.texts([row])[0]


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
    hidden: bool = False

    def texts(self, row: int, columns: Ints | slice = slice(None)) -> list[str]:
        return self.pool.texts.take(self.codes[row, columns]).to_pylist()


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
    across: str | None = None  # the column that was made from the headings of a wide table
    by_risk: bool = False  # those headings name risks, not periods

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def take(self, rows: Ints, columns: Sequence[Column]) -> Self:
        """Some rows of some columns."""
        part = None if self.part is None else self.part[rows]
        taken = [column.take(rows) for column in columns]
        return replace(self, columns=taken, rows=self.rows[rows], part=part)

    def place(self, row: int = 0) -> str:
        return self.places[0 if self.part is None else self.part[row]]

    def where(self, row: int, column: Column | None = None) -> str:
        text = f"{self.place(row)}, row {self.rows[row]}"
        if self.across:
            return f"{text}, under {quote(self[self.across].text(row))}"
        return f"{text}, column {quote(column.name)}" if column else text


def unique_names(names: Sequence[str]) -> list[str]:
    """Give a name to a column without one, and a number to the second of one name."""
    found: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = candidate = name or f"Column {position}"
        copy = 1
        while candidate in found:
            copy += 1
            candidate = f"{name} ({copy})"
        found[candidate] = None
    return list(found)
