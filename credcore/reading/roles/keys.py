"""The columns that say whose experience a row is, and of when."""

import re
from dataclasses import dataclass, replace

import numpy as np

from credcore.reading.cells import MISSING, NUMBER, PERIOD, TEXT, Column
from credcore.reading.notation.headings import CLEAR
from credcore.reading.notation.periods import HALVES, MONTHS, QUARTERS
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import fold
from credcore.reading.review import Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.evidence import distinct, varies
from credcore.reading.roles.links import holding_names_of, looked_up, names_in, share_among
from credcore.reading.roles.measures import Measures
from credcore.reading.roles.risk_key import is_reissued, likeliest
from credcore.reading.tables.hints import (
    AMOUNTS,
    UNKNOWN,
    guess_role,
    holds_years,
    is_date,
    named_column,
)
from credcore.reading.tables.table import Table

_KEYS = ("risk", "period", "segment")


@dataclass(frozen=True)
class Keys:
    """The columns of one table that say whose a row is, and of when."""

    table: Table
    risk: list[Column]
    period: list[Column]
    segment: list[Column]
    claim: Column | None  # the claim's own number, in a listing

    @property
    def is_one_risk(self) -> bool:
        """Whether no column names the risks, so that the table is one risk's record."""
        return self.risk[0].name == ""


def choose_keys(measures: Measures, review: Review) -> list[Keys]:
    """The keys of each table in use, the table of the losses first."""
    for role in (*_KEYS, "claim", "valuation"):
        for name in review.names(role):
            if not any(named_column(table, name) for table in measures.tables):
                raise review.no_such_column(role, name)
    found: list[Keys] = []
    for table in reversed(measures.tables):  # the exposures say what the risks and periods are
        found.insert(0, _Guesser(table, measures, review, found[-1] if found else None).keys())
    policies = found[-1]
    if len(found) > 1 and not found[0].period and distinct(*policies.risk) == len(policies.table):
        found[-1] = replace(policies, period=[])  # with one term each, a claim needs no date
    for role in _KEYS:
        columns: list[Column] = max((getattr(keys, role) for keys in reversed(found)), key=len)
        review.roles[role] = tuple(column.name for column in columns if column.name)
    return found


