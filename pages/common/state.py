"""What one user's session holds. Nothing here is shared between users."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from credcore.examples import EXAMPLES, example
from credcore.portfolio import Portfolio
from credcore.pricing.quoting import Quote, quote
from credcore.study.study import Study
from pages.common import server_load

T = TypeVar("T")
OWN, SIMULATED = "own", "simulated"  # keys of books, beside those of the examples


def begin() -> None:
    st.session_state.setdefault("shelf", {})  # the study of each book, as it was last seen
    server_load.drop_on_leaving(st.session_state.setdefault("memo", {}))
    st.session_state.setdefault("messages", [])


def tell(message: str) -> None:
    st.session_state.messages.append(message)


def take_messages() -> list[str]:
    messages, st.session_state.messages = st.session_state.messages, []
    return messages


def remember(name: str, inputs: object, compute: Callable[[], T]) -> T:
    """The latest result under each name. Books compare by identity, so nothing is hashed."""
    memo: dict[str, tuple[object, Any]] = st.session_state.memo
    if (known := memo.get(name)) is None or known[0] != inputs:
        memo[name] = known = inputs, compute()
    return known[1]


def book_key() -> str:
    return st.session_state.open_book


def shelved(key: str) -> Study:
    shelf: dict[str, Study] = st.session_state.shelf
    return shelf.get(key) or Study(EXAMPLES[key].title, example(key))


def study() -> Study:
    return shelved(book_key())


def change(**fields: Any) -> None:
    current = study()
    st.session_state.shelf[book_key()] = replace(current, **fields).reusing(current)


def open_study(opened: Study, key: str = OWN) -> None:
    """The sidebar takes up its settings on the next run."""
    st.session_state.shelf[key] = opened
    st.session_state.arriving = key


def open_book(book: Portfolio, name: str, key: str = OWN) -> None:
    open_study(Study(name, book), key)


def baseline() -> Quote:
    current = study()
    scenario = current.compared_with
    if scenario == (current.options, current.what_ifs):
        return remember("baseline", (current.book, scenario), lambda: current.quote)
    return remember("baseline", (current.book, scenario), lambda: quote(current.book, *scenario))
