"""What is in force, on every page: the book, the model, the what-ifs and the interval."""

from dataclasses import replace

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Options, WhatIfs, checked_options, holds_counts, is_alone
from credcore.examples import example
from pages.common import alone, controls, focus, state
from pages.common.text import plain
from pages.sidebar import blend, book_choice, excess, level, model, record, views, what_ifs
from pages.sidebar.model import set_options

__all__ = ["KEYS", "draw", "set_options", "ways_out"]


_VIEWS = (
    model.CHOICE,
    level.PARTS_ON,
    model.ESTIMATORS,
    model.INTERVALS,
    what_ifs.SLIDERS,
    excess.EXCESS,
    record.MATURITY,
    record.FACTORS,
    record.LEFT_OUT,
    blend.BLEND,
)
KEYS = ("book", *(key for view in _VIEWS for key in view.values(Study("", example()))))
_MOST_REDRAWS = 3  # a redraw may bring out further controls, which the address then sets


def draw(page: str) -> None:
    """Draw the controls as the study has them."""
    book_choice.draw(KEYS)
    focus.keep_in_address()
    model.CHOICE.show()
    model.draw_choice()
    if "resumed" not in st.session_state:
        model.CHOICE.on_change()  # a model from the address decides which controls follow
    under_model = st.container()
    level.PARTS_ON.show()
    level.draw(state.study())
    if "resumed" not in st.session_state:
        level.PARTS_ON.on_change()  # and its estimates, what the what-ifs start from
    for view in _VIEWS[2:]:
        view.show()
    study, on_top = state.study(), page == "intervals"
    place = st.container() if on_top else None
    what_ifs.draw(study)
    model.draw_estimators(study.options.model, under_model)
    with place or st.container():
        model.draw_intervals(expanded=on_top)
    if "resumed" in st.session_state:
        _overrule_address()
    else:
        # A link, and the browser's Back, move controls without calling them back.
        for view in _VIEWS:
            view.on_change()
        if controls.address_is_stale():  # left to a slider's first move, it could pull that back
            st.rerun()


def _overrule_address() -> None:
    """Kept work is exact, where the address rounds and leaves out.

    A control that is drawn for the first time prefers the address to any value that was set. Once
    drawn it takes what it is given, so the sidebar is drawn again.
    """
    session = st.session_state
    if any(view.moved() for view in _VIEWS):
        views.forget()
        if session.resumed < _MOST_REDRAWS:
            session.resumed += 1
            st.rerun()
        state.tell("The sidebar may not show your kept settings until your next click.")
    del session.resumed
    controls.rewrite_address()


def _clear_levels() -> None:
    state.set_what_ifs(next_mix={}, relativities={})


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
        default = (Options(), checked_options(Options()))  # as an example has it, and spelt out
        if replace(study.options, collective="credibility") not in default:
            st.button("Use the default model", on_click=set_options, args=(Options(),))
        if study.what_ifs != WhatIfs() or study.options.known is not None:
            st.button("Reset the what-ifs", on_click=what_ifs.reset)
        if study.what_ifs.next_mix or study.what_ifs.relativities:
            st.button("Clear the typed mixes and relativities", on_click=_clear_levels)
        if study.what_ifs.covers or study.what_ifs.expiring_covers or study.what_ifs.excess_on:
            cleared: dict[str, object] = {"covers": {}, "expiring_covers": {}, "excess_on": ()}
            st.button("Clear the excesses and covers", on_click=state.set_what_ifs, kwargs=cleared)
