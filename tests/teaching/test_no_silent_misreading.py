"""Typed figures are read rightly or refused, and a guess is always told."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore.engine.errors import CredcoreError
from credcore.output.charts.problems import chart
from credcore.teaching.problems.catalogue import KINDS, in_use, solve, texts_of
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.sliders import sliders
from credcore.teaching.typed_book import fit_for_class, premium_table, read_typed


def test_one_variance_for_two_classes():
    texts = {"shares": "0.5, 0.5", "means": "100, 300", "variances": "122,500"}
    found = solve("classes", texts)
    assert found.answers["EPV"].value == approx(122_500) and "122, 500" in found.notes[0]
    assert found.understood["variances"].lines == ("122,500 for every class",)
    assert (
        sliders(KINDS["classes"].form(texts), texts, texts, found.understood)[-1].value == 122_500
    )
    close = solve("classes", texts | {"shares": ".5,.5", "means": "1,3"})
    assert close.answers["EPV"].value == approx(311) and "122500" in close.notes[0]


@pytest.mark.parametrize(
    "typed",
    [
        "1: 730, 800, 650, 700\n2: 655, 650, 625, 750",
        "1:730,800,650,700\n2:655,650,625,750",
        "Risk 1, 730, 800, 650, 700\nRisk 2, 655, 650, 625, 750",
        "B 730 800 650 700\nA 655 650 625 750",
    ],
)
def test_labels_are_not_losses(typed):
    # The means are 720 and 670, so the VHM is 1,250 − 3,475 / 4 and Z is 0.305.
    premiums = [702.625, 687.375]
    found = solve("table", {"rows": typed}).answers
    assert [each.value for name, each in found.items() if "Premium" in name] == approx(premiums)
    worked = fit_for_class(read_typed(typed), "buhlmann", "pooled", "exposure")
    assert worked.rating.premium == approx(premiums)


@settings(max_examples=25)
@given(
    st.lists(st.lists(st.integers(40, 10**7), min_size=3, max_size=3), min_size=2, max_size=3),
    st.sampled_from(["{}: ", "Fleet {}: ", "R{}, "]),
    st.sampled_from([", ", " ", "\t"]),
    st.sampled_from(["{}", "{:,}", "${:,}"]),
)
def test_rows_in_any_style_are_read_as_they_were_meant(rows, label, mark, style):
    label = label if mark == ", " or ":" in label else "{}: "
    typed = "\n".join(
        label.format(9 - j) + mark.join(map(style.format, row)) for j, row in enumerate(rows)
    )
    found = Givens([Given("x", "Rows", shape="rows")], {"x": typed}).rows("x")
    assert [each.tolist() for each in found] == rows
    assert read_typed(typed).ratio.reshape(-1, 3).tolist() == rows


def test_thousands_in_a_typed_book():
    assert read_typed("A, 1,200, 1,500\nB, 900, 2,100").ratio.tolist() == [1200, 1500, 900, 2100]
    decimal = "risk;year;loss\nA;1;1,5\nA;2;2,125\nB;1;0,25\nB;2;3,5"
    assert read_typed(decimal).ratio.tolist() == [1.5, 2.125, 0.25, 3.5]
    with pytest.raises(CredcoreError, match="decimals with a point"):
        read_typed("A;1,5;2,125\nB;0,25;3,5")
    assert read_typed("risk, year, loss\nA, 1, 1,200\nA, 2, 900").ratio.tolist() == [1200, 900]
    assert "4 numbers" in read_typed("A,1,200,1,500\nB,1,900,2,100").notes[0]


@pytest.mark.parametrize(
    ("kind", "query", "words"),
    [
        ("structure", "mean=1&epv=1&vhm=1&total=1,200,1,500", "read as 4 numbers"),
        ("structure", "mean=1&epv=1&vhm=1&total=0,5, 1,5", "read as 4 numbers"),
        ("table", "rows=1, 730, 800; 2, 255, 250", "put a colon"),
        ("conjugate", "prior_shape=3&prior_rate=.001&total=1, 0", "a rate typed as a scale"),
        ("conjugate", "family=exponential-gamma&prior_shape=4&prior_scale=2&total=1", "inverse"),
        ("prior", "prior=uniform&prior_low=1&prior_high=2&mean=λ&size=exponential&size_mean=θ",
         "one and the same"),
        ("standard", "p=.9&quantile=2&tolerance=.05", "Not used.*Probability"),
        ("bonus-malus", "free=-1&claim=1&discounts=0, .3&frequency=.1&shape=1", "can lower"),
    ],
)  # fmt: skip
def test_a_doubt_is_told(kind, query, words):
    assert any(re.search(words, note) for note in solve(kind, texts_of(query)).notes)


@pytest.mark.parametrize(
    ("kind", "query", "words"),
    [
        ("structure", "mean=1&epv=1&vhm=1&total=1: 730, 800", "Leave out any label"),
        ("structure", "mean=1&epv=1&vhm=1&total=1 200, 1 500", "space inside"),
        ("table", "rows=A: 1, 2; B: 3, 4&exposure=B: 5, 6; A: 7, 8", "same order"),
    ],
)
def test_what_cannot_be_told_apart_is_refused(kind, query, words):
    with pytest.raises(CredcoreError, match=words):
        solve(kind, texts_of(query))


@pytest.mark.parametrize("kind", KINDS)
def test_every_typed_field_is_shown_back(kind):
    for texts in map(texts_of, KINDS[kind].examples.values()):
        choices = {each.key for each in KINDS[kind].form(texts) if each.choices}
        assert solve(kind, texts).understood.keys() == in_use(kind, texts).keys() - choices


def test_a_rows_name_stays_text():
    found = solve("table", {"rows": "<b>A}: 1, 2; B: 6, ?", "stated": "Z of risk <b>A} = 0.9"})
    assert "<b>" not in chart(found.plot).layout.xaxis.ticktext[0]
    assert not any("<b>" in line for step in found.steps for line in step.lines)


def test_every_typed_risk_gets_its_premium_in_the_order_typed():
    names = [f"R{j}" for j in range(15, 0, -1)]
    typed = "\n".join(f"{name}: {10 * j}, {10 * j + 2}" for j, name in enumerate(names))
    z = 1 - 1 / 2000  # the means have a variance of 2,000, of which noise is 2 / 2
    premiums = [71 + z * (10 * j + 1 - 71) for j in range(15)]
    worked = premium_table(fit_for_class(read_typed(typed), "buhlmann", "pooled", "exposure"))
    for table in (worked, solve("table", {"rows": typed}).tables()[-1]):
        assert list(table["Risk"]) == names
        assert list(map(float, table["Premium"])) == approx(premiums, abs=0.0051)
