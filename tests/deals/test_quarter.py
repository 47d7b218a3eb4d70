"""What an update makes of the quarter's renewals, lapses and won prospects. All is synthetic."""

import datetime
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pytest import approx

from credcore import WhatIfs, example, open_study, read, update
from credcore.desk import record, story, weights
from credcore.desk.deals import form as forms
from credcore.desk.deals import options, outcomes, prospects, results
from credcore.desk.deals.deal import Deal
from credcore.desk.deals.outcomes import settle
from credcore.desk.movements import largest_claim_moves
from credcore.desk.reasons import reasons
from credcore.desk.study import saving
from credcore.desk.study.decisions import claim_edit
from credcore.desk.study.study import Study
from credcore.desk.study.updating import Update
from credcore.engine import Options
from credcore.output.documents import terms
from credcore.output.workbook import workbook
from credcore.reading.files.sources import File
from pages.data_parts.upload_draft import Draft

LAPSES, WON = "F3", "F9"


def files(valued, wanted):
    """Fleets of 20 renew each 1 October at 1,000 a vehicle; in 2026, at 1,100 on 22 vehicles."""
    rng, policies, claims = np.random.default_rng(1), [], []
    for fleet in range(10):
        for year in range(2022, 2027):
            label, starts = f"F{fleet}", pd.Timestamp(year, 10, 1)
            days = starts + pd.to_timedelta(rng.integers(0, 365, 3 + 2 * fleet), "D")
            amounts = rng.gamma(2, 700, len(days)).round(2)
            if wanted(label, year) and starts <= pd.Timestamp(valued):
                size, rate = (22, 1100) if year == 2026 else (20, 1000)
                policies.append((label, starts, pd.Timestamp(year + 1, 9, 30), size, size * rate))
                claims += [
                    (f"C{fleet}-{year}-{n}", label, day, amount)
                    for n, (day, amount) in enumerate(zip(days, amounts, strict=True))
                    if day <= pd.Timestamp(valued)
                ]
    return [
        pd.DataFrame(claims, columns=["Claim Ref", "Policy", "Accident Date", "Incurred"]),
        pd.DataFrame(policies, columns=["Policy", "Inception", "Expiry", "Vehicles", "Premium"]),
    ]


def ours(label, year):
    return year == 2026 if label == WON else (label, year) != (LAPSES, 2026)


def august(listed=True):
    book = read(files("2026-08-31", ours), valued="2026-08-31")
    won = read(files("2026-08-31", lambda label, _: label == WON), valued="2026-08-31")
    study = Study("", book, assumptions=WhatIfs(expenses=0.3))
    return prospects.add_prospects(study, won if listed else replace(won, claims=None))


def updated(study, valued="2026-11-30"):
    return update(study, files(valued, ours), valued=valued)


@pytest.mark.parametrize("listed", [True, False])
def test_a_won_prospect_keeps_its_earlier_years_through_every_update(listed):
    before = august(listed)
    november = updated(before)
    assert "goes on pricing it, which makes 5 years" in Update(before, november).summary
    for study, day in ((november, "2026-11-30"), (None, "2027-02-28")):
        book = (study or updated(open_study(saving.save(november)), day)).book
        cells = book.cells_of(book.position(WON))
        assert book.exposure[cells] == approx([20, 20, 20, 20 * 335 / 365, 22])
        theirs = files("2026-08-31", lambda label, _: label == WON)[0].Incurred.sum()
        since = files(day, lambda label, year: (label, year) == (WON, 2026))[0].Incurred.sum()
        assert book.ratio[cells] @ book.exposure[cells] == approx(theirs + since)
        assert book.claims.amount.sum() == approx(book.ratio @ book.exposure)


def test_results_count_what_the_export_shows_and_flag_what_it_contradicts():
    first = august()
    before = settle(settle(first, "F0", "bound", 21_000), "F1", "bound", 24_200)
    before = settle(before, "F2", "quoted").with_what_ifs(expenses=0.4)
    after = updated(before)
    deals = results.settled(after)[0].set_index("risk")
    assert deals.index[~deals.by_export].tolist() == ["F0", "F1"]
    totals = results.achieved(deals[deals.by_export])
    assert (totals["renewed"], totals["lost"], totals["won"]) == (6, 1, 1)
    assert totals["rate_change"] == approx(0.1)
    assert deals.technical["F2"] == approx(1.1 * Deal(first, "F2").premium)
    assert deals.technical["F4"] == approx(1.1 * Deal(before, "F4").premium)
    (flag,) = results.contradictions(after)
    assert "21,000" in flag and "24,200" in flag and flag in Update(before, after).cautions
    assert f"Lapsed: {LAPSES}." in Update(before, after).summary
    assert Deal(after, LAPSES).status == "lapsed"
    assert Update(before, after).undone(after).decisions == before.decisions


