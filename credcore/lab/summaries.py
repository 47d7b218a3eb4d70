"""From the runs of a trial to the figures of a study, beside what theory says."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import fdtr, fdtri

from credcore.engine import (
    Floats,
    Values,
    credibility_factor,
    expected_estimates,
    noise_multiple,
    sum_by_risk,
)
from credcore.examples import ASSETS
from credcore.lab import trials
from credcore.lab.design import Design
from credcore.lab.trials import Plan

BAND = 1.96  # Monte Carlo standard errors in a 95% band


@cache
def published_misses() -> pd.DataFrame:
    """Table 1 of van Giersbergen and Dannenburg. One cell is illegible in print."""
    table = pd.read_csv(ASSETS / "published" / "bootstrap_misses.csv")
    return table.set_index(["alpha", "risks", "periods", "method"]).sort_index()


def _published(design: Design, alpha: float, method: str) -> tuple[float, float]:
    layout, table = design.layout, published_misses()
    theirs = design.generator == "poisson-gamma" and layout.balanced and layout.exposure[0] == 1
    key = (alpha, layout.risks, layout.lengths[0], method)
    if theirs and np.allclose([design.mean, design.between], [1, 0.1]) and key in table.index:
        lower, upper = table.to_numpy()[table.index.get_loc(key)]
        return lower, upper
    return np.nan, np.nan


def coverage(runs: pd.DataFrame, design: Design, plan: Plan) -> pd.DataFrame:
    """Miss rates and widths, a row for each method and α.

    As in the papers, a miss is named after the bound that fails: `lower_miss` is the share of
    intervals above the truth. `lower_too_often` says that it exceeds α by more than `band`.
    """
    rows = []
    for method in plan.methods:
        for alpha in plan.alphas:
            key = f"{method} {alpha:g}"
            if method == "premium":
                lower, upper, width = (
                    runs[f"{key} {n}"] for n in ("lower miss", "upper miss", "width")
                )
            else:
                low, high = runs[f"{key} low"], runs[f"{key} high"]
                lower, upper, width = low > design.z, high < design.z, high - low
            band = BAND * np.sqrt(alpha * (1 - alpha) / len(runs))
            row = {"method": method, "alpha": alpha, "coverage": 1 - lower.mean() - upper.mean()}
            row["coverage_band"] = BAND * np.std(lower.astype(float) + upper) / np.sqrt(len(runs))
            published = _published(design, alpha, method)
            for side, missed, theirs in zip(
                ("lower", "upper"), (lower, upper), published, strict=True
            ):
                row |= {f"{side}_miss": missed.mean(), f"{side}_published": theirs}
                row[f"{side}_too_often"] = missed.mean() > alpha + band
            spread = BAND * np.std(width) / np.sqrt(len(runs))
            rows.append(row | {"band": band, "width": width.mean(), "width_band": spread})
    return pd.DataFrame(rows)


def trusted(table: pd.DataFrame) -> pd.Series | None:
    """The narrowest interval that misses too often on neither side, nor on both together."""
    slack = np.maximum(table.coverage_band, 0.02)
    covers = table.coverage + slack >= 1 - 2 * table.alpha
    good = table[covers & ~table.lower_too_often & ~table.upper_too_often]
    return None if good.empty else good.iloc[int(good.width.argmin())]


def bound_curves(runs: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """`bounds_at` over the bulk of the simulated ẑ."""
    low, high = runs.z.quantile([0.005, 0.995])
    return bounds_at(runs, plan, np.linspace(low, high, 60))


def bounds_at(runs: pd.DataFrame, plan: Plan, estimates: Values) -> pd.DataFrame:
    """The quartic regression of each bound on ẑ, at these estimates."""
    z, grid = runs.z.to_numpy(), np.asarray(estimates)
    centre, scale = z.mean(), z.std() or 1.0
    basis, ahead = (np.vander((values - centre) / scale, 5) for values in (z, grid))
    curves = {}
    for method in plan.methods:
        for end in ("low", "high"):
            bounds = runs[f"{method} {plan.alphas[0]:g} {end}"].to_numpy()
            curves[f"{method} {end}"] = np.clip(ahead @ np.linalg.lstsq(basis, bounds)[0], 0, 1)
    return pd.DataFrame(curves, index=pd.Index(grid, name="z"))


def _freedoms(design: Design) -> tuple[int, int]:
    layout = design.layout
    return layout.risks - 1, len(layout.exposure) - layout.risks


def exact_cdf(design: Design, z: Values) -> Floats | None:
    """P(ẑ ≤ z) in a balanced normal book, where (1 − Z) / (1 − ẑ) has an F distribution."""
    if design.generator != "normal" or not design.layout.balanced:
        return None
    return fdtr(*_freedoms(design), (1 - design.z) / np.maximum(1 - z, 1e-12))


def exact_quantile(design: Design, share: float) -> float:
    """The ẑ below which this share of balanced normal books falls."""
    return max(0.0, 1 - (1 - design.z) / float(fdtri(*_freedoms(design), share)))


def _means(values: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(values)
    return pd.DataFrame(
        {"value": table.mean(), "band": BAND * table.std(ddof=0) / len(table) ** 0.5}
    )


def factor_errors(runs: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The mean squared error of Bühlmann's ẑ and of the posterior mean of Z."""
    return _means(
        {"buhlmann": (runs.z - design.z) ** 2, "bayes": (runs["bayes z"] - design.z) ** 2}
    )


