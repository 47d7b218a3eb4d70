"""The pages on a kept book, and on work that no store has."""

from dataclasses import replace

import pytest
from pytest import approx

from credcore.desk.store.database import Store
from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.study import level, saving
from credcore.desk.study.study import Study
from tests.books import NINE
from tests.pages.driver import button, opened, run, start, study_of, tab, text
from tests.store import exports
from tests.store.test_store import joined, started
from tests.store.test_updating import MOVED, STILL, reserved


def test_a_fleet_left_out_stays_private_and_an_edit_moves_everybodys_level(tmp_path):
    study = level.recommended(level.without_typed_factors(exports.august()))
    ann = started(tmp_path, study)
    app = start(keeper=ann, premiums_tab="One policy", focus=STILL.Policy)
    opened(app, "drawer_without_risks").multiselect(key="without_risks").set_value([MOVED.Policy])
    assert study_of(run(app)).what_ifs.without_risks == (MOVED.Policy,)
    opened(tab(app, "premiums", "One policy"), "fold_claim").number_input(
        key="claim_amount"
    ).set_value(90_000)
    app.session_state["fold_claim"] = True
    button(app, "Re-reserve").click()
    (edit,) = study_of(run(app)).edits
    expected = level.following(study.decide(edit), study)
    assert expected.assumptions != study.assumptions
    assert joined(ann).shelf[OWN].quote.amount == approx(expected.quote.amount)


def test_the_team_is_spared_estimating_again_what_no_trial_bears_on(tmp_path, monkeypatch):
    study = level.recommended(level.without_typed_factors(exports.august()))
    ann = started(tmp_path, study)
    ann.put(tried := study.with_what_ifs(expenses=0.4))
    ann.put(edited := level.following(tried.decide(reserved(MOVED, 77_000)), tried))
    monkeypatch.delattr(level, "estimating")
    assert joined(ann).shelf[OWN].assumptions == replace(edited.assumptions, expenses=0.25)


@pytest.mark.parametrize(
    ("name", "store", "asked"),
    [
        ("Pasted cells", None, True),
        ("fleets.csv", None, False),
        ("Pasted cells", "sound", False),
        ("fleets.csv", "failing", True),
    ],
)
def test_work_is_replaced_unasked_only_if_a_file_or_the_store_has_it(name, store, asked, tmp_path):
    (tmp_path / "failing").touch()
    keeper = Keeper(store and Store(tmp_path / store), {})
    keeper.start(Study(name, NINE))
    app = start("data", keeper=keeper, data_tab="Books")
    content = saving.save(Study("Another", NINE))
    app.file_uploader[0].set_value(("another.json", content, "application/json"))
    assert study_of(run(app)).name == (name if asked else "Another")
    assert any("takes the place of" in text(each) for each in app.markdown) == asked


def test_the_covers_that_bear_the_excess_are_everybodys_at_once(tmp_path):
    ann = started(tmp_path, exports.august())
    ann.put(ann.shelf[OWN].with_what_ifs(excess_on=["Theft"], expenses=0.4))
    assumed = joined(ann).shelf[OWN].assumptions
    assert (assumed.excess_on, assumed.expenses) == (("Theft",), 0.25)


@pytest.mark.parametrize("alone", [True, False])
def test_a_quote_on_private_what_ifs_shares_them_or_says_so(alone, tmp_path):
    ann = started(tmp_path, exports.august())
    if not alone:
        (bob := joined(ann)).put(bob.shelf[OWN].decide(reserved(MOVED, 77_000)))
        ann.catch_up()
    ann.put(ann.shelf[OWN].with_what_ifs(expenses=0.4))
    app = start(keeper=ann, premiums_tab="One policy", focus=STILL.Policy)
    app.get_by_key(f"status_{STILL.Policy}").set_value("quoted")
    assert any("Your team sees other" in text(each) for each in run(app).markdown) != alone
    if not alone:
        assert joined(ann).shelf[OWN].assumptions.expenses == 0.25
        app.button(key="share_here").click().run()
    assert joined(ann).shelf[OWN].assumptions.expenses == 0.4
