"""Reading synthetic CSV files, beside pandas: `python -m benchmarks.reading`."""

import multiprocessing
import runpy
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import psutil

import credcore
from benchmarks.timing import fleets, in_turn, line, seconds
from credcore.reading import read

_EXAMPLES = Path(__file__).parents[1] / "assets" / "examples"
_FLEETS, _VEHICLES = 1000, 172  # which gives about 200,000 claims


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


def renewal_files(folder: str, vehicles: float) -> tuple[list[Path], int]:
    """A claims listing and its exposure, and the number of claims."""
    book = runpy.run_path(str(_EXAMPLES / "make_renewal.py"))["renewal"](_FLEETS, vehicles)
    paths = [Path(folder, f"{name}_{vehicles}.csv") for name in ("claims", "exposure")]
    for table, path in zip((book.claims, book.exposure), paths, strict=True):
        table.to_csv(path, index=False)
    return paths, len(book.claims)


def premiums(paths: list[Path], model: str) -> object:
    """With maturity and vehicle types."""
    book = read(paths, valued="2026-09-30", ldf=(1.35, 1.1, 1.02), factor="Vehicle Type")
    return credcore.price(book, model=model).table


def renewal() -> None:
    """From the two files of a renewal to its premiums."""
    with tempfile.TemporaryDirectory() as folder:
        paths, claims = renewal_files(folder, _VEHICLES)
        larger, more = renewal_files(folder, 10 * _VEHICLES)
        for model in ("buhlmann-straub", "adaptive"):
            work = partial(premiums, paths, model)
            ours, theirs = in_turn([work, lambda: list(map(pd.read_csv, paths))], 15)
            label = f"{claims:,} claims to premiums, {model}: against read_csv"
            line(label, ours / theirs, most=7, detail=f"{ours:.2f} s; {theirs:.2f} s")
        works = [partial(premiums, files, "buhlmann-straub") for files in (paths, larger)]
        small, large = in_turn([*works], 3)
        line(f"With {more:,} claims: time", large / small, most=12, detail=f"{large:.2f} s")


def long_table() -> None:
    """A row for each fleet and year."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for risks in (20_000, 200_000):
            frame, path = fleets(risks), Path(folder, "book.csv")
            frame.assign(fleet="Fleet " + frame.fleet.astype(str)).to_csv(path, index=False)
            ours, theirs = afresh(read, path), afresh(pd.read_csv, path)
            detail = "; ".join(f"{took:.2f} s, {grew:.0f} MB" for took, grew in (ours, theirs))
            line(
                f"{len(frame):,} rows: against read_csv", ours[0] / theirs[0], most=7, detail=detail
            )
            found.append(ours)
    for what, small, large in zip(("time", "memory"), *found, strict=True):
        line(f"With ten times the rows: {what}", large / small, most=12)


if __name__ == "__main__":
    renewal()
    long_table()
