"""A table of losses with several rows for a period: single claims, or sums by level."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import Ints, Portfolio, first_rows
from credcore.reading.notation.texts import compact, counted, fold, matches, quote
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.evidence import combine
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.records import Records
from credcore.reading.rows.renewal.valuations import by_cell
from credcore.reading.rows.splits import tell_apart


def as_claims(records: Records, roles: Roles, review: Review, *, by_date: bool) -> Records:
    """The records, marked as a listing only if they are one, and then counted by the row."""
    if _summarised(records, roles, by_date=by_date):
        return replace(records, listing=False)
    review.note("Each row of losses is read as one claim, and a period without claims as no loss.")
    count = roles.measures.picks.get("count")
    if count is None or "count" in review.named:
        return records
    if count.table is roles.measures.value.table and not _counts_are_positions(records):
        return records
    review.note(
        f"The claims are counted as they are listed, and not by {quote(count.column.name)}."
    )
    review.roles["count"] = ()
    return replace(records, count=None)


def one_row_each(records: Records, roles: Roles, ledger: Ledger, review: Review) -> Records:
    """Only the first or the last row of each claim, if the user says that each gives its total."""
    if (number := roles.keys[0].claim) is None or "claim_rows" not in review.chosen:
        return records
    if (rule := review.decide("claim_rows", "add", "Rows share a claim number.")) == "add":
        return records
    own = np.flatnonzero(records.table == 0)
    codes, texts = number.labels.take(records.row[own])
    claim = pd.Series(combine([records.risk[own], records.period[own], codes]))
    again = claim.duplicated("last" if rule == "last" else "first").to_numpy()
    kept = np.ones(len(records.row), bool)
    kept[own] = ~(again & matches(texts, "[1-9]")[codes])
    ledger.leave(records.row[~kept], Why.REPEATED)
    return records.take(kept)


def with_whole_claims(book: Portfolio, roles: Roles, review: Review) -> Portfolio:
    """The rows of one claim, such as its payments or its heads of damage, as that one claim."""
    claims, number = book.claims, roles.keys[0].claim
    if not (claims and number) or claims.details is None or "reference" not in claims.details:
        return book
    # A number alone may be that of an event or a file, so it takes the date or the user's word.
    sure = "date" in claims.details or "claim" in review.named
    if not sure or len(number.labels.texts) == len(number.data):
        return book
    details, size = claims.details, len(claims.amount)
    unnumbered = np.arange(1, size + 1) * ~details["reference"].str.contains(r"[1-9]").to_numpy(
        bool
    )
    keys = [claims.cell, unnumbered, *(details[n] for n in ("reference", "date") if n in details)]
    claim = details.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    if (whole := int(claim.max(initial=-1)) + 1) == size:
        return book
    review.note(f"Rows with one claim number are added up, which makes {counted(whole, 'claim')}.")
    # A claim is described by its row with the most in reserve, so that it is open if any row is.
    order = np.argsort(-np.asarray(details.get("reserve", np.zeros(size))), kind="stable")
    merged = claims.take(order[first_rows(claim[order].astype(np.int64), whole)])
    sums = details.filter(["paid", "reserve"]).groupby(claim).sum(min_count=1)
    assert merged.details is not None
    merged = replace(
        merged,
        amount=np.bincount(claim, claims.amount) * 1.0,
        parts={name: np.bincount(claim, own) * 1.0 for name, own in claims.parts.items()},
        details=merged.details.assign(**{str(name): sums[name].to_numpy() for name in sums}),
    )
    if not review.roles.get("count"):
        book = replace(book, counts=np.bincount(merged.cell, minlength=len(book.ratio)) * 1.0)
    if (table := book.valuations) is not None and (numbered := table["reference"] != "").any():
        table = pd.concat([by_cell(table[numbered]).assign(claims=1.0), table[~numbered]])
        book = replace(book, valuations=table.reset_index(drop=True))
    return replace(book, claims=merged)


def _summarised(records: Records, roles: Roles, *, by_date: bool) -> bool:
    """Whether the losses have a row for each period and level, as the exposure has."""
    if records.numbered_claims:
        return False
    own = records.table == 0
    group: Ints = compact(combine([records.risk[own], records.period[own]]))[0]
    if group.max() + 1 == len(group):
        tallied = records.count is not None and (records.count[own] > 1).mean() > 0.3
        return bool(tallied or (roles.particulars[0].valued and not by_date))
    if by_date:
        return False
    shared = [fold(column.name) for column in roles.of_exposure.factors]
    columns = [c for c in roles.particulars[0].spare if fold(c.name) in shared]
    return bool(tell_apart(columns, records.row[own], group))


def _counts_are_positions(records: Records) -> bool:
    """Whether the 'counts' in a listing are 1st, 2nd, 3rd, or a period's count in each row."""
    if records.count is None or not (own := (records.table == 0) & (records.count >= 0)).any():
        return False
    cell, counts = compact(combine([records.risk[own], records.period[own]]))[0], records.count[own]
    sizes = np.bincount(cell)
    different = len(compact(combine([cell, compact(counts)[0]]))[1]) == len(cell)
    return bool((sizes > 1).sum() >= 3 and (different or (counts == sizes[cell]).all()))
