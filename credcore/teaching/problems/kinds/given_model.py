"""A model that is given in full: a prior for θ, and a risk's claims given θ."""

from dataclasses import dataclass, replace

import numpy as np

from credcore.engine import CredcoreError, Floats, Values
from credcore.teaching.notation import (
    Notation,
    Step,
    added,
    bare,
    products,
    squared,
    tabulated,
    tex,
)
from credcore.teaching.problems.arithmetic import as_latex
from credcore.teaching.problems.blend import RECORD, Record, Structure, amount
from credcore.teaching.problems.compound import log_chance_of_total
from credcore.teaching.problems.families import AMOUNTS, COUNTS, FAMILIES, Distribution, titles
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.kind import Texts
from credcore.teaching.problems.priors import SHARES, LogFunction, Prior, density_form, read_density
from credcore.teaching.problems.quadrature import Nodes
from credcore.teaching.problems.slots import Slot, is_joint

_TARGET = Given(
    "basis",
    "Estimate",
    choices={"premium": "The pure premium", "severity": "The size of a claim (severity)"},
)
_SIZES = Given("sizes", "Or the size of each claim observed", shape="list")
_AT_LEAST = Given(
    "at_least",
    "More observations, known only to be at least",
    help="1 for a year with at least one claim, or the limit for a claim that reached it.",
    shape="list",
    rare=True,
)


@dataclass(frozen=True)
class Setting:
    """Whether θ is a class or has a density, and whether Bayes or Bühlmann is asked for."""

    classes: bool
    bayes: bool

    @property
    def slots(self) -> tuple[Slot, Slot]:
        """The distribution of a risk's claims on one unit of exposure, and of each claim's size."""
        over = "classes" if self.classes else "theta"
        names = [*COUNTS, "table", *AMOUNTS]
        if not self.bayes:
            names.insert(0 if self.classes else len(names), "moments")
        sizes = {"none": "Not modelled"} | titles([*AMOUNTS, "table", "moments"])
        return (
            Slot("family", "Claims or losses of a risk", titles(names), over, "", "Their"),
            Slot("size", "Size of each claim", sizes, over, "size_", "Size:"),
        )

    def form(self, texts: Texts) -> list[Given]:
        """The prior, the likelihood, the record, and the chances that may be asked for."""
        claims, size = self.slots
        fields = [SHARES] if self.classes else density_form(texts)
        fields += [*claims.form(texts), *size.form(texts)]
        compound = size.chosen(texts) != "none"
        if compound and self.classes and not self.bayes:
            fields.append(_TARGET)
            if texts.get("basis") == "severity":
                total, claims_seen = RECORD[:2]
                return [
                    *fields,
                    replace(total, label="Observed claim amounts", among=""),
                    replace(claims_seen, label="Claims in each amount", help="", slider="Claims"),
                ]
        if compound:
            # Bayes refuses a total that no claims add up to.
            total = replace(RECORD[0], among="size_outcomes" if self.bayes else "")
            fields += [total, *RECORD[1:], replace(_SIZES, rare=not self.bayes)]
        else:
            fields += RECORD
        if self.bayes and not compound:
            fields += [_AT_LEAST, Given("above", "Chance that next period exceeds", rare=True)]
        if self.bayes and not self.classes:
            fields.append(Given("theta_above", "Chance that θ exceeds", rare=True))
        return fields


def _near(totals: Floats) -> Floats:
    """Where θ may lie if claims are confined to a narrow window around it."""
    if not len(totals):
        return totals
    low, high = totals.min(), totals.max()
    return np.outer([low, (low + high) / 2, high], [1 - 1e-6, 1 + 1e-6]).ravel()


def _shares(givens: Givens) -> Floats:
    """As typed, or the row totals of a table of joint chances."""
    if givens.choice("family") == "table" and "chances" in givens:
        totals = np.array([row.sum() for row in givens.rows("chances")])
        if is_joint(totals):
            typed = givens.shares("shares") if "shares" in givens else totals
            if len(typed) != len(totals) or not np.allclose(typed, totals, atol=0.002):
                givens.refuse("shares", "leave this blank: the joint chances give other shares.")
            givens.notes.append(
                "The chances add up to 1 over all rows, so they are read as joint: a row's total "
                "is the share of its class."
            )
            return totals / totals.sum()
    return givens.shares("shares")


