"""The table of the whole book. A click on a row opens its risk, and one on a heading sorts."""

import re
from contextlib import suppress
from typing import Any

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

MOST_ROWS, HEIGHT = 500, 390
_GRID, _NAME = "book_grid", "book_name"
_FIRST_ORDER = (BY_STAKE, True)  # a column, and whether it falls
_RANGES = ("low", "high", "verdict")
_READ_AS_MARKUP = re.compile(r"\s*[\[:]")  # by a button, as in [a] or :icon:
# Columns and their widths in pixels. The first seven fit a laptop's screen.
_RENEWAL = {
    BY_STAKE: 76, "expiring_premium": 76, "quote": 76, "rate_change": 68,
    "expiring_loss_ratio": 78, "renews": 84, "quoted_loss_ratio": None, "past_loss_ratio": None,
    "change": None, "z": 100, "mean": None, "cost": None, "low": None, "high": None,
    "verdict": None, "premium": None, "forecast": None, "standard_error": None,
}  # fmt: skip
_PLAIN = {
    "mean": 76, "z": 84, "premium": 68, "forecast": None, "against_collective": None, "quote": 76,
    BY_STAKE: 76, "change": None, "low": None, "high": None, "verdict": None, "exposure": None,
    "standard_error": None, "renews": None,
}  # fmt: skip
_SHORT = {
    BY_STAKE: "At stake",
    "expiring_premium": "Expiring",
    "rate_change": "Change",
    "expiring_loss_ratio": "Expiring LR",
    "change": "Quote vs baseline",
}
Columns = dict[str, Any]  # arrays by name: a DataFrame at every step would take longer than the fit


def _every_risk(study: Study) -> Columns:
    """All but the ranges, which are worked out only for the rows that show."""
    quote = study.quote
    columns = quote.columns | {
        "risk": quote.risks,
        BY_NAME: worklist.names(quote.weighted_experience),
        BY_STAKE: worklist.at_stake(quote),
        "cost": quote.steps.cost,
    }
    if (moves := comparing.worth_showing(study)) is not None:
        columns["change"] = moves.change.reindex(quote.risks).to_numpy()
    return columns


def _sorted(study: Study, columns: Columns, risks: Ints) -> tuple[Ints, str, bool]:
    """The rows that show, and their order. A column that has gone gives way to the first order."""
    by, falling = st.session_state.get("order", _FIRST_ORDER)
    values = study.table().get(by) if by in _RANGES else columns.get(by)
    if values is None:
        (by, falling), values = _FIRST_ORDER, columns[BY_STAKE]
    column = pd.Series(values, name=by, copy=False)
    return worklist.first(study.quote, risks, column, falling=falling, most=MOST_ROWS), by, falling


def _name(name: str, *, live: bool, own_price: bool) -> str:
    joiner = "\u2060" if _READ_AS_MARKUP.match(name) else ""
    return f"{joiner}{name}{'' if live else ' (lapsed)'}{' ✎' if own_price else ''}"


def _shown(study: Study, columns: Columns, rows: Ints) -> Columns:
    quote, own = study.quote, study.what_ifs.own_prices
    shown = {name: values[rows] for name, values in columns.items()}
    named = zip(shown[BY_NAME].tolist(), shown["risk"].tolist(), quote.live[rows], strict=True)
    shown[BY_NAME] = [_name(name, live=live, own_price=risk in own) for name, risk, live in named]
    with suppress(CredcoreError):
        low, high, side = quote.cost_ranges.bounds(study.intervals.level, rows)
        shown |= {"low": low, "high": high, "verdict": pd.Index(VERDICTS)[side]}
    return shown


def _labels(quote: Quote, by: str, *, falling: bool) -> dict[str, str]:
    headings = facts.headings(quote)
    named_by = "risk" if quote.weighted_experience.clients is None else "client"
    labels = headings | _SHORT | {BY_NAME: headings[named_by]}
    labels[by] += " ↓" if falling else " ↑"
    return labels


def _clicked(study: Study, labels: pd.Index) -> None:
    """A cell opens its risk. A heading sorts here: the grid would put Fleet 10 before Fleet 2."""
    session = st.session_state
    selection = session[_GRID]["selection"]
    if selection["cells"]:
        one_risk.open_risk(study, labels[selection["cells"][0][0]])
    elif selection["columns"]:
        column, (before, falling) = selection["columns"][0], session.get("order", _FIRST_ORDER)
        rising_first = column in (BY_NAME, "risk", "renews")
        session.order = column, (not falling if column == before else not rising_first)
    session[_GRID] = {"selection": {"rows": [], "columns": [], "cells": []}}


def draw(study: Study, risks: Ints) -> None:
    """The first of these risks, in the order that the user has chosen."""
    quote, columns = study.quote, _every_risk(study)
    rows, by, falling = _sorted(study, columns, risks)
    shown, labels = _shown(study, columns, rows), _labels(quote, by, falling=falling)
    widths: Columns = {BY_NAME: int(np.clip(24 + 6.6 * max(map(len, shown[BY_NAME])), 60, 176))}
    widths |= _RENEWAL if worklist.is_renewal(quote) else _PLAIN
    widths |= {"own_price_reason": None, "risk": None}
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
    display.table(
        shown,
        {column: labels[column] for column in widths},
        "The premium table. Click a row to open it, or a heading to sort.",
        shares=shares | {"change": "%+.1f%%"},
        widths=widths,
        config={"z": bar, BY_NAME: name}
        | ({"risk": None} if quote.weighted_experience.clients is None else {}),
        lazy=False,
        height=min(HEIGHT, 38 + 32 * len(rows)),
        row_height=32,
        key=_GRID,
        selection_mode=("single-cell", "single-column"),
        on_select=lambda: _clicked(study, shown["risk"]),
    )
