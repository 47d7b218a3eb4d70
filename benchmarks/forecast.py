"""The adaptive model against Bühlmann-Straub and LightGBM: accuracy, steadiness and speed.

    python -m benchmarks.forecast FOLDER

FOLDER holds real books as CSV files. The six that the targets name are read by the roles below.
Any other is read by guessing, and listed apart. Each of the last three periods is predicted in
turn from a book that ends before it, so nothing held out reaches a fit or a score.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import credcore
from benchmarks import boosting
from benchmarks.coverage import DEVELOPMENT, DRIFTING, REFERENCE
from benchmarks.fleets import Fleets, tiny_policies, with_claim
from benchmarks.timing import fleets, in_turn, line
from credcore import CredcoreError, Portfolio, WhatIfs
from credcore.desk.backtest import CURRENT, Backtest
from credcore.desk.backtest.contenders import priced
from credcore.desk.backtest.history import History
from credcore.desk.backtest.scores import deviance
from credcore.engine.models.base import Options

_SCHEDULE_P = "GRCODE AccidentYear IncurLoss EarnedPremNet"
SIX = {
    "workers_comp.csv": "CL YR LOSS PR",
    "schedule_p_commercial_auto.csv": _SCHEDULE_P,
    "schedule_p_medical.csv": _SCHEDULE_P,
    "schedule_p_workers_comp.csv": _SCHEDULE_P,
    "massachusetts_towns.csv": "TOWNCODE YEAR AC",
    "wisconsin_policies.csv": "PolicyNum Year Freq BCcov",
}
RENEWAL = Path(__file__).parents[1] / "tests" / "fixtures" / "renewal"
PLAIN, BOOSTED, ADAPTIVE, ABOVE = "Bühlmann-Straub", "LightGBM", "adaptive", "above 95th, %"
MODELS = ("buhlmann-straub", "adaptive")
_BOOKS, _SEED = 20, 1


def read(path: Path) -> Portfolio:
    """One of the six by its roles alone, or any other book as `credcore.read` finds it."""
    if path.name not in SIX:
        return credcore.read(path)
    risk, period, loss, *exposure = columns = SIX[path.name].split()
    frame = pd.read_csv(path)[columns]
    if not exposure:
        return credcore.read(frame, risk=risk, period=period, ratio=loss, exposure="none")
    return credcore.read(frame, risk=risk, period=period, loss=loss, exposure=exposure[0])


def held_out(book: Portfolio) -> dict[str, float]:
    """Each method's deviance as a share of a flat rate's, and how often ranges were passed."""
    history = History.of(book, WhatIfs())
    contenders = {
        PLAIN: priced(Options(), WhatIfs()),
        BOOSTED: boosting.forecast,
        CURRENT: priced(Options(model="adaptive"), WhatIfs()),
    }
    test = Backtest.run(history, history.origins(3), contenders)
    if test.skipped:
        raise CredcoreError(next(iter(test.skipped.values())))
    scores = test.table[test.score].rename({CURRENT: ADAPTIVE})
    above = 100 * test.ranges_held(0.9).above["All"]
    return {name: scores[name] for name in (PLAIN, BOOSTED, ADAPTIVE)} | {ABOVE: above}


def scored(title: str, paths: Iterable[Path]) -> pd.DataFrame:
    """Print `held_out` for each book, and the geometric means."""
    rows = {}
    print(f"\n{title}: held-out deviance as a share of a flat rate's")
    for path in paths:
        try:
            rows[path.stem] = held_out(read(path))
        except CredcoreError as error:
            print(f"{path.name} is left out. {str(error)[:70]}")
    table = pd.DataFrame.from_dict(rows, orient="index")
    if rows:
        table.loc["geometric mean"] = table.drop(columns=ABOVE).apply(scipy.stats.gmean)
        print(table.round({ABOVE: 1}).round(3).to_string(na_rep=""))
    return table


def real_books(folder: Path) -> None:
    """The six against their targets, and then the rest of the folder."""
    paths = sorted(folder.glob("*.csv"))
    six = scored("The six books", (path for path in paths if path.name in SIX))
    if len(six) == len(SIX) + 1:
        books, mean = six.iloc[:-1], six.iloc[-1]
        line("Geometric mean deviance", mean[ADAPTIVE], "", most=0.34)
        line("  against LightGBM's", mean[ADAPTIVE] / mean[BOOSTED], most=1)
        worst = (books[ADAPTIVE] / books[PLAIN]).max()
        line("Against Bühlmann-Straub, on the worst book", worst, most=1.03)
        line("Losses above the 95th percentile, lowest book", books[ABOVE].min(), "%", least=2)
        line("  highest book", books[ABOVE].max(), "%", most=8)
    else:
        print("Not all six are here, so their targets are not judged.")
    scored("Other books", (path for path in paths if path.name not in SIX))


def simulated(design: Fleets) -> dict[str, float]:
    """Next year's deviance over Bühlmann-Straub's, summed over many books."""
    rng, totals = np.random.default_rng(_SEED), np.zeros((2, 2))
    for _ in range(_BOOKS):
        listed, _, losses = design.draw(rng)
        exposure = listed.coming_exposure
        for row, book in enumerate((replace(listed, claims=None), listed)):
            rates = (credcore.price(book, model=name).premium for name in MODELS)
            totals[row] += [exposure @ deviance(losses / exposure, rate, 1e-9) for rate in rates]
    return dict(zip(("yearly totals", "claims listed"), totals[:, 1] / totals[:, 0], strict=True))


def synthetic_books() -> None:
    """What adapting costs where nothing drifts, and what it gains where something does."""
    print("\nSynthetic books: deviance over Bühlmann-Straub's")
    designs = REFERENCE | DEVELOPMENT | DRIFTING
    table = pd.DataFrame({name: simulated(design) for name, design in designs.items()}).T
    print(table.round(3).to_string())
    steady = table[[not design.drift for design in designs.values()]].mean()
    for source, ratio in steady.items():
        line(f"With no drift, on average, from {source}", ratio, most=1.04)


def renewal() -> None:
    """The root mean square of log(rate / true cost) on the synthetic renewal."""
    book = credcore.read(
        [RENEWAL / "claims.csv", RENEWAL / "exposure.csv"],
        valued="2026-09-30",
        ldf=(1.4, 1.1, 1.03),
        factor="Vehicle Type",
    )
    truth = pd.read_csv(RENEWAL / "truth.csv", index_col="policy").true_cost
    plain, adaptive = (
        np.sqrt((np.log(credcore.price(book, model=name).table.premium / truth) ** 2).mean())
        for name in MODELS
    )
    print()
    line("Error on the renewal", adaptive, "", most=0.16, detail=f"{PLAIN} {plain:.3f}")


def tiny_risks() -> None:
    """Deviance from the true costs of 8,000 single cars, over that of the rating factors alone."""
    rng = np.random.default_rng(_SEED)
    for years in (2, 3):
        totals = np.zeros(3)
        for _ in range(_BOOKS):
            book, cost, _ = tiny_policies(rng, 8000, years)
            plain, adaptive = (credcore.price(book, model=name) for name in MODELS)
            rates = (plain.benchmark, plain.premium, adaptive.premium)
            totals += [deviance(cost, each, 1e-9).sum() for each in rates]
        label, detail = f"Single cars, {years} years", f"{PLAIN} {totals[1] / totals[0]:.2f}"
        line(f"{label}: over the factors alone", totals[2] / totals[0], most=1, detail=detail)


def one_more_claim() -> None:
    """What a new claim does to the levelled model's rates, before the load for capped claims."""
    rng = np.random.default_rng(_SEED)
    designs = {
        "100 fleets": Fleets(trucks=True, drift=0.1),
        "30 fleets": Fleets(fleets=30, trucks=True, drift=0.1, severity_cv=0.5),
        "30 fleets of 2-40 vehicles": Fleets(fleets=30, vehicles=(2, 40), claim_cv=4),
    }
    for name, design in designs.items():
        falls, others = [0.0], []
        for _ in range(3 * _BOOKS):
            book = design.draw(rng).book
            cell = int(rng.integers(len(book.ratio)))
            capped = WhatIfs(claim_cap=float(np.quantile(book.claim_amounts, 0.97)))
            before, *after = (
                credcore.price(each, capped, model="adaptive-levelled").steps.estimate
                for each in (book, *(with_claim(book, cell, amount) for amount in (10, 1e3, 1e6)))
            )
            moves = 100 * (np.array(after) / before - 1)
            falls.append(-moves[:, book.risk[cell]].min())
            others.append(np.abs(np.delete(moves[-1], book.risk[cell])).max())
        line(f"{name}: largest fall from an own claim", max(falls), "%", most=1)
        line("  a million moves another fleet, median", float(np.median(others)), "%", most=4)


