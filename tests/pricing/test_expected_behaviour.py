"""Prices that an underwriter would not be surprised by, and what-ifs that agree."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import credcore
from credcore import WhatIfs, price
from credcore.desk import story
from credcore.engine import MODELS, z_doubt_boxes
from tests.books import NINE, SIXTY, arrays, grid


def falling(last):
    return grid([[800, 500, last], [800, 500, 100]], 10)


def test_more_loss_on_a_steep_line_does_not_lower_the_rate():
    rates = [price(falling(last), model="trend").premium[0] for last in np.linspace(100, 500, 41)]
    assert rates[0] == approx(1400 / 3 / 3)  # a third of the mean
    assert (np.diff(rates) > 0).all() and np.diff(rates).max() < 20


@given(st.floats(0, 1), st.sampled_from(["independent", "ar1"]))
def test_one_z_for_all_takes_no_line_below_zero(z, errors):
    options = {"errors": errors} | ({"rho": 0.3} if errors == "ar1" else {})
    quote = price(SIXTY, WhatIfs(z=z), model="trend", **options)
    assert (quote.amount > 0).all()


def test_a_price_outside_the_own_years_and_the_benchmark_is_named():
    quote = price(
        grid([[100, 200, 310, 400], [90, 100, 105, 100], [50, 40, 55, 50]]), model="trend"
    )
    assert quote.premium[0] > 400
    [note] = [note for note in quote.notes if "above every one" in note]
    assert "1 risk (Risk 1)" in note and "line" in note
    assert not [note for note in price(SIXTY).notes if "every one" in note]


def test_reversed_signs_and_nil_rates_are_not_priced_in_silence():
    ratio, exposure = arrays(NINE)
    assert "reverse the signs" in str(price(grid(-ratio, exposure)).notes)
    ratio[3] = 0
    assert "zero or less for 1 risk (Risk 4)" in str(price(grid(ratio), WhatIfs(z=1)).notes)


def test_a_textbook_model_says_when_one_loss_rules_it():
    ratio, exposure = arrays(SIXTY)
    ratio[7, 2] += 1e6 / exposure[7, 2]
    assert "One result drives the noise: Risk 8 in period 3" in str(
        price(grid(ratio, exposure)).notes
    )


@pytest.mark.parametrize("model", list(MODELS))
def test_with_a_collective_and_k_a_single_period_is_priced(model):
    book = grid([[100], [400], [0]], [[50], [150], [10]])
    for quote in (
        price(book, WhatIfs(k=50, collective=200), model=model),
        price(book, WhatIfs(k=50), model=model, collective=200),
    ):
        assert quote.premium == approx([150, 350, 200 * 5 / 6])
        assert quote.table.premium.between(quote.ranges().low, quote.ranges().high).all()
        assert "collective and k that you gave" in str(quote.notes)


def test_the_spread_sets_a_lone_range():
    # Z = ½ on a mean at the collective: a gamma of variance (1 − Z) × (0.3 × 200)².
    quote = price(grid([[200]], [[50]]), WhatIfs(k=50, collective=200, spread=0.3))
    variance = 0.5 * 60**2
    ends = stats.gamma(200**2 / variance, scale=variance / 200).ppf([0.05, 0.95])
    assert quote.ranges().iloc[0, :2].tolist() == approx(ends, rel=1e-4)


def test_rebalancing_counts_own_prices():
    book = credcore.example("renewal")
    free = price(book, WhatIfs(expenses=0.25))
    risk = int(free.amount.argmax())
    what_ifs = WhatIfs(expenses=0.25, swing=0.6, rebalance=True)
    cheap = replace(what_ifs, own_prices={book.risks[risk]: (0.8 * free.amount[risk], "Broker")})
    assert price(book, cheap).amount.sum() == approx(free.amount.sum())
    tight = price(book, replace(cheap, swing=0.0))
    assert "would reach their limits" in str(tight.notes) and "own prices" in str(tight.notes)


def test_the_boxes_for_doubt_about_z_heed_the_swing_limit():
    quote = price(NINE, WhatIfs(swing=0.2))
    boxes = z_doubt_boxes(quote, np.arange(9), quote.z_interval("bayes"), quote.fit.weight())
    assert np.abs(boxes / quote.collective - 1).max() == approx(0.2)


@pytest.mark.parametrize("what_ifs, used", [(WhatIfs(z=0.3), "30%"), (WhatIfs(k=1510 / 9), "50%")])
def test_the_estimated_z_is_told_from_the_one_in_use(what_ifs, used):
    told = story.about_z(price(NINE, what_ifs))
    assert "86% weight" in told and f"{used} is used" in told
