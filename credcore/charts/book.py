"""Every risk of the book in one chart: its price against its cost."""

from typing import NamedTuple

import numpy as np

from credcore.charts import style
from credcore.charts.premiums import own_cost, own_name
from credcore.charts.style import ABOVE, BELOW, NEUTRAL, Figure, Trace, safe
from credcore.pricing.desk import worklist
from credcore.pricing.quoting import Quote
from credcore.pricing.words.story import benchmark_name
from credcore.sums import Floats, Ints
from credcore.wording import decimals

MOST_POINTS = 200  # half from each end of what is at stake; the others are shaded by their number
_BINS = 36
_GUIDE = {"width": 1.5, "dash": "dash"}


class _Axes(NamedTuple):
    cost: Floats
    price: Floats
    cost_name: str
    price_name: str
    sides: tuple[str, str]


def side_names(quote: Quote) -> tuple[str, str]:
    """What to call the risks with something at stake above 0, and below it."""
    if worklist.is_renewal(quote):
        return "Underpriced", "Overpriced"
    return f"Above {benchmark_name(quote)}", f"Below {benchmark_name(quote)}"


def _axes(quote: Quote) -> _Axes:
    if worklist.is_renewal(quote):
        price = quote.anchor * quote.markup
        return _Axes(quote.steps.cost, price, "Expected cost", "Expiring rate", side_names(quote))
    own = own_cost(quote)
    own = np.where(np.isnan(own), quote.steps.cost, own)
    return _Axes(own, quote.steps.premium, own_name(quote), "Premium", side_names(quote))


def _span(values: Floats) -> list[float]:
    low, high = float(values.min()), float(values.max())
    room = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    return [low - room, high + room]


def _shading(x: Floats, y: Floats, spans: list[list[float]]) -> Trace:
    counts, x_edges, y_edges = np.histogram2d(x, y, _BINS, spans)
    return {
        "type": "heatmap",
        "x": x_edges,
        "y": y_edges,
        "z": np.log1p(counts.T).astype(np.float32),
        "colorscale": [
            [0, style.faint(NEUTRAL, 0)],
            [1e-3, style.faint(NEUTRAL, 0.15)],
            [1, style.faint(NEUTRAL, 0.7)],
        ],
        "showscale": False,
        "hoverinfo": "skip",
    }


def _points(quote: Quote, axes: _Axes, risks: Ints, stake: Floats) -> list[Trace]:
    size = np.nan_to_num(np.abs(axes.price * quote.record.coming_exposure))
    sizes, names = style.bubble(size[risks]), worklist.names(quote.book)
    if len(risks) >= MOST_POINTS:
        sizes = 0.7 * sizes
    places = decimals(float(np.median(np.abs(axes.price[risks]))))
    hover = (
        f"%{{text}}<br>{axes.price_name} %{{y:,.{places}f}}<br>{axes.cost_name} "
        f"%{{x:,.{places}f}}<extra></extra>"
    )
    traces, under = [], stake[risks] > 0
    for label, colour, symbol, side in (
        (axes.sides[0], ABOVE, "circle", under),
        (axes.sides[1], BELOW, "diamond", ~under),
    ):
        these = risks[side]
        trace = style.dots(
            axes.cost[these],
            axes.price[these],
            label,
            style.faint(colour, 0.7),
            size=sizes[side],
            symbol=symbol,
            line={"width": 0},
            opacity=1,
        )
        texts = [safe(name) for name in names[these]]
        traces.append(trace | {"text": texts, "customdata": these.tolist(), "hovertemplate": hover})
    return traces


def _guides(quote: Quote, ends: Floats) -> list[Trace]:
    """The price that covers the cost and its load; or where Z = 1 and Z = 0 would put a risk."""
    if worklist.is_renewal(quote):
        return [style.line(ends, ends * quote.markup, "", NEUTRAL, **_GUIDE) | style.QUIET]
    lines = [ends]
    if not quote.prepared.expected.tariff.varies:
        lines.append(np.full(2, quote.collective))
    return [style.line(ends, line, "", NEUTRAL, **_GUIDE) | style.QUIET for line in lines]


def about_guides(quote: Quote) -> str:
    """What the chart's dashed lines are."""
    if worklist.is_renewal(quote):
        return "On the dashed line, a rate just covers its cost, expenses and profit."
    if quote.prepared.expected.tariff.varies:
        return "On the dashed line, a record is taken at face value."
    return (
        "On the sloping line a record is taken at face value, and on the flat one, the "
        f"{benchmark_name(quote)}, it is ignored."
    )


def price_against_cost(quote: Quote, among: Ints | None = None, height: int = 420) -> Figure:
    """The live risks, or those `among` them, sized by premium. `customdata` is their position.

    A renewal has the expiring rate against the expected cost. Any other book has the premium
    against the own mean, which shows the pull towards the collective.
    """
    axes, stake = _axes(quote), worklist.at_stake(quote)
    risks = np.flatnonzero(quote.live) if among is None else among[quote.live[among]]
    whole = np.flatnonzero(quote.live) if quote.live.any() else slice(None)
    spans = [_span(np.nan_to_num(values[whole])) for values in (axes.cost, axes.price)]
    traces = []
    if len(risks) > MOST_POINTS:
        half = MOST_POINTS // 2
        order = risks[np.argpartition(stake[risks], [half, -half])]
        risks, rest = np.append(order[:half], order[-half:]), order[half:-half]
        traces.append(_shading(axes.cost[rest], axes.price[rest], spans))
    traces += _guides(quote, np.array(spans[0]))
    if len(risks):
        traces += _points(quote, axes, risks, stake)
    x = {"title": axes.cost_name, "range": spans[0], "nticks": 5, "fixedrange": True}
    y = {"title": axes.price_name, "range": spans[1], "nticks": 7, "fixedrange": True}
    return style.framed(traces, x, y, height, 62, 46, 32)
