"""What a file may list beneath a cell of experience: its single claims, and its mix of exposure."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from credcore.engine.experience.sums import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Claims:
    """A listing of single claims. Those of a cell add up to its loss, unless it was edited.

    Attributes
    ----------
    cell, amount : ndarray, shape (claims,)
        The position of each claim's cell in the book, and its incurred cost.
    row : ndarray of int, shape (claims,), optional
        The row of `Portfolio.mix` that it arose on, or −1 where that is not known.
    details : DataFrame, optional
        A row for each claim, with those that the file has of `reference`, `cause` and `status`
        (text), `date` of the accident and `reported` (datetimes), and `paid` (net of recoveries)
        and `reserve`.
    parts : dict of ndarray, shape (claims,)
        By heading, the columns that add up to `amount`.
    """

    cell: Ints
    amount: Floats
    row: Ints | None = None
    details: pd.DataFrame | None = None
    parts: dict[str, Floats] = field(default_factory=dict)

    def take(self, claims: Ints) -> Self:
        """Only the claims at these positions."""
        details = self.details
        return replace(
            self,
            cell=self.cell[claims],
            amount=self.amount[claims],
            row=None if self.row is None else self.row[claims],
            parts={name: values[claims] for name, values in self.parts.items()},
            details=None if details is None else details.iloc[claims].reset_index(drop=True),
        )


@dataclass(frozen=True, eq=False)
class Mix:
    """Exposure split by rating factors: one or more rows, in any order, for every cell.

    Attributes
    ----------
    cell, exposure : ndarray, shape (rows,)
        The position of each row's cell, and its exposure, which is positive. A cell's rows add up
        to its own.
    factors : dict of Categorical or ndarray, shape (rows,)
        Every column that could serve as a rating factor: its levels, or numbers to be banded.
    manual : ndarray, shape (rows,), optional
        A manual rate per unit of exposure, above 0.
    loss : ndarray, shape (rows,), optional
        The part of the cell's loss known to belong to the row; None where only exposure is split.
    closing : ndarray, shape (rows,), optional
        What is in force at the end of the term, as a multiple of the row's exposure: 2 for
        vehicles added at half-year, and 0 for any that have left. None stands for 1.
    """

    cell: Ints
    exposure: Floats
    factors: dict[str, pd.Categorical | Floats] = field(default_factory=dict)
    manual: Floats | None = None
    loss: Floats | None = None
    closing: Floats | None = None

    @property
    def in_force(self) -> Floats:
        """Each row's exposure at the end of its term."""
        return self.exposure if self.closing is None else self.exposure * self.closing

    def take(self, rows: Ints) -> Self:
        """Only the rows at these positions."""
        return replace(
            self,
            cell=self.cell[rows],
            exposure=self.exposure[rows],
            factors={name: column[rows] for name, column in self.factors.items()},
            manual=None if self.manual is None else self.manual[rows],
            loss=None if self.loss is None else self.loss[rows],
            closing=None if self.closing is None else self.closing[rows],
        )

    def of_risks(self, stays: Mask) -> Self:
        """For a mix with risks in place of cells: the rows of those that stay, renumbered."""
        rows = self.take(np.flatnonzero(stays[self.cell]))
        return replace(rows, cell=(np.cumsum(stays) - 1)[rows.cell])

    def joined(self, other: "Mix") -> Self:
        """With the rows of `other`, which were taken from the same mix, after its own."""

        def both(mine: Any, theirs: Any) -> Any:
            if isinstance(mine, pd.Categorical):
                return pd.Categorical.from_codes(
                    np.append(mine.codes, theirs.codes), dtype=mine.dtype
                )
            return None if mine is None else np.append(mine, theirs)

        closing = None
        if self.closing is not None or other.closing is not None:
            closing = np.append(self.in_force / self.exposure, other.in_force / other.exposure)
        return type(self)(
            both(self.cell, other.cell),
            both(self.exposure, other.exposure),
            {name: both(column, other.factors[name]) for name, column in self.factors.items()},
            both(self.manual, other.manual),
            both(self.loss, other.loss),
            closing,
        )


def new_positions(kept: Ints, size: int) -> Ints:
    """Where each of `size` things stands once only `kept` are left: −1 for one that is gone.

    One more −1 at the end keeps a position of −1 at −1.
    """
    positions = np.full(size + 1, -1)
    positions[kept] = np.arange(len(kept))
    return positions
