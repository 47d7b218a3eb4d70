import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore.output.documents import handout
from credcore.teaching.exercises import TITLES, exercise
from credcore.teaching.marking import Answer, mark, precision
from credcore.teaching.notation import figure
from credcore.teaching.problems.catalogue import solve, texts_of
from credcore.teaching.problems.drills import DRILLS


@pytest.mark.parametrize("seed", range(5))
def test_exercise_answers_follow_from_the_printed_table(seed):
    found = exercise("buhlmann", seed)
    x = found.table.astype(float).to_numpy()
    within = x.var(1, ddof=1).mean()
    between = x.mean(1).var(ddof=1) - within / 4
    z = 4 / (4 + within / between)
    assert [each.value for each in found.answers.values()] == approx(
        [within, between, z, z * x[0].mean() + (1 - z) * x.mean()]
    )


@pytest.mark.parametrize("kind", TITLES)
def test_every_kind_has_seeded_exercises_whose_key_is_marked_right(kind):
    found, other = exercise(kind, 1), exercise(kind, 2)
    assert exercise(kind, 1).answers == found.answers != other.answers
    key = handout.sheet([found], key=True)
    assert "<b>" not in handout.sheet([found], key=False)
    printed = [float(each.replace(",", "")) for each in re.findall("<b>(.*?)</b>", key)]
    for typed, answer in zip(printed, found.answers.values(), strict=True):
        assert mark(typed, answer).right and not mark(1.1 * typed, answer).right


@pytest.mark.parametrize("kind", DRILLS)
def test_the_key_leads_to_the_same_problem_and_the_task_states_its_givens(kind):
    found = exercise(kind, 3)
    texts = texts_of(found.address.partition("?")[2])
    assert found.answers.items() <= solve(texts["problem"], texts).answers.items()
    for key in texts.keys() & {"total", "exposure", "means", "rows", "policies", "next", "manual"}:
        assert all(figure(float(each)) in found.task for each in re.split("[,;]", texts[key]))


@pytest.mark.parametrize(
    ("given", "right"), [(21.23, True), (21.2, True), (21.05, False), (21.4, False), (21, False)]
)
def test_a_premium_is_marked_by_the_z_that_it_implies(given, right):
    assert mark(given, exercise("buhlmann", 1).answers["Premium of fleet A"]).right is right


def test_the_student_is_told_that_z():
    answer = exercise("buhlmann", 1).answers["Premium of fleet A"]
    assert "Z = 0.74" in mark(21.05, answer).words and "Z = 0.44" in mark(21.4, answer).words


def test_z_may_be_a_percentage_or_rounded_to_two_places():
    z = Answer(0.586, share=True)
    assert [mark(each, z).right for each in (58.6, 59, 0.59, 0.57, 0.6, 5.86, 0.414)] == [
        *[True] * 3,
        False,
        *[False] * 3,
    ]


def test_a_coarse_answer_is_asked_for_more_digits():
    for answer in (Answer(0.0567), Answer(0.0567, share=True)):
        assert "more digits: 3 significant digits" in mark(0.06, answer).words
        assert mark(0.0567, answer).right and "Too high" in mark(0.07, answer).words


@given(st.floats(1e-4, 1), st.sampled_from([{}, {"share": True}, {"ends": (0.49, 0.51)}]))
def test_the_precision_that_is_asked_for_is_enough(value, more):
    answer = Answer(value, **more)
    assert mark(float(f"{value:.{precision(answer)[0]}g}"), answer).right


@pytest.mark.parametrize("kind", ["buhlmann", "buhlmann-straub"])
def test_the_key_of_three_fleets_links_to_their_solution(kind):
    found = exercise(kind, 1)
    key = handout.sheet([found], key=True, site="http://localhost:8501")
    query = re.search(r'href="http://localhost:8501/classroom\?(.*?)"', key)[1]
    linked = solve("table", texts_of(html.unescape(query))).answers
    assert linked["Premium of risk A"].value == approx(found.answers["Premium of fleet A"].value)
