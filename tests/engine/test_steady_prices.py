"""No forecast sees its future, and no single loss jolts a price. All books are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.fleets import Fleets, tiny_policies, with_claim
from credcore import WhatIfs, fit, price
from credcore.desk.backtest import backtest
from credcore.desk.backtest.scores import deviance
from credcore.desk.weights import weights_table
from credcore.engine import MODELS, Options
from credcore.engine.models.adaptive import contest
from credcore.engine.models.adaptive.kalman import Drift
from credcore.engine.models.adaptive.measures import candidate_measures
from credcore.engine.pricing.ranges.past import one_step_forecasts
from tests.books import grid

LEVELLED, CAPPED = "adaptive-levelled", WhatIfs(claim_cap=5000)
seeds = st.integers(0, 10**6)


def few(examples):
    return settings(max_examples=examples, phases=[Phase.generate], derandomize=True)


def fleets(seed, **design):
    book = Fleets(**{"fleets": 30, "drift": 0.1} | design).draw(np.random.default_rng(seed)).book
    counts = np.bincount(book.claims.cell, minlength=len(book.ratio)).astype(float)
    segments = {"region": pd.Categorical((np.arange(len(book.risks)) % 3).astype(str))}
    return replace(book, counts=counts, segments=segments)


def changed_from(book, period, seed):
    """With other losses, claims and counts in this period and all later ones."""
    rng, later = np.random.default_rng(seed), book.period >= period
    book = book.scaled(np.where(later, rng.lognormal(0, 1, len(later)), 1))
    return with_claim(book, rng.choice(np.flatnonzero(later)), 1e6)


@few(15)
@given(seeds, st.integers(1, 4))
def test_no_candidate_in_the_contest_sees_the_period_that_it_forecasts(seed, period):
    book = fleets(seed, gaps=0.3)
    measures = candidate_measures(book)
    assert {each.kind for each in measures} == {"losses", "period cap", "claim cap", "counts"}
    ks = np.full((len(measures), 1), 80.0)

    def forecasts(book):
        figures = contest.figures_as_known(book, measures, 150.0, 100.0)[1]
        return contest.past_forecasts(book, figures, ks, Drift(0.7, 0.85))

    before, after = forecasts(book), forecasts(changed_from(book, period, seed))
    assert after[: period + 1] == approx(before[: period + 1], rel=1e-12)
    assert period == 4 or not np.allclose(after[period + 1], before[period + 1])


@pytest.mark.parametrize("model", MODELS)
@few(2)
@given(seeds, st.integers(3, 5))
def test_the_misses_behind_the_ranges_are_of_forecasts_from_earlier_periods(model, seed, period):
    def past(book):
        quote = price(book, model=model)
        return one_step_forecasts(quote.prepared, 1.0, quote.large_losses)

    book = fleets(seed, years=6, gaps=0.3)
    before, after = past(book), past(changed_from(book, period, seed))
    assert period in before.period
    assert after.forecast[after.period <= period] == approx(
        before.forecast[before.period <= period], rel=1e-9
    )


@few(3)
@given(seeds, st.integers(3, 4))
def test_no_contender_in_the_back_test_sees_a_held_out_period(seed, period):
    book = fleets(seed, trucks=True)
    before, after = (
        backtest(each, Options(model=LEVELLED), replace(CAPPED, trend=0.05), periods=2)
        for each in (book, changed_from(book, period, seed))
    )
    earlier = before.book.period[before.cells] <= period
    assert len(before.predictions) >= 10 and earlier.any()
    for name, predicted in before.predictions.items():
        assert after.predictions[name][earlier] == approx(predicted[earlier], rel=1e-9), name


@pytest.mark.parametrize(("model", "what_ifs"), [("adaptive", WhatIfs()), (LEVELLED, CAPPED)])
@few(3)
@given(seeds)
def test_prices_are_continuous_in_a_loss(model, what_ifs, seed):
    """Halving the range of a claim towards its larger change would close in on any jump."""
    book = fleets(seed, trucks=True, severity_cv=0.5)

    def rates(amount):
        return np.log(price(with_claim(book, seed % 150, amount), what_ifs, model=model).premium)

    ends = [(amount, rates(amount)) for amount in (1.0, 2.0**20)]
    while ends[1][0] - ends[0][0] > 0.5:
        middle = (amount := (ends[0][0] + ends[1][0]) / 2, rates(amount))
        ends = [max(ends, key=lambda end: np.abs(end[1] - middle[1]).max()), middle]
        ends.sort(key=lambda end: end[0])
    assert np.abs(ends[1][1] - ends[0][1]).max() < 5e-4


@few(25)
@given(seeds, st.sampled_from([10, 1000, 1e6]), st.booleans())
def test_a_new_claim_does_not_lower_its_own_fleets_price(seed, amount, trucks):
    book, cell = fleets(seed, trucks=trucks, severity_cv=0.5), seed % 150
    before, after = (
        price(each, CAPPED, model=LEVELLED).premium[book.risk[cell]]
        for each in (book, with_claim(book, cell, amount))
    )
    assert after > 0.99 * before


def test_a_claim_of_a_million_barely_moves_the_other_fleets_before_the_load():
    moves = []
    for seed in range(15):
        book, cell = fleets(seed, trucks=True), 10 * seed + seed % 5
        before, after = (
            price(each, CAPPED, model=LEVELLED).steps.estimate
            for each in (book, with_claim(book, cell, 1e6))
        )
        moves.append(np.abs(np.delete(after / before - 1, book.risk[cell])).max())
    assert np.median(moves) < 0.04


def test_the_levelled_model_keeps_the_level_that_it_is_given():
    rng = np.random.default_rng(0)
    level = np.exp(rng.normal(0, 0.15, (200, 6)).cumsum(axis=1)) * 1.2 ** np.arange(6)
    book = grid(rng.gamma(50, level / 50))
    quote = price(book, model=LEVELLED)
    assert quote.fit.model.drift.share > 0.5  # so the latest, dearest periods weigh most
    assert quote.premium.mean() == approx(book.ratio.mean(), rel=0.01)


def test_the_levelled_model_returns_capped_claims_once():
    book = fleets(0, fleets=100, drift=0)
    quote = price(book, CAPPED, model=LEVELLED)
    premiums, losses = quote.balance
    assert quote.load > 0 and premiums == approx(losses, rel=0.02)
    assert weights_table(quote, 0).part.sum() == approx(quote.premium[0])


@pytest.mark.parametrize("years", [2, 3])
def test_many_tiny_risks_are_priced_no_worse_than_by_a_glm(years):
    import statsmodels.api as sm

    totals = np.zeros(3)
    for seed in range(5):
        book, cost, _ = tiny_policies(np.random.default_rng(seed), 4000, years)
        design = sm.add_constant(
            pd.get_dummies(pd.DataFrame(book.mix.factors), drop_first=True) * 1.0
        )
        glm = sm.GLM(book.mix.loss, design, sm.families.Poisson(), exposure=book.exposure).fit()
        theirs = np.exp(design.to_numpy()[book.last_cell] @ glm.params.to_numpy())
        ours = [price(book, model=model).premium for model in (LEVELLED, "buhlmann-straub")]
        totals += [deviance(cost, rates, 1e-9).sum() for rates in (*ours, theirs)]
    assert totals[0] < totals[2] and totals[1] < 1.01 * totals[2]


def test_only_the_default_beside_rating_factors_limits_the_between_variance():
    book = tiny_policies(np.random.default_rng(2), 4000, 2).book  # one claim makes its a
    limited = fit(book)
    assert limited.between == approx((limited.collective / 2) ** 2, rel=0.01)
    assert limited.raw_between > 10 * limited.between
    assert any("It is held at" in note for note in limited.notes)
    assert price(book, WhatIfs(k=2)).fit.k == approx(2)
    for other in (fit(replace(book, factors=())), fit(book, between="bichsel-straub")):
        assert other.between == other.raw_between > limited.between


def test_the_loss_that_all_fleets_pay_for_is_named():
    def named(book, what_ifs, model):
        return [note for note in price(book, what_ifs, model=model).notes if "raises every" in note]

    book = fleets(0)
    hit = with_claim(book, 7, 1e6)
    share = hit.ratio[7] * hit.exposure[7] / (hit.ratio @ hit.exposure)
    assert f"makes {share:.0%} of the book's losses" in named(hit, WhatIfs(), "adaptive")[0]
    assert not named(book, WhatIfs(), "adaptive") and not named(hit, CAPPED, LEVELLED)


@few(40)
@given(seeds)
def test_a_cap_under_a_falling_line_leaves_every_rate_above_zero(seed):
    rng = np.random.default_rng(seed)
    ratio = rng.gamma(0.7, 100, (6, 5)) * rng.gamma(2, 1, (6, 1)) * 0.7 ** np.arange(5)
    quote = price(grid(ratio), WhatIfs(cap=2), model="trend")
    assert (quote.premium > 0).all()
