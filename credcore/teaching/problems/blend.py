"""A risk's record, and the last steps of every Bühlmann problem: k, Z, the premium, the total."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from credcore.engine import Floats, Values, count, credibility_factor
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, added, figure, tex
from credcore.teaching.problems.givens import NOT_NEGATIVE, POSITIVE, Given, Givens
from credcore.teaching.problems.kind import Plot, Series, Solution

amount = partial(tex, cents=True)

NEXT = Given("next", "Next period's exposure", POSITIVE, "1", slider="Next period's exposure")
AMOUNTS_ARE = Given(
    "amounts",
    "Observed figures are",
    choices={"totals": "Totals", "averages": "Averages per unit"},
)
RECORD = [
    Given(
        "total",
        "Observed losses or claims",
        blank="None yet",
        help="One figure for each period, such as 5, 4, 4, or one for the whole record.",
        shape="list",
        slider="Latest observation",
        counts=True,
        among="outcomes",
        opens_row=True,
    ),
    Given(
        "exposure",
        "Exposure or years",
        POSITIVE,
        "1 each",
        "The vehicles, lives or years behind each observed figure.",
        shape="list",
        slider="Latest exposure",
        counts=True,
    ),
    AMOUNTS_ARE,
    NEXT,
]


@dataclass(frozen=True)
class Record:
    """One risk's totals and their exposures. With exposures alone, Z can still be found."""

    totals: Floats
    exposures: Floats
    next: float = 1.0

    @property
    def exposure(self) -> float:
        """Of all periods together."""
        return float(self.exposures.sum())

    @property
    def own(self) -> float:
        """The mean for a unit of exposure."""
        return float(self.totals.sum() / self.exposure)

    def ending(self, total: float) -> "Record":
        """The same record with another latest observation."""
        if not len(self.totals):
            return Record(np.array([total]), np.array([self.exposure or 1.0]), self.next)
        return replace(self, totals=np.r_[self.totals[:-1], total])


def read_record(givens: Givens) -> Record:
    """The record that `RECORD` asks for."""
    exposures: Floats = np.empty(0)
    if "exposure" in givens:
        periods = givens.length("total")
        exposures = givens.numbers("exposure", None if periods in (None, 1) else (periods,))
    following = givens.number("next", 1.0)
    if "total" not in givens:
        return Record(np.empty(0), exposures, following)
    totals = givens.numbers("total", (1, len(exposures)) if len(exposures) else None)
    if not len(exposures):
        exposures = np.ones(len(totals))
    elif len(totals) == 1:
        exposures = exposures.sum(keepdims=True)
    elif len(exposures) != len(totals):
        givens.refuse(
            "exposure",
            f"{count(len(exposures), 'number')} for {count(len(totals), 'observation')}. "
            "Give one for each, or leave it blank for 1 each.",
        )
    if givens.texts.get("amounts") == "averages":
        totals = totals * exposures
    return Record(totals, exposures, following)


@dataclass(frozen=True)
class Structure:
    """The collective mean and the within and between variances, for one unit of exposure."""

    collective: float
    within: float
    between: float

    @property
    def k(self) -> float:
        """Infinite if the risks do not differ."""
        return self.within / self.between if self.between > 0 else np.inf

    def z(self, exposure: Values) -> Values:
        """The credibility factor that an exposure earns."""
        if self.between <= 0:
            return 0.0 * exposure
        return np.where(exposure > 0, credibility_factor(exposure, self.within, self.between), 0.0)

    def premium(self, own: Values, exposure: Values) -> Values:
        """For one unit of exposure."""
        return self.collective + self.z(exposure) * (own - self.collective)

    def answers(self) -> dict[str, Answer]:
        """The parameters, by the names that every kind uses."""
        return {
            "Collective": Answer(self.collective),
            "EPV": Answer(self.within),
            "VHM": Answer(self.between),
            "k": Answer(self.k),
        }


def own_mean_step(record: Record, n: Notation) -> Step:
    """The record's exposure and mean."""
    size = len(record.totals)
    totals, weights = (added(map(amount, each), size) for each in (record.totals, record.exposures))
    weight = amount(record.exposure)
    if size > 1 and (record.exposures != 1).any():
        weight = f"{weights} = {weight}"
    mean = rf"\bar X = \frac{{{totals}}}{{{amount(record.exposure)}}} = {amount(record.own)}"
    return Step("The risk's own mean", [f"{n.weight} = {weight}", mean])


def total_step(name: str, premium: float, exposure: float) -> Step:
    """From a premium for one unit to the total on next period's exposure."""
    line = rf"{amount(exposure)}\cdot {amount(premium)} = {amount(exposure * premium)}"
    return Step("The total for next period", [rf"\text{{{name}}} = {line}"])


def total_words(premium: float, exposure: float) -> str:
    """A premium, with its total if next period's exposure is not 1."""
    if exposure == 1:
        return figure(premium)
    total = figure(premium * exposure)
    return f"{figure(premium)} a unit, or {total} on {figure(exposure)} units"


