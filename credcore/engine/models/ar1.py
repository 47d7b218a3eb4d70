"""Kremer's model: a risk's deviations from its own mean follow an AR(1) process.

Whitening the cells turns it into Bühlmann-Straub with other per-risk sums, in linear time.
`within` is the marginal variance φ / (1 − ρ²).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import (
    Floats,
    Ints,
    Sums,
    Values,
    divide,
    per_risk,
    sum_by_risk,
)
from credcore.engine.models import estimators
from credcore.engine.models.base import (
    Model,
    Options,
    Rating,
    blend,
    rate_sums,
    require_comparison,
    require_noise,
    require_periods,
)
from credcore.engine.wording import number

RHO_LIMIT = 0.995  # on the size of ρ: at 1 a deviation could not be told from a lasting level


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """The cells of a book as one time series for each risk.

    Attributes
    ----------
    ratio, exposure : ndarray, shape (..., cells) and (cells,)
        The loss per unit, which may have batch axes, and the exposure before any fading.
    lengths : ndarray of int, shape (risks,)
        The number of cells of each risk.
    lag : ndarray of int, shape (cells,)
        The periods since the risk's previous cell; 0 for its first.
    fading : float or ndarray, shape (cells,)
        Weights for the whitened cells, kept apart as a faded exposure is no real variance.
    """

    ratio: Floats
    exposure: Floats
    lengths: Ints
    lag: Ints
    fading: Values = 1.0

    @classmethod
    def of(cls, book: Portfolio, *, weighted: bool = True) -> Self:
        """The cells of `book` at their true exposures, or all at 1 if not `weighted`."""
        lag = np.zeros(len(book.ratio), dtype=np.intp)
        lag[1:] = -np.diff(book.ages[book.period]) * (book.risk[1:] == book.risk[:-1])
        exposure = book.true_exposure if weighted else np.ones_like(book.exposure)
        return cls(
            book.ratio, exposure, book.lengths, lag, 1.0 if book.decay == 1 else book.unit_weights
        )

    @cached_property
    def root(self) -> Floats:
        """The square root of each cell's exposure."""
        return np.sqrt(self.exposure)

    def link(self, rho: Values) -> Floats:
        """Each cell's correlation with the one before it."""
        powers = per_risk(rho) ** np.arange(self.lag.max() + 1)
        powers[..., 0] = 0
        return powers[..., self.lag]

    def whiten(self, rho: Values, *columns: Values) -> list[Floats]:
        """Columns of cell values, transformed so that the errors are independent and alike."""
        link = self.link(rho)
        scale = np.sqrt(self.fading / (1 - link**2))
        scaled = (self.root * column for column in columns)
        return [(values - link * np.roll(values, 1, axis=-1)) * scale for values in scaled]

    def log_determinant(self, rho: Values) -> Values:
        """The log determinant of the cells' correlation matrix under `rho`."""
        cells = np.bincount(self.lag)[1:]
        return np.log1p(-(per_risk(rho) ** (2 * np.arange(1, len(cells) + 1)))) @ cells

    def sums(self, rho: Values) -> Sums:
        """Effective exposures, generalised least squares means and residual squares."""
        ones, ratio = self.whiten(rho, 1.0, self.ratio)
        weight = sum_by_risk(ones**2, self.lengths)
        mean = divide(sum_by_risk(ones * ratio, self.lengths), weight)
        residual = ratio - ones * np.repeat(mean, self.lengths, axis=-1)
        return Sums(weight, mean, sum_by_risk(residual**2, self.lengths), 1.0 * self.lengths)

    def shares(self, rho: float) -> Floats:
        """The weight of each cell in its risk's mean."""
        link, (ones,) = self.link(rho), self.whiten(rho, 1.0)
        scaled = ones * np.sqrt(self.fading / (1 - link**2))
        weight = self.root * (scaled - np.roll(link * scaled, -1))
        return weight / np.repeat(sum_by_risk(weight, self.lengths), self.lengths)

    def deviance(self, rho: float, known: float | None) -> float:
        """−2 × the restricted log likelihood of ρ, with both variances at their best."""
        profile = estimators.reml(self.sums(rho).observed(), known)
        return float(profile.deviance + self.log_determinant(rho))


def most_likely_rho(deviance: Callable[[float], float]) -> float:
    """The ρ of least deviance: on a coarse grid first, as there may be two dips."""
    grid = np.array([-RHO_LIMIT, -0.6, -0.2, 0.2, 0.5, 0.8, RHO_LIMIT])
    best = 1 + int(np.argmin([deviance(rho) for rho in grid[1:-1]]))
    bounds = grid[best - 1], grid[best + 1]
    return float(scipy.optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-7}).x)


def persistence(book: Portfolio, rho: float, *, weighted: bool = True) -> Floats:
    """The share of a risk's latest deviation that is expected again in the priced period."""
    last = book.last_cell
    size = divide(book.true_exposure[last], book.coming_exposure, 1.0) if weighted else 1.0
    return rho ** book.ages[book.period[last]] * np.sqrt(size) * (book.lengths > 0)


