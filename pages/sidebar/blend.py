"""The one place for the two things that are blended with a record: the collective, and Z."""

from typing import Any

import streamlit as st

from credcore.engine import LARGEST, Z_PRIORS, WhatIfs, Words
from pages.common import controls
from pages.common.text import plain

_WEIGHTED = {"credibility": "Credibility-weighted", "exposure": "Exposure-weighted"}


def values(what_ifs: WhatIfs, collective: str | float) -> dict[str, Any]:
    """The value of each control that shows these what-ifs and this option of the fit."""
    manual = None if isinstance(collective, str) else collective
    as_manual = manual is not None and what_ifs.collective is None
    return {
        "collective": collective if manual is None else "credibility",
        "set_collective": manual if as_manual else what_ifs.collective,
        "as_manual": as_manual,
        "manual_rate": None if as_manual else manual,
        "set_k": what_ifs.k,
        "set_z": what_ifs.z,
        "posterior": what_ifs.posterior,
    }


def _follow_link() -> None:
    """The command line's spellings. A manual rate is the own rate with its box ticked."""
    link, before = st.session_state.link, dict(st.session_state.link)
    if link.get("collective", "x")[-1:].isdigit():
        link["manual_rate"] = link.pop("collective")
    if "k" in link:
        link["set_k"] = link.pop("k")
    if "manual_rate" in link and "set_collective" not in link:
        link |= {"set_collective": link.pop("manual_rate"), "as_manual": "true"}
    for key in before.keys() - link.keys():
        del st.query_params[key]
    # Even an empty update sends back this run's address, over any that a later move has written.
    if added := {key: link[key] for key in link.keys() - before.keys()}:
        st.query_params.update(added)
    controls.from_link("as_manual", lambda text: text.lower() == "true")


def draw(words: Words) -> tuple[str | float, dict[str, Any]]:
    """The fit's `collective` option, and the what-ifs that override it or Z."""
    _follow_link()
    if (fold := controls.drawer("Collective and Z", values(WhatIfs(), "credibility"))) is None:
        return "credibility", dict.fromkeys(("collective", "k", "z", "posterior"))
    with fold:
        weighted = controls.choice("Collective", "collective", _WEIGHTED)
        rate = controls.number("Or your own rate", "set_collective", -LARGEST, LARGEST)
        as_manual = st.checkbox(
            plain(f"Measure the {words.risks} against it"),
            key="as_manual",
            help="Makes it a manual rate: the between variance is estimated around it, so Z moves.",
            disabled=rate is None,
            **controls.BOUND,
        )
        manual, override = (rate, None) if as_manual else (None, rate)
        # A link or a study may hold a manual rate and, on top of it, a different override.
        if controls.is_set("manual_rate"):
            manual = controls.number("Manual rate in the fit", "manual_rate", -LARGEST, LARGEST)
            override = rate
        chosen = {
            "collective": override,
            "k": controls.number(
                "Exposure for half weight (k)", "set_k", 1 / LARGEST, LARGEST, step=1.0
            ),
            "z": controls.number("Or one Z for all", "set_z", 0, 1, step=0.05),
        }
        controls.from_link("posterior", _prior, Z_PRIORS.__getitem__)
        chosen["posterior"] = st.selectbox(
            "Or Z's posterior mean, with",
            list(Z_PRIORS),
            None,
            lambda name: Z_PRIORS.get(name, name),
            key="posterior",
            placeholder="Not used",
            help="Allows for the doubt about Z, which matters in a book of few risks.",
            **controls.BOUND,
        )
    return weighted if manual is None else manual, chosen


def _prior(text: str) -> str:
    return {spelling: name for name in Z_PRIORS for spelling in (name, Z_PRIORS[name])}[text]
