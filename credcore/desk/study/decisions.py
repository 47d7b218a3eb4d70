"""Decisions about single risks and claims, each under a key that outlasts a newer export.

To add a kind of decision, subclass `Kind` and enter it in `KINDS`. Recording, undoing, saving and
the report of what no longer matches then follow. A what-if declared `by_risk` needs neither step.
"""

import datetime
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from credcore.desk.study import edits, plain_values
from credcore.desk.study.claim_keys import ClaimKey, Place, claim_keys, place_of
from credcore.desk.study.outcome import Outcome
from credcore.engine import (
    LARGEST,
    OF_TECHNICAL,
    RATE,
    WHAT_IFS,
    CoverTerms,
    CredcoreError,
    OwnPrice,
    Portfolio,
    WhatIfs,
    capital,
    number,
    percent,
    require_between,
    require_choice,
    with_client,
)

CELL, CLAIM, PAST, JOINED = "cell", "claim", "past", "joined"
OPTION, OUTCOME, PARTICULARS = "option", "outcome", "particulars"
OPTION_TERMS = ("next_exposure", "next_mix", "covers", "own_prices")
_RENEWAL_TERMS = (*OPTION_TERMS, "expiring", "expiring_covers")
Identity = tuple[str, ...]  # a kind, then a key


@dataclass(frozen=True)
class Decision:
    """One thing decided. A study holds one decision at most for each kind and key.

    Attributes
    ----------
    kind : str
        A name in `KINDS`.
    key : tuple of str
        What it is about: the risk's label, then whatever else its kind needs. Never a position.
    value
        What was decided. It is kept as JSON gives it back, so a tuple becomes a list.
    made, by : str
        When, as "2026-10-05T09:30:00+00:00", and under what name. Empty where that is not known.
    replaced : tuple of float, optional
        For an edit carried over from an earlier export: the figures that it replaced there. It
        gives way to data that have others.
    """

    kind: str
    key: tuple[str, ...]
    value: Any = None
    made: str = field(default="", compare=False)
    by: str = field(default="", compare=False)
    replaced: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        require_choice("A decision's kind", self.kind, KINDS)
        key = self.key
        if not (isinstance(key, tuple | list) and key and all(isinstance(p, str) for p in key)):
            raise CredcoreError(f"A decision's key must be a list of texts; got {key!r}.")
        object.__setattr__(self, "key", tuple(map(str, key)))
        KINDS[self.kind].check(self)
        (self.made + self.by).encode()
        if self.made:
            datetime.datetime.fromisoformat(self.made).astimezone()
        if self.replaced is not None:
            object.__setattr__(self, "replaced", tuple(map(float, self.replaced)))
            for figure in self.replaced:
                require_between("A replaced figure", figure, -LARGEST, LARGEST)
        text = json.dumps(self.value, default=lambda scalar: scalar.item(), ensure_ascii=False)
        object.__setattr__(self, "value", json.loads(text.encode()))  # no half characters

    @property
    def identity(self) -> Identity:
        """What a later decision replaces, and an undo names."""
        return (self.kind, *self.key)

    @property
    def risk(self) -> str:
        """The label of the risk that it is about."""
        return self.key[0]

    @property
    def is_edit(self) -> bool:
        """Whether it changes the data."""
        return KINDS[self.kind].CHANGES_DATA

    def described(self, original: Portfolio) -> str:
        """In a sentence, whether or not it matches this unedited book."""
        return KINDS[self.kind].described(self, original)

    def overtaken(self, original: Portfolio) -> str | None:
        """For an edit whose figures the data have since changed: from what, and to what."""
        if self.replaced is None or (now := KINDS[self.kind].figures(self, original)) is None:
            return None
        # Within rounding, as a figure is a sum whose last bits depend on the order of the rows.
        if all(math.isclose(a, b, abs_tol=1e-6) for a, b in zip(now, self.replaced, strict=False)):
            return None
        before, after = (" on ".join(map(number, each)) for each in (self.replaced, now))
        return f"The export has since changed it from {before} to {after}."


