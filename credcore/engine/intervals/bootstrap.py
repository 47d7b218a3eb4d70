"""The bootstrap over whole risks (van Giersbergen and Dannenburg), for any batch of books."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import scipy

from credcore.engine.experience.sums import Floats, Sums, Values, divide, per_risk
from credcore.engine.models import estimators
from credcore.engine.models.base import Options

BOOTSTRAP_METHODS = ("normal", "percentile", "bc", "bca", "studentized")
Progress = Callable[[float], object]

_CELLS = 1_000_000  # of a count matrix held at one time
_REFITS = 50_000  # books × resamples refitted at one time, so that the work stays in the cache
_JACKKNIFE_GROUPS = 200


class ZEstimates(NamedTuple):
    """Z and the structural parameters: of one book, or of each book or resample of a batch.

    Attributes
    ----------
    z : float or ndarray
        Not cut to [0, 1]; −∞ where the sample shows no difference between risks at all.
    within, between, collective : float or ndarray
        s², a and m. The last is None unless weights were given for it.
    """

    z: Values
    within: Values
    between: Values
    collective: Values


def _effective_exposure(sums: Sums, known: float | None) -> Values:
    """n₀, for which 1 + λ n₀ is the ratio of the two mean squares."""
    denominator = estimators.moment_denominator(sums, sums.exposure, known)
    return divide(denominator, estimators.between_freedom(sums, known))


def z_estimates(
    sums: Sums, options: Options, exposure: Values, weights: Floats | None = None
) -> ZEstimates:
    """Estimate Z, not cut to [0, 1], with the parameters behind it.

    A negative a is taken at the effective exposure n₀, which puts the pole of a w / (a w + s²) just
    where the between mean square reaches 0, so no sample can pass it. With equal exposures n₀ = w.

    Parameters
    ----------
    sums, options : Sums, shape (..., risks), and Options
        The books, and the estimators to use.
    exposure : float
        w, the exposure whose Z is wanted.
    weights : ndarray, shape (risks,), optional
        Those of the collective, if it is wanted.
    """
    known = options.known
    within, between = estimators.variances(
        sums, options.within, options.between or "unbiased", known
    )
    if options.between not in (None, "unbiased"):
        # These stop at 0, which would spoil the normal interval as any truncation does.
        below = np.minimum(estimators.unbiased(sums, within, known), 0)
        between = np.where(between == 0, below, between)
    signal = between * np.where(between < 0, _effective_exposure(sums, known), exposure)
    whole = signal + within
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.where(whole > 1e-9 * within, signal / whole, -np.inf)
    collective = None if weights is None else estimators.scatter(sums, weights).mean
    return ZEstimates(z, within, between, collective)


def log_ratio(sums: Sums) -> tuple[Values, Values]:
    """log(within / between mean square), and its standard error by the influence function."""
    _, mean, squares = estimators.scatter(sums, sums.exposure)
    residual, offset, weighted = sums.total(sums.squares), mean - sums.centre, sums.exposure
    # A risk's influence is Σ multiple × term; only the multiples vary with the resample.
    with np.errstate(divide="ignore", invalid="ignore"):
        parts = [
            (1 / residual, sums.squares),
            (-1 / sums.freedom, sums.periods - 1),
            (1 / sums.risks, np.ones(sums.size)),
            (-1 / squares, weighted * sums.deviation**2),
            (2 * offset / squares, weighted * sums.deviation),
            (-(offset**2) / squares, weighted),
        ]
        variance: Values = 0.0
        for one, other in combinations_with_replacement(parts, 2):
            times = 1 if one is other else 2
            variance = variance + times * one[0] * other[0] * sums.total(one[1] * other[1])
        ratio = np.log(residual / sums.freedom * (sums.risks - 1) / squares)
        return ratio, np.sqrt(np.maximum(variance, 0))


def count_matrices(risks: int, resamples: int, rng: np.random.Generator) -> Iterator[Floats]:
    """How often each of `resamples` draws from `rng` takes each of so many `risks`.

    They come in blocks of bounded size, each of shape (resamples in the block, risks).
    """
    block = max(8, _CELLS // risks)
    for start in range(0, resamples, block):
        rows = min(block, resamples - start)
        picks = rng.integers(risks, size=(rows, risks))
        picks += np.arange(0, rows * risks, risks)[:, np.newaxis]
        counts = np.bincount(picks.ravel(), minlength=rows * risks)
        yield counts.reshape(rows, risks).astype(float)


def _order_statistic(ordered: Floats, share: Values) -> Values:
    size = ordered.shape[-1]
    rank = np.minimum(np.maximum(np.rint(share * (size + 1)), 1), size).astype(np.intp)
    rows = np.arange(0, ordered.size, size).reshape(ordered.shape[:-1])
    return ordered.ravel()[rows + rank - 1].astype(float)


@dataclass(frozen=True, eq=False)
class Replicated:
    """A statistic with its bootstrap replicates, from which its intervals are read.

    The percentile interval is Efron's (1979), the bias-corrected one his (1981) and BCa his (1987).

    Attributes
    ----------
    estimate, replicates : ndarray, shape (...) and (..., resamples)
        The statistic on the data, and on each resample.
    jackknife : callable, optional
        Gives it with each risk left out in turn. Only BCa calls it.
    """

    estimate: Values
    replicates: Floats
    jackknife: Callable[[], Floats] | None = None

    @cached_property
    def ordered(self) -> Floats:
        """The replicates from least to greatest.

        A batch of simulated books is rounded to seven digits, which sorts twice as fast. Rounding
        keeps the order, so each bound is still the same replicate.
        """
        ordered = self.replicates.astype(np.float32 if self.replicates.ndim > 1 else float)
        ordered.sort()
        return ordered

    @cached_property
    def error(self) -> Values:
        """The standard deviation of the finite replicates."""
        finite = np.isfinite(self.replicates)
        if finite.all():
            return self.replicates.std(axis=-1, ddof=1)
        return np.ma.filled(np.ma.array(self.replicates, mask=~finite).std(-1, ddof=1), np.inf)

    @cached_property
    def bias(self) -> Values:
        """z₀: the normal score of the share of replicates at or below the estimate."""
        size = self.replicates.shape[-1]
        below = np.count_nonzero(self.replicates <= per_risk(self.estimate), axis=-1)
        return scipy.special.ndtri(np.clip(below, 0.5, size - 0.5) / size)

    @cached_property
    def acceleration(self) -> Values:
        """BCa's correction for skewness, from the jackknife."""
        assert self.jackknife is not None
        with np.errstate(invalid="ignore"):
            values = self.jackknife()
            gap = values.mean(axis=-1, keepdims=True) - values
            return np.nan_to_num(divide((gap**3).sum(-1), 6 * (gap**2).sum(-1) ** 1.5))

    def bounds(self, method: str, alpha: float) -> list[Values]:
        """The uncut bounds by "normal", "percentile", "bc" or "bca", each to miss by `alpha`."""
        tails = scipy.special.ndtri(alpha), scipy.special.ndtri(1 - alpha)
        if method == "normal":
            centre = np.maximum(self.estimate, -np.finfo(float).max)
            return [centre + tail * self.error for tail in tails]
        if method == "percentile":
            return [_order_statistic(self.ordered, share) for share in (alpha, 1 - alpha)]
        speed = self.acceleration if method == "bca" else 0.0
        moved = (self.bias + tail for tail in tails)
        shares = (
            scipy.special.ndtr(self.bias + x / np.maximum(1 - speed * x, 1e-9)) for x in moved
        )
        return [_order_statistic(self.ordered, share) for share in shares]


