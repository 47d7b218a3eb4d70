"""An upload that is not yet in use: parsed once, and read again only when a choice changes."""

import datetime
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from credcore.desk.study.level import as_uploaded, opens_recommended
from credcore.desk.study.study import Study
from credcore.engine import Portfolio, Valuation, as_factors, maturity_notes
from credcore.reading import Reading
from credcore.reading.audit.facts import Recipe
from credcore.reading.examining import Answer, amended
from credcore.reading.files.sources import File
from credcore.reading.overview import ColumnView, overview
from credcore.reading.review import OPTIONS, ROLES, Decision
from credcore.reading.upload import Upload

PREVIEW_ROWS = 50
_RESHAPING = ("sheet", "layout", "encoding")  # these change which columns there are


class ValuationTerms(NamedTuple):
    """The valuation as its controls hold it."""

    date: datetime.date | None
    ldf: str
    earned: bool


class Outcome:
    """One reading of the files, with what the page shows of it."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.review, self.book = reading, reading.review, reading.book
        if reading.error:  # its frames would keep all the rows in memory
            reading.error.__traceback__ = None
        ledger, self.review.ledger = self.review.ledger, None  # as large as the file
        self.balance = ledger.balance() if ledger else None
        self.left_out = ledger.left_out() if ledger else None

    @cached_property
    def answers(self) -> list[tuple[str, str, Recipe]]:
        """To the first doubt: the words, the totals and the changes. The others may go with it."""

        def shown(answer: Answer) -> tuple[str, str, Recipe]:
            return answer.words, answer.outcome, answer.changes

        return list(map(shown, self.reading.answers(self.reading.doubts[0])))

    @cached_property
    def columns(self) -> list[ColumnView]:
        """Of all the files."""
        return overview(self.review)


@dataclass
class Draft:
    """The files, and the user's choices about them."""

    files: dict[str, File]  # by the uploader's id
    held: set[str] = field(default_factory=set)  # those that the uploader no longer shows
    history: list[dict[str, Any]] = field(default_factory=lambda: [{}])  # of the choices
    decisions: dict[str, Decision] = field(default_factory=dict)
    outcome: Outcome | None = None
    own_terms: dict[str, Any] = field(default_factory=dict)  # in place of what the file suggests
    renewal: bool = False

    def __post_init__(self) -> None:
        self.upload = Upload(list(self.files.values()))

    @property
    def name(self) -> str:
        """What the study will be called."""
        return " and ".join(file.name for file in self.files.values())

    @property
    def choices(self) -> dict[str, Any]:
        """Keywords of `read`."""
        return self.history[-1]

    def choose(self, name: str, value: object) -> None:
        """Take one decision. None hands it back to the guess."""
        cleared = dict.fromkeys(ROLES if name in _RESHAPING else ())
        self.answer({**cleared, name: value})

    def answer(self, changes: Recipe) -> None:
        """Take these choices on top of the others."""
        if (choices := amended(self.choices, changes)) != self.choices:
            self.history.append(choices)
            self.outcome = None

    def undo(self) -> None:
        """Take back the latest choice."""
        self.history, self.outcome = self.history[:-1] or [{}], None

    def reset(self) -> None:
        """Hand every choice back to the guess."""
        self.history, self.own_terms, self.outcome = [{}], {}, None

    @property
    def terms(self) -> ValuationTerms:
        """The user's own, or else what the file suggests."""
        book = self.outcome.book if self.outcome else None
        proposed = book.proposed if book else Valuation()
        # Factors in the box count as the user's own, and would displace the estimated pattern.
        factors = () if book and opens_recommended(book) else proposed.ldf
        ldf = ", ".join(f"{factor:.4f}".rstrip("0").rstrip(".") for factor in factors)
        return ValuationTerms(proposed.date, ldf, proposed.earned)._replace(**self.own_terms)

    def set_term(self, name: str, value: object) -> None:
        """Change a part of the valuation, which needs no new reading."""
        self.own_terms[name] = value

    def valued(self, book: Portfolio) -> tuple[Portfolio, list[str]]:
        """The book with the valuation in force, and what that does. A bad one raises an error."""
        date, ldf, earned = self.terms
        factors = as_factors(ldf) if ldf and ldf.strip(" ,;") else ()
        book = replace(book, valuation=Valuation(date, factors, bool(earned)))
        notes = maturity_notes(book)
        if opens_recommended(book) and date and not factors:
            notes = ["Trend, development and large claims will be estimated from the data."]
        return book, notes

    def study(self, book: Portfolio) -> Study:
        """What "Use this data" opens: the valued book, its recipe and any recommendation."""
        assert self.outcome
        earned = {"earned": book.valuation.earned} if book.valuation.applies else {}
        return as_uploaded(Study(self.name, book, recipe=self.outcome.reading.recipe | earned))

    def read(self) -> Outcome:
        """Read the files under the present choices."""
        self.outcome = outcome = Outcome(Reading(self.upload, self.choices, rate_by_mix=True))
        # A choice that stopped the reading early must stay on screen, to be taken back.
        earlier = {name: own for name, own in self.decisions.items() if name in self.choices}
        found = earlier | outcome.review.decisions
        self.decisions = {name: found[name] for name in OPTIONS if name in found}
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
