"""A seeded walk that lets moves pile up, with odd data arriving on the way."""

import os
import random
from dataclasses import replace

import pytest
from pytest import approx

from credcore import read
from credcore.desk.study.study import Study
from tests.books import ODD, RENEWAL, nasty_book, simulated
from tests.pages.driver import PAGES, go, start, study_of
from tests.pages.explorer import fault, moves, send

BOOKS = ("renewal", "nine-fleets", "sixty-fleets", "hachemeister")
UPLOADS = [
    *ODD.values(),
    read(RENEWAL / "one_fleet.csv"),
    read(RENEWAL / "summary.csv"),
    nasty_book(),
    simulated(0, 200, gaps=0.3),
]
STEPS = int(os.environ.get("WALK_STEPS", 40))
SEEDS = range(int(os.environ.get("WALK_SEEDS", 2)))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_traceback_and_no_figure_from_earlier_data(seed):
    rng, app = random.Random(seed), start(book=BOOKS[seed % len(BOOKS)])
    for _ in range(STEPS):
        luck, offered = rng.random(), [move for move in moves(app) if move.state is not None]
        if luck < 0.1:
            app.session_state["shelf"]["own"] = Study("upload", rng.choice(UPLOADS))
            app.session_state["arriving"] = "own"
        if luck < 0.25:
            go(app, rng.choice(PAGES[:4]))
        else:
            send(app, rng.choice(offered).state)
        assert fault(app) is None
        for shown in (frame.value for frame in app.dataframe if "standard_error" in frame.value):
            fresh = replace(study_of(app)).quote.table  # a copy works everything out again
            assert shown.premium.tolist() == approx(fresh.premium[shown.risk].tolist())
