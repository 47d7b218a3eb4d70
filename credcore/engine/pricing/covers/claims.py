"""Listed claims as a cover sees them: by cause or part, and before the excess that they bore."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine.assumptions.deal_terms import CoverTerms
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.listings import Claims
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide
from credcore.engine.wording import listed

# The words of a heading that say how far a payment has got, and not what it is for
_STAGE = re.compile(
    r"(?<![^\W_])(paid|payments?|outstanding|o/?s|reserves?|estimates?|incurred|total|amount|"
    r"recover\w+|gross|net|case|claims?|to date)(?![^\W_])|\([^)]*\)|[_£$€]|(?<!\w)-|-(?!\w)",
    re.IGNORECASE,
)


def full_listing(book: Portfolio) -> Claims | None:
    """The claims of `book`; None if it lists none, or only the large ones."""
    return book.claims if book.unlisted is None else None


def _causes(book: Portfolio) -> pd.Categorical | None:
    details = None if (claims := full_listing(book)) is None else claims.details
    return pd.Categorical(details["cause"]) if details is not None and "cause" in details else None


def cover_in(heading: str) -> str:
    """The cover that a loss column's `heading` names: "OD" for "OD Paid", and "" for "Paid"."""
    return " ".join(_STAGE.sub(" ", heading).split())


def _parts(book: Portfolio) -> dict[str, Floats]:
    """By claim, or with no listing by cell. A cover's paid and outstanding are one part.

    Columns that name no cover, such as Paid or Recoveries, are shared among the rest.
    """
    parts: dict[str, Floats] = {}
    for heading, amounts in (full_listing(book) or book).parts.items():
        if name := cover_in(heading):
            parts[name] = parts.get(name, 0) + np.nan_to_num(amounts)
    return parts if len(parts) > 1 else {}


def cover_names(book: Portfolio) -> list[str]:
    """The parts of the loss and the causes in `book`, by which a cover or an excess is chosen."""
    causes = _causes(book)
    named = [] if causes is None else causes.remove_unused_categories().categories.tolist()
    return list(dict.fromkeys([*_parts(book), *filter(None, map(str, named))]))


def _keys(names: Collection[str]) -> set[str]:
    """Whatever their case. A part also answers to its column's whole heading."""
    return {key.casefold() for name in names for key in (name, cover_in(name)) if key}


def require_covers(book: Portfolio, names: Collection[str]) -> None:
    """Refuse a name that is no cause or part of this book's losses. Case does not matter."""
    known = cover_names(book) if names else []
    for name in names:
        if not _keys([name]) & {each.casefold() for each in known}:
            has = f"They have {listed(map(repr, known), 12)}." if known else "They name none."
            raise CredcoreError(f"The losses have no cause or part called {name!r}. {has}")


@dataclass(frozen=True, eq=False)
class CoveredClaims:
    """Claims that cost something, each with the excess that it bore. With no listing, cells."""

    book: Portfolio
    rows: Ints  # positions in the listing
    cell: Ints
    amount: Floats  # net of `borne`
    borne: Floats  # the excess then in force, in the money of `amount`
    excess_on: tuple[str, ...]  # empty: on the whole of every claim

    @classmethod
    def of(cls, book: Portfolio, borne: Floats, excess_on: Collection[str]) -> Self:
        """From a book and the excess of each of its cells."""
        cell = np.arange(len(book.ratio))
        amount: Floats = book.ratio * book.exposure
        if (claims := full_listing(book)) is not None:
            cell, amount = claims.cell, book.claim_amounts
        rows = np.flatnonzero(amount > 0)
        return cls(book, rows, cell[rows], amount[rows], borne[cell[rows]], tuple(excess_on))

    def share_in(self, names: Collection[str]) -> Floats:
        """How much of each claim falls under any of these causes or parts."""
        wanted = _keys(names)
        share: Floats = np.zeros(len(self.rows))
        if parts := {n: np.maximum(p[self.rows], 0) for n, p in _parts(self.book).items()}:
            chosen = sum((part for name, part in parts.items() if name.casefold() in wanted), share)
            share = np.asarray(divide(chosen, sum(parts.values(), share)), dtype=float)
        if wanted and (causes := _causes(self.book)) is not None:
            named = [str(cause).casefold() in wanted for cause in causes.categories]
            share = np.maximum(np.array([*named, False])[causes.codes[self.rows]], share)
        return share

    def split(self, without: Collection[str] = ()) -> tuple[Floats, Floats]:
        """What stays covered of each claim: the part that bears the excess, with the excess added
        back, and the rest.
        """
        covered = 1 - self.share_in(without)
        bearing = covered
        if self.excess_on:
            bearing = self.share_in([*self.excess_on, *without]) - (1 - covered)
        gross = np.where(bearing > 1e-12, bearing * self.amount + self.borne, 0.0)
        return gross, (covered - bearing) * self.amount

    def under(self, terms: CoverTerms) -> Floats:
        """What each claim would have cost."""
        gross, rest = self.split(terms.without)
        excess = self.borne if terms.excess is None else terms.excess
        return np.minimum(np.maximum(gross - excess, 0) + rest, terms.limit or np.inf)
