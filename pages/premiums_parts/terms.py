"""What the underwriter sets for one risk: its own price, and next period's exposure or mix."""

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import LARGEST, Quote, listed, mix_table, money, number
from pages.common import display, state
from pages.common.text import plain

_MOST_LEVELS = 12


def _set_own_price(label: str, keys: tuple[str, str]) -> None:
    amount, reason = (st.session_state[key] for key in keys)
    if amount is None or not reason.strip():
        state.tell("An own price needs both an amount and a reason. The quote stays as it was.")
    else:
        state.set_entry("own_prices", label, (amount, reason.strip()))


def _modelled(quote: Quote, risk: int) -> str:
    """The quote as it would be without an own price."""
    amount = quote.steps.technical[risk] * quote.trended_experience.coming_exposure[risk]
    return money(amount, quote.currency)


def own_price(study: Study, risk: int) -> None:
    """A quote in place of the model's, with the reason for it."""
    quote = study.quote
    label, coming = quote.risks[risk], quote.trended_experience.coming_exposure[risk]
    amount, reason = study.what_ifs.own_prices.get(label, (None, ""))
    keys = (f"own_amount_{label}_{amount}", f"own_reason_{label}_{amount}")
    title = "Set your own price" if amount is None else "Change your own price"
    idle = not coming and amount is None
    fold = st.popover(title, icon=":material/edit:", disabled=idle, key="price", on_change="rerun")
    if not fold.open:
        return
    with fold:
        with st.form("own_price", border=False, width=340):
            st.number_input(
                "Your quote, in total",
                0.0,
                LARGEST,
                None if amount is None else float(amount),
                100.0,
                "%.10g",
                key=keys[0],
                placeholder=f"The model's is {_modelled(quote, risk)}",
            )
            st.text_input("Reason", reason, 300, key=keys[1])
            st.form_submit_button(
                "Use this price", type="primary", on_click=_set_own_price, args=(label, keys)
            )
        if amount is not None:
            st.button(
                "Back to the model's quote",
                on_click=state.set_entry,
                args=("own_prices", label, None),
                type="tertiary",
            )


def about_own_price(study: Study, risk: int) -> None:
    """An own price is a total and stays as typed, so the model's quote stands beside it."""
    quote, currency = study.quote, study.book.currency
    if (own := study.what_ifs.own_prices.get(quote.risks[risk])) is not None:
        st.info(
            plain(
                f"Your own price of {money(own[0], currency)} stands, whatever else changes. The "
                f"model now quotes {_modelled(quote, risk)}. Your reason: {own[1]}"
            )
        )


def _set_term(term: str, risk: str, value: object) -> None:
    state.set_entry(term, risk, value)
    if term != "expiring" and risk in state.study().what_ifs.own_prices:
        state.tell("Your own price was set for the earlier exposure, and has not moved. Check it.")


def _term(study: Study, risk: int, term: str, label: str, otherwise: str) -> None:
    name = study.quote.risks[risk]
    st.session_state[term] = getattr(study.what_ifs, term).get(name)
    st.number_input(
        plain(label),
        0.0,
        LARGEST,
        None,
        1.0,
        "%.10g",
        key=term,
        placeholder=otherwise,
        on_change=lambda: _set_term(term, name, st.session_state[term]),
        width=280,
    )


def _mix_inputs(study: Study, risk: int, table: pd.DataFrame) -> None:
    name = study.quote.risks[risk]
    exposures = dict(zip(table.level, table.next.round(10).tolist(), strict=True))

    def changed(level: str, key: str) -> None:
        wanted = exposures | {level: st.session_state[key]}
        _set_term("next_mix", name, {each: n for each, n in wanted.items() if n} or {level: 0})

    usual = table.sort_values(["next", "past"], ascending=False).index[:_MOST_LEVELS]
    for index, level in table.level[table.index.isin(usual)].items():
        key = f"next_mix_{index}"
        st.session_state[key] = exposures[level]
        st.number_input(
            plain(level),
            0.0,
            LARGEST,
            step=1.0,
            format="%.10g",
            key=key,
            on_change=changed,
            args=(level, key),
            width=280,
        )
    if name in study.what_ifs.next_mix:
        st.button(
            "Back to the latest mix",
            on_click=_set_term,
            args=("next_mix", name, None),
            type="tertiary",
        )


def _mix_table(quote: Quote, risk: int) -> pd.DataFrame | None:
    expected = quote.expected
    return state.remember("mix", (expected, risk), lambda: mix_table(expected, risk))


def next_period(study: Study, risk: int) -> None:
    """Next period's exposure, by level where there is a mix, and the expiring rate."""
    quote, period = study.quote, study.book.words.period
    table = _mix_table(quote, risk)
    title = f"Next {period}'s {'exposure' if table is None else 'mix'}"
    fold = st.popover(plain(title), icon=":material/tune:", key="terms", on_change="rerun")
    if not fold.open:
        return
    with fold:
        if table is not None:
            _mix_inputs(study, risk, table)
        if table is None or quote.risks[risk] in study.what_ifs.next_exposure:
            coming = number(quote.trended_experience.coming_exposure[risk])
            _term(study, risk, "next_exposure", f"Next {period}'s exposure", coming)
        expiring = quote.expiring_rate[risk] / quote.markup
        shown = "None" if np.isnan(expiring) else number(expiring)
        _term(study, risk, "expiring", "Expiring rate, before expenses", shown)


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
