"""The distributions on offer, in the parameters that courses use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from credcore.engine import CredcoreError, Floats, Values
from credcore.teaching.problems.arithmetic import Formula
from credcore.teaching.problems.givens import ANY, CHANCE, NOT_NEGATIVE, POSITIVE, WHOLE, Range

Arguments = tuple[Values, ...]


class Parameter(NamedTuple):
    """`start` is a usual value, for a form that has just been opened."""

    key: str
    label: str
    allowed: Range = POSITIVE
    start: str = "2"
    symbol: str = ""

    @property
    def latex(self) -> str:
        """As the family's formulas name it."""
        return self.symbol or rf"\text{{{self.key}}}"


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
_CHANCE = Parameter("chance", "chance q", CHANCE, "0.2", "q")
_SHAPE, _SCALE = (
    Parameter("shape", "shape α", start="3", symbol=r"\alpha"),
    Parameter("scale", "scale"),
)
_BETA = Parameter("scale", "β", start="0.2", symbol=r"\beta")
_TRIALS = Parameter("trials", "trials", WHOLE, symbol="n")
_VARIANCE = Parameter("variance", "variance", NOT_NEGATIVE)
_S = r"\text{scale}"

# fmt: off
FAMILIES = {
    "moments": Family(
        "Only a mean and a variance", (_MEAN._replace(allowed=ANY), _VARIANCE), unknown=0),
    "poisson": Family(
        "Poisson", (_MEAN._replace(allowed=NOT_NEGATIVE, symbol=r"\lambda"),), "poisson",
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
        "Negative binomial (mean rβ)", (Parameter("shape", "r", symbol="r"), _BETA), "nbinom",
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
        "Lognormal",
        (Parameter("mu", "μ", ANY, "0", r"\mu"),
         Parameter("sigma", "σ", POSITIVE, "0.5", r"\sigma")),
        "lognorm", lambda mu, sigma: (sigma, 0, np.exp(mu)),
        (r"e^{\mu+\sigma^2/2}", r"e^{2\mu+\sigma^2}(e^{\sigma^2}-1)"), unknown=0),
    "uniform": Family(
        "Uniform",
        (Parameter("low", "lower end", ANY, "0"),
         Parameter("high", "upper end", ANY, "1")),
        "uniform", lambda low, high: (low, high - low),
        (r"(\text{low}+\text{high})/2", r"(\text{high}-\text{low})^2/12")),
    "beta": Family(
        "Beta", (Parameter("a", "a", symbol="a"), Parameter("b", "b", symbol="b")), "beta",
        moments=(r"\frac{a}{a+b}", r"\frac{ab}{(a+b)^2(a+b+1)}")),
    "pareto": Family(
        "Pareto (from 0)", (_SHAPE, _SCALE), "lomax", lambda a, s: (a, 0, s),
        (rf"\frac{{{_S}}}{{\alpha-1}}", rf"\frac{{\alpha\cdot{_S}^2}}{{(\alpha-1)^2(\alpha-2)}}")),
    "single-pareto": Family(
        "Pareto (from a threshold)", (_SHAPE, Parameter("scale", "threshold", symbol="d")),
        "pareto", lambda a, s: (a, 0, s),
        (r"\frac{\alpha d}{\alpha-1}", r"\frac{\alpha d^2}{(\alpha-1)^2(\alpha-2)}")),
    "inverse-gamma": Family(
        "Inverse gamma", (_SHAPE, _SCALE), "invgamma", lambda a, s: (a, 0, s),
        (rf"\frac{{{_S}}}{{\alpha-1}}", rf"\frac{{{_S}^2}}{{(\alpha-1)^2(\alpha-2)}}")),
    "weibull": Family(
        "Weibull", (Parameter("shape", "shape τ", symbol=r"\tau"), _SCALE), "weibull_min",
        lambda a, s: (a, 0, s)),
}
# fmt: on
# The chance or density of x on one unit of exposure, for the steps: a and b are the parameters.
DENSITIES = {
    "poisson": "e^(-a) a^x / x!",
    "bernoulli": "a^x (1 - a)^(1 - x)",
    "binomial": "a! / (x! (a - x)!) * b^x (1 - b)^(a - x)",
    "geometric": "a^x / (1 + a)^(x + 1)",
    "negative-binomial": "Γ(a + x) / (Γ(a) x!) * (b^x / (1 + b)^(a + x))",
    "exponential": "e^(-x/a) / a",
    "gamma": "x^(a - 1) e^(-x/b) / (Γ(a) b^a)",
    "gamma-rate": "b^a x^(a - 1) e^(-b x) / Γ(a)",
    "normal": "e^(-(x - a)^2 / (2b)) / sqrt(2π b)",
    "lognormal": "e^(-(ln(x) - a)^2 / (2b^2)) / (x b sqrt(2π))",
    "uniform": "1 / (b - a)",
    "beta": "Γ(a + b) / (Γ(a) Γ(b)) * x^(a - 1) (1 - x)^(b - 1)",
    "pareto": "a b^a / (x + b)^(a + 1)",
    "single-pareto": "a b^a / x^(a + 1)",
    "inverse-gamma": "b^a e^(-b/x) / (Γ(a) x^(a + 1))",
    "weibull": "a (x/b)^a e^(-(x/b)^a) / x",
}
COUNTS = ("poisson", "bernoulli", "binomial", "geometric", "negative-binomial")
AMOUNTS = tuple(list(FAMILIES)[list(FAMILIES).index("exponential") :])


def titles(names: Iterable[str]) -> dict[str, str]:
    """The families as the options of a choice."""
    return {name: FAMILIES[name].title for name in names}


def density_latex(name: str, x: float | str, parameters: Iterable[Formula | float | str]) -> str:
    """A family's chance or density at `x`, with its parameters put in."""
    return Formula(DENSITIES[name], "xab").latex(x=x, **dict(zip("ab", parameters, strict=False)))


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

    @property
    def adds_up(self) -> bool:
        """Whether the total on any exposure has a known distribution."""
        return self.name in FAMILIES and FAMILIES[self.name].adds_up

    def _require(self, exposures: Values) -> None:
        if self.name == "moments":
            raise CredcoreError("A Bayesian premium needs a distribution, not only its moments.")
        if not self.adds_up and np.any(exposures != 1):
            raise CredcoreError(
                "With this distribution, Bayes takes one unit of exposure at a time. List the "
                "observations one by one, and leave the exposures blank."
            )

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
        self._require(exposures)
        if self.name == "table":
            matches = np.isclose(totals[:, np.newaxis], self.values[0], rtol=1e-9, atol=0)
            return np.log(matches @ np.maximum(self.values[1], 0))
        if self.discrete:  # an average times an exposure misses the whole number by a rounding
            totals = np.round(totals, 8)
        method = "logpmf" if self.discrete else "logpdf"
        return self.call(method, totals[:, np.newaxis], exposure=exposures[:, np.newaxis])

    def exceeds(self, amount: float, exposure: float) -> Floats:
        """The chance that the total on an exposure is above `amount`."""
        self._require(exposure)
        if self.name == "table":
            return (self.values[0] > amount) @ np.maximum(self.values[1], 0)
        return self.call("sf", amount, exposure=exposure)
