"""Keep a line or a correlation from carrying a rate where no one would quote it."""

from dataclasses import replace

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Mask
from credcore.engine.models.base import Model, Rating
from credcore.engine.wording import count, listed

_FAR = 3  # times above, or below, both a risk's mean and the book's


def _lowest_ratio(book: Portfolio) -> Floats:
    lowest = np.full(len(book.risks), np.inf)
    np.minimum.at(lowest, book.risk, book.ratio)
    return np.where(book.lengths > 0, lowest, book.sums.centre)


def rate_with_floor(model: Model, book: Portfolio) -> Rating:
    """The model's rating, in which no risk without a negative loss has a negative rate.

    Such a risk is priced on its lowest period instead, and marked in `Rating.held`.
    """
    rating, mean = model.rate(book), float(book.sums.centre)
    negative = np.minimum(rating.premium, rating.forecast) < 0
    asked_for = not isinstance(model.collective, str) and model.collective < 0
    if not negative.any() or mean < 0 or asked_for:
        return rating
    lowest = _lowest_ratio(book)
    held = negative & (lowest >= 0)
    fallback = rating.z * lowest + (1 - rating.z) * mean
    return replace(
        rating,
        premium=np.where(held, fallback, rating.premium),
        persistence=None if rating.persistence is None else np.where(held, 0, rating.persistence),
        held=held,
    )


def _named(book: Portfolio, risks: Mask) -> str:
    return f"{count(risks.sum(), book.words.risk)} ({listed(book.risks[risks][:6], 5)})"


def extrapolation_notes(book: Portfolio, model: Model, rating: Rating) -> list[str]:
    """Name the rates that were held above 0, and those far from all that supports them."""
    found, words = [], book.words
    if rating.held is not None and rating.held.any():
        found.append(
            f"The model's rate is below zero for {_named(book, rating.held)}, as "
            f"{model.extrapolation(words)}. Each is priced on its lowest {words.period} instead: "
            "check it before quoting."
        )
    mean = float(book.sums.centre)
    if rating.persistence is None and not model.FINDS_TREND:
        return found  # a plain blend lies between the two
    own = np.where(book.lengths > 0, book.sums.mean, mean)
    low, high = np.minimum(own, mean), np.maximum(own, mean)
    far = (rating.forecast > _FAR * high) | (rating.forecast < low / _FAR)
    if rating.held is not None:
        far &= ~rating.held
    if (far := far & (low >= 0)).any():
        found.append(
            f"Check {_named(book, far)} before quoting: the rate is over {_FAR} times, or under "
            f"1/{_FAR} of, both the own mean and the book's, as {model.extrapolation(words)}."
        )
    return found
