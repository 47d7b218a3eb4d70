"""Bring a saved study from each older format version to the next."""

from collections.abc import Callable
from typing import Any

Content = dict[str, Any]


def _from_1(content: Content) -> None:
    """Version 2 added what a renewal has. A version 1 study has none of it."""
    data = content["data"]
    mature: Content = {"date": None, "ldf": [], "earned": False}
    data |= dict.fromkeys(("charged", "paid", "reserves", "starts", "ends", "clients", "mix"))
    data |= {"currency": "", "factors": [], "valuation": mature, "proposed": mature}
    if data["claims"] is not None:
        data["claims"] |= {"row": None, "details": []}
    for scenario in (content, content["baseline"]):
        if scenario is not None:
            unset = ("valued", "ldf", "earned", "factors", "posterior", "rebalance")
            scenario["what_ifs"] |= dict.fromkeys(unset)
            scenario["what_ifs"] |= {"relativities": {}, "next_mix": {}, "own_prices": {}}


# By the version that each one starts from. They change the content in place.
MIGRATIONS: dict[int, Callable[[Content], None]] = {1: _from_1}
