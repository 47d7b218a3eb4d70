"""Lists of decisions, each with the button that undoes it."""

from collections.abc import Callable, Sequence

import streamlit as st

from credcore.desk.study.decisions import Decision
from credcore.desk.study.updating import restored
from credcore.engine import count
from pages.common import state
from pages.common.text import plain

_MOST_EDITS = 20


def _row(decision: Decision, sentence: str, name: str, action: str, done: str) -> None:
    """An undone row keeps its place, or a double click's second half would hit the next row."""
    stands = decision in state.study().decisions
    is_restored = not stands and restored(decision) in state.study().decisions
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.button(
            action if stands or is_restored else done,
            f"{name}_{decision.identity!r}",
            on_click=state.undo,
            args=(decision.identity,),
            type="tertiary",
            disabled=not stands,
            width=80,
        )
        st.markdown(
            plain(sentence) if stands or is_restored else f"~~{plain(sentence)}~~", width="stretch"
        )
        if decision.overtaken(state.study().original):
            st.button(
                "Restored" if is_restored else "Restore",
                f"restore_{decision.identity!r}",
                on_click=state.restore,
                args=(decision,),
                disabled=not stands,
            )


def _latest(rows: Sequence[tuple[Decision, str]], left: int, *button: str) -> None:
    """The newest `left` rows. As rows are undone, older ones come into view beneath them."""
    standing = {each.identity for each in state.study().decisions}
    with st.container(gap=None):
        for position, (decision, sentence) in enumerate(reversed(rows)):
            if not left:
                rest = count(len(rows) - position, "earlier one")
                st.caption(f"And {rest}. The report, under Hand over, lists them all.")
                break
            _row(decision, sentence, *button)
            left -= decision.identity in standing


def edits(wanted: Callable[[Decision], bool]) -> None:
    """The edits in force that are `wanted`."""
    study = state.before_undoing()
    held = (study, *study.prospect_studies.values())
    if rows := [(d, d.described(each.original)) for each in held for d in each.edits if wanted(d)]:
        _latest(rows, _MOST_EDITS, "undo", "Undo", "Undone")


def unmatched(most: int) -> None:
    """The decisions that match nothing in the data, if there are any; `most` are listed."""
    study = state.before_undoing()
    if not study.unmatched:
        return
    rows = [(each, f"{each.described(study.original)} {why}") for each, why in study.unmatched]
    with st.container(border=True, gap="xsmall"):
        st.markdown(
            ":material/warning: **Not applied.** These decisions no longer match the data. "
            "Each is kept, in the saved study too, until you discard it."
        )
        _latest(rows, most, "discard", "Discard", "Discarded")
