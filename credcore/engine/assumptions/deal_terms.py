"""What is agreed with one risk: its excess, limit and covers, and a price of your own."""

# No NumPy here, as in what_ifs.py.

from collections.abc import Mapping
from typing import Any, NamedTuple

from credcore.engine.assumptions.declarations import labels, numbers_from
from credcore.engine.errors import LARGEST, CredcoreError, require_between, require_choice
from credcore.engine.wording import listed, money

TOTAL, RATE, OF_TECHNICAL = OWN_PRICE_KINDS = ("total", "rate", "technical")


class CoverTerms(NamedTuple):
    """What the insurer pays of each claim."""

    excess: float | None = None  # None: the one in force
    limit: float | None = None  # on what is paid for one claim
    without: tuple[str, ...] = ()  # the causes, or parts of the loss, that are not covered

    def described(self, currency: str) -> str:
        """Such as "excess £500; without Theft". Empty if nothing is set."""
        parts = [
            self.excess is not None
            and (f"excess {money(self.excess, currency)}" if self.excess else "no excess"),
            self.limit and f"limit {money(self.limit, currency)} a claim",
            self.without and f"without {listed(self.without)}",
        ]
        return "; ".join(str(part) for part in parts if part)


class OwnPrice(NamedTuple):
    """An entry of `WhatIfs.own_prices`, with the parts that it may leave out."""

    figure: float
    reason: str
    kind: str = TOTAL
    set_for: Mapping[str, Any] | None = None  # from `NextTerms.snapshot`; None: whatever the terms


def tidy_cover(name: str, given: Any) -> dict[str, Any]:
    """The keywords of `CoverTerms` that are set, checked."""
    if not isinstance(given, Mapping):
        raise CredcoreError(f"{name} must be a mapping, such as {{'excess': 500}}; got {given!r}.")
    for key in given:
        require_choice(f"A key in {name}", key, CoverTerms._fields)
    terms = {key: value for key, value in given.items() if value is not None}
    for key, least in (("excess", 0), ("limit", 1 / LARGEST)):
        if key in terms:
            require_between(f"The {key} in {name}", terms[key], least, LARGEST)
            terms[key] = float(terms[key])
    without = labels(name, terms.pop("without", ()))
    return terms | ({"without": without} if without else {})


def tidy_covers(name: str, given: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    """The `tidy` of {risk: cover}."""
    return {str(risk): tidy_cover(f"{name} of {str(risk)!r}", c) for risk, c in given.items()}


def tidy_snapshot(name: str, given: Any) -> dict[str, Any]:
    """What `NextTerms.snapshot` gives, checked."""
    if not isinstance(given, Mapping) or not isinstance(given.get("mix"), Mapping):
        raise CredcoreError(f"{name} must be a mapping with a 'mix'; got {given!r}.")
    mix = numbers_from(0)(name, given["mix"])
    return {"mix": mix, "cover": tidy_cover(name, given.get("cover", {}))}


def tidy_own_prices(_: str, given: Mapping[Any, Any]) -> dict[str, tuple[Any, ...]]:
    """The `tidy` of {risk: own price}. Each stays as long as it was given."""
    prices = {}
    for risk, entry in given.items():
        name = f"The own price of {str(risk)!r}"
        if not isinstance(entry, tuple | list) or not 2 <= len(entry) <= len(OwnPrice._fields):
            raise CredcoreError(
                f"{name} must be (figure, reason) or (figure, reason, kind); got {entry!r}."
            )
        figure, reason, kind, set_for = OwnPrice(*entry)
        require_between(name, figure, 0, LARGEST)
        require_choice("The kind of an own price", kind, OWN_PRICE_KINDS)
        terms = None if set_for is None else tidy_snapshot(f"What {name.lower()} is for", set_for)
        prices[str(risk)] = (figure, str(reason), kind, terms)[: len(entry)]
    return prices
