"""The history of the book, or of one risk, with the button that undoes each step."""

import streamlit as st

from credcore.desk.store.history import Line, history
from credcore.desk.study.study import Study
from credcore.engine import count
from pages.common import state
from pages.common.text import plain
from pages.hosting import access
from pages.keeping.frame import when, who

_PAGE, _MOST_SENTENCES = 15, 4


def _button(line: Line, label: str, place: str, *, disabled: bool = False) -> None:
    keeper = state.keeper()
    st.button(
        label,
        f"{label}_{place}_{line.last.number}",
        on_click=state.attempt,
        args=(lambda: keeper.undo(line.last),),
        type="tertiary",
        disabled=disabled or keeper.behind,
        width=70,
    )


def _line(line: Line, risk: str | None, place: str) -> None:
    """Redo stands apart from Undo, or a double click would do both."""
    step, said = line.step, line.step.sentences(risk)
    text, more = plain(" ".join(said[:_MOST_SENTENCES])), said[_MOST_SENTENCES:]
    signed = f"{when(step.made)}{f' · {step.person}' if step.person else ''}"
    if line.undone:
        text = f"~~{text}~~"
        signed += f" · {who(line.last.person)} undid it on {when(line.last.made)}"
    with st.container(horizontal=True, wrap=False):
        # From a risk's history, only a step that is about that risk alone
        whole = risk is None or said == step.sentences()
        idle = line.undone or step.number == 1 or not whole
        _button(line, "Undone" if line.undone else "Undo", place, disabled=idle)
        with st.container(gap=None):
            st.markdown(f"{text}  \n:small[:gray[{plain(signed)}]]")
            if more:
                key, label = f"more_{place}_{step.number}", f"And {len(more):,} more"
                if (fold := st.expander(label, type="compact", key=key, on_change="rerun")).open:
                    fold.markdown("\n".join(f"- {plain(each)}" for each in more))
        if line.undone and whole:
            _button(line, "Redo", place)


def _without_a_store(study: Study, risk: str | None) -> None:
    """The decisions that stand, which the study itself has."""
    for each in [d for d in reversed(study.decisions) if risk in (None, d.risk)][: 4 * _PAGE]:
        signed = " · ".join(filter(None, (each.made and when(each.made), each.by)))
        said = each.described(study.holding(each.risk).original)
        st.markdown(plain(said) + (f"  \n:small[:gray[{plain(signed)}]]" if signed else ""))
    keeps = "Only your own books have a history." if state.keeper().store else access.how_to_keep()
    st.caption(f"A kept book lists every step here, and any of them can be undone. {keeps}")


def render(risk: str | None = None, place: str = "book") -> None:
    """Newest first. `place` tells two lists on one page apart."""
    book = state.keeper().book
    if book is None or state.book_key() != state.OWN:
        _without_a_store(state.study(), risk)
        return
    lines, key = history(book.steps, risk), f"history_shown_{place}"
    shown = st.session_state.get(key, _PAGE)
    with st.container(gap="xsmall"):
        for line in lines[:shown]:
            _line(line, risk, place)
    if not lines:
        st.caption("Nothing has been decided here yet.")
    if len(lines) > shown:
        label = f"Show earlier ones ({count(len(lines) - shown, 'step')})"
        st.button(label, f"{key}_more", on_click=st.session_state.update, args=({key: 3 * shown},))


def of_risk(label: str) -> None:
    """A drawer for one risk's page."""
    if (fold := st.expander("History of decisions", key="risk_history", on_change="rerun")).open:
        with fold:
            render(label, "risk")
