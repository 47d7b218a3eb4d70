from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

import credcore
from benchmarks.fleets import Fleets
from credcore import CredcoreError, WhatIfs, price
from credcore.desk import weights
from credcore.engine.experience.listings import Claims
from credcore.engine.models.adaptive import Adaptive, kalman
from credcore.engine.models.adaptive.contest import DRIFTS
from credcore.engine.pricing.quoting import quote_newcomers
from tests.books import FIXTURES, NINE, SIXTY, books, grid


def adaptive(book, **what_ifs):
    return price(book, WhatIfs(**what_ifs), model="adaptive")


def weight_on(quote, *kinds):
    blend = quote.fit.model.blend
    return blend.weights @ [measure.kind in kinds for measure in blend.measures]


def gamma_book(level, exposure=50.0, seed=0):
    """Losses around a known level for each cell, with a variance of level² / exposure."""
    rng = np.random.default_rng(seed)
    exposure = np.broadcast_to(exposure, level.shape)
    return grid(rng.gamma(exposure, level / exposure), exposure)


def heavy_listing():
    """Risks differ only in frequency, and claim sizes are very heavy-tailed."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.repeat(rng.gamma(4, 2.5, 200), 5))
    cell = np.repeat(np.arange(1000), counts)
    amount = rng.lognormal(6, 2, len(cell))
    ratio = np.bincount(cell, amount, 1000).reshape(200, 5)
    return grid(ratio, claims=Claims(cell, amount), counts=counts.astype(float))


LASTING = np.random.default_rng(1).gamma(10, 10, (200, 1))


@pytest.mark.parametrize("drift", DRIFTS)
def test_the_filter_solves_the_normal_equations(drift):
    times, exposure, k = np.array([1.0, 2, 4, 5, 6]), np.array([3, 40, 7, 0, 12.0]), 9
    book = grid([[1.2, 0.4, 2, 1, 0.9]], [exposure], times=times, next_time=8.0)
    seen = np.append(times[exposure > 0], 8)
    prior = 1 - drift.share + drift.share * drift.rho ** np.abs(seen[:, None] - seen)
    expected = np.linalg.solve(prior[:-1, :-1] + np.diag(k / book.exposure), prior[-1, :-1])
    steps = kalman.filtered(book, book.ratio, k, drift)
    assert kalman.period_weights(steps, kalman.gaps(book), drift)[book.period, 0] == approx(
        expected
    )
    assert steps[-1].forecast == approx(expected @ (book.ratio - 1))
    assert steps[-1].variance == approx(1 - expected @ prior[-1, :-1])


@settings(max_examples=15)
@given(books)
def test_it_is_credibility_in_any_units(book):
    quote = adaptive(book)
    rating = quote.fit.rating
    assert ((rating.z >= 0) & (rating.z <= 1) & (rating.error > 0)).all()
    assert rating.z == approx(rating.weight / (rating.weight + quote.fit.k))
    table = weights.weights_table(quote, 0)
    assert table.weight.sum() == approx(1) and table.part.sum() == approx(quote.premium[0])
    other = replace(book, ratio=book.ratio / 2**30, exposure=book.exposure * 2**20)
    assert adaptive(other).premium * 2**30 == approx(quote.premium)


def test_steady_risks_get_buhlmann_straubs_premiums():
    book = gamma_book(LASTING * np.ones(6), exposure=10)
    quote = adaptive(book)
    assert "about as much as recent ones" in quote.fit.model.account
    assert np.abs(quote.premium / price(book).premium - 1).mean() < 0.01  # it may cap a few


def test_drifting_risks_are_followed_and_their_ranges_cover():
    covered = []
    for seed in range(10):
        steps = np.random.default_rng([1, seed]).normal(0, 0.15, (200, 9))
        level = LASTING * np.exp(steps.cumsum(axis=1))
        book, truth = gamma_book(level[:, :-1], seed=seed), level[:, -1]
        quote = adaptive(book)
        assert np.std(quote.premium - truth) < 0.8 * np.std(price(book).premium - truth)
        assert weights.weights_table(quote, 0).weight.iloc[1:-1].is_monotonic_increasing
        ranges = quote.ranges(0.9)
        covered.append((ranges.low < truth) & (truth < ranges.high))
    assert 0.84 < np.mean(covered) < 0.96


def test_a_rising_level_is_followed_and_a_trend_is_not_counted_twice():
    book = gamma_book(LASTING * 1.1 ** np.arange(6))
    assert adaptive(book).premium.mean() == approx(LASTING.mean() * 1.1**5, rel=0.03)
    assert adaptive(book, trend=0.1).premium.mean() == approx(LASTING.mean() * 1.1**6, rel=0.03)


def test_a_level_that_only_jumps_about_is_not_chased():
    book = gamma_book(LASTING * np.resize([0.8, 1.2], 10))
    assert adaptive(book).premium.mean() == approx(LASTING.mean(), rel=0.05)


def test_a_risk_that_is_always_bad_is_not_capped_to_the_others():
    level = np.append(np.full(199, 100.0), 1000)[:, None] * np.ones(6)
    assert adaptive(gamma_book(level, exposure=5)).premium[-1] > 700


def test_a_small_risk_that_is_always_bad_keeps_its_own_mean():
    book = heavy_listing()
    bad = book.risk == 0
    ratio = np.where(bad, 10 * book.ratio.mean(), book.ratio)
    quote = adaptive(grid(ratio.reshape(200, 5), np.where(bad, 0.01, 1).reshape(200, 5)))
    assert weight_on(quote, "period cap") > 0.5
    assert quote.table["mean"].iloc[0] > 8 * book.ratio.mean()


def test_heavy_tails_are_set_aside_and_the_total_is_kept():
    quote = adaptive(book := heavy_listing())
    assert weight_on(quote, "counts", "claim cap") > 0.9
    assert quote.premium.mean() == approx(book.ratio.mean(), rel=0.1)
    assert quote.fit.model.account in quote.notes


def test_counts_follow_the_level_of_losses_that_inflate():
    rng = np.random.default_rng(4)
    counts = rng.poisson(0.3 * LASTING * np.exp(rng.normal(0, 0.25, (200, 8)).cumsum(axis=1)) + 1)
    severity = 100 * 1.15 ** np.arange(8)
    book = grid(counts * severity * rng.gamma(3, 1 / 3, counts.shape), counts=1.0 * counts.ravel())
    quote = adaptive(book)
    assert weight_on(quote, "counts") > 0.5
    assert quote.premium.mean() == approx(counts[:, -1].mean() * severity[-1], rel=0.1)


def test_a_large_book_is_scored_on_a_sample():
    rng = np.random.default_rng(3)
    level = np.exp(rng.normal(0, 0.2, (6000, 6)).cumsum(axis=1))
    model = credcore.fit(gamma_book(level, rng.lognormal(3, 1, (6000, 1))), model="adaptive").model
    assert model.drift.rho > 0.5 and model.gain > 0.1


def counted_book(first=(1, 1, 1, 1, 1)):
    """200 risks with claims of mean 1,000, but for the first: 10 a period, times `first`."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.repeat(rng.gamma(4, 5, 200), 5))
    counts[:5] = 10
    amount = 1000 * rng.lognormal(-0.8, 1.6**0.5, counts.sum())
    losses = np.bincount(np.repeat(np.arange(1000), counts), amount, 1000).reshape(200, 5)
    losses[0] = 10_000 * np.array(first)
    return grid(losses, counts=counts.astype(float))


