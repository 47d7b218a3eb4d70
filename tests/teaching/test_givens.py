"""Typed text to numbers, sliders and addresses."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore.engine.errors import CredcoreError
from credcore.teaching.problems.arithmetic import Formula, value_of
from credcore.teaching.problems.catalogue import KINDS, SHORTCUTS, address, solve, texts_of
from credcore.teaching.problems.families import FAMILIES
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.sliders import sliders
from tests.books import ROOT

EXAMPLES = [(kind, query) for kind in KINDS for query in KINDS[kind].examples.values()]


def typed(text):
    return Givens([Given("x", "The field")], {"x": text})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/3, 2/3", [1 / 3, 2 / 3]),
        ("1 / 3 2 / 3", [1 / 3, 2 / 3]),
        ("50%,30 %, 20%", [0.5, 0.3, 0.2]),
        ("923,682,249", [923, 682, 249]),
        ("1,000, 1,500, 2,000", [1000, 1500, 2000]),
        ("$60,000 $70,000", [60000, 70000]),
        ("5,000", [5000]),
        ("1e6;4.5E6", [1e6, 4.5e6]),
        ("2:1", [2, 1]),
        ("3 -2 −1", [3, -2, -1]),
        ("1 - 0.2, 0.2,", [0.8, 0.2]),
        ("sqrt(4), 2^-1, -2², √9", [2, 0.5, -4, 3]),
    ],
)
def test_lists_as_people_type_them(text, expected):
    assert typed(text).numbers("x") == approx(expected)


def test_a_comma_that_could_mean_two_things_is_settled_or_mentioned():
    assert typed("2,500").number("x") == 2500 == typed("2,500").numbers("x", [1])[0]
    assert typed("2,500").numbers("x", [2]).tolist() == [2, 500]
    doubtful = typed("400,600")
    assert doubtful.numbers("x").tolist() == [400, 600] and "400600" in doubtful.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "().__class__",
        "9**9**9**9",
        "(" * 900,
        "1," * 200,
        "1" * 5000,
        "nan",
        "1/0",
        "0,5 0,3",
        "60,000,70,000",
        "1/2(3)",
        "θ",
        "1,,2",
    ],
)
def test_anything_else_is_refused_by_the_fields_name(text):
    with pytest.raises(CredcoreError, match=r"^The field: "):
        typed(text).numbers("x")


def test_formulas_in_theta():
    theta = np.array([0.5, 2.0])
    assert value_of("6θ(1 - theta)^2 + exp(-t)", θ=theta) == approx(
        6 * theta * (1 - theta) ** 2 + np.exp(-theta)
    )
    with pytest.raises(CredcoreError):
        Formula(r"10θ^2\href{x}", "xθ")


@given(st.text("0123456789.,;:%/^*()+- eθ²√\n٣", max_size=20))
def test_any_text_gives_finite_numbers_or_an_error(text):
    try:
        assert np.isfinite(typed(text).numbers("x")).all()
    except CredcoreError as error:
        assert str(error).startswith("The field: ")


@pytest.mark.parametrize(("kind", "query"), EXAMPLES)
def test_an_example_survives_its_address_and_has_sliders_that_move_it(kind, query):
    texts = texts_of(query)
    found = solve(kind, texts)
    assert found.notes == []
    assert solve(kind, texts_of(address(kind, texts).partition("?")[2])).headline == found.headline
    slider = sliders(KINDS[kind].form(texts), texts, texts, found.understood)[-1]
    beside = slider.options[slider.options.index(slider.value) - 1 if slider.value else 1]
    assert solve(kind, texts | {slider.given.key: slider.text(beside)}).answers != found.answers


def test_the_manual_names_every_kind_and_family_and_its_addresses_are_solved():
    manual = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    assert [name for name in (*KINDS, *SHORTCUTS, *FAMILIES) if f"`{name}`" not in manual] == []
    problems = [texts_of(query) for query in re.findall(r"/classroom\?(problem=\S+)", manual)]
    assert [solve(each["problem"], each).answers["Z"].value for each in problems] == approx(
        [0.6341, 0.4034, 0.2436], abs=5e-5
    )
