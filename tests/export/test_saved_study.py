import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs, open_study, price
from credcore.models.base import Options
from credcore.study import saving
from credcore.study.edits import Edit
from credcore.study.study import IntervalSettings, Scenario, Study
from tests.books import FIXTURES, PEERS, SIXTY

BUSY = WhatIfs(
    trend=0.03,
    cap=3,
    decay=0.9,
    swing=0.25,
    expenses=0.2,
    profit=0.05,
    without_periods=["2018"],
    next_exposure={SIXTY.risks[0]: 7},
)
STUDY = Study(
    "renewal",
    SIXTY,
    (Edit(SIXTY.risks[1], "2020", 5000, 12),),
    Options(model="hierarchical", between="ohlsson"),
    BUSY,
    IntervalSettings("bayes", 0.8, 499, 3),
    Scenario(Options(), WhatIfs(cap=5)),
)


def test_a_study_opens_whole():
    opened = open_study(saving.save(STUDY))
    assert replace(opened, original=SIXTY) == STUDY
    pd.testing.assert_frame_equal(opened.table(), STUDY.table(), check_exact=True)
    assert saving.save(opened) == saving.save(STUDY)


def test_the_version_1_fixture_opens():
    """The nine fleets with one cell wrong and edited back, claims, segments and every setting."""
    study = open_study(FIXTURES / "study-v1.json")
    assert price(study.book).premium == approx(PEERS["nine_fleets"]["unbiased"]["premium"])
    assert study.what_ifs == WhatIfs(
        without_risks=["3"],
        without_periods=["1"],
        without_cells=[("9", "5")],
        development={"10": 1.2},
        trend=0.03,
        claim_cap=20_000,
        cap=2.7,
        decay=0.85,
        k=30,
        collective=500,
        swing=0.33,
        expenses=0.2,
        profit=0.04,
        next_exposure={"1": 60},
        expiring={"2": 300},
    )
    assert study.options == Options(between="quadratic", within="per-risk", collective="exposure")
    assert study.intervals == IntervalSettings("bca", 0.85, 777, 42)
    assert study.baseline == (Options(model="ar1", rho=0.2), WhatIfs(z=0.5))
    assert list(study.book.segments) == ["size"] and study.book.words.risk == "fleet"
    assert np.isnan(study.book.expiring[0]) and study.book.claims.amount.sum() > 0


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda c: c.update(version=3), "newer credcore"),
        (lambda c: c.pop("format"), "not a credcore study"),
        (lambda c: c["what_ifs"].pop("cap"), "lacks 'cap'"),
        (lambda c: c["what_ifs"].update(without_risks=["nobody"]), "nobody"),
        (lambda c: c["data"]["exposure"].pop(), "exposure has"),
        (lambda c: c["data"]["risk"].__setitem__(0, -1), "risk points outside"),
        (lambda c: c["data"]["ratio"].__setitem__(0, "7"), "ratio is not a list of numbers"),
        (lambda c: c["data"]["period"].__setitem__(1, c["data"]["period"][0]), "more than once"),
    ],
)
def test_a_damaged_or_newer_study_is_refused(damage, message):
    damage(content := json.loads(saving.save(STUDY)))
    with pytest.raises(CredcoreError, match=message):
        open_study(json.dumps(content).encode())


@given(st.data())
def test_any_damage_gives_a_study_or_our_own_error(data):
    node = content = json.loads((FIXTURES / "study-v1.json").read_text())
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = data.draw(st.sampled_from([None, -1, 1e308, "x", [], {}, [[1]], True, 10**400]))
    try:
        assert np.isfinite(open_study(json.dumps(content).encode()).quote.premium).all()
    except CredcoreError as error:
        assert str(error)


def test_a_cut_off_study_is_refused():
    with pytest.raises(CredcoreError, match="not complete JSON"):
        open_study(saving.save(STUDY)[:-40])
