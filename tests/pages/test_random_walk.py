"""A seeded walk over pages, tabs and controls, with new data arriving on the way."""

import os
import random
from dataclasses import replace

import pytest
from pytest import approx

from credcore.study.study import Study
from tests.books import ODD, nasty_book, simulated
from tests.pages.driver import PAGES, go, run, start, study_of

UPLOADS = [*ODD.values(), nasty_book(), simulated(0, 200, gaps=0.3)]
STEPS = int(os.environ.get("WALK_STEPS", 60))
SEEDS = range(int(os.environ.get("WALK_SEEDS", 4)))


def touch(rng, control):
    if control.type == "slider":
        control.set_value(type(control.value)(rng.choice([control.min, control.max])))
    elif control.type == "select_slider":
        label = rng.choice([control.options[0], control.options[-1], rng.choice(control.options)])
        digits = label.strip("±×%")
        control.set_value(
            float(digits) / (100 if "%" in label else 1) if digits[-1].isdigit() else label
        )
    elif control.type == "selectbox" and control.options:
        control.select_index(rng.randrange(len(control.options)))
    elif control.type == "multiselect":
        control.set_value(
            [] if control.value or "methods" in control.key else [rng.choice(control.options)]
        )
    elif control.type == "number_input":
        control.set_value(
            rng.choice([control.min or 0, control.max if (control.max or 1e99) < 1e31 else 1, 1])
        )
    elif control.type == "text_input":
        control.set_value(rng.choice(["", "1.5 1.1", "(", "1"]))
    elif control.type == "toggle":
        control.set_value(not control.value)
    elif control.type == "button":
        control.click()


def step(rng, app, page):
    move = rng.random()
    if move < 0.15:
        return rng.choice(PAGES)
    if move < 0.2:
        app.session_state["shelf"]["own"] = Study("upload", rng.choice(UPLOADS))
        app.session_state["arriving"] = "own"
    elif move < 0.45 and app.tabs:
        app.session_state[f"{page}_tab"] = rng.choice(app.tabs).label
    else:
        root = app.main if move < 0.7 or not list(app.sidebar.selectbox) else app.sidebar
        kinds = (
            "slider",
            "select_slider",
            "selectbox",
            "multiselect",
            "number_input",
            "text_input",
            "toggle",
            "button",
        )
        controls = [each for each in root if each.type in kinds and not each.disabled]
        if controls:
            touch(rng, rng.choice(controls))
    return page


@pytest.mark.parametrize("seed", SEEDS)
def test_no_traceback_and_no_figure_from_earlier_data(seed):
    rng, page = random.Random(seed), "premiums"
    app = start(page, book=rng.choice(["nine-fleets", "sixty-fleets", "hachemeister"]))
    for _ in range(STEPS):
        go(app, page := step(rng, app, page))
        for shown in (frame.value for frame in app.dataframe if "standard_error" in frame.value):
            fresh = replace(study_of(app)).quote.table  # a copy works everything out again
            assert shown.premium.tolist() == approx(fresh.premium[shown.risk].tolist())
    assert run(app).title
