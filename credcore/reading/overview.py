"""The files' columns as the user is shown them, and what it takes to give one another role."""

from typing import Any, NamedTuple

import numpy as np

from credcore.engine import listed
from credcore.reading.cells import NUMBER
from credcore.reading.review import NONE, ROLES, Review
from credcore.reading.tables.exposures import TYPE
from credcore.reading.tables.hints import holds_years, numbers

UNUSED = "unused"
_ADDED_TO = ("segment", "plus", "less", "factor")  # a further column joins these
_JOINED = ("risk", "period", "exposure")  # and these only as "risk+" and so on
_LABELS = ("risk", "period", "segment", "claim", "valuation", "date", "detail")


class ColumnView(NamedTuple):
    """One column of the files."""

    place: str
    name: str
    examples: list[str]
    total: float | None  # of all its rows, if it holds amounts
    role: str  # one of ROLES, with a + where it shares that; "date", "detail", "level" or UNUSED


def role_of(name: str, review: Review) -> str:
    """As named, or else as read."""
    for given in (review.named, review.roles):
        for role in sorted(given, key="factor".__ne__):
            if name in given[role]:
                return f"{role}+" if role in _JOINED and len(given[role]) > 1 else role
    return review.described.get(name) or UNUSED


def overview(review: Review) -> list[ColumnView]:
    """Each heading once, as far as the reading came."""
    found: dict[str, ColumnView] = {}
    for table in review.tables:
        # An export that a later one supersedes has the same losses again, and is in no total.
        stale = np.zeros(len(table.places), bool) if table.superseded is None else table.superseded
        place = listed(list(dict.fromkeys(np.array(table.places)[~stale].tolist())), 3)
        rows = slice(None) if table.part is None else ~stale[table.part]
        for column in (own for own in table.columns if own.name not in found):
            role, total = role_of(column.name, review), None
            summed = role.rstrip("+") not in _LABELS and not holds_years(column)
            if summed and column.share(NUMBER) > 0.5:
                total = float(np.nansum(numbers(column)[rows]))
            examples = list(dict.fromkeys([*filter(None, column.texts(slice(200)))]))[:3]
            found[column.name] = ColumnView(place, column.name, examples, total, role)
    if len(types := review.roles.get("exposure", ())) > 1:
        place = found[types[0]].place
        found.setdefault(TYPE, ColumnView(place, TYPE, [*types], None, role_of(TYPE, review)))
    return list(found.values())


def changes_for(name: str, new: str, review: Review) -> dict[str, Any]:
    """The keywords of `read` that give a column this role in place of the one that it has."""

    def others(role: str) -> list[str]:
        return [own for own in review.names(role) or review.roles.get(role, ()) if own != name]

    changes: dict[str, Any] = {}
    old, role = role_of(name, review).rstrip("+"), new.rstrip("+")
    if old in ROLES and (old, role) != ("segment", "factor"):
        changes[old] = others(old) or NONE
    if role in ROLES:
        changes.pop(role, None)
        changes[role] = [*others(role), name] if role != new or role in _ADDED_TO else [name]
    elif role == UNUSED:
        changes["accept"] = [f"column:{name}"]
    return changes
