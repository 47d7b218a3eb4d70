"""Box plots by risk, for three questions that must not be confused."""

import streamlit as st

from credcore.desk import story
from credcore.engine import (
    CredcoreError,
    Floats,
    Ints,
    Quote,
    applicable_methods,
    next_loss_boxes,
    number,
    percent,
    true_cost_boxes,
    z_doubt_boxes,
)
from credcore.output.charts import intervals as charts
from credcore.output.charts import style
from pages.common import controls, display, focus, results
from pages.common.text import plain

_Z_SOURCES = {
    "bayes": "Posterior, flat prior",
    "bayes-gau": "Posterior, Gau's prior",
    "percentile": "Bootstrap",
}


def _true_cost(quote: Quote, risks: Ints, level: float) -> style.Figure:
    found, marks = true_cost_boxes(quote, risks, level), {"Expected cost": quote.steps.cost}
    if quote.fit.rating.persistence is not None:
        period = quote.words.period
        marks = {"Long-run premium": quote.premium, f"Expected next {period}": quote.steps.cost}
        st.markdown(
            plain(
                f"The boxes are for the long-run cost. Next {period}'s expected cost can lie "
                f"outside them, as part of the latest {period}'s good or bad luck carries over."
            )
        )
    elif _any_outside(quote.steps.cost[risks], found):
        st.markdown(
            "A mark can lie outside its box. The mark uses the Z in force, with any what-ifs; the "
            "box allows for every Z that the data leave plausible."
        )
    return charts.boxes(quote, risks, found, "True cost", style.BELOW, marks)


def _any_outside(marks: Floats, boxes: Floats) -> bool:
    """Whether a mark lies beyond its box's quartiles."""
    return bool(((marks < boxes[1]) | (marks > boxes[3])).any())


def _next_losses(quote: Quote, risk: int, risks: Ints, level: float) -> style.Figure:
    words, row = quote.words, quote.next_losses(level).iloc[risk]
    source = (
        f"The ranges come from how far this book's past {words.periods} fell from their forecasts."
        if quote.loss_ranges.from_past
        else "The book's past is too short to learn from, so the ranges rest on the model's noise."
    )
    if row.notna().all():
        source = (
            f"With {percent(level)} probability {quote.risk_name(risk)} will lose between "
            f"{number(row.low)} and {number(row.high)} per unit next {words.period}. {source}"
        )
    st.markdown(plain(source))
    risks = risks[quote.trended_experience.coming_exposure[risks] > 0]
    found = next_loss_boxes(quote, risks, level)
    if _any_outside(quote.steps.cost[risks], found):
        st.markdown("A mark is an average, which rare large losses can lift above its box.")
    marks = {"Expected cost": quote.steps.cost}
    return charts.boxes(quote, risks, found, f"Losses next {words.period}", style.OWN, marks)


def _from_z_alone(quote: Quote, risks: Ints, methods: list[str]) -> style.Figure | None:
    sources, weight = {method: _Z_SOURCES[method] for method in methods}, quote.fit.weight()
    method = controls.choice("Values of Z from", "z_from", sources, width=280)
    if method == "percentile" and not results.resample(weight):
        return None
    if (found := results.interval(method, weight)).distribution is None:
        display.notes(results.interval_notes([found]))
        return None
    st.markdown(
        "This is **not** a range for the true cost: it leaves out the chance in each record, "
        "which matters far more."
    )
    values = z_doubt_boxes(quote, risks, found, weight)
    if _any_outside(quote.premium[risks], values):
        st.markdown(
            "A mark can lie outside its box. The marks use the estimate of Z, "
            f"{percent(quote.fit.z())} for a mean exposure, and the boxes the values of Z under "
            f"“{sources[method]}”, from {results.span(found)}."
        )
    marks = {"Premium": quote.premium}
    return charts.boxes(quote, risks, values, "Premium as Z varies", style.PURPLE, marks)


def render(quote: Quote, level: float, *, with_verdict: bool = True) -> None:
    """`with_verdict` is False where the page's headline already gives it."""
    words, methods = quote.words, applicable_methods(quote.fit_before_overrides, _Z_SOURCES)
    questions = {
        "cost": "Where does the true cost lie?",
        "losses": f"Where will next {words.period}'s losses fall?",
    }
    if methods:
        questions["z"] = "How far does doubt about Z alone move the premium?"
    labels = {key: plain(text) for key, text in questions.items()}
    question = controls.choice(
        "Question", "question", labels, widget=st.segmented_control, label_visibility="collapsed"
    )
    risk = focus.featured(quote)
    risks = style.across_sizes(quote.weighted_experience, 20, keep=risk)
    figure: style.Figure | None = None
    try:
        if question == "cost":
            if with_verdict:
                st.markdown(plain(story.verdict(quote, risk, level)))
            figure = _true_cost(quote, risks, level)
        elif question == "losses":
            figure = _next_losses(quote, risk, risks, level)
        else:
            figure = _from_z_alone(quote, risks, methods)
    except CredcoreError as error:
        st.info(plain(error))
    if figure is None:
        return
    display.chart(figure, f"Box plots for each {words.risk}. {questions[question]}", "boxes")
    caption = f"Boxes hold the middle half, whiskers {percent(level)}."
    if len(risks) < len(quote.risks):
        caption += f" The chart samples {words.risks} of every size."
    st.caption(plain(caption))
    if question == "cost":
        display.notes(quote.cost_ranges.notes(level))
