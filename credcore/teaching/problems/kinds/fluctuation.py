"""Limited fluctuation: the standard for full credibility, Z and the premium."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from credcore.engine import CredcoreError, square_root_rule
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, figure, squared, tex
from credcore.teaching.problems.blend import NEXT, amount, total_step, total_words
from credcore.teaching.problems.families import AMOUNTS, COUNTS, titles
from credcore.teaching.problems.givens import NOT_NEGATIVE, POSITIVE, Given, Givens, Range
from credcore.teaching.problems.kind import Plot, Series, Solution, Texts
from credcore.teaching.problems.slots import Slot

_BASES = {
    "premium": "Pure premium, or aggregate loss",
    "frequency": "Frequency",
    "severity": "Severity",
    "exposure": "Aggregate loss, from the losses of one unit",
}
_COUNTS = Slot(
    "counts",
    "Claim counts",
    {"ratio": "Poisson, or a variance ratio"} | titles([*COUNTS[1:], "table", "moments"]),
    prefix="count_",
    owner="Count:",
)
_SIZES = Slot(
    "size",
    "Claim sizes",
    {"cv": "A coefficient of variation"} | titles(["moments", *AMOUNTS, "table"]),
    prefix="size_",
    owner="Size:",
)
_LOSSES = replace(_SIZES, label="Losses of one unit of exposure", owner="Losses:")
_COUNTED = ("premium", "frequency")  # the bases in which the count of claims varies
_PROBABILITY = Range("above 0 and below 1, or a percentage such as 90%", 1e-6, 1 - 1e-9)
_TOLERANCE = Range("above 0 and below 1, or a percentage such as 5%", 1e-6, 1 - 1e-9)


def _unit(basis: str) -> str:
    return "units of exposure" if basis == "exposure" else "claims"


def form(texts: Texts) -> list[Given]:
    """Only the distributions that the basis needs."""
    basis = texts.get("basis") or "premium"
    fields = [
        Given("basis", "Standard for", choices=_BASES),
        Given("p", "Probability p", _PROBABILITY, slider="Probability p"),
        Given("tolerance", "Tolerance", _TOLERANCE, slider="Tolerance"),
    ]
    if basis in _COUNTED:
        fields += _COUNTS.form(texts)
        if _COUNTS.chosen(texts) == "ratio":
            fields += [
                Given(
                    "dispersion", "Their variance ÷ their mean", NOT_NEGATIVE, "1, as for Poisson"
                ),
                Given("frequency", "Claims for a unit of exposure", POSITIVE, rare=True),
            ]
    if basis != "frequency":
        fields += (_LOSSES if basis == "exposure" else _SIZES).form(texts)
        if _SIZES.chosen(texts) == "cv":
            tip = "Standard deviation ÷ mean. For a squared one of 3, type sqrt(3)."
            slider = "Coefficient of variation"
            fields.append(
                Given(
                    "cv",
                    "Their coefficient of variation (cv)",
                    NOT_NEGATIVE,
                    "0",
                    tip,
                    slider=slider,
                )
            )
    if basis != "exposure":
        fields.append(Given("claims", "Claims observed", NOT_NEGATIVE, slider="Claims observed"))
    if basis != "severity":
        label = "Exposure observed" if basis == "exposure" else "Or exposure observed"
        fields.append(Given("exposure", label, NOT_NEGATIVE, slider="Exposure"))
    tip = "In place of p and the tolerance. With one of the two, the other is worked out."
    like = "In claims, and in place of p: the new standard keeps its probability."
    return [
        *fields,
        Given("own", "Own mean", blank="For a premium", opens_row=True),
        Given("manual", "Manual rate", blank="For a premium"),
        NEXT,
        Given("quantile", "Normal quantile", POSITIVE, "From p", "Such as 1.645.", rare=True),
        Given("full", f"A given standard, in {_unit(basis)}", POSITIVE, help=tip, rare=True),
        Given("base", "A Poisson frequency standard to convert", POSITIVE, help=like, rare=True),
        Given("base_tolerance", "Its tolerance", _TOLERANCE, "The same", rare=True),
    ]


class _Noise(NamedTuple):
    """The multiple of n₀ that the standard is, and the means that convert it; 0 if not known."""

    variability: float
    lines: list[str]
    frequency: float
    severity: float


def _moments(givens: Givens, slot: Slot) -> tuple[float, float]:
    mean, variance = (float(np.squeeze(each)) for each in slot.read(givens).moments())
    if not (0 < mean < np.inf and variance < np.inf):
        givens.refuse(slot.key, "a standard needs a positive mean and a finite variance.")
    return mean, variance


def _noise(givens: Givens) -> _Noise:
    basis, terms, lines, frequency, severity = givens.choice("basis"), [], [], 0.0, 0.0
    if basis in _COUNTED:
        if givens.choice("counts") == "ratio":
            ratio, frequency = givens.number("dispersion", 1.0), givens.number("frequency", 0.0)
            filled = ""
        else:
            frequency, variance = _moments(givens, _COUNTS)
            ratio, filled = (
                variance / frequency,
                rf"\frac{{{tex(variance)}}}{{{tex(frequency)}}} = ",
            )
        terms.append(ratio)
        lines.append(rf"\frac{{\mathrm{{Var}}[N]}}{{E[N]}} = {filled}{tex(ratio)}")
    if basis != "frequency":
        if givens.choice("size") == "cv":
            cv = givens.number("cv", 0.0 if basis == "premium" else None)
            relative, filled = cv**2, squared(tex(cv))
        else:
            severity, variance = _moments(givens, _SIZES)
            relative = variance / severity**2
            filled = rf"\frac{{{amount(variance)}}}{{{squared(amount(severity))}}}"
        terms.append(relative)
        lines.append(rf"\frac{{\mathrm{{Var}}[Y]}}{{E[Y]^2}} = {filled} = {tex(relative)}")
    if not sum(terms):
        raise CredcoreError("Nothing varies, so any record has full credibility.")
    if len(terms) > 1:
        lines.append(rf"\text{{together: }} {' + '.join(map(tex, terms))} = {tex(sum(terms))}")
    return _Noise(sum(terms), lines, frequency, severity)


def _quantile(givens: Givens) -> tuple[float, str]:
    if "quantile" in givens:
        return givens.number("quantile"), f"y = {tex(givens.number('quantile'))}"
    p = givens.number("p")
    y = float(scipy.special.ndtri((1 + p) / 2))
    return y, rf"y = \Phi^{{-1}}\left(\frac{{1 + {tex(p)}}}{{2}}\right) = {tex(y)}"


def _converted(givens: Givens) -> tuple[float, list[str]]:
    """n₀ from a standard for Poisson frequency, which goes with 1 / tolerance²."""
    for other in ("p", "quantile", "full"):
        givens.either(other, "base")
    base = givens.number("base")
    if "base_tolerance" not in givens:
        return base, [f"n_0 = {amount(base)}"]
    old, new = givens.number("base_tolerance"), givens.number("tolerance")
    scaled, ratio = base * (old / new) ** 2, rf"\left(\frac{{{tex(old)}}}{{{tex(new)}}}\right)^2"
    return scaled, [f"n_0 = {amount(base)}{ratio} = {amount(scaled)}"]


def _base(givens: Givens) -> tuple[float, list[str]]:
    """n₀, the standard for Poisson frequency."""
    if "base" in givens or "base_tolerance" in givens:
        return _converted(givens)
    (y, line), r = _quantile(givens), givens.number("tolerance")
    base = (y / r) ** 2
    return base, [line, rf"n_0 = \left(\frac{{{tex(y)}}}{{{tex(r)}}}\right)^2 = {amount(base)}"]


def _standard(givens: Givens, variability: float) -> tuple[float, list[str], dict[str, Answer]]:
    """The claims for full credibility. If they are given, p or the tolerance that they imply."""
    certainty, v = "p" in givens or "quantile" in givens, tex(variability)
    unit = rf"\text{{ {_unit(givens.choice('basis'))}}}"
    if "full" not in givens or "base" in givens:
        base, lines = _base(givens)
        lines.append(rf"n_F = {amount(base)}\cdot {v} = {amount(base * variability)} {unit}")
        return base * variability, lines, {}
    full = givens.number("full")
    given, root = rf"n_F = {amount(full)} {unit}", np.sqrt(full / variability)
    if certainty and "tolerance" in givens:
        givens.refuse("full", "leave this, the probability or the tolerance blank.")
    if certainty:
        y, line = _quantile(givens)
        found = rf"\text{{tolerance}} = {tex(y)}\sqrt{{{v} / {amount(full)}}} = {tex(y / root)}"
        return full, [given, line, found], {"Tolerance": Answer(y / root)}
    if "tolerance" in givens:
        r = givens.number("tolerance")
        p = float(2 * scipy.special.ndtr(r * root) - 1)
        found = rf"p = 2\,\Phi(y) - 1 = {tex(p)}"
        quantile = rf"y = {tex(r)}\sqrt{{{amount(full)} / {v}}} = {tex(r * root)}"
        return full, [given, quantile, found], {"Probability": Answer(p, share=True)}
    return full, [given], {}


def _claims(givens: Givens, frequency: float) -> tuple[float | None, list[str]]:
    if "exposure" not in givens:
        return givens.number("claims") if "claims" in givens else None, []
    if givens.choice("basis") == "exposure":
        return givens.number("exposure"), []
    givens.either("exposure", "claims")
    if not frequency:
        givens.refuse(
            "frequency",
            "fill this in, under “More givens”, to use an exposure. If only the losses of one "
            f"unit are described, choose “{_BASES['exposure']}”.",
        )
    exposure = givens.number("exposure")
    expected = rf"{amount(exposure)}\cdot {tex(frequency)} = {amount(exposure * frequency)}"
    return exposure * frequency, [rf"n = {expected} \text{{ expected claims}}"]


def solve(givens: Givens, n: Notation) -> Solution:
    """The standard, then as much of Z, the premium and the total as the givens allow."""
    noise, unit = _noise(givens), _unit(givens.choice("basis"))
    full, lines, implied = _standard(givens, noise.variability)
    answers, headline = {"Standard": Answer(full)}, f"Full credibility takes {figure(full)} {unit}"
    if noise.frequency:
        exposure = full / noise.frequency
        answers["Standard in exposure"] = Answer(exposure)
        headline += f", or an exposure of {figure(exposure)}"
        lines.append(rf"\text{{in exposure: }} n_F / {tex(noise.frequency)} = {amount(exposure)}")
    if noise.severity:
        losses = full * noise.severity
        answers["Standard in losses"] = Answer(losses)
        lines.append(rf"\text{{in losses: }} n_F\cdot {amount(noise.severity)} = {amount(losses)}")
    headline += "." + "".join(f" {name}: {figure(a.value)}." for name, a in implied.items())
    answers |= implied
    steps = [Step("How much the claims vary", noise.lines), Step("The full standard", lines)]
    claims, lines = _claims(givens, noise.frequency)
    grid = np.union1d(np.linspace(0, 1, 80) ** 2 * 1.3 * max(full, claims or 0), [full])
    series = [Series("Square-root rule", grid, square_root_rule(grid, full), "premium")]
    caption = f"Z reaches 1 at {figure(full)} {unit}, and a quarter of them earns one half."
    plot = Plot(unit.capitalize(), "Credibility factor Z", series, caption)
    if claims is None:
        if "own" in givens or "manual" in givens:
            givens.notes.append("A premium needs the claims or the exposure observed.")
        return Solution(headline, answers, steps, plot)
    z = float(square_root_rule(claims, full))
    answers["Z"] = Answer(z, share=True)
    series.append(Series("This problem", [claims], [z], "own", "answer"))
    root = rf"\sqrt{{\frac{{{amount(claims)}}}{{{amount(full)}}}}}"
    lines.append(rf"Z = \min\left(1, {root}\right) = {tex(z)}")
    steps.append(Step("Partial credibility", lines))
    headline += f" The record earns Z = {figure(z)}"
    if "own" in givens or "manual" in givens:
        own, manual, following = (
            givens.number("own"),
            givens.number("manual"),
            givens.number("next", 1.0),
        )
        premium = z * own + (1 - z) * manual
        answers["Premium"] = Answer(premium, ends=(manual, own))
        blend = rf"{tex(z)}\cdot {amount(own)} + {tex(1 - z)}\cdot {amount(manual)}"
        formula = rf"\text{{premium}} = Z\,\bar X + (1 - Z)\,{n.collective}"
        steps.append(Step("The premium", [f"{formula} = {blend} = {amount(premium)}"]))
        headline += f", so the premium is {total_words(premium, following)}"
        if following != 1:
            answers["Total"] = Answer(premium * following)
            steps.append(total_step("total", premium, following))
    return Solution(f"{headline}.", answers, steps, plot)
