"""The ways to read a risk's record: its losses, capped by period or by claim, or its counts.

Each gives every cell a figure that is a multiple of the book's level in the cell's period, and
that averages what the losses do. So a measure changes who pays, and never the total.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import scipy

from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.wording import capital, listed, money, number, percent

PERIOD_CAPS = (8.0, 4.0, 2.0)  # multiples of a risk's usual level
CLAIM_QUANTILES = (0.99, 0.95, 0.8)
_THIN_PERIOD = 0.05  # of an average period: added to each, so that a thin one is like the rest


@dataclass(frozen=True, eq=False)
class LevelledBook:
    """A book's cells as multiples of its level."""

    book: Portfolio
    level: Floats  # by cell: the loss per unit of an average risk in the cell's period
    usual_k: float  # the credibility constant behind `usual_level`
    typical_exposure: float  # of a cell
    hindsight: bool  # a cell may be judged by its risk's later periods: never in the contest

    @cached_property
    def losses(self) -> Floats:
        """As multiples of the level. A negative loss is a release of reserves, and counts as 0."""
        return np.asarray(divide(np.maximum(self.book.ratio, 0), self.level))

    @cached_property
    def usual_level(self) -> Floats:
        """By cell: what a cap on periods is a multiple of, judged on the risk's other periods.

        It is the highest of the book's level, the risk's credibility level, and the lower of two
        periods running. Without the last two, a risk that is always bad would always be capped.
        """
        book = self.book
        grids = np.zeros((3, len(book.periods) + 4, len(book.risks)))
        row, risk = book.period + 2, book.risk
        grids[:, row, risk] = book.exposure * (self.losses - 1), book.exposure, self.losses
        running = grids[:2].cumsum(axis=1)
        excess, exposure = running[:, row - 1, risk]
        pairs = np.minimum(grids[2, :-1], grids[2, 1:])
        repeated = pairs[row - 2, risk]
        if self.hindsight:
            excess, exposure = running[:, -1, risk] - grids[:2, row, risk]
            repeated = np.maximum(repeated, pairs[row + 1, risk])
        credible: Floats = 1 + np.maximum(excess, 0) / (exposure + self.usual_k)
        return np.asarray(np.maximum(credible, repeated))

    @cached_property
    def load_shares(self) -> Floats:
        """By cell: how a cap's load is shared. A small risk swings more, and is capped more."""
        return 1 / (1 + self.book.exposure / self.typical_exposure)

    def period_totals(self, per_unit: Floats) -> Floats:
        """By period: the sum over its cells of exposure × `per_unit`."""
        book = self.book
        return np.bincount(book.period, book.exposure * per_unit, len(book.periods)).astype(float)


@dataclass(frozen=True)
class Measure:
    """One way to read a record, with the scales or the load that restore the book's total."""

    kind: Literal["losses", "period cap", "claim cap", "counts"]
    limit: float = np.inf  # a multiple of the usual level for a period, an amount for a claim
    scales: tuple[tuple[float, float], ...] = ((0.0, 1.0),)  # each period's time, and its scale
    load: float = 0.0
    unseen: float = 0.0  # the share of the losses that it does not see

    def fits(self, book: Portfolio) -> bool:
        """Whether the book has the counts or the listing that this measure reads."""
        if self.kind == "counts":
            return book.counts is not None and bool(np.isfinite(book.counts).all())
        return self.kind != "claim cap" or book.claims is not None

    def read(self, record: LevelledBook) -> Floats:
        """By cell: the capped losses or the counts over the level, before any scale or load."""
        book = record.book
        if self.kind == "period cap":
            return np.minimum(record.losses, self.limit * record.usual_level)
        if self.kind == "claim cap":
            assert book.claims is not None
            large = np.flatnonzero(book.claim_amounts > self.limit)
            excess = book.claim_amounts[large] - self.limit
            cut = np.bincount(book.claims.cell[large], excess, len(book.ratio))
            return np.asarray(divide(np.maximum(book.ratio - cut / book.exposure, 0), record.level))
        if self.kind == "counts":
            counts = book.counts if book.weighted_counts is None else book.weighted_counts
            assert counts is not None
            return np.asarray(divide(np.maximum(counts, 0) / book.exposure, record.level))
        return record.losses

    def figures(self, record: LevelledBook) -> Floats:
        """By cell, as multiples of the book's level, with the scale or the load."""
        book = record.book
        scale = np.interp(book.times, *np.transpose(self.scales))[book.period]
        return self.read(record) * scale + self.load * record.load_shares

    def balanced(self, record: LevelledBook, modifiers: Floats) -> Self:
        """With the scales or the load at which its figures add up to this record's losses.

        Counts and capped claims get a scale for each period, as they grow more slowly with
        inflation and are known sooner. `modifiers`, by risk, say what each period should total.
        """
        book, seen = record.book, record.period_totals(self.read(record))
        whole = float(book.exposure @ record.losses)
        found = replace(self, unseen=1.0 if self.kind == "counts" else 1 - seen.sum() / whole)
        if self.kind in ("losses", "period cap") or not seen.any():
            load = (whole - seen.sum()) / (book.exposure @ record.load_shares)
            return replace(found, load=float(max(load, 0)))
        wanted = record.period_totals(modifiers[book.risk])
        scale = (wanted + _THIN_PERIOD * wanted.mean()) / (seen + _THIN_PERIOD * seen.mean())
        scale *= whole / (seen @ scale)
        return replace(found, scales=tuple(zip(book.times.tolist(), scale.tolist(), strict=True)))

    def label(self, words: Words, currency: str) -> str:
        """Its name in a table."""
        if self.kind == "period cap":
            return f"{capital(words.periods)} capped at {number(self.limit)}× usual"
        if self.kind == "claim cap":
            return f"Claims capped at {money(float(f'{self.limit:.2g}'), currency)}"
        return "Number of claims" if self.kind == "counts" else "Losses in full"


