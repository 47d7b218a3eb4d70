"""Tell the rows of experience from the totals, remarks and spare rows around them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from credcore.engine import Ints, Mask
from credcore.reading.cells import BLANK, MISSING, NUMBER, TEXT, Column
from credcore.reading.notation.headings import ONLY_TOTAL, STATISTIC
from credcore.reading.notation.texts import equals, matches
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures
from credcore.reading.rows.ledger import Why
from credcore.reading.rows.totals import labelled, unlabelled_totals
from credcore.reading.tables.table import filled_down


class RowSorter:
    """Works out, for each row of one table, the reason, if any, to leave it out."""

    def __init__(self, keys: Keys, measures: Measures) -> None:
        self.keys, self.table = keys, keys.table
        self.why = np.zeros(len(self.table), np.int8)
        self.figures = {r: p.column for r, p in measures.picks.items() if p.table is self.table}
        self.labels = [*keys.segment, *keys.risk, *keys.period]
        self.said = self._any(column.kinds != BLANK for column in self.figures.values())
        self.worded = self._any(c.labels.spread(labelled(c.labels)) for c in self.labels if c.pool)
        placed = self._given(keys.risk) & self._given(keys.period or keys.risk)
        if (nameless := self.said & ~placed).any() and not self.table.across:
            for column in self.table.columns:  # such a row may say 'Total' under any heading
                labels = column.take(nameless).labels
                self.worded[nameless] |= labels.spread(labelled(labels, ONLY_TOTAL))

    def _any(self, masks: Iterable[Mask]) -> Mask:
        return reduce(np.logical_or, masks, np.zeros(len(self.table), bool))

    def _given(self, columns: Iterable[Column]) -> Mask:
        return self._any(~_unlabelled(column) for column in columns)

    def _leave(self, rows: Mask, reason: Why) -> None:
        self.why[rows & (self.why == Why.USED)] = reason

    def sort(self) -> tuple[Keys, np.ndarray]:
        """The keys with their gaps filled, and the reasons."""
        table, said = self.table, self.said
        gaps = any(_unlabelled(column).any() for column in self.labels)
        if said.all() and not (gaps or self.worded.any() or table.across):
            return self.keys, self.why
        unlabelled = ~self._given(c for c in self.labels if c.name != table.across)
        self._leave(unlabelled & ~said, Why.EMPTY)
        keys = self._sort_wide() if table.across else self._sort_long(unlabelled)

        unnamed = ~self._given(keys.risk)
        undated = self._any(_unlabelled(column) for column in keys.period)
        summed = self._any(c.labels.spread(labelled(c.labels)) for c in keys.period)
        if len(keys.risk) > 1:
            summed |= self._any(c.labels.spread(labelled(c.labels, ONLY_TOTAL)) for c in keys.risk)
        self._leave(summed | (self.worded & (undated | unnamed) & said), Why.TOTAL)
        numbers = {role: column.kinds == NUMBER for role, column in self.figures.items()}
        idle = (undated | unnamed) & ~self._any(numbers.values()) if keys.period else ~said
        self._leave(idle, Why.EMPTY if table.across else Why.NO_FIGURES)
        self._leave(unnamed, Why.NO_NAME)
        # A new risk may have a row with no period, just for its next exposure or its rate.
        past = self._any(numbers[r] for r in numbers if r not in ("next_exposure", "expiring"))
        self._leave(undated & past, Why.NO_PERIOD)
        return keys, self.why

    def _sort_long(self, unlabelled: Mask) -> Keys:
        keys, said = self.keys, self.said
        figures = list(self.figures.values())
        self._leave(unlabelled_totals(figures, unlabelled, said & ~self.worded), Why.TOTAL)
        counts = np.sum([column.kinds >= MISSING for column in self.table.columns], axis=0)
        if "next_exposure" not in self.figures:
            remarks = _remarks(counts, self.why == Why.EMPTY, self.worded)
            lacking = self._any(c.kinds == BLANK for c in (*keys.period, *figures[:2]))
            self._leave(remarks & lacking, Why.REMARK)
        # With a period column, a row without any label is a subtotal and not one more period.
        rows = (self.why == Why.USED) & ~self.worded & (~unlabelled if keys.period else said)
        dated = rows & self._given(keys.period[-1:]) if keys.period else rows
        named = self._given(keys.risk)
        period = [filled_down(column, dated) for column in keys.period[:-1]]
        period += [filled_down(c, rows & named & said, share=0.6) for c in keys.period[-1:]]
        return replace(
            keys,
            risk=[filled_down(column, dated) for column in keys.risk],
            segment=[filled_down(column, rows | named) for column in keys.segment],
            period=period,
        )

    def _sort_wide(self) -> Keys:
        table = self.table
        columns = len(table[table.across or ""].labels.texts)

        def grid(cells: np.ndarray) -> np.ndarray:
            """The cells as they stood in the file, turned: a row here for each column there."""
            return cells.reshape(columns, -1)

        values = grid(table.columns[-1].kinds)
        empty = grid(self.said | ~table.columns[0].labels.blank).sum(axis=0) == 0
        totals = grid(self.worded).sum(axis=0) == columns
        remarks = _remarks((values >= MISSING).sum(axis=0), empty, totals)
        # A new risk may have one figure too, but that stands in the latest period.
        latest = (values == NUMBER).any(axis=1).nonzero()[0][-1:]
        remarks &= ~(values[latest] == NUMBER).any(axis=0)
        remarks |= self._statistics(table.columns[0].take(slice(len(empty))), empty | totals)
        # A panel of results, with headings of its own, may follow after a gap.
        worded = np.flatnonzero((values == TEXT).any(axis=0)[1:] & empty[:-1])
        remarks[worded[0] + 1 if len(worded) else len(remarks) :] = True
        self._leave(np.tile(remarks, columns) & self.said, Why.REMARK)
        self._leave(np.tile(remarks, columns), Why.EMPTY)
        spare = ~grid(self.said).any(axis=int(table.by_risk), keepdims=True)
        self._leave(np.broadcast_to(spare, values.shape).ravel(), Why.NO_FIGURES)
        return self.keys

    @staticmethod
    def _statistics(first: Column, idle: Mask) -> Mask:
        """Lines such as 'Variance' or 'Z' at the foot of a block."""
        labels = first.labels
        worked_out = labels.spread(matches(labels.texts, STATISTIC))
        foot = np.arange(len(idle)) > np.flatnonzero(~(worked_out | idle)).max(initial=0)
        # A short word counts only when it is set off: the last fleet may be called Z or Max.
        set_off = np.cumsum(idle & foot) > 0
        return worked_out & foot & (set_off | labels.spread(matches(labels.texts, "....")))


def _unlabelled(column: Column) -> Mask:
    labels = column.labels
    found = labels.spread(equals(labels.texts, "") | equals(labels.texts, "-"))
    if (
        column.pool and len(labels.texts) > 3 and column.share(NUMBER) > 0.95
    ):  # among numbers, NA is no name
        return found | (column.kinds == MISSING)
    return found


def _remarks(figures: Ints, empty: Mask, totals: Mask) -> Mask:
    """Lines with one figure at most, such as 'Collective mean 433', set off under the table."""
    remarks = np.zeros(len(figures), bool)
    full = np.flatnonzero(figures > 1)
    if len(full) > 1 and len(full) >= (figures == 1).sum() / 4:
        breaks = np.flatnonzero((empty | totals)[full[-1] :])
        if len(breaks):
            remarks[full[-1] + breaks[0] + 1 :] = True
    return remarks & ~totals
