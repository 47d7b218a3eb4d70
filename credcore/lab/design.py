"""The truth of a simulation, and synthetic books drawn from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from credcore.engine import (
    CredcoreError,
    Fit,
    Floats,
    Ints,
    Portfolio,
    Posterior,
    Sums,
    TimeSeries,
    Words,
    credibility_factor,
    fit,
    one_level_likelihood,
    require_between,
    require_choice,
)

GENERATORS = {
    "poisson-gamma": "Claim counts (Poisson-gamma)",
    "normal": "Normal-normal",
    "lognormal": "Losses, lognormal claims",
    "gamma": "Losses, gamma claims",
}


@dataclass(frozen=True, eq=False)
class Layout:
    """The exposures of a book, which stay the same from run to run."""

    exposure: Floats  # of each cell, risk after risk
    lengths: Ints

    @classmethod
    def of_grid(cls, exposure: Floats) -> Self:
        """From a table of risks × periods."""
        return cls(exposure.ravel(), np.full(len(exposure), exposure.shape[1]))

    @classmethod
    def drawn(cls, risks: int, periods: int, spread: float = 0.0, seed: int = 0) -> Self:
        """Exposures of mean 1 whose logarithms have about this standard deviation."""
        if spread == 0:
            return cls.of_grid(np.ones((risks, periods)))
        rng = np.random.default_rng([seed, 0, 1])  # no run draws from this stream
        sizes = rng.lognormal(0, spread, (risks, 1)) * rng.lognormal(
            0, spread / 4, (risks, periods)
        )
        return cls.of_grid(sizes / sizes.mean())

    @classmethod
    def one_in_six(cls, risks: int, large: float) -> Self:
        """Dubey and Gisler's book: every sixth risk is `large` times the size of the others."""
        return cls.of_grid(np.c_[np.where(np.arange(risks) % 6 == 5, float(large), 1.0)])

    @classmethod
    def of_book(cls, book: Portfolio) -> Self:
        """The exposures of the book's risks that have experience."""
        return cls(book.exposure, book.lengths[book.lengths > 0])

    @property
    def risks(self) -> int:
        """How many there are."""
        return len(self.lengths)

    @cached_property
    def risk(self) -> Ints:
        """The position of each cell's risk."""
        return np.repeat(np.arange(self.risks), self.lengths)

    @cached_property
    def period(self) -> Ints:
        """The position of each cell within its risk."""
        return np.arange(len(self.risk)) - (np.cumsum(self.lengths) - self.lengths)[self.risk]

    @property
    def balanced(self) -> bool:
        """Whether all risks have as many periods, all of one exposure."""
        return not (np.ptp(self.exposure) or np.ptp(self.lengths))


class Books(NamedTuple):
    """A block of simulated books, on the first axis."""

    cost: Floats  # runs × risks: each risk's true mean
    ratio: Floats  # runs × cells
    sums: Sums


