"""Synthetic fleets with listed claims and known true costs, for the benchmarks of ranges."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from credcore import Portfolio
from credcore.engine.experience.listings import Claims, Mix
from credcore.engine.experience.sums import Floats
from credcore.engine.experience.valuation import Valuation

MEAN_CLAIM = 1000.0
_TRUCK = 2.5  # times a car's frequency


class Drawn(NamedTuple):
    """One book, and what it does not know."""

    book: Portfolio
    cost: Floats  # each fleet's true cost per vehicle next year
    losses: Floats  # and what it then loses


@dataclass(frozen=True, kw_only=True)
class Fleets:
    """Poisson claims of lognormal size. The defaults are the first reference design."""

    fleets: int = 100
    years: int = 5
    vehicles: tuple[float, float] = (5, 500)  # log-uniform
    frequency: float = 0.15
    claim_cv: float = 2.0
    shape: float = 5.0  # of the levels: 1 / their variance
    lognormal: bool = False  # levels, in place of gamma
    severity_cv: float = 0.0  # of the fleets' mean claims
    drift: float = 0.0  # the yearly standard deviation of a fleet's log level
    market: float = 0.0  # the same, shared by all fleets
    gaps: float = 0.0  # the share of fleets that joined late
    counts: bool = False  # every claim is 1
    listed: bool = True  # else the book has yearly totals only
    ldf: tuple[float, ...] = ()  # the latest years' claims are not all reported yet
    trucks: bool = False  # each fleet has its own changing mix of cars and trucks

    @property
    def k(self) -> float:
        """s² / a, where nothing but the fleets' frequencies differs."""
        return (1 + self.claim_cv**2) * self.shape / self.frequency

    def _levels(self, rng: np.random.Generator) -> Floats:
        size, span = self.fleets, self.years + 1
        level: Floats = rng.gamma(self.shape, 1 / self.shape, (size, 1))
        if self.lognormal:
            level = _lognormal(rng, self.shape**-0.5, (size, 1))
        steps = _lognormal(rng, self.drift, (size, span)) * _lognormal(rng, self.market, (1, span))
        return level * steps.cumprod(axis=1)

    def draw(self, rng: np.random.Generator) -> Drawn:
        """Simulate one more year than the book is shown."""
        size, span = self.fleets, self.years + 1
        vehicles = np.exp(rng.uniform(np.log(self.vehicles[0]), np.log(self.vehicles[1]), size))
        exposure = np.rint(np.c_[vehicles] * rng.uniform(0.85, 1.15, (size, span))).clip(1)
        share = np.zeros((size, span))
        if self.trucks:
            share = rng.uniform(0.1, 0.9, (size, 1)) + rng.uniform(-0.09, 0.09, (size, span))
        frequency = self.frequency * self._levels(rng) * (1 + (_TRUCK - 1) * share)
        reported = np.ones(span)
        reported[self.years - 1 - np.arange(len(self.ldf))] = 1 / np.array(self.ldf)
        counts = rng.poisson(frequency * exposure * reported)
        cell = np.repeat(np.arange(size * span), counts.ravel())
        severity = MEAN_CLAIM * _lognormal(rng, self.severity_cv, (size,))
        amount = severity[cell // span] * _lognormal(rng, self.claim_cv, cell.shape)
        if self.counts:
            amount, severity = np.ones(len(cell)), np.ones(size)
        losses = np.bincount(cell, amount, size * span).astype(float).reshape(size, span)
        listings: dict[str, Any] = {"claims": Claims(cell, amount)} if self.listed else {}
        if self.trucks:
            listings = _by_type(rng, exposure.ravel(), share.ravel(), Claims(cell, amount))
        book = Portfolio.from_grid(
            losses / exposure, exposure, valuation=Valuation(ldf=self.ldf), **listings
        )
        joined = rng.integers(1, self.years, size) * (rng.random(size) < self.gaps)
        book = book.select(book.period >= joined[book.risk]).before(self.years)
        return Drawn(book, frequency[:, -1] * severity, losses[:, -1])


def tiny_policies(rng: np.random.Generator, policies: int, years: int) -> Drawn:
    """Single cars with three rating factors, part years, late joiners and heavy-tailed amounts."""
    codes = {size: rng.choice(size, policies, p=rng.dirichlet([3] * size)) for size in (3, 5, 6)}
    logs = sum(rng.normal(0, 0.25, size)[own] for size, own in codes.items())
    frequency = 0.12 * np.exp(logs) * rng.gamma(2, 0.5, policies)
    exposure = np.minimum(rng.uniform(0.05, 2.5, (policies, years + 1)), 1)
    joined = rng.integers(0, years, policies) * (rng.random(policies) < 0.4)
    exposure[np.arange(years + 1) < np.c_[joined]] = 0
    cell = np.repeat(np.arange(exposure.size), rng.poisson(exposure * np.c_[frequency]).ravel())
    amounts = MEAN_CLAIM * _lognormal(rng, 3.5, cell.shape)
    losses = np.bincount(cell, amounts, exposure.size).astype(float).reshape(exposure.shape)
    seen = np.nonzero(exposure)
    factors: Any = {f"of {n}": pd.Categorical(own[seen[0]].astype(str)) for n, own in codes.items()}
    mix = Mix(np.arange(len(seen[0])), exposure[seen], factors, loss=losses[seen])
    ratio = losses / np.maximum(exposure, 1e-9)
    book = Portfolio.from_grid(ratio, exposure, mix=mix, factors=tuple(factors))
    return Drawn(book.before(years), frequency * MEAN_CLAIM, losses[:, -1])


def with_claim(book: Portfolio, cell: int, amount: float) -> Portfolio:
    """A listed book with one more claim, on the first row of the cell's mix if it has one."""
    claims, mix, here = book.claims, book.mix, np.arange(len(book.ratio)) == cell
    assert claims is not None
    rows = None
    if mix is not None and mix.loss is not None and claims.row is not None:
        rows = np.append(claims.row, np.argmax(mix.cell == cell))
        mix = replace(mix, loss=mix.loss + amount * (np.arange(len(mix.cell)) == rows[-1]))
    return replace(
        book,
        ratio=book.ratio + here * amount / book.exposure,
        counts=None if book.counts is None else book.counts + here,
        claims=Claims(np.append(claims.cell, cell), np.append(claims.amount, amount), rows),
        mix=mix,
    )


def _by_type(
    rng: np.random.Generator, exposure: Floats, share: Floats, claims: Claims
) -> dict[str, Any]:
    """Split each cell, and its claims, between a row of cars and a row of trucks."""
    cells, of_claims = len(exposure), _TRUCK * share / (1 + (_TRUCK - 1) * share)
    row = claims.cell + cells * (rng.random(len(claims.cell)) < of_claims[claims.cell])
    types: Any = pd.Categorical.from_codes(np.repeat([0, 1], cells), pd.Index(["Car", "Truck"]))
    mix = Mix(
        np.tile(np.arange(cells), 2),
        np.concatenate([exposure * (1 - share), exposure * share]),
        {"type": types},
        loss=np.bincount(row, claims.amount, 2 * cells).astype(float),
    )
    return {"claims": Claims(claims.cell, claims.amount, row), "mix": mix, "factors": ("type",)}


def _lognormal(rng: np.random.Generator, cv: float, shape: tuple[int, ...]) -> Floats:
    """With mean 1."""
    variance = np.log1p(cv**2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), shape)
