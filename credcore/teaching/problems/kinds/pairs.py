"""Conjugate pairs with given parameters and data, in closed form."""

from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np

from credcore.teaching.conjugate import AMOUNTS, NORMAL, PAIRS, SUCCESSES, Pair
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, figure, tex
from credcore.teaching.problems import posterior as questions
from credcore.teaching.problems.arithmetic import Formula
from credcore.teaching.problems.beliefs import Belief
from credcore.teaching.problems.blend import (
    RECORD,
    Record,
    amount,
    own_mean_step,
    read_record,
    total_step,
    total_words,
)
from credcore.teaching.problems.families import FAMILIES, Distribution
from credcore.teaching.problems.givens import POSITIVE, WHOLE, Given, Givens
from credcore.teaching.problems.kind import Solution, Texts
from credcore.teaching.problems.kinds.bayes import belief_plot
from credcore.teaching.problems.kinds.given_model import Setting
from credcore.teaching.problems.model import Model

_TITLES = {title.lower().replace(" ", "-"): title for title in PAIRS}
_CHOICE = Given(
    "family",
    "Pair",
    choices=_TITLES | {"exponential-gamma": "Exponential-gamma (or inverse gamma)"},
)
_ON = Given(
    "prior",
    "The prior is",
    choices={
        "gamma": "Gamma, on the claims' rate",
        "inverse-gamma": "Inverse gamma, on their scale",
    },
)
_MOMENTS = [
    Given("prior_mean", "Or the prior mean of θ", POSITIVE, rare=True),
    Given("prior_variance", "And its variance", POSITIVE, rare=True),
]
# The keys and the symbols of each prior's two parameters.
_PRIORS = {
    "gamma-rate": ("prior_shape", "prior_rate", r"\alpha", r"\beta"),
    "inverse-gamma": ("prior_shape", "prior_scale", r"\alpha", r"\beta"),
    "beta": ("prior_a", "prior_b", "a", "b"),
    "normal": ("prior_mean", "prior_variance", r"\nu", r"\tau"),
}
_FAR = 100  # times the own mean, or as far below it: no prior mean that was meant


def _pair(texts: Texts) -> tuple[Pair, str]:
    """The pair chosen, and the family of its prior."""
    pair = PAIRS[_TITLES.get(texts.get("family", ""), "Poisson-gamma")]
    if pair.likelihood is AMOUNTS and texts.get("prior") == "inverse-gamma":
        return pair, "inverse-gamma"
    return pair, pair.family.replace("gamma", "gamma-rate")


def form(texts: Texts) -> list[Given]:
    """The pair, its prior's parameters, the record and the questions."""

    def field(key: str, label: str, start: str = "") -> Given:
        return Given(f"prior_{key}", label, POSITIVE, slider=label, start=start)

    (pair, family), shape = _pair(texts), field("shape", "Prior shape α", "3")
    rate = replace(field("rate", "Prior rate β", "2"), opens_row=True)
    scale = "Or the prior's scale" if pair.likelihood is AMOUNTS else "Or its scale, 1/β"
    prior = {
        "gamma-rate": [shape, rate, field("scale", scale), *_MOMENTS],
        "inverse-gamma": [shape, field("scale", "Prior scale β", "1000"), *_MOMENTS],
        "beta": [field("a", "Prior a", "2"), field("b", "Prior b", "8"), *_MOMENTS],
        "normal": [
            Given("prior_mean", "Prior mean", slider="Prior mean", start="100"),
            field("variance", "Prior variance", "25"),
        ],
    }[family]
    fields = [_CHOICE, *([_ON] if pair.likelihood is AMOUNTS else []), *prior]
    if pair.known:
        allowed = WHOLE if pair.likelihood is SUCCESSES else POSITIVE
        fields.append(Given("known", pair.known, allowed, start=f"{pair.c:g}"))
    fields += RECORD[:1] if pair.tail_index else RECORD
    return fields + questions.form(texts, classes=False, compound=False)


