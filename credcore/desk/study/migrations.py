"""Bring a saved study from each older format version to the next.

A version has two steps, as its settings may need the book that its data give.
"""

from collections.abc import Callable
from typing import Any

from credcore.desk.study.decisions import Decision, cell_edit, claim_edit, record
from credcore.engine import Portfolio

Content = dict[str, Any]


# Versions 1 and 2 wrote every setting, so a file of theirs that lacks one is damaged.
_SETTINGS_OF_1 = {
    "options": "model within between collective own_mean intercept errors rho",
    "what_ifs": "without_risks without_periods without_cells development trend claim_cap cap decay "
    "k z collective swing expenses profit next_exposure expiring",
}
_WHAT_IFS_OF_2 = "valued ldf earned factors posterior rebalance relativities next_mix own_prices"


def _require_settings(content: Content, part: str, names: str) -> None:
    for scenario in filter(None, (content, content["baseline"])):
        for name in names.split():
            if name not in scenario[part]:
                raise KeyError(name)


def _data_from_1(data: Content) -> None:
    """Version 2 added what a renewal has. A version 1 study has none of it."""
    mature: Content = {"date": None, "ldf": [], "earned": False}
    data |= dict.fromkeys(("charged", "paid", "reserves", "starts", "ends", "clients", "mix"))
    data |= {"currency": "", "factors": [], "valuation": mature, "proposed": mature}
    if data["claims"] is not None:
        data["claims"] |= {"row": None, "details": []}


def _settings_from_1(content: Content, _: Portfolio) -> None:
    for scenario in filter(None, (content, content["baseline"])):
        scenario["what_ifs"] |= dict.fromkeys(_WHAT_IFS_OF_2.split())
        scenario["what_ifs"] |= {"relativities": {}, "next_mix": {}, "own_prices": {}}


def _data_from_2(data: Content) -> None:
    data |= {"valuations": [], "excess": None, "unlisted": None, "parts": {}}
    if data["claims"] is not None:
        data["claims"]["parts"] = {}


def _settings_from_2(content: Content, book: Portfolio) -> None:
    """Version 2 held a claim by its place in its cell, and kept every edit that was ever made.

    Its what-ifs about single risks need no step: a `Study` turns them into decisions.
    """
    for part, names in (*_SETTINGS_OF_1.items(), ("what_ifs", _WHAT_IFS_OF_2)):
        _require_settings(content, part, names)
    _require_settings(content | {"baseline": None}, "intervals", "method level resamples seed")
    made: tuple[Decision, ...] = ()
    for edit in content.pop("edits"):
        risk, period = edit["risk"], edit["period"]
        if "claim" in edit:
            decision = claim_edit(book, risk, period, edit["claim"], edit["amount"])
        else:
            decision = cell_edit(risk, period, edit["loss"], edit["exposure"])
        made = record(book, made, decision)
    content |= {"decisions": [vars(decision) for decision in made], "recipe": {}}
    if content["baseline"] is not None:  # it was priced on the edited data
        content["baseline"]["edits"] = content["decisions"]


# By the version that each one starts from. They change the content in place.
DATA_STEPS: dict[int, Callable[[Content], None]] = {1: _data_from_1, 2: _data_from_2}
SETTINGS_STEPS: dict[int, Callable[[Content, Portfolio], None]] = {
    1: _settings_from_1,
    2: _settings_from_2,
}
