"""Put each row in its period, and each listed claim in the period that covers its date."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from credcore.engine import (
    YEAR,
    CredcoreError,
    Floats,
    Ints,
    first_day,
    first_rows,
    months_later,
    term_end,
)
from credcore.reading.cells import Labels
from credcore.reading.notation.texts import anywhere, encode, fold, listed, natural_order, quote
from credcore.reading.review import MONTHS, Review
from credcore.reading.roles.evidence import combine
from credcore.reading.roles.keys import Keys
from credcore.reading.rows.ledger import Ledger
from credcore.reading.rows.periods.policy_dates import PolicyDates
from credcore.reading.rows.periods.timeline import Timeline, read_periods
from credcore.reading.rows.risk_names import joined
from credcore.reading.tables.dates import day_of_month

UNCOVERED = -1  # a claim on a day for which there is no exposure
UNDATED = -2  # a row with figures for the coming period only


def place_periods(
    keys: list[Keys],
    risk: Ints,
    dates: PolicyDates | None,
    ledger: Ledger,
    review: Review,
    *,
    may_list: bool,
) -> tuple[Ints, Timeline, bool]:
    """Each row's period, the periods in true order, and whether the losses are single claims."""
    rows, table = ledger.positions()
    by_date = False
    if all(own.period for own in keys):
        labels = Labels.join([_labels(own) for own in keys]).take(ledger.used)
        undated = labels.blank
        if undated.all():
            raise CredcoreError(f"{keys[0].table.place()} has no row with a period.")
        dated = ~undated if undated.any() else slice(None)
        calendar = _Calendar(labels.take(dated), rows[dated], risk[dated], ledger, review)
        period, line, by_date = calendar.place(keys, dates, may_list)
        if undated.any():
            period = np.insert(period, np.cumsum(~undated)[undated], UNDATED)
    elif any(own.period for own in keys):
        lacking = next(own.table for own in keys if not own.period)
        raise CredcoreError(
            f"{lacking.place()} has no period column, and the other table has one. "
            "Add it, or choose period=none to read all the experience as one period."
        )
    elif may_list and np.bincount(risk[table > 0]).max(initial=0) == 1:
        period, line = np.zeros_like(risk), Timeline(["1"], np.ones(1), 1)
    else:
        period, line = _row_order(risk, table, review)
    if by_date or not may_list:
        return period, line, by_date
    losses = (table == 0) & (period >= 0)
    cells = combine([risk[losses], period[losses]]).max(initial=-1) + 1
    return period, line, keys[0].claim is not None or bool(cells < losses.sum())


def _labels(keys: Keys) -> Labels:
    codes, texts = joined([column.labels for column in keys.period], " ")
    if anywhere(texts, r"\d:\d"):  # the time of day would make every claim's date distinct
        merged, texts = encode(pc.replace_substring_regex(texts, r"[ T]\d\d?:\d\d.*$", ""))
        codes = merged[codes]
    return Labels(codes, texts)


def _row_order(risk: Ints, table: Ints, review: Review) -> tuple[Ints, Timeline]:
    group = combine([risk, table])
    order, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    period = np.empty_like(order)
    period[order] = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    if sizes.max() > 1:
        review.note("There is no period column, so a risk's rows are its periods, oldest first.")
    numbers = np.arange(1, sizes.max() + 1)
    return period, Timeline(list(map(str, numbers)), numbers.astype(float), 1)


