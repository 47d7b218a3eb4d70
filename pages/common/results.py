"""Results and explanations that more than one page shows."""

from collections.abc import Collection, Iterable

import streamlit as st

from credcore.desk.findings import Finding, review
from credcore.engine import (
    BOOTSTRAP_METHODS,
    INTERVAL_METHODS,
    Fit,
    Interval,
    Prior,
    Quote,
    Uncertainty,
    capital,
    default_method,
    listed,
    number,
    percent,
    require_method,
)
from credcore.teaching.notation import Step
from pages.common import display, state
from pages.common.text import plain


def beside(z: float, interval: Interval | None) -> str:
    """Z to the places that its interval needs, or rounding could put it outside."""
    return percent(z, int(interval is not None and interval.high - interval.low < 0.05))


def span(interval: Interval) -> str:
    """An interval for Z, as 58% to 91%."""
    return f"{beside(interval.low, interval)} to {beside(interval.high, interval)}"


def uncertainty() -> Uncertainty:
    """That of the fit in force, shared by all intervals so that they resample once."""
    study = state.study()
    inputs = (study.quote.fit_before_overrides, study.intervals.resamples, study.intervals.seed)
    return state.remember("uncertainty", inputs, lambda: Uncertainty(*inputs))


def resample(weight: float) -> bool:
    """Run the bootstrap, with progress. False if the user stopped it."""
    shared = uncertainty()
    if shared.fit.within == 0 or weight == 0:
        return True
    return (
        display.slow(
            "bootstrap", (shared, weight), "Resampling", lambda tell: shared.resampled(weight, tell)
        )
        is not None
    )


def interval(method: str, weight: float, prior: Prior | None = None) -> Interval:
    """For Z at this exposure, at the study's level."""
    shared, level = uncertainty(), state.study().intervals.level
    with display.waiting("Working out the interval"):
        inputs = (shared, level, weight, prior)
        return state.remember(
            f"interval {method}", inputs, lambda: shared.interval(method, level, weight, prior)
        )


def chosen_interval() -> Interval | None:
    """By the sidebar's method, for a risk of mean exposure."""
    study = state.study()
    fit, weight = study.quote.fit_before_overrides, study.quote.fit.weight()
    require_method(fit, method := study.intervals.method or default_method(fit))
    return interval(method, weight) if method not in BOOTSTRAP_METHODS or resample(weight) else None


def interval_notes(intervals: Iterable[Interval]) -> list[str]:
    """Each note once, after the names of the methods that it is about."""
    about: dict[str, list[str]] = {}
    for each in intervals:
        for note in each.notes:
            about.setdefault(note, []).append(each.method)
    return [f"{method_names(methods)}: {note}" for note, methods in about.items()]


def method_names(methods: Collection[str]) -> str:
    """Interval methods by their titles, with the whole family of bootstraps as one."""
    family = BOOTSTRAP_METHODS if set(BOOTSTRAP_METHODS) <= set(methods) else ()
    titles = [f"“{INTERVAL_METHODS[method]}”" for method in methods if method not in family]
    return capital(listed([*titles, "every bootstrap"] if family else titles))


def why_zero(fit: Fit) -> str:
    """Why Z is 0, as Markdown."""
    words = fit.book.words
    return plain(
        f"Noise alone would spread the {words.risks}' means at least as far as they are spread, so "
        f"the estimate of their real differences is {number(fit.raw_between)} and Z is taken as 0. "
        "That is too little evidence of differences, not proof that there are none."
    )


def steps(found: Iterable[Step]) -> None:
    """A worked solution's numbered steps."""
    for index, step in enumerate(found, 1):
        st.header(f"{index}\\. {step.title}", anchor=False)
        # Outside an aligned block a long line can wrap, at an equals or a plus sign.
        st.latex(r" \\[8pt] ".join(step.lines), width="content")


def findings(quote: Quote, *, suggest: bool = False) -> list[Finding]:
    """With `suggest`, each names a model to try. That takes a back-test, too slow for a slider."""
    fit, what_ifs = quote.fit_before_overrides, quote.what_ifs
    inputs = (fit, suggest and what_ifs)
    return state.remember("review", inputs, lambda: review(fit, what_ifs, suggest=suggest))
