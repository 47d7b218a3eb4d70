"""The store's SQLite file: its tables, its transactions, and its failures in plain words."""

import datetime
import hashlib
import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

from credcore.desk.store.packing import pack, unpack
from credcore.engine import CredcoreError, Portfolio

FILE, SCHEMA_VERSION = "books.sqlite", 1
LONGEST_NAME = 120
_APPLICATION = int.from_bytes(b"cred")
_OF_BOOK = "book TEXT NOT NULL REFERENCES books ON DELETE CASCADE"
_TABLES = (
    "books (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, changed TEXT NOT NULL)",
    f"data ({_OF_BOOK}, digest TEXT, content BLOB NOT NULL, PRIMARY KEY (book, digest))",
    f"steps ({_OF_BOOK}, number INTEGER, made TEXT NOT NULL, person TEXT NOT NULL, "
    "title TEXT NOT NULL, undoes INTEGER, changes TEXT NOT NULL, PRIMARY KEY (book, number))",
    f"trials ({_OF_BOOK}, person TEXT, digest TEXT, changed TEXT NOT NULL, "
    "entries TEXT NOT NULL, PRIMARY KEY (book, person, digest))",
)
_DAMAGED = "is damaged. Stop credcore, and put a backup in its place or move it away"
_FAILURES = {  # by SQLite's name for each, without its detail
    "SQLITE_FULL": "cannot grow, as its disk is full. Free some space there",
    "SQLITE_BUSY": "is locked by another program, such as a backup. Let it finish, or close it",
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_NOTADB": _DAMAGED,
    "SQLITE_READONLY": "cannot be written to. Check the permissions of the file and its folder",
    "SQLITE_CANTOPEN": "cannot be opened. Check that it is there, and its permissions",
    "SQLITE_IOERR": "cannot be read or written. Check that its disk is there and has space",
}


class StoreError(CredcoreError):
    """The store cannot be used just now. It is as it was before the attempt."""


class BookGoneError(StoreError):
    """The store has no such book."""

    def __init__(self) -> None:
        super().__init__("This book is no longer in the store: it has been deleted.")


class Listed(NamedTuple):
    """A book as the list shows it."""

    id: str
    name: str
    changed: str


class Packed(NamedTuple):
    """A book's data, ready to be written. `digest` names and checks `content`."""

    digest: str
    content: bytes


def now() -> str:
    """The time as the store writes it: ISO 8601, in UTC, so that it sorts as text."""
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")


