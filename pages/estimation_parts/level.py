"""The level of all prices: what the data say of trend, development and large claims."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import pandas as pd
import streamlit as st

from credcore.desk import level_story
from credcore.desk.study import level
from credcore.desk.study.study import Study
from credcore.engine import Part, Recommendation, capital, percent, recommend
from credcore.output.charts import level as charts
from pages.common import display, state
from pages.common.text import plain
from pages.sidebar.level import apply, as_rate, in_percent
from pages.sidebar.views import limits

TAB = "Level"
_BADGES = {
    level_story.IN_FORCE: "green",
    level_story.OWN: "blue",
    level_story.LACKING: "orange",
    level_story.OFF: "gray",
}


def _found(name: str, study: Study) -> Recommendation:
    """What the data say, whatever the user has made of it. No slider changes that."""
    inputs = (level.evidence_key(study), study.what_ifs.relativities)
    what_ifs = level.forgetting(level.record_what_ifs(study))
    return state.remember(name, inputs, lambda: recommend(study.book, what_ifs))


def _bridges(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Under the recommendation, and under the settings in force."""
    found = _found("level", study)
    in_force = found.bridge(study.quote)
    if level.is_as_recommended(study):
        return in_force, in_force
    return state.remember("bridge", found, found.bridge), in_force


def lead(study: Study) -> None:
    """The page's headline."""
    display.lead(*level_story.headline(study, *_bridges(study)))


@contextmanager
def _section(title: str, name: str, part: Part, study: Study) -> Iterator[None]:
    status = level_story.status(study, name, part)
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header(title, anchor=False, width="content")
            st.markdown(f":{_BADGES[status]}-badge[{status}]", width="stretch")
            if status == level_story.IN_FORCE:
                off = (level.switch_off, name)
                st.button("Switch off", f"off_{name}", on_click=apply, args=off, type="tertiary")
            if part.estimate is not None:
                st.button(
                    "Use this",
                    f"use_{name}",
                    on_click=apply,
                    args=(level.use, name),
                    disabled=name in level.standing(study) and status == level_story.IN_FORCE,
                )
        st.markdown(plain(f"{part.sentence} {level_story.own_setting(study, name)}"))
        if part.caveat not in ("", part.sentence):
            st.markdown(f":material/info: {plain(part.caveat)}")
        yield


def _bridge(study: Study) -> None:
    steps, in_force = _bridges(study)
    as_recommended = level.is_as_recommended(study)
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header("From the burning cost to the expected cost", anchor=False, width="content")
            status = level_story.IN_FORCE if as_recommended else level_story.OFF
            st.markdown(f":{_BADGES[status]}-badge[{status}]", width="stretch")
            st.button(
                "Use this",
                "use_level",
                "Puts every part below in force, with the model that suits them.",
                apply,
                (level.recommended,),
                type="secondary" if as_recommended else "primary",
                disabled=as_recommended,
            )
        st.markdown(plain(" ".join(steps.sentence.iloc[:-1])))
        own = None if as_recommended else float(in_force.total.iloc[-1])
        alt = "Each step from the losses as they stand to the expected cost"
        display.chart(charts.bridge(steps, study.book.words, own), alt, "bridge")


def _development(study: Study, found: Recommendation) -> None:
    words, factors, triangle = study.book.words, found.factors, found.triangle
    with _section("Development", "development", found.parts["development"], study):
        if factors is None and triangle is None:
            st.caption(plain(f"Give a date or factors under Unfinished {words.periods}."))
            return
        left, right = st.columns(2)
        if triangle is not None:
            with left:
                alt = f"Incurred losses by {words.period} and age"
                display.chart(charts.triangle(triangle, words), alt, "triangle")
        if factors is None:
            return
        with left if triangle is None else right:
            display.chart(charts.factors(factors), "Factors to ultimate by age", "factors")
        with right if triangle is None else st.expander("The factors, with their 90% ranges"):
            table = level_story.factor_table(factors)
            display.small_table(
                table, {name: name for name in table.columns}, "Development factors"
            )
        if found.claims_curve is not None:
            st.caption(
                "The factors are for claims within the cap, and a triangle shows them whole. What "
                "the larger claims have still to grow is in the load for large claims."
            )


def _market_view(study: Study, *, can_blend: bool) -> None:
    session, given = st.session_state, study.assumptions.market_trend

    def take(*, blend: bool) -> None:
        if (rate := as_rate(session.market_view)) is None:
            state.tell("Type your view of the market first, such as 6 for 6% a year.")
        else:
            apply(partial(level.with_market_view, blend=blend), rate)

    if session.get("market_shown") != given:
        session.market_view, session.market_shown = in_percent(given), given
    low, high = (100.0 * end for end in limits("market_trend"))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input(
            "Your view of market inflation, % a year",
            low,
            high,
            None,
            0.5,
            "%.10g",
            "market_view",
            placeholder="Such as 6",
            width=270,
            persist_state="session",
        )
        if can_blend:
            tip = "The surer the book's own trend is, the more weight it keeps."
            st.button("Blend it in", help=tip, on_click=take, kwargs={"blend": True})
        st.button("Use it instead", on_click=take, kwargs={"blend": not can_blend})
        if given is not None:
            clear = {"market_trend": None}
            st.button("Drop my view", on_click=state.set_what_ifs, kwargs=clear, type="tertiary")


def _trend(study: Study, found: Recommendation) -> None:
    words, table, trends = study.book.words, found.by_period, found.trends
    titles = {
        "frequency": "Claims per unit",
        "severity": "Cost per claim",
        "cost": capital(words.ratio),
    }
    shown = [name for name in titles if name in table]
    with _section("Trend", "trend", found.parts["trend"], study):
        for name, column in zip(shown, st.columns(len(shown)), strict=True):
            with column:
                label = capital(name)
                if (trend := trends.get(name)) is not None:
                    value, low, high = (
                        percent(each, 1, signed=True)
                        for each in (trend.value, trend.low, trend.high)
                    )
                    display.tiles({label: (f"{value} a year", f"{low} to {high}")})
                figure = charts.by_period(table, name, titles[name], words)
                display.chart(figure, f"{titles[name]} by {words.period}", name)
        capped = "" if found.claims_curve is None else ", within the cap"
        st.caption(
            plain(
                f"For the average {words.risk}, at final cost{capped}, in each {words.period}'s "
                "own money. A trend that the data show only weakly is pulled towards the usual one."
            )
        )
        _market_view(study, can_blend=bool(trends))


def _large_claims(study: Study, found: Recommendation) -> None:
    part, book = found.parts["large claims"], study.book
    with _section("Large claims", "large claims", part, study):
        if (curve := found.claims_curve) is not None:
            figure = charts.claims_curve(
                curve, part.settings["claim_cap"], book.currency, book.words
            )
            display.chart(figure, "The share of claims that reach each amount", "claims")


def render(study: Study) -> None:
    """The bridge, then the evidence for each of its steps."""
    found = own = _found("level", study)
    if (untyped := level.without_typed_factors(study)).what_ifs != study.what_ifs:
        own = _found("level without factors", untyped)
    _bridge(study)
    _development(study, own)
    _trend(study, found)
    _large_claims(study, found)
    with _section("Doubt", "doubt", found.parts["doubt"], study):
        pass
