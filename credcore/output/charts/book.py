"""Every risk of the book in one chart: its price against its cost."""

from typing import NamedTuple

import numpy as np

from credcore.desk import worklist
from credcore.desk.story import benchmark_name
from credcore.engine import Floats, Ints, Quote, decimals
from credcore.output.charts import style
from credcore.output.charts.premiums import own_cost, own_name
from credcore.output.charts.style import ABOVE, BELOW, NEUTRAL, Figure, Trace, safe

MOST_POINTS = 200  # half from each end of what is at stake; the others are grey dots
_SQUARES = 24  # along each axis. A square shows one grey dot at most, so any book draws quickly


class _Axes(NamedTuple):
    """Each risk's place across (cost) and up (price), and what to call them."""

    cost: Floats
    price: Floats
    cost_name: str
    price_name: str


def side_names(quote: Quote) -> tuple[str, str]:
    """What to call the risks with something at stake above 0, and below it."""
    if worklist.is_renewal(quote):
        return "Underpriced", "Overpriced"
    return f"Above {benchmark_name(quote)}", f"Below {benchmark_name(quote)}"


def _axes(quote: Quote) -> _Axes:
    if worklist.is_renewal(quote):
        price = quote.anchor * quote.markup
        return _Axes(quote.steps.cost, price, "Expected cost", "Expiring rate")
    own = own_cost(quote)
    own = np.where(np.isnan(own), quote.steps.cost, own)
    return _Axes(own, quote.steps.premium, own_name(quote), "Premium")


def _extent(values: Floats) -> Floats:
    """The ends of an axis, with room at both, also where the values differ only by rounding."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    size = max(abs(low), abs(high))
    room = 0.08 * (high - low) if high - low > 1e-6 * size else 0.1 * size or 1.0
    return np.array([low - room, high + room])


def _one_a_square(axes: _Axes, risks: Ints, across: Floats, up: Floats) -> Ints:
    """The first of `risks` in each square of a grid over the chart."""
    column, row = (
        (_SQUARES * (values[risks] - low) / (high - low)).astype(int)
        for values, (low, high) in ((axes.cost, across), (axes.price, up))
    )
    return risks[np.unique(column * _SQUARES + row, return_index=True)[1]]


def _spelling(values: Floats) -> str:
    """Plotly's format for figures of about this size."""
    size = float(np.median(np.abs(values))) if len(values) else 0.0
    return f",.{decimals(size)}f" if 1e-5 <= size < 1e12 else ".3~g"


def _points(quote: Quote, axes: _Axes, risks: Ints, name: str, **marker: object) -> Trace:
    """A point for each of `risks`, which names it under the pointer and carries its position."""
    x, y = axes.cost[risks], axes.price[risks]
    names = worklist.names(quote.weighted_experience)[risks].tolist()
    # The browser spells the figures, and only for the point under the pointer.
    tip = f"<b>%{{text}}</b><br>{axes.price_name} %{{y:{_spelling(y)}}}<br>"
    tip += f"{axes.cost_name} %{{x:{_spelling(x)}}}<extra></extra>"
    return style.dots(x, y, name, NEUTRAL) | {
        "marker": marker,
        "customdata": risks,
        "text": np.array([safe(risk) for risk in names], dtype=str),
        "hovertemplate": tip,
    }


def _guides(quote: Quote, ends: Floats) -> list[Floats]:
    """The price that covers the cost and its load; or where Z = 1 and Z = 0 would put a risk."""
    if worklist.is_renewal(quote):
        return [ends * quote.markup]
    return [ends] if quote.rated_by_mix else [ends, np.full(2, quote.collective)]


def about_guides(quote: Quote) -> str:
    """What the chart's dashed lines are."""
    if worklist.is_renewal(quote):
        return "On the dashed line, a rate just covers its cost, expenses and profit."
    if quote.rated_by_mix:
        return "On the dashed line, a record is taken at face value."
    return (
        "On the sloping line a record is taken at face value, and on the flat one, the "
        f"{benchmark_name(quote)}, it is ignored."
    )


def price_against_cost(quote: Quote, among: Ints | None = None, height: int = 420) -> Figure:
    """The live risks, or those `among` them, sized by premium.

    A renewal has the expiring rate against the expected cost. Any other book has the premium
    against the own mean, which shows the pull towards the collective. The axes span the whole book,
    so that a filter moves no point. A point's `customdata` is its position in `quote.risks`.
    """
    axes, stake = _axes(quote), worklist.at_stake(quote)
    drawn = quote.live & np.isfinite(axes.cost) & np.isfinite(axes.price)
    risks = np.flatnonzero(drawn) if among is None else among[drawn[among]]
    across, up = _extent(axes.cost[drawn]), _extent(axes.price[drawn])
    traces = [
        style.line(across, guide, "", NEUTRAL, width=1.5, dash="dash") | style.QUIET
        for guide in _guides(quote, across)
    ]
    if crowded := len(risks) > MOST_POINTS:
        half = MOST_POINTS // 2
        order = risks[np.argpartition(stake[risks], [half, -half])]
        risks = np.append(order[:half], order[-half:])
        others = _one_a_square(axes, order[half:-half], across, up)
        grey = _points(quote, axes, others, "Others", color=NEUTRAL, size=5, opacity=0.55)
        traces.append(grey | {"showlegend": False})
    premium = np.abs(axes.price[risks] * quote.trended_experience.coming_exposure[risks])
    sizes = style.bubble(np.nan_to_num(premium)) * (0.7 if crowded else 1)
    largest_first = np.argsort(-sizes, kind="stable")  # so that none hides a smaller one
    risks, sizes = risks[largest_first], sizes[largest_first].round(1)
    short = stake[risks] > 0
    looks = ((ABOVE, "circle", short), (BELOW, "diamond", ~short))
    for name, (colour, symbol, side) in zip(side_names(quote), looks, strict=True):
        marker: Trace = {"color": style.faint(colour, 0.6), "line": {"color": colour, "width": 1}}
        marker |= {"symbol": symbol, "size": sizes[side], "opacity": 1}
        traces.append(_points(quote, axes, risks[side], name, **marker))
    x = {"title": axes.cost_name, "range": across.tolist(), "nticks": 6, "fixedrange": True}
    y = {"title": axes.price_name, "range": up.tolist(), "fixedrange": True}
    # The margin above has room for two rows, as the legend wraps beside a wide table.
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    return style.framed(traces, x, y, height, left=64, below=48, top=48, legend=legend)
