"""Figures of the simulation studies."""

import numpy as np
import pandas as pd

from credcore.engine import number, percent
from credcore.lab import summaries
from credcore.lab.design import Design
from credcore.lab.trials import Plan
from credcore.output.charts import style
from credcore.output.charts.style import (
    ABOVE,
    BELOW,
    COLOURS,
    NEUTRAL,
    OWN,
    PREMIUM,
    TITLES,
    Z_AXIS,
    Figure,
)

# Where an interval lies when that bound fails.
SIDES = {"upper": "Below the truth", "lower": "Above the truth"}
_ESTIMATE = Z_AXIS | {"title": "Estimate ẑ"}


def _truth(axis: str, design: Design) -> style.Trace:
    return style.rule(axis, design.z, f"True Z = {percent(design.z, 1)}")


def coverage(table: pd.DataFrame) -> Figure:
    """Miss rates on each side, drawn outwards from the middle, with the band that noise allows."""
    alpha, band, rows = table.alpha.iloc[0], table.band.iloc[0], np.arange(len(table))
    traces, shapes = [], []
    for side, sign in (("upper", -1), ("lower", 1)):
        missed = table[f"{side}_miss"]
        texts = [
            f"{percent(rate, 1)} ✱" if too_often else percent(rate, 1)
            for rate, too_often in zip(missed, table[f"{side}_too_often"], strict=True)
        ]
        colours = [COLOURS[method] for method in table.method]
        bars = style.bars(
            sign * missed, rows, SIDES[side], colours, orientation="h", text=texts, width=0.55
        )
        traces.append(bars | {"textposition": "outside", "cliponaxis": False} | style.QUIET)
        if (theirs := table[f"{side}_published"]).notna().any():
            points = style.dots(
                sign * theirs, rows - 0.38, "Published", NEUTRAL, symbol="triangle-down", size=10
            )
            traces.append(
                points
                | {"showlegend": sign < 0}
                | style.hover(f"Published: {rate:.1%}" for rate in theirs)
            )
        promised = style.rule("x", sign * alpha, "Promised, ± simulation noise" if sign < 0 else "")
        noise = {
            "type": "rect",
            "x0": sign * max(alpha - band, 0),
            "x1": sign * (alpha + band),
            "layer": "below",
        }
        fill = {"fillcolor": style.faint(NEUTRAL, 0.22), "line": {"width": 0}, "showlegend": False}
        shapes += [promised | {"layer": "below"}, promised | noise | fill]
    # Room for the figure beside the longest bar, also on a phone.
    reach = max(1.6 * table.lower_miss.max(), 1.6 * table.upper_miss.max(), 1.1 * (alpha + band))
    step = next(s for s in (0.01, 0.02, 0.05, 0.1, 0.25, 0.5) if reach / s <= 3.5)
    ticks = step * np.arange(-4, 5)
    x = {
        "title": f"Intervals that miss<br>← {SIDES['upper']}  ·  {SIDES['lower']} →",
        "tickangle": 0,
        "range": [-reach, reach],
        "tickvals": ticks,
        "ticktext": [percent(abs(tick)) for tick in ticks],
        "zeroline": True,
    }
    y = style.rows(TITLES[method] for method in table.method)
    y["ticktext"] = [title.replace(", ", ",<br>") for title in y["ticktext"]]
    height = max(320, 120 + 38 * len(table))
    return style.framed(traces, x, y, height, 100, 68, shapes=shapes, barmode="overlay")


