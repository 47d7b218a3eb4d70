import pytest

from credcore.teaching.lessons import LESSONS
from tests.pages.driver import run, start, text


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_is_predicted_then_revealed(name):
    lesson, app = LESSONS[name], start("classroom", lesson=name)
    assert text(app.title[0]) == lesson.question and not app.info
    app.radio[0].set_value(lesson.guesses[lesson.answer])
    app.toggle(key=f"reveal_{name}").set_value(True)
    for end in ("low", "high"):
        for slider in lesson.sliders:
            app.slider(key=slider.key).set_value(getattr(slider, end))
        assert run(app).info[0].value.startswith("Right.")


def test_a_link_sets_a_lessons_sliders():
    assert "k = s² / a = 4, so 12 years earn Z = 75%" in text(
        start("classroom", lesson="z", noise="40", years="12").markdown[0]
    )
