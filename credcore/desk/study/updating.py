"""Bring a newer export into a study, and keep the work that was done on the earlier one."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from credcore.desk.deals import exported, options, outcomes, results
from credcore.desk.study import joining, level, valuations
from credcore.desk.study.decisions import (
    JOINED,
    KINDS,
    OPTION,
    OUTCOME,
    PAST,
    Decision,
    Unmatched,
    retired,
)
from credcore.desk.study.earlier_years import with_earlier_years
from credcore.desk.study.outcome import BOUND, Outcome
from credcore.desk.study.study import Study
from credcore.engine import (
    NO_DATE,
    YEAR,
    CoverTerms,
    CredcoreError,
    Portfolio,
    WhatIfs,
    apply_renewal_terms,
    as_date,
    count,
    cover_dates,
    date_of,
    day,
    listed,
    percent,
    with_client,
)
from credcore.reading import read
from credcore.reading.examining import amended
from credcore.reading.files.sources import Source

_OF_ONE_EXPORT = ("valued", "ldf", "earned")  # keywords of `read` that say nothing of the columns


def reading_recipe(study: Study) -> dict[str, Any]:
    """How to read a newer export. Without a recipe, the columns are guessed as they were before."""
    recipe = {name: value for name, value in study.recipe.items() if name not in _OF_ONE_EXPORT}
    return recipe or ({"factor": list(study.original.factors)} if study.original.factors else {})


def valuation_date(study: Study) -> datetime.date | None:
    """The one in force."""
    return study.assumptions.valuation(study.original.valuation).date


def suggested_date(study: Study, newer: Portfolio) -> datetime.date | None:
    """For a newer export. A book that is priced without a valuation date stays without."""
    date = valuation_date(study)
    return date and valuations.moved_date(date, study.original, newer)


def _past_renewals(study: Study, new: Portfolio) -> dict[str, str]:
    """By label, the day or the period of each renewal that has happened since, or been lost."""
    old = study.original
    began, begins = (cover_dates(book).starts[book.last_cell] for book in (old, new))
    due, was = cover_dates(old).ends[old.last_cell] + 1, old.risks.get_indexer(new.risks)
    # Less than half a term on is a corrected inception.
    happened = (begins > began[was] + old.step * YEAR / 2) & (new.lengths > 0)
    lapsed, lapses = (apply_renewal_terms(book, WhatIfs())[1].lapsed for book in (old, new))
    if lapsed is not None and lapses is not None:
        happened |= lapses & ~lapsed[was]
    days = np.where(was >= 0, due[was], begins)
    joined = new.risks.isin([each.risks[0] for each in study.prospects])
    risks = np.flatnonzero((happened & (was >= 0)) | joined).tolist()
    if new.starts is None:
        return {new.risks[risk]: new.periods[-1] for risk in risks}
    return {new.risks[risk]: date_of(days[risk]).isoformat() for risk in risks}


def _carried(decision: Decision, study: Study, renewals: Mapping[str, str]) -> Decision:
    kind, risk = KINDS[decision.kind], decision.risk
    if kind.FOR_ONE_RENEWAL and risk in renewals:
        return retired(decision, renewals[risk])
    if decision.is_edit and decision.replaced is None:
        return replace(decision, replaced=kind.figures(decision, study.holding(risk).original))
    return decision


def _bound_covers(study: Study, new: Portfolio, renewals: Iterable[str]) -> Iterator[Decision]:
    """The cover on which each risk renewed or joined, as both its expiring and its next one."""
    narrowed = {each.risk for each in study.decisions if each.kind in ("covers", OPTION)}
    if not (risks := [risk for risk in renewals if risk in narrowed]):
        return
    lapsed = apply_renewal_terms(new, WhatIfs())[1].lapsed
    deals = {}
    with suppress(CredcoreError):
        deals = outcomes.current(study)
    for risk in risks:
        outcome = deals.get(risk)
        is_bound = outcome is not None and outcome.status == BOUND
        cover = options.cover_of(study, risk, outcome.option if outcome else "")
        if new.excess is not None:  # the export says which was written
            cover.pop("excess", None)
        if cover and (is_bound or lapsed is None or not lapsed[new.position(risk)]):
            yield from (Decision(kind, (risk,), cover) for kind in ("covers", "expiring_covers"))


def gave_way(study: Study) -> list[Unmatched]:
    """The edits that are set aside because the data have changed their figures."""
    return [each for each in study.unmatched if each.decision.overtaken(study.original)]


def restored(edit: Decision) -> Decision:
    """An edit that gave way, made again on the data as they are. Pass it to `Study.decide`."""
    return replace(edit, replaced=None)


@dataclass(frozen=True)
class Update:
    """A study before and after a newer export. `carry_over` gives one."""

    before: Study
    after: Study

    @cached_property
    def past(self) -> list[Decision]:
        """What went to the history, as it was for a renewal that has now happened."""
        had = {each.identity for each in self.before.decisions}
        return [d for d in self.after.decisions if d.kind == PAST and d.identity not in had]

    @property
    def business(self) -> list[str]:
        """A sentence each on the renewals, the lapses, and every prospect that joined."""
        old, new, words = self.before.original, self.after.original, self.after.original.words
        lapsed, found = apply_renewal_terms(new, WhatIfs())[1].lapsed, []
        past = [risk for risk in _past_renewals(self.before, new) if risk in old.risks]
        gone = [risk for risk in past if lapsed is not None and lapsed[new.position(risk)]]
        if renewed := len(past) - len(gone):
            found.append(f"{count(renewed, words.risk)} renewed.")
        if gone:
            found.append(f"Lapsed: {listed([with_client(new, risk) for risk in gone], 10)}.")
        made = [d for d in self.after.decisions if d.kind == OUTCOME]
        had = {d.identity: d for d in self.before.decisions}
        if shown := sum(Outcome.of(d.value).by_export for d in made if had.get(d.identity) != d):
            found.append(f"Results will count {shown:,} that nobody settled, from the export.")
        joined = joining.new_labels(self.before, new)
        for was, label in joined.items():
            told = "was a prospect" if was == label else f"is, by its name, the prospect {was}"
            found.append(
                f"{with_client(new, label)} {told}. Its earlier record goes on pricing it, "
                f"which makes {count(new.lengths[new.position(label)], words.period)} in all."
            )
        return found + [
            f"{with_client(new, risk)} keeps the cover that it was written on: "
            f"{CoverTerms(**cover).described(new.currency)}."
            for risk, cover in self.after.what_ifs.expiring_covers.items()
            if risk in past or risk in joined.values()
        ]

    @property
    def _unmatched_prospects(self) -> list[str]:
        """A caution if prospects that were bound stay outside, while other risks join."""
        new, words = self.after.original, self.after.original.words
        known = {*self.before.original.risks, *joining.new_labels(self.before, new).values()}
        strangers = [with_client(new, risk) for risk in new.risks if risk not in known]
        bound = [
            risk
            for risk, _, outcome in outcomes.recorded(self.after)
            if outcome.status == BOUND and risk in self.after.prospect_studies
        ]
        if not (strangers and bound):
            return []
        return [
            f"Bound, but not found in this export by number or name: {listed(bound, 5)}. Joined "
            f"with no prospect's record: {listed(strangers, 5)}. If they are the same "
            f"{words.risk}, first keep the prospect under the export's name, or its earlier "
            f"{words.periods} will not count."
        ]

    @property
    def summary(self) -> str:
        """The valuation, the risks that joined, what is kept, and what is estimated again."""
        old, new, words = self.before.original, self.after.original, self.after.original.words
        was, now = valuation_date(self.before), valuation_date(self.after)
        found = []
        if was and now and was != now:
            found.append(f"The valuation date moves from {day(was)} to {day(now)}.")
        if added := [period for period in new.periods if period not in old.periods]:
            found.append(f"New: {words.period} {listed(added, 4)}.")
        if joined := len(new.risks.difference(old.risks)):
            found.append(f"{count(joined, words.risk)} joined.")
        found += self.business
        had = {each.identity for each in self.before.decisions}
        kept = sum(each.kind != PAST and each.identity in had for each in self.after.in_force)
        found.append(f"Kept: your assumptions and {count(kept, 'decision')}.")
        if parts := [part for part in level.standing(self.after) if part != "doubt"]:
            old_trend, trend = (
                percent(s.assumptions.trend, 1, signed=True) for s in (self.before, self.after)
            )
            if "trend" in parts and trend != old_trend:
                parts[parts.index("trend")] = f"trend (from {old_trend} to {trend} a year)"
            found.append(f"Estimated again: {listed(parts)}.")
        return " ".join(found)

    @property
    def cautions(self) -> list[str]:
        """The signs that this may not be the next export of this book, or contradicts a deal."""
        old, new, words = self.before.original, self.after.original, self.after.original.words
        was, now = valuation_date(self.before), valuation_date(self.after)
        found = self._unmatched_prospects
        if len(gone := old.risks.difference(new.risks)):
            found.append(
                f"This export lacks {len(gone):,} of the book's {count(len(old.risks), words.risk)}"
                f": {listed(gone.tolist(), 5)}."
            )
        if lacking := [period for period in old.periods if period not in new.periods]:
            found.append(f"This export lacks {words.period} {listed(lacking, 5)}.")
        if was and now and now <= was:
            found.append(
                f"This export is valued on {day(now)}, which is no later than the book's "
                f"{day(was)}. If it is newer, give its valuation date."
            )
        elif now and now == suggested_date(self.before, new) and new.proposed.date is None:
            found.append(f"The export shows no valuation date, so {day(now)} is assumed. Check it.")
        for name, had, has in (
            ("single claims", old.claims, new.claims),
            ("premium charged", old.charged, new.charged),
            ("reserves", old.reserves, new.reserves),
            *((f"rating factor {f}", f, f if f in new.factors else None) for f in old.factors),
        ):
            if had is not None and has is None:
                found.append(f"This export has no {name}, which the book had.")
        known = results.contradictions(self.before)
        return found + [each for each in results.contradictions(self.after) if each not in known]

    def undone(self, current: Study) -> Study:
        """The study before the update, with whatever has been changed since in `current`."""
        before, after = self.before, self.after
        taken = {d.identity for d in after.decisions} - {d.identity for d in current.decisions}
        later = [each for each in current.decisions if each not in after.decisions]
        moved = {
            name: value
            for name, value in vars(current.assumptions).items()
            if value != getattr(after.assumptions, name)
        }
        prospects = {each.risks[0]: each for each in (*before.prospects, *current.prospects)}
        earlier = replace(
            current,
            original=before.original,
            recipe=before.recipe,
            decisions=(*(d for d in before.decisions if d.identity not in taken), *later),
            assumptions=replace(before.assumptions, **moved),
            baseline=before.baseline if current.baseline == after.baseline else current.baseline,
            prospects=tuple(prospects.values()),
        )
        return level.following(earlier, before)


def newer_data(study: Study, newer: Portfolio, valued: datetime.date | None = None) -> Portfolio:
    """A newer export as the study's data: valued, rated as before, and with its earlier valuations.

    A prospect that has joined keeps its earlier years. `valued` takes the place of the date that
    the export suggests.
    """
    old, date = study.original, valued or suggested_date(study, newer)
    earned = study.assumptions.valuation(old.valuation).earned
    return replace(
        with_earlier_years(joining.relabelled(study, newer), newer),
        valuation=replace(old.valuation, date=date, earned=earned),
        valuations=valuations.together(old, valuation_date(study), newer, date),
        factors=tuple(name for name in old.factors if newer.mix and name in newer.mix.factors),
    )


def _on_the_datas_date(what_ifs: WhatIfs, new: Portfolio) -> WhatIfs:
    if what_ifs.valued == NO_DATE and new.valuation.date is None:
        return what_ifs
    sources = {name: s for name, s in what_ifs.sources.items() if name not in ("valued", "earned")}
    return replace(what_ifs, valued=None, sources=sources)


def carry_over(study: Study, new: Portfolio, recipe: Mapping[str, Any] | None = None) -> Update:
    """The study on `new`, which `newer_data` gives, and which `recipe` read if not the study's."""
    before, study = study, joining.relabelled(study, new)
    renewals, baseline = _past_renewals(study, new), study.baseline
    covers = list(_bound_covers(study, new, renewals))
    shown = [Decision(JOINED, (risk,)) for risk in study.prospect_studies if risk in new.risks]
    with suppress(CredcoreError):  # a book that had no price has none to compare with
        shown += exported.shown_by(study, new, renewals, new.valuation.date)
    carried = [d if d in covers else _carried(d, study, renewals) for d in study.decisions]
    after = replace(
        study,
        original=new,
        recipe=study.recipe if recipe is None else recipe,
        decisions=(*carried, *shown, *(each for each in covers if each not in carried)),
        assumptions=_on_the_datas_date(study.assumptions, new),
        baseline=baseline
        and baseline._replace(what_ifs=_on_the_datas_date(baseline.what_ifs, new)),
        baseline_edits=tuple(_carried(each, study, {}) for each in study.baseline_edits),
    )
    return Update(before, level.following(after, study))


def update(
    study: Study,
    source: Source | Sequence[Source],
    *,
    valued: str | datetime.date | None = None,
    **reading: Any,
) -> Study:
    """Bring a newer export into a study, keeping its assumptions and decisions.

    Parameters
    ----------
    study : Study
        From `open_study`.
    source : path, bytes or DataFrame, or a list of them
        All the files of the newer export. They are read by the study's recipe.
    valued : str or date, optional
        The valuation date, in place of the one that the export suggests.
    **reading
        Keywords of `read` that amend the recipe.

    Returns
    -------
    Study
        The notes of its quote name each edit that gave way, and whatever no longer matches.
    """
    recipe = amended(reading_recipe(study), reading)
    date = None if valued is None else as_date(valued)
    return carry_over(study, newer_data(study, read(source, **recipe), date), recipe).after
