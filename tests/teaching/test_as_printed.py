"""Givens typed as a textbook prints them: thousands marks, labels, headings and totals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore.engine.errors import CredcoreError
from credcore.teaching.problems.catalogue import KINDS, solve, texts_of
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.sliders import sliders

FORMS = {
    "{:,}": lambda x: x,
    "${:,}": lambda x: x,
    "{:,}^2": lambda x: x**2,
    "{:,}²": lambda x: x**2,
    "{:,}/3": lambda x: x / 3,
    "3*{:,}": lambda x: 3 * x,
    "{:,} + 1,250": lambda x: x + 1250,
    "{:,} - 1,250": lambda x: x - 1250,
    "sqrt({:,})": lambda x: x**0.5,
}
ENTRIES = st.tuples(st.sampled_from(list(FORMS)), st.integers(1, 99_999) | st.integers(1, 10**8))


@settings(max_examples=400)
@given(st.lists(ENTRIES, min_size=1, max_size=4), st.sampled_from([", ", "; ", " ", "\t", ","]))
def test_thousands_and_operators_are_read_rightly_noted_or_refused(entries, mark):
    if mark == ",":  # 150,250,950 has no one meaning, and 1,000,950 is one number
        entries = [(form, 1000 + x % 9000) for form, x in entries]
    texts, meant = [form.format(x) for form, x in entries], [FORMS[form](x) for form, x in entries]
    givens = Givens([Given("x", "List"), Given("y", "One")], {"x": mark.join(texts), "y": texts[0]})
    assert givens.number("y") == approx(meant[0])
    try:
        found = givens.numbers("x").tolist()
    except CredcoreError:
        assert mark != ", "
    else:
        assert found == approx(meant) or (givens.notes and (mark == "," or len(meant) == 1))


@pytest.mark.parametrize("variance", ["1,500^2", "1,500²", "1,500^2, 1,500^2", "2,250,000"])
def test_a_squared_deviation(variance):
    texts = {"shares": "A 60%, B 40%", "means": "2,000, 3,000", "variances": variance}
    found = solve("classes", texts | {"total": "5,000 + 7,000", "exposure": "3"}).answers
    z = 3 / (3 + 1500**2 / 240_000)
    assert (found["Z"].value, found["Premium"].value) == approx((z, 2400 + z * 1600))


BODY = "A 1200 950 1100; B 1800 2100 1650; C 700 1050 820"
TOTALLED = "A 1200 950 1100 3250; B 1800 2100 1650 5550; C 700 1050 820 2570"


@pytest.mark.parametrize(
    "rows",
    [
        f"2021 2022 2023; {BODY}",
        f"2021/22 2022/23 2023/24; {BODY}",
        f"Risk, 2021, 2022, 2023; {BODY}",
        f"Year: 1 2 3; {BODY}",
        f"Year 1  Year 2  Year 3; {BODY}",
        f"1 2 3; {BODY}",
        "Risk, 1, 2, 3; Risk " + BODY.replace("; ", "; Risk "),
        f"{BODY}; Total: 3700 4100 3570",
        TOTALLED,
        f"Risk 1 2 3 Total; {TOTALLED}; Total 3700 4100 3570 11370",
    ],
)
def test_headings_and_totals_are_left_out_aloud(rows):
    losses = np.array([[1200, 950, 1100], [1800, 2100, 1650], [700, 1050, 820]])
    z = 1 - losses.var(axis=1, ddof=1).mean() / 3 / losses.mean(axis=1).var(ddof=1)
    found = solve("table", {"rows": rows})
    assert found.tables()[-1]["Risk"] == ["A", "B", "C"] and "left out" in found.notes[0]
    assert found.answers["Z of risk C"].value == approx(z)


def test_no_slider_moves_a_total():
    texts = {"rows": TOTALLED}
    assert sliders(KINDS["table"].form(texts), texts, texts, solve("table", texts).understood) == []


@pytest.mark.parametrize(
    "query",
    [
        "rows=A claims: 0 2 2 3; A exposure: 1 2 2 2; B claims: - 0 1 2; B exposure: - 2 3 4",
        "rows=Claims 0 2 2 3; Vehicles 1 2 2 2; Claims - 0 1 2; Vehicles - 2 3 4",
        "rows=Group A: 0 2 2 3; Group B: - 0 1 2&exposure=A 1 2 2 2; B - 2 3 4",
        "rows=Risk 1  0  2  2  3; Risk 2  -  0  1  2&exposure=1 2 2 2 7; - 2 3 4 9",
    ],
)
def test_exposures_as_printed(query):
    example = texts_of(KINDS["table"].examples["With exposures (LDA 9.6.3)"])
    found, plain = (solve("table", each).answers.values() for each in (texts_of(query), example))
    assert [each.value for each in found] == approx([each.value for each in plain])


@pytest.mark.parametrize(
    "names", [("Risk 1", "Risk 2"), ("Smith", "Jones"), ("Risk 1:", "Risk 2:")]
)
def test_a_name_takes_no_figure(names):
    rows = "{}  1,200  950  1,100\n{}  2,000  2,100  650".format(*names)
    found = Givens([Given("x", "Rows")], {"x": rows}).rows("x")
    assert np.ravel(found).tolist() == [1200, 950, 1100, 2000, 2100, 650]


def test_total_claims_beside_their_exposures_are_the_record():
    texts = {"rows": "Total claims: 60,000 70,000; Members: 125 150", "manual": "500"}
    plain = texts | {"rows": "60000 70000", "exposure": "125 150"}
    assert solve("table", texts).headline == solve("table", plain).headline


@pytest.mark.parametrize(
    ("kind", "query", "words"),
    [
        ("table", "rows=1 2 3; 730 800 650; 655 650 625", "name it Year"),
        ("table", "rows=10 20 30; 20 20 40", "last column is read as a period"),
        ("table", "rows=12 16 14; 20 25 18; 32 41 32", "name it Total"),
        ("table", "rows=Year 1: 2 3 4; Year 2: 5 3 9", "turn it round"),
        ("table", "rows=A paid: 5 7; A cars: 2 3; B paid: 9 8; B cars: 4 4", "row of exposures"),
        ("table", "rows=Depot 1, 5, 9; Farm 2, 7, 8", "A colon"),
        ("bonus-malus", "classes=3&free=1&claim=1&drivers=poisson&frequency=.2", "same way"),
    ],
)
def test_a_doubt_is_told(kind, query, words):
    assert words in " ".join(solve(kind, texts_of(query)).notes)


@pytest.mark.parametrize(
    ("kind", "query", "words"),
    [
        ("table", "rows=2021 2022; 1 730 800; 2 655 650", "3 figures under 2 periods"),
        ("table", "rows=A: 1 2; A: 3 5", "two rows are named"),
        ("classes", "shares=A 60%25, B 40%25&means=B 1, A 2&variances=1", "in the order of"),
        ("structure", "mean=±1&epv=1&vhm=1", "not a number"),
    ],
)
def test_what_cannot_be_settled_is_refused(kind, query, words):
    with pytest.raises(CredcoreError, match=words):
        solve(kind, texts_of(query))


def test_a_tolerance_either_way():
    assert "1,082.22" in solve("standard", {"p": "90%", "tolerance": "±5%"}).headline


def test_down_one_level_for_one_or_more_claims():
    query = "free=1&claim=-1&moves=once&discounts=0, .25, .4&full_premium=1,200&drivers=poisson"
    query += "&frequency=.2&claiming=threshold&threshold=300, 480, 180&size=exponential"
    found = solve("bonus-malus", texts_of(f"{query}&size_mean=1,500")).answers
    free = np.exp(-0.2 * np.exp(-np.array([300, 480, 180]) / 1500))
    odds = np.cumprod([1, *(free[:-1] / (1 - free[1:]))])  # the flows between neighbours balance
    premium = odds @ [1200, 900, 720] / odds.sum()
    assert found["Mean premium in the long run"].value == approx(premium)


def test_a_uniform_prior_takes_from_and_to():
    found = solve("prior", texts_of("prior=uniform&from=1&to=3&mean=θ&total=4")).answers
    assert (found["EPV"].value, found["VHM"].value) == approx((2, 1 / 3))


def test_find_says_what_is_shown():
    texts = texts_of("prior_shape=6&prior_rate=40&total=9&credible=0.9")
    assert Givens(KINDS["conjugate"].form(texts), texts).choice("describe") == "yes"
    assert "Median" in solve("conjugate", texts).answers
    assert "Not used" in solve("conjugate", texts | {"describe": "no"}).notes[0]
