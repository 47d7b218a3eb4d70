"""The bootstrap over whole risks (van Giersbergen and Dannenburg), for any batch of books."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from credcore.models import estimators
from credcore.models.base import Options
from credcore.sums import Floats, Sums, Values, divide, per_risk

METHODS = ("normal", "percentile", "bc", "bca", "studentized")
Progress = Callable[[float], object]

_CELLS = 1_000_000  # of a count matrix held at one time
_JACKKNIFE_GROUPS = 200


class Estimates(NamedTuple):
    z: Values  # untruncated; −∞ where the sample shows no difference between risks at all
    within: Values
    between: Values
    collective: Values


def _effective_exposure(sums: Sums, known: float | None) -> Values:
    """n₀, for which 1 + λ n₀ is the ratio of the two mean squares."""
    spread = estimators.spread(sums, sums.exposure, known)
    return divide(spread, estimators.between_freedom(sums, known))


def estimates(
    sums: Sums, options: Options, exposure: Values, weights: Floats | None = None
) -> Estimates:
    """ẑ at `exposure`, untruncated, with its parts and the collective under `weights`, if given.

    A negative a is taken at the exposure n₀, which puts the pole of a w / (a w + s²) just where
    the between mean square reaches 0, so no sample can pass it. With equal exposures n₀ = w.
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
    z = divide(signal, whole * (whole > 1e-9 * within), -np.inf)
    collective = None if weights is None else estimators.scatter(sums, weights).mean
    return Estimates(z, within, between, collective)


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
    """How often each resample takes each risk, a bounded block of resamples at a time."""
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
    return ordered.ravel()[rows + rank - 1]


@dataclass(frozen=True, eq=False)
class Replicated:
    """One statistic with its replicates on the last axis."""

    estimate: Values
    replicates: Floats
    jackknife: Callable[[], Floats] | None = None

    @cached_property
    def ordered(self) -> Floats:
        return np.sort(self.replicates)

    @cached_property
    def error(self) -> Values:
        finite = np.isfinite(self.replicates)
        if finite.all():
            return self.replicates.std(axis=-1, ddof=1)
        return np.ma.filled(np.ma.array(self.replicates, mask=~finite).std(-1, ddof=1), np.inf)

    @cached_property
    def bias(self) -> Values:
        size = self.replicates.shape[-1]
        below = np.count_nonzero(self.replicates <= per_risk(self.estimate), axis=-1)
        return ndtri(np.clip(below, 0.5, size - 0.5) / size)

    @cached_property
    def acceleration(self) -> Values:
        assert self.jackknife is not None
        with np.errstate(invalid="ignore"):
            values = self.jackknife()
            gap = values.mean(axis=-1, keepdims=True) - values
            return np.nan_to_num(divide((gap**3).sum(-1), 6 * (gap**2).sum(-1) ** 1.5))

    def bounds(self, method: str, alpha: float) -> list[Values]:
        tails = ndtri(alpha), ndtri(1 - alpha)
        if method == "normal":
            centre = np.maximum(self.estimate, -np.finfo(float).max)
            return [centre + tail * self.error for tail in tails]
        if method == "percentile":
            return [_order_statistic(self.ordered, share) for share in (alpha, 1 - alpha)]
        speed = self.acceleration if method == "bca" else 0.0
        moved = (self.bias + tail for tail in tails)
        shares = (ndtr(self.bias + x / np.maximum(1 - speed * x, 1e-9)) for x in moved)
        return [_order_statistic(self.ordered, share) for share in shares]


def _jackknife(sums: Sums, refit: Callable[[Sums], Estimates], options: Options) -> Estimates:
    if options.between in (None, "unbiased"):
        return refit(sums.left_out())
    # Weights that depend on the estimate need a refit each, so risks go out in groups.
    groups = np.arange(min(sums.size, _JACKKNIFE_GROUPS))
    group = np.arange(sums.size) % len(groups)
    blocks = np.array_split(groups, min(len(groups), 1 + len(groups) * sums.size // _CELLS))
    return _joined([refit(sums.resampled(1.0 * (group != np.c_[block]))) for block in blocks])


@dataclass(frozen=True, eq=False)
class Bootstrap:
    sums: Sums
    exposure: float
    estimate: Estimates
    replicates: Estimates
    jackknife: Callable[[], Estimates]
    pivots: Floats | None  # for the studentized interval

    def of(self, name: str) -> Replicated:
        jackknife = self.jackknife  # not `self`: a cycle would keep the replicates in memory
        estimate, replicates = getattr(self.estimate, name), getattr(self.replicates, name)
        return Replicated(estimate, replicates, lambda: getattr(jackknife(), name))

    @cached_property
    def z(self) -> Replicated:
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


def _joined(blocks: list[Estimates]) -> Estimates:
    if len(blocks) == 1:
        return blocks[0]
    columns = zip(*blocks, strict=True)
    return Estimates(*(None if c[0] is None else np.concatenate(c, axis=-1) for c in columns))


def resample(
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
    """Refit `resamples` resamples of every book in `sums`, which all share the same draws."""
    refit = partial(estimates, options=options, exposure=exposure, weights=weights)
    blocks, pivots, done = [], [], 0
    observed = per_risk(log_ratio(sums)[0]) if studentize else None
    for counts in count_matrices(sums.size, resamples, rng):
        sample = sums.resampled(counts)
        blocks.append(refit(sample))
        if studentize:
            ratio, error = log_ratio(sample)
            with np.errstate(divide="ignore", invalid="ignore"):
                pivot = (ratio - observed) / np.nan_to_num(error, nan=0, posinf=0)
            pivots.append(np.nan_to_num(pivot, nan=0, posinf=1e30, neginf=-1e30))
        done += len(counts)
        if progress is not None:
            progress(done / resamples)
    joined = np.concatenate(pivots, axis=-1) if studentize else None
    jackknife = cache(partial(_jackknife, sums, refit, options))
    return Bootstrap(sums, exposure, refit(sums), _joined(blocks), jackknife, joined)
