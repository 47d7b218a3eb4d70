"""Risks whose claims are of another size than the book's, such as coaches among vans.

Counts and capped claims price every risk's claims like the book's. A rank test finds the risks
whose losses contradict that period after period, and their figures take a factor of their own.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import scipy

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide
from credcore.engine.models.adaptive.measures import LevelledBook

# The chance that the test finds any risk low, or high, on a book whose claims are all alike. A low
# record needs more proof, as most records lack their share of large claims.
_UNLIKELY = np.array([0.005, 0.05])
_PHASE_IN = (-0.25, 1.0)  # a factor comes in between these standard errors past a threshold
_MATERIAL = (1.1, 1.4)  # and as its distance from 1 goes from the first ratio to the second
_WORST = 2.0  # a risk's worst period counts for at most this many times its next worst
_KNOTS = 65  # quantiles of the book's gaps that are kept


class Measured(NamedTuple):
    """A book's figures, with each risk's severity factor in them."""

    book: Portfolio
    figures: Floats  # by cell, as multiples of the book's level
    severity_factor: Floats  # by risk; 1 for one that is like the book
    doubt: Floats  # the factor's variance, as a share of its square

    @classmethod
    def plain(cls, book: Portfolio, figures: Floats) -> Self:
        """The `figures` as they are, with every severity factor 1."""
        return cls(book, figures, np.ones(len(book.risks)), np.zeros(len(book.risks)))


class _Cells(NamedTuple):
    """Those with a claim. Amounts are in units of exposure at the book's level."""

    risk: Ints
    loss: Floats
    measured: Floats
    gap: Floats  # between their roots, which scatters about alike in small and large cells

    @classmethod
    def of(cls, record: LevelledBook, figures: Floats) -> Self:
        book, seen = record.book, np.flatnonzero(figures * record.losses > 0)
        loss, measured = ((book.exposure * each)[seen] for each in (record.losses, figures))
        return cls(book.risk[seen], loss, measured, np.sqrt(loss) - np.sqrt(measured))


@dataclass(frozen=True, eq=False)
class Severity:
    """How a book's losses scatter around its figures, to judge any risk by."""

    gaps: Floats  # rising
    scores: Floats  # the normal score of each gap's rank in the book
    thresholds: Floats  # below and above 0, for a risk's scores in standard errors
    noise: float  # the variance of losses over figures, on one unit
    scale: float = 1.0  # on every figure, so that the factors leave the book's total as it was

    @classmethod
    def of(cls, record: LevelledBook, figures: Floats) -> tuple[Self | None, Measured]:
        """The test for the book that the `figures` were balanced on, and them corrected."""
        cells, book = _Cells.of(record, figures), record.book
        if not len(gaps := np.sort(cells.gap)):
            return None, Measured.plain(book, figures)
        highest = scipy.special.ndtri(len(gaps) / (len(gaps) + 1))
        scores = np.linspace(-highest, highest, _KNOTS)
        ranks = np.rint(scipy.special.ndtr(scores) * (len(gaps) + 1)).astype(int) - 1
        thresholds = -scipy.special.ndtri(_UNLIKELY / len(book.risks))
        found = cls(gaps[ranks], scores, thresholds, float(4 * np.mean(gaps**2)))
        own = found._applied(book, figures, cells)
        scale = float(book.exposure @ figures / (book.exposure @ own.figures))
        return replace(found, scale=scale), own._replace(figures=own.figures * scale)

    def applied(self, record: LevelledBook, figures: Floats) -> Measured:
        """The `figures` of any book, each times its risk's severity factor."""
        return self._applied(record.book, figures, _Cells.of(record, figures))

    def _applied(self, book: Portfolio, figures: Floats, cells: _Cells) -> Measured:
        risks = len(book.risks)
        # Ranks, so that no one period can pass the test however large its claim.
        scores = np.bincount(cells.risk, np.interp(cells.gap, self.gaps, self.scores), risks)
        evidence = divide(scores, np.sqrt(np.bincount(cells.risk, minlength=risks)))
        factor, error = np.ones(risks), np.zeros(risks)
        below, above = self.thresholds
        beyond = np.maximum(evidence - above, -evidence - below)
        proven = np.interp(beyond, _PHASE_IN, (0, 1))
        for risk in np.flatnonzero(proven):
            own = slice(*np.searchsorted(cells.risk, [risk, risk + 1]))
            credible, doubt = self._credible_ratio(cells.loss[own], cells.measured[own])
            share = proven[risk] * np.interp(credible ** np.sign(evidence[risk]), _MATERIAL, (0, 1))
            factor[risk], error[risk] = 1 + share * (credible - 1), share * doubt
        return Measured(book, figures * factor[book.risk] * self.scale, factor, error)

    def _credible_ratio(self, loss: Floats, measured: Floats) -> tuple[float, float]:
        """One risk's losses over its figures, drawn towards 1 by its noise; and that noise."""
        ratios = loss / measured
        if len(ratios) < 2:
            return 1.0, 0.0
        limited = np.minimum(ratios, _WORST * np.sort(ratios)[-2])
        own, doubt = np.average(limited, weights=measured), self.noise / measured.sum()
        z = divide(np.log(own) ** 2, np.log(own) ** 2 + doubt)
        return float(1 + z * (own - 1)), float(doubt)
