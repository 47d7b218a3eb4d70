import pytest

from tests.pages.driver import start, tab, text


@pytest.mark.parametrize(("question", "words"), [("cost", "true cost"), ("losses", "will lose")])
def test_each_question_is_answered_in_words(question, words):
    app = tab(start("intervals", question=question), "intervals", "Premiums")
    assert any(words in text(each) for each in app.markdown) and app.get("plotly_chart")
