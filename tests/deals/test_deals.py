"""Own prices, options, outcomes and results, as the desk keeps them."""

import datetime
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from credcore import CredcoreError, WhatIfs, example, open_study, price, read
from credcore.desk.deals import options, results
from credcore.desk.deals.deal import Deal
from credcore.desk.deals.outcomes import settle, standing
from credcore.desk.study.saving import save
from credcore.desk.study.study import Study
from credcore.examples import ASSETS

A, B, C, D = "MF1001", "MF1002", "MF1003", "MF1004"
DAY = datetime.date(2026, 10, 5)


@cache
def desk():
    return Study("Renewal", example("renewal"), what_ifs=WhatIfs(expenses=0.3))


def premium(study, label=A):
    return Deal(study, label).premium


def with_two_more_lorries(study):
    mix = Deal(study, A).chosen.snapshot["mix"]
    return options.change_option(study, A, next_mix=mix | {"Lorry": mix["Lorry"] + 2})


def test_the_three_kinds_of_own_price_in_python():
    book, technical = example(), price(example(), WhatIfs(next_exposure={"9": 10})).amount[8]
    for entry, expected in [
        ((1500, "Fixed"), 1500),
        ((700, "A rate", "rate"), 7000),
        ((0.9, "A share", "technical"), 0.9 * technical),
    ]:
        quote = price(book, WhatIfs(own_prices={"9": entry}, next_exposure={"9": 10}))
        assert (quote.amount[8], quote.table.own_price_reason["9"]) == (approx(expected), entry[1])
    with pytest.raises(CredcoreError, match="kind of an own price"):
        WhatIfs(own_prices={"9": (1, "x", "percent")})


def test_a_share_of_technical_counts_in_rebalancing():
    what_ifs = WhatIfs(swing=0.6, own_prices={"9": (0.8, "Keen", "technical")})
    quote = price(example(), what_ifs)
    weights = quote.total_weights
    assert weights @ quote.steps.quoted == approx(weights @ quote.steps.cost)
    assert quote.amount[8] == approx(0.8 * quote.technical_amount[8])


@pytest.mark.parametrize(
    ("figure", "kind"), [(40_000, "total"), (1200, "rate"), (0.9, "technical")]
)
def test_two_more_lorries_are_not_free(figure, kind):
    own = options.set_own_price(desk(), A, figure, "Why", kind)
    growth = premium(with_two_more_lorries(desk())) / premium(desk())
    assert growth > 1.05
    assert premium(with_two_more_lorries(own)) == approx(premium(own) * growth)
    if kind != "technical":  # and nothing but its terms moves it
        assert premium(own.with_what_ifs(trend=0.1, claim_cap=9000)) == approx(premium(own))


def test_a_bare_total_from_an_older_study_follows_a_change_made_at_the_desk():
    own = desk().with_what_ifs(own_prices={A: (40_000, "Old")})
    assert premium(with_two_more_lorries(own)) > 42_000


def test_a_price_far_from_technical_is_questioned_at_the_books_tolerance():
    far = options.set_own_price(desk(), A, 0.75, "Keen", "technical")
    assert far.quote.questioned.sum() == 1 and "at 75% of technical" in " ".join(far.quote.notes)
    assert not far.with_what_ifs(tolerance=0.25).quote.questioned.any()


@cache
def three():
    study = options.add_option(desk(), A, excess=2500, name="High excess")
    return options.add_option(study, A, without=["Own damage"], next_mix={"Van": 10, "Car": 4})


def test_an_option_costs_what_it_showed_once_it_is_chosen():
    shown = Deal(three(), A).options
    assert [each.chosen for each in shown] == [True, False, False]
    assert premium(three()) == premium(desk()) > shown[1].premium > shown[2].premium
    for option in shown:
        chosen = options.choose(three(), A, option.number)
        assert chosen.quote.table.quote[A] == approx(option.premium)
        assert [each.premium for each in Deal(chosen, A).options] == approx(
            [o.premium for o in shown]
        )
        assert option.rates.exposure @ option.rates.rate == approx(option.premium)
        assert premium(chosen, B) == approx(premium(desk(), B))
    assert shown[2].rates.set_index("level").exposure.to_dict() == {"Van": 10, "Car": 4}


def test_an_option_that_cannot_be_priced_says_why_and_cannot_be_chosen():
    totals = Study("Totals", example("sixty-fleets"))
    label = totals.book.risks[0]
    study = options.add_option(totals, label, excess=500)
    assert "does not list them" in Deal(study, label).options[1].obstacle
    with pytest.raises(CredcoreError, match="does not list them"):
        options.choose(study, label, 2)


