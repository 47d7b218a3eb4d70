"""One synthetic book, written out in as many ways as systems and people export it."""

import io
import random
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from credcore.reading.files.sources import File

FLEETS = ("Abbey Cabs", "Brook Haulage", "Crane Hire", "Dune & Sons", "Elm Couriers", "Fox Foods")
YEARS = (2021, 2022, 2023, 2024)
TYPES, COVERS = ("car", "van", "hgv"), ("ad", "pi", "other")
# Each column's ordinary headings
HEADINGS = {
    "fleet": "Fleet|Client|Policyholder|Insured name|Account|Customer",
    "year": "Year|Policy year|UW Year|Accident year|AY",
    "date": "Date of loss|Accident date|Loss date|Incident date",
    "claim": "Claim no|Claim ref|Claim number|Claim ID",
    "valued": "Valuation date|As at|Evaluation date",
    "total": "Incurred|Total incurred|Incurred claims|Claims cost|Gross incurred (GBP)|Losses",
    "paid": "Paid|Total paid|Paid to date|Payments|Claims paid (net of VAT)|Paid Loss and ALAE",
    "reserve": "Outstanding|Reserve|O/S|Case reserve|Outstanding (excl VAT)|Reserve at valuation "
    "date|Outstanding Loss and ALAE",
    "recovery": "Recoveries|Recovered|Salvage and subrogation",
    **{f"{c} paid": f"{h} Paid" for c, h in zip(COVERS, ("AD", "PI", "Other"), strict=True)},
    **{f"{c} reserve": f"{h} OS" for c, h in zip(COVERS, ("AD", "PI", "Other"), strict=True)},
    "exposure": "Vehicles|Vehicle years|Exposure|No of vehicles|Earned vehicle years",
    "car": "Cars|Private cars", "van": "Vans|LCVs", "hgv": "HGVs|Trucks", "all types": "Total",
    "type": "Vehicle type|Vehicle class", "cover": "Cover|Head of damage|Peril",
    "line": "Line|Product", "miles": "Miles|Mileage",
    "premium": "Premium|Written premium|GWP", "commission": "Commission|Brokerage",
    "count": "No of claims|Claim count|Number of claims", "ratio": "Loss ratio|Burning cost",
    "excess": "Excess|Deductible", "postcode": "Postcode|Zip", "broker": "Broker|Agent",
    "status": "Status|Claim status", "value": "Vehicle value|Sum insured",
}  # fmt: skip
_PARTS = {
    "total": ["total"],
    "paid and reserve": ["paid", "reserve"],
    "with recoveries": ["paid", "reserve", "recovery"],
    "total and parts": ["paid", "reserve", "total"],
    "total and all parts": ["paid", "reserve", "recovery", "total"],
    "paid by cover": [*(f"{cover} paid" for cover in COVERS), "reserve"],
    "all by cover": [f"{cover} {part}" for part in ("paid", "reserve") for cover in COVERS],
    "covers and total": [*(f"{cover} paid" for cover in COVERS), "paid", "reserve", "total"],
}
_AMOUNTS = list(dict.fromkeys(name for names in _PARTS.values() for name in names))
_TRAPS = ("copies", "misspelt", "other headings", "other line")


