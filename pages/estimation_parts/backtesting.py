"""Which way of pricing would have predicted this book best, and did its ranges hold?"""

from dataclasses import replace

import streamlit as st

from credcore.desk.backtest import CURRENT, Backtest, Suggestion, backtest, sentences, suggest
from credcore.desk.backtest.contenders import USUAL_PERIODS
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError
from credcore.output.charts import backtest as charts
from pages.common import controls, display, state
from pages.common.text import plain


def _suggested(study: Study) -> Suggestion | None:
    if "decay" in study.quote.fit.model.REPLACES:
        return None
    inputs = (study.book, study.options, replace(study.what_ifs, cap=None, decay=1.0))
    try:
        return display.slow(
            "suggestion", inputs, "Trying caps and decays", lambda tell: suggest(*inputs, tell)
        )
    except CredcoreError as error:
        st.caption(plain(f"No cap or decay can be suggested. {error}"))
        return None


def _suggestion(study: Study, found: Suggestion) -> None:
    with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
        sentence = sentences.suggestion(found, study.book.words)
        st.markdown(f"**Suggestion.** {plain(sentence)}", width="stretch")
        values = {"cap": found.cap or None, "decay": found.decay}
        applied = found.in_force(study.what_ifs)
        st.button(
            "In force" if applied else "Apply",
            on_click=state.set_what_ifs,
            kwargs=values,
            disabled=applied,
        )


def _ranges(test: Backtest, level: float) -> None:
    try:
        held = state.remember("ranges held", (test, level), lambda: test.ranges_held(level))
    except CredcoreError as error:
        st.info(plain(f"The ranges cannot be tested. {error}"))
        return
    st.markdown(plain(sentences.ranges(held, level, test.book.words)))
    display.chart(charts.ranges_held(held), "How often the ranges held, by size", "ranges_held")


def _current_settings(test: Backtest, level: float) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.header("Actual against expected", anchor=False)
        st.markdown(plain(sentences.lift(test, CURRENT)))
        figure = charts.quintiles(test.quintiles(CURRENT), test.book.words.ratio)
        display.chart(figure, "Actual against expected, by fifth of the book", "quintiles")
    with right:
        st.header("Did the ranges hold?", anchor=False)
        _ranges(test, level)


def render(study: Study) -> None:
    """The Back-test tab."""
    words = study.book.words
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        sentence = st.container(width="stretch")
        label = plain(f"Latest {words.periods} to predict")
        periods = controls.slider(label, "held_out", 1, 5, USUAL_PERIODS, 1, width=200)
    found = _suggested(study)
    if found and found.change and found.in_force(study.what_ifs) and periods > 1:
        periods = 1
        st.info(
            plain(
                f"The earlier {words.periods} chose this cap and decay, so only the last one "
                "can judge them."
            )
        )
    inputs = (study.book, study.options, study.what_ifs, periods)
    try:
        test = display.slow(
            "backtest", inputs, "Back-testing", lambda tell: backtest(*inputs, tell)
        )
    except CredcoreError as error:
        st.info(plain(error))
        return
    if test is None:
        return
    sentence.markdown(plain(sentences.winner(test)))
    display.chart(charts.scores(test.table), "The error of each method, best first", "backtest")
    display.notes(sentences.notes(test))
    if found:
        _suggestion(study, found)
    if CURRENT in test.predictions:
        _current_settings(test, study.intervals.level)
    st.caption(
        plain(
            f"Every method gets the same data: left out, developed, trended, and with each "
            f"{words.period} weighing only as much as is known of it. Rating factors are estimated "
            f"without the held-out {words.period}. Expenses and expiring rates play no part. The "
            "last two charts are for the current settings."
        )
    )
