"""The working for a given model: its moments, its structure, the integrand and the posterior."""

from collections.abc import Callable

import numpy as np

from credcore.engine import Floats, Values
from credcore.teaching.notation import (
    Notation,
    Step,
    added,
    bare,
    exp_of,
    products,
    squared,
    tabulated,
    tex,
    worded,
)
from credcore.teaching.problems.beliefs import Belief
from credcore.teaching.problems.blend import Record, Structure, amount
from credcore.teaching.problems.families import FAMILIES
from credcore.teaching.problems.model import Model

_MOST_FACTORS = 6


def _heading(model: Model) -> str:
    return r"\text{class}" if model.claims_slot.over == "classes" else r"\theta"


def _labels(model: Model, theta: Floats) -> list[str]:
    """The classes as they were named, or the values of θ."""
    if model.claims_slot.over != "classes":
        return list(map(bare, theta))
    return list(map(worded, model.givens.class_names(len(theta))))


def _equal_to(belief: Belief, function: Callable[[Floats], Values]) -> str:
    """ "= " and a positive function of θ in a simple form, or nothing if it has none."""
    found = belief.simplified(lambda theta: np.log(function(theta)))
    return f" = {found.latex()}" if found else ""


def integral(belief: Belief, symbols: str, function: Callable[[Floats], Values]) -> str:
    """∫ f π dθ in these `symbols`, then with its integrand written out if that is simple."""
    low, high = belief.support
    sign = rf"\int_{{{bare(low)}}}^{{{bare(high)}}}"
    found = belief.simplified(lambda theta: np.log(function(theta)) + belief.log_density(theta))
    written = rf" = {sign} {found.latex(belief.points.log_total)}\,d\theta" if found else ""
    return rf"{sign} {symbols}\,d\theta{written}"


def moments_step(model: Model, n: Notation) -> Step:
    """How a risk's mean and variance follow from its distributions."""
    prior, givens = model.prior, model.givens
    points, lines = prior.points, list(prior.latex)
    if prior.values is None and points.proper and 1e-6 < abs(points.log_total) < 600:
        area = exp_of(points.log_total)
        lines.append(rf"\pi(\theta) \text{{ is that, divided by its integral of }} {area}")
    parts = dict(zip("NY" if model.compound else "X", model.parts(points.theta), strict=False))
    for (symbol, part), slot in zip(
        parts.items(), (model.claims_slot, model.size_slot), strict=False
    ):
        assert slot is not None
        if (family := FAMILIES.get(part.name)) is None:
            moment = r"\sum x^j\,{}" if part.discrete else r"\int x^j\,{}\,dx"
            lines.append(rf"E[{symbol}^j \mid \theta] = " + moment.format(slot.latex(givens)))
            continue
        if family.moments[0]:
            lines.append(
                rf"{symbol} \text{{ is {family.title.split(' (')[0]}}}:\quad E[{symbol}] = "
                rf"{family.moments[0]}, \quad \mathrm{{Var}}[{symbol}] = {family.moments[1]}"
            )
        if slot.over == "theta":
            read = ((each, givens.understood[slot.prefix + each.key]) for each in family.parameters)
            typed = r", \quad ".join(
                f"{each.latex} = {as_.latex}" for each, as_ in read if as_.latex
            )
            lines.append(rf"\text{{for }} {symbol} \text{{ given }} \theta:\quad {typed}")
    mean, variance = r"E[X \mid \theta]", r"\mathrm{Var}[X \mid \theta]"
    if model.compound:
        mean, variance = r"E[N]\,E[Y]", r"E[N]\,\mathrm{Var}[Y] + \mathrm{Var}[N]\,E[Y]^2"
    if prior.values is None:
        mean += _equal_to(prior, lambda theta: model.moments(theta)[0])
        variance += _equal_to(prior, lambda theta: model.moments(theta)[1])
    lines.append(rf"{n.mean} = {mean}, \qquad {n.variance} = {variance}")
    if prior.values is None:
        return Step("A risk's mean and variance, given θ", lines)
    columns: dict[str, Values | list[str]] = {
        _heading(model): _labels(model, points.theta),
        r"\text{share } \pi": points.weights,
    }
    if model.compound:
        for symbol, part in parts.items():
            headings = f"E[{symbol}]", rf"\mathrm{{Var}}[{symbol}]"
            columns |= zip(headings, part.moments(), strict=True)
    columns |= zip((n.mean, n.variance), model.moments(points.theta), strict=True)
    return Step("Each class's mean and variance", [*lines, tabulated(columns)])


