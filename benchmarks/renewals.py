"""A synthetic motor fleet renewal with known truth, for judging the level of a price.

Fleets are of skewed sizes, with four vehicle types and an excess that sometimes changes. Claims
are for damage, injury and large injury; they are reported late, start with too low a reserve, and
inflate by accident date. Levels drift, renewals fall on four dates, and fleets with very good or
very bad records lapse more. The parameters are a judgement, and are not fitted to any data.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from credcore.engine import Floats

FIRST_YEAR = 2021  # amounts below are in its money; times are years since its 1 January
ORIGIN = pd.Timestamp(FIRST_YEAR, 1, 1)
TYPES = np.array(["Car", "Van", "HGV", "Coach"])
FREQUENCY = np.array([0.18, 0.23, 0.34, 0.40])  # accidents a vehicle year, before the excess
DAMAGE_MEAN = np.array([2600.0, 2800.0, 4000.0, 3800.0])
INJURY_SHARE = np.array([0.08, 0.08, 0.09, 0.16])
LARGE_SHARE = np.array([0.003, 0.003, 0.006, 0.007])
TRADES = np.array([[8, 2, 0, 0], [2, 7, 1, 0], [0.7, 1.3, 8, 0], [0.7, 0.8, 0, 8]])  # Dirichlet
TRADE_SHARES = [0.35, 0.35, 0.23, 0.07]
EXCESSES = np.array([0, 250, 500, 1000, 2500, 5000])  # on damage claims; never indexed
DAMAGE_SIGMA, INJURY_MEAN, INJURY_SIGMA = 1.05, 12_000.0, 0.95
LARGE_FROM, LARGE_SPAN = 100_000.0, 50.0  # Pareto, limited at 50 x its start
# For damage, injury and large claims:
REPORT_DAYS = np.array([7.0, 45.0, 25.0])  # the median delay; lognormal with sigma 1.25
SETTLE_YEARS = np.array([0.35, 1.5, 3.8])  # the mean, from the report; gamma with shape 3
RESERVE_SIGMA = np.array([0.35, 0.55, 0.70])


@dataclass(frozen=True)
class Design:
    """What may be varied."""

    fleets: int = 150  # on cover in each year
    years: int = 5
    median_size: float = 35.0  # vehicles; lognormal with sigma 1.1, from 5 to 1,500
    renewal_months: tuple[int, ...] = (1, 4, 7, 10)
    valued: str = "2025-11-30"
    inflation: float | None = None  # None draws it from 6-8%
    lasting_sd: float = 0.30  # of a fleet's log frequency
    drift_sd: float = 0.20  # of its AR(1) part
    drift_rho: float = 0.75
    severity_sd: float = 0.12  # of a fleet's log damage size
    market_sd: float = 0.02  # a frequency shock shared by one policy year
    excesses: bool = True
    excess_change: float = 0.10  # the yearly chance of a move, three times in four upwards
    lapse: float = 0.09  # the yearly chance for an average record; about 13% in all
    # The mean first estimate over the ultimate, for damage, injury and large claims
    first_reserve: tuple[float, float, float] = (0.92, 0.72, 0.30)
    slowness: float = 1.0  # a multiple of every delay, in reporting and in settling
    large_alpha: float = 1.7  # Pareto's index
    frequency_trend: float = 0.0  # a year
    paid_early: float = 0.6  # the share of an open claim that is paid just before it closes


class World(NamedTuple):
    """All that happened. `claims` has ultimates; `truth` has each live fleet's next year."""

    claims: pd.DataFrame
    exposure: pd.DataFrame
    truth: pd.DataFrame
    design: Design


def cost_per_vehicle(
    start: float, excess: float, severity: float, inflation: float, alpha: float
) -> Floats:
    """By type: the expected net ultimate of a year from `start`, at a frequency level of 1."""
    index = (1 + inflation) ** (start + (np.arange(12)[:, None] + 0.5) / 12)
    mean = DAMAGE_MEAN * severity * index
    d = (np.log(mean / max(excess, 1e-9)) + DAMAGE_SIGMA**2 / 2) / DAMAGE_SIGMA
    damage = mean * ndtr(d) - excess * ndtr(d - DAMAGE_SIGMA)
    large = LARGE_FROM * (alpha - LARGE_SPAN ** (1 - alpha)) / (alpha - 1)
    bodily = (INJURY_SHARE * INJURY_MEAN + LARGE_SHARE * large) * index
    return FREQUENCY * ((1 - INJURY_SHARE - LARGE_SHARE) * damage + bodily).mean(axis=0)


