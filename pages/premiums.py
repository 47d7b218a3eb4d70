"""Premiums: what each risk pays, why, and what to hand over."""

import numpy as np
import pandas as pd
import streamlit as st

from credcore.charts import premiums as charts
from credcore.errors import CredcoreError
from credcore.export import facts, tables
from credcore.fitting import diagnostics
from credcore.models import MODELS
from credcore.pricing.comparing import changes
from credcore.pricing.quoting import Quote
from credcore.pricing.words import story
from credcore.study.study import Scenario, Study
from credcore.wording import capital, count, number, percent
from pages.common import display, navigation, results, state
from pages.common.text import plain
from pages.premiums_parts import backtesting, handover, one_risk

_SHOWN = (
    "exposure",
    "mean",
    "z",
    "premium",
    "forecast",
    "change",
    "low",
    "high",
    "verdict",
    "against_collective",
    "standard_error",
    "quote",
)


def _against_baseline(study: Study) -> pd.DataFrame | None:
    try:
        baseline = state.baseline()
    except CredcoreError:
        return None
    return (
        None
        if study.compared_with == (study.options, study.what_ifs)
        else changes(study.quote, baseline)
    )


def _table(study: Study, moves: pd.DataFrame | None) -> None:
    quote, words, level = study.quote, study.book.words, study.intervals.level
    table = state.remember("table", (quote, level), study.table)
    ranges = table if "low" in table else None
    figure = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        label = f"Search {words.risks}"
        search = st.text_input(
            plain(label),
            key="search",
            placeholder=label,
            type="search",
            label_visibility="collapsed",
            width=240,
            persist_state="session",
        )
        st.caption(plain(story.balance(quote)), width="stretch")
        st.download_button(
            "Download CSV",
            lambda: tables.to_csv(table).encode("utf-8-sig"),
            "premiums.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    found = (
        np.flatnonzero(table.index.str.contains(search, case=False, regex=False))
        if search
        else None
    )
    if found is not None and not len(found):
        st.info(plain(f"No {words.risk} has “{search}” in its name."))
        return
    with figure:
        display.chart(
            charts.pull(quote, ranges, found, display.featured(quote)),
            f"Each {words.risk}'s own mean, premium and likely true cost",
            "pull",
        )
    shown = (table if moves is None else table.assign(change=moves.change)).reset_index()
    labels = {"risk": capital(words.risk)} | {name: facts.HEADINGS[name] for name in _SHOWN}
    if quote.book.decay != 1:
        labels["exposure"] = "Faded exposure"
    if "forecast" in table:
        labels |= {"premium": "Long-run premium", "forecast": "Forecast"}
    shares = {"z": "%.0f%%", "against_collective": "%+.0f%%", "change": "%+.1f%%"}
    bar = st.column_config.ProgressColumn(
        "Z", format="%.0f%%", min_value=0, max_value=100, width=100
    )
    display.table(
        shown if found is None else shown.iloc[found],
        labels,
        "The premium table",
        shares=shares,
        config={"z": bar},
    )
    st.caption(
        plain(
            (
                f"With {percent(level)} probability the true cost lies between Low and High; "
                "Clearly marks a range wholly above or below the collective. "
                if ranges is not None
                else "This fit has no ranges: the Intervals page says why. "
            )
            + f"Quote is the premium with expenses, times next {words.period}'s exposure."
            + f" The chart samples {words.risks} of every size: search to see others."
            * (len(table if found is None else found) > charts.MOST_RISKS)
        )
    )
    display.notes([*quote.cautions, *(finding.text for finding in results.findings(quote))])


def _changes(study: Study, moves: pd.DataFrame | None) -> None:
    options, what = study.compared_with
    with st.container(horizontal=True, vertical_alignment="center"):
        settings = ", ".join(what.described(study.book)) or "no what-ifs"
        st.markdown(
            f"**Baseline{' (pinned)' * bool(study.baseline)}:** "
            f"{plain(f'{MODELS[options.model].TITLE}, {settings}')}.",
            width="stretch",
        )
        current = Scenario(study.options, study.what_ifs)
        st.button(
            "Pin the current scenario",
            icon=":material/push_pin:",
            on_click=state.change,
            kwargs={"baseline": current},
            disabled=study.baseline == current,
        )
        st.button(
            "Unpin", on_click=state.change, kwargs={"baseline": None}, disabled=not study.baseline
        )
    if moves is None:
        state.baseline()  # says why, if it cannot be fitted
        st.info(
            "Nothing differs from the baseline yet. Move a what-if, or pin this scenario and "
            "change the model."
        )
        return
    words = study.book.words
    display.chart(
        charts.changes(moves, words.risk),
        "The largest changes in rate against the baseline",
        "changes",
    )
    labels = {
        "risk": capital(words.risk),
        "baseline_rate": "Baseline rate",
        "rate": "Rate now",
        "change": "Change",
        "baseline_quote": "Baseline quote",
        "quote": "Quote now",
    }
    display.table(
        moves.reset_index(),
        labels,
        "Rates and quotes against the baseline",
        shares={"change": "%+.1f%%"},
    )


def _solidarity(quote: Quote) -> None:
    book = quote.estimated.book
    table, premiums = state.remember("solidarity", book, lambda: diagnostics.solidarity(book))
    st.markdown(plain(story.trade_off(table)))
    display.chart(
        charts.three_ways(quote, premiums), "Premiums under the three ways to blend", "three"
    )
    labels = {
        "index": "Premium",
        "mean_z": "Mean Z",
        "squared_error": "Accuracy: total squared error",
        "premium_spread": "Solidarity: spread of premiums",
        "income_variance": "Steadiness: variance of income",
    }
    display.table(
        table.reset_index(), labels, "The three premiums compared", shares={"mean_z": "%.1f%%"}
    )
    within, _, z = diagnostics.blind_expectations(book)
    st.caption(
        "Lower is better in the last three columns, all judged with the Bühlmann-Straub "
        "parameters. Ignoring exposures does not bias the between variance, but should turn the "
        f"within variance into {number(within)}, and so Z into {percent(z, 1)}."
    )


def render() -> None:
    study = state.study()
    with display.waiting("Fitting"):
        quote, moves = study.quote, _against_baseline(study)
    words, risk = study.book.words, display.featured(quote)
    total = (
        f"{count(len(quote.amount), words.risk)} are quoted {number(quote.amount.sum())} in all, "
        f"around a collective of {number(quote.collective)}."
    )
    display.lead(
        story.headline(quote, risk),
        total if moves is None else f"Against the baseline, {story.comparison(moves, words)}",
    )
    tabs = {
        "Table": lambda: _table(study, moves),
        "Changes": lambda: _changes(study, moves),
        plain(f"One {words.risk}"): lambda: one_risk.render(study),
        plain(f"New {words.risk}"): lambda: one_risk.newcomer(quote),
        "Back-test": lambda: backtesting.render(study),
        "Solidarity": lambda: _solidarity(quote),
        "Hand over": lambda: handover.render(study),
    }
    display.tabs(tabs, "premiums_tab")


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
