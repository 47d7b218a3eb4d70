"""For each kind of problem, a random one in words, with figures fit for pencil and paper."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from credcore.engine import count, listed
from credcore.teaching.notation import figure


class Drill(NamedTuple):
    """The task, its givens as the solver takes them, and the names of the answers asked for."""

    task: str
    givens: dict[str, Any]
    asked: tuple[str, ...]

    @property
    def texts(self) -> dict[str, str]:
        """The givens as they would be typed."""
        return {key: _typed(value) for key, value in self.givens.items()}


def _typed(value: Any) -> str:
    if isinstance(value, str):
        return value
    rows = np.atleast_2d(value)
    return "; ".join(", ".join(f"{each:.10g}" for each in row) for row in rows)


def _said(values: Iterable[float]) -> str:
    return listed(map(figure, values))


def _pick(rng: Generator, *values: float) -> float:
    return values[rng.integers(len(values))]


def _shares(rng: Generator) -> Any:
    first, second = rng.integers(3, 7), rng.integers(2, 4)
    return np.array([first, second, 10 - first - second]) / 10


def _classes(rng: Generator) -> Drill:
    shares, means = _shares(rng), rng.integers(1, 5, 3).cumsum() / 4
    sizes, years = rng.integers(1, 4, 3).cumsum() * 100, rng.integers(2, 7)
    total = years * rng.integers(2, 20) * 100
    task = (
        f"Three classes hold {_said(shares)} of the risks. Their yearly claim counts are Poisson "
        f"with means {_said(means)}, and their claims exponential with means {_said(sizes)}. "
        f"One risk's losses total {total:,} in {years} years. Find its Bühlmann premium for a year."
    )
    givens = {"shares": shares, "family": "poisson", "means": means, "size": "exponential"}
    givens |= {"size_means": sizes, "total": total, "exposure": years}
    return Drill(task, givens, ("EPV", "VHM", "Z", "Premium"))


def _fleet(rng: Generator, frequency: float) -> tuple[str, dict[str, Any]]:
    vehicles = rng.integers(2, 7, 3) * 5
    claims, following = rng.poisson(frequency * vehicles), rng.integers(4, 9) * 5
    words = (
        f"In three years a fleet has {_said(claims)} claims on {_said(vehicles)} vehicles. "
        f"It will have {following} vehicles next year."
    )
    return words, {"total": claims, "exposure": vehicles, "next": following}


def _prior(rng: Generator) -> Drill:
    low = _pick(rng, 0, 0.1, 0.2)
    high = low + _pick(rng, 0.3, 0.4, 0.5, 0.6)
    words, record = _fleet(rng, rng.uniform(low, high))
    task = (
        f"Each vehicle's yearly claims are Poisson with its fleet's mean θ, and θ is uniform from "
        f"{low:g} to {high:g}. {words} Find the Bühlmann-Straub estimate of next year's claims."
    )
    givens = {"prior": "uniform", "prior_low": low, "prior_high": high, "mean": "θ"}
    return Drill(task, givens | record, ("EPV", "VHM", "Z", "Bühlmann total"))


def _structure(rng: Generator) -> Drill:
    mean, between = rng.integers(4, 13) * 25, rng.integers(2, 9) * 100
    within, members = between * rng.integers(2, 13) * 25, rng.integers(4, 16, 3) * 10
    averages, following = mean + rng.integers(-10, 14, 3) * 5, rng.integers(10, 21) * 10
    task = (
        f"For one member and year the collective mean is {mean}, the EPV {within:,} and the VHM "
        f"{between}. A group's losses per member were {_said(averages)}, on {_said(members)} "
        f"members. Find its premium per member, and the total for {following} members."
    )
    givens = {"mean": mean, "epv": within, "vhm": between, "amounts": "averages"}
    givens |= {"total": averages, "exposure": members, "next": following}
    return Drill(task, givens, ("k", "Z", "Premium", "Total"))


def _bayes_classes(rng: Generator) -> Drill:
    shares, means = _shares(rng), rng.integers(1, 5, 3).cumsum() / 5
    claims = rng.poisson(rng.choice(means), rng.integers(2, 5))
    task = (
        f"Three classes hold {_said(shares)} of the drivers, with Poisson claim counts of means "
        f"{_said(means)} a year. One driver has {_said(claims)} claims in successive years. Find "
        "the Bayesian premium, and Bühlmann's to compare."
    )
    asked = ("Posterior of class 1", "Posterior of class 3", "Bayesian premium", "Bühlmann premium")
    return Drill(task, {"shares": shares, "means": means, "total": claims}, asked)


def _bayes_prior(rng: Generator) -> Drill:
    shape, least = rng.integers(3, 6), rng.integers(1, 6) * 100
    claims = rng.integers(least // 20, least // 5, 2) * 10
    bar = max(least, *claims) + rng.integers(1, 6) * 20
    task = (
        f"A risk's claims are uniform from 0 to θ. The prior density of θ is in proportion to "
        f"1/θ^{shape + 1} above {least}. Claims of {_said(claims)} are seen. Find the Bayesian "
        f"estimate of the next claim, and the posterior chance that θ is above {bar}."
    )
    givens = {"prior": "power", "power": -shape - 1, "from": least, "family": "uniform"}
    givens |= {"low": 0, "high": "θ", "total": claims, "theta_above": bar}
    return Drill(task, givens, ("Bayesian premium", f"Chance of θ above {figure(bar)}"))


def _conjugate(rng: Generator) -> Drill:
    shape, rate = rng.integers(2, 10), rng.integers(2, 9) * 5
    words, record = _fleet(rng, rng.gamma(shape, 1 / rate))
    task = (
        f"Each vehicle's yearly claims are Poisson with its fleet's mean θ, and θ is gamma with "
        f"shape {shape} and rate {rate}. {words} Find the Bayesian premium for a vehicle, and "
        "next year's expected claims."
    )
    givens = {"prior_shape": shape, "prior_rate": rate} | record
    return Drill(task, givens, ("Z", "Bayesian premium", "Bayesian total"))


def _standard(rng: Generator) -> Drill:
    p, tolerance = _pick(rng, 0.9, 0.95, 0.99), _pick(rng, 0.04, 0.05, 0.06, 0.1)
    cv, claims = _pick(rng, 0.5, 1, 1.5, 2), rng.integers(3, 19) * 50
    manual = rng.integers(10, 31) * 10
    own = manual + _pick(rng, -60, -40, 30, 50, 80)
    task = (
        f"The pure premium is to be within {tolerance:.0%} of its mean with probability {p:.0%}. "
        f"Counts are Poisson, and claim sizes have a coefficient of variation of {cv:g}. A risk "
        f"has {claims} claims and a pure premium of {own:g}; the manual rate is {manual}. Find "
        "the full standard in claims, Z by the square-root rule, and the premium."
    )
    givens = {"p": p, "tolerance": tolerance, "cv": cv, "claims": claims}
    return Drill(task, givens | {"own": own, "manual": manual}, ("Standard", "Z", "Premium"))


def _table(rng: Generator) -> Drill:
    vehicles = rng.integers(1, 7, (2, 3))
    claims = rng.poisson(vehicles * np.array([[1.6], [0.6]]))
    task = (
        f"In three years, risk 1 has {_said(claims[0])} claims on {_said(vehicles[0])} vehicles, "
        f"and risk 2 has {_said(claims[1])} on {_said(vehicles[1])}. Find the nonparametric "
        "Bühlmann-Straub premium for a vehicle, with the exposure-weighted mean as the collective."
    )
    asked = ("EPV", "VHM", "Z of risk 1", "Premium of risk 1")
    return Drill(task, {"rows": claims, "exposure": vehicles}, asked)


def _counts(rng: Generator) -> Drill:
    size, years, seen = int(_pick(rng, 100, 200, 500)), rng.integers(1, 4), rng.integers(2, 5)
    policies = np.bincount(np.minimum(rng.poisson(rng.gamma(1, 0.7, size)), 4), minlength=5)
    task = (
        f"Over {count(years, 'year')}, {_said(policies)} policies have 0, 1, 2, 3 and 4 claims. "
        f"Each policy's claims are Poisson. Estimate the yearly EPV and VHM, with the unbiased "
        f"variance, and next year's claims of a policy that had {seen}."
    )
    givens = {"policies": policies, "years": years, "seen": seen}
    return Drill(task, givens, ("EPV", "VHM", "Z", "Premium"))


def _poisson(rng: Generator) -> Drill:
    claims = rng.poisson([[0.6], [1.5], [2.6]], (3, 4))
    records = "; ".join(f"risk {j} has {_said(row)}" for j, row in enumerate(claims, 1))
    task = (
        f"Claim counts are Poisson. In four years, {records}. Estimate the EPV from the Poisson "
        "assumption, and find risk 1's expected claims next year."
    )
    return Drill(task, {"rows": claims}, ("EPV", "VHM", "Z of risk 1", "Premium of risk 1"))


def _summary(rng: Generator) -> Drill:
    risks, years, mean = rng.integers(3, 9), rng.integers(3, 8), rng.integers(4, 13) * 5
    within, between = risks * (years - 1) * rng.integers(8, 30), (risks - 1) * rng.integers(5, 20)
    own = mean + _pick(rng, -3, -2, 2, 3)
    task = (
        f"{risks} risks are each seen for {years} years. Squares around the risks' own means add "
        f"up to {within}, and the squared deviations of those means from the overall mean of "
        f"{mean} add up to {between}. Find the premium of a risk whose mean is {own:g}."
    )
    givens: dict[str, Any] = {"risks": risks, "periods": years, "within_squares": within}
    givens |= {"between_squares": between, "mean": mean, "own": own}
    return Drill(task, givens, ("EPV", "VHM", "Z", "Premium"))


def _manual(rng: Generator) -> Drill:
    members, manual = rng.integers(4, 13, 3) * 10, rng.integers(6, 13) * 50
    losses = members * (manual + _pick(rng, -40, 40) + rng.integers(-5, 6, 3) * 10)
    following = rng.integers(8, 16) * 10
    task = (
        f"A group's losses in three years are {_said(losses)}, on {_said(members)} members. The "
        f"manual rate is {manual} a member. Estimate the variances from this group alone, and "
        f"find its total premium for {following} members."
    )
    givens = {"rows": losses, "exposure": members, "manual": manual, "next": following}
    return Drill(task, givens, ("EPV", "VHM", "Z", "Total"))


def _bonus_malus(rng: Generator) -> Drill:
    good, means = _pick(rng, 0.6, 0.7, 0.75, 0.8), rng.integers([1, 4], [5, 10]).cumsum() / 20
    task = (
        "A scale has three classes. A year with no claim moves a driver down one, or keeps them "
        f"in class 1; any claim moves them to class 3. {good:.0%} of drivers have Poisson claims "
        f"with a mean of {means[0]:g} a year, and the others {means[1]:g}. Find the long-run "
        "shares and the Bayesian relativities."
    )
    givens = {"classes": 3, "free": -1, "claim": 2, "drivers": "classes"}
    givens |= {"shares": [good, 1 - good], "means": means}
    asked = tuple(f"{what} of class {j}" for what in ("Share", "Relativity") for j in (1, 3))
    return Drill(task, givens, asked)


DRILLS: dict[str, Callable[[Generator], Drill]] = {
    "classes": _classes,
    "prior": _prior,
    "structure": _structure,
    "bayes-classes": _bayes_classes,
    "bayes-prior": _bayes_prior,
    "conjugate": _conjugate,
    "standard": _standard,
    "table": _table,
    "counts": _counts,
    "poisson": _poisson,
    "summary": _summary,
    "manual": _manual,
    "bonus-malus": _bonus_malus,
}
