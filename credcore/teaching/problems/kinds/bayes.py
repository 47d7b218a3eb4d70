"""The Bayesian premium and Bühlmann's under a given model, and the chart that compares them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from credcore.engine import CredcoreError, Floats
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, figure, products, squared, tabulated, tex
from credcore.teaching.problems import posterior as questions
from credcore.teaching.problems.beliefs import Belief
from credcore.teaching.problems.blend import (
    Record,
    Structure,
    amount,
    blended,
    read_record,
    total_step,
    total_words,
)
from credcore.teaching.problems.families import FAMILIES
from credcore.teaching.problems.givens import Givens
from credcore.teaching.problems.kind import Plot, Series, Solution
from credcore.teaching.problems.kinds.given_model import Setting
from credcore.teaching.problems.model import Model
from credcore.teaching.problems.model_steps import (
    integral,
    moments_step,
    posterior_step,
    structure_step,
)

_CHART_POINTS = 21
_PARTS = ("Counts", "Sizes")


def _record(givens: Givens) -> Record:
    record = read_record(givens)
    if "sizes" not in givens:
        return record
    givens.either("sizes", "total")
    total = givens.numbers("sizes").sum(keepdims=True)
    return Record(total, np.array([record.exposure or 1.0]), record.next)


def _titled(whose: str, steps: list[Step]) -> list[Step]:
    return [Step(f"{whose}: {title[0].lower()}{title[1:]}", lines) for title, lines in steps]


def _of_parts(steps: list[Step]) -> list[Step]:
    """The same step for each model, named if there are two."""
    if len(steps) == 1:
        return steps
    return [_titled(whose, [step])[0] for whose, step in zip(_PARTS, steps, strict=True)]


def _compounded(counts: Structure, sizes: Structure) -> Structure:
    """The structure of a loss whose count and size have independent priors."""
    square = sizes.between + sizes.collective**2
    within = counts.collective * sizes.within + counts.within * square
    between = counts.between * square + counts.collective**2 * sizes.between
    return Structure(counts.collective * sizes.collective, within, between)


def _structure(models: list[Model], n: Notation) -> tuple[Structure, list[Step]]:
    if len(models[0].at_least):
        raise CredcoreError("Bühlmann's premium needs exact observations, so it is left out.")
    parts = [each.structure() for each in models]
    steps = _of_parts([structure_step(*each, n) for each in zip(models, parts, strict=True)])
    if len(parts) == 1:
        return parts[0], steps
    (counts, sizes), whole = parts, _compounded(*parts)
    n_square, y_square = (amount(each.between + each.collective**2) for each in parts)
    m = amount(whole.collective)
    lines = [
        rf"{n.collective} = E[\mu_N]\,E[\mu_Y] = {amount(counts.collective)}\cdot "
        f"{amount(sizes.collective)} = {m}",
        rf"{n.within} = E[\mu_N]\,E[\sigma_Y^2] + E[\sigma_N^2]\,E[\mu_Y^2] = "
        rf"{amount(counts.collective)}\cdot {amount(sizes.within)} + {amount(counts.within)}\cdot "
        f"{y_square} = {amount(whole.within)}",
        rf"{n.between} = E[\mu_N^2]\,E[\mu_Y^2] - {n.collective}^2 = {n_square}\cdot {y_square} - "
        f"{squared(m)} = {amount(whole.between)}",
    ]
    return whole, [*steps, Step("The loss, from independent counts N and sizes Y", lines)]


def belief_plot(prior: Belief, posterior: Belief, *, classes: bool = False) -> Plot:
    """What is believed of θ before the record and after it."""
    beliefs = [("Prior", prior, "collective"), ("Posterior", posterior, "bayes")]
    if posterior.values is not None:
        places, ticks = np.arange(len(posterior.values)) + 1, tuple(map(figure, posterior.values))
        bars = [
            Series(name, places, each.points.weights, role, "bars") for name, each, role in beliefs
        ]
        caption = "The record moves the weight to the classes in which it is likeliest."
        return Plot("Class" if classes else "θ", "Chance", bars, caption, ticks)
    beliefs = [each for each in beliefs if each[1].points.proper] or beliefs[1:]
    theta, series = np.unique([each.bulk(0.005, 120) for _, each, _ in beliefs]), []
    theta = theta[theta > theta[0] + 1e-3 * np.ptp(beliefs[-1][1].bulk(0.005, 2))]  # off a pole
    for name, each, role in beliefs:
        density = np.exp(each.log_density(theta) - each.points.log_total)
        series.append(Series(name, theta, np.nan_to_num(density), role))
    return Plot("θ", "Density", series, "What is believed of θ, before the record and after it.")


def _updated(model: Model, record: Record, n: Notation) -> tuple[Belief, Solution]:
    """The posterior, and the premium for one unit with its working."""
    posterior = model.posterior(record)
    if not np.isfinite(posterior.points.log_total):
        raise CredcoreError(
            "The record cannot happen under this model, so there is no Bayesian premium. Counts "
            "must be whole numbers, and each observation one that the distribution allows."
        )
    premium, asked = model.mean_under(posterior), "describe" in model.givens.fields
    if not posterior.points.proper or not (
        np.isfinite(premium) or (asked and questions.is_asked(model.givens))
    ):
        raise CredcoreError(
            "The Bayesian premium is infinite, or cannot be added up: the posterior has too heavy "
            "a tail, or is too steep at a limit. A conjugate pair may have it in closed form."
        )
    answers = {"Bayesian premium": Answer(premium)}
    if posterior.values is None:
        mean = integral(posterior, rf"{n.mean}\,\pi(\theta \mid x)", lambda t: model.moments(t)[0])
    else:
        mean = products(posterior.points.weights, model.moments(posterior.values)[0])
        chances = posterior.points.weights
        for name, chance in zip(model.givens.class_names(len(chances)), chances, strict=True):
            answers[f"Posterior of class {name}"] = Answer(chance, share=True)
    line = rf"E[{n.mean} \mid x] = {mean} = {amount(premium)}"
    steps = [posterior_step(model, record, posterior), Step("The Bayesian premium", [line])]
    plot = belief_plot(model.prior, posterior, classes=model.claims_slot.over == "classes")
    return posterior, Solution("", answers, steps, plot)


def _with_total(solution: Solution, exposure: float) -> None:
    premium = solution.answers["Bayesian premium"].value
    solution.headline = (
        f"The Bayesian premium is {total_words(premium, exposure)}.{solution.headline}"
    )
    if exposure != 1:
        solution.answers["Bayesian total"] = Answer(premium * exposure)
        solution.steps.append(total_step("Bayesian total", premium, exposure))


def _bayes(models: list[Model], record: Record, n: Notation) -> Solution:
    givens = models[0].givens
    asked = "describe" in givens.fields
    if len(models) == 1:
        posterior, solution = _updated(models[0], record, n)
        _with_total(solution, record.next)
        if asked:
            questions.add_all(solution, givens, models[0], posterior, record.next, n)
        return solution
    if "total" in givens:
        givens.refuse("total", "with two priors Bayes needs the size of each claim, not totals.")
    sizes = givens.numbers("sizes") if "sizes" in givens else np.empty(0)
    sizes, claims = sizes[sizes != 0], np.full(len(record.totals), float(np.count_nonzero(sizes)))
    records = replace(record, totals=claims), Record(sizes, np.ones(len(sizes)))
    parts = [_updated(*each, n) for each in zip(models, records, strict=True)]
    count, size = (part.answers.pop("Bayesian premium").value for _, part in parts)
    answers = {
        "Bayesian frequency": count,
        "Bayesian severity": size,
        "Bayesian premium": count * size,
    }
    solution = Solution("", {name: Answer(v) for name, v in answers.items()}, [], parts[0][1].plot)
    solution.plot = solution.plot._replace(caption=f"For the counts. {solution.plot.caption}")
    for whose, model, (posterior, part) in zip(_PARTS, models, parts, strict=True):
        if asked and questions.is_described(givens):
            questions.add_summary(part, givens, model, posterior)
        solution.answers |= {f"{whose}: {name}": each for name, each in part.answers.items()}
        solution.steps += _titled(whose, part.steps)
        solution.notes += part.notes
    line = (
        rf"E[N \mid x]\,E[Y \mid x] = {amount(count)}\cdot {amount(size)} = {amount(count * size)}"
    )
    solution.steps.append(
        Step("The two posteriors are independent, so their means multiply", [line])
    )
    _with_total(solution, record.next)
    if asked:
        questions.add_chances(solution, givens, models[0], parts[0][0], record.next)
    if asked and questions.is_described(givens):
        after = (model.structure_under(part[0]) for model, part in zip(models, parts, strict=True))
        questions.add_variance(solution, _compounded(*after), record.next, n)
    return solution


def _other_observations(latest: float, mean: float, spread: float, *, whole: bool) -> Floats:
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
    grid = _other_observations(latest, mean, spread, whole=claims.discrete)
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
        elif model.prior.values is not None:
            caption += " Only Bayes always stays between the lowest class mean and the highest."
    if len(seen):
        series.append(Series("This problem", seen, [premium], "own", "answer"))
    x_title = "Latest observation" if len(record.totals) > 1 else "Observation"
    return Plot(f"{x_title} (total for the period)", "Premium for one unit", series, caption)


def _severity(model: Model, record: Record, n: Notation) -> Solution:
    """The unit is one claim, so a class counts by its share of the claims."""
    classes, shares = model.prior.points[:2]
    frequency = model.claims(classes).moments()[0]
    claims = shares * frequency
    if model.size_slot is None or not (claims.min() >= 0 and claims.sum() > 0):
        model.givens.refuse("family", "a severity needs classes that have claims.")
    columns = {
        r"\text{class}": classes,
        r"\text{share of risks}": shares,
        "E[N]": frequency,
        r"\text{product}": claims,
        rf"\pi = \text{{product}} / {tex(claims.sum())}": claims / claims.sum(),
    }
    title = "The unit is one claim, so a class counts by its share of the claims"
    model = Model(model.givens, Belief.of_shares(claims / claims.sum()), model.size_slot)
    structure, steps = _structure([model], n)
    steps = [Step(title, [tabulated(columns)]), moments_step(model, n), *steps]
    solution = blended(structure, record, n, steps)
    solution.headline = solution.headline.replace("the premium is", "the severity is")
    if "Premium" in solution.answers:
        solution.answers["Severity"] = solution.answers.pop("Premium")
    return solution


def solve(setting: Setting, givens: Givens, n: Notation) -> Solution:
    """The premium that is asked for, then the other one if it exists."""
    models, wants_bayes = setting.models(givens), givens.choice("approach") == "bayes"
    model, record, structure, buhlmann, bayes, notes = (
        models[0],
        _record(givens),
        None,
        None,
        None,
        [],
    )
    if givens.texts.get("basis") == "severity":
        return _severity(model, record, n)
    try:
        structure, steps = _structure(models, n)
        buhlmann = blended(structure, record, n, steps)
    except CredcoreError as error:
        if not wants_bayes:
            raise
        notes.append(str(error))
    simple = givens.choice("size") == "none"
    has_likelihood = givens.choice("family") != "moments" and len(record.totals)
    try:
        if wants_bayes or (has_likelihood and (simple or "sizes" in givens)):
            bayes = _bayes(models, record, n)
    except CredcoreError as error:
        if wants_bayes:
            raise
        notes.append(str(error))
    asked, other = (bayes, buhlmann) if wants_bayes else (buhlmann, bayes)
    assert asked is not None
    found = asked.answers.get("Bayesian premium" if wants_bayes else "Premium")
    asked.steps[:0] = _of_parts([moments_step(each, n) for each in models])
    asked.notes += notes
    if other is not None:
        name = "Bühlmann" if wants_bayes else "Bayes"
        asked.steps += [*_titled(f"{name}, to compare", other.steps[:1]), *other.steps[1:]]
        asked.answers |= other.answers
        if "Premium" in asked.answers:  # beside a Bayesian one, it needs its name
            named = {"Premium": "Bühlmann premium", "Total": "Bühlmann total"}
            asked.answers = {named.get(key, key): each for key, each in asked.answers.items()}
        if premium := other.answers.get("Premium" if wants_bayes else "Bayesian premium"):
            unit = "" if record.next == 1 else " a unit"
            asked.headline += f" {name} gives {figure(premium.value)}{unit}."
    # A typed density's moments are integrals themselves, too slow to find for 21 posteriors.
    quick = simple and givens.choice("family") in FAMILIES and not givens.figures_only
    if bayes is not None and found is not None and quick:
        with suppress(CredcoreError):  # the chart of the prior and posterior stays
            asked.plot = _comparison(model, record, structure, found.value)
    return asked
