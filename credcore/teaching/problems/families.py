"""The distributions on offer, in the parameters that courses use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from credcore.errors import CredcoreError
from credcore.sums import Floats, Values
from credcore.teaching.problems.givens import (
    ANY,
    CHANCE,
    NOT_NEGATIVE,
    POSITIVE,
    Given,
    Givens,
    Range,
)
from credcore.teaching.problems.kind import Texts
from credcore.wording import count

Arguments = tuple[Values, ...]


class Parameter(NamedTuple):
    """`start` is a usual value, for a form that has just been opened."""

    key: str
    label: str
    allowed: Range = POSITIVE
    start: str = "2"


class Family(NamedTuple):
    """A distribution of scipy.stats, with its `arguments` as a function of ours.

    Those of a family that `adds_up` take the exposure first, and describe the total on it.
    `unknown` is the parameter that is usually θ, and `moments` the mean and variance as LaTeX.
    """

    title: str
    parameters: tuple[Parameter, ...]
    scipy_name: str = ""
    arguments: Callable[..., Arguments] = lambda *values: values
    moments: tuple[str, str] = ("", "")
    adds_up: bool = False
    unknown: int = -1


_MEAN = Parameter("mean", "mean")
_CHANCE = Parameter("chance", "chance q", CHANCE, "0.2")
_SHAPE, _SCALE = Parameter("shape", "shape α", start="3"), Parameter("scale", "scale")
_BETA = Parameter("scale", "β", start="0.2")
_TRIALS = Parameter("trials", "trials", Range("a whole number above 0", 1, whole=True))
_VARIANCE = Parameter("variance", "variance", NOT_NEGATIVE)
_S = r"\text{scale}"

# fmt: off
FAMILIES = {
    "moments": Family(
        "Only a mean and a variance", (_MEAN._replace(allowed=ANY), _VARIANCE), unknown=0),
    "poisson": Family(
        "Poisson", (_MEAN._replace(allowed=NOT_NEGATIVE),), "poisson",
        lambda w, mean: (w * mean,), (r"\lambda", r"\lambda"), True),
    "bernoulli": Family(
        "Bernoulli (0 or 1)", (_CHANCE,), "binom", lambda w, q: (w, q), ("q", "q(1-q)"), True),
    "binomial": Family(
        "Binomial", (_TRIALS, _CHANCE), "binom", lambda w, n, q: (w * n, q),
        ("nq", "nq(1-q)"), True),
    "geometric": Family(
        "Geometric (mean β)", (_BETA,), "nbinom", lambda w, b: (w, 1 / (1 + b)),
        (r"\beta", r"\beta(1+\beta)"), True),
    "negative-binomial": Family(
        "Negative binomial (mean rβ)", (Parameter("shape", "r"), _BETA), "nbinom",
        lambda w, r, b: (w * r, 1 / (1 + b)), (r"r\beta", r"r\beta(1+\beta)"), True),
    "table": Family(
        "A table of outcomes",
        (Parameter("outcomes", "outcomes", ANY, "0, 1"), Parameter("chances", "chances", CHANCE))),
    "exponential": Family(
        "Exponential", (_MEAN,), "gamma", lambda w, mean: (w, 0, mean),
        (r"\text{mean}", r"\text{mean}^2"), True),
    "gamma": Family(
        "Gamma (shape, scale)", (_SHAPE, _SCALE), "gamma", lambda w, a, s: (w * a, 0, s),
        (rf"\alpha\cdot{_S}", rf"\alpha\cdot{_S}^2"), True),
    "gamma-rate": Family(
        "Gamma (shape, rate)", (_SHAPE, Parameter("rate", "rate")), "gamma",
        lambda w, a, rate: (w * a, 0, 1 / rate),
        (r"\alpha/\text{rate}", r"\alpha/\text{rate}^2"), True),
    "normal": Family(
        "Normal", (_MEAN._replace(allowed=ANY), _VARIANCE._replace(allowed=POSITIVE)), "norm",
        lambda w, mean, v: (w * mean, np.sqrt(w * v)), adds_up=True, unknown=0),
    "lognormal": Family(
        "Lognormal", (Parameter("mu", "μ", ANY, "0"), Parameter("sigma", "σ", start="0.5")),
        "lognorm", lambda mu, sigma: (sigma, 0, np.exp(mu)),
        (r"e^{\mu+\sigma^2/2}", r"e^{2\mu+\sigma^2}(e^{\sigma^2}-1)"), unknown=0),
    "uniform": Family(
        "Uniform", (Parameter("low", "from", ANY, "0"), Parameter("high", "to", ANY, "1")),
        "uniform", lambda low, high: (low, high - low), ("(a+b)/2", "(b-a)^2/12")),
    "beta": Family(
        "Beta", (Parameter("a", "a"), Parameter("b", "b")), "beta",
        moments=(r"\frac{a}{a+b}", r"\frac{ab}{(a+b)^2(a+b+1)}")),
    "pareto": Family(
        "Pareto (from 0)", (_SHAPE, _SCALE), "lomax", lambda a, s: (a, 0, s),
        (rf"\frac{{{_S}}}{{\alpha-1}}", rf"\frac{{\alpha\cdot{_S}^2}}{{(\alpha-1)^2(\alpha-2)}}")),
    "single-pareto": Family(
        "Pareto (from a threshold)", (_SHAPE, Parameter("scale", "threshold")), "pareto",
        lambda a, s: (a, 0, s),
        (r"\frac{\alpha d}{\alpha-1}", r"\frac{\alpha d^2}{(\alpha-1)^2(\alpha-2)}")),
    "inverse-gamma": Family(
        "Inverse gamma", (_SHAPE, _SCALE), "invgamma", lambda a, s: (a, 0, s),
        (rf"\frac{{{_S}}}{{\alpha-1}}", rf"\frac{{{_S}^2}}{{(\alpha-1)^2(\alpha-2)}}")),
    "weibull": Family(
        "Weibull", (Parameter("shape", "shape τ"), _SCALE), "weibull_min", lambda a, s: (a, 0, s)),
}
# fmt: on
COUNTS = ("poisson", "bernoulli", "binomial", "geometric", "negative-binomial")
AMOUNTS = tuple(list(FAMILIES)[list(FAMILIES).index("exponential") :])


def titles(names: Iterable[str]) -> dict[str, str]:
    """The families as the options of a choice."""
    return {name: FAMILIES[name].title for name in names}


@dataclass(frozen=True)
class Distribution:
    """A family at given parameters, which may be arrays over the classes or over θ.

    A table's are its outcomes, and its chances with a row for each outcome.
    """

    name: str
    values: Arguments

    @property
    def discrete(self) -> bool:
        """Whether outcomes have chances, and not a density."""
        return self.name in (*COUNTS, "table")

    def call(self, method: str, *first: Values, exposure: Values = 1.0) -> Any:
        """A method of the SciPy distribution, for the total on an exposure."""
        family = FAMILIES[self.name]
        values = (exposure, *self.values) if family.adds_up else self.values
        function = getattr(getattr(scipy.stats, family.scipy_name), method)
        return function(*first, *family.arguments(*values))

    def moments(self) -> tuple[Values, Values]:
        """The mean and the variance: infinite if there is none, NaN if a parameter is wrong."""
        if self.name == "moments":
            return self.values[0], np.where(self.values[1] < 0, np.nan, self.values[1])
        if self.name == "table":
            outcomes, chances = self.values
            proper = (chances >= -1e-12).all(axis=0) & (abs(chances.sum(axis=0) - 1) < 1e-9)
            mean = np.where(proper, outcomes @ chances, np.nan)
            return mean, (chances * (outcomes[:, np.newaxis] - mean) ** 2).sum(axis=0)
        proper = ~np.isnan(self.call("support")[0])
        mean, variance = (
            np.where(proper & np.isnan(moment), np.inf, moment) for moment in self.call("stats")
        )
        return mean, variance

    def log_chance(self, totals: Floats, exposures: Floats) -> Floats:
        """The log chance or density of each total (a row) on its exposure."""
        family = FAMILIES[self.name]
        if self.name == "moments":
            raise CredcoreError("A Bayesian premium needs a distribution, not only its moments.")
        if not family.adds_up and (exposures != 1).any():
            raise CredcoreError(
                f"With “{family.title}”, a Bayesian premium needs the observations one by one. "
                "List them, and leave the exposure blank."
            )
        if self.name == "table":
            matches = np.isclose(totals[:, np.newaxis], self.values[0], rtol=1e-9, atol=0)
            return np.log(matches @ np.maximum(self.values[1], 0))
        if self.discrete:  # an average times an exposure misses the whole number by a rounding
            totals = np.round(totals, 8)
        method = "logpmf" if self.discrete else "logpdf"
        return self.call(method, totals[:, np.newaxis], exposure=exposures[:, np.newaxis])

    def exceeds(self, amount: float, exposure: float) -> Floats:
        """The chance that the total on an exposure is above `amount`."""
        if not FAMILIES[self.name].adds_up and exposure != 1:
            raise CredcoreError("With this distribution, a chance needs a next exposure of 1.")
        if self.name == "table":
            return (self.values[0] > amount) @ np.maximum(self.values[1], 0)
        return self.call("sf", amount, exposure=exposure)


@dataclass(frozen=True)
class Slot:
    """The place of a distribution in a form: the choice of a family, and its parameters.

    `over` says how they are typed: "nothing" for plain numbers, "classes" for a list with one
    for each class, and "theta" for formulas in θ.
    """

    key: str
    label: str
    choices: dict[str, str]
    over: str = "nothing"
    prefix: str = ""
    owner: str = ""  # the word before each parameter's label

    def _key(self, parameter: Parameter) -> str:
        if self.over == "classes" and not parameter.key.endswith("s"):
            return f"{self.prefix}{parameter.key}s"
        return self.prefix + parameter.key

    def chosen(self, texts: Texts) -> str:
        """The option in force."""
        name = texts.get(self.key, "")
        return name if name in self.choices else next(iter(self.choices))

    def form(self, texts: Texts) -> list[Given]:
        """The choice, then the fields of the family chosen."""
        fields = [Given(self.key, self.label, choices=self.choices)]
        if family := FAMILIES.get(self.chosen(texts)):
            fields += [self._field(family, parameter) for parameter in family.parameters]
        return fields

    def _field(self, family: Family, parameter: Parameter) -> Given:
        key, allowed, start = self._key(parameter), parameter.allowed, parameter.start
        label = f"{self.owner} {parameter.label}"
        if parameter.key == "outcomes":
            return Given(key, label, allowed, shape="list", start=start)
        if parameter.key == "chances":
            if self.over == "classes":
                return Given(key, f"{label}, a row for each class", allowed, shape="rows")
            start = "1 - θ, θ" if self.over == "theta" else "0.8, 0.2"
            return Given(key, label, allowed, shape="list", start=start)
        if self.over == "classes":
            blank, slider = "One each, or one for all", f"Last class's {parameter.label}"
            if self.prefix:
                slider = f"Last class's size: {parameter.label}"
            return Given(key, f"{label}, by class", allowed, blank, shape="list", slider=slider)
        if self.over == "theta":
            tip = "A number or a formula, such as θ, 10θ or 1/θ. For θ you can type theta or t."
            start = "θ" if parameter is family.parameters[family.unknown] else start
            return Given(key, label, help=tip, start=start)
        return Given(key, label, allowed, slider=label, start=start)

    def read(self, givens: Givens, theta: Floats | None = None) -> Distribution:
        """The distribution at each `theta`; of the classes' numbers, only the length counts."""
        name, size = givens.choice(self.key), 1 if theta is None else len(theta)
        keys = [self._key(parameter) for parameter in FAMILIES[name].parameters]
        if name == "table":
            return Distribution(name, self._table(givens, keys, theta))
        if self.over == "classes":
            return Distribution(name, tuple(givens.each(key, size, "class") for key in keys))
        if theta is not None:
            return Distribution(name, tuple(givens.formulas(key, theta)[0] for key in keys))
        return Distribution(name, tuple(np.float64(givens.number(key)) for key in keys))

    def _table(self, givens: Givens, keys: list[str], theta: Floats | None) -> Arguments:
        outcomes, key = givens.numbers(keys[0], 2), keys[1]
        if self.over == "theta" and theta is not None:
            chances = np.array(givens.formulas(key, theta))
            if len(chances) != len(outcomes):
                givens.refuse(key, f"give one for each of {count(len(outcomes), 'outcome')}.")
            return outcomes, chances
        rows, size = givens.rows(key), 1 if theta is None else len(theta)
        if len(rows) not in (1, size):
            givens.refuse(key, f"{count(len(rows), 'row')} for {count(size, 'class')}.")
        for place, row in enumerate(rows, 1):
            if len(row) != len(outcomes):
                givens.refuse(key, f"row {place} needs {count(len(outcomes), 'chance')}.")
            if not abs(row.sum() - 1) < 0.002:
                givens.refuse(key, f"row {place} adds up to {row.sum():.4g}, not 1.")
        chances = np.array([row / row.sum() for row in rows]).T
        return outcomes, np.broadcast_to(chances, (len(outcomes), size))
