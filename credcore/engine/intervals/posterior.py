"""The posterior of (a, s²) in the normal model, by quadrature, for any batch of books.

The grid is in y, where λ w̄ = sinh² y: even in √a near 0 and in log a far from it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from credcore.engine.errors import require_between
from credcore.engine.experience.sums import Floats, Ints, Sums, Values, divide, per_risk
from credcore.engine.intervals.wald import KNOWN_FREEDOM
from credcore.engine.models import estimators

_NEGLIGIBLE = 15.0  # log density below the peak
_CONDENSE_ABOVE = 1024  # risks: a larger book is grouped by exposure


@dataclass(frozen=True)
class Prior:
    """Independent gamma priors on the two variances, for `z_interval(fit, "bayes", prior=...)`.

    Attributes
    ----------
    between_mean, within_mean : float
        The prior means of a and of s², in the units of `Fit.between` and `Fit.within`.
    between_shape, within_shape : float
        Their shapes. A prior's coefficient of variation is 1 / √shape.
    """

    between_mean: Values
    between_shape: Values
    within_mean: Values
    within_shape: Values

    def check(self) -> None:
        """Refuse a mean or a shape that is not a positive number."""
        for name, value in vars(self).items():
            require_between(f"The prior's {name}", np.asarray(value)[()], 0, math.inf, closed=False)

    def log_density(self, lam: Floats) -> Floats:
        """The log prior density of λ = a / s², a ratio of gammas, at `lam`; less a constant."""
        first, second = self.between_shape, self.within_shape
        rates = lam * first / self.between_mean + second / self.within_mean
        return (first - 1) * np.log(lam) - (first + second) * np.log(rates)


def gau_prior(sums: Sums, *, adjusted: bool = False) -> Prior:
    """The priors of Gau, Gangopadhyay and Han (2008), (37)-(40), for the book in `sums`.

    If `adjusted`, the prior on a matches a positive estimate of it and their (33).
    """
    within, variance_of_means = estimators.pooled(sums), sums.deviation.var(axis=-1, ddof=1)
    prior = Prior(variance_of_means, (sums.size - 1) / 2, within, sums.freedom / 2)
    if not adjusted:
        return prior
    between, noise = estimators.unbiased(sums, within), within / sums.exposure.mean(-1)
    variance = 2 * variance_of_means**2 / (sums.size + 1) + 2 * noise**2 / sums.freedom
    return replace(
        prior,
        between_mean=np.where(between > 0, between, variance_of_means),
        between_shape=np.where(between > 0, between**2 / variance, prior.between_shape),
    )


@dataclass(frozen=True, eq=False)
class Grid:
    """A distribution as equal cells on the last axis."""

    edges: Floats
    log_density: Floats

    @classmethod
    def following(
        cls, log_density: Callable[[Floats], Floats], low: float, high: float, cells: int
    ) -> Self:
        """Close in on where the mass is. `log_density` takes the edges and gives each cell's."""
        start: Values = low
        end: Values = high
        coarse = min(32, cells // 2)
        for _ in range(12):
            edges = np.linspace(start, end, coarse + 1, axis=-1)
            values = log_density(edges)
            edges = np.broadcast_to(edges, (*values.shape[:-1], coarse + 1))
            kept = values > values.max(axis=-1, keepdims=True) - _NEGLIGIBLE
            first = np.maximum(kept.argmax(-1) - 1, 0)
            last = np.minimum(coarse + 1 - kept[..., ::-1].argmax(-1), coarse)
            start, end = (np.take_along_axis(edges, per_risk(i), -1)[..., 0] for i in (first, last))
            if np.all(last - first > coarse // 2):
                break
        edges = np.linspace(start, end, cells + 1, axis=-1)
        return cls(edges, log_density(edges))

    @cached_property
    def mass(self) -> Floats:
        """The probability of each cell."""
        mass = np.exp(self.log_density - self.log_density.max(axis=-1, keepdims=True))
        return mass / mass.sum(axis=-1, keepdims=True)

    def locate(self, shares: Floats) -> tuple[Ints, Floats]:
        """The cell of each quantile, and the quantile. `shares` ends in the axis to keep."""
        below = np.cumsum(self.mass, axis=-1)
        cell = (below[..., np.newaxis, :-1] < per_risk(shares)).sum(axis=-1)
        past, mass, end = (
            np.take_along_axis(a, cell, -1) for a in (below, self.mass, self.edges[..., 1:])
        )
        width = self.edges[..., 1:2] - self.edges[..., :1]
        return cell, end - width * np.clip(divide(past - shares, mass), 0, 1)


def middles(edges: Floats) -> Floats:
    """The middles of the cells between `edges`, along the last axis."""
    return (edges[..., 1:] + edges[..., :-1]) / 2


def lattice(size: int, dimension: int) -> Floats:
    """Coordinate number `dimension` of `size` points that fill a unit cube evenly, shape (size,).

    They take the place of random draws, so that no seed is needed.
    """
    steps = np.arange(size)
    if dimension:
        turn = (math.sqrt(5) - 1) / 2 if dimension == 1 else math.sqrt(dimension**2 - 2) % 1
        steps = np.argsort(np.argsort((steps + 0.5) * turn % 1))
    return (steps + 0.5) / size


class Likelihood(NamedTuple):
    """What the data say of λ and s²."""

    terms: Callable[[Floats], tuple[Floats, Floats]]  # λ -> log determinant, all squares
    freedom: Values
    between_freedom: Values
    exposure: Values  # w̄


def _condensed(sums: Sums) -> Sums:
    """Two stand-ins for all risks of nearly one exposure, with their count, mean and variance."""
    logs = np.log(sums.exposure)
    group = ((logs - logs.min()) * divide(255, np.ptp(logs))).astype(np.intp)
    size = np.bincount(group)
    exposure, first, second = (
        np.bincount(group, values)[size > 0] / size[size > 0]
        for values in (sums.exposure, sums.deviation, sums.deviation**2)
    )
    sd, copies = np.sqrt(np.maximum(second - first**2, 0)), np.tile(size[size > 0] / 2, 2)
    mean = sums.centre + np.concatenate([first - sd, first + sd])
    return Sums(
        np.tile(exposure, 2), mean, 0 * mean, 0 * mean, total=lambda values: values @ copies
    )


def one_level_likelihood(sums: Sums, known: Values = None, *, poisson: bool = False) -> Likelihood:
    """The one-level model's likelihood of λ = a / s² and of s², for each book of `sums`.

    The collective is `known`, or else has a flat prior. With `poisson`, s² is the overall mean.
    """
    residual, freedom = sums.total(sums.squares), sums.freedom
    if poisson:
        residual, freedom = estimators.overall_mean(sums) * KNOWN_FREEDOM, KNOWN_FREEDOM
    large = sums.mean.ndim == 1 and sums.size > _CONDENSE_ABOVE
    members = _condensed(sums) if large else sums.widened()
    fixed = known if np.ndim(known) == 0 else per_risk(per_risk(known))

    def terms(lam: Floats) -> tuple[Floats, Floats]:
        determinant, squares = estimators.likelihood_terms(members, lam, fixed)
        return determinant, squares + per_risk(residual)

    between = estimators.between_freedom(sums, known)
    return Likelihood(terms, freedom + between, between, sums.exposure.mean(-1))


def _within_grid(power: Values, rate: Floats, squares: Floats, cells: int) -> Grid:
    """log s², whose density given λ is exp(power t − rate eᵗ − squares e⁻ᵗ / 2)."""
    curvature = np.sqrt(power**2 + 2 * rate * squares)
    mode = np.where(
        power > 0, divide(power + curvature, 2 * rate), divide(squares, curvature - power)
    )
    reach = np.minimum(7 / np.sqrt(curvature), 30)
    edges = per_risk(np.log(mode)) + per_risk(reach) * np.linspace(-1, 1, cells + 1)
    log = middles(edges)
    value = np.exp(log)
    density = per_risk(power) * log - per_risk(rate) * value - per_risk(squares) / (2 * value)
    return Grid(edges, density + per_risk(np.log(reach)))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior of a and s² in the normal model, by quadrature. See docs/methods.md.

    Attributes
    ----------
    likelihood : Likelihood
        What the data say, for one book or a batch.
    prior : Prior, optional
        By default flat on √a, on log s² and on the collective.
    tilt : float
        The flat prior is multiplied by Z to this power.
    """

    likelihood: Likelihood
    prior: Prior | None = None
    tilt: float = 0.0

    def _lam(self, y: Floats) -> Floats:
        return np.sinh(y) ** 2 / per_risk(self.likelihood.exposure)

    def _gamma_terms(self, lam: Floats) -> tuple[Floats, Floats]:
        prior = self.prior
        assert prior is not None
        power = prior.between_shape + prior.within_shape - self.likelihood.freedom / 2
        rates = prior.between_shape / prior.between_mean, prior.within_shape / prior.within_mean
        return per_risk(power), per_risk(rates[0]) * lam + per_risk(rates[1])

    def _log_density(self, edges: Floats) -> Floats:
        y = middles(edges)
        lam = self._lam(y)
        determinant, squares = self.likelihood.terms(lam)
        density = np.log(np.cosh(y)) - determinant / 2
        if self.prior is None:
            density = density + 2 * self.tilt * np.log(np.tanh(y))
            if np.all(self.likelihood.between_freedom < 2):
                # Two risks leave the flat prior improper: a wide half-Cauchy ends its tail.
                density = density - np.log1p(np.sinh(y) ** 2 / 100)
            return density - per_risk(self.likelihood.freedom - 1) / 2 * np.log(squares)
        power, rate = self._gamma_terms(lam)
        inner = _within_grid(power, rate, squares, 24).log_density
        twice = 2 * per_risk(self.prior.between_shape)
        # A shape under ½ is infinite at 0, so the power of y is integrated over each cell.
        low = np.minimum(twice, 1)
        cell = np.diff(edges**low, axis=-1) / np.diff(edges, axis=-1) / y ** (low - 1)
        density = density + scipy.special.logsumexp(inner, axis=-1)
        return density + (twice - 1) * np.log(np.sinh(y)) + np.log(cell)

    @cached_property
    def grid(self) -> Grid:
        """The posterior of y."""
        return Grid.following(self._log_density, 0.0, 40.0, 192)

    @property
    def log_evidence(self) -> float:
        """The marginal likelihood, less a constant, by which to weigh one ρ against another."""
        width = np.ptp(self.grid.edges) / np.sqrt(self.likelihood.exposure)
        return float(scipy.special.logsumexp(self.grid.log_density) + np.log(width))

    def quantiles(self, shares: Values) -> Floats:
        """The quantiles of λ = a / s² at the probabilities `shares`, on a new last axis."""
        return self._lam(self.grid.locate(np.asarray(shares))[1])

    def mean_z(self, exposure: Values) -> Values:
        """The posterior mean of Z at this exposure."""
        signal = self._lam(middles(self.grid.edges)) * per_risk(exposure)
        return (self.grid.mass * signal / (1 + signal)).sum(axis=-1)

    def points(self, lam_shares: Floats, within_shares: Floats) -> tuple[Floats, Floats]:
        """s² and a at these quantiles of λ, and of s² given λ."""
        lam = self.quantiles(lam_shares)
        squares = self.likelihood.terms(lam)[1]
        if self.prior is None:
            shape = per_risk(self.likelihood.freedom - 1) / 2
            within = squares / (2 * scipy.special.gammainccinv(shape, within_shares))
        else:
            inner = _within_grid(*self._gamma_terms(lam), squares, 96)
            within = np.exp(inner.locate(per_risk(within_shares))[1][..., 0])
        return within, lam * within


def z_densities(
    prior: Prior | None, draws: Floats, exposure: float
) -> tuple[Floats, Floats, Floats]:
    """Values of Z at this `exposure`, with the prior and the posterior density at each.

    `draws` are equally likely values of Z from the posterior. A `prior` of None is the flat one,
    which has no finite area, so only its shape means anything.
    """
    shares = (1 - np.cos(np.linspace(0.04, np.pi - 0.04, 36))) / 2
    edges = np.clip(np.quantile(draws, shares, method="hazen"), 1e-12, 1 - 1e-12)
    knots, heights = middles(edges), divide(np.diff(shares), np.diff(edges))
    z = np.union1d(middles(np.linspace(0, 1, 201)), knots)
    # Each tail is a triangle that holds the share beyond the last knot.
    reach = divide(shares[0] + shares[1], heights[[0, -1]])
    knots = np.r_[knots[0] - reach[0], knots, knots[-1] + reach[1]]
    posterior = np.interp(z, knots, np.r_[0, heights, 0])
    lam = z / ((1 - z) * exposure)
    log = -np.log(lam) / 2 if prior is None else prior.log_density(lam)
    log = log - 2 * np.log1p(-z)
    density = np.exp(log - log.max())
    scale = 2 * np.interp(0.5, z, density) if prior is None else np.trapezoid(density, z)
    return z, density / scale, posterior
