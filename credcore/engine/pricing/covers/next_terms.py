"""What each risk will insure next period, on what cover, and what that does to its cost."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from credcore.engine.assumptions.deal_terms import CoverTerms, tidy_cover
from credcore.engine.assumptions.factor_levels import mix_labels
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide, sum_by_risk
from credcore.engine.pricing.adjusting import Prepared
from credcore.engine.pricing.covers.claims import (
    CoveredClaims,
    cover_names,
    full_listing,
    require_covers,
)
from credcore.engine.pricing.covers.curve import CoverCurve, excess_by_cell
from credcore.engine.pricing.covers.levels import MixLevels
from credcore.engine.wording import count, listed, money

_MOST_EXCESSES = 40  # beyond so many distinct ones, the cost of each is interpolated


class _Rows(NamedTuple):
    """Next period's mix, with one unnamed row for a risk that has none."""

    risk: Ints
    label: pd.Index
    share: Floats  # of the risk's exposure
    relativity: Floats


@dataclass(frozen=True, eq=False)
class NextTerms:
    """Next period's terms for the risks of `prepared`, priced on the claims of `basis`.

    The two are one, except for newcomers. `Quote.next_terms` gives it.
    """

    prepared: Prepared
    basis: Prepared
    what_ifs: WhatIfs

    @property
    def levels(self) -> MixLevels:
        """Those of the book's mix."""
        return self.basis.remember("levels", lambda: MixLevels.of(self.basis.expected))

    @cached_property
    def curve(self) -> CoverCurve:
        """The book's claims, from which every cover is priced."""
        key = ("cover curve", self.what_ifs.excess_on, self.what_ifs.large_load)
        return self.basis.remember(
            key, lambda: CoverCurve.of(self.basis, self.what_ifs, self.levels)
        )

    @property
    def knows_excess(self) -> bool:
        """Whether the book's data name the excess in force."""
        return self.basis.source.excess is not None

    @cached_property
    def _usual_excess(self) -> float:
        """What a newcomer is taken to have had, if its file does not say."""
        book = self.basis.source
        latest = excess_by_cell(book)[book.last_cell[book.lengths > 0]]
        return float(np.quantile(latest, 0.5, method="lower"))

    def _excess(self, book: Portfolio) -> Floats:
        if not self.knows_excess:
            return np.zeros(len(book.ratio))
        return excess_by_cell(book, self._usual_excess)

    @cached_property
    def excess_in_force(self) -> Floats:
        """By risk: that of its latest period, left out or not; 0 where the data name none."""
        source, risks = self.prepared.source, self.prepared.selected.risks
        latest = self._excess(source)[source.last_cell]
        latest = np.where(source.lengths > 0, latest, self._usual_excess)
        return latest if risks is source.risks else latest[source.risks.get_indexer(risks)]

    def cover(self, risk: int) -> CoverTerms:
        """One risk's terms next period. The excess is None only if none is known or set."""
        own = self.what_ifs.covers.get(self.prepared.selected.risks[risk], {})
        excess = self.what_ifs.next_excess
        if excess is None and self.knows_excess:
            excess = float(self.excess_in_force[risk])
        return CoverTerms(**{"excess": excess, **own})

    @cached_property
    def _rows(self) -> _Rows:
        expected = self.prepared.expected
        record, size = expected.record, len(expected.record.risks)
        if (mix := record.coming_mix if record.factors else None) is None:
            return _Rows(np.arange(size), pd.Index([""] * size), np.ones(size), np.ones(size))
        mix = mix.take(np.flatnonzero(mix.exposure > 0))
        totals = np.bincount(mix.cell, mix.exposure, size)
        bare = np.flatnonzero(totals == 0)
        return _Rows(
            np.append(mix.cell, bare),
            mix_labels(self.levels.book, mix).append(pd.Index([""] * len(bare), dtype="str")),
            np.append(mix.exposure / totals[mix.cell], np.ones(len(bare))),
            np.append(expected.tariff.of_rows(mix), np.ones(len(bare))),
        )

    def _ratio(self, terms: CoverTerms, in_force: float) -> Floats:
        """By level: the cost under these terms, over that under this excess and full cover."""
        if terms in (CoverTerms(), CoverTerms(in_force)):
            return np.ones(len(self.levels.relativity))
        require_covers(self.basis.source, terms.without)
        self.curve.require(terms, in_force)
        priced = terms._replace(excess=in_force) if terms.excess is None else terms
        return divide(self.curve.cost(priced), self.curve.cost(CoverTerms(in_force)), 1.0)

    @cached_property
    def _row_ratios(self) -> Floats:
        rows, risks = self._rows, self.prepared.selected.risks
        level, ratios = self.levels.positions(rows.label), np.ones(len(rows.risk))
        own = np.flatnonzero(risks.isin(self.what_ifs.covers))
        if (excess := self.what_ifs.next_excess) is not None:
            in_force = np.where(np.isin(rows.risk, own), np.nan, self.excess_in_force[rows.risk])
            for each in np.unique(in_force[~np.isnan(in_force)]).tolist():
                here = in_force == each
                ratios[here] = self._ratio(CoverTerms(excess), each)[level[here]]
        for risk in own.tolist():
            here = rows.risk == risk
            ratios[here] = self._ratio(self.cover(risk), self.excess_in_force[risk])[level[here]]
        return ratios

    @cached_property
    def change(self) -> Floats:
        """By risk: the cost under next period's cover, over full cover at today's excess."""
        what_ifs, size = self.what_ifs, len(self.prepared.selected.risks)
        require_covers(self.basis.source, what_ifs.excess_on)
        if what_ifs.next_excess is None and not what_ifs.covers:
            return np.ones(size)
        rows = self._rows
        cost = rows.share * rows.relativity
        return np.bincount(rows.risk, cost * self._row_ratios, size) / np.bincount(rows.risk, cost)

    @cached_property
    def since_expiring(self) -> Floats:
        """By risk: the cost under next period's cover, as a multiple of that under the expiring."""
        if not (covers := self.what_ifs.expiring_covers):
            return self.change
        expiring = replace(self, what_ifs=replace(self.what_ifs, covers=covers, next_excess=None))
        return divide(self.change, expiring.change, 1.0)

    @cached_property
    def restatement(self) -> Floats:
        """By risk: the cost under today's excess, as a multiple of that under its record's."""
        book = self.prepared.uncapped
        if not self.knows_excess or full_listing(self.basis.source) is None:
            return np.ones(len(book.risks))
        then, now = self._excess(book), self.excess_in_force[book.risk]
        if (then == now).all() or np.isinf(self.curve.lowest_excess):
            return np.ones(len(book.risks))
        grid = np.unique(np.append(then, now))
        if len(grid) > _MOST_EXCESSES:
            grid = np.quantile(grid, np.linspace(0, 1, _MOST_EXCESSES))
        costs = [self.curve.cost(CoverTerms(excess))[-1] for excess in grid.tolist()]
        was, would_be = (
            sum_by_risk(book.exposure * np.interp(each, grid, costs), book.lengths)
            for each in (then, now)
        )
        return divide(would_be, was, 1.0)

    def rates(self, risk: int, premium: float) -> pd.DataFrame:
        """By `level`: next period's `exposure`, and the `rate` that multiplies out to `premium`."""
        rows, coming = self._rows, self.prepared.expected.record.coming_exposure[risk]
        here = rows.risk == risk
        level, labels = pd.factorize(rows.label[here])
        exposure = np.bincount(level, rows.share[here]) * coming
        cost = np.bincount(level, (rows.share * rows.relativity * self._row_ratios)[here])
        rate = divide(divide(cost, cost.sum()) * premium, exposure)
        return pd.DataFrame({"level": labels, "exposure": exposure.round(9), "rate": rate})

    def snapshot(self, risk: int) -> dict[str, Any]:
        """One risk's exposure by level and its cover, in plain values, for `growth`."""
        rows, coming = self._rows, self.prepared.expected.record.coming_exposure[risk]
        mix: dict[str, float] = {}
        for row in np.flatnonzero(rows.risk == risk).tolist():
            mix[rows.label[row]] = mix.get(rows.label[row], 0) + float(rows.share[row] * coming)
        cover = tidy_cover("The cover", self.cover(risk)._asdict())
        return {"mix": {level: round(n, 9) for level, n in mix.items()}, "cover": cover}

    def growth(self, risk: int, since: Mapping[str, Any]) -> float:
        """What one risk's cost has been multiplied by through changes of terms since a `snapshot`.

        Both sides are valued with today's relativities, so that it is 1 while the terms stand.
        """
        now, levels = self.snapshot(risk), self.levels
        places = [
            levels.positions(pd.Index(list(each["mix"]), dtype="str")) for each in (now, since)
        ]
        if (places[1] == len(levels.labels)).all():  # it was taken under other rating factors
            places[0] = np.full(len(places[0]), len(levels.labels))
        costs = []
        for terms, place in zip((now, since), places, strict=True):
            cover, unit = CoverTerms(**tidy_cover("The cover", terms["cover"])), levels.relativity
            try:
                unit = unit * self._ratio(cover, self.excess_in_force[risk])
            except CredcoreError:  # newer data cannot price the old cover
                unit = unit * self._ratio(self.cover(risk), self.excess_in_force[risk])
            costs.append(unit[place] @ np.array(list(terms["mix"].values())))
        return float(divide(costs[0], costs[1], 1.0))

    def own_claims(self, risk: int) -> float:
        """What one risk's claims, as recorded, would have cost under its next terms.

        NaN where its own data lack the listing, or the causes, to tell.
        """
        book, terms = self.prepared.selected, self.cover(risk)
        own, moved = book.cells_of(risk), terms.excess not in (None, self.excess_in_force[risk])
        needed = (*terms.without, *(self.what_ifs.excess_on if moved else ()))
        single = full_listing(book) is not None
        if (not single and (moved or terms.limit)) or (needed and not cover_names(book)):
            return np.nan
        if not single:
            terms = terms._replace(excess=None)
        claims = CoveredClaims.of(book, self._excess(book), self.what_ifs.excess_on)
        saved = (claims.amount - claims.under(terms))[book.risk[claims.cell] == risk]
        return float(book.ratio[own] @ book.exposure[own] - saved.sum())

    def notes_on(self, risk: int) -> list[str]:
        """What is doubtful in the price of one risk's cover."""
        terms, now, book = self.cover(risk), self.excess_in_force[risk], self.prepared.selected
        idle = None if terms.limit is None else self.curve.idle_limit(terms)
        if terms.excess is None or terms.excess >= now or not book.lengths[risk]:
            return [idle] if idle else []
        lower = f"Its own claims under {money(now, book.currency)} were never reported."
        return [*filter(None, [idle]), lower]

    def notes(self) -> list[str]:
        """What a reader of prices under another cover should know."""
        what_ifs, book, notes = self.what_ifs, self.prepared.selected, []
        covers = [self.cover(book.position(risk)) for risk in what_ifs.covers if risk in book.risks]
        asked = what_ifs.next_excess is not None or any(
            "excess" in c for c in what_ifs.covers.values()
        )
        if restated := np.count_nonzero(np.abs(self.restatement - 1) > 1e-9):
            notes.append(
                f"The excess changed during the record of {count(restated, book.words.risk)}. "
                "Each is priced for its latest one."
            )
        if asked and not self.knows_excess:
            notes.append(
                "The data name no excess in force, so the new one is taken off the claims as they "
                "are listed. If they are already net of an excess, give only the rise."
            )
        elif asked and book.excess is None:
            usual = money(self._usual_excess, book.currency)
            notes.append(f"Its record names no excess, so it is taken to have had {usual}.")
        if (asked or restated) and not what_ifs.excess_on:
            names = cover_names(self.basis.source)
            only = f" It can be kept to some of {listed(names, 5)}." if names[1:] else ""
            notes.append(f"The excess is taken to apply to every claim.{only}")
        idle = (self.curve.idle_limit(terms) for terms in covers if terms.limit is not None)
        return [*notes, *dict.fromkeys(filter(None, idle))]
