"""Seeded exercises small enough for pencil and paper, each with its key."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.engine import Portfolio, Words, fit, require_choice
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Step, figure
from credcore.teaching.problems import catalogue
from credcore.teaching.problems.drills import DRILLS
from credcore.teaching.worked import solution

TITLES = {
    "buhlmann": "Bühlmann",
    "buhlmann-straub": "Bühlmann-Straub",
    "classes": "Bühlmann: from classes",
    "prior": "Bühlmann: from a continuous prior",
    "structure": "Bühlmann: from EPV and VHM",
    "bayes-classes": "Bayes: from classes",
    "bayes-prior": "Bayes: from a continuous prior",
    "conjugate": "Bayes: a conjugate pair",
    "standard": "Limited fluctuation",
    "table": "Empirical Bayes: a full table",
    "counts": "Empirical Bayes: a table of counts",
    "poisson": "Empirical Bayes: Poisson, a row for each risk",
    "summary": "Empirical Bayes: summary figures",
    "manual": "Empirical Bayes: one risk and a manual rate",
    "bonus-malus": "A bonus-malus scale",
}


class Exercise(NamedTuple):
    """`working` holds the figures on the way, and `steps` gives the solution in a notation."""

    title: str
    task: str
    answers: dict[str, Answer]
    working: dict[str, str]
    steps: Callable[[str], list[Step]]
    table: pd.DataFrame | None = None
    address: str = ""


def _books(seed: int, weighted: bool) -> Iterator[Portfolio]:
    for attempt in count():
        rng = np.random.default_rng([seed, weighted, attempt])
        cars = rng.integers(2, 9, (3, 1)) * 5 + rng.integers(0, 3, (3, 4)) * 5 if weighted else 1
        ratio = np.maximum(1, np.rint(rng.normal(rng.normal(20, 4, (3, 1)), 4, (3, 4))))
        words = Words("fleet", "year", "cost per car", "cars")
        yield Portfolio.from_grid(
            ratio, np.asarray(cars, dtype=float), risks=pd.Index(list("ABC")), words=words
        )


def _three_fleets(kind: str, seed: int) -> Exercise:
    weighted = kind == "buhlmann-straub"
    fits = (fit(book, collective="exposure") for book in _books(seed, weighted))
    found = next(each for each in fits if 0.2 < each.z() < 0.92)
    cells, rating = found.book.cells(), found.rating
    cells["shown"] = [
        f"{x:g} ({w:g} cars)" if weighted else f"{x:g}"
        for x, w in zip(cells.ratio, cells.exposure, strict=True)
    ]
    table = cells.pivot(index="risk", columns="period", values="shown").add_prefix("Year ")
    answers = {
        "Within variance (s², EPV)": Answer(found.within),
        "Between variance (a, VHM)": Answer(found.between),
        "Z of fleet A": Answer(found.z("A"), share=True),
        "Premium of fleet A": Answer(rating.premium[0], ends=(found.collective, rating.own[0])),
    }
    working = {
        "Own means": rating.own,
        "Total exposures": rating.weight,
        "Squares around the own means": found.book.sums.squares,
        "Overall mean": np.array([found.collective]),
        "k": np.array([found.k]),
    }

    def typed(figures: str) -> str:
        rows = cells.groupby("risk", observed=True)[figures]
        return "; ".join(f"{name}: {', '.join(f'{x:g}' for x in row)}" for name, row in rows)

    texts = {"rows": typed("ratio"), "amounts": "averages"}
    texts |= {"exposure": typed("exposure")} if weighted else {}
    mean = "exposure-weighted overall mean" if weighted else "overall mean"
    return Exercise(
        f"{TITLES[kind]} exercise {seed}",
        f"The table gives three fleets' cost per car. Use the {TITLES[kind]} model with the "
        f"unbiased estimators, and the {mean} as the collective.",
        answers,
        {name: ", ".join(map(figure, values)) for name, values in working.items()},
        partial(solution, found),
        table.rename_axis(index="Fleet", columns=None),
        catalogue.address("table", texts),
    )


def _instructive(answers: dict[str, Answer], asked: tuple[str, ...]) -> bool:
    """Whether a wrong method shows: Z is well inside 0 to 1, and rival answers lie apart."""
    rivals = [answers[name].value for name in asked if name.endswith(" premium")]
    if len(rivals) == 2 and abs(rivals[0] / rivals[1] - 1) < 0.04:
        return False
    factors = [each.value for name, each in answers.items() if name.split()[0] == "Z"]
    ends = [each.ends for each in answers.values() if each.ends][:1]
    return all(0.1 < z < 0.95 for z in factors) and all(abs(own - m) > 0.03 * m for m, own in ends)


def exercise(kind: str, seed: int) -> Exercise:
    """The exercise of one of the kinds in `TITLES`. The same seed always gives the same one."""
    require_choice("exercise", kind, TITLES)
    if kind not in DRILLS:
        return _three_fleets(kind, seed)
    for attempt in count():
        drill = DRILLS[kind](np.random.default_rng([seed, attempt]))
        found = catalogue.solve(kind, drill.texts).answers
        if _instructive(found, drill.asked):
            break
    return Exercise(
        f"{TITLES[kind]}, exercise {seed}",
        drill.task,
        {name: found[name] for name in drill.asked},
        {name: figure(each.value) for name, each in found.items() if name not in drill.asked},
        lambda notation: catalogue.solve(kind, drill.texts, notation).steps,
        address=catalogue.address(kind, drill.texts),
    )