def z_plot(structure: Structure, exposure: float) -> Plot:
    """Z against the exposure."""
    k = structure.k if 0 < structure.k < np.inf else 1.0
    grid = np.linspace(0, max(2 * exposure, 3 * k), 121)
    series = [Series("Z", grid, structure.z(grid), "premium")]
    if exposure:
        series.append(Series("This problem", [exposure], [structure.z(exposure)], "own", "answer"))
    caption = "Z is 0 at any exposure, as the risks show no real differences."
    if structure.between > 0:
        caption = f"Z reaches one half at an exposure of k = {figure(structure.k)}."
    return Plot("Exposure", "Credibility factor Z", series, caption)


def premium_plot(structure: Structure, own: float, exposure: float) -> Plot:
    """The premium against the own mean, between the two figures that it blends."""
    m = structure.collective
    ends = np.array([min(0, 2 * own, 2 * m), max(0, 2 * own, 2 * m) or 1.0])
    series = [
        Series("Own mean (Z = 1)", ends, ends, "own", "dashes"),
        Series("Collective (Z = 0)", ends, [m, m], "collective", "dashes"),
        Series("Bühlmann premium", ends, structure.premium(ends, exposure), "premium"),
        Series("This problem", [own], [structure.premium(own, exposure)], "premium", "answer"),
    ]
    caption = "The premium is a straight line through the collective, and its slope is Z."
    return Plot("The risk's own mean", "Premium for one unit", series, caption)


def blended(structure: Structure, record: Record, n: Notation, steps: list[Step]) -> Solution:
    """Carry `steps` on from the structure, as far as the record allows."""
    answers, k, weight = structure.answers(), tex(structure.k), amount(record.exposure)
    ratio = rf"\frac{{{amount(structure.within)}}}{{{amount(max(structure.between, 0))}}}"
    lines = [rf"{n.k} = \frac{{{n.within}}}{{{n.between}}} = {ratio} = {k}"]
    title = "The credibility factor"
    if structure.between < 0:
        title += ", with a negative between variance taken as 0"
    if not record.exposure:
        headline = f"k = {figure(structure.k)}. With no record, the premium is the collective: "
        headline += f"{total_words(structure.collective, record.next)}."
        steps = [*steps, Step("The credibility constant", lines)]
        return Solution(headline, answers, steps, z_plot(structure, 0))
    z = float(structure.z(record.exposure))
    answers["Z"] = Answer(z, share=True)
    lines.append(
        rf"Z = \frac{{{n.weight}}}{{{n.weight} + {n.k}}} = \frac{{{weight}}}{{{weight} + {k}}} = "
        + tex(z)
    )
    if not len(record.totals):
        headline = f"k = {figure(structure.k)}, so an exposure of {figure(record.exposure)} "
        headline += f"earns Z = {figure(z)}."
        steps = [*steps, Step(title, lines)]
        return Solution(headline, answers, steps, z_plot(structure, record.exposure))
    own, m = record.own, structure.collective
    premium = float(structure.premium(own, record.exposure))
    answers["Premium"] = Answer(premium, ends=(m, own))
    blend = (
        rf"\text{{premium}} = Z\,\bar X + (1 - Z)\,{n.collective} = "
        rf"{tex(z)}\cdot {amount(own)} + {tex(1 - z)}\cdot {amount(m)} = {amount(premium)}"
    )
    steps = [*steps, own_mean_step(record, n), Step(title, lines), Step("The premium", [blend])]
    if record.next != 1:
        answers["Total"] = Answer(premium * record.next, ends=(m * record.next, own * record.next))
        steps.append(total_step("total", premium, record.next))
    headline = (
        f"The record earns Z = {figure(z)}, so the premium is {total_words(premium, record.next)}."
    )
    return Solution(headline, answers, steps, premium_plot(structure, own, record.exposure))


STRUCTURE = [
    Given("mean", "Collective mean", slider="Collective mean"),
    Given("epv", "Noise (EPV, s²)", NOT_NEGATIVE, slider="Noise (EPV)"),
    Given("vhm", "Real differences (VHM, a)", NOT_NEGATIVE, slider="Real differences (VHM)"),
    Given("variance", "Or the total variance", NOT_NEGATIVE, "EPV + VHM", rare=True),
    *RECORD,
]


def solve_structure(givens: Givens, n: Notation) -> Solution:
    """Bühlmann's premium from the mean and two of EPV, VHM and their sum."""
    mean = givens.number("mean")
    if "variance" in givens:
        givens.either("epv", "vhm")
        whole, part = givens.number("variance"), givens.number("vhm" if "vhm" in givens else "epv")
        if part > whole:
            givens.refuse("variance", "it is EPV + VHM, so it cannot be less than either.")
        within, between = (whole - part, part) if "vhm" in givens else (part, whole - part)
    else:
        within, between = givens.number("epv"), givens.number("vhm")
    lines = [
        rf"{n.collective} = {amount(mean)}, \quad {n.within} = {amount(within)}, \quad "
        rf"{n.between} = {amount(between)}"
    ]
    if "variance" in givens:
        lines.insert(0, rf"{n.within} + {n.between} = {amount(whole)}")
    structure = Structure(mean, within, between)
    return blended(structure, read_record(givens), n, [Step("The structure", lines)])
