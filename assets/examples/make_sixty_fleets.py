"""Writes sixty_fleets.csv. Every name and figure in it is synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd

# Each segment's trade, its claims per vehicle-year and its mean claim
SEGMENTS = {
    "Buses": ("Coaches", 0.30, 3300),
    "Couriers": ("Parcels", 0.42, 1900),
    "Haulage": ("Freight", 0.26, 4600),
    "Taxis": ("Cabs", 0.36, 2300),
    "Trades": ("Services", 0.20, 2400),
}
FIRST = ("Alder", "Birch", "Cedar", "Elm", "Fern", "Hazel", "Larch", "Maple", "Oak", "Rowan")
SECOND = ("field", "ford", "gate", "mere", "ridge", "vale")
LARGE_LOSSES = (185_000, 240_000, 320_000)


def book(rng: np.random.Generator) -> pd.DataFrame:
    """The synthetic table: a row for each fleet and year."""
    rows = []
    for index, place in enumerate(rng.permutation([a + b for a in FIRST for b in SECOND])):
        segment, (trade, frequency, size) = list(SEGMENTS.items())[index % len(SEGMENTS)]
        quality, start = rng.gamma(10, 0.1), rng.lognormal(3.9, 0.85)
        years = range(2018 + (index % 7 == 0) * int(rng.integers(2, 6)), 2026)
        vehicles = np.ceil(start * np.exp(rng.normal(0.02, 0.08, len(years) + 1).cumsum()))
        expiring = round(frequency * size * quality**0.5 * rng.lognormal(0.04, 0.1))
        for year, exposure in zip(years, vehicles.astype(int), strict=False):
            claims = rng.poisson(exposure * frequency * quality)
            loss = round(rng.lognormal(np.log(size) - 0.5, 1, claims).sum())
            coming = int(vehicles[-1])
            rows.append(
                (segment, f"{place} {trade}", year, exposure, claims, loss, coming, expiring)
            )
    names = "segment,fleet,year,vehicles,claim_count,incurred,next_year_vehicles,expiring_rate"
    table = pd.DataFrame(rows, columns=names.split(","))
    struck = rng.choice(table.index[table.vehicles > 30], len(LARGE_LOSSES), replace=False)
    table.loc[struck, "incurred"] += np.array(LARGE_LOSSES)
    table.loc[struck, "claim_count"] += 1
    return table.sort_values(["segment", "fleet", "year"])


if __name__ == "__main__":
    book(np.random.default_rng(1)).to_csv(Path(__file__).with_name("sixty_fleets.csv"), index=False)
