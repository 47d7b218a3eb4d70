"""Writes the three motor_*.csv files: a synthetic renewal whose level is far from its raw losses.

Claims inflate by 8% a year, are reported late and start with too low a reserve. The names are made
up. Run it from the top of a clone, as `python -m assets.examples.make_motor_renewal`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from assets.examples.make_renewal import PLACES
from benchmarks import renewals

SEED, INFLATION = 1, 0.08
VALUED, A_YEAR_BEFORE = "2026-11-30", "2025-11-30"
LOSS_RATIO = 0.72  # at which the premiums were charged, had the underwriter known the true level
TRADES = {"Car": "Services", "Van": "Parcels", "HGV": "Haulage", "Coach": "Travel"}
BROKERS = ("Aldous & Finch", "Brightwater Risk", "Corvane Brokers", "Denholm Reeve")


def _exposure(world: renewals.World, rng: np.random.Generator) -> pd.DataFrame:
    rows = renewals.schedule(world)
    fleet, vehicles, types = rows.Fleet, rows["Vehicle Years"], list(renewals.TYPES)
    trade = vehicles.groupby([fleet, rows["Vehicle Type"]]).sum().unstack().idxmax(axis=1)
    places = [
        f"{part}{place}" for part in ("", "New ", "East ", "West ") for place in PLACES.split()
    ]
    order = {name: iter(rng.permutation(places)) for name in TRADES}
    client = trade.map(lambda name: f"{next(order[name])} {TRADES[name]}")
    broker = trade.map(lambda _: rng.choice(BROKERS))

    def tariff(inception: pd.Timestamp, excess: float, kind: str) -> float:
        start = (inception - renewals.ORIGIN).days / 365.25
        costs = renewals.cost_per_vehicle(start, excess, 1, INFLATION, world.design.large_alpha)
        return float(costs[types.index(kind)])

    terms = zip(rows["Inception Date"], rows.Excess, rows["Vehicle Type"], strict=True)
    cost = vehicles * [tariff(*each) for each in terms]
    # The price charged knows only a part of each fleet's level.
    truth, latest = world.truth.set_index("fleet"), rows.Year == rows.Year.max()
    next_tariff = cost[latest].groupby(fleet).sum() * (1 + INFLATION)
    level = (truth.true_cost * truth.vehicles / next_tariff).reindex(trade.index).fillna(1)
    opinion = level**0.4 * rng.lognormal(0, 0.12, len(level))
    rows.insert(1, "Client", fleet.map(client))
    rows.insert(2, "Broker", fleet.map(broker))
    return rows.assign(**{"Premium (£)": (cost * fleet.map(opinion) / LOSS_RATIO).round()})


def tables() -> dict[str, pd.DataFrame]:
    """By the name of each file."""
    world = renewals.generate(
        SEED,
        fleets=80,
        years=6,
        median_size=30,
        valued=VALUED,
        inflation=INFLATION,
        excess_change=0.04,
        first_reserve=(0.85, 0.6, 0.3),
        slowness=1.5,
    )
    found = {"motor_exposure.csv": _exposure(world, np.random.default_rng(SEED))}
    for date in (VALUED, A_YEAR_BEFORE):
        found[f"motor_claims_{date}.csv"] = renewals.listing(world, date).round(
            {"Paid": 0, "Outstanding": 0}
        )
    return found


if __name__ == "__main__":
    for name, table in tables().items():
        table.to_csv(Path(__file__).with_name(name), index=False, float_format="%.10g")
