"""A cap for each claim, and a load for what lies above it that no single claim can rule."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from credcore.engine.experience.sums import Floats
from credcore.engine.level.estimates import NINETY, Estimate
from credcore.engine.level.listing import LARGE

# A tail's weight is 1 over Pareto's index. Liability claims are usually given an index a little
# under 2, and that view counts as so many claims.
_USUAL_WEIGHT, _AS_CLAIMS = 0.54, 60
_HEAVIEST = 0.75  # at a weight of 1 a Pareto's mean is infinite
_SEVERAL = 4  # claims that show a size to be no freak
_FURTHEST = 1.5  # in logs: no claim counts as further above the start of the tail


@dataclass(frozen=True, eq=False)
class ClaimsCurve:
    """The claims at their final cost in next period's money: their own sizes, then Pareto's.

    The tail takes the place of the largest few, so it matters how many they are and hardly how
    large. Its start is averaged over several ranks, around half the root of the number of claims.
    """

    amounts: Floats  # falling

    @cached_property
    def cap(self) -> float:
        """The amount that 97% of the claims stay within."""
        return float(np.quantile(self.amounts, LARGE))

    @cached_property
    def _tails(self) -> tuple[Floats, Floats, Floats]:
        """For each start: the claims above it, its amount, and a credible Hill estimate."""
        size = len(self.amounts)
        ranks = np.linspace(0.25, 0.75, 9) * np.sqrt(size)
        ranks = np.minimum(ranks, (1 - LARGE) * (size - 1))
        starts = np.interp(ranks, np.arange(size), self.amounts)
        top = self.amounts[: int(ranks.max()) + 1]
        logs = np.log(np.maximum(top / starts[:, np.newaxis], 1))
        # What that limit takes from a usual tail is put back.
        own = np.minimum(logs, _FURTHEST).sum(axis=1) / -np.expm1(-_FURTHEST / _USUAL_WEIGHT)
        # Claims that stop at a policy's limit have no tail, whatever is usual.
        usual = np.minimum(_USUAL_WEIGHT, 2 * own / ranks)
        weights = np.minimum((own + _AS_CLAIMS * usual) / (ranks + _AS_CLAIMS), _HEAVIEST)
        return ranks + 0.5, starts, weights

    @cached_property
    def load(self) -> Estimate:
        """What lies above the cap, as a share of what lies within it."""
        claims, starts, weights = self._tails
        large = self.amounts[self.amounts > self.cap]
        own = np.minimum(large, starts[:, np.newaxis]) - self.cap
        tail = claims * starts * weights / (1 - weights)
        doubt = 2 / claims + 1 / ((claims + _AS_CLAIMS) * (1 - weights) ** 2)
        variance = np.mean((own**2).sum(axis=1) + tail**2 * doubt)
        within = np.minimum(self.amounts, self.cap).sum()
        # One or two huge claims are luck, but what several reach, less its error, is a floor.
        several = np.minimum(large, max(self.amounts[_SEVERAL - 1], self.cap)) - self.cap
        above = max(np.mean(own.sum(axis=1) + tail), several.sum() - np.sqrt(several @ several))
        variance = max(variance, several @ several)
        return Estimate(float(above / within), float(np.sqrt(variance) / within))

    @property
    def own_load(self) -> float:
        """The load that the book's own large claims would give."""
        return float(self.amounts.sum() / np.minimum(self.amounts, self.cap).sum() - 1)

    @property
    def table(self) -> pd.DataFrame:
        """At up to 200 amounts: the `share` of claims that reach each, with its 90% range, the
        `fitted` share in the tail, and the share of the cost that lies `above`.
        """
        size, positive = len(self.amounts), np.count_nonzero(self.amounts)
        ranks = np.unique(np.rint(np.geomspace(1, positive, 200)).astype(int))[::-1]
        amounts, (claims, starts, weights) = self.amounts[ranks - 1], self._tails
        beyond = np.maximum(amounts[:, np.newaxis] / starts, 1) ** (-1 / np.maximum(weights, 0.01))
        fitted = np.where(amounts >= starts.max(), (claims * beyond).mean(axis=1) / size, np.nan)
        margin = np.exp(NINETY * np.sqrt(1 / ranks - 1 / size))
        above = np.cumsum(self.amounts)[ranks - 1] - ranks * amounts
        columns = {"amount": amounts, "share": ranks / size, "low": ranks / size / margin}
        columns |= {"high": np.minimum(ranks / size * margin, 1), "fitted": fitted}
        return pd.DataFrame(columns | {"above": above / self.amounts.sum()})
