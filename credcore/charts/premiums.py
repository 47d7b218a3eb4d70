"""Premiums: the pull towards the collective, what a what-if moves, and how well they predict."""

import numpy as np
import pandas as pd

from credcore.charts import style
from credcore.charts.style import ABOVE, BELOW, NEUTRAL, OWN, PREMIUM, Figure, safe, titled
from credcore.pricing.quoting import Quote
from credcore.sums import Ints
from credcore.wording import name, number, percent

MOST_RISKS = 24


def pull(
    quote: Quote,
    ranges: pd.DataFrame | None = None,
    among: Ints | None = None,
    keep: int | None = None,
) -> Figure:
    """Each risk's own mean and the premium it is pulled to, cheapest first."""
    book, rating = quote.book, quote.fit.rating
    risks = style.across_sizes(book, MOST_RISKS, among, keep)
    risks = risks[np.argsort(quote.premium[risks], kind="stable")]
    x, premium = np.arange(len(risks)), quote.premium[risks]
    own = np.where(book.lengths[risks] > 0, rating.own[risks], np.nan)
    texts = style.hover(
        f"{safe(name(book, j))}<br>own {number(mean)}, Z {percent(rating.z[j])}, premium "
        f"{number(paid)}"
        for j, mean, paid in zip(risks, own, premium, strict=True)
    )
    traces = [
        style.line(*style.spans(x, own, premium), "", OWN, width=1.5) | style.QUIET,
        style.dots(x, own, "Own mean", OWN, symbol="circle-open", line={"width": 2}) | texts,
        style.dots(x, premium, "Premium", PREMIUM, size=11) | texts,
    ]
    if ranges is not None:
        ends = style.spans(x, ranges.low.to_numpy()[risks], ranges.high.to_numpy()[risks])
        shade = style.line(*ends, "Likely true cost", style.faint(PREMIUM, 0.28), width=13)
        traces.insert(0, shade | {"hoverinfo": "skip"})
    return style.by_risk(
        traces,
        book.risks[risks],
        titled(book.words.risk),
        {"title": titled(book.words.ratio)},
        shapes=[style.rule("y", quote.collective, style.valued("Collective", quote.collective))],
    )


def changes(table: pd.DataFrame, risk_word: str) -> Figure:
    """The largest moves in rate against the baseline."""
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
    y = {"title": "Change in rate", "tickformat": "+.1~%", "zeroline": True}
    return style.by_risk(traces, change.index, titled(risk_word), y, barmode="overlay")


def waterfall(quote: Quote, risk: int) -> Figure:
    labels, moves = zip(*quote.steps.moves(risk).items(), strict=True)
    texts = [("+" if move > 0 else "") + number(move) for move in moves[1:]]
    levels = np.cumsum(moves)
    trace = {
        "type": "waterfall",
        "x": np.arange(len(moves) + 1),
        "y": [*moves, 0],
        "measure": ["absolute", *["relative"] * len(texts), "total"],
        "text": [number(moves[0]), *texts, number(levels[-1])],
        "textposition": "outside",
        "cliponaxis": False,
        "increasing": {"marker": {"color": ABOVE}},
        "decreasing": {"marker": {"color": BELOW}},
        "totals": {"marker": {"color": PREMIUM}},
        "connector": {"line": {"color": NEUTRAL, "width": 1}},
    }
    x = style.categories([*labels, "Quoted rate"])
    x["ticktext"] = ["<br>".join(label.rsplit(" ", 1)) for label in x["ticktext"]]
    return style.figure(
        [trace | style.QUIET], x, titled(quote.book.words.ratio), 330, showlegend=False
    )


def three_ways(quote: Quote, premiums: pd.DataFrame) -> Figure:
    """The same risks under exposure-weighted, constant-factor and exposure-blind premiums."""
    shown = premiums.iloc[style.across_sizes(quote.book, MOST_RISKS)]
    shown = shown.sort_values(shown.columns[0])
    traces = [
        style.dots(
            np.arange(len(shown)), shown[column], str(column), colour, symbol=symbol, size=10
        )
        for column, colour, symbol in zip(
            shown, style.SERIES, ("circle", "diamond", "x"), strict=False
        )
    ]
    words = quote.book.words
    y = {"title": f"Premium ({safe(words.ratio)})"}
    return style.by_risk(traces, shown.index, titled(words.risk), y)
