"""What one user's session holds. Nothing here is shared between users."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import Portfolio, Quote, WhatIfs, price_with
from credcore.examples import EXAMPLES, example
from pages.common import server_load

T = TypeVar("T")
OWN, SIMULATED = "own", "simulated"  # keys of books, beside those of the examples
LOADED = {OWN: "Your own data", SIMULATED: "From the lab"}
_NOT_IN_A_LINK = ("next_exposure", "next_mix", "expiring", "own_prices", "relativities")


def begin() -> None:
    """Set up a new session. Every run starts with this."""
    st.session_state.setdefault("shelf", {})  # the study of each book, as it was last seen
    st.session_state.setdefault("saved", {})  # and as it was opened or last saved
    server_load.drop_on_leaving(st.session_state.setdefault("memo", {}))
    st.session_state.setdefault("messages", [])


def tell(message: str) -> None:
    """Show a warning, as plain text, at the top of the page."""
    st.session_state.messages.append(message)


def take_messages() -> list[str]:
    """What there is to tell. Each message is given once."""
    messages, st.session_state.messages = st.session_state.messages, []
    return messages


def remember(name: str, inputs: object, compute: Callable[[], T]) -> T:
    """The latest result under each name. Books compare by identity, so nothing is hashed."""
    memo: dict[str, tuple[object, Any]] = st.session_state.memo
    if (known := memo.get(name)) is None or known[0] != inputs:
        memo[name] = known = inputs, compute()
    return known[1]


def book_key() -> str:
    """The book in use: an example's key, `OWN` or `SIMULATED`."""
    return st.session_state.open_book


def linked_upload() -> str | None:
    """The book that the session's address asks for, if it is one that no link can carry."""
    named = st.session_state.link.get("book")
    return next((key for key, title in LOADED.items() if named in (key, title)), None)


def shelved(key: str) -> Study:
    """A book's study as it was last seen, or a fresh one of an example."""
    shelf: dict[str, Study] = st.session_state.shelf
    if key in shelf:
        return shelf[key]
    return Study(EXAMPLES[key].title, example(key), what_ifs=WhatIfs(**EXAMPLES[key].loads))


def study() -> Study:
    """The study in use."""
    return shelved(book_key())


def change(**fields: Any) -> None:
    """Replace fields of the study in use, keeping the results that still hold."""
    current = study()
    st.session_state.shelf[book_key()] = replace(current, **fields).reusing(current)


def open_study(opened: Study, key: str = OWN, *, ask: bool = True) -> None:
    """The sidebar takes up its settings on the next run. Over unsaved work, the user is asked."""
    if ask and key == OWN and unsaved(key):
        st.session_state.replacement = opened
        return
    st.session_state.shelf[key] = opened
    st.session_state.saved.pop(key, None)
    st.session_state.arriving = key


def open_book(book: Portfolio, name: str, key: str = OWN) -> None:
    """Open a new study of a book."""
    open_study(Study(name, book), key)


def mark_saved() -> None:
    """Note that the study in use is safe as it stands."""
    st.session_state.saved[book_key()] = replace(study())  # a copy holds no results


def unsaved(key: str) -> bool:
    """Whether a book's study has changes that neither a saved file nor a link would bring back."""
    if (saved := st.session_state.saved.get(key)) is None:
        return False
    now = shelved(key)
    if key == OWN:
        return replace(now, intervals=saved.intervals) != saved
    return (now.edits, now.baseline) != (saved.edits, saved.baseline) or any(
        getattr(now.what_ifs, name) != getattr(saved.what_ifs, name) for name in _NOT_IN_A_LINK
    )


def has_work() -> bool:
    """Whether the session holds more than its first address would bring back."""
    session = st.session_state
    if not session.get("has_work"):
        session.has_work = any(
            key in LOADED or each != session.saved.get(key, each)
            for key, each in session.shelf.items()
        )
    return session.has_work


def baseline() -> Quote:
    """The premiums that the study in use is compared with."""
    current = study()
    scenario = current.compared_with
    if scenario == (current.options, current.what_ifs):
        return remember("baseline", (current.book, scenario), lambda: current.quote)
    return remember(
        "baseline", (current.book, scenario), lambda: price_with(current.book, *scenario)
    )
