"""The valuation date of a newer export, and the table of valuations that the two make together."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine import (
    VALUATION_COLUMNS,
    Floats,
    Portfolio,
    cover_dates,
    date_of,
    day_number,
    months_later,
)


def _as_dates(days: Floats) -> np.ndarray:
    return np.rint(days * 86_400).astype("datetime64[s]")


def _accident_dates(book: Portfolio) -> "pd.Series | None":
    details = None if book.claims is None else book.claims.details
    return details["date"] if details is not None and "date" in details else None


def moved_date(date: datetime.date, old: Portfolio, new: Portfolio) -> datetime.date:
    """What `new` suggests; or else `date`, as many periods on as `new` reaches further."""
    if (suggested := new.proposed.date) is not None:
        # A date typed for the same export stands, as the file suggests only a month's end.
        return max(date, suggested) if suggested == old.proposed.date else suggested
    months = max(0, round(12 * (new.times[-1] - old.times[-1])))
    moved = date_of(months_later(np.array([day_number(date) + 1]), months)[0] - 1)
    if (accidents := _accident_dates(new)) is not None and accidents.notna().any():
        moved = max(moved, (accidents.max() + pd.offsets.MonthEnd(0)).date())
    return moved


def _rows(book: Portfolio, date: datetime.date | None) -> pd.DataFrame:
    """The book as one valuation: its claims where all are listed with dates, or else its cells."""
    starts, ends = cover_dates(book)
    date = date or book.proposed.date
    valued = ends.max() if date is None else day_number(date)
    claims, accidents = book.claims, _accident_dates(book)
    figures: dict[str, Any]
    if claims is None or claims.details is None or accidents is None or book.unlisted is not None:
        cell = np.flatnonzero(starts <= valued)
        figures = {
            "reference": "",
            "start": _as_dates(starts[cell]),
            "end": _as_dates(ends[cell]),
            "incurred": (book.ratio * book.exposure)[cell],
            "paid": np.nan if book.paid is None else book.paid[cell],
            "claims": np.nan if book.counts is None else book.counts[cell],
        }
    else:
        cell, details = claims.cell, claims.details
        dates = accidents.to_numpy("datetime64[s]")
        dates = np.where(np.isnat(dates), _as_dates(starts)[cell], dates)
        references = details.get("reference")
        figures = {
            "reference": "" if references is None else references.astype("str").fillna("").array,
            "start": dates,
            "end": dates,
            "incurred": claims.amount,
            "paid": details["paid"].to_numpy() if "paid" in details else np.nan,
            "claims": 1.0,
        }
    labels = {
        "valued": _as_dates(np.full(len(cell), valued)),
        "risk": book.risks[book.risk[cell]],
        "period": pd.Index(book.periods, dtype="str")[book.period[cell]],
    }
    return pd.DataFrame(labels | figures)[list(VALUATION_COLUMNS)]


def _series(rows: pd.DataFrame) -> np.ndarray:
    """A number for each valuation date and kind of row: a claim, a cell, or the whole book's."""
    days = rows["valued"].to_numpy("datetime64[D]").astype(np.int64)
    return 3 * days + np.where(rows["risk"] == "", 2, rows["start"] == rows["end"])


def together(
    old: Portfolio, old_date: datetime.date | None, new: Portfolio, new_date: datetime.date | None
) -> pd.DataFrame | None:
    """`Portfolio.valuations` for `new`. Of two on one date, the newer export's stands."""
    if not all(book.times[0] >= 0 and book.times[-1] < datetime.MAXYEAR - 1 for book in (old, new)):
        return new.valuations  # periods that no calendar has
    latest = _rows(new, new_date)
    tables, seen = list[pd.DataFrame](), np.array([], np.int64)
    for rows in (new.valuations, latest, old.valuations, _rows(old, old_date)):
        if rows is not None:
            series = _series(rows)
            wanted = ~np.isin(series, seen) & (rows["valued"] <= latest["valued"].max())
            tables.append(rows if wanted.all() else rows[wanted])
            seen = np.union1d(seen, pd.unique(series))
    found = pd.concat(tables[::-1], ignore_index=True)
    return found if found["valued"].nunique() > 1 else None
