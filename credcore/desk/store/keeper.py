"""Keeps one tab's own book in the store, and lets the work go on in memory when that fails."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from credcore.desk.store.books import ConflictError, KeptBook
from credcore.desk.store.database import BookGoneError, Store, StoreError
from credcore.desk.store.history import Step
from credcore.desk.study.study import Study
from credcore.desk.study.updating import Update, valuation_date
from credcore.engine import day

OWN = "own"  # the key of the user's own book among a tab's studies


@dataclass
class Keeper:
    """Every change to `shelf[OWN]` comes through here. With no store it only changes the shelf.

    Attributes
    ----------
    book : KeptBook or None
        None while the study is not in the store.
    failure : str
        Why the store could not be used when it was last tried; empty if it could.
    behind : bool
        Whether the study has changes that the store has not taken.
    conflict : ConflictError or None
        A change that waits for `settle`.
    """

    store: Store | None
    shelf: dict[str, Study]
    person: str = ""
    book: KeptBook | None = None
    failure: str = ""
    behind: bool = False
    conflict: ConflictError | None = None
    # A tab's next run can start before its last has stopped.
    lock: Any = field(default_factory=threading.RLock)
    _owed: tuple[Study | None, str] = (None, "")  # the rest of `save`'s arguments, until it works
    _unkept_update: tuple[Update, str] | None = None  # with its title, while no history has it

    @property
    def is_safe(self) -> bool:
        """Whether the store has all of the study."""
        return self.book is not None and not self.behind and self.conflict is None

    def _show(self, study: Study) -> None:
        self.shelf[OWN] = study.reusing(self.shelf.get(OWN))

    def _try(self, act: Callable[[], object]) -> None:
        try:
            act()
            self.failure = ""
        except ConflictError as conflict:
            assert self.book is not None
            self.conflict, self.failure = conflict.with_traceback(None), ""
            self.behind, self._owed = False, (None, "")  # the conflict holds all of that now
            self._unkept_update = None
            self._show(self.book.study())
        except BookGoneError as error:
            self.book, self.behind, self.conflict, self.failure = None, True, None, str(error)
        except StoreError as error:
            self.failure = str(error)

    def close(self) -> None:
        """Let go of the study, whether or not the store has it."""
        with self.lock:
            self.book, self.failure, self.behind, self.conflict = None, "", False, None
            self._owed, self._unkept_update = (None, ""), None
            self.shelf.pop(OWN, None)

    def start(self, study: Study) -> None:
        """Keep a new book, in place of the one that is open."""
        with self.lock:
            self.close()
            self.shelf[OWN] = study
            self.retry()

    def open(self, book: str) -> None:
        """Continue a kept book, or raise `CredcoreError` and stay with the one that is open."""
        assert self.store is not None
        kept = KeptBook.open(self.store, book, self.person)
        study = kept.study()
        with self.lock:
            self.close()
            self.book, self.shelf[OWN] = kept, study

    def put(self, study: Study, agreed: Study | None = None, title: str = "") -> None:
        """Change the study, as `KeptBook.save` does. If the store fails, it changes in memory."""
        with self.lock:
            earlier = self.shelf[OWN], self.behind, self._owed
            self.shelf[OWN] = study
            self._owed = (agreed or self._owed[0], title or self._owed[1])
            if self.book is not None:
                try:
                    self.retry()
                except Exception:
                    self.shelf[OWN], self.behind, self._owed = earlier
                    raise

    def retry(self) -> None:
        """Write whatever the store lacks."""

        def write() -> None:
            study = self.shelf[OWN]
            if self.book is None:
                assert self.store is not None
                self.book = KeptBook.add(self.store, study, self.person)
                if self.book.name != study.name:
                    self._show(replace(study, name=self.book.name))
            elif (merged := self.book.save(study, *self._owed)) is not study:
                self._show(merged)
            self.behind, self._owed, self._unkept_update = False, (None, ""), None

        with self.lock:
            if self.store is not None and OWN in self.shelf:
                self.behind = True
                self._try(write)

    def _then_show(self, act: Callable[[KeptBook], object]) -> None:
        """For what reads the study back from the store, which must wait while that is behind."""

        def both() -> None:
            if (book := self.book) is not None and act(book) is not False:
                self._show(book.study())

        with self.lock:
            if not self.behind:
                self._try(both)

    def catch_up(self) -> None:
        """Take in what others have done."""
        if self.is_safe:
            self._then_show(KeptBook.catch_up)

    def undo(self, step: Step) -> None:
        """Take back a step of the book's history."""
        self._then_show(lambda book: book.undo(step))

    def update(self, update: Update, files: str) -> None:
        """Put a newer export in place."""
        with self.lock:
            date = valuation_date(update.after)
            title = f"Updated from {files}{f', valued {day(date)}' if date else ''}."
            self.put(update.after, title=title)
            if self.book is None or self.behind:
                self._unkept_update = update, title

    @property
    def last_update(self) -> str:
        """The title of the update that `undo_update` would undo, or ""."""
        if self._unkept_update is not None:
            return self._unkept_update[1]
        return line.step.title if self.book and (line := self.book.last_update) else ""

    def before_update(self) -> Study | None:
        """The study as it stood before that update."""
        if self._unkept_update is not None:
            return self._unkept_update[0].before
        return (
            self.book.before(line.step) if self.book and (line := self.book.last_update) else None
        )

    def undo_update(self) -> None:
        """Go back to the earlier data. Decisions made since then stay."""
        with self.lock:
            if (unkept := self._unkept_update) is not None:
                self._owed, self._unkept_update = (self._owed[0], ""), None
                self.put(unkept[0].undone(self.shelf[OWN]))
            elif self.book and (line := self.book.last_update):
                self.undo(line.last)

    def settle(self, *, overrule: bool) -> None:
        """Answer the conflict: with your own change, or by leaving the other person's."""

        def write(book: KeptBook) -> None:
            if (conflict := self.conflict) is not None:
                book.write(conflict.overruling if overrule else conflict.yielding)
                self.conflict = None

        self._then_show(write)

    def share_trial(self) -> None:
        """Make the what-ifs that are being tried the book's."""
        with self.lock:
            self.put(self.shelf[OWN], self.shelf[OWN])

    def drop_trial(self) -> None:
        """Go back to the book's what-ifs."""
        with self.lock:
            if self.book is not None and not self.behind:
                self.put(self.book.agreed().reusing(self.shelf[OWN]))

    def sign_as(self, person: str) -> None:
        """The name that signs what follows."""
        with self.lock:
            self.person = person
            self._then_show(lambda book: book.sign_as(person))
            if self.book is not None:
                self.book.person = person

    def take_over(self, other: "Keeper") -> None:
        """Go on with the study of a tab that was reloaded, if the store cannot bring it back."""
        may_see = other.book is None or self.store is not None
        if OWN in other.shelf and may_see and not other.is_safe:
            with self.lock, other.lock:
                self.shelf[OWN], self.book = other.shelf[OWN], other.book and other.book.copy()
                self.failure, self.behind = other.failure, other.behind
                self.conflict, self._owed = other.conflict, other._owed
                self._unkept_update = other._unkept_update
