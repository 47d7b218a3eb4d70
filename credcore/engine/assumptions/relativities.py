"""Rating factors, estimated in turn with the risks' own modifiers (Ohlsson, 2008).

Each round sets every relativity so that its level's expected losses equal the actual ones, which
is a Poisson GLM with a log link, and then fits Bühlmann-Straub to actual against expected.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np
import pandas as pd
import scipy

from credcore.engine.assumptions.factor_levels import FactorLevels
from credcore.engine.assumptions.settling import settle
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Sums, divide
from credcore.engine.models import estimators
from credcore.engine.models.base import blend

Typed = Mapping[str, Mapping[str, float]]  # relativities by factor and level

_FULL_CREDIBILITY = 0.2  # a level whose losses are known to within this share stands alone
_LEAST_SPREAD = 0.2  # of true relativities: three levels are too few to show that it is less
_VAGUE = 0.4  # the error of a log relativity, from losses that are not split, that is too much
_UNSPLIT_SPREAD = 0.4  # what is then assumed of the true relativities
_STILL = 1e-6  # a log relativity that ranges less over the last rounds has settled


@dataclass(frozen=True, eq=False)
class RatingFactor:
    """One rating factor, with an entry for each of its levels."""

    levels: FactorLevels
    codes: Ints  # of the mix's rows
    base: int  # the first level that is not a small one; the collective is its rate
    typed: Floats  # NaN where estimated
    relativity: Floats
    weight: Floats  # given to the level's own losses; under 1 for a thin level
    spread: float = _LEAST_SPREAD**2  # the variance of the true relativities around their mean
    unshrunk: Floats | None = None  # what each level's losses alone would make it
    vague: bool = False  # the losses are not split by it, and say too little of it
    unsettled: bool = False  # a relativity still moved when the rounds ran out

    @classmethod
    def start(cls, book: Portfolio, name: str, typed: Mapping[str, float]) -> Self:
        """With every relativity at 1, or as typed."""
        assert book.mix is not None
        levels = FactorLevels.of(book, name)
        codes, given = levels.codes(book.mix), np.full(len(levels.labels), np.nan)
        for label, value in typed.items():
            if label not in levels.labels:
                raise CredcoreError(f"{name!r} has no level called {label!r}.")
            given[levels.labels.index(label)] = value
        exposure = np.bincount(codes, book.mix.exposure)
        base = int(np.argmax(exposure >= exposure.max() / 4))
        return cls(levels, codes, base, given, np.nan_to_num(given, nan=1), np.ones(len(given)))

    def refitted(self, loss: Floats, expected: Floats, noise: float) -> Self:
        """From the rows' losses and what all else expects. `noise` × E is the variance of E."""
        size = len(self.typed)
        actual, exposure = (np.bincount(self.codes, values, size) for values in (loss, expected))
        average = actual.sum() / exposure.sum()
        own = divide(actual, exposure * average, 1.0)
        variance = divide(noise, exposure * average, np.inf)
        seen = exposure > 0
        shares = exposure[seen] / exposure.sum()
        spread = max(float(shares @ ((own[seen] - 1) ** 2 - variance[seen])), _LEAST_SPREAD**2)
        # Bühlmann's weight, raised just enough to reach 1 at the full standard. A level without
        # losses does not get that far, or it would be free.
        allowance = np.where(own > 0, _FULL_CREDIBILITY**2, 0.0)
        if self.vague:
            spread, allowance = _UNSPLIT_SPREAD**2, np.zeros(size)
        weight = np.minimum((spread + allowance) / (spread + variance), 1.0)
        credible = np.maximum(weight * np.maximum(own, 0) + 1 - weight, 1e-6)
        fixed = self.typed.copy()
        if np.isnan(fixed[self.base]):
            fixed[self.base] = 1.0
        held = ~np.isnan(fixed)
        unit = exposure[held] @ credible[held] / (exposure[held] @ fixed[held])
        relativity = np.where(held, fixed, credible / unit)
        return replace(
            self, relativity=relativity, weight=weight, spread=spread, unshrunk=own / unit
        )

    def interval(self, variance: Floats, deviate: float) -> tuple[Floats, Floats]:
        """From the variance of each log relativity.

        A thin level is held towards the mean, but may truly lie far from it, so its interval also
        spans that of its own losses alone.
        """
        assert self.unshrunk is not None
        held = np.minimum(variance, self.weight * variance + 2 * np.log1p(self.spread))
        reach, own_reach = (np.exp(deviate * np.sqrt(each)) for each in (held, variance))
        return (
            np.minimum(self.relativity / reach, np.maximum(self.unshrunk, 0) / own_reach),
            np.maximum(self.relativity * reach, self.unshrunk * own_reach),
        )


