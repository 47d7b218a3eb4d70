"""What the underwriter sets for one risk: its own price, and next period's exposure or mix."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk.deals import options
from credcore.desk.deals.deal import Deal
from credcore.desk.deals.options import Option
from credcore.desk.study.decisions import Decision
from credcore.desk.study.study import Study
from credcore.engine import (
    LARGEST,
    OF_TECHNICAL,
    RATE,
    TOTAL,
    CredcoreError,
    OwnPrice,
    Quote,
    divide,
    listed,
    mix_table,
    money,
    number,
    percent,
)
from pages.common import deals, display, state
from pages.common.text import plain

_MOST_LEVELS = 12
_KINDS = {TOTAL: "A total", RATE: "A rate a unit", OF_TECHNICAL: "% of technical"}
_AMOUNT = {"min_value": 0.0, "max_value": LARGEST, "step": 1.0, "format": "%.10g", "width": 280}
_PLACE, _QUESTIONED = "terms", "questioned_price"


def _against_technical(quote: Quote, risk: int) -> str:
    technical = quote.technical_amount[risk]
    return (
        f"{money(quote.amount[risk], quote.currency)} is "
        f"{percent(divide(quote.amount[risk], technical))} of the technical price of "
        f"{money(technical, quote.currency)}"
    )


def _use_price(label: str, *price: object) -> None:
    st.session_state.pop(_QUESTIONED, None)
    deals.commit(_PLACE, options.set_own_price, label, *price)


def _submit(label: str, keys: tuple[str, ...]) -> None:
    """A price far from technical waits for a second click."""
    kind, figure, reason, every = (st.session_state.get(key, True) for key in keys)
    if figure is None or not reason.strip():
        state.tell("An own price needs both an amount and a reason. The quote stays as it was.")
        return
    price = (figure / 100 if kind == OF_TECHNICAL else figure, reason.strip(), kind, every)
    try:
        tried = Deal(options.set_own_price(state.study(), label, *price), label)
    except CredcoreError as error:
        state.tell(f"{error} The quote stays as it was.")
        return
    if tried.quote.questioned[tried.position]:
        st.session_state[_QUESTIONED] = (
            label,
            price,
            _against_technical(tried.quote, tried.position),
        )
    else:
        _use_price(label, *price)


def _question(label: str, tolerance: float) -> None:
    asked, price, compared = st.session_state.get(_QUESTIONED, (None, (), ""))
    if asked == label:
        question = f"{compared}, beyond this book's ±{percent(tolerance)}. Is that meant?"
        st.warning(plain(question), icon=":material/help:", width=340)
        st.button("Yes, use it", on_click=_use_price, args=(label, *price))


def own_price(study: Study, risk: int) -> None:
    """A price in place of the technical one, with the reason for it."""
    quote, tolerance = study.quote, study.assumptions.tolerance
    label, coming = quote.risks[risk], quote.trended_experience.coming_exposure[risk]
    entry = study.what_ifs.own_prices.get(label)
    title = "Set your own price" if entry is None else "Change your own price"
    idle = not coming and entry is None
    fold = st.popover(title, icon=":material/edit:", disabled=idle, key="price", on_change="rerun")
    if not fold.open:
        st.session_state.pop(_QUESTIONED, None)
        return
    given, figure = OwnPrice(*entry or (0, "")), None
    if entry is not None:
        now = {TOTAL: quote.amount[risk], RATE: quote.steps.quoted[risk]}
        figure = float(f"{now.get(given.kind, 100 * given.figure):.10g}")
    keys = tuple(f"own_{part}_{label}_{figure}" for part in ("kind", "amount", "reason", "every"))
    kind, amount, reason, every = keys
    with fold:
        with st.form("own_price", border=False, width=340):
            at = list(_KINDS).index(given.kind)
            st.radio("Give it as", list(_KINDS), at, _KINDS.__getitem__, kind, horizontal=True)
            st.number_input("Your quote", 0.0, LARGEST, figure, 1.0, "%.10g", key=amount)
            technical = money(quote.technical_amount[risk], quote.currency)
            st.caption(
                plain(f"Technical is {technical}, or {number(quote.steps.technical[risk])} a unit.")
            )
            st.text_input("Reason", given.reason, 300, key=reason)
            if len(deals.deal(study, risk).options) > 1:
                st.checkbox("Move the other options in proportion", True, every)
            st.form_submit_button(
                "Use this price",
                type="primary",
                on_click=_submit,
                args=(label, keys),
            )
        _question(label, tolerance)
        if entry is not None:
            st.button("Back to technical", on_click=_use_price, args=(label, None), type="tertiary")
        with st.expander(f"Prices beyond ±{percent(tolerance)} are questioned", type="compact"):
            deals.view(
                st.number_input,
                "Tolerance for the whole book, % of technical",
                "tolerance",
                float(f"{100 * tolerance:.10g}"),
                lambda typed: state.set_what_ifs(tolerance=typed / 100),
                **_AMOUNT | {"max_value": 1000.0},
            )


def about_own_price(study: Study, risk: int) -> None:
    """An own price beside the technical one, and how it will move."""
    quote = study.quote
    deals.refusal(_PLACE)
    if (entry := study.what_ifs.own_prices.get(quote.risks[risk])) is None:
        return
    own, moves = OwnPrice(*entry), "It moves only with the mix and the cover."
    if own.kind == OF_TECHNICAL:
        moves = "It moves with technical."
    elif own.set_for is None:
        moves = "It stands as it was typed."
    elif abs((growth := quote.next_terms.growth(risk, own.set_for)) - 1) > 1e-9:
        moves = (
            f"You set it at {number(own.figure)}{' a unit' if own.kind == RATE else ''}, and the "
            f"mix or cover has since changed the cost by {percent(growth - 1, 1, signed=True)}."
        )
    told = f"Your own price of {_against_technical(quote, risk)}"
    if questioned := quote.questioned[risk]:
        told += f", beyond this book's ±{percent(study.assumptions.tolerance)}"
    (st.warning if questioned else st.info)(plain(f"{told}. {moves} Your reason: {own.reason}"))


def exposure_inputs(deal: Deal, option: Option, place: str) -> None:
    """An option's exposure next period, by level where there is a mix."""
    quote, key = deal.quote, f"{place}_{deal.label}_{option.number}"

    def change(**terms: object) -> None:
        deals.act(place, options.change_option, deal.label, option.number, **terms)

    now = (option.snapshot or deal.chosen.snapshot)["mix"]
    now = option.terms.get("next_mix", now) if option.obstacle else now
    if not quote.trended_experience.factors:
        label = plain(f"Next {quote.words.period}'s exposure")
        deals.view(
            st.number_input,
            label,
            f"{key}_exposure",
            option.terms.get("next_exposure"),
            lambda typed: change(next_exposure=typed, next_mix=None),
            **_AMOUNT | {"value": None, "placeholder": number(sum(now.values()))},
        )
        return
    known = quote.next_terms.levels.labels.tolist()
    now = {level: exposure for level, exposure in now.items() if level in known}
    shown = sorted(known, key=lambda level: not now.get(level))[: max(_MOST_LEVELS, len(now))]

    def change_level(level: str, typed: float) -> None:
        wanted = {each: n for each, n in (now | {level: typed}).items() if n}
        change(next_mix=wanted or {level: 0}, next_exposure=None)

    for index, level in enumerate(known):
        if level in shown:
            use = partial(change_level, level)
            exposure = float(now.get(level, 0))
            deals.view(st.number_input, plain(level), f"{key}_{index}", exposure, use, **_AMOUNT)
    if option.terms.keys() & {"next_mix", "next_exposure"}:
        st.button(
            "Back to the latest mix",
            f"{key}_back",
            on_click=change,
            kwargs={"next_mix": None, "next_exposure": None},
            type="tertiary",
        )


