"""The adaptive model: its estimate, its rating, and its account of what it chose."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import Floats, divide, sum_by_risk
from credcore.engine.models import estimators
from credcore.engine.models.adaptive import kalman
from credcore.engine.models.adaptive.accuracy import Variances
from credcore.engine.models.adaptive.choosing import LOWEST_FORECAST, STEADY, Choice, choose
from credcore.engine.models.adaptive.level import BookLevel
from credcore.engine.models.adaptive.measures import LevelledBook
from credcore.engine.models.adaptive.severity import Measured, Severity
from credcore.engine.models.base import Model, Options, Rating, blend
from credcore.engine.wording import count, listed, percent

LEAST_PERIODS = 3


class CellWeights(NamedTuple):
    """By cell: a risk's rate is Σ weight × figure, and the collective gets the weight left."""

    weight: Floats
    figure: Floats  # per unit, at the level of the period being priced


def _account(record: LevelledBook, level: BookLevel, choice: Choice) -> str:
    book, words = record.book, record.book.words
    if choice.drift == STEADY:
        memory = f"counts old {words.periods} as much as recent ones"
    elif choice.drift.rho:
        memory = f"lets its level drift, so that recent {words.periods} count more"
    else:
        memory = f"lets its level jump from {words.period} to {words.period}"
    gap = level.coming / np.average(level.of_cells(book), weights=book.exposure) - 1
    where = "in line with"
    if abs(gap) >= 0.005:
        where = f"{percent(abs(gap))} {'above' if gap > 0 else 'below'}"
    chosen = (
        f"The adaptive model judges each {words.risk} on "
        f"{choice.measure.described(words, book.currency)}, {memory}, and prices at the book's "
        f"latest level, {where} its past average."
    )
    past = (
        f"In predicting each of the last {len(level.times) - 1} {words.periods} from earlier ones"
    )
    if record.has_ruling_loss:
        return (
            f"{chosen} {past}, this did best of the ways that limit a large loss, which one "
            f"{words.risk}'s outsize {words.period} calls for."
        )
    if choice.gain < 0.005:
        return f"{chosen} {past}, nothing else that it tried did clearly better."
    return (
        f"{chosen} {past}, this did best, with {percent(choice.gain)} less error than "
        "Bühlmann-Straub's weights on the losses in full."
    )


