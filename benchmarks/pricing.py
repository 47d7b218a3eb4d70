"""From a data frame to a premium table, and each model, beside the peers that are installed.

`python -m benchmarks.pricing`. The peers are R's actuar and nlme, and insurance-credibility.
"""

import shutil
import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import credcore
from benchmarks.timing import fleets, in_turn, line, seconds

_R = """
suppressMessages({{library(actuar); library(nlme)}})
long <- read.csv("{file}"); long$ratio <- long$loss / long$exposure
widen <- function() {{
  fleets <- unique(long$fleet); cell <- cbind(match(long$fleet, fleets), long$year - 2010L)
  r <- w <- matrix(NA_real_, length(fleets), 10)
  r[cell] <- long$loss / long$exposure; w[cell] <- long$exposure
  data.frame(segment = (seq_along(fleets) - 1) %/% 400, fleet = fleets, r = r, w = w)
}}
wide <- widen()
cat(median(replicate({repeats}, system.time({call})[["elapsed"]])))
"""
_COLUMNS = "ratios = r.1:r.10, weights = w.1:w.10"
_LINE = (
    f"predict(cm(~fleet, wide, {_COLUMNS}, regformula = ~time, regdata = data.frame(time = 1:10)"
)
MODELS: dict[str, tuple[dict[str, Any], str]] = {
    "ar1, beside nlme": (
        {"model": "ar1"},
        "lme(ratio ~ 1, long, ~1 | fleet, corAR1(form = ~year | fleet), varFixed(~I(1 "
        "/ exposure)))",
    ),
    "hierarchical, beside actuar": (
        {"model": "hierarchical"},
        f"predict(cm(~segment + segment:fleet, wide, {_COLUMNS}))",
    ),
    "trend, beside actuar": (
        {"model": "trend"},
        f"{_LINE}, adj.intercept = TRUE), newdata = data.frame(time = 11))",
    ),
    "trend at the origin, beside actuar": (
        {"model": "trend", "intercept": "origin"},
        f"{_LINE}), newdata = data.frame(time = 11))",
    ),
}


def in_r(frame: pd.DataFrame, call: str, repeats: int = 1) -> float | None:
    """Seconds for `call` alone, on data already loaded."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(file := Path(folder, "book.csv"), index=False)
        script = _R.format(file=file.as_posix(), call=call, repeats=repeats)
        done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout)


def in_python(frame: pd.DataFrame) -> tuple[float, float | None]:
    """Our seconds, and the peer's."""
    if not find_spec("insurance_credibility"):
        return seconds(partial(table, frame)), None
    import polars
    from insurance_credibility import BuhlmannStraub

    given = polars.from_pandas(frame.assign(ratio=frame.loss / frame.exposure))

    def peer() -> object:
        return BuhlmannStraub().fit(given, "fleet", "year", "ratio", "exposure").premiums_

    ours, theirs = in_turn([partial(table, frame), peer], 15)
    return ours, theirs


def bare_sums(frame: pd.DataFrame) -> object:
    codes = pd.factorize(frame.fleet)[0]
    loss, exposure = frame.loss.to_numpy(), frame.exposure.to_numpy()
    weight = np.bincount(codes, exposure)
    mean = np.bincount(codes, loss) / weight
    return np.bincount(codes), np.bincount(codes, exposure * (loss / exposure - mean[codes]) ** 2)


def table(frame: pd.DataFrame, **options: Any) -> pd.DataFrame:
    return credcore.fit(credcore.read(frame), **options).table


def allocated(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def versus(label: str, ours: float, theirs: float | None, least: float | None = None) -> None:
    if theirs is None:
        print(f"{label}: the peer is not installed, or failed; ours takes {ours:.3f} s")
    else:
        line(
            f"{label}: faster by",
            theirs / ours,
            least=least,
            detail=f"{ours:.3f} s, {theirs:.3f} s",
        )


def main() -> None:
    numbered = fleets(100_000)
    named = numbered.assign(fleet="Fleet " + numbered.fleet.astype(str))
    for kind, frame in {
        "numbered": numbered,
        "named": named,
        "shuffled": named.sample(frac=1, random_state=0),
    }.items():
        ours, bare = in_turn([partial(table, frame), partial(bare_sums, frame)], 15)
        line(
            f"1,000,000 rows, {kind}: against the bare sums",
            ours / bare,
            most=4,
            detail=f"{ours:.3f} s, {bare:.3f} s",
        )
        for label, data, least in (
            ("the same long table", "widen()", 2),
            ("data already wide", "wide", None),
        ):
            theirs = in_r(frame, f"predict(cm(~fleet, {data}, {_COLUMNS}))", 5)
            versus(f"  beside actuar, from {label}", ours, theirs, least)
        versus("  beside insurance-credibility", *in_python(frame), 2)
    small, large = (partial(table, fleets(risks)) for risks in (20_000, 200_000))
    line("From 200,000 rows to 2,000,000: time", seconds(large, 9) / seconds(small, 9), most=12)
    line("From 200,000 rows to 2,000,000: memory", allocated(large) / allocated(small), most=12)
    frames = [each.assign(segment=each.fleet // 400) for each in (fleets(10_000), numbered)]
    for label, (options, call) in MODELS.items():
        ours, tenfold = (seconds(partial(table, frame, **options), 3) for frame in frames)
        versus(f"10,000 × 10, {label}", ours, in_r(frames[0], call))
        line("  with ten times the rows: time", tenfold / ours)


if __name__ == "__main__":
    main()
