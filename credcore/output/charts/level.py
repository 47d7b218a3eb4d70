"""Charts of the level: the bridge to the expected cost, development, trends and large claims."""

import numpy as np
import pandas as pd

from credcore.engine import Words, money, number, percent
from credcore.output.charts.style import (
    ABOVE,
    BELOW,
    NEUTRAL,
    OWN,
    PREMIUM,
    QUIET,
    Figure,
    Trace,
    band,
    bars,
    categories,
    dots,
    faint,
    figure,
    hover,
    line,
    rows,
    rule,
    safe,
    spans,
    titled,
)

RANGE = "90% range"
_MOST_WRITTEN = 12  # columns of a triangle that have room for their figures


def _whiskers(values: pd.Series, low: pd.Series, high: pd.Series, colour: str) -> Trace:
    above, below = (high - values).to_numpy(), (values - low).to_numpy()
    return {"array": above, "arrayminus": below, "color": colour, "thickness": 1.5, "width": 4}


def _with_range(values: pd.Series, low: pd.Series, high: pd.Series, digits: int = 3) -> list[str]:
    figures = ([number(x, digits) for x in each] for each in (values, low, high))
    return [f"{a} ({RANGE} {b} to {c})" for a, b, c in zip(*figures, strict=True)]


def bridge(steps: pd.DataFrame, words: Words, in_force: float | None = None) -> Figure:
    """`Recommendation.bridge` as a waterfall from the top down, with the doubt so far."""
    at, total = np.arange(len(steps)), steps.total.to_numpy()
    whole = (at == 0) | (at == at[-1])
    size = np.where(whole, total, steps.change)
    colours = np.where(whole, NEUTRAL, np.where(size > 0, ABOVE, BELOW))
    colours[-1] = PREMIUM
    changes = zip(total, np.roll(total, 1), whole, strict=True)
    labels = [
        f"<b>{number(now)}</b>" if ends or not before else percent(now / before - 1, 1, signed=True)
        for now, before, ends in changes
    ]
    ranges = _with_range(steps.total, steps.low, steps.high)
    tips = hover(
        f"{safe(s, 200)}<br>So far: {r}" for s, r in zip(steps.sentence, ranges, strict=True)
    )
    doubtful = (steps.high > steps.low).to_numpy()
    y, x = spans(at[doubtful] + 0.38, steps.low[doubtful], steps.high[doubtful])
    joins = spans(total[:-1], at[:-1], at[1:])
    traces = [
        line(*joins, "", faint(NEUTRAL, 0.6), width=1) | QUIET,
        bars(size, at, "", colours, base=total - size, orientation="h", width=0.56)
        | {"showlegend": False}
        | tips,
        line(x, y, f"{RANGE} of the total so far", faint(PREMIUM, 0.55), width=4)
        | {"hoverinfo": "skip"},
        dots(np.maximum(total, total - size), at, "", "rgba(0,0,0,0)", size=12)
        | {"mode": "markers+text", "text": labels, "textposition": "middle right"}
        | {"cliponaxis": False}
        | QUIET,
    ]
    marks = [] if in_force is None else [rule("x", in_force, f"In force: {number(in_force)}", OWN)]
    widest = max(1.02 * steps.high.max(), 1.14 * total.max(), 1.02 * (in_force or 0))
    axis = {"title": titled(words.ratio), "range": [min(0, total.min()), widest], "showgrid": True}
    return figure(traces, axis, rows(steps.index), 100 + 36 * len(steps), shapes=marks)


