"""The frame around every page."""

from collections.abc import Callable
from importlib import import_module

import streamlit as st

from credcore.engine import CredcoreError
from credcore.examples import ASSETS
from pages import sidebar
from pages.common import controls, filters, server_load, state
from pages.common.text import plain
from pages.hosting import internals, memory, replacing, resuming, uploads
from pages.keeping import frame

internals.install()  # `credcore` has done so already, but `streamlit run` has not

PAGES = {
    "data": ("Data", "table_view"),
    "estimation": ("Estimation", "function"),
    "premiums": ("Premiums", "payments"),
    "intervals": ("Intervals", "align_horizontal_center"),
    "lab": ("Lab", "science"),
    "classroom": ("Classroom", "school"),
}
_STYLE = f"<style>{(ASSETS / 'style.css').read_text(encoding='utf-8')}</style>"


def _renderer(name: str) -> Callable[[], None]:
    return lambda: import_module(f"pages.{name}").render()


def page(name: str) -> st.Page:
    """One of `PAGES`, for `st.switch_page` or a link."""
    title, icon = PAGES[name]
    return st.Page(
        _renderer(name),
        title=title,
        icon=f":material/{icon}:",
        url_path=name if name != "data" else "home",
        default=name == "data",
    )


@server_load.turn()
def run() -> None:
    """Draw the page that the address names, with the sidebar and the messages."""
    st.set_page_config(page_icon=ASSETS / "icon.svg", layout="wide")
    # Streamlit serves the first page at / alone, so /data is a page of its own.
    alias = st.Page(_renderer("data"), title="Data", url_path="data", visibility="hidden")
    current = st.navigation([*map(page, PAGES), alias], position="top")
    st.set_page_config(page_title=f"{current.title} · credcore")
    st.logo(ASSETS / "logo.svg", size="large")
    st.html(_STYLE)
    controls.begin(current.url_path, sidebar.KEYS)
    state.begin()
    resuming.begin()
    frame.begin()
    browser, messages, trouble = st.container(key="browser"), st.empty(), st.empty()
    admitted = _admitted()
    is_missing = state.linked_upload() not in (None, *st.session_state.shelf)
    waiting = resuming.unanswered() and (is_missing or not admitted)
    if not waiting:
        if admitted:
            _draw(current)
        else:
            _turn_away()
    if told := dict.fromkeys(state.take_messages()):
        messages.warning("  \n".join(map(plain, told)), icon=":material/info:")
    if state.keeper().failure:
        with trouble:
            frame.trouble()
    with browser:  # last, as the page may have changed the work
        resuming.keep(waiting=waiting)
        uploads.explain_failures()


def _admitted() -> bool:
    """A tab that is open, or comes back for its work, is never turned away."""
    return bool(st.session_state.shelf) or not memory.BUDGET.is_full()


def _turn_away() -> None:
    st.title("The server is full.", anchor=False)
    st.markdown(
        "Its memory is taken by the tabs that are open and the work that is kept for them. Try "
        f"again in a few minutes, or start the server with a higher `{memory.SETTING}`."
    )
    st.button("Try again")


def _draw(current: st.Page) -> None:
    # The lab and the classroom have controls of their own, but still follow the book and the link.
    place = st if current.url_path == "classroom" else st.sidebar
    with place.container(key="unseen" if current.url_path in ("lab", "classroom") else None):
        sidebar.draw(current.url_path)
    filters.keep_in_address()
    state.mark_opened()  # as the sidebar has taken it up
    try:
        with memory.metered_reading():
            current.run()
    except CredcoreError as error:
        sidebar.ways_out(error)
    uploads.drop_abandoned()
    if "replacement" in st.session_state:
        replacing.ask()
    elif (conflict := state.keeper().conflict) is not None:
        frame.ask(conflict)
    if state.keeper().book is not None and state.book_key() == state.OWN:
        frame.news()
