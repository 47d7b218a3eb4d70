"""The adaptive model: its estimate, its rating, and its account of itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import Floats, divide, sum_by_risk
from credcore.engine.models.adaptive import kalman
from credcore.engine.models.adaptive.accuracy import Variances
from credcore.engine.models.adaptive.contest import average_candidates, moment_k
from credcore.engine.models.adaptive.level import LEAST_MODIFIER, BookLevel
from credcore.engine.models.adaptive.measures import LevelledBook, MeasureBlend, candidate_measures
from credcore.engine.models.adaptive.severity import Measured, Severity
from credcore.engine.models.base import CellWeights, Model, Options, Rating, blend
from credcore.engine.wording import count, listed, percent

LEAST_PERIODS = 3
_MANY_RISKS = 100  # with this many, one period's forecasts are enough to learn from


def _severity_notes(book: Portfolio, factor: Floats) -> list[str]:
    """Name the risks that have a severity factor, the furthest from 1 first."""
    unlike, words = np.flatnonzero(np.abs(factor - 1) >= 0.05), book.words
    if not len(unlike):
        return []
    furthest = unlike[np.argsort(-np.abs(np.log(factor[unlike])))][:6]
    named = [f"{book.risks[risk]} × {factor[risk]:.2f}" for risk in furthest]
    return [
        f"The claims of {count(len(unlike), words.risk)} differ in size from the book's, "
        f"{words.period} after {words.period}, so the adaptive model lets their own severity "
        f"count: {listed(named, 5)}."
    ]


@dataclass(frozen=True, eq=False, kw_only=True)
class Adaptive(Model):
    """Credibility against the book's latest level, with the drift and caps that its past supports.

    The filter is that of Gerber and Jones (1975). The averaging of settings is credcore's own: see
    docs/forecast.md. `within` and `between` are those of the blended figures, at the priced level.
    Under drift a risk's `Rating.weight` is less than its exposure, as old experience is worth less.

    Attributes
    ----------
    level : BookLevel
        The loss per unit of an average risk, in each period and in the one being priced.
    blend : MeasureBlend
        The weight on each way of reading a record, and k in units of exposure.
    drift : Drift
        The share of the differences between risks that fades, and what is left after a period.
    gain : float
        The share of Bühlmann-Straub's deviance that these settings save on the book's own past.
    record, own : LevelledBook and Measured
        The book that it was estimated from, and that book's figures.
    severity : Severity, optional
        The test for risks with claims of another size, where the book has counts or a listing.
    variances : Variances
        What a premium's error is made of.
    """

    TITLE: ClassVar[str] = "Adaptive"
    WITHIN = ("pooled",)
    BETWEEN = ("predictive",)
    REPLACES: ClassVar[tuple[str, ...]] = ("claim_cap", "cap", "decay")
    FINDS_TREND: ClassVar[bool] = True
    ALLOWS_FOR: ClassVar[tuple[str, ...]] = ("trend", "drift", "large losses")
    MEASURES_AROUND_RATE = False
    WEIGHS_FIGURES = True

    level: BookLevel
    blend: MeasureBlend
    drift: kalman.Drift
    gain: float
    record: LevelledBook
    own: Measured
    severity: Severity | None
    variances: Variances

    @classmethod
    def obstacle(cls, book: Portfolio) -> str | None:
        """It needs a past to learn from, other risks to compare with, and losses that vary."""
        words = book.words
        few = np.count_nonzero(book.lengths > 1) < _MANY_RISKS
        if few and np.count_nonzero(book.lengths >= LEAST_PERIODS) < 2:
            return (
                f"it needs two {words.risks} with at least {count(LEAST_PERIODS, words.period)} "
                f"each to learn from, or {_MANY_RISKS} with two"
            )
        if book.sums.centre <= 0 or book.exposure @ (book.ratio < 0) > 0.1 * book.exposure.sum():
            return "it works in multiples of the book's level, which needs losses above zero"
        if not book.sums.squares.any():
            return f"no {words.risk} varies from {words.period} to {words.period}"
        return None

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """Find the book's level, and average the settings by how well they predicted its past."""
        usual_k, typical = float(moment_k(book, book.ratio)), float(book.exposure.mean())
        steady = blend(book.sums, usual_k, 1.0, "credibility")
        modifiers = np.maximum(
            divide(steady.premium, max(steady.collective, 0), 1.0), LEAST_MODIFIER
        )
        level = BookLevel.of(book, modifiers, follow=cls.FINDS_TREND)
        record = LevelledBook(book, level.of_cells(book), usual_k, typical, hindsight=True)

        measures = candidate_measures(book)
        log_weights, ks, drift, gain = average_candidates(book, measures, usual_k, typical)
        balanced = tuple(measure.balanced(record, modifiers) for measure in measures)
        blended = MeasureBlend(balanced, log_weights, ks)
        figures = blended.figures(record)
        severity, own = None, Measured.plain(book, figures)
        if any(measure.kind in ("claim cap", "counts") for measure in measures):
            severity, own = Severity.of(record, figures)

        variances = Variances.of(record, figures, own.figures, blended, drift, level.error)
        between = variances.between * level.coming**2
        model = cls(
            within=between * blended.k,
            between=between,
            collective=options.collective,
            level=level,
            blend=blended,
            drift=drift,
            gain=gain,
            record=record,
            own=own,
            severity=severity,
            variances=variances,
        )
        return replace(model, notes=(model.account, *_severity_notes(book, own.severity_factor)))

    @property
    def account(self) -> str:
        """Two sentences: how it prices, and why."""
        book, words, level = self.record.book, self.record.book.words, self.level_described
        fading = self.drift.share * (1 - self.drift.rho)
        memory = f"lets {percent(fading)} of its difference from the book fade in a {words.period}"
        if fading < 0.02:
            memory = f"counts old {words.periods} about as much as recent ones"
        gap = self.level.coming / np.average(self.record.level, weights=book.exposure) - 1
        if self.FINDS_TREND and abs(gap) >= 0.005:
            level += f", {percent(abs(gap))} {'above' if gap > 0 else 'below'} its past average"
        result = f"{percent(self.gain)} less error than" if self.gain >= 0.005 else "no gain on"
        return (
            f"The adaptive model judges each {words.risk} on {self.blend.described(words)}, "
            f"{memory}, and prices at {level}. That is an average of many settings, weighted by "
            f"how well each predicted past {words.periods} from "
            f"earlier ones, where it shows {result} Bühlmann-Straub's weights."
        )

    def judged_on(self, book: Portfolio) -> str:
        """The kinds of measure in its blend, unless they leave the losses as they are."""
        blend = self.blend_for(book)
        return blend.described(book.words) if blend.unseen >= 0.005 else ""

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """The normal equations that the filter solves."""
        share, rho = self.drift
        kept = rf"({tex(1 - share)} + {tex(share)} \cdot {tex(rho)}^{{|s-t|}})"
        return [
            rf"C_{{st}} = a\,{kept} + \delta_{{st}}\, s^2 / w_t,\ c_t = C_{{t,\text{{next}}}}",
            r"b_j = C_j^{-1} c_j, \quad Z_j = \mathbf 1' b_j, \quad \bar X_j = b_j' X_j / Z_j, "
            r"\quad w_j = k\,Z_j / (1 - Z_j)",
        ]

    def blend_for(self, book: Portfolio) -> MeasureBlend:
        """The measures that `book` has the data for, with the user's k if there is one."""
        found = self.blend.within_reach_of(book)
        k = self.within / self.between
        if np.isclose(k, self.blend.k, rtol=1e-12, atol=0):
            return found
        return replace(found, ks=np.full(len(found.ks), k))

    def read(self, book: Portfolio) -> Measured:
        """The figures of any book, and its risks' severity factors."""
        if book is self.own.book:
            return self.own
        record = replace(self.record, book=book, level=self.level.of_cells(book))
        figures = self.blend_for(book).figures(record)
        if self.severity is None:
            return Measured.plain(book, figures)
        return self.severity.applied(record, figures)

    def _filter(
        self, book: Portfolio, figures: Floats
    ) -> tuple[CellWeights, list[kalman.FilterStep]]:
        steps = kalman.filtered(book, figures, self.blend_for(book).k, self.drift)
        weights = kalman.period_weights(steps, kalman.gaps(book), self.drift)
        weights = np.maximum(weights[book.period, book.risk], 0)  # below it only by rounding
        coming = self.level.coming
        return CellWeights(weights, figures * coming, coming / self.level.of_cells(book)), steps

    def cell_weights(self, book: Portfolio) -> CellWeights:
        """The weight on each cell of `book`, and the figure that it weighs."""
        return self._filter(book, self.read(book).figures)[0]

    def rate(self, book: Portfolio) -> Rating:
        """`own` is the mean of a risk's figures under its weights, and Z is their sum."""
        _, multiples, factor, doubt = self.read(book)
        (weights, figures, _), steps = self._filter(book, multiples)
        blended, level = self.blend_for(book), self.level.coming
        total = sum_by_risk(weights, book.lengths)
        own = divide(sum_by_risk(weights * figures, book.lengths), total)
        z = np.minimum(total, 1)
        if isinstance(self.collective, str):
            shares = z if self.collective == "credibility" else book.sums.exposure
            collective = float(np.average(own, weights=shares))
        else:
            collective = float(self.collective)
        premium = z * own + (1 - z) * collective
        unit = level * factor  # larger claims are not more claims, so the error scales with them
        error = self.variances.error(
            blended, self.drift, premium / unit, own / unit, z, steps[-1].variance
        )
        return Rating(
            collective=collective,
            weight=blended.k * z / np.maximum(1 - z, 1e-15),
            own=own,
            complement=np.full(len(z), collective),
            z=z,
            premium=premium,
            error=error * unit**2 + doubt * premium**2,
        )

    def notes_for(self, newcomers: Portfolio) -> list[str]:
        """A record with no counts or no listing is judged on what it has."""
        if self.blend.fits(newcomers):
            return []
        measure = self.blend_for(newcomers).described(newcomers.words)
        return [f"It lacks the claims data that the book has, so it is judged on {measure}."]

    def extrapolation(self, words: Words) -> str:
        """It has no line to follow, so only the latest periods can carry a rate far."""
        return f"the model follows the latest {words.periods}"


class AdaptiveLevelled(Adaptive):
    """The adaptive model for a record that is already developed, trended and capped.

    It shares out the record's average level and finds none of its own, so that no trend is counted
    twice and the load for capped claims is left to the caller.
    """

    TITLE = "Adaptive, at a given level"
    REPLACES = ("cap", "decay")
    FINDS_TREND = False
    ALLOWS_FOR = ("drift", "large losses")
