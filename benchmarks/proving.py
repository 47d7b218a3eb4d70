"""Is any reading wrong without a doubt? `python -m benchmarks.proving [FILES [FIRST_SEED]]`."""

import re
import sys
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks.renderings import FLEETS, TYPES, Rendering, render, true_cells
from credcore.engine import Portfolio
from credcore.reading import Reading, examine
from credcore.reading.examining import as_list

_MOST_ANSWERS = 15
_FAILURES = (
    "wrong without a doubt", "not right once answered", "clean, with a doubt",
    "answered, and read wrongly by the recipe",
)  # fmt: skip
_KINDS = {
    "risk": "fleet", "period": "year", "claim": "claim", "valuation": "valued",
    "charged": "premium", "count": "count", "factor": "type", "excess": "excess",
}  # fmt: skip
_DECISIONS = {
    "copies": "skip",
    "valuations": "cumulative",
    "dates": "day-first",
    "sheet": "all",
    "headings": "same",
}


def is_right(book: Portfolio | None) -> bool:
    """Whether every cell is the known book's, to the cent that rounding may cost."""
    truth = true_cells()
    if book is None or tuple(book.risks) != FLEETS or len(book.ratio) != len(truth):
        return False
    figures = np.column_stack([book.ratio * book.exposure, book.exposure])
    return bool(np.allclose(figures, truth.to_numpy(), rtol=0, atol=0.2))


def is_true(changes: Mapping[str, Any], made: Rendering, reading: Reading) -> bool:
    """Whether the file's owner, who knows what each column holds, would give this answer."""

    def kinds(headings: Any) -> set[str]:
        return {made.kinds.get(name, "?") for name in as_list(headings) if name != "none"}

    present = set(made.kinds.values())
    parts = {kind for kind in present if re.search("paid|reserve", kind)}
    parts -= {"paid"} if "ad paid" in parts else set()
    whole = {"total"} & present
    for name, value in changes.items():
        if value is None or name == "accept":
            true = True
        elif name == "loss" and reading.book is None and "plus" not in changes:
            true = kinds(value) <= whole | parts | {"paid"}
        elif name == "loss":  # a part will do to start with, and the others are then added
            have = kinds(reading.review.roles.get("loss"))
            starts = "plus" not in changes or changes["plus"] or not have & parts
            true = kinds(value) <= (whole or (parts if starts or changes.get("less") else set()))
        elif name in ("plus", "less"):
            true = kinds(value) <= (set() if whole else parts if name == "plus" else {"recovery"})
        elif name == "exposure":
            have = kinds(reading.review.roles.get("exposure"))
            some = kinds(value) > have or "only" in changes or not have & {*TYPES, "all types"}
            true = kinds(value) in ({"exposure"}, {"all types"})
            true = true or (bool(kinds(value)) and kinds(value) <= {*TYPES} and some)
        elif name == "same":
            true = all(b in FLEETS or kinds(a) == kinds(b) != {"?"} for a, b in value.items())
        elif name == "only":
            true = list(value.values()) == ["Motor"]
        elif name == "repeats":
            unvalued = "valued" in present and "valuation" not in reading.review.described.values()
            unvalued = unvalued and "valuation" not in reading.choices
            true = value == ("claims" if "cover" in present else "add") and not unvalued
        elif name in _KINDS:
            true = kinds(value) <= {_KINDS[name]} and (
                bool(kinds(value)) or name not in ("risk", "claim")
            )
        else:
            true = value == _DECISIONS.get(name, "none")
        if not true:
            return False
    return True


def answered(reading: Reading, made: Rendering) -> Reading:
    """After the owner has answered each doubt in turn, from among the answers on offer."""
    for _ in range(_MOST_ANSWERS):
        if not reading.doubts:
            break
        doubt = reading.doubts[0]
        true = (pair for pair in doubt.readings.items() if is_true(pair[1], made, reading))
        answer = next(filter(None, (reading.tried(doubt, *pair) for pair in true)), None)
        if answer is None and reading.book is None:
            break
        reading = (answer or reading.accepted(doubt)).reading
    return reading


def _is_repeated(reading: Reading) -> bool:
    again = Reading(reading.upload, reading.recipe)
    return is_right(again.book) and not again.doubts


def verdicts(seed: int) -> set[str]:
    """What became of one rendering."""
    made = render(seed)
    first = examine(made.files)
    last = answered(first, made)
    right, doubted = is_right(first.book), bool(first.doubts)
    settled = is_right(last.book) and not last.doubts
    found = {
        "files": True,
        "wrong without a doubt": first.book is not None and not right and not doubted,
        "refused, with no answer to give": first.book is None and not doubted,
        "not right once answered": not settled,
        "answered, and read wrongly by the recipe": settled and doubted and not _is_repeated(last),
        "with ordinary headings": made.is_ordinary,
        "with ordinary headings, right with no doubt": made.is_ordinary and right and not doubted,
        "clean": made.is_clean,
        "clean, with a doubt": made.is_clean and (doubted or first.book is None),
    }
    return {name for name, holds in found.items() if holds}


def main(files: int = 2000, first_seed: int = 700_000) -> None:
    """Print the tally, and the seeds of any failures."""
    tally = Counter(dict.fromkeys(_FAILURES, 0))
    for seed in range(first_seed, first_seed + files):
        tally.update(found := verdicts(seed))
        if failures := found & {*_FAILURES}:
            print(f"Seed {seed}: {'; '.join(sorted(failures))}", flush=True)
        if tally["files"] % 100 == 0:
            print(f"So far: {dict(tally)}", file=sys.stderr, flush=True)
    for name, times in sorted(tally.items()):
        print(f"{times:6,}  {name}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
