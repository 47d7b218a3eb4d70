from credcore import WhatIfs
from tests.pages.driver import button, run, start, study_of


def test_the_suggestion_can_be_applied():
    button(
        app := start("estimation", book="sixty-fleets", estimation_tab="Back-test"), "Apply"
    ).click()
    assert study_of(run(app)).what_ifs != WhatIfs() and button(app, "In force").disabled


def test_the_adaptive_model_is_tested_with_lift_and_ranges():
    app = start("estimation", book="sixty-fleets", model="adaptive", estimation_tab="Back-test")
    text = " ".join(each.value for each in app.markdown)
    assert "the lift" in text and "held in" in text and "Suggestion" not in text
