"""The one place for the two things that are blended with a record: the collective, and Z."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import Z_PRIORS, WhatIfs
from pages.common import controls
from pages.common.text import plain
from pages.sidebar.views import Values, View, limits

_WEIGHTED = {"credibility": "Credibility-weighted", "exposure": "Exposure-weighted"}


def _values(what_ifs: WhatIfs, collective: str | float) -> dict[str, Any]:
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


def _read(study: Study, now: Values, _: Collection[str]) -> Study:
    rate = now["set_collective"]
    manual, override = (rate, None) if now["as_manual"] else (None, rate)
    # A link or a study may hold a manual rate and, on top of it, a different override.
    if now["manual_rate"] is not None:
        manual, override = now["manual_rate"], rate
    options = replace(study.options, collective=now["collective"] if manual is None else manual)
    return replace(study, options=options).with_what_ifs(
        collective=override, k=now["set_k"], z=now["set_z"], posterior=now["posterior"]
    )


BLEND = View(lambda study: _values(study.assumptions, study.options.collective), _read)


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


def draw(study: Study) -> None:
    """The fit's `collective` option, and the what-ifs that override it or Z."""
    _follow_link()
    if (fold := controls.drawer("Collective and Z", _values(WhatIfs(), "credibility"))) is None:
        return
    view: dict[str, Any] = {"on_change": BLEND.on_change}
    rates = limits("collective")
    with fold:
        manual = study.options.known is not None
        controls.choice("Collective", "collective", _WEIGHTED, disabled=manual, **view)
        rate = controls.number("Or your own rate", "set_collective", *rates, **view)
        st.checkbox(
            plain(f"Measure the {study.original.words.risks} against it"),
            key="as_manual",
            help="Makes it a manual rate: the between variance is estimated around it, so Z moves.",
            disabled=rate is None,
            **controls.BOUND | view,
        )
        if controls.is_set("manual_rate"):
            controls.number("Manual rate in the fit", "manual_rate", *rates, **view)
        controls.number("Exposure for half weight (k)", "set_k", *limits("k"), step=1.0, **view)
        controls.number("Or one Z for all", "set_z", *limits("z"), step=0.05, **view)
        controls.from_link("posterior", _prior, Z_PRIORS.__getitem__)
        st.selectbox(
            "Or Z's posterior mean, with",
            list(Z_PRIORS),
            None,
            lambda name: Z_PRIORS.get(name, name),
            key="posterior",
            placeholder="Not used",
            help="Allows for the doubt about Z, which matters in a book of few risks.",
            **controls.BOUND | view,
        )


def _prior(text: str) -> str:
    return {spelling: name for name in Z_PRIORS for spelling in (name, Z_PRIORS[name])}[text]
