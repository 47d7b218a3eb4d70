import re

import numpy as np
import pytest
from pytest import approx

from credcore import fit
from credcore.engine.errors import CredcoreError
from credcore.teaching.notation import NOTATIONS, tex
from credcore.teaching.typed_book import fit_for_class, read_typed
from credcore.teaching.worked import solution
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


@pytest.mark.parametrize("notation", NOTATIONS)
def test_plain_buhlmann_has_no_weights_and_one_z(notation):
    steps = text(FIVE, notation)
    assert not re.search(r"\b[wmP]_(j|\{jt)|B = |Z_\{1\}", steps)
    assert r"Z = \frac{n}{n + " in steps


def test_poisson_noise_is_the_mean_and_needs_no_squares():
    found = fit_for_class(read_typed("A,0,1,0\nB,2,1,2"), "buhlmann-straub", "poisson", "exposure")
    assert found.rating.premium == approx([7 / 12, 17 / 12])  # Loss Data Analytics 9.6.4
    assert not any("Squares" in step.title for step in solution(found))


@pytest.mark.parametrize(
    "typed",
    [
        "A,1,3\nA,2,5\nB,1,8\nB,2,6",
        "A 2021 3 1\nA 2022 5 1\nB 2021 8 1\nB 2022 6 1",
        "1,1,3\n1,2,5\n2,1,8\n2,2,6",
        "Fleet 1\t3\t5\nFleet 2\t8\t6",
        "3, 5\n8, 6",
        "A;3\nA;5\nB;8\nB;6",
        "risk,2021,2022\nA,3,5\nB,8,6",
        "risk,year,loss\nA,1,3\nA,2,5\nB,1,8\nB,2,6",
    ],
)
def test_typed_rows_need_no_heading(typed):
    book = read_typed(typed)
    assert (book.ratio.tolist(), book.lengths.tolist()) == ([3, 5, 8, 6], [2, 2])
    assert not any(re.search("The file|Skipped", note) for note in book.notes)


@pytest.mark.parametrize(
    ("typed", "control"), [("A,1,3\nA,2,5", "Or a manual rate"), ("A,3\nB,5", "“Noise” to Poisson")]
)
def test_errors_name_the_pages_own_controls(typed, control):
    with pytest.raises(CredcoreError, match=control):
        fit_for_class(read_typed(typed), "buhlmann-straub", "pooled", "exposure")


def test_a_wide_table_may_be_headed_by_words_alone():
    book = read_typed("Risk,Jan,Feb,Mar\nA,1,2,4\nB,3,5,9")
    assert (list(book.risks), book.ratio.tolist()) == (["A", "B"], [1, 2, 4, 3, 5, 9])
