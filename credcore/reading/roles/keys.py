"""The columns that say whose experience a row is, and of when."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from credcore.errors import CredcoreError
from credcore.reading.cells import MISSING, NUMBER, PERIOD, TEXT, Column
from credcore.reading.notation.headings import CLEAR
from credcore.reading.notation.periods import HALVES, MONTHS, QUARTERS
from credcore.reading.notation.texts import compact, fold
from credcore.reading.review import Review
from credcore.reading.roles.measures import Measures
from credcore.reading.tables.hints import AMOUNTS, UNKNOWN, guess_role, holds_years, named_column
from credcore.reading.tables.table import Table
from credcore.sums import Ints

_KEYS = ("risk", "period", "segment")


@dataclass(frozen=True)
class Keys:
    """The columns of one table that say whose a row is, and of when."""

    table: Table
    risk: list[Column]
    period: list[Column]
    segment: list[Column]
    claim: Column | None  # the claim's own number, in a listing


def combine(codes: list[Ints]) -> Ints:
    """One code for each distinct combination."""
    combined = codes[0]
    for more in codes[1:]:
        combined, _ = compact(combined * (int(more.max(initial=0)) + 1) + more)
    return combined


def _combinations(columns: list[Column]) -> int:
    return int(combine([column.labels.codes for column in columns]).max(initial=0)) + 1


def _varies(column: Column) -> bool:
    if len(set(column.examples)) > 1:
        return True
    return len(column.labels.texts) > 1 + int(column.labels.blank.any())


def choose_keys(measures: Measures, review: Review) -> list[Keys]:
    """The keys of each table in use, the table of the losses first."""
    for role in _KEYS:
        for name in () if review.says_none(role) else review.named.get(role, ()):
            if not any(named_column(table, name) for table in measures.tables):
                raise review.no_such_column(role, name)
    found: list[Keys] = []
    for table in reversed(measures.tables):  # the exposures say what the risks and periods are
        found.insert(0, _Guesser(table, measures, review, found[-1] if found else None).keys())
    for role in _KEYS:
        columns: list[Column] = max((getattr(keys, role) for keys in reversed(found)), key=len)
        review.roles[role] = tuple(column.name for column in columns)
    return found


class _Guesser:
    def __init__(
        self, table: Table, measures: Measures, review: Review, other: Keys | None
    ) -> None:
        self.table, self.review, self.other = table, review, other
        named = [named_column(table, name) for names in review.named.values() for name in names]
        self.free = {
            column: guess_role(column)
            for column in table.columns
            if not measures.uses(column) and column not in named
        }

    def keys(self) -> Keys:
        period = self._named("period")
        if period is None:
            period = self._period()
        risk = self._named("risk") or self._risk(period)
        if not period and "period" not in self.review.named:
            period = self._unheaded_period(risk)
        segment = self._named("segment")
        if segment is None:
            segment = [c for c in self._with_role("segment") if c not in risk and _varies(c)]
            segment.sort(key=lambda column: len(column.labels.texts))
        return Keys(self.table, risk, period, segment, next(iter(self._with_role("claim")), None))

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
        columns = self._with_role("period")
        if len(columns) > 1:
            columns = list(filter(_varies, columns)) or columns
        if self.other and self.other.period:
            names = [fold(column.name) for column in self.other.period]
            if len(same := [c for c in columns if fold(c.name) in names]) == len(names):
                return same
        parts = [c for c in columns if re.search(f"{QUARTERS}|{MONTHS}|{HALVES}", fold(c.name))]
        years = [c for c in columns if c not in parts and self.free[c][1] == CLEAR]
        if parts and years:
            whole = _combinations([years[0], parts[0]]) == len(parts[0].labels.texts)
            return parts[:1] if whole or parts[0].share(PERIOD) > 0.5 else [years[0], parts[0]]
        # Of the dates of a claim, the day it happened is the one that counts.
        columns.sort(key=lambda c: not re.search(r"loss|accident|occur|incident", fold(c.name)))
        columns.sort(key=lambda column: -self.free[column][1])
        unheaded = (c for c, found in self.free.items() if found == UNKNOWN and holds_years(c))
        return columns[:1] or [*unheaded][:1]

    def _risk(self, period: list[Column]) -> list[Column]:
        if self.table.by_risk and self.table.across:
            return [self.table[self.table.across]]
        labels = [
            column
            for column, (role, _) in self.free.items()
            if column not in period
            and role not in ("period", "claim", *AMOUNTS)
            and column.share(TEXT, MISSING, NUMBER)
        ]
        if self.other and (matched := _holding_names_of(self.other.risk, labels)):
            return matched
        unknown = [column for column in labels if self.free[column] == UNKNOWN]
        options = [
            *self._with_role("risk"),
            *(column for column in unknown if column.share(TEXT) > 0.5),
            *self._with_role("segment"),
            *(column for column in unknown if column in self.table.columns[:2]),
        ]
        options = [column for column in dict.fromkeys(options) if column in labels]
        if not options:
            raise CredcoreError(
                f"{self.table.place()}: no column names the risks. Add one, or name it as risk. "
                + self.review.column_list()
            )
        return self._likeliest(options, period) if len(options) > 1 else options

    def _likeliest(self, options: list[Column], period: list[Column]) -> list[Column]:
        def tells_risks_apart(column: Column) -> bool:
            periods = len(period[0].labels.texts) if period else 1
            numbers_rows = len(column.labels.texts) == len(self.table) > periods > 1
            return _varies(column) and not numbers_rows

        clear = [column for column in options if self.free[column] == ("risk", CLEAR)]
        only_risk = len(clear) == 1 and not _varies(clear[0]) and self._once_a_period(clear, period)
        if only_risk or (len(clear) == 1 and tells_risks_apart(clear[0])):
            return clear
        options = list(filter(tells_risks_apart, options)) or options
        rivals = [column for column in options if self.free[column] == self.free[options[0]]]
        if self.free[options[0]] != UNKNOWN:
            # Of 'Fleet id' and 'Fleet name', the finer; and the name where they agree.
            rivals.sort(key=lambda column: (-len(column.labels.texts), -column.share(TEXT)))
        options = list(dict.fromkeys([*rivals, *options]))
        if options[0] in clear or not period:
            return options[:1]
        # With no clear heading: the fewest columns that tell the rows of a period apart.
        singles = [column for column in options if self._once_a_period([column], period)]
        if singles:  # two risks may share a name, though not a code
            return [max(singles[:2], key=lambda column: len(column.labels.texts))]
        for size in range(2, len(options) + 1):
            if self._once_a_period(options[:size], period):
                return sorted(options[:size], key=self.table.columns.index)
        return options[:1]

    def _once_a_period(self, risk: list[Column], period: list[Column]) -> bool:
        dated = int((~period[0].labels.blank).sum()) if period else np.inf
        return _combinations([*risk, *period]) >= 0.9 * dated

    def _unheaded_period(self, risk: list[Column]) -> list[Column]:
        """A column of a few values that every risk takes once."""
        for column, found in self.free.items():
            if found != UNKNOWN or column in risk or len(set(column.examples)) > 60:
                continue
            longest = np.bincount(combine([own.labels.codes for own in risk])).max()
            few = 1 < len(column.labels.texts) <= 1.2 * longest
            if few and _combinations([*risk, column]) == len(self.table):
                return [column]
        return []


def _holding_names_of(wanted: list[Column], labels: list[Column]) -> list[Column]:
    """For each key of the other table, the column here that has the same names in it."""

    def likeness(theirs: Column, names: set[str], ours: Column) -> tuple[bool, bool, float]:
        share = sum(text.casefold() in names for text in ours.examples) / max(1, len(ours.examples))
        return share > 0, fold(ours.name) == fold(theirs.name), share

    found = []
    for column in wanted:
        rank = partial(likeness, column, {t.casefold() for t in column.labels.texts.to_pylist()})
        best = max(labels, key=rank, default=None)
        if best is None or not rank(best)[0]:
            return []
        found.append(best)
    return found
