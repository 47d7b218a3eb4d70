"""One factor for every risk, and what wrong weights do to the estimates (Dannenburg)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Values, divide, sum_by_risk
from credcore.engine.models.base import Options, Rating, credibility_factor, squared_error
from credcore.engine.models.buhlmann import Buhlmann, BuhlmannStraub


def noise_multiple(used: Floats, true: Floats, lengths: Ints) -> Floats:
    """c_j: the variance of a risk's `used`-weighted mean, in units of s²."""
    return divide(sum_by_risk(used**2 / true, lengths), sum_by_risk(used, lengths) ** 2)


def expected_estimates(
    used: Floats, true: Floats, lengths: Ints, within: float, between: float
) -> tuple[Values, Values]:
    """E[s²*] and E[a*] when the cells are weighted by `used` although `true` holds."""
    lengths = lengths[lengths > 0]
    weight, multiple = sum_by_risk(used, lengths), noise_multiple(used, true, lengths)
    noise = within * ((used / true).sum() - weight @ multiple) / (lengths - 1).sum()
    net = weight * (1 - weight / weight.sum())
    return noise, (net @ (between + within * multiple) - (len(lengths) - 1) * noise) / net.sum()


@dataclass(frozen=True, eq=False, kw_only=True)
class Constant(BuhlmannStraub):
    """The one Z that is best if every risk must have the same."""

    TITLE = "Constant factor"
    WEIGHS_BY_EXPOSURE = False

    own_mean: str = "plain"
    # Without exposures, each risk's own variance stands in for them: Dannenburg's (30).
    noise_scale: float = 1.0
    weight: float | None = None  # 1 / mean c_j, when that is held fixed

    @classmethod
    def variants(cls, options: Options) -> tuple[str, ...]:
        """The own mean may be plain or weighted."""
        return ("own_mean",)

    @classmethod
    def described(cls, options: Options) -> str:
        """With the kind of own mean."""
        return f"{cls.TITLE}, on {options.own_mean} means"

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """With Bühlmann-Straub's s² and a."""
        model = replace(super().estimate(book, options), own_mean=options.own_mean)
        if options.within == "poisson" or model.within == 0 or np.ptp(book.exposure):
            return model
        sums = book.sums.observed()
        own_variance = divide(sums.squares, sums.periods - 1, model.within)
        scale = (own_variance / sums.periods).sum() / (model.within / sums.periods).sum()
        return replace(model, noise_scale=float(scale))

    def rate(self, book: Portfolio) -> Rating:
        """On the plain or the weighted own mean."""
        averaging = Buhlmann if self.own_mean == "plain" else BuhlmannStraub
        own = averaging.sums(book).mean
        seen = book.lengths > 0
        multiple = noise_multiple(averaging.weights(book), book.exposure, book.lengths)
        weight = seen * (self.weight or 1 / (self.noise_scale * multiple[seen].mean()))
        z = credibility_factor(weight, self.within, self.used_between)
        means = {"credibility": own[seen].mean(), "exposure": book.sums.centre}
        collective = float(means.get(str(self.collective), self.collective))
        return Rating(
            collective=collective,
            weight=weight,
            own=own,
            complement=np.full(len(own), collective),
            z=z,
            premium=z * own + (1 - z) * collective,
            error=squared_error(z, self.within * multiple, self.used_between),
        )

    def pinned(self, book: Portfolio) -> Self:
        """With Z held too, as one more risk would move it."""
        return replace(super().pinned(book), weight=float(self.rate(book).weight.max()))

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """One effective exposure for every risk."""
        noise = r"\sum_t \frac1{w_{jt} n_j^2}" if self.own_mean == "plain" else r"1/w_j"
        return [rf"c_j = {noise}, \qquad w = \frac{{J}}{{\sum_j c_j}}"]
