"""Changes within a period: cover that is cancelled, and rows that add to a fleet or restate it."""

import numpy as np

from credcore.engine import YEAR, Floats, Ints, first_day, months_later, term_end
from credcore.reading.audit.facts import Doubt
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import compact, counted, quote
from credcore.reading.review import MONTHS, NONE, Review
from credcore.reading.roles.evidence import combine
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.particulars import Particulars
from credcore.reading.rows.ledger import Ledger
from credcore.reading.rows.periods.policy_dates import PolicyDates
from credcore.reading.tables.dates import read_days
from credcore.reading.tables.exposures import COVER
from credcore.reading.tables.hints import named_column, numbers

_RESTATES = 0.7  # a mid-term row with this share of the opening figure may be the new total


def time_on_cover(
    dates: PolicyDates | None,
    keys: Keys,
    found: Particulars,
    risk: Ints,
    ledger: Ledger,
    review: Review,
) -> tuple[PolicyDates | None, Floats | None]:
    """The dates after any cancellation, and the exposure: ten added at half-year count as five.

    `risk` is that of each row in use. The ledger keeps the ten, as what is in force at the end.
    """
    terms = dates or _plain_years(keys, found, ledger, review)
    if terms is None:
        return None, ledger.exposure
    rows, offset = ledger.positions()[0], ledger.span(keys.table).start
    dated = ~np.isnan(terms.starts[rows])
    rows, risk = rows[dated], risk[dated]
    begins, closes, first, written = (own[rows] for own in terms)
    cell = combine([risk, np.unique(begins, return_inverse=True)[1]])
    last = _cancelled(keys, found, rows - offset, first, written, review)
    if (last < written).any():
        ends = np.full(cell.max() + 1, -np.inf)
        np.maximum.at(ends, cell, np.maximum(last, begins))
        dates = terms._replace(ends=terms.ends.copy())
        dates.ends[rows] = ends[cell]
    if dates is None or ledger.exposure is None:
        return dates, ledger.exposure
    exposure, heading = ledger.exposure.copy(), "".join(review.roles["exposure"])
    sizes, length = exposure[rows], closes - begins + 1
    short = (last - first + 1 < 0.99 * length) & (written >= first) & (np.abs(sizes) > 0)
    timed = says(heading, "earned", "premium", "time") or (sizes[short] % 1).any()
    if heading == COVER:
        exposure[rows] *= np.where(last < written, (last - first + 1) / (written - first + 1), 1)
    if not short.any() or (timed and "part_terms" not in review.chosen):
        return dates, exposure
    context = (
        f"{quote(heading)} is given for only a part of its period in "
        f"{counted(short.sum(), 'row')}, first at {ledger.where(int(rows[short.argmax()]))}."
    )
    rule = review.decide("part_terms", "share" if says(heading, "vehicle") else None, context)
    series, following = _successions(found, rows - offset, cell, first, first == begins)
    replaced = following <= last
    if rule == "total":
        last, short = np.minimum(last, following - 1), short | replaced
    elif "part_terms" not in review.chosen:
        opening = np.bincount(series, np.nan_to_num(sizes) * (replaced & (first == begins)))[series]
        late = (first > begins) & (opening > 1) & (sizes > 0)
        whole = late & (sizes >= _RESTATES * opening)
        if sizes[whole].sum() > sizes[late].sum() / 2:
            at = whole.argmax()
            cause = (
                f"{ledger.where(int(rows[at]))} starts in mid-term with {sizes[at]:,g} in "
                f"{quote(heading)}, which was added to the {opening[at]:,g} before it. In "
                f"{counted(whole.sum(), 'row')} the figure is large enough to be the new total."
            )
            answers = {"Each is the new total": {"part_terms": "total"}}
            review.doubts.append(Doubt("restated", cause, None, answers, "They are extra"))
    if rule != "whole":
        exposure[rows] *= np.where(short, (last - first + 1) / length, 1)
        final = np.full(cell.max() + 1, -np.inf)
        np.maximum.at(final, cell, np.where(last >= first, last, -np.inf))
        stays = (last >= final[cell] - 0.01 * length) & (last >= first)
        # A longer span is of policies with different anniversaries, which all renew.
        plain = length < 1.1 * YEAR
        ledger.in_force = exposure.copy()
        ledger.in_force[rows[plain]] = (sizes * stays)[plain]
    return dates, exposure


def _plain_years(
    keys: Keys, found: Particulars, ledger: Ledger, review: Review
) -> PolicyDates | None:
    """The cover of periods such as 2024, in a table with dates that may fall within them."""
    if len(keys.period) != 1 or not (found.dates or "cancelled" in review.chosen):
        return None
    years = numbers(keys.period[0])
    known = (years > 1900) & (years < 2200)
    if not known.any():
        return None
    month = MONTHS.index(review.chosen.get("year_start", "january"))
    starts, ends = np.full((2, len(ledger.why)), np.nan)
    rows = np.flatnonzero(known) + ledger.span(keys.table).start
    starts[rows] = months_later(first_day(years[known]), month)
    ends[rows] = term_end(starts[rows], 12)
    return PolicyDates(starts, ends, starts, ends)


def _cancelled(
    keys: Keys, found: Particulars, rows: Ints, first: Floats, last: Floats, review: Review
) -> Floats:
    """Each row's last day of cover. A spare date within that of only some rows may be one."""
    table, name = keys.table, review.chosen.get("cancelled")
    if name and name != NONE:
        if (column := named_column(table, name)) is None:
            raise review.no_such_column("cancelled", name)
        days = read_days(table, column, review, required=rows, ask=True)[rows]
        review.note(f"Cover ends on {quote(column.name)}, where that comes before its expiry.")
        return np.fmin(last, np.where(days <= first, first - 1, days))
    for column in () if name or keys.claim else found.dates:
        if column in (found.start, found.end, found.valued) or says(column.name, "valued"):
            continue
        days = read_days(table, column, review)[rows]
        inside = (days >= first) & (days < last)
        # The day of a quote, or that on which a client first came, often lies before the cover.
        if (days < first).sum() < inside.sum() / 4 and inside.mean() < 0.9:
            cause = (
                f"{quote(column.name)} is not used, yet it falls within the cover of "
                f"{counted(inside.sum(), 'row')} of {len(rows):,}, first at "
                f"{table.where(int(rows[inside.argmax()]))}."
            )
            answers = {"Cover ends on that day": {"cancelled": column.name}}
            key = f"column:{column.name}"
            review.doubts.append(Doubt(key, cause, None, answers, "Cover runs on"))
    return last


def _successions(
    found: Particulars, rows: Ints, cell: Ints, first: Floats, opens: np.ndarray
) -> tuple[Ints, Floats]:
    """A code for each cell and level of its mix, and the day on which its next row starts."""
    levels = [column.labels.codes[rows] for column in found.factors]
    cells = len(np.unique(cell[opens]))
    mix = [own for own in levels if len(np.unique(combine([cell, own])[opens])) > cells]
    series = compact(combine([cell, *mix]))[0]
    line = series * (np.ptp(first) + 1) + first - first.min()  # all series on one line of days
    order = np.argsort(line)
    after = np.append(order, -1)[np.searchsorted(line[order], line, "right")]
    return series, np.where((after >= 0) & (series[after] == series), first[after], np.inf)
