"""Classroom: six lessons, a worked solution and exercises."""

import streamlit as st

from credcore.errors import CredcoreError
from credcore.examples import EXAMPLES
from credcore.export import handout
from credcore.fitting.fit import fit
from credcore.reading import read
from credcore.study.study import LARGEST_SEED
from credcore.teaching import exercises
from credcore.teaching.worked import NOTATIONS, SMALL_BOOK, solution
from credcore.wording import number
from pages.classroom_parts import lessons
from pages.common import controls, display, navigation, results, state, take_away
from pages.common.text import plain

_TYPED = "risk,year,loss,exposure\nA,1,0,1\nA,2,2,2\nA,3,2,2\nA,4,3,2\nB,2,0,2\nB,3,1,3\nB,4,2,4"


def _worked() -> None:
    display.headline("Every sum and formula, with the numbers in.")
    left, right = st.columns([1, 3], gap="large")
    with left:
        sources = {"typed": "Typed in", "book": "The open book"}
        source = controls.choice("Data", "worked", sources, widget=st.segmented_control)
        if source == "typed":
            text = st.text_area(
                "One row for each risk and period",
                _TYPED,
                height=220,
                key="typed",
                persist_state="session",
            )
        notation = controls.choice("Notation", "notation", {name: name for name in NOTATIONS})
        weighted = {
            "exposure": "Exposure-weighted, as in exams",
            "credibility": "Credibility-weighted",
        }
        collective = controls.choice("Collective", "worked_collective", weighted)
    with right:
        try:
            book = (
                state.remember("typed", text, lambda: read(text.encode()))
                if source == "typed"
                else state.study().book
            )
            found = fit(book, collective=collective)
        except CredcoreError as error:
            st.error(plain(error))
            return
        rows = ", ".join(f"{j} is {risk}" for j, risk in enumerate(book.risks[:SMALL_BOOK], 1))
        long = max(len(book.risks), len(book.periods)) > SMALL_BOOK
        st.caption(
            plain(
                f"Bühlmann-Straub with the unbiased estimators. For j: {rows}."
                + f" Sums stop after {SMALL_BOOK} terms." * long
            )
        )
        results.steps(solution(found, notation))
        display.notes(book.notes if source == "typed" else ())


def _exercises() -> None:
    display.headline("Work it out, then check your answers.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = {"buhlmann": "Bühlmann", "buhlmann-straub": "Bühlmann-Straub"}
        weighted = (
            controls.choice("Model", "exercise", kinds, widget=st.segmented_control) != "buhlmann"
        )
        with st.container(width=160):
            seed = controls.seed("exercise_seed", LARGEST_SEED - 4)
        for label, key in (("Sheet of four", False), ("Its key", True)):
            st.download_button(
                label,
                lambda key=key: handout.sheet(
                    [exercises.exercise(seed + i, weighted=weighted) for i in range(4)], key=key
                ),  # type: ignore[misc]
                f"exercises-{seed}{'-key' * key}.html",
                "text/html",
                on_click="ignore",
                icon=":material/download:",
            )
    found = exercises.exercise(seed, weighted=weighted)
    st.markdown(found.task)
    st.table(found.table, width="content", alt="Cost per car by fleet and year")
    for column, (question, answer) in zip(st.columns(4), found.answers.items(), strict=True):
        given = column.number_input(
            question,
            value=None,
            format="%.10g",
            key=f"answer_{found.title}_{question}",
            placeholder="Your answer",
        )
        if given is not None and exercises.is_right(given, answer):
            column.success(f"Right: {number(answer, 4)}")
        elif given is not None:
            column.warning(f"Too {'high' if given > answer else 'low'}. Try again.")
    if (
        fold := st.expander("Show the solution", on_change="rerun", key=f"solution_{found.title}")
    ).open:
        with fold:
            results.steps(solution(found.fit))


def _python() -> None:
    display.lead("These lines reproduce the premiums and intervals on the other pages.")
    take_away.show_python(state.study())
    if state.book_key() not in EXAMPLES or state.study().edits:
        take_away.save_button(state.study())


def render() -> None:
    tabs = {
        "Lessons": lessons.render,
        "Worked solution": _worked,
        "Exercises": _exercises,
        "Show the Python": _python,
    }
    display.tabs(tabs, "classroom_tab")


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
