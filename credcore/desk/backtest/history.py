"""The data that every contender gets, and the points in its past at which they are tried."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from credcore.engine import (
    PARTS,
    WHAT_IFS,
    CredcoreError,
    Ints,
    Options,
    Portfolio,
    Stage,
    Valuation,
    WhatIfs,
    apply_renewal_terms,
    apply_trend,
    cell_maturity,
    cover_dates,
    day_number,
    estimated,
    immaturity_warning,
    leave_out,
    listed,
    recommend,
    years_ahead,
)


class Origin(NamedTuple):
    """One held-out period, and the book as it stood before it."""

    past: Portfolio
    period: int
    cells: Ints  # of the whole book: those held out whose risk has a past


def _developed(record: Portfolio) -> Portfolio:
    """With a young cell as a smaller, finished one, and without the renewal's dates and terms."""
    mature = cell_maturity(record)
    record, mature = record.select(mature > 0), mature[mature > 0]
    mix = record.mix
    return replace(
        record,
        ratio=record.ratio / mature,
        exposure=record.exposure * mature,
        mix=mix and replace(mix, exposure=mix.exposure * mature[mix.cell]),
        claims=record.claims and replace(record.claims, details=None),
        valuation=Valuation(),
        proposed=Valuation(),
        starts=None,
        ends=None,
    )


def _still_running(record: Portfolio) -> bool:
    if record.starts is None or record.proposed.date is None:
        return False
    return bool((cover_dates(record).ends > day_number(record.proposed.date)).any())


def _level(what_ifs: WhatIfs) -> WhatIfs | None:
    names = [name for part in PARTS.values() for name in part]
    if not set(names) & set(estimated(what_ifs)):
        return None
    return WhatIfs(
        **{name: getattr(what_ifs, name) for name in (*names, "market_trend")},
        sources={name: source for name, source in what_ifs.sources.items() if name in names},
        # The record has had these factors, which keep a pattern from being estimated on top.
        development=dict.fromkeys(what_ifs.development, 1.0),
    )


@dataclass(frozen=True, eq=False)
class History:
    """A book left out, developed and trended once for all, and the what-ifs that are on trial.

    What a recommendation estimated is estimated again from each past, which is then trended only
    as far as the period that is held out.
    """

    book: Portfolio
    what_ifs: WhatIfs
    # With no valuation to say by how much: the latest period's losses look immature, and its
    # dates show that it is still running.
    looks_young: bool
    unfinished: bool
    record: Portfolio  # `book` before it was developed
    level: WhatIfs | None  # the recommendation's what-ifs, if any of them is an estimate
    _then: dict[int, WhatIfs] = field(default_factory=dict, init=False)  # by held-out period

    @classmethod
    def of(cls, book: Portfolio, what_ifs: WhatIfs) -> Self:
        """From the book as it was read."""
        book, terms = leave_out(*apply_renewal_terms(book, what_ifs), what_ifs)
        if _level(what_ifs) is not None:
            return cls._of(apply_trend(book, terms, what_ifs.without("trend")), what_ifs)
        return cls._of(apply_trend(book, terms, what_ifs), what_ifs)

    @classmethod
    def of_record(cls, record: Portfolio, what_ifs: WhatIfs) -> Self:
        """From `Quote.record`, to which the earlier what-ifs have been applied."""
        if _level(what_ifs) is not None:
            ahead = years_ahead(record, apply_renewal_terms(record, WhatIfs())[1])
            record = record.scaled((1 + what_ifs.trend) ** -ahead)
        return cls._of(record, what_ifs)

    @classmethod
    def _of(cls, record: Portfolio, what_ifs: WhatIfs) -> Self:
        # Today's expiring rates already reflect the held-out periods, so no swing from them.
        anchored = record.expiring is not None or record.charged is not None
        on_trial = what_ifs.at_stages(Stage.TARIFF, Stage.BLEND if anchored else Stage.SWING)
        on_trial = on_trial.without("next_excess", "covers", "expiring_covers")  # not the past's
        young = not record.valuation.applies and immaturity_warning(record) is not None
        unfinished = young and _still_running(record)
        return cls(_developed(record), on_trial, young, unfinished, record, _level(what_ifs))

    def thinned(self, most: int) -> Self:
        """With at most this many risks, evenly spaced."""
        if (stride := -(-len(self.book.risks) // most)) == 1:
            return self
        stays = np.arange(len(self.book.risks)) % stride == 0
        return replace(self, book=self.book.only(stays), record=self.record.only(stays))

    def _past(self, period: int) -> Portfolio:
        if self.level is None:
            return self.book.before(period)
        past = self.record.before(period)
        past = replace(past, valuation=replace(past.valuation, pattern=(), count_pattern=()))
        typed = dict.fromkeys(past.periods if self.level.development else (), 1.0)
        then = recommend(past, replace(self.level, development=typed), Options()).what_ifs
        self._then[period] = then
        return _developed(apply_trend(*apply_renewal_terms(past, then), then))

    def as_then(self, past: Portfolio, what_ifs: WhatIfs) -> WhatIfs:
        """With each estimate as it would have been made from an origin's `past`."""
        if self.level is None:
            return what_ifs
        then = self._then[len(past.periods)]
        later = (name for name in estimated(self.level) if WHAT_IFS[name].stage > Stage.RECORD)
        return replace(what_ifs, **{name: getattr(then, name) for name in later})

    def origins(self, most: int, least: int = 1) -> list[Origin]:
        """Latest first. The past knows nothing of the held-out period but its exposure and mix."""
        book, found = self.book, list[Origin]()
        periods = np.flatnonzero(np.bincount(book.period))[2:][::-1]
        for period in periods[1:] if self.unfinished else periods:
            past = self._past(int(period))
            cells = np.flatnonzero((book.period == period) & (past.lengths > 0)[book.risk])
            if len(cells):
                found.append(Origin(past, int(period), cells))
            if len(found) == most:
                break
        if len(found) < least:
            kind = "finished " if self.unfinished else ""
            raise CredcoreError(
                f"This needs at least {least + 2} {kind}{book.words.periods} of experience."
            )
        return found

    def named(self, origins: list[Origin]) -> str:
        """As "years 2023 and 2024"."""
        words = self.book.words
        labels = listed(self.book.periods[origin.period] for origin in reversed(origins))
        return f"{words.periods if len(origins) > 1 else words.period} {labels}"
