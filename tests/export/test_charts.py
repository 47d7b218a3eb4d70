"""The book's chart and the steps of a quote, read back from their figures."""

import html
import re

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import WhatIfs, price
from credcore.output.charts import premiums, style
from credcore.output.charts.book import MOST_POINTS, price_against_cost
from tests.books import NASTY, NINE, ODD, PEERS, nasty_book, simulated


def checked(figure):
    """Through Plotly's own checks, which a chart that follows a slider skips."""
    return go.Figure(figure.to_dict()) and figure


def points(figure):
    """Each point's across, up and text, by the position that a click reports."""
    return {
        position: rest
        for trace in checked(figure).data
        if trace.customdata is not None
        for position, *rest in zip(trace.customdata, trace.x, trace.y, trace.text, strict=True)
    }


def test_the_nine_fleets_stand_at_their_means_and_premiums():
    found = points(price_against_cost(price(NINE)))
    across, up, _ = zip(*(found[position] for position in range(9)), strict=True)
    sums = NINE.cells().groupby("risk")[["loss", "exposure"]].sum()
    assert across == approx((sums.loss / sums.exposure).tolist())
    assert up == approx(PEERS["nine_fleets"]["unbiased"]["premium"])


def test_a_filter_moves_no_axis():
    whole, some = (price_against_cost(price(NINE), among) for among in (None, np.array([2, 5])))
    assert sorted(points(some)) == [2, 5] and some.layout.xaxis.range == whole.layout.xaxis.range


@pytest.mark.parametrize("name", ["all zeros", "negative", "unseen and seen once"])
def test_an_odd_book_has_its_points_within_the_axes(name):
    figure = price_against_cost(price(ODD[name]))
    (left, right), (bottom, top) = figure.layout.xaxis.range, figure.layout.yaxis.range
    assert points(figure)
    assert all(left < x < right and bottom < y < top for x, y, _ in points(figure).values())


def test_each_point_bears_its_own_name():
    quote = price(nasty_book())
    found = points(price_against_cost(quote))
    names = {j: html.unescape(text) for j, (_, _, text) in found.items() if "<" not in text}
    assert names == dict(enumerate(quote.risks)) and sorted(names.values()) == sorted(NASTY)


@given(st.lists(st.sampled_from([*"#$%{<>&;0", "#000012", "0000", "&#36;"]), max_size=8))
def test_a_label_reads_as_typed_and_holds_nothing_that_is_code(pieces):
    label = style.safe(typed := "".join(pieces))
    assert html.unescape(label) == typed and not re.search(r"[<>$]|%\{|#0000", label)


def test_a_large_book_makes_a_small_figure():
    figure = price_against_cost(price(simulated(0, 50_000, 3)))
    sizes = {trace.name: len(trace.x) for trace in figure.data}
    assert sizes["Above collective"] + sizes["Below collective"] == MOST_POINTS
    assert sizes["Others"] > 10 and len(figure.to_json()) < 80_000


def test_each_step_starts_where_the_last_one_ended():
    bars = checked(premiums.waterfall(price(NINE, WhatIfs(expenses=0.2)), 1)).data[0]
    premium = PEERS["nine_fleets"]["unbiased"]["premium"][1]  # 202.74; the collective is 433.45
    assert bars.base == approx([0, premium, premium, 0])
    assert bars.base + bars.x == approx([433.446, 433.446, premium / 0.8, premium / 0.8], abs=1e-3)
    assert list(bars.text) == ["433", "−231", "+50.7", "253"]
