"""Every published figure, recomputed with the code that the pages use.

The papers' simulations are here, and the figures that need none in `worked_examples`.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from credcore.engine import Options, Replicated, Values, bootstrap_z
from credcore.examples import example
from credcore.lab import summaries, trials, worked_examples
from credcore.lab.design import Design, Layout
from credcore.lab.running import run
from credcore.lab.trials import Plan
from credcore.lab.worked_examples import Figures

SEED = 1
SIGMAS = 3.5  # standard errors allowed a simulated figure
PAPER_METHODS = ("normal", "percentile", "bc")


class Row(NamedTuple):
    """A reference figure beside ours. `ok` says that they differ by at most `tolerance`."""

    study: str
    figure: str
    published: float
    computed: float
    tolerance: float
    ok: bool


def counts_design(risks: int, periods: int) -> Design:
    """van Giersbergen and Dannenburg's Poisson counts, for which k = 10."""
    return Design("poisson-gamma", Layout.drawn(risks, periods), 1, 0.1, 1)


def _gau_design(risks: int = 5) -> Design:
    return Design("normal", Layout.drawn(risks, 5), 200, 400, 2500)


def _share_noise(share: float, *runs: int) -> float:
    return SIGMAS * float(np.sqrt(share * (1 - share) * sum(1 / each for each in runs)))


def _mean_noise(values: Values) -> float:
    return SIGMAS * float(values.sem())


def ignoring_exposures() -> Figures:
    """Dannenburg's nine fleets without their exposures, and then 200 copies of them."""
    yield from worked_examples.exposure_blind()
    book = example("nine-fleets")
    layout = Layout(np.tile(book.exposure, 200), np.tile(book.lengths, 200))
    design = Design("normal", layout, 440, 26195.97, 695107.0)
    z = run(trials.weights, design, Plan(runs=200, seed=SEED))["z of 1800"]
    yield "mean ẑ of 1,800 such fleets", 0.735, z.mean(), 0.0005 + _mean_noise(z)


def efficiency() -> Figures:
    """The variances of Dubey and Gisler's three estimators of a."""
    for between, published in ((1, (4.13, 5.72, 3.86)), (5, (29.88, 26.12, 24.51))):
        design = Design("normal", Layout.one_in_six(600, 8), 0, between, 5)
        table = summaries.efficiency(
            run(trials.efficiency, design, Plan(runs=2000, seed=SEED)), design
        )
        for theirs, (name, row) in zip(published, table.iterrows(), strict=True):
            yield f"{name}, a = {between}, in the limit", theirs, row.theory, 0.005
            yield (
                f"{name}, a = {between}, simulated",
                theirs,
                row.value,
                SIGMAS * row.band / summaries.BAND,
            )


def bootstrap_coverage() -> Figures:
    """van Giersbergen and Dannenburg's table 1."""
    plan = Plan(runs=4000, seed=SEED, methods=PAPER_METHODS, alphas=(0.05, 0.1, 0.2))
    for risks, periods in product((50, 100), (5, 20)):
        design = counts_design(risks, periods)
        table = summaries.coverage(run(trials.intervals, design, plan), design, plan)
        for (_, row), side in product(table.iterrows(), ("lower", "upper")):
            if not np.isnan(theirs := row[f"{side}_published"]):
                label = f"{row.method}, α = {row.alpha:g}, {risks} × {periods}, {side} miss"
                yield label, theirs, row[f"{side}_miss"], _share_noise(theirs, 4000, 4000)


def truncation() -> Figures:
    """What cutting Z at 0 before the bootstrap does to the normal interval."""
    design, rng, missed = counts_design(50, 5), np.random.default_rng(SEED), []
    for _ in range(160):
        sums = design.simulate(25, rng).sums
        z = bootstrap_z(sums, Options(), design.exposure, resamples=1999, rng=rng).z
        cut = Replicated(np.maximum(z.estimate, 0), np.maximum(z.replicates, 0))
        missed.append(cut.bounds("normal", 0.05)[1] < design.z)
    yield (
        "normal, upper miss if cut at 0 first",
        0.147,
        np.mean(missed),
        _share_noise(0.147, 4000, 4000),
    )


def bounds_against_z() -> Figures:
    """van Giersbergen and Dannenburg's figure 1."""
    plan = Plan(runs=4000, seed=SEED, methods=PAPER_METHODS)
    runs = run(trials.intervals, counts_design(50, 10), plan)
    # The paper gives these in words. They are read at the deciles of ẑ, as a quartic's ends stray.
    curves = summaries.bounds_at(runs, plan, runs.z.quantile(np.arange(1, 10) / 10))
    for method in PAPER_METHODS:
        width = curves[f"{method} high"] - curves[f"{method} low"]
        yield f"{method} narrows as ẑ grows (share of deciles)", 1, (np.diff(width) < 0).mean(), 0
    for end in ("low", "high"):
        above = curves[f"bc {end}"] > curves[f"percentile {end}"]
        yield f"bc lies above percentile, {end} bound (share of deciles)", 1, above.mean(), 0


