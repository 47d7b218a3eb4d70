"""Users of one server take turns, and none can hold up the others."""

import threading

import pytest

from pages.common import server_load


def another_user(turn):
    entered = threading.Event()
    threading.Thread(target=turn()(entered.set), daemon=True).start()
    return entered


def test_a_run_waits_for_the_one_before_even_if_that_fails(monkeypatch):
    monkeypatch.setattr(server_load, "_TURN", 3600)
    turn = server_load._Turns().take
    with pytest.raises(KeyError), turn(), turn() as waited_again:
        assert waited_again == 0
        entered = another_user(turn)
        assert not entered.wait(0.05)
        raise KeyError
    assert entered.wait(30)


def test_a_long_run_lets_the_next_one_in():
    with server_load.turn():
        assert another_user(server_load.turn).wait(30)
