"""What each study measures on a block of simulated books, with the code that the pages use."""

from dataclasses import dataclass, replace

import numpy as np

from credcore.engine import (
    BOOTSTRAP_METHODS,
    TILT,
    Floats,
    Options,
    Posterior,
    Replicated,
    Sums,
    TrueCost,
    Values,
    ZEstimates,
    blend,
    bootstrap_z,
    credibility_factor,
    estimators,
    fit_with,
    gau_prior,
    lattice,
    one_level_likelihood,
    wald_bounds,
    z_at,
    z_estimates,
)
from credcore.lab.design import Books, Design

Measures = dict[str, Floats]  # one value for each run


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How many books to simulate, and which intervals to try, each to miss by α on a side."""

    runs: int = 1000
    seed: int = 1
    methods: tuple[str, ...] = ()  # interval methods, and "compound" or "premium"
    alphas: tuple[float, ...] = (0.05,)
    resamples: int = 1999


def _with_noise(sums: Sums) -> Sums:
    """A book without noise has no posterior. It is lent some, so that its batch can go on."""
    silent = sums.squares.sum(axis=-1, keepdims=True) == 0
    return replace(sums, squares=np.where(silent, 1.0, sums.squares))


def _gau(sums: Sums) -> Posterior:
    prior = gau_prior(sums)
    # A book without any variation has no such prior; any will do, as `intervals` voids it.
    means = {n: np.where(v > 0, v, 1.0) for n, v in vars(prior).items() if n.endswith("mean")}
    return Posterior(one_level_likelihood(sums, sums.centre), replace(prior, **means))


def _compound(design: Design, books: Books, resamples: int, rng: np.random.Generator) -> Floats:
    """Replicates of ẑ when the periods of each drawn risk are resampled too."""
    layout, longest = design.layout, design.layout.lengths.max()
    risk = rng.integers(layout.risks, size=(resamples, layout.risks))
    lengths, starts = layout.lengths[risk], (np.cumsum(layout.lengths) - layout.lengths)[risk]
    drawn = rng.integers(lengths[..., np.newaxis], size=(*risk.shape, longest))
    cell = (starts[..., np.newaxis] + drawn).reshape(resamples, -1)
    real = np.arange(longest) < lengths[..., np.newaxis]  # shorter risks are padded
    weight = np.where(real.reshape(cell.shape), layout.exposure[cell], 0.0)
    periods, found = lengths.astype(float), []
    for ratio in books.ratio:
        sums = replace(
            Sums.of(ratio[cell], weight, np.full(layout.risks, longest)), periods=periods
        )
        found.append(z_estimates(sums, Options(), design.exposure).z)
    return np.array(found)


def _premium_ranges(
    design: Design, sums: Sums, estimate: ZEstimates, flat: Posterior, alpha: float
) -> tuple[Floats, Floats]:
    """The range of every risk's true cost, as the Premiums page gives it."""
    points = replace(flat, tilt=TILT).points(lattice(64, 0), lattice(64, 1))
    skewed = design.generator != "normal"
    cost = TrueCost.of_sums(sums, *points, None, skewed=skewed)
    premium = blend(sums, estimate.within, estimate.between, "credibility").premium
    low, high = cost.range(alpha, premium, positive=skewed)
    return low, high


def intervals(design: Design, books: Books, plan: Plan, rng: np.random.Generator) -> Measures:
    """ẑ and each method's bounds. For "premium": the shares of risks missed, and the width."""
    sums, exposure = books.sums, design.exposure
    estimate = z_estimates(sums, Options(), exposure)
    found, noisy = {"z": np.clip(estimate.z, 0, 1)}, estimate.within > 0
    safe = _with_noise(sums)
    flat = Posterior(one_level_likelihood(safe))
    if set(plan.methods) & set(BOOTSTRAP_METHODS):
        studentize = "studentized" in plan.methods
        resampled = bootstrap_z(
            sums, Options(), exposure, resamples=plan.resamples, rng=rng, studentize=studentize
        )
    bounds: Values
    for method in plan.methods:
        if method == "compound":
            (own,) = rng.spawn(1)  # whether or not the other bootstraps have drawn from `rng`
            compound = Replicated(0.0, _compound(design, books, plan.resamples, own))
        for alpha in plan.alphas:
            key = f"{method} {alpha:g}"
            if method == "premium":
                low, high = _premium_ranges(design, sums, estimate, flat, alpha)
                found[f"{key} lower miss"] = (low > books.cost).mean(-1)
                found[f"{key} upper miss"] = (high < books.cost).mean(-1)
                found[f"{key} width"] = (high - low).mean(-1)
                continue
            if method in BOOTSTRAP_METHODS:
                bounds = resampled.bounds(method, alpha)
            elif method == "compound":
                bounds = np.clip(compound.bounds("percentile", alpha), 0, 1)
            elif method in ("exact", "robust"):
                bounds = z_at(wald_bounds(sums, alpha, robust=method == "robust")[:2], exposure)
            else:
                posterior = flat if method == "bayes" else _gau(safe)
                bounds = z_at(posterior.quantiles([alpha, 1 - alpha]).T, exposure)
            found[f"{key} low"] = np.where(noisy, bounds[0], 0)
            found[f"{key} high"] = np.where(noisy, bounds[1], 1)
    return found


