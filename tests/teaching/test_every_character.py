"""Every character of a list or a table is used, noted or refused."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore.engine.errors import CredcoreError
from credcore.teaching.problems.catalogue import KINDS, in_use, solve, texts_of
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.sliders import sliders
from credcore.teaching.typed_book import fit_for_class, read_typed

FIGURES = ("12000 15500 14000", "50 60 70", "18000 21000 19000", "100 110 120")
STRUCTURE = {"mean": "1200", "epv": "250000", "vhm": "10000"}


def premiums(found):
    return [each.value for name, each in found.answers.items() if name.startswith("Premium")]


@pytest.mark.parametrize(
    "names",
    [
        ("Y1: ", "P1: ", "Y2: ", "P2: "),
        ("Risk 1 Y: ", "Risk 1 P: ", "Risk 2 Y: ", "Risk 2 P: "),
        ("A\tTotal claims\t", "\tNumber in group\t", "B\tTotal claims\t", "\tNumber in group\t"),
        ("1\tTotal claims\t", "\tNumber in group\t", "2\tTotal claims\t", "\tNumber in group\t"),
    ],
)
def test_two_lines_for_each_risk(names):
    rows = "\n".join(a + b.replace(" ", "\t") for a, b in zip(names, FIGURES, strict=True))
    worked = fit_for_class(read_typed(rows), "buhlmann-straub", "pooled", "exposure")
    for found in (premiums(solve("table", {"rows": rows})), worked.rating.premium):
        assert found == approx([224.88, 177.58], abs=0.005)


def test_numbered_rows_under_a_heading():
    rows = "Policyholder  Year 1  Year 2  Year 3\n1  3  5  4\n2  6  8  10"
    z = 1 - 2.5 / 3 / 8  # the variances are 1 and 4, and that of the means is 8
    assert premiums(solve("table", {"rows": rows})) == approx([6 - 2 * z, 6 + 2 * z])
    assert read_typed(rows).ratio.tolist() == [3, 5, 4, 6, 8, 10]


@settings(max_examples=100)
@given(
    st.lists(st.lists(st.none() | st.integers(0, 10**6), min_size=3, max_size=3).filter(any),
             min_size=1, max_size=3),
    st.sampled_from(["", "R{}\t"]),
    st.sampled_from(["", "-", "n/a"]),
)  # fmt: skip
def test_a_blank_cell_keeps_its_place_even_through_the_address(rows, name, blank):
    typed = "\n".join(
        name.format(j) + "\t".join(blank if x is None else f"{x:,}" for x in row)
        for j, row in enumerate(rows)
    )
    found = Givens([Given("rows", "Rows")], in_use("table", {"rows": typed})).rows("rows")
    np.testing.assert_array_equal(found, np.array(rows, dtype=float))


def test_next_years_exposure_in_the_table():
    rows = "A claims: 12,000 15,500 -; A members: 50 60 70; B claims: 9 8 -; B members: 1 2 3"
    found = solve("table", {"rows": rows}).answers
    assert found["Total of risk A"].value == approx(70 * found["Premium of risk A"].value)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1 1/2, 2 1/2", [1.5, 2.5]),
        ("⅔ 1½", [2 / 3, 1.5]),
        ("$16.5 million, $2 million", [16.5e6, 2e6]),
        ("2021: 12, 2022: 9", [12, 9]),
    ],
)
def test_lists_as_printed(typed, meant):
    givens = Givens([Given("x", "List")], {"x": typed})
    assert givens.numbers("x") == approx(meant) and not givens.notes


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"rows": "; ".join(FIGURES)}, "row of exposures"),
        ({"rows": "a1: 5 7; b1: 4 6; a2: 9 8; b2: 4 4"}, "row of exposures"),
        ({"rows": "A 10 20 31 20.3; B 40 50 90 60"}, "holds means"),
        ({"rows": "A 1 2; B 3 5; 2021 2022"}, "row 3 has no name"),
        ({"rows": "A 1 2 4; B 7 9"}, "short row"),
        ({"rows": "A 1 1/2 2; B 7 9 4"}, "two numbers"),
        ({"rows": "A 1 2 million; B 7 9"}, "only to the number before"),
        ({"rows": "A - 2 4; B 7 9 5", "exposure": "40 2 2; 3 3 3"}, "left out: 40"),
        ({"rows": "1 2", "manual": "μ = 3"}, "“μ” is taken"),
    ],
)
def test_a_doubt_is_told(texts, words):
    assert words in " ".join(solve("table", texts).notes)


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"rows": "A 12,000 (50) 15,500 (60); B 1 2 3 4"}, "brackets"),
        ({"rows": "A 12,000(50) 15,500(60); B 1 2"}, "brackets"),
        ({"rows": "A\t\t12,000\t15,500", "exposure": "A\t40\t50\t"}, "needs one above 0"),
        ({"rows": "A\t12 000\t15 500; B\t1\t2"}, "space inside"),
        ({"rows": "A nil 3 4; B 1 2 3"}, "not a number"),
        ({"rows": "Year A B C; 1 3 4 5; 2 6 7 9"}, "a row for each risk"),
        ({"rows": "2021: 1, 2022: 2; 2022: 4, 2023: 7"}, "labels"),
    ],
)
def test_what_is_not_understood_is_refused(texts, words):
    with pytest.raises(CredcoreError, match=words):
        solve("table", texts)


@pytest.mark.parametrize(
    ("unknown", "line"),
    [
        ({"exposure": "?"}, r"\frac{25\cdot 0.6}{0.4} = 37.5"),
        ({"vhm": "?"}, "250{,}000/25 = 10{,}000"),
        ({"epv": "?"}, r"25\cdot 10{,}000 = 250{,}000"),
    ],
)
def test_an_unknown_is_derived_from_the_premium(unknown, line):
    texts = STRUCTURE | {"total": "1500", "amounts": "averages", "exposure": "37.5"}
    lines = solve("structure", texts | unknown | {"stated": "premium = 1380"}).steps[0].lines
    assert lines[0].endswith(r"\frac{1{,}380 - 1{,}200}{1{,}500 - 1{,}200} = 0.6")
    assert lines[-2].endswith(line)


@pytest.mark.parametrize(
    ("kind", "query"),
    [
        ("classes", "shares=Good 3, Bad 1&means=1, 2&variances=1&total=2"),
        ("table", "rows=Good: 1 2; Bad: 7 9"),
    ],
)
def test_steps_keep_the_labels(kind, query):
    assert r"\text{Bad}" in " ".join(solve(kind, texts_of(query)).steps[0].lines)


def test_the_slider_of_a_last_0_spans_the_other_observations():
    texts = STRUCTURE | {"total": "$0, $2,500, $0"}
    found = sliders(KINDS["structure"].form(texts), texts, texts, {})
    assert found[-1].options[-1] >= 2500
