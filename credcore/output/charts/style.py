"""The one visual language: colours, text safety and the frame of every figure."""

import html
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go

from credcore.engine import INTERVAL_METHODS, Floats, Ints, Portfolio, Values, capital, number

Figure: TypeAlias = go.Figure
Trace = dict[str, Any]

# Mid-tones after Okabe and Ito, told apart with any colour vision and on light or dark.
PREMIUM, OWN, NEUTRAL = "#2b83c6", "#e69f00", "#8a919c"
ABOVE, BELOW, PURPLE = "#d55e00", "#009e73", "#cc79a7"
SERIES = (PREMIUM, OWN, BELOW, PURPLE, ABOVE, "#56b4e9", "#9467bd", "#a6761d")
COLOURS = {
    "robust": PREMIUM,
    "exact": "#56b4e9",
    "bayes": BELOW,
    "bayes-gau": "#8fb339",
    "normal": OWN,
    "percentile": ABOVE,
    "bc": PURPLE,
    "bca": "#9467bd",
    "studentized": "#a6761d",
    "compound": NEUTRAL,
    "premium": BELOW,
}
TITLES = INTERVAL_METHODS | {"compound": "Compound bootstrap", "premium": "Premium ranges"}
_READ_AS_CODE = re.compile(r"\$|%(?=\{)|#(?=0000)")
Z_AXIS = {"title": "Credibility factor Z", "tickformat": ".0%", "range": [-0.02, 1.02]}


def safe(text: object, longest: int = 60) -> str:
    """Users' text as a label, cut to `longest` letters, with entities for what would be read.

    Plotly reads tags, `$…$` and `%{…}`. Streamlit swaps `#000001` and the like for theme colours.
    """
    label = str(text)
    label = label if len(label) <= longest else label[: longest - 1] + "…"
    return _READ_AS_CODE.sub(lambda found: f"&#{ord(found[0])};", html.escape(label, quote=False))


def titled(words: str) -> str:
    """The file's words as an axis title."""
    return safe(capital(words))


def faint(colour: str, opacity: float = 0.25) -> str:
    """A colour that lets the background through."""
    red, green, blue = (int(colour[i : i + 2], 16) for i in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def categories(labels: Iterable[object], title: str | None = None, longest: int = 22) -> Trace:
    """An axis of positions, so that labels like 007 stay text and shortened ones stay apart."""
    shown = [safe(label, longest) for label in labels]
    step = -(-len(shown) // 40) or 1
    return {
        "title": title,
        "tickvals": list(range(0, len(shown), step)),
        "ticktext": shown[::step],
        "range": [-0.6, len(shown) - 0.4],
        "showgrid": False,
        "zeroline": False,
    }


def rows(labels: Iterable[object], title: str | None = None) -> Trace:
    """`categories` from the top down."""
    axis = categories(labels, title, 40)
    return axis | {"range": axis["range"][::-1]}


def line(x: Values, y: Values, name: str, colour: str, **style: Any) -> Trace:
    """A line; `style` is Plotly's for its pen."""
    pen = {"color": colour, "width": 2.5} | style
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": pen}


def dots(x: Values, y: Values, name: str, colour: Values, **marker: Any) -> Trace:
    """Points; `marker` is Plotly's for their look."""
    pen = {"color": colour, "size": 9} | marker
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": pen}


def bars(x: Values, y: Values, name: str, colour: Values, **more: Any) -> Trace:
    """Bars; `more` goes to the trace."""
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour}} | more


def hover(texts: Iterable[str]) -> Trace:
    """Give a trace one text for each point. Users' text in it must be `safe`."""
    return {"hovertext": list(texts), "hoverinfo": "text"}


QUIET = {"showlegend": False, "hoverinfo": "skip"}


def spans(position: Values, start: Values, end: Values) -> tuple[Floats, Floats]:
    """Many short strokes as one line with gaps: the positions, and the values."""
    gaps = np.full(len(position), np.nan)
    return np.c_[position, position, gaps].ravel(), np.c_[start, end, gaps].ravel()


def band(x: Values, low: Values, high: Values, name: str, colour: str) -> Trace:
    """The shaded area between two curves."""
    outline = line(np.r_[x, x[::-1]], np.r_[low, high[::-1]], name, colour, width=0)
    return outline | {"fill": "toself", "fillcolor": faint(colour, 0.18), "hoverinfo": "skip"}


