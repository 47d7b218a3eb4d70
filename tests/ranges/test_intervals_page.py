import re

import pytest
from pytest import approx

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
