"""A lesson: predict, move the sliders, reveal."""

import streamlit as st

from credcore.output.charts.lessons import SCENES, SEED
from credcore.teaching.conjugate import PAIRS
from credcore.teaching.lessons import LESSONS, TAIL_INDEX_LESSON, Lesson
from pages.common import controls, display
from pages.common.text import plain


def _reveal(lesson: Lesson, guess: str | None) -> None:
    answer, verdict = lesson.guesses[lesson.answer], ""
    if guess is not None:
        verdict = "Right. " if guess == answer else "Not quite. "
    st.info(f"{verdict}**{answer}.** {lesson.takeaway}", icon=":material/lightbulb:")


def render() -> None:
    """Draw the lesson that the address names."""
    titles = {key: lesson.title for key, lesson in LESSONS.items()}
    name = controls.choice(
        "Lesson", "lesson", titles, widget=st.pills, label_visibility="collapsed"
    )
    lesson = LESSONS[name]
    with st.container(key="projector"):
        top = st.container()  # the question depends on a control below it
        left, right = st.columns([1, 3], gap="large")
        with left:
            guess = st.radio(
                "Your prediction",
                lesson.guesses,
                index=None,
                key=f"guess_{name}",
                persist_state="session",
            )
            revealed = st.toggle("Reveal", key=f"reveal_{name}", **controls.BOUND)
            values = {
                each.key: controls.slider(each.label, each.key, *each[2:])
                for each in lesson.sliders
            }
            if name == "bayes":
                values["pair"] = controls.choice(
                    "Conjugate pair", "pair", {pair: pair for pair in PAIRS}
                )
                if PAIRS[values["pair"]].tail_index:
                    lesson = TAIL_INDEX_LESSON
        with top:
            display.headline(lesson.question)
        with right:
            scene = SCENES[name](revealed, **values)
            before = plain(scene.before)
            st.markdown(f"{before} **{plain(scene.after)}**" if revealed else before)
            scene.figure.update_layout(height=370, font_size=16, legend_font_size=16)
            scene.figure.update_traces(cliponaxis=False, selector={"mode": "markers"})
            for restyle in (scene.figure.update_xaxes, scene.figure.update_yaxes):
                restyle(tickfont_size=15, title_font_size=16)
            display.chart(scene.figure, f"{lesson.title} {scene.before}", "lesson")
            if revealed:
                _reveal(lesson, guess)
    st.caption(
        "The address of this page opens the lesson with these sliders. Random draws use "
        f"seed {SEED}."
    )
