"""What is agreed with one risk: its excess, limit and covers, and a price of your own."""

# No NumPy here, as in what_ifs.py.

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from credcore.engine.assumptions.declarations import labels, numbers_from
from credcore.engine.errors import LARGEST, CredcoreError, require_between, require_choice
from credcore.engine.wording import listed, money

TOTAL, RATE, OF_TECHNICAL = OWN_PRICE_KINDS = ("total", "rate", "technical")


class CoverTerms(NamedTuple):
    """What the insurer pays of each claim.

    Attributes
    ----------
    excess, limit : float, optional
        Amounts for each claim: what the insured bears (None for the excess in force), and the most
        that is paid.
    without : tuple of str
        The causes, or parts of the loss, that are not covered.
    """

    excess: float | None = None
    limit: float | None = None
    without: tuple[str, ...] = ()

    def described(self, currency: str, excess_on: Sequence[str] = ()) -> str:
        """Such as "excess £500 on Damage; without Theft". Empty if nothing is set."""
        gone = {name.casefold() for name in self.without}
        bearing = [name for name in excess_on if name.casefold() not in gone]
        excess = "no excess"
        if self.excess and (bearing or not excess_on):
            excess = f"excess {money(self.excess, currency)}"
            excess += f" on {listed(bearing)}" if bearing else ""
        parts = [
            self.excess is not None and excess,
            self.limit and f"limit {money(self.limit, currency)} a claim",
            self.without and f"without {listed(self.without)}",
        ]
        return "; ".join(str(part) for part in parts if part)


class OwnPrice(NamedTuple):
    """An underwriter's own price for one risk: an entry of `WhatIfs.own_prices`.

    Attributes
    ----------
    figure, kind : float and str
        The quote in "total", a "rate" per unit, or a multiple of the "technical" price.
    reason : str
        Why it was set.
    set_for : mapping, optional
        The terms that it was set for, from `NextTerms.snapshot`; None if it holds for any.
    """

    figure: float
    reason: str
    kind: str = TOTAL
    set_for: Mapping[str, Any] | None = None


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
    """Check a `NextTerms.snapshot` that was `given`; `name` is what an error calls it."""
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
