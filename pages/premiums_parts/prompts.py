"""What stands between the premiums and a price to send, each with the click that mends it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from credcore.desk.backtest import Gain, adaptive_gain
from credcore.desk.study import level
from credcore.desk.study.study import Study
from credcore.engine import (
    Options,
    WhatIfs,
    day,
    immaturity_warning,
    missing_assumptions,
    percent,
    renewal_totals,
)
from credcore.reading.review import WARNING
from pages.common import decisions, state
from pages.common.text import plain
from pages.sidebar.level import apply
from pages.sidebar.model import set_options
from pages.sidebar.record import use_proposed_valuation

_USUAL_LOAD = (0.01, 0.5)  # the span of the expenses slider


def _prompt(
    icon: str, text: str, action: str | None = None, click: Callable[[], Any] | None = None
) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, border=True):
        st.markdown(f":material/{icon}: {plain(text)}", width="stretch")
        if action is not None:
            st.button(plain(action), on_click=click, type="tertiary")


def _unfinished(study: Study) -> None:
    record = study.quote.trended_experience
    if (note := immaturity_warning(record)) is None or study.what_ifs.development:
        return
    if (date := record.proposed.date) is None:
        where = f"See Unfinished {record.words.periods}, in the sidebar."
        _prompt("warning", f"{note} {where}")
    else:
        _prompt("warning", note, f"Value on {day(date)}", use_proposed_valuation)


def _undeveloped(study: Study) -> None:
    """Only for a risk with no book, from which no pattern is estimated."""
    record = study.quote.trended_experience
    if record.valuation.date and not (record.valuation.develops or study.what_ifs.development):
        _prompt(
            "warning",
            "There are no development factors. If claims are still growing, the quote is too low. "
            f"Give factors under Unfinished {record.words.periods}, in the sidebar: 1 says that "
            "none are needed.",
        )


def _level_warning(study: Study) -> bool:
    if (warning := study.quote.level_warning) is not None:
        click = partial(apply, level.recommended)
        _prompt("warning", warning, "Use the recommendation", click)
    return warning is not None


def about_level(study: Study, *, missing: bool = True) -> None:
    """For the top of a page: that the level is off, and what the data could not show."""
    with st.container(key="prompts"):
        _level_warning(study)
        if missing:
            _missing(study)


def _missing(study: Study) -> None:
    for note in missing_assumptions(study.quote):
        _prompt("info", note)


def _no_load(study: Study) -> None:
    quote = study.quote
    if quote.markup != 1 or quote.trended_experience.charged is None:
        return
    margin = round(1 - renewal_totals(quote).expiring_loss_ratio, 2)
    text = "Expenses and profit are at 0, so quotes cover claims alone. Set yours in the sidebar."
    if _USUAL_LOAD[0] <= margin <= _USUAL_LOAD[1] and quote.live.sum() > 1:
        action = f"Or load {percent(margin)}, the margin at expiring rates"
        _prompt("info", text, action, lambda: state.set_what_ifs(expenses=margin))
    else:
        _prompt("info", text)


def missing_settings(study: Study) -> None:
    """A level that is off, the reader's warnings, and each assumption or load that is lacking."""
    warned = _level_warning(study)
    decisions.unmatched(most=3)
    for note in study.book.notes:
        if note.startswith(WARNING):
            _prompt("warning", note.removeprefix(WARNING))
    for note in study.quote.expected.warnings:
        _prompt("warning", f"{note} See Relativities, on the Estimation page.")
    if not warned:  # the recommendation values the book too
        _unfinished(study)
    if study.quote.fit.model.given:
        _undeveloped(study)
    _missing(study)
    _no_load(study)


def _gain(name: str, study: Study, what_ifs: WhatIfs) -> Gain | None:
    inputs = (study.book, study.options, what_ifs)
    return state.remember(name, inputs, lambda: adaptive_gain(*inputs))


def better_model(study: Study) -> None:
    """Offer the adaptive model where it back-tests clearly better on this book."""
    if study.what_ifs.sources or study.quote.level_warning:  # the recommendation chooses a model
        return
    on_cost = study.what_ifs.without("swing", "rebalance", "expenses", "profit", "own_prices")
    unmoved = on_cost.without("trend", "cap", "claim_cap", "decay")
    gain = _gain("gain", study, unmoved)
    # Only a book that gains pays for a new back-test at each move of a slider.
    if gain is not None and on_cost != unmoved:
        gain = _gain("gain as moved", study, on_cost)
    if gain is not None:
        adaptive = Options(model="adaptive")
        _prompt("insights", gain.sentence, "Use the adaptive model", lambda: set_options(adaptive))
