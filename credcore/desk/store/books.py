"""One person's hold on one book of the store."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from credcore.desk.store import trials
from credcore.desk.store.database import Packed, Store, name_of, new_book, now
from credcore.desk.store.entries import (
    DATA,
    DECISIONS,
    ESTIMATES,
    Change,
    Entries,
    Key,
    alike,
    bears_on_estimates,
    differences,
    entries_of,
    is_tried,
    overlaid,
    sentence,
    study_of,
)
from credcore.desk.store.estimates import ESTIMATED
from credcore.desk.store.history import Line, Step, history, steps_after, write_step
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Portfolio


class Attempt(NamedTuple):
    """A step that is yet to be written."""

    changes: tuple[Change, ...]
    title: str = ""
    undoes: int | None = None
    trial: Entries | None = None  # the person's afterwards; None leaves it as it is
    data: Packed | None = None


class Clash(NamedTuple):
    """A change, and the step that got there first."""

    mine: Change
    step: Step


class ConflictError(Exception):
    """Somebody else has changed the same thing, so nothing was written. Pass one of the two
    attempts to `KeptBook.write`: `overruling` puts yours in force, and `yielding` leaves theirs.
    """

    def __init__(self, attempt: Attempt, clashes: Sequence[Clash], entries: Entries) -> None:
        self.clashes, disputed = clashes, {each.mine.key for each in clashes}
        seen = tuple(each._replace(before=entries.get(each.key)) for each in attempt.changes)
        self.overruling = attempt._replace(changes=seen)
        self.yielding = attempt._replace(changes=tuple(c for c in seen if c.key not in disputed))
        if attempt.undoes or attempt.data:  # these make sense only whole
            self.yielding = Attempt(())

    def described(self) -> list[tuple[Step, str, str]]:
        """For each thing in dispute: their step, what it did, and what yours would do."""
        found = {}
        for mine, step in self.clashes:
            theirs = next((each.said for each in step.changes if each.key == mine.key), "")
            said = (theirs or step.title, mine.said or self.overruling.title or "Undo an update.")
            found[said] = (step, *said)
        return list(found.values())


def _after(entries: Entries, steps: Sequence[Step]) -> Entries:
    changes = ((each.key, each.after) for step in steps for each in step.changes)
    return overlaid(entries, changes) if steps else entries


@dataclass
class KeptBook:
    """A book as one person last saw it. They work on a `Study`, and hand each change to `save`.

    Attributes
    ----------
    person : str
        The name that signs their steps and finds their trial. All without one count as one person.
    steps, entries
        The book's history, and the sum of it: what everybody has.
    trial
        The entries in which this person's what-ifs differ from the book's.
    """

    store: Store
    id: str
    person: str
    name: str = ""
    steps: tuple[Step, ...] = ()
    entries: Entries = field(default_factory=dict)
    trial: Entries = field(default_factory=dict)
    original: Portfolio = field(init=False)

    @classmethod
    def add(cls, store: Store, study: Study, person: str) -> Self:
        """Keep a new book, with the study's assumptions as its own."""
        data = store.packed(study.original)
        changes = tuple(
            Change(key, None, value, sentence(key, None, value, _book_of(study, key)))
            if len(key) > 1 and value != ESTIMATED
            else Change(key, None, value)
            for key, value in entries_of(study, data.digest, {}).items()
        )
        step = Step(1, now(), person, f"Started from {study.name}.", None, changes)
        with store.transaction(writing=True) as db:
            book = new_book(db, study.name)
            db.execute("INSERT INTO data VALUES (?, ?, ?)", (book, *data))
            write_step(db, book, step)
            kept = cls(store, book, person, name_of(db, book), (step,), _after({}, [step]))
        kept.original = study.original
        return kept

    @classmethod
    def open(cls, store: Store, book: str, person: str) -> Self:
        """Take up a book where it was left."""
        kept = cls(store, book, person)
        kept.catch_up()
        return kept

    def study(self) -> Study:
        """The book with the person's trial, less any what-if that the book's now rule out."""
        with suppress(CredcoreError):
            return self._with(self.trial)
        study, tried, self.trial = self.agreed(), self.trial, {}
        for key, value in tried.items():
            with suppress(CredcoreError):
                study = self._with(self.trial | {key: value})
                self.trial = self.trial | {key: value}
        return study

    def agreed(self) -> Study:
        """The book as everybody has it."""
        return self._with({})

    def _with(self, trial: Entries) -> Study:
        with self._decoding():
            return study_of(overlaid(self.entries, trial), self.name, self.original)

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        """SQLite checks its pages, but not what is in them."""
        try:
            yield
        except CredcoreError:
            raise
        except (KeyError, TypeError, ValueError):
            raise self.store.failure() from None

    def before(self, step: Step) -> Study:
        """The study as it stood before a step, with the person's trial on the data of that time."""
        entries = _after({}, self.steps[: step.number - 1])
        with self._decoding(), self.store.transaction() as db:
            trial = trials.read_trial(db, self.id, self.person, entries[DATA])
        original = self.store.data(self.id, entries[DATA])
        return study_of(overlaid(entries, trial), self.name, original)

    @property
    def last_update(self) -> Line | None:
        """The latest step that brought newer data, and has not been undone."""
        lines = (line for line in history(self.steps) if line.step.number > 1 and not line.undone)
        return next((line for line in lines if any(c.key == DATA for c in line.step.changes)), None)

    def news(self) -> list[Step]:
        """The steps that others have taken since, without taking them in."""
        with self._decoding(), self.store.transaction() as db:
            return steps_after(db, self.id, len(self.steps))

    def catch_up(self) -> bool:
        """Take in what others have done, and say whether `study` now gives another study."""
        with self._decoding(), self.store.transaction() as db:
            name, newer = name_of(db, self.id), steps_after(db, self.id, len(self.steps))
            entries, trial = _after(self.entries, newer), self.trial
            if (digest := entries[DATA]) != self.entries.get(DATA):
                trial = trials.read_trial(db, self.id, self.person, digest)
        changed = bool(newer) or name != self.name
        if changed:
            self._take(newer, entries, trial)
            self.name = name
        return changed

    def _take(self, newer: Sequence[Step], entries: Entries, trial: Entries) -> None:
        if entries[DATA] != self.entries.get(DATA):
            self.original = self.store.data(self.id, entries[DATA])
        self.steps, self.entries, self.trial = (*self.steps, *newer), entries, trial

    @property
    def trying(self) -> list[str]:
        """A sentence for each what-if that the person has otherwise than the book."""
        said = (sentence(k, self.entries.get(k), v, self.original) for k, v in self.trial.items())
        return [each for each in said if each]

    @property
    def prices_otherwise(self) -> bool:
        """Whether the person's what-ifs may give other prices than the team has."""
        return any(key[0] not in ("intervals", "baseline", *ESTIMATES) for key in self.trial)

    def is_mine_alone(self) -> bool:
        """Whether nobody else has changed the book, or is trying what-ifs on it."""
        return all(step.person == self.person for step in self.steps) and not self.others_trying()

    def others_trying(self) -> list[str]:
        """The names of those who have what-ifs of their own on this book."""
        with self._decoding(), self.store.transaction() as db:
            return trials.others_trying(db, self.id, self.person, self.entries[DATA])

    def save(self, mine: Study, agreed: Study | None = None, title: str = "") -> Study:
        """Write all in which `mine` differs from the book as last seen, in one transaction.

        Its decisions become the book's and its what-ifs the person's trial. Those of `agreed`, if
        that is given, become the book's. Gives `mine` with whatever others have done meanwhile, or
        raises `ConflictError` or `StoreError` and writes nothing.
        """
        data = None if mine.original is self.original else self.store.packed(mine.original)
        digest = self.entries[DATA] if data is None else data.digest
        wanted = entries_of(mine, digest, overlaid(self.entries, self.trial))
        settings = self.entries if data is None else trials.undated(self.entries)
        if agreed is not None:
            settings = entries_of(agreed, digest, wanted)
        shared = {key: value for key, value in wanted.items() if not is_tried(key)}
        shared |= {key: value for key, value in settings.items() if is_tried(key)}
        # Mine are the book's estimates too, if they rest on nothing private. That spares the
        # others estimating them again.
        is_private = any(map(bears_on_estimates, differences(shared, wanted)))
        if differences(self.entries, shared) and not is_private:
            shared = overlaid(shared, [(ESTIMATES, wanted.get(ESTIMATES))])
        changes = []
        for key, value in differences(self.entries, shared).items():
            was = self.entries.get(key)
            is_moved = data is not None and value is None  # an update drops nothing
            said = "" if is_moved else sentence(key, was, value, _book_of(mine, key))
            changes.append(Change(key, was, value, said))
        trial, seen = differences(shared, wanted), len(self.steps)
        if changes:
            self.write(Attempt(tuple(changes), title, None, trial, data))
        elif trial != self.trial:
            with self.store.transaction(writing=True) as db:
                self._write_trial(db, digest, trial)
            self.trial = trial
        if [step.changes for step in self.steps[seen:]] != [tuple(changes)] * bool(changes):
            return self.study()
        self.original = mine.original  # the same data, and now the same object
        return mine

    def undo(self, step: Step) -> None:
        """Take a step back, by a new one. What has been changed again since is a conflict."""
        if step.number == 1:
            raise CredcoreError("The start of a book cannot be undone: delete the book instead.")
        changes = tuple(
            Change(key, after, before, sentence(key, after, before, self.original))
            for key, before, after, _ in step.changes
        )
        self.write(Attempt(changes, undoes=step.number))

    def _write_trial(self, db: sqlite3.Connection, digest: str, trial: Entries) -> None:
        name_of(db, self.id)
        was = self.trial
        if digest != self.entries[DATA]:
            was = trials.read_trial(db, self.id, self.person, digest)
        trials.write_trial(db, self.id, self.person, digest, was, trial)
        db.execute("UPDATE books SET changed = ? WHERE id = ?", (now(), self.id))

    def _clashes(self, attempt: Attempt, newer: Sequence[Step], entries: Entries) -> list[Clash]:
        """A decision also clashes with an update that its maker has not seen."""
        found, updated = [], entries[DATA] != self.entries[DATA]
        for change in attempt.changes:
            key, there = change.key, entries.get(change.key)
            if alike(key, there, change.after):
                continue
            if not alike(key, there, change.before) or (updated and key[0] == DECISIONS):
                cause = DATA if alike(key, there, change.before) else key
                steps = reversed((*self.steps, *newer))
                step = next(s for s in steps if any(each.key == cause for each in s.changes))
                found.append(Clash(change, step))
        return found

    def write(self, attempt: Attempt) -> None:
        """Write a step, and take in whatever others did before it. So does a `ConflictError`."""
        with self._decoding(), self.store.transaction(writing=True) as db:
            name_of(db, self.id)
            newer = steps_after(db, self.id, len(self.steps))
            entries, trial = _after(self.entries, newer), self.trial
            clashes = self._clashes(attempt, newer, entries)
            changes = tuple(
                change._replace(before=entries.get(change.key))
                for change in attempt.changes
                if not clashes and _is_needed(change, entries)
            )
            if changes:
                number = len(self.steps) + len(newer) + 1
                step = Step(number, now(), self.person, attempt.title, attempt.undoes, changes)
                entries = _after(entries, [step])
                if newer or attempt.undoes:  # two sound changes may not be sound together
                    study_of(entries, self.name, self.original, refresh=False)
                if attempt.data is not None:
                    db.execute(
                        "INSERT OR IGNORE INTO data VALUES (?, ?, ?)", (self.id, *attempt.data)
                    )
                write_step(db, self.id, step)
                newer.append(step)
            is_own_data = entries[DATA] == (attempt.data or [self.entries[DATA]])[0]
            if not is_own_data:
                trial = trials.read_trial(db, self.id, self.person, entries[DATA])
            elif attempt.trial is not None and not clashes:
                trial = attempt.trial
            if not clashes:
                self._write_trial(db, entries[DATA], trial)
        self._take(newer, entries, trial)
        if clashes:
            if attempt.trial and not is_own_data:
                attempt = attempt._replace(trial=trials.undated(attempt.trial))
            raise ConflictError(attempt, clashes, entries)

    def sign_as(self, person: str) -> None:
        """Go on under another name, with its trial. One begun without a name is brought along."""
        digest, brought = self.entries[DATA], {} if self.person else self.trial
        with self._decoding(), self.store.transaction(writing=True) as db:
            name_of(db, self.id)
            trial = trials.read_trial(db, self.id, person, digest) | brought
            if brought:
                db.execute("DELETE FROM trials WHERE book = ? AND person = ''", (self.id,))
                trials.write_trial(db, self.id, person, digest, {}, trial)
        self.person, self.trial = person, trial

    def copy(self) -> Self:
        """For another tab, which then goes its own way."""
        twin = replace(self)
        twin.original = self.original
        return twin


def _is_needed(change: Change, entries: Entries) -> bool:
    """Not if somebody has just made the same change, as the first click of two has."""
    key, there = change.key, entries.get(change.key)
    was_made = alike(key, there, change.after) and not alike(key, change.before, change.after)
    return there != change.after and not was_made


def _book_of(study: Study, key: Key) -> Portfolio:
    """The data that an entry is about: a prospect's own, or else the book's."""
    return study.holding(Change(key, None, None).risk or "").original
