"""A study as entries: the smallest parts that one person can change without touching another's.

Each what-if, each decision and each prospect is an entry, and so is every other part of
`saving.work`. The data are one too, by their digest. A new part of a study needs nothing here.
"""

import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from credcore.desk.store import estimates
from credcore.desk.study import level, saving
from credcore.desk.study.decisions import KINDS
from credcore.desk.study.opening import decision_from, study_from
from credcore.desk.study.plain_values import from_json
from credcore.desk.study.study import IntervalSettings, Study
from credcore.engine import MODELS, WHAT_IFS, Options, Portfolio, WhatIfs, capital, number

Key = tuple[str, ...]
Entries = dict[Key, Any]  # in JSON's own values; None stands for an entry that is not there
DATA, RECIPE, ESTIMATES = ("data",), ("recipe",), ("estimates",)
DECISIONS, PROSPECTS, ASSUMED = "decisions", "prospects", "what_ifs"
_TRIED = (ASSUMED, "options", "intervals", "baseline", *ESTIMATES)
_FACTS = ((ASSUMED, "excess_on"), (ASSUMED, "tolerance"))  # of the book: nobody tries them out
# A setting at its default is left out, so that one which a later release adds is no change.
_DEFAULTS = {
    ASSUMED: saving.settings(WhatIfs()),
    "options": saving.settings(Options()),
    "intervals": saving.settings(IntervalSettings()),
}


class Change(NamedTuple):
    """One entry, from one value to another."""

    key: Key
    before: Any
    after: Any
    said: str = ""  # in a sentence; empty if only its bookkeeping changed

    @property
    def risk(self) -> str | None:
        """The label of the risk that it is about, if it is about one."""
        return {DECISIONS: self.key[2:3], PROSPECTS: self.key[1:2]}.get(self.key[0], (None,))[0]


def is_tried(key: Key) -> bool:
    """Whether this is a what-if of the sidebar, which is private until it is made the book's."""
    if key[0] == DECISIONS:
        return key[1] in WHAT_IFS and WHAT_IFS[key[1]].in_link
    return key[0] in _TRIED and key not in _FACTS


def bears_on_estimates(key: Key) -> bool:
    """Whether this is a what-if that the recommendation's figures rest on, or stands for one."""
    return key[0] in (ASSUMED, DECISIONS) and key[1] in (*level.ESTIMATES, *level.RESTS_ON)


def alike(key: Key, one: Any, other: Any) -> bool:
    """Whether two values of an entry decide the same, whoever made them and when."""
    if key[0] == DECISIONS and one is not None and other is not None:
        return one["value"] == other["value"]
    return key == ESTIMATES or one == other


def entries_of(study: Study, digest: str, known: Entries) -> Entries:
    """`digest` is that of the study's data. A decision keeps the `order` that it has in `known`."""
    work = saving.work(study)
    del work["name"]  # the list of books has it
    for part, defaults in _DEFAULTS.items():
        work[part] = {name: each for name, each in work[part].items() if each != defaults[name]}
    work["estimates"] = estimates.set_apart(study, digest, work[ASSUMED])
    found: Entries = {DATA: digest}
    found |= {(ASSUMED, name): value for name, value in work.pop(ASSUMED).items()}
    found |= {(PROSPECTS, data["risks"][0]): data for data in work.pop(PROSPECTS, ())}
    fresh, latest_edit = time.time_ns() // 1000, dict[str, int]()
    for count, saved in enumerate(work.pop(DECISIONS)):
        key = (DECISIONS, saved["kind"], *saved["key"])
        order = known[key]["order"] if key in known else fresh + count
        if KINDS[saved["kind"]].CHANGES_DATA:  # a risk's edits build on one another
            least = latest_edit.get(key[2], 0)
            order = latest_edit[key[2]] = order if order > least else max(fresh + count, least + 1)
        found[key] = saved | {"order": order}
    return found | {(part,): value for part, value in work.items() if value is not None}


def study_of(entries: Entries, name: str, original: Portfolio, *, refresh: bool = True) -> Study:
    """The reverse of `entries_of`. Without `refresh` its estimates may be stale."""
    work: dict[str, Any] = {"name": name, "baseline": None, ASSUMED: {}, DECISIONS: []}
    for (part, *rest), value in entries.items():
        if part == ASSUMED:
            work[part][rest[0]] = value
        elif rest:
            work.setdefault(part, []).append(value)
        else:
            work[part] = value
    work[DECISIONS].sort(key=lambda saved: saved["order"])
    kept, assumed = entries.get(ESTIMATES), work[ASSUMED]
    study = study_from(work | {ASSUMED: estimates.put_back(kept, assumed)}, original)
    return estimates.refreshed(study, entries[DATA], kept, assumed) if refresh else study


def differences(before: Entries, after: Entries) -> Entries:
    """What `overlaid` needs to get from the one to the other."""
    return {key: after.get(key) for key in before | after if before.get(key) != after.get(key)}


def overlaid(entries: Entries, others: Entries | Iterable[tuple[Key, Any]]) -> Entries:
    """With each of the others in place of its own, or for a None without it."""
    return {key: value for key, value in (entries | dict(others)).items() if value is not None}


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_spelt(each)}" for name, each in value.items()) or "none"
    if isinstance(value, tuple):
        return ", ".join(map(_spelt, value)) if len(value) in range(1, 9) else f"{len(value)} parts"
    return number(value) if type(value) in (int, float) else "none" if value is None else str(value)


def _what_if(name: str, value: Any, book: Portfolio) -> str:
    declared = WHAT_IFS[name]
    if value == estimates.ESTIMATED:
        return f"{capital(declared.title)}: as estimated."
    if value is not None and declared.phrase and declared.limits:  # one figure, with its unit
        return f"{capital(declared.phrase(WhatIfs(**{name: value}), book.words))}."
    if value is None:
        return f"{capital(declared.title)}: cleared."
    shown = from_json(value)
    is_short = len(text := _spelt(shown)) <= 80
    return f"{capital(declared.title)}: {text if is_short else 'changed'}."


def sentence(key: Key, before: Any, after: Any, book: Portfolio) -> str:
    """A change in words, or "" if it is only bookkeeping. `book` is unedited."""
    if key in (DATA, RECIPE) or alike(key, before, after):
        gave_way = key[0] == DECISIONS and before and decision_from(before).overtaken(book)
        is_restored = gave_way and "replaced" not in after
        return f"Restored. {decision_from(after).described(book)}" if is_restored else ""
    if key[0] == DECISIONS:
        said = decision_from(after or before).described(book)
        return said if after else f"Taken back. {said}"
    if key[0] == ASSUMED:
        return _what_if(key[1], after, book)
    if key[0] == PROSPECTS:
        done = "removed" if after is None else "added" if before is None else "changed"
        return f"Prospect {key[1]} {done}."
    if key == ("options",):
        options = Options(**after)
        others = {name: value for name, value in after.items() if name != "model"}
        return f"Model: {MODELS[options.model].TITLE}{f', {_spelt(others)}' if others else ''}."
    if key == ("baseline",):
        return f"Baseline {'pinned' if after else 'unpinned'}."
    return f"{capital(key[0].replace('_', ' '))}: changed."