class _Calendar:
    """The period labels of the rows in use."""

    def __init__(
        self, labels: Labels, rows: Ints, risk: Ints, ledger: Ledger, review: Review
    ) -> None:
        self.labels, self.rows, self.risk = labels, rows, risk
        self.ledger, self.review = ledger, review

    def place(
        self, keys: list[Keys], policies: PolicyDates | None, may_list: bool
    ) -> tuple[Ints, Timeline, bool]:
        first, heading = (" ".join(c.name for c in own.period) for own in (keys[0], keys[-1]))
        losses = self.rows < len(keys[0].table)
        if may_list and losses.any() and not losses.all():
            at, dates = self._read(losses, first, exact=True)
            own, line = self._read(~losses, heading, exact=dates.span == 0 and not policies)
            if dates.span < line.span or dates.span == 0:
                owner = self.risk[~losses]
                period, periods = self._in_order(own, line, owner, by_year=False)
                days = (first_day(dates.times) if dates.days is None else dates.days)[at]
                if policies and dates.days is not None:
                    spans = [each[self.rows[~losses]] for each in policies[:2]]
                    self.review.note(
                        f"Each claim goes to the period whose dates cover its {quote(first)}."
                    )
                else:
                    spans = [each[own] for each in self._terms(line, periods, heading)]
                cover = _covering(self.risk[losses], days, owner, *spans)
                claims = np.where(cover == UNCOVERED, UNCOVERED, period[cover])
                return np.concatenate([claims, period]), periods, True
        codes, line = self._read(slice(None), heading, exact=False)
        by_year = len(keys) == 1 and keys[0].claim is not None
        return *self._in_order(codes, line, self.risk, by_year=by_year), False

    def _read(
        self, rows: np.ndarray | slice, heading: str, *, exact: bool
    ) -> tuple[Ints, Timeline]:
        """Each row's position on the timeline of the distinct labels."""
        codes, distinct = self.labels.take(rows)
        texts = distinct.to_pylist()

        def where(position: int) -> str:
            table, row = self.ledger.locate(self.rows[rows][(codes == position).argmax()])
            return table.where(row, table[heading] if heading in table.names else None)

        line = read_periods(texts, heading, where, self.review, exact=exact)
        if not line.known:
            numbered = all(re.search(r"\d", text) for text in texts)
            order = natural_order(distinct) if numbered else first_rows(codes, len(texts)).argsort()
            line = replace(line, times=np.argsort(order).astype(float) + 1)
            names = listed([quote(texts[position]) for position in order[:5]], total=len(texts))
            self.review.note(f"The periods are taken to be a year apart, in this order: {names}.")
        return codes, line

    def _in_order(
        self, codes: Ints, line: Timeline, risk: Ints, *, by_year: bool
    ) -> tuple[Ints, Timeline]:
        """Oldest first, with two spellings of one period as one."""
        times, labels, span = line.times, line.labels, line.span
        years = np.floor(times)
        if span == 0 and len(np.unique(years)) < len(np.unique(times)):
            day, year = (np.unique(part, return_inverse=True)[1][codes] for part in (times, years))
            # Each risk renews on a day of its own, once a year.
            renewals, risk_years = (combine([risk, each]).max() + 1 for each in (day, year))
            if by_year or renewals <= 1.05 * risk_years:
                times, labels, span = years, [f"{year:.0f}" for year in years], 1
                self.review.note("The dates differ between risks, so they are grouped by year.")
        times, first, position = np.unique(times, return_index=True, return_inverse=True)
        if (np.diff(position) != 1).any():
            codes = position[codes]
        return codes, Timeline([labels[at] for at in first], times, span)

    def _terms(self, line: Timeline, periods: Timeline, heading: str) -> tuple[Floats, Floats]:
        """The first and the last day of each label's period."""
        words = fold(f"{heading} {line.labels[0]}")
        if (days := line.days) is not None:
            gaps = np.diff(periods.times)
            length = min(1.0, float(np.median(gaps))) if len(gaps) else 1.0
            months, short = 12 * length, round(length * YEAR) - 1
            starts = re.search(r"incep|start|effective|begin|from", words)
            month_ends = (day_of_month(days + 1) == 1).all()
            if (month_ends and not starts) or re.search(r"\b(end|ending|ended|expiry)\b", words):
                return months_later(days + 1, -months) if months > 0.9 else days - short, days
            return days, term_end(days, months) if months > 0.9 else days + short
        if line.span < 1 / 12:  # weeks, counted from New Year
            first = first_day(np.floor(line.times)) + 7 * np.rint(line.times % 1 / line.span)
            return first, first + 6
        if line.span < 1:
            return first_day(line.times), first_day(line.times + line.span) - 1
        split = re.search(r"\d\d\s*[-/–]\s*\d\d", line.labels[0])
        own_year = re.search(r"\b(policy|underwriting|uw|uwy|py|fy|fiscal|financial)\b", words)
        month = self.review.decide(
            "year_start",
            None if split else "january",
            f"Claims go by date, so it matters in which month {quote(line.labels[0])} starts.",
            routine=not (split or own_year),
        )
        first = months_later(first_day(line.times), MONTHS.index(month))
        return first, term_end(first, 12)


def _covering(risk: Ints, day: Floats, owner: Ints, first: Floats, last: Floats) -> Ints:
    """For each claim, the exposure row of its risk that began last, if that still runs."""
    first = np.where(np.isnan(first), day.max() + 1, first)
    low, high = int(min(day.min(), first.min())), int(max(day.max(), first.max()))
    width = high - low + 1
    # All risks on one line of days, on which a row's cover ends with its risk's stretch.
    starts, days = owner * width + first.astype(np.int64), risk * width + day.astype(np.int64)
    ends = owner * width + np.minimum(last, high)
    order = np.argsort(starts, stable=True)
    begun = np.searchsorted(starts[order], days, "right")
    cover = np.append(UNCOVERED, order).take(begun)
    cover[~(days <= np.append(np.nan, ends[order]).take(begun))] = UNCOVERED
    return cover
