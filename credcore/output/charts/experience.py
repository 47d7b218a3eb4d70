"""The record itself: the whole book at a glance, and one risk over time."""

import numpy as np

from credcore.desk.worklist import names
from credcore.engine import Ar1, Fit, Portfolio, number, percent, risk_name
from credcore.output.charts import style
from credcore.output.charts.style import NEUTRAL, OWN, PREMIUM, Figure, safe, titled

HEAT_ROWS, HEAT_PERIODS = 20, 60


def heat_map(book: Portfolio) -> Figure:
    """Each cell against the overall mean, for the largest risks and the latest periods."""
    risks, first = style.largest(book, HEAT_ROWS), max(0, len(book.periods) - HEAT_PERIODS)
    ratio = np.full((len(risks), len(book.periods) - first), np.nan)
    texts = np.full(ratio.shape, "", dtype=object)
    for row, risk in enumerate(risks):
        cells = book.cells_of(risk)
        for cell in range(cells.start, cells.stop):
            if (column := book.period[cell] - first) >= 0:
                ratio[row, column] = book.ratio[cell]
                texts[row, column] = (
                    f"{safe(risk_name(book, risk))}, {safe(book.periods[book.period[cell]])}<br>"
                    f"{number(book.ratio[cell])} on an exposure of {number(book.exposure[cell])}"
                )
    mean = float(book.sums.centre)
    reach = float(np.quantile(np.append(np.abs(ratio - mean)[~np.isnan(ratio)], 0), 0.9)) or 1.0
    below = min(reach, mean) if mean > 0 and not (ratio < 0).any() else reach
    cells_trace = {
        "type": "heatmap",
        "z": ratio,
        "zmin": mean - below,
        "zmax": mean + reach,
        "colorscale": [[0, "#6aaed6"], [below / (below + reach), "#f1efe9"], [1, "#e8863c"]],
        "colorbar": {"title": {"text": titled(book.words.ratio), "side": "right"}, "thickness": 12},
        "xgap": 2,
        "ygap": 2,
        "hovertext": texts,
        "hoverinfo": "text",
        "hoverongaps": False,
    }
    if ratio.shape[1] <= 14:
        cells_trace |= {
            "text": [["" if np.isnan(value) else number(value) for value in row] for row in ratio],
            "texttemplate": "%{text}",
            "textfont": {"color": "#1c2530"},  # with no size, so that it shrinks to fit its cell
        }
    return style.figure(
        [cells_trace],
        style.categories(book.periods[first:], titled(book.words.period)),
        style.rows(names(book)[risks], titled(book.words.risk)),
        height=int(np.clip(90 + 32 * len(risks), 240, 490)),
        showlegend=False,
        margin={"l": 8, "r": 8, "t": 8, "b": 8},
    )


def history(fit: Fit, risk: int) -> Figure:
    """One risk's adjusted ratios, sized by weight, beside its estimate, or its lines."""
    book, rating, scale = fit.book, fit.rating, fit.expected.scale[risk]
    cells = book.cells_of(risk)
    time, ratio = -book.ages[book.period[cells]], book.ratio[cells] * scale
    exposure = book.exposure[cells] / scale
    other = "Its segment" if "segments" in fit.model.ALLOWS_FOR else "Collective"
    ends = np.array([-book.ages[0], 0])
    levels = {
        "Own mean": rating.own[risk],
        f"{other} at its mix" if fit.expected.tariff.varies else other: rating.complement[risk],
        "Estimate": rating.premium[risk],
    }
    drawn = {label: np.full(2, level) for label, level in levels.items()}
    if (slopes := fit.model.slopes(book)) is not None:
        drawn = {
            "Own line": rating.own[risk] + slopes[0][risk] * ends,
            "Book's line": rating.collective + slopes[1] * ends,
            "Credible line": rating.premium[risk] + slopes[2][risk] * ends,
        }
    pens = ((OWN, "dot"), (NEUTRAL, "dash"), (PREMIUM, "solid"))
    traces = [
        style.line(ends, values * scale, label, colour, dash=dash)
        for (label, values), (colour, dash) in zip(drawn.items(), pens, strict=True)
        if colour != OWN or len(ratio)
    ]
    texts = (
        f"{number(x)} on an exposure of {number(w)}" for x, w in zip(ratio, exposure, strict=True)
    )
    record = style.dots(time, ratio, "Record", OWN, size=style.bubble(exposure), opacity=0.8)
    traces.append(record | style.hover(texts))
    if rating.persistence is not None:
        traces.append(
            style.dots(
                [0], [rating.forecast[risk] * scale], "Forecast", PREMIUM, symbol="diamond", size=13
            )
        )
    axis = style.categories([*book.periods, "Next"], titled(book.words.period))
    ticks = np.append(-book.ages, 0)[axis["tickvals"]]
    return style.figure(
        traces, axis | {"tickvals": ticks, "range": None}, titled(book.words.ratio), 330
    )


def period_weights(fit: Fit, risk: int) -> Figure:
    """How the AR(1) model shares a risk's own mean among its periods."""
    assert isinstance(fit.model, Ar1)
    book, cells = fit.book, fit.book.cells_of(risk)
    shares, exposure = fit.model.series(book).shares(fit.model.rho)[cells], book.exposure[cells]
    traces = [
        style.bars(book.period[cells], shares, f"With ρ = {number(fit.model.rho, 2)}", PREMIUM)
        | style.hover(percent(share, 1) for share in shares),
        style.dots(book.period[cells], exposure / exposure.sum(), "By exposure alone", OWN),
    ]
    x = style.categories(book.periods, titled(book.words.period))
    return style.figure(traces, x, {"title": "Weight in the own mean", "tickformat": ".0%"}, 330)
