"""Controls that decide what the record counts for: maturity, rating factors and leaving out."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import streamlit as st

from credcore.desk import worklist
from credcore.desk.study import level
from credcore.desk.study.study import Study
from credcore.engine import (
    NO_DATE,
    CredcoreError,
    Portfolio,
    Valuation,
    as_date,
    as_factors,
    capital,
    unusual_cells,
    with_client,
)
from pages.common import controls, state
from pages.common.focus import MOST_OPTIONS, risk_options
from pages.common.text import plain
from pages.sidebar.views import Values, View

_IN = " · "


def _valuation_values(valuation: Valuation) -> dict[str, Any]:
    """The value of each control that shows this valuation."""
    return {
        "valued": "" if valuation.date is None else valuation.date.isoformat(),
        "ldf": ", ".join(repr(float(factor)) for factor in valuation.ldf),
        "earned": valuation.earned,
    }


def _maturity_values(study: Study) -> dict[str, Any]:
    book, assumed = study.original, study.assumptions
    by_period = (repr(float(assumed.development.get(p, 1))) for p in reversed(book.periods))
    development = re.sub(r"((^| )1\.0)+$", "", " ".join(by_period))
    return _valuation_values(assumed.valuation(book.valuation)) | {"development": development}


def _development(text: str, book: Portfolio) -> Mapping[str, float]:
    parts = [part for part in re.split(r"[;\s]+|,\s+", text.strip()) if part]
    if len(parts) > len(book.periods):
        raise CredcoreError(f"There are more development factors than {book.words.periods}.")
    try:
        factors = [float(part.replace(",", ".")) for part in parts]
    except ValueError:
        raise CredcoreError(
            f"Write development factors with spaces between, as 1.3 1.1; got {text!r}."
        ) from None
    return {period: f for period, f in zip(reversed(book.periods), factors, strict=False) if f != 1}


def _read_maturity(study: Study, now: Values, moved: Collection[str]) -> Study:
    """What is as the book was read stays None."""
    book, text = study.original, now["valued"].strip()
    own, date = book.valuation, None if text in ("", NO_DATE) else as_date(text)
    ldf = as_factors(now["ldf"])
    # The recommendation would take the file's own date for one that is merely not set.
    as_read = own.date or (book.proposed.date if study.assumptions.sources else None)
    typed = {
        "valued": None if date == own.date == as_read else date or NO_DATE,
        "ldf": None if ldf == own.ldf else ldf,
        "earned": None if now["earned"] == own.earned else now["earned"],
        "development": _development(now["development"], book),
    }
    return study.with_what_ifs(**{key: typed[key] for key in moved})


MATURITY = View(_maturity_values, _read_maturity)


def use_proposed_valuation(*keys: str) -> None:
    """Take the valuation that the file suggests, or these parts of it, in a callback."""
    study = state.study()
    proposed = _valuation_values(study.original.proposed)
    state.put(_read_maturity(study, _maturity_values(study) | proposed, keys or proposed))


def draw_maturity(book: Portfolio) -> None:
    """The valuation date, and the factors that bring losses to their final cost."""
    words, own = book.words, _valuation_values(book.valuation)
    proposed = _valuation_values(book.proposed)
    fold = controls.drawer(plain(f"Unfinished {words.periods}"), own | {"development": ""})
    if fold is None:
        return
    view: dict[str, Any] = controls.BOUND | {"on_change": MATURITY.on_change}
    study = state.study()
    estimates = "development" in level.standing(study) and study.assumptions.pattern
    with fold:
        for key, label, sample, tip in (
            ("valued", "Losses valued on", "As 2026-09-30", "The day on which the file was made."),
            (
                "ldf",
                "Development factors",
                "As estimated" if estimates else "As 1.4, 1.1, 1.03",
                "To ultimate, at 12, 24, 36 … months. They replace any that were estimated.",
            ),
        ):
            typed = st.text_input(label, own[key], key=key, placeholder=sample, help=tip, **view)
            if proposed[key] and not typed and not (key == "ldf" and estimates):
                st.button(
                    plain(f"Use the file's: {proposed[key]}"),
                    on_click=use_proposed_valuation,
                    args=(key,),
                    type="tertiary",
                )
        st.checkbox(
            "Exposure is already earned",
            own["earned"],
            key="earned",
            help=plain(f"Off: an unfinished {words.period} has its whole term's exposure."),
            **view,
        )
        if not (controls.is_set("development", "") or "development" in st.query_params):
            return  # only a saved study or an older link has factors by period
        st.text_input(
            plain(f"Multiply losses, latest {words.period} first"),
            key="development",
            placeholder="As 1.3 1.1 1.02",
            help=plain(f"Unlike a valuation, this leaves a young {words.period} its full weight."),
            **view,
        )


def _factor_values(study: Study) -> dict[str, Any]:
    chosen = study.what_ifs.factors
    return {"factor": list(study.original.factors if chosen is None else chosen)}


def _read_factors(study: Study, now: Values, _: Collection[str]) -> Study:
    chosen = tuple(now["factor"])
    return study.with_what_ifs(factors=None if chosen == study.original.factors else chosen)


FACTORS = View(_factor_values, _read_factors)


def draw_factors(book: Portfolio) -> None:
    """The rating factors to use."""
    if book.mix is None or not book.mix.factors:
        return
    if (fold := controls.drawer("Rating factors", {"factor": list(book.factors)})) is None:
        return
    view: dict[str, Any] = controls.BOUND | {"on_change": FACTORS.on_change}
    with fold:
        st.multiselect(
            "Rate by",
            list(book.mix.factors),
            list(book.factors),
            key="factor",
            select_all=False,
            placeholder="None",
            help="Their relativities are on the Estimation page, where you can type your own.",
            **view,
        )


def _several(label: str, key: str, options: Sequence[str], **more: Any) -> None:
    """The address is written here, as Streamlit's own binding would put clients' names in it."""
    session = st.session_state
    if session.link.pop(key, None) is not None:
        session[key] = st.query_params.get_all(key)
    more |= {"accept_new_options": True, "select_all": False, "placeholder": "None"}
    more |= {"on_change": LEFT_OUT.on_change, "persist_state": "session"}
    offered = list(dict.fromkeys([*options, *session.get(key, ())]))
    chosen = st.multiselect(plain(label), offered, key=key, **more)
    if chosen and chosen != st.query_params.get_all(key):
        st.query_params[key] = chosen
    elif not chosen and key in st.query_params:
        del st.query_params[key]


def _label(book: Portfolio, text: str) -> str:
    """A risk's label, from itself or from part of its client's name."""
    if text in book.risks or not text.strip() or book.clients is None:
        return text
    return worklist.label_for(book, text.strip()) or text


def _cell(book: Portfolio, text: str) -> tuple[str, str]:
    risk, _, period = text.rpartition(_IN) if _IN in text else text.strip().rpartition(" ")
    return _label(book, risk.strip(" ,") or text), period


def _left_out_values(study: Study) -> dict[str, Any]:
    what_ifs = study.what_ifs
    return {
        "without_risks": list(what_ifs.without_risks),
        "without_periods": list(what_ifs.without_periods),
        "without_cells": [_IN.join(cell) for cell in what_ifs.without_cells],
    }


def _read_left_out(study: Study, now: Values, moved: Collection[str]) -> Study:
    book = study.original
    typed = {
        "without_risks": [_label(book, text) for text in now["without_risks"]],
        "without_periods": now["without_periods"],
        "without_cells": [_cell(book, text) for text in now["without_cells"]],
    }
    return study.with_what_ifs(**{key: typed[key] for key in moved})


LEFT_OUT = View(_left_out_values, _read_left_out)


def draw_left_out(book: Portfolio) -> None:
    """The risks, periods and cells to leave out."""
    words = book.words
    none: dict[str, Any] = {"without_risks": [], "without_periods": [], "without_cells": []}
    if (fold := controls.drawer("Leave out", none)) is None:
        return
    cells = state.remember(
        "unusual cells", book, lambda: [_IN.join(cell) for cell in unusual_cells(book, 40)]
    )
    tip = (
        f"The most unusual come first. Type any other as its {words.risk}, then its {words.period}."
    )

    def named(text: str) -> str:
        """A risk, or a cell of one, with its client's name."""
        risk, joined, period = (text, "", "") if text in book.risks else text.rpartition(_IN)
        return f"{with_client(book, risk)}{joined}{period}"

    with fold:
        _several(capital(words.risks), "without_risks", risk_options(book), format_func=named)
        _several(capital(words.periods), "without_periods", book.periods[-MOST_OPTIONS:])
        _several("Single cells", "without_cells", cells, help=plain(tip), format_func=named)
