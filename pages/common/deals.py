"""Changes to a deal, made in callbacks. A refusal is shown beside the control that asked."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from credcore.desk.deals.deal import Deal
from credcore.desk.store.database import StoreError
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError
from pages.common import state
from pages.common.text import plain


def deal(study: Study, risk: int) -> Deal:
    """That of the risk at this position in the study's quote, priced once for each change."""
    label = study.quote.risks[risk]
    return state.remember("deal", (study, label), lambda: Deal(study, label))


def act(place: str, change: Callable[..., Study], *arguments: Any, **keywords: Any) -> None:
    """Put `change(study, ...)` in use, or keep the reason why not for `refusal`."""
    try:
        state.put(change(state.study(), *arguments, **keywords))
    except CredcoreError as error:
        st.session_state[f"refused_{place}"] = f"{error} Nothing has changed."


def _is_mine_alone() -> bool:
    with suppress(StoreError):
        return (book := state.keeper().book) is not None and book.is_mine_alone()
    return False


def _prices_otherwise() -> bool:
    book = state.keeper().book
    return state.book_key() == state.OWN and book is not None and book.prices_otherwise


def commit(place: str, change: Callable[..., Study], *arguments: Any, **keywords: Any) -> None:
    """`act`, for a price that others will rely on. One person's book takes their what-ifs too."""
    before = state.study()
    act(place, change, *arguments, **keywords)
    is_done = state.study() is not before and state.keeper().is_safe
    if is_done and _prices_otherwise() and _is_mine_alone():
        state.attempt(state.keeper().share_trial)


def private_what_ifs() -> None:
    """Beside the controls that `commit`: that the team has other figures, and the cure."""
    if not _prices_otherwise():
        return
    with st.container(key="private", horizontal=True, vertical_alignment="center"):
        told = (
            "These prices rest on what-ifs that only you have. Your team sees other figures, "
            "and would share a status or an own price that you set here."
        )
        if _is_mine_alone():
            told = "Setting a status or an own price makes the what-ifs you are trying the book's."
        st.markdown(f":material/science: {told}", width="stretch")
        share = state.keeper().share_trial
        st.button("Make them the book's", "share_here", on_click=state.attempt, args=(share,))


def refusal(place: str) -> None:
    """Why the last `act` at this place was refused, if it was."""
    slot = st.empty()
    if (reason := st.session_state.pop(f"refused_{place}", None)) is not None:
        slot.error(plain(reason), icon=":material/error:")


def view(
    control: Callable[..., Any],
    label: str,
    key: str,
    shown: Any,
    use: Callable[[Any], Any],
    **more: Any,
) -> None:
    """A control that shows `shown`, and calls `use` with what the user puts in its place."""
    st.session_state[key] = shown
    control(label, key=key, on_change=lambda: use(st.session_state[key]), **more)
