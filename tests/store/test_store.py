"""Books are kept whole, shared without loss, and safe from a store that fails."""

import sqlite3
import stat
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from credcore import CredcoreError, open_study
from credcore.desk.store import database
from credcore.desk.store.database import Store, StoreError
from credcore.desk.store.history import history, when
from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.store.key import key_in
from credcore.desk.study import saving
from credcore.desk.study.decisions import Decision, cell_edit, claim_edit
from credcore.desk.study.study import Study
from tests.books import FIXTURES, NINE
from tests.store import exports, store_v1


def started(folder, study=None, person="Ann"):
    keeper = Keeper(Store(folder), {}, person)
    keeper.start(study or Study("Nine", NINE))
    return keeper


def joined(keeper, person="Bo"):
    """Through a store of its own, as another server or a restart would."""
    other = Keeper(Store(keeper.store.path.parent), {}, person)
    other.open(keeper.book.id)
    return other


def decide(keeper, *decisions):
    study = keeper.shelf[OWN]
    keeper.put(study.decide(*decisions).signed(study, keeper.person))


def price(keeper, risk, amount):
    decide(keeper, Decision("own_prices", (risk,), (amount, "A reason")))


def move(keeper, **what_ifs):
    keeper.put(keeper.shelf[OWN].with_what_ifs(**what_ifs))


def prices(keeper):
    return {risk: amount for risk, (amount, _) in keeper.shelf[OWN].what_ifs.own_prices.items()}


def undo(keeper, place=0):
    keeper.undo(history(keeper.book.steps)[place].last)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_saved_study_comes_back_from_the_store_whole(version, tmp_path):
    study = open_study(FIXTURES / f"study-v{version}.json")
    back = joined(started(tmp_path, study))
    assert saving.save(back.shelf[OWN]) == saving.save(study)
    back.put(back.shelf[OWN])
    assert len(back.book.steps) == 1 and not back.book.trial


def test_the_store_of_version_1_opens(tmp_path):
    store_v1.restore(tmp_path)
    keeper = Keeper(store := Store(tmp_path), {}, "Ann")
    keeper.open(store.books()[0].id)
    study = keeper.shelf[OWN]
    assert (study.name, prices(keeper), study.what_ifs.trend) == ("Nine fleets", {"9": 1500}, 0.03)
    assert study.book.ratio @ study.book.exposure == pytest.approx(664_150 - 23_760 + 79_040)
    assert [(d.by, bool(d.made)) for d in study.decisions] == [("Ann", True), ("Bo", True)]
    assert [line.undone for line in history(keeper.book.steps)] == [True, False, False, False]
    keeper.open(store.books()[1].id)
    first, book = open_study(FIXTURES / "study-v2.json"), keeper.shelf[OWN].original
    assert keeper.before_update().quote.amount == pytest.approx(first.quote.amount)
    assert [*book.claims.details.reference] == [*first.original.claims.details.reference]
    incurred = book.valuations.groupby("valued").incurred.sum().tolist()
    assert incurred == pytest.approx([first.original.claims.amount.sum()] * 2)


def test_data_are_written_once(tmp_path):
    keeper = started(tmp_path, exports.august())
    size = keeper.store.path.stat().st_size
    for amount in range(5):
        price(keeper, "MF1001", amount)
        move(keeper, trend=amount / 100)
    assert keeper.store.path.stat().st_size <= size + 8192


def test_two_people_lose_nothing_of_each_other(tmp_path):
    bo = joined(ann := started(tmp_path))
    price(ann, "1", 100)
    price(bo, "2", 200)
    assert prices(bo) == {"1": 100, "2": 200} and prices(ann) == {"1": 100}
    ann.catch_up()
    assert [(d.risk, d.by) for d in ann.shelf[OWN].decisions] == [("1", "Ann"), ("2", "Bo")]


@pytest.mark.parametrize(("overrule", "stands"), [(True, 200), (False, 100)])
def test_the_second_to_change_one_thing_is_asked(overrule, stands, tmp_path):
    bo = joined(ann := started(tmp_path))
    price(ann, "1", 100)
    decide(bo, *(Decision("own_prices", (risk,), (200, "Mine")) for risk in "12"))
    ((step, theirs, mine),) = bo.conflict.described()
    assert step.person == "Ann" and "100" in theirs and "200" in mine
    assert prices(joined(ann)) == {"1": 100}
    bo.settle(overrule=overrule)
    assert prices(bo) == prices(joined(ann)) == {"1": stands, "2": 200} and bo.is_safe


