"""The choice of book, at the top of the sidebar."""

from collections.abc import Collection

import streamlit as st

from credcore.examples import EXAMPLES
from pages.common import controls, state
from pages.keeping import frame, status
from pages.sidebar import views


def draw(keys: Collection[str]) -> None:
    """Draw the choice, and open the book's study. `keys` are those of the sidebar's controls."""
    session, titles = st.session_state, {key: each.title for key, each in EXAMPLES.items()}
    titles |= {key: title for key, title in state.LOADED.items() if key in session.shelf}
    if (linked := state.linked_upload()) and linked not in session.shelf:
        _drop_link()
    if resuming := session.pop("resuming", None):
        session.update(book=resuming, open_book=resuming, resumed=0)
        if session.pop("followed_link", False) and session.link.keys() & {*keys} - {"book"}:
            state.tell("Your kept work has its own settings, so the link's are not applied.")
        controls.ignore_link(keys)
        views.forget()
    if arriving := session.pop("arriving", None):
        session.book = arriving
    key = controls.choice("Book", "book", titles)
    if arriving or session.get("open_book", key) != key:
        session.update(focus=None, search="")
        session.pop("before_undoing", None)
        session.memo.clear()
        controls.rewrite_address()  # which leaves out what this book opens with
        views.forget()
    session.shelf[key], session.open_book = state.shelved(key), key
    controls.from_link("focus", str)  # headlines need it before its control is drawn
    frame.keep_in_address()
    if key == state.OWN:
        status.draw()


def _drop_link() -> None:
    """The link's settings were meant for data that are not here."""
    is_kept = "kept" in st.session_state.link
    st.session_state.link.clear()
    st.query_params.clear()
    if is_kept:
        state.tell(
            "This link is to a kept book, which opens only with the key: first open the link that "
            "credcore printed when it started. This is an example instead."
        )
    elif st.session_state.pop("expired", False):
        state.tell("This is an example instead.")
    else:
        state.tell(
            "This link was made with an upload, which only the tab that loaded it can see. This is "
            "an example instead: load the file or a saved study on the Data page."
        )
    st.rerun()
