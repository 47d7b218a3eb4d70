"""Intervals, and the distributions behind them."""

import numpy as np

from credcore.desk import worklist
from credcore.desk.story import benchmark_name
from credcore.engine import Chains, Floats, Interval, Ints, Quote, capital, number, percent
from credcore.output.charts import style
from credcore.output.charts.style import (
    COLOURS,
    NEUTRAL,
    PREMIUM,
    TITLES,
    Z_AXIS,
    Figure,
    safe,
    titled,
)


def together(found: dict[str, Interval], estimate: float, recommended: str | None = None) -> Figure:
    """Intervals on one axis. `found` is keyed by method, or by any other label."""
    traces, labels = [], []
    for row, (key, interval) in enumerate(found.items()):
        colour, best = COLOURS[interval.method], key == recommended
        text = f"{percent(interval.low, 1)} to {percent(interval.high, 1)}"
        stroke = style.line(
            [interval.low, interval.high], [row] * 2, key, colour, width=9 if best else 4
        )
        marker = {
            "symbol": "line-ns",
            "size": 15 if best else 10,
            "line": {"color": colour, "width": 2},
        }
        traces.append(
            stroke
            | {"mode": "lines+markers", "marker": marker, "showlegend": False}
            | style.hover([text] * 2)
        )
        labels.append(TITLES.get(key, key) + (" ★ recommended" if best else ""))
    means = {
        row: each.estimate for row, each in enumerate(found.values()) if "bayes" in each.method
    }
    if means:
        points = style.dots(
            list(means.values()),
            list(means),
            "Posterior mean",
            "white",
            size=9,
            line={"color": COLOURS["bayes"], "width": 2},
        )
        traces.append(points | style.hover(percent(mean, 1) for mean in means.values()))
    low = min(estimate, *(each.low for each in found.values()))
    high = max(estimate, *(each.high for each in found.values()))
    margin = 0.04 * (high - low) + 1e-4
    axis = Z_AXIS | {"range": [low - margin, high + margin], "tickformat": ".1~%", "showgrid": True}
    shapes = [style.rule("x", estimate, f"Estimate {percent(estimate, 1)}")]
    return style.figure(traces, axis, style.rows(labels), 110 + 30 * len(found), shapes=shapes)


def replicates(interval: Interval) -> Figure:
    """The bootstrap distribution. Replicates below 0 are gathered into one bar.

    Where they are most of them, they are spread out instead, and only the lowest are gathered.
    """
    values = interval.distribution
    assert values is not None
    start, finite = max(0.0, values.min()), values[np.isfinite(values)]
    if (values < 0).mean() > 0.5 and len(finite):
        start = min(0.0, float(np.floor(np.quantile(finite, 0.25))))
    inside, colour = values[values >= start], style.faint(COLOURS[interval.method], 0.75)
    edges = np.linspace(start, max(inside.max(initial=0), start + 1e-3), 51)
    step = edges[1] - edges[0]
    traces = [style.histogram(inside, edges, "Resampled Z", colour, len(values))]
    if lower := 1 - len(inside) / len(values):
        label = f"Below {percent(start) if start else 0}: {percent(lower, 1)}"
        traces.append(style.bars([start - step], [lower], label, NEUTRAL, width=step))
    shapes = [
        style.rule(
            "x", interval.estimate, f"ẑ = {percent(interval.estimate, 1)}", PREMIUM, "solid"
        ),
        style.rule("x", interval.low, f"{percent(interval.level)} bounds"),
        style.rule("x", interval.high, ""),
    ]
    y = {"title": "Share of resamples", "tickformat": ".0%"}
    ends = min(edges[0], interval.low), max(edges[-1], interval.high)
    x = Z_AXIS | {"range": [ends[0] - 2 * step, ends[1] + step], "tickformat": ",.2~%"}
    if start < 0:
        x["title"] = "Z by its formula, before it is raised to 0"
    return style.figure(traces, x, y, shapes=shapes, barmode="overlay")


def prior_and_posterior(interval: Interval, z: Floats, prior: Floats, posterior: Floats) -> Figure:
    """Both densities over `z`, with the interval's mean and bounds."""
    colour = COLOURS[interval.method]
    traces = [
        style.line(z, prior, "Prior", NEUTRAL, dash="dot"),
        style.line(z, posterior, "Posterior", colour)
        | {"fill": "tozeroy", "fillcolor": style.faint(colour)},
    ]
    shapes = [
        style.rule(
            "x",
            interval.estimate,
            f"Posterior mean {percent(interval.estimate, 1)}",
            colour,
            "solid",
        ),
        style.rule("x", interval.low, f"{percent(interval.level)} bounds"),
        style.rule("x", interval.high, ""),
    ]
    x, width = Z_AXIS, interval.high - interval.low
    if 0 < width < 0.1:  # on the whole axis it would be a spike
        ends = [max(interval.low - width, 0), min(interval.high + width, 1)]
        x = Z_AXIS | {"range": ends, "tickformat": ".2~%"}
    y = {"title": "Density", "range": [0, 1.25 * posterior.max()]}
    return style.figure(traces, x, y, shapes=shapes)


def trace(chains: Chains) -> Figure:
    """Each chain's draws of Z, in order."""
    traces = [
        style.line(
            np.arange(len(z)),
            z,
            f"Chain {chain + 1}",
            style.faint(style.SERIES[chain], 0.7),
            width=1,
        )
        for chain, z in enumerate(chains.z)
    ]
    return style.figure(traces, "Draw", Z_AXIS, 280)


def boxes(
    quote: Quote, risks: Ints, quantiles: Floats, label: str, colour: str, marks: dict[str, Floats]
) -> Figure:
    """A box for each of `risks`, with its benchmark, in the order of the first of `marks`.

    `quantiles` has five rows: the whiskers' ends, the quartiles and the median. `marks` names one
    or two rates for every risk of the book.
    """
    marked = next(iter(marks.values()))[risks]
    order = np.argsort(marked, kind="stable")
    risks, x, words = risks[order], np.arange(len(risks)), quote.words
    labels = worklist.names(quote.weighted_experience)[risks]
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    box = {
        "type": "box",
        "x": x,
        "name": label,
        "line": {"color": colour, "width": 1.5},
        "fillcolor": style.faint(colour),
        "yhoverformat": ".4~g",
    }
    traces = [box | dict(zip(names, quantiles[:, order], strict=True))]
    looks = ((PREMIUM, "diamond"), (style.ABOVE, "triangle-right"))
    for (name, rates), (tone, symbol) in zip(marks.items(), looks, strict=False):
        points = style.dots(x, rates[risks], safe(name), tone, symbol=symbol)
        texts = (f"{safe(r)}: {number(v)}" for r, v in zip(labels, rates[risks], strict=True))
        traces.append(points | style.hover(texts))
    shapes, benchmark = [], capital(benchmark_name(quote))
    if quote.rated_by_mix:
        dash = {"symbol": "line-ew", "size": 18, "line": {"color": NEUTRAL, "width": 2}}
        traces.append(style.dots(x, quote.benchmark[risks], benchmark, NEUTRAL, **dash))
    else:
        shapes.append(style.rule("y", quote.collective, style.valued(benchmark, quote.collective)))
    y = {"title": titled(words.ratio)}
    return style.by_risk(traces, labels, titled(words.risk), y, shapes=shapes)
