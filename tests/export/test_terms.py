import datetime
import re
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
import pypdfium2
import pytest
import typst
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs, example, open_study
from credcore.desk import story
from credcore.desk.deals.deal import Deal
from credcore.desk.deals.options import add_option
from credcore.desk.letterhead import Letterhead
from credcore.desk.rounding import multiplied_out, written
from credcore.desk.study.saving import save
from credcore.desk.study.study import Study
from credcore.engine import money
from credcore.output.documents import pdf
from credcore.output.documents.terms import Particulars, broker_terms, with_particulars
from tests.books import NINE, unavailable
from tests.export.studies import FILES, desk, pdf_text, renewal, with_prospect

TODAY = datetime.date(2026, 10, 5)
HEAD = Letterhead("Northgate Mutual", "1 Quay St\nLeith", "Subject to our wording.", "IPT", 0.12)


def offered():
    study = replace(desk(), name="Birch and others.xlsx", letterhead=HEAD)
    study = add_option(study, "FL2001", excess=2500, name="Higher excess")
    return add_option(study, "FL2001", next_mix={"Car": 133.3, "HGV": 2}, name="Mostly cars")


def figure(text):
    return Decimal(re.sub("[£,]", "", text))


def whole(value, like=Decimal(1)):
    return value.quantize(like, ROUND_HALF_UP)


def test_the_terms_say_who_what_and_until_when():
    text = " ".join(pdf_text(broker_terms(offered(), "FL2001", today=TODAY)).split())
    for words in (
        *("Northgate Mutual", "1 Quay St", "Renewal terms", "Alder Couriers Ltd", "FL2001"),
        *("1 Apr 2027 to 31 Mar 2028", "5 Oct 2026", "4 Nov 2026", "Subject to our wording."),
        *("Higher excess Excess £2,500", "IPT at 12%", "£70,000.00 £8,400.00 £78,400.00"),
    ):
        assert words in text
    # The record is the file's, whatever we have re-reserved or left out.
    claims = pd.read_csv(FILES[0]).query("`Policy No` == 'FL2001'")
    incurred = (claims.Paid + claims.Outstanding - claims.Recoveries).sum()
    assert re.search(rf"Total [\d.]+ {len(claims)} [\d,]+ [\d,]+ {incurred:,.0f}", text)


def test_the_printed_rates_multiply_out_to_each_options_premium():
    study = offered()
    text = pdf_text(broker_terms(study, "FL2001", today=TODAY))
    row = r"(Car|Van|HGV|Total) ([\d.]+) (?:(£[\d,.]+) )?(£[\d,]+)"
    totals, running = [], 0
    for level, exposure, rate, amount in re.findall(row, text):
        if level == "Total":
            assert running == figure(amount)
            totals, running = [*totals, running], 0
        else:
            assert whole(figure(exposure) * figure(rate)) == figure(amount)
            running += figure(amount)
    assert totals == [round(each.premium) for each in Deal(study, "FL2001").options]
    assert len(totals) == 3 and totals[0] == 70_000


@pytest.mark.parametrize("model", ["buhlmann-straub", "adaptive"])
def test_nothing_internal_is_in_the_text_or_the_metadata(model):
    study = offered()
    study = replace(study, options=replace(study.options, model=model))
    content, quote = broker_terms(study, "FL2001", today=TODAY), study.quote
    document = pypdfium2.PdfDocument(content)
    about = document.get_metadata_dict()
    assert (about["Title"], about["Author"]) == ("Renewal terms: Alder Couriers Ltd", HEAD.insurer)
    (packet,) = re.findall(rb"<x:xmpmeta.*?</x:xmpmeta>", content, re.DOTALL)
    marks = [mark.get_title() for mark in document.get_toc()]
    text = " ".join([pdf_text(content), *about.values(), packet.decode(), *marks])
    technical = [each.technical for each in Deal(study, "FL2001").options]
    rates = [quote.collective, quote.steps.cost[0], quote.steps.technical[0], quote.fit.collective]
    secrets = [
        *quote.risks[1:],
        *study.book.clients[1:],
        *(
            f"{each:,.0f}"
            for each in (*technical, *rates, *quote.amount[1:], 50_000, 25_000)
            if each
        ),
    ]
    assert [s for s in secrets if re.search(rf"(?<![\d,]){re.escape(s)}(?![\d,])", text)] == []
    words = "birch|xlsx|credcore|technical|collective|benchmark|expense|profit|own price|loss ratio"
    assert re.findall(f"{words}|relativit|swing|re-reserv|left out|weight", text, re.I) == []
    assert document.count_attachments() == 0