def structure_step(model: Model, structure: Structure, n: Notation) -> Step:
    """The three sums over the classes, or integrals over θ."""
    prior, m = model.prior, amount(structure.collective)
    square = amount(structure.between + structure.collective**2)
    if prior.values is None:
        sums = [
            integral(prior, rf"{n.mean}\,\pi(\theta)", lambda t: model.moments(t)[0]),
            integral(prior, rf"{n.variance}\,\pi(\theta)", lambda t: model.moments(t)[1]),
            integral(prior, rf"{n.mean}^2\,\pi(\theta)", lambda t: model.moments(t)[0] ** 2),
        ]
    else:
        shares, (mean, variance) = prior.points.weights, model.moments(prior.values)
        squares = (rf"{tex(p)}\cdot {squared(tex(x))}" for p, x in zip(shares, mean, strict=True))
        sums = [
            rf"\sum \pi\,{n.mean} = {products(shares, mean)}",
            rf"\sum \pi\,{n.variance} = {products(shares, variance)}",
            added(squares, len(mean)),
        ]
    lines = [
        f"{n.collective} = {sums[0]} = {m}",
        f"{n.within} = {sums[1]} = {amount(structure.within)}",
        f"E[{n.mean}^2] = {sums[2]} = {square}",
        f"{n.between} = {square} - {squared(m)} = {amount(structure.between)}",
    ]
    return Step("The collective, the noise and the real differences", lines)


def _likelihood_lines(model: Model, record: Record) -> list[str]:
    """The chance of one observation, and the product over all of them."""
    givens, claims = model.givens, model.claims_slot
    seen = [(claims, x, w) for x, w in zip(record.totals, record.exposures, strict=False)]
    lines = [rf"f(x \mid \theta) = {claims.latex(givens)}"] if claims.latex(givens) else []
    if lines and (record.exposures != 1).any():
        lines[0] += r" \text{ on one unit}"
    if model.size_slot is not None and model.sizes is not None:
        seen = [(claims, len(model.sizes), record.exposure)]
        seen += [(model.size_slot, each, 1.0) for each in model.sizes]
    elif model.compound:
        lines = [
            r"f(x \mid \theta) = \sum_n P(N = n \mid \theta)\,f(Y_1 + \dots + Y_n = x \mid \theta)"
        ]
    in_theta = claims.over == "theta" and (model.sizes is not None or not model.compound)
    factors = []
    for slot, x, weight in seen:
        on = "" if weight == 1 else rf" \text{{ on }} {tex(weight)}"
        name = "f" if slot is claims else "f_Y"
        written = slot.latex(givens, x) if in_theta and weight == 1 else ""
        factors.append(
            rf"\left[{written}\right]" if written else rf"{name}({bare(x)}{on} \mid \theta)"
        )
    factors += [rf"P(X \ge {bare(each)} \mid \theta)" for each in model.at_least]
    more = [r"\cdots"] if len(factors) > _MOST_FACTORS else []
    return [*lines, r"L(\theta) = " + (r"\cdot ".join(factors[:_MOST_FACTORS] + more) or "1")]


def posterior_step(model: Model, record: Record, posterior: Belief) -> Step:
    """The likelihood, its product with the prior, and that product scaled to a total of 1."""
    lines, prior, points = _likelihood_lines(model, record), model.prior.points, posterior.points
    if posterior.values is None:
        scale, (low, high) = prior.log_total if prior.proper else 0, posterior.support
        evidence = exp_of(points.log_total - scale)
        limits = rf", \quad {bare(low)} < \theta < {bare(high)}"
        product = r"L(\theta)\,\pi(\theta)"
        density = rf"\frac{{{product}}}{{{evidence}}}"
        if likelihood := posterior.simplified(lambda t: model.log_factors(t, record).sum(axis=0)):
            lines[-1] += f" = {likelihood.latex()}" if likelihood.terms else ""
        if kernel := posterior.simplified(posterior.log_density):
            lines.append(f"{product} = {kernel.latex(scale)}{limits}")
            product, density = kernel.latex(scale), f"{density} = {kernel.latex(points.log_total)}"
        lines += [
            rf"\int_{{{bare(low)}}}^{{{bare(high)}}} {product}\,d\theta = {evidence}",
            rf"\pi(\theta \mid x) = {density}{limits}",
        ]
        if kernel and (family := kernel.family(low, high)):
            lines.append(rf"\text{{which is }} {family}")
        return Step("The likelihood and the posterior", lines)
    factors = model.log_factors(points.theta, record)
    logs = factors.sum(axis=0)
    if abs(logs.max()) > 600:
        lines.append(rf"\text{{shown as a multiple of its largest value, }} {exp_of(logs.max())}")
        logs = logs - logs.max()
    if 1 < len(factors) <= _MOST_FACTORS:
        for label, column in zip(_labels(model, points.theta), np.exp(factors).T, strict=True):
            filled = r"\cdot ".join(map(tex, column))
            lines.append(rf"L({_heading(model)} = {label}) = {filled} = {tex(column.prod())}")
    joint = prior.weights * np.exp(logs)
    columns: dict[str, Values | list[str]] = {
        _heading(model): _labels(model, points.theta),
        r"\text{prior } \pi": prior.weights,
        r"\text{likelihood } L": np.exp(logs),
        r"\pi L": joint,
        rf"\text{{posterior}} = \pi L / {tex(joint.sum())}": points.weights,
    }
    return Step("The likelihood and the posterior", [*lines, tabulated(columns)])
