import pytest
from pytest import approx

from tests.pages.driver import button, run, start, study_of, tab, text


def test_one_click_prices_with_gaus_posterior():
    app = start("intervals", book="five-policyholders", prior="gau", set_z="0.5")
    button(tab(app, "intervals", "Prior and posterior"), "Price with this posterior").click()
    premiums = study_of(run(app)).quote.premium
    assert [premiums.min(), premiums.max()] == approx([195.35, 207.41], abs=0.05)
    button(app, "Stop pricing with this posterior").click()
    assert study_of(run(app)).what_ifs.posterior is None


@pytest.mark.parametrize(("question", "words"), [("cost", "true cost"), ("losses", "will lose")])
def test_each_question_is_answered_in_words(question, words):
    app = tab(start("intervals", question=question), "intervals", "Premiums")
    assert any(words in text(each) for each in app.markdown) and app.get("plotly_chart")
