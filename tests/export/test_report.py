import datetime
import re
from dataclasses import replace

import pytest
from pytest import approx

from credcore import WhatIfs
from credcore.desk.study.study import Study
from credcore.output.documents import report as reporting
from credcore.output.documents.file_note import file_note
from credcore.output.documents.report import report
from credcore.output.workbook import workbook
from tests.books import NINE, ODD
from tests.export.studies import LAPSED, amount, desk, renewal, rows_of, text_of


def test_the_report_of_a_renewal():
    document = report(desk(), LAPSED, datetime.date(2026, 10, 5))
    text, rows = text_of(document), rows_of(document)
    assert "Prepared on 5 Oct 2026 Losses valued on 30 Sep 2026 Amounts in £" in text
    quote = rows["Policy"].index("Quote")
    listed = [cells for name, cells in rows.items() if "(FL20" in name and len(cells) > 5]
    assert len(listed) == 48 and sum(cells[quote] == "" for cells in listed) == 3
    total = sum(amount(cells[quote]) for cells in listed if cells[quote])
    assert total == approx(amount(rows["Total"][quote]), abs=23)  # each is rounded to a pound
    assert rows["Hazel Couriers Ltd (FL2006)"][0] == "Lapsed"
    assert {"Status", "Technical", "At stake"} < set(rows["Policy"])
    assert "Next mix set: " + desk().book.clients[2] + " (FL2003)" in text
    assert "Hazel Couriers" not in text.partition("A worked example")[2].partition("Rates")[0]
    assert rows["Alder Couriers Ltd (FL2001)"][-2:] == ["70,000", "To match Birch's price"]
    assert "Re-reserved: claim C0" in text and "Left out: claim C0" in text
    assert "factors to ultimate 1.4, 1.1, 1.03" in text
    assert re.search(r"With 90% probability they will lie between £[\d,]+ and £", text)


def test_the_report_gives_the_renewals_known_figures():
    text = text_of(report(Study("x", renewal())))
    assert "for 45 policies Expiring premium £9,132,710" in text
    assert "Collective 619 for Car" in text
    assert re.search(r"Van Estimated [\d,]+ 1\.63", text)


def test_the_collective_has_one_value_under_a_cap_and_an_override():
    study = Study("x", NINE, what_ifs=WhatIfs(cap=1.5, collective=1500))
    document = report(study)
    with_charts = text_of(document) + document.decode().partition("<body>")[2]
    values = re.findall(r"Collective ([\d,]+)|(\d[\d,]+) for the collective", with_charts)
    assert len(values) >= 3 and {one or other for one, other in values} == {"1,500"}


def test_a_large_book_lists_its_largest_risks_and_totals_all(monkeypatch):
    monkeypatch.setattr(reporting, "MOST_ROWS", 4)
    study = Study("x", NINE)
    document = report(study)
    assert "The smallest 5 fleets are in the total" in text_of(document)
    rows = rows_of(document)
    assert amount(rows["Total"][rows["Fleet"].index("Quote")]) == round(study.quote.amount.sum())


@pytest.mark.parametrize("name", ["all zeros", "negative", "unseen and seen once", "one risk"])
def test_whatever_is_priced_can_be_downloaded(name):
    study = Study("x", ODD[name])
    if name == "one risk":
        study = replace(study, what_ifs=WhatIfs(k=2, collective=3))
    for document in (report(study), file_note(study, "1")):
        assert not re.search(r"\b(nan|inf|None\b(?!\.))", text_of(document))
    assert workbook(study).startswith(b"PK")
