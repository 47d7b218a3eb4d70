from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import credcore
from credcore import CredcoreError, WhatIfs, fit, price
from credcore.desk import story
from credcore.desk.comparing import changes
from credcore.desk.findings import review
from credcore.desk.study.edits import with_cell
from credcore.engine.experience.listings import Claims
from credcore.engine.models import MODELS
from credcore.engine.pricing.quoting import quote_newcomers
from credcore.engine.pricing.ranges import boxes
from tests.books import EVERYTHING, NINE, PEERS, SIXTY, STATES, arrays, books, grid, simulated

PLAIN = np.array(PEERS["nine_fleets"]["unbiased"]["premium"])
RATIO, EXPOSURE = arrays(NINE)


def premiums(book, **what):
    return price(book, WhatIfs(**what)).table.premium.to_numpy()


def test_neutral_settings_change_nothing():
    assert premiums(NINE) == approx(PLAIN)
    assert premiums(NINE, cap=1e6, swing=10, development={"10": 1}) == approx(PLAIN)
    assert price(NINE).table.quote.to_numpy() == approx(PLAIN * EXPOSURE[:, -1])


@given(books, st.floats(1, 1.3), st.floats(0, 0.2))
def test_a_cap_and_a_swing_limit_keep_the_total(book, cap, swing):
    quote = price(book, WhatIfs(cap=cap, swing=swing))
    mean = np.average(book.ratio, weights=book.exposure)
    assert (quote.table.against_collective.abs() <= swing + 1e-9).all()
    if abs(mean / quote.collective - 1) <= swing + 1e-9:
        assert np.average(quote.table.premium, weights=quote.table.exposure) == approx(mean)
    else:
        assert any("cannot keep the total" in note for note in quote.notes)


def test_rebalancing_without_a_swing_limit_says_why_the_total_moves():
    quote = price(NINE, WhatIfs(rebalance=True, own_prices={"1": (9000, "Kept")}))
    assert quote.premium == approx(PLAIN)
    assert any("only under a swing limit" in note for note in quote.notes)


def test_a_cap_returns_as_a_flat_load():
    capped = np.minimum(RATIO, 2 * 664150 / 1510)
    load = ((RATIO - capped) * EXPOSURE).sum() / 1510
    assert premiums(NINE, cap=2) == approx(fit(grid(capped, EXPOSURE)).rating.premium + load)


def test_a_claim_cap_works_on_trended_claims():
    book = grid(
        [[100, 30], [10, 20]],
        claims=Claims(np.array([0, 0, 1, 2, 3]), np.array([90.0, 10, 30, 10, 20])),
    )
    quote = price(book, WhatIfs(claim_cap=50, trend=0.1))
    assert quote.weighted_experience.ratio == approx([50 + 12.1, 33, 12.1, 22])
    assert quote.load == approx((108.9 - 50) / 4)
    with pytest.raises(CredcoreError, match="claims listing"):
        price(NINE, WhatIfs(claim_cap=50))


def test_trend_and_development_scale_the_periods():
    factors = 1.05 ** np.arange(10, 0, -1) * np.r_[np.ones(9), 1.3]
    expected = fit(grid(RATIO * factors, EXPOSURE)).rating.premium
    assert premiums(NINE, trend=0.05, development={"10": 1.3}) == approx(expected)
    assert price(STATES, WhatIfs(trend=0.1)).weighted_experience.ratio[0] == approx(
        1738 * 1.1**3
    )  # 12 quarters


def test_leaving_out_equals_a_smaller_book_and_keeps_next_exposure():
    exposure = EXPOSURE.copy()
    exposure[:, 9] = exposure[8, 4] = 0
    quote = price(
        NINE, WhatIfs(without_risks=["1"], without_periods=["10"], without_cells=[("9", "5")])
    )
    assert quote.premium == approx(fit(grid(RATIO[1:], exposure[1:])).rating.premium)
    assert quote.table.next_exposure.tolist() == EXPOSURE[1:, 9].tolist()
    assert changes(quote, price(NINE)).baseline_rate.to_numpy() == approx(PLAIN[1:])


