"""The controls for a renewal: its valuation date, development factors and basis."""

import datetime
from functools import partial

import streamlit as st

from credcore.desk.study.level import opens_recommended
from pages.common.text import plain
from pages.data_parts.upload_choices import bound
from pages.data_parts.upload_draft import Draft, Outcome

_BASES = {False: "Written", True: "Earned"}


def is_renewal(draft: Draft, outcome: Outcome) -> bool:
    """Whether the file has any of this, so that the controls belong in plain view."""
    book, roles = outcome.book, outcome.review.roles
    if any(roles.get(role) for role in ("plus", "less", "charged", "factor")):
        draft.renewal = True
    if book and (book.starts is not None or book.proposed.applies):
        draft.renewal = True
    return draft.renewal  # once in view they stay, or a cleared control would vanish


def renewal_controls(draft: Draft) -> None:
    """A row of controls, filled in with what the file suggests."""
    valued, factors, basis, effect = st.columns(4)
    terms, book = draft.terms, draft.outcome and draft.outcome.book
    valued.date_input(
        "Losses valued on",
        None,
        min_value=datetime.date(1900, 1, 1),
        max_value=datetime.date(2200, 1, 1),
        format="YYYY-MM-DD",
        help="The day on which the file was made. A period that was still running then counts "
        "only for the part that had passed. With no date, every period counts as finished.",
        **bound("valued", terms.date, partial(draft.set_term, "date")),
    )
    factors.text_input(
        "Development factors",
        placeholder="From the data, or as 1.4, 1.1"
        if book and opens_recommended(book)
        else "None, or such as 1.4, 1.1, 1.03",
        help="To ultimate at 12, 24, … months. Several valuations of each year imply their own.",
        **bound("ldf", terms.ldf, partial(draft.set_term, "ldf")),
    )
    basis.segmented_control(
        "The exposure is",
        list(_BASES),
        format_func=_BASES.__getitem__,
        required=True,
        width="stretch",
        help="Written exposure is for the whole period, also where that is unfinished. Earned "
        "exposure covers only the time up to the valuation date.",
        **bound("earned", terms.earned, partial(draft.set_term, "earned")),
    )
    if terms.date and "date" not in draft.own_terms:
        effect.space("small")
        effect.caption(plain("The date is what the file suggests. Change it if you know better."))
