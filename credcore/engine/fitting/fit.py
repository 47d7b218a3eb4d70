"""The front door to the models: `fit`, and the `Fit` that every one of them gives."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from credcore.engine.assumptions.expected import Expected
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats
from credcore.engine.fitting.extrapolation import extrapolation_notes, rate_with_floor
from credcore.engine.models import MODELS
from credcore.engine.models.base import Model, Options, Rating, credibility_factor
from credcore.engine.models.options import options_for_book
from credcore.engine.models.sparse import between_limit
from credcore.engine.wording import count, number

_USUAL = ("buhlmann-straub", "pooled", "unbiased", None)  # the default, with no manual rate


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model's parameters for a book, and the premium of every risk. `credcore.fit` gives one.

    Attributes
    ----------
    table : DataFrame
        By risk: `exposure`, own `mean`, `z` and `premium` per unit, then what the model adds.
    collective, within, between, k : float
        m per unit, s², a, and s² / a in units of exposure. With rating factors they are for the
        base level.
    raw_between : float
        The estimate of a, which may be negative.
    book, expected : Portfolio and Expected
        The experience as the model saw it, and the maturity and mix that led to it.
    options, model, rating : Options, Model and Rating
        What was asked for, the structural parameters, and the arrays behind `table`.
    notes : tuple of str
        What a reader of the premiums should know.
    """

    book: Portfolio
    options: Options
    model: Model
    rating: Rating
    expected: Expected

    @property
    def collective(self) -> float:
        """m: the rate that a risk gets where its own record earns no weight."""
        return self.rating.collective

    @property
    def within(self) -> float:
        """s²: the variance of one period's ratio on one unit of exposure."""
        return self.model.within

    @property
    def between(self) -> float:
        """a: the variance of true costs between risks, as it prices, and so never negative."""
        return self.model.used_between

    @property
    def raw_between(self) -> float:
        """The estimate of a before it is held at 0, which may be negative."""
        return self.model.between

    @property
    def k(self) -> float:
        """The exposure that earns Z = ½; infinite when no exposure does."""
        if self.within == 0:
            return 0.0
        return self.within / self.between if self.between else math.inf

    @property
    def rho(self) -> float | None:
        """The correlation between neighbouring periods, in the models that have one."""
        return self.model.rho

    def weight(self, risk: str | None = None) -> float:
        """The exposure that counts for a risk's Z; by default, the mean over the risks."""
        if risk is None:
            return float(self.rating.weight[self.book.lengths > 0].mean())
        return float(self.rating.weight[self.book.position(risk)])

    def z(self, risk: str | None = None) -> float:
        """The credibility of the `risk` with this label; by default, of one of mean exposure."""
        if risk is not None:
            return float(self.rating.z[self.book.position(risk)])
        return float(credibility_factor(self.weight(), self.within, self.between))

    @cached_property
    def table(self) -> pd.DataFrame:
        """By risk: exposure, mean, z and premium, then what the model adds.

        The mean of a risk with no experience is missing.
        """
        return pd.DataFrame(self.columns, index=self.book.risks.rename("risk"))

    @property
    def columns(self) -> dict[str, Floats]:
        """The columns of `table`. Rates are per unit of exposure, at next period's mix."""
        book, rating, seen = self.book, self.rating, self.book.lengths > 0
        own = np.where(seen, rating.own, np.nan)
        columns = {
            "exposure": book.sums.exposure,
            "mean": own,
            "z": rating.z,
            "premium": rating.premium,
        }
        if rating.has_slope:
            columns |= {"mean": np.where(seen, book.sums.mean, np.nan), "own_line": own}
        if rating.persistence is not None:
            columns["forecast"] = rating.forecast
        columns |= rating.columns
        if self.expected.tariff.varies:
            for name in ("mean", "premium", "own_line", "forecast", *self.model.RATE_COLUMNS):
                if name in columns:
                    columns[name] = columns[name] * self.expected.scale
        return columns

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """From reading the file, from the expected losses and from the model."""
        far = extrapolation_notes(self.book, self.model, self.rating)
        return (*self.book.notes, *self.expected.notes, *self.cautions, *far)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """The notes that come from the model, not from reading the file."""
        words, notes = self.book.words, list(self.model.notes)
        if self.within == 0:
            notes.append(
                f"No {words.risk} varies from {words.period} to {words.period}, so each record "
                "is taken at face value: Z = 1."
            )
        elif self.between == 0 and self.model.measured:
            notes.append(
                f"The {words.risks} differ no more than chance would make them (the between "
                f"variance is estimated at {number(self.raw_between)}), so Z is 0."
            )
        elif self.between < self.raw_between:
            notes.append(
                f"Most {words.periods} have no loss, so a few large ones make the estimate of the "
                f"between variance ({number(self.raw_between)}). It is held at "
                f"{number(self.between)}, which is what the same losses support when capped."
            )
        if (lasting := self.rating.persistence) is not None and np.abs(lasting).max() > 1:
            notes.append(
                "Where exposure shrinks sharply, the forecast magnifies the latest "
                f"{words.period}'s deviation, as this model has a smaller risk swing further."
            )
        if self.options.known is not None and self.model.MEASURES_AROUND_RATE:
            notes.append(
                "The between variance is measured around the manual rate, so a rate far from "
                "the book's own level raises every Z."
            )
        if unseen := np.count_nonzero(self.book.lengths == 0):
            notes.append(f"Priced with Z = 0 for want of experience: {count(unseen, words.risk)}.")
        return tuple(notes)

    def __repr__(self) -> str:
        return (
            f"<Fit {self.options.model}: collective {self.collective:.6g}, "
            f"within {self.within:.6g}, between {self.between:.6g}>"
        )


