"""Nine conjugate pairs whose posterior mean is exactly a blend of the record and the prior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from credcore.engine import Floats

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
    """A likelihood with its conjugate prior. For eight pairs the quantity blended is a premium."""

    family: str  # of the prior on θ
    mean: float  # the collective
    prior: Callable[[float, float], Parameters]  # from the collective and k
    update: Callable[[float, float, int, float], Parameters]  # with n and Σx
    cost: Callable[[Floats], Floats]  # μ(θ)
    draw: Callable[[np.random.Generator, float, int], Floats]  # n observations, given μ(θ)
    tail_index: bool = False  # μ(θ) is a Pareto's index, and an observation log(claim / threshold)


def _successes(trials: int) -> Pair:
    return Pair(
        "beta",
        0.3 * trials,
        lambda m, k: (k * m, k * (trials - m)),
        lambda a, b, n, total: (a + total, b + n * trials - total),
        lambda theta: trials * theta,
        lambda rng, mean, n: (rng.random((n, trials)) < mean / trials).sum(axis=1, dtype=float),
    )


def _failures(size: int) -> Pair:
    return Pair(
        "beta",
        2.0,
        lambda m, k: (k * size + 1, k * m),
        lambda a, b, n, total: (a + n * size, b + total),
        lambda theta: size * (1 - theta) / theta,
        lambda rng, mean, n: rng.negative_binomial(size, size / (size + mean), n).astype(float),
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
        lambda rng, mean, n: rng.poisson(mean, n).astype(float),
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
    "Pareto-gamma": Pair(
        "gamma",
        2.0,
        lambda m, k: (k, k / m),
        lambda a, b, n, total: (a + n, b + total),
        lambda theta: theta,
        lambda rng, index, n: rng.exponential(1 / index, n),
        tail_index=True,
    ),
}


class Update(NamedTuple):
    """What a record does to a prior: `mean` is the posterior's, and gives `own` the weight `z`."""

    prior: Parameters
    posterior: Parameters
    own: float
    z: float
    mean: float


def update(name: str, k: float, seen: Floats) -> Update:
    """Update the prior of the pair `name`, of strength `k`, with the observations `seen`."""
    pair, n, total = PAIRS[name], len(seen), float(seen.sum())
    prior = pair.prior(pair.mean, k)
    own, z = total / max(n, 1), n / (n + k)
    if pair.tail_index and n:
        own, z = n / total, total / (total + prior[1])
    return Update(prior, pair.update(*prior, n, total), own, z, z * own + (1 - z) * pair.mean)


def density(name: str, parameters: Parameters) -> tuple[Floats, Floats]:
    """Values of μ(θ) and their density under these parameters, from the spacing of quantiles."""
    pair, shares = PAIRS[name], (1 - np.cos(np.linspace(0.03, np.pi - 0.03, 200))) / 2
    cost = np.sort(pair.cost(_QUANTILES[pair.family](*parameters, shares)))
    return (cost[1:] + cost[:-1]) / 2, np.diff(shares) / np.maximum(np.diff(cost), 1e-12)
