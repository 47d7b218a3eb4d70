"""Where each risk's true cost lies: its posterior, a mixture of normals over the parameters."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from credcore.intervals.joint import Joint
from credcore.models.base import blend
from credcore.models.buhlmann import BuhlmannStraub
from credcore.portfolio import Portfolio
from credcore.sums import Floats, Ints, Sums, Values, divide

# Under the flat prior alone, books whose â falls near 0 get ranges that are too narrow: 90% ranges
# cover 86% at 50 risks and Z = 1/3. Leaning the prior by Z to this power brings that to 87-88%.
TILT = 0.2


@dataclass(frozen=True, eq=False)
class TrueCost:
    """Equally likely normals, on the axis before the risks."""

    centre: Floats
    sd: Floats

    @classmethod
    def of_sums(cls, sums: Sums, within: Values, between: Values, known: float | None) -> Self:
        mixed = blend(sums.widened(), within, between, "credibility" if known is None else known)
        return cls(mixed.premium, np.sqrt(mixed.error))

    @classmethod
    def of(cls, joint: Joint, book: Portfolio) -> Self:
        """For the risks of `book`. The more risks, the less the parameters are in doubt."""
        model = joint.model
        if isinstance(model, BuhlmannStraub):
            points = joint.points(int(np.clip(32_000 // len(book.risks), 3, 256)))
            known = None if isinstance(model.collective, str) else model.collective
            return cls.of_sums(model.sums(book), points.within, points.between[0], known)
        models = joint.models(int(np.clip(200_000 // len(book.ratio), 3, 64)))
        ratings = [each.rate(book) for each in models]
        return cls(np.array([r.premium for r in ratings]), np.sqrt([r.error for r in ratings]))

    def take(self, risks: Ints | slice) -> Self:
        return type(self)(self.centre[..., risks], self.sd[..., risks])

    def below(self, cost: Values) -> Floats:
        """The chance that the true cost is under `cost`."""
        gap = np.expand_dims(np.atleast_1d(cost), -2) - self.centre
        return ndtr(divide(gap, self.sd, 40 * np.sign(gap))).mean(axis=-2)

    def quantile(self, share: float) -> Floats:
        """By Newton's method, kept within the quantiles of the single normals."""
        each = self.centre + ndtri(share) * self.sd
        low, high, cost = each.min(axis=-2), each.max(axis=-2), each.mean(axis=-2)
        if (high - low <= 0.01 * self.sd[..., 0, :]).all():
            return cost
        for _ in range(40):
            score = (cost[..., np.newaxis, :] - self.centre) / self.sd
            miss = ndtr(score).mean(axis=-2) - share
            density = (np.exp(-(score**2) / 2) / self.sd).mean(axis=-2) / np.sqrt(2 * np.pi)
            low, high = np.where(miss < 0, cost, low), np.where(miss > 0, cost, high)
            step = cost - divide(miss, density, np.inf)
            cost = np.where((step >= low) & (step <= high), step, (low + high) / 2)
            if np.abs(miss).max() < 0.02 * min(share, 1 - share):
                break
        return cost

    def range(self, alpha: float, premium: Floats, *, positive: bool) -> tuple[Floats, Floats]:
        """Stretched where need be to hold the premium that it will stand beside."""
        low, high = self.quantile(alpha), self.quantile(1 - alpha)
        return np.minimum(np.maximum(low, 0) if positive else low, premium), np.maximum(
            high, premium
        )


def box_shares(alpha: float) -> Floats:
    return np.array([alpha, max(alpha, 0.25), 0.5, min(1 - alpha, 0.75), 1 - alpha])
