"""Which renewals need attention: what is at stake, and the book filtered and sorted.

The work list has a row for each risk of the book, and then one for each prospect.
"""

import calendar
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.desk.deals.outcomes import LAPSED, risk_columns, standing
from credcore.desk.deals.prospects import with_prospects
from credcore.desk.study.outcome import OPEN, QUOTED, STATUSES
from credcore.desk.study.study import Study
from credcore.engine import Floats, Ints, Mask, Portfolio, Quote
from credcore.reading.notation.texts import natural_order

UNDER, OVER = "under", "over"
BY_STAKE, BY_NAME = "at_stake", "name"
UNSETTLED, PROSPECTS = "unsettled", "prospects"  # to filter by, beside the statuses
_MOST_VALUES = 200  # of a further column to filter by


def is_renewal(quote: Quote) -> bool:
    """Whether most risks have a price of their own to compare with, and not only the benchmark."""
    return bool(2 * np.count_nonzero(~np.isnan(quote.expiring_rate)) > quote.live.sum())


def at_stake(quote: Quote) -> Floats:
    """By risk: how far next period's premium would fall short if its rate stayed as it is.

    That is the expected cost with expenses and profit, less the expiring rate or, without one,
    the benchmark's, on next period's exposure. It is above 0 for an underpriced risk, and NaN
    for a lapsed one or a prospect. No swing limit or own price changes it.
    """
    if quote.basis is not None:
        return np.full(len(quote.risks), np.nan)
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


def segments(book: Portfolio) -> dict[str, tuple[str, str]]:
    """The columns that describe a risk, such as its broker: each value and column, by a key."""
    found: dict[str, tuple[str, str]] = {}
    for place, (name, column) in enumerate(risk_columns(book).items()):
        if place == 0 or len(column.categories) <= _MOST_VALUES:
            values = map(str, column.categories)
            found |= {f"{name}: {each}" if place else each: (name, each) for each in values}
    return found


def _holders(study: Study) -> list[Study]:
    return [study, *study.prospect_studies.values()]


def _own_columns(quote: Quote) -> dict[str, Any]:
    return quote.columns | {
        "risk": quote.risks,
        BY_NAME: names(quote.weighted_experience),
        BY_STAKE: at_stake(quote),
        "cost": quote.steps.cost,
        "live": quote.live,
    }


def _deal_columns(study: Study) -> dict[str, Any]:
    """`price` is what was quoted or agreed, and is there once any risk has one."""
    deals = standing(study)
    found = {"status": deals.status.array, "technical": deals.technical.to_numpy()}
    if (offered := ~deals.status.isin([OPEN, LAPSED]).to_numpy()).any():
        found["price"] = np.where(offered, deals.price, np.nan)
    return found | ({"prospect": deals.prospect.to_numpy()} if study.prospects else {})


def columns(study: Study) -> dict[str, Any]:
    """The work list as arrays: `Quote.columns`, names, stakes and where each deal stands."""
    if not study.prospects:  # a DataFrame would take longer than the fit
        return _own_columns(study.quote) | _deal_columns(study)
    table = with_prospects(study, lambda held: pd.DataFrame(_own_columns(held.quote)))
    return {str(name): column.to_numpy() for name, column in table.items()} | _deal_columns(study)


def exported(study: Study, table_of: Callable[[Study], pd.DataFrame] = Study.table) -> pd.DataFrame:
    """By label: the premium table with the prospects, the stakes and where each deal stands."""
    table = with_prospects(study, lambda held: table_of(held).assign(at_stake=at_stake(held.quote)))
    return table.assign(**_deal_columns(study))


def statuses(rows: dict[str, Any]) -> dict[str, str]:
    """What the rows of `columns` can be filtered by, with the words for each."""
    present = set(rows["status"].unique())
    found = {name: name.title() for name in (*STATUSES, LAPSED) if name in present}
    if present - {OPEN, QUOTED} and present >= {OPEN, QUOTED}:
        found = {UNSETTLED: "Open or quoted"} | found
    return found | ({PROSPECTS: "Prospects"} if "prospect" in rows else {})


class Filter(NamedTuple):
    """What to show of the work list. None lets all through."""

    search: str = ""  # in the label or the client's name
    side: str | None = None  # UNDER or OVER
    month: str | None = None  # a key of `months`
    segment: tuple[str, str] | None = None  # a value of `segments`
    status: str | None = None  # a key of `statuses`

    def _passing(self, held: Study) -> Mask:
        quote = held.quote
        book, keep = quote.weighted_experience, np.ones(len(quote.live), dtype=bool)
        if text := self.search.strip():
            keep &= named(book, text)
        if self.side is not None:
            stake = at_stake(quote)
            keep &= stake > 0 if self.side == UNDER else stake < 0
        if self.month is not None:
            due = _months(quote)
            keep &= due is not None and quote.live & (due == np.datetime64(self.month))
        if self.segment is not None:
            name, value = self.segment
            column, places = risk_columns(held.original).get(name), held.original.risks
            keep &= (
                column is not None
                and np.asarray(column.astype(str) == value)[places.get_indexer(book.risks)]
            )
        return keep

    def matching(self, study: Study) -> Ints:
        """The positions of the rows that pass."""
        keep = np.concatenate([self._passing(held) for held in _holders(study)])
        if self.status == PROSPECTS:
            keep[: len(study.quote.risks)] = False
        elif self.status is not None:
            wanted = [OPEN, QUOTED] if self.status == UNSETTLED else [self.status]
            keep &= standing(study).status.isin(wanted).to_numpy()
        return np.flatnonzero(keep)


def ordered(rows: dict[str, Any], among: Ints, column: "pd.Series", *, falling: bool) -> Ints:
    """The positions `among`, in the order of a column. Gaps and lapsed risks come last.

    Text goes in natural order. BY_STAKE goes by size, whatever the sign; a prospect that is not
    settled has all its premium at stake, and leads.
    """
    values = column.iloc[among]
    if values.dtype.kind in "fiub":
        key = values.to_numpy(dtype=float)
    else:
        texts = pa.array(values.astype(str).fillna("").tolist(), pa.string())
        key = np.argsort(natural_order(texts)).astype(float)
    if column.name == BY_STAKE:
        key = np.abs(key)
        if "prospect" in rows:
            key[(rows["prospect"] & rows["status"].isin([OPEN, QUOTED]))[among]] = np.inf
    return among[np.lexsort((-key if falling else key, ~rows["live"][among]))]


class Sums(NamedTuple):
    """Of some rows of the work list. Prospects are apart from the book's own risks."""

    technical: float
    prospects: int
    prospects_quoted: float
    under: Floats  # what is at stake in each underpriced risk
    over: Floats  # and in each overpriced one, above 0

    @classmethod
    def of(cls, rows: dict[str, Any], among: Ints) -> "Sums":
        """From `columns`, for these positions."""
        new = rows["prospect"][among] if "prospect" in rows else np.zeros(len(among), dtype=bool)
        stake = rows[BY_STAKE][among]
        return cls(
            float(rows["technical"][among[~new & rows["live"][among]]].sum()),
            int(new.sum()),
            float(rows["quote"][among[new]].sum()),
            stake[stake > 0],
            -stake[stake < 0],
        )
