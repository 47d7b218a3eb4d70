"""The table of the whole book. A click on a name opens its risk, and one on a heading sorts."""

import re
from contextlib import nullcontext, suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk import worklist
from credcore.desk.study.study import Study
from credcore.desk.worklist import BY_NAME, BY_STAKE
from credcore.engine import VERDICTS, CredcoreError, Ints, Quote
from credcore.output.documents import facts
from pages.common import display
from pages.premiums_parts import comparing, one_risk

PAGE_ROWS, HEIGHT = 500, 390
_GRID, _NAME = "book_grid", "book_name"
_FIRST_ORDER = f"-{BY_STAKE}"  # a column, after a minus if it falls
_RISING_FIRST = (BY_NAME, "risk", "renews", "status")
_WIDEST_NAME = 420  # pixels, or some 60 letters
_LONG_NAME = 36  # letters
_RANGES = ("low", "high", "verdict")
# A button reads [a] and :icon: as markup, and a spreadsheet a pasted =1+1 as a formula.
_READ_AS_MARKUP = re.compile(r"\s*[\[:=+@-]")
# Columns and their widths in pixels. The first seven fit a laptop's screen.
_RENEWAL = {
    "status": 64, BY_STAKE: 74, "expiring_premium": 70, "technical": 74, "quote": 70,
    "rate_change": 64, "price": None, "renews": 84, "expiring_loss_ratio": 82,
    "quoted_loss_ratio": None, "past_loss_ratio": None,
    "change": None, "z": 100, "mean": None, "cost": None, "low": None, "high": None,
    "verdict": None, "premium": None, "forecast": None, "standard_error": None,
}  # fmt: skip
_PLAIN = {
    "mean": 76, "z": 84, "premium": 68, "forecast": None, "against_collective": None, "quote": 76,
    BY_STAKE: 76, "change": None, "technical": None, "status": None, "price": None, "low": None,
    "high": None, "verdict": None, "exposure": None, "standard_error": None, "renews": None,
}  # fmt: skip
_LAST = {"own_price_reason": None, "risk": None}
_SHORT = {
    "expiring_premium": "Expiring",
    "rate_change": "Change",
    "expiring_loss_ratio": "Expiring LR",
    "change": "Quote vs baseline",
}
Columns = dict[str, Any]  # arrays by name: a DataFrame at every step would take longer than the fit


class Order(NamedTuple):
    """Rows of the work list as the user has sorted them."""

    rows: Ints
    by: str
    falling: bool


def every_row(study: Study) -> Columns:
    """All columns but the ranges, which are worked out only for the rows that show."""
    columns = worklist.columns(study)
    if (moves := comparing.worth_showing(study)) is not None:
        columns["change"] = moves.change.reindex(columns["risk"]).to_numpy()
    return columns


def in_order(study: Study, columns: Columns, rows: Ints) -> Order:
    """A column that has gone gives way to the first order."""
    order = st.session_state.get("order") or _FIRST_ORDER
    by, falling = order.removeprefix("-"), order.startswith("-")
    values = worklist.exported(study).get(by) if by in _RANGES else columns.get(by)
    if values is None or by not in (*_RENEWAL, *_PLAIN, *_LAST, BY_NAME):
        by, falling, values = BY_STAKE, True, columns[BY_STAKE]
    column = pd.Series(values, name=by, copy=False)
    return Order(worklist.ordered(columns, rows, column, falling=falling), by, falling)


def has_long_names(columns: Columns) -> bool:
    """Whether the table needs the page's whole width."""
    return max(map(len, columns[BY_NAME][:PAGE_ROWS].tolist())) > _LONG_NAME


def _name(name: str, *, prospect: bool, own_price: bool) -> str:
    joiner = "\u2060" if _READ_AS_MARKUP.match(name) else ""
    return f"{joiner}{name}{' (prospect)' * prospect}{' ✎' * own_price}"


def _ranges(study: Study, rows: Ints, labels: list[str]) -> Columns:
    size, level, found = len(study.quote.risks), study.intervals.level, np.empty((3, len(rows)))
    found[:, rows < size] = study.quote.cost_ranges.bounds(level, rows[rows < size])
    for at in np.flatnonzero(rows >= size):
        found[:, [at]] = study.holding(labels[at]).quote.cost_ranges.bounds(level)
    return {"low": found[0], "high": found[1], "verdict": pd.Index(VERDICTS)[found[2].astype(int)]}


