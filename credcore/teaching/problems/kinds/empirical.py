"""Empirical Bayes from summary figures or from every observation."""

from itertools import combinations

import numpy as np

from credcore.engine import CredcoreError, Floats, fit, listed
from credcore.teaching import worked
from credcore.teaching.marking import Answer
from credcore.teaching.notation import (
    NOTATIONS,
    Notation,
    Step,
    added,
    figure,
    products,
    tex,
    worded,
)
from credcore.teaching.problems.blend import (
    AMOUNTS_ARE,
    Record,
    Structure,
    amount,
    blended,
    total_words,
)
from credcore.teaching.problems.givens import (
    NOT_NEGATIVE,
    POSITIVE,
    SEVERAL,
    WHOLE,
    Given,
    Givens,
    Range,
)
from credcore.teaching.problems.kind import Plot, Series, Solution
from credcore.teaching.problems.printed_table import read_book

_SEVERAL = Range("a whole number, 2 or more", 2, whole=True)
_NEXT_EACH = Given("next", "Next period's exposure, by risk", POSITIVE, "1 each", shape="list")

SUMMARY = [
    Given("risks", "Risks", _SEVERAL, "As listed", slider="Risks"),
    Given(
        "periods",
        "Years for each",
        WHOLE,
        shape="list",
        slider="Years for each",
    ),
    Given(
        "within_squares",
        "Within sum of squares",
        NOT_NEGATIVE,
        help="Of each observation around its own risk's mean, weighted by any exposures. One "
        "figure for all the risks together, or one for each.",
        shape="list",
        slider="Within sum of squares",
    ),
    Given(
        "between_squares",
        "Squares of the means",
        NOT_NEGATIVE,
        help="The sum of squared deviations of the risks' means from the overall mean, unweighted.",
        slider="Squares of the means",
    ),
    Given("mean", "Overall mean", blank="For a premium"),
    Given("own", "One risk's mean", blank="For a premium", slider="One risk's mean"),
    _NEXT_EACH,
    Given("means", "Or each risk's mean", shape="list", rare=True),
    Given("variances", "Or each risk's sample variance", NOT_NEGATIVE, shape="list", rare=True),
    Given(
        "raw_squares",
        "Or each risk's sum of x², not centred",
        NOT_NEGATIVE,
        shape="list",
        rare=True,
    ),
    Given("exposure", "Each risk's total exposure", POSITIVE, "Its years", shape="list", rare=True),
]


def _pooled(
    givens: Givens, periods: Floats, risks: float, n: Notation, levels: Floats | None = None
) -> tuple[float, Step]:
    """The within variance. `levels` are each risk's exposure times its squared mean."""
    for first, second in combinations(("variances", "raw_squares", "within_squares"), 2):
        givens.either(first, second)
    lines = []
    freedom = risks * (periods.mean() - 1)
    if not freedom:
        givens.refuse("periods", "the noise cannot be measured from one year.")
    if "variances" in givens:
        variances = givens.each("variances", len(periods), "risk", may_be_alike=True)
        within = variances @ (periods - 1) / (periods - 1).sum()
        filled = rf"\frac{{{products(periods - 1, variances)}}}{{{tex((periods - 1).sum())}}}"
    else:
        if "raw_squares" not in givens:
            squares = givens.numbers("within_squares", (1, int(risks)))
        elif levels is None:
            givens.refuse("means", "fill this in, to use sums of x².")
        else:
            raw = givens.each("raw_squares", len(levels), "risk")
            if ((squares := raw - levels) < -1e-9 * raw).any():
                givens.refuse("raw_squares", "none can be below the risk's exposure × its mean².")
            lines = [
                rf"S_{{{j}}} = \sum x^2 - {n.weight}\bar X^2 = {amount(a)} - {amount(b)} = "
                + amount(a - b)
                for j, (a, b) in enumerate(zip(raw, levels, strict=True), 1)
            ]
        if len(squares) not in (1, risks):
            givens.refuse("within_squares", "give one for all the risks together, or one for each.")
        within = squares.sum() / freedom
        filled = rf"\frac{{{added(map(amount, squares), len(squares))}}}{{{tex(freedom)}}}"
    line = rf"{n.within} = \frac{{\sum_j S_j}}{{\sum_j (n_j - 1)}} = {filled} = {amount(within)}"
    return within, Step("Noise: the within variance", [*lines, line])


