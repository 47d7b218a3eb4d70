"""Tables that list the same losses on different dates, such as last year's export and today's."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from credcore.engine import Floats, date_of, day
from credcore.reading.cells import Column
from credcore.reading.notation.headings import meaning
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import listed
from credcore.reading.review import Review
from credcore.reading.tables.dates import month_end, read_dates, read_days
from credcore.reading.tables.hints import guess_role, has_role, is_date, lists_claims
from credcore.reading.tables.table import Table

_STATED = "as stated"
_DATE = r"\d[\d./-]{5,9}|\d\d?\w* \w+ \d{4}|\w+ \d\d?, \d{4}"
_AS_AT = "as (?:at|of)|valued(?: on| at)?|valuation(?: date)?|stand|stichtag|per|au|al|em"
_IN_NAME = r"(?<!\d)(\d{4} ?\d\d ?\d\d|\d\d? (?:\d\d?|[^\W\d]+) \d{4})(?!\d)"


def stated_day(table: Table, review: Review, *, in_name: bool = False) -> float | None:
    """The valuation date in a column or a title, or else `in_name` of the file or sheet."""
    column = valuation_column(table)
    for texts in (
        column.labels.texts.to_pylist() if column and is_date(column) else [],
        re.findall(rf"(?i)\b(?:{_AS_AT})\W+({_DATE})", " | ".join(table.titles)),
        re.findall(_IN_NAME, re.sub(r"[\W_]+", " ", f"{table.sheet} in {table.place()}"))
        if in_name
        else [],
    ):
        days = read_dates(texts, review, exact=True, ask=False) if texts else np.zeros(0)
        if np.isfinite(days).any():
            return float(np.nanmax(days))
    return None


def valuation_column(table: Table) -> Column | None:
    """The column that gives each row's valuation date or development age."""
    if table.valued:
        return table[table.valued]
    headed = [c for c in table.columns if says(c.name, "valued") and not says(c.name, "other date")]
    headed = [column for column in headed if not loss_part(column.name)]
    return next((c for c in headed if is_date(c) or guess_role(c)[0] in ("", "period")), None)


def with_shared_columns(tables: list[Table]) -> list[Table]:
    """Listings with the same amounts get each other's further columns, empty, so as to stack."""

    def essentials(table: Table) -> set[str]:
        amounts = [c.name for c in table.columns if loss_part(c.name) or meaning(c.name) == "loss"]
        return {*amounts, *_identifying(table)}

    listings = {t: essentials(t) for t in tables if has_role(t, "loss") and lists_claims(t)}
    found = []
    for table in tables:
        alike = [other for other, names in listings.items() if names == listings.get(table)]
        lacking = dict.fromkeys(n for other in alike for n in other.names if n not in table.names)
        empty = [Column(name, np.full(len(table), np.nan)) for name in lacking]
        found.append(replace(table, columns=[*table.columns, *empty]))
    return found


def as_exports(tables: list[Table], review: Review) -> Table | None:
    """Tables with like headings as one, dated, if some repeat the claims or years of others."""
    if not has_role(tables[0], "loss", "ratio") or not (names := _identifying(tables[0])):
        return None
    keys = [
        pd.MultiIndex.from_arrays([_cells(t[name], t, review) for name in names]) for t in tables
    ]
    pairs = [
        (one, other)
        for one, other in combinations(range(len(tables)), 2)
        if max(keys[one].isin(keys[other]).mean(), keys[other].isin(keys[one]).mean()) > 0.5
    ]
    days, sources = zip(*(_valuation_day(table, review) for table in tables), strict=True)
    if not pairs or np.isnan(days).any():
        return None
    superseded = np.zeros(len(tables), bool)
    for pair in pairs:
        one, other = sorted(pair, key=days.__getitem__)
        # A list of large claims, or of one cover, also repeats claims, but lacks many of its time.
        dates = [keys[other].get_level_values(at) for at in range(len(names))]
        past = next((own <= days[one] for own in dates if own.dtype.kind == "f"), None)
        whole = past is None or keys[other].isin(keys[one])[past].sum() > past.sum() / 2
        apart = 0 if sources[one] == sources[other] == _STATED else 45  # days
        if whole and days[other] - days[one] > apart:
            superseded[one] = True
        elif lists_claims(tables[0]):
            context = (
                f"{tables[one].place()} and {tables[other].place()} list the same claims, but "
                "neither is plainly an earlier export. If one is, put each date in its file's name."
            )
            options = {"last": "use the second", "first": "use the first", "add": "add them up"}
            rule = review.decide("repeats", None, context, options=options)
            superseded[one if rule == "last" else other] |= rule != "add"
    if not superseded.any():
        return None
    dated = [
        f"{tables[at].place()} on {day(date_of(days[at]))} ({sources[at]})"
        for at in np.argsort(days, kind="stable")
    ]
    review.note(
        f"These are valuations of the same losses: {listed(dated, 12)}. The latest is priced, and "
        "earlier ones show how losses develop."
    )
    stacked = Table.stack(tables)
    assert stacked.part is not None
    column = valuation_column(stacked)
    if column is None or column.labels.blank.any():
        others = [own for own in stacked.columns if own is not column]
        column = Column.of("Valuation date", [str(date_of(own)) for own in days], stacked.part)
        stacked = replace(stacked, columns=[*others, column])
    return replace(stacked, valued=column.name, superseded=superseded)


def _identifying(table: Table) -> list[str]:
    """The headings under which a row stays the same from one export to the next."""
    roles = {column.name: guess_role(column)[0] for column in table.columns}
    periods = [name for name, role in roles.items() if role == "period"]
    periods = [name for name in periods if not says(name, "valued", "other date")]
    claims, risks = ([name for name in roles if roles[name] == role] for role in ("claim", "risk"))
    if periods and not claims and lists_claims(table):  # years alone tell no claims apart
        days = [c for c in table.columns if is_date(c) and not says(c.name, "valued", "other date")]
        if days and not any(column.name in periods for column in days):
            periods.append(max(days, key=lambda column: len(column.labels.texts)).name)
    # Numbers that start again in each file are told apart by their dates.
    return [*(claims or risks), *periods] if claims or periods else []


def _cells(column: Column, table: Table, review: Review) -> Floats | pd.Series:
    return read_days(table, column, review) if is_date(column) else column.spelled().to_pandas()


def _valuation_day(table: Table, review: Review) -> tuple[float, str]:
    """As stated, or else the end of the month in which a listing's last event falls."""
    events = [
        read_days(table, column, review)
        for column in table.columns
        if lists_claims(table) and is_date(column) and not says(column.name, "start", "end")
    ]
    latest = max((float(np.fmax.reduce(days)) for days in events), default=np.nan)
    stated = stated_day(table, review, in_name=True)
    if stated is not None and not (stated < latest and valuation_column(table) is None):
        return stated, _STATED
    return (month_end(latest) if events else np.nan), "going by its latest date"
