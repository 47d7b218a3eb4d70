"""What all models share: their options, the blend of own and collective, and their result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import Floats, Mask, Sums, Values, divide, per_risk


@dataclass(frozen=True, kw_only=True)
class Options:
    """The choice of a model and its estimators: the arguments of `credcore.fit`, as one object.

    Attributes
    ----------
    model, within, between : str
        A key of `MODELS`, and its estimators of s² and of a. None is the model's default for a.
    collective : str or float
        The "credibility"- or "exposure"-weighted mean, or a manual rate per unit.
    own_mean, intercept, errors : str
        Variants from `VARIANTS`: the first of the constant model, the others of the trend model.
    rho : float, optional
        The correlation between neighbouring periods, where it is not to be estimated.
    """

    model: str = "buhlmann-straub"
    within: str = "pooled"
    between: str | None = None
    collective: str | float = "credibility"
    own_mean: str = "plain"
    intercept: str = "barycentre"
    errors: str = "independent"
    rho: float | None = None

    @property
    def known(self) -> float | None:
        """The manual rate, if one is set."""
        return None if isinstance(self.collective, str) else float(self.collective)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rating:
    """A model's answer for each risk of a book."""

    collective: float
    weight: Floats  # the exposure that counts in Z = weight / (weight + k)
    own: Floats  # what the risk's own record suggests
    complement: Floats  # what it pays if its record gets no weight
    z: Floats
    premium: Floats
    error: Floats  # expected squared distance of the premium from the true cost
    # With correlated periods: the latest ratio, and the share of its deviation that lasts
    latest: Floats | None = None
    persistence: Floats | None = None
    held: Mask | None = None  # the risks whose rate was kept from going below `floor`
    floor: Floats | None = None
    columns: dict[str, Floats] = field(default_factory=dict)  # more for the table

    @property
    def has_slope(self) -> bool:
        """Whether `own` and `premium` lie on lines, with `slope` and `z_slope` in `columns`."""
        return "slope" in self.columns

    @cached_property
    def forecast(self) -> Floats:
        """The expected cost in the priced period: the premium, unless periods are correlated."""
        if self.latest is None or self.persistence is None:
            return self.premium
        return self.premium + self.persistence * (self.latest - self.premium)


