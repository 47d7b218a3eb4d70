"""Prospects: from files and from the form, at the desk and on the command line."""

import datetime
import io
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from credcore import CredcoreError, WhatIfs, example, open_study, read, recommend, update
from credcore.cli import main
from credcore.desk.deals import form as forms
from credcore.desk.deals import options, prospects
from credcore.desk.deals.deal import Deal
from credcore.desk.deals.outcomes import renewal_of, settle, standing
from credcore.desk.deals.results import achieved, settled
from credcore.desk.study.saving import save
from credcore.desk.study.study import Study
from credcore.engine import unknown_levels
from credcore.examples import ASSETS
from credcore.reading.upload import Upload

FILES = [ASSETS / "examples" / f"renewal_{name}.csv" for name in ("claims", "exposure")]
CLAIMS, SCHEDULE = map(pd.read_csv, FILES)
A = "MF1001"


@cache
def desk(recommended=True):
    book, what_ifs = example("renewal"), WhatIfs(expenses=0.3, claim_cap=20_000, trend=0.05)
    if not recommended:
        return Study("Renewal", book, what_ifs=what_ifs)
    found = recommend(book, WhatIfs(expenses=0.3, ldf=(), next_excess=500))
    return Study("Renewal", book, options=found.options, what_ifs=found.what_ifs)


def files_of(*policies, types=None):
    tables = [table[table.Policy.isin(policies)] for table in (CLAIMS, SCHEDULE)]
    return [t.assign(**{"Vehicle Type": t["Vehicle Type"].replace(types or {})}) for t in tables]


def added(study, files):
    record = prospects.reading_of(study, Upload(files)).proven()
    return prospects.add_prospects(study, prospects.matched(study, record))


def test_twins_get_their_fleets_prices_and_move_no_other():
    study = desk()
    live = study.quote.risks[study.quote.live][:12].tolist()
    both = added(study, files_of(*live))
    assert [Deal(both, f"{label} (prospect)").premium for label in live] == approx(
        study.quote.table.quote[live].tolist()
    )
    assert open_study(save(both)).quote.amount == approx(study.quote.amount)
    assert standing(both).prospect.tolist() == [False] * len(study.quote.risks) + [True] * 12


def test_several_newcomers_at_once_are_never_lapsed():
    quote = desk().quote
    labels = [A, *quote.risks[~quote.live][:2]]
    found = quote.for_prospects(read(files_of(*labels)))
    assert found.live.all() and (found.amount > 0).all()
    assert found.steps.cost == approx(quote.steps.cost[quote.risks.get_indexer(found.risks)])


@pytest.mark.parametrize("kind", ["Car", "Lorry"])
def test_a_fleet_of_one_type_is_rated_as_that_type(kind):
    own = [table[table["Vehicle Type"] == kind] for table in files_of(A)]
    whole = [pd.concat([t[t.Policy != A], o]) for t, o in zip((CLAIMS, SCHEDULE), own, strict=True)]
    book = read(whole, factor="Vehicle Type", valued="2026-09-30", ldf=(1.35, 1.1, 1.02))
    study = Study("", book)
    assert Deal(added(study, own), f"{A} (prospect)").premium == approx(Deal(study, A).premium)


def test_a_type_that_the_book_lacks_is_asked_about():
    study = desk()
    record = read(files_of(A, types={"Van": "Minibus", "Car": "CAR"}))
    assert unknown_levels(study.quote, record) == {"Vehicle Type": ["Minibus"]}
    assert "no Vehicle Type called 'Minibus'" in " ".join(study.quote.for_prospects(record).notes)
    as_van = prospects.rated_as(record, "Vehicle Type", {"Minibus": "Van"})
    assert study.quote.for_prospects(as_van).amount[0] == approx(Deal(study, A).premium)


