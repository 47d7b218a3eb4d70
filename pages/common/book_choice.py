"""The choice of book, at the top of the sidebar."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from credcore.examples import EXAMPLES
from credcore.study.study import Study
from pages.common import controls, state
from pages.common.text import plain

_LOADED = {state.OWN: "Your own data", state.SIMULATED: "From the lab"}


def draw(control_values: Callable[[Study], dict[str, Any]]) -> None:
    """Draw the choice. When another study opens, set the controls to `control_values(study)`."""
    session, titles = st.session_state, {key: each.title for key, each in EXAMPLES.items()}
    titles |= {key: title for key, title in _LOADED.items() if key in session.shelf}
    if session.link.get("book") in (*_LOADED, *_LOADED.values()):
        session.link.clear()
        st.query_params.clear()
        state.tell(
            "This link was made with an upload, and an upload does not outlive its tab. This is an "
            "example instead: load the file or a saved study again on the Data page."
        )
        st.rerun()
    if arriving := session.pop("arriving", None):
        session.book = arriving
    key = controls.choice("Book", "book", titles)
    if arriving or session.get("open_book", key) != key:
        session.update(control_values(state.shelved(key)), focus=None, search="")
        session.memo.clear()
    session.open_book = key
    controls.from_link("focus", str)  # headlines need it before its control is drawn
    if key == state.OWN:
        st.caption(
            f"{plain(state.study().name)}. It is gone when this tab closes, unless you "
            "save the study."
        )
