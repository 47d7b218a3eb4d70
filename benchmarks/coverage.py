"""Do the default 90% intervals cover? `python -m benchmarks.coverage [PART] [--scale X] [--seed N]`

PART is `costs` (the default) for the ranges of true costs, `z` for the interval for Z, or `models`
for both under the further models.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.fleets import MEAN_CLAIM, Fleets
from credcore import Portfolio, WhatIfs, fit, premium_intervals, price, z_interval
from credcore.engine.experience.sums import Floats
from credcore.examples import example
from credcore.lab import running, summaries, trials
from credcore.lab.design import Design, Layout

TRUTH = (440.0, 26196.0, 695107.0)
CAPS = {
    "no cap": WhatIfs(),
    "claims capped": WhatIfs(claim_cap=5 * MEAN_CLAIM),
    "years capped": WhatIfs(cap=2),
}
REFERENCE = {
    "100 × 5, 5-500 vehicles": Fleets(),
    "1-100 vehicles": Fleets(vehicles=(1, 100)),
    "50-5,000 vehicles": Fleets(vehicles=(50, 5000)),
    "claims of cv 5": Fleets(claim_cv=5),
    "gamma(1.5) levels": Fleets(shape=1.5),
    "15 fleets × 8 years": Fleets(fleets=15, years=8),
}
DEVELOPMENT = {
    "counts": Fleets(counts=True),
    "gamma(20) levels": Fleets(shape=20),
    "severities differ": Fleets(severity_cv=0.3, lognormal=True),
}
FRESH = {  # none of these played a part in choosing the constants
    "immature years": Fleets(fleets=80, years=4, ldf=(2.2, 1.3, 1.05), shape=4),
    "cars and trucks": Fleets(fleets=120, trucks=True, frequency=0.1, claim_cv=2.5),
    "both, late joiners": Fleets(years=6, trucks=True, ldf=(1.6, 1.15), gaps=0.3, shape=7),
    "lognormal levels": Fleets(fleets=60, years=7, lognormal=True, shape=3, claim_cv=1.5),
    "300 × 3, 2-200": Fleets(fleets=300, years=3, vehicles=(2, 200), frequency=0.25, claim_cv=3),
    "30 × 10, 10-2,000": Fleets(fleets=30, years=10, vehicles=(10, 2000), shape=10, claim_cv=1),
}
DRIFTING = {
    "no drift": Fleets(years=8),
    "fleets drift 15% a year": Fleets(years=8, drift=0.15),
    "large fleets drift 10%": Fleets(years=8, drift=0.1, vehicles=(50, 2000)),
    "the market drifts 7% too": Fleets(years=8, drift=0.1, market=0.07),
}


def _fifths(values: Floats, rng: np.random.Generator) -> Floats:
    """0 to 4 within one book; ties fall at random."""
    return np.asarray(np.lexsort((rng.random(len(values)), values)).argsort() * 5 // len(values))


def _outcomes(
    design: Fleets, books: int, seed: int, model: str, caps: dict[str, WhatIfs]
) -> Iterator[pd.DataFrame]:
    rng = np.random.default_rng(seed)
    for _ in range(books):
        book, cost, _ = design.draw(rng)
        own, size = _fifths(book.sums.mean, rng), _fifths(book.sums.exposure, rng)
        for cap, what_ifs in caps.items():
            ranges = price(book, what_ifs, model=model).cost_ranges
            low, high, _ = ranges.bounds(0.9)
            told = bool(ranges.broken_assumptions)
            found = {"under": cost < low, "over": cost > high, "own": own, "size": size}
            yield pd.DataFrame(found | {"cap": cap, "told": told})


def _summary(cases: pd.DataFrame) -> dict[str, Any]:
    held = 100 * ~(cases.under | cases.over)
    under, over = 100 * cases.under.mean(), 100 * cases.over.mean()
    fifths = {by: held.groupby(cases[by]).mean() for by in ("own", "size")}
    met = 87 <= held.mean() <= 93 and 3 <= under <= 7 and 3 <= over <= 7
    return (
        {"held": held.mean(), "under": under, "over": over}
        | {f"by {by}": " ".join(f"{x:.0f}" for x in each) for by, each in fifths.items()}
        | {"met": met and all(each.between(84, 95).all() for each in fifths.values())}
        | {"warned": 100 * cases.told.mean()}
    )


def cost_ranges(
    designs: dict[str, Fleets], fleets: int, seed: int, model: str, caps: dict[str, WhatIfs]
) -> pd.DataFrame:
    """How often the true cost lay in, under and over its range, for about `fleets` fleets a row."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for name, design in designs.items():
        books = max(fleets // design.fleets, fleets // 100)
        used = {cap: w for cap, w in caps.items() if not (design.counts and w.claim_cap)}
        cases = pd.concat(_outcomes(design, books, seed, model, used), ignore_index=True)
        rows |= {(name, cap): _summary(cases[cases.cap == cap]) for cap in used}
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows))


