import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import credcore
from benchmarks import next_losses
from benchmarks.fleets import Fleets
from credcore import CredcoreError, WhatIfs, price
from credcore.desk.backtest.coverage import held_by_size
from credcore.engine.models import MODELS
from credcore.engine.pricing.ranges.outcomes import Compound, Misses
from credcore.engine.pricing.ranges.past import one_step_forecasts
from tests.books import FIXTURES, NINE, ODD, SIXTY, arrays, grid, public_data


def drawn(seed=0, **design):
    return Fleets(**design).draw(np.random.default_rng(seed)).book


@pytest.mark.parametrize("claims", [0.1, 1, 5, 50])
def test_the_compound_is_close_to_poisson_claims_of_exponential_size(claims):
    found, counts = Compound(np.array(claims), np.array(2 * claims), True), np.arange(1, 200)
    for share in (0.92, 0.95, 0.99):
        loss = found.quantile(share)
        exact = stats.poisson.pmf(counts, claims) @ stats.gamma.sf(loss, counts)
        assert exact == approx(1 - share, abs=0.003) and found.exceeds(loss) == approx(1 - share)
    assert (found.quantile(0.05) == 0) == (np.exp(-claims) > 0.05)


def test_past_misses_recover_a_known_distribution_at_every_size():
    rng = np.random.default_rng(0)
    forecast, sizes = np.geomspace(1, 1000, 60_000), np.array([2.0, 30, 900])
    found = Misses.of(rng.gamma(forecast), forecast, forecast, np.arange(60_000) % 5, skewed=True)
    for share in (0.05, 0.5, 0.95):
        loss = found.quantile(share, sizes, sizes)
        assert stats.gamma.cdf(loss, sizes) == approx(share, abs=0.025)
        assert found.exceeds(loss, sizes, sizes) == approx(1 - share, rel=0.02)


def test_a_forecast_uses_only_the_periods_before_it():
    quote, (ratio, exposure) = price(NINE, WhatIfs(), collective=400), arrays(NINE)
    past = one_step_forecasts(quote.prepared, 1.0, quote.large_losses)
    losses, weights = (ratio * exposure)[:, :4].sum(1), exposure[:, :4].sum(1)
    k = credcore.fit(NINE.before(4), collective=400).k
    expected = (losses + 400 * k) / (weights + k) * exposure[:, 4]
    assert past.forecast[past.period == 4] == approx(expected)


@pytest.mark.parametrize("name", next_losses.BOOKS)
def test_real_losses_pass_the_range_as_often_as_said(name, request):
    if name == "schedule_p_medical":
        request.applymarker(pytest.mark.xfail(reason="1 of its 75 does, and the target needs 2"))
    book = credcore.read(public_data(f"{name}.csv"), **next_losses.BOOKS[name])
    assert 2 <= next_losses.score(next_losses.held_out(book, "buhlmann-straub"))["above"] <= 8


@pytest.mark.parametrize("name", ["years capped", "immature, mixed", "10 × 4"])
def test_synthetic_losses_pass_the_range_and_the_quote_as_often_as_said(name):
    design, what_ifs = next_losses.SYNTHETIC[name]
    books = min(2000 // design.fleets, 80)
    found = next_losses.score(next_losses.simulated(design, what_ifs, "buhlmann-straub", books))
    assert 2.5 <= found["above"] <= 7.5
    assert found["over quote: said"] == approx(found["seen"], abs=5)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([4, 40]), st.sampled_from([1e-9, 1e9]))
def test_units_do_not_matter_and_wider_levels_are_wider(seed, fleets, unit):
    ratio, exposure = arrays(drawn(seed, fleets=fleets))
    quote, scaled = price(grid(ratio, exposure)), price(grid(ratio * unit, exposure))
    found, wider = quote.next_losses(0.8), quote.next_losses(0.999)
    assert scaled.next_losses(0.8).to_numpy() / [unit, unit, 1] == approx(found.to_numpy(), 1e-5)
    assert (wider.low >= 0).all() and (wider.low <= found.low).all()
    assert (wider.high > found.high).all() and (found.high > found.low).all()


