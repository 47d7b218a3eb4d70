from credcore import WhatIfs
from tests.pages.driver import button, run, start, study_of


def test_the_suggestion_can_be_applied():
    button(app := start(book="sixty-fleets", premiums_tab="Back-test"), "Apply").click()
    assert study_of(run(app)).what_ifs != WhatIfs() and button(app, "In force").disabled
