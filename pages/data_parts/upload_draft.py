"""An upload that is not yet in use: parsed once, and read again only when a choice changes."""

from dataclasses import dataclass, field

import pandas as pd

from credcore.errors import CredcoreError
from credcore.portfolio import Portfolio
from credcore.reading.files.sources import File
from credcore.reading.review import OPTIONS, ROLES, Decision, Question, Review
from credcore.reading.upload import Upload

PREVIEW_ROWS = 50
_RESHAPING = ("sheet", "layout", "encoding")  # these change which columns there are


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
        if name in ROLES and value != "none":  # a column leaves the role that it had
            for role in ROLES:
                if self.choices.get(role) in (value, [value]):
                    del self.choices[role]
        self.choices.pop(name, None)
        if value is not None:
            self.choices[name] = value
        self.outcome = None

    def reset(self) -> None:
        """Hand every choice back to the guess."""
        self.choices, self.outcome = {}, None

    def read(self) -> Outcome:
        """Read the files under the present choices."""
        outcome = Outcome(review := Review.of(self.choices))
        try:
            book = self.upload.read(review)
            if self.choices.get("risk") == []:  # emptied on the way to another column
                del review.roles["risk"]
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
