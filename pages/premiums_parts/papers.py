"""One risk's two documents: the terms for its broker, and the note for our file."""

import datetime
import re
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from credcore.desk.deals.deal import Deal
from credcore.desk.letterhead import LONGEST, MOST_DAYS
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, day, money
from credcore.output.documents import file_note, terms
from pages.common import state, take_away
from pages.common.text import plain

_DATES, _EDITING = "DD/MM/YYYY", "editing_terms"
_EARLIEST, _LATEST = datetime.date(1900, 1, 1), datetime.date(2250, 1, 1)


def _file_name(kind: str, label: str, ending: str) -> str:
    stem = re.sub(r"\W+", "-", label).strip("-")[:60]
    return f"{kind}-{stem}.{ending}" if stem else f"{kind}.{ending}"


def _showing(key: str, value: object) -> str:
    """The key of a field, which is set only if it has to be: the user may be typing in it."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return key


def _set_letterhead(name: str, key: str) -> None:
    if (value := st.session_state[key]) is not None:
        value = round(value / 100, 10) if name == "tax" else value
        state.change(letterhead=replace(state.study().letterhead, **{name: value}))


def _letterhead(study: Study) -> None:
    """Each field is kept as soon as it is left, so that shutting the popover loses nothing."""
    now = asdict(study.letterhead) | {"tax": round(100.0 * study.letterhead.tax, 8)}

    def field(name: str) -> dict[str, Any]:
        key = _showing(f"letterhead_{name}", now[name])
        longest = {"max_chars": LONGEST[name]} if name in LONGEST else {}
        return {"key": key, "on_change": _set_letterhead, "args": (name, key), **longest}

    st.text_input("Insurer", **field("insurer"))
    st.text_area("Address", height=68, **field("address"))
    with st.container(horizontal=True, wrap=False):
        st.text_input("Name of the tax", **field("tax_name"))
        st.number_input("Tax, %", 0.0, 100.0, step=1.0, format="%.10g", **field("tax"))
        st.number_input("Days open", 1, MOST_DAYS, **field("days"))
    st.text_area("Standard wording", height=100, **field("wording"))


def _set_particular(label: str, name: str, key: str) -> None:
    state.put(terms.with_particulars(state.study(), label, **{name: st.session_state[key]}))


def _details(study: Study, label: str, today: datetime.date) -> None:
    """Apart from the download, whose click could otherwise overtake what was last typed."""
    now = terms.completed(study, label, terms.particulars(study, label), today)._asdict()

    def field(name: str) -> dict[str, Any]:
        key = _showing(f"terms_{name}", now[name])
        return {"key": key, "on_change": _set_particular, "args": (label, name, key)}

    own, shared = st.columns(2, gap="medium")
    with own:
        st.markdown("**These terms**")
        st.text_input("Client", max_chars=200, **field("client"))
        with st.container(horizontal=True, wrap=False):
            for name, title in (("starts", "Cover starts"), ("until", "Open until")):
                st.date_input(title, None, _EARLIEST, _LATEST, format=_DATES, **field(name))
        st.text_area("Remarks or subjectivities", height=175, max_chars=4000, **field("remarks"))
        st.button(
            "Done", type="primary", on_click=st.session_state.update, args=({_EDITING: False},)
        )
    with shared:
        st.markdown("**The letterhead**, for all of this book's terms")
        _letterhead(study)


def _cautions(deal: Deal) -> list[str]:
    """For the sender. None of it is printed."""
    quote, outcome = deal.quote, deal.outcome
    told = [f"{o.name} has no price, and is left out." for o in deal.options if not o.premium > 0]
    if outcome and deal.quoted is not None and round(deal.quoted) != round(deal.premium):
        told.append(
            f"These terms are at today's {money(deal.premium, quote.currency)}. It was "
            f"{outcome.status} at {money(deal.quoted, quote.currency)} on "
            f"{day(datetime.date.fromisoformat(outcome.on))}."
        )
    if quote.markup == 1 and deal.label not in quote.what_ifs.own_prices:
        told.append("Expenses and profit are at 0, so this premium covers claims alone.")
    return [*told, *filter(None, [(quote.basis or quote).level_warning])]


def _terms(study: Study, label: str, today: datetime.date) -> None:
    given, content, obstacle = terms.particulars(study, label), b"", None
    try:  # now and not on the click, as only setting the text shows that a font is missing
        content = state.remember(
            "terms",
            (study, label, given, today),
            lambda: terms.broker_terms(study, label, given, today),
        )
    except CredcoreError as error:
        obstacle = str(error)
    else:
        client, starts, until, remarks = terms.completed(study, label, given, today)
        assert until is not None
        lines = [
            f"From {study.letterhead.insurer}, for {client}.",
            f"Cover starts on {day(starts) if starts else 'a date to be agreed'}, and the terms "
            f"are open until {day(until)}.",
            " ".join(remarks.split()),
        ]
        st.markdown("  \n".join(map(plain, filter(None, lines))))
        told = _cautions(Deal(study, label))
        if starts is not None and starts < today:
            told.append(f"The start of cover, {day(starts)}, has passed.")
        if told:
            st.warning("  \n".join(map(plain, told)))
    with st.container(horizontal=True):
        name = _file_name("terms", label, "pdf")
        take_away.download("Download the terms", lambda: content, name, obstacle, primary=True)
        st.button("Change the details", on_click=st.session_state.update, args=({_EDITING: True},))
    st.caption("A PDF with the options, their rates and the record. It holds nothing internal.")


def render(study: Study, label: str) -> None:
    """Two buttons. `study` is the book's, or a prospect's own."""
    study = study.basis or study
    obstacle = file_note.obstacle(study, label)
    take_away.download(
        "File note",
        lambda: file_note.file_note(study, label),
        _file_name("file-note", label, "html"),
        obstacle,
    )
    fold = st.popover(
        "Terms for the broker",
        type="primary",
        disabled=obstacle is not None,
        key="broker_terms",
        on_change="rerun",
    )
    if fold.open and obstacle is None:
        editing = st.session_state.setdefault(_EDITING, not study.letterhead.insurer)
        with fold, st.container(width=760 if editing else 440):
            (_details if editing else _terms)(study, label, datetime.date.today())
