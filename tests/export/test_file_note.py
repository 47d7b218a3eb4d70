import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs
from credcore.desk.deals.options import add_option
from credcore.desk.deals.outcomes import settle
from credcore.desk.study.study import Study
from credcore.engine.models.base import Options
from credcore.output.documents.file_note import file_note, obstacle
from tests.books import EVERYTHING, books
from tests.export.studies import (
    FILES,
    LAPSED,
    amount,
    desk,
    renewal,
    rows_of,
    text_of,
    with_prospect,
)


def test_the_note_has_the_files_own_figures():
    """FL2001's rows of the two files, added up here."""
    claims, cover = (pd.read_csv(file).query("`Policy No` == 'FL2001'") for file in FILES)
    incurred = claims.Paid + claims.Outstanding - claims.Recoveries
    latest = cover[cover["UW Year"] == 2026]
    sheet = file_note(Study("x", renewal()), "FL2001", datetime.date(2026, 10, 5))
    text, rows = text_of(sheet), rows_of(sheet)
    assert "Alder Couriers Ltd Policy FL2001 Written on 5 Oct 2026" in text
    assert "Losses valued on 30 Sep 2026 Renews on 1 Apr 2027" in text
    assert f"Expiring premium £{latest.Premium.sum():,.0f}" in text
    exposure, count, _, _, total, _, charged = rows["Total"][:7]
    assert (amount(exposure), amount(count)) == (approx(cover["Vehicle Years"].sum()), len(claims))
    assert (total, charged) == (f"{incurred.sum():,.0f}", f"{cover.Premium.sum():,.0f}")
    assert amount(rows["HGV"][1]) == latest["Vehicle Years"][latest["Vehicle Type"] == "HGV"].item()
    assert re.findall(r"C\d{6}", text) == claims["Claim No"][incurred.nlargest(5).index].tolist()


def test_the_note_records_what_was_decided_and_says_that_it_is_internal():
    study = add_option(desk(), "FL2001", excess=2500)
    study = settle(study, "FL2001", "quoted", on=datetime.date(2026, 10, 5))
    note = file_note(study, "FL2001")
    text, technical = text_of(note), study.quote.technical_amount[0]
    assert "internal, not for the broker" in text and "To match Birch's price." in text
    assert (
        f"Quoted on 5 Oct 2026 at £70,000, against a technical price then of £{technical:,.0f}"
        in text
    )
    assert rows_of(note)["Option 2"][0] == "Excess £2,500" and "Re-reserved from £" in text
    assert "We have left out 1 claim. We have re-reserved 1 claim." in text
    assert not re.search("<script|<link|<img|http", note.decode())
    assert "We have" not in text_of(file_note(study, "FL2002"))


def test_a_prospect_has_a_note():
    assert "Yew Haulage Prospect" in text_of(file_note(with_prospect(), "Yew Haulage"))


@settings(max_examples=8)
@given(books, st.sampled_from(["buhlmann-straub", "ar1", "trend", "adaptive"]))
def test_the_steps_add_up_as_printed(book, model):
    study = Study("x", book, options=Options(model=model), what_ifs=EVERYTHING)
    rows = rows_of(file_note(study, "2"))
    first, *moves = study.quote.steps.moves(1)
    rate = amount(rows[first][-1]) + sum(amount(rows[label][-2]) for label in moves)
    assert rate == approx(amount(rows["Quoted rate"][-1]), abs=1e-9)
    assert rate * book.coming_exposure[1] == approx(amount(rows["Quote"][-1]), rel=0.006)


def test_the_adaptive_models_weights_lead_to_the_own_mean():
    rows = rows_of(file_note(replace(desk(), options=Options(model="adaptive")), "FL2003"))
    figures, weights = np.array([list(map(amount, rows[str(y)][-2:])) for y in range(2021, 2027)]).T
    mean, z = rows["Total"][-2:]
    assert np.average(figures, weights=weights) == approx(amount(mean), rel=0.02)
    assert f"mean of {mean} earns {z} weight" in rows["Own experience"][0]


@pytest.mark.parametrize(
    ("risk", "what_ifs", "reason"),
    [
        (LAPSED, WhatIfs(), "Hazel Couriers Ltd has lapsed. To quote it, give its exposure"),
        ("FL2001", WhatIfs(without_risks=["FL2001"]), "Alder Couriers Ltd is left out"),
        ("nobody", WhatIfs(), "no policy called 'nobody'"),
    ],
)
def test_a_risk_without_a_quote_has_a_reason_and_no_note(risk, what_ifs, reason):
    study = Study("x", renewal(8), what_ifs=what_ifs)
    assert reason in obstacle(study, risk)
    with pytest.raises(CredcoreError, match=reason):
        file_note(study, risk)


def test_a_lapsed_risk_that_is_given_an_exposure_gets_its_note():
    study = Study("x", renewal(8), what_ifs=WhatIfs(next_exposure={LAPSED: 12}))
    assert "for 12 vehicle years" in text_of(file_note(study, LAPSED))
