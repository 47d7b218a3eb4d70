import re

import pytest
from pytest import approx

from credcore import WhatIfs, example, open_study, price
from credcore.desk.study.study import Study
from credcore.engine.models import MODELS
from tests.books import FIXTURES, NINE, ODD, PEERS, SIXTY, nasty_book, simulated
from tests.pages.driver import (
    PAGES,
    button,
    go,
    opened,
    premium_table,
    run,
    start,
    study_of,
    tab,
    text,
    words,
)


def every_tab(app, page):
    go(app, page)
    for label in [each.label for each in app.tabs][1:]:
        yield tab(app, page, label)


def test_it_opens_on_the_worked_example_one_click_from_premiums():
    app = start("data")
    assert text(app.title[0]) == "9 fleets over 10 years, averaging 440 in claims per car."
    button(app, "See the premiums").click()
    assert "Fleet 9's own record earns 58% weight, so it pays 642" in words(run(app))
    assert premium_table(app).premium.tolist() == approx(
        PEERS["nine_fleets"]["unbiased"]["premium"]
    )


@pytest.mark.parametrize("model", MODELS)
def test_every_tab_draws_for_every_model_with_what_ifs_on(model):
    app = start(book="sixty-fleets", model=model, cap="3", decay="0.8", swing="0.25", trend="0.02")
    expected = price(SIXTY, WhatIfs(cap=3, decay=0.8, swing=0.25, trend=0.02), model=model)
    assert premium_table(app).quote.tolist() == approx(expected.amount.tolist())
    for page in PAGES[1:4]:
        assert not any(each.error for each in every_tab(app, page))


@pytest.mark.parametrize("name", ODD)
def test_odd_books_never_show_nan(name):
    app = start(study=Study(name, ODD[name]))
    for page in PAGES[:4]:
        for each in every_tab(app, page):
            assert not re.search(r"\bnan\b|\binf\b", words(each), re.IGNORECASE)


def test_a_book_that_cannot_be_fitted_offers_a_way_out():
    app = start(study=Study("counts", ODD["one row each"]))
    assert "more than one period" in text(app.error[0])
    button(app, "Treat the losses as claim counts").click()
    assert not run(app).error and len(app.dataframe[0].value) == 4


def test_settings_hold_across_pages_and_reset_at_once():
    app = opened(start(), "drawer_expenses")
    app.select_slider(key="cap").set_value(2)
    app.slider(key="expenses").set_value(0.2)
    moved = price(example(), WhatIfs(cap=2)).amount - price(example()).amount  # loads are no change
    told = f"{sum(moved > 0)} fleets pay more and {sum(moved < 0)} less"
    assert told in text(run(app).markdown[0])
    for page in ("classroom", "estimation", "premiums"):
        assert study_of(go(app, page)).what_ifs == WhatIfs(cap=2, expenses=0.2)
    button(app, "Reset").click()
    assert study_of(run(app)).what_ifs == WhatIfs(expenses=0.2)


def test_a_pinned_baseline_is_what_changes_are_measured_against():
    app = start(cap="2", premiums_tab="Changes")
    button(app, "Pin the current scenario").click()
    opened(app, "drawer_expenses").slider(key="expenses").set_value(0.2)
    moved, quotes = (table.value for table in run(app).dataframe)
    assert quotes.change.tolist() == approx([25] * 9)
    assert moved.assumptions.tolist() == approx((moved.before / 4).tolist())


def test_each_book_keeps_its_own_settings():
    app = start(cap="2", without_risks="9", focus="3")
    app.selectbox(key="book").set_value("sixty-fleets")
    assert study_of(run(app)).what_ifs == WhatIfs() and len(app.dataframe[0].value) == 60
    app.selectbox(key="book").set_value("nine-fleets")
    assert study_of(run(app)).what_ifs == WhatIfs(cap=2, without_risks=["9"])


def test_a_saved_study_comes_back_through_the_controls_unchanged():
    saved = open_study(FIXTURES / "study-v1.json")
    app = start(study=saved)
    for page in ("intervals", "classroom", "premiums"):
        assert study_of(go(app, page)) == saved
    assert premium_table(app).quote.tolist() == saved.quote.amount.tolist()


@pytest.mark.parametrize(
    "link",
    [
        {"cap": "banana"},
        {"model": "glm"},
        {"decay": "7"},
        {"seed": "1.5"},
        {"without_risks": "99"},
        {"development": "x"},
        {"book": "own", "cap": "2"},
    ],
)
def test_a_stale_link_is_named_and_ignored(link):
    app = start(**link)
    assert len(app.warning) == 1 and study_of(app).what_ifs == WhatIfs()
    assert "it pays 642" in words(app)


def test_five_policyholders_see_why_z_is_zero_and_the_bayesian_answer():
    app = start("intervals", book="five-policyholders")
    assert "is −200 and Z is taken as 0" in text(
        app.markdown[0]
    ) and "30% with Gau's prior" in text(app.markdown[0])
    assert "Try more policyholders" in text(go(app, "estimation").info[0])


def test_an_interval_that_does_not_apply_is_never_swapped_in_silence():
    assert "bca interval does not apply" in text(
        start("intervals", model="ar1", interval="bca").warning[0]
    )


def test_terms_can_be_set_for_one_fleet():
    app = opened(start(premiums_tab="One fleet", focus="1"), "terms")
    app.number_input(key="terms_1_1_exposure").set_value(100)
    assert "the quote is 50,564" in words(run(app))
    app.selectbox(key="focus").set_value("2")
    assert opened(app, "terms").number_input(key="terms_2_1_exposure").value is None


def test_names_stay_text_in_sentences_and_charts():
    app = start(study=Study("*x*", nasty_book()), focus="$a$ *b*")
    assert app.markdown[0].value.startswith(r"\$a\$ \*b\*")
    chart = opened(app, "pull").get("plotly_chart")[0].proto.spec
    assert "&#36;a&#36;" in chart and "%{y}" not in chart and "lt;b" in chart


def test_charts_and_controls_stay_small_for_a_large_book():
    """Tables load lazily, which only a real server does: the browser tests check that."""
    app = start(study=Study("large", simulated(0, 20_000)), cap="1.25")
    for page in PAGES[:4]:
        go(app, page)
        assert (
            sum(
                each.proto.ByteSize()
                for root in (app.main, app.sidebar)
                for each in root
                if hasattr(each.proto, "ByteSize") and each.type != "dataframe"
            )
            < 200_000
        )


def test_two_sessions_share_nothing():
    one, other = start(study=Study("mine", nasty_book()), cap="2"), start()
    assert study_of(other).original is NINE and "own" not in other.session_state["shelf"]
    assert study_of(run(one)).name == "mine"
