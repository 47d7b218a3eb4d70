"""A distribution of claims typed as a formula in x and θ, such as 2x/θ² from 0 to θ."""

from dataclasses import dataclass

import numpy as np

from credcore.engine import Floats, Values
from credcore.teaching.problems.arithmetic import Formula
from credcore.teaching.problems.families import Distribution
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.quadrature import peak

TITLES = {
    "formula": "A density, as a formula in x and θ",
    "count-formula": "Chances of counts, as a formula in x and θ",
}
_SUMMED = 200  # counts; the rest of their sum is taken as an integral
_SLACK = 1e-4  # in a total that should be 1
# The trapezium rule around a peak, in steps that grow from 0.0001 until they reach 150 from it.
_STEPS = np.arange(-158, 159)[:, np.newaxis] * 0.08
_OFFSETS, _LOG_WIDTHS = 1e-3 * np.sinh(_STEPS), np.log(0.08e-3 * np.cosh(_STEPS))


def form(name: str, prefix: str) -> list[Given]:
    """The formula and the limits of x."""
    label, start, top = "Density f(x | θ)", "2x/θ^2", "θ"
    if name == "count-formula":
        label, start, top = "Chance P(x | θ)", "θ (1 - θ)^x", ""
    tip = "With its constant. You can use e^( ), ln, sqrt, x! and gamma( ), and type θ as t."
    return [
        Given(f"{prefix}likelihood", label, help=tip, start=start),
        Given(f"{prefix}lowest", "x from", blank="0", opens_row=True),
        Given(f"{prefix}highest", "x to", blank="No limit", start=top),
    ]


@dataclass(frozen=True)
class TypedDensity(Distribution):
    """Its `values` are θ and the two limits of x. Sums over x are numerical, a column to a θ."""

    formula: Formula

    @property
    def discrete(self) -> bool:
        """Whether x takes whole numbers."""
        return self.name == "count-formula"

    def _log(self, x: Values) -> Floats:
        theta, low, high = self.values
        logs = self.formula.log(x=x, θ=theta)
        return np.where((x >= low) & (x <= high) & (logs < np.inf), logs, -np.inf)

    def _integral(self, low: Values) -> tuple[Floats, Floats]:
        """Values of x from `low` up, and their chances."""
        high, nothing = self.values[2], np.zeros_like(self.values[0])

        def stretched(u: Floats) -> tuple[Floats, Floats]:
            if np.all(np.isinf(low)) and np.all(np.isinf(high)):
                x, log_slope = np.sinh(u), np.log(np.cosh(u))
            elif np.all(np.isinf(low)) or np.all(np.isinf(high)):
                x, log_slope = np.where(np.isinf(high), low + np.exp(u), high - np.exp(u)), u
            else:
                width = np.maximum(high - low, 0)
                x = low + width / (1 + np.exp(-u))
                log_slope = np.log(width) - np.logaddexp(0, u) - np.logaddexp(0, -u)
            return x, self._log(x) + log_slope

        centre = peak(lambda u: stretched(u)[1], nothing - 250, nothing + 250, 6)
        x, logs = stretched(centre + _OFFSETS)
        return x, np.exp(logs + _LOG_WIDTHS)

    def _points(self, low: Values) -> tuple[Floats, Floats]:
        if not self.discrete:
            return self._integral(low)
        whole = np.ceil(low) + np.arange(_SUMMED)[:, np.newaxis]
        x, chances = self._integral(whole[-1] + 0.5)
        return np.r_[whole, x], np.r_[np.exp(self._log(whole)), chances]

    def total(self) -> Floats:
        """Of the chances at each θ, which should be 1."""
        return self._points(self.values[1])[1].sum(axis=0)

    def moments(self) -> tuple[Values, Values]:
        """Infinite if the tail has not died out, and NaN where the total is not 1."""
        x, chances = self._points(self.values[1])
        total = chances.sum(axis=0)

        def mean_of(values: Floats) -> Floats:
            terms = np.where(chances > 0, chances * values, 0) / total
            ends = abs(terms[-1]) + (0 if self.discrete else abs(terms[0]))
            found = np.where(ends > 1e-6 * abs(terms).sum(axis=0), np.inf, terms.sum(axis=0))
            return np.where(abs(total - 1) < _SLACK, found, np.nan)

        mean = mean_of(x)
        return mean, np.where(np.isinf(mean), np.inf, mean_of((x - mean) ** 2))

    def log_chance(self, totals: Floats, exposures: Floats) -> Floats:
        """The log chance or density of each observation (a row)."""
        self._require(exposures)
        x = totals[:, np.newaxis]
        return np.where(self.discrete & (x % 1 != 0), -np.inf, self._log(x))

    def exceeds(self, amount: float, exposure: float) -> Floats:
        """The chance of more than `amount`."""
        self._require(exposure)
        start = np.floor(amount) + 1 if self.discrete else amount
        return self._points(np.maximum(self.values[1], start))[1].sum(axis=0)


def read(givens: Givens, name: str, prefix: str, theta: Floats) -> TypedDensity:
    """The distribution that `form` asks for, at each θ."""

    def limit(key: str, blank: float, unlimited: float) -> Floats:
        value: Values = blank
        if key in givens:
            value = (
                unlimited if givens.is_unlimited(key) else givens.formulas(key)[0].value(θ=theta)
            )
        return value + np.zeros_like(theta)

    limits = limit(f"{prefix}lowest", 0, -np.inf), limit(f"{prefix}highest", np.inf, np.inf)
    return TypedDensity(name, (theta, *limits), givens.formulas(f"{prefix}likelihood", "xθ")[0])
