"""Prior against posterior, the user's own prior, and the Gibbs sampler."""

import numpy as np
import streamlit as st

from credcore.engine import (
    GAU_WARNING,
    CredcoreError,
    Interval,
    Prior,
    Quote,
    gau_prior,
    gibbs_sample,
    interval_obstacle,
    number,
    percent,
    z_densities,
)
from credcore.output.charts import intervals as charts
from pages.common import controls, display, results, state
from pages.common.text import plain

_PRIORS = {"flat": "Flat", "gau": "Gau's", "adjusted": "Gau's, adjusted", "own": "My own"}
_SMALLEST_MEAN = 1e-100  # checked here, as a field drops a value outside its limits with no alert


def gau_aside(quote: Quote, weight: float) -> str:
    """The end of a sentence on the Bayesian Z, for a book small enough for Gau's prior."""
    if interval_obstacle(quote.fit_before_overrides, "bayes-gau") or len(quote.risks) > 10:
        return ""
    return f", or {percent(results.interval('bayes-gau', weight).estimate)} with Gau's prior"


def _own_prior(start: Prior) -> Prior | None:
    """A blank mean is that of `start`. None, after an alert, if a mean cannot be used."""
    values, refused = [], []
    with st.container(horizontal=True, gap="medium"):
        for key, label, scale in (
            ("a", "Differences (a)", start.between_mean),
            ("s", "Noise (s²)", start.within_mean),
        ):
            mean = controls.number(
                f"{label}: prior mean", f"prior_{key}", -1e100, 1e100, placeholder=number(scale)
            )
            tip = "Of a gamma distribution. A shape of n is worth about 2n observations."
            shapes = (0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100)
            shape = controls.steps(
                f"{label}: shape",
                f"shape_{key}",
                shapes,
                "{:g}".format,
                (0.01, 1e6),
                default=2,
                help=tip,
            )
            values += [float(scale) if mean is None else mean, shape]
            if mean is not None and mean < _SMALLEST_MEAN:
                refused.append(label)
    if refused:
        st.error(f"{refused[0]}: a prior mean must be above 0. Blank takes the figure in grey.")
        return None
    return Prior(*values)


def _gibbs(prior: Prior, weight: float, found: Interval) -> None:
    if not st.toggle("Check it with the Gibbs sampler", key="gibbs"):
        return
    sums, seed = results.uncertainty().sums, state.study().intervals.seed
    try:
        chains = display.slow(
            "gibbs",
            (sums, prior, weight, seed),
            "Sampling",
            lambda tell: gibbs_sample(
                sums, prior, weight, np.random.default_rng(seed), progress=tell
            ),
        )
    except CredcoreError as error:
        st.info(plain(error))
        return
    if chains is not None:
        display.metrics(
            {
                "Mean of Z by Gibbs": (
                    percent(chains.z.mean(), 1),
                    f"by quadrature {percent(found.estimate, 1)}",
                ),
                "Effective sample size": (
                    f"{chains.effective_size:,.0f}",
                    f"of {chains.z.size:,} draws, seed {seed}",
                ),
                "R-hat": (
                    f"{chains.r_hat:.3f}",
                    "the chains agree"
                    if chains.r_hat < 1.01
                    else "above 1.01: trust the quadrature",
                ),
            }
        )
        display.chart(charts.trace(chains), "The draws of Z in each chain", "trace")


def _use_posterior(method: str | None) -> None:
    st.session_state["posterior"] = method
    if method is not None:  # an own k or Z would contradict it
        st.session_state["set_k"] = st.session_state["set_z"] = None


def _price_button(quote: Quote, method: str) -> None:
    """One click to price with this posterior's mean of Z, and one to stop."""
    if not quote.fit_before_overrides.model.ONE_LEVEL:
        return
    in_force = quote.what_ifs.posterior == method
    st.button(
        "Stop pricing with this posterior" if in_force else "Price with this posterior",
        icon=":material/undo:" if in_force else ":material/sell:",
        help="Gives each premium the posterior mean of its Z, in place of the estimate.",
        on_click=_use_posterior,
        args=(None if in_force else method,),
    )


def render(quote: Quote, weight: float) -> None:
    """For a risk with this `weight`."""
    fit = quote.fit_before_overrides
    if why := interval_obstacle(fit, "bayes"):
        st.info(plain(f"No posterior here. {why}"))
        return
    barred = interval_obstacle(fit, "bayes-gau") or fit.within == 0
    kind = controls.choice(
        "Prior", "prior", {"flat": "Flat"} if barred else _PRIORS, widget=st.segmented_control
    )
    prior = (
        None
        if kind == "flat"
        else gau_prior(results.uncertainty().sums, adjusted=kind == "adjusted")
    )
    if prior is not None and kind == "own" and (prior := _own_prior(prior)) is None:
        return
    found = (
        results.interval("bayes-gau", weight)
        if kind == "gau"
        else results.interval("bayes", weight, prior)
    )
    if found.distribution is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"The posterior mean of Z is **{percent(found.estimate, 1)}**, and "
                f"{percent(found.level)} of it lies from {results.span(found)}."
            )
            if kind in ("flat", "gau"):
                _price_button(quote, found.method)
        figure = charts.prior_and_posterior(found, *z_densities(prior, found.distribution, weight))
        display.chart(figure, "The prior and the posterior density of Z", "posterior")
    if kind == "gau":
        st.warning(GAU_WARNING)
    elif kind == "flat":
        st.caption(
            "Flat on √a, on the collective and on log s². It has no finite area, so only its "
            "shape is drawn."
        )
    display.notes(note for note in results.interval_notes([found]) if GAU_WARNING not in note)
    if prior is not None and weight:
        _gibbs(prior, weight, found)
