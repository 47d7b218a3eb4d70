"""The lab's presets, and the controls that move them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import streamlit as st

from credcore.desk.study.study import LARGEST_SEED
from credcore.engine import INTERVAL_METHODS, tail_probability
from credcore.lab import design as designs
from credcore.lab import trials
from credcore.lab.design import GENERATORS, Design, Layout
from credcore.lab.running import Trial
from credcore.lab.trials import Plan
from credcore.output.charts.style import TITLES
from pages.common import controls, state
from pages.common.text import plain

_PAPER = ("normal", "percentile", "bc")
_RISKS = (3, 5, 9, 12, 20, 30, 50, 100, 200, 600, 1000, 2000, 5000)
_RUNS = (20, 40, 100, 200, 500, 1000, 2000, 4000, 10_000, 50_000)
_KS = (0.5, 1, 2, 4, 5, 6.25, 10, 15, 25, 50, 100)


@dataclass(frozen=True)
class Preset:
    """A study as it opens. `view` names the function of `lab_results` that shows it."""

    title: str
    about: str
    trial: Trial
    view: str
    generator: str = "normal"
    risks: int = 5
    periods: int = 5
    k: float = 6.25
    within: float = 2500  # of normal data; counts and losses have their own scale
    spread: float = 0.0
    rho: float = 0.0
    runs: int = 2000
    alpha: float = 0.05
    methods: tuple[str, ...] = ()


_COUNTS: dict[str, Any] = {"generator": "poisson-gamma", "risks": 50, "k": 10, "runs": 4000}
PRESETS = {
    "coverage": Preset(
        "Do the intervals cover?",
        "After van Giersbergen and Dannenburg, table 1.",
        trials.intervals,
        "coverage",
        **_COUNTS,
        methods=(*_PAPER, "robust"),
    ),
    "bounds": Preset(
        "Regression of bounds on ẑ",
        "After van Giersbergen and Dannenburg, figure 1.",
        trials.intervals,
        "bounds",
        **_COUNTS,
        periods=10,
        methods=_PAPER,
    ),
    "compound": Preset(
        "The compound bootstrap",
        "Periods are resampled as well as risks.",
        trials.intervals,
        "compound",
        **dict[str, Any](_COUNTS, runs=500),
        methods=("percentile", "compound"),
    ),
    "sampling": Preset(
        "The distribution of ẑ",
        "After Gau, Gangopadhyay and Han, figure 1.",
        trials.intervals,
        "sampling",
        runs=10_000,
    ),
    "ladder": Preset(
        "Hits and misses",
        "After Gau, Gangopadhyay and Han, figure 2.",
        trials.intervals,
        "ladder",
        runs=40,
        alpha=0.025,
        methods=("bayes-gau",),
    ),
    "errors": Preset(
        "Bühlmann against Bayes",
        "After Gau, Gangopadhyay and Han, tables 4 and 5, with their prior.",
        trials.errors,
        "errors",
    ),
    "efficiency": Preset(
        "Estimator efficiency",
        "After Dubey and Gisler, with the mean and s² known.",
        trials.efficiency,
        "efficiency",
        risks=600,
        k=5,
        within=5,
    ),
    "weights": Preset(
        "Ignoring exposures",
        "After Dannenburg.",
        trials.weights,
        "weights",
        risks=200,
        k=4,
        spread=1.0,
        runs=1000,
    ),
    "autocorrelation": Preset(
        "Autocorrelation",
        "Kremer's iteration beside REML.",
        trials.autocorrelation,
        "autocorrelation",
        risks=2000,
        periods=10,
        k=4,
        within=100,
        rho=0.4,
        runs=40,
    ),
    "mine": Preset(
        "Simulate my portfolio",
        "",
        trials.intervals,
        "mine",
        runs=1000,
        methods=(*INTERVAL_METHODS, "premium"),
    ),
}


class Setup(NamedTuple):
    """A study as the controls have set it."""

    name: str  # its key in `PRESETS`
    about: str
    preset: Preset
    design: Design
    plan: Plan
    own_z: float | None  # where the design is the user's
    inputs: object  # all that the results depend on


def _steps(label: str, key: str, values: tuple[float, ...], default: float, **more: Any) -> Any:
    return controls.steps(
        label, key, values, "{:g}".format, (values[0], values[-1]), default=default, **more
    )


def _own(name: str) -> tuple[Design, float, object]:
    fit = state.study().quote.fit_before_overrides
    tip = (
        "The coefficient of variation of lognormal claim sizes. Motor liability is often 3 or more."
    )
    cv = controls.steps(
        "Tail weight",
        f"{name}_tail",
        (0.5, 1, 2, 3, 5),
        "{:g}".format,
        (0.1, 10),
        default="Normal data",
        help=tip,
    )
    claims = (
        "lognormal"
        if cv is None
        else controls.choice(
            "Claim sizes", f"{name}_claims", {"lognormal": "Lognormal", "gamma": "Gamma"}
        )
    )
    design, z, note = state.remember(
        "own design", (fit, cv, claims), lambda: designs.like(fit, cv, claims)
    )
    if note:
        st.caption(plain(note))
    return design, z, (fit, cv, claims)


def _made_up(name: str, preset: Preset, more: Any) -> tuple[Design, object]:
    """`more` is the fold for the controls that few will need."""
    generator, cv, rho, periods, spread = "normal", 1.0, 0.0, 1, 0.0
    sizes = _RISKS[3:] if name == "efficiency" else _RISKS  # every sixth risk is large there
    risks = int(_steps("Risks", f"{name}_risks", sizes, preset.risks))
    if name == "efficiency":
        spread = controls.slider("Size of every sixth risk", f"{name}_large", 1, 30, 8, 1)
    else:
        periods = controls.slider(
            "Periods",
            f"{name}_periods",
            3 if name == "autocorrelation" else 2,
            30,
            preset.periods,
            1,
        )
    tip = "To the right the risks really differ more, so k = s² / a falls and Z rises."
    k = _steps("Heterogeneity (as k falls)", f"{name}_k", _KS, preset.k, falling=True, help=tip)
    if name != "efficiency":
        tip = "The standard deviation of the logarithm of a risk's size."
        spread = controls.slider(
            "Spread of exposures", f"{name}_spread", 0.0, 2.0, preset.spread, 0.25, help=tip
        )
    if name == "autocorrelation":
        rho = controls.slider("Correlation (ρ)", f"{name}_rho", -0.5, 0.9, preset.rho, 0.1)
    else:
        with more:
            options = {preset.generator: GENERATORS[preset.generator]} | GENERATORS
            generator = controls.choice("Data", f"{name}_data", options)
            if generator in ("lognormal", "gamma"):
                cv = _steps("Tail weight (claim cv)", f"{name}_cv", (0.5, 1, 2, 3, 5), 2)
    layout = (
        Layout.one_in_six(risks, spread)
        if name == "efficiency"
        else Layout.drawn(risks, periods, spread)
    )
    mean, within = (
        (1.0, 1.0) if generator == "poisson-gamma" else (4 * preset.within**0.5, preset.within)
    )
    inputs = (generator, risks, periods, k, spread, cv, rho)
    return Design(generator, layout, mean, within / k, within, cv, rho), inputs


def _methods(name: str, preset: Preset) -> tuple[str, ...]:
    offered = dict(TITLES)
    if preset.view in ("bounds", "ladder"):  # they chart the bounds of Z
        del offered["premium"]
    if preset.view == "ladder":
        return (controls.choice("Method", f"{name}_method", {preset.methods[0]: ""} | offered),)
    chosen = st.multiselect(
        "Methods",
        list(offered),
        preset.methods,
        format_func=offered.__getitem__,
        key=f"{name}_methods",
        placeholder="The preset's",
        **controls.BOUND,
    )
    return tuple(chosen) or preset.methods


def prepare(name: str, level: float, method: str) -> None:
    """Set the lab to a study of the open book, at this level and with this method first."""
    methods = list(dict.fromkeys([method, *PRESETS[name].methods]))
    wishes = {f"{name}_alpha": round(tail_probability(level), 9), f"{name}_methods": methods}
    st.session_state.lab_request = wishes | {"study": name, "bounds_source": "book"}


def _study() -> str:
    link = st.session_state.link
    if link.get("study") == "Classical against Bayesian":  # its title in links made earlier
        link["study"] = "errors"
    return controls.choice("Study", "study", {key: each.title for key, each in PRESETS.items()})


def draw() -> Setup:
    """Draw the choice of study and its controls."""
    st.session_state.update(st.session_state.pop("lab_request", {}))
    name = _study()
    preset, own_z = PRESETS[name], None
    sources = {"paper": "The paper's", "book": "My book"}
    own = name == "mine" or (
        name == "bounds"
        and controls.choice("Design", "bounds_source", sources, widget=st.segmented_control)
        == "book"
    )
    main, more = st.container(), st.expander("Methods and settings")
    with main:
        if own:
            design, own_z, inputs = _own(name)
        else:
            design, inputs = _made_up(name, preset, more)
        runs = int(_steps("Runs", f"{name}_runs", _RUNS, preset.runs))
    methods, alpha, resamples = preset.methods, preset.alpha, 1999
    with more:
        if methods:
            methods = _methods(name, preset)
            alpha = _steps(
                "Miss rate on each side (α)", f"{name}_alpha", (0.005, 0.025, 0.05, 0.1, 0.2), alpha
            )
            resamples = int(
                _steps("Resamples (B)", f"{name}_resamples", (199, 499, 999, 1999, 4999), 1999)
            )
        seed = controls.seed("lab_seed", LARGEST_SEED)
    plan = Plan(runs=runs, seed=seed, methods=methods, alphas=(alpha,), resamples=resamples)
    about = preset.about
    if own:
        quote = state.study().quote
        about = (
            f"The exposures and parameters of {state.study().name}. Z is that of a "
            f"{quote.words.risk} of mean exposure, and each book is fitted by Bühlmann-Straub."
        )
    return Setup(name, about, preset, design, plan, own_z, (name, inputs, plan))
