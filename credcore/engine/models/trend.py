"""Hachemeister's model: a credibility-weighted straight line for each risk.

A line is (level at the book's barycentre of time, slope per period). With the intercept at the
barycentre the two are independent; at the origin their covariance is estimated too, which makes
the result the same wherever time starts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import ROUNDING, Floats, Sums, divide, sum_by_risk
from credcore.engine.models import estimators
from credcore.engine.models.ar1 import TimeSeries, most_likely_rho, persistence
from credcore.engine.models.base import Model, Options, Rating, require_noise

# Hachemeister's barycentre formulas take a risk's level and slope as uncorrelated. That fails for
# a record far from the book's centre in time, so across this range of their squared correlation
# the exact formula takes over, gradually, so that no premium jumps.
_OFF_CENTRE = (0.01, 0.1)


def _inverse(matrices: Floats) -> Floats:
    """The inverses of a stack of 2 × 2 matrices, several times faster than by LAPACK."""
    a, b, c, d = (matrices[..., row, column] for row in (0, 1) for column in (0, 1))
    adjugate = np.stack([d, -b, -c, a], -1).reshape(matrices.shape)
    return adjugate / (a * d - b * c)[..., np.newaxis, np.newaxis]


def _matvec(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrices, vectors)


@dataclass(frozen=True, eq=False)
class Lines:
    """Each risk's own least squares line. A risk seen once has a flat one."""

    own: Floats  # risks × 2
    information: Floats  # risks × 2 × 2: X′WX
    squares: Floats
    lengths: Floats
    deviance: float  # of the residuals alone, from which ρ is estimated

    @classmethod
    def of(cls, book: Portfolio, centre: float, rho: float, *, independent: bool) -> Self:
        """The lines of `book`, with levels `centre` periods back and errors correlated by `rho`."""
        series, lengths = TimeSeries.of(book), book.lengths
        ones, time, ratio = series.whiten(rho, 1.0, centre - book.ages[book.period], book.ratio)

        def project(target: Floats, on: Floats) -> tuple[Floats, Floats, Floats]:
            size = sum_by_risk(on**2, lengths)
            multiple = divide(sum_by_risk(on * target, lengths), size)
            return multiple, target - on * np.repeat(multiple, lengths), size

        own_centre, time, weight = project(time, ones)
        mean, ratio, _ = project(ratio, ones)
        slope, residual, leverage = project(ratio, time * np.repeat(lengths > 1, lengths))
        squares = sum_by_risk(residual**2, lengths)
        squares *= (lengths > 2) & (squares > weight * (8 * ROUNDING * mean) ** 2)
        cross, second = weight * own_centre, leverage + weight * own_centre**2
        if independent:
            cross *= np.interp(divide(cross**2, weight * second), _OFF_CENTRE, (0, 1))
        deviance = (
            series.log_determinant(rho)
            + np.log(weight[lengths > 0]).sum()
            + np.log(leverage[lengths > 1]).sum()
            + np.maximum(lengths - 2, 0).sum() * np.log(max(squares.sum(), np.finfo(float).tiny))
        )
        return cls(
            np.stack([mean - slope * own_centre, slope], -1),
            np.stack([weight, cross, cross, second], -1).reshape(-1, 2, 2),
            squares,
            1.0 * lengths,
            float(deviance),
        )

    def component(self, which: int) -> Sums:
        """The levels (0) or slopes (1) of the risks that have a line, as a one-level book."""
        lined = self.lengths > 1
        weight = 1 / _inverse(self.information[lined])[:, which, which]
        return Sums(weight, self.own[lined, which], self.squares[lined], self.lengths[lined] - 1)

    def precision(self, within: float, covariance: Floats) -> Floats:
        """(A + s² G⁻¹)⁻¹, in a form that allows a singular G."""
        return self.information @ _inverse(covariance @ self.information + within * np.eye(2))

    def collective(self, precision: Floats) -> Floats:
        """The mean of the lines, each weighted by its 2 × 2 `precision`."""
        return _matvec(_inverse(precision.sum(0)), _matvec(precision, self.own).sum(0))

    def covariance(self, within: float) -> Floats:
        """Hachemeister's iteration for A, from full credibility."""
        lined = self.lengths > 1
        lines = replace(self, own=self.own[lined], information=self.information[lined])
        gap = credible = lines.own - lines.own.mean(0)
        for _ in range(200):
            product = credible.T @ gap / (len(gap) - 1)
            values, vectors = np.linalg.eigh((product + product.T) / 2)
            covariance = vectors * np.maximum(values, 0) @ vectors.T
            precision = lines.precision(within, covariance)
            gap = lines.own - lines.collective(precision)
            before, credible = credible, _matvec(precision, gap) @ covariance
            if (np.abs(credible - before) <= 1e-7 * np.abs(gap).max(0)).all():
                break
        return covariance


