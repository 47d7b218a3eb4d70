"""Which way of pricing would have predicted this book best?"""

from dataclasses import replace

import streamlit as st

from credcore.charts import premiums
from credcore.errors import CredcoreError
from credcore.portfolio import Portfolio
from credcore.pricing.backtest import CURRENT, FLAT, Backtest, Suggestion, backtest, suggest
from credcore.study.study import Study
from credcore.wording import listed, number, percent
from pages.common import controls, display, what_ifs
from pages.common.text import plain


def _named(book: Portfolio, periods: list[str]) -> str:
    return f"{book.words.periods if len(periods) > 1 else book.words.period} {listed(periods)}"


def _finding(test: Backtest) -> str:
    table, book = test.table, test.book
    periods = _named(book, [book.periods[origin.period] for origin in reversed(test.held_out)])
    text = (
        f"Predicting {periods} from earlier ones, “{table.index[0]}” does "
        f"best, with {percent(table.error.iloc[0])} of a flat rate's error."
    )
    if CURRENT in table.index[1:] and table.error[CURRENT] == table.error.iloc[0]:
        text += " That is what the current settings do."
    elif CURRENT in table.index[1:]:
        gap = (
            "is more than noise" if table.verdict[CURRENT] == "clearly worse" else "is within noise"
        )
        text += (
            f" The current settings make {percent(table.error[CURRENT])}, and the difference {gap}."
        )
    return text


def _suggested(study: Study) -> Suggestion | None:
    what = replace(study.what_ifs, cap=None, decay=1.0)
    inputs = (study.book, study.options, what)
    try:
        return display.slow(
            "suggestion", inputs, "Trying caps and decays", lambda tell: suggest(*inputs, tell)
        )
    except CredcoreError as error:
        st.caption(plain(f"No cap or decay can be suggested. {error}"))
        return None


def _suggestion(study: Study, found: Suggestion) -> None:
    period = study.book.words.period
    cap = "no cap" if found.cap is None else f"a cap of {number(found.cap)} times the mean"
    decay = "no decay" if found.decay == 1 else f"a decay of {found.decay:g}"
    text = f"Chosen on {_named(study.book, found.tuned_on)}: {cap} and {decay}."
    if found.change:
        text += (
            f" In {period} {found.checked_on}, which had no say in the choice, that "
            f"{'cuts' if found.change < 0 else 'raises'} the error by "
            f"{percent(abs(found.change), 1)}, "
            f"which is {'within' if found.within_noise else 'more than'} noise."
        )
    with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
        st.markdown(f"**Suggestion.** {plain(text)}", width="stretch")
        values = {"cap": found.cap or what_ifs.OFF, "decay": found.decay}
        applied = found.in_force(study.what_ifs)
        st.button(
            "In force" if applied else "Apply",
            on_click=st.session_state.update,
            args=(values,),
            disabled=applied,
        )


def render(study: Study) -> None:
    words = study.book.words
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        sentence = st.container(width="stretch")
        periods = controls.slider(
            plain(f"Latest {words.periods} to predict"), "held_out", 1, 5, 1, 1, width=200
        )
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
        if test is None:
            return
        sentence.markdown(plain(_finding(test)))
        left, right = st.columns([3, 2])
        with left:
            display.chart(
                premiums.backtest(test.table), "The error of each method, best first", "backtest"
            )
        with right:
            shown = CURRENT if CURRENT in test.predictions else FLAT
            figure = premiums.quintiles(test.quintiles(shown), words.ratio)
            display.chart(figure, f"Actual against expected by quintile: {shown}", "quintiles")
        display.notes(f"{name} is left out. {reason}" for name, reason in test.skipped.items())
        if found:
            _suggestion(study, found)
    except CredcoreError as error:
        st.info(plain(error))
    st.caption(
        "Within noise: less than two standard errors from the best. Leaving out and developing "
        "apply to every method alike. Expenses and expiring rates play no part."
    )
