import base64
import json
import re

import numpy as np
import pytest
from pytest import approx

from credcore import read
from credcore.desk.study.study import Study
from tests.books import NINE
from tests.pages.driver import button, run, start, study_of, tab, text, words


def test_one_click_prices_with_gaus_posterior():
    app = start("intervals", book="five-policyholders", prior="gau", set_z="0.5")
    button(tab(app, "intervals", "Prior and posterior"), "Price with this posterior").click()
    premiums = study_of(run(app)).quote.premium
    z = 0.3008  # on the paper's rounded table; its own 0.2985 gives 195.35 and 207.41
    expected = [z * mean + (1 - z) * 199.52 for mean in (185.6, 226.0)]
    assert [premiums.min(), premiums.max()] == approx(expected, abs=0.01)
    button(app, "Stop pricing with this posterior").click()
    assert study_of(run(app)).what_ifs.posterior is None


@pytest.mark.parametrize(("question", "words"), [("cost", "true cost"), ("losses", "will lose")])
def test_each_question_is_answered_in_words(question, words):
    app = tab(start("intervals", question=question), "intervals", "Premiums")
    assert any(words in text(each) for each in app.markdown) and app.get("plotly_chart")


def test_a_model_with_no_interval_for_z_still_shows_its_ranges():
    app = start("intervals", book="sixty-fleets", model="adaptive")
    assert "true cost of" in text(app.title[0]) and app.get("plotly_chart")


def test_my_own_prior_starts_from_the_books_figures_and_moves_the_posterior():
    app = tab(start("intervals", prior="own"), "intervals", "Prior and posterior")

    def posterior_mean():
        return float(re.search(r"mean of Z is \*\*([\d.]+)%", words(app))[1])

    before = posterior_mean()
    app.number_input("prior_a").set_value(100.0)
    app.select_slider("shape_a").set_value(100)
    app.toggle("gibbs").set_value(True)
    tab(app, "intervals", "Prior and posterior")
    assert before > 70 and posterior_mean() < 5  # a firm prior that fleets hardly differ
    assert app.metric[0].label == "Mean of Z by Gibbs"
    app.number_input("prior_a").set_value(0.0)
    tab(app, "intervals", "Prior and posterior")
    assert "above 0" in app.error[0].value and "posterior mean of Z is" not in words(app)


def figure(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)


def test_a_bootstrap_that_falls_below_zero_is_drawn_there_and_explained():
    app = tab(start("intervals", book="five-policyholders"), "intervals", "Bootstrap")
    assert "differ less than noise alone would make them" in words(app)
    heights = np.frombuffer(base64.b64decode(figure(app)["data"][0]["y"]["bdata"]))
    assert np.count_nonzero(heights) > 10 and heights.sum() > 0.5


def test_amounts_are_not_compared_under_the_poisson_estimator():
    app = tab(start("estimation", book="five-policyholders"), "estimation", "Estimators")
    assert "poisson" not in app.dataframe[0].value.estimator.tolist()
    assert "Every estimator gives Z = **0.0%**" in words(app)


def test_notes_name_their_methods():
    said = words(start("intervals", book="five-policyholders"))
    assert "“Bayes, Gau's prior”: Gau's prior is for very small books" in said
    assert "Every bootstrap: With 5 policyholders" in said
    assert re.search("“Bootstrap, percentile”[^:]*: The policyholders are even more alike", said)


def test_under_correlation_the_long_run_premium_is_the_mark():
    app = tab(start("intervals", book="hachemeister", model="ar1"), "intervals", "Premiums")
    names = [trace["name"] for trace in figure(app)["data"]]
    assert names == ["True cost", "Long-run premium", "Expected next quarter"]
    assert "good or bad luck carries over" in words(app)


def test_a_mark_outside_its_box_is_explained():
    app = start("intervals", book="five-policyholders", question="z", z_from="bayes-gau")
    said = words(tab(app, "intervals", "Premiums"))
    assert "The marks use the estimate of Z, 0%" in said and "“Posterior, Gau's prior”" in said


def test_a_segments_interval_comes_with_its_z():
    app = start("estimation", book="hachemeister", model="hierarchical")
    said = words(tab(app, "estimation", "Segments"))
    z = int(re.search(r"mean size is (\d+)% \(90% interval", said)[1])
    segments = app.dataframe[0].value.z
    assert segments.min() - 0.5 <= z <= segments.max() + 0.5


def test_a_tie_in_the_back_test_is_called_a_tie():
    app = tab(start("estimation", book="five-policyholders"), "estimation", "Back-test")
    assert "tie for best, with 100% of a flat rate's error" in words(app)


@pytest.mark.parametrize(
    ("page", "label"),
    [
        ("data", "Experience"),
        ("premiums", "Table"),
        ("estimation", "Solidarity"),
        ("estimation", "Z and exposure"),
        ("intervals", "Premiums"),
    ],
)
def test_a_name_like_a_colour_is_out_of_streamlits_reach(page, label):
    cells = NINE.cells().drop(columns="ratio")
    book = read(cells.assign(risk="#00001" + cells.risk.astype(str)))
    drawn = figure(tab(start(page, Study("x", book)), page, label))
    drawn["layout"].pop("template")  # which holds Streamlit's own stand-ins for colours
    assert "&#35;000012" in json.dumps(drawn) and "#0000" not in json.dumps(drawn)
