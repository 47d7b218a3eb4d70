from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import credcore
from benchmarks import coverage
from benchmarks.fleets import Fleets
from benchmarks.next_losses import BOOKS
from credcore import WhatIfs, price
from credcore.engine.intervals.noise import noise_growth
from credcore.engine.intervals.premiums import TrueCost
from credcore.engine.models import MODELS
from credcore.engine.pricing.quoting import quote_newcomers
from credcore.engine.pricing.ranges import boxes
from tests.books import NINE, SIXTY, arrays, grid, public_data, simulated


def drawn(seed=0, **design):
    return Fleets(**design).draw(np.random.default_rng(seed)).book


def real(name):
    return credcore.read(public_data(f"{name}.csv"), **BOOKS[name])


def test_counts_with_a_given_k_have_the_conjugate_gamma_posterior():
    book = grid([[0.1, 0.0, 0.2]], [[10, 20, 10]])  # 3 claims on 40
    ranges = price(book, WhatIfs(k=25, collective=0.2), within="poisson").ranges()
    posterior = stats.gamma(25 * 0.2 + 3, scale=1 / (25 + 40))
    assert [ranges.low.iloc[0], ranges.high.iloc[0]] == approx(posterior.ppf([0.05, 0.95]), 1e-4)


@pytest.mark.parametrize("share", [0.005, 0.05, 0.5, 0.95])
def test_many_gammas_are_read_off_a_curve(share):
    shape = np.geomspace(0.5, 1e5, 2000)
    found = TrueCost(shape, shape, skewed=True).quantile(share)
    assert found == approx(stats.gamma.ppf(share, shape), rel=2e-3)


def test_ranges_hold_by_record_and_size_under_either_cap():
    designs = {"base": Fleets(fleets=400)}
    table = coverage.cost_ranges(designs, 2000, 0, "buhlmann-straub", coverage.CAPS)
    assert len(table) == 3 and table.met.all(), table


def test_noise_is_scaled_by_level_only_where_it_grows_with_it():
    assert noise_growth(drawn().sums) == 1
    assert noise_growth(simulated(0, 3000, between=100).sums) < 0.25


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.integers(0, 999),
    st.sampled_from([name for name in MODELS if name != "hierarchical"]),
    st.sampled_from([{}, {"cap": 2}, {"claim_cap": 3000}, {"decay": 0.6}]),
)
def test_ranges_are_ordered_positive_and_unmoved_by_the_underwriter(seed, model, what_ifs):
    book = drawn(seed, fleets=12, vehicles=(1, 100))
    quote = price(book, WhatIfs(**what_ifs), model=model)
    moved = WhatIfs(**what_ifs, swing=0.1, z=0.3, collective=900, own_prices={"1": (5, "Asked")})
    ranges = quote.ranges()
    assert ranges.equals(price(book, moved, model=model).ranges())
    assert (ranges.quote_low >= 0).all() and (ranges.low >= 0).all()
    box = boxes.true_cost_boxes(quote, np.arange(12), 0.9)
    assert (np.diff(box, axis=0) >= 0).all()
    assert box[[0, -1]] == approx(np.array([ranges.low, ranges.high]))


def test_premium_intervals_are_in_the_users_units():
    book = drawn(fleets=30, trucks=True, ldf=(1.5,))
    fit = credcore.fit(book)
    ranges = credcore.premium_intervals(fit)
    assert fit.table.premium.between(ranges.low, ranges.high).all()
    assert ranges.to_numpy() == approx(price(book).ranges()[["low", "high"]].to_numpy())


@pytest.mark.parametrize("cap", [None, 3])
def test_the_odd_classes_of_workers_compensation(cap):
    quote = price(real("workers_comp"), WhatIfs(cap=cap))
    high, low = (quote.ranges().loc[risk] for risk in ("89", "112"))
    assert high.low < 0.110 < high.high and high.verdict == "above"  # their own means
    assert 0.0006 < low.low < 0.00088 < low.high < 0.0013
    notes = " ".join(quote.cost_ranges.notes())
    assert "(89) ran higher" in notes and ("The cap takes" in notes) == (cap is not None)


def test_a_small_risk_that_is_always_high_is_believed():
    ratio, exposure = arrays(SIXTY)
    ratio[0], exposure[0] = np.tile([9000, 12_000], 4), 0.2
    ranges = price(grid(ratio, exposure)).ranges().iloc[0]
    assert ranges.low < 10_500 < ranges.high


@pytest.mark.parametrize("name", [name for name in BOOKS if name.startswith("schedule_p")])
def test_schedule_p_is_told(name):
    noise, drift = price(real(name)).cost_ranges.broken_assumptions
    assert "largest fifth" in noise and "Levels drift" in drift


def test_drift_is_told_and_books_that_follow_the_model_rarely_are():
    assert sum(bool(price(drawn(seed)).cost_ranges.notes()) for seed in range(30)) <= 2
    drifting = drawn(years=8, drift=0.2, vehicles=(100, 1000))
    assert "Levels drift" in str(price(drifting).cost_ranges.notes())
    assert "Levels drift" not in str(price(drifting, model="ar1").cost_ranges.notes())


def test_one_fleet_with_no_book():
    book, what_ifs = drawn(fleets=1, years=2, vehicles=(200, 200)), WhatIfs(k=170, collective=150)
    one_year = book.select(book.period == 1)
    for source in (book, replace(book, claims=None), one_year, replace(one_year, claims=None)):
        quote = price(source, what_ifs)
        ranges, losses = quote.ranges().iloc[0], quote.next_losses().iloc[0]
        assert losses.low < ranges.low < quote.premium[0] < ranges.high < losses.high
        assert quote.z_interval().low == approx(quote.fit.z())


@pytest.mark.parametrize("what_ifs", [WhatIfs(), WhatIfs(cap=1.5), WhatIfs(decay=0.8)])
def test_a_newcomer_gets_about_the_range_of_its_twin_in_the_book(what_ifs):
    quote = price(SIXTY, what_ifs)
    twin = quote_newcomers(quote, SIXTY.only(np.arange(60) == 7))
    assert tuple(twin.ranges().iloc[0, :2]) == approx(
        tuple(quote.ranges().iloc[7][["low", "high"]]), rel=0.03
    )


def test_a_slider_after_the_fit_reuses_the_posterior():
    quote = price(NINE)
    again = quote.repriced(WhatIfs(swing=0.1, expenses=0.2))
    assert again.cost_ranges.true_cost is quote.cost_ranges.true_cost