class Model:
    """A risk's moments and likelihood at any θ, and what follows from them under the prior.

    For a `severity` the unit is one claim, so a class counts by its share of the claims.
    """

    def __init__(self, setting: Setting, givens: Givens) -> None:
        self.givens, (self._claims, self._size) = givens, setting.slots
        self.prior = Prior(_shares(givens)) if setting.classes else read_density(givens)
        self.compound = givens.choice("size") != "none"
        self.sizes = givens.numbers("sizes") if "sizes" in givens else None
        self.at_least = givens.numbers("at_least") if "at_least" in givens else np.empty(0)
        if self.compound and givens.choice("family") in AMOUNTS:
            givens.refuse("family", "with a size for each claim, choose a distribution of counts.")
        points = self.prior.points
        wrong = np.isnan(np.add(*self.moments(points.theta))) & (points.weights > 1e-12)
        if wrong.any():
            theta = points.theta[np.argmax(points.weights * wrong)]
            where = f"in class {theta:g}." if setting.classes else f"at θ = {theta:.4g}."
            advice = "" if setting.classes else " Limit θ, or choose another prior."
            raise CredcoreError(f"The distribution's parameters are impossible {where}{advice}")
        self.severity = givens.texts.get("basis") == "severity"
        if self.severity:
            claims = points.weights * self.claims(points.theta).moments()[0]
            if not (claims.min() >= 0 and claims.sum() > 0):
                givens.refuse("family", "a severity needs classes that have claims.")
            self.prior, self._claims = Prior(claims / claims.sum()), self._size
            self.compound = False

    def claims(self, theta: Floats) -> Distribution:
        """Of the count, or of the loss if sizes are not modelled."""
        return self._claims.read(self.givens, theta)

    def size(self, theta: Floats) -> Distribution:
        """Of one claim's size."""
        return self._size.read(self.givens, theta)

    def moments(self, theta: Floats) -> tuple[Values, Values]:
        """The hypothetical mean and the process variance, on one unit of exposure."""
        mean, variance = self.claims(theta).moments()
        if not self.compound:
            return mean, variance
        size, spread = self.size(theta).moments()
        return mean * size, mean * spread + variance * size**2

    def structure(self) -> Structure:
        """The collective, EPV and VHM, or an error if one is infinite."""
        points = self.prior.points
        if not points.proper:
            raise CredcoreError(
                "The prior cannot be scaled to a total of 1, or is too steep at a limit, so there "
                "is no Bühlmann premium. Set limits for θ."
            )
        mean, variance = self.moments(points.theta)
        collective, within = points.expected(mean), points.expected(variance)
        between = points.expected((mean - collective) ** 2)
        for name, value in (("collective mean", collective), ("EPV", within), ("VHM", between)):
            if not np.isfinite(value):
                raise CredcoreError(
                    f"The {name} is infinite, or its tail too heavy to add up, so there is no "
                    "Bühlmann premium."
                )
        return Structure(collective, within, between if between > (1e-14 * collective) ** 2 else 0)

    def log_factors(self, theta: Floats, record: Record) -> Floats:
        """The log chance of each total (a row), then of each observation that is only bounded."""
        claims, rows = self.claims(theta), []
        if self.compound:
            size, periods = self.size(theta), zip(record.totals, record.exposures, strict=True)
            rows += [log_chance_of_total(claims, size, *period) for period in periods]
        elif len(record.totals):
            rows += list(claims.log_chance(record.totals, record.exposures))
        rows += [np.log(claims.exceeds(np.nextafter(x, -np.inf), 1)) for x in self.at_least]
        return np.reshape(rows, (len(rows), len(theta)))

    def log_likelihood(self, theta: Floats, record: Record) -> Floats:
        """Of the record, at each θ."""
        if self.sizes is None:
            return self.log_factors(theta, record).sum(axis=0)
        sizes = self.sizes[self.sizes != 0]
        seen = np.array([len(sizes)], dtype=float)
        logs = self.claims(theta).log_chance(seen, record.exposures)[0]
        return logs + self.size(theta).log_chance(sizes, np.ones(len(sizes))).sum(axis=0)

    def posterior(
        self, record: Record, tolerance: float = 1e-9, event: LogFunction = np.zeros_like
    ) -> Nodes:
        """θ given the record, and given an `event` with this log chance."""
        return self.prior.times(
            lambda theta: self.log_likelihood(theta, record) + event(theta),
            tolerance,
            _near(record.totals),
        )

    def mean_under(self, points: Nodes) -> float:
        """The expected hypothetical mean: under the posterior, the Bayesian premium."""
        return points.expected(self.moments(points.theta)[0]) if points.proper else np.nan


