"""A risk's options side by side, each with its own excess, limit, covers and mix."""

from functools import partial

import numpy as np
import streamlit as st

from credcore.desk.deals import options
from credcore.desk.deals.deal import Deal
from credcore.desk.deals.options import Option
from credcore.desk.study.study import Study
from credcore.engine import LARGEST, count, divide, money, number, percent
from pages.common import deals, display
from pages.common.text import plain
from pages.premiums_parts import terms
from pages.sidebar import excess

_PLACE, _WIDTH = "options", 290


def _price(deal: Deal, option: Option) -> None:
    currency, chosen = deal.quote.currency, deal.chosen
    if option.obstacle is not None:
        display.tiles({"Premium": ("No price", "see below")})
        return
    beside = "the quote"
    if not option.chosen:
        change = divide(option.premium, chosen.premium, 1.0) - 1
        beside = f"{percent(change, 1, signed=True)} on the chosen one"
    label = "Premium, at your own price" if "own_prices" in option.terms else "Premium"
    display.tiles({label: (money(option.premium, currency), beside)})


def _cover(deal: Deal, option: Option, key: str) -> None:
    book, ahead = deal.whole.original, deal.quote.next_terms

    def change(name: str, value: object) -> None:
        deals.act(_PLACE, options.change_option, deal.label, option.number, **{name: value})

    if positions := excess.steps(book):
        in_force, for_all = float(ahead.excess_in_force[deal.position]), ahead.what_ifs.next_excess
        usual = in_force if for_all is None else for_all
        now = usual if option.cover.excess is None else option.cover.excess
        deals.view(
            st.select_slider,
            plain(
                f"Excess, now {number(in_force)}"
                if ahead.knows_excess
                else "Excess, on top of any now"
            ),
            f"{key}_excess",
            now,
            lambda amount: change("excess", None if amount == usual else amount),
            options=sorted({*positions, in_force, usual, now}),
            format_func=lambda amount: f"{amount:,.10g}",
            disabled=excess.is_unsaid(deal.whole) and now == usual,
        )
        deals.view(
            st.number_input,
            "Limit for each claim",
            f"{key}_limit",
            option.cover.limit,
            lambda amount: change("limit", amount or None),
            value=None,
            min_value=0.0,
            max_value=LARGEST,
            step=10_000.0,
            format="%.10g",
            placeholder="None",
        )
    if len(names := excess.names(book)) > 1 or option.cover.without:
        deals.view(
            st.multiselect,
            "Not covered",
            f"{key}_without",
            list(option.cover.without),
            partial(change, "without"),
            options=list(dict.fromkeys([*names, *option.cover.without])),
            placeholder="All is covered",
            select_all=False,
            help="Leave out own damage and the like for third party only.",
        )


def _details(deal: Deal, option: Option) -> None:
    if option.obstacle is not None:
        st.warning(plain(option.obstacle))
        return
    words = deal.quote.words
    labels = {"level": "Type", "exposure": "Units", "rate": "Rate"}
    if not option.rates.level.any():
        del labels["level"]
    rates = option.rates.assign(exposure=[f"{units:,.6g}" for units in option.rates.exposure])
    display.small_table(rates, labels, f"The rates of {option.name}")
    told = "Its record lacks the single claims to re-run under this."
    if not np.isnan(option.own_claims):
        periods = count(deal.quote.recorded_experience.lengths[deal.position], words.period)
        cost = money(option.own_claims, deal.quote.currency)
        told = f"Its own claims over {periods} would have cost {cost}"
        change = divide(option.own_claims, deal.chosen.own_claims, 1.0) - 1
        told += f" ({percent(change, signed=True)})." if abs(change) > 1e-9 else "."
    st.caption(plain(" ".join([told, *option.notes])))


def _card(deal: Deal, option: Option) -> None:
    key, target = f"option_{deal.label}_{option.number}", (deal.label, option.number)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        deals.view(
            st.text_input,
            "Name",
            f"{key}_name",
            option.name,
            lambda name: deals.act(_PLACE, options.change_option, *target, name=name),
            max_chars=60,
            label_visibility="collapsed",
        )
        st.button(
            "Chosen" if option.chosen else "Choose",
            f"{key}_choose",
            on_click=deals.act,
            args=(_PLACE, options.choose, *target),
            icon=":material/check:" if option.chosen else None,
            disabled=option.chosen or option.obstacle is not None,
        )
    _price(deal, option)
    _cover(deal, option, key)
    with st.container(horizontal=True, vertical_alignment="center"):
        title = "Mix" if deal.quote.trended_experience.factors else "Exposure"
        fold = st.popover(title, icon=":material/tune:", key=f"{key}_mix", on_change="rerun")
        if fold.open:
            with fold:
                terms.exposure_inputs(deal, option, _PLACE)
        if not option.chosen:
            st.button(
                "Remove",
                f"{key}_remove",
                on_click=deals.act,
                args=(_PLACE, options.remove_option, *target),
                type="tertiary",
            )
    _details(deal, option)


def render(study: Study, risk: int) -> None:
    """The fold that holds the options of the risk at this position."""
    if not study.quote.live[risk]:
        return
    deal = deals.deal(study, risk)
    several, title = options.next_number(deal.whole, deal.label) > 2, "Options and excess"
    fold = st.expander(title, several, key=f"fold_options_{deal.label}", on_change="rerun")
    if not fold.open:
        return
    with fold:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            new = options.next_number(deal.whole, deal.label)
            st.button(
                "Add an option",
                f"add_option_{deal.label}_{new}",
                on_click=deals.act,
                args=(_PLACE, options.add_option, deal.label, new),
                icon=":material/add:",
                disabled=len(deal.options) >= options.MOST_OPTIONS,
            )
            if excess.steps(deal.whole.original):
                excess.borne_by(deal.whole, "options_excess_on", width=380)
                if excess.is_unsaid(deal.whole):
                    st.markdown(f":material/help: {excess.ASK}", width="stretch")
        deals.refusal(_PLACE)
        with st.container(horizontal=True):
            for option in deal.options:
                with st.container(border=True, width=_WIDTH, gap="xsmall"):
                    _card(deal, option)
        st.caption(
            plain(
                "Each saving comes from the whole book's claims, at this "
                f"{study.book.words.risk}'s mix. Its own claims, as recorded, are a poorer guide: "
                "one large claim rules them. A new option starts as a copy of the chosen one."
            )
        )
