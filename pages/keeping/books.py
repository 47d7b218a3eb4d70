"""The kept books: continue one, or rename, copy or delete it."""

import streamlit as st

from credcore.desk.store.database import LONGEST_NAME, Listed, Store, StoreError
from credcore.desk.study.opening import open_study
from credcore.engine import count
from credcore.examples import EXAMPLES
from credcore.reading.files.limits import require_size
from credcore.reading.files.sources import File
from pages.common import state, take_away
from pages.common.text import plain
from pages.hosting import access, uploads
from pages.keeping.frame import when

_ON_FIRST_SCREEN = 3


def _listed() -> list[Listed] | None:
    """None if the store cannot be read."""
    keeper = state.keeper()
    try:
        return keeper.store.books() if keeper.store else []
    except StoreError as error:
        if str(error) != keeper.failure:  # which the top of the page shows
            st.error(plain(f"{error} Until then, work stays in memory."), icon=":material/error:")
        return None


def _is_open(book: Listed) -> bool:
    kept = state.keeper().book
    return kept is not None and kept.id == book.id


def _row(book: Listed, place: str, *, primary: bool = False) -> None:
    in_use = _is_open(book) and state.book_key() == state.OWN
    st.button(
        "In use" if in_use else "Continue",
        f"continue_{place}_{book.id}",
        type="primary" if primary else "secondary",
        on_click=state.continue_book,
        args=(book,),
        disabled=in_use,
        width=100,
    )
    st.markdown(f"**{plain(book.name)}** :gray[· {when(book.changed)}]", width="stretch")


def continuing() -> None:
    """The latest books, each with "Continue". It draws nothing for someone who has none."""
    if state.book_key() == state.OWN or not (books := _listed()):
        return
    with st.container(border=True, gap="xsmall", key="continuing"):
        for place, book in enumerate(books[:_ON_FIRST_SCREEN]):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                _row(book, "first", primary=place == 0)
        if rest := books[_ON_FIRST_SCREEN:]:
            st.caption(f"And {count(len(rest), 'older book')}, under Books.")


def _rename(store: Store, book: Listed, key: str) -> None:
    state.attempt(lambda: store.rename(book.id, st.session_state[key]))


def _delete(store: Store, book: Listed) -> None:
    store.delete(book.id)
    if _is_open(book):
        state.keeper().close()
        if state.book_key() == state.OWN:
            st.session_state.arriving = next(iter(EXAMPLES))


@st.dialog("Delete this book for good?")
def _ask_to_delete(store: Store, book: Listed) -> None:
    st.markdown(
        plain(f"{book.name} goes, with its data, its decisions and its history, for everybody. ")
        + " This cannot be undone."
    )
    with st.container(horizontal=True):
        if st.button("Cancel"):
            st.rerun()
        if st.button("Delete for good", icon=":material/delete:"):
            state.attempt(lambda: _delete(store, book))
            st.rerun()


def _manage(store: Store, book: Listed) -> None:
    key = f"book_name_{book.id}"
    with st.popover("Rename", type="tertiary"), st.form(f"rename_{book.id}", border=False):
        st.text_input("Name", book.name, LONGEST_NAME, key, width=340)
        st.form_submit_button("Use this name", on_click=_rename, args=(store, book, key))
    if st.button("Copy", f"copy_{book.id}", type="tertiary"):
        state.attempt(lambda: store.copy(book.id))
        st.rerun()
    if st.button("Delete", f"delete_{book.id}", type="tertiary"):
        _ask_to_delete(store, book)


def _open_saved(files: list[File]) -> None:
    for file in files:
        require_size(file.name, size=len(file.data))  # and with that, room in the server's memory
        state.open_study(open_study(file.data))
        st.session_state.show_experience = True


def render() -> None:
    """The Books tab."""
    if (store := state.keeper().store) is None:
        st.info(access.how_to_keep(), icon=":material/key:")
    elif books := _listed():
        # By name, so that a row stays where it is while it is worked on.
        for book in sorted(books, key=lambda each: each.name.casefold()):
            with st.container(horizontal=True, vertical_alignment="center", border=True):
                _row(book, "all")
                _manage(store, book)
    elif books is not None:
        st.markdown("Each book that you load is kept here, and saved as it changes.")
    st.header("Hand a book on", anchor=False)
    st.markdown(plain(f"A saved study is one file with all of {state.study().name}."))
    take_away.save_button(state.study())
    uploads.uploader("Open a saved study", "study_file", type="json", on_files=_open_saved)