def test_decay_fades_the_weights_but_not_k():
    weights = EXPOSURE * 0.8 ** np.arange(9, -1, -1)
    table = price(NINE, WhatIfs(decay=0.8)).table
    assert table["mean"].to_numpy() == approx((weights * RATIO).sum(1) / weights.sum(1))
    assert table.z.to_numpy() == approx(weights.sum(1) / (weights.sum(1) + 695107.0 / 26195.97))


def test_by_simulation_decay_does_not_bias_k():
    ks = [price(simulated(seed, 2000, 8), WhatIfs(decay=0.6)).fit.k for seed in range(20)]
    assert np.mean(ks) == approx(25 / 4, rel=0.05)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_every_what_if(model):
    quote = price(SIXTY, EVERYTHING, model=model)
    faded = price(SIXTY, WhatIfs(decay=0.5), model=model)
    finds_its_own = "decay" in MODELS[model].REPLACES
    assert np.allclose(faded.premium, price(SIXTY, model=model).premium) == finds_its_own
    assert np.abs(quote.limited.rates / SIXTY.expiring - 1).max() <= 0.3 + 1e-9
    ranges = quote.ranges()
    assert ranges.equals(price(SIXTY, replace(EVERYTHING, swing=None), model=model).ranges())
    assert sum(quote.steps.moves(7).values()) == approx(quote.amount[7] / SIXTY.next_exposure[7])


def test_overrides():
    totals, means = EXPOSURE.sum(1), (RATIO * EXPOSURE).sum(1) / EXPOSURE.sum(1)
    assert premiums(NINE, k=100, collective=400) == approx(
        (totals * means + 100 * 400) / (totals + 100)
    )
    assert premiums(NINE, z=0.5) == approx((means + 664150 / 1510) / 2)


def test_an_impossible_swing_limit_says_so():
    quote = price(NINE, WhatIfs(swing=0.1, expiring=dict.fromkeys(NINE.risks, 100)))
    assert quote.premium == approx([110] * 9)
    assert "cannot keep the total" in quote.notes[-1] and "75.0% too low" in quote.notes[-1]


def test_ranges_go_through_the_same_loads():
    plain = credcore.premium_intervals(fit(NINE))
    quote = price(NINE, WhatIfs(cap=2, expenses=0.2, next_exposure={"1": 10}))
    ranges = quote.ranges()
    assert ranges.high.to_numpy() == approx(plain.high.to_numpy())
    assert ranges.quote_low.iloc[0] == approx(plain.low.iloc[0] / 0.8 * 10)
    assert ranges.verdict[["2", "5", "7"]].tolist() == ["below", "above", ""]


def test_doubt_about_z_alone_reproduces_gaus_figure():
    quote = price(credcore.example("five-policyholders"))
    box = boxes.z_doubt_boxes(quote, np.array([0]), quote.z_interval("bayes-gau", level=0.95), 5)
    assert box[[0, 2, 4], 0] == approx(
        199.52 + np.array([0.6029, 0.2910, 0.0538]) * (185.6 - 199.52), abs=0.01
    )


@pytest.mark.parametrize(
    "what",
    [
        {"cap": 0.5},
        {"decay": 0},
        {"swing": -1},
        {"trend": 5},
        {"z": 2},
        {"trend": None},
        {"decay": float("nan")},
    ],
)
def test_a_wrong_what_if_is_named(what):
    with pytest.raises(CredcoreError, match=next(iter(what))):
        WhatIfs(**what)


def test_edits_change_remove_and_restore_cells():
    gone = with_cell(NINE, "9", "5", 0, 0)
    assert len(gone.ratio) == 89
    assert fit(with_cell(gone, "9", "5", 1818 * 4, 4)).rating.premium == approx(PLAIN)
    assert arrays(with_cell(NINE, "1", "2", 30, 10))[0][0, 1] == 3
    assert arrays(NINE)[0][0, 1] == 514


def test_a_new_risk_is_priced_on_the_books_parameters():
    found = quote_newcomers(
        price(NINE), grid([[900, 300]], [[10, 10]]), WhatIfs(next_exposure={"1": 12})
    )
    z = 20 / (20 + 695107.0 / 26195.97)
    assert [*found.table.z, *found.amount] == approx([z, 12 * (z * 600 + (1 - z) * 433.4459)])


