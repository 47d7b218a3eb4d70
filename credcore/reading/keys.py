"""The columns that say whose experience a row is, and of when."""

import re
from dataclasses import dataclass

import numpy as np

from credcore.errors import CredcoreError
from credcore.reading.cells import NUMBER, PERIOD, TEXT, Column, Table
from credcore.reading.headings import CLEAR, MEASURES
from credcore.reading.periods import HALVES, MONTHS, QUARTERS
from credcore.reading.review import Review
from credcore.reading.roles import (
    Measures,
    column_list,
    guess_role,
    holds_years,
    is_none,
    named_column,
    no_such_column,
)
from credcore.reading.texts import compact, fold
from credcore.sums import Ints


@dataclass(frozen=True)
class Keys:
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
    return (
        len(set(column.texts(slice(50))) - {""}) > 1
        or len(column.labels.texts) > 1 + column.labels.blank.any()
    )


def choose_keys(measures: Measures, review: Review) -> list[Keys]:
    """The keys of each table in use, the table of the losses first."""
    for role in ("risk", "period", "segment"):
        names = review.named.get(role, ())
        for name in () if is_none(names, review) else names:
            if not any(named_column(table, name) for table in measures.tables):
                raise no_such_column(role, name, review)
    found: list[Keys] = []
    for table in reversed(measures.tables):  # the exposures say what the risks and periods are
        found.insert(0, _Guesser(table, measures, review, found[-1] if found else None).keys())
    for role in ("risk", "period", "segment"):
        columns = next((c for keys in reversed(found) if (c := getattr(keys, role))), [])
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
        names = self.review.named.get(role, ())
        if is_none(names, self.review):
            return []
        columns = [column for name in names if (column := named_column(self.table, name))]
        return columns if columns and (len(columns) == len(names) or role == "segment") else None

    def _with_role(self, role: str) -> list[Column]:
        """Clearest heading first."""
        columns = [column for column, (own, _) in self.free.items() if own == role]
        return sorted(columns, key=lambda column: -self.free[column][1])

    def _period(self) -> list[Column]:
        if self.table.across:
            heading = self.table.columns[0] if self.table.by_risk else self.table[self.table.across]
            return [heading]
        columns = self._with_role("period")
        if len(columns) > 1:
            columns = [column for column in columns if _varies(column)] or columns
        if self.other and self.other.period:
            names = [fold(column.name) for column in self.other.period]
            if len(same := [c for c in columns if fold(c.name) in names]) == len(names):
                return same
        parts = [c for c in columns if re.search(f"{QUARTERS}|{MONTHS}|{HALVES}", fold(c.name))]
        years = [c for c in columns if c not in parts and self.free[c][1] == CLEAR]
        if parts and years:
            dated = parts[0].share(PERIOD) > 0.5 or _combinations([years[0], parts[0]]) == len(
                parts[0].labels.texts
            )
            return parts[:1] if dated else [years[0], parts[0]]
        # Of the dates of a claim, the day it happened is the one that counts.
        columns.sort(
            key=lambda c: (
                -self.free[c][1],
                not re.search(r"loss|accident|occur|incident", fold(c.name)),
            )
        )
        unheaded = [
            c for c, (role, strength) in self.free.items() if not strength and holds_years(c)
        ]
        return (columns or unheaded)[:1]

    def _risk(self, period: list[Column]) -> list[Column]:
        if self.table.by_risk and self.table.across:
            return [self.table[self.table.across]]
        labels = [
            column
            for column, (role, _) in self.free.items()
            if column not in period
            and role not in ("period", "claim", *MEASURES)
            and column.share(TEXT, NUMBER)
        ]
        if self.other and (matched := self._like(self.other.risk, labels)):
            return matched
        words = [c for c in labels if c.share(TEXT) > 0.5 and self.free[c] == ("", 0)]
        first = [c for c in self.table.columns[:2] if c in labels and self.free[c] == ("", 0)]
        options = list(
            dict.fromkeys(self._with_role("risk") + words + self._with_role("segment") + first)
        )
        options = [column for column in options if column in labels]
        if len(options) > 1:
            clear = [c for c in options if self.free[c] == ("risk", CLEAR)]
            options = [
                c for c in options if _varies(c) and not self._numbers_rows(c, period)
            ] or options
            if (
                len(clear) == 1
                and clear[0] not in options
                and not _varies(clear[0])
                and self._fills_grid(clear, period)
            ):
                options = clear
        if not options:
            raise CredcoreError(
                f"{self.table.place()}: no column names the risks. Add one, or name it as risk. {column_list(self.review)}"
            )
        rivals = [c for c in options if self.free[c] == self.free[options[0]]]
        if len(rivals) > 1 and self.free[options[0]][1]:
            # Of 'Fleet id' and 'Fleet name', the finer; and the name where they agree.
            rivals.sort(key=lambda c: (-len(c.labels.texts), -c.share(TEXT)))
            options = [*rivals, *(c for c in options if c not in rivals)]
        if self.free[options[0]] == ("risk", CLEAR) or not period or len(options) == 1:
            return options[:1]
        return self._key(options, period)

    def _key(self, options: list[Column], period: list[Column]) -> list[Column]:
        """With no clear heading: the fewest columns that tell the rows of a period apart."""
        for columns in [
            *([column] for column in options),
            *(options[:n] for n in range(2, len(options) + 1)),
        ]:
            if self._fills_grid(columns, period):
                return sorted(columns, key=self.table.columns.index)
        return options[:1]

    def _fills_grid(self, risk: list[Column], period: list[Column]) -> bool:
        return (
            _combinations([*risk, *period]) >= 0.9 * (~period[0].labels.blank).sum()
            if period
            else False
        )

    def _numbers_rows(self, column: Column, period: list[Column]) -> bool:
        return bool(period) and len(column.labels.texts) == len(self.table) > len(
            period[0].labels.texts
        )

    def _like(self, wanted: list[Column], labels: list[Column]) -> list[Column]:
        """The columns here that hold the same names as the other table's."""
        found = []
        for column in wanted:
            names = {text.casefold() for text in column.labels.texts.to_pylist()} - {""}

            def overlap(
                ours: Column, names: set[str] = names, column: Column = column
            ) -> tuple[bool, bool, float]:
                share = float(
                    np.mean([text.casefold() in names for text in ours.sample.texts(slice(None))])
                )
                return share > 0, fold(ours.name) == fold(column.name), share

            best = max(labels, key=overlap, default=None)
            if best is None or not overlap(best)[0]:
                return []
            found.append(best)
        return found

    def _unheaded_period(self, risk: list[Column]) -> list[Column]:
        """A column of a few values that every risk takes once."""
        for column, meaning in self.free.items():
            few = (
                meaning == ("", 0)
                and column not in risk
                and len(set(column.sample.texts(slice(None)))) <= 60
            )
            if (
                few
                and 1
                < len(column.labels.texts)
                <= 1.2 * np.bincount(combine([c.labels.codes for c in risk])).max()
            ):
                if _combinations([*risk, column]) == len(self.table):
                    return [column]
        return []
