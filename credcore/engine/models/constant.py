"""One Z for every risk, and what wrong weights do to the estimates (Dannenburg)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Values, divide, sum_by_risk
from credcore.engine.models.base import Options, Rating, credibility_factor, squared_error
from credcore.engine.models.buhlmann import Buhlmann, BuhlmannStraub


def noise_multiple(used: Floats, true: Floats, lengths: Ints) -> Floats:
    """Each risk's c_j: the variance of its mean under the weights `used`, in units of s².

    `used` and the `true` exposures have shape (cells,), and `lengths`, shape (risks,), counts each
    risk's cells. See Dannenburg, section 2.2.
    """
    return divide(sum_by_risk(used**2 / true, lengths), sum_by_risk(used, lengths) ** 2)


def expected_estimates(
    used: Floats, true: Floats, lengths: Ints, within: float, between: float
) -> tuple[Values, Values]:
    """The expected estimates of s² and a under wrong weights: Dannenburg's (11) and (13).

    Parameters
    ----------
    used, true : ndarray, shape (cells,)
        The weights that the estimators are given, and the true exposures.
    lengths : ndarray of int, shape (risks,)
        The number of cells of each risk.
    within, between : float
        The true s² and a.
    """
    lengths = lengths[lengths > 0]
    weight, multiple = sum_by_risk(used, lengths), noise_multiple(used, true, lengths)
    noise = within * ((used / true).sum() - weight @ multiple) / (lengths - 1).sum()
    net = weight * (1 - weight / weight.sum())
    return noise, (net @ (between + within * multiple) - (len(lengths) - 1) * noise) / net.sum()


@dataclass(frozen=True, eq=False, kw_only=True)
class Constant(BuhlmannStraub):
    """The one Z that is best if every risk must have the same: Dannenburg's (18).

    Attributes
    ----------
    own_mean : str
        Whether Z weighs each risk's "plain" mean or its exposure-"weighted" one.
    noise_scale : float
        On s², where exposures are all alike and each risk's own variance stands in: his (30).
    weight : float, optional
        The one exposure that sets Z, 1 / mean c_j, when that is held fixed.
    """

    TITLE = "Constant factor"
    WEIGHS_BY_EXPOSURE = False

    own_mean: str = "plain"
    noise_scale: float = 1.0
    weight: float | None = None

    @classmethod
    def variants(cls, options: Options) -> tuple[str, ...]:
        """The own mean may be plain or weighted."""
        return ("own_mean",)

    @classmethod
    def described(cls, options: Options) -> str:
        """Its title, with the kind of own mean that `options` chooses."""
        return f"{cls.TITLE}, on {options.own_mean} means"

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """Bühlmann-Straub's s² and a for `book`, with the scale on s² that it needs."""
        model = replace(super().estimate(book, options), own_mean=options.own_mean)
        if options.within == "poisson" or model.within == 0 or np.ptp(book.exposure):
            return model
        sums = book.sums.observed()
        own_variance = divide(sums.squares, sums.periods - 1, model.within)
        scale = (own_variance / sums.periods).sum() / (model.within / sums.periods).sum()
        return replace(model, noise_scale=float(scale))

    def rate(self, book: Portfolio) -> Rating:
        """Every risk's premium: the one Z, on its plain or its weighted own mean."""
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
        """This model with the collective and Z held at their values for `book`."""
        return replace(super().pinned(book), weight=float(self.rate(book).weight.max()))

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """One effective exposure for every risk."""
        noise = r"\sum_t \frac1{w_{jt} n_j^2}" if self.own_mean == "plain" else r"1/w_j"
        return [rf"c_j = {noise}, \qquad w = \frac{{J}}{{\sum_j c_j}}"]
