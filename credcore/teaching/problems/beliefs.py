"""What is believed of θ, before a record or after it: chances of a few values, or a density."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from credcore.engine import Floats, Values
from credcore.teaching.notation import bare
from credcore.teaching.problems.families import AMOUNTS, FAMILIES, density_latex, titles
from credcore.teaching.problems.givens import NOT_NEGATIVE, SEVERAL, Given, Givens
from credcore.teaching.problems.kernel import Kernel, simplified
from credcore.teaching.problems.kind import Texts
from credcore.teaching.problems.quadrature import PANEL, Nodes, integrate, peak, weighted
from credcore.teaching.problems.slots import Slot

LogFunction = Callable[[Floats], Floats]

SHARES = Given(
    "shares",
    "Share of each class",
    NOT_NEGATIVE,
    help="Such as 0.5, 0.3, 0.2 or 1/3, 2/3 or 60%, 40%. Head counts and odds (2:1) are scaled.",
    shape="list",
)
_PRIORS = titles(AMOUNTS) | {
    "power": "A power of θ",
    "formula": "Any formula in θ",
    "values": "A few values of θ",
}


@dataclass(frozen=True)
class Belief:
    """A prior or a posterior: e^`log_density` on some `values` of θ, or else between two limits.

    It need not total 1. `hints` are values of θ near which a narrow density may lie.
    """

    log_density: LogFunction
    low: float = 0.0
    high: float = np.inf
    values: Floats | None = None
    latex: tuple[str, ...] = ()
    hints: Values = ()
    tolerance: float = 1e-9

    @classmethod
    def of_shares(cls, shares: Floats, values: Floats | None = None) -> "Belief":
        """On these values, or on classes numbered from 1."""
        values = np.arange(1.0, len(shares) + 1) if values is None else values
        return cls(lambda _: np.log(shares), values=values)

    def times(self, log_factor: LogFunction) -> "Belief":
        """Times a function of θ: with a likelihood, the posterior."""
        return replace(self, log_density=lambda theta: self.log_density(theta) + log_factor(theta))

    @cached_property
    def points(self) -> Nodes:
        """As weighted values of θ to sum over."""
        if self.values is not None:
            return weighted(self.values, self.log_density(self.values))
        return integrate(self.log_density, self.low, self.high, self.tolerance, self.hints)

    def chance(self, log_chance: LogFunction) -> float:
        """Of an event that has this log chance at each θ."""
        return float(np.exp(self.times(log_chance).points.log_total - self.points.log_total))

    def _greatest(self, height: LogFunction) -> float:
        theta = np.unique(self.points.theta)
        place = int(np.nan_to_num(height(theta), nan=-np.inf).argmax())
        if place in (0, len(theta) - 1):
            return self.high if place else self.low
        low, high = theta.take([[place - 2], [place + 2]], mode="clip")
        return float(peak(lambda each: height(each[:, 0])[:, np.newaxis], low, high, 10)[0])

    def mode(self) -> float:
        """Where a density is highest."""
        return self._greatest(self.log_density)

    def quantile(self, share: float) -> float:
        """The θ that has this share of a density below it."""
        order = self.points.theta.argsort()
        place = np.searchsorted(self.points.weights[order].cumsum(), share)
        low, high = self.points.theta[order].take([place - PANEL, place + PANEL], mode="clip")

        def excess(theta: float) -> float:
            below = replace(self, high=theta).points.log_total
            return float(np.exp(below - self.points.log_total)) - share

        if excess(low) > 0:
            return float(low)
        return float(scipy.optimize.brentq(excess, low, high, xtol=1e-10 * (high - low)))

    @cached_property
    def support(self) -> tuple[float, float]:
        """The limits within which a density is above 0."""

        def end(sign: int, limit: float) -> float:
            found = self._greatest(
                lambda t: np.where(self.log_density(t) > -np.inf, sign * t, np.nan)
            )
            # Far in a tail, a density of 0 is only too small for a float.
            faint = self.log_density(np.array([found]))[0] < self.points.log_total - 500
            return limit if faint or abs(found - limit) < 1e-12 * abs(found) else found

        return end(-1, self.low), end(1, self.high)

    def bulk(self, tail: float, size: int) -> Floats:
        """Evenly spaced values of θ that leave about `tail` of a density on either side."""
        theta, weights = self.points.theta, self.points.weights
        ends = np.quantile(theta, [tail, 1 - tail], weights=weights, method="inverted_cdf")
        return np.linspace(ends[0], ends[1], size)

    def simplified(self, log_function: LogFunction) -> Kernel | None:
        """A function of θ in a simple form, where this density lies."""
        theta = self.bulk(1e-4, 26)[1:-1]
        return simplified(theta, log_function(theta))


@dataclass(frozen=True)
class PriorSlot:
    """The place of a prior for θ in a form. With a `prefix` it is the claim sizes' own."""

    prefix: str = ""

    @property
    def _slot(self) -> Slot:
        if not self.prefix:
            return Slot("prior", "Prior of θ", _PRIORS, "nothing", "prior_", "Prior")
        choices, key = {"same": "None: the counts' θ"} | _PRIORS, f"{self.prefix}prior"
        return Slot(
            key, "An independent prior for sizes", choices, "nothing", f"{key}_", "Sizes' prior"
        )

    def form(self, texts: Texts) -> list[Given]:
        """The choice, then its fields."""
        fields, name = self._slot.form(texts), self._slot.chosen(texts)
        own, rare = [], name in FAMILIES
        if name == "power":
            tip = "−2 gives a density in proportion to 1/θ². Its constant is worked out."
            own = [Given("power", "Power of θ", help=tip, slider="Power of θ", start="-2")]
        if name == "formula":
            tip = "Such as θ^2 (1 - θ) or exp(-2θ). Its constant is worked out."
            own = [Given("density", "Density, in proportion", help=tip, start="exp(-θ)")]
        if name == "values":
            own = [
                Given("thetas", "Values of θ", shape="list", start="1, 2"),
                replace(SHARES, label="Their chances", start="1/2, 1/2"),
            ]
        elif name != "same":
            low, high = ("1", "5") if name == "power" else ("", "")
            blank, whose = "No limit" if rare else "0", "Sizes' θ" if self.prefix else "θ"
            own += [
                Given("from", f"{whose} from", blank=blank, rare=rare, start=low, opens_row=True),
                Given("to", f"{whose} to", blank="No limit", rare=rare, start=high),
            ]
        return [*fields, *(replace(each, key=self.prefix + each.key) for each in own)]

    def _limit(self, givens: Givens, name: str, blank: float) -> float:
        key = self.prefix + name
        if key in givens and givens.is_unlimited(key):
            return -np.inf if givens.texts[key][0] in "-−" else np.inf
        return givens.number(key, blank)

    def read(self, givens: Givens) -> Belief:
        """The prior that `form` asks for."""
        slot, prefix = self._slot, self.prefix
        name = givens.choice(slot.key)
        if name == "values":
            values = givens.numbers(f"{prefix}thetas", SEVERAL)
            if len(shares := givens.shares(f"{prefix}shares")) != len(values):
                givens.refuse(f"{prefix}shares", "give one for each value of θ.")
            return Belief.of_shares(shares, values)
        least, most = -np.inf, np.inf
        if name in FAMILIES:
            distribution = slot.read(givens)
            least, most = map(float, distribution.call("support"))
            if not least < most:
                givens.refuse(slot.key, "θ has no values. Is the lower end below the upper?")
            latex = density_latex(name, "θ", map(float, distribution.values))
        elif name == "power":
            power = givens.number(f"{prefix}power")
            latex = rf"\theta^{{{bare(power)}}}"
        else:
            formula = givens.formulas(f"{prefix}density")[0]
            latex = formula.latex()
        low = max(least, self._limit(givens, "from", least if name in FAMILIES else 0.0))
        high = min(most, self._limit(givens, "to", most))
        if not low < high:
            givens.refuse(f"{prefix}from", "the limits leave θ no values.")
        if name == "power" and low < 0:
            givens.refuse(f"{prefix}from", "a power of θ needs θ from 0 or more.")

        def log_density(theta: Floats) -> Floats:
            if name in FAMILIES:
                return distribution.call("logpdf", theta)
            if name == "power":
                return power * np.log(theta)
            density = formula.value(θ=theta) + np.zeros_like(theta)
            if (density < -1e-12).any():
                where = theta[np.nanargmin(density)]
                givens.refuse(f"{prefix}density", f"it is negative at θ = {where:.4g}.")
            return formula.log(θ=theta) + np.zeros_like(theta)

        line = rf"\pi(\theta) \propto {latex}, \quad {bare(low)} < \theta < {bare(high)}"
        return Belief(log_density, low, high, latex=(line,))