def triangle(table: pd.DataFrame, words: Words) -> Figure:
    """Incurred amounts by period and age, each shaded by its share of the row's largest."""
    amounts = table.to_numpy(dtype=float)
    shares = amounts / np.maximum(np.nanmax(np.abs(amounts), axis=1, keepdims=True), 1e-300)
    texts = [["" if np.isnan(each) else number(each) for each in row] for row in amounts]
    cells = {
        "type": "heatmap",
        "z": shares,
        "text": texts,
        "colorscale": [[0, faint(PREMIUM, 0.08)], [1, faint(PREMIUM, 0.45)]],
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
        "hoverongaps": False,
        "hoverinfo": "text",
    }
    traces = [cells]
    if len(table.columns) <= _MOST_WRITTEN and len(table) <= 2 * _MOST_WRITTEN:
        y, x = np.nonzero(np.isfinite(amounts))
        # A heat map's own text is black or white by its colour, which here is see-through.
        written = {"type": "scatter", "mode": "text", "x": x, "y": y, "text": amounts[y, x]}
        look = "%{text:.3~s}" if np.nanmax(np.abs(amounts)) >= 1e4 else "%{text:,.3~r}"
        traces.append(written | {"texttemplate": look} | QUIET)
    ages = categories(table.columns, f"Incurred, by months from the {safe(words.period)}'s start")
    return figure(traces, ages, rows(table.index), 320, showlegend=False)


def factors(table: pd.DataFrame) -> Figure:
    """The factors to ultimate by age, for amounts and for numbers of claims."""
    months, low, high = table.index.to_numpy(), table.factor_low, table.factor_high
    traces = [
        band(months, low.to_numpy(), high.to_numpy(), RANGE, PREMIUM) | {"legendrank": 1001},
        line(months, table.factor, "Amounts", PREMIUM)
        | {"mode": "lines+markers"}
        | hover(_with_range(table.factor, low, high, 4)),
    ]
    if "count_factor" in table:
        traces.append(
            line(months, table.count_factor, "Number of claims", OWN, dash="dot")
            | hover(number(each, 4) for each in table.count_factor)
        )
    ages = {"title": "Months from the start of a year of accidents", "tickvals": months[:15]}
    return figure(traces, ages, "Factor to ultimate", 320, shapes=[rule("y", 1, "")])


def by_period(table: pd.DataFrame, name: str, title: str, words: Words) -> Figure:
    """One measure of `Recommendation.by_period`, with its ranges and its line of trend."""
    at, values = np.arange(len(table)), table[name]
    low, high = table[f"{name}_low"], table[f"{name}_high"]
    traces = [
        dots(at, values, f"With {RANGE}", OWN)
        | {"error_y": _whiskers(values, low, high, faint(OWN, 0.7))}
        | hover(_with_range(values, low, high))
    ]
    if f"{name}_trend" in table:
        traces.append(line(at, table[f"{name}_trend"], "Trend", PREMIUM) | {"hoverinfo": "skip"})
    return figure(traces, categories(table.index, titled(words.period)), titled(title), 280)


def claims_curve(curve: pd.DataFrame, cap: float, currency: str, words: Words) -> Figure:
    """The share of claims that reach each amount, the tail fitted to it, and the cap."""
    curve = curve[curve.share <= 0.9]  # the smallest would take half of the axis
    amount, tail = curve.amount.to_numpy(), curve.dropna()
    tips = (
        f"{percent(share, 2)} of claims reach {safe(money(size, currency, 3))}<br>"
        f"{percent(above)} of their cost lies above it"
        for size, share, above in zip(amount, curve.share, curve.above, strict=True)
    )
    traces = [
        band(amount, curve.low.to_numpy(), curve.high.to_numpy(), RANGE, OWN)
        | {"legendrank": 1001},
        dots(amount, curve.share, "The book's claims", OWN, size=5) | hover(tips),
        line(tail.amount, tail.fitted, "Fitted tail", PREMIUM) | {"hoverinfo": "skip"},
    ]
    unit = f" ({safe(currency)})" if currency else ""
    x = {"title": f"Final cost of a claim, in next {safe(words.period)}'s money{unit}"}
    y = {"title": "Share of claims that reach it", "tickformat": "~%", "dtick": 1}
    log = {"type": "log", "showgrid": True}
    shapes = [rule("x", cap, f"Cap: {safe(money(cap, currency, 3))}")]
    return figure(
        traces, x | log | {"tickformat": "~s", "dtick": "D2"}, y | log, 340, shapes=shapes
    )