@pytest.mark.parametrize("size", [5, 0.1])
def test_a_risk_whose_claims_are_always_of_another_size_is_priced_on_them(size):
    book = counted_book(size * np.array([0.8, 1.2, 1, 0.9, 1.1]))
    quote, truth = adaptive(book), 10_000 * size
    assert weight_on(quote, "counts") > 0.5
    assert quote.table["mean"].iloc[0] == approx(truth, rel=0.1, abs=300)
    low, high, verdict = quote.ranges(0.9)[["low", "high", "verdict"]].iloc[0]
    assert low < truth < high and verdict == ("above" if size > 1 else "below")
    assert any(f"count: {book.risks[0]} × " in note for note in quote.notes)
    assert "for the size of this" in weights.figures_explained(quote, 0)
    assert weights.weights_table(quote, 0).part.sum() == approx(quote.premium[0])
    model = quote.fit.model
    assert quote.premium.sum() / model.level.coming == approx(
        (book.ratio / model.level.of_cells(book)).sum() / 5, rel=1e-4
    )
    newcomer = quote_newcomers(quote, book.only(np.arange(200) == 0))
    assert newcomer.premium == approx(quote.premium[0])


def test_one_large_claim_earns_no_severity_factor():
    quote = adaptive(counted_book((1, 1, 30, 1, 1)))
    assert weight_on(quote, "counts") > 0.5
    assert quote.premium[0] == approx(10_000, rel=0.2)
    assert not any("own severity" in note for note in quote.notes)


def test_a_risk_too_small_to_earn_weight_is_named_if_it_is_always_bad():
    level = np.append(LASTING[1:], 2000)[:, None] * np.ones(8)
    book = gamma_book(level, exposure=5)
    quote = adaptive(replace(book, exposure=np.where(book.risk == 199, 0.001, book.exposure)))
    low, high = quote.ranges(0.9)[["low", "high"]].iloc[-1]
    assert low < 2000 < high
    assert any("may be too low" in note for note in quote.cost_ranges.notes())


