import re

import pytest

from pages.lab_parts.lab_setup import PRESETS
from tests.pages.driver import button, run, start, text


def test_the_intervals_page_links_to_the_regression_with_the_users_estimate():
    button(app := start("intervals"), "Regression of each method's bounds on ẑ").click()
    assert text(run(app).title[0]).startswith("At ẑ = 86%")


@pytest.mark.parametrize("name", PRESETS)
def test_every_study_shows_results(name):
    app = start("lab", **{f"{name}_runs": "20"})
    app.selectbox(key="study").set_value(name)
    assert re.search(r"\d", text(run(app).title[0])) and app.get("plotly_chart")


def test_a_lab_run_stops_continues_and_sends_a_book_on():
    app = start("lab", coverage_runs="50000")

    def done():
        return app.session_state["memo"]["lab"][1].done

    button(app, "Stop").click()
    run(app)
    stopped_at = done()
    assert run(app) and done() == stopped_at
    button(app, "Continue").click()
    assert run(app) and done() > stopped_at
    button(app, "Open one book").click()
    assert len(run(app).dataframe[0].value) == 50
