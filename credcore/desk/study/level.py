"""A study under the recommendation: which of its parts stand, and how they follow the data."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from credcore.desk.study.study import Study
from credcore.engine import (
    NO_DATE,
    PARTS,
    WHAT_IFS,
    CredcoreError,
    Portfolio,
    Stage,
    WhatIfs,
    estimated,
    follow_trend,
    is_alone,
    is_dated_money,
    recommend,
)

ESTIMATES = tuple(name for names in PARTS.values() for name in names)
# The what-ifs that the estimates rest on. None of them is a slider.
_INPUTS = (
    *(n for n, each in WHAT_IFS.items() if each.stage == Stage.RECORD and n not in ESTIMATES),
    "market_trend",
)
RESTS_ON = (*_INPUTS, "relativities")


def standing(study: Study) -> list[str]:
    """The parts that are in force as they were estimated. A load stands under any cap."""
    what_ifs = study.assumptions
    names, valuation = estimated(what_ifs), what_ifs.valuation(study.original.valuation)
    typed = ["development"] if valuation.ldf or what_ifs.development else []
    return [part for part, held in PARTS.items() if held[-1] in names and part not in typed]


def is_as_recommended(study: Study) -> bool:
    """Whether no estimate has been changed or switched off, but for typed development factors."""
    return set(ESTIMATES) <= set(estimated(study.assumptions))


def evidence_key(study: Study) -> tuple[object, ...]:
    """Equal for two studies whose data say the same of the level."""
    return study.original, study.edits, [getattr(study.what_ifs, name) for name in _INPUTS]


def record_what_ifs(study: Study) -> WhatIfs:
    """Only the what-ifs that the estimates rest on, and typed relativities."""
    return study.what_ifs.without(*WHAT_IFS.keys() - {*RESTS_ON, "sources"})


def forgetting(what_ifs: WhatIfs, names: Collection[str] = ESTIMATES) -> WhatIfs:
    """With these what-ifs left to the data again, whatever the user made of them."""
    sources = {name: each for name, each in what_ifs.sources.items() if name not in names}
    return replace(what_ifs.without(*names), sources=sources)


def _estimated(study: Study, what_ifs: WhatIfs, keep: Collection[str] = ()) -> Study:
    found = recommend(study.book, what_ifs.without("own_prices"), study.options, keep=keep).what_ifs
    names = (*ESTIMATES, "valued", "earned", "ldf", "development", "sources")
    moved = (name for name in names if getattr(found, name) != getattr(study.what_ifs, name))
    return study.with_what_ifs(**{name: getattr(found, name) for name in moved})


def recommended(study: Study, *, choose_model: bool = True) -> Study:
    """With every part in force. Typed development factors stay, and so does a valuation date."""
    what_ifs = forgetting(study.what_ifs)
    if not choose_model:
        return _estimated(study, what_ifs)
    found = recommend(study.book, what_ifs)
    options = replace(found.options, collective=study.options.collective)
    intervals = study.intervals
    if options.model == study.options.model:
        options = study.options
    else:  # the method for Z belongs to the model
        intervals = replace(intervals, method=None)
    chosen = replace(study, options=options, intervals=intervals, assumptions=found.what_ifs)
    return chosen.reusing(study)


def opens_recommended(book: Portfolio) -> bool:
    """Whether a book, newly uploaded, starts with the recommendation. One risk is no book."""
    return is_dated_money(book) and not is_alone(book)


def as_uploaded(study: Study) -> Study:
    """As a newly read book opens. A suggested valuation date that was cleared stays cleared."""
    if not opens_recommended(study.original):
        return study
    book = study.original
    cleared = book.valuation.date is None and book.proposed.date is not None
    found = recommend(book, replace(study.what_ifs, valued=NO_DATE if cleared else None))
    return replace(study, options=found.options, assumptions=found.what_ifs)


def without_typed_factors(study: Study) -> Study:
    """With no development factors of the user's, or of the book's."""
    return study.with_what_ifs(ldf=() if study.original.valuation.ldf else None, development={})


def use(study: Study, *parts: str) -> Study:
    """With these parts as the data have them, in place of the user's. The others stay."""
    if "development" in parts:
        study = without_typed_factors(study)
    return estimating(study, [name for part in parts for name in PARTS[part]])


def estimating(study: Study, names: Collection[str]) -> Study:
    """With these what-ifs estimated afresh, and so any others that stand as estimated."""
    held = set(ESTIMATES) - {*names, *estimated(study.what_ifs)}
    return _estimated(study, forgetting(study.what_ifs, names), held)


def with_market_view(study: Study, rate: float, *, blend: bool) -> Study:
    """With a yearly rate blended into the book's trend by credibility, or else in its place."""
    if blend:
        return use(study.with_what_ifs(market_trend=rate), "trend")
    return switch_off(study, "trend").with_what_ifs(trend=rate, market_trend=None)


def switch_off(study: Study, *parts: str) -> Study:
    """Without these parts. They stay off when the data change."""
    what_ifs = study.assumptions
    names = [name for part in parts for name in PARTS[part]]
    # An estimate of nothing would otherwise look as if it still stood.
    sources = {n: s._replace(setting="") if n in names else s for n, s in what_ifs.sources.items()}
    off = {name: getattr(WhatIfs(), name) for name in names}
    return study.with_what_ifs(**off, sources=sources)


def following(study: Study, earlier: Study) -> Study:
    """A changed study, with the estimates that stand brought into line with the change.

    An edit, a valuation date or a record left out has them estimated again. A trend only carries
    the cap along. So the price depends on the data and the settings, and not on their order.
    """
    what_ifs = study.assumptions
    if set(ESTIMATES).isdisjoint(estimated(what_ifs)):
        return study
    with suppress(CredcoreError):  # pricing will say what is wrong
        if evidence_key(study) != evidence_key(earlier):
            return _estimated(study, study.what_ifs)
        before = earlier.assumptions
        if what_ifs.trend != before.trend and what_ifs.large_load == before.large_load:
            moved = follow_trend(study.book, study.what_ifs, before.trend)
            names = (*PARTS["large claims"], "sources")
            return study.with_what_ifs(**{name: getattr(moved, name) for name in names})
    return study
