"""Reading a synthetic book, beside pandas and bare sums: python -m benchmarks.reading"""

import multiprocessing
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from credcore.reading import read

YEARS = 10
READERS: dict[str, Callable[[Path], object]] = {"credcore": read, "pandas": pd.read_csv}


def synthetic(rows: int, *, names: bool = True) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    fleet = pd.Series(np.arange(rows) // YEARS + 1)
    vehicles = rng.integers(1, 200, rows)
    return pd.DataFrame(
        {
            "fleet": "Fleet " + fleet.astype(str) if names else fleet,
            "year": np.arange(rows) % YEARS + 2015,
            "loss": rng.gamma(vehicles, 400).round(2),
            "vehicles": vehicles,
        }
    )


def best_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def measure(reader: str, path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes by which the process grew at its peak."""
    process = psutil.Process()
    before = process.memory_info().rss
    work = threading.Thread(target=READERS[reader], args=(path,))
    work.start()
    peak = before
    while work.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
    return best_time(partial(READERS[reader], path), 3), (peak - before) / 1e6


def bare_sums(frame: pd.DataFrame) -> object:
    """The least that any Bühlmann-Straub fit has to do, with no validation."""
    codes, _ = pd.factorize(frame["fleet"])
    loss, weight = frame["loss"].to_numpy(), frame["vehicles"].to_numpy(float)
    mean = np.bincount(codes, loss) / np.bincount(codes, weight)
    return np.bincount(codes), np.bincount(codes, weight * (loss / weight - mean[codes]) ** 2)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for rows in (200_000, 2_000_000):
            path = Path(folder, "book.csv")
            synthetic(rows).to_csv(path, index=False)
            for reader in READERS:
                # A fresh process, so that one reader does not reuse the other's memory.
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, megabytes = pool.apply(measure, (reader, path))
                print(f"CSV, {rows:>9,} rows  {reader:<8} {seconds:6.2f} s {megabytes:6.0f} MB")
    for names in (False, True):
        frame = synthetic(1_000_000, names=names)
        ours, bare = (best_time(partial(work, frame), 7) for work in (read, bare_sums))
        ids = "text" if names else "integer"
        print(f"DataFrame, 1,000,000 rows, {ids} ids: {ours:.3f} s; bare sums {bare:.3f} s")


if __name__ == "__main__":
    main()
