"""Seeded exercises small enough for pencil and paper."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.fitting.fit import Fit, fit
from credcore.portfolio import Portfolio, Words

TOLERANCE = 0.01  # relative, which allows for rounding on the way


class Exercise(NamedTuple):
    title: str
    task: str
    table: pd.DataFrame
    fit: Fit
    answers: dict[str, float]


def _candidates(seed: int, weighted: bool) -> Iterator[Portfolio]:
    for attempt in count():
        rng = np.random.default_rng([seed, weighted, attempt])
        cars = rng.integers(2, 9, (3, 1)) * 5 + rng.integers(0, 3, (3, 4)) * 5 if weighted else 1
        ratio = np.maximum(1, np.rint(rng.normal(rng.normal(20, 4, (3, 1)), 4, (3, 4))))
        words = Words("fleet", "year", "cost per car", "cars")
        yield Portfolio.from_grid(
            ratio, np.asarray(cars, dtype=float), risks=pd.Index(list("ABC")), words=words
        )


def exercise(seed: int, *, weighted: bool) -> Exercise:
    fits = (fit(book, collective="exposure") for book in _candidates(seed, weighted))
    found = next(each for each in fits if 0.2 < each.z() < 0.92)
    cells = found.book.cells()
    cells["shown"] = [
        f"{x:g} ({w:g} cars)" if weighted else f"{x:g}"
        for x, w in zip(cells.ratio, cells.exposure, strict=True)
    ]
    table = cells.pivot(index="risk", columns="period", values="shown").add_prefix("Year ")
    answers = {
        "Within variance (s², EPV)": found.within,
        "Between variance (a, VHM)": found.between,
        "Z of fleet A": found.z("A"),
        "Premium of fleet A": float(found.rating.premium[0]),
    }
    model = "Bühlmann-Straub" if weighted else "Bühlmann"
    task = (
        f"The table gives three fleets' cost per car. Use the {model} model with the unbiased "
        f"estimators, and the {'exposure-weighted ' * weighted}overall mean as the collective."
    )
    return Exercise(
        f"{model} exercise {seed}",
        task,
        table.rename_axis(index="Fleet", columns=None),
        found,
        answers,
    )


def is_right(given: float, answer: float) -> bool:
    return abs(given - answer) <= TOLERANCE * abs(answer)
