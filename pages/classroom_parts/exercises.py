"""An exercise from a seed: answer it, be marked, see the solution, print a sheet."""

from functools import partial

import streamlit as st

from credcore.desk.study.study import LARGEST_SEED
from credcore.engine import CredcoreError
from credcore.output.documents import handout
from credcore.teaching.exercises import TITLES, exercise
from credcore.teaching.marking import Answer, mark, precision
from credcore.teaching.problems.givens import Given, Givens
from pages.classroom_parts import worked
from pages.common import controls, display, results, state
from pages.common.text import plain

_SHEET = 4


def _sheet(kind: str, seed: int, key: bool, site: str) -> str:
    exercises = [exercise(kind, seed + place) for place in range(_SHEET)]
    return handout.sheet(exercises, key=key, site=site)


def _question(title: str, question: str, answer: Answer) -> None:
    text = st.text_input(question, key=f"answer_{title}_{question}", placeholder="Your answer")
    st.caption(f"Give {precision(answer)}.")
    if not text.strip():
        return
    try:
        given = Givens([Given("answer", "Your answer")], {"answer": text}).number("answer")
    except CredcoreError as error:
        st.warning(plain(error))
        return
    verdict = mark(given, answer)
    (st.success if verdict.right else st.warning)(plain(verdict.words))


def render() -> None:
    """The task, a box for each answer, and the solution a click away."""
    display.headline("Work it out, then check your answers.")
    site = (st.context.url or "").removesuffix("/").removesuffix("/classroom")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = controls.choice("Kind of exercise", "exercise", TITLES, width=380)
        with st.container(width=160):
            seed = controls.seed("exercise_seed", LARGEST_SEED - _SHEET)
        notation = worked.notation(width=180)
        for label, key, ending in (("Sheet of four", False, ""), ("Its key", True, "-key")):
            st.download_button(
                label,
                partial(_sheet, kind, seed, key, site),
                f"exercises-{seed}{ending}.html",
                "text/html",
                on_click="ignore",
                icon=":material/download:",
            )
    found = state.remember("exercise", (kind, seed), lambda: exercise(kind, seed))
    st.markdown(plain(found.task), width=900)
    if found.table is not None:
        st.table(found.table, width="content", alt="Cost per car by fleet and year")
    for column, (question, answer) in zip(st.columns(4), found.answers.items(), strict=False):
        with column:
            _question(found.title, question, answer)
    fold = st.expander("Show the solution", on_change="rerun", key=f"solution_{found.title}")
    if fold.open:
        with fold:
            results.steps(found.steps(notation))
