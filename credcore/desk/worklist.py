"""Which renewals need attention: what is at stake, and the book filtered and sorted."""

import calendar
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.engine import Floats, Ints, Mask, Portfolio, Quote
from credcore.reading.notation.texts import natural_order

UNDER, OVER = "under", "over"
BY_STAKE, BY_NAME = "at_stake", "name"


def is_renewal(quote: Quote) -> bool:
    """Whether most risks have a price of their own to compare with, and not only the benchmark."""
    return bool(2 * np.count_nonzero(~np.isnan(quote.expiring_rate)) > quote.live.sum())


def at_stake(quote: Quote) -> Floats:
    """By risk: how far next period's premium would fall short if its rate stayed as it is.

    That is the expected cost with expenses and profit, less the expiring rate or, without one,
    the benchmark's, on next period's exposure. It is above 0 for an underpriced risk, and NaN
    for a lapsed one. No swing limit or own price changes it.
    """
    gap = quote.steps.cost - quote.anchor
    gap = np.where(np.abs(gap) <= 1e-12 * np.abs(quote.anchor), 0.0, gap)
    return gap * quote.markup * quote.trended_experience.coming_exposure


def names(book: Portfolio) -> pd.Index:
    """Each risk's client, or else its label."""
    if book.clients is None:
        return book.risks
    given = book.clients != ""
    return book.clients if given.all() else book.clients.where(given, book.risks)


def named(book: Portfolio, text: str) -> Mask:
    """The risks with this text, in any case, in their label or their client's name."""
    labels = [book.risks] if book.clients is None else [book.risks, book.clients]
    return np.any([each.str.contains(text, case=False, regex=False) for each in labels], axis=0)


def label_for(book: Portfolio, text: str) -> str | None:
    """The label of the one risk that `named` finds; None if it finds none, or several."""
    found = np.flatnonzero(named(book, text))
    return book.risks[found[0]] if len(found) == 1 else None


def _months(quote: Quote) -> np.ndarray | None:
    renews = quote.terms.renews
    return None if renews is None else renews.astype("datetime64[D]").astype("datetime64[M]")


def months(quote: Quote) -> dict[str, str]:
    """The months in which risks renew, soonest first, as {"2026-10": "Oct 2026"}."""
    if (due := _months(quote)) is None:
        return {}
    found = np.unique(due[quote.live]).astype(str)
    return {month: f"{calendar.month_abbr[int(month[-2:])]} {month[:-3]}" for month in found}


def segments(book: Portfolio) -> list[str]:
    """The widest segments."""
    return [str(name) for column in list(book.segments.values())[:1] for name in column.categories]


class Filter(NamedTuple):
    """What to show of the book. None lets all through."""

    search: str = ""  # in the label or the client's name
    side: str | None = None  # UNDER or OVER
    month: str | None = None  # a key of `months`
    segment: str | None = None

    def matching(self, quote: Quote) -> Ints:
        """The positions of the risks that pass."""
        book, keep = quote.weighted_experience, np.ones(len(quote.live), dtype=bool)
        if text := self.search.strip():
            keep &= named(book, text)
        if self.side is not None:
            stake = at_stake(quote)
            keep &= stake > 0 if self.side == UNDER else stake < 0
        if self.month is not None and (due := _months(quote)) is not None:
            keep &= quote.live & (due == np.datetime64(self.month))
        if self.segment is not None and book.segments:
            keep &= next(iter(book.segments.values())) == self.segment
        return np.flatnonzero(keep)


def first(quote: Quote, risks: Ints, column: "pd.Series", *, falling: bool, most: int) -> Ints:
    """The first `most` of `risks` by a column of the table. Lapsed risks and gaps come last.

    The column BY_STAKE goes by size, whatever the sign, and text goes in natural order.
    """
    values = column.iloc[risks]
    if values.dtype.kind in "fiub":
        key = values.to_numpy(dtype=float)
        key = np.abs(key) if column.name == BY_STAKE else key
    else:
        texts = pa.array(values.astype(str).fillna("").tolist(), pa.string())
        key = np.argsort(natural_order(texts)).astype(float)
    key = np.where(quote.live[risks], -key if falling else key, np.nan)
    return risks[np.argsort(key, kind="stable")[:most]]