def claim_shares_step(setting: Setting, givens: Givens) -> Step:
    """For a severity: from the classes' shares of the risks to their shares of the claims."""
    shares = _shares(givens)
    classes = np.arange(1.0, len(shares) + 1)
    frequency = setting.slots[0].read(givens, classes).moments()[0]
    claims = shares * frequency
    columns = {
        r"\text{class}": classes,
        r"\text{share of risks}": shares,
        "E[N]": frequency,
        r"\text{product}": claims,
        rf"\pi = \text{{product}} / {tex(claims.sum())}": claims / claims.sum(),
    }
    return Step(
        "The unit is one claim, so a class counts by its share of the claims", [tabulated(columns)]
    )


def moments_step(model: Model, n: Notation) -> Step:
    """How a risk's mean and variance follow from its distributions."""
    shares, theta = model.prior.shares, model.prior.points.theta
    parts = {"N" if model.compound else "X": model.claims(theta)}
    if model.compound:
        parts["Y"] = model.size(theta)
    lines, points = list(model.prior.latex), model.prior.points
    if shares is None and points.proper and 1e-6 < abs(points.log_total) < 600:
        area = tex(np.exp(points.log_total))
        lines.append(rf"\pi(\theta) \text{{ is that, divided by its integral of }} {area}")
    for symbol, distribution in parts.items():
        family = FAMILIES[distribution.name]
        if family.moments[0]:
            lines.append(
                rf"{symbol} \text{{ is {family.title.split(' (')[0]}}}:\quad E[{symbol}] = "
                rf"{family.moments[0]}, \quad \mathrm{{Var}}[{symbol}] = {family.moments[1]}"
            )
        if shares is None:
            lines.append(_typed_parameters(model, symbol, distribution))
    mean, variance = r"E[X \mid \theta]", r"\mathrm{Var}[X \mid \theta]"
    if model.compound:
        mean, variance = r"E[N]\,E[Y]", r"E[N]\,\mathrm{Var}[Y] + \mathrm{Var}[N]\,E[Y]^2"
    lines.append(rf"{n.mean} = {mean}, \qquad {n.variance} = {variance}")
    if shares is None:
        return Step("A risk's mean and variance, given θ", lines)
    columns: dict[str, Values] = {r"\text{class}": theta, r"\text{share } \pi": shares}
    if model.compound:
        for symbol, distribution in parts.items():
            headings = f"E[{symbol}]", rf"\mathrm{{Var}}[{symbol}]"
            columns |= zip(headings, distribution.moments(), strict=True)
    columns |= zip((n.mean, n.variance), model.moments(theta), strict=True)
    return Step("Each class's mean and variance", [*lines, tabulated(columns)])


def _typed_parameters(model: Model, symbol: str, distribution: Distribution) -> str:
    prefix = "size_" if symbol == "Y" else ""
    typed = (
        f"{each.latex} = {as_latex(model.givens.texts[prefix + each.key])}"
        for each in FAMILIES[distribution.name].parameters
    )
    return rf"\text{{for }} {symbol} \text{{ given }} \theta:\quad " + r", \quad ".join(typed)


def structure_step(model: Model, structure: Structure, n: Notation) -> Step:
    """The three sums over the classes, or integrals over θ."""
    prior, m = model.prior, amount(structure.collective)
    mean, variance = model.moments(prior.points.theta)
    square = amount(structure.between + structure.collective**2)
    if prior.shares is None:
        integral = rf"\int_{{{bare(prior.low)}}}^{{{bare(prior.high)}}}"
        sums = [
            rf"{integral} {each}\,\pi(\theta)\,d\theta"
            for each in (n.mean, n.variance, f"{n.mean}^2")
        ]
    else:
        squares = (
            rf"{tex(p)}\cdot {squared(tex(x))}" for p, x in zip(prior.shares, mean, strict=True)
        )
        sums = [
            rf"\sum \pi\,{n.mean} = {products(prior.shares, mean)}",
            rf"\sum \pi\,{n.variance} = {products(prior.shares, variance)}",
            added(squares, len(mean)),
        ]
    lines = [
        f"{n.collective} = {sums[0]} = {m}",
        f"{n.within} = {sums[1]} = {amount(structure.within)}",
        f"{n.between} = {sums[2]} - {n.collective}^2 = {square} - {squared(m)} = "
        + amount(structure.between),
    ]
    return Step("The collective, the noise and the real differences", lines)