def _prior(givens: Givens, family: str) -> tuple[float, float, list[str]]:
    """The prior's two parameters, and the working if they were given in another form."""
    first, second, *symbols = _PRIORS[family]
    if family != "normal" and ("prior_mean" in givens or "prior_variance" in givens):
        for key in (first, second, "prior_scale"):
            givens.either(key, "prior_mean")
        letters = {"m": givens.number("prior_mean"), "v": givens.number("prior_variance")}
        texts = {
            "gamma-rate": ("m^2/v", "m/v"),
            "inverse-gamma": ("m^2/v + 2", "m (m^2/v + 1)"),
            "beta": ("m (m (1 - m)/v - 1)", "(1 - m) (m (1 - m)/v - 1)"),
        }[family]
        formulas = [Formula(each, letters) for each in texts]
        a, b = (float(each.value(**letters)) for each in formulas)
        if min(a, b) <= 0:
            givens.refuse("prior_variance", "a beta's variance is below mean × (1 − mean).")
        worked = zip(symbols, formulas, (a, b), strict=True)
        return a, b, [f"{s} = {each.latex(**letters)} = {tex(value)}" for s, each, value in worked]
    if family == "gamma-rate" and "prior_scale" in givens:
        givens.either("prior_scale", "prior_rate")
        scale = givens.number("prior_scale")
        return givens.number(first), 1 / scale, [rf"\beta = 1 / {tex(scale)} = {tex(1 / scale)}"]
    return givens.number(first), givens.number(second), []


def _meant(givens: Givens, pair: Pair, family: str, record: Record, known: float) -> str:
    """The prior's family, as a gamma's scale and an inverse gamma's are easily confused."""
    if pair.likelihood is not AMOUNTS or family != "gamma-rate" or "prior_scale" not in givens:
        return family
    scale, typical = givens.number("prior_scale"), known / givens.number("prior_shape")
    if len(record.totals) and "prior_rate" not in givens:
        as_gamma, as_inverse = abs(np.log(typical * scale ** np.array([-1, 1]) / record.own))
        if as_gamma > np.log(_FAR) > as_inverse:
            givens.notes.append(
                f"The scale is read as an inverse gamma's. As a gamma's it would mean claims of "
                f"about {figure(typical / scale)}. If you do mean that, type the rate."
            )
            return "inverse-gamma"
    givens.notes.append(
        "The scale is read as that of a gamma prior on the claims' rate. If their mean is inverse "
        f"gamma, say so under “{_ON.label}”."
    )
    return family


def _record(givens: Givens, pair: Pair, known: float) -> Record:
    """For a tail index, the observations are the logs of the claims over their threshold."""
    if pair.tail_index:
        claims = givens.numbers("total")
        if (claims < known).any():
            givens.refuse("total", f"no claim can be below the threshold of {figure(known)}.")
        return Record(np.log(claims / known), np.ones(len(claims)))
    record = read_record(givens)
    if record.exposure and not len(record.totals):
        givens.refuse("total", "fill this in, or leave the exposure blank too.")
    if pair.likelihood is not NORMAL and (record.totals < 0).any():
        givens.refuse("total", "with this pair, no observation can be negative.")
    if pair.likelihood is SUCCESSES and (record.totals > record.exposures * known + 1e-9).any():
        givens.refuse("total", "there are more claims than trials.")
    return record


def _belief(family: str, letters: dict[str, float]) -> Belief:
    found = Distribution(family, (letters["a"], letters["b"]))
    low, high = map(float, found.call("support"))
    return Belief(lambda theta: found.call("logpdf", theta), low, high)


