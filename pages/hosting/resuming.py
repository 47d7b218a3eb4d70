"""Give a tab its work back after a reload or a dropped connection.

Either starts a new session, which learns the key of the old one's desk from the browser. That takes
a round trip, so only a page that cannot be drawn without the answer waits for it.
"""

import logging
import threading
import time
from functools import cache
from pathlib import Path

import streamlit as st

from pages.common import server_load, state
from pages.hosting import internals
from pages.hosting.desks import KEPT_HOURS, Desk, Desks

_SWEEP_EVERY = 30  # seconds
_BROWSER = "tab_key"
_browser = st.components.v2.component(
    _BROWSER, js=Path(__file__).with_name("tab_key.js").read_text(encoding="utf-8")
)
DESKS = Desks(internals.is_connected)


def begin() -> None:
    """Give the session a desk, and put on it whatever work the browser has the key to."""
    session = st.session_state
    if "desk" not in session:
        session.desk = Desk(internals.session_id(), session.shelf, session.saved, state.keeper())
        # The key that the browser gave, or None until it has. Without a browser, none will come.
        session.heard = None if st.context.url else ""
    answer = session.get(_BROWSER, {}).get("answer")
    if session.heard is None and answer and answer["to"] == session.desk.key:
        session.heard = answer["key"]
        if session.heard:
            _resume(session.heard, same_view=answer["sameView"])


def _resume(key: str, *, same_view: bool) -> None:
    session = st.session_state
    opened = session.get("open_book", "")
    linked = None if same_view else session.shelf.get(opened)
    if not DESKS.resume(session.desk, key):
        session.expired = True
        if state.keeper().store is not None:
            st.toast("Kept books are as you left them. This tab's other work has expired.")
            return
        state.tell(
            f"This tab's work has expired. It is kept for {KEPT_HOURS} hours after the tab loses "
            "touch with the server, and not past the server's restart. Load the file or a saved "
            "study again on the Data page."
        )
        return
    session.has_work = True
    if same_view or state.linked_upload():
        session.followed_link = not same_view
        if (wanted := state.linked_upload() or session.desk.open_book) in session.shelf:
            session.resuming = wanted
        return
    if linked is not None:
        state.keep_link(opened, linked)
    if state.OWN in session.shelf and not state.keeper().is_safe:
        st.toast("Your own data are still here: choose them under Book.", icon=":material/history:")


def unanswered() -> bool:
    """Whether the browser may yet bring a key."""
    return st.session_state.heard is None


def keep(*, waiting: bool = False) -> None:
    """Keep the desk, and give the browser its key. `waiting` asks for an answer in any case."""
    session = st.session_state
    desk: Desk = session.desk
    if has_work := state.has_work():
        desk.open_book, earlier_key = session.get("open_book", desk.open_book), desk.key
        DESKS.keep(desk)
        _start_sweeping()
        if desk.key != earlier_key:
            session.heard = earlier_key
    data = {
        "key": desk.key,
        "heard": session.heard,
        "waiting": waiting,
        "hasWork": has_work,
        "person": state.keeper().person,
        # A change, so that the script runs and warns again after the click that stopped it
        "downloads": sum(session.get("downloads", {}).values()),
        "unsaved": any(map(state.unsaved, desk.shelf)),
    }
    _browser(key=_BROWSER, data=data, on_answer_change=lambda: None)


@cache
def _start_sweeping() -> None:
    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_EVERY)
            try:
                if DESKS.sweep():
                    server_load.trim()
            except Exception:  # or work would outstay its time, with nothing said
                logging.getLogger("credcore").exception("Expired work was not dropped.")

    threading.Thread(target=sweep, name="desks", daemon=True).start()
