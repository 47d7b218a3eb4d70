"""The level of the recommended price, on synthetic books whose true costs are known.

    python -m benchmarks.level [--seeds FIRST COUNT] [--only PART]... [FOLDER]

Nothing is typed but the valuation date and the vehicle type. Bias is on next year's total, and
error is the sum of |quote − true cost| over the sum of true costs. The estimators were developed
on seeds below 2000. FOLDER holds the six public books of `benchmarks.forecast`.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

import credcore
from benchmarks import renewals
from benchmarks.timing import in_turn, line
from credcore import Portfolio, Quote, WhatIfs
from credcore.desk.backtest import Backtest
from credcore.desk.backtest.contenders import priced
from credcore.desk.backtest.history import History
from credcore.engine import Options

HONEST = (1.0, 1.0, 1.0)


class Case(NamedTuple):
    """A kind of book, the files that it comes in, and the most bias and error that it may have."""

    design: dict[str, Any]
    files: str = "listing"
    bias: float | None = None
    error: float | None = None


TARGETS = {
    "one listing": Case({}, bias=10, error=22.5),
    "two exports a year apart": Case({}, "two exports", 6, 21),
    "no inflation, honest reserves": Case(
        {"inflation": 0, "first_reserve": HONEST}, bias=5, error=20
    ),
    "12% inflation": Case({"inflation": 0.12}, bias=10, error=25),
}
VARIED = {
    "40 fleets": Case({"fleets": 40}),
    "three years": Case({"years": 3, "valued": "2023-11-30"}),
    "January renewals, valued at the year's end": Case(
        {"renewal_months": (1,), "valued": "2025-12-31"}
    ),
    "all reserves 25% short": Case({"first_reserve": (0.75, 0.75, 0.75)}),
    "all reserves 20% over": Case({"first_reserve": (1.2, 1.2, 1.2)}),
    "  with two exports": Case({"first_reserve": (1.2, 1.2, 1.2)}, "two exports"),
    "twice as slow, little paid early": Case({"slowness": 2, "paid_early": 0.2}),
    "a lighter tail, no excesses": Case({"large_alpha": 3, "excesses": False}),
    "frequency falls 4% a year, shocks of 5%": Case({"frequency_trend": -0.04, "market_sd": 0.05}),
    "no report dates or reserves": Case({}, "bare listing"),
    "yearly totals only": Case({}, "summary"),
}


def tables(world: renewals.World, files: str) -> list[pd.DataFrame]:
    """What the underwriter is sent."""
    claims, exposure = renewals.listing(world), renewals.schedule(world)
    if files == "two exports":
        now = pd.Timestamp(world.design.valued)
        dates = (now - pd.DateOffset(years=1), now)
        exports = [renewals.listing(world, str(d)).assign(**{"Valuation Date": d}) for d in dates]
        return [pd.concat(exports, ignore_index=True), exposure]
    if files == "listing":
        return [claims, exposure]
    claims["Incurred"] = claims.pop("Paid") + claims.pop("Outstanding")
    if files == "bare listing":
        return [claims.drop(columns=["Report Date", "Status"]), exposure]
    keys = ["Fleet", "Year"]
    totals = claims.assign(Year=world.claims.year).groupby(keys).Incurred.agg(["sum", "size"])
    units = exposure.groupby([*keys, "Inception Date", "Expiry Date"])["Vehicle Years"].sum()
    cells = units.reset_index().join(totals.set_axis(["Incurred", "No of Claims"], axis=1), on=keys)
    return [cells.fillna(0)]


def read(world: renewals.World, files: str = "listing") -> Portfolio:
    factor = None if files == "summary" else "Vehicle Type"
    return credcore.read(tables(world, files), valued=world.design.valued, factor=factor)


def judged(quote: Quote, truth: pd.DataFrame) -> pd.DataFrame:
    """A row for each live fleet, with the book's own figures on each."""
    truth = truth.set_index("fleet")
    table = quote.table.join(quote.ranges(0.9)).loc[truth.index]
    cost, quoted = truth.true_cost * truth.vehicles, table.premium * truth.vehicles
    low, high, _ = quote.next_total(0.9)
    record = (quote.fit.table["mean"] / quote.fit.collective).loc[truth.index].fillna(1)
    return pd.DataFrame(
        {
            "held": truth.true_cost.between(table.low, table.high),
            "size": pd.qcut(truth.vehicles.rank(method="first"), 5, labels=False),
            "record": pd.qcut(record.rank(method="first"), 5, labels=False),
            "bias": quoted.sum() / cost.sum() - 1,
            "error": (quoted - cost).abs().sum() / cost.sum(),
            "book": low <= truth.next_loss.sum() <= high,
        }
    )