class Unmatched(NamedTuple):
    """A decision that the data have no place for. It is kept, and has no effect."""

    decision: Decision
    reason: str

    def described(self, original: Portfolio) -> str:
        """As a note on a page or a document."""
        return f"Not applied. {self.decision.described(original)} {self.reason}"


class Kind:
    """What one kind of decision means. As it stands, a note about a risk that moves no figure."""

    CHANGES_DATA = False
    FOR_ONE_RENEWAL = False  # it goes to the history once its risk has renewed

    def check(self, decision: Decision) -> None:
        """Refuse a key or a value that no book could take."""

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        """`book` after the decision, or a CredcoreError that says why it does not match.

        Keys are looked up in `original`, which is `book` before any decision.
        """
        original.position(decision.risk)
        return book

    def figures(self, decision: Decision, original: Portfolio) -> tuple[float, ...] | None:
        """What the data have where an edit puts its own; None if they have no such place."""
        return None

    def described(self, decision: Decision, original: Portfolio) -> str:
        """The decision in a sentence."""
        raise NotImplementedError


def _where(decision: Decision, book: Portfolio, period: str = "") -> str:
    risk = with_client(book, decision.risk)
    risk = f"{book.words.risk} {risk}" if risk == decision.risk else risk
    return f"{risk}, {book.words.period} {period}" if period else risk


class _CellEdit(Kind):
    """Key: risk and period. Value: `loss`, `exposure`, and `afresh` to drop all else it had."""

    CHANGES_DATA = True

    def check(self, decision: Decision) -> None:
        risk, period = decision.key
        for name, least in (("exposure", 0), ("loss", -LARGEST)):
            figure = f"The {name} of {risk!r} in {period!r}"
            require_between(figure, decision.value[name], least, LARGEST)

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        (risk, period), value = decision.key, decision.value
        if value.get("afresh"):
            book = edits.with_cell(book, risk, period, 0, 0)
        return edits.with_cell(book, risk, period, value["loss"], value["exposure"])

    def figures(self, decision: Decision, original: Portfolio) -> tuple[float, ...] | None:
        risk, period = decision.key
        if risk not in original.risks or period not in original.periods:
            return None
        cell, present = original.find_cell(risk, period)
        exposure = float(original.exposure[cell])
        return (float(original.ratio[cell]) * exposure, exposure) if present else (0.0, 0.0)

    def described(self, decision: Decision, original: Portfolio) -> str:
        where, value = _where(decision, original, decision.key[1]), decision.value
        if value["exposure"] == 0:
            return f"Removed: {where}."
        loss, exposure = number(value["loss"]), number(value["exposure"])
        return f"Edited: {where}, to a loss of {loss} on an exposure of {exposure}."


def claim_place(decision: Decision, original: Portfolio) -> Place | None:
    """Where the claim of a claim edit stands in the unedited book, if it is there."""
    return place_of(original, ClaimKey(*decision.key))