def test_a_prospect_has_options_an_own_price_and_an_outcome():
    has_lorries = SCHEDULE.Policy[SCHEDULE["Vehicle Type"] == "Lorry"]
    twin = desk().quote.risks[desk().quote.live].difference(has_lorries)[0]
    label, study = f"{twin} (prospect)", added(desk(), files_of(twin))
    mix = {"Lorry": 3, "Van": 2}
    for each in (twin, label):
        study = options.add_option(study, each, next_mix=mix, excess=2500)
    assert Deal(study, label).options[1].premium == approx(Deal(study, twin).options[1].premium)
    study = settle(options.set_own_price(study, label, 30_000, "To win it"), label, "bound")
    study = open_study(save(study))
    totals = achieved(settled(study)[0])
    assert (totals["won"], totals["premium"], totals["renewals"]) == approx((1, 30_000, 0))
    assert not study.unmatched and Deal(study, label).status == "bound"
    assert not any(d.risk == label for d in prospects.remove_prospect(study, label).decisions)


def typed(study, **changes):
    """The form that a broker would fill in for the first fleet."""
    book = study.book
    cells, claims = book.cells_of(0), book.claims
    years = {
        "period": [book.periods[p] for p in book.period[cells]],
        "exposure": book.exposure[cells],
    }
    years |= {
        "claims": book.counts[cells],
        "paid": book.paid[cells],
        "outstanding": book.reserves[cells],
    }
    large = (book.risk[claims.cell] == 0) & (claims.amount > 12_000)
    listed = {
        "period": pd.Index(book.periods)[book.period[claims.cell[large]]],
        "incurred": claims.amount[large],
    }
    form = forms.Form(
        "Typed", pd.DataFrame(years), pd.DataFrame(listed), datetime.date(2027, 3, 1),
        datetime.date(2026, 9, 30), Deal(study, A).chosen.snapshot["mix"],
    )  # fmt: skip
    return replace(form, **changes)


def quoted(study, form):
    return Deal(prospects.add_prospects(study, forms.record_of(study, form)), "Typed")


def test_a_typed_twin_gets_the_fleets_price():
    study = desk(recommended=False).with_what_ifs(factors=(), claim_cap=16_000)
    form = typed(study, mix={})
    assert len(form.large) and quoted(study, form).premium == approx(Deal(study, A).premium)
    # Its past mix is not on the form, and the adaptive model has no single small claims.
    assert quoted(desk(), typed(desk())).premium == approx(Deal(desk(), A).premium, rel=0.1)


def test_the_forms_own_valuation_date_counts_and_the_form_comes_back():
    study = desk(recommended=False)
    form = typed(study, valued=datetime.date(2026, 4, 30), columns={"Trade": "Taxi"})
    deal = quoted(study, form)
    assert deal.premium > quoted(study, typed(study)).premium
    again = forms.form_of(open_study(save(deal.whole)), "Typed")
    assert (again.starts, again.valued, again.columns) == (form.starts, form.valued, form.columns)
    assert quoted(study, again).premium == approx(deal.premium)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("exposure", np.nan, "Give the vehicles of 2021"),
        ("period", "2022", "2022 is given twice"),
        ("period", "last", "'last' must be the year"),
        ("period", None, "figures but no year"),
        ("claims", np.nan, "for every year, or for none"),
        ("paid", 1.0, "large losses of 2021 come to"),
    ],
)
def test_a_fault_in_the_form_is_named(column, value, message):
    form = typed(desk())
    form.years.loc[0, column] = value
    with pytest.raises(CredcoreError, match=message):
        forms.record_of(desk(), form)


def test_a_form_for_a_book_without_dates():
    study = Study("", example())
    form = forms.blank_form(study)
    form.years.loc[3:, ["exposure", "paid"]] = [[10, 9000], [10, 3000]]
    z = 20 / (20 + 695107.0 / 26195.97)
    assert quoted(study, replace(form, name="Typed")).premium == approx(
        10 * (z * 600 + (1 - z) * 433.4459)
    )


def test_a_lone_fleet_takes_all_the_assumptions_of_a_saved_study():
    alone = Study("Alone", read(files_of(A)))
    joined, label = prospects.joining(open_study(save(desk())), alone)
    assert Deal(joined, label).premium == approx(Deal(desk(), A).premium)