def speed() -> None:
    """Both sides of each ratio take turns in this run, on one thread."""
    book = credcore.read(fleets(1_000))
    ours, theirs = in_turn(
        [lambda: credcore.fit(book, model="adaptive").table, lambda: boosting.forecast(book)], 3
    )
    detail = f"{ours:.3f} s against {theirs:.2f} s"
    line("1,000 × 10: faster than LightGBM", theirs / ours, least=10, detail=detail)
    frame = fleets(100_000)
    ours, plain = in_turn(
        [
            lambda: credcore.fit(credcore.read(frame), model="adaptive").table,
            lambda: credcore.fit(credcore.read(frame)).table,
        ],
        5,
    )
    detail = f"{ours:.2f} s against {plain:.2f} s"
    line(
        "100,000 × 10, DataFrame to table: over Bühlmann-Straub",
        ours / plain,
        most=10,
        detail=detail,
    )


def main() -> None:
    """Print every figure beside its target."""
    parser = argparse.ArgumentParser(description="The adaptive model against its peers.")
    parser.add_argument("folder", type=Path, nargs="?", help="of real books, as CSV files")
    if (folder := parser.parse_args().folder) is None:
        print("No folder of real books was given, so their targets are not judged.")
    else:
        real_books(folder)
    synthetic_books()
    renewal()
    tiny_risks()
    one_more_claim()
    speed()


if __name__ == "__main__":
    main()
