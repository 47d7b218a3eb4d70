"""Large losses that are listed beside yearly totals, which hold them or leave them out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import Claims, Floats, Portfolio, cover_dates
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import counted, fold
from credcore.reading.review import Review
from credcore.reading.tables.dates import as_datetimes, read_days
from credcore.reading.tables.hints import guess_role, has_role, holds_figures, is_date, numbers
from credcore.reading.tables.table import Table

_MOST = 5_000  # a longer list is no choice of large losses


def with_large_losses(book: Portfolio, table: Table, review: Review) -> Portfolio | None:
    """None unless each row is a claim that fits into the losses of one of the book's cells."""
    if book.claims or table.across or len(table) > _MOST or has_role(table, "exposure"):
        return None
    dates = [column for column in table.columns if is_date(column)]
    dates.sort(key=lambda column: not says(column.name, "occurred"))
    said = " ".join([*table.titles, table.place()])
    if (amounts := _amounts(table)) is None or not (dates or says(said, "large")):
        return None
    table = table.take(rows := np.flatnonzero(amounts > 0), table.columns)
    texts = [np.array(column.texts(slice(None))) for column in table.columns]
    owners = [book.risks, *([] if book.clients is None else [book.clients])]
    risks = [
        pd.Series(range(len(names)), names.str.casefold()).groupby(level=0).first()
        .reindex(np.char.lower(own)).fillna(-1).to_numpy(int)
        for names in owners
        for own in texts
    ]  # fmt: skip
    risk = max(risks, key=lambda found: (found >= 0).sum()) * (len(book.risks) > 1)
    days = read_days(table, table[dates[0].name], review) if dates else np.full(len(rows), np.nan)
    (starts, ends), labels = cover_dates(book), np.array(book.periods)[book.period]
    cell = np.full(len(rows), -1)
    for at in np.flatnonzero(risk >= 0):
        own = np.arange(len(labels))[book.cells_of(risk[at])]
        fits = (starts[own] <= days[at]) & (days[at] <= ends[own])
        fits = fits if dates else np.isin(labels[own], [column[at] for column in texts])
        cell[at] = own[fits][0] if fits.any() else -1
    named = (risk >= 0) & (np.isfinite(days) | (not dates))  # unlike a row of totals
    if not named.any() or (cell[named] < 0).any() or (~named).sum() > 1:
        return None
    cell, amounts = cell[named], review.scale * amounts[rows][named]
    listed, apart = np.bincount(cell, amounts, len(labels)), review.chosen.get("large") == "apart"
    if apart:
        book = replace(book, ratio=book.ratio + listed / book.exposure, paid=None, reserves=None)
    unlisted = book.ratio * book.exposure - listed
    if not apart and (unlisted[cell] < -0.01 * amounts).any():
        return None
    context = f"{table.place()} lists {counted(len(cell), 'claim')} of {amounts.sum():,.0f} in all"
    review.decide("large", "inside", f"{context}.", routine=True)
    taken = "which are added to the totals" if apart else "which the totals are taken to include"
    review.note(f"{context}, {taken}. A cap on each claim reaches only those.")
    heading = review.loss_formula()
    if "large" not in review.chosen and says(heading, "without large"):
        cause = f"{context}, {taken}, yet the totals are headed {heading}."
        review.warn("large", cause, {"Add these claims to the totals": {"large": "apart"}})
    details = pd.DataFrame({"date": as_datetimes(days[named])}) if dates else None
    return replace(book, claims=Claims(cell, amounts, details=details), unlisted=unlisted)


def _amounts(table: Table) -> Floats | None:
    figures = [c for c in table.columns if holds_figures(c) and not is_date(c)]
    parts = [(c, part) for c in figures if (part := loss_part(c.name))]
    for column in figures:
        whole = guess_role(column)[0] == "loss" or fold(column.name) == "total"
        if whole and not loss_part(column.name):
            return np.nan_to_num(numbers(column))
    terms = [numbers(column) * (-1 if part == "recovery" else 1) for column, part in parts]
    return np.nansum(terms, axis=0) if terms else None