def solve(givens: Givens, n: Notation) -> Solution:
    """The posterior, its premium, and the same premium as a blend."""
    pair, family = _pair(givens.texts)
    rule, known = pair.likelihood, givens.number("known") if pair.known else 1.0
    record = _record(givens, pair, known)
    family = _meant(givens, pair, family, record, known)
    (a, b, lines), (first, _, *symbols) = _prior(givens, family), _PRIORS[family]
    before = {"a": a, "b": b, "c": known, "w": record.exposure, "x": record.totals.sum()}
    seen = r"\textstyle\sum \ln(x/c)" if pair.tail_index else r"\textstyle\sum x"
    names: dict[str, str | float] = {"a": symbols[0], "b": symbols[1], "w": n.weight, "x": seen}
    names["c"] = "c" if pair.known else 1.0

    def worked(text: str, letters: dict[str, float], primes: str = "") -> tuple[float, str]:
        formula = Formula(text, letters)
        value = float(formula.value(**letters))
        value = value if value >= 0 or rule is NORMAL else np.inf
        general = formula.latex(**names | {"a": symbols[0] + primes, "b": symbols[1] + primes})
        return value, " = ".join(dict.fromkeys([general, formula.latex(**letters), amount(value)]))

    moved = [worked(each, before) for each in rule.posterior]
    after = before | {"a": moved[0][0], "b": moved[1][0]}
    (m, collective), (premium, mean) = (
        worked(rule.premium, before),
        worked(rule.premium, after, "'"),
    )
    if np.isinf(premium):
        givens.refuse(first, "it is too small for the Bayesian premium to be finite.")
    if pair.known:
        lines.append(rf"c = {amount(known)} \text{{, the known parameter}}")
    lines += [f"{symbol}' = {latex}" for symbol, (_, latex) in zip(symbols, moved, strict=True)]
    prior, posterior = _belief(family, before), _belief(family, after)
    if kernel := posterior.simplified(posterior.log_density):
        lines.append(rf"\pi(\theta \mid x) \propto {kernel.latex(kernel.log_constant)}")
    centre, spread = Distribution(family, (after["a"], after["b"])).moments()
    lines.append(
        rf"E[\theta \mid x] = {tex(centre)}, \quad \mathrm{{Var}}[\theta \mid x] = {tex(spread)}"
    )
    words, claims = pair.model, rule.claims.format(c=f"{known:.15g}".replace("+", ""))
    if family == "inverse-gamma":
        words = words.replace("1/θ", "θ").replace("rate", "scale")
        claims = claims.replace("=θ", "=1/θ")
    title = (
        f"Claims are {words}, so the posterior is {FAMILIES[family].title.split(' (')[0].lower()}"
    )
    solution = Solution("", {}, [Step(title, lines)], belief_plot(prior, posterior))
    if pair.tail_index:
        solution.headline = f"The posterior mean of the tail index is {figure(premium)}."
        solution.answers["Tail index"] = Answer(premium)
        solution.steps.append(Step("The tail index", [rf"E[\theta \mid x] = {mean}"]))
    else:
        solution.steps.append(Step("The Bayesian premium", [rf"E[{n.mean} \mid x] = {mean}"]))
        k, of_k = worked(rule.k, before)
        _blend(
            solution,
            record,
            (m, k, premium),
            rf"{n.collective} = {collective}, \qquad {n.k} = {of_k}",
            n,
        )
    if questions.is_asked(givens):
        slot, texts = Setting(classes=False).slots[0], dict(parse_qsl(claims))
        model = Model(Givens(slot.form(texts), texts), prior, slot)
        questions.add_all(solution, givens, model, posterior, record.next, n)
    return solution


def _blend(
    solution: Solution, record: Record, figures: tuple[float, float, float], line: str, n: Notation
) -> None:
    """Add the premium, as a blend of the collective if that is finite, and the total."""
    (m, k, premium), w, ends = figures, record.exposure, None
    solution.headline = f"The Bayesian premium is {total_words(premium, record.next)}"
    if w:
        solution.steps.insert(0, own_mean_step(record, n))
    if w and np.isfinite(m):
        z, ends = w / (w + k), (m, record.own)
        lines = [
            rf"Z = \frac{{{amount(w)}}}{{{amount(w)} + {amount(k)}}} = {tex(z)}",
            rf"Z\,\bar X + (1 - Z)\,{n.collective} = {tex(z)}\cdot {amount(record.own)} + "
            rf"{tex(1 - z)}\cdot {amount(m)} = {amount(premium)}",
        ]
        solution.steps.append(Step("The same premium as a blend", [line, *lines]))
        solution.answers |= {"Collective": Answer(m), "k": Answer(k), "Z": Answer(z, share=True)}
        solution.headline += f": a blend with Z = {figure(z)}"
    solution.headline += "."
    solution.answers["Bayesian premium"] = Answer(premium, ends=ends)
    if record.next != 1:
        scaled = ends and (ends[0] * record.next, ends[1] * record.next)
        solution.answers["Bayesian total"] = Answer(premium * record.next, ends=scaled)
        solution.steps.append(total_step("total", premium, record.next))
