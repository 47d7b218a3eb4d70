"""The whole book on one screen: its totals, the table by what is at stake, and one chart."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from credcore.charts import book as book_chart
from credcore.charts import premiums as charts
from credcore.errors import CredcoreError
from credcore.export import facts, tables
from credcore.pricing import renewal
from credcore.pricing.desk import worklist
from credcore.pricing.desk.worklist import BY_NAME, BY_STAKE, Filter
from credcore.pricing.quoting import Quote
from credcore.pricing.ranges.costs import VERDICTS
from credcore.pricing.words import story
from credcore.study.study import Study
from credcore.sums import Ints
from credcore.wording import capital, count, money, percent
from pages.common import display, focus, results, state, take_away
from pages.common.text import plain
from pages.premiums_parts import comparing, one_risk

_MOST_ROWS, _HEIGHT, _GRID, _CHART = 500, 390, "book_grid", "chart_book"
_ALL, _NAME = "All", "book_name"
# Columns and their widths in pixels. The first seven fit a laptop's screen.
_RENEWAL = {
    BY_STAKE: 76, "expiring_premium": 76, "quote": 76, "rate_change": 68,
    "expiring_loss_ratio": 78, "renews": 84, "quoted_loss_ratio": None, "past_loss_ratio": None,
    "change": None, "z": 100, "mean": None, "cost": None, "low": None, "high": None,
    "verdict": None, "premium": None, "forecast": None, "standard_error": None,
}  # fmt: skip
_PLAIN = {
    "mean": 80, "z": 92, "premium": 78, "forecast": None, "against_collective": None, "quote": 78,
    BY_STAKE: 78, "change": None, "low": None, "high": None, "verdict": None, "exposure": None,
    "standard_error": None, "renews": None,
}  # fmt: skip
_SHORT = {
    BY_STAKE: "At stake",
    "expiring_premium": "Expiring",
    "rate_change": "Change",
    "expiring_loss_ratio": "Expiring LR",
    "change": "Quote vs baseline",
}
_clickable = st.components.v2.component(
    "clickable",
    js=Path(__file__).with_name("clickable.js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


def _choice(label: str, key: str, options: dict[str, str], width: int) -> str | None:
    if len(options) < 2:
        return None
    if st.session_state.get(key) not in options:
        st.session_state[key] = None
    return st.selectbox(
        plain(label),
        list(options),
        None,
        lambda value: options.get(value, value),
        key=key,
        placeholder=label,
        label_visibility="collapsed",
        width=width,
        persist_state="session",
    )


def _filters(quote: Quote) -> Filter:
    book, label = quote.book, f"Search {quote.book.words.risks}"
    above, below = book_chart.side_names(quote)
    sides = {_ALL: _ALL, worklist.UNDER: above, worklist.OVER: below}
    side = st.segmented_control(
        "Show",
        list(sides),
        default=_ALL,
        required=True,
        format_func=sides.__getitem__,
        key="side",
        label_visibility="collapsed",
        persist_state="session",
    )
    month = _choice("Renewal month", "month", worklist.months(quote), 160)
    segments = {name: name for name in worklist.segments(book)}
    segment = _choice(capital(next(iter(book.segments), "")), "segment", segments, 150)
    search = st.text_input(
        plain(label),
        key="search",
        placeholder=label,
        type="search",
        label_visibility="collapsed",
        width=170,
        persist_state="session",
    )
    return Filter(search or "", None if side == _ALL else side, month, segment)


def _totals(quote: Quote, risks: Ints) -> None:
    totals, currency = renewal.totals(quote, risks), quote.book.currency
    stake = worklist.at_stake(quote)[risks]
    short, over = stake[stake > 0], stake[stake < 0]
    among = "like for like" if len(risks) == len(quote.live) else f"for the {totals.risks:,} shown"
    figures = {
        "Rate change": (percent(totals.rate_change, 1, signed=True), among),
        "Expected loss ratio": (
            percent(totals.quoted_loss_ratio),
            f"{percent(totals.expiring_loss_ratio)} at expiring rates",
        ),
        "Underpriced": (f"{len(short):,}", f"by {money(short.sum(), currency)}"),
        "Overpriced": (f"{len(over):,}", f"by {money(-over.sum(), currency)}"),
    }
    for label, stakes in (("Underpriced", short), ("Overpriced", over)):
        if not len(stakes) and len(risks) < len(quote.live):
            figures[label] = ("None", "shown")
    if not np.isnan(totals.rate_change):
        display.tiles(figures)


def _table(study: Study) -> pd.DataFrame:
    quote = study.quote
    table = quote.table.assign(
        name=worklist.names(quote.book), at_stake=worklist.at_stake(quote), cost=quote.steps.cost
    )
    if (moves := comparing.worth_showing(study)) is not None:
        table["change"] = moves.change
    return table


def _with_ranges(quote: Quote, shown: pd.DataFrame, rows: Ints, level: float) -> pd.DataFrame:
    try:
        low, high, side = quote.cost_ranges.bounds(level, rows)
    except CredcoreError:
        return shown
    return shown.assign(low=low, high=high, verdict=np.array(VERDICTS)[side])


def _clicked(study: Study, labels: list[str]) -> None:
    """A cell opens its risk. A heading sorts here: the grid would put Fleet 10 before Fleet 2."""
    session = st.session_state
    selection = session[_GRID]["selection"]
    if selection["cells"]:
        one_risk.open_risk(study, labels[selection["cells"][0][0]])
    elif selection["columns"]:
        column, (before, falling) = selection["columns"][0], session.get("order", (BY_STAKE, True))
        rising_first = column in (BY_NAME, "risk", "renews")
        session.order = column, (not falling if column == before else not rising_first)
    session[_GRID] = {"selection": {"rows": [], "columns": [], "cells": []}}


def _grid(study: Study, risks: Ints) -> None:
    quote, table = study.quote, _table(study)
    by, falling = st.session_state.get("order", (BY_STAKE, True))
    source = study.table() if by in ("low", "high", "verdict") else table
    if by not in source and by != "risk":
        source, by, falling = table, BY_STAKE, True
    column = source.index.to_series() if by == "risk" else source[by]
    rows = worklist.first(quote, risks, column, falling=falling, most=_MOST_ROWS)
    shown = table.iloc[rows].reset_index()
    shown = _with_ranges(quote, shown, rows, study.intervals.level)
    shown.loc[~quote.live[rows], BY_NAME] += " (lapsed)"
    if "own_price_reason" in shown:
        shown.loc[shown.risk.isin(study.what_ifs.own_prices), BY_NAME] += " ✎"
    longest = int(shown[BY_NAME].str.len().max())
    widths: dict[str, Any] = {BY_NAME: int(np.clip(24 + 6.6 * longest, 60, 176))}
    widths |= (_RENEWAL if worklist.is_renewal(quote) else _PLAIN) | {"own_price_reason": None}
    headings = facts.headings(quote)
    labels = headings | _SHORT | {BY_NAME: headings["risk"]}
    widths["risk"] = None
    if quote.book.clients is not None:
        labels[BY_NAME] = headings["client"]
    labels[by] += " ↓" if falling else " ↑"
    shares = {name: "%+.0f%%" if name in facts.CHANGES else "%.0f%%" for name in facts.SHARES}
    bar = st.column_config.ProgressColumn(
        labels["z"], format="%.0f%%", min_value=0, max_value=100, width=widths["z"]
    )
    # A button answers at once, where a selection waits for more. It would read [a] and :icon:.
    shown[BY_NAME] = shown[BY_NAME].str.replace(r"^(\s*[\[:])", "\u2060\\1", regex=True)
    name = st.column_config.ButtonColumn(
        labels[BY_NAME],
        width=widths[BY_NAME],
        pinned=True,
        alignment="left",
        type="tertiary",
        key=_NAME,
        on_click=lambda: one_risk.open_risk(study, shown.risk[st.session_state[_NAME]["row"]]),
    )
    display.table(
        shown,
        {column: labels[column] for column in widths},
        "The premium table. Click a row to open it, or a heading to sort.",
        shares=shares | {"change": "%+.1f%%"},
        widths=widths,
        config={"z": bar, BY_NAME: name} | ({"risk": None} if quote.book.clients is None else {}),
        lazy=False,
        height=min(_HEIGHT, 38 + 32 * len(rows)),
        row_height=32,
        key=_GRID,
        selection_mode=("single-cell", "single-column"),
        on_select=lambda: _clicked(study, shown.risk.tolist()),
    )


def _chart(study: Study, risks: Ints) -> None:
    _clickable(
        key=_CHART,
        data={"html": book_chart.price_against_cost(study.quote, risks, _HEIGHT)},
        height=_HEIGHT,
        on_point_change=lambda: one_risk.open_risk(study, st.session_state[_CHART]["point"]),
    )


def _legend(study: Study, matching: int) -> str:
    quote, words = study.quote, study.book.words
    against = "expiring rate" if worklist.is_renewal(quote) else story.benchmark_name(quote)
    lines = [
        f"Click a row or a point to open that {words.risk}.",
        f"At stake is what next {words.period} would fall short at the {against}, after expenses "
        "and profit.",
        book_chart.about_guides(quote),
        f"Further right in the table, Low and High hold the true cost with "
        f"{percent(study.intervals.level)} probability, and Clearly marks a range wholly on one "
        f"side of the {story.benchmark_name(quote)}.",
    ]
    if worklist.is_renewal(quote):
        lines.insert(2, "Expiring LR is the loss ratio to expect at that rate.")
    if matching > _MOST_ROWS:
        lines.append(
            f"The table lists the first {_MOST_ROWS} of {matching:,}, and the chart shades all but "
            f"the {book_chart.MOST_POINTS} at the two ends: filter, sort or download for more."
        )
    return " ".join(lines)


def _pull(study: Study, risks: Ints) -> None:
    quote, words = study.quote, study.book.words
    table = study.table()
    figure = charts.pull(quote, table if "low" in table else None, risks, focus.featured(quote))
    alt = f"Each {words.risk}'s own mean, premium and likely true cost"
    display.chart(figure, alt, "pull")
    sampled = f" The chart samples {count(charts.MOST_RISKS, words.risk)} of every size."
    st.caption(plain(story.balance(quote) + (sampled if len(risks) > charts.MOST_RISKS else "")))


def render(study: Study) -> None:
    """The Table tab."""
    quote, top = study.quote, st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        risks = _filters(quote).matching(quote)
        st.space("stretch")
        take_away.download(
            "Download CSV", lambda: tables.to_csv(study.table()).encode("utf-8-sig"), "premiums.csv"
        )
    if not len(risks):
        st.info(plain(f"No {study.book.words.risk} passes these filters."))
        return
    if worklist.is_renewal(quote):
        with top:
            _totals(quote, risks)
    left, right = st.columns([65, 35], gap="small")
    with right:  # first, as the browser takes longest over it
        _chart(study, risks)
    with left:
        _grid(study, risks)
    st.caption(plain(_legend(study, len(risks))))
    fold = st.expander("How far each record is believed", on_change="rerun", key="pull")
    if fold.open:
        with fold:
            _pull(study, risks)
    level = study.intervals.level
    inputs = (quote.prepared, quote.applied.decay, level)
    checks = state.remember("range notes", inputs, lambda: quote.cost_ranges.notes(level))
    display.notes([*quote.cautions, *checks, *(each.text for each in results.findings(quote))])