def rule(axis: str, at: float, name: str, colour: str = NEUTRAL, dash: str = "dash") -> Trace:
    """A reference line across the plot at a value of the x or y axis, named in the legend."""
    other = "y" if axis == "x" else "x"
    return {
        "type": "line",
        f"{axis}0": at,
        f"{axis}1": at,
        f"{other}0": 0,
        f"{other}1": 1,
        f"{other}ref": f"{other} domain",
        "line": {"color": colour, "width": 1.5, "dash": dash},
        "name": name,
        "showlegend": bool(name),
    }


def histogram(values: Floats, edges: Floats, name: str, colour: str, total: int) -> Trace:
    """Binned here, so that the browser gets the bars and not the values."""
    shares = np.histogram(values, edges)[0] / total
    return bars((edges[1:] + edges[:-1]) / 2, shares, name, colour, width=0.92 * np.diff(edges))


def largest(book: Portfolio, most: int) -> Ints:
    """At most `most` risks, those of greatest exposure, in the book's order."""
    if len(book.risks) <= most:
        return np.arange(len(book.risks))
    return np.sort(np.argpartition(-book.sums.exposure, most)[:most])


def spread_out(values: Floats, among: Ints, most: int) -> Ints:
    """At most `most` of the positions `among`, at even ranks of their `values`."""
    if len(among) <= most:
        return among
    sample = among[:: max(1, len(among) // 5_000)]
    ordered = sample[np.argsort(values[sample], kind="stable")]
    return ordered[np.linspace(0, len(ordered) - 1, most).astype(int)]


def across_sizes(
    book: Portfolio, most: int, among: Ints | None = None, keep: int | None = None
) -> Ints:
    """Risks of every size, and `keep`. The largest alone would hardly be pulled at all."""
    among = np.arange(len(book.risks)) if among is None else among
    if len(among) <= most:
        return among
    kept = among[among == keep]
    return np.union1d(spread_out(book.sums.exposure, among, most - len(kept)), kept)


def bubble(exposure: Floats) -> Floats:
    """Marker sizes whose areas grow with the exposure."""
    return 6 + 16 * np.sqrt(exposure / exposure.max(initial=1e-300))


def valued(label: str, value: float) -> str:
    """A legend entry with its figure."""
    return f"{label} {number(value)}"


def figure(
    traces: list[Trace],
    x: Trace | str,
    y: Trace | str,
    height: int = 360,
    *,
    checked: bool = True,
    **layout: Any,
) -> Figure:
    """The common frame. An axis is its title, or Plotly's settings with a `title`."""

    def axis(given: Trace | str) -> Trace:
        spec = {"title": given} if isinstance(given, str) else given
        common = {"automargin": True, "exponentformat": "B", "minexponent": 5, "zeroline": False}
        return (
            common
            | {"separatethousands": True}
            | spec
            | {"title": {"text": spec.get("title"), "standoff": 10}}
        )

    frame = {
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 36, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.0,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "showlegend": True,
        "hovermode": "closest",
        "xaxis": axis(x),
        "yaxis": axis(y),
    }
    return Figure({"data": traces, "layout": frame | layout}, _validate=checked)


def width_of(labels: Iterable[str]) -> int:
    """The pixels of a margin that holds the longest of these labels."""
    return 16 + round(7 * min(max(map(len, labels)), 34))


def framed(
    traces: list[Trace],
    x: Trace,
    y: Trace,
    height: int,
    left: int,
    below: int,
    top: int = 44,
    right: int = 12,
    **layout: Any,
) -> Figure:
    """The frame of a chart that follows a slider, with its height and margins in pixels.

    Left to find the margins, Plotly would measure every label and then draw again. Its checks are
    skipped too, as they take longer than the fit; the tests run them instead.
    """
    fixed = {"automargin": False, "ticklabeloverflow": "allow"}
    margin = {"l": left, "r": right, "t": top, "b": below, "autoexpand": False}
    layout["template"] = {"layout": {"showlegend": True}}  # the usual one is most of the message
    return figure(traces, x | fixed, y | fixed, height, checked=False, margin=margin, **layout)


def by_risk(
    traces: list[Trace], names: Iterable[object], x: str, y: Trace, **layout: Any
) -> Figure:
    """A figure over named risks. The browser turns the names as far as its width needs."""
    axis = categories(names, x, 40)
    # Plotly would keep to 45 degrees until the names touch.
    axis.update(autotickangles=[0, -35, -90], tickfont={"size": 11})
    longest = max((len(html.unescape(text)) for text in axis["ticktext"]), default=0)
    return figure(traces, axis, y, 310 + 5 * longest, checked=False, **layout)
