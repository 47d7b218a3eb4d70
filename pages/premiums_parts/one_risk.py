"""One risk, whole: its quote and ranges, its record, the steps between them, and its claims."""

import numpy as np
import streamlit as st

from credcore.desk import record, story, weights
from credcore.desk.rounding import written
from credcore.desk.study.study import Study
from credcore.engine import (
    CredcoreError,
    Quote,
    Trace,
    Words,
    capital,
    chance,
    money,
    number,
    percent,
    tail_probability,
)
from credcore.output.charts import experience, premiums
from credcore.output.documents import facts
from pages.common import alone, display, focus
from pages.common.text import plain
from pages.keeping import history
from pages.premiums_parts import adaptive_view, claims, options, outcome, papers, terms

_RECORD = (
    "exposure", "claims", "frequency", "paid", "reserves", "incurred", "trend", "maturity", "cut",
    "adjusted", "charged", "loss_ratio",
)  # fmt: skip


def tab_label(words: Words) -> str:
    """Of this tab, which is also its address."""
    return plain(f"One {words.risk}")


def open_risk(study: Study, label: str) -> None:
    """Go to this tab for a risk, in a callback."""
    st.session_state.update(focus=label, premiums_tab=tab_label(study.book.words))


def _price(quote: Quote, risk: int) -> dict[str, tuple[str, str]]:
    steps, currency, expiring = (
        quote.steps,
        quote.currency,
        quote.expiring_rate[risk],
    )
    if not quote.live[risk]:
        return {"Expected cost": (number(steps.cost[risk]), "lapsed, so not quoted")}
    under = "nothing to insure"
    if quote.trended_experience.coming_exposure[risk] > 0:
        exposure, rate, _ = story.quote_line(quote, risk)
        under = f"{written(rate)} on {written(exposure)} units"
    figures = {"Quote": (money(quote.amount[risk], currency), under)}
    if not np.isnan(expiring) and "expiring_premium" in quote.table:
        row = quote.table.iloc[risk]
        unchanged = expiring * quote.trended_experience.coming_exposure[risk]
        same = np.isclose(unchanged, row.expiring_premium, rtol=1e-6)
        beside = f"{money(unchanged, currency)} {'expiring' if same else 'at the expiring rate'}"
        figures["Quote"] = (figures["Quote"][0], beside)
        figures["Expected loss ratio"] = (
            percent(row.quoted_loss_ratio) if np.isfinite(row.quoted_loss_ratio) else "none",
            f"{percent(row.expiring_loss_ratio)} at expiring",
        )
    return figures


def _ranges(quote: Quote, risk: int, level: float) -> dict[str, tuple[str, str]]:
    """Both ranges: per unit for the true cost, and as totals for next period's losses."""
    words, one, figures = quote.words, np.array([risk]), {}
    currency, cost = quote.currency, number(quote.steps.cost[risk])
    try:
        (low,), (high,), _ = quote.cost_ranges.bounds(level, one)
        span = f"{number(low)} to {number(high)}"
        beside = f"{cost} expected"
        if overrides := story.overrides(quote):
            beside += f" with your {overrides}, which the range ignores"
        figures[f"True cost a unit, {percent(level)} range"] = (span, beside)
    except CredcoreError:
        figures["Expected cost a unit"] = (cost, "no range can be given")
    if quote.live[risk] and quote.trended_experience.coming_exposure[risk] > 0:
        label = f"Next {words.period}'s losses, {percent(level)} range"
        try:
            (low,), (high,) = quote.loss_ranges.bounds(level, one)
            (exceeds,) = quote.loss_ranges.exceeds(quote.amount[one], one)
            span = f"{money(low, currency, 3)} to {money(high, currency, 3)}"
            beside = f"{chance(exceeds)} chance of exceeding the quote"
            if quote.amount[risk] < high and exceeds < tail_probability(
                level
            ):  # a tiny risk's can disagree
                beside += "; both are rough, with so few claims"
            figures[label] = (span, beside)
        except CredcoreError:
            figures[label] = ("Not known", "too little history")
    return figures


