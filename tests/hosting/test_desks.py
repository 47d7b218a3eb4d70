"""Whose work is kept, and for how long."""

import weakref

import pytest

from credcore import example
from credcore.desk.store.database import Store
from credcore.desk.store.keeper import Keeper
from credcore.desk.study.study import Study
from pages.hosting.desks import Desk, Desks

HOUR = 3600


class Server:
    def __init__(self):
        self.now, self.connected = 0, set()
        self.desks = Desks(self.connected.__contains__, lambda: self.now)

    def tab(self, name, **shelf):
        self.connected.add(name)
        self.desks.keep(desk := Desk(name, shelf, {}, Keeper(None, shelf)))
        return desk

    def wait(self, seconds):
        self.now += seconds
        self.desks.sweep()


@pytest.fixture
def server():
    return Server()


@pytest.mark.parametrize(("away", "kept"), [(4 * HOUR, True), (4 * HOUR + 1, False)])
def test_work_is_kept_while_the_tab_is_open_and_four_hours_more(server, away, kept):
    old = server.tab("old", own=Study("mine", example()))
    server.wait(100 * HOUR)
    server.connected.clear()
    server.wait(away)
    new = server.tab("new")
    assert server.desks.resume(new, old.key) is kept
    assert ("own" in new.shelf) is kept


def test_kept_work_holds_no_results(server):
    study = Study("mine", example())
    assert len(study.quote.table) == 9
    old = server.tab("old", own=study)
    server.connected.clear()
    server.wait(1)
    assert old.shelf["own"] == study and "quote" not in vars(old.shelf["own"])


def test_a_book_that_the_store_has_is_not_held_for_a_closed_tab(server, tmp_path):
    old = server.tab("old", renewal=Study("an example", example()))
    old.keeper.store = Store(tmp_path)
    old.keeper.start(Study("kept", example()))
    key, kept = old.key, weakref.ref(old.shelf["own"])
    server.connected.clear()
    server.wait(1)
    assert "own" in old.shelf  # for a session that reconnects
    del old
    assert kept() is None
    assert server.desks.resume(new := server.tab("new"), key) and list(new.shelf) == ["renewal"]


@pytest.mark.parametrize("first_is_offline", [False, True])
def test_a_duplicated_tab_goes_its_own_way(server, first_is_offline):
    first = server.tab("first", own=Study("first", example()))
    if first_is_offline:
        server.connected.clear()
    second = server.tab("second")
    assert server.desks.resume(second, first.key)
    second.shelf["own"] = Study("second", example())
    server.connected.add("first")
    for desk in (first, second):
        server.desks.keep(desk)
    for desk in (first, second):
        assert server.desks.resume(reloaded := server.tab("reloaded"), desk.key)
        assert reloaded.shelf["own"].name == desk.session
