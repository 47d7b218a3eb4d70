"""Each estimator of the level, against a published figure or a truth that is known."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks import renewals
from benchmarks.level import judged, tables, with_claim
from credcore import WhatIfs, read, recommend
from credcore.engine import Valuation
from credcore.engine.level.chain_ladder import chain_ladder
from credcore.engine.level.large_claims import ClaimsCurve
from credcore.engine.level.listing import Listing
from tests.books import grid
from tests.level.renewed import book, world

# The Reinsurance Association of America's triangle, 1981 to 1990
RAA = """\
5012 8269 10907 11805 13539 16181 18009 18608 18662 18834
106 4285 5396 10666 13782 15599 15496 16169 16704
3410 8992 13873 16141 18735 22214 22863 23466
5655 11555 15766 21266 23425 26083 27067
1092 9565 15836 22169 25955 26180
1513 6445 11702 12935 15852
557 4020 10946 12314
1351 6947 13112
3133 5395
2063"""


def valuations(rows):
    table = pd.DataFrame(rows, columns=["risk", "period", "start", "end", "valued", "incurred"])
    return table.astype(dict.fromkeys(["start", "end", "valued"], "datetime64[s]"))


def test_the_raa_triangle_has_its_published_links_and_macks_errors():
    rows = [np.array(line.split(), dtype=float) for line in RAA.splitlines()]
    table = valuations(
        ("", str(year), f"{year}-01-01", f"{year}-12-31", f"{year + age}-12-31", amount)
        for year, row in enumerate(rows, 1981)
        for age, amount in enumerate(row)
    )
    found = chain_ladder(table, table.incurred.to_numpy()).yearly
    links = [2.999, 1.624, 1.271, 1.172, 1.113, 1.042, 1.033, 1.017, 1.009]
    assert found.link.tolist()[:9] == approx(links, abs=5e-4)
    # Mack (1994) gives σ² of 1.34, 7.88 and, by his rule for the lone last link, 1.34.
    assert found.link_error.iloc[8] == approx(np.sqrt(1.34 / 18662), rel=0.01)
    for age in range(8):
        before, after = np.transpose([row[age : age + 2] for row in rows[: 9 - age]])
        squares = before @ (after / before - after.sum() / before.sum()) ** 2
        error = np.sqrt(squares / (len(before) - 1) / before.sum())
        assert found.link_error.iloc[age] == approx(error)
    assert 1.005 < found.link.iloc[-1] < 1.02  # the tail goes on where 1.017 and 1.009 leave off


def test_cover_that_runs_between_valuations_is_no_development():
    """Losses of 1,200 a year come evenly and never move, under three renewal dates."""
    table = valuations(
        (
            f"{month}",
            f"{year}",
            start,
            start + pd.DateOffset(years=1, days=-1),
            f"{at}-09-30",
            100 * min(run, 12),
        )
        for month in (1, 4, 7)
        for year in (2023, 2024, 2025)
        for start in [pd.Timestamp(year, month, 1)]
        for at in range(year, 2026)
        for run in [12 * (at - year) + 10 - month]
    )
    assert chain_ladder(table, table.incurred.to_numpy()).factors == approx(1)


def test_a_pattern_is_summed_over_the_cover_that_has_run():
    valuation = Valuation(pattern=((3, 2.0), (12, 1.25)))
    age, term = np.array([0.25, 0.5, 1.0, 1.5, 2.0]), np.ones(5)
    by_hand = [0.125, 0.125 + 0.2, 0.125 + 0.6, 0.4 + 0.5, 1]
    assert valuation.maturity(age, term) == approx(by_hand)
    assert replace(valuation, earned=True).maturity(age, term)[:2] == approx([0.5, 0.65])


def test_report_delays_allow_for_the_claims_not_yet_reported():
    rng = np.random.default_rng(1)
    age, delay = rng.uniform(0, 3, 40_000), rng.exponential(0.5, 40_000)
    age, delay = age[delay <= age], delay[delay <= age]
    ones, ages = np.ones(len(age)), np.array([0.25, 0.5, 1.0])
    claims = Listing(ones.astype(int), ones, ones, age, delay)
    assert claims.reported(ones, ages) == approx(1 - np.exp(-2 * ages), abs=0.012)


def test_the_load_is_paretos_and_one_huge_claim_hardly_moves_it():
    shares = (np.arange(5000) + 0.5) / 5000
    amounts = shares**-0.5  # index 2: the cap is 0.03^−½, with 0.03^½ of a mean of 2 above it
    curve = ClaimsCurve(amounts)
    assert curve.load.value == approx(0.03**0.5 / (2 - 0.03**0.5), rel=0.08)
    struck = ClaimsCurve(np.append(amounts.sum(), amounts))
    assert struck.own_load > 1 and struck.load.value - curve.load.value < 0.01


def test_several_huge_claims_are_the_books_and_one_is_named():
    usual = ((np.arange(3000) + 0.5) / 3000) ** -0.5
    curve = ClaimsCurve(np.append(np.full(7, 2000.0), usual))
    assert curve.load.value == approx(curve.own_load * (1 - 7**-0.5), rel=0.05)
    notes = recommend(with_claim(book(), 5, 2e7)).quote.notes
    assert any("its very largest are taken as bad luck" in note for note in notes)


def test_claims_that_stop_at_a_limit_get_no_tail():
    assert ClaimsCurve(np.repeat([5000.0, 100.0], [50, 450])).load.value == 0


@pytest.mark.parametrize("inflation", [0.0, 0.12])
def test_trend_and_development_are_found_within_their_errors(inflation):
    changes = {"fleets": 300, "inflation": inflation}
    found, claims = recommend(book(**changes)), world(**changes).claims
    trend = found.parts["trend"].estimate
    assert abs(trend.value - inflation) < 2 * trend.error < 0.04
    day = (pd.Timestamp("2025-11-30") - renewals.ORIGIN).days
    young = claims[(claims.accident > day - 365) & (claims.accident <= day)]
    assert found.factors.count_factor[12] == approx(1 / (young.reported <= day).mean(), abs=0.015)


def test_two_exports_give_the_development_of_capped_claims():
    found, claims = recommend(book(fleets=100, files="two exports")), world(fleets=100).claims
    day = (pd.Timestamp("2025-11-30") - renewals.ORIGIN).days
    young = claims[(claims.accident > day - 365) & (claims.accident <= day)]
    cap = found.what_ifs.claim_cap / 1.1  # in that year's money
    known = np.minimum(renewals.incurred(young, day, 0.6)[0], cap).sum()
    assert found.factors.factor[12] == approx(
        np.minimum(young.ultimate, cap).sum() / known, abs=0.05
    )
    assert found.parts["development"].source == "earlier exports"
    assert list(found.triangle) == [12, 24, 36, 48, 60]
    assert found.triangle.loc["Year to Nov 2025", 12] == approx(
        renewals.incurred(young, day, 0.6)[0].sum()
    )


def yearly(ratio, exposure, **fields):
    years = 2015 + np.arange(ratio.shape[1])
    return grid(ratio, exposure, periods=tuple(map(str, years)), times=years * 1.0, **fields)


def test_dearer_risks_that_join_later_are_no_trend():
    rng = np.random.default_rng(2)
    ratio = np.repeat([500.0, 2000.0], 40)[:, None] * rng.gamma(400, 1 / 400, (80, 8))
    ratio[40:, :4] = np.nan
    valued = Valuation(datetime.date(2027, 12, 31))
    flat, rising = (
        recommend(yearly(ratio * growth ** np.arange(8), np.full((80, 8), 50), valuation=valued))
        for growth in (1, 1.08)
    )
    assert (flat.what_ifs.trend, rising.what_ifs.trend) == approx((0, 0.08), abs=0.005)


def test_a_ratio_to_payroll_is_not_taken_to_inflate():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {"Class": np.repeat(np.arange(20), 4), "Year": np.tile(np.arange(2020, 2024), 20)}
    )
    frame["Loss"] = rng.gamma(2, 500, 80)
    on_payroll, on_vehicles = (
        recommend(read(frame.assign(**{name: 10}), valued="2026-12-31"))
        for name in ("Payroll", "Vehicles")
    )
    assert (on_payroll.what_ifs.trend, on_payroll.options.model) == (0, "adaptive")
    assert on_vehicles.what_ifs.trend != 0 and on_vehicles.options.model == "adaptive-levelled"


def test_a_market_view_is_blended_by_credibility():
    own = recommend(book()).parts["trend"].estimate
    z = 0.02**2 / (0.02**2 + own.error**2)
    blended = recommend(book(), WhatIfs(market_trend=0.15))
    assert blended.what_ifs.trend == approx(z * own.value + (1 - z) * 0.15)
    assert blended.parts["trend"].estimate.error < min(own.error, 0.02)


def settled(excess=lambda year: 0 * year, unit=lambda year: {"Vehicles": 100.0 + 0 * year}):
    """Forty like fleets over six years, whose claims settle at once and grow by 8% a year."""
    rng = np.random.default_rng(5)
    cells = pd.MultiIndex.from_product([range(40), range(2019, 2025)], names=["Fleet", "Year"])
    cells = cells.to_frame(index=False).assign(Fleet=lambda t: "F" + t.Fleet.astype(str))
    claims = cells.loc[cells.index.repeat(30)]
    net = rng.lognormal(8, 1, len(claims)) * 1.08 ** (claims.Year - 2019) - excess(claims.Year)
    claims = claims.assign(Paid=net.round(2), Outstanding=0.0)[net > 0]
    return [claims, cells.assign(Excess=excess(cells.Year), **unit(cells.Year))]


def test_a_listing_against_a_payroll_that_inflates_with_it_has_no_trend():
    files = settled(unit=lambda year: {"Payroll": 3e6 * 1.08 ** (year - 2019)})
    trends = recommend(read(files, exposure="Payroll", valued="2026-12-31")).trends
    assert trends["severity"].value == approx(0.08, abs=0.02)
    assert abs(trends["cost"].value) < 2 * trends["cost"].error < 0.025


def test_a_new_excess_is_no_trend():
    files = settled(excess=lambda year: np.where(year < 2023, 2000, 0))
    found = recommend(read(files, excess="Excess", valued="2026-12-31"))
    assert found.what_ifs.trend == approx(0.09, abs=0.025)  # an excess gears inflation a little


@pytest.mark.parametrize("heading", ["Paid", "Claim Amount"])
def test_payments_alone_are_said_to_lack_reserves_and_the_ranges_own_up(heading):
    claims, exposure = tables(world(fleets=100), "listing")
    claims = claims.drop(columns="Outstanding").rename(columns={"Paid": heading})
    quote = recommend(read([claims, exposure], valued="2025-11-30", factor="Vehicle Type")).quote
    assert any("reserves are missing" in note.lower() for note in quote.notes)
    assert abs(np.log1p(judged(quote, world(fleets=100).truth).bias.iloc[0])) < (
        2.5 * quote.what_ifs.level_error
    )


def test_following_each_claim_between_exports_shows_how_large_ones_are_reserved():
    def grown(first_reserve):
        found = recommend(book(fleets=100, files="two exports", first_reserve=first_reserve))
        return (
            found.evidence.curve.amounts[:30].sum() / np.sort(found.book.claim_amounts)[-30:].sum()
        )

    assert grown((1.0, 1.0, 0.3)) > 1.1 * grown((1.0, 1.0, 1.0))
