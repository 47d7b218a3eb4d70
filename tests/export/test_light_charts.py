"""The charts written as HTML: each mark is read back as a person would read it off the axes."""

import re
from html.parser import HTMLParser

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore import price
from credcore.output.charts import light
from credcore.output.charts.book import MOST_POINTS, price_against_cost
from tests.books import NASTY, NINE, PEERS, nasty_book, simulated

UNITS = {"k": "e3", "M": "e6", "B": "e9"}


class Drawing(HTMLParser):
    """Each element's attributes, with its tag, the numbers of its style and its text."""

    def __init__(self, html):
        super().__init__()
        self.elements = []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        sizes = re.findall(r"(\w+):(-?[\d.]+)(?:%|px)", dict(attrs).get("style", ""))
        self.elements.append({"tag": tag, **dict(attrs), **{k: float(v) for k, v in sizes}})

    def handle_data(self, data):
        owner = -2 if len(self.elements[-1]) == 1 and self.elements[-1]["tag"] == "span" else -1
        self.elements[owner]["text"] = data

    def all(self, kind):
        return [each for each in self.elements if kind in each.get("class", "").split()]

    def value(self, point, ticks, edge):
        places, values = zip(*((t[edge], figure(t["text"])) for t in self.all(ticks)), strict=True)
        return np.polyval(np.polyfit(places, values, 1), point[edge])


def figure(label):
    return float(label.replace("−", "-").replace(",", "").translate(str.maketrans(UNITS)))


def test_the_nine_fleets_stand_at_their_means_and_premiums():
    drawing = Drawing(price_against_cost(price(NINE)))
    points = sorted(drawing.all("point"), key=lambda point: point["data-key"])
    sums = NINE.cells().groupby("risk")[["loss", "exposure"]].sum()
    across = [drawing.value(point, "column", "left") for point in points]
    assert across == approx((sums.loss / sums.exposure).tolist(), abs=0.5)
    up = [drawing.value(point, "row", "bottom") for point in points]
    assert up == approx(PEERS["nine_fleets"]["unbiased"]["premium"], abs=0.5)


@given(st.floats(-9, 14), st.floats(-3, 3), st.sampled_from([0, 1e-9, 1e-5, 0.01, 1, 30]))
def test_ticks_say_where_they_stand(power, start, spread):
    low = round(start, 3) * 10**power
    axis = light.Axis.around("", np.array([low, low + spread * 10**power]))
    ticks = axis.ticks(5)
    assert 2 <= len(ticks) <= 5
    shown = np.array([figure(label) for label in ticks])
    assert 100 * (shown - axis.low) / (axis.high - axis.low) == approx([*ticks.values()], abs=0.01)


def test_names_stay_text():
    drawing = Drawing(price_against_cost(price(nasty_book())))
    points = drawing.all("point")
    assert sorted(point["data-key"] for point in points) == sorted(NASTY)
    assert all(point["data-tip"].startswith(point["data-key"] + "\n") for point in points)
    assert {each["tag"] for each in drawing.elements} <= {"div", "span", "i", "svg", "path"}
    steps = Drawing(light.waterfall(dict.fromkeys(NASTY, 1.0), "All", NASTY[1], '"><b>'))
    assert [each["text"] for each in steps.elements if each["tag"] == "th"] == [*NASTY, "All"]
    assert "b" not in {each["tag"] for each in steps.elements}


def test_a_large_book_makes_a_small_drawing():
    html = price_against_cost(price(simulated(0, 50_000, 3)))
    assert len(Drawing(html).all("point")) == MOST_POINTS
    assert Drawing(html).all("cloud") and len(html) < 80_000


def test_each_step_starts_where_the_last_one_ended():
    moves = {"Collective": 100.0, "Own record": -150.0, "Expenses": 200.0}  # from −50 to 150
    bars = Drawing(light.waterfall(moves, "Quoted", "Loss", "")).all("bar")
    assert [(bar["left"], bar["width"], bar["text"]) for bar in bars] == [
        (25, 50, "100"),
        (0, 75, "−150"),
        (0, 100, "+200"),
        (25, 75, "150"),
    ]
