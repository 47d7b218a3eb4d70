"""Every risk of the book in one chart: its price against its cost."""

from typing import NamedTuple

import numpy as np

from credcore.desk import worklist
from credcore.desk.story import benchmark_name
from credcore.engine import Floats, Ints, Quote, number
from credcore.output.charts import light, style
from credcore.output.charts.premiums import own_cost, own_name
from credcore.output.charts.style import ABOVE, BELOW

MOST_POINTS = 200  # half from each end of what is at stake; the others are grey dots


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


def _points(quote: Quote, axes: _Axes, risks: Ints, stake: Floats) -> list[light.Points]:
    size = np.nan_to_num(np.abs(axes.price * quote.trended_experience.coming_exposure))
    sizes, names = style.bubble(size[risks]), worklist.names(quote.weighted_experience)
    if len(risks) >= MOST_POINTS:
        sizes = 0.8 * sizes
    series, under = [], stake[risks] > 0
    for label, colour, shape, side in (
        (axes.sides[0], ABOVE, "circle", under),
        (axes.sides[1], BELOW, "diamond", ~under),
    ):
        these = risks[side]
        x, y = axes.cost[these], axes.price[these]
        tips = [
            f"{name}\n{axes.price_name} {number(price)}\n{axes.cost_name} {number(cost)}"
            for name, cost, price in zip(names[these].tolist(), x.tolist(), y.tolist(), strict=True)
        ]
        keys = quote.risks[these].tolist()
        series.append(light.Points(label, colour, shape, x, y, sizes[side], tips, keys))
    return series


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


def price_against_cost(quote: Quote, among: Ints | None = None, height: int = 420) -> str:
    """The live risks, or those `among` them, sized by premium, as HTML. A point's key is its label.

    A renewal has the expiring rate against the expected cost. Any other book has the premium
    against the own mean, which shows the pull towards the collective.
    """
    axes, stake = _axes(quote), worklist.at_stake(quote)
    drawn = quote.live & np.isfinite(axes.cost) & np.isfinite(axes.price)
    risks = np.flatnonzero(drawn) if among is None else among[drawn[among]]
    whole = drawn if drawn.any() else slice(None)
    x = light.Axis.around(axes.cost_name, np.nan_to_num(axes.cost[whole]))
    y = light.Axis.around(axes.price_name, np.nan_to_num(axes.price[whole]))
    rest = risks[:0]
    if len(risks) > MOST_POINTS:
        half = MOST_POINTS // 2
        order = risks[np.argpartition(stake[risks], [half, -half])]
        risks, rest = np.append(order[:half], order[-half:]), order[half:-half]
    return light.scatter(
        _points(quote, axes, risks, stake),
        x,
        y,
        guides=_guides(quote, np.array([x.low, x.high])),
        others=(axes.cost[rest], axes.price[rest]),
        alt=f"Each {quote.words.risk}'s price against its cost, sized by premium",
        height=height,
    )