def test_the_command_line_prints_prospects_after_the_book(tmp_path, capsys):
    own = [tmp_path / "claims.csv", tmp_path / "exposure.csv"]
    for path, table in zip(own, files_of(A), strict=True):
        table.assign(Policy="NEW").to_csv(path, index=False)
    flags = ["price", *map(str, FILES), "--factor", "Vehicle Type", "--recommended"]
    flags += ["--excess-on", "Own damage", "--excess-on", "Theft", "--next-excess", "1000"]
    assert main([*flags, "--prospect", *map(str, own)]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="risk")
    assert table.index[-1] == "NEW" and table.quote["NEW"] == approx(table.quote[A])
    assert main([*flags, "--prospect", str(tmp_path / "none.csv")]) == 2
    assert "--prospect" in capsys.readouterr().err


def test_the_form_reads_figures_as_a_spreadsheet_shows_them():
    study = desk(recommended=False)
    form = typed(study)
    pasted = form.years.assign(paid=[f"£{paid:,.2f}" for paid in form.years.paid])
    assert quoted(study, replace(form, years=pasted)).premium == approx(quoted(study, form).premium)
    with pytest.raises(CredcoreError, match=r"In the record, .tbc. is not a number"):
        quoted(study, replace(form, years=pasted.assign(paid="tbc")))
    with pytest.raises(CredcoreError, match="Give the losses of 2021"):
        quoted(study, replace(form, years=pasted.assign(paid=None, outstanding="0")))


def test_a_form_is_priced_for_its_own_start_or_refused():
    study, starts = desk(recommended=False), datetime.date(2026, 3, 1)  # the book is past that day
    early = typed(study, starts=starts, valued=datetime.date(2026, 1, 31), large=None)
    early = replace(early, years=early.years[:-1])
    assert renewal_of(quoted(study, early).quote, 0) == "2026-03-01"
    with pytest.raises(CredcoreError, match="already past 1 Mar 2026"):
        quoted(study, replace(early, valued=datetime.date(2026, 9, 30)))
    with pytest.raises(CredcoreError, match="give the figures for 2027 too"):
        quoted(study, typed(study, starts=datetime.date(2028, 3, 1)))


def test_a_prospect_whose_start_is_corrected_is_still_one_deal():
    study = desk(recommended=False)
    study = settle(quoted(study, typed(study)).whole, "Typed", "bound", 9000)
    moved = quoted(study, typed(study, starts=datetime.date(2027, 4, 1)))
    assert moved.status == "bound" and moved.headline == "Typed is bound at £9,000."
    assert settled(settle(moved.whole, "Typed", "lost"))[0].status.tolist() == ["lost"]


def test_an_update_does_not_age_a_prospect_and_lets_it_join_the_book():
    others = files_of(*set(SCHEDULE.Policy) - {A})
    study = added(Study("", read(others, valued="2026-09-30")), files_of(A))
    study = settle(options.set_own_price(study, A, 9000, "To win it"), A, "bound")
    later = update(study, others, valued="2026-12-31")
    assert later.holding(A).quote.expected.maturity == approx(
        study.holding(A).quote.expected.maturity
    )
    joined = update(later, FILES, valued="2026-12-31")
    assert not Deal(joined, A).is_prospect and standing(joined).index.is_unique
    assert achieved(settled(joined)[0])["won"] == 1


def test_a_year_that_is_cut_short_on_joining_keeps_its_premium_per_vehicle():
    def files(fleet, years):
        rows = [
            (fleet, f"{year}-01-01", f"{year}-12-31", 10, 5000, 900 * len(fleet) + year % 3 * 70)
            for year in years
        ]
        names = ["Fleet", "Inception", "Expiry", "Vehicles", "Premium", "Incurred"]
        return pd.DataFrame(rows, columns=names)

    def book(*years):
        return pd.concat([files(fleet, years) for fleet in ("Ash", "Birch", "Chestnut")])

    study = Study("", read(book(2023, 2024, 2025), valued="2025-09-30"))
    study = added(study, [files("Won", (2023, 2024, 2025))])
    newer = pd.concat([book(2023, 2024, 2025, 2026), files("Won", [2026])])
    joined = update(study, newer, valued="2026-09-30").original
    own = joined.cells_of(joined.position("Won"))
    assert joined.exposure[own] == approx([10, 10, 10 * 273 / 365, 10])
    assert joined.charged[own] == approx([5000, 5000, 5000 * 273 / 365, 5000])
