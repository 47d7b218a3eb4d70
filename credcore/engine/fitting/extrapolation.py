"""Keep a line or a correlation from carrying a rate where no one would quote it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Mask, divide
from credcore.engine.models.base import Model, Rating
from credcore.engine.wording import count, listed, risk_name

_FLOOR = 1 / 3  # of both a risk's own mean and the book's
_NOTICEABLE = 0.02  # how far outside all that supports it a rate must lie to be named


def with_floor(rating: Rating, model: Model, book: Portfolio) -> Rating:
    """The rating, with no line or correlation taking a rate under a third of the means.

    The floor is continuous in every loss, and so is the rate. It is in `Rating.floor`, and
    `Rating.held` marks the risks on it. Where losses are negative there is none.
    """
    mean = float(book.sums.centre)
    asked_for = not isinstance(model.collective, str) and model.collective < mean * _FLOOR
    if not (rating.has_slope or rating.persistence is not None) or mean < 0:
        return rating
    if asked_for:
        mean = float(model.collective)
    floor = _FLOOR * np.minimum(mean, np.maximum(book.sums.mean, (1 - rating.z) * mean))
    floor = np.where(_span(book)[0] < 0, -np.inf, floor if mean >= 0 else -np.inf)
    if not (held := np.minimum(rating.premium, rating.forecast) < floor).any():
        return rating
    premium, lasting = np.maximum(rating.premium, floor), rating.persistence
    if lasting is not None and rating.latest is not None:
        # A deviation from a level under the floor means ever less, and nothing at a level of 0.
        lasting = lasting * np.where(floor > 0, np.clip(divide(rating.premium, floor), 0, 1), 1)
        forecast = np.maximum(premium + lasting * (rating.latest - premium), floor)
        lasting = np.where(held, divide(forecast - premium, rating.latest - premium), lasting)
    return replace(rating, premium=premium, persistence=lasting, held=held, floor=floor)


def rate_with_floor(model: Model, book: Portfolio) -> Rating:
    """The model's rating of `book`, `with_floor`."""
    return with_floor(model.rate(book), model, book)


def _span(book: Portfolio) -> tuple[Floats, Floats]:
    """Each risk's lowest and highest ratio; infinite, the wrong way round, if it has none."""
    lowest, highest = np.full(len(book.risks), np.inf), np.full(len(book.risks), -np.inf)
    seen = book.lengths > 0
    starts = (book.last_cell + 1 - book.lengths)[seen]
    lowest[seen] = np.minimum.reduceat(book.ratio, starts)
    highest[seen] = np.maximum.reduceat(book.ratio, starts)
    return lowest, highest


def _named(book: Portfolio, risks: Mask, by: Floats | None = None) -> str:
    """The first few, or those with the most of `by`."""
    found = np.flatnonzero(risks)
    first = found if by is None else found[np.argsort(-by[found], kind="stable")]
    names = (risk_name(book, risk) for risk in first[:6])
    return f"{count(len(found), book.words.risk)} ({listed(names, 5)})"


def extrapolation_notes(
    book: Portfolio,
    model: Model,
    rating: Rating,
    loaded: Callable[[Floats], Floats] = np.asarray,
    live: Mask | bool = True,
) -> list[str]:
    """Name the rates on the floor, and those outside both the own record and the benchmark.

    `book` has the periods before any cap, and `loaded` puts the large-loss load on a rate.
    """
    found, words, free = [], book.words, np.full(len(book.risks), live)
    if rating.held is not None and (held := rating.held & free).any():
        free &= ~held
        found.append(
            f"The model's rate is very low or below zero for {_named(book, held)}, as "
            f"{model.extrapolation(words)}. Each is held at a third of its own mean or the "
            "book's: check it before quoting."
        )
    rate, benchmarks = (
        loaded(rating.forecast),
        (loaded(rating.complement), loaded(np.full(1, rating.collective))),
    )
    lowest, highest = _span(book)
    ends = {
        "below": np.minimum(lowest, np.minimum(*benchmarks)) - rate,
        "above": rate - np.maximum(highest, np.maximum(*benchmarks)),
    }
    plain = rating.persistence is None and not model.FINDS_TREND
    why = (
        "the cost of large losses is shared among all"
        if plain and (rate != rating.forecast).any()
        else model.extrapolation(words)
    )
    for side, gap in ends.items():
        beyond = divide(gap, np.abs(rate), np.sign(gap))
        if (outside := free & (beyond > _NOTICEABLE)).any():
            basis = model.judged_on(book) if side == "below" else None
            cause = f"it is judged on {basis}, not on its losses in full" if basis else why
            found.append(
                f"Check {_named(book, outside, beyond)} before quoting: the expected cost is "
                f"{side} every one of its own {words.periods} and the benchmark, as {cause}."
            )
    return found
