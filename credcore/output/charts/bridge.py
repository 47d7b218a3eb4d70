"""The steps from one technical price to another."""

from collections.abc import Mapping

import numpy as np

from credcore.engine import money
from credcore.output.charts import style
from credcore.output.charts.style import ABOVE, BELOW, NEUTRAL, PREMIUM, Figure


def steps(changes: Mapping[str, float], currency: str) -> Figure:
    """Each change from where the last one ended, and their sum. The prices would dwarf them."""
    reached = np.cumsum([0.0, *changes.values()])
    starts, ends = np.r_[reached[:-1], 0], np.r_[reached[1:], reached[-1]]
    colours = [*(ABOVE if step > 0 else BELOW for step in changes.values()), PREMIUM]
    texts = [("+" if step > 0 else "") + money(step, currency) for step in ends - starts]
    rows = np.arange(len(ends))
    # Each bar is drawn rightwards, so that its figure stands clear of the labels on the left.
    bars = style.bars(np.abs(ends - starts), rows, "", colours, base=np.minimum(starts, ends))
    bars |= {"orientation": "h", "width": 0.66, "text": texts, "textposition": "outside"}
    bars |= {"textfont": {"size": 13}, "cliponaxis": False, "constraintext": "none"}
    links = style.line(*style.spans(ends[:-1], rows[:-1], rows[1:]), "", NEUTRAL, width=1)
    low, high = reached.min(), reached.max()
    span = (high - low) or 1
    x = {"title": "Change in the technical price", "range": [low - span / 50, high + span / 50]}
    y = style.rows([*changes, "In all"]) | {"tickfont": {"size": 13}}
    fixed = {"fixedrange": True}
    return style.framed(
        [bars | style.QUIET, links | style.QUIET],
        x | fixed | {"nticks": 6, "showgrid": True, "zeroline": True},
        y | fixed,
        height=56 + 34 * len(rows),
        left=style.width_of([*changes, "In all"]),
        right=style.width_of(texts),
        top=4,
        below=48,
    )
