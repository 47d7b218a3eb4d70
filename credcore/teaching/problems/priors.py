"""What is believed of θ before any record: shares of classes, or a density."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credcore.engine import Floats, Values
from credcore.teaching.notation import bare
from credcore.teaching.problems.arithmetic import as_latex
from credcore.teaching.problems.families import AMOUNTS, DENSITIES, FAMILIES, titles
from credcore.teaching.problems.givens import NOT_NEGATIVE, Given, Givens
from credcore.teaching.problems.kind import Texts
from credcore.teaching.problems.quadrature import Nodes, integrate, weighted
from credcore.teaching.problems.slots import Slot

LogFunction = Callable[[Floats], Floats]

SHARES = Given(
    "shares",
    "Share of each class",
    NOT_NEGATIVE,
    help="Such as 0.5, 0.3, 0.2 or 1/3, 2/3 or 60%, 40%. Head counts and odds (2:1) are scaled.",
    shape="list",
)
_OWN_DENSITIES = {"power": "A power of θ", "formula": "Any formula in θ"}
_DENSITY = Slot(
    "prior", "Prior of θ", titles(AMOUNTS) | _OWN_DENSITIES, "nothing", "prior_", "Prior"
)
_NO_LIMIT = ("inf", "-inf", "infinity", "∞", "-∞", "−∞")


@dataclass(frozen=True)
class Prior:
    """Classes numbered from 1 with `shares`, or else a density between two limits."""

    shares: Floats | None = None
    log_density: LogFunction = np.zeros_like
    low: float = 0.0
    high: float = np.inf
    latex: tuple[str, ...] = ()

    def times(self, log_factor: LogFunction, tolerance: float = 1e-9, hints: Values = ()) -> Nodes:
        """The prior times a function of θ: with a likelihood, the posterior."""
        if self.shares is not None:
            classes = np.arange(1.0, len(self.shares) + 1)
            return weighted(classes, np.log(self.shares) + log_factor(classes))
        return integrate(
            lambda theta: self.log_density(theta) + log_factor(theta),
            self.low,
            self.high,
            tolerance,
            hints,
        )

    @cached_property
    def points(self) -> Nodes:
        """The prior itself."""
        return self.times(np.zeros_like)


def density_form(texts: Texts) -> list[Given]:
    """The fields of a continuous prior."""
    fields, name = _DENSITY.form(texts), _DENSITY.chosen(texts)
    if name == "power":
        tip = "−2 gives a density in proportion to 1/θ². Its constant is worked out."
        fields.append(Given("power", "Power of θ", help=tip, slider="Power of θ", start="-2"))
    if name == "formula":
        tip = "Such as θ^2 (1 - θ) or exp(-2θ). Its constant is worked out."
        fields.append(Given("density", "Density, in proportion", help=tip, start="exp(-θ)"))
    if name == "uniform":
        return fields
    rare = name in FAMILIES
    low, high = ("1", "5") if name == "power" else ("", "")
    return [
        *fields,
        Given(
            "from",
            "θ from",
            blank="No limit" if rare else "0",
            rare=rare,
            start=low,
            opens_row=True,
        ),
        Given("to", "θ to", blank="No limit", rare=rare, start=high),
    ]


def _limit(givens: Givens, key: str, default: float) -> float:
    return (
        default if givens.texts.get(key, "").lower() in _NO_LIMIT else givens.number(key, default)
    )


def read_density(givens: Givens) -> Prior:
    """The continuous prior that `density_form` asks for."""
    name, low, high = givens.choice("prior"), 0.0, np.inf
    if name in FAMILIES:
        distribution = _DENSITY.read(givens)
        low, high = map(float, distribution.call("support"))
        if not low < high:
            givens.refuse("prior", "θ has no values. Is the lower end below the upper?")
        parameters = zip(FAMILIES[name].parameters, distribution.values, strict=True)
        values = r",\ ".join(f"{each.latex} = {bare(value)}" for each, value in parameters)
        latex = rf"\theta \sim \text{{{FAMILIES[name].title.split(' (')[0]}}}({values})"
        low, high = max(low, _limit(givens, "from", low)), min(high, _limit(givens, "to", high))
    else:
        low, high = _limit(givens, "from", low), _limit(givens, "to", high)
        latex = rf"\pi(\theta) \propto {as_latex(givens.texts.get('density', ''))}"
    if name == "power":
        power = givens.number("power")
        latex = rf"\pi(\theta) \propto \theta^{{{bare(power)}}}"
    if not low < high:
        givens.refuse("from", "the limits leave θ no values.")

    def log_density(theta: Floats) -> Floats:
        if name in FAMILIES:
            return distribution.call("logpdf", theta)
        if name == "power":
            if low < 0:
                givens.refuse("from", "a power of θ needs θ from 0 or more.")
            return power * np.log(theta)
        density = givens.formulas("density", theta)[0]
        if (density < -1e-12).any():
            givens.refuse("density", f"it is negative at θ = {theta[density.argmin()]:.4g}.")
        return np.log(density)

    limits = rf", \quad {bare(low)} < \theta < {bare(high)}"
    lines = [latex + limits]
    if name in DENSITIES:
        in_theta = re.sub(r"(?<![a-z])x", r"\\theta ", DENSITIES[name].split(r" \text{ for")[0])
        lines.append(rf"\pi(\theta) \propto {in_theta}")
    return Prior(None, log_density, low, high, tuple(lines))