class _ClaimEdit(Kind):
    """Key: a `ClaimKey`. Value: the new incurred `amount`, which is None to leave the claim out."""

    CHANGES_DATA = True

    def check(self, decision: Decision) -> None:
        if len(decision.key) != len(ClaimKey._fields):
            raise CredcoreError(f"{list(decision.key)} is not the key of a claim.")
        float(ClaimKey(*decision.key).amount or 0)
        if (amount := decision.value["amount"]) is not None:
            require_between("A claim's amount", amount, -LARGEST, LARGEST)

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        if (place := claim_place(decision, original)) is not None:
            return edits.with_claim(book, decision.risk, *place, decision.value["amount"])
        sought, keys = ClaimKey(*decision.key), claim_keys(original, decision.risk).values()
        if sought.reference and any(key.reference == sought.reference for key in keys):
            raise CredcoreError("The rows with that reference have changed.")
        if any(key[:-1] == sought[:-1] for key in keys):
            raise CredcoreError("The number of claims just like it has changed.")
        raise CredcoreError(f"This {original.words.risk} has no such claim in the data.")

    def figures(self, decision: Decision, original: Portfolio) -> tuple[float, ...] | None:
        if (place := claim_place(decision, original)) is None or original.claims is None:
            return None
        cell, _ = original.find_cell(decision.risk, place[0])
        return (float(original.claims.amount[edits.claims_of(original, cell)[place[1]]]),)

    def described(self, decision: Decision, original: Portfolio) -> str:
        key, place = ClaimKey(*decision.key), claim_place(decision, original)
        claim = f"claim {key.reference}" if key.reference else "a claim"
        before = number(float(key.amount)) if key.amount else ""
        where = _where(decision, original, place[0] if place else "")
        if figures := decision.replaced or self.figures(decision, original):
            before = number(figures[0])
        if key.when and (place is None or key.when != place[0]):
            where += f", {key.when}"
        if key.twin:
            where += f", no. {key.twin} alike"
        if (amount := decision.value["amount"]) is None:
            return f"Left out: {claim}{before and f' of {before}'}, {where}."
        return f"Re-reserved: {claim}, {where}, {before and f'from {before} '}to {number(amount)}."


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_spelt(each)}" for name, each in value.items())
    if isinstance(value, list):
        return ", ".join(filter(None, map(_spelt, value)))
    return number(value) if type(value) in (int, float) else str(value)


def _spelt_entry(what_if: str, value: Any) -> str:
    if what_if in ("covers", "expiring_covers"):
        return CoverTerms(**value).described("")
    if what_if != "own_prices":
        return _spelt(value)
    figure, reason, kind, _ = OwnPrice(*value)
    forms = {RATE: f"{number(figure)} a unit", OF_TECHNICAL: f"{percent(figure, 1)} of technical"}
    return _spelt([forms.get(kind, figure), reason])


class _WhatIfEntry(Kind):
    """One entry of a what-if that is kept by risk. Key: the risk, and for a cell its period.

    The value is the entry's in a mapping, such as `own_prices`, and None in a list of labels.
    """

    def __init__(self, name: str) -> None:
        self.name, self.is_mapping = name, isinstance(getattr(WhatIfs(), name), Mapping)
        self.FOR_ONE_RENEWAL = name in _RENEWAL_TERMS

    def entries(self, what_ifs: WhatIfs) -> Iterator[Decision]:
        """The what-if as decisions."""
        setting = getattr(what_ifs, self.name)
        for label in setting:
            value = plain_values.to_json(setting[label]) if self.is_mapping else None
            yield Decision(self.name, (label,) if isinstance(label, str) else label, value)

    def setting(self, decisions: Iterable[Decision]) -> Any:
        """Decisions of this kind as the what-if."""
        entries = {
            each.key if each.key[1:] else each.risk: plain_values.from_json(each.value)
            for each in decisions
        }
        return entries if self.is_mapping else tuple(entries)

    def check(self, decision: Decision) -> None:
        alone = WhatIfs(**{self.name: self.setting([decision])})
        (label,) = getattr(alone, self.name)
        if label not in (decision.key, *decision.key):
            raise CredcoreError(f"{list(decision.key)} is not a key of {self.name}.")

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        for period in decision.key[1:]:
            original.period_position(period)
        return super().applied(decision, book, original)

    def described(self, decision: Decision, original: Portfolio) -> str:
        where = _where(decision, original, *decision.key[1:2])
        if not self.is_mapping:
            return f"{capital(WHAT_IFS[self.name].title)}: {where}."
        spelt = _spelt_entry(self.name, decision.value)
        return f"{capital(WHAT_IFS[self.name].title)} of {where}: {spelt}."


