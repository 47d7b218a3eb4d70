"""An upload that is not yet in use: parsed once, and read again only when a choice changes."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from credcore.engine import CredcoreError, Portfolio, Valuation, as_factors, maturity_notes
from credcore.reading.files.sources import File
from credcore.reading.review import NONE, OPTIONS, ROLES, Choices, Decision, Question, Review
from credcore.reading.upload import Upload

PREVIEW_ROWS = 50
_RESHAPING = ("sheet", "layout", "encoding")  # these change which columns there are


class ValuationTerms(NamedTuple):
    """The valuation as its controls hold it."""

    date: datetime.date | None
    ldf: str
    earned: bool


@dataclass
class Outcome:
    """One reading of the files: a book, or the error that stopped it."""

    review: Review
    book: Portfolio | None = None
    error: CredcoreError | None = None
    balance: pd.DataFrame | None = None
    left_out: pd.DataFrame | None = None


@dataclass
class Draft:
    """The files, and the user's choices about them."""

    identity: tuple[str, ...]
    files: list[File]
    choices: dict[str, str | list[str]] = field(default_factory=dict)
    decisions: dict[str, Decision] = field(default_factory=dict)
    outcome: Outcome | None = None
    own_terms: dict[str, Any] = field(default_factory=dict)  # in place of what the file suggests
    renewal: bool = False

    def __post_init__(self) -> None:
        self.upload = Upload(self.files)

    @property
    def name(self) -> str:
        """What the study will be called."""
        return " and ".join(file.name for file in self.files)

    def choose(self, name: str, value: str | list[str] | None) -> None:
        """None hands the choice back to the guess."""
        if name in _RESHAPING:
            self.choices = {n: v for n, v in self.choices.items() if n not in ROLES}
        if name in ("loss", "ratio"):
            self.choices.pop("ratio" if name == "loss" else "loss", None)
        if name in ROLES and value not in (NONE, None):
            self._release([value] if isinstance(value, str) else value or [], name)
        self.choices.pop(name, None)
        if value is not None:
            self.choices[name] = value
        self.outcome = None

    def _release(self, columns: list[str], new_role: str) -> None:
        """A column leaves the role that it had, though a segment may be a rating factor too."""
        for role in ROLES:
            had = self.choices.get(role)
            if had and {role, new_role} != {"segment", "factor"}:
                names = [had] if isinstance(had, str) else had
                if not (kept := [name for name in names if name not in columns]):
                    del self.choices[role]
                elif kept != names:
                    self.choices[role] = kept

    def answer(self, choices: Choices) -> None:
        """Take one of the readings that a question offers."""
        for name, value in choices.items():
            self.choose(name, value)

    def reset(self) -> None:
        """Hand every choice back to the guess."""
        self.choices, self.own_terms, self.outcome = {}, {}, None

    @property
    def terms(self) -> ValuationTerms:
        """The user's own, or else what the file suggests."""
        book = self.outcome.book if self.outcome else None
        proposed = book.proposed if book else Valuation()
        ldf = ", ".join(f"{factor:.4f}".rstrip("0").rstrip(".") for factor in proposed.ldf)
        return ValuationTerms(proposed.date, ldf, proposed.earned)._replace(**self.own_terms)

    @property
    def total_loss(self) -> float:
        """Of the rows that are used."""
        assert self.outcome and self.outcome.balance is not None
        return float(self.outcome.balance["Losses"]["Used"])

    def set_term(self, name: str, value: object) -> None:
        """Change a part of the valuation, which needs no new reading."""
        self.own_terms[name] = value

    def valued(self, book: Portfolio) -> tuple[Portfolio, list[str]]:
        """The book with the valuation in force, and what that does. A bad one raises an error."""
        date, ldf, earned = self.terms
        factors = as_factors(ldf) if ldf and ldf.strip(" ,;") else ()
        book = replace(book, valuation=Valuation(date, factors, bool(earned)))
        return book, maturity_notes(book)

    def read(self) -> Outcome:
        """Read the files under the present choices."""
        outcome = Outcome(review := Review.of(self.choices))
        review.rate_by_mix = True
        try:
            book = self.upload.read(review)
            if self.choices.get("risk") == [] and review.roles["risk"]:  # on the way to another
                review.roles["risk"] = ()
                raise Question("Choose the column, or the columns, that name the risks.")
            outcome.book = book
        except CredcoreError as error:
            outcome.error = error.with_traceback(None)
        if review.ledger:
            outcome.balance, outcome.left_out = review.ledger.balance(), review.ledger.left_out()
            review.ledger = None  # as large as the file
        # A choice that stopped the reading early must stay on screen, to be taken back.
        earlier = {name: own for name, own in self.decisions.items() if name in self.choices}
        found = earlier | review.decisions
        self.decisions = {name: found[name] for name in OPTIONS if name in found}
        self.outcome = outcome
        return outcome

    def as_saved(self) -> list[tuple[str, pd.DataFrame]]:
        """The first rows of the first few tables, as text."""
        head = slice(PREVIEW_ROWS)
        return [
            (
                " · ".join([table.place(), *table.titles[:1]]),
                pd.DataFrame(
                    {column.name: column.texts(head) for column in table.columns[:60]},
                    index=pd.Index(table.rows[head], name="Row"),
                ),
            )
            for table in self.upload.tables[:4]
        ]