def _set_expiring(label: str, rate: float | None) -> None:
    if rate is None:
        state.undo(("expiring", label))
    else:
        state.decide(Decision("expiring", (label,), rate))


def next_period(study: Study, risk: int) -> None:
    """The chosen option's exposure or mix, and the expiring rate."""
    quote, period = study.quote, study.book.words.period
    title = f"Next {period}'s {'mix' if quote.trended_experience.factors else 'exposure'}"
    fold = st.popover(plain(title), icon=":material/tune:", key="terms", on_change="rerun")
    if not fold.open:
        return
    deal, expiring = deals.deal(study, risk), quote.expiring_rate[risk] / quote.markup
    with fold:
        exposure_inputs(deal, deal.chosen, _PLACE)
        deals.view(
            st.number_input,
            "Expiring rate, before expenses",
            "expiring",
            study.what_ifs.expiring.get(deal.label),
            partial(_set_expiring, deal.label),
            **_AMOUNT
            | {"value": None, "placeholder": "None" if np.isnan(expiring) else number(expiring)},
        )


def _mix_table(quote: Quote, risk: int) -> pd.DataFrame | None:
    expected = quote.expected
    return state.remember("mix", (expected, risk), lambda: mix_table(expected, risk))


def mix(quote: Quote, risk: int) -> None:
    """The levels that a risk has had or will have."""
    if (table := _mix_table(quote, risk)) is None:
        return
    labels = {
        "level": listed(quote.trended_experience.factors),
        "past": "Past exposure",
        "next": f"Next {quote.words.period}",
        "relativity": "Relativity",
    }
    display.small_table(table[(table.past > 0) | (table.next > 0)], labels, "The mix")
