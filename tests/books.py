"""Books and helpers that several test files use."""

import json
import os
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

import credcore
from credcore import Portfolio, WhatIfs

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
RENEWAL = FIXTURES / "renewal"
PEERS = json.loads((FIXTURES / "peers.json").read_text())
NINE, FIVE, SIXTY, STATES = map(
    credcore.example, ("nine-fleets", "five-policyholders", "sixty-fleets", "hachemeister")
)
EVERYTHING = WhatIfs(trend=0.03, cap=2, decay=0.8, swing=0.3, expenses=0.2, profit=0.05)
NASTY = ["=1+1", "<b>x</b>", "$a$ *b*", "007", "</script>", ":smile: %{y}", "@a", "-x"]


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the public test data is not beside this clone")
    return path


def program(*names):
    """A missing program skips the test locally and fails it in CI."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    return unavailable(names[0])


def unavailable(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def grid(ratio, exposure=None, **fields):
    weights = None if exposure is None else np.array(exposure, dtype=float)
    return Portfolio.from_grid(np.array(ratio, dtype=float), weights, **fields)


def arrays(book):
    ratio, exposure = np.full((2, len(book.risks), len(book.periods)), np.nan)
    ratio[book.risk, book.period], exposure[book.risk, book.period] = book.ratio, book.exposure
    return ratio, exposure


def with_gaps():
    ratio, exposure = arrays(NINE)
    exposure[1, 3:5] = exposure[5, 6:] = exposure[8, :2] = 0
    return grid(ratio, exposure)


def nasty_book():
    ratio, exposure = arrays(NINE)
    return grid(ratio[:8], exposure[:8], risks=pd.Index(NASTY))


def simulated(seed, risks=30, periods=5, between=4.0, within=25.0, gaps=0.0):
    rng = np.random.default_rng(seed)
    exposure = rng.lognormal(0, 0.8, (risks, 1)) * rng.uniform(0.5, 1.5, (risks, periods))
    ratio = rng.normal(rng.normal(50, between**0.5, (risks, 1)), np.sqrt(within / exposure))
    exposure[:, 2:] *= rng.random((risks, periods - 2)) >= gaps
    return grid(ratio, exposure)


books = st.builds(
    simulated,
    seed=st.integers(0, 10**6),
    risks=st.integers(3, 15),
    periods=st.integers(4, 7),
    between=st.sampled_from([0.1, 4, 100]),
    gaps=st.sampled_from([0, 0.3]),
)

ODD = {
    "two risks": grid([[1, 3, 2, 5], [4, 8, 5, 6]]),
    "three risks": grid([[1, 3, 2, 2], [4, 8, 5, 7], [3, 3, 4, 9]]),
    "identical risks": grid([[1, 3, 2, 7]] * 5),
    "all zeros": grid(np.zeros((4, 4))),
    "no noise": grid([[0.1] * 4, [0.7] * 4, [0.3] * 4], [[1, 3, 7, 9]] * 3),
    "one claim": grid([[0, 0, 0, 0]] * 5 + [[0, 0, 9, 0]]),
    "dominant risk": grid(
        [[5, 5.1, 4.9, 5], [1, 9, 3, 4], [8, 2, 12, 9], [0, 4, 1, 1]], [[1e9], [1], [2], [1]]
    ),
    "unseen and seen once": grid(
        [[1, 3, 2, 4], [np.nan] * 4, [7, *[np.nan] * 3], [4, 9, 6, 5], [2, 2, 5, 1]]
    ),
    "negative": grid([[-1, -3, 2, -2], [-4, -8, -5, -7], [3, -3, 4, 0], [1, 1, 0, 2]]),
    "one risk": grid([[1, 3, 2, 6]]),
    "one row each": grid([[0], [2], [1], [7]], [[3], [2], [1], [1]]),
}


@cache
def renewal_book():
    """The synthetic renewal, valued and rated by vehicle type as its README has it."""
    files = [RENEWAL / "claims.csv", RENEWAL / "exposure.csv"]
    return credcore.read(files, valued="2026-09-30", ldf=(1.4, 1.1, 1.03), factor="Vehicle Type")
