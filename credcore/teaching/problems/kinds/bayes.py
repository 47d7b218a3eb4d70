"""The Bayesian premium and Bühlmann's under a given model, and the chart that compares them."""

from contextlib import suppress

import numpy as np

from credcore.engine import CredcoreError, Floats
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, bare, figure, products, tabulated, tex
from credcore.teaching.problems.blend import (
    Record,
    Structure,
    amount,
    blended,
    read_record,
    total_step,
    total_words,
)
from credcore.teaching.problems.families import DENSITIES
from credcore.teaching.problems.givens import Givens
from credcore.teaching.problems.kind import Plot, Series, Solution
from credcore.teaching.problems.kinds.given_model import (
    Model,
    Setting,
    claim_shares_step,
    moments_step,
    structure_step,
)
from credcore.teaching.problems.quadrature import Nodes

_CHART_POINTS = 21


def _record(model: Model) -> Record:
    record = read_record(model.givens)
    if model.sizes is None:
        return record
    model.givens.either("sizes", "total")
    return Record(model.sizes.sum(keepdims=True), np.array([record.exposure or 1.0]), record.next)


def _exp(log: float) -> str:
    """A likelihood, which may be too small for a float."""
    if abs(log) < 600 or np.isinf(log):
        return tex(np.exp(log))
    return f"e^{{{bare(log)}}}"


def _log_evidence(model: Model, posterior: Nodes) -> float:
    """The log of ∫ L π, with the prior scaled to a total of 1 if it can be."""
    prior = model.prior.points
    return posterior.log_total - (prior.log_total if prior.proper else 0)


def _posterior_step(model: Model, record: Record, posterior: Nodes) -> Step:
    prior, size = model.prior, len(record.totals) + len(model.at_least)
    factors = [
        rf"f({bare(total)}" + ("" if weight == 1 else rf" \text{{ on }} {tex(weight)}")
        for total, weight in zip(record.totals, record.exposures, strict=False)
    ]
    factors = [*factors, *(rf"P(X \ge {bare(each)}" for each in model.at_least)][:8]
    product = r"\,".join(rf"{each} \mid \theta)" for each in factors) or "1"
    if size > len(factors):
        product += r"\cdots"
    if model.sizes is not None:
        product = rf"P(N = {np.count_nonzero(model.sizes)} \mid \theta) \prod f(y_i \mid \theta)"
    lines = [rf"L(\theta) = {product}"]
    if model.compound and model.sizes is None:
        summed = r"\sum_n P(N = n \mid \theta)\,f(Y_1 + \dots + Y_n = x \mid \theta)"
        lines.insert(0, rf"f(x \mid \theta) = {summed}")
    elif density := DENSITIES.get(model.givens.choice("family")):
        unit = r" \text{ on one unit}" if (record.exposures != 1).any() else ""
        name = "P(N = x" if model.compound else "f(x"
        lines.insert(0, rf"{name} \mid \theta) = {density}{unit}")
    if prior.shares is None:
        evidence = _log_evidence(model, posterior)
        lines += [
            rf"\int_{{{bare(prior.low)}}}^{{{bare(prior.high)}}} L(\theta)\,\pi(\theta)\,d\theta = "
            + _exp(evidence),
            rf"\pi(\theta \mid x) = \frac{{L(\theta)\,\pi(\theta)}}{{{_exp(evidence)}}}",
        ]
        return Step("The likelihood and the posterior", lines)
    logs = model.log_likelihood(posterior.theta, record)
    if abs(logs.max()) > 600:
        lines.append(rf"\text{{shown as a multiple of its largest value, }} {_exp(logs.max())}")
        logs = logs - logs.max()
    if 1 < size <= len(factors) and model.sizes is None:
        chances = np.exp(model.log_factors(posterior.theta, record))
        for place, column in enumerate(chances.T, 1):
            filled = r"\cdot ".join(map(tex, column))
            lines.append(rf"L(\text{{class {place}}}) = {filled} = {tex(column.prod())}")
    joint = prior.shares * np.exp(logs)
    columns = {
        r"\text{class}": posterior.theta,
        r"\text{prior } \pi": prior.shares,
        r"\text{likelihood } L": np.exp(logs),
        r"\pi L": joint,
        rf"\text{{posterior}} = \pi L / {tex(joint.sum())}": posterior.weights,
    }
    return Step("The likelihood and the posterior", [*lines, tabulated(columns)])


