"""Do the default 90% intervals cover? `python -m benchmarks.coverage [--runs N] [--seed N]`"""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from credcore import Portfolio, fit, premium_intervals, z_interval
from credcore.examples import example
from credcore.lab import running, summaries, trials
from credcore.lab.design import Design, Layout
from credcore.sums import Floats

TRUTH = (440.0, 26196.0, 695107.0)


def _hundred(rng: np.random.Generator) -> Layout:
    sizes = rng.lognormal(2, 1, (100, 1)) * rng.uniform(0.8, 1.2, (100, 5))
    return Layout.of_grid(np.ceil(sizes))


def reference_designs(rng: np.random.Generator) -> dict[str, Design]:
    layouts = {"nine fleets": Layout.of_book(example()), "100 risks": _hundred(rng)}
    tails = {"normal": ("normal", 1), "cv 1": ("lognormal", 1), "cv 3": ("lognormal", 3)}
    return {
        f"{book}, {tail}": Design(generator, layout, *TRUTH, claim_cv=cv)
        for book, layout in layouts.items()
        for tail, (generator, cv) in tails.items()
    }


def other_designs(seed: int) -> dict[str, Design]:
    sixty = Layout.of_book(example("sixty-fleets"))
    return {
        "5 × 5, normal": Design("normal", Layout.drawn(5, 5), 200, 400, 2500),
        "20 × 4, normal, low Z": Design("normal", Layout.drawn(20, 4, 1, seed), 100, 25, 400),
        "50 × 5, counts": Design("poisson-gamma", Layout.drawn(50, 5), 1, 0.1, 1),
        "200 × 3, rare counts": Design(
            "poisson-gamma", Layout.drawn(200, 3, 1, seed), 0.2, 0.02, 0.2
        ),
        "30 × 8, gamma claims, cv 2": Design(
            "gamma", Layout.drawn(30, 8, 0.7, seed), 100, 900, 5000, 2
        ),
        "sixty fleets, cv 2": Design("lognormal", sixty, 900, 90_000, 2e7, 2),
        "15 × 6, cv 4": Design("lognormal", Layout.drawn(15, 6, 1, seed), 100, 1600, 12_000, 4),
        "400 × 5, cv 2, wide sizes": Design(
            "lognormal", Layout.drawn(400, 5, 1.5, seed), 100, 900, 9000, 2
        ),
    }


def fresh_designs(seed: int) -> dict[str, Design]:
    """None of these played a part in choosing the methods' constants."""
    return {
        "7 × 4, normal": Design("normal", Layout.drawn(7, 4, 0.8, seed), 50, 90, 300),
        "25 × 10, counts": Design("poisson-gamma", Layout.drawn(25, 10, 0.5, seed), 2, 0.5, 2),
        "40 × 3, cv 1.5": Design(
            "lognormal", Layout.drawn(40, 3, 1.2, seed), 300, 8000, 20_000, 1.5
        ),
        "70 × 7, cv 3": Design(
            "lognormal", Layout.drawn(70, 7, 0.6, seed), 500, 20_000, 150_000, 3
        ),
        "150 × 2, gamma claims": Design("gamma", Layout.drawn(150, 2, 1, seed), 80, 600, 1500, 1),
        "250 × 6, cv 2.5": Design(
            "lognormal", Layout.drawn(250, 6, 0.9, seed), 100, 1200, 9000, 2.5
        ),
    }


def measure(designs: dict[str, Design], runs: int, seed: int) -> pd.DataFrame:
    plan = trials.Plan(runs=runs, seed=seed, methods=("robust", "exact", "premium"))
    rows = {}
    for name, design in designs.items():
        found = summaries.coverage(running.run(trials.intervals, design, plan), design, plan)
        robust, exact, premium = 100 * found.coverage
        width = found.width[0] / found.width[1]
        rows[name] = {"Z": robust, "exact": exact, "width / exact": width, "premium": premium}
    table = pd.DataFrame(rows).T
    return table.assign(met=table.Z.between(87, 95) & table.premium.between(87, 93))


def further_book(
    model: str, rng: np.random.Generator
) -> tuple[Portfolio, dict[str, float], Floats]:
    """40 risks × 8 periods with m = 100, a = 25 and s² = 200; the true factors, and true costs."""
    exposure = Layout.drawn(40, 8, 0.7).exposure.reshape(40, 8)
    rho = 0.4 * ("ar1" in model)
    design = Design("normal", Layout.of_grid(exposure), 100, 25, 200, rho=rho)
    if model == "poisson":
        design = Design("poisson-gamma", design.layout, 1, 0.125, 1)
    books, segment = design.simulate(1, rng), np.arange(40) // 5
    ratio, cost, truth = (
        books.ratio[0].reshape(40, 8),
        books.cost[0],
        {"Z": trials.correlated_z(design)},
    )
    if model == "hierarchical":
        effect = rng.normal(0, 6, 8)[segment]
        ratio, cost = ratio + np.c_[effect], cost + effect
    if "trend" in model:
        time = np.arange(9) - np.average(np.arange(8), weights=exposure.sum(0))
        slope = rng.normal(2, 1.5, 40)
        ratio, cost = ratio + np.outer(slope, time[:8]), cost + slope * time[8]
    book = Portfolio.from_grid(
        ratio, exposure, segments={"segment": pd.Categorical(segment.astype(str))}
    )
    return book, truth | ({"rho": rho} if rho else {}), cost


def further_models(runs: int, seed: int) -> pd.DataFrame:
    models: dict[str, dict[str, Any]] = {
        "ar1": {"model": "ar1"},
        "hierarchical": {"model": "hierarchical"},
        "trend": {"model": "trend"},
        "trend, origin": {"model": "trend", "intercept": "origin"},
        "trend, ar1 errors": {"model": "trend", "errors": "ar1"},
        "poisson": {"within": "poisson"},
    }
    rows = {}
    for name, options in models.items():
        rng, hits = np.random.default_rng(seed), []
        for _ in range(runs):
            book, truth, cost = further_book(name, rng)
            found = fit(book, **options)
            interval, ranges = z_interval(found), premium_intervals(found)
            bounds = interval.parameters | {"Z": (interval.low, interval.high)}
            hit = {
                key: float(bounds[key][0] <= value <= bounds[key][1])
                for key, value in truth.items()
            }
            hits.append(hit | {"premium": ((ranges.low <= cost) & (cost <= ranges.high)).mean()})
        rows[name] = 100 * pd.DataFrame(hits).mean()
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    groups = {
        "The six reference designs": reference_designs(np.random.default_rng([given.seed, 0, 1])),
        "Further designs used in development": other_designs(given.seed),
        "Designs not used in development": fresh_designs(given.seed),
    }
    for title, designs in groups.items():
        print(title)
        table = measure(designs, given.runs, given.seed)
        print(table.round(2).to_string())
        print(f"mean width / exact: {table['width / exact'].mean():.2f} (target: at most 1.35)\n")
    print(f"The further models, {given.runs // 2:,} runs each")
    print(further_models(given.runs // 2, given.seed).round(1).to_string(na_rep=""))


if __name__ == "__main__":
    main()