@pytest.mark.parametrize(
    "name",
    [
        "شركة النقل السريع",
        "הובלות הגליל",
        "华东快运有限公司",
        "株式会社さくら運送",
        "한빛운수",
        "श्री कृष्ण परिवहन",
        "บริษัท ขนส่งไทย",
        "ООО Быстрый Груз",
        "Μεταφορές Αιγαίου",
    ],
)
def test_a_name_in_any_script_prints(name):
    if not {"Noto Sans Thai", "Noto Sans CJK SC"} <= set(pdf._fonts().families()):
        unavailable("Noto Sans")
    content = broker_terms(Study("x", NINE, letterhead=HEAD), "1", Particulars(client=name))
    assert set(name) <= set(pdf_text(content))


def test_a_character_that_no_font_has_is_named_and_never_printed_as_a_box(monkeypatch):
    study, without_system = Study("x", NINE, letterhead=HEAD), typst.Fonts
    monkeypatch.setattr(typst, "Fonts", lambda: without_system(include_system_fonts=False))
    pdf._fonts.cache_clear()
    assert "Ångström" in pdf_text(broker_terms(study, "1", Particulars(client="Ångström")))
    with pytest.raises(CredcoreError, match=r"No font .* “한” \(hangul syllable han\)"):
        broker_terms(study, "1", Particulars(client="한빛운수"))


def test_users_text_stays_text():
    markup = '#read("pyproject.toml") *a* $x$ <b> @c \\ //'
    study = Study("x", NINE, letterhead=Letterhead(markup, wording=f"{markup}\x00\n" * 150))
    text = pdf_text(broker_terms(study, "1", Particulars(markup, remarks=markup)))
    assert text.count(markup) > 152 and "hatchling" not in text


def test_a_prospect_gets_terms_at_its_own_price():
    study = replace(with_prospect(), letterhead=Letterhead("Northgate"))
    text = pdf_text(broker_terms(study, "Yew Haulage"))
    assert f"£{Deal(study, 'Yew Haulage').premium:,.0f}" in text
    assert "Renewal" not in text and "Tax" not in text and "expiring" not in text


def test_terms_are_refused_with_the_reason():
    with pytest.raises(CredcoreError, match="insurer's name"):
        broker_terms(Study("x", NINE), "1")
    with pytest.raises(CredcoreError, match="4 Oct 2026, which has passed"):
        broker_terms(offered(), "FL2001", Particulars(until=TODAY.replace(day=4)), TODAY)


def test_the_letterhead_is_saved_with_the_study():
    content = save(Study("x", NINE, letterhead=HEAD))
    assert open_study(content).letterhead == HEAD
    with pytest.raises(CredcoreError, match="The tax"):
        open_study(content.replace(b'"tax":0.12', b'"tax":12'))


@settings(max_examples=200, derandomize=True)
@given(st.lists(st.tuples(st.floats(-2, 7), st.floats(-6, 6)), min_size=1, max_size=6))
def test_rounded_rates_always_multiply_out_and_stay_near_the_true_ones(powers):
    exposures, rates = (10 ** np.array(powers)).T.tolist()
    lines = multiplied_out(exposures, rates, premium := float(np.dot(exposures, rates)))
    for line, rate in zip(lines, rates, strict=True):
        assert whole(line.exposure * line.rate, line.amount) == line.amount
        assert float(line.rate) == approx(rate, rel=0.035)
    total = sum(line.amount for line in lines)
    if 1e-5 <= premium < 1e12:
        assert total == figure(money(premium, ""))
    assert written(Decimal("-1250.50"), "CHF") == "−CHF\u00a01,250.50"


def test_the_sentence_about_a_quote_multiplies_out():
    quote = Study("x", renewal(), what_ifs=WhatIfs(expenses=0.23)).quote
    for risk in np.flatnonzero(quote.live):
        last = story.sentences(quote, risk)[-1]
        rate, exposure, amount = map(figure, re.findall(r"\d[\d,]*(?:\.\d+)?", last))
        assert whole(rate * exposure) == amount == round(quote.amount[risk])


def test_the_terms_say_which_covers_bear_the_excess():
    study = Study("x", example("renewal"), letterhead=HEAD).with_what_ifs(excess_on=["Theft"])
    study = add_option(study, "MF1001", excess=500)
    study = add_option(study, "MF1001", excess=500, without=["Theft"])
    text = " ".join(pdf_text(broker_terms(study, "MF1001")).split())
    assert "Option 2 Excess £500 on Theft" in text and "Option 3 No excess; without Theft" in text


def test_what_is_typed_for_one_set_of_terms_is_kept_with_the_study():
    study = with_particulars(offered(), "FL2001", remarks="Cameras", until=TODAY.replace(day=9))
    text = pdf_text(broker_terms(open_study(save(study)), "FL2001", today=TODAY))
    assert "Cameras" in text and "9 Oct 2026" in text
    assert "Cameras" not in pdf_text(broker_terms(study, "FL2002", today=TODAY))
    cleared = with_particulars(study, "FL2001", remarks="", until=None)
    assert cleared.decisions == offered().decisions