def kremer_path(series: TimeSeries, steps: int = 200) -> Floats:
    """Kremer's iteration (4)-(7), unweighted as published: rows of (ρ, φ, a, μ) by step."""
    lengths = series.lengths[series.lengths > 0]
    series = replace(series, lengths=lengths, exposure=np.ones_like(series.exposure))
    paired = series.lag == 1
    pairs = sum_by_risk(1.0 * paired, lengths)
    sums = series.sums(0.0)
    mean, phi = series.ratio.mean(-1), estimators.pooled(sums)
    rho, per_period = np.zeros_like(mean), (1 / lengths).mean()
    path = [np.stack([rho, phi, sums.mean.var(-1, ddof=1) - phi * per_period, mean], -1)]
    for _ in range(steps):
        rho, phi, between, mean = np.moveaxis(path[-1], -1, 0)
        sums = series.sums(rho)
        z = blend(sums, phi / (1 - rho**2), between, 0.0).z
        premium = z * sums.mean + (1 - z) * per_risk(mean)
        residual = series.ratio - np.repeat(premium, lengths, axis=-1)
        now, before = residual * paired, np.roll(residual, 1, axis=-1) * paired
        slopes = divide(sum_by_risk(now * before, lengths), sum_by_risk(before**2, lengths))
        rho = np.clip(slopes.sum(-1) / np.count_nonzero(pairs), -RHO_LIMIT, RHO_LIMIT)
        phi = ((now - per_risk(rho) * before) ** 2).sum(-1) / np.maximum(pairs - 1, 0).sum()
        between = premium.var(-1, ddof=1) - per_period * phi / (1 - rho**2)
        path.append(np.stack([rho, phi, between, premium.mean(-1)], -1))
        if np.allclose(path[-1], path[-2], rtol=1e-7, atol=0):
            break
    return np.array(path)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ar1(Model):
    """Bühlmann-Straub with AR(1) periods: Kremer's (2), extended to exposures and gaps.

    It gives a long-run premium, and beside it a forecast for next period.

    Attributes
    ----------
    rho : float
        The correlation between neighbouring periods.
    path : ndarray, shape (steps, 4), optional
        (ρ, φ, a, μ) at each step of Kremer's iteration (4)-(7), if that was used in place of REML.
    """

    TITLE = "Correlated periods (AR(1))"
    WITHIN = ("pooled",)
    BETWEEN = ("reml", "kremer")
    ALLOWS_FOR = ("drift",)
    POSTERIOR = "ar1"
    PLAIN_BLEND = True

    rho: float = 0.0
    path: Floats | None = None

    @classmethod
    def variants(cls, options: Options) -> tuple[str, ...]:
        """ρ may be set."""
        return ("errors", "rho")

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """ρ, s² and a for `book`, by restricted maximum likelihood or by Kremer's iteration."""
        require_comparison(book, options.known)
        require_periods(book, 3 if options.rho is None else 2, "ar1")
        require_noise(book, book.sums.squares.sum(), "ar1")
        series = TimeSeries.of(book)
        if options.between == "kremer":
            return cls._iterated(book, series, options)
        rho = options.rho
        if rho is None:
            rho = most_likely_rho(lambda trial: series.deviance(trial, options.known))
        within, between, _ = estimators.reml(series.sums(rho).observed(), options.known)
        return cls(
            within=float(within), between=float(between), collective=options.collective, rho=rho
        )

    @classmethod
    def _iterated(cls, book: Portfolio, series: TimeSeries, options: Options) -> Self:
        require_comparison(book, None)
        if options.known is not None:
            raise CredcoreError(
                "Kremer's iteration finds the collective itself. For a manual rate, choose reml."
            )
        if options.rho is not None:
            raise CredcoreError("Kremer's iteration finds ρ itself. To set ρ, choose reml.")
        if sum_by_risk(1.0 * (series.lag == 1), book.lengths).max() < 2:
            raise CredcoreError(f"Kremer's iteration needs three {book.words.periods} in a row.")
        path = kremer_path(series)
        rho, phi, between, mean = map(float, path[-1])
        outcome = (
            f"It collapsed here, from a = {number(path[0, 2])} to {number(between)}, so Z is 0"
            if between <= 0
            else "It usually understates Z"
        )
        note = (
            "Kremer's iteration ignores exposures and takes the variance of premiums that are "
            f"already shrunk. {outcome}. Prefer reml."
        )
        return cls(
            within=phi / (1 - rho**2),
            between=between,
            collective=mean if options.collective == "credibility" else options.collective,
            rho=rho,
            path=path,
            notes=(note,),
        )

    def series(self, book: Portfolio) -> TimeSeries:
        """The cells of `book`, weighted as they were for the estimate."""
        return TimeSeries.of(book, weighted=self.path is None)

    def extrapolation(self, words: Words) -> str:
        """A deviation is carried on in standard deviations, which grow as exposure shrinks."""
        return (
            f"this model magnifies a {words.period}'s deviation where the exposure changes sharply"
        )

    def rate(self, book: Portfolio) -> Rating:
        """Each risk's premium on its effective exposure, and how much of its deviation lasts."""
        rating = rate_sums(self, self.series(book).sums(self.rho))
        share = persistence(book, self.rho, weighted=self.path is None)
        return replace(rating, persistence=share, latest=book.ratio[book.last_cell])

    def with_parameters(self, within: float, variances: Sequence[float], rho: float) -> Self:
        """This model at a point of its posterior: s², a and ρ."""
        return replace(self, within=within, between=variances[0], rho=rho)

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """The effective exposure and the generalised least squares mean."""
        return [
            r"w_j = \mathbf 1' C_j^{-1} \mathbf 1, \quad \bar X_j = \mathbf 1' C_j^{-1} X_j / "
            r"w_j, \quad C_{st} = \rho^{|s-t|} / \sqrt{w_s w_t}"
        ]
