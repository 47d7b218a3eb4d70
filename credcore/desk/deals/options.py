"""A risk's options: several sets of terms side by side, of which one is chosen.

The chosen option is the risk's ordinary what-ifs, so every table and document shows its price. Each
other one is priced by choosing it, and so costs exactly what it will once it is chosen.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk.study.decisions import OPTION, OPTION_TERMS, Decision
from credcore.desk.study.study import Study
from credcore.engine import (
    OF_TECHNICAL,
    TOTAL,
    CoverTerms,
    CredcoreError,
    OwnPrice,
    Portfolio,
    Quote,
    capital,
    full_listing,
)

MOST_OPTIONS = 6
_EXCESSES = (0, 100, 250, 500, 750, 1000, 1500, 2000, 2500, 3500, 5000, 7500, 10_000, 25_000)
Terms = dict[str, Any]  # by a name in OPTION_TERMS: the risk's entry in that what-if


@dataclass(frozen=True, eq=False)
class Option:
    """One option, priced. With an `obstacle` its figures are NaN.

    Attributes
    ----------
    number, name, chosen
        The number is its key, and the name is for the broker.
    terms : dict
        Its entries in the what-ifs `next_exposure`, `next_mix`, `covers` and `own_prices`.
    cover : CoverTerms
        The excess, limit and covers that would apply, and `described` says them in words.
    premium, technical, exposure : float
        The price with and without an own price, as totals, and next period's exposure.
    own_claims : float
        What the risk's own claims, as recorded, would have cost under it.
    rates : DataFrame
        By `level` of the mix: `exposure`, and the `rate` that multiplies out to the premium.
    snapshot : dict
        Its mix and cover, as `NextTerms.snapshot` gives them.
    """

    number: int
    name: str
    chosen: bool
    terms: Terms
    cover: CoverTerms
    described: str
    obstacle: str | None = None
    premium: float = np.nan
    technical: float = np.nan
    exposure: float = np.nan
    own_claims: float = np.nan
    rates: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["level", "exposure", "rate"])
    )
    snapshot: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def excess_steps(book: Portfolio) -> list[float]:
    """Round excesses that suit the size of a book's claims; none if it does not list them all."""
    if (claims := full_listing(book)) is None or not len(sizes := claims.amount[claims.amount > 0]):
        return []
    unit = 10.0 ** round(math.log10(np.median(sizes) / 1500))
    return [float(f"{unit * step:.3g}") for step in _EXCESSES]


def _kept(study: Study, risk: str) -> dict[int, dict[str, Any]]:
    """By number: each option's name, and its terms, which are None for the chosen one alone."""
    made = (each for each in study.decisions if each.kind == OPTION and each.risk == risk)
    kept = {int(each.key[1]): dict(each.value) for each in made}
    chosen = [number for number, each in kept.items() if each["terms"] is None]
    for number in chosen[1:]:  # two users each chose one
        kept[number]["terms"] = _in_force(study, risk)
    if not chosen:
        number = min({*range(1, len(kept) + 2)} - kept.keys())
        kept[number] = {"name": f"Option {number}", "terms": None}
    return dict(sorted(kept.items()))


def _in_force(study: Study, risk: str) -> Terms:
    return {d.kind: d.value for d in study.decisions if d.kind in OPTION_TERMS and d.risk == risk}


def chosen_number(study: Study, risk: str) -> int:
    """The number of a risk's chosen option."""
    return next(number for number, each in _kept(study, risk).items() if each["terms"] is None)


def cover_of(study: Study, risk: str, name: str) -> dict[str, Any]:
    """What is set of the cover of the option with this name, or else of the chosen one."""
    named = [each["terms"] for each in _kept(study, risk).values() if each["name"] == name]
    terms = named[0] if named and None not in named else _in_force(study, risk)
    return dict(terms.get("covers", {}))


def _option(study: Study, risk: str, number: int) -> dict[str, Any]:
    if (found := _kept(study, risk).get(number)) is None:
        raise CredcoreError(f"{capital(study.book.words.risk)} {risk!r} has no option {number}.")
    return found


def _terms(study: Study, risk: str, number: int) -> Terms:
    terms = _option(study, risk, number)["terms"]
    return _in_force(study, risk) if terms is None else terms


def _keep(risk: str, number: int, name: str, terms: Terms | None) -> Decision:
    return Decision(OPTION, (risk, str(number)), {"name": name, "terms": terms})


def _under(study: Study, risk: str, terms: Terms) -> Study:
    """With these terms in force for the risk, in place of its own."""
    cleared = study.undo(*((kind, risk) for kind in OPTION_TERMS if kind not in terms))
    wanted = (Decision(kind, (risk,), value) for kind, value in terms.items())
    return cleared.decide(*(each for each in wanted if each not in cleared.decisions))


def _priced(study: Study, risk: str) -> tuple[Quote, int]:
    quote = study.holding(risk).quote
    quote.amount  # noqa: B018 (terms that the data cannot price are refused here)
    return quote, quote.position(risk)


def _store(study: Study, risk: str, number: int, terms: Terms) -> Study:
    """With an option's new terms. The chosen one must have a price."""
    kept = _option(study, risk, number)
    if kept["terms"] is not None:
        return study.decide(_keep(risk, number, kept["name"], terms))
    _priced(changed := _under(study, risk, terms), risk)
    return changed


