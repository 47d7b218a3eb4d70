"""Whose work is kept, and for how long."""

import pytest

from credcore import example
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
