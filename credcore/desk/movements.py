"""The books that lie between an earlier one and a later: each has one more kind of movement."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from credcore.desk.study.study import Study
from credcore.desk.study.updating import valuation_date
from credcore.engine import (
    Claims,
    Floats,
    Ints,
    Mask,
    Portfolio,
    WhatIfs,
    cover_dates,
    day_number,
)


def _unpaired(old: Ints, new: Ints) -> tuple[Mask, Mask]:
    """Which are left of each, once equal keys have been paired off one to one."""
    codes, distinct = pd.factorize(np.append(old, new))
    sides = codes[: len(old)], codes[len(old) :]
    first, second = (
        pd.Series(own).groupby(own).cumcount().to_numpy()
        >= np.bincount(other, minlength=len(distinct))[own]
        for own, other in (sides, sides[::-1])
    )
    return first, second


def _as_valued(book: Portfolio, what_ifs: WhatIfs) -> Portfolio:
    """An outsider is taken as its own data say it was valued, whatever the what-ifs say."""
    in_force = what_ifs.valuation(book.valuation)
    valuation = replace(book.valuation, date=in_force.date, earned=in_force.earned)
    return replace(book, valuation=valuation)


def largest_claim_moves(old: Portfolio, new: Portfolio, most: int = 10) -> pd.DataFrame | None:
    """By `risk` and `reference`: `before`, `after` and `change`. None without references."""
    sides = {}
    for name, book in (("before", old), ("after", new)):
        if (claims := book.claims) is None or claims.details is None:
            return None
        if (reference := claims.details.get("reference")) is None:
            return None
        keys = [book.risks[book.risk[claims.cell]], pd.Index(reference.astype("str"))]
        sides[name] = pd.Series(book.claim_amounts).groupby(keys, sort=False).sum()
    table = pd.concat(sides, axis=1).fillna(0.0).rename_axis(["risk", "reference"]).reset_index()
    table["change"] = table.after - table.before
    moved = table.risk.isin(old.risks.intersection(new.risks)) & (table.change.abs() > 1e-6)
    return table.loc[table.change[moved].abs().nlargest(most).index]


class Movements:
    """How the later study's book differs from the earlier one's, by cell and by claim."""

    def __init__(self, earlier: Study, later: Study) -> None:
        self.earlier, self.later = earlier, later
        self.old, self.new = old, new = earlier.book, later.book
        self.is_newer = earlier.original is not later.original
        self.risk = new.risks.get_indexer(old.risks)  # where each old risk now stands, or −1
        period = pd.Index(new.periods).get_indexer(pd.Index(old.periods))[old.period]
        risk, width = self.risk[old.risk], len(new.periods)
        keys = np.where((risk < 0) | (period < 0), -1, risk * width + period)
        self.cell = pd.Index(new.risk * width + new.period).get_indexer(pd.Index(keys))  # likewise

    def _as_before(self, values: Floats | Mask, otherwise: Floats | float = 0.0) -> Floats:
        """The old cells' figures, in the new book's cells."""
        found = np.broadcast_to(otherwise, len(self.new.ratio)).astype(float)
        found[self.cell[self.cell >= 0]] = values[self.cell >= 0]
        return found

    @cached_property
    def _running(self) -> Mask:
        """The new book's cells in which accidents could still happen when the old was valued."""
        date = valuation_date(self.earlier) or self.old.proposed.date
        ends = cover_dates(self.old).ends
        valued = day_number(date) if date and self.is_newer else np.inf
        return self._as_before(ends > valued, 1.0) > 0

    @cached_property
    def _fresh(self) -> Mask:
        """The new book's claims that the old one lacks.

        A claim is known by its risk and reference, or else its date, or else its period. Where
        that leaves a choice, those at an unchanged amount are paired first.
        """
        old, new = self.old.claims, self.new.claims
        assert old is not None
        assert new is not None
        tables = [pd.DataFrame() if each.details is None else each.details for each in (old, new)]
        marks = [np.append(self.cell[old.cell], new.cell)]
        for name in (n for n in ("reference", "date") if all(n in each for each in tables)):
            both = pd.concat([each[name] for each in tables])
            codes, distinct = pd.factorize(both)
            marks.append(np.where(both.isna() | (both == ""), -1, codes))
            if name == "reference" and len(distinct) and (marks[-1] >= 0).all():
                break
        mark = 4 * (marks[0] + 1)
        for kind, codes in enumerate(reversed(marks[1:]), 1):
            mark = np.where(codes >= 0, 4 * codes + kind, mark)
        risk = np.append(self.risk[self.old.risk[old.cell]], self.new.risk[new.cell])
        keys = pd.factorize(mark * (len(self.new.risks) + 1) + risk + 1)[0]
        size = len(old.cell)
        if (
            max(np.bincount(keys[:size]).max(initial=0), np.bincount(keys[size:]).max(initial=0))
            < 2
        ):
            return ~np.isin(keys[size:], keys[:size])
        amounts = pd.factorize(np.append(old.amount, new.amount).round(6))[0]
        exact = keys * len(amounts) + amounts
        gone, fresh = _unpaired(exact[:size], exact[size:])
        fresh = fresh.copy()
        fresh[fresh] = _unpaired(keys[:size][gone], keys[size:][fresh])[1]
        return fresh

    def _with_losses(self, *, new_claims: bool) -> Portfolio:
        """The new book with the old one's losses, and if wanted the claims that have come since."""
        old, new = self.old, self.new
        size, now = len(new.ratio), new.ratio * new.exposure
        loss = self._as_before(old.ratio * old.exposure)
        counts = None if new.counts is None or old.counts is None else self._as_before(old.counts)
        claims = unlisted = None
        if old.claims is not None and new.claims is not None:
            kept = self.cell[old.claims.cell] >= 0
            fresh = self._fresh if new_claims and self.is_newer else np.zeros(0, np.intp)
            cells, amounts = new.claims.cell[fresh], new.claim_amounts[fresh]
            loss += np.bincount(cells, amounts, size)
            claims = Claims(
                np.append(self.cell[old.claims.cell][kept], cells),
                np.append(old.claim_amounts[kept], amounts),
            )
            if new.unlisted is not None:  # the small claims are known only as totals
                listed = np.bincount(claims.cell, claims.amount, size)
                rest = now - np.bincount(new.claims.cell, new.claim_amounts, size)
                unlisted = np.where(self._running & new_claims, rest, loss - listed)
                loss = np.add(listed, unlisted, dtype=float)
            elif new_claims:  # a cell that was typed in has no claims to go by
                is_typed = np.bincount(new.claims.cell, minlength=size) == 0
                loss = np.where(is_typed & (self._as_before(old.exposure) == 0), now, loss)
        elif new_claims:
            loss = np.where(self._running, now, loss)
        if new_claims and self.is_newer:
            counts = new.counts
        return replace(
            _as_valued(new, self.later.what_ifs),
            ratio=loss / new.exposure,
            counts=counts if counts is not None else new.counts,
            claims=claims,
            unlisted=unlisted,
            mix=new.mix and replace(new.mix, loss=None),
        )

    def _with_old_exposure(self, book: Portfolio) -> Portfolio:
        """Past and next. Earned exposure that grew as its period ran on is left, as ageing."""
        exposure = self._as_before(self.old.exposure, book.exposure)
        if self.later.what_ifs.valuation(book.valuation).earned:
            exposure = np.where(self._running, book.exposure, exposure)
        record, mix = self.earlier.quote.trended_experience, book.mix
        risk, coming = book.risks.get_indexer(record.risks), np.full(len(book.risks), np.nan)
        coming[risk[risk >= 0]] = record.coming_exposure[risk >= 0]
        next_mix = record.coming_mix if mix is not None and record.factors else None
        if next_mix is not None:
            next_mix = replace(next_mix, cell=risk[next_mix.cell])
            next_mix = next_mix.take(np.flatnonzero(next_mix.cell >= 0))
        scale = exposure / book.exposure
        return replace(
            book,
            ratio=book.ratio / scale,
            exposure=exposure,
            charged=None if book.charged is None else book.charged * scale,
            mix=mix and replace(mix, exposure=mix.exposure * scale[mix.cell]),
            next_exposure=coming,
            next_mix=next_mix,
        )

    def stages(self) -> Iterator[tuple[str, Portfolio | None, WhatIfs]]:
        """Each step of the bridge, with the book and what-ifs after it. None is the later book."""
        # Own prices move no technical price, and hundreds of them take time.
        earlier, what_ifs = (s.what_ifs.without("own_prices") for s in (self.earlier, self.later))
        yield "rest", _as_valued(self.old, earlier), earlier
        quiet = self._with_losses(new_claims=False)
        if self.is_newer:
            as_before = what_ifs.without("next_exposure", "next_mix")
            yield "ageing", self._with_old_exposure(quiet), as_before
        yield "exposure", quiet, what_ifs
        yield "claims", self._with_losses(new_claims=True), what_ifs
        yield "reserves", None, what_ifs
