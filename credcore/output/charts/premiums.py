"""Premiums: the pull towards the collective, what a what-if moves, and how well they predict."""

import numpy as np
import pandas as pd

from credcore.desk.story import benchmark_name
from credcore.desk.worklist import names
from credcore.engine import Floats, Ints, Quote, capital, number, percent, risk_name
from credcore.output.charts import style
from credcore.output.charts.style import ABOVE, BELOW, NEUTRAL, OWN, PREMIUM, Figure, safe, titled

MOST_RISKS = 24


def own_cost(quote: Quote) -> Floats:
    """Each risk's own mean with the large-loss load, so that it compares with its premium."""
    own = quote.large_losses.on(quote.fit.rating.own) * quote.covered_scale
    return np.where(quote.weighted_experience.lengths > 0, own, np.nan)


def own_name(quote: Quote) -> str:
    """What to call `own_cost`."""
    return "Own mean, capped and loaded" if quote.load else "Own mean"


def pull(
    quote: Quote,
    ranges: pd.DataFrame | None = None,
    among: Ints | None = None,
    keep: int | None = None,
) -> Figure:
    """Each risk's own mean and the expected cost that it is pulled to, cheapest first.

    Where the benchmark varies by risk, all is drawn as a share of it.
    """
    book, z, words = quote.weighted_experience, quote.fit.rating.z, quote.words
    varies = quote.rated_by_mix and quote.collective > 0
    risks = style.across_sizes(book, MOST_RISKS, among, keep)
    unit = quote.benchmark if varies else np.ones(len(z))
    risks = risks[np.argsort(quote.steps.cost[risks] / unit[risks], kind="stable")]
    x, unit = np.arange(len(risks)), unit[risks]
    own, cost, premium = (
        r[risks] for r in (own_cost(quote), quote.steps.cost, quote.steps.premium)
    )
    texts = style.hover(
        f"{safe(risk_name(book, j))}<br>own {number(own[i])}, Z {percent(z[j])}, expected cost "
        f"{number(cost[i])}"
        for i, j in enumerate(risks)
    )
    hollow = {"symbol": "circle-open", "line": {"width": 2}}
    limited = not np.array_equal(cost, premium)
    traces = [
        style.line(*style.spans(x, own / unit, cost / unit), "", OWN, width=1.5) | style.QUIET,
        style.dots(x, own / unit, own_name(quote), OWN, **hollow) | texts,
        style.dots(x, cost / unit, "Expected cost" if limited else "Premium", PREMIUM, size=11)
        | texts,
    ]
    if limited:
        traces.append(style.dots(x, premium / unit, "Premium", style.PURPLE, symbol="diamond"))
    if ranges is not None:
        low, high = (ranges[end].to_numpy()[risks] / unit for end in ("low", "high"))
        colour = style.faint(PREMIUM, 0.28)
        shade = style.line(*style.spans(x, low, high), "Likely true cost", colour, width=13)
        traces.insert(0, shade | {"hoverinfo": "skip"})
    y: style.Trace = {"title": titled(words.ratio)}
    level = style.valued(capital(benchmark_name(quote)), quote.collective)
    rule = style.rule("y", quote.collective, level)
    if varies:
        y = {"title": "Share of the benchmark at its mix", "tickformat": ".0%"}
        rule = style.rule("y", 1, "Benchmark")
    return style.by_risk(traces, names(book)[risks], titled(words.risk), y, shapes=[rule])


def changes(table: pd.DataFrame, risk_word: str) -> Figure:
    """The largest moves of the quotes against the baseline."""
    change = table.change.dropna()
    if len(change) > MOST_RISKS:
        change = pd.concat([change.nsmallest(MOST_RISKS // 2), change.nlargest(MOST_RISKS // 2)])
        change = change[~change.index.duplicated()]
    change, traces = change.sort_values(kind="stable"), []
    for label, colour, side in (("Pays less", BELOW, change < 0), ("Pays more", ABOVE, change > 0)):
        texts = (
            f"{safe(risk)}: {percent(move, 1, signed=True)}" for risk, move in change[side].items()
        )
        traces.append(
            style.bars(np.flatnonzero(side), change[side], label, colour) | style.hover(texts)
        )
    y = {"title": "Change in the quote", "tickformat": "+.1~%", "zeroline": True}
    return style.by_risk(traces, change.index, titled(risk_word), y, barmode="overlay")


def waterfall(quote: Quote, risk: int) -> Figure:
    """One risk's steps from the collective to its quoted rate, from the top down."""
    moves, unit = quote.steps.moves(risk), titled(quote.words.ratio)
    if quote.steps.quoted[risk] != quote.steps.premium[risk]:  # then it is more than losses
        unit = "Per unit of exposure"
    first, *steps = moves.values()
    reached = np.cumsum([first, *steps])
    starts, ends = np.r_[0, reached[:-1], 0], np.r_[reached, reached[-1]]
    colours = [PREMIUM, *(ABOVE if step > 0 else BELOW for step in steps), PREMIUM]
    signed = (("+" if step > 0 else "") + number(step) for step in steps)
    texts, rows = [number(first), *signed, number(reached[-1])], np.arange(len(ends))
    # Each bar is drawn rightwards, so that its figure stands clear of the labels on the left.
    bars = style.bars(np.abs(ends - starts), rows, "", colours, base=np.minimum(starts, ends))
    bars |= {"orientation": "h", "width": 0.66, "text": texts, "textposition": "outside"}
    bars |= {"textfont": {"size": 13}, "cliponaxis": False, "constraintext": "none"}
    links = style.line(*style.spans(reached, rows[:-1], rows[1:] - 0.33), "", NEUTRAL, width=1)
    low, high = min(0, reached.min()), max(0, reached.max())
    x = {"title": unit, "range": [low, high if high > low else 1], "showgrid": True}
    y = style.rows([*moves, "Quoted rate"]) | {"tickfont": {"size": 13}}
    fixed = {"fixedrange": True}
    return style.framed(
        [bars | style.QUIET, links | style.QUIET],
        x | fixed | {"nticks": 6},
        y | fixed,
        height=56 + 36 * len(rows),
        left=style.width_of([*moves, "Quoted rate"]),
        right=style.width_of(texts),
        top=4,
        below=48,
    )


def three_ways(quote: Quote, premiums: pd.DataFrame) -> Figure:
    """The same risks under exposure-weighted, constant-factor and exposure-blind premiums."""
    shown = (
        premiums.mul(quote.scale, axis=0)
        .set_axis(names(quote.weighted_experience))
        .iloc[style.across_sizes(quote.weighted_experience, MOST_RISKS)]
    )
    shown = shown.sort_values(shown.columns[0])
    traces = [
        style.dots(
            np.arange(len(shown)), shown[column], str(column), colour, symbol=symbol, size=10
        )
        for column, colour, symbol in zip(
            shown, style.SERIES, ("circle", "diamond", "x"), strict=False
        )
    ]
    words = quote.words
    y = {"title": f"Premium ({safe(words.ratio)})"}
    return style.by_risk(traces, shown.index, titled(words.risk), y)
