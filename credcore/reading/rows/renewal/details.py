"""What enters no sum: each client's name, and each claim's reference, dates and cause."""

from typing import Any

import numpy as np
import pandas as pd

from credcore.engine import Floats, Ints
from credcore.reading.cells import Column
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import quote
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.particulars import Particulars
from credcore.reading.rows.ledger import Ledger
from credcore.reading.rows.records import Records
from credcore.reading.tables.dates import as_datetimes, read_days


def _texts(column: Column, rows: Ints | slice) -> Any:
    return pd.array(column.spelled(rows), dtype="str")


def _recurring(column: Column, rows: Ints | slice) -> pd.Categorical:
    codes, texts = column.labels.take(rows)
    return pd.Categorical.from_codes(codes, pd.Index(texts, dtype="str"), validate=False)


def clients(records: Records, roles: Roles, ledger: Ledger) -> pd.Index | None:
    """The latest name beside each risk's number."""
    for position, found in reversed(list(enumerate(roles.particulars))):
        if found.client is None:
            continue
        own = np.flatnonzero(records.table == position)
        own = own[np.argsort(records.period[own], kind="stable")]
        rows = records.row[own] - ledger.span(found.table).start
        named = ~found.client.labels.blank[rows]
        latest = np.full(len(records.risks), -1)
        latest[records.risk[own][named]] = rows[named]
        return pd.Index(_texts(found.client, latest)).where(latest >= 0, "")
    return None


def claim_details(
    rows: Ints, amounts: Floats, reserves: Floats | None, roles: Roles, review: Review
) -> pd.DataFrame | None:
    """For these rising rows of the table of the losses, with the columns of `Claims.details`."""
    found, reference = roles.particulars[0], roles.keys[0].claim
    columns: dict[str, Any] = {}
    own = slice(None) if len(rows) == len(found.table) else rows
    if reference:
        columns["reference"] = _texts(reference, own)
    if found.occurred:
        days = read_days(found.table, found.occurred, review)
        columns["date"] = as_datetimes(days[own])
        if (reported := _report_days(found, days, review)) is not None:
            columns["reported"] = as_datetimes(reported[own])
    for name, column in found.details.items():
        columns[name] = (_texts if name == "reference" else _recurring)(column, own)
    if reserves is not None:
        columns["paid"], columns["reserve"] = amounts - reserves[rows], reserves[rows]
    elif {loss_part(n) for role in ("loss", "plus") for n in review.roles.get(role, ())} == {
        "paid"
    }:
        columns["paid"] = amounts
    return pd.DataFrame(columns, copy=False) if columns else None


def _report_days(found: Particulars, occurred: Floats, review: Review) -> Floats | None:
    """The days of a column that follows the accidents: by its heading, or else by doing so soon."""
    others = [column for column in found.dates if column is not found.occurred]
    headed = [column for column in others if says(column.name, "reported")]
    unknown = [c for c in others if not says(c.name, "other date", "valued", "start", "end")]
    for column in (*headed, *unknown):
        days = read_days(found.table, column, review)
        delays = (days - occurred)[~np.isnan(days - occurred)]
        if not len(delays) or np.mean(delays >= 0) < 0.9 or np.nanmin(days) == np.nanmax(days):
            continue
        complete = len(delays) > 0.95 * len(days)  # an open claim has no date of settlement
        if column in headed or (complete and delays.any() and np.median(delays) <= 45):
            review.note(f"Read {quote(column.name)} as the day on which each claim was reported.")
            return days
    return None
