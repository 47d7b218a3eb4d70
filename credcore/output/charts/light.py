"""A scatter and a waterfall written as HTML, for the views that must follow a slider.

Streamlit builds a Plotly chart anew for every change, which takes longer than the fit. Places are
shares of the plot, so these fit any width. Every text is escaped here, and `CSS` gives the look.
"""

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from credcore.engine import Floats, number
from credcore.output.charts.style import ABOVE, BELOW, NEUTRAL, PREMIUM, faint

CSS = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
_UNITS = ((1e9, 1e9, "B"), (1e6, 1e6, "M"), (1e5, 1e3, "k"), (0, 1, ""))  # from, unit, suffix
_CLOUD_GRID = 64  # squares a side, each of which gets one dot at most
_CROWDS = {1: 0.3, 2: 0.45, 4: 0.6, 16: 0.75, 64: 0.95}  # a dot's opacity, from so many points


class Axis(NamedTuple):
    """A title, and the values at the two ends."""

    title: str
    low: float
    high: float

    @classmethod
    def around(cls, title: str, values: Floats) -> Self:
        """With room at both ends, also where the values differ only by rounding."""
        low, high = float(values.min()), float(values.max())
        size = max(abs(low), abs(high))
        room = 0.08 * (high - low) if high - low > 1e-6 * size else 0.1 * size or 1.0
        return cls(title, low - room, high + room)

    def place(self, values: Floats) -> Floats:
        """In percent of the way along."""
        return 100 * (values - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> dict[str, float]:
        """The labels of up to `most` round values, and their places."""
        rough = (self.high - self.low) / most
        power = math.floor(math.log10(rough))
        multiple = next(each for each in (1, 2, 5, 10) if each * 10.0**power > rough)
        step, power = multiple * 10.0**power, power + (multiple == 10)
        values = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        size = max(abs(self.low), abs(self.high))
        if 1e-4 <= size < 1e12:
            unit, suffix = next((unit, suffix) for least, unit, suffix in _UNITS if size >= least)
            look = f",.{max(0, round(math.log10(unit)) - power)}f"
        else:
            unit, suffix, look = 1, "", f".{max(0, math.floor(math.log10(size)) - power)}e"
        labels = (f"{v / unit:{look}}{suffix}".replace("-", "−") if v else "0" for v in values)
        return dict(zip(labels, self.place(values).tolist(), strict=True))


class Points(NamedTuple):
    """One entry of the legend. A point shows its tip under the pointer, and carries its key."""

    name: str
    colour: str
    shape: str  # "circle" or "diamond"
    x: Floats
    y: Floats
    sizes: Floats  # in pixels
    tips: Sequence[str]
    keys: Sequence[str]


def _marks(series: Sequence[Points], x: Axis, y: Axis) -> str:
    """The largest first, so that none hides a smaller one."""
    marks = []
    for points in series:
        columns = (x.place(points.x).tolist(), y.place(points.y).tolist(), points.sizes.tolist())
        fill = faint(points.colour, 0.72)
        for left, up, size, tip, key in zip(*columns, points.tips, points.keys, strict=True):
            look = f"left:{left:.2f}%;bottom:{up:.2f}%;width:{size:.1f}px;color:{fill}"
            sides = (" far" if left > 50 else "") + (" high" if up > 50 else "")  # for its tip
            mark = (
                f'<i class="point {points.shape}{sides}" style="{look}" '
                f'data-tip="{escape(tip)}" data-key="{escape(key)}"></i>'
            )
            marks.append((-size, mark))
    return "".join(mark for _, mark in sorted(marks))


def _cloud(left: Floats, up: Floats) -> str:
    """Any number of points in a bounded drawing: the more in a square, the darker its dot."""
    column, row = ((each * _CLOUD_GRID / 100).astype(int) for each in (left, up))
    square = column * (_CLOUD_GRID + 1) + row
    counts = np.bincount(square)
    crowd = counts[counts > 0]
    across, down = (
        np.rint(10 * np.bincount(square, each)[counts > 0] / crowd).astype(int)
        for each in (left, 100 - up)
    )
    shade, paths = np.searchsorted(list(_CROWDS), crowd, "right") - 1, []
    for index, opacity in enumerate(_CROWDS.values()):
        dots = zip(across[shade == index].tolist(), down[shade == index].tolist(), strict=True)
        if path := "".join(f"M{a} {b}h0" for a, b in dots):
            paths.append(f'<path class="cloud" stroke-opacity="{opacity}" d="{path}"/>')
    return "".join(paths)


def scatter(
    series: Sequence[Points],
    x: Axis,
    y: Axis,
    *,
    guides: Sequence[Floats],
    others: tuple[Floats, Floats],
    alt: str,
    height: int,
) -> str:
    """`guides` are dashed lines, as y at the two ends of x. `others` are drawn as grey dots."""
    legend, drawing = [(each.name, each.colour, each.shape) for each in series if len(each.x)], ""
    if len(others[0]):
        legend.append(("Others", NEUTRAL, "circle"))
        drawing = _cloud(x.place(others[0]), y.place(others[1]))
    for start, end in (1000 - 10 * y.place(guide) for guide in guides):
        drawing += f'<path class="guide" d="M0 {start:.1f}L1000 {end:.1f}"/>'
    entries = "".join(
        f'<span><i class="{shape}" style="color:{colour}"></i>{escape(name)}</span>'
        for name, colour, shape in legend
    )
    rows, columns = y.ticks(7), x.ticks(5)
    ticks = [
        f'<span class="{side}" style="{edge}:{place:.2f}%"><span>{label}</span></span>'
        for side, edge, found in (("row", "bottom", rows), ("column", "left", columns))
        for label, place in found.items()
    ]
    return (
        f'<div class="dot-chart" role="img" aria-label="{escape(alt)}" '
        f'style="height:{height}px;--ticks:{max(map(len, rows))}ch;'
        f'--overhang:{max(map(len, columns)) / 2}ch">'
        f'<div class="legend">{entries}</div><div class="y">{escape(y.title)}</div>'
        f'<div class="plot">{"".join(ticks)}'
        f'<svg viewBox="0 0 1000 1000" preserveAspectRatio="none">{drawing}</svg>'
        f'{_marks(series, x, y)}</div><div class="x">{escape(x.title)}</div></div>'
    )


def waterfall(moves: dict[str, float], total: str, unit: str, alt: str) -> str:
    """A start, the moves from it and their `total`, as a table with a bar in each row."""
    levels = np.cumsum([0.0, *moves.values()])
    places = (100 * (levels - levels.min()) / (np.ptp(levels) or 1)).tolist()
    bars = []
    for index, (label, move) in enumerate(moves.items()):
        colour = PREMIUM if index == 0 else ABOVE if move > 0 else BELOW
        sign = "+" if index and move > 0 else ""
        bars.append((label, sign + number(move), colour, places[index], places[index + 1]))
    bars.append((total, number(levels[-1]), PREMIUM, places[0], places[-1]))
    rows = "".join(
        f'<tr><th scope="row">{escape(label)}</th><td>'
        f'<div class="bar{" back" if end < start else ""}" '
        f'style="left:{min(start, end):.2f}%;width:{abs(end - start):.2f}%;--tone:{colour}">'
        f"<span>{figure}</span></div></td></tr>"
        for label, figure, colour, start, end in bars
    )
    return (
        f'<table class="waterfall" aria-label="{escape(alt)}" '
        f'style="--figures:{max(len(bar[1]) for bar in bars)}ch">'
        f"<caption>{escape(unit)}</caption><tbody>{rows}</tbody></table>"
    )