def sampling_distribution() -> Figures:
    """Gau, Gangopadhyay and Han's figures 1 and 2, and their prior in larger books."""
    design = _gau_design()
    z = run(trials.intervals, design, Plan(runs=20_000, seed=SEED)).z
    yield "true Z", 0.4444, design.z, 0.00005
    yield "P(ẑ = 0), exact", 0.303, summaries.exact_cdf(design, 0.0), 0.0005
    yield "P(ẑ = 0), 1,000 runs", 0.3, (z == 0).mean(), _share_noise(0.3, 1000, len(z))
    for label, share, exact, theirs in (
        ("median", 0.5, 0.360, 0.3565),
        ("97.5% point", 0.975, 0.842, 0.8553),
    ):
        yield f"{label}, exact", exact, summaries.exact_quantile(design, share), 0.0005
        noise = _share_noise(share, 1000, len(z))
        ends = (summaries.exact_quantile(design, share + side * noise) for side in (-1, 1))
        yield f"{label}, 1,000 runs", theirs, z.quantile(share), np.ptp(list(ends)) / 2
    plan = Plan(runs=2000, seed=SEED, methods=("bayes-gau",), alphas=(0.025,))
    for risks, theirs in ((5, 0.89), (20, 0.65), (100, 0.02)):
        design = _gau_design(risks)
        ours = summaries.coverage(run(trials.intervals, design, plan), design, plan).coverage[0]
        yield (
            f"Gau's 95% interval covers, {risks} risks",
            theirs,
            ours,
            0.005 + _share_noise(theirs, 2000, 2000),
        )
        if risks == 5:
            yield "37 of 40 intervals cover", 37 / 40, ours, _share_noise(37 / 40, 40)


def classical_against_bayes() -> Figures:
    """Their tables 4 and 5. The classical estimate is Bühlmann's."""
    design = _gau_design()
    runs = run(trials.errors, design, Plan(runs=8000, seed=SEED))
    measures = {
        "Z, classical": ((runs.z - design.z) ** 2, 0.097, 0.0005, 0.0882),
        "Z, Bayesian": ((runs["bayes z"] - design.z) ** 2, 0.032, 0.0005, 0.0313),
        "premiums, own mean": (runs["own error"], 2500, 0, 2601),
        "premiums, classical": (runs["buhlmann error"], 1680, 5, 1734),
        "premiums, Bayesian": (runs["bayes error"], 1550, 5, 1598),
    }
    for label, (errors, long_run, rounding, fifty) in measures.items():
        yield (
            f"squared error of {label}, long run",
            long_run,
            errors.mean(),
            rounding + _mean_noise(errors),
        )
        yield (
            f"squared error of {label}, 50 runs",
            fifty,
            errors.mean(),
            SIGMAS * errors.std() / 50**0.5,
        )


def autocorrelation() -> Figures:
    """Kremer's iteration beside REML, on uncorrelated years."""
    design = Design("normal", Layout.drawn(2000, 10), 100, 25, 100)
    runs = run(trials.autocorrelation, design, Plan(runs=20, seed=SEED))
    ratio = runs["kremer error"] / runs["reml error"]
    yield "Z by REML", 0.71, runs["reml z"].mean(), 0.005 + _mean_noise(runs["reml z"])
    yield "Z by Kremer's iteration", 0, runs["kremer z"].mean(), 0.005
    yield "its squared error over REML's", 3.5, ratio.mean(), 0.05 + _mean_noise(ratio)


STUDIES = (
    worked_examples.nine_fleets,
    ignoring_exposures,
    worked_examples.several_roots,
    efficiency,
    worked_examples.five_policyholders,
    worked_examples.adjusted_prior,
    bootstrap_coverage,
    truncation,
    bounds_against_z,
    sampling_distribution,
    classical_against_bayes,
    autocorrelation,
    worked_examples.limited_fluctuation,
)


def reproduce() -> Iterator[Row]:
    """Every figure of every study, as soon as it is worked out."""
    for study in STUDIES:
        for figure, *values in study():
            published, computed, tolerance = map(float, values)
            ok = abs(computed - published) <= tolerance
            yield Row(study.__name__.replace("_", "-"), figure, published, computed, tolerance, ok)