def test_to_add_or_remove_an_option_twice_does_it_once():
    assert options.add_option(three(), A, 3) == three()
    once = options.remove_option(three(), A, 2)
    assert options.remove_option(once, A, 2) == once and len(Deal(once, A).options) == 2


def test_quoting_freezes_the_technical_price():
    quoted = settle(three(), A, "quoted", on=DAY)
    later = quoted.with_what_ifs(trend=0.1)
    assert premium(later) > 1.2 * premium(quoted)
    assert Deal(later, A).technical == standing(later).technical[A] == approx(premium(quoted))
    bound = Deal(settle(options.choose(later, A, 2), A, "bound"), A).outcome
    assert (bound.price, bound.technical) == approx((Deal(quoted, A).options[1].premium,) * 2)
    assert (bound.option, bound.quoted_on) == ("High excess", "2026-10-05")
    assert Deal(settle(later, A, "quoted", afresh=True), A).technical == approx(premium(later))
    assert Deal(settle(later, A, "open"), A).status == "open"


def test_a_discount_after_quoting_is_bound_against_the_frozen_technical():
    later = settle(desk(), A, "quoted").with_what_ifs(trend=0.1)
    bound = Deal(settle(options.set_own_price(later, A, 30_000, "Haggled"), A, "bound"), A).outcome
    assert (bound.price, bound.technical) == approx((30_000, premium(desk())))


@cache
def quarter():
    study = settle(settle(desk(), A, "bound", 50_000), B, "bound", 20_000)
    return settle(settle(study, C, "lost"), D, "quoted")


def test_results_count_what_is_settled():
    schedule = pd.read_csv(ASSETS / "examples" / "renewal_exposure.csv")
    latest = schedule[
        schedule["Policy Year"] == schedule.groupby("Policy")["Policy Year"].transform("max")
    ]
    expiring = latest.groupby("Policy")["Premium (£)"].sum()
    deals, described = results.settled(quarter())
    totals = results.achieved(deals)
    assert totals["rate_change"] == approx(70_000 / expiring[[A, B]].sum() - 1)
    assert totals["of_technical"] == approx(70_000 / (premium(desk(), A) + premium(desk(), B)))
    assert totals["retention"] == approx(2 / 3)
    assert totals["premium_retention"] == approx(expiring[[A, B]].sum() / expiring[[A, B, C]].sum())
    trades = latest.groupby("Policy").Trade.first()
    assert described.Trade.tolist() == trades[deals.risk].tolist()
    for groups in (deals.month, described.Trade):
        assert results.achieved_by(deals, groups).premium.sum() == 70_000


def test_a_higher_excess_is_no_rate_cut():
    bound = settle(options.choose(three(), A, 2), A, "bound")
    change = results.achieved(results.settled(bound)[0])["rate_change"]
    assert change == approx(desk().quote.table.rate_change[A])


def test_outcomes_outlast_the_renewal_and_the_fleet():
    book = desk().original
    renewed = replace(
        book,
        ends=np.where(np.arange(len(book.ends)) == book.last_cell[0], book.ends + 365, book.ends),
    )
    newer = replace(quarter(), original=renewed.only(book.risks != C))
    assert Deal(newer, A).status == "open" and Deal(newer, B).status == "bound"
    assert not newer.unmatched
    assert results.achieved(results.settled(newer)[0]) == approx(
        results.achieved(results.settled(quarter())[0])
    )


def test_all_of_it_is_saved():
    study = settle(options.set_own_price(three(), A, 1000, "Rate", "rate"), A, "bound")
    again = open_study(save(study))
    assert again.decisions == study.decisions
    assert [o.premium for o in Deal(again, A).options] == [
        o.premium for o in Deal(study, A).options
    ]
    assert all(each.described(again.original) for each in again.decisions)


def test_a_lapsed_fleet_brought_back_has_no_expiring_premium():
    gone = desk().quote.risks[~desk().quote.live][0]
    row = options.change_option(desk(), gone, next_exposure=10).quote.table.loc[gone]
    assert row.quote > 0 and np.isnan(row.expiring_premium) and np.isnan(row.rate_change)


def test_a_book_with_no_dates_has_results_by_the_month_of_settling():
    study = settle(
        Study("", read(ASSETS / "examples" / "nine_fleets.csv")), "9", "bound", 1000, DAY
    )
    deals, _ = results.settled(study)
    assert deals.month.tolist() == ["2026-10"]
    assert results.sentence(results.achieved(deals), "") == "1,000 is bound, at 78% of technical."
