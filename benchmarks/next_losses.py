"""Do next period's losses fall in their 90% ranges? `python -m benchmarks.next_losses [FOLDER]`

FOLDER holds the six public books. Each of their last three periods is held out in turn, and the
ranges come from the book as it stood before it.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import credcore
from benchmarks.fleets import MEAN_CLAIM, Fleets
from credcore import Portfolio, Quote, WhatIfs
from credcore.desk.backtest.coverage import ALL, SIZES, held_by_size
from credcore.engine.experience.sums import Floats, Ints

_SCHEDULE_P = {
    "risk": "GRCODE",
    "period": "AccidentYear",
    "loss": "IncurLoss",
    "exposure": "EarnedPremNet",
}
BOOKS: dict[str, dict[str, Any]] = {
    "workers_comp": {"risk": "CL", "period": "YR", "loss": "LOSS", "exposure": "PR"},
    "schedule_p_commercial_auto": _SCHEDULE_P,
    "schedule_p_medical": _SCHEDULE_P,
    "schedule_p_workers_comp": _SCHEDULE_P,
    "massachusetts_towns": {"risk": "TOWNCODE", "period": "YEAR", "ratio": "AC"},
    "wisconsin_policies": {
        "risk": "PolicyNum",
        "period": "Year",
        "loss": "Freq",
        "exposure": "BCcov",
    },
}
SYNTHETIC = {
    "100 × 5": (Fleets(), WhatIfs()),
    "claims capped, cv 5": (Fleets(claim_cv=5), WhatIfs(claim_cap=5 * MEAN_CLAIM)),
    "years capped": (Fleets(), WhatIfs(cap=2)),
    "immature, mixed": (Fleets(trucks=True, ldf=(1.8, 1.2), gaps=0.3), WhatIfs()),
    "drift and a market": (Fleets(drift=0.15, market=0.1), WhatIfs()),
    "40 fleets of 2-3,000": (Fleets(fleets=40, vehicles=(2, 3000)), WhatIfs()),
    "rare counts": (Fleets(counts=True, vehicles=(1, 10)), WhatIfs()),
    "10 × 4": (Fleets(fleets=10, years=4), WhatIfs()),
    "5 × 3": (Fleets(fleets=5, years=3), WhatIfs()),
}
MODELS = ("buhlmann-straub", "adaptive")


class Trial(NamedTuple):
    """A quote, and what some of its risks went on to lose."""

    quote: Quote
    risks: Ints
    losses: Floats


def held_out(book: Portfolio, model: str) -> Iterator[Trial]:
    """The last three periods, for the risks that had a past."""
    for period in range(len(book.periods))[-3:]:
        past = book.before(period)
        cells = np.flatnonzero((book.period == period) & (past.lengths > 0)[book.risk])
        losses = (book.ratio * book.exposure)[cells]
        yield Trial(credcore.price(past, model=model), book.risk[cells], losses)


def simulated(design: Fleets, what_ifs: WhatIfs, model: str, books: int) -> Iterator[Trial]:
    rng = np.random.default_rng(1)
    for _ in range(books):
        book, _, losses = design.draw(rng)
        yield Trial(credcore.price(book, what_ifs, model=model), np.arange(len(losses)), losses)


def score(trials: Iterable[Trial]) -> dict[str, Any]:
    """In percent: losses below and above the range, and over the quote as said and as seen."""
    cases, totals = [], []
    for quote, risks, losses in trials:
        ranges, amounts = quote.loss_ranges, quote.amount[risks]
        chance = ranges.exceeds(amounts, risks)
        cases.append((amounts, *ranges.bounds(0.9, risks), losses, chance))
        total = ranges.total(0.9, np.isin(np.arange(len(quote.amount)), risks), 0)
        totals.append(total.low <= losses.sum() <= total.high)
    amounts, low, high, losses, chance = map(np.concatenate, zip(*cases, strict=True))
    held = 100 * held_by_size(amounts, low, high, losses)
    return {
        "cases": len(losses),
        "below": held.below[ALL],
        "above": held.above[ALL],
        "met": 2 <= held.above[ALL] <= 8,
        "above, small to large": " ".join(f"{held.above[size]:4.1f}" for size in SIZES),
        "over quote: said": 100 * chance.mean(),
        "seen": 100 * (losses > amounts).mean(),
        "totals held": f"{sum(totals)} of {len(totals)}",
    }


def speed(fleets: int) -> dict[str, float]:
    """Milliseconds of CPU: the fit, each kind of range, and both again after expenses change."""
    book = Fleets(fleets=fleets, years=10, vehicles=(2, 50)).draw(np.random.default_rng(1)).book
    runs = []
    for _ in range(3):
        marks = [time.process_time()]
        quote = credcore.price(book)
        again = quote.repriced(WhatIfs(expenses=0.2))
        for step in (partial(len, quote.table), quote.ranges, quote.next_losses):
            step()
            marks.append(time.process_time())
        again.ranges(), again.next_losses()
        runs.append(1000 * np.diff([*marks, time.process_time()]))
    names = ("premiums", "true cost", "next losses", "all three after a slider")
    return dict(zip(names, np.min(runs, axis=0), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--books", type=int, default=150, help="for each synthetic design")
    given = parser.parse_args()
    paths = {name: given.folder / f"{name}.csv" for name in BOOKS}
    real = {name: credcore.read(p, **BOOKS[name]) for name, p in paths.items() if p.exists()}
    print("Target: losses above the range in 2-8% of cases on each book.")
    if len(real) < len(BOOKS):
        print(f"{len(BOOKS) - len(real)} of the public books are not in {given.folder}.")
    for model in MODELS:
        rows = {name: score(held_out(book, model)) for name, book in real.items()}
        for name, (design, what_ifs) in SYNTHETIC.items():
            rows[f"synthetic: {name}"] = score(simulated(design, what_ifs, model, given.books))
        print(f"\n{model}\n{pd.DataFrame(list(rows.values()), list(rows)).round(1).to_string()}")
    times = pd.DataFrame({f"{size:,} fleets × 10": speed(size) for size in (1000, 100_000)}).T
    print(f"\nMilliseconds of CPU (target: about 10 for 1,000 true costs)\n{times.round(1)}")


if __name__ == "__main__":
    main()