class CellWeights(NamedTuple):
    """A risk's rate as Σ weight × figure over its cells. The collective gets the weight left.

    Attributes
    ----------
    weight, figure : ndarray, shape (cells,)
        Each cell's weight, and its loss per unit at the level of the period being priced.
    to_level : ndarray, shape (cells,)
        The multiple that brings the cell's period to that level.
    """

    weight: Floats
    figure: Floats
    to_level: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(ABC):
    """A credibility model's structural parameters. They can rate any book, not only their own.

    A model has `estimate` and `rate`, and says what else it can do in its class attributes.

    Attributes
    ----------
    within : float
        s², the variance of one period's loss per unit on one unit of exposure.
    between : float
        a, the variance of true costs per unit between risks. As estimated, so possibly negative.
    between_limit : float
        The most of it that is used in pricing.
    collective, collective_error : str or float, and float
        As in `Options`; and the variance of a collective that is `pinned` to a book.
    rho : float, optional
        The correlation between neighbouring periods, if the model has one.
    measured : bool
        False where the book cannot tell the between variance at all.
    given, spread : bool, and float or None
        Whether k and the collective are the user's, as the data cannot tell them; and with them, if
        given too, √a as a share of the collective.
    notes : tuple of str
        What a reader should know of the estimate.
    """

    TITLE: ClassVar[str]
    WITHIN: ClassVar[tuple[str, ...]]
    BETWEEN: ClassVar[tuple[str, ...]]  # the default first
    REPLACES: ClassVar[tuple[str, ...]] = ()  # what-ifs that it finds itself, and would count twice
    FINDS_TREND: ClassVar[bool] = False  # it prices at a level other than the book's past mean
    RATE_COLUMNS: ClassVar[tuple[str, ...]] = ()  # those of `Rating.columns` that are per unit
    MEASURES_AROUND_RATE: ClassVar[bool] = True  # a manual rate is the known mean in estimating a
    ALLOWS_FOR: ClassVar[tuple[str, ...]] = ()  # of "trend", "drift", "segments", "large losses"
    # The form of its posterior in `intervals.joint`. Without one it has no interval for Z, and
    # its ranges come from `Rating.error`.
    POSTERIOR: ClassVar[str | None] = None
    ONE_LEVEL: ClassVar[bool] = False  # `sums` holds all that it uses, so every interval applies
    PLAIN_BLEND: ClassVar[bool] = False  # premium = Z own + (1 − Z) collective, and no more
    WEIGHS_FIGURES: ClassVar[bool] = False  # not the ratios but its own: see `cell_weights`
    WEIGHS_BY_EXPOSURE: ClassVar[bool] = False  # an own mean is total losses over total exposure

    within: float
    between: float
    collective: str | float
    between_limit: float = np.inf
    rho: float | None = None
    collective_error: float = 0.0
    notes: tuple[str, ...] = ()
    measured: bool = True
    given: bool = False
    spread: float | None = None

    @classmethod
    def variants(cls, options: Options) -> tuple[str, ...]:
        """Which of `own_mean`, `intercept`, `errors` and `rho` have a meaning under `options`."""
        return ()

    @classmethod
    def between_estimators(cls, options: Options) -> tuple[str, ...]:
        """The names of the estimators of a that go with `options`, the default first."""
        return cls.BETWEEN

    @classmethod
    def described(cls, options: Options) -> str:
        """Its title, with the variant that `options` chooses."""
        return cls.TITLE

    @staticmethod
    def weights(book: Portfolio) -> Floats:
        """The weight of each cell in its risk's mean."""
        return book.exposure

    @classmethod
    def sums(cls, book: Portfolio, within: str = "pooled") -> Sums:
        """Each risk's `Sums` under this model's weights, with what the `within` estimator needs."""
        weights, leverage = cls.weights(book), within == "per-period"
        if weights is book.exposure and not leverage:
            return book.sums
        return Sums.of(book.ratio, weights, book.lengths, leverage=leverage)

    @classmethod
    def obstacle(cls, book: Portfolio) -> str | None:
        """Why Bühlmann-Straub has to stand in for this model on `book`, if it has to."""
        return None

    @classmethod
    @abstractmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """The parameters for `book`. Raises `CredcoreError` if it cannot give them."""

    @abstractmethod
    def rate(self, book: Portfolio) -> Rating:
        """Every risk's premium under these parameters."""

    def pinned(self, book: Portfolio) -> Self:
        """This model with its collective held at its value for `book`, to rate outside risks."""
        rating, error = self.rate(book), 0.0
        if isinstance(self.collective, str):
            precision = divide(rating.weight, self.used_between * rating.weight + self.within)
            error = float(divide(1.0, precision.sum()))
        return replace(self, collective=rating.collective, collective_error=error)

    def with_parameters(self, within: float, variances: Sequence[float], rho: float) -> Self:
        """This model at a point of its posterior: s², each part's variance (risks first) and ρ."""
        return replace(self, within=within, between=variances[0])

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """In LaTeX, what it puts in place of Bühlmann-Straub's sums. `tex` writes a number."""
        return []

    @property
    def account(self) -> str:
        """How it prices and why, if it has found its own settings."""
        return ""

    def judged_on(self, book: Portfolio) -> str:
        """What it reads in `book`, to follow "judged on"; empty for the losses in full."""
        return ""

    def cell_weights(self, book: Portfolio) -> CellWeights:
        """The weight on each cell of `book`, and the figure that it weighs, if `WEIGHS_FIGURES`."""
        raise NotImplementedError(f"{self.TITLE} weighs the ratios themselves.")

    @property
    def level_described(self) -> str:
        """The level that it prices at, to follow "at"."""
        return f"the book's {'latest' if self.FINDS_TREND else 'average'} level"

    def notes_for(self, newcomers: Portfolio) -> list[str]:
        """How it has to treat these risks from outside its book otherwise than the book's own."""
        return []

    def extrapolation(self, words: Words) -> str:
        """Why a rate can leave the span of the record and the collective; it follows "as"."""
        return f"the model gives some {words.periods} a negative weight"

    @property
    def periods_ahead(self) -> float:
        """How far a slope is carried, from the time of a risk's level to the priced period."""
        return 0.0

    def slopes(self, book: Portfolio) -> tuple[Floats, float, Floats] | None:
        """By period: each risk's own slope, the book's, and each credible one; None if flat."""
        return None

    @property
    def used_between(self) -> float:
        """The between variance that prices, which is never negative."""
        return min(max(self.between, 0.0), self.between_limit)


def credibility_factor(exposure: Values, within: Values, between: Values) -> Values:
    """Z = a w / (a w + s²), of Bühlmann and Straub (1970). With s² = 0 any experience has Z = 1.

    `exposure` is w, `within` is s² and `between` is a, at least 0. They broadcast together.
    """
    signal = between * exposure
    return divide(signal, signal + within, exposure > 0)


def squared_error(z: Values, noise: Values, between: Values) -> Values:
    """The expected squared error of a premium per unit, with the collective taken as known.

    The premium gives weight `z` to an own mean whose variance about the true cost is `noise`, and
    true costs have the variance `between`. They broadcast together. See Dannenburg's (17).
    """
    return z**2 * noise + (1 - z) ** 2 * between


class Blend(NamedTuple):
    """What `blend` gives. `error` includes the uncertainty of an estimated collective."""

    collective: Values
    z: Floats
    premium: Floats
    error: Floats