def require_book(book: object) -> None:
    """Refuse a DataFrame or a path where a Portfolio is needed."""
    if not isinstance(book, Portfolio):
        raise CredcoreError(f"Expected a book from credcore.read; got {type(book).__name__}.")


def fit_expected(book: Portfolio, options: Options, expected: Expected) -> Fit:
    """Fit `expected.book`, or a capped form of it."""
    options, stand_in = options_for_book(options, expected.book)
    model = MODELS[options.model].estimate(book, options)
    chosen = (options.model, options.within, options.between, options.known)
    if expected.tariff.relativities is not None and chosen == _USUAL:
        # The factors have told the risks apart, and one claim must not undo them.
        model = replace(model, between_limit=between_limit(book))
    if stand_in:
        model = replace(model, notes=(stand_in, *model.notes))
    return Fit(book, options, model, rate_with_floor(model, book), expected)


def fit_with(book: Portfolio, options: Options) -> Fit:
    """`credcore.fit` on `book`, with its `options` as one object."""
    expected = Expected.of(book)
    return fit_expected(expected.book, options, expected)


def fit(
    book: Portfolio,
    *,
    model: str = "buhlmann-straub",
    within: str = "pooled",
    between: str | None = None,
    collective: str | float = "credibility",
    own_mean: str = "plain",
    intercept: str = "barycentre",
    errors: str = "independent",
    rho: float | None = None,
) -> Fit:
    """Estimate a credibility model and price every risk.

    Parameters
    ----------
    book : Portfolio
        From `read` or `example`. Its valuation, rating factors and manual rates are applied.
    model : str
        buhlmann-straub, buhlmann, constant, ar1, hierarchical, trend, adaptive or
        adaptive-levelled.
    within : str
        The estimator of the noise s²: pooled, per-risk, per-period, or poisson for claim counts.
    between : str, optional
        The estimator of the real differences a; by default the model's own.
    collective : str or float
        The credibility-weighted or the exposure-weighted mean, or a manual rate.
    own_mean : str
        Of the constant model: plain or weighted.
    intercept, errors : str
        Of the trend model: at the barycentre or the origin; independent or ar1.
    rho : float, optional
        The correlation between periods, where it is not to be estimated.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import credcore
    >>> fit = credcore.fit(credcore.example("nine-fleets"))
    >>> round(fit.table.loc["9", "premium"])
    642
    """
    options = Options(
        model=model,
        within=within,
        between=between,
        collective=collective,
        own_mean=own_mean,
        intercept=intercept,
        errors=errors,
        rho=rho,
    )
    require_book(book)
    return fit_with(book, options)
