"""The place of a distribution in a problem's form."""

from dataclasses import dataclass

import numpy as np

from credcore.engine import Floats, count
from credcore.teaching.problems import typed_density
from credcore.teaching.problems.families import (
    DENSITIES,
    FAMILIES,
    Arguments,
    Distribution,
    Family,
    Parameter,
    density_latex,
)
from credcore.teaching.problems.givens import SEVERAL, Given, Givens
from credcore.teaching.problems.kind import Texts


def is_joint(totals: Floats) -> bool:
    """Whether rows of chances with these totals add up to 1 together, and not each."""
    return bool(len(totals) > 1 and totals.min() > 0 and abs(totals.sum() - 1) < 0.002)


def _at(givens: Givens, key: str, theta: Floats) -> Floats:
    """A field's formulas (rows) at each θ."""
    return np.array([each.value(θ=theta) + np.zeros_like(theta) for each in givens.formulas(key)])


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
        if self.over == "theta" and self.chosen(texts) in typed_density.TITLES:
            fields += typed_density.form(self.chosen(texts), self.prefix)
        elif family := FAMILIES.get(self.chosen(texts)):
            fields += [self._field(family, parameter) for parameter in family.parameters]
        return fields

    def _field(self, family: Family, parameter: Parameter) -> Given:
        key, allowed, start = self._key(parameter), parameter.allowed, parameter.start
        label = f"{self.owner} {parameter.label}"
        unknown = parameter is family.parameters[family.unknown]
        if parameter.key == "outcomes":
            return Given(key, label, allowed, shape="list", start=start)
        if parameter.key == "chances":
            if self.over == "classes":
                tip = "" if self.prefix else "Or joint chances, with the shares left blank."
                label += ", a row for each class"
                return Given(key, label, allowed, help=tip, shape="rows")
            start = "1 - θ, θ" if self.over == "theta" else "0.8, 0.2"
            return Given(key, label, allowed, shape="list", start=start)
        if self.over == "classes":
            blank, slider = "One each, or one for all", f"Last class's {parameter.label}"
            if self.prefix:
                slider = f"Last class's size: {parameter.label}"
            label, start = f"{label}, by class", "" if unknown else start
            return Given(key, label, allowed, blank, shape="list", slider=slider, start=start)
        if self.over == "theta":
            tip = "A number or a formula, such as θ, 10θ or 1/θ. For θ you can type theta or t."
            start = "θ" if unknown else start
            return Given(key, label, help=tip, start=start)
        return Given(key, label, allowed, slider=label, start=start)

    def read(self, givens: Givens, theta: Floats | None = None) -> Distribution:
        """The distribution at each `theta`; of the classes' numbers, only the length counts."""
        name, size = givens.choice(self.key), 1 if theta is None else len(theta)
        if name in typed_density.TITLES and theta is not None:
            return typed_density.read(givens, name, self.prefix, theta)
        keys = [self._key(parameter) for parameter in FAMILIES[name].parameters]
        if name == "table":
            return Distribution(name, self._table(givens, keys, theta))
        if self.over == "classes":
            differs = keys[FAMILIES[name].unknown]
            listed = (givens.each(key, size, "class", may_be_alike=key != differs) for key in keys)
            return Distribution(name, tuple(listed))
        if theta is not None:
            return Distribution(name, tuple(_at(givens, key, theta)[0] for key in keys))
        return Distribution(name, tuple(np.float64(givens.number(key)) for key in keys))

    def latex(self, givens: Givens, x: float | str = "x") -> str:
        """The chance or density of `x` on one unit, in θ if it can be; or else blank."""
        name, in_theta = givens.choice(self.key), self.over == "theta"
        if name in typed_density.TITLES:
            return givens.formulas(f"{self.prefix}likelihood", "xθ")[0].latex(x=x)
        if name == "table" and in_theta and not isinstance(x, str):
            outcomes = givens.numbers(f"{self.prefix}outcomes", SEVERAL)
            return givens.formulas(f"{self.prefix}chances")[abs(outcomes - x).argmin()].latex()
        if name not in DENSITIES:
            return ""
        parameters = (
            givens.formulas(self._key(each))[0] if in_theta else each.latex
            for each in FAMILIES[name].parameters
        )
        return density_latex(name, x, parameters)

    def _table(self, givens: Givens, keys: list[str], theta: Floats | None) -> Arguments:
        outcomes, key = givens.numbers(keys[0], SEVERAL), keys[1]
        if self.over == "theta" and theta is not None:
            chances = _at(givens, key, theta)
            if len(chances) != len(outcomes):
                givens.refuse(key, f"give one for each of {count(len(outcomes), 'outcome')}.")
            return outcomes, chances
        rows, size = givens.rows(key), 1 if theta is None else len(theta)
        if len(rows) not in (1, size):
            givens.refuse(key, f"{count(len(rows), 'row')} for {count(size, 'class')}.")
        joint = not self.prefix and is_joint(np.array([row.sum() for row in rows]))
        for place, row in enumerate(rows, 1):
            if len(row) != len(outcomes):
                givens.refuse(key, f"row {place} needs {count(len(outcomes), 'chance')}.")
            if not (joint or abs(row.sum() - 1) < 0.002):
                givens.refuse(key, f"row {place} adds up to {row.sum():.4g}, not 1.")
        chances = np.array([row / row.sum() for row in rows]).T
        return outcomes, np.broadcast_to(chances, (len(outcomes), size))
