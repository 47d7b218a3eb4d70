"""Under the recommendation prices move as an underwriter expects, and see no future."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.level import moves, with_claim
from credcore import recommend
from credcore.desk.backtest import CURRENT
from credcore.desk.backtest.contenders import duel
from credcore.desk.backtest.history import History
from tests.level.renewed import book

seeds, claims = st.integers(1, 4), st.integers(0, 10**6)
amounts = st.floats(2, 6.5).map(lambda power: 10**power)
seeded = settings(max_examples=15, deadline=None, derandomize=True)


@cache
def quote(seed):
    return recommend(book(seed)).quote


@seeded
@given(seeds, claims, amounts)
def test_one_more_pound_moves_no_price(seed, claim, amount):
    claim %= len(book(seed).claims.cell)
    before, after = (
        recommend(with_claim(book(seed), claim, amount + more)).quote.premium for more in (0, 1)
    )
    assert after == approx(before, rel=2e-4)


def test_a_claim_that_grows_past_the_cap_and_into_the_tail_makes_no_jump():
    """A steep stretch shrinks with the step that crosses it, and a jump does not."""

    @cache
    def logs(size):
        return np.log(recommend(with_claim(book(1), 700, size)).quote.premium)

    def step(ends):
        return np.abs(logs(ends[1]) - logs(ends[0])).max()

    sizes = np.geomspace(0.5, 16, 24) * quote(1).what_ifs.claim_cap
    for low, high in sorted(pairwise(sizes), key=step)[-3:]:
        for _ in range(7):
            low, high = max(pairwise((low, (low + high) / 2, high)), key=step)
        assert step((low, high)) < 2e-4


@seeded
@given(seeds, claims, amounts)
def test_a_new_claim_never_lowers_its_own_fleets_price_by_more_than_a_percent(seed, claim, amount):
    assert moves(book(seed), quote(seed), claim % len(book(seed).claims.cell), amount)[0] > -0.01


def test_a_claim_of_a_million_moves_the_others_little():
    rng = np.random.default_rng(0)
    moved = [
        moves(book(seed), quote(seed), int(claim), 1e6)[1]
        for seed in range(1, 5)
        for claim in rng.integers(len(book(seed).claims.cell), size=4)
    ]
    assert np.median(moved) < 0.04


@pytest.mark.parametrize("files", ["listing", "two exports", "summary"])
def test_a_later_period_changes_no_forecast_of_an_earlier_one(files):
    data = book(files=files)
    later = data.period == data.period.max()
    changed = data.scaled(np.where(later, 3.0, 1.0))
    if (rows := data.valuations) is not None:
        factors = np.where(rows.period == data.periods[-1], 3, 1)
        changed = replace(changed, valuations=rows.assign(incurred=rows.incurred * factors))
    forecasts = []
    for each in (data, changed):
        found = recommend(each)
        histories = (
            History.of(each, found.what_ifs),
            History.of_record(found.quote.trended_experience, found.what_ifs),
        )
        forecasts += [
            duel(one, found.options, "buhlmann").predictions[CURRENT] for one in histories
        ]
    assert recommend(changed).what_ifs.trend != approx(recommend(data).what_ifs.trend)
    assert all(each == approx(forecasts[0], rel=1e-6) for each in forecasts)