def without_book(design: Fleets, seed: int) -> pd.DataFrame:
    """Each fleet priced alone, with the true k and collective."""
    fleets, rows = design.fleets, {}
    book, cost, _ = design.draw(rng := np.random.default_rng(seed))
    given = WhatIfs(k=design.k, collective=design.frequency * MEAN_CLAIM)
    fifths = {"own": _fifths(book.sums.mean, rng), "size": _fifths(book.sums.exposure, rng)}
    totals, told = replace(book, claims=None), replace(given, spread=design.shape**-0.5)
    ways = {
        "the spread": (totals, told),
        "its claims": (book, given),
        "yearly totals": (totals, given),
    }
    for name, (source, what_ifs) in ways.items():
        ends = np.full((2, fleets), np.nan)
        for fleet in range(fleets):
            ranges = price(source.only(np.arange(fleets) == fleet), what_ifs).cost_ranges
            ends[:, fleet] = np.concatenate(ranges.bounds(0.9)[:2])
        cases = pd.DataFrame({"under": cost < ends[0], "over": cost > ends[1], "told": 0} | fifths)
        rows[name] = _summary(cases)
    return pd.DataFrame.from_dict(rows, orient="index").drop(columns="warned")


def show_costs(fleets: int, seed: int) -> None:
    print("Targets: held 87-93%, each side 3-7%, every fifth by own mean and by size 84-95%.")
    print("`warned` is the share of books told that noise or drift breaks the model.")
    plain, uncapped = "buhlmann-straub", {"no cap": WhatIfs()}
    totals = {name: replace(design, listed=False) for name, design in DRIFTING.items()}
    groups = [
        ("The six reference designs", REFERENCE, plain, CAPS),
        ("Further designs used in development", DEVELOPMENT, plain, CAPS),
        ("Designs not used in development", FRESH, plain, CAPS),
        ("Drift, Bühlmann-Straub (which assumes none)", DRIFTING, plain, uncapped),
        ("Drift, adaptive", DRIFTING, "adaptive", uncapped),
        ("Drift, adaptive, from yearly totals", totals, "adaptive", uncapped),
    ]
    for title, designs, model, caps in groups:
        print(f"\n{title}\n{cost_ranges(designs, fleets, seed, model, caps).round(1).to_string()}")
    for claim_cv in (1, 2, 4):
        table = without_book(Fleets(fleets=fleets // 10, claim_cv=claim_cv), seed)
        print(f"\nOne fleet with no book, claims of cv {claim_cv}\n{table.round(1).to_string()}")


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
        {"Z": design.z},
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


def show_z(runs: int, seed: int) -> None:
    groups = {
        "The six reference designs": reference_designs(np.random.default_rng([seed, 0, 1])),
        "Further designs used in development": other_designs(seed),
        "Designs not used in development": fresh_designs(seed),
    }
    print("Targets: Z 87-95%, premium 87-93%.")
    for title, designs in groups.items():
        table = measure(designs, runs, seed)
        print(f"\n{title}\n{table.round(2).to_string()}")
        print(f"mean width / exact: {table['width / exact'].mean():.2f} (target: at most 1.35)")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("part", nargs="?", choices=("costs", "z", "models"), default="costs")
    parser.add_argument("--scale", type=float, default=1, help="times the usual number of runs")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if given.part == "costs":
        show_costs(int(15_000 * given.scale), given.seed)
    elif given.part == "z":
        show_z(int(2000 * given.scale), given.seed)
    else:
        print(further_models(int(300 * given.scale), given.seed).round(1).to_string(na_rep=""))


if __name__ == "__main__":
    main()
