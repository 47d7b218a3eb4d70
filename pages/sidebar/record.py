"""Controls that decide what the record counts for: maturity, rating factors and leaving out."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from credcore.desk import worklist
from credcore.engine import (
    NO_DATE,
    CredcoreError,
    Portfolio,
    Valuation,
    WhatIfs,
    as_date,
    as_factors,
    capital,
    unusual_cells,
)
from pages.common import controls, state
from pages.common.focus import MOST_OPTIONS, risk_options
from pages.common.text import plain

_IN = " · "


def valuation_values(valuation: Valuation) -> dict[str, Any]:
    """The value of each control that shows this valuation."""
    return {
        "valued": "" if valuation.date is None else valuation.date.isoformat(),
        "ldf": ", ".join(repr(float(factor)) for factor in valuation.ldf),
        "earned": valuation.earned,
    }


def values(what_ifs: WhatIfs, book: Portfolio) -> dict[str, Any]:
    """The value of each control that shows these what-ifs."""
    by_period = (repr(float(what_ifs.development.get(p, 1))) for p in reversed(book.periods))
    return valuation_values(what_ifs.valuation(book.valuation)) | {
        "without_risks": list(what_ifs.without_risks),
        "without_periods": list(what_ifs.without_periods),
        "without_cells": [_IN.join(cell) for cell in what_ifs.without_cells],
        "development": re.sub(r"((^| )1\.0)+$", "", " ".join(by_period)),
        "factor": list(book.factors if what_ifs.factors is None else what_ifs.factors),
    }


def _development(text: str, book: Portfolio) -> Mapping[str, float]:
    parts = [part for part in re.split(r"[;\s]+|,\s+", text.strip()) if part]
    if len(parts) > len(book.periods):
        raise CredcoreError(f"There are more development factors than {book.words.periods}.")
    try:
        factors = [float(part.replace(",", ".")) for part in parts]
    except ValueError:
        raise CredcoreError(
            f"Write development factors with spaces between, as 1.3 1.1; got {text!r}."
        ) from None
    return {period: f for period, f in zip(reversed(book.periods), factors, strict=False) if f != 1}


def draw_maturity(book: Portfolio) -> dict[str, Any]:
    """The controls' texts, for `maturity` to read once the whole sidebar is drawn."""
    words, own = book.words, valuation_values(book.valuation)
    proposed = valuation_values(book.proposed)
    typed = own | {"development": ""}
    if (fold := controls.drawer(plain(f"Unfinished {words.periods}"), typed)) is None:
        return typed
    with fold:
        for key, label, sample, tip in (
            ("valued", "Losses valued on", "2026-09-30", "The day on which the file was made."),
            (
                "ldf",
                "Development factors",
                "1.4, 1.1, 1.03",
                "To ultimate, at 12, 24, 36 … months.",
            ),
        ):
            typed[key] = st.text_input(
                label, own[key], key=key, placeholder=f"As {sample}", help=tip, **controls.BOUND
            )
            if proposed[key] and not typed[key]:
                st.button(
                    plain(f"Use the file's: {proposed[key]}"),
                    on_click=st.session_state.update,
                    args=({key: proposed[key]},),
                    type="tertiary",
                )
        typed["earned"] = st.checkbox(
            "Exposure is already earned",
            own["earned"],
            key="earned",
            help=plain(f"Off: an unfinished {words.period} has its whole term's exposure."),
            **controls.BOUND,
        )
        typed["development"] = st.text_input(
            plain(f"Or multiply losses, latest {words.period} first"),
            key="development",
            placeholder="As 1.3 1.1 1.02",
            help=plain(f"Unlike a valuation, this leaves a young {words.period} its full weight."),
            **controls.BOUND,
        )
    return typed


def maturity(typed: Mapping[str, Any], book: Portfolio) -> dict[str, Any]:
    """What-ifs from `draw_maturity`'s texts. What is as the book was read stays None."""
    own, text = book.valuation, typed["valued"].strip()
    date = None if text in ("", NO_DATE) else as_date(text)
    ldf = as_factors(typed["ldf"])
    return {
        "valued": None if date == own.date else date or NO_DATE,
        "ldf": None if ldf == own.ldf else ldf,
        "earned": None if typed["earned"] == own.earned else typed["earned"],
        "development": _development(typed["development"], book),
    }


def draw_factors(book: Portfolio) -> tuple[str, ...] | None:
    """The rating factors to use; None for those that the book was read with."""
    if book.mix is None or not book.mix.factors:
        return None
    if (fold := controls.drawer("Rating factors", {"factor": list(book.factors)})) is None:
        return None
    with fold:
        chosen = st.multiselect(
            "Rate by",
            list(book.mix.factors),
            list(book.factors),
            key="factor",
            select_all=False,
            placeholder="None",
            help="Their relativities are on the Estimation page, where you can type your own.",
            **controls.BOUND,
        )
    return None if tuple(chosen) == book.factors else tuple(chosen)


def _several(label: str, key: str, options: Sequence[str], **more: Any) -> list[str]:
    more |= {"accept_new_options": True, "select_all": False, "placeholder": "None"}
    return st.multiselect(plain(label), options, key=key, **controls.BOUND | more)


def _label(book: Portfolio, text: str) -> str:
    """A risk's label, from itself or from part of its client's name."""
    if text in book.risks or not text.strip() or book.clients is None:
        return text
    return worklist.label_for(book, text.strip()) or text


def _cell(book: Portfolio, text: str) -> tuple[str, str]:
    risk, _, period = text.rpartition(_IN) if _IN in text else text.strip().rpartition(" ")
    return _label(book, risk.strip(" ,") or text), period


def draw_left_out(book: Portfolio) -> dict[str, Any]:
    """The risks, periods and cells to leave out."""
    words = book.words
    none: dict[str, Any] = {"without_risks": [], "without_periods": [], "without_cells": []}
    if (fold := controls.drawer("Leave out", none)) is None:
        return none
    cells = state.remember(
        "unusual cells", book, lambda: [_IN.join(cell) for cell in unusual_cells(book, 40)]
    )
    tip = (
        f"The most unusual come first. Type any other as its {words.risk}, then its {words.period}."
    )
    by_name = None if book.clients is None else "Choose a number, or type a client's name."
    with fold:
        risks = _several(capital(words.risks), "without_risks", risk_options(book), help=by_name)
        periods = _several(capital(words.periods), "without_periods", book.periods[-MOST_OPTIONS:])
        single = _several("Single cells", "without_cells", cells, help=plain(tip))
    return {
        "without_risks": [_label(book, text) for text in risks],
        "without_periods": periods,
        "without_cells": [_cell(book, text) for text in single],
    }
