"""Prices that an underwriter could act on, where a formula alone would mislead."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs, fit, price, read
from credcore.desk import story
from credcore.desk.study.decisions import cell_edit, claim_edit
from credcore.desk.study.study import Study
from credcore.engine.experience.listings import Claims
from tests.books import FIVE, FIXTURES, NINE, SIXTY, books, grid, public_data


def test_the_worst_fleet_stays_at_its_upper_limit():
    book = read(FIXTURES / "swing.csv")
    quote = price(book, WhatIfs(swing=0.15))
    expected = {"Bad": 1725, "A": 1105, "B": 1190, "C": 1020, "D": 1105}
    assert quote.table.premium.to_dict() == approx(expected)
    assert quote.ranges().equals(price(book).ranges())
    assert "keeping the book's total" not in " ".join(story.sentences(quote, book.position("Bad")))


@given(books, st.floats(0, 0.3), st.floats(0.6, 1.4))
def test_a_risk_past_its_limit_stays_there_and_others_move_only_to_keep_the_total(
    book, swing, level
):
    expiring = level * np.linspace(40, 60, len(book.risks))
    book = replace(book, expiring=expiring)
    free, quote = price(book).premium, price(book, WhatIfs(swing=swing))
    clipped = np.clip(free, expiring * (1 - swing), expiring * (1 + swing))
    assert quote.premium[clipped != free] == approx(clipped[clipped != free])
    kept = book.sums.exposure @ quote.premium == approx(book.sums.exposure @ free)
    assert kept or quote.premium == approx(clipped)
    assert price(book, WhatIfs(swing=swing, rebalance=False)).premium == approx(clipped)


@pytest.mark.parametrize("override", [{"z": 0.1}, {"k": 500}, {"collective": 1500}, {"swing": 0}])
def test_no_override_moves_a_range_or_its_mark(override):
    assert price(NINE, WhatIfs(**override)).ranges().equals(price(NINE).ranges())


@given(st.integers(0, 10**6), st.sampled_from(["ar1", "trend", "adaptive"]))
def test_no_negative_rate_where_no_loss_is_negative(seed, model):
    rng = np.random.default_rng(seed)
    ratio = rng.gamma(0.5, 1, (8, 1)) * np.exp(np.cumsum(rng.normal(0, 0.8, (8, 6)), axis=1))
    quote = price(grid(ratio, rng.lognormal(0, 2, (8, 6))), model=model)
    assert quote.premium.min() >= 0 and quote.amount.min() >= 0


def test_a_rate_far_from_the_record_and_the_collective_is_named():
    frame = pd.read_csv(public_data("schedule_p_workers_comp.csv")).query("AccidentYear <= 1994")
    quote = price(read(frame, loss="IncurLoss", exposure="EarnedPremNet"), model="ar1")
    row = quote.table.loc["12297"]
    assert 0 <= row.premium < 2 and 0 <= row.forecast < 2
    assert any("12297" in note for note in quote.notes)
    assert quote.ranges().quote_low["12297"] >= 0


def test_a_cap_that_bites_year_after_year_is_a_level():
    quote = price(read(public_data("workers_comp.csv")), WhatIfs(cap=3))
    assert any("not a large loss" in note and "Class 89 (7 of 7)" in note for note in quote.notes)
    assert "lies outside that" in story.verdict(
        quote, quote.weighted_experience.position("112"), 0.9
    )
    assert not any("not a large loss" in note for note in price(NINE, WhatIfs(cap=3)).notes)


def test_gaus_premium_can_be_priced_with():
    premium = price(FIVE, WhatIfs(posterior="bayes-gau")).premium
    # The paper samples, and from data that it prints rounded.
    assert premium == approx([195.35, 203.17, 195.87, 207.41, 195.85], abs=0.08)


def test_a_claim_is_edited_alone_and_a_cell_in_proportion():
    claims = Claims(np.array([0, 0, 1, 2, 3]), np.array([90.0, 10, 30, 10, 20]))
    book, cap = grid([[100, 30], [10, 20]], claims=claims), WhatIfs(claim_cap=50)
    for edit, loss, capped in (
        (claim_edit(book, "1", "1", 0, 60), 70, 60),
        (claim_edit(book, "1", "1", 0, None), 10, 10),
        (cell_edit("1", "1", 70, 1), 70, 57),
    ):
        changed = Study("x", book, [edit]).book
        assert [changed.ratio[0], price(changed, cap).weighted_experience.ratio[0]] == approx(
            [loss, capped]
        )
    with pytest.raises(CredcoreError, match="no claim number 2"):
        claim_edit(book, "1", "1", 2, 5)


def test_each_figure_has_one_name():
    quote = price(SIXTY, WhatIfs(cap=2, collective=1500, expenses=0.3))
    told = " ".join(story.sentences(quote, 0, 0.9))
    assert "against 1,500 for the collective" in told and "collective of" not in told
    assert "around a benchmark of" in story.about_book(quote)
    rate = quote.amount[0] / quote.table.next_exposure.iloc[0]
    assert f"pays {rate:,.0f}" in story.headline(quote, 0)


def test_the_command_line_says_why_z_is_zero():
    ratio = np.tile([[10.0, 11, 9, 10], [20, 21, 19, 20], [30, 29, 31, 30]], (4, 1))
    ratio[0, 0] = 9000
    exposure = np.ones_like(ratio)
    exposure[0, 0] = 0.1
    assert fit(grid(ratio, exposure)).between == 0
    assert "Try a cap" in " ".join(price(grid(ratio, exposure)).notes)