def _shown(study: Study, columns: Columns, rows: Ints) -> Columns:
    shown, new = {name: values[rows] for name, values in columns.items()}, study.prospect_studies
    labels = shown["risk"].tolist()
    shown[BY_NAME] = [
        _name(
            name,
            prospect=risk in new and not name.endswith("(prospect)"),
            own_price=risk in study.holding(risk).what_ifs.own_prices,
        )
        for name, risk in zip(shown[BY_NAME].tolist(), labels, strict=True)
    ]
    shown["status"] = [status.title() for status in shown["status"].tolist()]
    for name in ("technical", "quote") if not shown["live"].all() else ():
        shown[name] = np.where(shown["live"], shown[name], np.nan)
    with suppress(CredcoreError):
        shown |= _ranges(study, rows, labels)
    return shown


def _labels(quote: Quote, by: str, *, falling: bool) -> dict[str, str]:
    headings = facts.headings(quote)
    named_by = "risk" if quote.weighted_experience.clients is None else "client"
    labels = headings | _SHORT | {BY_NAME: headings[named_by]}
    labels[by] += " ↓" if falling else " ↑"
    return labels


def _clicked(order: Order) -> None:
    """A heading sorts here: the grid would put Fleet 10 before Fleet 2. Cells stay selected."""
    session = st.session_state
    for column in session[_GRID]["selection"]["columns"][:1]:
        rising = order.falling if column == order.by else column in _RISING_FIRST
        session.order = column if rising else f"-{column}"
        session[_GRID] = {"selection": {"rows": [], "columns": [], "cells": []}}


def _page(order: Order) -> Ints:
    """The rows that show. Another filter or order starts again from the first."""
    if (size := len(order.rows)) <= PAGE_ROWS:
        return order.rows
    start = st.selectbox(
        "Rows",
        range(0, size, PAGE_ROWS),
        format_func=lambda at: f"Rows {at + 1:,} to {min(at + PAGE_ROWS, size):,} of {size:,}",
        key=f"rows_{size}_{order.by}_{order.falling}",
        label_visibility="collapsed",
        width=290,
        persist_state="session",
    )
    return order.rows[start : start + PAGE_ROWS]


def draw(study: Study, columns: Columns, order: Order) -> None:
    """A page of these rows."""
    quote = study.quote
    place = st.container() if len(order.rows) > PAGE_ROWS else nullcontext()
    shown = _shown(study, columns, rows := _page(order))
    labels = _labels(quote, order.by, falling=order.falling)
    longest = max(map(len, shown[BY_NAME]))
    widths: Columns = {BY_NAME: int(np.clip(26 + 6.6 * longest, 60, _WIDEST_NAME))}
    widths |= (_RENEWAL if worklist.is_renewal(quote) else _PLAIN) | _LAST
    shares = {name: "%+.0f%%" if name in facts.CHANGES else "%.0f%%" for name in facts.SHARES}
    bar = st.column_config.ProgressColumn(
        labels["z"], format="%.0f%%", min_value=0, max_value=100, width=widths["z"]
    )
    name = st.column_config.ButtonColumn(  # which answers at once, where a selection waits for more
        labels[BY_NAME],
        width=widths[BY_NAME],
        pinned=True,
        alignment="left",
        type="tertiary",
        key=_NAME,
        on_click=lambda: one_risk.open_risk(study, shown["risk"][st.session_state[_NAME]["row"]]),
    )
    with place:
        display.table(
            shown,
            {column: labels[column] for column in widths},
            "The premium table. Click a name to open it, or a heading to sort.",
            shares=shares | {"change": "%+.1f%%"},
            widths=widths,
            config={"z": bar, BY_NAME: name}
            | ({"risk": None} if quote.weighted_experience.clients is None else {}),
            lazy=False,
            height=min(HEIGHT, 38 + 32 * len(rows)),
            row_height=32,
            key=_GRID,
            selection_mode=("multi-cell", "single-column"),
            on_select=lambda: _clicked(order),
        )
