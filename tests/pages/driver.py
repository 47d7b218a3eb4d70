"""The dashboard under AppTest."""

import html
import re
from pathlib import Path

from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from tests.books import ROOT

PAGES = ("data", "estimation", "premiums", "intervals", "lab", "classroom")


def run(app):
    app.run()
    assert not app.exception, [*app.exception[0].stack_trace[-3:], app.exception[0].message]
    return app


def go(app, page):
    # AppTest.switch_page knows only pages that are files; ours are functions.
    app._page_hash = calc_hash(page)
    return run(app)


def page_of(app):
    return next(
        (page for page in PAGES if calc_hash(page) == app._finished_page_script_hash), "data"
    )


def start(page="premiums", study=None, keeper=None, **link):
    """It has no store, unless `keeper` brings one."""
    app = AppTest.from_file(str(Path(ROOT, "app.py")), default_timeout=60)
    app.query_params.update(link)
    if study is not None:
        app.session_state["shelf"], app.session_state["arriving"] = {"own": study}, "own"
    if keeper is not None:
        app.session_state["keeper"], app.session_state["shelf"] = keeper, keeper.shelf
        if keeper.shelf:
            app.session_state["arriving"] = "own"
    return go(app, page)


def tab(app, page, label):
    app.query_params.pop(f"{page}_tab", None)
    app.session_state[f"{page}_tab"] = label
    assert run(app).session_state[f"{page}_tab"] == label
    assert next(each for each in app.tabs if each.label == label).children
    return app


def text(element):
    return re.sub(r"\\(.)", r"\1", element.value).replace("\u2060", "")


def study_of(app):
    return app.session_state["shelf"][app.session_state["open_book"]]


def button(app, label):
    return next(each for each in app.button if each.label == label)


def premium_table(app):
    """The Premiums page's table, in the order of the book."""
    shown = app.dataframe[0].value.set_index("risk")
    return shown.reindex(study_of(app).quote.risks).dropna(how="all")


def words(app):
    """All the text on the page, small tables and tiles included."""
    texts = [text(each) for each in [*app.main.title, *app.main.markdown, *app.main.caption]]
    pieces = (re.sub(r"<[^>]+>", " ", each.proto.body) for each in app.main.get("html"))
    return " ".join(" ".join([*texts, *map(html.unescape, pieces)]).split())


def opened(app, *keys):
    """Run with these popovers or drawers open. AppTest shuts them again after each run."""
    for key in keys:
        app.session_state[key] = True
    return run(app)
