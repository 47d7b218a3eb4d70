"""What the audit is given, which is the file's columns and the result, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine import Floats, Ints, Mask, Portfolio, number

MATERIAL = 0.01  # of the losses, or of the exposure
_SAMPLE = 4_000  # rows
Recipe = Mapping[str, Any]  # keywords of `read`


@dataclass(frozen=True)
class Doubt:
    """Something that may make the premiums wrong, and the other readings that would settle it."""

    key: str  # the same for the next export, so that `accept` can name it
    cause: str
    stake: float | None = None  # in the unit of the losses
    readings: Mapping[str, Recipe] = field(default_factory=dict)  # in words, and as keywords
    keep: str = "It is right as it is"  # the reading in hand, in words
    blames: tuple[
        str, ...
    ] = ()  # an answer that sets one of these and so leads here is not offered


@dataclass(eq=False)
class Field:
    """A column, with what the reader made of it."""

    name: str
    read_numbers: Callable[[], Floats]  # NaN where a cell holds none
    read_labels: Callable[[Ints], tuple[Ints, Any]]  # of these rows: codes, and the Arrow texts
    role: str = ""
    alleged: str = ""  # what the reader takes it for; the values have to bear that out
    grounds: int = 0  # for its role: 0 none, 1 a weak hint, 2 its heading, 3 the user's word

    @cached_property
    def values(self) -> Floats:
        """Its numbers, with 0 for a cell that holds none."""
        values = self.read_numbers()
        return np.where(np.isfinite(values), values, 0.0)

    def codes(self, rows: Ints) -> Ints:
        """Equal where these rows say the same."""
        return self.read_labels(rows)[0]

    def labels(self, rows: Ints) -> tuple[Ints, list[str]]:
        """The codes, and the text of each."""
        codes, texts = self.read_labels(rows)
        return codes, texts.to_pylist()


@dataclass(eq=False)
class Block:
    """A table of the file, with what became of each row."""

    place: str
    sheet: str
    fields: list[Field]
    where: Callable[[int], str]  # a row as the user would look it up
    cell: Ints  # the cell that each row went into, or −1
    risk: Ints
    totals: Mask  # the rows that were taken for totals
    superseded: Mask  # or for earlier valuations
    lost: dict[str, Ints]  # the rows left out for each other reason
    source: Ints | None = None  # which of several stacked tables each row is from
    wide: bool = False  # unfolded, so that only the last field is a period's figure

    def having(self, *roles: str) -> list[Field]:
        """The fields with these roles."""
        return [own for own in self.fields if own.role in roles]

    @cached_property
    def rows(self) -> Ints:
        """Those in use; in a table that is not in use, all but its totals."""
        return np.flatnonzero(self.cell >= 0 if self.cell.max() >= 0 else ~self.totals)

    @cached_property
    def sample(self) -> Ints:
        """The rows of some whole risks, enough to tell what a column holds."""
        step, risk = len(self.rows) // _SAMPLE + 1, self.risk[self.rows]
        return self.rows[(risk - risk[0]) % step == 0][: 5 * _SAMPLE]

    @cached_property
    def is_summed(self) -> bool:
        """Whether some cell has several rows."""
        return bool(np.bincount(self.cell[self.rows] + 1).max() > 1)

    @cached_property
    def loss(self) -> Floats:
        """Of each row, added up afresh from the columns."""
        terms = [sign(own) * own.values for own in self.having("loss", "ratio", "plus", "less")]
        return sum(terms, np.zeros(len(self.cell)))

    def total(self, own: Field) -> float:
        """Of the rows in use, whatever their signs."""
        return float(np.abs(own.values) @ self._counted)

    @cached_property
    def _counted(self) -> Floats:
        return np.bincount(self.rows, minlength=len(self.cell)) * 1.0


@dataclass(frozen=True)
class Facts:
    """One reading of some files."""

    book: Portfolio
    losses: Block
    exposures: Block  # the same block, if there is only one
    unused: list[Block]
    settled: frozenset[str]  # the roles and decisions that the user gave, and the doubts accepted
    exposure_columns: tuple[str, ...] = ()  # as the file heads them
    scale: float = 1  # by which the file's losses were multiplied
    rescale: str = ""  # the rules by which some rows were

    @property
    def blocks(self) -> list[Block]:
        """Those in use."""
        return list(dict.fromkeys([self.losses, self.exposures]))

    @property
    def value(self) -> Field:
        """The loss, or the ratio."""
        return self.losses.having("loss", "ratio")[0]

    @property
    def exposure(self) -> Field | None:
        """The exposure, if there is one."""
        return next(iter(self.exposures.having("exposure")), None)

    @cached_property
    def total(self) -> float:
        """The book's losses, in the file's own unit."""
        return float(self.book.ratio @ self.book.exposure) / self.scale


def sign(own: Field) -> int:
    """With which a column enters its sum."""
    return -1 if own.role == "less" else 1


def groups(*codes: Ints) -> Ints:
    """One code, counted from 0, for each combination."""
    found = np.zeros(len(codes[0]), np.int64)
    for more in codes:
        found = pd.factorize(found * (int(more.max(initial=0)) + 2) + more + 1)[0]
    return found


def distinct(*codes: Ints) -> int:
    """How many combinations there are."""
    return int(groups(*codes).max(initial=-1)) + 1


def names(fields: Iterable[Field], between: str = " and ") -> str:
    """Headings, for a sentence."""
    return between.join(f"'{own.name}'" for own in fields)


def figure(amount: float) -> str:
    """A total, for a sentence."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else number(float(amount), 4)
