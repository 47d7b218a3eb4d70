"""The live chart of each lesson, with the sentence that its numbers make."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credcore.charts import lab, style
from credcore.charts.style import ABOVE, BELOW, NEUTRAL, OWN, PREMIUM, Z_AXIS, Figure
from credcore.examples import example
from credcore.fitting.fit import fit
from credcore.intervals import bootstrap
from credcore.lab import running, trials
from credcore.lab.design import Design, Layout
from credcore.models.base import Options, factor, squared_error
from credcore.teaching import conjugate
from credcore.wording import listed, number, percent

SEED = 1


class Scene(NamedTuple):
    figure: Figure
    before: str  # safe to say before the answer is revealed
    after: str


def _shown(revealed: bool, *traces: style.Trace) -> list[style.Trace]:
    return list(traces) if revealed else []


def blend(revealed: bool, noise: float, differences: float, years: float) -> Scene:
    best, z = float(factor(years, noise**2, differences**2)), np.linspace(0, 1, 101)
    error = np.sqrt(squared_error(np.append(z, best), noise**2 / years, differences**2))
    traces = [
        style.dots([0], error[:1], "The book's average", NEUTRAL, size=18),
        style.dots([1], error[-2:-1], "Its own record", OWN, size=18),
        *_shown(
            revealed,
            style.line(z, error[:-1], "Every blend", PREMIUM, width=4),
            style.dots([best], error[-1:], "The best blend", BELOW, size=22, symbol="star"),
        ),
    ]
    x = Z_AXIS | {"title": "Weight on the fleet's own record"}
    return Scene(
        style.figure(traces, x, {"title": "Typical error", "range": [0, 1.15 * error.max()]}),
        f"The book's average is typically off by {number(error[0])}, the own record by "
        f"{number(error[-2])}.",
        f"With {percent(best)} weight on the own record, the error falls to {number(error[-1])}.",
    )


def z_moves(revealed: bool, noise: float, differences: float, years: float) -> Scene:
    grid = np.linspace(0, 62, 200)
    now, later = factor(np.array([years, 2 * years]), noise**2, differences**2)
    curve = style.line(
        grid, factor(grid, noise**2, differences**2), "Z = n / (n + k)", PREMIUM, width=4
    )
    traces = [
        *_shown(
            revealed,
            curve,
            style.dots([2 * years], [later], "Twice as long", BELOW, size=20, symbol="star"),
        ),
        style.dots([years], [now], "Now", OWN, size=18),
    ]
    return Scene(
        style.figure(traces, {"title": "Years of record, n", "range": [0, 62]}, Z_AXIS),
        f"Here k = s² / a = {number(noise**2 / differences**2)}, so {years:g} years earn Z = "
        f"{percent(now)}.",
        f"{2 * years:g} years earn {percent(later)}.",
    )


def bayes(
    revealed: bool, seen: float, strength: float, truth: float, pair: str = "Poisson-gamma"
) -> Scene:
    chosen = conjugate.PAIRS[pair]
    record = chosen.draw(np.random.default_rng(SEED), truth * chosen.mean, 100)[: int(seen)]
    found = conjugate.update(pair, strength, record)
    posterior = style.line(*conjugate.density(pair, found.posterior), "Posterior", BELOW, width=4)
    traces = [
        style.line(*conjugate.density(pair, found.prior), "Prior", NEUTRAL, width=3),
        posterior | {"fill": "tozeroy", "fillcolor": style.faint(BELOW)},
    ]
    shapes = [style.rule("x", found.own, "Own record", OWN)] * bool(seen)
    shapes += _shown(
        revealed,
        style.rule("x", found.premium, "Posterior mean = credibility premium", PREMIUM, "solid"),
    )
    x = {
        "title": "Tail index" if pair.startswith("Pareto") else "The risk's expected claim",
        "range": [0, 2.8 * chosen.mean],
    }
    z, own, mean = percent(found.z), number(found.own), number(chosen.mean)
    return Scene(
        style.figure(traces, x, "Density", shapes=shapes),
        f"The collective is {mean}"
        + (f", and {seen:g} observations suggest {own}." if seen else "."),
        f"The posterior mean is {number(found.premium)}, exactly {z} × {own} + "
        f"{percent(1 - found.z)} × {mean}.",
    )


def zero(revealed: bool, fleets: float, differences: float, years: float) -> Scene:
    design = Design("normal", Layout.drawn(int(fleets), int(years)), 200, differences**2, 2500)
    runs = running.run(trials.intervals, design, trials.Plan(runs=1000, seed=SEED))
    figure = lab.sampling(runs, design)
    if not revealed:
        figure.data = figure.data[1:2]
    return Scene(
        figure,
        f"The true Z is {percent(design.z)}. We estimate it in each of 1,000 synthetic books.",
        f"In {percent((runs.z == 0).mean(), 1)} of them the estimate is exactly 0.",
    )


def resampling(revealed: bool, draws: float, confidence: float) -> Scene:
    found = fit(example("nine-fleets"))
    counts = next(bootstrap.count_matrices(9, 400, np.random.default_rng(SEED)))[: int(draws)]
    z = np.clip(
        bootstrap.estimates(found.book.sums.resampled(counts), Options(), found.weight()).z, 0, 1
    )
    low, high = bootstrap.Replicated(found.z(), z).bounds("percentile", (100 - confidence) / 200)
    traces = [
        style.histogram(z, np.linspace(0, 1, 51), "Resampled Z", PREMIUM, 1),
        style.dots(z[-1:], [0], "The latest resample", OWN, size=22, symbol="triangle-up"),
    ]
    shapes = [
        style.rule("x", float(low), f"Middle {confidence:g}%", ABOVE),
        style.rule("x", float(high), "", ABOVE),
    ]
    drawn = listed([str(fleet) for fleet in np.repeat(np.arange(1, 10), counts[-1].astype(int))])
    return Scene(
        style.figure(traces, Z_AXIS, "Resamples", shapes=shapes),
        f"Resample {len(z)} holds fleets {drawn}, and gives Z = {percent(z[-1])}.",
        f"So far a resample misses {number((counts == 0).sum(1).mean(), 2)} fleets on average, and "
        f"the middle {confidence:g}% of Z runs from {percent(low)} to {percent(high)}.",
    )


def solidarity(revealed: bool, trim: float, unlike: float) -> Scene:
    found = fit(example("nine-fleets"))
    between, exposure, trims = unlike * found.between, found.rating.weight, np.linspace(0, 1, 101)
    z = np.c_[1 - trims] * factor(exposure, found.within, between)
    error = np.sqrt(squared_error(z, found.within / exposure, between).mean(1))
    spread = np.sqrt((z**2 * (between + found.within / exposure)).mean(1))
    at, traces = int(trim), []
    for values, label, colour in (
        (spread, "Spread of premiums", PREMIUM),
        (error, "Typical error", ABOVE),
    ):
        traces += [style.dots([0], values[:1], label, colour, size=18)]
        traces += [
            t | style.QUIET
            for t in _shown(
                revealed,
                style.line(trims, values, "", colour, width=4),
                style.dots([trims[at]], [values[at]], "", colour, size=18, symbol="diamond"),
            )
        ]
    y = {"title": "Claims per car", "range": [0, 1.1 * error.max()]}
    return Scene(
        style.figure(traces, Z_AXIS | {"title": "Every Z trimmed by"}, y),
        f"Untrimmed, the nine fleets' premiums spread by {number(spread[0])} and err by "
        f"{number(error[0])}.",
        f"Trimming by {trim:g}% narrows the spread by {percent(1 - spread[at] / spread[0])} and "
        f"adds {percent(error[at] / error[0] - 1)} to the error.",
    )


SCENES: dict[str, Callable[..., Scene]] = {
    "blend": blend,
    "z": z_moves,
    "bayes": bayes,
    "zero": zero,
    "bootstrap": resampling,
    "solidarity": solidarity,
}