@dataclass(frozen=True, eq=False)
class MeasureBlend:
    """A weighted average of measures. Each array has an entry for each measure."""

    measures: tuple[Measure, ...]
    log_weights: Floats  # up to a constant
    ks: Floats  # the credibility constant that goes with each

    @cached_property
    def weights(self) -> Floats:
        """The share of each measure in a figure."""
        return np.asarray(scipy.special.softmax(self.log_weights))

    @property
    def k(self) -> float:
        """The credibility constant of the blend."""
        return float(np.exp(self.weights @ np.log(self.ks)))

    @property
    def unseen(self) -> float:
        """The share of the losses that the blend does not see."""
        return float(self.weights @ [measure.unseen for measure in self.measures])

    @property
    def load(self) -> float:
        """What its caps on periods return to the smallest risks, as a share of the level."""
        return float(self.weights @ [measure.load for measure in self.measures])

    def fits(self, book: Portfolio) -> bool:
        """Whether the book has the data for every measure."""
        return all(measure.fits(book) for measure in self.measures)

    def within_reach_of(self, book: Portfolio) -> "MeasureBlend":
        """Only the measures that `book` has the data for.

        The tightest cap on periods stands in for the rest, so that money keeps its weight.
        """
        if (fits := np.array([measure.fits(book) for measure in self.measures])).all():
            return self
        stand_in = len(PERIOD_CAPS)  # in the order of `candidate_measures`
        logs = self.log_weights.copy()
        logs[stand_in] = scipy.special.logsumexp([logs[stand_in], *logs[~fits]])
        measures = tuple(self.measures[i] for i in np.flatnonzero(fits))
        return MeasureBlend(measures, logs[fits], self.ks[fits])

    def figures(self, record: LevelledBook) -> Floats:
        """By cell, as multiples of the book's level."""
        parts = zip(self.weights, self.measures, strict=True)
        return np.asarray(sum(weight * each.figures(record) for weight, each in parts if weight))

    def described(self, words: Words) -> str:
        """To follow "judges each fleet on": the kinds of measure that have 5% or more."""
        phrases = {
            "losses": "its losses in full",
            "period cap": f"its losses with outsize {words.periods} capped",
            "claim cap": "its capped claims",
            "counts": "its number of claims",
        }
        shares = dict.fromkeys(phrases.values(), 0.0)
        for weight, measure in zip(self.weights, self.measures, strict=True):
            shares[phrases[measure.kind if measure.unseen > 1e-9 else "losses"]] += weight
        named = sorted((p for p in shares if shares[p] >= 0.05), key=lambda p: -shares[p])
        parts = [f"{phrase} ({percent(shares[phrase])})" for phrase in named]
        if (rest := 1 - sum(round(shares[phrase], 2) for phrase in named)) > 0.015:
            parts.append(f"other measures ({percent(rest)})")
        return named[0] if len(named) == 1 else listed(parts)


def candidate_measures(book: Portfolio) -> list[Measure]:
    """Every measure that the book has the data for; the losses in full come first."""
    measures = [Measure("losses"), *(Measure("period cap", multiple) for multiple in PERIOD_CAPS)]
    if book.claims is not None and len(amounts := book.claim_amounts[book.claim_amounts > 0]):
        limits = np.quantile(amounts, CLAIM_QUANTILES).tolist()
        measures += [Measure("claim cap", limit) for limit in limits]
    if (counts := Measure("counts")).fits(book):
        measures.append(counts)
    return measures