@pytest.mark.parametrize("model", MODELS)
def test_the_underwriter_moves_the_chance_and_not_the_range(model):
    quote = price(SIXTY, WhatIfs(cap=3, trend=0.03), model=model)
    found, first = quote.next_losses(), SIXTY.risks[0]
    at_top = {first: (found.high[first] * SIXTY.next_exposure[0], "Asked")}
    what_ifs = WhatIfs(cap=3, trend=0.03, swing=0.2, expenses=0.3, own_prices=at_top)
    moved = quote.repriced(what_ifs)
    assert moved.next_losses()[["low", "high"]].equals(found[["low", "high"]])
    assert moved.next_losses().exceeds[first] == approx(0.05, rel=0.02)
    low, high, exceeds = moved.next_total()
    assert low < quote.amount.sum() < high and exceeds < quote.next_total().exceeds


def test_a_risk_with_no_exposure_has_no_range_and_one_with_no_record_a_wide_one():
    ratio, exposure = arrays(drawn(vehicles=(500, 600)))
    exposure[0] = 0
    found = price(grid(ratio, exposure), WhatIfs(next_exposure={"1": 550, "2": 0})).next_losses()
    assert found.loc["2"].isna().all()
    assert found.eval("high - low")["1"] > 1.3 * found.eval("high - low").median()


def test_a_level_that_all_share_widens_the_total():
    ratio, exposure = arrays(drawn(fleets=300))
    steady = price(grid(ratio, exposure)).next_total()
    swinging = price(grid(ratio * [1, 1.3, 0.7, 1.3, 0.7], exposure)).next_total()
    assert swinging.high - swinging.low > 4 * (steady.high - steady.low)


def test_a_fleet_with_ten_claims_a_year_will_not_have_none():
    book = credcore.read(FIXTURES / "renewal" / "one_fleet.csv")
    assert price(book, WhatIfs(k=200, collective=1200)).next_losses().low.iloc[0] > 0


def test_tiny_fleets_in_a_small_unequal_book_exceed_as_often_as_said():
    rng, cases = np.random.default_rng(0), []
    for _ in range(80):
        book, _, losses = Fleets(fleets=30, vehicles=(1, 500), listed=False).draw(rng)
        quote, tiny = price(book), book.coming_exposure <= 2
        cases.append(np.c_[quote.next_losses().exceeds, losses > quote.amount][tiny])
    said, seen = np.concatenate(cases).mean(axis=0)
    assert said == approx(seen, abs=0.05)


def test_counts_get_whole_numbers():
    quote = price(drawn(counts=True, vehicles=(1, 10)))
    ends = quote.next_losses()[["low", "high"]].mul(quote.table.next_exposure, axis=0).to_numpy()
    assert ends == approx(np.rint(ends)) and np.median(ends[:, 0]) == 0


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("model", ["buhlmann-straub", "trend"])
def test_odd_books_get_a_range_or_a_reason(name, model):
    try:
        quote = price(ODD[name], model=model)
        found, total = quote.next_losses().dropna(), quote.next_total()
    except CredcoreError as error:
        assert len(str(error)) > 30
    else:
        assert len(found) == np.count_nonzero(quote.table.next_exposure)
        assert (found.low <= found.high).all() and found.exceeds.between(0, 1).all()
        assert total.low < total.high and 0 <= total.exceeds <= 1
        assert total.low >= 0 or not ODD[name].never_negative


def test_held_by_size():
    actual = np.array([9, 1, 1, 1, -1, 2.0])
    found = held_by_size(np.arange(6.0)[::-1], np.zeros(6), np.full(6, 2.0), actual)
    assert found.below.tolist() == approx([0.5, 0, 0, 1 / 6])
    assert found.above.tolist() == approx([0, 0, 0.5, 1 / 6])
