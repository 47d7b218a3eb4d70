"""Prospects: risks that are priced with a book, and kept with it, without informing it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk.study.study import Study
from credcore.engine import (
    FIRST_CALENDAR_YEAR,
    CredcoreError,
    Portfolio,
    Valuation,
    missing_factors,
)
from credcore.reading import Reading
from credcore.reading.upload import Upload

MOST_PROSPECTS = 500
_OF_THE_BOOK = ("earned", "only", "accept")  # what its recipe says of no other file


def reading_of(study: Study, upload: Upload) -> Reading:
    """Files read by the book's recipe, or, where their columns are others, as any upload is."""
    recipe = {name: value for name, value in study.recipe.items() if name not in _OF_THE_BOOK}
    factors = list(study.quote.trended_experience.factors)
    for choices in filter(None, (recipe, {"factor": factors} if factors else {})):
        if (reading := Reading(upload, choices)).book is not None:
            return reading
    return Reading(upload, {})


def matched(study: Study, record: Portfolio) -> Portfolio:
    """With the book's name on a column of the mix that has a rating factor's levels."""
    mix, books = record.mix, study.original.mix
    if mix is None or books is None:
        return record

    def levels(column: Any) -> set[str]:
        return {str(level).casefold() for level in getattr(column, "categories", ())}

    factors = dict(mix.factors)
    for factor in missing_factors(study.quote, record):
        spare = (name for name in factors if name not in books.factors)
        alike = [name for name in spare if levels(factors[name]) & levels(books.factors[factor])]
        if len(alike) == 1:
            factors[factor] = factors.pop(alike[0])
            record = replace(record, notes=(*record.notes, f"Read {alike[0]!r} as {factor!r}."))
    return replace(record, mix=replace(mix, factors=factors), factors=())


def named(record: Portfolio, name: str) -> Portfolio:
    """A record of one risk under this label."""
    if not (name := name.strip()):
        raise CredcoreError(f"Give the new {record.words.risk} a name.")
    return replace(record, risks=pd.Index([name], dtype="str"))


def rated_as(record: Portfolio, factor: str, alike: Mapping[str, str]) -> Portfolio:
    """With these levels of a rating factor taken as others, such as {"Minibus": "Van"}."""
    assert record.mix is not None
    levels = pd.Series(record.mix.factors[factor]).astype(object)
    column = pd.Categorical(levels.map(lambda level: alike.get(level, level)))
    mix = replace(record.mix, factors=record.mix.factors | {factor: column})
    notes = (f"Its {factor} {level!r} is rated as {like!r}." for level, like in alike.items())
    return replace(record, mix=mix, notes=(*record.notes, *notes))


def label_for(study: Study, label: str) -> str:
    """The label that a prospect is kept under: its own, unless the book has a risk with it."""
    while label in study.original.risks:
        label = f"{label} (prospect)"
    return label


def _dated(study: Study, record: Portfolio) -> Portfolio:
    """With the valuation date that it is priced on, which a newer export must not move."""
    has_dates = record.starts is not None or record.times[0] >= FIRST_CALENDAR_YEAR
    if record.valuation.date is not None or not has_dates:
        return record
    used = study.quote.for_prospects(record).trended_experience.valuation
    return replace(record, valuation=Valuation(used.date, earned=used.earned))


def add_prospects(study: Study, record: Portfolio) -> Study:
    """With each risk of `record` as a prospect, in place of any that has its label.

    One that the book cannot price is refused.
    """
    kept, added = {each.risks[0]: each for each in study.prospects}, []
    if len(kept) + len(record.risks) > MOST_PROSPECTS:
        raise CredcoreError(
            f"A book may keep {MOST_PROSPECTS} prospects, and this record has "
            f"{len(record.risks):,} {record.words.risks}."
        )
    record = _dated(study, record)
    words, currency = study.original.words, record.currency or study.original.currency
    for position in np.flatnonzero(record.lengths).tolist():
        added.append(label := label_for(study, record.risks[position]))
        alone = record.only(np.arange(len(record.risks)) == position)
        kept[label] = replace(named(alone, label), words=words, currency=currency, valuations=None)
    changed = replace(study, prospects=tuple(kept.values())).reusing(study)
    for label in added:
        changed.holding(label).quote.amount  # noqa: B018
    return changed


def joining(study: Study, alone: Study) -> tuple[Study, str]:
    """A book's study with a lone risk, and what was decided about it, as a prospect; its label.

    The risk keeps its valuation date, and takes every other assumption from the book.
    """
    record = alone.original.only(alone.original.lengths > 0)
    record = replace(record, valuation=alone.what_ifs.valuation(record.valuation))
    label = label_for(study, record.risks[0])
    made = (replace(d, key=(label, *d.key[1:])) for d in alone.in_force if d.risk in record.risks)
    return add_prospects(study, matched(study, record)).decide(*made), label


def remove_prospect(study: Study, label: str) -> Study:
    """Without this prospect, and all that was decided about it."""
    if label not in study.prospect_studies:
        return study
    prospects = tuple(each for each in study.prospects if each.risks[0] != label)
    decisions = tuple(each for each in study.decisions if each.risk != label)
    return replace(study, prospects=prospects, decisions=decisions).reusing(study)


def with_prospects(study: Study, table_of: Callable[[Study], pd.DataFrame]) -> pd.DataFrame:
    """The book's table, with that of each prospect beneath it."""
    tables = [table_of(each) for each in (study, *study.prospect_studies.values())]
    if len(tables) == 1:
        return tables[0]
    table = pd.concat(tables)
    flags = {str(name) for each in tables for name in each.select_dtypes(bool)}
    marks = {name: table[name].eq(True) for name in flags}
    return table.assign(**marks | {"prospect": np.arange(len(table)) >= len(tables[0])})
