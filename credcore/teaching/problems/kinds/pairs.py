"""Conjugate pairs with given parameters and data, in closed form."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credcore.teaching.conjugate import NORMAL, PAIRS, SUCCESSES, TAIL, Pair
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, figure, tex
from credcore.teaching.problems.arithmetic import value_of
from credcore.teaching.problems.blend import (
    RECORD,
    Record,
    Structure,
    amount,
    own_mean_step,
    read_record,
    total_step,
    total_words,
)
from credcore.teaching.problems.families import Distribution
from credcore.teaching.problems.givens import POSITIVE, WHOLE, Given, Givens
from credcore.teaching.problems.kind import Plot, Series, Solution, Texts
from credcore.teaching.problems.kinds.bayes import other_observations
from credcore.teaching.problems.kinds.pair_priors import prior_form, read_prior

_PAIRS = {title.lower().replace(" ", "-"): title for title in PAIRS}
_CHOICE = Given("family", "Pair", choices=_PAIRS)
_SYMBOLS = {
    "gamma": ("gamma-rate", r"\alpha", r"\beta"),
    "beta": ("beta", "a", "b"),
    "normal": ("normal", r"\mu_0", r"\tau"),
}


def form(texts: Texts) -> list[Given]:
    """The pair, its prior's parameters, and the record."""
    pair = PAIRS[_PAIRS.get(texts.get("family", ""), "Poisson-gamma")]
    allowed = WHOLE if pair.likelihood is SUCCESSES else POSITIVE
    known = [Given("known", pair.known, allowed, start=f"{pair.c:g}")] if pair.known else []
    return [_CHOICE, *prior_form(pair.family), *known, *(RECORD[:1] if pair.tail_index else RECORD)]


def _filled(formula: str, spelt: Callable[[str], str], letters: dict[str, float]) -> str:
    if letters["c"] == 1:
        formula = re.sub(r"^\(([^()]*)\)/c$", r"\1", formula.replace("c*", ""))
    return "".join(spelt(each) if each in letters else each for each in formula)


def _worked(formula: str, letters: dict[str, float]) -> tuple[float, str]:
    """A formula's value, and its LaTeX with the numbers in."""
    latex = _filled(formula, lambda each: amount(letters[each]), letters)
    return float(value_of(formula, None, **letters)), latex.replace("*", r"\cdot ")


class _Update(NamedTuple):
    prior: tuple[float, float]
    posterior: tuple[float, float]
    collective: float
    premium: float
    k: float
    lines: list[list[str]]  # of the posterior, the premium, and k with the collective


def _update(givens: Givens, pair: Pair, weight: float, total: float, n: Notation) -> _Update:
    rule = pair.likelihood
    a, b, posterior = read_prior(givens, rule.family)
    family, *symbols = _SYMBOLS[rule.family]
    known = givens.number("known") if pair.known else 1.0
    before = {"a": a, "b": b, "c": known, "w": weight, "x": total}
    moved = [_worked(each, before) for each in rule.posterior]
    after = before | {"a": moved[0][0], "b": moved[1][0]}

    def mean_at(letters: dict[str, float]) -> tuple[float, str]:
        value, latex = _worked(rule.premium, letters)
        value = value if value > 0 or rule is NORMAL else np.inf
        return value, latex if latex == amount(value) else f"{latex} = {amount(value)}"

    (m, prior_mean), (premium, mean) = mean_at(before), mean_at(after)
    k, of_k = _worked(rule.k, before)
    if np.isinf(premium):
        key = "prior_a" if rule.family == "beta" else "prior_shape"
        givens.refuse(key, "it is too small for the Bayesian premium to be finite.")
    target = r"\theta" if rule is TAIL else n.mean
    names = {"a": symbols[0], "b": symbols[1], "c": "c", "w": n.weight, "x": r"\textstyle\sum x"}
    if rule is TAIL:
        names |= {"w": "n", "x": r"\textstyle\sum \ln(x/c)"}
    if pair.known:
        posterior.append(rf"c = {amount(known)} \text{{, the known parameter}}")
    for symbol, formula, (value, latex) in zip(symbols, rule.posterior, moved, strict=True):
        general = _filled(formula, names.__getitem__, before).replace("*", r"\,")
        posterior.append(f"{symbol}' = {general} = {latex} = {amount(value)}")
    centre, spread = Distribution(family, (after["a"], after["b"])).moments()
    posterior.append(
        rf"E[\theta \mid x] = {tex(centre)}, \quad \mathrm{{Var}}[\theta \mid x] = {tex(spread)}"
    )
    primed = names | {"a": f"{symbols[0]}'", "b": f"{symbols[1]}'"}
    mean = f"{_filled(rule.premium, primed.__getitem__, after)} = {mean}".replace("*", r"\,")
    of_k = of_k if of_k == amount(k) else f"{of_k} = {amount(k)}"
    blend = [rf"{n.collective} = {prior_mean}, \qquad {n.k} = {of_k}"]
    lines = [posterior, [rf"E[{target} \mid x] = {mean}"], blend]
    return _Update((a, b), (after["a"], after["b"]), m, premium, k, lines)


