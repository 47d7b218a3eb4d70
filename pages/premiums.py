"""Premiums: which renewals need attention, what to charge, and what to tell the broker."""

import streamlit as st

from credcore.desk import story, worklist
from credcore.desk.deals import outcomes
from credcore.desk.study.study import Study
from pages.common import deals, display, focus, navigation, state
from pages.common.text import plain
from pages.premiums_parts import (
    book,
    comparing,
    handover,
    newcomer,
    next_period,
    one_risk,
    prompts,
    results,
)


def _about_book(study: Study, tab: str) -> None:
    quote = study.quote
    renewal, detail = worklist.is_renewal(quote), ""
    if (moves := comparing.worth_showing(study)) is not None:
        detail = f"Against the baseline, {story.comparison(moves, quote.words)}"
    in_focus = st.session_state.get("focus") in quote.risks and tab in ("Table", "Changes")
    if in_focus or not renewal:
        detail = f"{story.headline(quote, focus.featured(quote))} {detail}"
    display.lead(story.about_book(quote), f"{outcomes.still_counted(study)} {detail}".strip())


def _follow_link(study: Study) -> None:
    """An address may name, as a tab of this page, a view that is a fold or on another page."""
    session = st.session_state
    view = session.link.pop("premiums_tab", None)
    folds = {"Hand over": handover.FOLD, plain(f"Next {study.book.words.period}"): next_period.FOLD}
    if view in folds:
        session[folds[view]] = True
    elif view in ("Back-test", "Solidarity"):
        session.estimation_tab = view
        st.switch_page(navigation.page("estimation"), query_params={"estimation_tab": view})


def render() -> None:
    """Draw the page."""
    _follow_link(study := state.study())
    with display.waiting("Fitting"):
        quote = study.quote
    words, top, advice = study.book.words, st.container(), st.container(key="prompts")
    one = one_risk.tab_label(words)
    tabs = {
        "Table": book.render,
        one: lambda study: one_risk.render(focus.holder(study)),
        plain(f"New {words.risk}"): newcomer.render,
        "Results": results.render,
        "Changes": comparing.changes,
    }
    if quote.fit.model.given:  # the other tabs compare risks
        tabs = {one: one_risk.render, "Changes": comparing.changes}
    handover.render(study)
    label, tab = display.open_tab(list(tabs), "premiums_tab")
    with top:
        if label == one:
            held = focus.holder(study)
            display.lead(deals.deal(held, focus.featured(held.quote)).headline)
        else:
            _about_book(study, label)
    with advice:
        prompts.missing_settings(study)
    with tab:
        tabs[label](study)
    if label == "Table":
        with advice:  # last, as it takes a back-test
            prompts.better_model(study)


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
