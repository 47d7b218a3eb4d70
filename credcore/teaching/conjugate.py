"""The nine conjugate pairs, for the lesson and for the solver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from credcore.engine import Floats
from credcore.teaching.problems.arithmetic import value_of

Parameters = tuple[float, float]

_QUANTILES: dict[str, Callable[[float, float, Floats], Floats]] = {
    "gamma": lambda shape, rate, share: gammaincinv(shape, share) / rate,
    "beta": betaincinv,
    "normal": lambda mean, variance, share: mean + ndtri(share) * np.sqrt(variance),
}


class Likelihood(NamedTuple):
    """How a record of total x on exposure w moves a prior's parameters (a, b).

    The texts are formulas in a, b, w, x and c, the likelihood's known parameter, so that one text
    gives both the value and the step. A normal prior's (a, b) are its mean and variance.
    """

    family: str  # of the prior on θ
    posterior: tuple[str, str]
    premium: str
    k: str
    prior: tuple[str, str]  # from the collective m and k
    cost: str  # μ(θ)
    whole: bool  # whether observations are counts
    draw: Callable[[np.random.Generator, float, float, int], Floats]  # from μ(θ), c and how many
    claims: str  # their distribution, as the solver's address gives it


# fmt: off
POISSON = Likelihood(
    "gamma", ("a + x", "b + w"), "a/b", "b", ("k*m", "k"), "θ", True,
    lambda rng, mean, _, n: rng.poisson(mean, n).astype(float), "family=poisson&mean=θ")
SUCCESSES = Likelihood(
    "beta", ("a + x", "b + c*w - x"), "c*a/(a + b)", "(a + b)/c", ("k*m", "k*(c - m)"), "c*θ", True,
    lambda rng, mean, c, n: (rng.random((n, int(c))) < mean / c).sum(axis=1, dtype=float),
    "family=binomial&trials={c}&chance=θ")
FAILURES = Likelihood(
    "beta", ("a + c*w", "b + x"), "c*b/(a - 1)", "(a - 1)/c", ("k*c + 1", "k*m"), "c*(1 - θ)/θ",
    True, lambda rng, mean, c, n: rng.negative_binomial(c, c / (c + mean), n).astype(float),
    "family=negative-binomial&shape={c}&scale=(1-θ)/θ")
AMOUNTS = FAILURES._replace(
    family="gamma", cost="c/θ", whole=False, draw=lambda rng, mean, c, n: rng.gamma(c, mean / c, n),
    claims="family=gamma-rate&shape={c}&rate=θ")
NORMAL = Likelihood(
    "normal", ("(a/b + x/c)/(1/b + w/c)", "1/(1/b + w/c)"), "a", "c/b", ("m", "c/k"), "θ", False,
    lambda rng, mean, c, n: rng.normal(mean, np.sqrt(c), n),
    "family=normal&mean=θ&variance={c}")
# μ(θ) is a Pareto's index, and an observation is log(claim / threshold).
TAIL = Likelihood(
    "gamma", ("a + w", "b + x"), "a/b", "b", ("k", "k/m"), "θ", False,
    lambda rng, index, _, n: rng.exponential(1 / index, n),
    "family=single-pareto&shape=θ&scale={c}")
# fmt: on


class Pair(NamedTuple):
    """`model` says what has the prior, and `known` names c. `mean` and `c` are the lesson's."""

    likelihood: Likelihood
    model: str
    mean: float
    known: str = ""
    c: float = 1.0

    @property
    def family(self) -> str:
        """Of the prior on θ."""
        return self.likelihood.family

    @property
    def tail_index(self) -> bool:
        """Whether the figure estimated is a Pareto's index, and not a premium."""
        return self.likelihood is TAIL

    def cost(self, theta: Floats) -> Floats:
        """μ(θ), at the lesson's c."""
        return np.asarray(value_of(self.likelihood.cost, θ=theta, c=self.c))

    def draw(self, rng: np.random.Generator, mean: float, size: int) -> Floats:
        """Observations of a risk whose μ(θ) is `mean`, at the lesson's c."""
        return self.likelihood.draw(rng, mean, self.c, size)


PAIRS = {
    "Poisson-gamma": Pair(POISSON, "Poisson with mean θ", 2.0),
    "Exponential-gamma": Pair(AMOUNTS, "exponential with mean 1/θ", 1000.0),
    "Gamma-gamma": Pair(AMOUNTS, "gamma with rate θ", 1000.0, "Claims' shape", 3),
    "Normal-normal": Pair(NORMAL, "normal with mean θ", 200.0, "Process variance", 2500),
    "Bernoulli-beta": Pair(SUCCESSES, "1 with chance θ, or else 0", 0.3),
    "Binomial-beta": Pair(SUCCESSES, "binomial with chance θ", 0.3 * 3, "Trials for a unit", 3),
    "Geometric-beta": Pair(FAILURES, "geometric with mean (1 − θ)/θ", 2.0),
    "Negative binomial-beta": Pair(
        FAILURES, "negative binomial with mean r(1 − θ)/θ", 2.0, "Its r", 3
    ),
    "Pareto-gamma": Pair(TAIL, "Pareto with tail index θ", 2.0, "Claims' threshold"),
}


def parameters(formulas: tuple[str, str], **letters: float) -> Parameters:
    """The values of a likelihood's `prior` or `posterior`."""
    first, second = (float(value_of(each, **letters)) for each in formulas)
    return first, second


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
    a, b = parameters(pair.likelihood.prior, m=pair.mean, k=k, c=pair.c)
    posterior = parameters(pair.likelihood.posterior, a=a, b=b, c=pair.c, w=n, x=total)
    own, z = total / max(n, 1), n / (n + k)
    if pair.tail_index and n:
        own, z = n / total, total / (total + b)
    return Update((a, b), posterior, own, z, z * own + (1 - z) * pair.mean)


def density(name: str, parameters: Parameters) -> tuple[Floats, Floats]:
    """Values of μ(θ) and their density under these parameters, from the spacing of quantiles."""
    pair, shares = PAIRS[name], (1 - np.cos(np.linspace(0.03, np.pi - 0.03, 200))) / 2
    cost = np.sort(pair.cost(_QUANTILES[pair.family](*parameters, shares)))
    return (cost[1:] + cost[:-1]) / 2, np.diff(shares) / np.maximum(np.diff(cost), 1e-12)
