"""What else an exam asks of a posterior: its mode, median and interval, and predictions."""

from dataclasses import replace
from functools import partial

import numpy as np

from credcore.engine import CredcoreError, Floats
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, bare, figure, products, squared, tex
from credcore.teaching.problems.beliefs import Belief
from credcore.teaching.problems.blend import Structure, amount
from credcore.teaching.problems.givens import NOT_NEGATIVE, Given, Givens, Range
from credcore.teaching.problems.kind import Solution, Texts
from credcore.teaching.problems.model import Model

_LEVEL = Range("from 1% to 99.99%", 0.01, 0.9999)
_DESCRIBE = {
    "no": "The premium, and any chances below",
    "yes": "Mode, median, interval and predictive variance",
}


def form(texts: Texts, *, classes: bool, compound: bool) -> list[Given]:
    """The questions, in a drawer of their own. A level makes the interval the default."""
    finds = dict(reversed(_DESCRIBE.items())) if texts.get("credible", "").strip() else _DESCRIBE
    fields = [
        Given("describe", "Find", choices=finds),
        Given("credible", "Level of the credible interval", _LEVEL, "95%"),
        Given("exactly", "Chance of exactly this many claims next", NOT_NEGATIVE),
    ]
    if not compound:
        fields.append(Given("above", "Chance that next period exceeds"))
    if not classes:
        fields.append(Given("theta_above", "Chance that θ exceeds"))
    return [replace(each, rare=True, drawer="Ask more of the posterior") for each in fields]


def is_described(givens: Givens) -> bool:
    """Whether the mode, median, interval and predictive variance are asked for."""
    return givens.choice("describe") == "yes"


def is_asked(givens: Givens) -> bool:
    """Whether any question is."""
    return is_described(givens) or any(key in givens for key in ("exactly", "above", "theta_above"))


def add_chances(
    solution: Solution, givens: Givens, model: Model, posterior: Belief, exposure: float
) -> None:
    """Add each chance that is asked for. Next period has this `exposure`."""

    def given_theta(key: str, bar: float, theta: Floats) -> Floats:
        if key == "theta_above":
            return np.where(theta > bar, 0.0, -np.inf)
        claims = model.claims(theta)
        if key == "above":
            return np.log(claims.exceeds(bar, exposure))
        if not claims.discrete:
            givens.refuse(key, "these are amounts, so no exact figure has a chance above 0.")
        return claims.log_chance(np.array([bar]), np.array([exposure]))[0]

    for key, words, event in (
        ("exactly", "of exactly", "N =" if model.compound else "X ="),
        ("above", "above", "X >"),
        ("theta_above", "of θ above", r"\theta >"),
    ):
        if key not in givens:
            continue
        bar, points = givens.number(key), posterior.points
        chance = posterior.chance(partial(given_theta, key, bar))
        if posterior.values is not None:
            mixed = products(points.weights, np.exp(given_theta(key, bar, points.theta)))
        elif key == "theta_above":
            limits = f"_{{{bare(max(bar, posterior.support[0]))}}}^{{{bare(posterior.support[1])}}}"
            mixed = rf"\int{limits} \pi(\theta \mid x)\,d\theta"
        else:
            mixed = rf"\int P({event} {bare(bar)} \mid \theta)\,\pi(\theta \mid x)\,d\theta"
        name = f"Chance {words} {figure(bar)}"
        solution.answers[name] = Answer(chance, share=True)
        line = rf"P({event} {bare(bar)} \mid x) = {mixed} = {tex(chance)}"
        solution.steps.append(Step(name, [line]))
        solution.headline += f" {name}: {figure(chance)}."


def add_summary(solution: Solution, givens: Givens, model: Model, posterior: Belief) -> None:
    """Add the mode, median and equal-tailed interval: of θ, or of the mean if θ is a class."""
    level, points = givens.number("credible", 0.95), posterior.points
    shares, symbol, whose = [0.5, (1 - level) / 2, (1 + level) / 2], r"\theta", "θ"
    if posterior.values is None:
        mode, quantiles = posterior.mode(), [posterior.quantile(each) for each in shares]
        tied = np.ptp(posterior.log_density(posterior.bulk(0.01, 9))) < 1e-9
    else:
        values = points.theta
        if model.claims_slot.over == "classes":
            values, symbol, whose = np.asarray(model.moments(values)[0]), r"\mu", "the class mean"
        distinct, places = np.unique(values, return_inverse=True)
        chances = np.bincount(places, points.weights)
        mode, tied = distinct[chances.argmax()], np.isclose(chances, chances.max()).sum() > 1
        quantiles = list(distinct[np.searchsorted(chances.cumsum() + 1e-12, shares)])
    sign, lines = "=" if posterior.values is None else r"\ge", []
    if tied:
        solution.notes.append("The posterior has no single mode: several values are as likely.")
    else:
        solution.answers["Mode"] = Answer(mode)
        lines.append(rf"\text{{mode: }} \pi({symbol} \mid x) \text{{ is highest at }} {bare(mode)}")
    for name, share, value in zip(
        ("Median", "Interval from", "Interval to"), shares, quantiles, strict=True
    ):
        solution.answers[name] = Answer(value)
        chance = rf"P({symbol} \le {bare(value)} \mid x) {sign} {tex(share)}"
        lines.append(rf"\text{{{name.lower()}: }} {chance}")
    median, low, high = map(figure, quantiles)
    if solution.headline:
        solution.headline += (
            f" The median of {whose} is {median}, and its interval {low} to {high}."
        )
    title = f"The mode, the median and the {figure(100 * level)}% credible interval of {whose}"
    solution.steps.append(Step(f"{title}, with equal tails", lines))


def add_variance(solution: Solution, after: Structure, exposure: float, n: Notation) -> None:
    """Add the variance of next period's total, from the structure under the posterior."""
    variance = exposure * after.within + exposure**2 * after.between
    if not np.isfinite(variance):
        solution.notes.append("The predictive variance is infinite, or too heavy to add up.")
        return
    w, w2 = "", ""
    if exposure != 1:
        w, w2 = rf"{tex(exposure)}\cdot ", rf"{squared(tex(exposure))}\cdot "
    line = (
        rf"\mathrm{{Var}}[X \mid x] = {w}E[{n.variance} \mid x] + "
        rf"{w2}\mathrm{{Var}}[{n.mean} \mid x]"
        f" = {w}{amount(after.within)} + {w2}{amount(after.between)} = {amount(variance)}"
    )
    solution.answers["Predictive variance"] = Answer(variance)
    solution.steps.append(Step("The predictive variance of next period's total", [line]))


def add_all(
    solution: Solution,
    givens: Givens,
    model: Model,
    posterior: Belief,
    exposure: float,
    n: Notation,
) -> None:
    """Add the answer to every question that is asked."""
    if not posterior.points.proper:
        raise CredcoreError("The posterior is too steep at a limit to answer more than its mean.")
    add_chances(solution, givens, model, posterior, exposure)
    if is_described(givens):
        add_summary(solution, givens, model, posterior)
        add_variance(solution, model.structure_under(posterior), exposure, n)
