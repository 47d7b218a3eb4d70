"""A table of losses with several rows for a period: single claims, or sums by level."""

from dataclasses import replace

import numpy as np

from credcore.engine import Ints
from credcore.reading.notation.texts import compact, fold, quote
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.evidence import combine
from credcore.reading.rows.records import Records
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


def _summarised(records: Records, roles: Roles, *, by_date: bool) -> bool:
    """Whether the losses have a row for each period and level, as the exposure has."""
    if records.numbered_claims:
        return False
    own = records.table == 0
    group: Ints = compact(combine([records.risk[own], records.period[own]]))[0]
    if group.max() + 1 == len(group):
        counted = records.count is not None and (records.count[own] > 1).mean() > 0.3
        return bool(counted or (roles.particulars[0].valued and not by_date))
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
