"""The worked solution of a typed book, or of the open one."""

from typing import Any
from urllib.parse import quote_plus

import streamlit as st

from credcore.engine import LARGEST, CredcoreError
from credcore.teaching.notation import NOTATIONS
from credcore.teaching.typed_book import fit_for_class, premium_table, read_typed
from credcore.teaching.worked import SMALL_BOOK, solution, unweighted
from pages.common import controls, display, results, state
from pages.common.text import plain

_TYPED = "risk,year,loss,exposure\nA,1,0,1\nA,2,2,2\nA,3,2,2\nA,4,3,2\nB,2,0,2\nB,3,1,3\nB,4,2,4"
_LONGEST = 100_000
_LONGEST_IN_ADDRESS = 6000  # characters once escaped: servers refuse a much longer address
_MODELS = {"buhlmann-straub": "Bühlmann-Straub", "buhlmann": "Bühlmann, with no exposures"}
_NOISE = {"pooled": "From the periods", "poisson": "Poisson: equal to the mean"}
_WEIGHTED = {"exposure": "Exposure-weighted, as in exams", "credibility": "Credibility-weighted"}


def notation(**more: Any) -> str:
    """The choice of notation, which the tabs share."""
    return controls.choice("Notation", "notation", {name: name for name in NOTATIONS}, **more)


def _following(label: str, key: str, options: dict[str, str], in_force: str) -> str:
    """A choice that starts as the other pages' setting, and follows it when that changes."""
    followed = st.session_state.setdefault("worked_follows", {})
    if followed.get(key, next(iter(options))) != in_force and in_force in options:
        st.session_state[key] = followed[key] = in_force
    return controls.choice(label, key, options)


def render() -> None:
    """The data and the settings on the left, and every sum on the right."""
    display.headline("Every sum and formula, with the numbers in.")
    left, right = st.columns([1, 3], gap="large")
    options = state.study().options
    with left:
        sources = {"typed": "Typed in", "book": "The open book"}
        typed = controls.choice("Data", "worked", sources, widget=st.segmented_control) == "typed"
        if typed:
            controls.from_link("typed", str)
            fits = len(quote_plus(st.session_state.get("typed", ""))) <= _LONGEST_IN_ADDRESS
            text = st.text_area(
                "One row for each risk and period",
                _TYPED,
                height=200,
                max_chars=_LONGEST,
                help="The heading may be left out. One row for each risk works too: A,12,16,14.",
                key="typed",
                persist_state="session",
                bind="query-params" if fits else None,
            )
            if not fits:
                st.caption("This table is too long for the address, so a reload will lose it.")
        symbols = notation()
        model = _following("Model", "worked_model", _MODELS, options.model)
        within = _following("Noise (within variance)", "worked_within", _NOISE, options.within)
        collective = controls.choice("Collective", "worked_collective", _WEIGHTED)
        manual = controls.number(
            "Or a manual rate", "worked_manual", -LARGEST, LARGEST, placeholder="None"
        )
    with right:
        try:
            book = state.study().book
            if typed:
                book = state.remember("typed", text, lambda: read_typed(text))
            found = fit_for_class(book, model, within, collective if manual is None else manual)
        except CredcoreError as error:
            st.error(plain(error))
            return
        rows = ", ".join(f"{j} is {risk}" for j, risk in enumerate(book.risks[:SMALL_BOOK], 1))
        name = "Bühlmann" if unweighted(found) else "Bühlmann-Straub"
        caption = f"{name} with the unbiased estimators."
        if any(str(j) != str(risk) for j, risk in enumerate(book.risks[:SMALL_BOOK], 1)):
            caption += f" For j: {rows}."
        if max(len(book.risks), len(book.periods)) > SMALL_BOOK:
            caption += f" Sums stop after {SMALL_BOOK} terms."
        st.caption(plain(caption))
        display.notes(book.notes if typed else ())
        if typed:
            table = premium_table(found)
            display.small_table(
                table, {name: name for name in table.columns}, "Each risk's premium"
            )
        results.steps(solution(found, symbols))
