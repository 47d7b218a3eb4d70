"""A renewal as it arrives. The checked values are those that came with the synthetic book."""

import datetime
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs, fit, price, read
from credcore.desk import story, worklist
from credcore.desk.study.edits import with_claim
from credcore.engine.experience.valuation import Valuation, day_number
from credcore.engine.models import MODELS
from credcore.engine.pricing import alone, renewal
from credcore.engine.pricing.quoting import quote_newcomers
from tests.books import NINE, RENEWAL, arrays, books, grid, public_data, renewal_book

BOTH, SUMMARY = [RENEWAL / "claims.csv", RENEWAL / "exposure.csv"], [RENEWAL / "summary.csv"]
MATURE = ["--valued", "2026-09-30", "--ldf", "1.4,1.1,1.03"]
TYPES = [*MATURE, "--factor", "Vehicle Type"]
TRUTH = pd.read_csv(RENEWAL / "truth.csv", index_col=0).iloc[:, -1]
EXPOSURE = pd.read_csv(RENEWAL / "exposure.csv")


def priced(run, files, flags):
    found = json.loads(run("price", *files, *flags, "--json")[1])
    policies = dict(zip(EXPOSURE.Policyholder, EXPOSURE["Policy No"], strict=True))
    return found, pd.DataFrame(found["risks"]).set_index("risk").rename(policies).sort_index()


def error(table):
    return np.sqrt(np.mean(np.log(table.premium[TRUTH.index] / TRUTH) ** 2))


@pytest.mark.parametrize(
    ("files", "flags", "parameters", "expected"),
    [
        (BOTH, [], [994.356, 6.501437e7, 69768.4], 0.308),
        (SUMMARY, [], [994.356, 6.501437e7, 69768.4], 0.308),
        (BOTH, MATURE, [1194.811, 5.291667e7, 141296.5], 0.223),
        (SUMMARY, MATURE, [1194.811, 5.291667e7, 141296.5], 0.223),
        (BOTH, TYPES, [619.413, 2.760435e7, 35008.49], 0.227),
    ],
)
def test_the_checked_values_by_the_command_line(run, files, flags, parameters, expected):
    found, table = priced(run, files, flags)
    assert [found[n] for n in ("collective", "within", "between")] == approx(parameters, rel=2e-6)
    assert error(table) == approx(expected, abs=5e-4)
    assert table.index[table.lapsed].tolist() == ["FL2006", "FL2022", "FL2038"]
    assert table.expiring_premium.sum() == approx(9_132_709.70)
    assert (table.quote[table.lapsed] == 0).all()
    assert any("is unfinished" in n or "immature" in n for n in found["notes"]) == (not flags)


def test_capped_claims_come_closer_to_the_true_costs(run):
    assert error(priced(run, BOTH, [*TYPES, "--claim-cap", 25000])[1]) == approx(0.162, abs=5e-4)


def test_one_fleet_and_no_book(run):
    file = [RENEWAL / "one_fleet.csv"]
    _, table = priced(run, file, [*MATURE, "--collective", 1200, "--k", 200])
    assert [*table.exposure, *table.premium] == approx([184.09, 1146.75], abs=5e-3)
    status, _, message = run("price", *file, *MATURE)
    assert status == 2 and "book's rate" in message


def test_each_policy_year_has_its_own_maturity():
    record = price(renewal_book()).trace.table(0)
    assert record.maturity.tolist() == approx([1, 1, 0.9855, 0.9400, 0.8118, 0.3579], abs=5e-5)
    assert record.incurred.sum() == approx(200_453.01)


def test_earned_exposure_gives_what_the_same_written_exposure_does():
    written = read(SUMMARY, valued="2026-09-30", ldf=(1.4, 1.1, 1.03))
    share = np.minimum((np.datetime64("2026-10-01").astype(float) - written.starts) / 365.25, 1)
    earned = replace(
        written,
        exposure=written.exposure * share,
        ratio=written.ratio / share,
        charged=written.charged * share,
    )
    columns = ["premium", "quote", "expiring_premium", "past_loss_ratio"]
    pd.testing.assert_frame_equal(
        price(earned, WhatIfs(earned=True)).table[columns], price(written).table[columns]
    )