class _Option(Kind):
    """Key: the risk and the option's number. Value: its `name` and `terms`.

    The terms are entries of OPTION_TERMS. The chosen option has None: its terms are in force.
    """

    FOR_ONE_RENEWAL = True

    def check(self, decision: Decision) -> None:
        risk, place = decision.key
        if str(int(place)) != place or type(decision.value["name"]) is not str:
            raise CredcoreError(f"An option of {risk!r} needs a number and a name.")
        for kind, value in (decision.value["terms"] or {}).items():
            require_choice("A term of an option", kind, OPTION_TERMS)
            Decision(kind, (risk,), value)

    def described(self, decision: Decision, original: Portfolio) -> str:
        name, terms = decision.value["name"], decision.value["terms"]
        spelt = (f"{WHAT_IFS[n].title} {_spelt_entry(n, v)}" for n, v in (terms or {}).items())
        told = "chosen" if terms is None else "; ".join(spelt) or "terms as before"
        return f"{name} for {_where(decision, original)}: {told}."


class _Particulars(Kind):
    """Key: the risk. Value: any of `client`, `starts`, `until` and `remarks` for its terms."""

    FOR_ONE_RENEWAL = True

    def check(self, decision: Decision) -> None:
        for name, text in decision.value.items():
            require_choice("A detail of the terms", name, ("client", "starts", "until", "remarks"))
            if type(text) is not str:
                raise CredcoreError(f"The {name} on the terms of {decision.risk!r} must be text.")
            if name in ("starts", "until"):
                datetime.date.fromisoformat(text)

    def described(self, decision: Decision, original: Portfolio) -> str:
        return f"On the terms for {_where(decision, original)}: {_spelt(decision.value)}"


class _Outcome(Kind):
    """Key: the risk and its renewal. Value: an `Outcome`. It stands even if the risk is gone."""

    def check(self, decision: Decision) -> None:
        _risk, _renewal = decision.key
        Outcome.of(decision.value)

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        return book

    def described(self, decision: Decision, original: Portfolio) -> str:
        outcome = Outcome.of(decision.value)
        status = capital(outcome.status) + ", as the export shows" * outcome.by_export
        return (
            f"{status}: {_where(decision, original)}, at {number(outcome.price)} "
            f"against a technical price of {number(outcome.technical)}."
        )


class _Joined(Kind):
    """Key: a risk that was a prospect. Each update keeps those of its years that exports lack."""

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        return book

    def described(self, decision: Decision, original: Portfolio) -> str:
        return f"Joined the book, with its record as a prospect: {_where(decision, original)}."


class _Past(Kind):
    """A decision for a renewal that has happened. It moves no figure, and is never unmatched.

    Key: the risk, the day or period of that renewal, then its old kind and the rest of its key.
    """

    def check(self, decision: Decision) -> None:
        unretired(decision)

    def applied(self, decision: Decision, book: Portfolio, original: Portfolio) -> Portfolio:
        return book

    def described(self, decision: Decision, original: Portfolio) -> str:
        return f"For a past renewal. {unretired(decision).described(original)}"


def retired(decision: Decision, renewal: str) -> Decision:
    """The decision as history, now that the renewal which it was for has happened."""
    key = (decision.risk, renewal, decision.kind, *decision.key[1:])
    return replace(decision, kind=PAST, key=key)


def unretired(past: Decision) -> Decision:
    """The reverse of `retired`."""
    risk, _, kind, *rest = past.key
    return replace(past, kind=kind, key=(risk, *rest))


BY_RISK_WHAT_IFS = {name: _WhatIfEntry(name) for name, each in WHAT_IFS.items() if each.by_risk}
KINDS: dict[str, Kind] = {
    CELL: _CellEdit(),
    CLAIM: _ClaimEdit(),
    PAST: _Past(),
    JOINED: _Joined(),
    OPTION: _Option(),
    PARTICULARS: _Particulars(),
    OUTCOME: _Outcome(),
    **BY_RISK_WHAT_IFS,
}


