"""How the parameters come about, and what they do to Z."""

import numpy as np
import pandas as pd

from credcore.engine import (
    Fit,
    Floats,
    Hierarchical,
    Interval,
    credibility_factor,
    divide,
    number,
    percent,
    risk_name,
    z_at,
)
from credcore.output.charts import style
from credcore.output.charts.style import BELOW, NEUTRAL, OWN, PREMIUM, Z_AXIS, Figure, safe, titled

_MOST_DOTS = 300
_WEIGHTS = {"z": ("Weights Z", PREMIUM), "z_squared": ("Weights Z²", OWN)}


def z_curve(
    fit: Fit,
    interval: Interval | None = None,
    at: float | None = None,
    *,
    estimated: Fit | None = None,
) -> Figure:
    """Z against exposure with the risks on the curve, and the band of an interval at `at`.

    Where `fit` has overrides, the curve is that of the `estimated` fit and the dots are as used.
    """
    book, weight = fit.book, fit.rating.weight
    risks = style.spread_out(weight, np.flatnonzero(weight > 0), _MOST_DOTS)
    low, high = weight[risks].min(), weight[risks].max()
    wide = high > 40 * low
    grid = np.geomspace(low / 2, 2 * high, 120) if wide else np.linspace(0, 1.15 * high, 120)
    traces, shapes = [], []
    if interval is not None:
        ends = np.array([interval.low, interval.high])
        lams = divide(ends, (1 - ends) * (at or fit.weight()), np.inf)
        label = f"{percent(interval.level)} interval"
        traces.append(style.band(grid, z_at(lams[0], grid), z_at(lams[1], grid), label, PREMIUM))
    source, name, dots = estimated or fit, "Z = w / (w + k)", titled(book.words.risks)
    if estimated is not None:
        name, dots = "As estimated", f"{dots}, as used"
    curve = style.line(grid, credibility_factor(grid, source.within, source.between), name, PREMIUM)
    texts = (f"{safe(risk_name(book, j))}: Z = {percent(fit.rating.z[j], 1)}" for j in risks)
    size = 11 if len(risks) < 40 else 7
    points = style.dots(weight[risks], fit.rating.z[risks], dots, OWN, size=size)
    traces += [curve | {"hoverinfo": "skip"}, points | style.hover(texts)]
    if grid[0] < source.k < grid[-1]:
        shapes.append(style.rule("x", source.k, f"k = {number(source.k)}, where Z is 50%"))
    plain = np.array_equal(weight, book.sums.exposure)
    title = f"Total exposure w ({safe(book.words.exposure)})" if plain else "Effective exposure w"
    title = title.removesuffix(" (exposure)")
    scale = {"type": "log", "dtick": 1} if wide else {}
    return style.figure(traces, {"title": title} | scale, Z_AXIS, shapes=shapes)


def estimators(table: pd.DataFrame) -> Figure:
    """Z under each estimator, from `diagnostics.side_by_side`."""
    labels = [f"{name} ({kind})" for kind, name in table.index]
    texts = [percent(z, 1) for z in table.z]
    colours = np.where(table.chosen, PREMIUM, style.faint(NEUTRAL, 0.6))
    trace = style.bars(table.z, np.arange(len(table)), "Z", colours, orientation="h", text=texts)
    axis = Z_AXIS | {"title": "Z for a mean exposure", "range": [0, 1.08]}
    trace |= {"textposition": "outside"} | style.QUIET
    return style.figure([trace], axis, style.rows(labels), 100 + 27 * len(table), showlegend=False)


def iteration(path: pd.DataFrame) -> Figure:
    """The between variance at each step, with its two companion sequences."""
    traces = [style.line(path.index, path.iterate, "Iteration", BELOW) | {"mode": "lines+markers"}]
    traces += [style.line(path.index, path[c], *pen, dash="dot") for c, pen in _WEIGHTS.items()]
    return style.figure(traces, "Step", "Between variance a", 330)


