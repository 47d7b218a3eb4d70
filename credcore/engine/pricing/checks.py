"""What an actuary would look for before trusting a fit, and the models that the data call for."""

from typing import NamedTuple

import numpy as np
import scipy

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, divide, sum_by_risk
from credcore.engine.intervals.bootstrap import z_estimates
from credcore.engine.models import estimators
from credcore.engine.models.ar1 import TimeSeries
from credcore.engine.models.base import Options
from credcore.engine.models.hierarchical import strata
from credcore.engine.wording import capital, count, number, percent, risk_name

_SIGNIFICANT = 0.01  # the p-value under which a trend or a correlation is named
_TOO_FEW = 15  # risks
_DRIVING_SHARE = 0.15  # of the within variance, for one cell to be named
_DRIVING_MOVE = 0.15  # in Z, for one risk to be named


class Finding(NamedTuple):
    """Something that a book's reader should know: its `text`, and any `model` that would help."""

    text: str
    model: str | None = None


def _chance(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _residuals(book: Portfolio) -> Floats:
    return book.ratio - book.sums.mean[book.risk]


def unusual_cells(book: Portfolio, most: int) -> list[tuple[str, str]]:
    """The (risk, period) of the `most` cells of `book` that add most to s², the greatest first."""
    squares = -book.exposure * _residuals(book) ** 2
    cells = np.argpartition(squares, min(most, len(squares) - 1))[:most]
    table = book.cells(cells[np.argsort(squares[cells])])
    return list(zip(table.risk, table.period, strict=True))


def one_loss(book: Portfolio) -> Finding | None:
    """A finding if one cell of `book` makes much of the within variance, or None."""
    squares = book.exposure * _residuals(book) ** 2
    cell = int(squares.argmax())
    share = float(divide(squares[cell], book.sums.squares.sum()))
    # Normal data would give the largest of n cells about 2 log n / n of the squares.
    if share < max(_DRIVING_SHARE, 4 * np.log(len(squares)) / len(squares)):
        return None
    words = book.words
    return Finding(
        f"One result drives the noise: {risk_name(book, book.risk[cell])} in {words.period} "
        f"{book.periods[book.period[cell]]} makes {percent(share)} of the within variance. "
        "Try a cap, or leave it out to see."
    )


def one_risk(book: Portfolio) -> Finding | None:
    """A finding if one risk of `book` moves Z or holds most of the exposure, or None."""
    sums, seen = book.sums.observed(), np.flatnonzero(book.lengths)
    if sums.size < 3 or sums.freedom == 0:
        return None
    exposure = sums.exposure.mean()
    whole, without = (
        np.clip(z_estimates(s, Options(), exposure).z, 0, 1) for s in (sums, sums.left_out())
    )
    risk = int(np.abs(without - whole).argmax())
    if abs(without[risk] - whole) > _DRIVING_MOVE:
        return Finding(
            f"{risk_name(book, seen[risk])} drives the result: without it, the Bühlmann-Straub Z "
            f"for a mean exposure would be {percent(without[risk])}, not {percent(whole)}."
        )
    largest = int(sums.exposure.argmax())
    if (share := sums.exposure[largest] / sums.exposure.sum()) > 0.5:
        return Finding(
            f"{risk_name(book, seen[largest])} holds {percent(share)} of all exposure, so it "
            "weighs heavily on every estimate."
        )
    return None


def few_risks(book: Portfolio) -> Finding | None:
    """A finding if `book` has too few risks to measure their differences well, or None."""
    if (risks := np.count_nonzero(book.lengths)) >= _TOO_FEW:
        return None
    return Finding(
        f"With only {count(risks, book.words.risk)}, Z itself is uncertain. Read its interval."
    )


def trend(book: Portfolio, *, adjusted: bool = False, followed: bool = False) -> Finding | None:
    """A finding if the losses of `book` have a slope within risks, by a t test; or None.

    A period is one observation, as a bad one hits all risks together. `adjusted` says that what-ifs
    have levelled the book, and `followed` that the model does.
    """
    time = book.times[book.period] - book.times[0]
    centre = divide(sum_by_risk(book.exposure * time, book.lengths), book.sums.exposure)
    weight = np.bincount(book.period, book.exposure)
    seen = weight > 0
    x, y = (
        np.bincount(book.period, book.exposure * values)[seen] / weight[seen]
        for values in (time - centre[book.risk], _residuals(book))
    )
    weight, freedom, mean = weight[seen], seen.sum() - 2, book.sums.centre
    if freedom < 1 or book.lengths.max() < 2 or mean == 0 or not book.sums.squares.any():
        return None
    slope = divide(weight @ (x * y), weight @ x**2)
    error = np.sqrt(divide(weight @ (y - slope * x) ** 2, freedom * weight @ x**2, np.inf))
    chance = float(
        2 * scipy.special.stdtr(freedom, -divide(abs(slope), error, np.inf if slope else 0))
    )
    if chance >= _SIGNIFICANT:
        return None
    opening = "The what-ifs leave a trend" if adjusted else "The book has a trend"
    text = (
        f"{opening}: {book.words.ratio} {'rises' if slope > 0 else 'falls'} by about "
        f"{percent(abs(slope / mean), 1)} of its mean a year ({_chance(chance)})."
    )
    if followed:
        return Finding(
            f"{text} The model prices at the latest level. If the trend will go on, give it as a "
            "what-if: it is not counted twice."
        )
    return Finding(f"{text} A plain average lags behind that.", "trend")


def correlation(book: Portfolio) -> Finding | None:
    """A finding if neighbouring periods of `book` are correlated, or None.

    It tests the products of their residuals, each risk on its own scale, less what centring gives.
    """
    sums, root = book.sums, np.sqrt(book.exposure)
    scale = np.sqrt(divide(sums.squares, sums.periods - 1))[book.risk]
    scores = divide(root * _residuals(book), scale)
    paired = ((TimeSeries.of(book).lag == 1) & (scale > 0) & (sums.periods > 2)[book.risk])[1:]
    if (pairs := np.count_nonzero(paired)) < 10:
        return None
    expected = -root[1:] * root[:-1] / sums.exposure[book.risk[1:]]
    excess = float((scores[1:] * scores[:-1] - expected)[paired].mean())
    if (chance := float(2 * scipy.special.ndtr(-abs(excess) * np.sqrt(pairs)))) >= _SIGNIFICANT:
        return None
    return Finding(
        f"{capital(book.words.periods)} are correlated: neighbouring residuals go together by "
        f"{number(excess, 2)} more than chance would give ({_chance(chance)}).",
        "ar1",
    )


def segments(book: Portfolio) -> Finding | None:
    """A finding if an F test shows that the narrowest segments of `book` differ, or None."""
    sums = book.sums.observed()
    if not book.segments or (within := estimators.pooled(sums)) == 0:
        return None
    grouped = next(strata(book, [])).grouped()
    inside_freedom, across_freedom = (grouped.risks - 1).sum(), len(grouped.risks) - 1
    if not inside_freedom or not across_freedom:
        return None
    sizes = estimators.moment_denominator(grouped, grouped.exposure)
    lam = max(0.0, estimators.unbiased(grouped, within) @ sizes / sizes.sum() / within)
    inside = estimators.scatter(grouped, estimators.credibility_weights(grouped, lam)).squares.sum()
    across = estimators.scatter(sums, estimators.credibility_weights(sums, lam)).squares - inside
    ratio = float(divide(across / across_freedom, max(inside / inside_freedom, within)))
    if (
        chance := float(scipy.special.fdtrc(across_freedom, inside_freedom, max(ratio, 0)))
    ) >= 0.05:
        return None
    return Finding(
        f"Segments differ: means by {list(book.segments)[-1]} vary {number(ratio, 2)} times as "
        f"much as the {book.words.risks} within them explain ({_chance(chance)}).",
        "hierarchical",
    )
