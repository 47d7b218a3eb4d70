"""Losses that were valued more than once: the latest figures for the book, and a table of all."""

import re
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from credcore.engine import Floats, Ints, first_day, months_later, term_end
from credcore.reading.cells import Column
from credcore.reading.notation.periods import MONTHS, QUARTERS
from credcore.reading.notation.renewal_headings import loss_part
from credcore.reading.notation.texts import compact, counted, fold, quote
from credcore.reading.review import MONTHS as MONTH_NAMES
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.roles.assigning import Roles
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.periods.policy_dates import PolicyDates
from credcore.reading.rows.periods.timeline import Timeline, read_periods
from credcore.reading.rows.records import Records
from credcore.reading.rows.splits import tell_apart
from credcore.reading.tables.dates import as_datetimes, read_days
from credcore.reading.tables.hints import holds_years, is_date, lists_claims, numbers


def latest_valuations(
    records: Records,
    roles: Roles,
    reserves: Floats | None,
    line: Timeline,
    dates: PolicyDates | None,
    ledger: Ledger,
    review: Review,
) -> tuple[Records, pd.DataFrame | None]:
    """The records as last valued, and `Portfolio.valuations`."""
    found, claim = roles.particulars[0], roles.keys[0].claim
    rule, exports = review.chosen.get("repeats"), found.table.superseded
    if (column := found.valued) is None or (rule in ("claims", "first") and exports is None):
        return records, None
    own = np.flatnonzero(records.table == 0)
    rows = records.row[own]
    keys = [records.risk[own], records.period[own], *([claim.labels.codes[rows]] if claim else [])]
    series, _ = compact(evidence.combine(keys))
    if series.max(initial=0) + 1 > 0.9 * len(series) and not found.table.valued:
        return records, None
    starts, ends = _cover(records, own, line, dates, review)
    valued = _valuation_days(column, rows, starts, line.span, roles, review)
    if exports is not None and found.table.part is not None:
        kind, latest = "cumulative", ~exports[found.table.part[rows]]
    elif kind := _kind(column, records, own, series, valued, roles, review):
        latest = valued == pd.Series(valued).groupby(series).transform("max").to_numpy()
    else:
        return records, None

    figures = _figures(records, own, reserves, roles)
    kept = np.ones(len(records.row), bool)
    kept[own] = latest
    if kind == "cumulative":
        ledger.leave(records.row[~kept], Why.REVALUED)
    else:  # every row counts towards the latest, and the exposure counts once
        others = [c for c in found.spare if c is not column]
        parts = tell_apart(others, rows, evidence.combine([series, compact(valued)[0]]))
        series = evidence.combine([series, *(part.labels.codes[rows] for part in parts)])
        kept[own] = valued == pd.Series(valued).groupby(series).transform("max").to_numpy()
        order = np.argsort(valued, kind="stable")
        sums = figures.fillna(0).iloc[order].groupby(series[order]).cumsum().sort_index()
        figures = sums.where(figures.notna().any(), axis=1)
        records = replace(records, value=_with(records.value, own, figures["incurred"]))
        if records.count is not None:
            records = replace(records, count=_with(records.count, own, figures["claims"]))
        if ledger.exposure is not None:
            ledger.exposure[records.row[~kept]] = np.nan
    if records.is_ratio and records.exposure is not None:
        figures["incurred"] *= _of_cell(records, records.exposure, "max")[own]
    listed = records.listing and bool(claim or lists_claims(found.table))
    reference = claim or found.details.get("reference")
    if listed and found.occurred:
        day = read_days(found.table, found.occurred, review)[rows]
        starts, ends = (np.where(np.isnan(day), each, day) for each in (starts, ends))
    table = pd.DataFrame(
        {
            "valued": as_datetimes(valued),
            "risk": records.risks[records.risk[own]],
            "period": pd.Index(records.periods, dtype="str")[records.period[own]],
            "reference": pd.array(reference.spelled(rows), dtype="str") if reference else "",
            "start": as_datetimes(starts),
            "end": as_datetimes(ends),
        }
    ).join(figures)
    if listed:
        table = table.assign(claims=1.0).dropna(subset=["valued", "incurred"])
        if exports is not None and reference:
            _note_missing_claims(table, latest[table.index], review)
    else:
        table = by_cell(table[valued >= starts])
    several = table["valued"].nunique() > 1
    return records.take(kept), table.reset_index(drop=True) if several else None


def by_cell(table: pd.DataFrame) -> pd.DataFrame:
    """Valuations with the rows of each cell and date added up."""
    keys = ["valued", "risk", "period", "reference", "start", "end"]
    return table.groupby(keys, as_index=False, sort=False).sum(min_count=1)


def _with(values: Floats, rows: Ints, new: pd.Series) -> Floats:
    values = values.copy()
    values[rows] = new
    return values


def _of_cell(records: Records, values: Floats, how: Literal["min", "max"]) -> Floats:
    """For each record, the least or greatest of the values in its cell, from any table."""
    return pd.Series(values).groupby([records.risk, records.period]).transform(how).to_numpy()