def solve_summary(givens: Givens, n: Notation) -> Solution:
    """From sums of squares, or from each risk's mean and variance."""
    if "means" in givens:
        return _from_means(givens, n)
    if "exposure" in givens:
        givens.refuse("means", "fill this in, to use exposures.")
    risks, years = givens.number("risks"), givens.number("periods")
    listing = int(min(risks, 100)) if "variances" in givens else 1
    within, noise = _pooled(givens, np.full(listing, years), risks, n)
    squares = givens.number("between_squares")
    between = squares / (risks - 1) - within / years
    line = (
        rf"{n.between} = \frac{{\sum_j (\bar X_j - \bar X)^2}}{{J - 1}} - \frac{{{n.within}}}{{n}}"
        rf" = \frac{{{amount(squares)}}}{{{tex(risks - 1)}}} - "
        rf"\frac{{{amount(within)}}}{{{tex(years)}}} = {amount(between)}"
    )
    priced = "own" in givens
    structure = Structure(givens.number("mean", None if priced else 0.0), within, between)
    totals = np.array([givens.number("own") * years] if priced else [])
    record = Record(totals, np.array([years]), givens.number("next", 1.0))
    steps = [noise, Step("Real differences: the between variance", [line])]
    solution = blended(structure, record, n, steps)
    if "mean" not in givens:
        del solution.answers["Collective"]
    return solution


def _from_means(givens: Givens, n: Notation) -> Solution:
    for key in ("between_squares", "mean", "own"):
        givens.either(key, "means")
    means = givens.numbers("means", SEVERAL)
    size = len(means)
    if size < 2 or givens.number("risks", size) != size:
        givens.refuse("means", "give one for each risk, and at least two.")
    periods = givens.each("periods", size, "risk")
    weights = givens.each("exposure", size, "risk") if "exposure" in givens else periods
    within, noise = _pooled(givens, periods, size, n, weights * means**2)
    m, w = weights @ means / weights.sum(), n.weight
    squares, spread = weights @ (means - m) ** 2, weights.sum() - weights @ weights / weights.sum()
    if not spread > 0:
        givens.refuse("exposure", "one risk holds all of it, so there is nothing to compare.")
    structure = Structure(m, within, (squares - (size - 1) * within) / spread)
    terms = (rf"{tex(u)}\,({tex(x)} - {tex(m)})^2" for u, x in zip(weights, means, strict=True))
    lines = [
        rf"{n.collective} = \frac{{{products(weights, means)}}}{{{tex(weights.sum())}}} = {tex(m)}",
        f"B = {added(terms, size)} = {amount(squares)}",
        rf"{n.between} = \frac{{B - (J-1)\,{n.within}}}{{{w} - \sum_j {w}_j^2/{w}}} = "
        rf"\frac{{{amount(squares)} - {size - 1}\cdot {amount(within)}}}{{{amount(spread)}}} = "
        + amount(structure.between),
    ]
    z, premiums = structure.z(weights), structure.premium(means, weights)
    blends = [rf"{n.k} = \frac{{{n.within}}}{{{n.between}}} = {tex(structure.k)}"]
    for j, (u, share, x, premium) in enumerate(zip(weights, z, means, premiums, strict=True), 1):
        blends.append(
            rf"Z_{{{j}}} = \frac{{{tex(u)}}}{{{tex(u)} + {tex(structure.k)}}} = {tex(share)},"
            rf"\quad \text{{premium}}_{{{j}}} = {tex(share)}\cdot {tex(x)} + {tex(1 - share)}\cdot "
            rf"{tex(m)} = {amount(premium)}"
        )
    steps = [
        noise,
        Step("Real differences: the between variance", lines),
        Step("Credibility factors and premiums", blends),
    ]
    return _by_risk(givens, structure, means, z, steps)


