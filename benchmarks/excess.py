"""How near to the truth is the price of another excess? Run `python -m benchmarks.excess`.

On synthetic renewals, each live fleet's price with one excess for all, over its price with its own
excess, is compared with the same ratio of its true costs. The target is a mean miss of 3 points at
2,500. The truth is taken at the book's usual size of damage.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import renewals
from credcore import WhatIfs, price, read, recommend
from credcore.engine import Floats

EXCESSES = (0, 1000, 2500, 5000)
TARGET = 0.03


def true_ratios(world: renewals.World, excess: float) -> Floats:
    """For each fleet of `world.truth`."""
    latest = world.exposure[world.exposure.Year == world.exposure.Year.max()].groupby("Fleet")
    inflation, design, found = world.truth.inflation.iloc[0], world.design, []
    for fleet in world.truth.fleet:
        rows = latest.get_group(fleet)
        vehicles = rows.set_index("Vehicle Type")["Vehicle Years"].reindex(renewals.TYPES).fillna(0)
        start = design.years + (rows.month.iloc[0] - 1) / 12
        new, now = (
            vehicles @ renewals.cost_per_vehicle(start, each, 1.0, inflation, design.large_alpha)
            for each in (excess, rows.Excess.iloc[0])
        )
        found.append(new / now)
    return np.array(found)


def misses(world: renewals.World) -> dict[tuple[str, int], dict[str, float]]:
    """By method and excess: the true ratio, and the mean of the error and of its size."""
    files = [renewals.listing(world), renewals.schedule(world)]
    book = read(files, factor="Vehicle Type", excess="Excess")
    on_damage, fleets = WhatIfs(excess_on="Damage"), book.positions(world.truth.fleet.tolist())
    quotes = {"recommended": recommend(book, on_damage).quote, "plain": price(book, on_damage)}
    found = {}
    for excess in EXCESSES:
        moved = {n: q.repriced(replace(q.what_ifs, next_excess=excess)) for n, q in quotes.items()}
        ratios = {name: moved[name].amount[fleets] / q.amount[fleets] for name, q in quotes.items()}
        before, after = (
            np.array([each["plain"].next_terms.own_claims(fleet) for fleet in fleets])
            for each in (quotes, moved)
        )
        ratios["own claims"] = np.divide(after, before, out=np.ones(len(after)), where=before > 0)
        truth = true_ratios(world, excess)
        for name, ratio in ratios.items():
            error = ratio - truth
            found[name, excess] = {
                "truth": truth.mean(),
                "bias": error.mean(),
                "miss": abs(error).mean(),
            }
    return found


def main() -> None:
    """Print the table, in points, and exit with 1 if the target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=20)
    parser.add_argument("--fleets", type=int, default=150)
    given = parser.parse_args()
    worlds = (
        renewals.generate(seed, fleets=given.fleets) for seed in range(100, 100 + given.books)
    )
    books = pd.concat(pd.DataFrame(misses(world)).T for world in worlds).groupby(level=[0, 1])
    table = books.mean().assign(worst_book=books.miss.max())
    print((100 * table).round(1).to_string())
    raise SystemExit(int(table.miss["recommended"][2500] > TARGET))


if __name__ == "__main__":
    main()
