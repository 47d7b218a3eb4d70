"""The recommendation on the pages: it opens in force, follows the data, and can be changed."""

import io
import json
import zipfile
from dataclasses import replace

import pypdfium2
import pytest
from pytest import approx

from credcore import cli, example, read, recommend
from credcore.desk.study import level
from credcore.desk.study.decisions import claim_edit
from credcore.desk.study.study import Study
from credcore.engine import WhatIfs, estimated
from credcore.examples import ASSETS, EXAMPLES
from credcore.output.documents.file_note import file_note
from credcore.output.documents.report import report
from credcore.output.documents.terms import broker_terms
from credcore.output.workbook import workbook
from tests.books import RENEWAL
from tests.pages.driver import button, run, start, study_of, tab, words

MOTOR = "motor-renewal"


def uploaded(book=None):
    return level.as_uploaded(Study("upload", book or example(MOTOR)))


def after(study, *changes):
    for change in changes:
        study = level.following(change(study), study)
    return study


def halve_the_largest_claim(study):
    book = study.original
    cell, amounts = book.claims.cell[book.claims.amount.argmax()], book.claims.amount
    place = int(amounts[book.claims.cell == cell].argmax())
    labels = book.risks[book.risk[cell]], book.periods[book.period[cell]]
    return study.decide(claim_edit(book, *labels, place, amounts.max() / 2))


def trend(study):
    return study.with_what_ifs(trend=0.12)


def test_only_dated_money_opens_recommended():
    assert level.is_as_recommended(uploaded())
    assert uploaded(example("nine-fleets")).what_ifs == WhatIfs()
    assert uploaded(read(RENEWAL / "one_fleet.csv")).what_ifs == WhatIfs()


def test_the_price_does_not_depend_on_the_order_of_the_changes():
    first = after(uploaded(), trend, halve_the_largest_claim)
    second = after(uploaded(), halve_the_largest_claim, trend)
    afresh = recommend(first.book, WhatIfs(trend=0.12)).quote.amount
    assert first.quote.amount == approx(afresh) and second.quote.amount == approx(afresh)
    undone = after(first, lambda study: study.undo(study.edits[0].identity))
    assert undone.quote.amount == approx(after(uploaded(), trend).quote.amount)


def test_a_part_that_is_switched_off_stays_off_when_the_data_change():
    study = after(uploaded(), lambda s: level.switch_off(s, "trend"), halve_the_largest_claim)
    assert study.what_ifs.trend == 0
    assert level.standing(study) == ["development", "large claims", "doubt"]


def test_a_slider_estimates_nothing_and_gives_the_commands_price(monkeypatch, capsys):
    app = start(book=MOTOR)
    assert "level as recommended" in words(app) and study_of(app).what_ifs.expenses == 0.22
    assert "trend" in estimated(study_of(run(app)).what_ifs)  # though its slider is rounded
    monkeypatch.setattr(level, "recommend", None)
    app.slider(key="trend").set_value(0.1)
    quote = study_of(run(app)).quote
    files = [str(ASSETS / "examples" / name) for name in EXAMPLES[MOTOR].files]
    flags = ["--factor", "Vehicle Type", "--trend", "0.1", "--expenses", "0.22", "--profit", "0.06"]
    assert cli.main(["price", *files, "--recommended", "--json", *flags]) == 0
    given = json.loads(capsys.readouterr().out)["assumptions"]
    assert quote.what_ifs.large_load == approx(tuple(given["large_load"]["value"]))
    assert quote.what_ifs.claim_cap == approx(given["claim_cap"]["value"])


def test_a_link_carries_the_departures_and_reset_returns_to_the_recommendation():
    app = start("estimation", book=MOTOR, estimated=["Trend", "Doubt"], market="12")
    what_ifs, own = study_of(app).what_ifs, recommend(example(MOTOR)).what_ifs
    assert (what_ifs.pattern, what_ifs.claim_cap) == (
        (),
        None,
    ) and own.trend < what_ifs.trend < 0.12
    button(app, "Reset").click()
    assert study_of(run(app)).what_ifs == replace(own, expenses=0.22, profit=0.06)


def test_a_saved_study_keeps_its_figures_and_is_one_click_from_the_recommendation():
    app = start(study=Study("saved", example(MOTOR)))
    assert study_of(app).what_ifs == WhatIfs() and "% too low" in words(app)
    button(app, "Use the recommendation").click()
    assert study_of(run(app)).quote.amount == approx(recommend(example(MOTOR)).quote.amount)
    assert "too low" not in words(app)


def test_what_a_summary_cannot_show_is_said_to_be_missing():
    app = start(study=uploaded(read(RENEWAL / "summary.csv")))
    assert "A load for large claims is missing" in words(app)


@pytest.mark.parametrize("book", ["nine-fleets", "hachemeister"])
def test_a_textbook_book_leads_with_z_and_takes_one_part_alone(book):
    app = start("estimation", book=book)
    assert app.tabs[0].label == "Z and exposure"
    tab(app, "estimation", "Level").button(key="use_trend").click()
    app.session_state["estimation_tab"] = "Level"
    assert level.standing(study_of(run(app))) == ["trend"]
    button(app, "Reset").click()
    assert study_of(run(app)).what_ifs == WhatIfs()


def test_every_document_says_what_is_missing_and_the_report_warns_at_the_top():
    study = uploaded(read(RENEWAL / "summary.csv"))
    study = replace(study, letterhead=replace(study.letterhead, insurer="Example Mutual"))
    label, said = study.book.risks[0], "A load for large claims is missing"
    cells = zipfile.ZipFile(io.BytesIO(workbook(study)))
    terms = pypdfium2.PdfDocument(broker_terms(study, label))[0].get_textpage().get_text_bounded()
    for text in (report(study).decode(), file_note(study, label).decode(), " ".join(terms.split())):
        assert said in text
    assert any(said.encode() in cells.read(name) for name in cells.namelist())
    plain = report(Study("saved", example(MOTOR))).decode()
    assert plain.index("% too low") < plain.index("<h2>")
