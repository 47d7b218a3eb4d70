"""What every page does for a kept book: find it by the address, catch up, and say what is amiss."""

from functools import partial

import streamlit as st

from credcore.desk.store import history
from credcore.desk.store.books import ConflictError
from credcore.desk.store.database import StoreError
from credcore.engine import CredcoreError, count, listed
from pages.common import state, take_away
from pages.common.text import plain
from pages.hosting import access

_IN_ADDRESS = "kept"
_LOOK_EVERY = 10  # seconds between looks for what others have done
_MOST_CLASHES = 8


def when(made: str) -> str:
    """A stored time, by the browser's clock."""
    return history.when(made, st.context.timezone)


def who(person: str) -> str:
    """A step's maker, at the start of a sentence."""
    return person or "Someone"


def begin() -> None:
    """Start a run with the book as it now stands."""
    session, keeper = st.session_state, state.keeper()
    if session.link.pop(access.REFUSED, None):
        st.query_params.pop(access.REFUSED, None)
        if keeper.store is None:
            state.tell(f"The key in that link is not this server's. {access.how_to_keep()}")
    if (linked := session.link.get(_IN_ADDRESS)) and keeper.store and state.OWN not in keeper.shelf:
        session.link.pop(_IN_ADDRESS)
        try:
            keeper.open(linked)
            session.resuming = state.OWN
        except CredcoreError as error:
            session.expired = True
            state.tell(str(error))
    keeper.catch_up()


def keep_in_address() -> None:
    """By its id, which says nothing of the book, and opens it only with the key."""
    book = state.keeper().book
    if book is None or state.book_key() != state.OWN:
        if _IN_ADDRESS in st.query_params:
            del st.query_params[_IN_ADDRESS]
    elif st.query_params.get(_IN_ADDRESS) != book.id:
        st.query_params[_IN_ADDRESS] = book.id


def trouble() -> None:
    """Why the store has failed, and what can be done."""
    keeper = state.keeper()
    with st.container(gap="xsmall"):
        if not keeper.behind:
            st.warning(plain(keeper.failure), icon=":material/warning:")
            return
        st.error(
            f"**Not saved.** {plain(keeper.failure)} You can go on: your work is in this tab's "
            "memory.",
            icon=":material/error:",
        )
        with st.container(horizontal=True):
            label = "Try again" if keeper.book else "Keep it as a new book"
            st.button(label, on_click=state.attempt, args=(keeper.retry,))
            take_away.save_button(state.shelved(state.OWN), book_key=state.OWN)


@st.fragment(run_every=_LOOK_EVERY)
def news() -> None:
    """Others' steps wait for the next click, so that nothing changes under a form being typed."""
    keeper = state.keeper()
    try:
        steps = keeper.book.news() if keeper.book and keeper.is_safe else []
    except StoreError:  # the next full run says so
        return
    if steps:
        with st.container(key="news", horizontal=True, vertical_alignment="center", border=True):
            names = listed(list(dict.fromkeys(who(step.person) for step in steps)))
            st.markdown(plain(f"{names} made {count(len(steps), 'change')} to this book."))
            if st.button("Show", type="primary"):
                st.rerun()


@st.dialog("This has been changed since you saw it", dismissible=False)
def ask(conflict: ConflictError) -> None:
    """The second of two people who change the same thing decides which change stands."""
    keeper = state.keeper()
    shown = conflict.described()
    for step, theirs, mine in shown[:_MOST_CLASHES]:
        st.markdown(
            f"**{plain(who(step.person))}**, {when(step.made)}: {plain(theirs)}  \n"
            f"**You:** {plain(mine)}"
        )
    if len(shown) > _MOST_CLASHES:
        st.caption(f"And {len(shown) - _MOST_CLASHES:,} more.")
    if keeper.failure:
        st.error(plain(keeper.failure))
    with st.container(horizontal=True):
        for label, overrule in (("Keep theirs", False), ("Use mine", True)):
            if st.button(label):
                state.attempt(partial(keeper.settle, overrule=overrule))
                st.rerun()
