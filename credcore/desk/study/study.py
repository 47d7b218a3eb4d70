"""A study: data, assumptions and decisions, which give the same figures whenever it is opened."""

import datetime
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

import pandas as pd

from credcore.desk.letterhead import Letterhead
from credcore.desk.study.decisions import (
    BY_RISK_WHAT_IFS,
    Decision,
    Identity,
    Unmatched,
    apply_decisions,
    record,
)
from credcore.desk.study.matching import matching_assumptions, unmatched_mixes
from credcore.engine import (
    INTERVAL_METHODS,
    WHAT_IFS,
    CredcoreError,
    Interval,
    Options,
    Portfolio,
    Quote,
    WhatIfs,
    price_with,
    recommend,
    require_between,
    require_choice,
    tail_probability,
)

LARGEST_SEED = 2**53 - 1  # what a browser can hold exactly
_RECOMMENDED: WeakKeyDictionary[Portfolio, WhatIfs] = WeakKeyDictionary()  # once for each book


class Scenario(NamedTuple):
    """A model and what-ifs, without the data."""

    options: Options
    what_ifs: WhatIfs


@dataclass(frozen=True)
class IntervalSettings:
    """How intervals are worked out."""

    method: str | None = None  # None: the model's default
    level: float = 0.9
    resamples: int = 1999
    seed: int = 1

    def __post_init__(self) -> None:
        if self.method is not None:
            require_choice("The interval", self.method, INTERVAL_METHODS)
        tail_probability(self.level)
        require_between("resamples", self.resamples, 99, 100_000)
        require_between("seed", self.seed, 0, LARGEST_SEED)
        if not isinstance(self.seed, int) or not isinstance(self.resamples, int):
            raise CredcoreError("The seed and the number of resamples must be whole numbers.")


def _keeping(
    original: Portfolio,
    made: dict[Identity, Decision],
    entries: dict[Identity, Decision],
    kinds: Iterable[str],
) -> dict[Identity, Decision]:
    """Without the decisions of these kinds that `entries` no longer has.

    An unmatched one stays: no what-if showed it, so nobody can have meant to clear it.
    """
    gone = {key: each for key, each in made.items() if each.kind in kinds and key not in entries}
    for decision, _ in apply_decisions(original, gone.values())[1]:
        del gone[decision.identity]
    return {key: each for key, each in made.items() if key not in gone}


def _with_entries(
    made: dict[Identity, Decision], entries: dict[Identity, Decision]
) -> tuple[Decision, ...]:
    """An entry that changes nothing leaves its decision as it is, with its time and name."""
    return tuple((made | {k: each for k, each in entries.items() if made.get(k) != each}).values())


