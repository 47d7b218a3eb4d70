"""What is in force, on every page: the book, the model, the what-ifs and the interval."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from credcore.errors import CredcoreError
from credcore.examples import example
from credcore.fitting.options import VARIANTS, checked
from credcore.intervals.methods import METHODS
from credcore.models import MODELS
from credcore.models.ar1 import RHO_LIMIT
from credcore.models.base import Options
from credcore.portfolio import LARGEST
from credcore.pricing.whatifs import WhatIfs
from credcore.study.study import LARGEST_SEED, IntervalSettings, Study
from pages.common import book_choice, controls, state, what_ifs

_DEFAULT_METHOD = "default"


def _option_values(options: Options) -> dict[str, Any]:
    known = options.known
    return asdict(checked(options)) | {
        "collective": options.collective if known is None else "credibility",
        "manual_rate": known,
        "rho": "Estimated" if options.rho is None else options.rho,
    }


def _values(study: Study) -> dict[str, Any]:
    """The value of each control that shows this study."""
    chosen = study.intervals
    intervals = asdict(chosen) | {"interval": chosen.method or _DEFAULT_METHOD}
    del intervals["method"]
    return (
        _option_values(study.options) | what_ifs.values(study.what_ifs, study.original) | intervals
    )


KEYS = ("book", *_values(Study("", example())))


def set_options(options: Options) -> None:
    st.session_state.update(_option_values(options), interval=_DEFAULT_METHOD)


def _model_changed() -> None:
    """Estimators belong to their model, so they start afresh with it."""
    set_options(Options(model=st.session_state.model, collective=state.study().options.collective))


def _named(names: tuple[str, ...]) -> dict[str, str]:
    return {name: name for name in names}


def _model() -> Options:
    titles = {name: model.TITLE for name, model in MODELS.items()}
    name = controls.choice("Model", "model", titles, on_change=_model_changed)
    model, slot = MODELS[name], st.container()
    chosen: dict[str, Any] = {"model": name}
    with st.expander("Estimators"):
        labels = {
            "constant": {"own_mean": "Own mean"},
            "trend": {"intercept": "Intercept at the", "errors": "Errors"},
        }
        for key, label in labels.get(name, {}).items():
            chosen[key] = controls.choice(label, key, _named(VARIANTS[key]))
        between = ("iterative",) if chosen.get("intercept") == "origin" else model.BETWEEN
        chosen["between"] = controls.choice(
            "Real differences (between variance, a)", "between", _named(between)
        )
        within = ("pooled",) if chosen["between"] == "reml" else model.WITHIN
        chosen["within"] = controls.choice("Noise (within variance, s²)", "within", _named(within))
        weighted = {"credibility": "Credibility-weighted", "exposure": "Exposure-weighted"}
        collective = controls.choice("Collective", "collective", weighted)
        tip = "Takes the place of the collective. The between variance is then measured around it."
        rate = controls.number(
            "Or a manual rate", "manual_rate", -LARGEST, LARGEST, placeholder="None", help=tip
        )
    if chosen["between"] != "kremer" and "ar1" in (name, chosen.get("errors")):
        with slot:
            chosen["rho"] = controls.steps(
                "Correlation between periods (ρ)",
                "rho",
                [step / 20 for step in range(-10, 20)],
                "{:g}".format,
                (-RHO_LIMIT, RHO_LIMIT),
                default="Estimated",
            )
    return Options(**chosen, collective=collective if rate is None else rate)


def _intervals(expanded: bool) -> IntervalSettings:
    with st.expander("Intervals", expanded=expanded):
        levels, counts = (0.5, 0.8, 0.9, 0.95, 0.99), (199, 499, 999, 1999, 4999, 9999)
        level = controls.steps(
            "Level", "level", levels, lambda v: f"{100 * v:g}%", (0.01, 0.9999), default=0.9
        )
        method = controls.choice(
            "Method for Z", "interval", {_DEFAULT_METHOD: "The model's default"} | METHODS
        )
        resamples = controls.steps(
            "Bootstrap resamples (B)",
            "resamples",
            counts,
            "{:.0f}".format,
            (99, 100_000),
            default=1999,
        )
        seed = controls.seed("seed", LARGEST_SEED)
    return IntervalSettings(
        None if method == _DEFAULT_METHOD else method, level, int(resamples), seed
    )


def draw(page: str) -> None:
    book_choice.draw(_values)
    options = _model()
    intervals = _intervals(expanded=page == "intervals")
    try:
        chosen = what_ifs.draw(state.study())
    except CredcoreError as error:
        state.tell(f"{error} The what-ifs stay as they were.")
        chosen = state.study().what_ifs
    state.change(options=options, what_ifs=chosen, intervals=intervals)


def ways_out() -> None:
    """Buttons that lead back to settings with which the book can be fitted."""
    study = state.study()
    with st.container(horizontal=True):
        if study.book.lengths.max() < 2:
            st.button(
                "Treat the losses as claim counts",
                on_click=set_options,
                args=(Options(within="poisson"),),
            )
        if study.options != checked(Options()):
            st.button("Use the default model", on_click=set_options, args=(Options(),))
        if study.what_ifs != WhatIfs():
            st.button("Reset the what-ifs", on_click=what_ifs.reset)
