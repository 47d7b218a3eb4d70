"""The back-test: each method's score, actual against expected, and how often ranges held."""

import numpy as np
import pandas as pd

from credcore.desk.backtest import CURRENT
from credcore.engine import number, percent
from credcore.output.charts import style
from credcore.output.charts.style import ABOVE, BELOW, NEUTRAL, OWN, PREMIUM, Figure, titled

SCORES = {"deviance": "Poisson deviance", "error": "Squared error"}
_WIDEST = 2.0  # times a flat rate's score: one wild method must not squeeze the others


def scores(table: pd.DataFrame) -> Figure:
    """From `Backtest.table`: bars for the score that ranks, and dots for the other."""
    ranking, *others = (score for score in SCORES if score in table)
    rows, shown = np.arange(len(table)), table[[ranking, *others]].clip(upper=_WIDEST)
    colours = np.where(table.index == CURRENT, PREMIUM, style.faint(NEUTRAL, 0.6))
    traces = [
        style.bars(shown[ranking], rows, SCORES[ranking], colours, orientation="h")
        | style.hover(map(percent, table[ranking]))
    ]
    for score in others:
        dots = style.dots(shown[score], rows, SCORES[score], OWN, symbol="diamond")
        traces.append(dots | style.hover(map(percent, table[score])))
    reach = float(shown.to_numpy().max())
    # A verdict stands under its method's name, where a narrow screen has room for it.
    y = style.rows(table.index)
    y["ticktext"] = [
        f"<b>{name}</b><br>{percent(score)}, {verdict}"
        for name, score, verdict in zip(y["ticktext"], table[ranking], table.verdict, strict=True)
    ]
    x = {
        "title": "Error, as a share of a flat rate's",
        "range": [0, 1.06 * reach],
        "tickformat": ".0%",
        "tickvals": np.arange(0, reach + 0.01, 0.25 if reach < 1.3 else 0.5),
    }
    return style.figure(traces, x, y, 100 + 35 * len(table))


def quintiles(table: pd.DataFrame, ratio_word: str) -> Figure:
    """From `Backtest.quintiles`."""
    traces = [
        style.bars(table.index, table[column], name, colour)
        | style.hover(map(number, table[column]))
        for column, name, colour in (("expected", "Expected", PREMIUM), ("actual", "Actual", OWN))
    ]
    x = {"title": "Fifth of the book, cheapest first", "dtick": 1}
    return style.figure(traces, x, titled(ratio_word), 280, barmode="group")


def ranges_held(table: pd.DataFrame) -> Figure:
    """From `Backtest.ranges_held`: where the losses fell, by size."""
    parts = {
        "below": ("Below the range", BELOW),
        "inside": ("Inside", style.faint(PREMIUM, 0.35)),
        "above": ("Above", ABOVE),
    }
    traces = [
        style.bars(table[part], np.arange(len(table)), name, colour, orientation="h")
        | style.hover(f"{name}: {percent(share)}" for share in table[part])
        for part, (name, colour) in parts.items()
    ]
    shares = zip(table.inside, table.above, strict=True)
    texts = [f"{percent(inside)} inside, {percent(above)} above" for inside, above in shares]
    traces[1] |= {"text": texts, "textposition": "inside", "insidetextanchor": "middle"}
    x = {"title": "Share of held-out cases", "tickformat": ".0%", "range": [0, 1]}
    return style.figure(traces, x, style.rows(table.index, "By exposure"), 280, barmode="stack")