def _side_by_side(blocks: Iterable[Sequence[Values]], length: int) -> list[Values]:
    """Join each field of the blocks along its last axis. A field of None stays None.

    All go into one array as they arrive: the allocator then reuses its memory from call to call,
    where separate arrays spend a third of the time on fresh pages.
    """
    joined, start = None, 0
    for block in blocks:
        *batch, width = block[0].shape
        if joined is None:
            joined = np.empty((len(block), *batch, length))
        for whole, part in zip(joined, block, strict=True):
            if part is not None:
                whole[..., start : start + width] = part
        start += width
    assert joined is not None
    return [None if part is None else whole for whole, part in zip(joined, block, strict=True)]


def _jackknife(sums: Sums, refit: Callable[[Sums], ZEstimates], options: Options) -> ZEstimates:
    if options.between in (None, "unbiased"):
        return refit(sums.left_out())
    # Weights that depend on the estimate need a refit each, so risks go out in groups.
    groups = np.arange(min(sums.size, _JACKKNIFE_GROUPS))
    group = np.arange(sums.size) % len(groups)
    blocks = np.array_split(groups, min(len(groups), 1 + len(groups) * sums.size // _CELLS))
    kept = ((group != np.c_[block]).astype(float) for block in blocks)
    return ZEstimates(*_side_by_side((refit(sums.resampled(each)) for each in kept), len(groups)))


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """What `bootstrap_z` found. Every bootstrap interval is read off it."""

    sums: Sums
    exposure: float
    estimate: ZEstimates
    replicates: ZEstimates
    jackknife: Callable[[], ZEstimates]
    pivots: Floats | None  # for the studentized interval

    def of(self, name: str) -> Replicated:
        """The field of `ZEstimates` with this `name`, with its replicates."""
        jackknife = self.jackknife  # not `self`: a cycle would keep the replicates in memory
        estimate, replicates = getattr(self.estimate, name), getattr(self.replicates, name)
        return Replicated(estimate, replicates, lambda: getattr(jackknife(), name))

    @cached_property
    def z(self) -> Replicated:
        """Z with its replicates, kept so that every method shares one sort."""
        return self.of("z")

    def bounds(self, method: str, alpha: float) -> list[Values]:
        """The interval for Z. Only now is anything cut to [0, 1]."""
        if method != "studentized":
            return [np.clip(bound, 0, 1) for bound in self.z.bounds(method, alpha)]
        assert self.pivots is not None
        ratio, error = log_ratio(self.sums)
        scale = self.exposure / _effective_exposure(self.sums, None)
        tails = Replicated(0.0, self.pivots).bounds("percentile", alpha)
        with np.errstate(over="ignore", invalid="ignore"):
            bounds = [
                1 - 1 / (1 + scale * np.maximum(np.expm1(t * error - ratio), 0)) for t in tails
            ]
        return [np.nan_to_num(bound, nan=end) for end, bound in enumerate(bounds)]


def _pivots(sample: Sums, observed: Values) -> Floats:
    """The studentized `log_ratio` of each resample."""
    ratio, error = log_ratio(sample)
    with np.errstate(divide="ignore", invalid="ignore"):
        pivots = (ratio - observed) / np.nan_to_num(error, nan=0, posinf=0)
    return np.nan_to_num(pivots, nan=0, posinf=1e30, neginf=-1e30)


def bootstrap_z(
    sums: Sums,
    options: Options,
    exposure: float,
    *,
    resamples: int,
    rng: np.random.Generator,
    studentize: bool = False,
    weights: Floats | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """Resample whole risks and estimate Z afresh (van Giersbergen and Dannenburg, section 3).

    Parameters
    ----------
    sums, options, exposure, weights
        As in `z_estimates`. The books of a batch all share the same draws.
    resamples, rng : int and Generator
        How many resamples to draw, and from what.
    studentize : bool
        Whether to keep the pivots that the studentized interval needs.
    progress : callable, optional
        Is told the share that is done.
    """
    refit = partial(z_estimates, options=options, exposure=exposure, weights=weights)
    observed = per_risk(log_ratio(sums)[0]) if studentize else None
    rows = max(1, _REFITS * sums.size // sums.mean.size)

    def blocks() -> Iterator[tuple[Values, ...]]:
        done = 0
        for counts in count_matrices(sums.size, resamples, rng):
            for start in range(0, len(counts), rows):
                sample = sums.resampled(counts[start : start + rows])
                yield *refit(sample), _pivots(sample, observed) if studentize else None
            done += len(counts)
            if progress is not None:
                progress(done / resamples)

    *replicates, pivots = _side_by_side(blocks(), resamples)
    jackknife = cache(partial(_jackknife, sums, refit, options))
    return Bootstrap(sums, exposure, refit(sums), ZEstimates(*replicates), jackknife, pivots)