def _chances(model: Model, record: Record, posterior: Nodes) -> dict[str, tuple[str, float]]:
    """Each chance that is asked for, with its LaTeX."""
    givens, prior, found = model.givens, model.prior, {}
    if "above" in givens:
        bar = givens.number("above")
        joint = model.posterior(
            record, event=lambda theta: np.log(model.claims(theta).exceeds(bar, record.next))
        )
        mixed = rf"\int P(X > {bare(bar)} \mid \theta)\,\pi(\theta \mid x)\,d\theta"
        if prior.shares is not None:
            each = model.claims(posterior.theta).exceeds(bar, record.next)
            mixed = products(posterior.weights, each)
        found[f"Chance above {figure(bar)}"] = (
            rf"P(X > {bare(bar)} \mid x) = {mixed}",
            np.exp(joint.log_total - posterior.log_total),
        )
    if "theta_above" in givens:
        bar = givens.number("theta_above")
        joint = model.posterior(record, event=lambda theta: np.where(theta > bar, 0.0, -np.inf))
        chance = np.exp(joint.log_total - posterior.log_total)
        integral = rf"\int_{{{bare(bar)}}}^{{{bare(prior.high)}}} \pi(\theta \mid x)\,d\theta"
        found[f"Chance of θ above {figure(bar)}"] = (
            rf"P(\theta > {bare(bar)} \mid x) = {integral}",
            chance,
        )
    return found


def _bayes(model: Model, record: Record, n: Notation) -> Solution:
    posterior = model.posterior(record)
    if not np.isfinite(posterior.log_total):
        raise CredcoreError(
            "The record cannot happen under this model, so there is no Bayesian premium. Counts "
            "must be whole numbers, and each observation one that the distribution allows."
        )
    premium, chances = model.mean_under(posterior), _chances(model, record, posterior)
    if not posterior.proper or not (np.isfinite(premium) or chances):
        raise CredcoreError(
            "The Bayesian premium is infinite, or cannot be added up: the posterior has too heavy "
            "a tail, or is too steep at a limit. A conjugate pair may have it in closed form."
        )
    answers = {"Bayesian premium": Answer(premium)}
    if model.prior.shares is None:
        evidence, rest = _log_evidence(model, posterior), r"L(\theta)\,\pi(\theta)\,d\theta"
        mean = rf"\frac{{\int {n.mean}\,{rest}}}{{\int {rest}}}"
        if premium > 0:
            mean += rf" = \frac{{{_exp(evidence + np.log(premium))}}}{{{_exp(evidence)}}}"
    else:
        mean = products(posterior.weights, model.moments(posterior.theta)[0])
        for place, chance in enumerate(posterior.weights, 1):
            answers[f"Posterior of class {place}"] = Answer(chance, share=True)
    line = rf"E[{n.mean} \mid x] = {mean} = {amount(premium)}"
    steps = [_posterior_step(model, record, posterior), Step("The Bayesian premium", [line])]
    if record.next != 1:
        answers["Bayesian total"] = Answer(premium * record.next)
        steps.append(total_step("Bayesian total", premium, record.next))
    headline = f"The Bayesian premium is {total_words(premium, record.next)}."
    for name, (latex, chance) in chances.items():
        answers[name] = Answer(chance, share=True)
        steps.append(Step(name, [f"{latex} = {tex(chance)}"]))
        headline += f" {name}: {figure(chance)}."
    densities = [Series("Posterior", posterior.theta, posterior.weights, "bayes", "bars")]
    if model.prior.shares is None:
        return Solution(headline, answers, steps, _density_plot(model, record, posterior))
    densities.insert(0, Series("Prior", posterior.theta, model.prior.shares, "collective", "bars"))
    ticks = tuple(f"{place:g}" for place in posterior.theta)
    caption = "The record moves the weight to the classes in which it is likeliest."
    return Solution(headline, answers, steps, Plot("Class", "Chance", densities, caption, ticks))


def _density_plot(model: Model, record: Record, posterior: Nodes) -> Plot:
    ends = np.quantile(
        posterior.theta, [0.001, 0.99], weights=posterior.weights, method="inverted_cdf"
    )
    theta = np.linspace(ends[0], ends[1], 150)
    logs = model.prior.log_density(theta) + model.log_likelihood(theta, record)
    series = [Series("Posterior", theta, np.exp(logs - posterior.log_total), "bayes")]
    return Plot("θ", "Density", series, "What is believed of θ after the record.")


def other_observations(latest: float, mean: float, spread: float, *, whole: bool) -> Floats:
    """Values that the latest observation might have taken, for the axis of a chart."""
    low = min(latest, mean - 3 * spread) if min(latest, mean) < 0 else 0.0
    high = max(1.25 * latest, mean + 4 * spread)
    if whole:
        high = np.ceil(max(high, latest + 2, 4))
        step = np.ceil(high / _CHART_POINTS)
        return np.arange(np.rint(latest) % step, high + step / 2, step)
    return np.union1d(np.linspace(low, high or 1.0, _CHART_POINTS)[1:], [latest])


