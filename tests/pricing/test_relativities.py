"""Rating factors and manual rates: against statsmodels' GLM, and against the plain model."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore import WhatIfs, fit, price, read

TYPES, USES = {"Car": 1, "Van": 1.5, "Truck": 3}, {"Business": 1, "Social": 0.7}
ROLES = {"risk": "Fleet", "period": "Year", "loss": "Loss", "exposure": "Vehicles"}


def rows(seed=0, fleets=40):
    """Synthetic: a row for each fleet, year, type and use."""
    rng = np.random.default_rng(seed)
    keys = [range(fleets), range(2020, 2025), TYPES, USES]
    frame = pd.MultiIndex.from_product(keys, names=["Fleet", "Year", "Type", "Use"]).to_frame()
    frame = frame.reset_index(drop=True)
    frame["Vehicles"] = rng.gamma(2, 10, (fleets, 1, 6)).repeat(5, 1).ravel().round(1) + 1
    frame["Manual"] = 100.0 * frame.Type.map(TYPES) * frame.Use.map(USES)
    level = rng.gamma(6, 1 / 6, fleets)[frame.Fleet]
    frame["Loss"] = rng.gamma(frame.Vehicles * frame.Manual * level / 500, 500).round(2)
    return frame


def relativities(book, **what_ifs):
    found = price(book, WhatIfs(**what_ifs)).expected.tariff.relativities
    return found.table().set_index("level")


def modifiers(frame):
    """Bühlmann-Straub on loss over expected, written out."""
    cells = frame.groupby(["Fleet", "Year"])[["Loss", "Expected"]].sum()
    loss, weight = (cells[name].unstack().to_numpy() for name in cells)
    total, mean = weight.sum(1), loss.sum(1) / weight.sum(1)
    within = (weight * (loss / weight - mean[:, None]) ** 2).sum() / (weight.size - len(mean))
    spread = total @ (mean - np.average(mean, weights=total)) ** 2 - (len(mean) - 1) * within
    z = total / (total + within * (total.sum() - total @ total / total.sum()) / spread)
    return z * mean + (1 - z) * np.average(mean, weights=z)


def test_two_factors_equal_a_poisson_glm_in_turn_with_credibility():
    import statsmodels.api as sm

    frame, modifier = rows(), np.ones(40)
    design = sm.add_constant(pd.get_dummies(frame[["Type", "Use"]], drop_first=True) * 1.0)
    for _ in range(25):
        exposure = frame.Vehicles * modifier[frame.Fleet]
        glm = sm.GLM(frame.Loss, design, sm.families.Poisson(), exposure=exposure).fit()
        frame["Expected"] = frame.Vehicles * np.exp(design @ glm.params)
        modifier = modifiers(frame)
    book = read(frame.drop(columns=["Expected", "Manual"]), **ROLES, factor=["Type", "Use"])
    ours = relativities(book).relativity[["Truck", "Van", "Social"]]
    assert ours.tolist() == approx(np.exp(glm.params.iloc[1:]).tolist(), rel=1e-5)
    latest = frame[frame.Year == 2024].groupby("Fleet")
    rate = modifier * latest.Expected.sum() / latest.Vehicles.sum()
    assert fit(book).table.premium.tolist() == approx(rate.tolist(), rel=1e-5)


def test_typed_relativities_equal_a_manual_rate():
    frame = rows(1)
    typed = WhatIfs(relativities={"Type": TYPES, "Use": USES})
    by_factor = price(read(frame.drop(columns="Manual"), **ROLES, factor=["Type", "Use"]), typed)
    by_rate = price(read(frame, **ROLES, manual="Manual"))
    frame["Expected"] = frame.Vehicles * frame.Manual
    latest = frame[frame.Year == 2024].groupby("Fleet").Expected.sum()
    assert by_factor.amount == approx(by_rate.amount)
    assert by_rate.amount == approx((modifiers(frame) * latest).to_numpy())


@settings(max_examples=6, phases=[Phase.generate])
@given(st.integers(0, 1000), st.floats(0.1, 1e4))
def test_one_rate_for_all_is_the_plain_model(seed, rate):
    frame = rows(seed, 6).assign(Manual=rate)
    plain = frame.groupby(["Fleet", "Year"], as_index=False)[["Loss", "Vehicles"]].sum()
    rated = fit(read(frame, **ROLES, manual="Manual"))
    assert rated.table.premium.tolist() == approx(fit(read(plain, **ROLES)).table.premium.tolist())


@pytest.mark.parametrize("vehicles", [0.1, 20])
def test_a_level_with_no_losses_is_never_free(vehicles):
    frame = rows().drop(columns="Manual")
    trailers = frame[:1].assign(Type="Trailer", Vehicles=vehicles, Loss=0.0)
    table = relativities(read(pd.concat([frame, trailers]), **ROLES, factor="Type"))
    average = np.average(table.relativity, weights=table.exposure)
    assert 0.2 * average < table.relativity["Trailer"] < average
    assert (table.weight["Trailer"] < 0.1) == (vehicles < 1)


def test_the_intervals_hold_the_true_relativities_about_as_often_as_they_say():
    held = []
    for seed in range(40):
        book = read(rows(seed, 15).drop(columns="Manual"), **ROLES, factor=["Type", "Use"])
        table = relativities(book).dropna(subset="low")
        truth = table.index.map(TYPES | USES)
        held += ((table.low < truth) & (truth < table.high)).tolist()
    assert 0.8 < np.mean(held) < 0.98


def test_losses_that_say_little_of_a_level_leave_it_near_one_with_a_warning():
    frame = rows(3).query("Use == 'Business'").drop(columns=["Manual", "Use"])
    frame["Vehicles"] = frame.Type.map({"Car": 20, "Van": 10, "Truck": 2}) + frame.Fleet % 2
    losses = frame.groupby(["Fleet", "Year"], as_index=False).Loss.sum()
    book = read([losses, frame.drop(columns="Loss")], factor="Type")
    table = relativities(book).dropna(subset="low")
    assert table.relativity.between(0.7, 1.4).all() and (table.weight < 0.5).all()
    assert any("not split by Type" in note and "Give your own" in note for note in fit(book).notes)


@pytest.mark.parametrize("shared", [False, True])
def test_a_relativity_holds_when_z_is_near_one(shared):
    """Synthetic: vans cost twice what cars do, and each fleet has one type, unless one has both."""
    rng = np.random.default_rng(0)
    cells = [(fleet, year, fleet % 2) for fleet in range(12) for year in range(2020, 2024)]
    cells += [(0, year, 1) for year in range(2020, 2024) if shared]
    frame = pd.DataFrame(cells, columns=["Fleet", "Year", "Van"]).assign(Vehicles=100)
    level = rng.lognormal(0, 0.5, 12)[frame.Fleet] * rng.lognormal(0, 0.01, len(frame))
    frame["Loss"], frame["Type"] = 1e4 * level * (1 + frame.Van), np.where(frame.Van, "Van", "Car")
    quote = price(book := read(frame.drop(columns="Van"), **ROLES, factor="Type"))
    assert quote.table.z.min() > 0.999 and not quote.expected.warnings
    van = relativities(book).loc["Van"]
    assert van.low < 2 < van.high
    # With no fleet of both types, all that is known is the ratio of the two groups' means.
    means = frame.groupby("Type").Loss.mean()
    assert van.relativity == approx(
        2 if shared else means.Van / means.Car, rel=0.03 if shared else 0.1
    )


def test_a_value_typed_for_the_base_level_only_sets_the_scale_of_the_others():
    book = read(rows().drop(columns="Manual"), **ROLES, factor="Type")
    for typed, same in (({"Car": 2}, {}), ({"Car": 2, "Van": 3}, {"Van": 1.5})):
        one, two = (price(book, WhatIfs(relativities={"Type": each})) for each in (typed, same))
        assert one.base_level == "Car"
        assert (one.collective, one.fit.k) == approx((two.collective, two.fit.k))
        assert one.premium == approx(two.premium)
