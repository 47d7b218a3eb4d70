"""What was achieved on the settled deals."""

import numpy as np
import pandas as pd

from credcore.engine import percent
from credcore.output.charts import style
from credcore.output.charts.style import OWN, PREMIUM, Figure

_MOST_GROUPS = 24


def achieved(table: pd.DataFrame, grouped_by: str) -> Figure:
    """From `results.achieved_by`: the largest groups' rate change, and price against technical."""
    table = table[table.index.isin(table.premium.nlargest(_MOST_GROUPS).index)]
    places, traces = np.arange(len(table)), []
    for values, name, colour in (
        (table.rate_change, "Rate change", PREMIUM),
        (table.of_technical - 1, "Price against technical", OWN),
    ):
        texts = ["" if np.isnan(share) else percent(share, 1, signed=True) for share in values]
        traces.append(style.bars(places, values, name, colour, text=texts) | style.hover(texts))
    x = style.categories(table.index, style.safe(grouped_by))
    y = {"title": "On what is bound", "tickformat": "+.0%", "zeroline": True}
    return style.figure(traces, x, y, 300, barmode="group", bargap=0.4)
