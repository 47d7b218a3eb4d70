"""The nine conjugate pairs whose Bayesian premium is exactly a credibility premium."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from credcore.sums import Floats

Parameters = tuple[float, float]
SIZE = 3  # the binomial's trials, the negative binomial's r and the gamma's shape
NOISE = 50.0  # the normal's standard deviation

_QUANTILES: dict[str, Callable[[float, float, Floats], Floats]] = {
    "gamma": lambda shape, rate, share: gammaincinv(shape, share) / rate,
    "beta": betaincinv,
    "normal": lambda mean, precision, share: mean + ndtri(share) / np.sqrt(precision),
}


@dataclass(frozen=True)
class Pair:
    family: str  # of the prior on θ
    mean: float  # the collective
    prior: Callable[[float, float], Parameters]  # from the collective and k
    update: Callable[[float, float, int, float], Parameters]  # with n and Σx
    cost: Callable[[Floats], Floats]  # μ(θ)
    draw: Callable[[np.random.Generator, float, int], Floats]  # n observations of this mean


def _successes(trials: int) -> Pair:
    return Pair(
        "beta",
        0.3 * trials,
        lambda m, k: (k * m, k * (trials - m)),
        lambda a, b, n, total: (a + total, b + n * trials - total),
        lambda theta: trials * theta,
        lambda rng, mean, n: 1.0 * rng.binomial(trials, min(mean / trials, 1), n),
    )


def _failures(size: int) -> Pair:
    return Pair(
        "beta",
        2.0,
        lambda m, k: (k * size + 1, k * m),
        lambda a, b, n, total: (a + n * size, b + total),
        lambda theta: size * (1 - theta) / theta,
        lambda rng, mean, n: 1.0 * rng.negative_binomial(size, size / (size + mean), n),
    )


def _amounts(shape: int) -> Pair:
    return Pair(
        "gamma",
        1000.0,
        lambda m, k: (k * shape + 1, k * m),
        lambda a, b, n, total: (a + n * shape, b + total),
        lambda theta: shape / theta,
        lambda rng, mean, n: rng.gamma(shape, mean / shape, n),
    )


PAIRS = {
    "Poisson-gamma": Pair(
        "gamma",
        2.0,
        lambda m, k: (k * m, k),
        lambda a, b, n, total: (a + total, b + n),
        lambda theta: theta,
        lambda rng, mean, n: 1.0 * rng.poisson(mean, n),
    ),
    "Exponential-gamma": _amounts(1),
    "Gamma-gamma": _amounts(SIZE),
    "Normal-normal": Pair(
        "normal",
        200.0,
        lambda m, k: (m, k / NOISE**2),
        lambda m, p, n, total: ((m * p + total / NOISE**2) / (p + n / NOISE**2), p + n / NOISE**2),
        lambda theta: theta,
        lambda rng, mean, n: rng.normal(mean, NOISE, n),
    ),
    "Bernoulli-beta": _successes(1),
    "Binomial-beta": _successes(SIZE),
    "Geometric-beta": _failures(1),
    "Negative binomial-beta": _failures(SIZE),
    # Here the blend is of the tail index θ, and an observation is log(claim / threshold).
    "Pareto-gamma": Pair(
        "gamma",
        2.0,
        lambda m, k: (k, k / m),
        lambda a, b, n, total: (a + n, b + total),
        lambda theta: theta,
        lambda rng, index, n: rng.exponential(1 / index, n),
    ),
}


class Update(NamedTuple):
    prior: Parameters
    posterior: Parameters
    own: float
    z: float
    premium: float


def update(name: str, k: float, seen: Floats) -> Update:
    pair, n, total = PAIRS[name], len(seen), float(seen.sum())
    prior = pair.prior(pair.mean, k)
    own, z = total / max(n, 1), n / (n + k)
    if name == "Pareto-gamma" and n:
        own, z = n / total, total / (total + prior[1])
    return Update(prior, pair.update(*prior, n, total), own, z, z * own + (1 - z) * pair.mean)


def density(name: str, parameters: Parameters) -> tuple[Floats, Floats]:
    """Of the cost μ(θ), from the spacing of its quantiles."""
    pair, shares = PAIRS[name], (1 - np.cos(np.linspace(0.03, np.pi - 0.03, 200))) / 2
    cost = np.sort(pair.cost(_QUANTILES[pair.family](*parameters, shares)))
    return (cost[1:] + cost[:-1]) / 2, np.diff(shares) / np.maximum(np.diff(cost), 1e-12)
