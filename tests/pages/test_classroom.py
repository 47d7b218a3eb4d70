import numpy as np

from credcore.teaching import exercises
from tests.pages.driver import start, tab


def test_the_typed_book_is_worked_and_exercises_are_marked():
    app = start("classroom", classroom_tab="Worked solution")
    assert "0.91386" in app.latex[-1].value  # Loss Data Analytics prints 0.9139
    answers = list(exercises.exercise(1, weighted=False).answers.values())
    inputs = [
        each for each in tab(app, "classroom", "Exercises").number_input if "answer" in each.key
    ]
    inputs[0].set_value(np.round(answers[0], 2))
    inputs[1].set_value(2 * answers[1])
    assert (
        len(tab(app, "classroom", "Exercises").success) == 1 and "Too high" in app.warning[0].value
    )
