"""Bühlmann-Straub, and Bühlmann's model as its case with every exposure 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from credcore.errors import CredcoreError
from credcore.models import estimators
from credcore.models.base import Model, Options, Rating, rate_sums, require_comparison
from credcore.portfolio import Portfolio
from credcore.sums import Floats, Sums


@dataclass(frozen=True, eq=False, kw_only=True)
class BuhlmannStraub(Model):
    TITLE = "Bühlmann-Straub"
    WITHIN = tuple(estimators.WITHIN)
    BETWEEN = estimators.BETWEEN

    @staticmethod
    def weights(book: Portfolio) -> Floats:
        return book.exposure

    @classmethod
    def sums(cls, book: Portfolio, within: str = "pooled") -> Sums:
        weights, leverage = cls.weights(book), within == "per-period"
        if weights is book.exposure and not leverage:
            return book.sums
        return Sums.of(book.ratio, weights, book.lengths, leverage=leverage)

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        require_comparison(book, options.known)
        _require_within(book, options)
        assert options.between is not None
        sums = cls.sums(book, options.within).observed()
        within, between = estimators.variances(sums, options.within, options.between, options.known)
        notes = []
        if options.known is not None:
            notes.append(
                "The between variance is measured around the manual rate, so a rate far from "
                "the book's own level raises every Z."
            )
        if options.within == "poisson" and not holds_counts(book):
            notes.append(
                "The poisson estimator is for numbers of claims, and these losses do not look like "
                "counts. On amounts of money it gives a Z that means nothing."
            )
        return cls(
            within=float(within),
            between=float(between),
            collective=options.collective,
            notes=tuple(notes),
        )

    def rate(self, book: Portfolio) -> Rating:
        return rate_sums(self, self.sums(book))


@dataclass(frozen=True, eq=False, kw_only=True)
class Buhlmann(BuhlmannStraub):
    TITLE = "Bühlmann"

    @staticmethod
    def weights(book: Portfolio) -> Floats:
        return book.unit_weights


def holds_counts(book: Portfolio) -> bool:
    losses = book.ratio * book.exposure
    whole = np.allclose(losses, np.rint(losses), rtol=1e-3, atol=0)
    # Money is whole too, but it scatters far more than counts can.
    return bool(whole and book.sums.squares.sum() <= 20 * book.sums.centre * len(losses))


def _require_within(book: Portfolio, options: Options) -> None:
    words = book.words
    if options.between == "reml" and options.within != "pooled":
        raise CredcoreError(
            f"reml estimates the within variance itself, so it cannot go with the "
            f"{options.within} estimator. Leave within at pooled, or choose another between."
        )
    if options.within == "poisson":
        if book.ratio.min() < 0:
            raise CredcoreError(
                "The poisson estimator is for numbers of claims, but "
                f"{book.place(int(book.ratio.argmin()))} is negative."
            )
    elif book.lengths.max() < 2:
        raise CredcoreError(
            f"No {words.risk} is seen in more than one {words.period}, so the noise from "
            f"{words.period} to {words.period} cannot be measured. Add {words.periods} or, if "
            "the losses are numbers of claims, choose poisson as the within estimator."
        )
