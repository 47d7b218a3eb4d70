"""Per-risk sums, and the ways to add them up over a book, its resamples or its jackknife.

Risks lie on the last axis and any axes before it are a batch. Every estimator reaches the data
through `Sums.total`, so one formula serves a single fit, simulated books and their resamples.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Values = Any  # a float, or an array of them over a batch

# Differences this small, relative to the values, are the rounding of loss / exposure.
ROUNDING = 8 * np.finfo(float).eps


def divide(top: Values, bottom: Values, otherwise: Values = 0.0) -> Values:
    """`top` / `bottom`, broadcast as NumPy does, with `otherwise` wherever `bottom` is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient = np.divide(top, bottom)
    zero = np.equal(bottom, 0)
    return np.where(zero, otherwise, quotient) if zero.any() else np.asarray(quotient)


def per_risk(values: Values) -> Values:
    """Give one value per book an axis along which it meets the risks."""
    return np.asarray(values)[..., np.newaxis]


def _plain_total(values: Floats) -> Floats:
    return values.sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Sums:
    """Each risk's sufficient statistics: all that a one-level model needs to know of it.

    X is a cell's loss per unit and w its exposure. Any axes before the risks are a batch of books.

    Attributes
    ----------
    exposure, mean : ndarray, shape (..., risks)
        Σ w, and the w-weighted mean of X.
    squares, periods : ndarray, shape (..., risks)
        Σ w (X − mean)², and the number of cells.
    leveraged_squares : ndarray, shape (..., risks), optional
        Σ w (X − mean)² / (1 − w / exposure), for the per-period estimator alone.
    total : callable
        Adds an array up over the risks: plainly, or for each resample or jackknife sample.
    """

    exposure: Floats
    mean: Floats
    squares: Floats
    periods: Floats
    leveraged_squares: Floats | None = None
    total: Callable[[Floats], Floats] = _plain_total

    @classmethod
    def of(cls, ratio: Floats, exposure: Floats, periods: Ints, *, leverage: bool = False) -> Self:
        """Sum cells that lie risk after risk on the last axis, `periods[j]` of them for risk j."""
        weight = sum_by_risk(exposure, periods)
        mean = divide(sum_by_risk(exposure * ratio, periods), weight)
        cells = np.repeat(mean, periods, axis=-1)
        cells -= ratio
        cells *= cells
        cells *= exposure
        squares = sum_by_risk(cells, periods)
        real = squares > weight * (ROUNDING * mean) ** 2
        leveraged = None
        if leverage:
            rest = 1 - exposure / np.repeat(weight, periods, axis=-1)
            leveraged = sum_by_risk(divide(cells, rest), periods) * real
        return cls(weight, mean, squares * real, periods.astype(float), leveraged)

    @property
    def size(self) -> int:
        """The number of risks."""
        return self.mean.shape[-1]

    @cached_property
    def risks(self) -> Values:
        """The number of risks J that `total` counts, for each book of the batch."""
        return self.total(np.ones(self.size))

    @cached_property
    def freedom(self) -> Values:
        """The degrees of freedom of the within variance: Σ (periods − 1) over the risks."""
        return self.total(self.periods - 1)

    @cached_property
    def centre(self) -> Values:
        """The exposure-weighted mean of the book itself, whichever way `total` adds up."""
        return (self.exposure * self.mean).sum(axis=-1) / self.exposure.sum(axis=-1)

    @cached_property
    def deviation(self) -> Floats:
        """Means less the centre, so that summing their squares loses no digits."""
        centre = per_risk(self.centre)
        deviation = self.mean - centre
        return deviation * (np.abs(deviation) > ROUNDING * np.abs(centre))

    def map(self, change: Callable[[Floats], Floats]) -> Self:
        """Apply one change of shape or selection to every per-risk array."""
        names = ("exposure", "mean", "squares", "periods", "leveraged_squares")
        arrays = {name: getattr(self, name) for name in names}
        changed: dict[str, Any] = {n: change(a) for n, a in arrays.items() if a is not None}
        return replace(self, **changed)

    def observed(self) -> Self:
        """These sums without the risks that have no experience."""
        seen = self.periods > 0
        return self if seen.all() else self.map(lambda values: values[..., seen])

    def widened(self) -> Self:
        """With one more batch axis, next to the risks, for a grid or for resamples."""
        return self.map(lambda values: values[..., np.newaxis, :] if values.ndim > 1 else values)

    def resampled(self, counts: Floats) -> Self:
        """A new last batch axis on which risk j is taken `counts[b, j]` times."""

        def total(values: Floats) -> Floats:
            if values.ndim == 1:
                return counts @ values
            if values.shape[-2] == 1:
                return values[..., 0, :] @ counts.T
            return np.einsum("...bj,bj->...b", values, counts)

        return replace(self.widened(), total=total)

    def left_out(self) -> Self:
        """A new last batch axis on which each risk in turn is left out, in linear time.

        Only for formulas whose terms do not depend on which risk is out.
        """

        def total(values: Floats) -> Floats:
            flat = values if values.ndim == 1 else values[..., 0, :]
            # Sums from both ends: subtracting a dominant risk from the whole would lose the rest.
            rest = np.zeros_like(flat)
            rest[..., 1:] = np.cumsum(flat[..., :-1], axis=-1)
            rest[..., :-1] += np.cumsum(flat[..., :0:-1], axis=-1)[..., ::-1]
            return rest

        return replace(self.widened(), total=total)


def first_rows(codes: Ints, size: int) -> Ints:
    """The first row of `codes`, shape (rows,), that has each code from 0 to `size` − 1."""
    rows = np.zeros(size, np.intp)
    rows[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    return rows


def sum_by_risk(values: Floats, periods: Ints) -> Floats:
    """Add `values`, shape (..., cells), up by risk, to shape (..., risks).

    The cells lie risk after risk, and `periods`, shape (risks,), counts each risk's. None gives 0.
    """
    starts = np.cumsum(periods) - periods
    seen = periods > 0
    if seen.all():
        return np.add.reduceat(values, starts, axis=-1)
    sums = np.zeros((*values.shape[:-1], len(periods)))
    sums[..., seen] = np.add.reduceat(values, starts[seen], axis=-1)
    return sums
