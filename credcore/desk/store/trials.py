"""The what-ifs that one person is trying on a book: kept, and hidden from everybody else.

There is one trial for each of a book's exports, so that undoing an update brings back the one that
went with the earlier data.
"""

import json
import sqlite3

from credcore.desk.store.database import now
from credcore.desk.store.entries import ASSUMED, ESTIMATES, Entries
from credcore.engine import NO_DATE


def undated(entries: Entries) -> Entries:
    """Without a typed valuation date, which holds for one export."""
    valued = (ASSUMED, "valued")
    return {key: value for key, value in entries.items() if key != valued or value == NO_DATE}


def read_trial(db: sqlite3.Connection, book: str, person: str, digest: str) -> Entries:
    """The trial on these data, or else the latest, less the valuation date of its own export."""
    row = db.execute(
        "SELECT digest, entries FROM trials WHERE book = ? AND person = ? "
        "ORDER BY digest = ? DESC, changed DESC",
        (book, person, digest),
    ).fetchone()
    trial = {} if row is None else {tuple(key): value for key, value in json.loads(row[1])}
    return trial if row is None or row[0] == digest else undated(trial)


def write_trial(
    db: sqlite3.Connection, book: str, person: str, digest: str, was: Entries, trial: Entries
) -> None:
    """Only what differs from `was` is written, so that the person's other tabs lose nothing."""
    kept = read_trial(db, book, person, digest)
    kept = {key: value for key, value in kept.items() if key in trial or key not in was}
    kept |= {key: value for key, value in trial.items() if key not in was or was[key] != value}
    row = (book, person, digest, now(), json.dumps(list(kept.items())))
    db.execute("INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?, ?)", row)


def others_trying(db: sqlite3.Connection, book: str, person: str, digest: str) -> list[str]:
    """The names of the other people who have a trial on this book."""
    query = "SELECT DISTINCT person FROM trials WHERE book = ? AND person NOT IN (?, '')"
    names = [name for (name,) in db.execute(query, (book, person))]
    return [name for name in names if read_trial(db, book, name, digest).keys() - {ESTIMATES}]
