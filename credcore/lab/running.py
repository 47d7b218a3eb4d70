"""Run a trial block by block, so that results can be shown, and stopped, on the way."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from credcore.engine import BOOTSTRAP_METHODS, CredcoreError, Options, Portfolio, z_estimates
from credcore.lab import trials
from credcore.lab.design import Books, Design, Layout
from credcore.lab.trials import Measures, Plan

Trial = Callable[[Design, Books, Plan, np.random.Generator], Measures]

MOST_SECONDS = 120
_BLOCK = 100  # books that share one count matrix; independent books keep their errors apart
_BLOCK_SECONDS = 0.25
_DRAWS_TOGETHER = 400_000  # random numbers: few enough to be drawn again for each block


def seconds_per_run(trial: Trial, design: Design, plan: Plan) -> float:
    """A rough cost on one core, from counting the work. No clock, so it is the same for all."""
    risks, cells, methods = design.layout.risks, len(design.layout.exposure), set(plan.methods)
    nanoseconds = 60 * design.draws + 20_000
    if trial is trials.autocorrelation:
        nanoseconds += 30e6 + 2500 * cells
    elif trial is trials.intervals:
        rates = {"exact": 400, "robust": 800, "bayes": 6000, "bayes-gau": 6000, "premium": 20_000}
        nanoseconds += sum(rates.get(method, 0) * (risks + 60) for method in methods)
        if methods & set(BOOTSTRAP_METHODS):
            nanoseconds += (
                plan.resamples * (100 + 2 * risks) * (3 if "studentized" in methods else 1)
            )
        if "compound" in methods:
            nanoseconds += 20 * plan.resamples * risks * design.layout.lengths.max()
    else:
        costs: dict[Trial, int] = {trials.errors: 7000, trials.efficiency: 1500}
        nanoseconds += costs.get(trial, 400) * (risks + 60)
    return float(nanoseconds) / 1e9


def require_feasible(trial: Trial, design: Design, plan: Plan) -> None:
    """Refuse a run that would take too long, and name a size that would do."""
    each = seconds_per_run(trial, design, plan)
    if each * plan.runs <= MOST_SECONDS and each <= 1:
        return
    if each <= 1:
        remedy = f"Up to {int(MOST_SECONDS / each) // 10 * 10:,} runs would do."
    else:
        risks = max(2, int(design.layout.risks * min(0.25, MOST_SECONDS / plan.runs) / each))
        remedy = (
            f"About {risks:,} risks would do; so may fewer methods or resamples, or gamma claims."
        )
    raise CredcoreError(
        f"This run would take about {each * plan.runs / 60:,.0f} minutes, at {each:.2g} s a book. "
        f"The limits are {MOST_SECONDS // 60} minutes in all, and 1 s a book. {remedy}"
    )


def _drawn_together(design: Design) -> int:
    return int(np.clip(_DRAWS_TOGETHER / design.draws, 1, _BLOCK))


def _spans(trial: Trial, design: Design, plan: Plan) -> list[tuple[range, range]]:
    """The books that are drawn together, and those of them that one block measures.

    The first depend on the design alone. So a seed gives the same books, whatever the methods and
    however many runs are asked for.
    """
    drawn = _drawn_together(design)
    parts = math.ceil(drawn * seconds_per_run(trial, design, plan) / _BLOCK_SECONDS)
    size, spans = math.ceil(drawn / parts), []
    for first in range(0, plan.runs, drawn):
        together = range(first, first + drawn)
        wanted = together[: plan.runs - first]
        spans += [(together, wanted[at : at + size]) for at in range(0, len(wanted), size)]
    return spans


def _block(trial: Trial, design: Design, plan: Plan, span: tuple[range, range]) -> Measures:
    """Books drawn together have their own stream of the seed, so the order changes nothing."""
    together, measured = span
    rng = np.random.default_rng([plan.seed, together.start])
    books = design.simulate(len(together), rng)
    if measured != together:
        part = slice(measured.start - together.start, measured.stop - together.start)
        books = design.books(books.cost[part], books.ratio[part])
    return trial(design, books, plan, rng)


def blocks(trial: Trial, design: Design, plan: Plan, done: int = 0) -> Iterator[Measures]:
    """The measures of each block in turn, after the first `done` books."""
    spans = _spans(trial, design, plan)
    return (_block(trial, design, plan, span) for span in spans if span[1].start >= done)


def gathered(found: list[Measures]) -> pd.DataFrame:
    """The blocks as one table, with a row for each book."""
    return pd.DataFrame({name: np.concatenate([b[name] for b in found]) for name in found[0]})


def run(trial: Trial, design: Design, plan: Plan) -> pd.DataFrame:
    """One row for each simulated book. Two blocks at once beat BLAS's own threads on one."""
    spans = _spans(trial, design, plan)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(2) as pool:
        return gathered(list(pool.map(partial(_block, trial, design, plan), spans)))


def typical_book(design: Design, plan: Plan) -> tuple[str, Portfolio]:
    """The name and the book of the run with the median ẑ, among the first that are drawn.

    A design of one period cannot be fitted, so its book is drawn afresh over two.
    """
    drawn, layout = _drawn_together(design), design.layout
    note = f"A synthetic book from the lab, whose true Z is {design.z:.3f} for a mean exposure."
    if afresh := layout.lengths.max() < 2:
        halves = Layout(np.repeat(layout.exposure / 2, 2), 2 * layout.lengths)
        design = replace(design, layout=halves)
        note += " Each risk's exposure is split over two years, so that s² can be estimated."
    books = design.simulate(drawn, np.random.default_rng([plan.seed, 0]))
    z = z_estimates(books.sums, Options(), design.exposure).z[: plan.runs]
    place = int(np.argsort(z, kind="stable")[len(z) // 2])
    name = "book" if afresh else f"run {place + 1}"
    if afresh:
        note += " So it is not one of the runs."
    elif len(z) > 1:
        note += f" It is {name}, whose estimate is the middle one of the first {len(z)}."
    return f"Typical synthetic {name}", design.portfolio(books.ratio[place], (note,))


def with_truth(runs: pd.DataFrame, study: str, design: Design, plan: Plan) -> pd.DataFrame:
    """The runs, numbered from 1, each with its study, seed and truth: a table that stands alone."""
    truth = {
        "study": study,
        "seed": plan.seed,
        "data": design.generator,
        "risks": design.layout.risks,
        "true z": design.z,
        "true mean": design.mean,
        "true between": design.between,
        "true within": design.within,
        "true rho": design.rho,
    }
    numbered = runs.set_axis(pd.RangeIndex(1, len(runs) + 1, name="run"))
    return pd.DataFrame(truth, index=numbered.index).join(numbered)
