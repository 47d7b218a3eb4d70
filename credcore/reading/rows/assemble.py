"""Rows with known roles to a Portfolio, step by step."""

import numpy as np

from credcore.errors import CredcoreError
from credcore.portfolio import Portfolio
from credcore.reading.cells import MISSING, Labels
from credcore.reading.notation.numerals import DASH
from credcore.reading.notation.texts import compact, matches, quote
from credcore.reading.review import ROLES, Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures
from credcore.reading.rows.amounts import read_amounts
from credcore.reading.rows.cover import UNCOVERED, UNDATED, place_periods
from credcore.reading.rows.experience import Experience, unmatched
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.repeats import Records
from credcore.reading.rows.risk_names import place_risks, risk_labels
from credcore.reading.rows.spare_rows import RowSorter
from credcore.reading.rows.totals import total_risks
from credcore.sums import Floats, Mask


def assemble(roles: Roles, review: Review) -> Portfolio:
    """Sort the rows, place each with its risk and period, and gather them into cells."""
    measures, keys = roles.measures, list(roles.keys)
    ledger = Ledger(measures.tables)
    for position, own in enumerate(keys):
        keys[position], ledger.why[ledger.span(own.table)] = RowSorter(own, measures).sort()
    figures = _figures(measures, keys, ledger, review)
    value, is_ratio = figures[measures.value.role], measures.value.role == "ratio"
    ledger.loss, ledger.exposure = value, figures.get("exposure")

    names = _names(keys, figures.get("exposure", None if is_ratio else value), ledger, review)
    may_list = len(keys) > 1 and not is_ratio and not keys[0].table.across
    risk, risks, segments = place_risks(names, keys, ledger, review, may_list=may_list)
    period, line, listing = place_periods(keys, risk, ledger, review, may_list=may_list)
    used = ledger.used
    figures = {role: values[used] for role, values in figures.items()}
    records = Records(
        risks,
        line.labels,
        *ledger.positions(),
        risk,
        period,
        figures[measures.value.role],
        figures.get("exposure"),
        figures.get("count"),
        _blank(measures, value, ledger)[used],
        is_ratio,
        listing,
        numbered_claims=keys[0].claim is not None,
    )
    next_exposure, expiring = (
        _latest(figures[role], records, role, ledger) if role in figures else None
        for role in ("next_exposure", "expiring")
    )
    if listing:
        _check_listing(records, keys[0], ledger, review)
    experience = Experience(_placed(records, ledger), ledger, review)
    claims = experience.claims()
    counts = experience.counts(claims)
    ledger.write_notes(review)
    review.ledger = ledger
    if not experience.live.any():
        raise CredcoreError(
            f"{keys[0].table.place()} has no row with both a loss and a positive exposure. "
            + review.notes[-1]
        )
    cells, live = experience.cells, slice(None) if experience.live.all() else experience.live
    period, seen = compact(cells.period[live])
    return Portfolio.from_cells(
        risks=risks,
        periods=tuple(line.labels[position] for position in seen),
        times=line.times[seen],
        risk=cells.risk[live],
        period=period,
        ratio=cells.value[live] if is_ratio else cells.value[live] / cells.exposure[live],
        exposure=cells.exposure[live],
        segments=segments,
        claims=claims,
        counts=counts,
        next_exposure=experience.next_exposure if next_exposure is None else next_exposure,
        expiring=expiring,
        words=roles.words,
        notes=tuple(review.notes),
    )


def _figures(
    measures: Measures, keys: list[Keys], ledger: Ledger, review: Review
) -> dict[str, Floats]:
    """Each role's figures over all the rows of the ledger."""
    figures = {}
    for role, (table, column, _, _) in measures.picks.items():
        own, span = keys[ledger.tables.index(table)], ledger.span(table)
        labels = [*own.risk, *own.period, *own.segment]
        values = read_amounts(table, column, ledger.holds_experience[span], labels, review)
        if column.pool and "exposure" not in measures.picks and role == measures.value.role:
            # With no exposure to say that the risk was insured, a dash is as good as a blank.
            values[column.labels.spread(matches(column.labels.texts, DASH))] = np.nan
        if len(keys) > 1:
            values = np.pad(
                values, (span.start, len(ledger.why) - span.stop), constant_values=np.nan
            )
        figures[role] = values
    return figures


def _blank(measures: Measures, value: Floats, ledger: Ledger) -> Mask:
    table, column, _, _ = measures.value
    blank = np.isnan(value)
    blank[len(table) :] = False
    blank[: len(table)] &= column.kinds != MISSING
    return blank


def _names(keys: list[Keys], sizes: Floats | None, ledger: Ledger, review: Review) -> Labels:
    """The name in each row in use, once the totals among them are gone."""
    for own in keys:
        if ledger.why[ledger.span(own.table)].all():
            raise CredcoreError(f"{own.table.place()} has no row with a name, period and figure.")
    used = ledger.used
    names = risk_labels(keys, used, review)
    totals = names.spread(total_risks(names, None if sizes is None else sizes[used], review))
    if not totals.any() or totals.all():
        return names
    ledger.leave(ledger.positions()[0][totals], Why.TOTAL)
    return names.take(~totals)


def _check_listing(records: Records, claims: Keys, ledger: Ledger, review: Review) -> None:
    review.note("Each row of losses is read as one claim, and a period without claims as no loss.")
    uncovered, listed = records.period == UNCOVERED, records.row[records.table == 0]
    if uncovered.sum() > len(listed) / 2:
        raise unmatched(f"row {claims.table.rows[records.row[uncovered.argmax()]]}", ledger)
    if claims.claim is not None:
        numbers = claims.claim.labels.take(listed)
        times = np.bincount(numbers.codes[~numbers.blank], minlength=1)
        if times.max() > 1:
            review.note(
                f"Claim {quote(numbers.texts[int(times.argmax())])} has more than one row. "
                "Every row counts as a claim of its own."
            )


def _placed(records: Records, ledger: Ledger) -> Records:
    """Without the rows that belong to no period."""
    if records.period.min() >= 0:
        return records
    ledger.leave(records.row[records.period == UNCOVERED], Why.NO_EXPOSURE)
    ledger.leave(records.row[records.period == UNDATED], Why.NEXT)
    return records.take(records.period >= 0)


def _latest(values: Floats, records: Records, role: str, ledger: Ledger) -> Floats:
    """One figure for each risk: the one in its latest period that gives any."""
    if (negative := values < 0).any():
        raise CredcoreError(
            f"{ledger.where(records.row[negative.argmax()])}: the {ROLES[role]} is negative. "
            "Correct it or empty the cell."
        )
    given = np.flatnonzero(~np.isnan(values))
    period = records.period[given]
    given = given[np.lexsort((period, period == UNDATED))]
    latest = np.full(len(records.risks), np.nan)
    latest[records.risk[given]] = values[given]
    return latest
