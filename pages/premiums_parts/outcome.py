"""Where one deal stands: open, quoted, bound, lost or declined."""

import datetime
from functools import partial

import streamlit as st

from credcore.desk.deals import outcomes
from credcore.desk.deals.deal import Deal
from credcore.desk.rounding import as_on_terms
from credcore.desk.study.outcome import BOUND, QUOTED, STATUSES, Outcome
from credcore.desk.study.study import Study
from credcore.engine import LARGEST, capital, day, divide, money, percent
from pages.common import deals
from pages.common.text import plain

_PLACE, _QUESTIONED = "outcome", "questioned_premium"


def _sentence(outcome: Outcome, currency: str) -> str:
    frozen = day(datetime.date.fromisoformat(outcome.quoted_on))
    option = f" for {outcome.option}" if len(outcome.offers) > 1 else ""
    told = (
        f"{capital(outcome.status)} at {money(outcome.price, currency)}{option}, "
        f"{percent(divide(outcome.price, outcome.technical))} of the technical price of "
        f"{money(outcome.technical, currency)} on {frozen}."
    )
    if outcome.status == BOUND and outcome.like_for_like:
        change = percent(divide(outcome.price, outcome.like_for_like) - 1, 1, signed=True)
        told += f" Rate change: {change}."
    return told


def _has_moved(deal: Deal, outcome: Outcome) -> bool:
    """Whether today's options or prices are other than those that were quoted."""
    now = {str(o.number): round(o.premium, 2) for o in deal.options if o.obstacle is None}
    return now != {number: round(offer.price, 2) for number, offer in outcome.offers.items()}


def _bind(label: str, outcome: Outcome, price: float) -> None:
    on = datetime.date.fromisoformat(outcome.on)
    deals.act(_PLACE, outcomes.settle, label, BOUND, price, on)


def _typed(label: str, outcome: Outcome, tolerance: float, price: float) -> None:
    """A premium far from technical waits for a second click."""
    if outcome.is_far(price, tolerance):
        st.session_state[_QUESTIONED] = label, price
    else:
        _bind(label, outcome, price)


def _question(deal: Deal) -> None:
    label, price = st.session_state.pop(_QUESTIONED, (None, 0))
    if label != deal.label or (outcome := deal.outcome) is None:
        return
    typed, technical = (money(each, deal.quote.currency) for each in (price, outcome.technical))
    question = (
        f"{typed} is {percent(divide(price, outcome.technical))} of the technical price of "
        f"{technical}, beyond this book's ±{percent(deal.whole.assumptions.tolerance)}. Is that "
        "meant? Nothing has changed yet."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(question), icon=":material/help:")
        st.button("Yes, bind at that", on_click=_bind, args=(label, outcome, price))


def render(study: Study, risk: int) -> None:
    """The status of the risk at this position, and the figures that were frozen."""
    deal = deals.deal(study, risk)
    outcome, label, currency = deal.outcome, deal.label, deal.quote.currency
    if not deal.quote.live[risk]:
        if outcome is not None:
            st.caption(plain(_sentence(outcome, currency)))
        return
    with st.container():  # always there, so that the controls beneath keep their places
        deals.private_what_ifs()
    with st.container(horizontal=True, vertical_alignment="center"):
        deals.view(
            st.segmented_control,
            "Status",
            f"status_{label}",
            deal.status,
            lambda status: deals.commit(_PLACE, outcomes.settle, label, status or deal.status),
            options=STATUSES,
            format_func=capital,
            required=True,
            label_visibility="collapsed",
        )
        if outcome is None:
            st.caption("Mark it quoted when the terms go out: that freezes the technical price.")
        else:
            st.markdown(plain(_sentence(outcome, currency)), width="stretch")
        if outcome is not None and outcome.status == BOUND:
            deals.view(
                st.number_input,
                "Premium bound",
                f"bound_{label}",
                as_on_terms(outcome.price),
                partial(_typed, label, outcome, deal.whole.assumptions.tolerance),
                min_value=0.0,
                max_value=LARGEST,
                step=100.0,
                format="%.10g",
                width=170,
            )
        if outcome is not None and outcome.status == QUOTED and _has_moved(deal, outcome):
            st.button(
                "Quote again, at today's prices",
                on_click=deals.commit,
                args=(_PLACE, outcomes.settle, label, QUOTED),
                kwargs={"afresh": True},
                help="The prices or the options have changed since it was quoted.",
            )
    with st.container():
        _question(deal)
    deals.refusal(_PLACE)