def roots(curves: pd.DataFrame, estimate: float) -> Figure:
    """The estimate that each trial value leads to; a root is where it meets the diagonal."""
    traces = [style.line(curves.index, curves[column], *pen) for column, pen in _WEIGHTS.items()]
    traces.append(style.line(curves.index, curves.index, "f = a", NEUTRAL, dash="dash", width=1.5))
    shapes = [style.rule("x", estimate, "In use", BELOW, "dot")]
    return style.figure(
        traces, "Trial value of a", "Estimate f that it leads to", 330, shapes=shapes
    )


def kremer(path: Floats) -> Figure:
    """The steps of Kremer's iteration."""
    trace = style.line(np.arange(len(path)), path[:, 2], "a", PREMIUM) | {"mode": "lines+markers"}
    trace |= style.hover(
        f"ρ = {number(r, 2)}, φ = {number(p)}, a = {number(a)}" for r, p, a, _ in path
    )
    shapes = [style.rule("y", 0, "Below this line Z is 0")]
    return style.figure([trace], "Step", "Between variance a", 330, shapes=shapes)


def segment_pull(fit: Fit) -> Figure:
    """From the book's premium through each level of segments to the largest risks."""
    assert isinstance(fit.model, Hierarchical)
    book, tiers = fit.book, fit.model.tiers(fit.book)
    risks = style.largest(book, 120)
    labels = [np.asarray(column[risks]) for column in book.segments.values()] + [book.risks[risks]]
    paths = np.c_[
        np.full(len(risks), fit.collective), *(t.premium[t.level.node[risks]] for t in tiers)
    ]
    widest, traces = tiers[0].level.node[risks], []
    for index, node in enumerate(np.unique(widest)):
        members = np.flatnonzero(widest == node).tolist()
        texts = [
            f"{safe(label)}: {number(value)}"
            for j in members
            for label, value in zip(
                ["Book", *(each[j] for each in labels), ""], [*paths[j], 0], strict=True
            )
        ]
        trace = style.line(
            np.tile([*range(paths.shape[1]), np.nan], len(members)),
            np.c_[paths[members], np.full(len(members), np.nan)].ravel(),
            safe(labels[0][members[0]], 20),
            style.SERIES[index % len(style.SERIES)],
            width=1.2,
        )
        traces.append(trace | {"mode": "lines+markers"} | style.hover(texts))
    x = style.categories(["Book", *(tier.level.name.capitalize() for tier in tiers)], "Level")
    y = f"Premium ({safe(book.words.ratio)})"
    return style.figure(
        traces, x | {"range": [-0.15, len(tiers) + 0.15]}, y, 400, showlegend=len(traces) <= 8
    )


def fluctuation(fit: Fit, claims: Floats, older: Floats) -> Figure:
    """Limited fluctuation's Z beside the model's, by number of claims."""
    risks = style.spread_out(claims, np.flatnonzero(fit.book.lengths), _MOST_DOTS)
    texts = style.hover(safe(risk_name(fit.book, j)) for j in risks)
    traces = [
        style.dots(claims[risks], fit.rating.z[risks], fit.model.TITLE, PREMIUM) | texts,
        style.dots(claims[risks], older[risks], "Limited fluctuation", OWN, symbol="diamond")
        | texts,
    ]
    return style.figure(traces, "Number of claims", Z_AXIS)


def relativities(table: pd.DataFrame) -> Figure:
    """From `Relativities.table`: the largest levels, each with its interval."""
    shown = table.nlargest(24, "exposure").sort_index()
    y, several = np.arange(len(shown)), shown.factor.nunique() > 1
    labels = shown.factor + ": " + shown.level if several else shown.level
    rows, ends = style.spans(y, shown.low, shown.high)
    colours = np.where(shown.typed.notna(), style.OWN, style.PREMIUM)
    traces = [
        style.line(ends, rows, "", style.faint(style.PREMIUM, 0.3), width=12) | style.QUIET,
        style.dots(shown.relativity, y, "", colours, size=11)
        | style.hover(f"{value:.3f}" for value in shown.relativity),
    ]
    return style.figure(
        traces,
        {"title": "Relativity", "rangemode": "tozero"},
        style.rows(labels),
        130 + 26 * len(shown),
        showlegend=False,
        shapes=[style.rule("x", 1, "")],
        margin={"l": 8, "r": 12, "t": 8, "b": 8},
    )
