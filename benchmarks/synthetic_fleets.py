"""Synthetic books of single claims, whose true costs are known, with and without drift."""

from typing import Any, NamedTuple

import numpy as np

from credcore import Portfolio
from credcore.listings import Claims
from credcore.sums import Floats


class Design(NamedTuple):
    """Poisson counts and lognormal claims, around a gamma level for each fleet."""

    fleets: int = 100
    years: int = 7
    frequency: float = 0.3
    spread: float = 0.35  # the c.v. of the fleets' lasting frequencies
    severity_spread: float = 0.1
    tail: float = 1.2  # the s.d. of a claim's logarithm
    drift: float = 0.0  # the s.d. of each fleet's AR(1) log frequency
    rho: float = 0.8
    inflation: float = 0.0
    shock: float = 0.0  # the s.d. of the whole book's log level in one year
    listing: bool = False

    def draw(self, seed: int) -> tuple[Portfolio, Floats, Floats]:
        """The book, and for next year each fleet's true cost and actual losses per vehicle."""
        rng, shape = np.random.default_rng(seed), (self.fleets, self.years + 1)
        each = (self.fleets, 1)
        exposure = np.ceil(rng.lognormal(3, 1, each) * rng.uniform(0.8, 1.2, shape))
        wander = rng.normal(0, self.drift, shape)
        for t in range(1, shape[1]):
            wander[:, t] *= np.sqrt(1 - self.rho**2)
            wander[:, t] += self.rho * wander[:, t - 1]
        lasting = rng.gamma(self.spread**-2, self.spread**2, each)
        frequency = self.frequency * lasting * np.exp(wander)
        level = self.inflation * np.arange(shape[1]) + rng.normal(0, self.shock, shape[1])
        severity = 1000 * rng.lognormal(0, self.severity_spread, each) * np.exp(level)
        counts = rng.poisson(frequency * exposure)
        fleet, year = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), shape[1])
        amount = severity[fleet, year] * rng.lognormal(-(self.tail**2) / 2, self.tail, len(fleet))
        ratio = np.bincount(fleet * shape[1] + year, amount, counts.size).reshape(shape) / exposure
        more: dict[str, Any] = {"next_exposure": exposure[:, -1]}
        if self.listing:
            past = year < self.years
            more["claims"] = Claims((fleet * self.years + year)[past], amount[past])
            more["counts"] = counts[:, :-1].ravel().astype(float)
        book = Portfolio.from_grid(ratio[:, :-1], exposure[:, :-1], **more)
        return book, (frequency * severity)[:, -1], ratio[:, -1]


STEADY = {
    "plain": Design(),
    "light tails": Design(tail=0.5),
    "heavy tails": Design(tail=1.8),
    "15 fleets": Design(fleets=15),
    "3 years": Design(years=3),
    "rare claims": Design(fleets=300, frequency=0.03),
    "alike fleets": Design(spread=0.1, severity_spread=0.02),
    "unlike fleets": Design(spread=0.9),
    "listing": Design(listing=True),
    "listing, severities differ": Design(listing=True, severity_spread=0.35),
}
DRIFTING = {
    "drift": Design(drift=0.3),
    "drift, listing": Design(drift=0.3, listing=True),
    "fast drift, many claims": Design(drift=0.25, rho=0.5, frequency=2, tail=0.8),
    "slow drift, 12 years": Design(drift=0.4, rho=0.95, years=12, tail=0.8),
    "inflation of 6%": Design(inflation=0.06),
    "shocks to the whole book": Design(shock=0.15),
}