@pytest.mark.parametrize("model", list(MODELS))
@pytest.mark.parametrize(
    "what_ifs",
    [EVERYTHING, WhatIfs(k=40, swing=0.1), WhatIfs(z=0.4), WhatIfs(collective=900, decay=0.7)],
)
def test_newcomers_with_the_records_of_fleets_get_those_fleets_quotes(model, what_ifs):
    quote, twins = price(SIXTY, what_ifs, model=model), np.arange(60) % 7 == 3
    found = quote_newcomers(quote, SIXTY.only(twins))
    assert found.amount == approx(quote.amount[twins])
    assert found.table.z.to_numpy() == approx(quote.table.z[twins])
    ends = ["low", "high"]
    assert found.ranges()[ends].to_numpy() == approx(
        quote.ranges()[ends][twins].to_numpy(), rel=0.25
    )


def test_a_newcomer_is_priced_with_the_books_posterior():
    quote = price(NINE, WhatIfs(posterior="bayes"))
    assert quote_newcomers(quote, grid(RATIO[8:], EXPOSURE[8:])).amount == approx(quote.amount[8:])


@pytest.mark.parametrize("model", list(MODELS))
def test_a_newcomer_of_one_period_gets_a_price_and_both_ranges(model):
    found = quote_newcomers(price(SIXTY, model=model), grid([[900]], [[20]]))
    (low, high), (least, most) = found.ranges().iloc[0, :2], found.next_losses().iloc[0, :2]
    assert 0 <= least < low <= found.premium[0] <= high < most


def test_the_story_reads_from_the_numbers():
    quote = price(NINE)
    assert (
        story.headline(quote, story.most_moved(quote))
        == "Fleet 9's own record earns 58% weight, so it pays 642, not its own 795."
    )


def test_a_trend_that_a_what_if_brings_in_is_not_blamed_on_the_book():
    quote = price(SIXTY, WhatIfs(trend=0.15))
    [text] = [
        f.text for f in review(quote.fit_before_overrides, quote.what_ifs) if f.model == "trend"
    ]
    assert text.startswith("The what-ifs leave a trend") and "falls" in text


def test_warnings_name_the_loss_and_the_risk():
    ratio, exposure = arrays(simulated(0, between=30))
    ratio[11, 2] = 900
    texts = " ".join(finding.text for finding in review(fit(grid(ratio, exposure))))
    assert "Risk 12 in period 3" in texts and "Risk 12 drives the result" in texts
    assert [finding.text[:18] for finding in review(fit(NINE))] == ["With only 9 fleets"]


def test_a_rate_below_zero_is_named():
    book = grid([[90, 62, 31, 2], [50, 52, 49, 51], [20, 42, 58, 80]])
    assert "below zero for 1 risk (Risk 1)" in str(
        price(book, WhatIfs(decay=0.5), model="trend").notes
    )


def test_trend_premiums_move_smoothly_with_decay():
    rates = [
        price(SIXTY, WhatIfs(decay=d), model="trend").premium for d in np.linspace(0.7, 1, 151)
    ]
    assert np.abs(np.diff(np.log(rates), axis=0)).max() < 0.01


def test_decay_with_correlated_periods_only_ever_lowers_z():
    zs = [price(STATES, WhatIfs(decay=d), model="ar1").fit.z() for d in (1, 0.8, 0.5, 0.1)]
    assert zs == sorted(zs, reverse=True)
    what = WhatIfs(decay=0.6)
    assert price(NINE, what, model="ar1", rho=0).premium == approx(
        price(NINE, what, between="reml").premium
    )


def test_a_cap_loses_no_money_under_a_trend():
    plain, capped = (price(STATES, WhatIfs(cap=cap), model="trend") for cap in (None, 1.1))
    assert capped.balance[0] == approx(plain.balance[0], rel=0.005)


def test_headlines_give_the_rate_that_is_quoted():
    assert "pays 2,426 now and 2,025 in the long run" in story.headline(
        price(STATES, model="ar1"), 0
    )
    assert "on its slope, so it pays 2,457" in story.headline(price(STATES, model="trend"), 0)


@pytest.mark.parametrize(
    ("model", "rest"), [("buhlmann-straub", "the collective"), ("hierarchical", "its segment")]
)
def test_the_headline_names_what_gets_the_rest_of_the_weight(model, rest):
    assert story.about_z(price(SIXTY, model=model)).endswith(f"and {rest} the rest.")