def _error(premium: Floats, books: Books) -> Floats:
    return ((premium - books.cost) ** 2).sum(axis=-1)


def errors(design: Design, books: Books, plan: Plan, rng: np.random.Generator) -> Measures:
    """Bühlmann's and the Bayesian Z, and the summed squared error of their premiums."""
    sums = books.sums
    within, between = estimators.variances(sums)
    posterior = _gau(_with_noise(sums))
    lams = posterior.quantiles(lattice(64, 0))
    z = z_at(lams[..., np.newaxis], sums.exposure).mean(axis=-2)
    return {
        "z": credibility_factor(design.exposure, within, np.maximum(between, 0)),
        "bayes z": posterior.mean_z(design.exposure),
        "own error": _error(sums.mean, books),
        "buhlmann error": _error(blend(sums, within, between, "exposure").premium, books),
        "bayes error": _error(z * sums.mean + (1 - z) * np.c_[sums.centre], books),
    }


EFFICIENCY = {
    "unbiased": estimators.unbiased,
    "bichsel-straub": estimators.bichsel_straub,
    "quadratic": estimators.quadratic,
}


def efficiency(design: Design, books: Books, plan: Plan, rng: np.random.Generator) -> Measures:
    """â by each estimator, with s² and the mean known."""
    within = np.full(len(books.cost), design.within)
    return {name: each(books.sums, within, design.mean) for name, each in EFFICIENCY.items()}


def book_sizes(design: Design) -> list[int]:
    """Up to six numbers of risks, from five to the whole book."""
    return sorted(
        {round(size) for size in np.geomspace(min(5, design.layout.risks), design.layout.risks, 6)}
    )


def wrong_weights(design: Design) -> dict[str, Floats]:
    """The true exposures, and two mistakes that might be used in their place."""
    exposure = design.layout.exposure
    return {"true": exposure, "square root": np.sqrt(exposure), "ignored": np.ones_like(exposure)}


def weights(design: Design, books: Books, plan: Plan, rng: np.random.Generator) -> Measures:
    """Estimates and errors under wrong weights, and Bühlmann's ẑ as the book grows."""
    found: Measures = {}
    lengths = design.layout.lengths
    for name, used in wrong_weights(design).items():
        sums = Sums.of(books.ratio, used, lengths)
        within, between = estimators.variances(sums)
        premium = blend(sums, within, between, "credibility").premium
        found |= {f"{name} within": within, f"{name} between": between}
        found[f"{name} error"] = _error(premium, books) / design.layout.risks
    for size in book_sizes(design):
        first = sums.map(lambda values, size=size: values[..., :size])  # type: ignore[misc]
        within, between = estimators.variances(first)
        found[f"z of {size}"] = credibility_factor(
            lengths[:size].mean(), within, np.maximum(between, 0)
        )
    return found


def autocorrelation(design: Design, books: Books, plan: Plan, rng: np.random.Generator) -> Measures:
    """REML beside Kremer's iteration, and beside ignoring the correlation."""
    contenders = {
        "reml": Options(model="ar1"),
        "kremer": Options(model="ar1", between="kremer"),
        "buhlmann-straub": Options(),
    }
    portfolios = [design.portfolio(ratio) for ratio in books.ratio]
    found: Measures = {}
    for name, options in contenders.items():
        fits = [fit_with(book, options) for book in portfolios]
        premiums = np.array([fit.rating.premium for fit in fits])
        found[f"{name} z"] = np.array([fit.z() for fit in fits])
        found[f"{name} rho"] = np.array([fit.rho or 0.0 for fit in fits])
        found[f"{name} error"] = _error(premiums, books) / design.layout.risks
    return found
