"""Under the choice of book: where it is kept, whose name signs, and the what-ifs being tried."""

from contextlib import suppress

import streamlit as st

from credcore.desk.store.books import KeptBook
from credcore.desk.store.database import StoreError
from credcore.engine import count, listed
from pages.common import display, state
from pages.common.text import plain
from pages.hosting import access
from pages.hosting.desks import KEPT_HOURS


def _name(key: str) -> None:
    keeper = state.keeper()

    def typed() -> None:
        if name := " ".join(st.session_state[key].split()):
            keeper.sign_as(name)

    st.text_input(
        "Your name",
        keeper.person,
        access.LONGEST_PERSON,
        key,
        placeholder="Typed once",
        help="It signs your decisions, and keeps the what-ifs that you try apart from others'.",
        on_change=typed,
    )


def _trial(book: KeptBook, trying: list[str]) -> None:
    keeper = state.keeper()
    if trying:
        st.markdown("These are saved for you alone. Your team prices without them.")
        display.notes(trying)
        with st.container(horizontal=True):
            st.button(
                "Make them the book's",
                type="primary",
                on_click=state.attempt,
                args=(keeper.share_trial,),
            )
            st.button("Back to the book's", on_click=keeper.drop_trial)
    else:
        st.markdown("A what-if that you move is yours alone, until you make it the book's here.")
    with suppress(StoreError):
        if others := book.others_trying():
            st.caption(plain(f"Trying what-ifs of their own: {listed(others)}."))
    if keeper.person:
        _name("person_again")


def draw() -> None:
    """Its height stays the same while a slider moves, or the slider would jump."""
    keeper, name = state.keeper(), plain(state.study().name)
    if keeper.book is None or keeper.behind:
        st.caption(
            f"{name}. Kept in this tab only. {'' if keeper.store else access.how_to_keep()}",
            help=f"Your work survives a reload, and {KEPT_HOURS} hours without a connection, in "
            "the server's memory. No link carries it. Save the study before you close the tab.",
        )
        return
    st.caption(f"{name}. Saved as you go.")
    if not keeper.person:
        _name("person_first")
    trying = keeper.book.trying
    label = f"Trying {count(len(trying), 'what-if')}" if trying else "The book's what-ifs"
    icon = ":material/science:" if trying else ":material/group:"
    fold = st.popover(label, icon=icon, key="trial", on_change="rerun", width="stretch")
    if fold.open:
        with fold:
            _trial(keeper.book, trying)
