"""Actual against expected: the one step that deals with maturity, mix and a manual rate.

A cell's expected loss is its exposure × maturity × relativity, in units of one fully developed
unit of the base level. Any model then runs on loss over that, with that as its weight.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from credcore.engine.assumptions import relativities
from credcore.engine.assumptions.maturity import age_and_term, cell_maturity, maturity_notes
from credcore.engine.assumptions.relativities import Relativities, Typed
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.experience.valuation import Valuation
from credcore.engine.wording import listed, number


@dataclass(frozen=True, eq=False)
class Tariff:
    """What one unit of a row of the mix costs, as a multiple of the collective."""

    relativities: Relativities | None = None
    average_manual: float | None = None  # so that the collective stays a rate per unit

    @classmethod
    def of(cls, book: Portfolio, mature: Floats, typed: Typed) -> Self:
        """The tariff estimated from `book`, whose cells have the maturity `mature`."""
        mix = book.mix
        if mix is None:
            return cls(
                relativities.estimate_relativities(book, mature, typed) if book.factors else None
            )
        exposure, average = mix.exposure * mature[mix.cell], None
        if mix.manual is not None:
            average = float(np.average(mix.manual, weights=exposure))
            exposure = exposure * mix.manual / average
        return cls(
            relativities.estimate_relativities(book, exposure, typed) if book.factors else None,
            average,
        )

    @property
    def varies(self) -> bool:
        """Whether one row can cost more than another."""
        return self.relativities is not None or self.average_manual is not None

    def of_rows(self, mix: Mix) -> Floats:
        """The multiple for each row."""
        multiple: Floats = np.ones(len(mix.cell))
        if self.relativities is not None:
            multiple = self.relativities.of_rows(mix)
        if self.average_manual is not None and mix.manual is not None:
            multiple = multiple * mix.manual / self.average_manual
        return multiple

    def averaged(self, mix: Mix | None, size: int, otherwise: float = 1.0) -> Floats:
        """The multiple for each of `size` cells, or risks, that the rows of `mix` make up."""
        if mix is None or not self.varies:
            return np.full(size, otherwise)
        cost = np.bincount(mix.cell, mix.exposure * self.of_rows(mix), size)
        return divide(cost, np.bincount(mix.cell, mix.exposure, size), otherwise)


def _severity_power(book: Portfolio, relativity: Floats) -> float:
    """From 0, where a dearer mix has more claims, to 1, where it has larger ones."""
    if book.counts is None:
        return 0.0
    counts = np.maximum(np.nan_to_num(book.counts), 0)
    losses = np.maximum(book.ratio, 0) * book.exposure * (counts > 0)
    if not losses.any():
        return 0.0
    logs, power = np.log(relativity), 0.0
    for _ in range(4):  # Newton's method, until counts and losses lean alike to the dearer cells
        weights = counts * relativity**power
        mean = np.average(logs, weights=weights)
        variance = np.average((logs - mean) ** 2, weights=weights) + 1e-6
        power = float(np.clip(power + (np.average(logs, weights=losses) - mean) / variance, 0, 1))
    return power


@dataclass(frozen=True, eq=False)
class Expected:
    """A record, what was expected of each of its cells, and the `book` that a model is given.

    Attributes
    ----------
    record : Portfolio
        The experience in the file's own units.
    maturity : ndarray, shape (cells,)
        The share of each cell's ultimate loss that should be known.
    tariff : Tariff
        The relativities and manual rates, estimated after Ohlsson (2008).
    typical : float
        The book's average relativity, for a risk whose mix is not known.
    severity_power : float
        A cell's mean claim goes as its relativity to this power, from 0 to 1.
    """

    record: Portfolio
    maturity: Floats
    tariff: Tariff
    typical: float = 1.0
    severity_power: float = 0.0

    @classmethod
    def of(
        cls,
        record: Portfolio,
        typed: Typed | None = None,
        *,
        claim_cap: float | None = None,
        like: Self | None = None,
    ) -> Self:
        """Estimate the relativities, or take those of `like`. Cells yet to start are dropped.

        With `claim_cap` the relativities come from capped claims, as one large claim can sway a
        level as it can a risk.
        """
        mature = cell_maturity(record)
        if not (started := mature > 0).all():
            record, mature = record.with_next_period().select(started), mature[started]
        if like is not None:
            return cls(record, mature, like.tariff, like.typical, like.severity_power)
        basis = record.claims_capped(claim_cap) if claim_cap and record.factors else record
        found = cls(record, mature, Tariff.of(basis, mature, typed or {}))
        if not found.tariff.varies:
            return found
        typical = float(np.average(found.relativity, weights=record.exposure))
        return replace(
            found, typical=typical, severity_power=_severity_power(basis, found.relativity)
        )

    @property
    def applies(self) -> bool:
        """Whether maturity or mix changes anything on the record's way to the model."""
        return self.record.valuation.applies or self.tariff.varies

    @cached_property
    def earned(self) -> Floats:
        """The share of each cell's exposure that has been on cover so far."""
        valuation = self.record.valuation
        if not valuation.applies or valuation.earned:
            return np.ones(len(self.maturity))
        age, term = age_and_term(self.record)
        return np.clip(age / term, 0, 1)

    @cached_property
    def relativity(self) -> Floats:
        """The average relativity of each cell's mix, shape (cells,)."""
        return self.tariff.averaged(self.record.mix, len(self.record.ratio), self.typical)

    @cached_property
    def scale(self) -> Floats:
        """The relativity of each risk's mix next period. It turns a model's rates into users'."""
        mix = self.record.coming_mix if self.tariff.varies else None
        return self.tariff.averaged(mix, len(self.record.risks), self.typical)

    @property
    def _weighted_counts(self) -> Floats | None:
        """Counts share the amounts' exposure, though they are known sooner and vary less by mix."""
        counts, valuation = self.record.counts, self.record.valuation
        if counts is None:
            return None
        if valuation.count_pattern:
            counted = replace(valuation, pattern=valuation.count_pattern)
            counts = counts * self.maturity / counted.maturity(*age_and_term(self.record))
        return counts * (self.relativity / self.typical) ** self.severity_power

    @cached_property
    def book(self) -> Portfolio:
        """The same losses, on expected units of exposure."""
        record = self.record
        if not self.applies:
            return record
        multiple = self.maturity * self.relativity
        return replace(
            record,
            weighted_counts=self._weighted_counts,
            ratio=record.ratio / multiple,
            exposure=record.exposure * multiple,
            next_exposure=record.coming_exposure * self.scale,
            valuation=Valuation(),
            factors=(),
            mix=None,
            next_mix=None,
            claims=record.claims and replace(record.claims, row=None),
        )

    @property
    def unit(self) -> str:
        """What the collective is the rate of, such as "Car"; empty without rating factors."""
        found = self.tariff.relativities
        return " / ".join(f.levels.labels[f.base] for f in found.factors) if found else ""

    @property
    def warnings(self) -> list[str]:
        """The notes that no one should quote without reading."""
        fitted, found = self.tariff.relativities, []
        for factor in fitted.factors if fitted else ():
            name = factor.levels.factor
            if factor.vague:
                found.append(
                    f"The losses are not split by {name}, and say too little of what each "
                    "level costs, so its relativities are held near 1. Give your own."
                )
            elif factor.unconverged:
                other = " or another factor" if len(self.record.factors) > 1 else ""
                found.append(
                    f"The relativities of {name} may be far out: the estimate could not separate "
                    f"them from the {self.record.words.risks}' own differences{other}. Type your "
                    "own for every level."
                )
        return found

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What this step did, and what it could not do."""
        found, words = maturity_notes(self.record), self.record.words
        if self.tariff.average_manual is not None:
            found.append(
                f"Each {words.risk} is measured against its manual rates, which average "
                f"{number(self.tariff.average_manual)}. The collective sets their level."
            )
        if (fitted := self.tariff.relativities) is None:
            return tuple(found)
        found.append(
            f"Rated by {listed(self.record.factors)}: the collective and k are for {self.unit}, "
            f"and each {words.risk}'s rates are for its own mix next {words.period}."
        )
        found += self.warnings
        for factor in fitted.factors:
            thin = (factor.weight < 0.5) & np.isnan(factor.typed)
            thin &= factor.exposure > 0
            if labels := [factor.levels.labels[level] for level in np.flatnonzero(thin)]:
                found.append(
                    f"{factor.levels.factor} has too few losses to rate "
                    f"{listed(labels, 5)} alone, so each is held near the average."
                )
        return tuple(found)
