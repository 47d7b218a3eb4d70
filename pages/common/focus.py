"""The risk in focus, which holds across pages and lives in the address."""

from contextlib import suppress
from typing import Any

import streamlit as st

from credcore.desk import story, worklist
from credcore.engine import CredcoreError, Portfolio, Quote, capital
from credcore.output.charts.style import largest
from pages.common import state
from pages.common.text import plain

MOST_OPTIONS = 150  # risks on offer; any other can be typed


def risk_options(book: Portfolio) -> list[str]:
    """The risks that a list offers: the largest."""
    return state.remember(
        "risk options", book, lambda: book.risks[largest(book, MOST_OPTIONS)].tolist()
    )


def with_client(book: Portfolio, label: str) -> str:
    """A risk as a list shows it: "Alder Couriers (FL2001)", or the label alone."""
    if book.clients is None or label not in book.risks:
        return label
    client = book.clients[book.risks.get_loc(label)]
    return f"{client} ({label})" if client else label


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


def pick(book: Portfolio, placeholder: str, **more: Any) -> int | None:
    """The control. It gives the risk's position, or None while none is chosen."""
    words, whole = book.words, state.study().original
    options, current = risk_options(whole), st.session_state.get("focus")
    some = len(options) < len(whole.risks)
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
    if chosen is not None and chosen not in book.risks:
        state.tell(f"No {words.risk} called {chosen} is being priced.")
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