@dataclass(frozen=True, eq=False)
class Relativities:
    """The rating factors of a book, and what their uncertainty is worked out from."""

    factors: list[RatingFactor]
    book: Portfolio
    expected: Floats  # the loss of each row of the mix, before its risk's modifier
    modifier: Floats  # by risk
    z: Floats
    noise: float

    def of_rows(self, mix: Mix) -> Floats:
        """The product of the relativities of each row, of this book's mix or of another."""
        product = np.ones(len(mix.cell))
        for factor in self.factors:
            if factor.levels.factor in mix.factors:
                product *= factor.relativity[factor.levels.codes(mix)]
        return product

    def _covariance(self) -> Floats:
        """Of the log relativities, all factors end to end, with the risks as random effects."""
        book, mix, sparse = self.book, self.book.mix, scipy.sparse
        assert mix is not None
        rows, expected = np.arange(len(mix.cell)), self.expected

        def summing(groups: Ints, size: int) -> "scipy.sparse.csr_array":
            return sparse.csr_array((np.ones(len(rows)), (groups, rows)), (size, len(rows)))

        design = sparse.vstack([summing(f.codes, len(f.typed)) for f in self.factors]).T
        weighted = sparse.diags_array(expected) @ design

        def explained(groups: Ints, size: int, share: Floats | float) -> Floats:
            totals = summing(groups, size) @ weighted
            weight = divide(share, np.bincount(groups, expected, size))
            return (totals.T @ sparse.diags_array(weight) @ totals).toarray()

        # Where only the exposure is split, a level shows only through the mix of whole cells.
        split = (rows, len(rows)) if mix.loss is not None else (mix.cell, len(book.ratio))
        information = explained(*split, 1.0)
        information -= explained(book.risk[mix.cell], len(book.risks), self.z)
        # A wide prior keeps levels that the data cannot tell apart finite.
        return np.linalg.inv(information / max(self.noise, 1e-300) + 0.25 * np.eye(design.shape[1]))

    def variances(self) -> list[Floats]:
        """For each factor, those of its log relativities against the base level."""
        covariance, first, found = self._covariance(), 0, []
        for factor in self.factors:
            last, base = first + len(factor.typed), factor.base
            block, first = covariance[first:last, first:last], last
            found.append(np.maximum(np.diag(block) + block[base, base] - 2 * block[base], 0))
        return found

    def table(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each level in use: its exposure, relativity, interval and weight."""
        assert self.book.mix is not None
        parts = []
        for factor, variance in zip(self.factors, self.variances(), strict=True):
            size, weight = len(factor.typed), factor.weight
            if factor.vague:
                weight = 2 * factor.spread / (2 * factor.spread + variance)
            low, high = factor.interval(variance, float(scipy.special.ndtri((1 + level) / 2)))
            estimated = np.isnan(factor.typed) & (np.arange(size) != factor.base)
            columns = {
                "factor": factor.levels.factor,
                "level": factor.levels.labels,
                "exposure": np.bincount(factor.codes, self.book.mix.exposure, size),
                "relativity": factor.relativity,
                "low": np.where(estimated, low, np.nan),
                "high": np.where(estimated, high, np.nan),
                "weight": np.where(estimated, weight, np.nan),
                "typed": factor.typed,
            }
            parts.append(pd.DataFrame(columns))
        table = pd.concat(parts)
        return table[table.exposure > 0].reset_index(drop=True)


def _modifiers(book: Portfolio, expected: Floats) -> tuple[Floats, Floats, float]:
    """Bühlmann-Straub on the cells: each risk's multiple of `expected`, its Z, and the noise."""
    sums = Sums.of(book.ratio * book.exposure / expected, expected, book.lengths)
    seen = sums.observed()
    # With one row a risk the losses can only be counts, whose variance is their mean.
    within = estimators.pooled(seen) if seen.freedom else estimators.overall_mean(seen)
    between = estimators.unbiased(seen, within) if seen.size > 1 else 0.0
    mixed = blend(sums, within, between, "credibility")
    return np.maximum(mixed.premium, 1e-9), mixed.z, float(within)


def estimate_relativities(book: Portfolio, exposure: Floats, typed: Typed) -> Relativities:
    """The relativities of `book.factors`. `exposure` is that which counts, by row of the mix."""
    factors = [RatingFactor.start(book, name, typed.get(name, {})) for name in book.factors]
    assert book.mix is not None
    if book.ratio @ book.exposure <= 0:
        raise CredcoreError("Rating factors multiply, so they need losses that total more than 0.")
    found = _alternate(book, exposure, factors)
    if book.mix.loss is not None or len(book.mix.cell) == len(book.ratio):
        return found
    # Shared losses look as telling as split ones, but only differences in mix tell anything.
    for index, (factor, variance) in enumerate(zip(factors, found.variances(), strict=True)):
        estimated = np.isnan(factor.typed) & (np.bincount(factor.codes, None, len(variance)) > 0)
        factors[index] = replace(factor, vague=bool((variance[estimated] > _VAGUE**2).any()))
    return _alternate(book, exposure, factors) if any(f.vague for f in factors) else found


def _alternate(book: Portfolio, exposure: Floats, start: list[RatingFactor]) -> Relativities:
    mix, loss = book.mix, book.ratio * book.exposure
    assert mix is not None
    cells, risk = len(loss), book.risk[mix.cell]
    placed = np.zeros(len(exposure)) if mix.loss is None else mix.loss
    unplaced = loss - np.bincount(mix.cell, placed, cells)
    firsts = np.cumsum([len(factor.typed) for factor in start])[:-1]

    def logs(factors: list[RatingFactor]) -> Floats:
        return np.log(np.concatenate([factor.relativity for factor in factors]))

    def one_round(before: Floats) -> tuple[Floats, Relativities]:
        by_level = np.split(np.exp(before), firsts)
        by_row = [each[factor.codes] for each, factor in zip(by_level, start, strict=True)]
        product = reduce(np.multiply, by_row)
        expected = exposure * product
        expected *= loss.sum() / expected.sum()  # a dot product would wait for BLAS's threads
        by_cell = np.bincount(mix.cell, expected, cells).astype(float)
        modifier, z, noise = _modifiers(book, by_cell)
        shared = placed + expected * (unplaced / by_cell)[mix.cell]
        weight, factors = exposure * modifier[risk], []
        for factor, own in zip(start, by_row, strict=True):
            others = product / own
            factors.append(new := factor.refitted(shared, weight * others, noise))
            product = others * new.relativity[new.codes]
        return logs(factors), Relativities(factors, book, expected, modifier, z, noise)

    found, ranges = settle(one_round, logs(start))
    moving = zip(found.factors, np.split(ranges > _STILL, firsts), strict=True)
    return replace(found, factors=[replace(f, unsettled=bool(own.any())) for f, own in moving])
