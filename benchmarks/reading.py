"""Reading a synthetic CSV file, beside pandas: `python -m benchmarks.reading`."""

import multiprocessing
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.timing import fleets, line, seconds
from credcore.reading import read


def measure(reader: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes by which the process grew at its peak."""
    process = psutil.Process()
    before = peak = process.memory_info().rss
    work = threading.Thread(target=reader, args=(path,))
    work.start()
    while work.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
    return seconds(partial(reader, path), 3), (peak - before) / 2**20


def afresh(reader: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """In a new process, so that one reader does not reuse the other's memory."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, (reader, path))


def main() -> None:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for risks in (20_000, 200_000):
            frame, path = fleets(risks), Path(folder, "book.csv")
            frame.assign(fleet="Fleet " + frame.fleet.astype(str)).to_csv(path, index=False)
            ours, theirs = afresh(read, path), afresh(pd.read_csv, path)
            detail = "; ".join(f"{took:.2f} s, {grew:.0f} MB" for took, grew in (ours, theirs))
            line(f"{len(frame):,} rows: against read_csv", ours[0] / theirs[0], detail=detail)
            found.append(ours)
    for what, small, large in zip(("time", "memory"), *found, strict=True):
        line(f"With ten times the rows: {what}", large / small, most=12)


if __name__ == "__main__":
    main()
