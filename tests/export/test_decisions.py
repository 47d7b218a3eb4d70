"""Decisions keep to their keys, and what no longer matches is reported."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import CredcoreError, WhatIfs, open_study
from credcore.cli import main
from credcore.desk.study import decisions, saving
from credcore.desk.study.decisions import Decision, claim_edit
from credcore.desk.study.edits import with_cell, with_claim
from credcore.desk.study.study import Study
from credcore.engine import Claims, claims_table
from credcore.output.documents import facts
from credcore.output.documents.file_note import file_note
from tests.books import FIXTURES, NINE, grid
from tests.export import study_v3
from tests.export.studies import renewal, text_of


def listing(*rows):
    """Two risks and two periods. The first risk's claims are (period, amount, reference, date)."""
    rows = pd.DataFrame([*rows, (2, 10, "", None), (3, 20, "", None)], columns=[*"cabd"])
    details = pd.DataFrame({"reference": rows.b, "date": pd.to_datetime(rows.d)})
    claims = Claims(rows.c.to_numpy(), rows.a.to_numpy(float), None, details)
    return grid(np.bincount(rows.c, rows.a, 4).reshape(2, 2), claims=claims)


def carried(before, after):
    """Leave out the first claim of one listing, and carry that over to another."""
    book = listing(*before)
    study = Study("x", book).decide(claim_edit(book, "1", "1", 0, None))
    study = replace(study, original=listing(*after))
    return study.original.ratio.sum() - study.book.ratio.sum(), study


@pytest.mark.parametrize("known", [["reference", "date"], ["date"], []])
def test_the_largest_claim_is_the_one_left_out_in_any_order_of_the_rows(known):
    book = renewal(6)
    book = replace(book, claims=replace(book.claims, details=book.claims.details[known]))
    largest = claims_table(book, book.position("FL2005")).iloc[0]
    study = Study("x", book).decide(
        claim_edit(book, "FL2005", largest.period, int(largest.claim), None)
    )
    order = np.random.default_rng(1).permutation(len(book.claims.cell))
    shuffled = replace(study, original=replace(book, claims=book.claims.take(order)))
    assert book.cells().loss.sum() - shuffled.book.cells().loss.sum() == approx(544_338.49)
    assert shuffled.quote.amount == approx(study.quote.amount) and not shuffled.unmatched


MAY, JUNE = "2024-05-01", "2024-06-01"


@pytest.mark.parametrize(
    ("before", "after", "left_out"),
    [
        # A reference follows its claim to a new amount, date and period.
        ([(0, 90, "A", MAY)], [(0, 90, "B", MAY), (1, 70, "A", JUNE)], 70),
        # Rows that share a reference go by date, and then by amount.
        ([(0, 9, "A", MAY), (0, 5, "A", JUNE)], [(0, 9, "A", JUNE), (0, 7, "A", MAY)], 7),
        ([(0, 9, "A", MAY), (0, 5, "A", MAY)], [(0, 5, "A", MAY), (0, 9, "A", MAY)], 9),
        ([(0, 0.1 + 0.2, "", MAY)], [(0, 5, "", MAY), (0, 0.3, "", MAY)], 0.3),
        # Of two claims that are alike, one goes.
        ([(0, 9, "", MAY)] * 2, [(0, 4, "", MAY), *[(0, 9, "", MAY)] * 2], 9),
        ([(0, 9, "", None)], [(1, 9, "", None), (0, 4, "", None), (0, 9, "", None)], 9),
    ],
)
def test_a_claim_is_found_in_a_newer_listing(before, after, left_out):
    removed, study = carried(before, after)
    assert removed == approx(left_out) and not study.unmatched


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        ([(0, 9, "A", MAY)], [(0, 9, "B", MAY)], "no such claim"),
        ([(0, 9, "", MAY)], [(0, 8, "", MAY)], "no such claim"),
        ([(0, 9, "", None)], [(1, 9, "", None)], "no such claim"),
        ([(0, 9, "A", MAY)], [(0, 9, "A", MAY), (0, 5, "A", JUNE)], "rows with that reference"),
        ([(0, 9, "", MAY)] * 2, [(0, 9, "", MAY)], "claims just like it"),
    ],
)
def test_an_edit_is_never_moved_to_another_claim(before, after, reason):
    removed, study = carried(before, after)
    assert removed == 0 and reason in study.book.notes[-1] and not study.edits
    restored = replace(open_study(saving.save(study)), original=listing(*before))
    assert restored.original.ratio.sum() - restored.book.ratio.sum() == 9