def test_the_same_change_twice_is_one_step(tmp_path):
    bo = joined(ann := started(tmp_path))
    for keeper in (ann, bo):
        price(keeper, "1", 100)
    assert bo.is_safe and len(bo.book.steps) == 2 and bo.shelf[OWN].decisions[0].by == "Ann"


def test_a_what_if_is_kept_and_private_until_it_is_made_the_books(tmp_path):
    ann = started(tmp_path)
    move(ann, trend=0.05, without_risks=["9"])
    price(ann, "1", 100)
    assert joined(ann, "Ann").shelf[OWN].what_ifs == ann.shelf[OWN].what_ifs
    bo = joined(ann)
    assert (bo.shelf[OWN].what_ifs.trend, len(bo.shelf[OWN].quote.risks)) == (0, 9)
    assert bo.book.others_trying() == ["Ann"]
    move(bo, expenses=0.2)
    ann.share_trial()
    bo.catch_up()
    assert bo.shelf[OWN].what_ifs == replace(ann.shelf[OWN].what_ifs, expenses=0.2)
    assert (ann.book.trying, bo.book.trying) == ([], ["Expenses 20%."])
    bo.drop_trial()
    assert joined(ann).shelf[OWN].what_ifs == ann.shelf[OWN].what_ifs


def test_what_ifs_that_rule_each_other_out_never_spoil_the_book(tmp_path):
    bo = joined(ann := started(tmp_path))
    move(ann, k=30)
    move(bo, z=0.5, trend=0.02)
    ann.share_trial()
    with pytest.raises(CredcoreError, match="cannot both"):
        bo.share_trial()
    bo.catch_up()
    assert bo.shelf[OWN].what_ifs == replace(ann.shelf[OWN].what_ifs, trend=0.02)


def test_a_trial_follows_its_maker(tmp_path):
    first = started(tmp_path, person="")
    move(first, trend=0.05)
    first.sign_as("Ann")
    second = joined(first, "")
    assert second.shelf[OWN].what_ifs.trend == 0
    second.sign_as("Ann")
    move(first, expenses=0.2)
    move(second, profit=0.1)  # in another tab
    assumed = joined(first, "Ann").shelf[OWN].what_ifs
    assert (assumed.trend, assumed.expenses, assumed.profit) == (0.05, 0.2, 0.1)


def test_any_step_is_undone_and_redone_and_a_later_one_asks(tmp_path):
    ann = started(tmp_path)
    for risk, amount in (("1", 100), ("2", 200), ("2", 250)):
        price(ann, risk, amount)
    line = history(ann.book.steps, "1")[0]
    for _ in range(2):  # a double click
        ann.undo(line.last)
        assert prices(ann) == {"2": 250}
    undo(ann, 2)
    assert prices(ann) == {"1": 100, "2": 250}
    undo(ann, 1)
    assert ann.conflict is not None and prices(ann)["2"] == 250
    ann.settle(overrule=True)
    assert prices(joined(ann)) == {"1": 100}


ACTS = st.tuples(st.integers(0, 1), st.sampled_from(["cell", "claim", "undo"]), st.integers(0, 2))


@settings(max_examples=12)
@given(st.lists(ACTS, max_size=7))
def test_edits_that_build_on_each_other_come_back_in_their_order(tmp_path_factory, acts):
    book = exports.august().original
    ann = started(tmp_path_factory.mktemp("store"), Study("x", book))
    people = (ann, joined(ann))
    for turn, (person, act, place) in enumerate(acts):
        keeper = people[person]
        if act == "cell":
            decide(keeper, cell_edit("MF1001", "2022", 9000 + turn, 20))
        elif act == "claim":
            original = keeper.shelf[OWN].original
            decide(keeper, claim_edit(original, "MF1001", "2022", place, 500.0 + turn))
        elif place < len(history(keeper.book.steps)) - 1:
            undo(keeper, place)
        keeper.settle(overrule=True)
        keeper.catch_up()
        back = joined(ann).shelf[OWN].book
        assert back.claim_amounts == pytest.approx(keeper.shelf[OWN].book.claim_amounts)