def summary(books: list[pd.DataFrame]) -> dict[str, float]:
    """In percent."""
    fleets, each = pd.concat(books), pd.DataFrame([book.iloc[0] for book in books]).astype(float)
    fifths = [fleets.groupby(by).held.mean().min() for by in ("size", "record")]
    figures = {
        "bias": each.bias.mean(),
        "its sd": each.bias.std(),
        "error": each.error.mean(),
        "held": fleets.held.mean(),
        "worst fifth": min(fifths),
        "book held": each.book.mean(),
    }
    return {name: 100 * float(value) for name, value in figures.items()}


def simulated(cases: dict[str, Case], seeds: range) -> None:
    rows = {}
    for name, case in cases.items():
        ours, plain, warned = [], [], []
        for seed in seeds:
            world = renewals.generate(seed, **case.design)
            book = read(world, case.files)
            ours.append(judged(credcore.recommend(book).quote, world.truth))
            plain.append(judged(quote := credcore.price(book), world.truth))
            warned.append(quote.level_warning is not None)
        before = summary(plain)
        rows[name] = summary(ours) | {f"plain {key}": before[key] for key in ("bias", "error")}
        rows[name]["plain warned"] = 100 * float(np.mean(warned))
    print(pd.DataFrame(rows).T.round(1).to_string(), flush=True)
    for name, case in cases.items():
        if case.bias is not None:
            row = rows[name]
            line(f"{name}: size of the bias", abs(row["bias"]), "%", most=case.bias)
            line("  error", row["error"], "%", most=case.error)
            line("  true costs held, points from 90", abs(row["held"] - 90), "", most=4)
            line("  in the worst fifth by size or record", row["worst fifth"], "%", least=82)
            line("  the book's losses held", row["book held"], "%", least=80)


def with_claim(book: Portfolio, claim: int, amount: float) -> Portfolio:
    """With one more closed claim, of the same cell and dates as the one at this position."""
    claims, mix = book.claims, book.mix
    assert claims is not None and claims.details is not None and book.counts is not None
    claims = claims.take(np.append(np.arange(len(claims.cell)), claim))
    assert claims.details is not None
    claims.amount[-1] = amount
    claims.details.loc[len(claims.cell) - 1, ["paid", "reserve"]] = [amount, 0.0]
    here = np.arange(len(book.ratio)) == claims.cell[-1]
    if mix is not None and mix.loss is not None and claims.row is not None:
        mix = replace(mix, loss=mix.loss + amount * (np.arange(len(mix.loss)) == claims.row[-1]))
    ratio = book.ratio + here * amount / book.exposure
    if (rows := book.valuations) is not None:  # in the latest export alone
        like = rows[rows.reference == claims.details.reference.iloc[-1]].nlargest(1, "valued")
        new = like.assign(reference="new", incurred=amount, paid=amount)
        book = replace(book, valuations=pd.concat([rows, new], ignore_index=True))
    return replace(book, claims=claims, mix=mix, ratio=ratio, counts=book.counts + here)


def moves(book: Portfolio, before: Quote, claim: int, amount: float) -> tuple[float, float]:
    """How one more claim moves its own fleet's price, and the most that it moves another's."""
    assert book.claims is not None
    change = credcore.recommend(with_claim(book, claim, amount)).quote.premium / before.premium - 1
    own = book.risk[book.claims.cell[claim]]
    others = before.live & (np.arange(len(change)) != own)
    return float(change[own]), float(np.abs(change[others]).max())


