"""An exposure that no one column holds: a column for each type, or the dates of cover."""

from dataclasses import replace

import numpy as np

from credcore.engine import YEAR, CredcoreError, Floats
from credcore.reading.cells import BLANK, MISSING, NUMBER, Column, unique_names
from credcore.reading.notation.renewal_headings import is_vehicle_type, says
from credcore.reading.notation.texts import counted, listed, quote
from credcore.reading.review import Review
from credcore.reading.tables.dates import evident_order, read_dates
from credcore.reading.tables.hints import has_role, is_date, named_column, named_measures, numbers
from credcore.reading.tables.table import Table

DATES = "dates"  # as the exposure
COVER = "Exposure in years"
TYPE = "Type"  # the rating factor whose levels are the headings


def with_exposure(tables: list[Table], review: Review) -> list[Table]:
    """The tables, of which one may have gained a column of exposure."""
    named = review.names("exposure")
    by_dates = named == (DATES,) and not any(named_column(table, DATES) for table in tables)
    bare = not named and not any(has_role(table, "exposure") for table in tables)
    losses = [
        table
        for table in tables
        if has_role(table, "loss", "ratio", "count")
        or any(named_column(table, name) for name in named_measures(review))
    ]
    if by_dates or (bare and len(tables) > 1):
        review.date_order = evident_order(c for own in tables for c in own.columns if is_date(c))
    for table in tables:
        found = _by_types(table, review)
        if by_dates or (bare and losses and table not in losses):
            found = found or _by_dates(table, review)
        if found:
            if by_dates or found.types or "exposure" in review.named:
                review.named["exposure"] = (found.names[-1],)
            return [found if own is table else own for own in tables]
    if by_dates:
        raise CredcoreError("exposure=dates needs a column of start dates and one of end dates.")
    if len(named) > 1:
        raise CredcoreError(f"No one table has all of {listed(list(map(quote, named)))}.")
    return tables


def _by_types(table: Table, review: Review) -> Table | None:
    if "exposure" in review.named:
        found = [named_column(table, name) for name in review.names("exposure")]
    else:
        found = [
            column
            for column in table.columns
            if is_vehicle_type(column.name) and column.share(NUMBER) > 0.5
            if not review.is_named(column.name)
        ]
    types = [column for column in dict.fromkeys(found) if column]
    if len(types) < 2 or None in found or table.across:
        return None
    for column in types:
        if (bad := ~np.isin(column.kinds, (BLANK, MISSING, NUMBER))).any():
            row = int(bad.argmax())
            raise CredcoreError(
                f"{table.where(row, column)}: {quote(column.text(row))} is not a number."
            )
    grid = np.array([numbers(column) for column in types])
    total = np.where(np.isnan(grid).all(axis=0), np.nan, np.nansum(grid, axis=0))
    kept = [
        column
        for column in table.columns
        if column not in types and not np.allclose(numbers(column), total, 0.005, equal_nan=True)
    ]
    summed = "Vehicles" if any(is_vehicle_type(column.name) for column in types) else "Exposure"
    *_, factor, summed = unique_names([*(column.name for column in kept), TYPE, summed])
    review.note(f"The exposure is the sum of {listed([quote(c.name) for c in types], 12)}.")
    made = [Column.of(factor, ["All"], np.zeros(len(table), np.intp)), Column(summed, total)]
    return replace(table, columns=[*kept, *made], types=types)


def _by_dates(table: Table, review: Review) -> Table | None:
    others = ("start", "end", "valued", "occurred", "other date")
    plain = [own for own in table.columns if is_date(own) and not says(own.name, *others)]

    def days(kind: str, unheaded: list[Column]) -> Floats | None:
        for column in sorted(table.columns, key=lambda own: own in unheaded):
            if says(column.name, kind) or column in unheaded:
                codes, texts = column.labels
                whole = [f"{t}01" if len(t) == 6 and t.isdigit() else t for t in texts.to_pylist()]
                if np.isfinite(found := read_dates(whole, review, exact=True)).any():
                    return found[codes]
        return None

    start, end = days("start", plain[:1]), days("end", plain[-1:])
    if start is None or end is None or (plain and not np.mean(end > start) > np.mean(end <= start)):
        return None
    if (running := np.isnan(end) & ~np.isnan(start)).any():
        review.warn(
            "cover",
            f"Cover has no end in {counted(running.sum(), 'row')}, first at "
            f"{table.where(int(running.argmax()))}, and so counts for nothing. Fill in the dates.",
        )
    years = (end - start + 1) / YEAR
    months = np.rint(12 * years) / 12
    review.note("The exposure is the time from each start to its end, in years (exposure=dates).")
    years = np.where(np.abs(years - months) * YEAR < 2.5, months, years)
    return replace(table, columns=[*table.columns, Column(COVER, years)])