def _densities(update: _Update) -> Plot:
    series = []
    for name, values, role in (
        ("Prior", update.prior, "collective"),
        ("Posterior", update.posterior, "bayes"),
    ):
        gamma = Distribution("gamma-rate", values)
        theta = np.linspace(gamma.call("ppf", 0.001), gamma.call("ppf", 0.999), 150)
        series.append(Series(name, theta, gamma.call("pdf", theta), role))
    caption = "θ is the tail index, not a premium: the larger it is, the lighter the tail."
    return Plot("Tail index θ", "Density", series, caption)


def _tail_index(givens: Givens, pair: Pair, n: Notation) -> Solution:
    claims, threshold = givens.numbers("total"), givens.number("known")
    if (claims < threshold).any():
        givens.refuse("total", f"no claim can be below the threshold of {figure(threshold)}.")
    logs = np.log(claims / threshold).sum()
    update = _update(givens, pair, len(claims), logs, n)
    steps = [
        Step("The claims in logs", [rf"\sum \ln(x / {amount(threshold)}) = {amount(logs)}"]),
        Step("The posterior is gamma", update.lines[0]),
        Step("The estimate of the tail index", update.lines[1]),
    ]
    headline = f"The posterior mean of the tail index is {figure(update.premium)}."
    return Solution(headline, {"Tail index": Answer(update.premium)}, steps, _densities(update))


def _comparison(givens: Givens, pair: Pair, record: Record, update: _Update, n: Notation) -> Plot:
    weight, latest = record.ending(0).exposures[-1], record.totals[-1:]
    whole = pair.likelihood.whole
    mean = weight * update.premium
    spread = np.sqrt(mean) if whole else abs(mean) / 4
    grid = other_observations(latest.sum(), mean, spread, whole=whole)
    if pair.likelihood is SUCCESSES:
        grid = grid[grid <= weight * (givens.number("known") if pair.known else 1)]
    records = [record.ending(each) for each in grid]
    bayes = [_update(givens, pair, each.exposure, each.totals.sum(), n).premium for each in records]
    series = [Series("Bayesian premium", grid, bayes, "bayes", "dots")]
    caption = "The prior's mean is infinite, so there is no collective to blend with."
    if np.isfinite(update.collective):
        owns, structure = [each.own for each in records], Structure(update.collective, update.k, 1)
        line = structure.premium(np.array(owns), records[0].exposure)
        series.insert(0, Series("Credibility premium", grid, line, "premium"))
        caption = "Bayes is a straight line here, so the credibility premium matches it exactly."
    if len(latest):
        series.append(Series("This problem", latest, [update.premium], "own", "answer"))
    return Plot(
        "Latest observation (total for the period)", "Premium for one unit", series, caption
    )


def solve(givens: Givens, n: Notation) -> Solution:
    """The posterior, its premium, and the same premium as a blend."""
    pair = PAIRS[_PAIRS[givens.choice("family")]]
    if pair.likelihood is TAIL:
        return _tail_index(givens, pair, n)
    record = read_record(givens)
    if record.exposure and not len(record.totals):
        givens.refuse("total", "fill this in, or leave the exposure blank too.")
    if pair.likelihood is not NORMAL and (record.totals < 0).any():
        givens.refuse("total", "with this pair, no observation can be negative.")
    if pair.likelihood is SUCCESSES:
        trials = record.exposures * (givens.number("known") if pair.known else 1)
        if (record.totals > trials * (1 + 1e-12)).any():
            givens.refuse("total", "there are more claims than trials.")
    update = _update(givens, pair, record.exposure, record.totals.sum(), n)
    family = pair.family
    steps = [own_mean_step(record, n)] if record.exposure else []
    steps += [
        Step(f"Claims are {pair.model}, so the posterior is {family}", update.lines[0]),
        Step("The Bayesian premium", update.lines[1]),
    ]
    answers, premium = {"Bayesian premium": Answer(update.premium)}, update.premium
    headline = f"The Bayesian premium is {total_words(premium, record.next)}"
    if record.exposure and np.isfinite(update.collective):
        m, w, z = update.collective, record.exposure, record.exposure / (record.exposure + update.k)
        lines = [
            rf"Z = \frac{{{amount(w)}}}{{{amount(w)} + {amount(update.k)}}} = {tex(z)}",
            rf"Z\,\bar X + (1 - Z)\,{n.collective} = {tex(z)}\cdot {amount(record.own)} + "
            rf"{tex(1 - z)}\cdot {amount(m)} = {amount(premium)}",
        ]
        steps.append(Step("The same premium as a blend", [*update.lines[2], *lines]))
        answers = {
            "Collective": Answer(m),
            "k": Answer(update.k),
            "Z": Answer(z, share=True),
            "Bayesian premium": Answer(premium, ends=(m, record.own)),
        }
        headline += f": a blend with Z = {figure(z)}"
    if record.next != 1:
        ends = answers["Bayesian premium"].ends
        scaled = ends and (ends[0] * record.next, ends[1] * record.next)
        answers["Bayesian total"] = Answer(premium * record.next, ends=scaled)
        steps.append(total_step("total", premium, record.next))
    return Solution(f"{headline}.", answers, steps, _comparison(givens, pair, record, update, n))