class Store:
    """The books in one folder. Threads and processes may share it, and it holds nothing open."""

    patience = 2.0  # seconds to wait for another program's lock

    def __init__(self, folder: Path) -> None:
        self.path = folder.resolve() / FILE
        self._lock, self._checked = threading.Lock(), False
        self._loaded: WeakValueDictionary[str, Portfolio] = WeakValueDictionary()  # shared by tabs

    def failure(self, problem: str = _DAMAGED) -> StoreError:
        """An error that names the file."""
        return StoreError(f"The store, {self.path}, {problem}.")

    def _connect(self) -> sqlite3.Connection:
        if not self._checked:
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            if not self.path.exists():
                os.close(os.open(self.path, os.O_CREAT, 0o600))
        db = sqlite3.connect(
            f"{self.path.as_uri()}?mode=rw", self.patience, isolation_level=None, uri=True
        )
        try:
            # What is deleted is overwritten, and nothing passes through a temporary file.
            db.executescript(
                "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY; "
                "PRAGMA synchronous = EXTRA"
            )
        except sqlite3.Error:
            db.close()
            raise
        return db

    def _require_ours(self, db: sqlite3.Connection) -> None:
        owner, version = db.execute(
            "SELECT * FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if owner != _APPLICATION:
            raise self.failure("is not a credcore store. Move it away, or give another --store")
        if version > SCHEMA_VERSION:
            raise self.failure(
                f"is of version {version}, from a newer credcore. Upgrade credcore to use it"
            )

    def _prepare(self, db: sqlite3.Connection) -> None:
        """Make the tables of a new store, and read an old one through before writing to it."""
        if db.execute("PRAGMA page_count").fetchone() == (0,):
            tables = "; ".join(f"CREATE TABLE IF NOT EXISTS {table}" for table in _TABLES)
            db.executescript(
                f"PRAGMA auto_vacuum = FULL; BEGIN IMMEDIATE; {tables}; "
                f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {SCHEMA_VERSION}; "
                "COMMIT"
            )
        self._require_ours(db)
        if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise self.failure()
        self._checked = True

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[sqlite3.Connection]:
        """All of the block is on the disk when it ends, or else none of it."""
        try:
            with self._lock, closing(self._connect()) as db:
                if not self._checked:
                    self._prepare(db)
                db.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                self._require_ours(db)
                yield db
                db.execute("COMMIT")
        except sqlite3.Error as error:
            name = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            raise self.failure(_FAILURES.get(name, f"{_DAMAGED} ({error})")) from None
        except OSError as error:
            raise self.failure(f"cannot be opened: {error.strerror}") from None

    def packed(self, book: Portfolio) -> Packed:
        """Do this before the transaction, to keep that short."""
        try:
            content = pack(book)  # what could not be opened again must not pass for saved
        except ValueError as error:
            raise self.failure(f"cannot hold these data: {str(error).rstrip('.')}") from None
        self._loaded[digest := hashlib.sha256(content).hexdigest()] = book
        return Packed(digest, content)

    def data(self, book: str, digest: str) -> Portfolio:
        """One export of a book, as it was read."""
        if (loaded := self._loaded.get(digest)) is None:
            with self.transaction() as db:
                name_of(db, book)
                query = "SELECT content FROM data WHERE book = ? AND digest = ?"
                row = db.execute(query, (book, digest)).fetchone()
            if row is None or hashlib.sha256(row[0]).hexdigest() != digest:
                raise self.failure()
            self._loaded[digest] = loaded = unpack(row[0])
        return loaded

    def books(self) -> list[Listed]:
        """The one that was worked on last comes first."""
        with self.transaction() as db:
            rows = db.execute("SELECT id, name, changed FROM books ORDER BY changed DESC")
            return [Listed(*row) for row in rows]

    def rename(self, book: str, name: str) -> None:
        """A name that is blank, or another book's, is refused."""
        if not 0 < len(name := " ".join(name.split())) <= LONGEST_NAME:
            raise CredcoreError(f"A book's name must have 1 to {LONGEST_NAME} characters.")
        with self.transaction(writing=True) as db:
            if name != name_of(db, book) and name != _free_name(db, name):
                raise CredcoreError(f"Another book is called {name}.")
            db.execute("UPDATE books SET name = ? WHERE id = ?", (name, book))

    def copy(self, book: str) -> str:
        """With its history and everybody's trials. Gives the copy's id."""
        with self.transaction(writing=True) as db:
            copy = new_book(db, f"Copy of {name_of(db, book)}")
            for table, columns in (
                ("data", "digest, content"),
                ("steps", "number, made, person, title, undoes, changes"),
                ("trials", "person, digest, changed, entries"),
            ):
                query = f"INSERT INTO {table} SELECT ?, {columns} FROM {table} WHERE book = ?"
                db.execute(query, (copy, book))
        return copy

    def delete(self, book: str) -> None:
        """For good: its data and its history are overwritten in the file."""
        with self.transaction(writing=True) as db:
            db.execute("DELETE FROM books WHERE id = ?", (book,))


def name_of(db: sqlite3.Connection, book: str) -> str:
    """Raises `BookGoneError` if there is no such book."""
    if (row := db.execute("SELECT name FROM books WHERE id = ?", (book,)).fetchone()) is None:
        raise BookGoneError
    return row[0]


def _free_name(db: sqlite3.Connection, name: str) -> str:
    taken = {each for (each,) in db.execute("SELECT name FROM books")}
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return name if name not in taken else next(each for each in numbered if each not in taken)


def new_book(db: sqlite3.Connection, name: str) -> str:
    """Enter a book under this name, numbered if that is taken, and give its id."""
    book, name = secrets.token_hex(6), " ".join(name.split())[:LONGEST_NAME] or "Book"
    db.execute("INSERT INTO books VALUES (?, ?, ?)", (book, _free_name(db, name), now()))
    return book
