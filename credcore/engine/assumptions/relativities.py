"""Rating factors, estimated together with the risks' own modifiers (Ohlsson, 2008).

The relativities solve a Poisson GLM with a log link, in which each risk has its Bühlmann-Straub
modifier. Newton's steps allow for the modifiers moving too, so they hold when Z is near 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from credcore.engine.assumptions.factor_levels import FactorLevels
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Sums, divide
from credcore.engine.models import estimators
from credcore.engine.models.base import blend

Typed = Mapping[str, Mapping[str, float]]  # relativities by factor and level

# Variances of log relativities.
_FULL_CREDIBILITY = 0.2**2  # a level that is known this well stands alone
_LEAST_BETWEEN = 0.2**2  # between true levels: three are too few to show that it is less
_VAGUE = 0.4**2  # where losses are not split by level: the error that earns a warning
_WIDEST = 2.0**2  # keeps the error finite for levels that the data cannot tell apart
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 200, 0.5, 1e-8


@dataclass(frozen=True, eq=False)
class RatingFactor:
    """One rating factor. Each array has an entry for each of its levels."""

    levels: FactorLevels
    base: int  # the first level that is not a small one; the collective is its rate
    exposure: Floats
    typed: Floats  # NaN where estimated
    relativity: Floats
    weight: Floats  # given to the level's own losses; under 1 for a thin level
    variance: Floats  # of the log relativity
    own_relativity: Floats  # the relativity by the level's own losses alone
    own_variance: Floats
    vague: bool  # the losses are not split by it, and say too little of it
    unconverged: bool  # a relativity still moved when the steps ran out

    def table(self, level: float) -> pd.DataFrame:
        """A row for each level. A thin one's interval also spans that of its own losses alone."""
        deviate = scipy.special.ndtri((1 + level) / 2)
        reach, own_reach = np.exp(deviate * np.sqrt([self.variance, self.own_variance]))
        low = np.minimum(self.relativity / reach, self.own_relativity / own_reach)
        high = np.maximum(self.relativity * reach, self.own_relativity * own_reach)
        estimated = np.isnan(self.typed) & (np.arange(len(low)) != self.base)
        columns = {
            "factor": self.levels.factor,
            "level": self.levels.labels,
            "exposure": self.exposure,
            "relativity": self.relativity,
            "low": np.where(estimated, low, np.nan),
            "high": np.where(estimated, high, np.nan),
            "weight": np.where(estimated, self.weight, np.nan),
            "typed": self.typed,
        }
        return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Relativities:
    """The rating factors of a book."""

    factors: list[RatingFactor]

    def of_rows(self, mix: Mix) -> Floats:
        """The product of the relativities of each row, of this book's mix or of another."""
        product = np.ones(len(mix.cell))
        for factor in self.factors:
            if factor.levels.factor in mix.factors:
                product *= factor.relativity[factor.levels.codes(mix)]
        return product

    def table(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each level in use: its exposure, relativity, interval and weight."""
        table = pd.concat([factor.table(level) for factor in self.factors])
        return table[table.exposure > 0].reset_index(drop=True)


def _modifiers(book: Portfolio, expected: Floats) -> tuple[Floats, Floats, float]:
    """Bühlmann-Straub on the cells: each risk's multiple of `expected`, its Z, and the noise."""
    sums = Sums.of(book.ratio * book.exposure / expected, expected, book.lengths)
    seen = sums.observed()
    # With one row a risk the losses can only be counts, whose variance is their mean.
    within = estimators.pooled(seen) if seen.freedom else estimators.overall_mean(seen)
    within = max(float(within), 1e-8 * float(expected.mean()))  # a perfect fit still has a scale
    between = estimators.unbiased(seen, within) if seen.size > 1 else 0.0
    mixed = blend(sums, within, between, "credibility")
    return np.maximum(mixed.premium, 1e-9), mixed.z, within


class _Likelihood(NamedTuple):
    """The quasi-likelihood of the log relativities, all factors end to end."""

    book: Portfolio
    exposure: Floats  # by row of the mix
    design: "scipy.sparse.csr_array"  # rows × levels: 1 where the row has the level

    def _explained(self, fitted: Floats, groups: Ints, share: Floats | float, size: int) -> Floats:
        """Σ share × t t' / Σ fitted over the groups of rows, where t sums `fitted` by level."""
        scaled = fitted * np.sqrt(divide(share, np.bincount(groups, fitted, size)))[groups]
        by_group = scipy.sparse.csc_array((scaled, groups, np.arange(len(groups) + 1)))
        totals = by_group @ self.design
        return np.asarray((totals.T @ totals).toarray())

    def score_and_information(self, logs: Floats, first_factor: slice) -> tuple[Floats, Floats]:
        """Both net of what the risks' modifiers and the overall level explain."""
        book, mix = self.book, self.book.mix
        assert mix is not None
        loss, risk = book.ratio * book.exposure, book.risk[mix.cell]
        expected = self.exposure * np.exp(self.design @ logs)
        expected *= loss.sum() / expected.sum()
        by_cell = np.bincount(mix.cell, expected, len(loss)).astype(float)
        modifier, z, noise = _modifiers(book, by_cell)
        fitted = expected * modifier[risk]
        # A loss that is not split is shared as expected, and a level shows only through the mix.
        placed = np.zeros(len(risk)) if mix.loss is None else mix.loss
        unplaced = loss - np.bincount(mix.cell, placed, len(loss))
        score = (placed + expected * (unplaced / by_cell)[mix.cell] - fitted) @ self.design
        seen = mix.cell if mix.loss is None else np.arange(len(risk))
        information = self._explained(fitted, seen, 1.0, len(risk))
        information -= self._explained(fitted, risk, z, len(z))
        overall = information[first_factor].sum(axis=0)  # as every row has one of its levels
        information -= divide(np.outer(overall, overall), overall[first_factor].sum())
        return score / noise, information / noise


def _typed_values(levels: FactorLevels, typed: Mapping[str, float]) -> Floats:
    for label in typed:
        if label not in levels.labels:
            raise CredcoreError(f"{levels.factor!r} has no level called {label!r}.")
    return np.array([typed.get(label, np.nan) for label in levels.labels], dtype=float)


def _inverse(information: Floats, free: Ints) -> Floats:
    """The covariance of the `free` log relativities, with 0 for those that are held."""
    block, covariance = np.ix_(free, free), np.zeros_like(information)
    covariance[block] = np.linalg.inv(information[block])
    return covariance


def estimate_relativities(book: Portfolio, exposure: Floats, typed: Typed) -> Relativities:
    """The relativities of `book.factors`, with thin levels drawn towards their factor's average.

    Parameters
    ----------
    book : Portfolio
        With a mix, and with its claims already capped if they are to be.
    exposure : array, shape (rows of the mix,)
        The exposure that counts: times maturity and any manual rate.
    typed : {factor: {level: relativity}}
        Those to hold. The base level's is always 1: a value typed for it divides the others.
    """
    levels, mix = [FactorLevels.of(book, name) for name in book.factors], book.mix
    assert mix is not None
    given = np.concatenate([_typed_values(each, typed.get(each.factor, {})) for each in levels])
    if book.ratio @ book.exposure <= 0:
        raise CredcoreError("Rating factors multiply, so they need losses that total more than 0.")
    ends = np.cumsum([0, *(len(each.labels) for each in levels)])
    spans = list(map(slice, ends, ends[1:]))
    columns = (np.column_stack([each.codes(mix) for each in levels]) + ends[:-1]).ravel()
    rows = np.arange(0, len(columns) + 1, len(levels))
    design = scipy.sparse.csr_array(
        (np.ones(len(columns)), columns, rows), (len(rows) - 1, ends[-1])
    )
    likelihood, size = _Likelihood(book, exposure, design), mix.exposure @ design
    bases = [int(np.argmax(size[span] >= size[span].max() / 4)) for span in spans]
    free = np.setdiff1d(np.flatnonzero(np.isnan(given)), ends[:-1] + bases)

    factor = np.repeat(np.arange(len(levels)), np.diff(ends))
    averaging = (factor[:, np.newaxis] == factor) * size / mix.exposure.sum()
    centring = np.eye(len(size)) - averaging  # gives each level's distance from its average
    unsplit = mix.loss is None and len(mix.cell) > len(book.ratio)
    held = given / np.nan_to_num(given[ends[:-1] + bases], nan=1)[factor]
    logs = np.log(np.nan_to_num(held, nan=1))
    for _ in range(_MOST_STEPS):
        score, information = likelihood.score_and_information(logs, spans[0])
        alone = _inverse(information + np.eye(len(size)) / _WIDEST, free)
        own_logs, noise = logs + alone @ score, ((centring @ alone) * centring).sum(axis=1)
        between = averaging @ ((centring @ own_logs) ** 2 - noise)
        between = np.maximum(between, _VAGUE if unsplit else _LEAST_BETWEEN)
        # Bühlmann's weight, raised just enough to reach 1 at the full standard.
        weight = np.minimum((between + _FULL_CREDIBILITY) / (between + noise), 1)
        precision = np.isnan(given) * divide(1 / weight - 1, noise)
        prior = centring.T @ (precision[:, np.newaxis] * centring)
        covariance = _inverse(information + prior + 1e-6 * np.eye(len(size)), free)
        step = covariance @ (score - prior @ logs)
        if (longest := np.abs(step).max()) < _CONVERGED:
            break
        logs = logs + step * min(1, _LONGEST_STEP / longest)

    return Relativities(
        [
            RatingFactor(
                levels=each,
                base=base,
                exposure=size[span],
                typed=given[span],
                relativity=np.where(np.isnan(given), np.exp(logs), held)[span],
                weight=weight[span],
                variance=np.minimum(covariance.diagonal(), _WIDEST)[span],
                own_relativity=np.exp(own_logs[span]),
                own_variance=alone.diagonal()[span],
                vague=unsplit and bool(((alone.diagonal() > _VAGUE) & (size > 0))[span].any()),
                unconverged=bool(np.abs(step[span]).max() > 1e-4),
            )
            for each, base, span in zip(levels, bases, spans, strict=True)
        ]
    )