@dataclass(frozen=True, init=False)
class Study:
    """What a user works on and saves. `credcore.open_study` gives one.

    `book` is the data with its edits, and `quote` the premiums. A study never changes: `decide`,
    `undo` and `with_what_ifs` give a new one, and `replace(study, original=newer)` carries all the
    work over to a newer export, by key.

    Parameters
    ----------
    name : str
    original, recipe
        The data as they were read, and how they were read, as a mapping that JSON can hold.
    decisions
        About single risks and claims, oldest first. Of two with one kind and key, the later stays.
    options, assumptions, intervals
        About the whole book: the model, the what-ifs that are not kept by risk, and the intervals.
    baseline, baseline_edits
        What changes are measured against, as it was pinned. With no baseline, that is the data as
        read, under the same model, expenses and profit, and no other what-if but, where the
        study has estimates, the recommendation.
    prospects
        The records of risks that are priced with the book and do not inform it, one risk in each.
        Decisions about them are kept with the rest.
    letterhead
        The insurer's name, wording and tax, for the terms that go to brokers.
    basis
        Only in a study that `holding` gives of a prospect: the book's study.
    what_ifs
        In place of `assumptions`, all the what-ifs at once. Those kept by risk become decisions.
    """

    name: str
    original: Portfolio
    decisions: tuple[Decision, ...]
    options: Options
    assumptions: WhatIfs
    intervals: IntervalSettings
    baseline: Scenario | None
    recipe: Mapping[str, Any]
    prospects: tuple[Portfolio, ...]
    letterhead: Letterhead
    basis: "Study | None"
    baseline_edits: tuple[Decision, ...]

    def __init__(
        self,
        name: str,
        original: Portfolio,
        decisions: Iterable[Decision] = (),
        options: Options | None = None,
        assumptions: WhatIfs | None = None,
        intervals: IntervalSettings | None = None,
        baseline: Scenario | None = None,
        recipe: Mapping[str, Any] | None = None,
        *,
        prospects: Iterable[Portfolio] = (),
        letterhead: Letterhead | None = None,
        basis: "Study | None" = None,
        what_ifs: WhatIfs | None = None,
        baseline_edits: Iterable[Decision] = (),
    ) -> None:
        given = what_ifs or assumptions or WhatIfs()
        made = {each.identity: each for each in decisions}
        entries = {d.identity: d for kind in BY_RISK_WHAT_IFS.values() for d in kind.entries(given)}
        if what_ifs is not None:
            made = _keeping(original, made, entries, BY_RISK_WHAT_IFS)
        vars(self).update(
            name=name,
            original=original,
            decisions=_with_entries(made, entries),
            options=options or Options(),
            assumptions=given.without(*BY_RISK_WHAT_IFS) if entries else given,
            intervals=intervals or IntervalSettings(),
            baseline=baseline,
            recipe=dict(recipe or {}),
            # One that turns up in a newer export has joined the book.
            prospects=tuple(each for each in prospects if each.risks[0] not in original.risks),
            letterhead=letterhead or Letterhead(),
            basis=basis,
            baseline_edits=tuple(baseline_edits),
        )

    def decide(self, *decisions: Decision) -> "Study":
        """With these decisions, each in place of any with its kind and key.

        One that matches nothing in the data is refused.
        """
        made = self.decisions
        for decision in decisions:
            made = record(self.holding(decision.risk).original, made, decision)
        study = replace(self, decisions=made).reusing(self)
        new = {decision.identity for decision in decisions}
        for risk in dict.fromkeys(decision.risk for decision in decisions):
            for decision, reason in study.holding(risk).unmatched:
                if decision.identity in new:
                    raise CredcoreError(reason)
        return study

    def undo(self, *identities: Identity) -> "Study":
        """Without these decisions. To undo what is not there changes nothing."""
        undone = set(identities)
        kept = tuple(each for each in self.decisions if each.identity not in undone)
        return replace(self, decisions=kept).reusing(self)

    def with_what_ifs(self, **changes: Any) -> "Study":
        """With these keywords of `WhatIfs` changed. A label that the book lacks is refused."""
        given = replace(self.assumptions, **changes)
        given.without(*(WHAT_IFS.keys() - changes.keys())).require_labels(self.original)
        made = {each.identity: each for each in self.decisions}
        kinds = [name for name in changes if name in BY_RISK_WHAT_IFS]
        entries = {d.identity: d for name in kinds for d in BY_RISK_WHAT_IFS[name].entries(given)}
        idle = {each.decision.identity: each.decision for each in self.unmatched if kinds}
        decisions = _with_entries(_keeping(self.original, made, idle | entries, kinds), entries)
        return replace(self, decisions=decisions, assumptions=given.without(*kinds)).reusing(self)

    def signed(self, earlier: "Study", by: str) -> "Study":
        """With the present time and this name on each decision that `earlier` does not have."""
        if self.decisions == earlier.decisions:
            return self
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        had = {each.identity: each for each in earlier.decisions}
        decisions = (
            had[each.identity] if had.get(each.identity) == each else replace(each, made=now, by=by)
            for each in self.decisions
        )
        return replace(self, decisions=tuple(decisions))

    @cached_property
    def _assumed(self) -> tuple[WhatIfs, tuple[str, ...]]:
        if self.basis is not None:  # they are the book's, and are matched with it
            return self.basis._assumed[0], ()
        return matching_assumptions(self.assumptions, self.original)

    @property
    def not_applied(self) -> tuple[str, ...]:
        """A note on each decision and each assumption that the data have no place for."""
        return (*(each.described(self.original) for each in self.unmatched), *self._assumed[1])

    @cached_property
    def prospect_studies(self) -> dict[str, "Study"]:
        """By label: a study of each prospect alone, to read. Its quote is on this book's basis."""
        return {
            each.risks[0]: replace(
                self,
                original=each,
                decisions=tuple(d for d in self.decisions if d.risk == each.risks[0]),
                baseline=None,
                prospects=(),
                basis=self,
            )
            for each in self.prospects
        }

    def holding(self, risk: str) -> "Study":
        """The study whose book and quote have this label: a prospect's, or else this one."""
        return self.prospect_studies.get(risk, self)

    @cached_property
    def _of_book(self) -> tuple[Decision, ...]:
        outside = {each.risks[0] for each in self.prospects}
        return tuple(each for each in self.decisions if each.risk not in outside)

    @cached_property
    def _edited(self) -> tuple[Portfolio, tuple[Unmatched, ...]]:
        return apply_decisions(self.original, (each for each in self._of_book if each.is_edit))

    @cached_property
    def unmatched(self) -> tuple[Unmatched, ...]:
        """The decisions that the data have no place for, each with the reason."""
        others = [each for each in self._of_book if not each.is_edit]
        found = apply_decisions(self.original, others)[1]
        idle = {each.decision.identity for each in found}
        whole = self.basis or self  # a prospect's mix may have any of the book's levels
        placed = (each for each in others if each.identity not in idle)
        return (
            *self._edited[1],
            *found,
            *unmatched_mixes(placed, whole._assumed[0], whole.original),
        )

    @cached_property
    def in_force(self) -> tuple[Decision, ...]:
        """The decisions that match the data."""
        idle = {each.decision.identity for each in self.unmatched}
        return tuple(each for each in self._of_book if each.identity not in idle)

    @property
    def edits(self) -> tuple[Decision, ...]:
        """The decisions in force that change the data."""
        return tuple(each for each in self.in_force if each.is_edit)

    @cached_property
    def what_ifs(self) -> WhatIfs:
        """The assumptions and the decisions in force, as the engine takes them."""
        by_risk = {
            name: kind.setting(each for each in self.in_force if each.kind == name)
            for name, kind in BY_RISK_WHAT_IFS.items()
        }
        return replace(self._assumed[0], **by_risk)

    @cached_property
    def book(self) -> Portfolio:
        """The data with its edits. Its notes, and so the quote's, name each unmatched decision."""
        book, notes = self._edited[0], self.not_applied
        return replace(book, notes=(*book.notes, *notes)) if notes else book

    @cached_property
    def quote(self) -> Quote:
        """The premiums under the study's model and what-ifs."""
        if self.basis is not None:
            own = self.what_ifs.without("valued")
            return self.basis.quote.for_prospects(self.book, own)
        if (earlier := vars(self).pop("_earlier_quote", None)) is not None:
            return cast(Quote, earlier).repriced(self.what_ifs)
        return price_with(self.book, self.options, self.what_ifs)

    def reusing(self, earlier: "Study | None") -> "Study":
        """This study, spared whatever work on `earlier` still holds."""
        if earlier is None or earlier.original is not self.original:
            return self
        pairs = zip(earlier.decisions, self.decisions, strict=False)
        if earlier == self and all((one.made, one.by) == (d.made, d.by) for one, d in pairs):
            return earlier
        own, others = ([d for d in each._of_book if d.is_edit] for each in (self, earlier))
        if own != others:
            return self
        vars(self)["_edited"] = earlier._edited
        if (self.unmatched, self._assumed[1]) == (earlier.unmatched, earlier._assumed[1]):
            vars(self)["book"] = earlier.book
            priced = vars(earlier).get("quote", vars(earlier).get("_earlier_quote"))
            if priced is not None and earlier.options == self.options:
                vars(self)["_earlier_quote"] = priced
        return self

    @cached_property
    def compared_with(self) -> "Study":
        """The baseline, on the same data."""
        assumed, start = self.assumptions, WhatIfs()
        if assumed.sources and self.baseline is None:
            with suppress(CredcoreError):
                if self.original not in _RECOMMENDED:
                    _RECOMMENDED[self.original] = recommend(self.original).what_ifs
                start = _RECOMMENDED[self.original]
        markup = replace(start, expenses=assumed.expenses, profit=assumed.profit)
        options, what_ifs = self.baseline or (self.options, markup)
        edits = self.baseline_edits if self.baseline else ()
        return Study(self.name, self.original, edits, options, what_ifs=what_ifs)

    def pinned(self) -> "Study":
        """With its model, what-ifs and edits, as they stand, for its baseline."""
        scenario = Scenario(self.options, self.what_ifs)
        return replace(self, baseline=scenario, baseline_edits=self.edits)

    def prices_as(self, other: "Study") -> bool:
        """Whether the two have the same data, edits, model and what-ifs."""
        return all(
            getattr(self, name) == getattr(other, name)
            for name in ("original", "options", "edits", "what_ifs")
        )

    def z_interval(self) -> Interval:
        """For a risk of mean exposure, by the study's method."""
        chosen = self.intervals
        return self.quote.z_interval(
            chosen.method, level=chosen.level, rng=chosen.seed, resamples=chosen.resamples
        )

    def table(self) -> pd.DataFrame:
        """The premium table, with each of the two ranges wherever the book can give it."""
        quote, level, parts = self.quote, self.intervals.level, [self.quote.table]
        with suppress(CredcoreError):
            parts.append(quote.ranges(level))
        with suppress(CredcoreError):
            parts.append(quote.next_losses(level)[["low", "high"]].add_prefix("next_"))
        return pd.concat(parts, axis=1)
