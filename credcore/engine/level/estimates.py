"""Estimates with their errors: one figure, a trend fitted with development, and a pattern."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from credcore.engine.experience.sums import Floats
from credcore.engine.experience.valuation import Bands, Valuation

NINETY = 1.6448536269514722  # standard errors on each side of a 90% range
_YOUNG_BANDS = (1.0, 2.0, 3.0, 6.0, 9.0, 12.0, 18.0)  # months; whole years follow


class Estimate(NamedTuple):
    """A figure and its standard error."""

    value: float
    error: float

    @property
    def low(self) -> float:
        """The lower end of its 90% range."""
        return self.value - NINETY * self.error

    @property
    def high(self) -> float:
        """The upper end of its 90% range."""
        return self.value + NINETY * self.error


class JointFit(NamedTuple):
    """A yearly trend in logs, and two terms of development that the data can mistake for it."""

    values: Floats  # shape (3,), the trend first
    covariance: Floats  # shape (3, 3)

    @property
    def trend(self) -> Estimate:
        """The trend as a yearly rate, such as 0.05, with its standard error."""
        growth = float(np.exp(self.values[0]))
        return Estimate(growth - 1, growth * float(np.sqrt(self.covariance[0, 0])))

    def variance(self, gradient: Floats) -> float:
        """The variance of a figure that moves by `gradient` with the three values."""
        return float(gradient @ self.covariance @ gradient)


def band_ends(oldest: float) -> Floats:
    """In months, the ends of the bands of age that hold accidents up to `oldest` years old."""
    return np.append(_YOUNG_BANDS, 12 * np.arange(2, max(np.ceil(oldest - 0.01), 2) + 1))


def band_middles(ends: Floats) -> Floats:
    """The middles, in years, of the bands of age whose `ends` are in months."""
    return (ends - np.diff(ends, prepend=0) / 2) / 12


@dataclass(frozen=True, eq=False)
class Pattern:
    """Factors to ultimate by the age of the accident, each for one band of ages."""

    ends: Floats  # of the bands, in months
    factors: Floats
    covariance: Floats  # of the factors' logs

    @classmethod
    def of_fit(cls, ends: Floats, factors: Floats, slopes: Floats, fit: JointFit) -> Self:
        """`slopes`, bands × 2, say how each log factor moves with the fit's development terms."""
        return cls(ends, factors, slopes @ fit.covariance[1:, 1:] @ slopes.T)

    def __mul__(self, other: "Pattern") -> "Pattern":
        return Pattern(self.ends, self.factors * other.factors, self.covariance + other.covariance)

    @property
    def bands(self) -> Bands:
        """The pattern as (months, factor) pairs, as `WhatIfs.pattern` takes it."""
        factors = np.clip(self.factors, 0.2, 1000)
        return tuple(zip(self.ends.tolist(), factors.tolist(), strict=True))

    def known(self, ages: Floats) -> Floats:
        """The share of the ultimate that is known of accidents so many years old."""
        return np.interp(ages, band_middles(self.ends), 1 / self.factors)

    def maturity(self, age: Floats, term: Floats, *, earned: bool) -> Floats:
        """The share of the ultimate that is known, `age` years into a period of `term` years."""
        return Valuation(pattern=self.bands, earned=earned).maturity(age, term)

    def _shares(self, weights: Floats) -> tuple[Floats, Floats]:
        """For rows of weights on the bands: the share known, and the part of each band in it."""
        known = weights / self.factors
        total = known.sum(axis=-1, keepdims=True)
        return total[..., 0] / weights.sum(axis=-1), known / total

    def error(self, age: Floats, term: Floats, exposure: Floats) -> float:
        """The relative error of the ultimate of all these cells together."""
        edges = np.append(0, self.ends) / 12
        reached = [exposure @ np.clip((age - edge) / term, 0, 1) for edge in edges]
        parts = self._shares(-np.diff(reached))[1]
        return float(np.sqrt(np.maximum(parts @ self.covariance @ parts, 0)))

    @property
    def yearly(self) -> pd.DataFrame:
        """For a year of accidents, by months from its start: `link` to the next age (the last
        is the tail) and `factor` to ultimate, each with its standard error and 90% range.
        """
        years = np.arange(1, round(self.ends[-1] / 12) + 1)
        in_year = np.ceil(self.ends / 12) == years[:, np.newaxis]
        known, parts = self._shares(in_year * np.diff(self.ends, prepend=0))
        moves = -np.diff(parts, axis=0, append=0)
        columns: dict[str, Floats] = {}
        for name, value, slopes in (
            ("link", np.append(known[1:], 1) / known, moves),
            ("factor", 1 / known, parts),
        ):
            error = np.sqrt(np.maximum(((slopes @ self.covariance) * slopes).sum(axis=1), 0))
            columns |= {name: value, f"{name}_error": value * error}
            columns |= {f"{name}_low": value * np.exp(-NINETY * error)}
            columns |= {f"{name}_high": value * np.exp(NINETY * error)}
        return pd.DataFrame(columns, index=pd.Index(12 * years, name="months"))
