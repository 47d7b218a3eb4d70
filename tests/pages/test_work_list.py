import io
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from credcore import read
from credcore.desk.deals.outcomes import settle
from credcore.desk.study.study import Study
from pages.common import take_away
from pages.premiums_parts import book_table
from tests.books import NINE
from tests.export.studies import FILES, desk, pdf_text, with_prospect
from tests.pages.driver import button, go, opened, run, start, study_of, words


@pytest.fixture
def downloads(monkeypatch):
    builders = {}
    monkeypatch.setattr(
        take_away, "download", lambda label, build, *_, **__: builders.update({label: build})
    )
    return builders


def test_the_totals_and_the_download_follow_a_filter_that_the_address_holds(downloads):
    study = settle(settle(desk(8), "FL2002", "quoted"), "FL2003", "bound", 9000)
    app = start(study=study, status="quoted")
    assert app.dataframe[0].value.risk.tolist() == ["FL2002"]
    assert f"Quotes, 1 shown £{study.quote.amount[1]:,.0f}" in words(app)
    (row,) = pd.read_csv(io.BytesIO(downloads["Download CSV"]())).itertuples()
    assert (row.risk, row.status) == ("FL2002", "quoted")
    assert row.technical == approx(study.quote.amount[1])  # it has no own price
    assert row.at_stake == approx(app.dataframe[0].value.at_stake.item())
    app.selectbox(key="status").set_value("bound")
    app.text_input(key="search").set_value("FL")
    assert run(app).dataframe[0].value.price.tolist() == [9000]
    address = go(app, "data").query_params
    assert {key: "".join(address[key]) for key in ("status", "search")} == {
        "status": "bound",
        "search": "FL",
    }


def test_a_prospect_leads_the_list_and_is_in_no_total_of_the_book(downloads):
    study = with_prospect()
    app = start(study=study)
    assert app.dataframe[0].value.name[0] == "Yew Haulage (prospect)"
    assert f"Quotes £{study.quote.amount.sum():,.0f}" in words(app)
    table = pd.read_csv(io.BytesIO(downloads["Download CSV"]()))
    assert table.risk[table.prospect].tolist() == ["Yew Haulage"] and len(table) == 9
    assert start(study=study, status="prospects", order="low").dataframe[0].value.shape[0] == 1


def test_every_row_can_be_reached(monkeypatch):
    monkeypatch.setattr(book_table, "PAGE_ROWS", 4)
    app, seen = start(order="name"), []
    for first in (0, 4, 8):
        next(each for each in app.selectbox if each.label == "Rows").set_value(first)
        seen += run(app).dataframe[0].value.risk.tolist()
    assert seen == list("123456789")


def test_nonsense_in_the_address_filters_nothing():
    app = start(side="x", status="x", month="x", segment="x", order="live")
    assert len(app.dataframe[0].value) == 9


def test_a_change_that_rounds_to_nothing_has_no_minus():
    study = desk(8)
    unchanged = study.quote.expiring_rate[1] * study.book.coming_exposure[1]
    study = study.with_what_ifs(own_prices={"FL2002": (0.999 * unchanged, "Held")})
    change = start(study=study).dataframe[0].value.set_index("risk").rate_change["FL2002"]
    assert f"{change:+.0f}" == "+0"


def test_a_fleets_page_has_its_total_all_its_claims_and_the_parts_of_its_loss():
    app = opened(start(study=desk(8), premiums_tab="One policy", focus="FL2001"), "fold_claims")
    listed = pd.read_csv(FILES[0]).query("`Policy No` == 'FL2001'")
    table = app.dataframe[-1].value
    assert sorted(table.reference) == sorted(listed["Claim No"])
    assert sorted(edit.split()[0] for edit in table.edit if edit) == ["Left", "Re-reserved"]
    assert f"Outstanding {listed.Outstanding.sum():,.0f}" in words(app)
    cover = pd.read_csv(FILES[1]).query("`Policy No` == 'FL2001'")
    assert f"Total {cover['Vehicle Years'].sum():,.1f} {len(listed) - 1}" in words(app)


def test_the_letterhead_is_typed_once_and_then_there_are_terms(downloads):
    app = opened(start(study=Study("x", NINE), premiums_tab="One fleet"), "broker_terms")
    assert "Download the terms" not in downloads
    app.text_area(key="terms_remarks").set_value("Subject to cameras")
    opened(app, "broker_terms")
    app.text_input(key="letterhead_insurer").set_value("Northgate")
    opened(app, "broker_terms").number_input(key="letterhead_tax").set_value(12.5)
    head = study_of(opened(app, "broker_terms")).letterhead
    assert head == replace(head, insurer="Northgate", tax=0.125)
    button(app, "Done").click()
    opened(app, "broker_terms")
    assert "Subject to cameras" in pdf_text(downloads["Download the terms"]())


@pytest.mark.parametrize(
    ("address", "sign"),
    [
        ("Next year", "Expected losses"),
        ("Hand over", "These three hold"),
        ("Back-test", "Every method gets the same data"),
        ("Solidarity", "Lower is better"),
    ],
)
def test_an_address_of_a_tab_that_has_moved_still_opens_its_view(address, sign):
    app = start(premiums_tab=address, cap="3")
    assert sign in words(app) and study_of(app).what_ifs.cap == 3


def test_the_list_is_filtered_by_any_column_that_describes_a_fleet():
    rows = pd.read_csv(FILES[1])
    brokers = rows["Policy No"].map(lambda policy: "Hale" if policy[-1] in "12" else "Penn")
    book = read([FILES[0], rows.assign(Broker=brokers)])
    app = start(study=Study("x", book).with_what_ifs(without_risks=["FL2001"]))
    (hale,) = (each for each in app.selectbox(key="segment").options if "Hale" in each)
    shown = run(app.selectbox(key="segment").set_value(hale) and app).dataframe[0].value.risk
    assert set(shown) == set(rows["Policy No"][brokers == "Hale"]) - {"FL2001"}
