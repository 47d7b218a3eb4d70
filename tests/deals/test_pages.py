"""The deal's controls, under AppTest."""

import pytest
from pytest import approx

from credcore.desk.deals import outcomes, prospects
from credcore.desk.deals.deal import Deal
from tests.deals.test_prospects import A, added, desk, files_of
from tests.pages.driver import button, go, opened, run, start, study_of, tab, text, words


def fleet(study=None, label=A):
    app = start(study=study or desk(recommended=False))
    app.session_state["focus"] = label
    return tab(app, "premiums", "One fleet")


def test_the_renewal_example_opens_with_its_loads_and_reset_keeps_them():
    app = start(book="renewal", trend="0.05")
    button(app, "Reset").click()
    what_ifs = study_of(run(app)).what_ifs
    assert (what_ifs.expenses, what_ifs.profit, what_ifs.trend) == (0.28, 0.07, 0)
    app.slider(key="expenses").set_value(0.0)
    run(app).slider(key="profit").set_value(0.0)
    assert study_of(run(app)).what_ifs.expenses == 0
    assert study_of(start(book="renewal", expenses="0")).what_ifs.expenses == 0


def test_a_fleet_that_is_left_out_does_not_lend_its_name_to_another():
    app = fleet()
    app.session_state["without_risks"] = [A]
    assert "is left out" in text(run(app).warning[0])
    assert app.selectbox(key="focus").value is None and "Dunmarsh" not in text(app.title[0])


def test_a_change_of_rating_factors_after_a_typed_mix_leaves_the_page_standing():
    app = fleet(desk(recommended=False).with_what_ifs(next_mix={A: {"Van": 5}}))
    app.session_state["factor"] = ["Trade"]
    assert "is quoted" in text(run(app).title[0])


def test_the_valuation_date_may_be_written_day_first():
    app = start(book="renewal", valued="31/12/2026")
    assert study_of(app).what_ifs.valued == "2026-12-31"


def test_a_far_own_price_waits_for_a_second_click():
    app = opened(fleet(), "price")
    next(each for each in app.number_input if each.label == "Your quote").set_value(5000.0)
    next(each for each in app.text_input if each.label == "Reason").set_value("Keen")
    button(app, "Use this price").click()
    assert not study_of(opened(app, "price")).what_ifs.own_prices
    button(app, "Yes, use it").click()
    assert Deal(study_of(run(app)), A).premium == approx(5000)


@pytest.mark.parametrize("label", [A, f"{A} (prospect)"])
def test_options_are_offered_chosen_and_bound(label):
    app = opened(
        fleet(added(desk(recommended=False), files_of(A)), label), fold := f"fold_options_{label}"
    )
    button(app, "Add an option").click()
    assert opened(app, fold).select_slider(key=f"option_{label}_2_excess").disabled
    covers = app.multiselect(key="options_excess_on")
    covers.set_value(covers.options)
    opened(app, fold).select_slider(key=f"option_{label}_2_excess").set_value(2500.0)
    opened(app, fold).button(key=f"option_{label}_2_choose").click()
    deal = Deal(study_of(opened(app, fold)), label)
    assert deal.chosen.cover.excess == 2500 and deal.premium < deal.options[0].premium
    app.get_by_key(f"status_{label}").set_value("bound")
    assert "Bound at" in words(run(app))
    assert "100.0%" in words(tab(app, "premiums", "Results"))


def test_a_far_premium_bound_waits_for_a_second_click():
    app = fleet(outcomes.settle(desk(recommended=False), A, "bound"))
    quoted = Deal(study_of(app), A).outcome.price
    assert app.number_input(key=f"bound_{A}").value == round(quoted)
    app.number_input(key=f"bound_{A}").set_value(999.0)
    assert Deal(study_of(run(app)), A).outcome.price == quoted
    button(app, "Yes, bind at that").click()
    assert Deal(study_of(run(app)), A).outcome.price == 999


def test_a_prospect_is_listed_and_is_not_mistaken_for_a_fleet_of_the_book():
    label = prospects.label_for(desk(), A)
    app = fleet(added(desk(recommended=False), files_of(A)), label)
    assert "Today's quote" in words(tab(app, "premiums", "New fleet"))
    assert not go(app, "estimation").error


def test_the_books_excess_waits_for_its_covers_unless_a_link_sets_it():
    app = opened(start(book="renewal"), "drawer_next_excess")
    assert "next_excess" not in [each.key for each in app.select_slider]
    assert study_of(start(book="renewal", next_excess="1000")).what_ifs.next_excess == 1000
