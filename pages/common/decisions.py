"""Lists of decisions, each with the button that undoes it."""

from collections.abc import Callable, Sequence

import streamlit as st

from credcore.desk.study.decisions import Decision
from credcore.engine import count
from pages.common import state
from pages.common.text import plain

_MOST_LISTED = 20


def _row(decision: Decision, sentence: str, name: str, action: str, done: str) -> None:
    """An undone row keeps its place, or a double click's second half would hit the next row."""
    stands = decision in state.study().decisions
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.button(
            action if stands else done,
            f"{name}_{decision.identity!r}",
            on_click=state.undo,
            args=(decision.identity,),
            type="tertiary",
            disabled=not stands,
            width=80,
        )
        st.markdown(plain(sentence) if stands else f"~~{plain(sentence)}~~", width="stretch")


def _latest(rows: Sequence[tuple[Decision, str]], name: str, action: str, done: str) -> None:
    """Newest first. As rows are undone, older ones come into view beneath them."""
    standing, left = {each.identity for each in state.study().decisions}, _MOST_LISTED
    with st.container(gap=None):
        for position, (decision, sentence) in enumerate(reversed(rows)):
            if not left:
                st.caption(f"And {count(len(rows) - position, 'earlier one')}.")
                break
            _row(decision, sentence, name, action, done)
            left -= decision.identity in standing


def edits(wanted: Callable[[Decision], bool] = lambda _: True) -> None:
    """The edits in force that are `wanted`."""
    study = state.before_undoing()
    if rows := [(each, each.described(study.original)) for each in study.edits if wanted(each)]:
        _latest(rows, "undo", "Undo", "Undone")


def unmatched() -> None:
    """The decisions that match nothing in the data, if there are any."""
    study = state.before_undoing()
    if not study.unmatched:
        return
    rows = [(each, f"{each.described(study.original)} {why}") for each, why in study.unmatched]
    with st.container(border=True, gap="xsmall"):
        st.markdown(
            ":material/warning: **Not applied.** These decisions match nothing in the data. "
            "Each is kept, in the saved study too, until you discard it."
        )
        _latest(rows, "discard", "Discard", "Discarded")
