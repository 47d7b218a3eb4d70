"""The adaptive model: the weight on each period, the book's level, and frequency and severity."""

import numpy as np
import pandas as pd

from credcore.engine import BookLevel, Portfolio, Words, number, percent
from credcore.output.charts import style
from credcore.output.charts.style import NEUTRAL, OWN, PREMIUM, Figure, titled


def weights(table: pd.DataFrame, words: Words) -> Figure:
    """From `weights_table`: a bar for each period, and the last for the benchmark."""
    colours = [*[OWN] * (len(table) - 1), NEUTRAL]
    texts = [percent(weight) for weight in table.weight]
    trace = style.bars(np.arange(len(table)), table.weight, "", colours, text=texts)
    trace |= {"textposition": "outside", "cliponaxis": False} | style.QUIET
    x = style.categories(table.index, titled(words.period))
    y = {"title": "Weight", "tickformat": ".0%", "rangemode": "tozero"}
    return style.figure([trace], x, y, 280, showlegend=False)


def level(found: BookLevel, book: Portfolio) -> Figure:
    """The book's level as each period showed it and as the model follows it, against next's."""
    seen = np.searchsorted(book.times, found.times)
    time = -book.ages[seen]
    observed, path = found.observed / found.coming, np.append(found.smoothed / found.coming, 1)
    traces = [
        style.dots(time, observed, "As it came in", OWN) | style.hover(map(percent, observed)),
        style.line(np.append(time, 0), path, "The book's level", PREMIUM)
        | style.hover(map(percent, path)),
    ]
    axis = style.categories([*book.periods, "Next"], titled(book.words.period))
    axis |= {"tickvals": np.append(-book.ages, 0)[axis["tickvals"]], "range": None}
    title = f"Against next {style.safe(book.words.period)}"
    y = {"title": title, "tickformat": ".0%", "rangemode": "tozero"}
    return style.figure(traces, axis, y, 300)


def blend(row: "pd.Series[float]", part: str, title: str) -> Figure:
    """One risk's own, credible and book figure for a `part`: frequency or severity."""
    values = [row[f"{whose}_{part}"] for whose in ("own", "credible", "book")]
    texts = [number(value) for value in values]
    trace = style.bars(values, np.arange(3), "", [OWN, PREMIUM, NEUTRAL], orientation="h")
    trace |= {"text": texts, "textposition": "outside", "cliponaxis": False} | style.QUIET
    x = {"title": title, "range": [min(0, np.nanmin(values)), 1.25 * np.nanmax(values)]}
    y = style.rows(["Its own", "Credible", "The book's"])
    margin = {"l": 8, "r": 12, "t": 4, "b": 8}
    return style.figure([trace], x, y, 150, showlegend=False, margin=margin)