def steadiness(seeds: range) -> None:
    for fleets, files in ((30, "listing"), (30, "two exports"), (150, "listing")):
        own, others = [], []
        for seed in seeds:
            book, rng = (
                read(renewals.generate(seed, fleets=fleets), files),
                np.random.default_rng(seed),
            )
            assert book.claims is not None
            before = credcore.recommend(book).quote
            for amount in (500, 5_000, 25_000, 1e6):
                found = moves(book, before, int(rng.integers(len(book.claims.cell))), amount)
                own.append(found[0])
            others.append(found[1])
        print(f"{fleets} fleets, {files}")
        line("  a new claim lowers its own price by, at worst", -100 * min(own), "%", most=1)
        line("  a million moves another fleet by, median", 100 * np.median(others), "%", most=4)


def renewal() -> None:
    """A book from another generator, with no inflation and no report dates."""
    folder = Path(__file__).parents[1] / "tests" / "fixtures" / "renewal"
    truth = pd.read_csv(folder / "truth.csv", index_col="policy").true_cost
    files = [folder / "claims.csv", folder / "exposure.csv"]
    book = credcore.read(files, valued="2026-09-30", factor="Vehicle Type")
    quotes = {
        "plain": credcore.price(book),
        "recommended": credcore.recommend(book).quote,
        "adaptive, told the true factors": credcore.price(
            book, WhatIfs(ldf=(1.4, 1.1, 1.03)), model="adaptive"
        ),
    }
    for name, quote in quotes.items():
        table = quote.table.loc[truth.index]
        bias = (table.premium @ table.next_exposure) / (truth @ table.next_exposure) - 1
        error = np.sqrt((np.log(table.premium / truth) ** 2).mean())
        line(f"The renewal, {name}: rms of log error", error, "", detail=f"bias {bias:+.1%}")


def real_books(folder: Path) -> None:
    """Everything is estimated again from the periods before each one that is held out."""
    from benchmarks import forecast  # which needs LightGBM

    rows, contenders = (
        {},
        {
            "adaptive": priced(Options(model="adaptive"), WhatIfs()),
            "recommended": lambda past: credcore.recommend(past).quote,
        },
    )
    for name in forecast.SIX:
        history = History.of(forecast.read(folder / name), WhatIfs())
        test = Backtest.run(history, history.origins(3), contenders)
        rows[name] = test.table[test.score][list(contenders)]
    table = pd.DataFrame(rows).T
    table.loc["geometric mean"] = mean = table.apply(scipy.stats.gmean)
    print(table.round(3).to_string())
    line("Deviance over the adaptive model's", mean.recommended / mean.adaptive, most=1)


def speed() -> None:
    world = renewals.generate(0, fleets=1500)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("claims.csv", "exposure.csv")]
        for file, table in zip(files, tables(world, "listing"), strict=True):
            table.to_csv(file, index=False)

        def book() -> Portfolio:
            return credcore.read(files, valued=world.design.valued, factor="Vehicle Type")

        ours, plain = in_turn(
            [lambda: credcore.recommend(book()).quote.table, lambda: credcore.price(book()).table],
            5,
        )
    detail = f"{ours:.2f} s against {plain:.2f} s"
    line("1,500 fleets, files to table: over a plain price", ours / plain, most=2, detail=detail)


def main() -> None:
    """Print every figure beside its target."""
    parser = argparse.ArgumentParser(description="The level of the recommended price.")
    parser.add_argument("folder", type=Path, nargs="?", help="of real books, as CSV files")
    parser.add_argument(
        "--seeds", type=int, nargs=2, default=(2000, 30), metavar=("FIRST", "COUNT")
    )
    parts = {
        "targets": lambda: simulated(TARGETS, seeds),
        "varied": lambda: simulated(VARIED, seeds),
        "steadiness": lambda: steadiness(seeds),
        "renewal": renewal,
        "real": lambda: real_books(arguments.folder) if arguments.folder else None,
        "speed": speed,
    }
    parser.add_argument("--only", action="append", choices=parts)
    arguments: argparse.Namespace = parser.parse_args()
    seeds: range = range(arguments.seeds[0], sum(arguments.seeds))
    for name in arguments.only or parts:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
