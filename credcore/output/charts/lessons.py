"""The live chart of each lesson, with the sentence that its numbers make."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credcore.engine import (
    Options,
    Replicated,
    count,
    count_matrices,
    credibility_factor,
    decimals,
    fit,
    listed,
    number,
    percent,
    squared_error,
    z_estimates,
)
from credcore.examples import example
from credcore.lab import running, summaries, trials
from credcore.lab.design import Design, Layout
from credcore.output.charts import lab, style
from credcore.output.charts.style import ABOVE, BELOW, NEUTRAL, OWN, PREMIUM, Z_AXIS, Figure
from credcore.teaching import conjugate

SEED = 1
_MOST_RESAMPLES = 400


class Scene(NamedTuple):
    """A lesson's chart and sentences at one position of its sliders."""

    figure: Figure
    before: str  # safe to say before the answer is revealed
    after: str


def _shown(revealed: bool, *traces: style.Trace) -> list[style.Trace]:
    return list(traces) if revealed else []


def _share(value: float) -> str:
    """A percentage with the digits to tell it from 0% and 100%, however close it comes."""
    if 0 < value < 0.1:
        return percent(value, decimals(100 * value, 3))
    if 0.99 < value < 1:
        return percent(value, decimals(100 * (1 - value), 2))
    return percent(value, 1 if 0.9 < value < 1 else 0)


def blend(revealed: bool, noise: float, differences: float, years: float) -> Scene:
    """The typical error of every blend of a fleet's own record with the book's average."""
    best, z = float(credibility_factor(years, noise**2, differences**2)), np.linspace(0, 1, 101)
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
    average, own, blended = error[0], error[-2], error[-1]
    digits = max(3, 1 + decimals(min(average, own) / blended - 1, 1))  # enough to show the gain
    return Scene(
        style.figure(traces, x, {"title": "Typical error", "range": [0, 1.15 * error.max()]}),
        f"The book's average is typically off by {number(average, digits)}, the own record by "
        f"{number(own, digits)}.",
        f"With {_share(best)} weight on the own record, the error falls to "
        f"{number(blended, digits)}.",
    )


def z_moves(revealed: bool, noise: float, differences: float, years: float) -> Scene:
    """Z against the years of record, now and at twice as many."""
    grid = np.linspace(0, 62, 200)
    now, later = credibility_factor(np.array([years, 2 * years]), noise**2, differences**2)
    curve = style.line(
        grid,
        credibility_factor(grid, noise**2, differences**2),
        "Z = n / (n + k)",
        PREMIUM,
        width=4,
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
        f"{_share(now)}.",
        f"{2 * years:g} years earn {_share(later)}.",
    )


def bayes(
    revealed: bool, seen: float, strength: float, truth: float, pair: str = "Poisson-gamma"
) -> Scene:
    """A conjugate prior and its posterior after `seen` draws at `truth` times the prior's mean."""
    chosen = conjugate.PAIRS[pair]
    record = chosen.draw(np.random.default_rng(SEED), truth * chosen.mean, 100)[: int(seen)]
    found = conjugate.update(pair, strength, record)
    posterior = style.line(*conjugate.density(pair, found.posterior), "Posterior", BELOW, width=4)
    traces = [
        style.line(*conjugate.density(pair, found.prior), "Prior", NEUTRAL, width=3),
        posterior | {"fill": "tozeroy", "fillcolor": style.faint(BELOW)},
    ]
    if chosen.tail_index:
        axis, start, blended = "Tail index", "The prior's tail index", "blend"
    else:
        axis, start, blended = "The risk's expected claim", "The collective", "credibility premium"
    shapes = _shown(
        revealed, style.rule("x", found.mean, f"Posterior mean = {blended}", PREMIUM, "solid")
    )
    own, prior = number(found.own), number(chosen.mean)
    before = f"{start} is {prior}, and nothing has been seen yet."
    working = "all the weight is on the prior"
    if seen:
        shapes.append(style.rule("x", found.own, "Own record", OWN))
        before = f"{start} is {prior}, and a record of {count(seen, 'observation')} suggests {own}."
        working = f"{percent(found.z, 1)} × {own} + {percent(1 - found.z, 1)} × {prior}"
    x = {"title": axis, "range": [0, max(2.8 * chosen.mean, 1.1 * found.own)]}
    return Scene(
        style.figure(traces, x, "Density", shapes=shapes),
        before,
        f"The posterior mean is {number(found.mean)}, and so is the {blended}: {working}.",
    )