def by_contender(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The mean of one measure for each contender that has it."""
    ending = f" {measure}"
    return _means({name.removesuffix(ending): runs[name] for name in runs if name.endswith(ending)})  # type: ignore[attr-defined]


def asymptotic_variances(design: Design) -> dict[str, float]:
    """N Var(â) for 6N risks. In the limit each estimator has fixed weights: w, Z or Z²."""
    exposure = sum_by_risk(design.layout.exposure, design.layout.lengths)
    z = credibility_factor(exposure, design.within, design.between)
    spread = design.between + design.within / exposure
    return {
        name: float(len(z) / 3 * ((u * spread) ** 2).sum() / u.sum() ** 2)
        for name, u in zip(trials.EFFICIENCY, (exposure, z, z**2), strict=True)
    }


def efficiency(runs: pd.DataFrame, design: Design) -> pd.DataFrame:
    """N Var(â) of each estimator, simulated and in the limit."""
    scaled = {
        n: design.layout.risks / 6 * (runs[n] - runs[n].mean()) ** 2 for n in trials.EFFICIENCY
    }
    return _means(scaled).assign(theory=pd.Series(asymptotic_variances(design)))


def steadiest(runs: pd.DataFrame) -> list[str]:
    """The estimator of a that varies least, and any that the runs cannot tell from it."""
    estimates = runs[list(trials.EFFICIENCY)]
    squares = (estimates - estimates.mean()) ** 2
    least = squares[squares.mean().idxmin()]
    gaps = _means({name: squares[name] - least for name in trials.EFFICIENCY})  # on the same books
    return list(gaps.index[gaps.value <= gaps.band + 1e-6 * least.mean()])


def growth(runs: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Bühlmann's ẑ by size of book, beside the constant factor of the same risks."""
    layout, sizes = design.layout, trials.book_sizes(design)
    multiple = noise_multiple(np.ones_like(layout.exposure), layout.exposure, layout.lengths)
    limit = [
        credibility_factor(1 / multiple[:size].mean(), design.within, design.between)
        for size in sizes
    ]
    estimates = runs[[f"z of {size}" for size in sizes]]
    low, middle, high = np.quantile(estimates, [0.05, 0.5, 0.95], axis=0)
    table = {"low": low, "median": middle, "high": high, "constant": np.array(limit)}
    return pd.DataFrame(table, index=pd.Index(sizes, name="risks"))


def weight_costs(runs: pd.DataFrame, design: Design) -> pd.DataFrame:
    """For each weighting, the premiums' error, and the mean ŝ² and â beside their theory."""
    layout, table = design.layout, by_contender(runs, "error")
    theory = [
        expected_estimates(used, layout.exposure, layout.lengths, design.within, design.between)
        for used in trials.wrong_weights(design).values()
    ]
    for name, expected in zip(("within", "between"), np.transpose(theory), strict=True):
        table[name], table[f"{name}_theory"] = by_contender(runs, name).value, expected
    return table
