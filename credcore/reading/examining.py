"""A reading with its doubts, the answers to them, and the recipe that repeats it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from credcore.engine import CredcoreError, Portfolio, count
from credcore.reading.audit.facts import Doubt, Recipe, figure
from credcore.reading.review import NONE, ROLES, SEVERAL, Question, Review
from credcore.reading.upload import Upload

QUESTION = "question"  # the key of a doubt that left no book at all


def amended(recipe: Recipe, changes: Recipe) -> dict[str, Any]:
    """The recipe with an answer worked in. None hands a choice back to the guess."""
    found = dict(recipe)
    for name, value in changes.items():
        if name == "accept":
            value = sorted({*as_list(found.get(name)), *as_list(value)})
        elif name in ("only", "same") and value is not None:
            value = dict(found.get(name) or {}) | dict(value)
            value = {key: own for key, own in value.items() if own is not None} or None
        elif name in ("loss", "ratio"):
            found.pop("ratio" if name == "loss" else "loss", None)
        if name in ROLES and value != NONE:  # a column leaves the role that it had
            for role in [r for r in found if r in ROLES and {r, name} != {"segment", "factor"}]:
                kept = [own for own in as_list(found[role]) if own not in as_list(value)]
                if kept != as_list(found[role]):
                    found[role] = kept or None
        found[name] = value
    return {name: value for name, value in found.items() if value is not None}


def as_list(value: Any) -> list[Any]:
    """Of one name, of several, or of none."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True)
class Answer:
    """A way to settle a doubt, which has been tried."""

    words: str
    changes: Recipe  # keywords of `read`, to go with those already given
    reading: "Reading"

    @property
    def outcome(self) -> str:
        """The totals that it gives."""
        return self.reading.totals


class Reading:
    """Files read under one set of choices. Get one from `credcore.reading.examine`.

    Attributes
    ----------
    book : Portfolio or None
        None if `error` stopped the reading.
    doubts : list of Doubt
        Each has a `key`, a `cause` and the amount at `stake`. A question that has to be answered
        before there is any book is the only doubt.
    """

    def __init__(self, upload: Upload, choices: Recipe, *, rate_by_mix: bool = False) -> None:
        self.review = review = Review.of(choices)
        self.upload, self.choices = upload, amended(choices, {})
        review.rate_by_mix = rate_by_mix
        self.book: Portfolio | None = None
        self.error: CredcoreError | None = None
        try:
            self.book = upload.read(review)
        except CredcoreError as error:
            self.error = error
        self.doubts = review.doubts if self.book else []
        if isinstance(self.error, Question):
            self.doubts = [Doubt(QUESTION, self.error.cause, None, self.error.answers)]

    def proven(self, *, strict: bool = False) -> Portfolio:
        """The book. Without one this raises the error, and with `strict` so does any doubt."""
        if self.book is None:
            raise self.error or CredcoreError("Nothing was read.")
        if strict and self.doubts:
            causes = " ".join(f"{doubt.cause} (accept={doubt.key!r})" for doubt in self.doubts)
            raise CredcoreError(f"The reading is in doubt. {causes}")
        return self.book

    @property
    def losses(self) -> float:
        """The book's, in all."""
        return float(self.proven().ratio @ self.proven().exposure)

    @property
    def totals(self) -> str:
        """The size of the book, in a few words."""
        if (book := self.book) is None:
            return "one more question"
        return (
            f"{count(len(book.risks), book.words.risk)}, losses of "
            f"{figure(self.losses)} on {figure(book.exposure.sum())}"
        )

    def answers(self, doubt: Doubt) -> Iterator[Answer]:
        """Those that can be read and lead to nothing absurd. The last leaves things be."""
        seen: set[object] = {(self._mark(), frozenset())} if self.book else set()
        for words, changes in doubt.readings.items():
            if answer := self.tried(doubt, words, changes):
                # The same book with a new doubt is a step towards another book.
                new = frozenset(own.key for own in answer.reading.doubts if own not in self.doubts)
                mark = (answer.reading._mark(), new) if answer.reading.book else words
                if mark not in seen:
                    seen.add(mark)
                    yield answer
        if self.book:
            yield self.accepted(doubt)

    def tried(self, doubt: Doubt, words: str, changes: Recipe) -> Answer | None:
        """The answer with its result, unless that is an error, the same doubt or a worse one."""
        try:
            other = self._with(changes)
        except CredcoreError:
            return None
        before = {own.key for own in self.doubts}
        worse = any({*own.blames} & {*changes} and own.key not in before for own in other.doubts)
        if other.book is None and not any(own.readings for own in other.doubts):
            return None
        stays = any(
            own.key == doubt.key and (own.key != QUESTION or own == doubt) for own in other.doubts
        )
        return None if worse or stays else Answer(words, changes, other)

    def accepted(self, doubt: Doubt) -> Answer:
        """The answer that the reading in hand is right."""
        changes = {"accept": [doubt.key]}
        return Answer(doubt.keep, changes, self._with(changes))

    def _with(self, changes: Recipe) -> "Reading":
        choices = amended(self.choices, changes)
        return Reading(self.upload, choices, rate_by_mix=self.review.rate_by_mix)

    def _mark(self) -> tuple[object, ...]:
        assert self.book
        book = self.book
        sums = (None if own is None else own.tobytes() for own in (book.charged, book.counts))
        figures = (book.ratio.round(9).tobytes(), book.exposure.round(9).tobytes(), *sums)
        shape = (book.risk.tobytes(), book.factors, tuple(book.segments), book.valuations is None)
        return (*figures, *shape)

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """Keywords of `read`, as plain JSON, that read a newer export of these files the same way.

        They hold the answers, and the roles as they were guessed, so that other figures cannot
        sway the guess. While a doubt is open the guesses are not yet fixed.
        """
        roles = {
            role: list(names) if role in SEVERAL else names[0]
            for role, names in self.review.roles.items()
            if names
        }
        least = {role: roles[role] for role in roles.keys() & {"factor"}} | self.choices
        if self.book is None or self.doubts:
            return least
        main = {role: roles[role] for role in roles if role in ("loss", "ratio", "plus", "less")}
        for recipe in (roles | least, main | least):  # to name a role can change the layout
            again = Reading(self.upload, recipe)
            if again.book and not again.doubts and again._mark() == self._mark():
                return recipe
        return least