def zero(revealed: bool, fleets: float, differences: float, years: float) -> Scene:
    """The estimates of Z in 1,000 normal books, with their spike at 0."""
    design = Design("normal", Layout.drawn(int(fleets), int(years)), 200, differences**2, 2500)
    runs = running.run(trials.intervals, design, trials.Plan(runs=1000, seed=SEED))
    figure = lab.sampling(runs, design)
    if not revealed:
        figure.data = figure.data[1:2]
    zeros = int((runs.z == 0).sum())
    after = f"In {zeros:,} of them the estimate is exactly 0."
    if not zeros:
        chance = float(np.asarray(summaries.exact_cdf(design, 0.0)))
        odds = f"1 in {1 / chance:,.0f}" if chance > 1e-6 else "under one in a million"
        after = f"None of these gives 0, but it can happen: the chance is {odds}."
    return Scene(
        figure,
        f"The true Z is {_share(design.z)}. We estimate it in each of 1,000 synthetic books.",
        after,
    )


def resampling(revealed: bool, draws: float, confidence: float) -> Scene:
    """The Z of the first `draws` resamples of the nine fleets, and their middle `confidence`%."""
    found = fit(example("nine-fleets"))
    counts = next(count_matrices(9, _MOST_RESAMPLES, np.random.default_rng(SEED)))
    refitted = z_estimates(found.book.sums.resampled(counts), Options(), found.weight())
    ours, every = found.z(), np.clip(refitted.z, 0, 1)
    z, edges = every[: int(draws)], np.linspace(0, 1, 51)
    bars = style.histogram(z, edges, "Resamples so far", PREMIUM, 1)
    traces = [
        *_shown(revealed, bars),
        style.dots(z[-1:], [0], "The latest", OWN, size=22, symbol="triangle-up"),
    ]
    shapes = [style.rule("x", ours, "Our Z", BELOW, "solid")]
    needed = math.ceil(200 / (100 - confidence)) - 1  # for a resample to mark each end
    middle = f"It takes {needed} resamples to mark the middle {confidence:g}%."
    if draws >= needed:
        low, high = Replicated(ours, z).bounds("percentile", (100 - confidence) / 200)
        middle = f"So far the middle {confidence:g}% runs from {percent(low)} to {percent(high)}."
        shapes += _shown(
            revealed,
            style.rule("x", float(low), f"Middle {confidence:g}%", ABOVE),
            style.rule("x", float(high), "", ABOVE),
        )
    drawn = listed(
        str(fleet) for fleet in np.repeat(np.arange(1, 10), counts[len(z) - 1].astype(int))
    )
    tallest = max(5, bars["y"].max())
    y = {"title": "Resamples", "range": [-0.06 * tallest, 1.08 * tallest]}
    return Scene(
        style.figure(traces, Z_AXIS, y, shapes=shapes),
        f"Our Z is {percent(ours)}. Resample {len(z)} holds fleets {drawn}, and gives "
        f"{percent(z[-1])}.",
        f"All {_MOST_RESAMPLES} resamples reach from {percent(every.min())} to "
        f"{percent(every.max())}. {middle}",
    )


def solidarity(revealed: bool, trim: float, unlike: float) -> Scene:
    """The spread and error of the nine fleets' premiums, with a scaled by `unlike`."""
    found = fit(example("nine-fleets"))
    between, exposure, trims = unlike * found.between, found.rating.weight, np.linspace(0, 1, 101)
    z = np.c_[1 - trims] * credibility_factor(exposure, found.within, between)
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
    narrowing, cost = 1 - spread[at] / spread[0], error[at] / error[0] - 1
    after = f"Trimming by {trim:g}% narrows the spread by {percent(narrowing)} and adds "
    after += f"{_share(cost)} to the error"
    after += ": by now the error has overtaken." if cost > narrowing else "."
    return Scene(
        style.figure(traces, Z_AXIS | {"title": "Every Z trimmed by"}, y),
        f"Untrimmed, the nine fleets' premiums spread by {number(spread[0])} and err by "
        f"{number(error[0])}.",
        after if trim else "Nothing is trimmed yet.",
    )


SCENES: dict[str, Callable[..., Scene]] = {
    "blend": blend,
    "z": z_moves,
    "bayes": bayes,
    "zero": zero,
    "bootstrap": resampling,
    "solidarity": solidarity,
}
