"""The first and last day of each policy's periods, where the file has them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from credcore.engine import YEAR, CredcoreError, Floats, Ints, first_rows, months_later, term_end
from credcore.reading.cells import Column
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import compact, quote
from credcore.reading.review import Question, Review
from credcore.reading.roles.evidence import combine
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.particulars import Particulars
from credcore.reading.rows.ledger import Ledger
from credcore.reading.tables.dates import day_of_month, read_dates, read_days
from credcore.reading.tables.hints import numbers


class PolicyDates(NamedTuple):
    """Day numbers for each row of the ledger; NaN outside the table of the exposure."""

    starts: Floats
    ends: Floats
    since: Floats  # the row's own first and last day, within those of its period
    until: Floats


def in_their_terms(keys: Keys, found: Particulars, review: Review) -> Keys:
    """Where the start names the period, a mid-term row takes that of the term it ends with."""
    if not found.start or not found.end or keys.period != [found.start]:
        return keys
    term = combine([column.labels.codes for column in (*keys.risk, found.end)])
    if combine([term, found.start.labels.codes]).max() == term.max():
        return keys
    start, end = (read_days(keys.table, column, review) for column in (found.start, found.end))
    order = np.argsort(start, kind="stable")
    first = order[first_rows(term[order], int(term.max()) + 1)][term]
    later = (start > start[first]) & (end - start[first] < 1.5 * YEAR)
    regular = (day_of_month(start[later]) == day_of_month(start[first][later])).all()
    if not later.any() or (regular and later.mean() >= 0.5):  # the quarters or halves of a year
        return keys
    review.note(
        f"Rows that start in mid-term, first at {keys.table.where(int(later.argmax()))}, count in "
        f"the period that has the same {quote(found.end.name)}."
    )
    return replace(keys, period=[found.start.take(np.where(later, first, np.arange(len(term))))])


def policy_dates(
    keys: Keys, found: Particulars, risk: Ints, ledger: Ledger, review: Review, *, needed: bool
) -> PolicyDates | None:
    """`risk` is that of each row in use. With `needed`, claims go by these dates: none may lack."""
    if not (found.start or found.end):
        return None
    rows, tables = ledger.positions()
    own, span = tables == ledger.tables.index(keys.table), ledger.span(keys.table)
    rows, risk = rows[own] - span.start, risk[own]
    if keys.period:  # a row with no period only gives next period's figures
        dated = ~keys.period[0].labels.blank[rows]
        rows, risk = rows[dated], risk[dated]
    for column in {found.start, found.end} & {*keys.period}:
        assert column  # the order of the periods may hang on it, which is worth a question
        read_dates(column.labels.take(rows).texts.to_pylist(), review, exact=False)
    try:
        start, end = _written(found, rows, review, needed)
    except CredcoreError as error:
        if needed or isinstance(error, Question):
            raise
        review.warn("cover", f"The dates of cover are not used. {error}")
        return None
    labels = [column.labels.codes[rows] for column in keys.period] or [np.arange(len(rows))]
    cell, _ = compact(combine([risk, *labels]))
    first = first_rows(cell, int(cell.max(initial=-1)) + 1)
    starts, ends = np.full((2, len(first)), np.nan)
    np.fmin.at(starts, cell, start)
    np.fmax.at(ends, cell, end)
    terms = _terms(starts, ends, risk[first])
    if terms is None and needed and found.start and found.end:
        review.warn(
            "terms",
            f"The dates in {quote(found.start.name)} do not mark out periods. Give each row its "
            "policy year, in a column, and split any row that runs over several.",
        )
    if terms is None or (_unheaded(found, keys) and not _staggered(terms.starts)):
        return None
    if not needed and not _of_these_periods(terms.starts, risk[first], rows[first], keys):
        return None
    if needed and (lacking := np.isnan(terms.starts)).any():
        place = keys.table.where(int(rows[first[lacking.argmax()]]), found.start or found.end)
        raise CredcoreError(f"{place} is empty, and the claims go by these dates. Fill it in.")
    begins, closes = terms.starts[cell], terms.ends[cell]
    by_row = np.full((4, len(ledger.why)), np.nan)
    by_row[:, rows + span.start] = begins, closes, np.fmax(start, begins), np.fmin(end, closes)
    return PolicyDates(*by_row)


def _written(found: Particulars, rows: Ints, review: Review, ask: bool) -> tuple[Floats, Floats]:
    table = found.table

    def days(column: Column | None) -> Floats:
        if column is None:
            return np.full(len(rows), np.nan)
        return read_days(table, column, review, required=rows, ask=ask)[rows]

    start, end = days(found.start), days(found.end)
    if found.start and not says(found.start.name, "start") and (end < start).all():
        return end, start
    if found.start and found.end and (backwards := end < start).any():
        row = int(rows[backwards.argmax()])
        raise CredcoreError(
            f"{table.where(row, found.end)}: {quote(found.end.text(row))} lies before the start, "
            f"{quote(found.start.text(row))}. Correct one of them."
        )
    return start, end


def _terms(starts: Floats, ends: Floats, risk: Ints) -> PolicyDates | None:
    """With the gaps filled; None if these dates do not move on from one period to the next."""
    known = np.where(np.isnan(starts), ends, starts)
    if np.isnan(known).all():
        return None
    order = np.lexsort((known, risk))
    follows = risk[order][1:] == risk[order][:-1]
    gaps = np.diff(known[order])[follows]
    gaps = gaps[~np.isnan(gaps)]
    if len(gaps) and np.mean(gaps < 25) > 0.1:
        return None
    months = min(12, max(1, round(12 * np.median(gaps) / YEAR))) if len(gaps) else 12
    starts = np.where(np.isnan(starts), months_later(ends + 1, -months), starts)
    usual = term_end(starts, months)
    # Cover that runs from 1 April to 1 April ends as the next begins.
    ends = np.where(np.isnan(ends) | (ends == usual + 1), usual, ends)
    renewed = np.full(len(starts), np.inf)
    renewed[order[:-1][follows]] = starts[order[1:][follows]]
    ends = np.where(renewed > starts, np.minimum(ends, renewed - 1), ends)
    return PolicyDates(starts, ends, starts, ends)


def _of_these_periods(starts: Floats, risk: Ints, rows: Ints, keys: Keys) -> bool:
    """As against the day on which each client first came, which may have the same heading."""
    years = 1970 + starts / YEAR
    labels = numbers(keys.period[0])[rows] if keys.period else np.full(len(rows), np.nan)
    if (dated := (labels > 1900) & (labels < 2200) & ~np.isnan(years)).any():
        return bool(np.mean(np.abs(years - labels)[dated] < 1.5) > 0.9)
    return len(np.unique(risk)) < len(risk) or bool(np.nanmax(years) - np.nanmin(years) < 1)


def _unheaded(found: Particulars, keys: Keys) -> bool:
    """A lone date that only labels the period."""
    given = [column for column in (found.start, found.end) if column]
    return given == keys.period and not says(given[0].name, "start")


def _staggered(starts: Floats) -> bool:
    """Whether the periods are years that start in different months."""
    months = starts[~np.isnan(starts)].astype("datetime64[D]").astype("datetime64[M]").astype(int)
    sizes = np.unique(months, return_counts=True)[1]
    return len(np.unique(months % 12)) > 1 and bool(sizes.sum() > len(sizes) and np.ptp(sizes) > 0)