def test_the_workbook_leaves_a_lapsed_risk_out_of_its_technical_total():
    after = updated(settle(august(), LAPSES, "lost"))
    sheet = load_workbook(io.BytesIO(workbook(after)), data_only=True)["Summary"]
    (column,) = (each for each in sheet.iter_cols(values_only=True) if each[0] == "Technical")
    assert column[-1] == approx(after.quote.technical_amount.sum())


def test_a_renewal_that_was_entered_late_is_no_longer_lost():
    late = update(updated(august()), files("2026-12-31", lambda *_: True), valued="2026-12-31")
    deal = results.settled(late)[0].set_index("risk").loc[LAPSES]
    assert (deal.status, deal.price, deal.rate_change) == ("bound", approx(24_200), approx(0.1))


def test_a_re_reserve_above_the_cap_is_explained_and_is_in_the_parts():
    study = august().with_what_ifs(claim_cap=3000)
    book, period = study.original, study.original.periods[0]
    losses = book.ratio * book.exposure
    study = replace(study, original=replace(book, parts={"A": losses / 4, "B": 3 * losses / 4}))
    edited = study.decide(claim_edit(study.original, "F0", period, 0, 900_000))
    assert "cap of 3,000" in record.capped_edit(edited, "F0")
    total = record.by_period(edited.quote.trace, 0).incurred.iloc[-1]
    assert record.parts(edited, "F0").incurred.iloc[-1] == approx(total)
    assert largest_claim_moves(book, edited.book).after.tolist() == approx([900_000])


def test_the_terms_name_policy_years_and_mark_the_part_year():
    book = august().original
    years = terms._years(book, book.cells_of(0), datetime.date(2026, 8, 31))
    assert years[-2:] == ["2024/25", "2025/26 (part year)"]


def test_a_prospect_without_a_premium_has_no_swing_limit_in_a_book_with_premiums():
    study = august()
    (twin,) = study.prospects
    new = prospects.add_prospects(study, replace(twin, charged=None))
    assert Deal(new.with_what_ifs(swing=0.05), WON).premium == approx(Deal(new, WON).premium)
    assert Deal(study.with_what_ifs(swing=0.05), WON).premium == approx(1.05 * 20_000)


@pytest.mark.parametrize(("client", "matches"), [("GALLAGHER freight.", True), ("Gal Ltd", False)])
def test_a_won_prospect_is_known_by_its_name_under_a_new_number(client, matches):
    study = august()
    record = prospects.named(study.prospects[0], "Gallagher Freight")
    study = prospects.add_prospects(prospects.remove_prospect(study, WON), record)
    before = settle(study, "Gallagher Freight", "bound", 24_200)
    claims, policies = files("2026-11-30", ours)
    policies["Insured"] = [client if each == WON else f"Firm {each}" for each in policies.Policy]
    after = update(before, [claims, policies], valued="2026-11-30")
    done, book = Update(before, after), after.book
    assert (book.lengths[book.position(WON)], len(after.prospects)) == (
        (5, 0) if matches else (1, 1)
    )
    assert ("by its name, the prospect Gallagher Freight" in done.summary) == matches
    assert any("not found in this export" in each for each in done.cautions) != matches
    won = results.settled(after)[0].query("prospect")
    assert won.risk.tolist() == [WON if matches else "Gallagher Freight"]
    assert done.undone(after).decisions == before.decisions


def test_the_cover_that_was_bound_stays_in_force_and_is_the_expiring_one():
    def split(valued):
        claims, policies = files(valued, ours)
        return [claims.assign(Cause=np.resize(["Own damage", "Injury"], len(claims))), policies]

    study = Study("", read(split("2026-08-31"), valued="2026-08-31"))
    study = options.add_option(study, "F0", name="Third party", without=["Own damage"])
    study = options.choose(settle(options.choose(study, "F0", 2), "F0", "bound"), "F0", 1)
    after = open_study(saving.save(update(study, split("2026-11-30"), valued="2026-11-30")))
    assert Deal(after, "F0").chosen.cover.without == ("Own damage",)
    assert "F0 keeps the cover" in Update(study, after).summary
    assert after.quote.expiring_rate[0] == approx(1100)
    full = options.change_option(after, "F0", without=None)
    dearer = Deal(full, "F0").premium / Deal(after, "F0").premium
    assert dearer == approx(2, rel=0.2)
    assert full.quote.expiring_rate[0] == approx(1100 * dearer)


