"""Classroom: lessons, a solver for course problems, a worked solution and exercises."""

import streamlit as st

from credcore.examples import EXAMPLES
from pages.classroom_parts import address, exercises, lessons, solver, worked
from pages.common import display, navigation, state, take_away

_SOLVER = "Solve a problem"


def _python() -> None:
    display.lead("These lines reproduce the premiums and intervals on the other pages.")
    take_away.show_python(state.study())
    if state.book_key() not in EXAMPLES or state.study().edits:
        take_away.save_button(state.study())


def render() -> None:
    """The tabs. An address that holds a problem opens the solver."""
    linked = address.take_link()
    first = st.session_state.setdefault("classroom_opens_on", _SOLVER if linked else "Lessons")
    tabs = {
        "Lessons": lessons.render,
        _SOLVER: solver.render,
        "Worked solution": worked.render,
        "Exercises": exercises.render,
        "Show the Python": _python,
    }
    label, tab = display.open_tab(list(tabs), "classroom_tab", first)
    if label != _SOLVER:
        address.clear()
    with tab:
        tabs[label]()


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
