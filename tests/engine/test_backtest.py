from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import credcore
from credcore import WhatIfs
from credcore.desk.backtest import CURRENT, adaptive_gain, backtest, suggest
from credcore.desk.findings import review
from credcore.engine.experience.valuation import Valuation
from credcore.engine.models.base import Options
from tests.books import EVERYTHING, FIXTURES, SIXTY, grid, public_data, simulated


@pytest.mark.parametrize(
    ("name", "roles", "expected"),
    [
        ("workers_comp.csv", "CL YR LOSS PR", [0.435, 0.528, 0.393]),
        (
            "schedule_p_commercial_auto.csv",
            "GRCODE AccidentYear IncurLoss EarnedPremNet",
            [0.906, 0.490, 0.762],
        ),
    ],
)
def test_backtest_on_public_data(name, roles, expected):
    book = credcore.read(
        public_data(name),
        **dict(zip(("risk", "period", "loss", "exposure"), roles.split(), strict=True)),
    )
    errors = backtest(book, Options(), WhatIfs()).table.error
    assert errors[
        ["Own mean", f"Last {book.words.period} only", "Bühlmann-Straub"]
    ].tolist() == approx(expected, abs=5e-4)


def test_backtest_by_hand():
    test = backtest(grid([[1, 3, 4], [5, 7, 9], [np.nan, np.nan, 50]]), Options(), WhatIfs())
    assert test.table.error[["Own mean", "Last period only"]].tolist() == approx([13 / 25, 5 / 25])
    assert test.quintiles("Own mean").to_numpy().tolist() == [[4, 2], [9, 6]]


def test_the_held_out_period_reaches_no_fit_cap_or_choice():
    last = SIXTY.period == 7
    other = replace(
        SIXTY,
        ratio=np.where(last, 9e4, SIXTY.ratio),
        expiring=SIXTY.expiring * 9,
    )
    one, two = (backtest(book, Options(), EVERYTHING).predictions for book in (SIXTY, other))
    assert len(one) == 11 and all(np.array_equal(one[name], two[name]) for name in one)
    assert suggest(SIXTY, Options(), WhatIfs())[:2] == suggest(other, Options(), WhatIfs())[:2]


def test_decay_is_suggested_when_risks_drift():
    rng = np.random.default_rng(0)
    found = suggest(
        grid(100 + rng.normal(0, 3, (500, 8)).cumsum(1) + rng.normal(0, 2, (500, 8))),
        Options(),
        WhatIfs(),
    )
    assert found.decay <= 0.5 and found.change < 0 and not found.within_noise


def drifting(seed=0, periods=8):
    steps = np.random.default_rng(seed).normal(0, 0.2, (150, periods))
    return grid(100 * np.exp(steps.cumsum(axis=1)))


def test_deviance_by_hand():
    test = backtest(grid([[1, 3, 4], [5, 7, -1]]), Options(), WhatIfs())
    # Own means 2 and 6 against a flat 4, and the negative loss counts as 0.
    assert test.table.deviance["Own mean"] == approx((4 * np.log(2) - 2 + 6) / 4)


def test_a_trend_what_if_is_no_skill():
    alike = grid(
        np.random.default_rng(0).normal(100, 5, (1, 6)).repeat(30, 0) * 1.1 ** np.arange(6)
    )
    table = backtest(alike, Options(), WhatIfs(trend=0.1)).table
    assert table.loc[CURRENT, ["deviance", "error"]].tolist() == approx([1, 1])


def test_a_far_worse_method_is_never_within_noise():
    ratio = np.random.default_rng(0).normal(100, 5, (30, 5))
    ratio[0, 3] = 200
    table = backtest(grid(ratio), Options(), WhatIfs()).table
    assert table.error["Last period only"] > 4
    assert "worse" in table.verdict["Last period only"]


def test_a_young_year_is_not_taken_at_face_value():
    reported = np.array([1, 1, 1, 0.8, 0.5])
    book = grid(np.outer([60, 80, 100, 120, 140], reported), valuation=Valuation(ldf=(2, 1.25)))
    test = backtest(book, Options(), WhatIfs(), periods=2)
    assert test.table.error["Own mean"] == approx(0, abs=1e-12)
    assert test.actual_to_expected(CURRENT) == approx(1)
    assert test.lift(CURRENT) == approx(140 / 60)


def test_a_renewal_is_tested_without_its_held_out_year():
    files = [FIXTURES / "renewal" / name for name in ("claims.csv", "exposure.csv")]
    book = credcore.read(files, valued="2026-09-30", ldf=(1.4, 1.1, 1.03), factor="Vehicle Type")
    other = book.scaled(np.where((book.period == 5) & (book.risk % 2 == 0), 9.0, 1.0))
    one, two = (backtest(each, Options(), WhatIfs(claim_cap=25_000)) for each in (book, other))
    assert not one.skipped and len(one.cells) == 45
    assert all(one.predictions[name] == approx(two.predictions[name]) for name in one.predictions)
    assert one.table.deviance["Rating factors alone"] < 1
    assert one.actual_to_expected(CURRENT) == approx(1, abs=0.25)


def test_an_unfinished_year_with_no_valuation_is_not_held_out():
    book = credcore.read([FIXTURES / "renewal" / name for name in ("claims.csv", "exposure.csv")])
    assert backtest(book, Options(), WhatIfs()).held_out[0].period == 4
    assert adaptive_gain(book, Options(), WhatIfs()) is None


def test_ranges_are_checked_by_size():
    held = backtest(simulated(0, risks=200, periods=7), Options(), WhatIfs(), 3).ranges_held(0.9)
    assert held.cases.tolist() == [200, 200, 200, 600]
    assert held.inside.to_numpy() == approx(0.9, abs=0.06)


def test_the_adaptive_model_is_offered_only_where_it_clearly_gains():
    gain = adaptive_gain(book := drifting(), Options(), WhatIfs())
    deviance = backtest(book, Options(), WhatIfs(), 3).table.deviance
    assert gain.share == approx(1 - deviance["Adaptive"] / deviance[CURRENT])
    assert f"{gain.share:.0%} less error" in gain.sentence
    assert adaptive_gain(book, Options(model="adaptive"), WhatIfs()) is None
    for steady in (simulated(0, risks=150, periods=8), book.before(2)):
        assert adaptive_gain(steady, Options(), WhatIfs()) is None


def test_a_model_that_back_tests_worse_is_not_suggested():
    def trend_finding(level):
        noise = np.random.default_rng(0).normal(0, 1, (20, len(level)))
        found = review(credcore.fit(grid(100 + np.arange(20)[:, None] + level + noise)))
        return next(finding for finding in found if "has a trend" in finding.text)

    assert trend_finding(np.arange(20)).model == "trend"
    fallen_back = trend_finding(np.append(np.arange(17), [8, 8, 8]))
    assert fallen_back.model is None and "worse than the settings in force" in fallen_back.text
