"""What the benchmarks share: a stopwatch, a synthetic book and a line of results."""

import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable

import numpy as np
import pandas as pd


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median."""
    return in_turn([work], repeats)[0]


def in_turn(works: list[Callable[[], object]], repeats: int) -> list[float]:
    """Each one's median seconds. They take turns, so that a busy spell slows all."""
    rounds = [
        [timeit.timeit(work, "gc.enable()", number=1) for work in works] for _ in range(repeats)
    ]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def fleets(risks: int, periods: int = 10, seed: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    fleet = np.repeat(np.arange(1, risks + 1), periods)
    exposure = np.ceil(rng.lognormal(2, 1, risks)[fleet - 1] * rng.uniform(0.8, 1.2, len(fleet)))
    cost = rng.gamma(7, 440 / 7, risks)[fleet - 1]
    loss = np.round(rng.gamma(exposure * 0.28, cost / 0.28), 2)
    year = np.tile(np.arange(2011, 2011 + periods), risks)
    return pd.DataFrame({"fleet": fleet, "year": year, "loss": loss, "exposure": exposure})


def peak_megabytes(code: str) -> float:
    """Of a fresh interpreter that runs `code`, imports included."""
    report = "\nprint(next(x for x in open('/proc/self/status') if 'VmHWM' in x).split()[1])"
    return int(subprocess.check_output([sys.executable, "-c", code + report]).split()[-1]) / 1024


def line(
    label: str,
    value: float,
    unit: str = "×",
    *,
    most: float | None = None,
    least: float | None = None,
    detail: str = "",
) -> None:
    target = ""
    if most is not None:
        target = f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    elif least is not None:
        target = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    print(f"{label:<58}{value:>9.3g} {unit:<3} {target:<22}{detail}", flush=True)
