"""The risk in focus, which holds across pages and lives in the address."""

from contextlib import suppress
from typing import Any

import streamlit as st

from credcore.desk import story, worklist
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Portfolio, Quote, capital, with_client
from credcore.output.charts.style import largest
from pages.common import state
from pages.common.text import plain

MOST_OPTIONS = 150  # risks on offer; any other can be typed


def risk_options(book: Portfolio) -> list[str]:
    """The risks that a list offers: the largest."""
    return state.remember(
        "risk options", book, lambda: book.risks[largest(book, MOST_OPTIONS)].tolist()
    )


def keep_in_address() -> None:
    """By its label. Streamlit's own binding would put the client's name in the address."""
    if (label := st.session_state.get("focus")) is None:
        if "focus" in st.query_params:
            del st.query_params["focus"]
    elif st.query_params.get("focus") != label:
        st.query_params["focus"] = label


def _typed(book: Portfolio) -> None:
    """Take part of a name for the one risk that has it."""
    text = st.session_state.focus
    if text is not None and text not in book.risks:
        st.session_state.focus = worklist.label_for(book, text) or text


def holder(study: Study) -> Study:
    """The study whose quote has the risk in focus: a prospect's own, or else the book's."""
    return study.holding(st.session_state.get("focus") or "")


def _drop_unpriced(book: Portfolio, instead: str) -> None:
    """The page is about to show another risk, which must not stand under this one's name."""
    study, label = state.study(), st.session_state.get("focus")
    if label is None or label in book.risks:
        return
    whole, st.session_state.focus = study.original, None
    why = f"No {book.words.risk} called {label} is being priced."
    if label in whole.risks:
        why = f"{with_client(whole, label)} is left out, under Leave out in the sidebar."
    elif label in study.prospect_studies:
        why = f"{label} is a prospect, and so is shown only under Premiums."
    shown = f" This is {with_client(whole, instead)}." if instead in book.risks else ""
    state.tell(f"{why}{shown}")
    keep_in_address()


def pick(book: Portfolio, placeholder: str, *, prospects: bool = False, **more: Any) -> int | None:
    """The control. It gives the risk's position, or None while none is chosen."""
    _drop_unpriced(book, placeholder)
    words, whole = book.words, state.study().original
    options, current = risk_options(whole), st.session_state.get("focus")
    some = len(options) < len(whole.risks)
    options = [*state.study().prospect_studies, *options] if prospects else options
    if current is not None and current not in options:
        options = [current, *options]
    more.setdefault("width", 260)
    chosen = st.selectbox(
        plain(f"{capital(words.risk)} in focus"),
        options,
        index=None,
        format_func=lambda label: with_client(whole, label),
        key="focus",
        on_change=_typed,
        args=(whole,),
        placeholder=with_client(whole, placeholder),
        accept_new_options=some,
        help="The largest are listed. Type the name of any other." if some else None,
        persist_state="session",
        **more,
    )
    return None if chosen is None or chosen not in book.risks else book.position(chosen)


def featured(quote: Quote) -> int:
    """The risk in focus, or else the insured one that moves furthest from its own record.

    That one is taken from the baseline, so that it stays the same while a slider moves.
    """
    book = quote.weighted_experience
    if (chosen := st.session_state.get("focus")) is not None and chosen in book.risks:
        return book.position(chosen)
    with suppress(CredcoreError):
        baseline = state.baseline()
        risk = state.remember("most moved", baseline, lambda: story.most_moved(baseline))
        if quote.live[risk := book.position(baseline.risks[risk])]:
            return risk
    return story.most_moved(quote)


def chosen(quote: Quote, **more: Any) -> int:
    """`featured`, with the control that changes it."""
    risk = featured(quote)
    pick(quote.weighted_experience, quote.risks[risk], **more)
    return risk
