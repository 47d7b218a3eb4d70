"""The recommendation as settings: what wins, what is kept, what is said and what it costs."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import credcore
from benchmarks import level
from credcore import CredcoreError, WhatIfs, cli, open_study, price, recommend
from credcore.desk.study import saving
from credcore.desk.study.study import Study
from credcore.engine import quote_newcomers
from credcore.engine.level.evidence import Evidence
from credcore.output.documents import facts, script
from tests.level.renewed import book, world


def study_of(found):
    return Study("x", found.book, options=found.options, what_ifs=found.what_ifs)


def test_it_mends_most_of_a_plain_prices_shortfall():
    truth = world(fleets=100).truth
    plain = level.judged(price(book(fleets=100)), truth)
    ours = level.judged(recommend(book(fleets=100)).quote, truth)
    assert plain.bias.iloc[0] < -0.25 and abs(ours.bias.iloc[0]) < abs(plain.bias.iloc[0]) / 2
    assert ours.held.mean() > 0.8


@pytest.mark.parametrize("files", ["listing", "two exports", "summary"])
def test_the_bridge_adds_up_from_the_burning_cost_to_the_quotes(files):
    found = recommend(data := book(files=files))
    bridge, table = found.bridge(), found.quote.table
    assert bridge.total.iloc[0] == approx(data.cells().loss.sum() / data.exposure.sum())
    assert bridge.change.sum() == approx(table.quote.sum() / table.next_exposure.sum())
    assert (bridge.low <= bridge.total).all() and (bridge.total <= bridge.high).all()
    years = found.by_period
    assert (years.frequency * years.severity).tolist() == approx(years.cost.tolist())


def test_a_saved_study_and_its_script_give_the_same_quotes(tmp_path, monkeypatch):
    found = recommend(book(files="two exports"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.json").write_bytes(saving.save(study_of(found)))
    opened = open_study("study.json")
    assert opened.what_ifs == found.what_ifs
    assert recommend(opened.book, opened.what_ifs).what_ifs.trend == approx(found.what_ifs.trend)
    exec(script.python(opened, None).partition("print(")[0], names := {})
    assert names["quote"].amount == approx(found.quote.amount)


def test_a_newer_export_estimates_again_only_what_was_left_as_recommended():
    first = recommend(book(1))
    edited = replace(first.what_ifs, trend=0.02).without("pattern", "count_pattern")
    again = recommend(book(2), edited).what_ifs
    assert (again.trend, again.pattern) == (0.02, ())
    assert again.claim_cap != first.what_ifs.claim_cap
    assert recommend(book(2), first.what_ifs).what_ifs == recommend(book(2)).what_ifs
    sources = {name: each["source"] for name, each in price(book(2), again).assumptions.items()}
    assert (sources["trend"], sources["pattern"]) == ("given", "switched off")
    restored = recommend(book(2), again).parts["trend"].used(again)
    assert restored.trend == recommend(book(2)).what_ifs.trend


def test_typed_factors_keep_their_meaning_and_take_the_patterns_place():
    typed = WhatIfs(ldf=(1.4, 1.1))
    found = recommend(book(), typed)
    assert found.parts["development"].source == "given"
    for what_ifs in (found.what_ifs, replace(recommend(book()).what_ifs, ldf=typed.ldf)):
        assert price(book(), what_ifs).expected.maturity == approx(
            price(book(), typed).expected.maturity
        )


def test_another_cap_changes_who_pays_and_not_the_total():
    what_ifs = replace(recommend(book()).what_ifs, factors=())
    totals = [
        price(book(), replace(what_ifs, claim_cap=cap)).balance[0] for cap in (5e3, 9e4, None)
    ]
    assert totals == approx([price(book(), what_ifs).balance[0]] * 3)


def test_the_doubt_widens_every_range_and_moves_no_price():
    quote = recommend(book()).quote
    sure = quote.repriced(replace(quote.what_ifs, level_error=0))
    assert sure.amount == approx(quote.amount)
    assert (quote.ranges().high > sure.ranges().high).all()
    assert (quote.next_losses().high > sure.next_losses().high)[quote.live].all()
    assert quote.next_total().low < sure.next_total().low
    high = quote.next_losses(0.8).high.fillna(0) * quote.table.next_exposure
    assert quote.loss_ranges.exceeds(high.to_numpy())[quote.live] == approx(0.1, abs=0.02)


def test_a_twin_from_outside_gets_the_same_price():
    quote = recommend(book()).quote
    risk = int(np.flatnonzero(quote.live)[0])
    twin = quote_newcomers(quote, book().only(np.arange(len(quote.risks)) == risk))
    assert twin.premium[0] == approx(quote.premium[risk])


def test_what_is_missing_is_on_every_document_until_it_is_given():
    data = credcore.example("sixty-fleets")
    study = study_of(recommend(data.select(data.period >= len(data.periods) - 2)))

    def missing(study):
        return {
            note.split(" is missing")[0] for note in facts.notes(study) if " is missing" in note
        }

    assert missing(study) == {"Trend", "Development", "A load for large claims"}
    assert missing(study.with_what_ifs(trend=0.05, ldf=(1.2,))) == {"A load for large claims"}


def test_a_plain_price_warns_first_with_the_size():
    data = book(fleets=100)
    plain, found = price(data), recommend(data)
    assert plain.notes[0] == plain.cautions[0] == plain.level_warning
    size = int(plain.level_warning.partition("about ")[2].partition("% too low")[0])
    assert size == approx(100 * (1 - plain.amount.sum() / found.quote.amount.sum()), abs=4)
    assert found.quote.level_warning is None
    assert "too high" in found.quote.repriced(replace(found.what_ifs, trend=0.25)).level_warning
    assert "too low" in price(credcore.example("hachemeister")).level_warning
    assert price(credcore.example("nine-fleets")).level_warning is None


def test_no_slider_works_the_level_out_again(monkeypatch):
    quote = recommend(replace(book())).quote
    assert quote.repriced(replace(quote.what_ifs, trend=0.3)).level_warning
    monkeypatch.setattr(Evidence, "of", None)
    for change in ({"trend": 0.4}, {"claim_cap": 9000}, {"expenses": 0.2}, {"swing": 0.1}):
        assert quote.repriced(replace(quote.what_ifs, **change)).notes


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"pattern": (1.4, 1.1)}, "pairs of"),
        ({"pattern": ((12, 1.2), (6, 1.4))}, "rising months"),
        ({"count_pattern": ((12, 0),)}, "factor of count_pattern"),
        ({"large_load": 0.3}, "amount, share"),
        ({"sources": {"mood": ("", "", "")}}, "A name in sources"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(setting, cause):
    with pytest.raises(CredcoreError, match=cause):
        WhatIfs(**setting)


def test_the_command_recommends_and_a_given_flag_wins(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("claims.csv", "exposure.csv")]
    for file, table in zip(files, level.tables(world(), "listing"), strict=True):
        table.to_csv(file, index=False)

    def run(*flags):
        assert cli.main(["price", *files, "--factor", "Vehicle Type", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    found, quote = run("--recommended", "--interval", "robust"), recommend(book()).quote
    assert [row["quote"] for row in found["risks"]] == approx(quote.amount.tolist())
    assert found["next_total"] == approx(list(quote.next_total()[:2]))
    assert found["assumptions"]["valued"] == {"value": "2025-11-30", "source": "the file"}
    assert found["assumptions"]["trend"]["source"] == "claims listing"
    given = run("--recommended", "--trend", "0", "--claim-cap", "9000", "--model", "buhlmann")
    assert (given["model"], given["assumptions"]["trend"]["value"]) == ("buhlmann", 0)
    assert given["assumptions"]["claim_cap"] == {"value": 9000, "source": "given"}
    assert run()["assumptions"]["trend"] == {"value": 0, "source": "none"}
    assert cli.main(["price", *files, "--market-trend", "0.05"]) == 2


def test_a_prospect_with_only_totals_pays_for_claims_ten_times_the_size():
    quote = recommend(book(fleets=100)).quote

    def priced(multiple):
        losses = 60_000 * multiple * np.array([1, 0.8, 1.3, 0.9])
        years = {"Fleet": "New", "Year": range(2021, 2025), "Vehicles": 70, "No of claims": 12}
        return quote.for_prospects(
            credcore.read(pd.DataFrame(years | {"Incurred": losses}))
        ).amount[0]

    assert priced(10) > 3 * priced(1)


def test_the_warning_heeds_a_view_of_the_market():
    found = recommend(book(inflation=0.0), WhatIfs(market_trend=0.2))
    assert found.quote.repriced(found.what_ifs.without("count_pattern")).level_warning is None
    assert "too low" in found.quote.repriced(found.what_ifs.without("trend")).level_warning


def test_a_fleet_with_many_claims_every_year_has_no_range_from_nothing():
    """Cover that has only just begun gives the book's past many cells with no loss."""
    quote = recommend(young := book(valued="2025-10-10", median_size=15.0)).quote
    busy = quote.live & (np.bincount(young.risk, young.counts) / young.lengths > 10)
    assert busy.any() and (quote.next_losses().low / quote.steps.cost)[busy].min() > 0.02
