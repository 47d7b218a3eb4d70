"""Quote a risk from outside the book, against the book's own parameters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from credcore.errors import CredcoreError
from credcore.portfolio import Portfolio
from credcore.pricing import whatifs
from credcore.pricing.quoting import Quote, for_model, with_factor
from credcore.pricing.whatifs import WhatIfs
from credcore.wording import count


class Newcomer(NamedTuple):
    mean: float
    z: float
    complement: float
    premium: float  # for the priced period, with the large-loss load
    exposure: float
    quote: float
    notes: tuple[str, ...]


def _joined(book: Portfolio, new: Portfolio, like: int) -> Portfolio:
    """The book with one more risk, in the segments of the risk at `like`."""
    size = len(book.risks)
    return replace(
        book,
        risks=book.risks.append(new.risks),
        risk=np.append(book.risk, new.risk + size),
        period=np.append(book.period, new.period),
        ratio=np.append(book.ratio, new.ratio),
        exposure=np.append(book.exposure, new.exposure),
        segments={
            n: column[np.append(np.arange(size), like)] for n, column in book.segments.items()
        },
        next_exposure=np.append(book.coming_exposure, new.coming_exposure),
        claims=None,
        counts=None,
        expiring=None,
    )


def quote_newcomer(
    quote: Quote,
    periods: Sequence[str] | None,
    losses: ArrayLike,
    exposures: ArrayLike,
    *,
    next_exposure: float | None = None,
    like: int = 0,
) -> Newcomer:
    """The record is developed, trended, capped and faded as the book's own is."""
    book, what, words, notes = quote.book, quote.what_ifs, quote.book.words, []
    loss, exposure = np.array(losses, dtype=float), np.array(exposures, dtype=float)
    if periods is not None and set(periods) <= set(book.periods):
        period = np.array([book.periods.index(label) for label in periods])
    elif len(loss) > len(book.periods):
        raise CredcoreError(
            f"The record has {count(len(loss), words.period)} and the book only "
            f"{len(book.periods)}. Leave out the oldest."
        )
    else:
        period = np.arange(len(book.periods) - len(loss), len(book.periods))
        notes.append(
            f"The rows are taken as the book's latest {words.periods}, oldest first: "
            f"{book.periods[period[0]]} to {book.periods[-1]}."
        )
    if (exposure <= 0).any():
        raise CredcoreError(f"Row {np.argmax(exposure <= 0) + 1} needs an exposure above 0.")
    new = Portfolio.from_cells(
        risks=pd.Index(["new"]),
        periods=book.periods,
        times=book.times,
        risk=0 * period,
        period=period,
        ratio=loss / exposure,
        exposure=exposure,
        next_exposure=None if next_exposure is None else np.array([next_exposure]),
        next_time=book.next_time,
        words=words,
    )
    new = whatifs.selected(new, WhatIfs(without_periods=what.without_periods))
    if what.claim_cap is not None:
        notes.append("Single claims are not known here: enter losses with each claim capped.")
    levelling = for_model(what, quote.fit.options)
    new = whatifs.capped(whatifs.levelled(new, levelling), None, quote.prepared.ceiling)
    joined = _joined(book, new.faded(what.decay), like)
    rating = quote.fit.model.pinned(book).rate(joined)
    if what.z is not None:
        rating = replace(
            rating, complement=np.full_like(rating.own, quote.fit.rating.complement[like])
        )
        rating = with_factor(rating, what.z, joined, balance=False)
    if what.swing is not None:
        notes.append("The swing limit is for renewals, and is not applied.")
    premium, coming = float(rating.forecast[-1]) + quote.load, float(new.coming_exposure[0])
    own, z, complement = (float(v[-1]) for v in (rating.own, rating.z, rating.complement))
    return Newcomer(
        own, z, complement, premium, coming, premium * quote.markup * coming, tuple(notes)
    )


def sample_record(book: Portfolio) -> str:
    """Rows to type over: three periods of a smallish risk that is worse than the book."""
    exposure = float(np.median(book.exposure[:: 1 + len(book.exposure) // 1000]))
    losses = (float(book.sums.centre) * exposure * multiple for multiple in (1.1, 1.9, 1.2))
    rows = zip(book.periods[-3:], losses, strict=False)
    return "\n".join(
        f"{period}\t{float(f'{loss:.3g}'):.12g}\t{float(f'{exposure:.2g}'):.12g}"
        for period, loss in rows
    )


def segment_members(book: Portfolio) -> dict[str, int]:
    """One risk from each of the narrowest segments, by the segment's full name."""
    first = pd.DataFrame(book.segments).drop_duplicates()
    return {" / ".join(names): risk for risk, *names in first.itertuples()}
