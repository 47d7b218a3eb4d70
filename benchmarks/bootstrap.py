"""The bootstrap beside scipy.stats.bootstrap: `python -m benchmarks.bootstrap`."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import credcore
from benchmarks.timing import fleets, in_turn, line, peak_megabytes, seconds
from credcore.engine.experience.sums import Floats
from credcore.lab.reproduce import bootstrap_coverage, counts_design


def _weighted_z(weight: Floats, mean: Floats, squares: Floats, axis: int, at: float) -> Floats:
    """As a user of SciPy would write it: vectorised, on per-risk sums of ten periods."""
    whole, risks = weight.sum(axis), weight.shape[axis]
    within = squares.sum(axis) / (9 * risks)
    spread = (weight * mean**2).sum(axis) - (weight * mean).sum(axis) ** 2 / whole
    between = (spread - (risks - 1) * within) / (whole - (weight**2).sum(axis) / whole)
    return between / (between + within / at)


def one_interval(risks: int, target: float) -> None:
    """One BCa interval for a book of this many risks."""
    fit = credcore.fit(credcore.read(fleets(risks)))
    sums = fit.book.sums
    data, statistic = (
        (sums.exposure, sums.mean, sums.squares),
        partial(_weighted_z, at=fit.weight()),
    )
    options: dict[str, Any] = {
        "paired": True,
        "n_resamples": 1999,
        "confidence_level": 0.9,
        "batch": 500,
    }
    theirs = seconds(lambda: stats.bootstrap(data, statistic, rng=1, **options), 3)
    ours = seconds(lambda: credcore.z_interval(fit, "bca", rng=1))
    line(
        f"BCa, {risks:,} risks: faster than SciPy by",
        theirs / ours,
        least=target,
        detail=f"{ours:.3f} s, {theirs:.3f} s",
    )


def scipy_table(books: int) -> None:
    """One call a book, on per-risk sums, with all three methods read off its replicates."""
    rng, tails = np.random.default_rng(1), np.array([0.05, 0.1, 0.2, 0.8, 0.9, 0.95])
    normal = stats.norm.ppf(tails)
    for risks, periods in product((50, 100), (5, 20)):

        def statistic(mean: Floats, variance: Floats, axis: int, n: int = periods) -> Floats:
            return 1 - variance.mean(axis) / (n * mean.var(axis, ddof=1))

        for counts in counts_design(risks, periods).simulate(books, rng).ratio:
            table = counts.reshape(risks, periods)
            data = table.mean(1), table.var(1, ddof=1)
            options: dict[str, Any] = {"paired": True, "n_resamples": 1999, "method": "percentile"}
            found = stats.bootstrap(data, statistic, rng=rng, **options)
            z, replicates = statistic(*data, axis=0), found.bootstrap_distribution
            corrected = stats.norm.cdf(2 * stats.norm.ppf(np.mean(replicates <= z)) + normal)
            _ = z + normal * found.standard_error, np.quantile(replicates, [tails, corrected])


def coverage_table() -> None:
    """All 4,000 books of each design. The loop takes its turns between ours, a quarter in each."""
    ours, quarter = in_turn([lambda: list(bootstrap_coverage()), lambda: scipy_table(1000)], 4)
    line(
        "Coverage table: faster than a SciPy loop by",
        4 * quarter / ours,
        least=25,
        detail=f"{ours:.2f} s on two threads, {4 * quarter:.0f} s",
    )


def main() -> None:
    """Print each figure beside its target."""
    one_interval(1_000, 1)
    one_interval(10_000, 8)
    large = "import credcore as c; from benchmarks.timing import fleets\n"
    large += "c.z_interval(c.fit(c.read(fleets(100_000))), 'bca', rng=1)"
    line("BCa, 100,000 risks: peak memory", peak_megabytes(large), "MB", most=500)
    coverage_table()
    table = "from credcore.lab.reproduce import bootstrap_coverage as table; list(table())"
    line("Coverage table: peak memory", peak_megabytes(table), "MB", most=1000)


if __name__ == "__main__":
    main()
