"""The study is the one source of truth, and the controls are views of it."""

from dataclasses import replace

from credcore import WhatIfs, open_study
from credcore.desk.study.study import Study
from credcore.engine import Options
from tests.books import NINE
from tests.export import study_v3
from tests.pages.driver import button, go, opened, run, start, study_of, tab, text, words


def test_a_run_that_moves_nothing_leaves_the_study_alone():
    saved = open_study(study_v3.FILE)
    app = start(study=saved)
    assert all(study_of(go(app, page)) is saved for page in ("data", "classroom", "premiums"))


def test_a_control_changes_its_own_setting_and_no_other():
    what_ifs = WhatIfs(rebalance=True, earned=False, development={"3": 1}, claim_cap=5)
    saved = Study("x", NINE, what_ifs=what_ifs)
    app = start("data", study=saved)
    app.slider(key="trend").set_value(0.05)
    assert study_of(run(app)) == replace(saved, what_ifs=replace(what_ifs, trend=0.05))


def test_the_controls_follow_the_study():
    app = start()
    app.session_state["shelf"]["nine-fleets"] = study_of(app).with_what_ifs(trend=0.07, k=30)
    assert run(app).slider(key="trend").value == 0.07 and app.number_input(key="set_k").value == 30


def test_a_refused_move_is_named_and_its_control_goes_back():
    app = start(set_k="30")
    app.number_input(key="set_z").set_value(0.5)
    assert "cannot both" in text(run(app).warning[0])
    assert app.number_input(key="set_z").value is None and not run(app).warning


def test_one_bad_setting_in_a_link_spoils_no_other():
    app = start(without_risks="99", cap="2", model="trend", errors="ar1", rho="0.3")
    assert study_of(app).what_ifs == WhatIfs(cap=2) and len(app.warning) == 1
    options = replace(study_of(app).options, between=None)
    assert options == Options(model="trend", errors="ar1", rho=0.3)


def test_an_undone_edit_keeps_its_row_so_that_a_second_click_finds_no_other():
    app = tab(start("data", study=open_study(study_v3.FILE)), "data", "Edit")
    first, second, _ = study_of(app).edits
    button(app, "Undo").click()
    rows = [each.label for each in run(app).button if each.label in ("Undo", "Undone")]
    assert rows == ["Undone", "Undo", "Undo"] and study_of(app).edits == (first, second)


def test_a_second_click_on_a_claim_changes_nothing_and_asks_nothing():
    app = start(book="renewal", premiums_tab="One fleet", focus="MF1002")
    opened(app, "fold_claim").number_input(key="claim_amount").set_value(9e5)
    for label in ("Re-reserve", "Leave it out"):
        button(app, label).click()
        once = study_of(opened(app, "fold_claim"))
        button(app, label).click()
        assert study_of(opened(app, "fold_claim")) is once and not app.warning
        assert len(once.decisions) == 1


def test_what_does_not_match_is_on_the_page_until_it_is_discarded():
    app = start(study=open_study(study_v3.FILE))
    assert "2 decisions not applied" in words(app) and "claim withdrawn" in words(app)
    button(app, "Reset").click()
    assert len(study_of(run(app)).unmatched) == 2
    button(app, "Discard").click()
    assert [each.decision.kind for each in study_of(run(app)).unmatched] == ["claim"]