@given(books, st.floats(1, 3))
def test_factors_alone_divide_the_latest_periods_exposure(book, factor):
    ratio, exposure = arrays(book)
    developed = np.append(np.ones(len(book.periods) - 1), factor)
    by_hand = fit(grid(ratio * developed, exposure / developed)).rating.premium
    if book.period.max() == len(book.periods) - 1:
        assert price(book, WhatIfs(ldf=[factor])).premium == approx(by_hand)


def test_an_immature_period_is_noticed_without_dates():
    rng = np.random.default_rng(0)
    ratio = rng.gamma(20, 5, (40, 5))
    assert not fit(grid(ratio)).notes or "immature" not in " ".join(fit(grid(ratio)).notes)
    assert "looks immature" in " ".join(fit(grid(ratio * [1, 1, 1, 1, 0.6])).notes)


@pytest.mark.parametrize(
    ("what_ifs", "message"),
    [
        ({"valued": "31/09/2026"}, "written as 2026-09-30"),
        ({"valued": "01/10/2026"}, "could be 10 Jan 2026 or 1 Oct 2026"),
        ({"valued": "2020-01-01"}, "lies before"),
        ({"valued": "2026-09-15"}, "lies before a claim"),
        ({"ldf": "0.7,0.9"}, "factor at 12 months"),
        ({"ldf": "1,4 1,1"}, "decimal point"),
        ({"factors": ["Colour"]}, "no rating factor called 'Colour'"),
        ({"relativities": {"Vehicle Type": {"Bus": 2}}}, "no level called 'Bus'"),
    ],
)
def test_bad_settings_are_named(what_ifs, message):
    with pytest.raises(CredcoreError, match=message):
        price(renewal_book(), WhatIfs(**what_ifs))


def test_a_factor_a_little_below_one_is_used_and_noted():
    quote = price(renewal_book(), WhatIfs(ldf=[1.2, 0.95]))
    assert any("below 1" in note for note in quote.notes)
    assert quote.expected.maturity.max() > 1


def test_a_date_needs_periods_that_are_dates():
    with pytest.raises(CredcoreError, match="only a label"):
        price(replace(NINE, valuation=Valuation(datetime.date(2026, 1, 1))))


def test_the_renewals_figures_come_from_the_files():
    quote = price(renewal_book(), WhatIfs(expenses=0.25))
    own = EXPOSURE[EXPOSURE["Policy No"] == "FL2001"].groupby("UW Year").sum(numeric_only=True)
    row, latest = quote.table.loc["FL2001"], own.iloc[-1]
    rate = latest.Premium / latest["Vehicle Years"]
    used = own.Premium @ [1, 1, 0.9855, 0.9400, 0.8118, 0.3579]
    assert (row.client, row.renews) == ("Alder Couriers Ltd", "2027-04-01")
    assert [row.expiring_rate, row.rate_change] == approx([rate, row.premium / 0.75 / rate - 1])
    assert [row.expiring_loss_ratio, row.quoted_loss_ratio] == approx([row.premium / rate, 0.75])
    assert row.past_loss_ratio == approx(200_453.01 / used, rel=1e-4)
    assert renewal.renewal_totals(quote).risks == 45 and quote.live[story.most_moved(quote)]
    assert np.nansum(worklist.at_stake(quote)) == approx(quote.amount.sum() - 9_132_709.70)


@pytest.mark.parametrize("model", sorted(MODELS.keys() - {"hierarchical"}))
def test_the_swing_limit_is_on_what_the_client_pays_under_every_model(model):
    free, limited = (
        price(renewal_book(), WhatIfs(expenses=0.25, swing=swing), model=model).table.rate_change
        for swing in (None, 0.1)
    )
    assert limited.dropna().tolist() == approx(free.dropna().clip(-0.1, 0.1).tolist())


