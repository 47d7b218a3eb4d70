"""What the user asked for, and the record of every decision taken on their behalf."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from credcore.engine import CredcoreError, capital, require_choice
from credcore.reading.audit.facts import Doubt, Recipe
from credcore.reading.notation.texts import listed, quote, same_name

NONE = "none"
ALL_SHEETS = "all"
ROLES = {
    "risk": "risk",
    "period": "period",
    "loss": "total loss",
    "ratio": "loss per unit",
    "exposure": "exposure",
    "segment": "segment",
    "count": "claim count",
    "next_exposure": "next exposure",
    "expiring": "expiring rate",
    "plus": "addition to the loss",
    "less": "deduction from the loss",
    "charged": "premium charged",
    "manual": "manual rate",
    "factor": "rating factor",
    "excess": "excess in force",
    "claim": "claim's reference",
    "valuation": "valuation",
}
SEVERAL = ("risk", "period", "segment", "plus", "less", "factor", "exposure")  # take many columns
WARNING = "Warning: "  # opens a note that the user should not pass over

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip

# Decision -> value -> what it means. None takes free text.
OPTIONS: dict[str, dict[str, str] | None] = {
    "sheet": None,
    "encoding": None,
    "layout": {
        "long": "a row for each risk and period",
        "periods-across": "a column for each period",
        "risks-across": "a column for each risk",
        "triangle": "a row for each period, and a column for each valuation",
    },
    "decimal": {"point": "a point, as in 1.5", "comma": "a comma, as in 1,5"},
    "dates": {"day-first": "01/04 is 1 April", "month-first": "01/04 is 4 January"},
    "year_start": {month: month.title() for month in MONTHS},
    "blank": {"unknown": "unknown, so leave it out", "zero": "no loss"},
    "repeats": {
        "add": "add up losses and exposures",
        "claims": "each row is a claim, and the exposure counts once",
        "first": "keep the first row",
        "last": "keep the last row",
    },
    "claim_rows": {
        "add": "parts of the claim, so add them up",
        "last": "each is its total, so keep the last row",
        "first": "each is its total, so keep the first row",
    },
    "part_terms": {
        "share": "it counts for the time that it was on cover",
        "whole": "it allows for that time already",
        "total": "it is the new total, and counts until the next row starts",
    },
    "cancelled": None,
    "no_exposure": {
        "skip": "leave the row out",
        "move": "move its loss to the risk's nearest period",
    },
    "copies": {"keep": "a row of its own", "skip": "a copy, so leave it out"},
    "overlap": {
        "skip": "each is a whole year, so keep those that do not overlap",
        "keep": "each is a period of its own",
    },
    "headings": {
        "same": "it continues that table, column for column",
        "different": "it holds something else",
    },
    "hidden": {"keep": "read them", "skip": "leave them out"},
    "scale": {
        "1": "as written",
        "0.01": "in cents, or in per cent",
        "1000": "in thousands",
        "0.001": "divided by a thousand",
        "-1": "negative for a loss",
    },
    "rescale": None,
    "large": {"inside": "the totals include them", "apart": "add them to the totals"},
    "recoveries": {"add": "as written", "subtract": "take them off the losses"},
    "names": {"merge": "the same risk", "separate": "different risks"},
    "totals": {"skip": "a total, so leave it out", "keep": "a risk"},
    "valuations": {
        "cumulative": "each is the total so far, so use the latest",
        "incremental": "each is the change since the last, so add them up",
    },
}


@dataclass(frozen=True)
class Decision:
    """A choice between ways to read a file, as the user is shown it."""

    context: str  # what in the file calls for it
    options: dict[str, str]
    value: str | None  # None while it waits for an answer
    routine: bool = False  # there is little doubt about it


class Account(Protocol):
    """What became of every row."""

    def balance(self) -> pd.DataFrame:
        """Rows, losses and exposure: in the file, used and left out."""

    def left_out(self) -> pd.DataFrame:
        """The rows that were not used."""


@dataclass
class Review:
    """Filled in as reading goes on, so that after an error it shows how far reading came."""

    named: dict[str, tuple[str, ...]] = field(default_factory=dict)
    chosen: dict[str, str] = field(default_factory=dict)
    only: dict[str, list[str]] = field(default_factory=dict)  # column -> the values to read
    same: dict[str, str] = field(default_factory=dict)  # a name or heading -> what to read it as
    accepted: list[str] = field(default_factory=list)  # the keys of doubts that were looked into
    doubts: list[Doubt] = field(default_factory=list)
    tables: list[Any] = field(default_factory=list)  # the long ones, with all their rows
    described: dict[str, str] = field(default_factory=dict)  # heading -> what it was read as
    columns: list[str] = field(default_factory=list)
    roles: dict[str, tuple[str, ...]] = field(default_factory=dict)
    decisions: dict[str, Decision] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    ledger: Account | None = None
    date_order: str | None = None  # as the file's unmistakable dates have it
    rate_by_mix: bool = False  # unless factors are named, rate by the columns that split the rows

    @classmethod
    def of(cls, choices: Mapping[str, object]) -> "Review":
        """From the keywords of `read`, which are checked here."""
        review = cls()
        choices = dict(choices)
        review.accepted = _texts(choices.pop("accept", None) or [])
        review.only = {k: _texts(v) for k, v in _pairs("only", choices.pop("only", None))}
        review.same = {k: str(v) for k, v in _pairs("same", choices.pop("same", None))}
        for name, value in choices.items():
            if name not in ROLES:
                require_choice("A decision", name, OPTIONS)
            if value is None:
                continue
            if name in ROLES:
                names = tuple(_texts(value))
                if len(names) > 1 and name not in SEVERAL:
                    raise CredcoreError(f"{name} takes one column; got {len(names)}.")
                if names:
                    review.named[name] = names
            else:
                require_choice(name, str(value), OPTIONS[name] or [str(value)])
                review.chosen[name] = str(value)
        return review

    def says_none(self, role: str) -> bool:
        """Whether the user said that no column has this role."""
        names = self.named.get(role, ())
        return len(names) == 1 and names[0].lower() in (NONE, "") and names[0] not in self.columns

    def names(self, role: str) -> tuple[str, ...]:
        """The columns that the user named for a role."""
        return () if self.says_none(role) else self.named.get(role, ())

    def is_named(self, heading: str) -> bool:
        """Whether the user gave this column a role."""
        return any(same_name(name, heading) for names in self.named.values() for name in names)

    @property
    def scale(self) -> float:
        """By which the losses are to be multiplied."""
        return float(self.chosen.get("scale", 1))

    def loss_formula(self) -> str:
        """The columns that make the losses, such as 'Paid' + 'Reserve' − 'Recoveries'."""
        added = [name for role in ("loss", "ratio", "plus") for name in self.roles.get(role, ())]
        return " − ".join([" + ".join(map(quote, added)), *map(quote, self.roles.get("less", ()))])

    def column_list(self) -> str:
        """A sentence that lists the columns to choose from."""
        return f"The columns are {listed([quote(name) for name in self.columns], 20)}."

    def no_such_column(self, role: str, name: str) -> CredcoreError:
        """The error for a name that is no column's."""
        return CredcoreError(f"There is no column {quote(name)} for {role}. {self.column_list()}")

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, key: str, cause: str, readings: Mapping[str, Recipe] | None = None) -> None:
        """Raise a doubt that the values alone could not, as it takes a word or a file's format."""
        if key not in [doubt.key for doubt in self.doubts]:
            self.doubts.append(Doubt(key, cause, None, readings or {}))

    def closed(self) -> tuple[str, ...]:
        """All the notes, after a warning for each doubt. Those that were accepted are gone."""
        accepted = [doubt for doubt in self.doubts if doubt.key in self.accepted]
        self.doubts = [doubt for doubt in self.doubts if doubt not in accepted]
        answered = [f"{doubt.cause} Answered: {doubt.keep}." for doubt in accepted]
        return (*(WARNING + doubt.cause for doubt in self.doubts), *self.notes, *answered)

    def decide(
        self,
        name: str,
        default: str | None,
        context: str,
        *,
        options: dict[str, str] | None = None,
        routine: bool = False,
        answers: Mapping[str, Recipe] | None = None,
    ) -> str:
        """The user's choice, or else the default. With neither, ask, offering `answers` too."""
        options = options or OPTIONS[name] or {}
        value = self.chosen.get(name, default)
        if not (routine and name in self.decisions):
            self.decisions[name] = Decision(context, options, value, routine)
        if value is None:
            ways = {capital(words): {name: own} for own, words in options.items()}
            raise Question(context, {**(answers or {}), **ways})
        if not routine or value != default:
            meaning = options.get(value, value)
            self.note(f"{context} Taken as: {meaning} ({name}={value}).")
        return value


def _texts(value: object) -> list[str]:
    return list(map(str, value if isinstance(value, list | tuple) else [value]))


def _pairs(name: str, value: object) -> list[tuple[str, object]]:
    if value is not None and not isinstance(value, Mapping):
        raise CredcoreError(f"{name} takes a dict, such as {{'Cover': 'AD'}}; got {value!r}.")
    return [(str(key), own) for key, own in (value or {}).items()]


def _as_typed(value: object) -> str:
    return value if isinstance(value, str) and " " not in value else repr(value)


class Question(CredcoreError):
    """The file can be read in more than one way, and a decision or a role would settle it."""

    def __init__(self, cause: str, answers: Mapping[str, Recipe] | None = None) -> None:
        self.cause = cause
        self.answers = dict(answers or {})  # each reading in words, and the choices that give it
        ways = [
            ", ".join(
                f"{name}={_as_typed(own)}" for name, own in changes.items() if name != "accept"
            )
            + f" ({words})"
            for words, changes in self.answers.items()
        ]
        super().__init__(f"{cause} Choose {' or '.join(ways)}." if ways else cause)