def bounds(runs: pd.DataFrame, design: Design, plan: Plan, own: float | None = None) -> Figure:
    """The quartic regression of each method's bounds on ẑ, over a cloud of simulated bounds.

    The browser blanks a chart that has changed until it has drawn it again. So while the run goes
    on, the slow cloud is left out, and the lines change only when the books have doubled.
    """
    finished = len(runs) == plan.runs
    if not finished:
        runs = runs.iloc[: 2 ** int(np.log2(len(runs)))]
    curves, cloud = summaries.bound_curves(runs, plan), runs.iloc[: 1200 // len(plan.methods)]
    traces = []
    for method in plan.methods if finished else ():
        ends = [cloud[f"{method} {plan.alphas[0]:g} {end}"] for end in ("low", "high")]
        points = style.dots(
            np.r_[cloud.z, cloud.z], np.r_[*ends], "", COLOURS[method], size=3, opacity=0.3
        )
        traces.append(points | style.QUIET | {"legendgroup": method})
    for method in plan.methods:
        x, y = (
            np.r_[curves.index, np.nan, curves.index],
            np.r_[curves[f"{method} low"], np.nan, curves[f"{method} high"]],
        )
        traces.append(style.line(x, y, TITLES[method], COLOURS[method]) | {"legendgroup": method})
    shapes = [_truth("y", design)]
    if own is not None:
        shapes.append(style.rule("x", own, f"Your ẑ = {percent(own, 1)}", BELOW, "solid"))
    free = {"range": None, "tickformat": ".1~%"}
    return style.figure(
        traces,
        _ESTIMATE | free,
        Z_AXIS | free | {"title": "Lower and upper bound"},
        440,
        shapes=shapes,
    )


def sampling(runs: pd.DataFrame, design: Design) -> Figure:
    """The histogram of ẑ with its spike at 0, and the exact shares where they are known."""
    z, edges = runs.z.to_numpy(), np.linspace(0, 1, 41)
    traces = [
        style.bars(
            [-0.0125],
            [(z == 0).mean()],
            f"ẑ = 0: {percent((z == 0).mean(), 1)}",
            ABOVE,
            width=0.023,
        ),
        style.histogram(z[z > 0], edges, "ẑ above 0", PREMIUM, len(z)),
    ]
    if (cdf := summaries.exact_cdf(design, edges)) is not None:
        traces.append(style.line((edges[1:] + edges[:-1]) / 2, np.diff(cdf), "Exact", OWN))
        traces.append(style.dots([-0.0125], cdf[:1], "", OWN) | style.QUIET)
    y = {"title": "Share of books", "tickformat": ".0%"}
    x = _ESTIMATE | {"range": [-0.04, 1]}
    return style.figure(traces, x, y, 400, shapes=[_truth("x", design)], barmode="overlay")


def ladder(runs: pd.DataFrame, design: Design, plan: Plan, most: int = 100) -> Figure:
    """The first method's interval in each of the first `most` books, as a hit or a miss."""
    method = plan.methods[0]
    low, high = (
        runs[f"{method} {plan.alphas[0]:g} {end}"].to_numpy()[:most] for end in ("low", "high")
    )
    hit, book = (low <= design.z) & (design.z <= high), np.arange(1, len(low) + 1)
    traces = [
        style.line(
            *style.spans(book[some], low[some], high[some]),
            f"{label}: {some.sum()}",
            colour,
            width=width,
        )
        for some, label, colour, width in ((hit, "Cover", PREMIUM, 2.5), (~hit, "Miss", ABOVE, 5))
    ]
    traces.append(style.dots(book, runs.z[:most], "ẑ", NEUTRAL, size=5))
    return style.figure(traces, "Simulated book", Z_AXIS, 400, shapes=[_truth("y", design)])


def contenders(table: pd.DataFrame, labels: dict[str, str], title: str) -> Figure:
    """Means with their Monte Carlo bands, and what theory says where the table has it."""
    x = np.arange(len(table))
    error = {"type": "data", "array": table.band, "color": NEUTRAL, "thickness": 1.5}
    trace = style.bars(
        x, table.value, "Simulated, with a 95% band", PREMIUM, error_y=error, width=0.55
    )
    trace |= {
        "text": [number(value) for value in table.value],
        "insidetextanchor": "start",
        "textfont": {"color": "white"},
    }
    traces = [trace | {"textposition": "inside", "hoverinfo": "skip"}]
    if "theory" in table:
        traces.append(
            style.dots(x, table.theory, "Asymptotic value", OWN, symbol="diamond", size=13)
        )
    return style.figure(traces, style.categories(labels[name] for name in table.index), title, 360)


def growth(table: pd.DataFrame) -> Figure:
    """The table of `summaries.growth`: ẑ closing in on the constant factor."""
    sizes = table.index.to_numpy()
    traces = [
        style.band(sizes, table.low.to_numpy(), table.high.to_numpy(), "Middle 90%", PREMIUM),
        style.line(sizes, table["median"], "ẑ with exposures ignored", PREMIUM)
        | {"mode": "lines+markers"},
        style.line(sizes, table.constant, "Best constant factor", OWN, dash="dash"),
    ]
    return style.figure(
        traces, {"title": "Risks in the book", "type": "log", "tickvals": sizes}, Z_AXIS, 360
    )


def factor_spread(runs: pd.DataFrame, labels: dict[str, str], truth: float) -> Figure:
    """How each contender's Z scatters around the true one."""
    edges = np.linspace(0, 1, 41)
    traces = [
        style.histogram(runs[column].to_numpy(), edges, label, style.faint(colour, 0.7), len(runs))
        for (column, label), colour in zip(labels.items(), style.SERIES, strict=False)
    ]
    shapes = [style.rule("x", truth, f"True Z = {percent(truth, 1)}")]
    y = {"title": "Share of books", "tickformat": ".0%"}
    return style.figure(traces, Z_AXIS, y, 360, shapes=shapes, barmode="overlay")
