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


def test_the_pareto_pair_has_its_own_question_and_takeaway():
    app = start("classroom", lesson="bayes", pair="Pareto-gamma", reveal_bayes="true")
    assert "tail index" in text(app.title[0]) and "premium" not in text(app.title[0])
    assert "no premium" in app.info[0].value and "worth k" not in app.info[0].value