@pytest.mark.parametrize("valued", ["2025-10-15", "2026-01-20"])
def test_a_cancelled_policy_has_lapsed_and_a_late_starter_has_not(valued):
    terms = {
        "full": ("01-01", "12-31"),
        "late": ("07-01", "12-31"),
        "cancelled": ("01-01", "01-31"),
    }
    rows = [
        (policy, year, f"{year}-{start}", f"{year}-{end}", 10.0, 90.0 * len(policy) + year % 7)
        for policy, latest in (terms | {"another": terms["full"]}).items()
        for year, (start, end) in ((2023, terms["full"]), (2024, terms["full"]), (2025, latest))
    ]
    columns = ["Policy", "Year", "Inception", "Expiry", "Vehicles", "Incurred"]
    table = price(read(pd.DataFrame(rows, columns=columns), valued=valued)).table
    assert table.index[table.lapsed].tolist() == ["cancelled"]


@pytest.mark.parametrize(("exposure", "expiry"), [(30, "09-30"), (40, "09-30"), (40, "12-31")])
def test_a_short_latest_term_is_quoted_for_a_full_year(exposure, expiry):
    rows = [
        (policy, year, f"{year}-01-01", f"{year}-12-31", 40.0, 900.0 * len(policy) + year % 7)
        for policy in ("a", "bb", "ccc")
        for year in (2023, 2024, 2025)
    ]
    rows[2] = ("a", 2025, "2025-01-01", f"2025-{expiry}", exposure, 500.0)
    columns = ["Policy", "Year", "Inception", "Expiry", "Vehicle years", "Incurred"]
    quote = price(read(pd.DataFrame(rows, columns=columns), valued="2025-08-31"))
    assert quote.table.next_exposure["a"] == approx(40, rel=0.01)
    assert any("not a full year" in note for note in quote.notes) == (expiry != "12-31")


def test_cover_that_runs_past_today_is_unfinished_though_the_file_names_no_date():
    book = read(RENEWAL / "one_fleet.csv")
    years = np.ceil((day_number(datetime.date.today()) - book.ends[-1]) / 365 + 1).clip(0)
    book = replace(book, starts=book.starts + 365 * years, ends=book.ends + 365 * years)
    notes = price(book, WhatIfs(ldf=[1.4], k=200, collective=1200)).notes
    assert any("today it is still running" in note for note in notes)


def test_a_claim_cut_below_what_was_paid_leaves_no_negative_reserve():
    book = renewal_book()
    changed = with_claim(book, "FL2001", "2021", 0, 1.0)
    assert changed.reserves[0] == approx(0) and changed.paid[0] < book.paid[0]


def test_a_newcomer_with_a_clients_files_gets_that_clients_quote():
    quote = price(renewal_book(), WhatIfs(claim_cap=25_000, trend=0.04, expenses=0.25))
    own = [pd.read_csv(file).query("`Policy No` == 'FL2001'") for file in BOTH]
    found = quote_newcomers(quote, read(own))
    assert found.amount[0] == approx(quote.amount[0])
    assert found.ranges().iloc[0, :2].tolist() == approx(quote.ranges().iloc[0, :2], rel=0.02)
    assert found.trace.table(0).period.tolist()[0].startswith("2021")


def test_a_newcomer_without_a_listing_pays_no_load_for_a_cap_that_it_cannot_have():
    book, record = replace(renewal_book(), factors=()), read(RENEWAL / "one_fleet.csv")
    found = quote_newcomers(price(book, WhatIfs(claim_cap=25_000)), record)
    z = 184.09 / (184.09 + 5.291667e7 / 141296.5)
    assert found.premium[0] == approx(z * 200_453.01 / 184.09 + (1 - z) * 1194.811, rel=1e-4)


def test_help_with_k():
    assert alone.k_from_claims(0.2, 2, 0.5) == approx(100)  # 5 / (0.2 × 0.25)


def test_a_real_book_with_premium_counts_and_rating_factors():
    file = public_data("wisconsin_policies.csv")
    book = read(file, loss="y", exposure="BCcov", count="Freq", charged="Premium", factor="Deduct")
    frame, quote = pd.read_csv(file), price(book, WhatIfs(cap=20))
    latest = frame[frame.Year == frame.Year.max()]
    assert quote.live.sum() == len(latest)
    assert quote.table.expiring_premium.sum() == approx(latest.Premium.sum())
    assert (quote.premium > 0).all()
