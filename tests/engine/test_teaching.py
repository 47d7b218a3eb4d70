import numpy as np
import pytest
from pytest import approx

from credcore import fit
from credcore.export import handout
from credcore.teaching import exercises
from credcore.teaching.worked import NOTATIONS, solution, tex
from tests.books import FIVE, NINE


def text(book, notation):
    return " ".join(
        step.title + " ".join(step.lines)
        for step in solution(fit(book, collective="exposure"), notation)
    )


@pytest.mark.parametrize("notation", NOTATIONS)
def test_the_worked_solution_holds_the_published_numbers(notation):
    assert all(
        value in text(NINE, notation)
        for value in ("439.83", "695{,}107", "26{,}196", r"44\cdot 540")
    )


def test_ebct_picks_its_model_and_its_numbers_add_up():
    assert "model 1" in text(FIVE, "EBCT")
    totals = NINE.sums.exposure
    star = (totals * (1 - totals / 1510)).sum() / 89
    whole = NINE.exposure @ (NINE.ratio - 664150 / 1510) ** 2 / 89
    assert (whole - 695107.0) / star == approx(26195.97)
    assert rf"\frac{{{tex(whole)} - 695{{,}}107}}{{{tex(star)}}}" in text(NINE, "EBCT")


def test_numbers_in_latex():
    assert [tex(v) for v in (0.25, -1500.5, 3e-8, 100.0, np.inf)] == [
        "0.25",
        "(-1{,}500.5)",
        r"3\cdot10^{-8}",
        "100",
        r"\infty",
    ]


@pytest.mark.parametrize("seed", range(5))
def test_exercise_answers_follow_from_the_printed_table(seed):
    found = exercises.exercise(seed, weighted=False)
    x = found.table.astype(float).to_numpy()
    within = x.var(1, ddof=1).mean()
    between = x.mean(1).var(ddof=1) - within / 4
    z = 4 / (4 + within / between)
    assert list(found.answers.values()) == approx(
        [within, between, z, z * x[0].mean() + (1 - z) * x.mean()]
    )
    assert "<b>" in handout.sheet([found], key=True) and "<b>" not in handout.sheet(
        [found], key=False
    )