def test_claims_alike_in_date_and_amount_are_told_apart_by_their_cause():
    def book(causes):
        plain = listing(*[(0, 9, "", MAY)] * 2)
        details = plain.claims.details.assign(cause=[*causes, "", ""])
        return replace(plain, claims=replace(plain.claims, details=details))

    edit = claim_edit(book(["Theft", "Fire"]), "1", "1", 0, None)
    assert Study("x", book(["Fire", "Theft"]), [edit]).book.claims.amount[:2].tolist() == [9, 0]


def test_deciding_or_undoing_twice_is_doing_it_once():
    book = renewal(6)
    first, second = (claim_edit(book, "FL2001", "2022", place, None) for place in (0, 1))
    study = Study("x", book).decide(first, second)
    assert (
        study.decide(second) is study and study.decide(first).book.counts[1] == book.counts[1] - 2
    )
    assert study.undo(first.identity).undo(first.identity).decisions == (second,)


def test_a_decision_that_matches_nothing_is_refused_when_it_is_made():
    with pytest.raises(CredcoreError, match="no fleet called '99'"):
        Study("x", NINE).decide(Decision("next_exposure", ("99",), 5))
    with pytest.raises(CredcoreError, match="next_exposure of '9' must be a number"):
        Decision("next_exposure", ("9",), -5)
    with pytest.raises(CredcoreError, match="no year called '99'"):
        Study("x", NINE).with_what_ifs(without_cells=[("9", "99")])


def test_what_ifs_part_into_assumptions_and_decisions():
    what_ifs = WhatIfs(cap=2, without_cells=[("1", "2")], own_prices={"9": (1500, "New")})
    study = Study("x", NINE, what_ifs=what_ifs)
    assert (study.what_ifs, study.assumptions) == (what_ifs, WhatIfs(cap=2))
    assert study.decisions == (
        Decision("without_cells", ("1", "2")),
        Decision("own_prices", ("9",), [1500, "New"]),
    )
    fewer = replace(study, original=NINE.only(np.arange(9) < 8)).with_what_ifs(own_prices={})
    assert not fewer.what_ifs.own_prices and fewer.decisions == study.decisions


def test_what_does_not_match_is_on_the_command_line_and_the_documents(capsys):
    study = open_study(study_v3.FILE)
    notes = [
        "Not applied. Left out: claim withdrawn, Alder Couriers Ltd (FL2001). "
        "This policy has no such claim in the data.",
        "Not applied. Own price of policy FL1999: 1,000, No longer in the book. "
        "There is no policy called 'FL1999'.",
    ]
    assert main(["price", str(study_v3.FILE), "--trend", "0.01"]) == 0
    told = capsys.readouterr().err
    assert all(note in told and note in facts.notes(study) for note in notes)
    assert "Not applied, for want of a match: 1 " in text_of(file_note(study, "FL2001"))


def test_a_new_kind_of_decision_is_saved_and_matched_like_the_rest(monkeypatch):
    class Outcome(decisions.Kind):
        def described(self, decision, original):
            return f"{decision.risk} is {decision.value['status']}."

    monkeypatch.setitem(decisions.KINDS, "outcome", Outcome())
    bound = Decision("outcome", ("9",), {"status": "bound", "on": (2026, 10)})
    study = open_study(saving.save(Study("x", NINE).decide(bound)))
    assert study.in_force == (bound,)
    assert "9 is bound" in replace(study, original=NINE.only(np.arange(9) < 8)).book.notes[-1]


SMALL = listing((0, 90, "A", MAY), (0, 30, "B", MAY), (0, 5, "C", JUNE), (1, 8, "D", JUNE))
CELL_EDITS = st.fixed_dictionaries(
    {"loss": st.sampled_from([50, 400]), "exposure": st.sampled_from([0, 1, 2])}
)
CLAIM_EDITS = st.fixed_dictionaries(
    {"claim": st.integers(0, 2), "amount": st.sampled_from([None, 7, 200])}
)


@given(st.lists(CELL_EDITS | CLAIM_EDITS, max_size=6))
def test_version_2_edits_of_one_cell_give_what_they_gave_one_after_another(steps):
    expected, edits = SMALL, []
    for step in steps:
        try:
            edit = with_claim if "claim" in step else with_cell
            figures = ("claim", "amount") if "claim" in step else ("loss", "exposure")
            expected = edit(expected, "1", "1", *map(step.get, figures))
            edits.append({"risk": "1", "period": "1"} | step)
        except CredcoreError:
            continue  # version 2 refused it too
    old = json.loads((FIXTURES / "study-v2.json").read_text())
    old["what_ifs"] = {name: getattr(WhatIfs(), name) for name in old["what_ifs"]}
    old |= {"data": json.loads(saving.save(Study("x", SMALL)))["data"], "edits": edits}
    study = open_study(json.dumps(old).encode())
    assert not study.unmatched and study.book.ratio == approx(expected.ratio)
    assert study.book.claim_amounts == approx(expected.claim_amounts)