def _unlike_notes(book: Portfolio, factor: Floats) -> list[str]:
    """Name the risks that have a severity factor, the furthest from 1 first."""
    unlike, words = np.flatnonzero(factor != 1), book.words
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
    """Credibility against the book's latest level, with a drift and a cap of its own choosing.

    `within` and `between` are those of the chosen measure, at the priced level. Under drift a
    risk's `Rating.weight` is less than its exposure, as old experience is worth less.
    """

    TITLE = "Adaptive"
    WITHIN = ("pooled",)
    BETWEEN = ("predictive",)
    REPLACES = ("claim_cap", "cap", "decay")
    FINDS_TREND = True
    MEASURES_AROUND_RATE = False

    level: BookLevel
    choices: tuple[Choice, ...]  # the best for each measure, and the best of all first
    steady_k: float  # Bühlmann-Straub's, which gives each risk's usual level for a cap
    typical_exposure: float
    severity: Severity | None  # if the chosen measure hides it
    own: Measured  # the book that it was estimated from, kept so as not to measure it again
    variances: Variances
    account: str  # two sentences: what it chose, and why

    @classmethod
    def obstacle(cls, book: Portfolio) -> str | None:
        """It needs a past to learn from, other risks to compare with, and losses that vary."""
        words = book.words
        if np.count_nonzero(book.lengths >= LEAST_PERIODS) < 2:
            return (
                f"it needs two {words.risks} with at least {count(LEAST_PERIODS, words.period)} "
                "each to learn from"
            )
        if book.sums.centre <= 0 or book.exposure @ (book.ratio < 0) > 0.1 * book.exposure.sum():
            return "it works in multiples of the book's level, which needs losses above zero"
        if not book.sums.squares.any():
            return f"no {words.risk} varies from {words.period} to {words.period}"
        return None

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """Find the book's level, and then the settings that best predicted its past."""
        within, between = estimators.variances(book.sums.observed())
        steady = blend(book.sums, within, between, "credibility")
        modifiers = divide(steady.premium, max(steady.collective, 0), 1.0)
        level = BookLevel.of(book, np.maximum(modifiers, 0.02))
        steady_k = float(divide(within, max(between, 0), np.inf))
        record = LevelledBook(book, level.of_cells(book), steady_k, float(book.exposure.mean()))
        choices = choose(record)
        best, figures = next(iter(choices.items()))
        severity, own = None, Measured.plain(book, figures)
        if best.measure.hides_severity:
            severity, own = Severity.of(record, figures)
        variances = Variances.of(record, figures, own.figures, best, level.error)
        between = variances.between * level.coming**2
        account = _account(record, level, best)
        return cls(
            within=between * best.k,
            between=between,
            collective=options.collective,
            notes=(account, *_unlike_notes(book, own.factor)),
            level=level,
            choices=tuple(choices),
            steady_k=steady_k,
            typical_exposure=record.typical_exposure,
            severity=severity,
            own=own,
            variances=variances,
            account=account,
        )

    @property
    def choice(self) -> Choice:
        """The settings that it prices its own book with."""
        return self.choices[0]

    def choice_for(self, book: Portfolio) -> Choice:
        """The best whose measure `book` has the data for, with the user's k if there is one."""
        choice = next(each for each in self.choices if each.measure.fits(book))
        k = self.within / self.between
        return choice if np.isclose(k, self.choice.k, rtol=1e-12, atol=0) else choice._replace(k=k)

    def read(self, book: Portfolio) -> Measured:
        """The figures of any book, and its risks' severity factors."""
        if book is self.own.book:
            return self.own
        measure = self.choice_for(book).measure
        record = LevelledBook(book, self.level.of_cells(book), self.steady_k, self.typical_exposure)
        if self.severity is None or measure != self.choice.measure:
            return Measured.plain(book, measure.figures(record))
        return self.severity.applied(record, measure.figures(record))

    def _filter(
        self, book: Portfolio, figures: Floats
    ) -> tuple[CellWeights, list[kalman.FilterStep]]:
        choice = self.choice_for(book)
        steps = kalman.filtered(book, figures, choice.k, choice.drift)
        weights = kalman.period_weights(steps, kalman.gaps(book), choice.drift)
        weights = np.maximum(weights[book.period, book.risk], 0)  # below it only by rounding
        return CellWeights(weights, figures * self.level.coming), steps

    def terms(self, book: Portfolio) -> CellWeights:
        """The weight on each cell of `book`, and the figure that it weighs."""
        return self._filter(book, self.read(book).figures)[0]

    def rate(self, book: Portfolio) -> Rating:
        """`own` is the mean of a risk's figures under its weights, and Z is their sum."""
        _, multiples, factor, doubt = self.read(book)
        (weights, figures), steps = self._filter(book, multiples)
        choice, level = self.choice_for(book), self.level.coming
        past = 1 + np.array([step.forecast for step in steps])[book.period, book.risk]
        past = np.maximum(past, LOWEST_FORECAST) * self.level.before_cells(book)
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
        error = self.variances.error(choice, premium / unit, own / unit, z, steps[-1].variance)
        return Rating(
            collective=collective,
            weight=choice.k * z / np.maximum(1 - z, 1e-15),
            own=own,
            complement=np.full(len(z), collective),
            z=z,
            premium=premium,
            error=error * unit**2 + doubt * premium**2,
            past_forecasts=np.where(book.period > book.period.min(), past, np.nan),
        )

    def notes_for(self, newcomers: Portfolio) -> list[str]:
        """A record with no counts or no listing is judged on what it has."""
        if self.choice.measure.fits(newcomers):
            return []
        measure = self.choice_for(newcomers).measure.described(newcomers.words, newcomers.currency)
        return [f"It lacks the claims data that the book has, so it is judged on {measure}."]

    def extrapolation(self, words: Words) -> str:
        """It has no line to follow, so only the latest periods can carry a rate far."""
        return f"the model follows the latest {words.periods}"