def _snapshot(study: Study, risk: str, terms: Terms) -> dict[str, Any]:
    quote, position = _priced(_under(study, risk, terms), risk)
    return quote.next_terms.snapshot(position)


def change_option(study: Study, risk: str, number: int | None = None, **changes: Any) -> Study:
    """With an option changed, by default the chosen one. An own price moves as its cost does.

    Parameters
    ----------
    **changes
        Any of `name`, `excess`, `limit`, `without`, `next_exposure` and `next_mix`. None clears.
    """
    number = chosen_number(study, risk) if number is None else number
    terms = dict(_terms(study, risk, number))
    if "name" in changes:
        name = str(changes.pop("name") or "").strip() or f"Option {number}"
        study = study.decide(_keep(risk, number, name, _option(study, risk, number)["terms"]))
    if not changes:
        return study
    if (own := terms.get("own_prices")) is not None and OwnPrice(*own).set_for is None:
        with suppress(CredcoreError):  # a bare total was meant for the terms as they stand
            terms["own_prices"] = OwnPrice(*own)._replace(set_for=_snapshot(study, risk, terms))
    cover = terms.get("covers", {}) | {
        n: changes.pop(n) for n in CoverTerms._fields if n in changes
    }
    cover = {name: value for name, value in cover.items() if value not in (None, (), [])}
    terms |= changes | {"covers": cover or None}
    return _store(study, risk, number, {n: v for n, v in terms.items() if v is not None})


def set_own_price(
    study: Study,
    risk: str,
    figure: float | None,
    reason: str = "",
    kind: str = TOTAL,
    every_option: bool = True,
) -> Study:
    """With an own price for the chosen option, or with None back at technical.

    `kind` is "total", "rate" or "technical", for a multiple of technical. A total or a rate is for
    the option's terms as they stand, and moves as the cost does when they change. So with
    `every_option` the others stay in proportion to it.
    """
    own, chosen = {}, chosen_number(study, risk)
    if figure is not None:
        quote, position = _priced(study, risk)
        set_for = None if kind == OF_TECHNICAL else quote.next_terms.snapshot(position)
        own = {"own_prices": OwnPrice(figure, reason, kind, set_for)}
    for number in _kept(study, risk) if every_option else [chosen]:
        others = {n: v for n, v in _terms(study, risk, number).items() if n != "own_prices"}
        study = _store(study, risk, number, others | own)
    return study


def next_number(study: Study, risk: str) -> int:
    """The number that a new option would get."""
    return max(_kept(study, risk)) + 1


def add_option(study: Study, risk: str, number: int | None = None, **changes: Any) -> Study:
    """With a copy of the chosen option, changed as by `change_option`. It is not chosen.

    To add one under a `number` that is taken changes nothing.
    """
    kept, chosen = _kept(study, risk), chosen_number(study, risk)
    if (number := number or next_number(study, risk)) in kept:
        return study
    if len(kept) >= MOST_OPTIONS:
        raise CredcoreError(f"There may be {MOST_OPTIONS} options. Remove one first.")
    study = study.decide(
        _keep(risk, chosen, kept[chosen]["name"], None),
        _keep(risk, number, f"Option {number}", _in_force(study, risk)),
    )
    return change_option(study, risk, number, **changes)


def choose(study: Study, risk: str, number: int) -> Study:
    """With this option as the chosen one. One that the data cannot price is refused."""
    wanted, before = _option(study, risk, number), chosen_number(study, risk)
    if number == before:
        return study
    changed = _under(study, risk, wanted["terms"]).decide(
        _keep(risk, before, _option(study, risk, before)["name"], _in_force(study, risk)),
        _keep(risk, number, wanted["name"], None),
    )
    _priced(changed, risk)
    return changed


def remove_option(study: Study, risk: str, number: int) -> Study:
    """Without this option. The chosen one stays."""
    if number == chosen_number(study, risk):
        raise CredcoreError("The chosen option cannot be removed. Choose another first.")
    return study.undo((OPTION, risk, str(number)))


def priced_options(study: Study, risk: str) -> tuple[Option, ...]:
    """A risk's options in the order of their numbers. Every risk has one at least."""
    found, currency = [], study.book.currency
    unchanged = "Full cover" if risk in study.what_ifs.expiring_covers else "Cover as before"
    _priced(study, risk)
    for number, kept in _kept(study, risk).items():
        terms, chosen = _terms(study, risk, number), kept["terms"] is None
        cover = CoverTerms(**terms.get("covers", {}))
        option = Option(number, kept["name"], chosen, terms, cover, "")
        try:
            quote, at = _priced(study if chosen else _under(study, risk, terms), risk)
        except CredcoreError as error:
            option = replace(option, obstacle=str(error))
        else:
            ahead = quote.next_terms
            option = replace(
                option,
                cover=ahead.cover(at),
                premium=float(quote.amount[at]),
                technical=float(quote.technical_amount[at]),
                exposure=float(quote.trended_experience.coming_exposure[at]),
                own_claims=ahead.own_claims(at),
                rates=ahead.rates(at, quote.amount[at]),
                snapshot=ahead.snapshot(at),
                notes=tuple(ahead.notes_on(at)),
            )
        described = capital(option.cover.described(currency, study.assumptions.excess_on))
        found.append(replace(option, described=described or unchanged))
    return tuple(found)