class _Guesser:
    def __init__(
        self, table: Table, measures: Measures, review: Review, other: Keys | None
    ) -> None:
        self.table, self.measures, self.review, self.other = table, measures, review, other
        named = [named_column(table, name) for names in review.named.values() for name in names]
        self.free = {
            column: guess_role(column)
            for column in table.columns
            if not measures.uses(column) and column not in named and column.name != table.valued
        }

    def keys(self) -> Keys:
        period = self._named("period")
        if period is None:
            period = self._period()
        risk = self._named("risk")
        if risk is None:
            risk = self._risk(period)
        risk = risk or self._one_risk()
        if len(period) == 1 and not (self.other or "period" in self.review.named):
            period = [self._origin(risk, period[0])]
        segment = self._named("segment")
        if segment is None:
            segment = [c for c in self._with_role("segment") if c not in risk and varies(c)]
            segment.sort(key=lambda column: len(column.labels.texts))
        return Keys(self.table, risk, period, segment, self._claim())

    def _one_risk(self) -> list[Column]:
        self.review.note("No column names the risks, so this is read as the record of one.")
        noun = "fleet" if self.measures.counts_vehicles else "risk"
        return [Column.of("", [f"This {noun}"], np.zeros(len(self.table), np.intp))]

    def _claim(self) -> Column | None:
        """By its heading, or as what looked like a count of claims and holds their numbers."""
        table, losses, _, _ = self.measures.value
        if (found := self._named("claim")) is not None:
            return next(iter(found), None)
        found = self._with_role("claim")
        if table is self.table:
            found += [c for c in self._with_role("count") if evidence.is_identifier(c, losses)]
        return next(iter(found), None)

    def _named(self, role: str) -> list[Column] | None:
        if self.review.says_none(role):
            return []
        names = self.review.named.get(role, ())
        columns = [column for name in names if (column := named_column(self.table, name))]
        return columns if columns and (len(columns) == len(names) or role == "segment") else None

    def _with_role(self, role: str) -> list[Column]:
        """Clearest heading first."""
        columns = [column for column, (own, _) in self.free.items() if own == role]
        return sorted(columns, key=lambda column: -self.free[column][1])

    def _period(self) -> list[Column]:
        if self.table.across:
            return [self.table.columns[0] if self.table.by_risk else self.table[self.table.across]]
        if self.table.origin:
            return [self.table[self.table.origin]]
        columns = self._with_role("period")
        columns = [c for c in columns if not evidence.is_time_on_risk(c)] or columns
        unheaded = [c for c, found in self.free.items() if found == UNKNOWN and holds_years(c)]
        if unheaded:
            columns = [c for c in columns if not says(c.name, "valued", "other date")]
        if len(columns) > 1:
            columns = list(filter(varies, columns)) or columns
            columns = [c for c in columns if not says(c.name, "valued")] or columns
        if self.other and self.other.period:
            names = [fold(column.name) for column in self.other.period]
            if len(same := [c for c in columns if fold(c.name) in names]) == len(names):
                return same
        parts = [c for c in columns if re.search(f"{QUARTERS}|{MONTHS}|{HALVES}", fold(c.name))]
        days = [c for c in columns if is_date(c) and says(c.name, "occurred")]
        days = [c for c in days if not says(c.name, "other date")]
        if self.other and parts and days:  # a month beside a claim's own day may be a bordereau's
            labels = [c for c in columns if c not in parts and not says(c.name, "occurred")]
            columns, parts = days + labels, []
        years = [c for c in columns if c not in parts and self.free[c][1] == CLEAR]
        if parts and years:
            whole = distinct(years[0], parts[0]) == len(parts[0].labels.texts)
            return parts[:1] if whole or parts[0].share(PERIOD) > 0.5 else [years[0], parts[0]]
        # Of the dates of a claim, the day it happened is the one that counts.
        columns.sort(
            key=lambda c: (not says(c.name, "occurred"), says(c.name, "end", "other date"))
        )
        columns.sort(key=lambda column: -self.free[column][1])
        return columns[:1] or unheaded[:1]

    def _origin(self, risk: list[Column], period: Column) -> Column:
        """`period`, unless it dates the valuations of the years in another column."""
        for column, (role, _) in self.free.items():
            if role not in ("", "period") or column in (*risk, period) or not holds_years(column):
                continue
            if self.table.across or says(column.name, "valued", "other date"):
                continue
            crossed = distinct(*risk, column, period) > 1.2 * distinct(*risk, period)
            if crossed and (says(period.name, "valued") or self._fixes_exposure(risk, column)):
                return column
        return period

    def _fixes_exposure(self, risk: list[Column], years: Column) -> bool:
        """Whether most risks have most of these years, each with its own exposure repeated."""
        exposure = self.measures.picks.get("exposure")
        if exposure is None or exposure.table is not self.table:
            return False
        cells = distinct(*risk, years)
        repeated = distinct(*risk, years, exposure.column) == cells < len(self.table) / 1.2
        moves = distinct(*risk, exposure.column) > distinct(*risk)
        return repeated and moves and cells > distinct(*risk) * distinct(years) / 2

    def _risk(self, period: list[Column]) -> list[Column]:
        if self.table.by_risk and self.table.across:
            return [self.table[self.table.across]]
        if self.other and self.other.is_one_risk:
            return []
        labels = [
            column
            for column, (role, _) in self.free.items()
            if column not in period
            and role not in ("period", "claim", *AMOUNTS)
            and column.share(TEXT, MISSING, NUMBER)
        ]
        if self.other and (matched := holding_names_of(self.other.risk, labels)):
            return matched
        if self.other and (matched := looked_up(self.other.table, self.other.risk, labels)):
            return matched
        if len(labels) > 1 or not self._with_role("risk"):
            labels = [column for column in labels if not evidence.is_decimal_amount(column)]
        unknown = [column for column in labels if self.free[column] == UNKNOWN]
        options = [
            *self._with_role("risk"),
            *(column for column in unknown if column.share(TEXT) > 0.5),
            *self._with_role("segment"),
            *(column for column in unknown if column in self.table.columns[:2]),
        ]
        options = [column for column in dict.fromkeys(options) if column in labels]
        # Row numbers name the risks only if nothing else does, or there is a single period.
        if len(options) > 1 and not (period and not varies(period[0])):
            unnumbered = [c for c in options if c not in unknown or not evidence.numbers_rows(c)]
            options = unnumbered or options
        if not self.other and not any(self.free[c][0] for c in options) and _yearly(period):
            return []
        if not options:
            split = labels or "factor" in self.review.named
            rows = [*period, *([self.table[self.table.valued]] if self.table.valued else [])]
            repeats = period and distinct(*rows) < 0.7 * len(self.table)
            if self.other or (repeats and not split and self.table.superseded is None):
                raise Question(
                    f"{self.table.place()}: no column names the risks. {self.review.column_list()}",
                    {f"{c.name} names the risks": {"risk": [c.name]} for c in labels[:8]},
                )
            return []
        risk = likeliest(self.table, options, period) if len(options) > 1 else options
        losses = self.measures.value.table
        if losses is not self.table and not losses.across and not self.other:
            return self._as_in_the_losses(risk, labels, period)
        return risk

    def _as_in_the_losses(
        self, risk: list[Column], labels: list[Column], period: list[Column]
    ) -> list[Column]:
        """Of a policy's number and its holder's name, the one that a table of losses goes by."""
        losses = self.measures.value.table
        theirs = [c for c in losses.columns if guess_role(c)[0] not in ("period", *AMOUNTS)]

        def is_shared(column: Column) -> bool:
            names = names_in(column)
            return any(share_among(names, other) > 0.5 for other in theirs)

        main = max(risk, key=distinct)
        # Many policies, each under a few kinds, are policies with a mix.
        kinds = [column for column in risk if distinct(main, column) > distinct(main)]
        if all(distinct(main) >= 5 * distinct(column) for column in kinds):
            risk = [main]
        if len(risk) > 1 or len(labels) == 1 or is_shared(main):
            return risk
        twins = [c for c in labels if distinct(main, c) <= 1.1 * distinct(c)]
        twins = [c for c in twins if not is_reissued(c, main, period)]
        return [next((column for column in twins if is_shared(column)), main)]


def _yearly(period: list[Column]) -> bool:
    """Whether each row is another period, as in one risk's record."""
    if not period or not 1 < len(period[0].data) <= 400:
        return False
    texts = period[0].texts(slice(None))
    if is_date(period[0]):  # each of many risks may have a date of its own
        return len({"".join(re.findall(r"\d{4}", text)) for text in texts}) == len(texts)
    return distinct(*period) == len(texts)
