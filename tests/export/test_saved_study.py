import datetime
import json
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs, open_study, price
from credcore.desk.deals.deal import Deal
from credcore.desk.study import level, opening, saving
from credcore.desk.study.decisions import cell_edit
from credcore.desk.study.study import IntervalSettings, Scenario, Study
from credcore.engine.experience.valuation import Valuation
from credcore.engine.models.base import Options
from tests.books import FIXTURES, PEERS, RENEWAL, SIXTY
from tests.export import study_v3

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
    (cell_edit(SIXTY.risks[1], "2020", 5000, 12),),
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


def test_version_1_gives_the_quotes_that_its_own_release_gave():
    study = open_study(FIXTURES / "study-v1.json")
    quotes = [40093.984, 12009.981, 5512.5, 7087.5, 2092.462, 8662.5, 7087.5, 2339.132]
    assert study.quote.amount == approx(quotes)
    assert open_study(saving.save(study)).quote.amount == approx(quotes)


RENEWAL_SETTINGS = {
    "name": "Six fleets (synthetic)",
    "what_ifs": WhatIfs(
        valued="2026-10-31",
        ldf=(1.5, 1.1),
        earned=False,
        factors=["Vehicle Type"],
        relativities={"Vehicle Type": {"HGV": 3}},
        next_mix={"FL2001": {"Car": 10, "HGV": 2}},
        posterior="bayes",
        swing=0.2,
        rebalance=True,
        expenses=0.25,
        own_prices={"FL2002": (50_000, "New drivers")},
    ),
    "baseline": Scenario(Options(model="adaptive"), WhatIfs(valued="none")),
}


def test_the_version_2_fixture_opens():
    """The first six fleets of the synthetic renewal, with all that version 2 added."""
    study = open_study(FIXTURES / "study-v2.json")
    assert {name: getattr(study, name) for name in RENEWAL_SETTINGS} == RENEWAL_SETTINGS
    saved = json.loads((FIXTURES / "study-v2.json").read_text())["data"]["claims"]
    cells, references = np.array(saved["cell"]), saved["details"][0]
    first, second = (  # the first claim of the first fleet's second year, and so on
        references["levels"][references["codes"][np.flatnonzero(cells == cell)[place]]]
        for cell, place in ((1, 0), (8, 1))
    )
    assert [(edit.key[:2], edit.value) for edit in study.edits] == [
        (("FL2001", first), {"amount": 500}),
        (("FL2002", second), {"amount": None}),
        (("FL2003", "2021"), {"loss": 9000, "exposure": 12}),
    ]
    claims, exposure = (
        pd.read_csv(RENEWAL / name).query("`Policy No` <= 'FL2006'")
        for name in ("claims.csv", "exposure.csv")
    )
    book, details = study.original, study.original.claims.details
    assert (book.currency, book.clients[0]) == ("£", "Alder Couriers Ltd")
    assert book.valuation == Valuation(datetime.date(2026, 9, 30), (1.4, 1.1, 1.03))
    assert sorted(details.reference) == claims["Claim No"].tolist()
    assert details.date.max() == pd.to_datetime(claims["Accident Date"], dayfirst=True).max()
    assert [book.paid.sum(), book.reserves.sum(), book.charged.sum()] == approx(
        [(claims.Paid - claims.Recoveries).sum(), claims.Outstanding.sum(), exposure.Premium.sum()]
    )
    by_type = pd.Series(book.mix.exposure).groupby(book.mix.factors["Vehicle Type"]).sum()
    assert by_type.to_dict() == approx(
        exposure.groupby("Vehicle Type")["Vehicle Years"].sum().to_dict()
    )
    table = study.quote.table
    assert (table.quote["FL2002"], table.lapsed["FL2006"]) == (approx(50_000), True)
    pd.testing.assert_frame_equal(open_study(saving.save(study)).quote.table, table)


def test_the_version_3_fixture_opens():
    study, made = open_study(study_v3.FILE), study_v3.study()
    assert replace(study, original=made.original) == made and len(study.unmatched) == 2
    pd.testing.assert_frame_equal(study.original.valuations, made.original.valuations)
    assert study.original.claims.details.reported.equals(made.original.claims.details.reported)
    assert study.quote.amount == approx(made.quote.amount)


def test_the_version_3_fixture_of_deals_opens():
    study = open_study(study_v3.DEALS)
    won, offered = Deal(study, "FL2005"), Deal(study, "FL2001")
    assert (won.is_prospect, won.status, won.premium) == (True, "bound", approx(30_000))
    assert (offered.status, len(offered.options), study.unmatched) == ("quoted", 2, ())
    assert (study.letterhead.tax, study.what_ifs.market_trend) == (0.12, 0.05)
    assert level.is_as_recommended(study)
    written, again = (json.loads(b) for b in (study_v3.DEALS.read_bytes(), saving.save(study)))
    assert all(again[part] == written[part] for part in ("decisions", "letterhead"))


def test_a_setting_that_version_3_lacks_takes_its_default_but_version_2_had_them_all():
    new, old = (json.loads((FIXTURES / f"study-v{n}.json").read_text()) for n in (3, 2))
    del new["what_ifs"]["trend"], old["what_ifs"]["trend"]
    assert open_study(json.dumps(new).encode()).what_ifs.trend == 0
    with pytest.raises(CredcoreError, match="lacks 'trend'"):
        open_study(json.dumps(old).encode())


def test_a_setting_of_any_shape_is_saved_with_no_code_of_its_own():
    @dataclass
    class Later:
        pattern: tuple = ()
        by_age: dict = field(default_factory=dict)

    later = Later(
        ((12, np.float64(1.4)), (24, None)),
        {12: {"$date": (datetime.date(2026, 9, 30), "a")}, ("a", "b"): {}},
    )
    assert opening._settings(Later, json.loads(json.dumps(saving.settings(later)))) == later


def test_a_claim_detail_of_any_name_is_saved():
    book = study_v3.study().original
    details = book.claims.details.assign(handler="Ann", injured=2)
    book = replace(book, claims=replace(book.claims, details=details))
    opened = open_study(saving.save(Study("x", book))).original.claims.details
    assert set(zip(opened.handler, opened.injured, strict=True)) == {("Ann", 2)}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda c: c.update(version=4), "newer credcore"),
        (lambda c: c.pop("format"), "not a credcore study"),
        (lambda c: c.pop("decisions"), "lacks 'decisions'"),
        (lambda c: c["what_ifs"].update(tilt=2), "the setting 'tilt'.* newer credcore"),
        (lambda c: c["decisions"][0].update(kind="bet"), "the kind 'bet'.* newer credcore"),
        (lambda c: c["decisions"][0].update(key="9"), "key must be a list of texts"),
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
    version = data.draw(st.sampled_from(["study-v1.json", "study-v2.json", "study-v3.json"]))
    node = content = json.loads((FIXTURES / version).read_text())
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
