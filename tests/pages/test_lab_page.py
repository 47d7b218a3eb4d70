import json
import re

import pytest
from streamlit.testing.v1 import AppTest

from pages.lab_parts.lab_setup import PRESETS
from tests.books import ROOT
from tests.pages.driver import button, go, run, start, study_of, text, words


def opened(study, **link):
    """Straight from its address, so that no other study runs first."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.query_params.update({"study": study, f"{study}_runs": "20"} | link)
    return go(app, "lab")


def test_the_intervals_page_links_to_the_regression_with_the_users_estimate():
    button(app := start("intervals"), "Regression of each method's bounds on ẑ").click()
    assert text(run(app).title[0]).startswith("At ẑ = 86%")


HEADLINES = {
    "ladder": "of 20 intervals by “Bayes, Gau's prior”",
    "compound": "counts the noise twice",
    "errors": "of Bühlmann's",
}


@pytest.mark.parametrize("name", PRESETS)
def test_every_study_shows_results_and_opens_a_book_that_is_priced(name):
    app = opened(name, autocorrelation_risks="50")
    headline = text(app.title[0])
    assert re.search(r"\d", headline) and HEADLINES.get(name, "") in headline
    charts = [chart.proto.spec for chart in app.get("plotly_chart")]
    assert charts and "classical" not in f"{headline} {charts}".lower()
    explained = any("adds that noise again" in each.value for each in app.markdown)
    assert explained == (name == "compound")
    stated = re.search(r"true Z is (\d+)", headline)
    button(app, "Open one book").click()
    assert "are quoted" in text(run(app).title[0])
    assert (study_of(app).options.model == "ar1") == (name == "autocorrelation")
    noted = float(re.search(r"true Z ([\d.]+)%", words(app))[1])
    assert stated is None or round(noted) == int(stated[1])


def test_heterogeneity_grows_to_the_right_and_a_link_still_gives_k():
    app = opened("sampling", sampling_k="15")
    assert "The true Z is 25%" in text(app.title[0])  # 5 / (5 + 15)
    slider = app.select_slider(key="sampling_k")
    slider.set_value(float(slider.options[-1]))
    assert "The true Z is 91%" in text(run(app).title[0])  # 5 / (5 + 0.5)


def test_autocorrelation_opens_with_some():
    assert (
        opened("autocorrelation", autocorrelation_risks="20")
        .slider(key="autocorrelation_rho")
        .value
        == 0.4
    )


def test_a_link_with_a_studys_earlier_title_opens_it():
    app = opened("Classical against Bayesian", errors_runs="20")
    assert app.selectbox(key="study").value == "errors"


def test_the_table_names_the_sides_as_the_chart_does():
    columns = json.loads(opened("coverage").dataframe[0].proto.columns)
    assert columns["lower_miss"]["label"] == "Above the truth"
    assert columns["upper_miss"]["label"] == "Below the truth"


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


def test_the_links_from_intervals_keep_the_models_estimate_the_level_and_the_method():
    app = start("intervals", model="buhlmann", level="0.8", interval="exact")
    z = re.search(r"Z is (\d+%)", text(app.title[0]))[1]
    button(app, "Regression of each method's bounds on ẑ").click()
    assert z != "86%"
    assert text(run(app).title[0]).startswith(f"At ẑ = {z}, the 80% interval by “Exact (Wald)”")
    button(app := go(app, "intervals"), "Which interval can be trusted for this book?").click()
    assert "80% promise" in text(run(app).title[0])
