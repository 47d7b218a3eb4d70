"""Two distributions for losses yet to come: from a book's own past misses, or from two moments."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from credcore.engine.experience.sums import Floats, Ints, Values, divide

_LOGITS = np.sinh(np.linspace(-3.2, 3.2, 65))  # of the shares at which quantiles are kept
_WINDOWS = 32  # of neighbours by size, between which quantiles are interpolated
_SAMPLE = 5000  # the most cells that the knee is fitted on
_NOTHING = 0.01  # of its forecast: a loss below that stands for a period without a claim


@dataclass(frozen=True, eq=False)
class Compound:
    """A Poisson number of claims, taken as its chance of no claim and else a gamma.

    Uncounted claims are taken to be exponential in size.
    Where losses are not `skewed`, or their mean is not positive, it is a normal.
    """

    mean: Floats
    variance: Floats
    skewed: bool
    claims: Values = 0.0  # the expected number, where the book counts them

    def _parts(self) -> tuple[Floats, Floats, Floats]:
        """The chance of a claim, and the shape and the scale of the losses if there is one."""
        exponential = np.clip(divide(2 * self.mean**2, self.variance, 1.0), 1e-9, 1e12)
        claims = np.maximum(self.claims, exponential)  # a heavier tail is more claims, not fewer
        some = -np.expm1(-claims)
        shape = 1 / (2 * some / exponential - np.exp(-claims))
        return some, shape, self.mean / (some * shape)

    def quantile(self, share: float) -> Floats:
        """The loss that is not exceeded with this probability."""
        normal = self.mean + scipy.special.ndtri(share) * np.sqrt(self.variance)
        some, shape, scale = self._parts()
        gamma = scale * scipy.special.gammainccinv(shape, np.minimum((1 - share) / some, 1))
        return np.where(self.skewed & (self.mean > 0), gamma, normal)

    def exceeds(self, amount: Values) -> Floats:
        """The chance of a loss above `amount`."""
        normal = scipy.special.ndtr(divide(self.mean - amount, np.sqrt(self.variance)))
        some, shape, scale = self._parts()
        gamma = some * scipy.special.gammaincc(shape, np.maximum(divide(amount, scale), 0))
        return np.where(self.skewed & (self.mean > 0), np.where(amount < 0, 1, gamma), normal)


@dataclass(frozen=True)
class Scores:
    """Puts the misses of small and large risks on one footing.

    A loss's variance is taken to grow as size × (size + knee): chance rules below the knee, and
    error in the level above it. Skewed losses are compared by their square roots, and their size
    is the forecast loss; the size of others is the exposure.
    """

    skewed: bool
    knee: float

    def _root(self, loss: Floats) -> Floats:
        return np.sign(loss) * np.sqrt(np.abs(loss)) if self.skewed else loss

    def _scale(self, size: Floats) -> Floats:
        return np.sqrt(size + self.knee if self.skewed else size * (size + self.knee))

    def of(self, loss: Floats, forecast: Floats, size: Floats) -> Floats:
        """The score of each loss against its forecast."""
        return np.asarray(divide(self._root(loss) - self._root(forecast), self._scale(size)))

    def loss(self, score: Floats, forecast: Floats, size: Floats) -> Floats:
        """The loss that has this score."""
        root = self._root(forecast) + score * self._scale(size)
        if not self.skewed:
            return root
        loss = np.maximum(root, 0) ** 2
        return np.where(loss < _NOTHING * forecast, 0.0, loss)

    @classmethod
    def fitted(cls, loss: Floats, forecast: Floats, size: Floats, *, skewed: bool) -> Self:
        """The scoring whose knee makes the scores most alike, by Laplace's likelihood."""
        cells = np.flatnonzero(loss > 0) if skewed else np.arange(len(loss))
        cells = cells[:: 1 + len(cells) // _SAMPLE]

        def deviance(scores: Self) -> float:
            misses = np.abs(scores.of(loss[cells], forecast[cells], size[cells]))
            return float(np.log(misses.mean() + 1e-300) + np.log(scores._scale(size[cells])).mean())

        knees = size.mean() * 2.0 ** np.arange(-10, 6)
        return min((cls(skewed, float(knee)) for knee in knees), key=deviance)


def _quantiles(scores: Floats) -> Floats:
    """The quantiles of `scores` at `_LOGITS`. Past the extremes they fall off exponentially."""
    scores, size = np.sort(scores), len(scores)
    logits = scipy.special.logit(np.arange(1, size + 1) / (size + 1))
    tenth = size // 10
    low, high = scores[tenth] - scores[:tenth].mean(), scores[-tenth:].mean() - scores[-tenth - 1]
    beyond = _LOGITS - np.clip(_LOGITS, logits[0], logits[-1])
    return np.asarray(np.interp(_LOGITS, logits, scores) + beyond * np.where(beyond < 0, low, high))


@dataclass(frozen=True, eq=False)
class Misses:
    """How a book's losses have scattered around their forecasts, among risks of like size."""

    scores: Scores
    sizes: Floats  # at the middle of each window of neighbours, rising
    quantiles: Floats  # of the scores: windows × _LOGITS

    @classmethod
    def of(
        cls, loss: Floats, forecast: Floats, size: Floats, period: Ints, *, skewed: bool
    ) -> Self:
        """From past cells, each with the forecast made before its `period`."""
        order = np.argsort(size)  # also for the knee's sample, which must not go by risks' names
        scores = Scores.fitted(loss[order], forecast[order], size[order], skewed=skewed)
        # A miss shared by the whole book need not recur, so each tail is the wider of two: as the
        # misses were, and as they would have been with each period's total known.
        shared = np.bincount(period, loss - forecast), np.bincount(period, size)
        levelled = forecast + size * divide(*shared)[period]
        both = [scores.of(loss, centre, size)[order] for centre in (forecast, levelled)]
        width = min(len(loss), max(100, int(2 * len(loss) ** (2 / 3))))
        starts = np.unique(np.linspace(0, len(loss) - width, _WINDOWS).astype(int))
        found = np.array([[_quantiles(each[i : i + width]) for i in starts] for each in both])
        quantiles = np.where(_LOGITS < 0, found.min(axis=0), found.max(axis=0))
        return cls(scores, size[order[starts + width // 2]], quantiles)

    def quantile(self, share: float, forecast: Floats, size: Floats) -> Floats:
        """The loss that is not exceeded with this probability."""
        logit = scipy.special.logit(share)
        by_window = [np.interp(logit, _LOGITS, window) for window in self.quantiles]
        return self.scores.loss(np.interp(size, self.sizes, by_window), forecast, size)

    def exceeds(self, amount: Floats, forecast: Floats, size: Floats) -> Floats:
        """The chance of a loss above `amount`: the inverse of `quantile`."""
        score = self.scores.of(amount, forecast, size)
        place = np.interp(size, self.sizes, np.arange(len(self.sizes)))
        left, part = place.astype(int), place % 1
        right = np.minimum(left + 1, len(self.sizes) - 1)

        def at(column: Ints) -> Floats:
            return (1 - part) * self.quantiles[left, column] + part * self.quantiles[right, column]

        column = np.zeros(len(size), dtype=np.intp)
        for step in (32, 16, 8, 4, 2, 1):  # bisect for the last quantile under each score
            column = np.where(at(column + step) <= score, column + step, column)
        onward = np.clip(divide(score - at(column), at(column + 1) - at(column), 1.0), 0, 1)
        logit = _LOGITS[column] + onward * np.diff(_LOGITS)[column]
        return np.asarray(scipy.special.expit(-logit))
