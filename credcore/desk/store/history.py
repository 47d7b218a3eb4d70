"""A book's steps, and its history as a reader sees it."""

import datetime
import json
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple
from zoneinfo import ZoneInfo

from credcore.desk.store.entries import Change
from credcore.engine import day


class Step(NamedTuple):
    """What one transaction did to a book. The book is the sum of its steps."""

    number: int  # from 1, which is the book as it was first kept
    made: str
    person: str
    title: str  # empty where its changes speak for it
    undoes: int | None
    changes: tuple[Change, ...]

    def sentences(self, risk: str | None = None) -> list[str]:
        """Its title and its changes, or only the changes that are about this risk."""
        said = [each.said for each in self.changes if each.said and risk in (None, each.risk)]
        return [self.title, *said] if self.title and (said or risk is None) else said


def steps_after(db: sqlite3.Connection, book: str, number: int) -> list[Step]:
    """Oldest first."""
    rows = db.execute(
        "SELECT number, made, person, title, undoes, changes FROM steps "
        "WHERE book = ? AND number > ? ORDER BY number",
        (book, number),
    )
    return [
        Step(*row[:5], tuple(Change(tuple(key), *rest) for key, *rest in json.loads(row[5])))  # type: ignore[call-arg]
        for row in rows
    ]


def write_step(db: sqlite3.Connection, book: str, step: Step) -> None:
    """Within the caller's transaction."""
    row = (book, *step[:5], json.dumps(step.changes))
    db.execute("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?, ?)", row)


class Line(NamedTuple):
    """A step of the history. Undoing `last` undoes it, or redoes it if it is `undone`."""

    step: Step
    last: Step  # itself, or the latest of the steps that undid and redid it
    undone: bool


def history(steps: Sequence[Step], risk: str | None = None) -> list[Line]:
    """Newest first, for the book or for one risk. An undoing shows on the step that it undid."""
    lines: dict[int, Line] = {}
    root: dict[int, int] = {}
    for step in steps:
        root[step.number] = first = root[step.undoes] if step.undoes else step.number
        lines[first] = (
            Line(lines[first].step, step, not lines[first].undone)
            if step.undoes
            else Line(step, step, undone=False)
        )
    return [line for line in reversed(lines.values()) if line.step.sentences(risk)]


def when(made: str, zone: str | None = None) -> str:
    """A time as "5 Oct 2026, 09:30", in a zone such as "Europe/Oslo" or else this machine's."""
    local = datetime.datetime.fromisoformat(made).astimezone()
    with suppress(KeyError, ValueError, OSError):
        local = local.astimezone(ZoneInfo(zone or ""))
    return f"{day(local.date())}, {local:%H:%M}"
