"""The model, its estimators, and how intervals are worked out."""

from collections.abc import Collection
from dataclasses import asdict, replace
from typing import Any

from streamlit.delta_generator import DeltaGenerator

from credcore.desk.study.study import LARGEST_SEED, IntervalSettings, Study
from credcore.engine import INTERVAL_METHODS, MODELS, RHO_LIMIT, VARIANTS, Options, checked_options
from pages.common import controls, state
from pages.sidebar.views import Values, View

_DEFAULT_METHOD, _ESTIMATED = "default", "Estimated"
_VARIANT_LABELS = {
    "constant": {"own_mean": "Own mean"},
    "trend": {"intercept": "Intercept at the", "errors": "Errors"},
}


def _with_options(study: Study, options: Options) -> Study:
    """The collective has a drawer of its own, and the method for Z belongs to the model."""
    options = replace(options, collective=study.options.collective)
    return replace(study, options=options, intervals=replace(study.intervals, method=None))


def set_options(options: Options) -> None:
    """Choose a model and its estimators, in a callback. The collective stays as it is."""
    state.put(_with_options(state.study(), options))


def _estimator_values(options: Options) -> dict[str, Any]:
    found = {
        key: getattr(checked_options(options), key) for key in ("between", "within", *VARIANTS)
    }
    return found | {"rho": _ESTIMATED if options.rho is None else options.rho}


def _between_choices(name: str, chosen: Values) -> tuple[str, ...]:
    return ("iterative",) if chosen.get("intercept") == "origin" else MODELS[name].BETWEEN


def _within_choices(name: str, chosen: Values) -> tuple[str, ...]:
    return ("pooled",) if chosen["between"] == "reml" else MODELS[name].WITHIN


def _has_rho(name: str, chosen: Values) -> bool:
    return chosen["between"] != "kremer" and "ar1" in (name, chosen.get("errors"))


def _read_estimators(study: Study, now: Values, _: Collection[str]) -> Study:
    """An estimator that another choice rules out gives way to the first that is left."""
    name = study.options.model
    chosen = {key: now[key] for key in _VARIANT_LABELS.get(name, ())}
    for key, choices in (("between", _between_choices), ("within", _within_choices)):
        offered = choices(name, chosen)
        chosen[key] = now[key] if now[key] in offered else offered[0]
    chosen["rho"] = now["rho"] if _has_rho(name, chosen) and now["rho"] != _ESTIMATED else None
    return replace(study, options=checked_options(replace(study.options, **chosen)))


def _interval_values(intervals: IntervalSettings) -> dict[str, Any]:
    found = asdict(intervals) | {"interval": intervals.method or _DEFAULT_METHOD}
    del found["method"]
    return found


def _read_intervals(study: Study, now: Values, _: Collection[str]) -> Study:
    method = None if now["interval"] == _DEFAULT_METHOD else now["interval"]
    intervals = IntervalSettings(method, now["level"], int(now["resamples"]), now["seed"])
    return replace(study, intervals=intervals)


# Estimators belong to their model, so they start afresh with it.
CHOICE = View(
    lambda study: {"model": study.options.model},
    lambda study, now, _: _with_options(study, Options(model=now["model"])),
)
ESTIMATORS = View(lambda study: _estimator_values(study.options), _read_estimators)
INTERVALS = View(lambda study: _interval_values(study.intervals), _read_intervals)


def draw_choice() -> None:
    """The choice of model."""
    titles = {name: model.TITLE for name, model in MODELS.items()}
    opening = state.opening(state.book_key()).options.model
    controls.choice("Model", "model", titles, default=opening, on_change=CHOICE.on_change)


def _estimator(label: str, key: str, names: tuple[str, ...]) -> str:
    options = {name: name for name in names}
    return controls.choice(label, key, options, on_change=ESTIMATORS.on_change)


def draw_estimators(name: str, rho_slot: DeltaGenerator) -> None:
    """The options of `fit` but the collective. The slider for ρ, if any, goes in `rho_slot`."""
    usual, variants = _estimator_values(Options(model=name)), _VARIANT_LABELS.get(name, {})
    chosen = {key: usual[key] for key in ("between", "within", *variants)}
    if (fold := controls.drawer("Estimators", chosen)) is not None:
        with fold:
            for key, label in variants.items():
                chosen[key] = _estimator(label, key, VARIANTS[key])
            chosen["between"] = _estimator(
                "Real differences (between variance, a)", "between", _between_choices(name, chosen)
            )
            _estimator("Noise (within variance, s²)", "within", _within_choices(name, chosen))
    if _has_rho(name, chosen):
        with rho_slot:
            controls.steps(
                "Correlation between periods (ρ)",
                "rho",
                [step / 20 for step in range(-10, 20)],
                "{:g}".format,
                (-RHO_LIMIT, RHO_LIMIT),
                default=_ESTIMATED,
                on_change=ESTIMATORS.on_change,
            )


def draw_intervals(*, expanded: bool) -> None:
    """The level of every range, and the method for Z's."""
    usual = _interval_values(IntervalSettings())
    if (fold := controls.drawer("Intervals", usual, expanded=expanded)) is None:
        return
    view: dict[str, Any] = {"on_change": INTERVALS.on_change}
    with fold:
        levels, counts = (0.5, 0.8, 0.9, 0.95, 0.99), (199, 499, 999, 1999, 4999, 9999)
        controls.steps(
            "Level", "level", levels, lambda v: f"{100 * v:g}%", (0.01, 0.9999), default=0.9, **view
        )
        methods = {_DEFAULT_METHOD: "The model's default"} | INTERVAL_METHODS
        controls.choice("Method for Z", "interval", methods, **view)
        controls.steps(
            "Bootstrap resamples (B)",
            "resamples",
            counts,
            "{:.0f}".format,
            (99, 100_000),
            default=1999,
            **view,
        )
        controls.seed("seed", LARGEST_SEED, **view)