def blend(sums: Sums, within: Values, between: Values, collective: str | float) -> Blend:
    """The credibility premiums Z X + (1 − Z) m of Bühlmann and Straub (1970), for a batch of books.

    Parameters
    ----------
    sums : Sums, shape (..., risks)
        Each risk's exposure and own mean X.
    within, between : float or ndarray, shape (...)
        s² and a. A negative a is taken as 0.
    collective : str or float
        m: the "credibility"- or "exposure"-weighted mean, or a rate per unit.

    Returns
    -------
    Blend
        `collective`, shape (...); and `z`, `premium` per unit and its squared `error`, by risk.
    """
    within, between = per_risk(within), per_risk(np.maximum(between, 0))
    z = credibility_factor(sums.exposure, within, between)
    mean: Values = collective
    collective_variance: Values = 0.0
    if isinstance(collective, str):
        # In proportion to Z, and to the exposures in the limit a = 0.
        precision = divide(sums.exposure, between * sums.exposure + within, sums.exposure)
        weights = sums.exposure if collective == "exposure" else precision
        mean = sums.centre + (weights * sums.deviation).sum(-1) / weights.sum(-1)
        collective_variance = (between + within > 0) / precision.sum(-1, keepdims=True)
    rest = 1 - z
    premium = z * sums.mean + rest * per_risk(mean)
    return Blend(mean, z, premium, rest * (between + rest * collective_variance))


def rate_sums(model: Model, sums: Sums) -> Rating:
    """Every risk's premium under a one-level `model`, from the weights and means in `sums`."""
    mixed = blend(sums, model.within, model.used_between, model.collective)
    return Rating(
        collective=float(mixed.collective),
        weight=sums.exposure,
        own=sums.mean,
        complement=np.full(sums.size, float(mixed.collective)),
        z=mixed.z,
        premium=mixed.premium,
        error=mixed.error + (1 - mixed.z) ** 2 * model.collective_error,
    )


def require_comparison(book: Portfolio, known: float | None) -> None:
    """Refuse a single risk, unless there is a `known` rate to compare it with."""
    if known is None and np.count_nonzero(book.lengths) < 2:
        words = book.words
        raise CredcoreError(
            f"Only one {words.risk} has experience, so there is nothing to compare it with. "
            "Give the book's rate as the collective, and k."
        )


def require_periods(book: Portfolio, least: int, model: str) -> None:
    """Refuse a book whose longest record is shorter than `least`."""
    if book.lengths.max() < least:
        words = book.words
        raise CredcoreError(
            f"The {model} model needs a {words.risk} seen in at least {least} {words.periods}; "
            f"the longest record here has {book.lengths.max()}."
        )


def require_noise(book: Portfolio, squares: float, model: str) -> None:
    """Refuse a book that the model fits exactly, with residual `squares` of 0."""
    if squares <= 0:
        raise CredcoreError(
            f"No {book.words.risk} varies from {book.words.period} to {book.words.period} in a "
            f"way that the {model} model could measure. The buhlmann-straub model can price this."
        )


def holds_counts(book: Portfolio) -> bool:
    """Whether the losses of `book` look like numbers of claims, and not like money."""
    losses = book.ratio * book.exposure
    whole = np.isclose(losses, np.rint(losses), rtol=1e-3, atol=0).mean() > 0.7  # caps spoil a few
    if book.lengths.max() < 2 and book.words.ratio != "claim frequency":
        # With one period there is no scatter to go by.
        whole &= not (losses > 0).any() or np.median(losses[losses > 0]) < 500
    # Money is whole too, but it scatters far more than counts can.
    times_poisson = 20 if book.words.ratio == "claim frequency" else 5
    return bool(whole and book.sums.squares.sum() <= times_poisson * book.sums.centre * len(losses))


def poisson_notes(book: Portfolio, options: Options) -> list[str]:
    """Refuse what cannot be numbers of claims, and warn of what does not look like them."""
    if options.within != "poisson":
        return []
    if not book.never_negative:
        raise CredcoreError(
            "The poisson estimator is for numbers of claims, but "
            f"{book.place(int(book.ratio.argmin()))} is negative."
        )
    if holds_counts(book):
        return []
    note = (
        "The poisson estimator is for numbers of claims, and these losses do not look like plain "
        "counts. On amounts of money it gives a Z that means nothing."
    )
    if book.counts is not None and book.sums.centre * book.exposure.sum() > 2 * book.counts.sum():
        raise CredcoreError(
            "The poisson estimator is for numbers of claims, and these losses are amounts. Read "
            f"{repr(book.words.count) if book.words.count else 'the claim counts'} as the loss"
            + (", or choose the pooled within estimator." if book.lengths.max() > 1 else ".")
        )
    return [note]
