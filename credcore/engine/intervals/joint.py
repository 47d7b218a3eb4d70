"""The posterior of any model's parameters, as evenly spread points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.sums import Floats
from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals.posterior import (
    Grid,
    Likelihood,
    Posterior,
    lattice,
    middles,
    one_level_likelihood,
)
from credcore.engine.intervals.wald import KNOWN_FREEDOM
from credcore.engine.models import estimators
from credcore.engine.models.ar1 import RHO_LIMIT, TimeSeries
from credcore.engine.models.base import Model
from credcore.engine.models.hierarchical import Stratum, strata
from credcore.engine.models.trend import Lines, Trend


class RhoSlice(NamedTuple):
    """The posterior at one ρ: a variance ratio for each part of the model, the risks' first."""

    parts: list[Posterior | None]  # None for a level whose variance cannot be measured
    weights: list[float]  # the mean exposure that counts in each part's Z
    rho: float | None = None


class ParameterPoints(NamedTuple):
    """Equally likely values of the parameters."""

    within: Floats
    between: Floats  # parts × points
    weights: Floats  # parts × points
    rho: Floats


@dataclass(frozen=True, eq=False)
class Joint:
    """The posterior of all a model's parameters: one slice for each value of ρ."""

    model: Model
    names: list[str]  # of the parts after the first
    slices: list[RhoSlice]
    rho: Grid | None = None  # one cell for each slice

    def points(self, size: int) -> ParameterPoints:
        """The parameters at `size` points that cover the posterior evenly."""
        which = np.zeros(size, dtype=np.intp)
        if self.rho is not None:
            which = self.rho.locate(lattice(size, 2))[0]
        parts = 1 + len(self.names)
        shape = parts, size
        found = ParameterPoints(np.zeros(size), np.zeros(shape), np.zeros(shape), np.zeros(size))
        for index in np.unique(which):
            here, piece = which == index, self.slices[index]
            found.weights[:, here], found.rho[here] = np.c_[piece.weights], piece.rho or 0.0
            within = np.full(here.sum(), self.model.within)
            for part, posterior in enumerate(piece.parts):
                shares = lattice(size, part and 2 + part)[here]
                if posterior is not None and part == 0:
                    within, found.between[0, here] = posterior.points(
                        shares, lattice(size, 1)[here]
                    )
                elif posterior is not None:
                    found.between[part, here] = posterior.quantiles(shares) * within
            found.within[here] = within
        return found

    def models(self, size: int) -> list[Model]:
        """The fitted model again at each point, with the collective free unless it is manual."""
        points, model = self.points(size), self.model
        collective = "credibility" if isinstance(model.collective, str) else model.collective
        free = replace(model, collective=collective)
        each = zip(points.within, points.between.T, points.rho, strict=True)
        return [free.with_parameters(*point) for point in each]


def _over_rho(
    fit: Fit,
    names: list[str],
    at: Callable[[float], RhoSlice],
    log_density: Callable[[float], float],
) -> Joint:
    if fit.rho is None or fit.options.rho is not None:
        return Joint(fit.model, names, [at(fit.rho or 0.0)])
    grid = Grid.following(
        lambda edges: np.array([log_density(rho) for rho in middles(edges)]),
        -RHO_LIMIT,
        RHO_LIMIT,
        24,
    )
    return Joint(fit.model, names, [at(rho) for rho in middles(grid.edges)], grid)


def _ar1(fit: Fit, tilt: float) -> Joint:
    series = TimeSeries.of(fit.book)

    @cache
    def at(rho: float) -> RhoSlice:
        sums = series.sums(rho).observed()
        posterior = Posterior(one_level_likelihood(sums, fit.options.known), tilt=tilt)
        return RhoSlice([posterior], [sums.exposure.mean()], rho)

    def log_density(rho: float) -> float:
        posterior = at(rho).parts[0]
        assert posterior is not None
        return posterior.log_evidence - series.log_determinant(rho) / 2

    return _over_rho(fit, [], at, log_density)


def _trend(fit: Fit, tilt: float) -> Joint:
    model = fit.model
    assert isinstance(model, Trend)

    def lines(rho: float) -> Lines:
        return Lines.of(fit.book, model.centre, rho, independent=model.correlation is None)

    def at(rho: float) -> RhoSlice:
        parts = list(map(lines(rho).component, (0, 1)))
        weights = [part.exposure.mean() for part in parts]
        return RhoSlice(
            [Posterior(one_level_likelihood(part), tilt=tilt) for part in parts], weights, rho
        )

    return _over_rho(fit, ["slope"], at, lambda rho: -lines(rho).deviance / 2)


def _level_likelihood(level: Stratum, residual: float, freedom: float) -> Likelihood:
    """The likelihood of one level's variance, with a flat prior on the mean of each parent."""
    grouped = level.grouped()

    def terms(lams: Floats) -> tuple[Floats, Floats]:
        blocks = np.array_split(lams, 1 + len(lams) * grouped.size // 500_000)
        found = [np.sum(estimators.likelihood_terms(grouped, lam, None), -1) for lam in blocks]
        determinant, squares = np.concatenate(found, axis=-1)
        return determinant, squares + residual

    between = (grouped.risks - 1).sum()
    return Likelihood(terms, freedom + between, between, grouped.exposure.mean())


def _hierarchical(fit: Fit, tilt: float) -> Joint:
    sums = fit.book.sums.observed()
    residual, freedom = sums.squares.sum(), sums.freedom
    if fit.options.within == "poisson":
        residual, freedom = fit.within * KNOWN_FREEDOM, KNOWN_FREEDOM
    ratios: list[float] = []
    piece, names = RhoSlice([], []), []
    for level in strata(fit.book, ratios):
        found = _level_likelihood(level, residual, freedom)
        posterior = Posterior(found, tilt=tilt) if found.between_freedom else None
        # Each level is seen with those below it at their posterior median.
        ratios.append(0.0 if posterior is None else float(posterior.quantiles([0.5])[0]))
        piece.parts.append(posterior)
        piece.weights.append(found.exposure)
        names.append(level.name)
    return Joint(fit.model, names[1:], [piece])


def _one_level(fit: Fit, tilt: float) -> Joint:
    sums, options = fit.model.sums(fit.book).observed(), fit.options
    found = one_level_likelihood(sums, options.known, poisson=options.within == "poisson")
    return Joint(fit.model, [], [RhoSlice([Posterior(found, tilt=tilt)], [fit.weight()])])


_FORMS = {"one level": _one_level, "ar1": _ar1, "strata": _hierarchical, "lines": _trend}


def joint_posterior(fit: Fit, tilt: float = 0.0) -> Joint:
    """The posterior of the parameters of `fit`, under the flat prior times Z ** `tilt`."""
    assert fit.model.POSTERIOR is not None
    return _FORMS[fit.model.POSTERIOR](fit, tilt)