def _cover(
    records: Records, own: Ints, line: Timeline, dates: PolicyDates | None, review: Review
) -> tuple[Floats, Floats]:
    """The first and last day of each row's cell: the policy's, or else by the period's label."""
    month = MONTH_NAMES.index(review.chosen.get("year_start", "january")) if line.span == 1 else 0
    first = months_later(first_day(line.times), month)
    starts, ends = (
        days[records.period] for days in (first, term_end(first, 12 * (line.span or 1)))
    )
    if dates is not None:
        given = _of_cell(records, dates.starts[records.row], "min")
        ends = np.where(np.isnan(given), ends, _of_cell(records, dates.ends[records.row], "max"))
        starts = np.where(np.isnan(given), starts, given)
    return starts[own], ends[own]


def _valuation_days(
    column: Column, rows: Ints, starts: Floats, span: float, roles: Roles, review: Review
) -> Floats:
    """From dates, from the ends of calendar periods, or from ages since the `starts`."""
    table, (codes, texts) = roles.particulars[0].table, column.labels.take(rows)
    if is_date(column):
        return read_days(table, column, review)[rows]
    labels = texts.to_pylist()
    if "" in labels:
        return np.full(len(rows), np.nan)
    if holds_years(column):
        line = read_periods(labels, column.name, lambda _: table.place(), review)
        return (first_day(line.times + line.span) - 1)[codes]
    ages = pd.Series(labels).str.extract(r"(\d+\.?\d*)")[0].to_numpy(float)
    step, words = np.diff(np.unique(ages)).min(initial=12), fold(f"{column.name} {labels[0]}")
    months = 3 if re.search(QUARTERS, words) else 12 if "year" in words else 12 * (span or 1)
    months = 1 if step >= 3 or re.search(MONTHS, words) else months
    ages = months * (ages + step * (ages.min() == 0))
    return term_end(starts, ages[codes]) if ages.max() < 1200 else np.full(len(rows), np.nan)


def _kind(
    column: Column,
    records: Records,
    own: Ints,
    series: Ints,
    valued: Floats,
    roles: Roles,
    review: Review,
) -> str:
    """'cumulative' or 'incremental'; '' if the column dates no valuations of the same losses."""
    exposure = np.nan if records.exposure is None else records.exposure[own]
    rows = pd.DataFrame({"loss": records.value[own], "exposure": exposure})
    steps = rows.groupby([series, valued]).sum()
    before = steps.groupby(level=0).shift().dropna()
    if np.isnan(valued).any() or before.empty:
        return ""
    after, found = steps.loc[before.index], roles.particulars[0]
    growth = (after["loss"] / before["loss"])[before["loss"] > 0]
    repeated = after["exposure"] == before["exposure"]
    holding = (growth >= 0.8).mean() if len(growth) else 1.0
    if roles.keys[0].claim or lists_claims(found.table):
        # Single claims often fall as they settle, so between dates their total has the last word.
        if holding <= 0.75 and not (is_date(column) and after.loss.sum() > 0.8 * before.loss.sum()):
            return ""
        review.note(f"{quote(column.name)} dates several valuations. The latest is priced.")
        return "cumulative"
    if holding <= 0.75 and not (repeated | (before["exposure"] * after["exposure"] == 0)).all():
        return ""  # each row has an exposure of its own
    context = f"{quote(column.name)} tells several valuations of each period apart."
    default = "cumulative" if holding > 0.75 else "incremental" if holding <= 0.6 else None
    if "increm" in fold(roles.measures.value.column.name):
        default = "incremental"
    return review.decide("valuations", default, context)


def _figures(records: Records, own: Ints, reserves: Floats | None, roles: Roles) -> pd.DataFrame:
    """The columns incurred, paid and claims, as the rows give them."""
    rows, loss = records.row[own], records.value[own]
    paid = [c for c in roles.particulars[0].table.columns if loss_part(c.name) == "paid"]
    figures = pd.DataFrame({"incurred": loss, "paid": np.nan, "claims": np.nan})
    if reserves is not None:
        figures["paid"] = loss - reserves[rows]
    elif len(paid) == 1 and evidence.is_numeric(paid[0]):
        figures["paid"] = numbers(paid[0])[rows]
    if roles.measures.counts_claims or records.count is not None:
        figures["claims"] = loss if records.count is None else records.count[own]
    return figures


def _note_missing_claims(table: pd.DataFrame, latest: np.ndarray, review: Review) -> None:
    gone = table[~table["reference"].isin(table["reference"][latest])]
    if len(gone := gone.sort_values("valued").drop_duplicates("reference", keep="last")):
        share = gone["incurred"].sum() / table["incurred"][latest].sum()
        (partial(review.warn, "missing-claims") if share > 0.01 else review.note)(
            f"The latest export lacks {counted(len(gone), 'earlier claim')}, such as "
            f"{quote(gone['reference'].iloc[0])}, last valued at {gone['incurred'].sum():,.0f} in "
            "all. Such claims are not priced."
        )