def _by_risk(
    givens: Givens, structure: Structure, owns: Floats, z: Floats, steps: list[Step]
) -> Solution:
    """The answers, totals and chart when several risks are priced at once."""
    m, size, answers = structure.collective, len(owns), structure.answers()
    premiums, following = m + z * (owns - m), givens.each("next", size, "risk", 1.0)
    totals, names = [], [name.removeprefix("Risk ") for name in givens.class_names(size)]
    if size > 1 and any(name != str(j) for j, name in enumerate(names, 1)):
        key = (rf"j = {j} \text{{ is }} {worded(name)}" for j, name in enumerate(names[:12], 1))
        steps[0].lines.insert(0, r", \quad ".join(key))
    for j, (own, premium, exposure) in enumerate(zip(owns, premiums, following, strict=True)):
        whose = f" of risk {names[j]}" if size > 1 else ""
        answers[f"Z{whose}"] = Answer(z[j], share=True)
        answers[f"Premium{whose}"] = Answer(premium, ends=(m, own))
        if "next" in givens:
            total = premium * exposure
            answers[f"Total{whose}"] = Answer(total, ends=(m * exposure, own * exposure))
            product = rf"{amount(exposure)}\cdot {amount(premium)}"
            totals.append(rf"\text{{total}}_{{{j + 1}}} = {product} = {amount(total)}")
    if totals:
        steps.append(Step("The totals for next period", totals))
    factors = listed(map(figure, z[:1] if not np.ptp(z) else z), 4)
    headline = f"Z = {factors}, so the premiums are {listed(map(figure, premiums), 4)}."
    if size > 4:
        headline = (
            f"The {size} premiums run from {figure(min(premiums))} to {figure(max(premiums))}."
        )
    if size == 1:
        words = total_words(premiums[0], following[0])
        headline = f"The record earns Z = {factors}, so the premium is {words}."
    places = np.arange(1, size + 1)
    series = [
        Series("Collective", [0.5, size + 0.5], [m, m], "collective", "dashes"),
        Series("Own mean", places, owns, "own", "dots"),
        Series("Premium", places, premiums, "premium", "dots"),
    ]
    caption = "Each premium lies Z of the way from the collective to the own mean."
    plot = Plot("Risk", "For one unit", series, caption, tuple(names))
    return Solution(headline, answers, steps, plot)


ROWS = [
    Given(
        "rows",
        "Losses or claims, a row for each risk",
        help="One figure for each period, and a dash where the risk was not insured. A row may "
        "start with a name and a colon. A heading and totals are left out.",
        shape="rows",
        slider="Latest observation of the last risk",
        counts=True,
    ),
    Given("exposure", "Exposures, in the same places", NOT_NEGATIVE, "1 each", shape="rows"),
    AMOUNTS_ARE,
    Given("noise_from", "Noise (EPV)", choices={"rows": "From the rows", "poisson": "Poisson"}),
    Given("manual", "Manual rate", blank="None", slider="Manual rate"),
    Given(
        "weighting",
        "Or a collective weighted by",
        choices={"exposure": "Exposure", "credibility": "Credibility"},
    ),
    _NEXT_EACH,
]


def solve_rows(givens: Givens, n: Notation) -> Solution:
    """From every observation, by the engine's own estimators."""
    book, poisson = read_book(givens), givens.choice("noise_from") == "poisson"
    if len(book.risks) == 1 and "manual" not in givens:
        givens.refuse("manual", "one risk needs one to be compared with. Or add a second row.")
    if book.lengths.max() < 2 and not poisson:
        givens.refuse("noise_from", "it takes two periods. For claim counts, choose Poisson.")
    collective = givens.number("manual") if "manual" in givens else givens.choice("weighting")
    try:
        found = fit(book, within="poisson" if poisson else "pooled", collective=collective)
    except CredcoreError as error:
        givens.refuse("rows", error)
    if poisson and (np.round(book.ratio * book.exposure, 6) % 1).any():
        givens.notes.append("Poisson noise is for numbers of claims, and these are not whole.")
    steps = worked.solution(found, next(name for name in NOTATIONS if NOTATIONS[name] is n))
    structure = Structure(found.collective, found.within, found.raw_between)
    return _by_risk(givens, structure, found.rating.own, found.rating.z, steps)
