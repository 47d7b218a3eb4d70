"""Columns of cells, which every stage shares. They point into a pool that is parsed only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from credcore.engine import Floats, Ints, Mask
from credcore.reading.notation import numerals
from credcore.reading.notation.periods import PERIOD_TEXT
from credcore.reading.notation.texts import Texts, compact, encode, equals, matches, spell, tidy

BLANK, TEXT, MISSING, PERIOD, NUMBER = range(5)  # the kinds of cell
_SAMPLE = 400


@dataclass(frozen=True, eq=False)
class Pool:
    """The values that cells point to, each parsed once. A text may stand in it twice."""

    texts: Texts
    stored: Floats | None = None  # where the file holds a number and not its spelling; else NaN

    @classmethod
    def of(cls, texts: Texts | pa.ChunkedArray) -> tuple[Ints, Self]:
        """Each text's position in a new pool, and that pool."""
        codes, distinct = encode(texts)
        return codes, cls(tidy(distinct))

    @cached_property
    def numbers(self) -> tuple[Floats, Floats]:
        """The values under a decimal point and under a decimal comma."""
        if self.stored is None:
            return numerals.read_numbers(self.texts)
        spelled = np.isnan(self.stored)
        point, comma = self.stored.copy(), self.stored.copy()
        point[spelled], comma[spelled] = Pool(self.texts.filter(spelled)).numbers
        return point, comma

    @cached_property
    def kinds(self) -> np.ndarray:
        """Of each value: BLANK, TEXT, MISSING, PERIOD or NUMBER."""
        others = np.isnan(np.fmax(*self.numbers))
        kinds = np.where(others, np.int8(TEXT), np.int8(NUMBER))
        # One pass finds the few that are not plain text, and only those are told apart.
        pattern = f"^$|{numerals.MISSING}|{PERIOD_TEXT}"
        special = np.flatnonzero(others)
        special = special[matches(self.texts.take(special), pattern)]
        texts = self.texts.take(special)
        kinds[special] = np.select(
            [equals(texts, ""), matches(texts, numerals.MISSING)], [BLANK, MISSING], PERIOD
        )
        return kinds

    @classmethod
    def join(cls, pools: Sequence["Pool"]) -> Self:
        """One pool after another."""
        stored = [np.full(len(p.texts), np.nan) if p.stored is None else p.stored for p in pools]
        return cls(pa.concat_arrays([pool.texts for pool in pools]), np.concatenate(stored))

    def take(self, which: Ints) -> "Pool":
        """Only the values at these positions."""
        return Pool(self.texts.take(which), None if self.stored is None else self.stored[which])


class Labels(NamedTuple):
    """A text for each row, as a position among the distinct texts."""

    codes: Ints
    texts: Texts  # distinct

    @property
    def blank(self) -> Mask:
        """The rows with no text."""
        return self.spread(equals(self.texts, ""))

    def spread(self, chosen: Mask) -> Mask:
        """From the distinct texts to the rows."""
        return chosen[self.codes] if chosen.any() else np.zeros(len(self.codes), bool)

    def take(self, rows: Ints | Mask | slice) -> "Labels":
        """Some rows, with only the texts that they use. A slice stands for all rows."""
        if isinstance(rows, slice):
            return self
        codes, used = compact(self.codes[rows])
        return Labels(codes, self.texts.take(used))

    @classmethod
    def join(cls, parts: Sequence["Labels"]) -> "Labels":
        """One after another, with equal texts as one."""
        if len(parts) == 1:
            return parts[0]
        codes, texts = encode(pa.concat_arrays([part.texts for part in parts]))
        own = np.split(codes, np.cumsum([len(part.texts) for part in parts]))
        return cls(np.concatenate([own[i].take(part.codes) for i, part in enumerate(parts)]), texts)


@dataclass(frozen=True, eq=False)
class Column:
    """A heading and the cells under it."""

    name: str
    data: np.ndarray  # positions in the pool; without a pool, the numbers themselves
    pool: Pool | None = None
    distinct: bool = False  # the pool holds each of this column's texts once, and no others

    @classmethod
    def of(cls, name: str, texts: Sequence[str], codes: Ints) -> Self:
        """A column whose cells are these positions in `texts`."""
        return cls(name, codes, Pool(pa.array(texts, pa.string())))

    @classmethod
    def join(cls, columns: Sequence["Column"]) -> "Column":
        """One column under another."""
        first = columns[0]
        if all(column.pool is first.pool for column in columns):
            return cls(first.name, np.concatenate([c.data for c in columns]), first.pool)
        codes, pools, size = [], [], 0
        for column in columns:
            own, used = compact(column.data)
            pool = column.pool.take(used) if column.pool else Pool(spell(used), used.astype(float))
            codes.append(own + size)
            pools.append(pool)
            size += len(used)
        return cls(first.name, np.concatenate(codes), Pool.join(pools))

    def take(self, rows: Ints | Mask | slice) -> "Column":
        """Only some rows."""
        return Column(self.name, self.data[rows], self.pool)

    @cached_property
    def labels(self) -> Labels:
        """The cells as names."""
        if self.pool and self.distinct:
            return Labels(self.data, self.pool.texts)
        codes, used = compact(self.data)
        if not self.pool:
            return Labels(codes, spell(used))
        merged, texts = encode(self.pool.texts.take(used))
        return Labels(codes if len(texts) == len(used) else merged[codes], texts)

    @cached_property
    def kinds(self) -> np.ndarray:
        """Of each cell: BLANK, TEXT, MISSING, PERIOD or NUMBER."""
        if self.pool:
            return self.pool.kinds.take(self.data)
        return np.where(np.isnan(self.data), np.int8(BLANK), np.int8(NUMBER))

    @cached_property
    def sample(self) -> "Column":
        """Some cells from all along the column, enough to tell what it holds."""
        size = len(self.data)
        scattered = np.arange(_SAMPLE) * 7919 % max(size, 1)  # a prime stride meets every period
        part = self.take(np.arange(size) if size <= _SAMPLE else scattered)
        if not self.distinct or not self.pool:
            return part
        return Column(self.name, np.arange(len(part.data)), self.pool.take(part.data))

    @cached_property
    def examples(self) -> list[str]:
        """The texts of the sample, without its blanks."""
        return [text for text in self.sample.texts(slice(None)) if text]

    @cached_property
    def _kind_counts(self) -> list[int]:
        counts = np.bincount(self.sample.kinds, minlength=NUMBER + 1)
        if not counts[TEXT:].any():  # too sparse for the sample
            counts = np.bincount(self.kinds, minlength=NUMBER + 1)
        return counts.tolist()

    def share(self, *kinds: int) -> float:
        """Of the cells that say something, the part that is of these kinds."""
        counts = self._kind_counts
        said = counts[TEXT] + counts[PERIOD] + counts[NUMBER]
        return sum(counts[kind] for kind in kinds) / max(1, said)

    def spelled(self, rows: Ints | Sequence[int] | slice = slice(None)) -> Texts:
        """Some cells as they are written."""
        data = self.data[rows]
        return self.pool.texts.take(data) if self.pool else spell(data)

    def texts(self, rows: Ints | Sequence[int] | slice) -> list[str]:
        """`spelled`, as a list."""
        return self.spelled(rows).to_pylist()

    def text(self, row: int) -> str:
        """One cell as it is written."""
        return self.texts([row])[0]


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