def test_an_outsize_loss_is_capped_and_a_larger_one_costs_no_less():
    book = Fleets(listed=False).draw(np.random.default_rng(7)).book
    cell = np.flatnonzero(book.period == 4)[np.abs(book.coming_exposure - 30).argmin()]
    year, rates = book.exposure @ book.ratio / 5, []
    for years in (0.5, 1, 2, 3, 5):
        ratio = book.ratio.copy()
        ratio[cell] += years * year / book.exposure[cell]
        quote = adaptive(replace(book, ratio=ratio))
        assert weight_on(quote, "period cap") > 0.99
        rates.append(quote.premium[book.risk[cell]])
    assert (rates > 0.9 * np.maximum.accumulate(rates)).all()


def test_the_sample_goes_by_size_and_not_by_the_order_of_risks():
    rng = np.random.default_rng(3)
    exposure = rng.lognormal(0, 1, (6000, 1)) * np.ones(5)
    ratio = rng.poisson(exposure * rng.gamma(5, 0.2, (6000, 1))) / exposure
    order = rng.permutation(6000)
    first, second = (adaptive(grid(ratio[o], exposure[o])) for o in (slice(None), order))
    assert second.premium == approx(first.premium[order])
    assert second.fit.model.gain == approx(first.fit.model.gain)


def test_its_own_what_ifs_are_not_applied_again():
    quote = adaptive(SIXTY, cap=2, decay=0.5)
    assert quote.premium == approx(adaptive(SIXTY).premium)
    assert sum("is not applied" in note for note in quote.notes) == 2


def test_overrides():
    plain = adaptive(SIXTY).fit.rating
    assert adaptive(SIXTY, collective=900).premium == approx(
        plain.z * plain.own + (1 - plain.z) * 900
    )
    assert (adaptive(SIXTY, k=1e6).table.z < 0.01).all()
    table = weights.weights_table(quote := adaptive(SIXTY, z=0.5), 3)
    assert table.weight.iloc[-1] == 0.5 and table.part.sum() == approx(quote.premium[3])
    with pytest.raises(CredcoreError, match="not adaptive"):
        adaptive(SIXTY, posterior="bayes").table  # noqa: B018


def test_two_periods_fall_back_with_every_what_if():
    quote = adaptive(short := SIXTY.before(2), cap=1.5)
    assert quote.premium == approx(price(short, WhatIfs(cap=1.5)).premium)
    assert any("in place of the adaptive model" in note for note in quote.notes)


def test_a_newcomer_with_a_members_record_gets_its_premium():
    quote, first = adaptive(SIXTY), np.arange(60) == 0
    assert quote_newcomers(quote, SIXTY.only(first)).premium[0] == approx(quote.premium[0])


def test_a_newcomer_with_earlier_periods_and_no_claims_is_judged_on_its_losses():
    quote = adaptive(heavy_listing())
    cheap, dear = (quote_newcomers(quote, grid([[loss] * 7])) for loss in (1e3, 1e5))
    assert cheap.premium[0] < quote.collective < dear.premium[0]
    assert cheap.table.z.iloc[0] < quote.table.z.min()
    assert any("is judged on its losses" in note for note in cheap.notes)


def test_the_renewal_is_priced_close_to_its_true_costs():
    folder = FIXTURES / "renewal"
    files = [folder / "claims.csv", folder / "exposure.csv"]
    book = credcore.read(files, valued="2026-09-30", ldf=(1.4, 1.1, 1.03), factor="Vehicle Type")
    truth, quote = pd.read_csv(folder / "truth.csv", index_col=0).true_cost, adaptive(book)
    assert isinstance(quote.fit.model, Adaptive)
    assert (np.log(quote.table.premium / truth) ** 2).mean() ** 0.5 < 0.16
    assert weights.weights_table(quote, 0).part.sum() == approx(quote.table.premium.iloc[0])


def test_frequency_and_severity_by_hand():
    counts = np.array([2.0, 6, 10, 14])
    book = grid([[20, 60], [100, 140]], counts=counts)
    table = weights.frequency_and_severity(price(book))
    # Means 4 and 12; s² = 8; a = 32 − 8 / 2; Z = 56 / 64. Every claim is 10.
    assert table.z_frequency.tolist() == approx([0.875] * 2)
    assert table.credible_frequency.tolist() == approx([4.5, 11.5])
    assert table.credible_severity.tolist() == approx([10, 10])
    assert weights.frequency_and_severity(price(NINE)) is None


def test_severity_earns_little_weight_where_only_frequency_differs():
    table = weights.frequency_and_severity(price(heavy_listing()))
    assert table.z_frequency.mean() == approx(5 / (5 + 10 / 25), abs=0.03)
    assert table.z_severity.mean() < 0.2