def cell_edit(risk: str, period: str, loss: float, exposure: float) -> Decision:
    """A cell's new totals. An exposure of 0 removes it; its listed claims move in proportion."""
    return Decision(CELL, (risk, period), {"loss": loss, "exposure": exposure})


def claim_edit(
    original: Portfolio, risk: str, period: str, place: int, amount: float | None
) -> Decision:
    """A new incurred amount, or None to leave it out, for the claim at this place in its cell."""
    key = claim_keys(original, risk).get((period, place)) if type(place) is int else None
    if key is None:
        words = original.words
        raise CredcoreError(
            f"{capital(words.risk)} {risk!r} has no claim number {place!r} in "
            f"{words.period} {period!r}."
        )
    return Decision(CLAIM, key, {"amount": amount})


def apply_decisions(
    original: Portfolio, decisions: Iterable[Decision]
) -> tuple[Portfolio, tuple[Unmatched, ...]]:
    """The book after each decision in turn, and the decisions that found no place in it."""
    book, unmatched = original, []
    for decision in decisions:
        try:
            if reason := decision.overtaken(original):
                raise CredcoreError(reason)
            book = KINDS[decision.kind].applied(decision, book, original)
        except CredcoreError as error:
            unmatched.append(Unmatched(decision, str(error)))
    return book, tuple(unmatched)


def record(original: Portfolio, made: Sequence[Decision], new: Decision) -> tuple[Decision, ...]:
    """The decisions `made`, with `new` in place of any that has its kind and key.

    An edit acts on the figures as they stand, so it goes last. Any other keeps its place.
    """
    earlier = next((each for each in made if each.identity == new.identity), None)
    if earlier is None:
        return (*made, new)
    if not new.is_edit:
        return tuple(new if each is earlier else each for each in made)
    if new.kind == CELL and new.value["exposure"]:
        was_removed = earlier.value.get("afresh") or not earlier.value["exposure"]
        new = replace(new, value=new.value | {"afresh": True}) if was_removed else new
    return _restated(original, made, new) or (*(d for d in made if d is not earlier), new)


def _restated(
    original: Portfolio, made: Sequence[Decision], new: Decision
) -> tuple[Decision, ...] | None:
    """For an edit made again after others of its cell built on it; None for any other.

    Dropping the earlier edit would then move claims that nobody touched. So the cell's edits are
    restated, to the same effect: first its totals, then each edited claim as it now stands.
    """

    def period_of(edit: Decision) -> str | None:
        return edit.key[1] if edit.kind == CELL else (claim_place(edit, original) or [None])[0]

    risk, period = new.risk, period_of(new)
    own = [d for d in made if d.kind in (CELL, CLAIM) and d.risk == risk and period_of(d) == period]
    latest = {each.identity: each for each in (*own, new)}
    totals = latest.pop((CELL, risk, str(period)), None)
    if period is None or totals is None or own[-1].identity == new.identity:
        return None
    book, unmatched = apply_decisions(original, (*own, new))
    if unmatched or totals.value.get("afresh") or not totals.value["exposure"]:
        return None
    cell, _ = original.find_cell(risk, period)
    listed = edits.claims_of(original, cell)
    before, now = original.claim_amounts[listed], book.claim_amounts[listed]
    places = {place[1]: d for d in latest.values() if (place := claim_place(d, original))}
    untouched = (n for n in range(len(listed)) if n not in places and before[n])
    scale = next((now[n] / before[n] for n in untouched), 1.0)
    return (
        *(each for each in made if each not in own),
        cell_edit(risk, period, scale * before.sum(), totals.value["exposure"]),
        *(
            edit if edit.value["amount"] is None else replace(edit, value={"amount": now[n]})
            for n, edit in places.items()
        ),
    )
