import datetime
import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs
from credcore.desk.study.study import Study
from credcore.engine.models.base import Options
from credcore.output.documents.sheet import obstacle, quote_sheet
from tests.books import EVERYTHING, STATES, books
from tests.export.studies import FILES, LAPSED, amount, desk, renewal, rows_of, text_of


def test_the_sheet_has_the_files_own_figures():
    """FL2001's rows of the two files, added up here."""
    claims, cover = (pd.read_csv(file).query("`Policy No` == 'FL2001'") for file in FILES)
    incurred = claims.Paid + claims.Outstanding - claims.Recoveries
    latest = cover[cover["UW Year"] == 2026]
    sheet = quote_sheet(Study("x", renewal()), "FL2001", datetime.date(2026, 10, 5))
    text, rows = text_of(sheet), rows_of(sheet)
    assert "Alder Couriers Ltd Policy FL2001 Quoted on 5 Oct 2026" in text
    assert "Losses valued on 30 Sep 2026 Renews on 1 Apr 2027" in text
    assert f"Expiring premium £{latest.Premium.sum():,.0f}" in text
    exposure, count, _, _, total, _, charged = rows["Total"][:7]
    assert (amount(exposure), amount(count)) == (approx(cover["Vehicle Years"].sum()), len(claims))
    assert (total, charged) == (f"{incurred.sum():,.0f}", f"{cover.Premium.sum():,.0f}")
    assert amount(rows["HGV"][1]) == latest["Vehicle Years"][latest["Vehicle Type"] == "HGV"].item()
    assert re.findall(r"C\d{6}", text) == claims["Claim No"][incurred.nlargest(5).index].tolist()


@pytest.mark.parametrize("model", ["buhlmann-straub", "adaptive"])
def test_nothing_of_another_client_is_in_the_file(model):
    study = replace(desk(), name="Birch and others.xlsx", options=Options(model=model))
    source, book = html.unescape(quote_sheet(study, "FL2001").decode()), study.book
    amounts = [f"{value:,.0f}" for value in study.quote.amount[1:] if value]
    assert [text for text in [*book.risks[1:], *book.clients[1:], *amounts] if text in source] == []
    assert "Birch" not in source  # in the study's name, and in the reason for the own price
    assert not re.search("<script|<link|<img|http", source)
    assert "We have left out 1 claim. We have re-reserved 1 claim." in source
    assert "We have" not in quote_sheet(study, "FL2002").decode()


@settings(max_examples=8)
@given(books, st.sampled_from(["buhlmann-straub", "ar1", "trend", "adaptive"]))
def test_the_steps_add_up_as_printed(book, model):
    study = Study("x", book, options=Options(model=model), what_ifs=EVERYTHING)
    rows = rows_of(quote_sheet(study, "2"))
    first, *moves = study.quote.steps.moves(1)
    rate = amount(rows[first][-1]) + sum(amount(rows[label][-2]) for label in moves)
    assert rate == approx(amount(rows["Quoted rate"][-1]), abs=1e-9)
    assert rate * book.coming_exposure[1] == approx(amount(rows["Quote"][-1]), rel=0.006)


def test_the_adaptive_models_weights_lead_to_the_own_mean():
    rows = rows_of(quote_sheet(replace(desk(), options=Options(model="adaptive")), "FL2003"))
    figures, weights = np.array([list(map(amount, rows[str(y)][-2:])) for y in range(2021, 2027)]).T
    mean, z = rows["Total"][-2:]
    assert np.average(figures, weights=weights) == approx(amount(mean), rel=0.02)
    assert f"mean of {mean} earns {z} weight" in rows["Own experience"][0]


def test_a_long_record_keeps_its_oldest_periods_in_one_row():
    rows = rows_of(quote_sheet(Study("x", STATES), STATES.risks[0]))
    assert "3" not in rows and amount(rows["Before 4"][0]) == 7861 + 9251 + 8706  # Hachemeister's


@pytest.mark.parametrize(
    ("risk", "what_ifs", "reason"),
    [
        (LAPSED, WhatIfs(), "Hazel Couriers Ltd has lapsed. To quote it, give its exposure"),
        ("FL2001", WhatIfs(without_risks=["FL2001"]), "Alder Couriers Ltd is left out"),
        ("nobody", WhatIfs(), "no policy called 'nobody'"),
    ],
)
def test_a_risk_without_a_quote_has_a_reason_and_no_sheet(risk, what_ifs, reason):
    study = Study("x", renewal(8), what_ifs=what_ifs)
    assert reason in obstacle(study, risk)
    with pytest.raises(CredcoreError, match=reason):
        quote_sheet(study, risk)


def test_a_lapsed_risk_that_is_given_an_exposure_gets_its_sheet():
    study = Study("x", renewal(8), what_ifs=WhatIfs(next_exposure={LAPSED: 12}))
    assert "for 12 vehicle years" in text_of(quote_sheet(study, LAPSED))
