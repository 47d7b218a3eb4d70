"""What is in force, on every page: the book, the model, the what-ifs and the interval."""

from dataclasses import replace
from typing import Any

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Options, WhatIfs, checked_options, holds_counts, is_alone
from credcore.examples import example
from pages.common import alone, focus, state
from pages.common.text import plain
from pages.sidebar import book_choice, model, what_ifs
from pages.sidebar.model import set_options

__all__ = ["KEYS", "draw", "set_options", "ways_out"]


def _values(study: Study) -> dict[str, Any]:
    """The value of each control that shows this study."""
    chosen = what_ifs.values(study.what_ifs, study.original, study.options.collective)
    return model.values(study.options, study.intervals) | chosen


KEYS = ("book", *_values(Study("", example())))


def draw(page: str) -> None:
    """Draw the controls, and put what they say in the study."""
    book_choice.draw(_values)
    focus.keep_in_address()
    name, under_model = model.draw_choice(), st.container()
    on_top = page == "intervals"
    place = st.container() if on_top else None
    chosen, collective = what_ifs.draw(state.study(), name)
    options = Options(**model.draw_estimators(name, under_model), collective=collective)
    with place or st.container():
        intervals = model.draw_intervals(expanded=on_top)
    state.change(options=options, what_ifs=chosen, intervals=intervals)


def _clear_levels() -> None:
    state.change(what_ifs=state.study().what_ifs.without("next_mix", "relativities"))


def ways_out(error: CredcoreError) -> None:
    """In place of a page that cannot be drawn: why, and what leads back to a fit."""
    study = state.study()
    if is_alone(study.book) and alone.is_waiting(study):
        alone.ask(study)
        return
    st.title("These settings cannot be used with this book.", anchor=False)
    st.error(plain(error), icon=":material/error:")
    with st.container(horizontal=True):
        if study.book.lengths.max() < 2 and holds_counts(study.book):
            st.button(
                "Treat the losses as claim counts",
                on_click=set_options,
                args=(Options(within="poisson"),),
            )
        if replace(study.options, collective="credibility") != checked_options(Options()):
            st.button("Use the default model", on_click=set_options, args=(Options(),))
        if study.what_ifs != WhatIfs() or study.options.known is not None:
            st.button("Reset the what-ifs", on_click=what_ifs.reset)
        if study.what_ifs.next_mix or study.what_ifs.relativities:
            st.button("Clear the typed mixes and relativities", on_click=_clear_levels)