def _accidents(
    rng: np.random.Generator,
    expected: Floats,
    start: float,
    excess: float,
    severity: float,
    inflation: float,
    alpha: float,
) -> list[Any]:
    """One policy year's claims over the excess: type, kind, time and ultimate."""
    vehicle = np.repeat(np.arange(len(TYPES)), rng.poisson(expected * FREQUENCY))
    n = len(vehicle)
    time, u, z = start + rng.random(n), rng.random(n), rng.normal(size=n)
    kind = (u < (INJURY_SHARE + LARGE_SHARE)[vehicle]).astype(int) + (u < LARGE_SHARE[vehicle])
    sizes = [
        DAMAGE_MEAN[vehicle] * severity * np.exp(DAMAGE_SIGMA * z - DAMAGE_SIGMA**2 / 2),
        INJURY_MEAN * np.exp(INJURY_SIGMA * z - INJURY_SIGMA**2 / 2),
        LARGE_FROM * np.minimum((1 - rng.random(n)) ** (-1 / alpha), LARGE_SPAN),
    ]
    net = np.choose(kind, sizes) * (1 + inflation) ** time - excess * (kind == 0)
    return [each[net > 0] for each in (vehicle, kind, time, net)]


def _fleet(
    rng: np.random.Generator,
    design: Design,
    name: str,
    joins: int,
    inflation: float,
    market: Floats,
) -> tuple[list[Any], list[Any], Any, Any]:
    """One fleet's exposure rows, claims, truth (None if it lapses) and year of leaving."""
    size = np.clip(design.median_size * rng.lognormal(0, 1.1), 5, 1500)
    mix = rng.dirichlet(TRADES[rng.choice(len(TRADES), p=TRADE_SHARES)] + 1e-9)
    month = rng.choice(design.renewal_months)
    band = int(np.clip(round(rng.normal(1.8 + 0.7 * np.log(size / 35), 1.0)), 0, 5))
    lasting = rng.normal(0.05 * (joins > 0), design.lasting_sd)
    drift, severity = rng.normal(0, design.drift_sd), rng.lognormal(0, design.severity_sd)
    rows, claims = [], []
    for year in range(joins, design.years):
        vehicles = np.round(size * mix * rng.lognormal(0, 0.08, len(TYPES)), 1)
        vehicles[vehicles < 0.5] = 0
        start, excess = year + (month - 1) / 12, EXCESSES[band] * design.excesses
        level = (
            np.exp(lasting + drift) * market[year] * (1 + design.frequency_trend) ** (start + 0.5)
        )
        drawn = _accidents(
            rng, vehicles * level, start, excess, severity, inflation, design.large_alpha
        )
        claims.append((name, FIRST_YEAR + year, month, start, *drawn))
        tariff = cost_per_vehicle(start, excess, 1.0, inflation, design.large_alpha)
        rows += [
            (name, FIRST_YEAR + year, month, TYPES[t], excess, vehicles[t])
            for t in np.flatnonzero(vehicles)
        ]
        shock = rng.normal(0, design.drift_sd * np.sqrt(1 - design.drift_rho**2))
        drift = design.drift_rho * drift + shock
        if year == design.years - 1:
            break
        # Rivals poach good records, and the underwriter sheds bad ones.
        record = np.log((drawn[3].sum() + 20_000) / (vehicles @ tariff + 20_000))
        if rng.random() < min(design.lapse * np.exp(0.9 * abs(record)), 0.6):
            return rows, claims, None, year + 1
        size = max(size * rng.lognormal(0.02, 0.10), 5)
        if rng.random() < design.excess_change:
            band = int(np.clip(band + rng.choice([-1, 1], p=[0.25, 0.75]), 0, 5))
    level = np.exp(lasting + drift) * (1 + design.frequency_trend) ** (start + 1.5)
    cost = (
        level
        * vehicles
        @ cost_per_vehicle(start + 1, excess, severity, inflation, design.large_alpha)
    )
    drawn = _accidents(
        rng,
        vehicles * level * market[-1],
        start + 1,
        excess,
        severity,
        inflation,
        design.large_alpha,
    )
    truth = (name, vehicles.sum(), cost / vehicles.sum(), drawn[3].sum(), inflation)
    return rows, claims, truth, None


