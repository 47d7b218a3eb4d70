"""The model, its estimators, and how intervals are worked out."""

from dataclasses import asdict
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from credcore.desk.study.study import LARGEST_SEED, IntervalSettings
from credcore.engine import INTERVAL_METHODS, MODELS, RHO_LIMIT, VARIANTS, Options, checked_options
from pages.common import controls

_DEFAULT_METHOD = "default"
_VARIANT_LABELS = {
    "constant": {"own_mean": "Own mean"},
    "trend": {"intercept": "Intercept at the", "errors": "Errors"},
}


def _option_values(options: Options) -> dict[str, Any]:
    found = asdict(checked_options(options)) | {
        "rho": "Estimated" if options.rho is None else options.rho
    }
    del found["collective"]  # it has a drawer of its own
    return found


def _interval_values(intervals: IntervalSettings) -> dict[str, Any]:
    found = asdict(intervals) | {"interval": intervals.method or _DEFAULT_METHOD}
    del found["method"]
    return found


def values(options: Options, intervals: IntervalSettings) -> dict[str, Any]:
    """The value of each control that shows these settings."""
    return _option_values(options) | _interval_values(intervals)


def set_options(options: Options) -> None:
    """Choose a model and its estimators, in a callback. The collective stays as it is."""
    st.session_state.update(_option_values(options), interval=_DEFAULT_METHOD)


def _named(names: tuple[str, ...]) -> dict[str, str]:
    return {name: name for name in names}


def draw_choice() -> str:
    """The model's name. Estimators belong to their model, so they start afresh with it."""
    titles = {name: model.TITLE for name, model in MODELS.items()}
    return controls.choice(
        "Model",
        "model",
        titles,
        on_change=lambda: set_options(Options(model=st.session_state.model)),
    )


def _estimators(name: str) -> dict[str, Any]:
    model, chosen = MODELS[name], {}
    for key, label in _VARIANT_LABELS.get(name, {}).items():
        chosen[key] = controls.choice(label, key, _named(VARIANTS[key]))
    between = ("iterative",) if chosen.get("intercept") == "origin" else model.BETWEEN
    chosen["between"] = controls.choice(
        "Real differences (between variance, a)", "between", _named(between)
    )
    within = ("pooled",) if chosen["between"] == "reml" else model.WITHIN
    chosen["within"] = controls.choice("Noise (within variance, s²)", "within", _named(within))
    return chosen


def draw_estimators(name: str, rho_slot: DeltaGenerator) -> dict[str, Any]:
    """The options of `fit` but the collective. The slider for ρ, if any, goes in `rho_slot`."""
    usual = _option_values(Options(model=name))
    chosen = {key: usual[key] for key in ("between", "within", *_VARIANT_LABELS.get(name, ()))}
    if (fold := controls.drawer("Estimators", chosen)) is not None:
        with fold:
            chosen = _estimators(name)
    chosen["model"] = name
    if chosen["between"] != "kremer" and "ar1" in (name, chosen.get("errors")):
        with rho_slot:
            chosen["rho"] = controls.steps(
                "Correlation between periods (ρ)",
                "rho",
                [step / 20 for step in range(-10, 20)],
                "{:g}".format,
                (-RHO_LIMIT, RHO_LIMIT),
                default="Estimated",
            )
    return chosen


def draw_intervals(*, expanded: bool) -> IntervalSettings:
    """The level of every range, and the method for Z's."""
    usual = IntervalSettings()
    if (fold := controls.drawer("Intervals", _interval_values(usual), expanded=expanded)) is None:
        return usual
    with fold:
        levels, counts = (0.5, 0.8, 0.9, 0.95, 0.99), (199, 499, 999, 1999, 4999, 9999)
        level = controls.steps(
            "Level", "level", levels, lambda v: f"{100 * v:g}%", (0.01, 0.9999), default=0.9
        )
        method = controls.choice(
            "Method for Z", "interval", {_DEFAULT_METHOD: "The model's default"} | INTERVAL_METHODS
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
