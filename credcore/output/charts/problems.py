"""The chart of a solved problem."""

from credcore.output.charts import style
from credcore.output.charts.style import Figure, Trace
from credcore.teaching.problems.kind import Plot, Series

_COLOURS = {
    "premium": style.PREMIUM,
    "bayes": style.COLOURS["bayes"],
    "own": style.OWN,
    "collective": style.NEUTRAL,
}


def _trace(series: Series) -> Trace:
    points = (series.x, series.y, series.name, _COLOURS[series.role])
    if series.mark == "bars":
        return style.bars(*points)
    if series.mark == "dots":
        return style.dots(*points, size=11)
    if series.mark == "answer":
        return style.dots(*points, size=19, symbol="circle-open", line={"width": 3})
    if series.mark == "dashes":
        return style.line(*points, dash="dash", width=1.5)
    return style.line(*points)


def chart(plot: Plot) -> Figure:
    """Draw a solution's plot, in the colours that its figures have on every page."""
    x: Trace = {"title": plot.x_title}
    if plot.ticks:
        names = [style.safe(each, 22) for each in plot.ticks]
        x |= {"tickvals": list(range(1, len(names) + 1)), "ticktext": names}
    traces = [_trace(series) for series in plot.series]
    return style.figure(traces, x, plot.y_title, 310, font={"size": 14}, hovermode="x unified")
