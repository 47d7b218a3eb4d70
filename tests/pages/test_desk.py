"""The Premiums page as an underwriter uses it, on the synthetic renewal."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from credcore import WhatIfs, read
from credcore.desk.study.study import Study
from credcore.engine.pricing.trace import causes_table
from credcore.output.charts import premiums
from tests.books import RENEWAL, grid, renewal_book, simulated
from tests.pages.driver import button, go, opened, run, start, study_of, tab, text, words

EXPOSURE = pd.read_csv(RENEWAL / "exposure.csv")


def desk(**link):
    return start(study=Study("renewal", renewal_book(), what_ifs=WhatIfs(expenses=0.25)), **link)


def fleet(label="FL2001"):
    app = desk()
    app.session_state["focus"] = label
    return tab(app, "premiums", "One policy")


def test_the_book_comes_first_by_what_is_at_stake():
    app = desk()
    assert "45 policies are quoted" in words(app) and "against 9,132,710 expiring" in words(app)
    table = app.dataframe[0].value
    live = table[:45]
    assert live.at_stake.tolist() == approx((live.quote - live.expiring_premium).tolist())
    assert live.at_stake.abs().is_monotonic_decreasing
    assert sorted(table.risk[45:]) == ["FL2006", "FL2022", "FL2038"]
    assert set(table.status[45:]) == {"Lapsed"}


def test_filters_combine():
    app = desk()
    app.session_state["side"], app.session_state["month"] = "under", "2027-01"
    table = run(app).dataframe[0].value
    january = EXPOSURE[EXPOSURE["Expiry Date"] == "31/12/2026"]["Policy No"]
    assert len(table) and set(table.risk) < set(january) and (table.rate_change > 0).all()
    app.text_input(key="search").set_value("no such client")
    assert "No policy passes" in text(run(app).info[0])


def test_names_sort_naturally():
    app = start(book="sixty-fleets")
    book = replace(study_of(app).original, clients=pd.Index([f"F {60 - n}" for n in range(60)]))
    app = start(study=Study("numbered", book))
    app.session_state["order"] = "name"
    assert run(app).dataframe[0].value.name.tolist() == [f"F {n}" for n in range(1, 61)]


def test_an_unfinished_year_and_a_missing_load_are_each_one_click_from_mended():
    app = start(study=Study("raw", read([RENEWAL / "claims.csv", RENEWAL / "exposure.csv"])))
    assert "% too low" in words(app) and "cover claims alone" in words(app)
    button(app, "Use the recommendation").click()
    assert "valued 30 Sep 2026" in words(run(app))
    next(each for each in app.button if each.label.startswith("Or load")).click()
    assert study_of(run(app)).quote.amount.sum() == approx(9_132_709.70, rel=0.01)
    assert "too low" not in words(app) and "cover claims alone" not in words(app)


def test_a_bad_date_is_named_and_changes_nothing():
    app = desk()
    app.session_state["drawer_valued"] = True
    run(app).text_input(key="valued").set_value("2026-02-30")
    assert "must be a real date" in text(run(app).warning[0])
    assert study_of(app).what_ifs == WhatIfs(expenses=0.25)


def test_a_claim_is_re_reserved_alone_and_can_be_undone(monkeypatch):
    monkeypatch.setattr("pages.premiums_parts.claims._OFFERED", 2)
    claims = pd.read_csv(RENEWAL / "claims.csv").query("`Policy No` == 'FL2001'")
    largest = (claims.Paid + claims.Outstanding - claims.Recoveries).max()
    app = opened(fleet(), "fold_claim")
    app.number_input(key="claim_amount").set_value(1000.0)
    button(app, "Re-reserve").click()
    study = study_of(run(app))
    assert [edit.kind for edit in study.edits] == ["claim"] and "Re-reserved" in words(app)
    losses = study.book.cells().query("risk == 'FL2001'").loss.sum()
    assert losses == approx(200_453.01 - largest + 1000)
    picker = next(each for each in app.selectbox if each.label == "Claim")
    assert picker.index == 2 and picker.options[2].startswith(f"{study.edits[0].key[1]}: ")
    button(app, "Undo").click()
    assert study_of(run(app)).edits == ()


def test_causes_that_do_not_fit_are_summed_and_ties_go_by_name():
    causes = pd.Categorical(
        ["Theft", "Fire", "Hail", "Glass", "Hail"], ["Theft", "Hail", "Glass", "Fire"]
    )
    claims = pd.DataFrame({"cause": causes, "incurred": [40.0, 40.0, 5.0, 10.0, 5.0]})
    assert causes_table(claims, 3).to_numpy().tolist() == [
        ["Fire", 1, 40, 0.4],
        ["Theft", 1, 40, 0.4],
        ["2 other causes", 3, 20, 0.2],
    ]
    assert causes_table(claims.assign(incurred=0.0), 3).empty


def test_an_own_price_needs_a_reason_reaches_the_total_and_outlives_a_reset():
    app = opened(fleet(), "price")
    before = study_of(app).quote.amount
    amount = next(each for each in app.number_input if each.label.startswith("Your quote"))
    amount.set_value(50_000.0)
    button(app, "Use this price").click()
    assert "needs both" in text(opened(app, "price").warning[0])
    next(each for each in app.number_input if each.key == amount.key).set_value(50_000.0)
    next(each for each in app.text_input if each.label == "Reason").set_value("New *drivers*")
    button(app, "Use this price").click()
    button(opened(app, "price"), "Yes, use it").click()
    assert study_of(run(app)).quote.amount.sum() == approx(before[1:].sum() + 50_000)
    button(app, "Reset").click()
    what_ifs = study_of(run(app)).what_ifs
    assert what_ifs.own_prices["FL2001"][:2] == (50_000, "New *drivers*")
    assert what_ifs.without("own_prices") == WhatIfs(expenses=0.25)


def test_next_years_mix_moves_the_quote_by_the_relativity():
    app = opened(fleet(), "terms")
    before = study_of(app).quote
    lorries = next(each for each in app.number_input if each.label == "HGV")
    lorries.set_value(lorries.value + 10)
    added = study_of(run(app)).quote.amount[0] - before.amount[0]
    per_car = before.fit.rating.premium[0] / 0.75
    assert added == approx(10 * 3.122 * per_car, rel=1e-3)


def test_one_fleet_and_no_book_is_asked_for_a_rate_and_k():
    book = read(RENEWAL / "one_fleet.csv", valued="2026-09-30", ldf=(1.4, 1.1, 1.03))
    app = start("estimation", study=Study("alone", book))
    assert "no book" in text(app.title[0]) and not app.error
    app.number_input(key="alone_set_collective").set_value(1200.0)
    run(app).number_input(key="alone_set_k").set_value(200.0)
    assert study_of(run(app)).quote.premium[0] == approx(1146.75, abs=0.005)
    for page in ("intervals", "data", "premiums"):
        assert not go(app, page).error
    button(app, "Reset").click()
    assert "makes 1,147" in words(run(app))


@pytest.mark.parametrize(
    ("link", "manual", "override"),
    [
        ({"manual_rate": "500"}, 500, None),
        ({"collective": "500"}, 500, None),
        ({"set_collective": "500"}, None, 500),
        ({"manual_rate": "400", "set_collective": "500"}, 400, 500),
    ],
)
def test_both_addresses_of_an_own_collective_keep_their_meaning(link, manual, override):
    first = run(start(**link))
    assert ("manual rate" in words(first)) == (manual is not None)
    study = study_of(start(**first.query_params))  # as after a reload
    assert (study.options.known, study.what_ifs.collective) == (manual, override)


def test_with_a_cap_the_chart_pulls_every_fleet_towards_the_benchmark():
    quote = study_of(start(book="sixty-fleets", cap="1.5")).quote
    own, premium = (trace.y for trace in premiums.pull(quote).data[1:3])
    assert (abs(premium - quote.collective) <= abs(own - quote.collective)).all()


def test_a_drifting_book_is_offered_the_adaptive_model_and_a_steady_one_is_not():
    rng = np.random.default_rng(0)
    levels = np.exp(np.cumsum(rng.normal(0, 0.25, (150, 8)), axis=1))
    levels /= levels.mean(axis=0)  # or the warning about the level would come first
    app = start(study=Study("drifts", grid(rng.gamma(50, levels / 50), np.full((150, 8), 10))))
    assert "less error than these settings" in words(app)
    button(app, "Use the adaptive model").click()
    assert study_of(run(app)).quote.fit.options.model == "adaptive"
    assert "less error" not in words(start(study=Study("steady", simulated(0, 150, 8))))


def test_an_address_takes_the_command_lines_spellings():
    link = {"claim-cap": "25000", "k": "80", "ldf": "1.5,1.2", "posterior": "none of them"}
    app = start(book="renewal", **link)
    loads = {"expenses": 0.28, "profit": 0.07}
    assert study_of(app).what_ifs == WhatIfs(claim_cap=25_000, k=80, ldf=(1.5, 1.2), **loads)
    assert "posterior=none of them" in text(app.warning[0])


def test_a_client_can_be_left_out_by_name():
    app = desk()
    app.session_state["without_risks"] = ["alder couriers"]
    app.session_state["without_cells"] = ["Alder Builders 2024"]
    builders = EXPOSURE.set_index("Policyholder")["Policy No"]["Alder Builders Ltd"].iloc[0]
    what_ifs = study_of(run(app)).what_ifs
    assert (what_ifs.without_risks, what_ifs.without_cells) == (("FL2001",), ((builders, "2024"),))


def test_the_notes_on_ranges_follow_the_decay():
    app = start(book="sixty-fleets", cap="1.25")
    before = study_of(app).quote.cost_ranges.notes(0.9)
    app.slider(key="decay").set_value(0.3)
    after = study_of(run(app)).quote.cost_ranges.notes(0.9)
    assert after != before and all(note in words(app) for note in after)
