"""What the user asked for, and the record of every decision taken on their behalf."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from credcore.engine import CredcoreError, require_choice
from credcore.reading.notation.texts import listed, quote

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
}
SEVERAL = ("risk", "period", "segment", "plus", "less", "factor")  # roles that take many columns
WARNING = "Warning: "  # opens a note that the user should not pass over

Choices = Mapping[str, str | list[str]]  # keywords of `read`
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
    "no_exposure": {
        "skip": "leave the row out",
        "move": "move its loss to the risk's nearest period",
    },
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
    columns: list[str] = field(default_factory=list)
    roles: dict[str, tuple[str, ...]] = field(default_factory=dict)
    decisions: dict[str, Decision] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    ledger: Account | None = None
    factors: list[str] = field(default_factory=list)  # the columns that could be rating factors
    date_order: str | None = None  # as the file's unmistakable dates have it
    rate_by_mix: bool = False  # unless factors are named, rate by the columns that split the rows

    @classmethod
    def of(cls, choices: Mapping[str, object]) -> "Review":
        """From the keywords of `read`, which are checked here."""
        review = cls()
        for name, value in choices.items():
            if name not in ROLES:
                require_choice("A decision", name, OPTIONS)
            if value is None:
                continue
            if name in ROLES:
                names = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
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

    @property
    def warnings(self) -> list[str]:
        """The notes that the user should not pass over."""
        return [note for note in self.notes if note.startswith(WARNING)]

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

    def warn(self, text: str) -> None:
        """Tell the user of something that may make the premiums wrong. Warnings come first."""
        if WARNING + text not in self.notes:
            self.notes.insert(len(self.warnings), WARNING + text)

    def decide(
        self,
        name: str,
        default: str | None,
        context: str,
        *,
        options: dict[str, str] | None = None,
        routine: bool = False,
    ) -> str:
        """The user's choice, or else the default. With neither, stop and ask."""
        options = options or OPTIONS[name] or {}
        value = self.chosen.get(name, default)
        if not (routine and name in self.decisions):
            self.decisions[name] = Decision(context, options, value, routine)
        if value is None:
            raise Question.about(name, context, options)
        if not routine or value != default:
            meaning = options.get(value, value)
            self.note(f"{context} Taken as: {meaning} ({name}={value}).")
        return value


class Question(CredcoreError):
    """The file can be read in more than one way, and a decision or a role would settle it."""

    def __init__(self, text: str, answers: Mapping[str, Choices] | None = None) -> None:
        super().__init__(text)
        self.answers = dict(answers or {})  # each reading in words, and the choices that give it

    @classmethod
    def about(cls, name: str, context: str, options: dict[str, str]) -> "Question":
        """The question that a decision would answer."""
        ways = [
            f"{name}={quote(value) if ' ' in value else value}"
            + ("" if meaning.lower() == value.lower() else f" ({meaning})")
            for value, meaning in options.items()
        ]
        choice = " or ".join(filter(None, [", ".join(ways[:-1]), ways[-1]]))
        return cls(f"{context} Choose {choice}.")
