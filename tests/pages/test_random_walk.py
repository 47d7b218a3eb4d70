"""A seeded walk over pages, tabs and controls, with new data arriving on the way."""

import os
import random
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from credcore import read
from credcore.desk.study.study import Study
from tests.books import ODD, RENEWAL, nasty_book, simulated
from tests.pages.driver import PAGES, go, run, start, study_of, tab

BOOKS = ("renewal", "nine-fleets", "sixty-fleets", "hachemeister")
UPLOADS = [
    *ODD.values(),
    read(RENEWAL / "one_fleet.csv"),
    read(RENEWAL / "summary.csv"),
    nasty_book(),
    simulated(0, 200, gaps=0.3),
]
STEPS = int(os.environ.get("WALK_STEPS", 60))
SEEDS = range(int(os.environ.get("WALK_SEEDS", 4)))


def open_drawers(app):
    for key in (
        "expenses",
        "cap",
        "decay",
        "trend",
        "valued",
        "factor",
        "without_risks",
        "collective",
        "between",
        "level",
    ):
        app.session_state[f"drawer_{key}"] = True
    app.session_state["price"] = app.session_state["terms"] = True
    return app


def clear(control):
    """As the × in a control does. True if it has one."""
    if control.type == "multiselect":
        control.set_value([])
    elif control.type in ("text_input", "text_area"):
        control.set_value("")
    elif control.type in ("selectbox", "number_input") and not control.proto.HasField("default"):
        control.set_value(None)
    else:
        return False
    return True


def touch(rng, control):
    if rng.random() < 0.25 and clear(control):
        return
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
    elif control.type in ("toggle", "checkbox"):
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
            "checkbox",
            "button",
        )
        controls = [each for each in root if each.type in kinds and not each.disabled]
        if controls:
            touch(rng, rng.choice(controls))
    return page


@pytest.mark.parametrize("seed", SEEDS)
def test_no_traceback_and_no_figure_from_earlier_data(seed):
    rng, page = random.Random(seed), "premiums"
    app = start(page, book=BOOKS[seed % len(BOOKS)])
    for _ in range(STEPS):
        open_drawers(app)
        go(app, page := step(rng, app, page))
        for shown in (frame.value for frame in app.dataframe if "standard_error" in frame.value):
            fresh = replace(study_of(app)).quote.table  # a copy works everything out again
            assert shown.premium.tolist() == approx(fresh.premium[shown.risk].tolist())
    assert run(app).title


@pytest.mark.parametrize("label", ["Table", "One fleet", "New fleet"])
def test_every_control_can_be_cleared(label):
    link = {"focus": "MF1002", "claim_cap": "20000", "set_k": "90", "set_collective": "500"}
    app = tab(start(book="renewal", without_risks="MF1001", **link), "premiums", label)
    root = (lambda: app.sidebar) if label == "Table" else (lambda: app.main)
    cleared = 0
    if label == "New fleet":  # its form opens empty
        next(each for each in app.text_input if each.label == "Name").set_value("Zed")
        next(each for each in app.number_input if each.label == "Van").set_value(5.0)
    run(open_drawers(app))
    for position in range(len(list(root()))):
        controls = list(root())
        value = getattr(controls[position], "value", None) if position < len(controls) else None
        if not isinstance(value, pd.DataFrame) and value:
            cleared += clear(controls[position]) and bool(run(open_drawers(app)).title)
    assert cleared
