"""A lesson: predict, move the sliders, reveal."""

import streamlit as st

from credcore.charts.lessons import SCENES, SEED
from credcore.teaching.conjugate import PAIRS
from credcore.teaching.lessons import LESSONS
from pages.common import controls, display
from pages.common.text import plain


def render() -> None:
    titles = {key: lesson.title for key, lesson in LESSONS.items()}
    name = controls.choice(
        "Lesson", "lesson", titles, widget=st.pills, label_visibility="collapsed"
    )
    lesson = LESSONS[name]
    with st.container(key="projector"):
        display.headline(lesson.question)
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
        with right:
            scene = SCENES[name](revealed, **values)
            st.markdown(plain(scene.before) + f" **{plain(scene.after)}**" * revealed)
            scene.figure.update_layout(height=370, font_size=16, legend_font_size=16)
            for restyle in (scene.figure.update_xaxes, scene.figure.update_yaxes):
                restyle(tickfont_size=15, title_font_size=16)
            display.chart(scene.figure, f"{lesson.title} {scene.before}", "lesson")
            if revealed:
                answer = lesson.guesses[lesson.answer]
                verdict = "" if guess is None else "Right. " if guess == answer else "Not quite. "
                st.info(f"{verdict}**{answer}.** {lesson.takeaway}", icon=":material/lightbulb:")
    st.caption(
        "The address of this page opens the lesson with these sliders. Random draws use "
        f"seed {SEED}."
    )