def test_the_reasons_agree_with_the_record_that_is_printed():
    claims, policies = files("2026-08-31", ours)
    claims.loc[0, "Incurred"] = 200_000  # of the fleet with the fewest claims
    study = Study("", read([claims, policies], valued="2026-08-31"))
    edit = claim_edit(study.original, "F0", study.original.periods[0], 0, None)
    for kinder in (study.decide(edit), study.with_what_ifs(claim_cap=3000)):
        told = " ".join(reasons(kinder.quote, 0, study.original))
        assert "heavier than" in told and "not counted them all in full" in told
        assert "lighter than" in " ".join(reasons(kinder.quote, 1, study.original))


def test_terms_close_before_the_cover_starts_and_spell_out_abbreviations():
    study, none = august(), terms.Particulars()
    for today, until in (((8, 1), (8, 31)), ((9, 20), (9, 30)), ((10, 1), (10, 1))):
        found = terms.completed(study, "F0", none, datetime.date(2026, *today))
        assert found.until == datetime.date(2026, *until)
    assert terms._spelt_out("Without OD and ODD") == "Without own damage (OD) and ODD"


def test_each_quoted_option_keeps_its_price_and_the_headline_owns_up_to_what_is_lost():
    study = options.add_option(august(), "F0", next_exposure=10)
    study = options.choose(settle(study, "F0", "quoted"), "F0", 2)
    assert Deal(study, "F0").quoted == approx(Deal(august(), "F0").premium / 2)
    assert "Today's price" not in Deal(study, "F0").headline
    assert outcomes.still_counted(study) == ""
    gone = settle(settle(settle(study, "F1", "lost"), "F2", "declined"), WON, "lost")
    assert (
        f"2 lost or declined, quoted {gone.quote.amount[1:3].sum():,.0f}"
        in outcomes.still_counted(gone)
    )


def test_the_parts_go_by_cover_with_paid_first():
    study = august()
    losses = study.original.ratio * study.original.exposure
    shares = {"OD O/S": 0.05, "TP Paid": 0.2, "OD Paid": 0.25, "TP O/S": 0.5}
    book = replace(study.original, parts={name: losses * share for name, share in shares.items()})
    order = record.parts(replace(study, original=book), "F0").part.tolist()
    assert order == ["TP Paid", "TP O/S", "OD Paid", "OD O/S", "Total"]


def test_a_prospect_whose_bad_year_is_set_aside_is_flagged_and_has_one_set_of_weights():
    study = Study("", example("renewal"), options=Options(model="adaptive"))
    form = forms.blank_form(study)
    for worst, flagged in ((2e6, True), (3e4, False)):
        years = form.years.assign(exposure=50, claims=8, paid=[3e4, worst, 3e4, 3e4, 3e4])
        quote = study.quote.for_prospects(forms.record_of(study, replace(form, years=years)))
        assert (record.unlisted_large_losses(quote, 0) is not None) == flagged
    basis = quote.fit.model.judged_on(quote.weighted_experience)
    assert "capped claims" not in basis and basis in weights.figures_explained(quote, 0)


def test_one_z_for_all_explains_its_collective():
    quote = Study("", example()).with_what_ifs(z=0.5).quote
    book = example()
    mean = book.ratio @ book.exposure / book.exposure.sum()
    assert f"in use is {mean:.0f}, as that keeps the total" in story.about_collective(quote)
    assert story.about_collective(Study("", book).quote) == ""


def test_the_columns_totals_are_those_of_the_latest_listing():
    listings = {day: files(day, ours)[0] for day in ("2025-08-31", "2026-08-31")}
    tables = {f"claims_{day}.csv": claims for day, claims in listings.items()}
    tables["policies.csv"] = files("2026-08-31", ours)[1]
    draft = Draft({n: File(n, each.to_csv(index=False).encode()) for n, each in tables.items()})
    (column,) = (each for each in draft.read().columns if each.name == "Incurred")
    assert column.place == "claims_2026-08-31.csv"
    assert column.total == approx(listings["2026-08-31"].Incurred.sum())
