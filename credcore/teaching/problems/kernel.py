"""A function of θ in the simple form that a student would reach, such as 4 θ² e^(−2θ).

Its log is fitted as a constant plus one or two standard terms, and only an exact fit is kept.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from credcore.engine import Floats
from credcore.teaching.notation import bare, exp_of

_TERMS: dict[str, Callable[[Floats], Floats]] = {
    r"\theta^{@}": np.log,
    r"(1 - \theta)^{@}": lambda theta: np.log(1 - theta),
    r"e^{@\theta}": lambda theta: theta,
    r"e^{@/\theta}": lambda theta: 1 / theta,
    r"(1 + \theta)^{@}": np.log1p,
    r"e^{@\theta^2}": np.square,
}
_POWER, _REST, _LINEAR, _INVERSE, _, _SQUARE = _TERMS
_EXACT = 1e-11  # relative to the size of the log


class Kernel(NamedTuple):
    """The log of a constant, and the coefficient of each term."""

    log_constant: float
    terms: dict[str, float]

    def latex(self, log_divisor: float = 0.0) -> str:
        """The function, perhaps divided by a constant."""
        factors = [exp_of(self.log_constant - log_divisor)]
        factors += [term.replace("@", bare(value)) for term, value in self.terms.items()]
        text = r"\,".join(factors[1:] if self.terms and factors[0] == "1" else factors)
        return text.replace(r"-1\theta", r"-\theta").replace("^{1}", "").replace(r"{1\t", r"{\t")

    def family(self, low: float, high: float) -> str:
        """As LaTeX, the named distribution that has this shape between these limits, if any."""
        a, rest, linear, inverse, square = (
            self.terms.get(each, 0.0) for each in (_POWER, _REST, _LINEAR, _INVERSE, _SQUARE)
        )
        used, positive = self.terms.keys() - {_POWER}, (low, high) == (0, np.inf)
        if positive and used == {_LINEAR}:
            words = "gamma", "shape", a + 1, "rate", -linear
        elif positive and used == {_INVERSE}:
            words = "inverse gamma", "shape", -a - 1, "scale", -inverse
        elif (low, high) == (0, 1) and used <= {_REST}:
            words = "beta", "a", a + 1, "b", rest + 1
        elif low > 0 and high == np.inf and not used:
            words = "Pareto", "shape", -a - 1, "threshold", low
        elif (
            (low, high) == (-np.inf, np.inf) and square and self.terms.keys() <= {_LINEAR, _SQUARE}
        ):
            words = "normal", "mean", -linear / square / 2, "variance", -1 / square / 2
        else:
            return ""
        name, first, one, second, other = words
        return rf"\text{{{name}, with {first} }} {bare(one)} \text{{ and {second} }} {bare(other)}"


def simplified(theta: Floats, logs: Floats) -> Kernel | None:
    """The simplest form whose log is `logs` at these values of θ, if there is one."""
    columns = {name: term(theta) for name, term in _TERMS.items()}
    usable = [name for name, column in columns.items() if np.isfinite(column).all()]
    for size in range(3 if np.isfinite(logs).all() else 0):
        for names in combinations(usable, size):
            design = np.column_stack([np.ones_like(theta), *(columns[each] for each in names)])
            scales = abs(design).max(axis=0)
            found = np.linalg.lstsq(design / scales, logs)[0] / scales
            if abs(design @ found - logs).max() < _EXACT * max(10, abs(logs).max()):
                return Kernel(found[0], dict(zip(names, found[1:], strict=True)))
    return None