def _inception(year: Any, month: Any) -> pd.Series:
    return pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": 1}))


def generate(seed: int, **changes: Any) -> World:
    """The world behind the files. The same seed gives the same world."""
    design, rng = Design(**changes), np.random.default_rng(seed)
    inflation = rng.uniform(0.06, 0.08)
    if design.inflation is not None:
        inflation = design.inflation
    market = rng.lognormal(-(design.market_sd**2) / 2, design.market_sd, design.years + 1)
    rows, years, truths, joining = [], [], [], [0] * design.fleets
    for number, joins in enumerate(joining, 1):  # it grows, as each lapse is replaced
        own, claims, truth, left = _fleet(rng, design, f"F{number:04d}", joins, inflation, market)
        rows += own
        years += claims
        if truth:
            truths.append(truth)
        else:
            joining.append(left)

    names = ["Fleet", "Year", "month", "Vehicle Type", "Excess", "Vehicle Years"]
    exposure = pd.DataFrame(rows, columns=names)
    exposure["Inception Date"] = _inception(exposure.Year, exposure.month)
    exposure["Expiry Date"] = _inception(exposure.Year + 1, exposure.month) - pd.Timedelta(days=1)

    columns = list(zip(*years, strict=True))
    counts = [len(each) for each in columns[4]]
    fleet, year, month, start = (np.repeat(each, counts) for each in columns[:4])
    vehicle, kind, time, ultimate = (np.concatenate(each) for each in columns[4:])
    n = len(kind)
    accident = (_inception(year, month) - ORIGIN).dt.days.to_numpy() + np.floor(
        365 * (time - start)
    )
    reported = accident + np.floor(design.slowness * REPORT_DAYS[kind] * rng.lognormal(0, 1.25, n))
    settled = reported + np.ceil(365 * rng.gamma(3, design.slowness * SETTLE_YEARS[kind] / 3))
    sigma = RESERVE_SIGMA[kind]
    miss = np.log(design.first_reserve)[kind] + sigma * rng.normal(size=n)
    every = pd.DataFrame(
        {
            "fleet": fleet,
            "year": year,
            "vehicle": TYPES[vehicle],
            "kind": kind,
            "accident": accident,
        }
        | {"reported": reported, "settled": settled, "ultimate": ultimate, "miss": miss}
    )
    names = ["fleet", "vehicles", "true_cost", "next_loss", "inflation"]
    return World(every, exposure, pd.DataFrame(truths, columns=names), design)


def incurred(claims: pd.DataFrame, day: int, paid_early: float) -> tuple[Floats, Floats]:
    """Each claim's incurred and paid amounts on `day`, in days since ORIGIN."""
    done = np.clip((day - claims.reported) / (claims.settled - claims.reported), 0, 1).to_numpy()
    sigma, left = RESERVE_SIGMA[claims.kind], 1 - done
    amount = claims.ultimate * np.exp(left * claims.miss - (left * sigma) ** 2 / 2)
    amount = np.where(claims.reported <= day, amount, 0.0)
    return amount, np.where(done == 1, amount, paid_early * done**2 * amount)


def listing(world: World, valued: str | None = None) -> pd.DataFrame:
    """The claims export on a date: by default the valuation date, or earlier for an old export."""
    day = (pd.Timestamp(valued or world.design.valued) - ORIGIN).days
    known = world.claims[world.claims.reported <= day]
    amount, paid = incurred(known, day, world.design.paid_early)
    return pd.DataFrame(
        {
            "Claim No": [f"C{number:06d}" for number in known.index],
            "Fleet": known.fleet,
            "Accident Date": ORIGIN + pd.to_timedelta(known.accident, unit="D"),
            "Report Date": ORIGIN + pd.to_timedelta(known.reported, unit="D"),
            "Vehicle Type": known.vehicle,
            "Cause": np.where(known.kind == 0, "Damage", "Injury"),
            "Status": np.where(known.settled <= day, "Closed", "Open"),
            "Paid": paid.round(2),
            "Outstanding": (amount - paid).round(2),
        }
    )


def schedule(world: World) -> pd.DataFrame:
    """The exposure export."""
    shown = ["Fleet", "Year", "Inception Date", "Expiry Date", "Vehicle Type", "Excess"]
    return world.exposure[[*shown, "Vehicle Years"]]
