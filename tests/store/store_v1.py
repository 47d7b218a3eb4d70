"""The store in tests/fixtures/store-v1.sqlite. To write it: python -m tests.store.store_v1

Once version 1 is released the file stays as it is.
"""

import datetime
import shutil
import tempfile
from pathlib import Path

from credcore import open_study
from credcore.desk.store import database
from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.study import updating
from credcore.desk.study.decisions import Decision, cell_edit
from credcore.desk.study.study import Study
from tests.books import FIXTURES, NINE

FILE = FIXTURES / "store-v1.sqlite"


def restore(folder):
    shutil.copy(FILE, folder / database.FILE)


def write(folder):
    """A book with claims and an update; then one with two people's decisions and a trial."""
    keeper = Keeper(database.Store(folder), {}, "Ann")
    keeper.start(study := open_study(FIXTURES / "study-v2.json"))
    newer = updating.newer_data(study, study.original, datetime.date(2026, 12, 31))
    keeper.update(updating.carry_over(study, newer), "December")
    keeper.start(Study("Nine fleets", NINE))
    for person, decision in (
        ("Ann", Decision("own_prices", ("9",), (1500, "New drivers"))),
        ("Bo", cell_edit("1", "1", 79_040, 44)),
        ("Ann", Decision("next_exposure", ("2",), 30)),
    ):
        keeper.sign_as(person)
        keeper.put(keeper.shelf[OWN].decide(decision).signed(keeper.shelf[OWN], person))
    keeper.undo(keeper.book.steps[-1])
    keeper.put(keeper.shelf[OWN].with_what_ifs(trend=0.03))
    shutil.copy(keeper.store.path, FILE)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        write(Path(temporary))
