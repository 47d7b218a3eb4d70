"""Every tab, drawer, button and option is found and used, on a textbook book and on a renewal."""

from collections import Counter
from dataclasses import replace
from functools import cache, partial
from io import BytesIO

import pandas as pd
import pytest
import streamlit as st
from streamlit.runtime.media_file_manager import MediaFileManager

from credcore.desk.store.database import Store
from credcore.desk.store.keeper import Keeper
from credcore.desk.study import saving
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError
from credcore.examples import ASSETS, EXAMPLES, example
from pages.common import navigation
from tests.pages.driver import button, run, start, study_of
from tests.pages.explorer import Explorer

TEXTBOOK, RENEWAL = "nine-fleets", "motor-renewal"
FLEETS = 7  # of the renewal, to keep its runs short


@cache
def files(book, *, newcomer=False):
    """The example's files, as an uploader is given them: its first fleets, or the next one."""
    tables = {
        name: pd.read_csv(ASSETS / "examples" / name, dtype=str, keep_default_na=False)
        for name in EXAMPLES[book].files
    }
    *_, exposure = tables.values()
    fleets = exposure.iloc[:, 0].drop_duplicates()
    kept = fleets[FLEETS : FLEETS + 1] if newcomer else fleets[:FLEETS]
    return [
        (name, table[table[fleets.name].isin(kept)].to_csv(index=False).encode(), "text/csv")
        for name, table in tables.items()
    ]


def items(book):
    """The names of its files, columns, fleets, periods, claims and so on."""
    found = {*uploaded(book).book.risks, *map(str, uploaded(book).book.periods)}
    for name, content, _ in files(book):
        table = pd.read_csv(BytesIO(content))
        found |= {name, *table, *table.select_dtypes(exclude="number").stack().dropna()}
    return found


@cache
def uploaded(book):
    app = start("data", data_tab="Upload")
    app.file_uploader[0].set_value(files(book))
    button(run(app), "Use this data").click()
    return study_of(run(app)).with_what_ifs(**EXAMPLES[book].loads)


@pytest.fixture
def explore(monkeypatch, tmp_path_factory):
    """The textbook book is a visitor's example. The renewal is kept, and this is its owner."""
    builders, register = {}, MediaFileManager.add_deferred

    def noting(manager, build, *more, **named):
        builders[file := register(manager, build, *more, **named)] = build
        return file

    monkeypatch.setattr(MediaFileManager, "add_deferred", noting)

    def explore(book, page, wanted):
        def begin(*decisions, prospects=()):
            study = Study("Textbook", example(book)) if book == TEXTBOOK else uploaded(book)
            study = replace(study, prospects=prospects).decide(*decisions)
            if book == TEXTBOOK:
                return start(page, study if decisions else None)
            keeper = Keeper(Store(tmp_path_factory.mktemp("store")), {}, "")
            keeper.start(study)
            return start(page, keeper=keeper)

        def files_for(uploader):
            if uploader.proto.type == [".json"]:
                saved = saving.save(replace(uploaded(book), name="Saved"))
                return "study.json", saved, "application/json"
            return files(book, newcomer=page == "premiums")

        def build(download):
            return builders[download.proto.deferred_file_id]()

        explorer = Explorer(files_for, build, items(book), wanted)
        explorer.explore(begin)
        if explorer.decisions:  # a decision under one tab brings out controls under another
            explorer.explore(
                partial(begin, *explorer.decisions.values(), prospects=explorer.prospects)
            )
        return explorer

    return explore


def share_of(page, book):
    """The moves that are made here. What pages have in common is used where its effect shows."""
    in_solver = Counter()

    def wanted(move):
        if move.is_role:
            return page == "data"
        if move.place[0] == "sidebar" and page not in ("premiums", "lab"):
            return page != "data" and move.kind in ("drawer", "selectbox") and move.label != "Book"
        if "Solve a problem" not in move.place:
            return True
        # The solver reads no book. Its hundreds of boxes and sliders are drawn from a table of
        # givens, which tests/teaching fills with odd values, so the first few stand for all.
        in_solver[move.kind] += move.kind in ("text_input", "text_area", "select_slider")
        return book == TEXTBOOK and in_solver[move.kind] <= 6

    return wanted


@pytest.mark.parametrize("book", [TEXTBOOK, RENEWAL])
@pytest.mark.parametrize("page", navigation.PAGES)
def test_every_control_works(explore, page, book):
    explorer = explore(book, page, share_of(page, book))
    if faults := explorer.faults:
        pytest.fail("\n\n".join(f"{at}\n{what}" for at, what in faults.items()), pytrace=False)
    assert len(explorer.made) > 20


def test_faults_planted_behind_a_tab_and_an_option_are_found(explore, monkeypatch):
    def planted():
        choice = st.selectbox("Planted", ["Sound", "Crash", "Refuse", "Link", "Fold"])
        if choice == "Crash" and st.toggle("Now"):
            raise KeyError("planted")
        if choice == "Refuse" and st.button("Try"):
            st.session_state.is_refusing = True
            st.rerun()
        if choice == "Link" and st.button("Go"):
            st.switch_page(navigation.page("lab"))
        if choice == "Fold":
            st.expander("Empty", key="empty", on_change="rerun")
            st.download_button("Broken", lambda: 1 / 0)

    def refuse():
        raise CredcoreError("Not this book.")

    monkeypatch.setattr("pages.data_parts.editing.render", planted)
    monkeypatch.setattr("pages.lab.render", refuse)
    monkeypatch.setattr(  # with nothing set, a page that refuses can offer no way out
        "pages.keeping.books.continuing", lambda: "is_refusing" in st.session_state and refuse()
    )
    explorer = explore(TEXTBOOK, "data", lambda move: "Edit" in (move.option, move.place[-1]))
    found = {at.rpartition(" > ")[2]: what for at, what in explorer.faults.items()}
    expected = {
        "Now": "'planted'",
        "Try": "no way on",
        "Go": "a link to a refusal",
        "Empty": "nothing in Empty",
        "Broken": "ZeroDivisionError",
    }
    assert found.keys() == expected.keys()
    assert all(found[label].startswith(words) for label, words in expected.items())