def _comparison(model: Model, record: Record, structure: Structure | None, premium: float) -> Plot:
    """Both premiums, had the latest observation been another."""
    weight, seen = record.ending(0).exposures[-1], record.totals[-1:]
    latest, claims = seen.sum(), model.claims(model.prior.points.theta)
    mean, spread = latest, abs(latest) / 4
    if structure is not None:
        mean = weight * structure.collective
        spread = np.sqrt(weight * structure.within + weight**2 * structure.between)
    grid = other_observations(latest, mean, spread, whole=claims.discrete)
    if claims.name == "table":
        grid = np.unique(claims.values[0])[:_CHART_POINTS]
    records = [record.ending(each) for each in grid]
    bayes = np.array([model.mean_under(model.posterior(each, 1e-5)) for each in records])
    possible = np.isfinite(bayes)
    if not possible.any():
        raise CredcoreError("No other observation has a Bayesian premium.")
    grid, bayes = grid[possible], bayes[possible]
    series = [
        Series("Bayesian premium", grid, bayes, "bayes", "dots" if claims.discrete else "line")
    ]
    caption = "Bayes weighs each θ by how well it explains the record."
    if structure is not None:
        owns = np.array([each.own for each in records])[possible]
        line = structure.premium(owns, records[0].exposure)
        series.insert(0, Series("Bühlmann premium", grid, line, "premium"))
        caption += " Bühlmann must be a straight line in the own mean: the closest one on average."
        if np.allclose(line, bayes, rtol=1e-9, atol=1e-4 * np.ptp(line)):
            caption = "Bayes is a straight line here, so Bühlmann matches it exactly."
        elif model.prior.shares is not None:
            caption += " Only Bayes always stays between the lowest class mean and the highest."
    if len(seen):
        series.append(Series("This problem", seen, [premium], "own", "answer"))
    x_title = "Latest observation" if len(record.totals) > 1 else "Observation"
    return Plot(f"{x_title} (total for the period)", "Premium for one unit", series, caption)


def _severity(setting: Setting, model: Model, record: Record, n: Notation) -> Solution:
    structure = model.structure()
    steps = [
        claim_shares_step(setting, model.givens),
        moments_step(model, n),
        structure_step(model, structure, n),
    ]
    solution = blended(structure, record, n, steps)
    solution.headline = solution.headline.replace("the premium is", "the severity is")
    if "Premium" in solution.answers:
        solution.answers["Severity"] = solution.answers.pop("Premium")
    return solution


def solve(setting: Setting, givens: Givens, n: Notation) -> Solution:
    """The premium that the setting asks for, then the other one if it exists."""
    model = Model(setting, givens)
    record, structure, buhlmann, bayes, notes = _record(model), None, None, None, []
    if model.severity:
        return _severity(setting, model, record, n)
    try:
        if len(model.at_least):
            raise CredcoreError("Bühlmann's premium needs exact observations, so it is left out.")
        structure = model.structure()
        buhlmann = blended(structure, record, n, [structure_step(model, structure, n)])
    except CredcoreError as error:
        if not setting.bayes:
            raise
        notes.append(str(error))
    has_likelihood = givens.choice("family") != "moments" and len(record.totals)
    try:
        if setting.bayes or (has_likelihood and (model.sizes is not None or not model.compound)):
            bayes = _bayes(model, record, n)
    except CredcoreError as error:
        if setting.bayes:
            raise
        notes.append(str(error))
    asked, other = (bayes, buhlmann) if setting.bayes else (buhlmann, bayes)
    assert asked is not None
    found = asked.answers.get("Bayesian premium" if setting.bayes else "Premium")
    asked.steps.insert(0, moments_step(model, n))
    asked.notes += notes
    if other is not None:
        name = "Bühlmann" if setting.bayes else "Bayes"
        first, *rest = other.steps
        asked.steps += [first._replace(title=f"{name}, to compare: {first.title.lower()}"), *rest]
        asked.answers |= other.answers
        if "Premium" in asked.answers:  # beside a Bayesian one, it needs its name
            named = {"Premium": "Bühlmann premium", "Total": "Bühlmann total"}
            asked.answers = {named.get(key, key): each for key, each in asked.answers.items()}
        if premium := other.answers.get("Premium" if setting.bayes else "Bayesian premium"):
            unit = "" if record.next == 1 else " a unit"
            asked.headline += f" {name} gives {figure(premium.value)}{unit}."
    if bayes is not None and found is not None and not model.compound:
        with suppress(CredcoreError):  # the chart of the prior and posterior stays
            asked.plot = _comparison(model, record, structure, found.value)
    return asked
