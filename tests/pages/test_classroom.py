import pytest

from credcore.teaching.exercises import exercise
from credcore.teaching.problems.catalogue import KINDS, texts_of
from pages import sidebar
from tests.pages.driver import button, run, start, tab, text

COUNTS = "problem=counts&policies=923,682,249,70,51,25&years=5&seen=3"


def test_the_typed_book_is_worked_and_exercises_are_marked():
    app = start("classroom", classroom_tab="Worked solution")
    assert "0.91386" in app.latex[-1].value  # Loss Data Analytics prints 0.9139
    answers = [each.value for each in exercise("buhlmann", 1).answers.values()]
    boxes = [each for each in tab(app, "classroom", "Exercises").text_input if "answer" in each.key]
    for box, given in zip(boxes, (f"{answers[0]:.2f}", f"{2 * answers[1]}", "58.6"), strict=False):
        box.set_value(given)
    assert len(tab(app, "classroom", "Exercises").success) == 2
    assert "Too high" in app.warning[0].value


def test_the_worked_solution_follows_the_poisson_setting():
    app = start("classroom", classroom_tab="Worked solution", within="poisson")
    assert any(r"\frac{7 + 3}{16} = 0.625" in each.value for each in app.latex)


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        (
            "problem=classes&shares=0.5,0.3,0.2&means=500,1500,4000&variances=1e6,4.5e6,16e6"
            "&exposure=5&total=5000",
            "1,182.97",
        ),
        ("problem=standard&p=0.95&tolerance=0.05&cv=1.732&claims=1000", "0.4034"),
        (COUNTS, "0.2762"),
    ],
)
def test_an_address_opens_its_problem(query, answer):
    app = start("classroom", **texts_of(query))
    assert answer in text(app.title[0]) and not app.warning


def test_sliders_and_fields_keep_each_other_and_the_address_in_step():
    app = start("classroom", **texts_of(COUNTS))
    app.select_slider(key="slide_counts_seen").set_value(5.0)
    assert run(app).text_input(key="given_counts_seen").value == "5" == app.query_params["seen"]
    app.text_input(key="given_counts_policies").set_value("many")
    assert "Policies with 0" in text(run(app).error[0])
    app.selectbox(key="problem_kind").set_value("summary")
    assert "seen" not in run(app).query_params and app.query_params["risks"] == "5"
    assert "problem" not in tab(app, "classroom", "Lessons").query_params


def test_every_kind_opens_solved_and_no_given_takes_a_settings_name():
    app = start("classroom", problem="classes")
    for kind, each in KINDS.items():
        app.selectbox(key="problem_kind").set_value(kind)
        assert run(app).latex and not app.error
        assert not {given.key for given in each.form({})} & {*sidebar.KEYS, "pair", "notation"}


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("problem=bayes-classes&shares=.35,.4,.25&means=.1,.2,.6&total=1,0,1,1,0", "0.4585"),
        ("problem=bayes-prior", "1.4987"),
        ("problem=poisson&rows=0,1,0;2,1,2", "0.5833 and 1.4167"),
        ("problem=manual&rows=60000,70000&exposure=125,150&manual=500", "474.34"),
    ],
)
def test_a_shortcut_opens_its_kind(query, answer):
    app = start("classroom", **texts_of(query))
    assert answer in text(app.title[0]) and not app.warning


def test_the_form_is_cleared_and_an_unknown_typed_in():
    app = start("classroom", problem="structure")
    button(app, "Clear the form").click()
    assert text(run(app).title[0]) == "Type the givens." and not app.error
    assert text(start("classroom", **app.query_params).title[0]) == "Type the givens."
    typed = {"mean": "240", "epv": "90,000", "vhm": "?", "exposure": "300", "stated": "Z = 3/4"}
    for key, value in typed.items():
        app.text_input(key=f"given_structure_{key}").set_value(value)
        run(app)
    assert "The unknown is 900" in text(app.title[0])  # k = 100
    assert "Read as 90,000" in map(text, app.caption) and app.query_params["vhm"] == "?"


def test_a_misspelt_given_is_mentioned():
    app = start("classroom", **texts_of(COUNTS.replace("years", "yeras")))
    assert "yeras" in app.warning[0].value


def test_a_link_to_the_open_books_solution_holds_over_reruns():
    app = run(start("classroom", classroom_tab="Worked solution", worked="The open book"))
    assert any("26{,}196" in each.value for each in app.latex)  # the nine fleets' a
