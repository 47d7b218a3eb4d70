"""Another excess, limit or choice of covers, against hand sums and a known truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks import excess as benchmark
from benchmarks import renewals
from credcore import CredcoreError, WhatIfs, example, price, read
from credcore.engine import cover_names
from credcore.engine.pricing.covers.curve import truncation_weights

SIZES = np.array([200.0, 400, 800, 1600, 3200])


def small_book(excesses=(0, 0, 0, 0), years=3):
    """Every fleet has the same ten accidents a year: each size once as damage, once as injury."""
    rows = [
        (
            f"C{fleet}{year}{cause}{size:.0f}",
            f"F{fleet}",
            year,
            cause,
            size - excess * (cause == "Damage"),
        )
        for fleet, excess in enumerate(excesses)
        for year in range(2021, 2021 + years)
        for cause in ("Damage", "Injury")
        for size in SIZES
    ]
    claims = pd.DataFrame(rows, columns=["Claim No", "Fleet", "Year", "Cause", "Incurred"])
    exposure = claims[["Fleet", "Year"]].drop_duplicates().assign(Vehicles=10.0)
    exposure["Excess"] = [excesses[int(fleet[1:])] for fleet in exposure.Fleet]
    return read([claims[claims.Incurred > 0], exposure], excess="Excess")


def ratios(book, base=None, **changes):
    base = base or WhatIfs()
    return price(book, replace(base, **changes)).amount / price(book, base).amount


def net(excess, trend=1.0):
    return np.maximum(SIZES * trend - excess, 0).sum()


def test_an_excess_saves_what_it_takes_off_the_claims_that_bear_it():
    book = small_book()
    assert ratios(book, next_excess=1000) == approx(net(1000) / net(0))
    on_damage = WhatIfs(excess_on=["damage"])
    assert ratios(book, on_damage, next_excess=1000) == approx((net(1000) + net(0)) / (2 * net(0)))


def test_the_excess_in_force_is_added_back_and_is_not_indexed():
    book, base = small_book((100,) * 4), WhatIfs(excess_on="Damage", trend=0.1)
    assert ratios(book, base, next_excess=100) == approx(1)

    def cost(excess):
        return sum(net(excess, 1.1**ahead) + net(0, 1.1**ahead) for ahead in (1, 2, 3))

    assert ratios(book, base, next_excess=1000) == approx(cost(1000) / cost(100))


def test_a_lower_excess_is_priced_from_the_fleets_that_had_one():
    book = small_book((0, 0, 0, 1000, 1000, 1000), years=9)
    found = ratios(book, WhatIfs(excess_on="Damage"), next_excess=0)
    assert found[:3] == approx(1)
    assert found[3:] == approx(2 * net(0) / (net(1000) + net(0)), rel=0.01)
    with pytest.raises(CredcoreError, match=r"not reported.*lowest that the data support is 500"):
        ratios(small_book((500,) * 4), next_excess=250)


def test_an_excess_above_every_claim_is_refused_and_not_quoted_at_nothing():
    with pytest.raises(CredcoreError, match="0 claims above it"):
        ratios(small_book((500,) * 4), next_excess=1e7)


def test_hidden_small_claims_are_counted_back():
    rng = np.random.default_rng(0)
    sizes, thresholds = rng.exponential(1000, 40_000), rng.choice([0, 500, 2000.0], 40_000)
    seen = sizes > thresholds
    weights = truncation_weights(sizes[seen], thresholds[seen])
    assert weights.sum() == approx(40_000, rel=0.03)
    assert np.average(sizes[seen], weights=weights) == approx(1000, rel=0.03)
    assert truncation_weights(sizes, 0 * sizes) == approx(1)


def test_a_limit_and_a_cover_left_out():
    book = small_book()
    covers = {"F0": {"limit": 1000}, "F1": {"without": ["Damage"]}, "F2": {"limit": 1e6}}
    assert ratios(book, covers=covers) == approx([3400 / 6200, 0.5, 1, 1])
    assert any("earns no credit" in note for note in price(book, WhatIfs(covers=covers)).notes)


def test_a_fleet_whose_excess_rose_is_priced_for_its_latest():
    book = small_book()
    risen = replace(book, excess=np.where((book.risk == 0) & (book.period == 2), 1000.0, 0))
    share = price(risen).cover_share
    assert share[0] < 0.65 and share[1:] == approx(1)
    assert "excess changed" in " ".join(price(risen).notes)


@pytest.mark.parametrize("listed", [True, False])
def test_the_parts_of_the_loss_are_covers(listed):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"Fleet": np.repeat(list("ABCD"), 30), "Year": np.tile([2023, 2024], 60)})
    parts = ["AD Paid", "AD Outstanding", "TP Paid", "TP Outstanding"]
    table[parts] = rng.integers(100, 2000, (120, 4))
    totals = table.groupby(["Fleet", "Year"], as_index=False).sum().assign(Vehicles=20)
    files = totals
    if listed:
        table["Claim No"] = [f"C{n}" for n in range(120)]
        files = [table, totals[["Fleet", "Year", "Vehicles"]]]
    book = read(files, loss=parts[0], plus=parts[1:])
    assert cover_names(book) == ["AD", "TP"]
    third_party = table[parts[2:]].sum(axis=None) / table[parts].sum(axis=None)
    assert ratios(book, covers={"A": {"without": "AD"}})[0] == approx(third_party)
    own = price(book, WhatIfs(covers={"A": {"without": "AD"}})).next_terms.own_claims(0)
    assert own == approx(table[parts[2:]][table.Fleet == "A"].sum(axis=None))


def test_the_fleets_own_claims_are_run_again():
    what_ifs = WhatIfs(
        excess_on="Damage", trend=0.1, covers={"F0": {"excess": 1000, "limit": 2000}}
    )
    own = price(small_book((100,) * 4), what_ifs).next_terms.own_claims(0)
    assert own == approx(3 * (600 + 2000 + 200 + 400 + 800 + 1600 + 2000))


@pytest.mark.parametrize(
    ("book", "what_ifs", "message"),
    [
        ("sixty-fleets", {"next_excess": 500}, "does not list them"),
        ("renewal", {"excess_on": ["Glass"]}, "no cause or part called 'Glass'.*'Windscreen'"),
        ("renewal", {"covers": {"MF1001": {"excess": -1}}}, "excess in covers of 'MF1001'"),
        ("renewal", {"covers": {"MF1001": {"deductible": 1}}}, "deductible"),
        ("renewal", {"covers": {"MF1001": 500}}, "must be a mapping"),
    ],
)
def test_what_cannot_be_priced_says_why(book, what_ifs, message):
    with pytest.raises(CredcoreError, match=message):
        _ = price(example(book), WhatIfs(**what_ifs)).table


@cache
def renewal():
    return price(example("renewal"), WhatIfs(expenses=0.3, swing=0.15, claim_cap=30_000))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0, 20_000), st.floats(1, 20_000))
def test_a_higher_excess_costs_less_and_leaves_the_rate_change_like_for_like(excess, more):
    quote = renewal()
    lower, higher = (
        quote.repriced(replace(quote.what_ifs, next_excess=e)) for e in (excess, excess + more)
    )
    assert (higher.amount[quote.live] < lower.amount[quote.live]).all()
    assert higher.table.rate_change.dropna().tolist() == approx(
        quote.table.rate_change.dropna().tolist()
    )
    assert higher.ranges().high.to_numpy() == approx(quote.ranges().high * higher.cover_share)


def test_the_saving_is_near_the_truth_under_the_recommendation():
    world = renewals.generate(0, fleets=100)
    assert benchmark.misses(world)["recommended", 2500]["miss"] < 0.03