def record_table(trace: Trace, risk: int, quote: Quote | None = None) -> None:
    """A risk's record by period, with the adjustments in force, and those of `quote`'s model."""
    table, words = record.by_period(trace, risk, quote), trace.capped.words
    told = [
        f"As adjusted is {words.ratio} after all adjustments, at next {words.period}'s mix; its "
        "total is the own mean."
    ]
    if quote is not None and quote.fit.model.WEIGHS_FIGURES:
        told.append(weights.figures_explained(quote, risk))
        if ((table.incurred == 0) & (table.adjusted > 0)).any():
            told.append(f"A {words.period} with no losses still bears its share of large ones.")
    idle = [
        name
        for name, off in (("trend", 1), ("maturity", 1), ("cut", 0))
        if (table[name].fillna(off) == off).all()
    ]
    labels = {"period": capital(words.period)} | {
        name: (facts.HEADINGS | facts.RECORD_HEADINGS)[name]
        for name in _RECORD
        if name in table and name not in idle
    }
    display.small_table(
        table, labels, "The record", shares=("maturity", "loss_ratio"), totalled=True
    )
    if "cut" in labels and "trend" in labels:
        told.append("Caps cut after trend, which Incurred is before.")
    if "maturity" in labels:
        told.append("Maturity is the share of the final losses that should be known by now.")
        if "loss_ratio" in labels:
            told.append("The loss ratio allows for it.")
    st.caption(plain(" ".join(told)))


def warn_of_unlisted(quote: Quote, risk: int) -> None:
    """Beside the price of a prospect whose record is largely set aside."""
    with st.container():
        if warning := record.unlisted_large_losses(quote, risk):
            st.warning(plain(warning), icon=":material/warning:")


def _sentences(quote: Quote, risk: int, level: float) -> list[str]:
    try:
        return story.sentences(quote, risk, level)
    except CredcoreError:
        return story.sentences(quote, risk)


def _history(quote: Quote, risk: int) -> None:
    alt = "The record over time beside the estimate"
    display.chart(experience.history(quote.fit, risk), alt, "history")


def _folds(quote: Quote, risk: int) -> None:
    """More charts, each drawn only once it is opened."""
    folds = {}
    if quote.fit.model.WEIGHS_FIGURES and quote.weighted_experience.lengths[risk]:
        folds["weights"] = f"The weight on each {quote.words.period}", adaptive_view.weights
    if (
        quote.weighted_experience.counts is not None
        and quote.weighted_experience.lengths[risk]
        and not quote.fit.model.given
    ):
        folds["frequency"] = "Frequency and severity", adaptive_view.frequency_and_severity
    for key, (label, draw) in (folds | {"history": ("The record over time", _history)}).items():
        if (fold := st.expander(plain(label), on_change="rerun", key=f"fold_{key}")).open:
            with fold:
                draw(quote, risk)


def render(study: Study) -> None:
    """The tab for one risk."""
    quote, level = study.quote, study.intervals.level
    if quote.fit.model.given and study.basis is None:
        alone.draw(study)
    with st.container(horizontal=True, vertical_alignment="center"):
        risk = focus.featured(quote)
        if len(quote.risks) > 1 or study.basis or study.prospects:
            focus.chosen(quote, prospects=True, label_visibility="collapsed", width=300)
        terms.own_price(study, risk)
        terms.next_period(study, risk)
        st.space("stretch")
        papers.render(study, quote.risks[risk])
    display.tiles(_price(quote, risk) | _ranges(quote, risk, level))
    warn_of_unlisted(quote, risk)
    terms.about_own_price(study, risk)
    outcome.render(study, risk)
    options.render(study, risk)
    if quote.weighted_experience.lengths[risk]:
        record_table(quote.trace, risk, quote)
    left, right = st.columns(2, gap="medium")
    with left:
        st.header("From the collective to the quote", anchor=False)
        moves = ", ".join(f"{step} {number(by)}" for step, by in quote.steps.moves(risk).items())
        alt = f"The steps to the quoted rate of {number(quote.steps.quoted[risk])}: {moves}"
        display.chart(premiums.waterfall(quote, risk), alt, "steps")
    with right:
        st.header("In words", anchor=False)
        st.markdown(plain(" ".join(_sentences(quote, risk, level))))
        terms.mix(quote, risk)
    claims.render(study, quote.risks[risk])
    _folds(quote, risk)
    history.of_risk(quote.risks[risk])
    if quote.fit.model.given or study.basis:
        display.notes(quote.cautions)