@dataclass(frozen=True, eq=False)
class Design:
    """The truth that books are drawn from: one of `GENERATORS`, the exposures, m, a and s²."""

    generator: str
    layout: Layout
    mean: float
    between: float
    within: float  # for claim counts, the mean
    claim_cv: float = 1.0  # of claim sizes
    rho: float = 0.0  # of normal errors

    def __post_init__(self) -> None:
        require_choice("generator", self.generator, GENERATORS)
        require_between("The between variance", self.between, 0, np.inf, closed=False)
        require_between("The within variance", self.within, 0, np.inf, closed=False)
        if self.generator != "normal" and self.mean <= 0:
            raise CredcoreError("Claims cannot have a mean of 0 or less. Simulate normal data.")

    @property
    def exposure(self) -> float:
        """Of a risk of mean size."""
        return float(self.layout.exposure.sum() / self.layout.risks)

    @cached_property
    def z(self) -> float:
        """The true Z of a risk of mean size. Correlated periods count for less than their sum."""
        exposure = self.exposure
        if self.rho:
            series = TimeSeries.of(self.portfolio(np.zeros(len(self.layout.exposure))))
            exposure = float(series.sums(self.rho).exposure.mean())
        return float(credibility_factor(exposure, self.within, self.between))

    @property
    def claim_size(self) -> float:
        """The mean claim that gives a compound Poisson loss the within variance."""
        return self.within / (self.mean * (1 + self.claim_cv**2))

    @property
    def draws(self) -> float:
        """Random numbers in one book."""
        exposure = self.layout.exposure
        if self.generator != "lognormal":
            return len(exposure)
        return len(exposure) + self.mean / self.claim_size * float(exposure.sum())

    def simulate(self, runs: int, rng: np.random.Generator) -> Books:
        """Draw `runs` independent books."""
        layout = self.layout
        shape, exposure = (runs, layout.risks), layout.exposure
        if self.generator == "normal":
            cost = rng.normal(self.mean, np.sqrt(self.between), shape)
            ratio = cost[:, layout.risk] + self._errors(runs, rng) * np.sqrt(self.within / exposure)
        else:
            cost = rng.gamma(self.mean**2 / self.between, self.between / self.mean, shape)
            ratio = self._losses(cost[:, layout.risk] * exposure, rng) / exposure
        return self.books(cost, ratio)

    def books(self, cost: Floats, ratio: Floats) -> Books:
        """These true costs (runs × risks) and ratios (runs × cells), with their sums."""
        return Books(cost, ratio, Sums.of(ratio, self.layout.exposure, self.layout.lengths))

    def _errors(self, runs: int, rng: np.random.Generator) -> Floats:
        period = self.layout.period
        errors = rng.standard_normal((runs, len(period)))
        if not self.rho:
            return errors
        for step in range(1, period.max() + 1):
            now = np.flatnonzero(period == step)
            errors[:, now] = (
                self.rho * errors[:, now - 1] + np.sqrt(1 - self.rho**2) * errors[:, now]
            )
        return errors

    def _losses(self, expected: Floats, rng: np.random.Generator) -> Floats:
        if self.generator == "poisson-gamma":
            return rng.poisson(expected).astype(float)
        size, squared_cv = self.claim_size, self.claim_cv**2
        claims = rng.poisson(np.minimum(expected / size, 1e18))
        if self.generator == "gamma":
            return rng.gamma(claims / squared_cv, size * squared_cv)
        variance = np.log1p(squared_cv)
        amounts = rng.lognormal(np.log(size) - variance / 2, np.sqrt(variance), claims.sum())
        cell = np.repeat(np.arange(claims.size), claims.ravel())
        return np.bincount(cell, amounts, claims.size).reshape(claims.shape).astype(float)

    def portfolio(self, ratio: Floats, notes: tuple[str, ...] = ()) -> Portfolio:
        """One row of `Books.ratio` as a book that can be fitted and priced."""
        layout = self.layout
        grid = np.full((2, layout.risks, layout.lengths.max()), np.nan)
        grid[:, layout.risk, layout.period] = ratio, layout.exposure
        return Portfolio.from_grid(grid[0], grid[1], words=Words(period="year"), notes=notes)


def like(fitted: Fit, claim_cv: float | None, claims: str) -> tuple[Design, float, str]:
    """A design with a fit's exposures and parameters, that fit's own ẑ, and a note if need be.

    `claim_cv` is None for normal data, and otherwise that of `claims`, "lognormal" or "gamma".
    """
    book, notes = fitted.book, []
    if book.lengths.max() < 2:
        raise CredcoreError(
            f"The lab needs a {book.words.risk} seen in at least two {book.words.periods}."
        )
    if not fitted.model.ONE_LEVEL or fitted.model.given:
        notes.append(f"The lab cannot simulate {fitted.model.TITLE}, so it fits Bühlmann-Straub.")
        fitted = fit(book)
    # Each risk is as large as the model counts it: Bühlmann's takes every period as one unit.
    counted = fitted.rating.weight[book.risk] / book.sums.exposure[book.risk]
    layout = replace(Layout.of_book(book), exposure=book.exposure * counted)
    if (between := fitted.between) == 0 and fitted.within > 0:
        sums = Sums.of(book.ratio, layout.exposure, layout.lengths)
        between = Posterior(one_level_likelihood(sums)).quantiles([0.5])[0] * fitted.within
        notes.append("Your estimate of a is 0, so its posterior median is used.")
    generator = "normal" if claim_cv is None else claims
    design = Design(generator, layout, fitted.collective, between, fitted.within, claim_cv or 1)
    return design, fitted.z(), " ".join(notes)