class CredibleLines(NamedTuple):
    """The own lines, the book's, and the credible lines between them."""

    lines: Lines
    collective: Floats
    credible: Floats  # risks × 2
    z: Floats  # risks × 2 × 2
    error: Floats  # risks × 2 × 2
    collective_error: Floats  # 2 × 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Trend(Model):
    """Hachemeister's (1975) model: each risk's line is blended with the book's, and carried on.

    `between` is the variance of the lines' levels at the barycentre of time.

    Attributes
    ----------
    slope_between : float
        The variance of true slopes, in loss per unit per period, between risks.
    correlation : float, optional
        Between level and slope; None with the intercept at the barycentre.
    centre : float
        The barycentre, in periods before the priced one.
    book_line : (ndarray, ndarray), optional
        Once `pinned`: the book's level and slope, shape (2,), and their error, shape (2, 2).
    """

    TITLE = "Trend (Hachemeister)"
    WITHIN = ("pooled", "per-risk")
    BETWEEN = ("unbiased", "iterative")
    REPLACES = ("trend",)
    FINDS_TREND = True
    RATE_COLUMNS = ("slope",)
    MEASURES_AROUND_RATE = False
    ALLOWS_FOR = ("trend", "drift")
    POSTERIOR = "lines"

    slope_between: float
    correlation: float | None
    centre: float
    book_line: tuple[Floats, Floats] | None = None

    @classmethod
    def variants(cls, options: Options) -> tuple[str, ...]:
        """The intercept and the errors, and ρ if those are correlated."""
        return ("intercept", "errors", *(("rho",) if options.errors == "ar1" else ()))

    @classmethod
    def between_estimators(cls, options: Options) -> tuple[str, ...]:
        """With the intercept at the origin there is only Hachemeister's iteration."""
        return ("iterative",) if options.intercept == "origin" else cls.BETWEEN

    @classmethod
    def described(cls, options: Options) -> str:
        """Its title, with the intercept and the errors that `options` chooses."""
        return f"{cls.TITLE}, intercept at the {options.intercept}, {options.errors} errors"

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """The noise around the lines, and the variances of their levels and slopes."""
        correlated, origin = options.errors == "ar1", options.intercept == "origin"
        least = 4 if correlated and options.rho is None else 3
        if np.count_nonzero(book.lengths > 1) < 2 or book.lengths.max() < least:
            words = book.words
            raise CredcoreError(
                f"The trend model needs two {words.risks} with a line of their own, one of them "
                f"over at least {least} {words.periods}."
            )
        centre = float(np.average(book.ages[book.period], weights=book.exposure))
        rho = options.rho if correlated else None
        if correlated and rho is None:
            rho = most_likely_rho(lambda r: Lines.of(book, centre, r, independent=False).deviance)
        lines = Lines.of(book, centre, rho or 0.0, independent=not origin)
        levels, slopes = lines.component(0), lines.component(1)
        within = float(estimators.WITHIN[options.within](levels))
        require_noise(book, within, "trend")
        if origin:
            (level, cross), (_, slope) = lines.covariance(within)
            correlation = float(np.clip(divide(cross, np.sqrt(level * slope)), -1, 1))
        else:
            iterative = options.between == "iterative"
            estimator = estimators.bichsel_straub if iterative else estimators.unbiased
            level, slope, correlation = estimator(levels, within), estimator(slopes, within), None
        return cls(
            within=within,
            between=float(level),
            slope_between=float(slope),
            correlation=correlation,
            centre=centre,
            rho=rho,
            collective=options.collective,
        )

    def lines(self, book: Portfolio) -> Lines:
        """Each risk's own least squares line, with its level at this model's barycentre."""
        return Lines.of(book, self.centre, self.rho or 0.0, independent=self.correlation is None)

    def _book_line(self, lines: Lines, precision: Floats) -> tuple[Floats, Floats]:
        line = lines.collective(lines.information if self.collective == "exposure" else precision)
        if not isinstance(self.collective, str):  # a rate for the priced period
            line = np.array([self.collective - line[1] * self.centre, line[1]])
        return line, _inverse(precision.sum(0))

    def blended(self, book: Portfolio) -> CredibleLines:
        """The credible lines, with their matrices of credibilities and errors."""
        lines = self.lines(book)
        sd, link = np.sqrt([self.used_between, max(self.slope_between, 0)]), self.correlation or 0
        covariance = np.outer(sd, sd) * np.array([[1, link], [link, 1]])
        precision = lines.precision(self.within, covariance)
        line, line_error = self.book_line or self._book_line(lines, precision)
        z = covariance @ precision
        rest = np.eye(2) - z
        error = rest @ (covariance + line_error @ rest.mT)
        return CredibleLines(lines, line, line + _matvec(z, lines.own - line), z, error, line_error)

    def rate(self, book: Portfolio) -> Rating:
        """Every risk's premium. `z` is its level's credibility; its slope's is in `columns`."""
        lines, line, credible, z, error, _ = self.blended(book)
        ahead = np.array([1.0, self.centre])
        latest = (
            book.ratio[book.last_cell] + credible[:, 1] * book.ages[book.period[book.last_cell]]
        )
        level_z, exposure = np.clip(z[:, 0, 0], 0, 1), lines.information[:, 0, 0]
        return Rating(
            collective=float(line @ ahead),
            # What a risk with no slope to estimate would need to earn the same Z.
            weight=divide(self.within * level_z, self.used_between * (1 - level_z), exposure),
            own=lines.own @ ahead,
            complement=np.full(len(book.risks), line @ ahead),
            z=level_z,
            premium=credible @ ahead,
            error=np.maximum(error @ ahead @ ahead, 0),
            latest=latest,
            persistence=None if self.rho is None else persistence(book, self.rho),
            columns={"slope": credible[:, 1], "z_slope": np.clip(z[:, 1, 1], 0, 1)},
        )

    @property
    def periods_ahead(self) -> float:
        """The periods from the barycentre to the one being priced."""
        return self.centre

    def slopes(self, book: Portfolio) -> tuple[Floats, float, Floats]:
        """The slopes, per period, of the own lines, the book's line and the credible lines."""
        found = self.blended(book)
        return found.lines.own[:, 1], float(found.collective[1]), found.credible[:, 1]

    def extrapolation(self, words: Words) -> str:
        """A line does not stop at the end of the record."""
        return f"a steep line is carried on into next {words.period}"

    def pinned(self, book: Portfolio) -> Self:
        """This model with the whole line of `book` held, to rate risks from outside it."""
        found = self.blended(book)
        return replace(super().pinned(book), book_line=(found.collective, found.collective_error))

    def with_parameters(self, within: float, variances: Sequence[float], rho: float) -> Self:
        """The levels' variance and the slopes', which the posterior takes as independent."""
        level, slope = variances
        return replace(
            self, within=within, between=level, slope_between=slope, rho=rho, correlation=0.0
        )

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """The credible line, and the variance of the slopes."""
        return [
            r"b_j = \beta + A\,(A + s^2 (X'W_jX)^{-1})^{-1} (\hat b_j - \beta)",
            rf"a_{{\text{{slope}}}} = {tex(self.slope_between)}",
        ]