@cache
def known_book() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The claims, and the exposure of each fleet, year and type."""
    rng = np.random.default_rng(27)
    index = pd.MultiIndex.from_product([FLEETS, YEARS, TYPES], names=["fleet", "year", "type"])
    usual = np.repeat(rng.uniform(3, 25, (len(FLEETS), 1, len(TYPES))), len(YEARS), axis=1)
    rows = index.to_frame(index=False)
    rows["exposure"] = (usual.ravel() * rng.lognormal(0, 0.15, len(rows))).round(1)
    claims = rows.loc[rows.index.repeat(rng.poisson(0.15 * rows.exposure))].drop(columns="exposure")
    size = len(claims := claims.reset_index(drop=True))
    days = pd.to_timedelta(rng.integers(0, 365, size), "D")
    claims["date"] = (pd.to_datetime(claims.year.astype(str)) + days).dt.strftime("%d/%m/%Y")
    claims["claim"] = [f"C{number:05}" for number in rng.permutation(size) + 1]
    claims["cover"] = rng.choice(COVERS, size, p=[0.5, 0.25, 0.25])
    claims["total"] = rng.lognormal(7.8, 0.9, size).round(2)
    claims["reserve"] = (claims.total * rng.random(size) * (rng.random(size) < 0.4)).round(2)
    claims["recovery"] = (claims.total * 0.5 * rng.random(size) * (rng.random(size) < 0.2)).round(2)
    return claims, rows


@cache
def true_cells() -> pd.DataFrame:
    """The loss and exposure of each fleet and year, in order."""
    claims, rows = known_book()
    keys = ["fleet", "year"]
    sums = [claims.groupby(keys).total.sum(), rows.groupby(keys).exposure.sum()]
    return pd.concat(sums, axis=1).fillna(0).sort_index()


@dataclass
class Rendering:
    """The files, and what someone who knows them could tell of their columns."""

    seed: int
    design: dict[str, str] = field(default_factory=dict)
    files: list[File] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)  # heading -> a key of HEADINGS

    @property
    def is_ordinary(self) -> bool:
        """Whether every heading is one that people use."""
        return self.design["headings"] == "ordinary"

    @property
    def is_clean(self) -> bool:
        """Ordinary headings, and nothing in the rows that only their owner could explain."""
        covers = (self.design["layout"], self.design["covers"]) == ("summary", "rows")
        return self.is_ordinary and self.design["trap"] == "none" and not covers


def render(seed: int) -> Rendering:
    """The book under a random combination of layout, parts, valuations, files and headings."""
    rng, made = random.Random(seed), Rendering(seed)

    def pick(name: str, *options: str) -> str:
        made.design[name] = rng.choice(options)
        return made.design[name]

    layout = pick("layout", "listing", "listing", "summary", "summary", "two tables", "wide")
    parts = _PARTS[pick("parts", *list(_PARTS)[: 3 if layout == "wide" else None])]
    types = pick("types", "none", *(() if layout == "wide" else ("down", "across", "with total")))
    valuations = pick("valuations", "one", "one", *(() if layout == "wide" else ("several",)))
    simple = layout == "summary" and types != "down" and valuations == "one"
    covers = pick("covers", "none", "none", *(("rows",) if simple or layout == "listing" else ()))
    split = pick("files", "one", "one", "by fleet", *(() if layout == "wide" else ("by year",)))
    possible = [*(_TRAPS[:2] + _TRAPS[3:] if layout == "listing" else ())]
    possible += _TRAPS[2:3] if split != "one" and layout != "wide" else ()
    trap = pick("trap", *(possible if possible and rng.random() < 0.2 else ["none"]))
    pick("headings", *["ordinary"] * 4, "some meaningless", "all meaningless")
    pick("format", "comma", "comma", "comma", "semicolon", "workbook")

    losses, exposures = _tables(layout, parts, types, valuations, covers, trap, rng)
    tables = [losses] if exposures is None else [losses, exposures]
    tables = [_distracted(table, layout, rng) for table in tables]
    names = _headings([name for table in tables for name in table.columns], made, rng)
    halves = [tables[0]]
    if split != "one":
        early = tables[0].fleet < "D" if split == "by fleet" else tables[0].born < 2023
        halves = [tables[0][early], tables[0][~early]]
    sheets = {}
    for at, table in enumerate([*halves, *tables[1:]]):
        own = (
            _headings(list(table.columns), made, rng)
            if trap == "other headings" and at == 1
            else names
        )
        keep_year = layout != "listing" or "date" not in table or seed % 2
        table = table.drop(columns=["born", *([] if keep_year else ["year"])])
        sheets[f"Export {'ABC'[at]}"] = _laid_out(table, own, layout, rng)
    made.files = _files(sheets, made.design["format"], split != "one")
    return made


@cache
def _as_valued(year: int, recoveries: bool) -> pd.DataFrame:
    """The claims at the end of a year. Without a column of their own, recoveries are netted."""
    claims, share = known_book()[0].query(f"year <= {year}"), 1 - 0.12 * (YEARS[-1] - year)
    found = claims.assign(total=(share * claims.total).round(2))
    found["reserve"] = (share * claims.reserve).round(2)
    found["recovery"] = (share * claims.recovery).round(2) * recoveries
    found["paid"] = found.total - found.reserve + found.recovery
    for cover in COVERS:
        for part in ("paid", "reserve"):
            found[f"{cover} {part}"] = found[part] * (found.cover == cover)
    return found.assign(count=1)


def _tables(
    layout: str,
    parts: list[str],
    types: str,
    valuations: str,
    covers: str,
    trap: str,
    rng: random.Random,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    rows = known_book()[1]
    cell = ["fleet", "year"]
    grain = [*cell, "type"] if types == "down" else cell
    exposures = rows.groupby(grain, as_index=False)[["exposure"]].sum()
    if types in ("across", "with total"):
        exposures = rows.pivot_table("exposure", cell, "type")[list(TYPES)].reset_index()
        if types == "with total":
            exposures["all types"] = exposures[list(TYPES)].sum(axis=1)
    stages = []
    for year in YEARS[-3:] if valuations == "several" else YEARS[-1:]:
        valued = _as_valued(year, "recovery" in parts)
        if layout == "listing":
            kept = ["claim", *cell, "date", *(["type"] if types != "none" else [])]
            table = valued[[*kept, *(["cover"] if covers == "rows" else []), *parts]]
        else:
            keys = [*grain, *(["cover"] if covers == "rows" else [])]
            frame = exposures[grain][exposures.year <= year]
            if covers == "rows":
                frame = frame.merge(pd.DataFrame({"cover": COVERS}), how="cross")
            sums = valued.groupby(keys, as_index=False)[[*parts, "count"]].sum()
            table = frame.merge(sums, how="left").fillna(0)
        stages.append(table.assign(valued=f"31/12/{year}") if valuations == "several" else table)
    losses = pd.concat(stages, ignore_index=True)
    if trap == "copies":
        losses = pd.concat([losses, losses.tail(rng.randint(1, 20))])
    elif trap == "misspelt":
        wrong = (losses.fleet == "Dune & Sons") & (losses.year >= rng.choice(YEARS))
        losses.loc[wrong, "fleet"] = "Dune and Sons"
    elif trap == "other line":
        other = losses.iloc[::3].assign(line="Cargo", claim=lambda rows: "G" + rows.claim)
        other[parts] *= 2
        losses = pd.concat([losses.assign(line="Motor"), other], ignore_index=True)
        exposures["miles"] = [rng.randrange(200, 900) * 1000 for _ in range(len(exposures))]
        if valuations == "one" and types != "down":  # nothing but the claims shows the other line
            del exposures["miles"]
    if layout in ("summary", "wide"):
        return losses.merge(exposures, on=grain), None
    return losses, exposures


def _distracted(table: pd.DataFrame, layout: str, rng: random.Random) -> pd.DataFrame:
    """With columns that have no part in the losses or the exposure."""
    table = table.assign(born=table.year)
    fleet = table.fleet.str[0].map(ord) - ord("A")
    sizes = [name for name in ("exposure", *TYPES) if name in table]
    chance = np.random.default_rng(rng.randrange(2**32))
    extra: dict[str, object] = {
        "postcode": 10_115 + 7919 * fleet,
        "broker": fleet.map(lambda at: ("Marsh Lane", "Hill & Co")[at % 2]),
    }
    if sizes and layout != "wide":
        premium = (
            table[sizes].sum(axis=1) * (700 + 60 * fleet) * 1.04 ** (table.year - 2021)
        ).round(2)
        extra |= {"premium": premium, "excess": 250 * (1 + fleet % 3)}
        if rng.random() < 0.3:
            extra["commission"] = (0.125 * premium).round(2)
        if "total" in table and "exposure" in table:
            extra["ratio"] = (table.total / table.exposure).round(2)
    if "claim" in table:
        number = table.claim.str[-5:].astype(int)
        extra["status"] = np.where(number % 3, "Closed", "Open")
        extra["value"] = 100 * chance.integers(60, 900, 1000)[number]
    chosen = {name: values for name, values in extra.items() if rng.random() < 0.35}
    table = table.assign(**chosen)  # type: ignore[arg-type]
    if "count" in table and (layout == "wide" or rng.random() < 0.5):
        table = table.drop(columns="count")
    return table


def _headings(kinds: list[str], made: Rendering, rng: random.Random) -> dict[str, str]:
    share = {"ordinary": 0, "some meaningless": 0.4}.get(made.design["headings"], 1)
    found = {}
    for kind in dict.fromkeys(own for own in kinds if own != "born"):
        found[kind] = rng.choice(HEADINGS[kind].split("|"))
        if rng.random() < share:
            found[kind] = "".join(rng.choice("BFGJKQVXZ") + rng.choice("AEIOU") for _ in "123")
        made.kinds[found[kind]] = kind
    return found


def _laid_out(
    table: pd.DataFrame, names: dict[str, str], layout: str, rng: random.Random
) -> pd.DataFrame:
    table = table.round(2)
    if "count" in table:
        table = table.astype({"count": int})
    for name in {"type", "cover"} & {*table}:
        table[name] = table[name].str.upper()
    if layout == "wide":
        figures = [name for name in table if name in (*_AMOUNTS, "exposure")]
        keys = [name for name in table if name not in (*figures, "year")]
        wide = table.pivot(index=keys, columns="year", values=figures)
        wide.columns = pd.Index([f"{names[pair[0]]} {pair[1]}" for pair in wide.columns])
        return wide.reset_index().rename(columns=names)
    summed = layout == "summary" and not {"valued", "cover"} & {*table} and rng.random() < 0.25
    if summed or ("claim" in table and "valued" not in table and table.shape[1] % 3 == 0):
        sums = table[[name for name in table if name in (*_AMOUNTS, "exposure", *TYPES)]].sum()
        table = pd.concat(
            [
                table.astype(object),
                pd.DataFrame([{"fleet" if summed else "claim": "Total", **sums.round(2)}]),
            ]
        )
    return table.rename(columns=names)


def _files(sheets: dict[str, pd.DataFrame], form: str, apart: bool) -> list[File]:
    if form != "workbook":
        texts = {name: table.to_csv(index=False, sep=";") for name, table in sheets.items()}
        return [
            File(f"{name}.csv", text.translate(_MARKS[form]).encode())
            for name, text in texts.items()
        ]
    files = []
    for own in [{name: table} for name, table in sheets.items()] if apart else [sheets]:
        with pd.ExcelWriter(buffer := io.BytesIO(), engine="xlsxwriter") as writer:
            for name, table in own.items():
                table.to_excel(writer, sheet_name=name, index=False)
        files.append(File(f"{next(iter(own))}.xlsx", buffer.getvalue()))
    return files


_MARKS = {"comma": str.maketrans(";", ","), "semicolon": str.maketrans(".", ",")}
