"""A report in one HTML file, which needs no network and prints on A4."""

from pathlib import Path

import jinja2
import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from credcore.charts import estimation, premiums, style
from credcore.errors import CredcoreError
from credcore.export import facts
from credcore.pricing.comparing import changes
from credcore.pricing.quoting import quote
from credcore.pricing.words import story
from credcore.study.study import Study
from credcore.wording import capital, count, number, percent

MOST_ROWS = 2000
_COLUMNS = (
    "exposure",
    "mean",
    "z",
    "premium",
    "forecast",
    "low",
    "high",
    "verdict",
    "next_exposure",
    "quote",
)


def _chart(figure: style.Figure, title: str, name: str) -> dict[str, str]:
    figure.update_layout(
        template="plotly_white", width=700, font={"family": "system-ui, sans-serif"}
    )
    config = {"displayModeBar": False}
    return {
        "title": title,
        "html": figure.to_html(full_html=False, include_plotlyjs=False, config=config, div_id=name),
    }


def _cell(column: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    return percent(value) if column == "z" else "" if np.isnan(value) else number(value)


def _charts(study: Study, table: pd.DataFrame, focus: int) -> list[dict[str, str]]:
    current, words = study.quote, study.book.words
    some = (
        f"A sample of {words.risks} of every size"
        if len(table) > premiums.MOST_RISKS
        else f"Each {words.risk}"
    )
    charts = [
        _chart(
            premiums.pull(current, table if "low" in table else None),
            f"{some}, from own mean to premium",
            "pull",
        )
    ]
    try:
        interval = study.z_interval()
    except CredcoreError:
        interval = None
    charts.append(
        _chart(estimation.z_curve(current.fit, interval), "How weight grows with exposure", "curve")
    )
    try:
        moves = changes(current, quote(study.book, *study.compared_with))
    except CredcoreError:  # the baseline needs the what-ifs to be fitted at all
        moves = None
    if moves is not None and moves.change.fillna(0).any():
        title = f"Against the baseline: {story.comparison(moves, words)}"
        charts.append(_chart(premiums.changes(moves, words.risk), title, "changes"))
    return [
        *charts,
        _chart(premiums.waterfall(current, focus), story.headline(current, focus), "steps"),
    ]


def report(study: Study, risk: str | None = None) -> bytes:
    """With the story of `risk`, or by default of the risk that moves furthest from its record."""
    current, table = study.quote, study.table()
    book, level = current.book, study.intervals.level
    focus = story.most_moved(current) if risk is None else book.position(risk)
    shown = table.iloc[style.largest(book, MOST_ROWS)][[c for c in _COLUMNS if c in table]]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(
        Path(__file__).parent.joinpath("templates/report.html").read_text("utf-8")
    )
    figures = {
        capital(book.words.risks): f"{len(table):,}",
        "Collective": number(current.collective),
        "Typical Z": percent(np.median(current.fit.rating.z)),
        "Total of the quotes": number(current.amount.sum()),
    }
    text = template.render(
        name=study.name,
        figures=figures,
        charts=_charts(study, table, focus),
        story=story.sentences(current, focus, level if "low" in table else None),
        headings=[capital(book.words.risk), *(facts.HEADINGS[column] for column in shown.columns)],
        rows=[[risk, *map(_cell, shown.columns, row)] for risk, *row in shown.itertuples()],
        omitted=count(len(table) - len(shown), book.words.risk) if len(shown) < len(table) else "",
        level=percent(level) if "low" in table else "",
        words=book.words,
        assumptions=facts.assumptions(study),
        notes=facts.notes(study),
        plotly=get_plotlyjs(),
    )
    return text.encode()