def test_books_are_renamed_copied_and_deleted_for_good(tmp_path):
    ann = started(tmp_path)
    decide(ann, Decision("own_prices", ("1",), (100, "A secret reason")))
    store, book = ann.store, ann.book.id
    assert started(tmp_path).shelf[OWN].name == "Nine (2)"
    for name in ("Nine (2)", " ", "x" * 200):
        with pytest.raises(CredcoreError, match=r"Another book|1 to 120"):
            store.rename(book, name)
    store.rename(book, "Renewal")
    ann.catch_up()
    copy = Keeper(store, {})
    copy.open(store.copy(book))
    assert [each.shelf[OWN].name for each in (ann, copy)] == ["Renewal", "Copy of Renewal"]
    store.delete(book)
    assert prices(joined(copy)) == {"1": 100} and b"secret" in store.path.read_bytes()
    store.delete(copy.book.id)
    price(ann, "2", 200)
    move(ann, trend=0.01)
    assert "deleted" in ann.failure and prices(ann) == {"1": 100, "2": 200}
    assert [each.name for each in tmp_path.iterdir()] == [database.FILE]
    assert b"secret" not in store.path.read_bytes() and len(store.books()) == 1


def test_a_full_disk_leaves_the_store_as_it_was_and_the_work_in_memory(tmp_path, monkeypatch):
    ann, connect = started(tmp_path), Store._connect
    before = ann.store.path.read_bytes()

    def cramped(store):
        (db := connect(store)).execute("PRAGMA max_page_count = 1")  # so, its present size
        return db

    with monkeypatch.context() as full:
        full.setattr(Store, "_connect", cramped)
        decide(ann, Decision("own_prices", ("1",), (100, "Long " * 2000)))
        move(ann, trend=0.05)
        ann.catch_up()
        second = started(tmp_path, exports.august())
    assert "disk is full" in ann.failure and "disk is full" in second.failure
    assert ann.store.path.read_bytes() == before and prices(ann) == {"1": 100}
    for keeper in (ann, second):
        keeper.retry()
        assert keeper.is_safe and not keeper.failure
        assert joined(keeper, "Ann").shelf[OWN].what_ifs == keeper.shelf[OWN].what_ifs


def test_a_locked_store_takes_the_work_once_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(Store, "patience", 0.01)
    ann = started(tmp_path)
    with closing(sqlite3.connect(ann.store.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        price(ann, "1", 100)
        assert "locked by another program" in ann.failure and not ann.is_safe
    price(ann, "2", 200)
    assert prices(joined(ann)) == {"1": 100, "2": 200}


def run_sql(statement):
    def damage(path):
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.execute(statement)

    return damage


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(b"Fleet,Year\n" * 999), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-8192] + b"7" * 8192), "is damaged"),
        (run_sql("PRAGMA user_version = 2"), "version 2, from a newer credcore"),
        (run_sql("PRAGMA application_id = 7"), "not a credcore store"),
    ],
)
def test_a_damaged_or_newer_store_is_named_and_left_alone(damage, message, tmp_path):
    damage(path := started(tmp_path).store.path)
    before, keeper = path.read_bytes(), started(tmp_path)
    price(keeper, "1", 100)
    assert message in keeper.failure and str(path) in keeper.failure
    assert path.read_bytes() == before and prices(keeper) == {"1": 100}


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE data SET content = zeroblob(99)",
        "UPDATE steps SET changes = substr(changes, 2)",
        "DELETE FROM steps",
    ],
)
def test_a_damaged_book_is_never_opened(statement, tmp_path):
    run_sql(statement)((ann := started(tmp_path)).store.path)
    with pytest.raises(StoreError, match="is damaged"):
        joined(ann)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    assert "cannot be opened" in started(tmp_path / "file" / "store").failure


def test_the_key_lasts_until_its_file_is_removed_and_is_the_owners_alone(tmp_path):
    path = started(folder := tmp_path / "store").store.path
    assert len(key := key_in(folder)) > 40 and key_in(folder) == key
    (folder / "key").write_text("")
    assert key_in(folder) != key
    if sys.platform != "win32":
        modes = [stat.S_IMODE(each.stat().st_mode) for each in (folder, path, folder / "key")]
        assert modes == [0o700, 0o600, 0o600]


def test_times_are_shown_by_the_readers_clock():
    assert when("2026-07-01T23:30:00+00:00", "Europe/Oslo") == "2 Jul 2026, 01:30"
    assert when("2026-07-01T23:30:00+00:00", "Nowhere") == when("2026-07-01T23:30:00+00:00")
