"""Writes renewal_exposure.csv and renewal_claims.csv: a synthetic motor fleet renewal.

The benchmarks call `renewal` for larger books of the same kind. The names are made up.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

VALUED = pd.Timestamp("2026-09-30")
LDF = (1.35, 1.1, 1.02)  # to ultimate, at 12, 24 and 36 months
YEARS = np.arange(2021, 2027)
# Of each vehicle type: claims a year, and their mean size. A van costs 1.5 cars and a lorry 2.8.
TYPES = {"Car": (0.2, 2500), "Van": (0.25, 3000), "Lorry": (0.32, 4375)}
# Of each trade: the last word of a name, and the usual shares of the three types
TRADES = {
    "Haulage": ("Haulage", (1, 1, 6)),
    "Courier": ("Parcels", (1, 7, 1)),
    "Construction": ("Builders", (2, 4, 2)),
    "Company cars": ("Services", (9, 1, 0.3)),
}
# Of each cause: its share of the claims, and their size against the mean
CAUSES = {"Own damage": (0.45, 0.7), "Third-party damage": (0.3, 1.0), "Windscreen": (0.17, 0.1)}
CAUSES |= {"Theft": (0.04, 2.2), "Injury": (0.04, 7.0)}
PLACES = (
    "Ashmere Birchfold Cobbleigh Dunmarsh Eastwold Fernhollow Greystoke Harrowby Ivelet Junipool "
    "Kestwick Larkmoor Millbeck Northolm Oakhanger Pennyfold Quarrydale Ravensby Stonewell "
    "Thornmere"
)


class Renewal(NamedTuple):
    """The two files, and each fleet's true cost per vehicle in its latest mix."""

    exposure: pd.DataFrame
    claims: pd.DataFrame
    truth: "pd.Series[float]"


def _policies(fleets: int, vehicles: float, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each fleet, year and vehicle type, with its true level of claims."""
    trade, places = rng.integers(len(TRADES), size=fleets), PLACES.split()
    words, usual = zip(*TRADES.values(), strict=True)
    order = pd.Series(trade).groupby(trade).cumcount()
    names = [
        f"{places[(7 * n + 3 * t) % 20]} {words[t]}" + (f" {n // 20 + 1}" if n >= 20 else "")
        for t, n in zip(trade, order, strict=True)
    ]
    shares = np.array([rng.dirichlet(2 * np.array(usual[t])) for t in trade])
    size = vehicles * rng.lognormal(-0.5, 1.0, fleets)
    level, opinion = rng.gamma(7, 1 / 7, fleets), rng.lognormal(0, 0.15, fleets)
    month = rng.choice([1, 2, 3, 4, 6, 7, 9, 10, 11, 12], fleets)
    first = rng.choice([2021, 2022, 2024], fleets, p=[0.8, 0.1, 0.1])
    last = np.where((rng.random(fleets) < 0.07) & (first == 2021), 2023, 2026)
    fleet, year, kind = (
        a.ravel() for a in np.meshgrid(range(fleets), YEARS, range(3), indexing="ij")
    )
    growth = rng.lognormal(0, 0.05, (fleets, len(YEARS))).cumprod(axis=1)[fleet, year - YEARS[0]]
    rows = pd.DataFrame({"fleet": fleet, "year": year, "kind": kind, "level": level[fleet]})
    rows["policy"], rows["client"] = [f"MF{n + 1001}" for n in fleet], np.array(names)[fleet]
    rows["trade"] = np.array(list(TRADES))[trade[fleet]]
    rows["start"] = pd.to_datetime(pd.DataFrame({"year": year, "month": month[fleet], "day": 1}))
    rows["vehicles"] = (size[fleet] * shares[fleet, kind] * growth).round(1)
    cost = np.array([frequency * size for frequency, size in TYPES.values()])[kind]
    rows["cost"] = cost * rows.level
    # The price charged knows only a part of each fleet's level.
    rows["premium"] = (rows.vehicles * cost * rows.level**0.4 * opinion[fleet] / 0.72).round(2)
    insured = (year >= first[fleet]) & (year <= last[fleet]) & (rows.start <= VALUED)
    return rows[insured & (rows.vehicles >= 0.5)].reset_index(drop=True)


def _claims(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    frequency, severity = np.array(list(TYPES.values()))[rows.kind].T
    age = ((VALUED - rows.start).dt.days.to_numpy() + 1) / 365.25
    earned = np.minimum(age, 1)
    known = np.interp(age, np.arange(1, len(LDF) + 2), [*(1 / f for f in LDF), 1])
    row = np.repeat(rows.index, rng.poisson(rows.vehicles * earned * frequency * rows.level))
    chances, sizes = np.array(list(CAUSES.values())).T
    cause = rng.choice(len(CAUSES), len(row), p=chances)
    mean = severity[row] * known[row] * sizes[cause] / (chances @ sizes)
    incurred = (mean * rng.lognormal(-0.6, np.sqrt(1.2), len(row))).round(2)
    days = (rng.random(len(row)) * earned[row] * 364).astype(int)
    is_open = rng.random(len(row)) < 0.8 * np.exp(-(age[row] - days / 365) / (0.3 * sizes[cause]))
    reserve = (incurred * is_open * rng.uniform(0.3, 1, len(row))).round(2)
    recovered = (incurred * (rng.random(len(row)) < 0.06) * ~is_open * 0.4).round(2)
    dates = pd.Series(rows.start.to_numpy()[row] + days.astype("timedelta64[D]"))
    columns = {
        "Claim Ref": [f"CL{number:06d}" for number in range(1, len(row) + 1)],
        "Policy": rows.policy.to_numpy()[row],
        "Date of Loss": dates.dt.strftime("%d/%m/%Y"),
        "Vehicle Type": np.array(list(TYPES))[rows.kind.to_numpy()[row]],
        "Cause": np.array(list(CAUSES))[cause],
        "Status": np.where(is_open, "Open", "Closed"),
        "Paid": (incurred - reserve + recovered).round(2),
        "Reserve": reserve,
        "Recoveries": recovered,
    }
    return pd.DataFrame(columns)


def renewal(fleets: int = 60, vehicles: float = 65, seed: int = 1) -> Renewal:
    """Each fleet has about 1.25 claims in all for each of `vehicles`, its mean size."""
    rng = np.random.default_rng(seed)
    rows = _policies(fleets, vehicles, rng)
    columns = {
        "Policy": rows.policy,
        "Client": rows.client,
        "Trade": rows.trade,
        "Policy Year": rows.year,
        "Inception": rows.start.dt.strftime("%d/%m/%Y"),
        "Expiry": (rows.start + pd.DateOffset(years=1, days=-1)).dt.strftime("%d/%m/%Y"),
        "Vehicle Type": np.array(list(TYPES))[rows.kind],
        "Vehicles": rows.vehicles,
        "Premium (£)": rows.premium,
    }
    latest = rows[rows.year == rows.groupby("policy").year.transform("max")]
    total = (latest.cost * latest.vehicles).groupby(latest.policy).sum()
    truth = total / latest.groupby("policy").vehicles.sum()
    return Renewal(pd.DataFrame(columns), _claims(rows, rng), truth)


if __name__ == "__main__":
    book = renewal()
    for name, table in (("exposure", book.exposure), ("claims", book.claims)):
        table.to_csv(Path(__file__).with_name(f"renewal_{name}.csv"), index=False)
