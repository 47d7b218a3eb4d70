"""The ways to read a risk's record: its losses, capped by period or by claim, or its counts.

Each gives every cell a figure that is a multiple of the book's level in the cell's period, and
that averages what the losses do. So a measure changes who pays, and never the total.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.wording import capital, money, number

PERIOD_CAPS = (8.0, 4.0, 2.0)
CLAIM_QUANTILES = (0.99, 0.95, 0.8)
_CLAIMS_FOR_QUANTILES = 20_000
_RULING_SHARE = 0.05  # of the book's losses


@dataclass(frozen=True, eq=False)
class LevelledBook:
    """A book's cells against its level."""

    book: Portfolio
    level: Floats  # by cell
    steady_k: float  # Bühlmann-Straub's
    typical_exposure: float  # of a cell

    @cached_property
    def losses(self) -> Floats:
        """As multiples of the level. A negative loss is a release of reserves, and counts as 0."""
        return np.maximum(self.book.ratio, 0) / self.level

    @cached_property
    def modifiers(self) -> Floats:
        """By risk: Bühlmann-Straub's premium on these losses."""
        book = self.book
        excess = np.bincount(book.risk, book.exposure * (self.losses - 1), len(book.risks))
        return np.asarray(1 + divide(excess, book.sums.exposure + self.steady_k))

    @cached_property
    def usual(self) -> Floats:
        """What a cap on periods is a multiple of: the highest of three levels.

        They are the book's, the credibility level of the risk's other periods, and its median.
        Without the last two, a risk that is always bad would be capped every period.
        """
        book, excess = self.book, self.book.exposure * (self.losses - 1)
        others = np.bincount(book.risk, excess)[book.risk] - excess
        exposure = book.sums.exposure[book.risk] - book.exposure
        credible = 1 + divide(others, exposure + self.steady_k)
        return np.maximum(credible, np.maximum(self._medians(), 1)[book.risk])

    @cached_property
    def has_ruling_loss(self) -> bool:
        """Whether one cell is so far over the lowest cap that it would decide any contest."""
        excess = self.book.exposure * np.maximum(self.losses - min(PERIOD_CAPS) * self.usual, 0)
        second, first = np.sort(np.append([0.0, 0.0], excess[excess > 0]))[-2:]
        return bool(first > max(2 * second, _RULING_SHARE * (self.book.exposure @ self.losses)))

    def _medians(self) -> Floats:
        """The lower one, so that a bad period of two is not the median; 0 for a single period."""
        book = self.book
        grid = np.full((len(book.risks), len(book.periods)), np.inf)
        grid[book.risk, book.period] = self.losses
        grid.sort(axis=1)
        middle = grid[np.arange(len(grid)), (book.lengths - 1) // 2]
        return np.where(book.lengths > 1, middle, 0.0)

    @cached_property
    def smallness(self) -> Floats:
        """How a cap's load is shared. A small risk's periods swing more, and are capped more."""
        return 1 / (1 + self.book.exposure / self.typical_exposure)


def _scales(read: Floats, record: LevelledBook) -> tuple[tuple[float, float], ...]:
    """By period, what brings counts or capped claims up to the book's level.

    One scale for all would not do: they grow more slowly with inflation, and are known sooner.
    """
    book, periods = record.book, len(record.book.periods)
    wanted = np.bincount(book.period, book.exposure * record.modifiers[book.risk], periods)
    seen = np.bincount(book.period, book.exposure * read, periods)
    # A little of the average period is added to each, so that a thin one takes the common scale.
    scale = (wanted + 0.05 * wanted.mean()) / (seen + 0.05 * seen.mean())
    scale *= book.exposure @ record.losses / (seen @ scale)
    return tuple(zip(book.times.tolist(), scale.tolist(), strict=True))


@dataclass(frozen=True)
class Measure:
    """One way to read a record, with the scale or the load that restores the book's total."""

    kind: Literal["losses", "period cap", "claim cap", "counts"]
    limit: float = np.inf  # a multiple for a period, an amount for a claim
    scales: tuple[tuple[float, float], ...] = ((0.0, 1.0),)  # each period's time, and its scale
    load: float = 0.0
    cut: float = 0.0  # the share of the losses that it does not see

    @property
    def hides_severity(self) -> bool:
        """Whether it takes every risk's claims, or its large ones, to be like the book's."""
        return self.kind in ("claim cap", "counts")

    def fits(self, book: Portfolio) -> bool:
        """Whether the book has what this reads."""
        if self.kind == "counts":
            return book.counts is not None and bool(np.isfinite(book.counts).all())
        return self.kind != "claim cap" or book.claims is not None

    def _read(self, record: LevelledBook) -> Floats:
        book = record.book
        if self.kind == "period cap":
            return np.minimum(record.losses, self.limit * record.usual)
        if self.kind == "claim cap":
            assert book.claims is not None
            large = np.flatnonzero(book.claim_amounts > self.limit)
            excess = book.claim_amounts[large] - self.limit
            cut = np.bincount(book.claims.cell[large], excess, len(book.ratio))
            return np.maximum(book.ratio - cut / book.exposure, 0) / record.level
        if self.kind == "counts":
            assert book.counts is not None
            return np.maximum(book.counts, 0) / book.exposure / record.level
        return record.losses

    def _restored(self, read: Floats, record: LevelledBook) -> Floats:
        if self.load:
            return read + self.load * record.smallness
        return read * np.interp(record.book.times, *np.transpose(self.scales))[record.book.period]

    def figures(self, record: LevelledBook) -> Floats:
        """By cell, as multiples of the book's level."""
        return self._restored(self._read(record), record)

    def balanced(self, record: LevelledBook) -> tuple[Self, Floats]:
        """With the scale or load for this record, and the figures that result."""
        read, exposure = self._read(record), record.book.exposure
        whole, seen = float(exposure @ record.losses), float(exposure @ read)
        found = replace(self, cut=1.0 if self.kind == "counts" else 1 - seen / whole)
        if self.kind == "period cap":
            found = replace(found, load=(whole - seen) / float(exposure @ record.smallness))
        elif seen:
            found = replace(found, scales=_scales(read, record))
        return found, found._restored(read, record)

    def label(self, words: Words, currency: str) -> str:
        """For a table."""
        if self.kind == "period cap":
            return f"{capital(words.periods)} capped at {number(self.limit)}× usual"
        if self.kind == "claim cap":
            return f"Claims capped at {money(self.limit, currency)}"
        return "Number of claims" if self.kind == "counts" else "Losses in full"

    def described(self, words: Words, currency: str) -> str:
        """To follow "judges each fleet on"."""
        if self.kind == "period cap":
            return (
                f"its losses with each {words.period} capped at {number(self.limit)} times its "
                "usual level"
            )
        if self.kind == "claim cap":
            return f"its claims capped at {money(self.limit, currency)} each"
        return "its number of claims" if self.kind == "counts" else "its losses in full"


def candidates(record: LevelledBook) -> dict[Measure, Floats]:
    """The measures that differ on this book, with their figures; the losses in full come first."""
    book = record.book
    measures = [Measure("period cap", multiple) for multiple in PERIOD_CAPS]
    if book.claims is not None:
        amounts = book.claim_amounts[:: 1 + len(book.claim_amounts) // _CLAIMS_FOR_QUANTILES]
        if len(amounts := amounts[amounts > 0]):
            limits = np.quantile(amounts, CLAIM_QUANTILES)
            measures += [Measure("claim cap", float(f"{limit:.2g}")) for limit in limits]
    if (counts := Measure("counts")).fits(book):
        measures.append(counts)
    found = (measure.balanced(record) for measure in measures)
    useful = {each: figures for each, figures in found if each.cut > 1e-9 and figures.any()}
    return {Measure("losses"): record.losses} | useful
