from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import credcore
from credcore import WhatIfs
from credcore.models.base import Options
from credcore.pricing.backtest import backtest, suggest
from tests.books import EVERYTHING, SIXTY, grid, public_data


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
