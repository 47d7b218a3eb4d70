"""A table of losses with several rows for a period: single claims, or sums by level."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from credcore.engine import Ints
from credcore.reading.cells import Column
from credcore.reading.notation.texts import compact, fold, quote
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.evidence import combine
from credcore.reading.rows.records import Records
from credcore.reading.rows.splits import tell_apart


def as_claims(records: Records, roles: Roles, review: Review, *, by_date: bool) -> Records:
    """The records, marked as a listing only if they are one, and then counted by the row."""
    if not by_date and _summarised(records, roles):
        return replace(records, listing=False)
    review.note("Each row of losses is read as one claim, and a period without claims as no loss.")
    if claim := roles.keys[0].claim:
        _note_shared_numbers(claim, records, review)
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


def _summarised(records: Records, roles: Roles) -> bool:
    """Whether the losses have a row for each period and level, as the exposure has."""
    if records.numbered_claims:
        return False
    own = records.table == 0
    group: Ints = compact(combine([records.risk[own], records.period[own]]))[0]
    if group.max() + 1 == len(group):
        return roles.particulars[0].valued is not None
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


def _note_shared_numbers(claim: Column, records: Records, review: Review) -> None:
    texts = claim.spelled()
    if pc.all(pc.less(texts[:-1], texts[1:])).as_py():  # in rising order, none can repeat
        return
    own = records.table == 0
    numbers = claim.labels.take(records.row[own])
    times = np.bincount(numbers.codes[~numbers.blank], minlength=1)
    if times.max() > 1:
        # With a row for each payment or head of damage, counts and the cap per claim go wrong.
        claims = combine([numbers.codes, records.risk[own], records.period[own]])[~numbers.blank]
        tell = review.warn if len(np.unique(claims)) < 0.75 * len(claims) else review.note
        tell(
            f"Claim {quote(numbers.texts[int(times.argmax())])} has more than one row. "
            "Every row counts as a claim of its own."
        )
