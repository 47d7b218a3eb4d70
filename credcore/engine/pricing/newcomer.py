"""Put the record of a risk from outside the book into the book's own terms."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine.assumptions.factor_levels import NOT_GIVEN
from credcore.engine.assumptions.maturity import FIRST_CALENDAR_YEAR, cover_dates
from credcore.engine.errors import LARGEST, CredcoreError, require_between, require_choice
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats
from credcore.engine.pricing.rates import Rates
from credcore.engine.wording import listed


def _times(book: Portfolio, new: Portfolio, notes: list[str]) -> Floats:
    """Where the newcomer's periods fall in the book's time."""
    if set(new.periods) <= set(book.periods):
        return book.times[[book.periods.index(period) for period in new.periods]]
    steps = (new.times - book.times[-1]) / book.step
    if min(new.times[0], book.times[0]) >= FIRST_CALENDAR_YEAR and steps[-1] < 1:
        if abs(new.step / book.step - 1) > 0.25 and len(new.periods) > 1:
            raise CredcoreError(f"The record's {book.words.periods} are not as long as the book's.")
        return book.times[-1] + book.step * np.floor(steps + 1e-6)
    notes.append(
        f"Its latest {book.words.period}, {new.periods[-1]}, is set beside the book's latest, "
        f"{book.periods[-1]}."
    )
    return book.times[-1] - book.step * (new.ages - new.ages[-1])


def _on_periods_of(book: Portfolio, new: Portfolio) -> Portfolio:
    """The newcomers on the book's periods, and on any earlier ones of their own."""
    notes: list[str] = []
    times = _times(book, new, notes)
    nearest = book.times[np.abs(times[:, np.newaxis] - book.times).argmin(axis=1)]
    times = np.where(np.abs(nearest - times) < book.step / 2, nearest, times)
    labels = {
        time: f"{label} (own)" if label in book.periods else label
        for time, label in zip(times, new.periods, strict=True)
    } | dict(zip(book.times, book.periods, strict=True))
    every, starts = np.union1d(book.times, times), new.starts
    moved = new.times[0] >= FIRST_CALENDAR_YEAR and (times != new.times).any()
    if moved and new.valuation.applies:  # maturity goes by the record's own dates
        starts = cover_dates(new).starts
    return replace(
        new,
        periods=tuple(labels[time] for time in every),
        times=every,
        period=np.searchsorted(every, times)[new.period],
        starts=starts,
        next_time=book.priced_time,
        notes=(*new.notes, *notes),
    )


def _recoded(own: pd.Categorical | Floats, books: pd.Categorical | Floats) -> Any:
    """A column of the mix in the book's terms. Levels that the book lacks come after its own."""
    if not isinstance(books, pd.Categorical):
        return pd.to_numeric(pd.Series(own).astype(object), errors="coerce").to_numpy(float)
    spelt = {str(level).casefold(): level for level in books.categories}
    codes, levels = pd.factorize(pd.Series(own))
    texts = [level if isinstance(level, str) else f"{level:.10g}" for level in levels]
    texts = [t if t in books.categories else spelt.get(t.casefold(), t) for t in texts]
    known = pd.Index([*books.categories, *sorted({*texts} - {*books.categories})])
    places = np.append(known.get_indexer(pd.Index(texts)), -1)  # −1 is a blank
    return pd.Categorical.from_codes(places[codes], known)


def _in_terms_of(books: Mix | None, own: Mix | None) -> Mix | None:
    if books is None or own is None:
        return None
    shared = (name for name in own.factors if name in books.factors)
    factors = {name: _recoded(own.factors[name], books.factors[name]) for name in shared}
    return replace(own, factors=factors, manual=None if books.manual is None else own.manual)


def missing_factors(quote: Rates, new: Portfolio) -> list[str]:
    """The rating factors in force in `quote` that the newcomer's record `new` does not give."""
    has = () if new.mix is None else new.mix.factors
    return [factor for factor in quote.trended_experience.factors if factor not in has]


def unknown_levels(quote: Rates, new: Portfolio) -> dict[str, list[str]]:
    """By rating factor: the levels in the record `new` that the book of `quote` lacks."""
    book, found = quote.trended_experience, {}
    mix = _in_terms_of(book.mix, new.mix)
    for factor in book.factors if mix and book.mix else ():
        assert mix is not None
        assert book.mix is not None
        own, books = mix.factors.get(factor), book.mix.factors[factor]
        if isinstance(own, pd.Categorical) and isinstance(books, pd.Categorical):
            found[factor] = own.categories[len(books.categories) :].tolist()
    return {factor: levels for factor, levels in found.items() if levels}


def with_mix(quote: Rates, new: Portfolio, by_level: Mapping[str, float]) -> Portfolio:
    """One newcomer's record `new`, with next period's exposure `by_level`, such as {"Van": 12}.

    The levels are those of the book of `quote`. The record is taken to have had the same shares.
    """
    levels, wanted = quote.next_terms.levels, {n: e for n, e in by_level.items() if e}
    for level, exposure in wanted.items():
        require_choice("A level of the mix", level, list(levels.labels))
        require_between(f"The exposure of {level!r}", exposure, 0, LARGEST)
    if not wanted or levels.book.mix is None:
        return new
    example = levels.example[levels.positions(pd.Index(list(wanted)))]
    exposures, cells = np.array(list(wanted.values()), dtype=float), len(new.ratio)
    rows = levels.book.mix.take(np.tile(example, cells))
    mix = Mix(
        np.repeat(np.arange(cells), len(wanted)),
        np.outer(new.exposure, exposures / exposures.sum()).ravel(),
        {name: rows.factors[name] for name in levels.book.factors},
        rows.manual,
    )
    claims = new.claims and replace(new.claims, row=None)
    coming = np.array([exposures.sum()])
    return replace(new, mix=mix, factors=levels.book.factors, claims=claims, next_exposure=coming)


def _valued_like(book: Portfolio, new: Portfolio) -> Portfolio:
    """On the book's valuation date, unless it has its own, or claims from after the book's."""
    valuation, proposed = book.valuation, book.proposed
    books, own = valuation.date or proposed.date, new.valuation
    later = books is not None and new.proposed.date is not None and new.proposed.date > books
    if own.date is not None:
        valuation = replace(valuation, date=own.date, earned=own.earned)
    elif later and valuation.applies:
        valuation = replace(valuation, date=new.proposed.date)
    dated = new.starts is not None or new.times[0] >= FIRST_CALENDAR_YEAR
    return replace(new, valuation=valuation, proposed=proposed if books and dated else new.proposed)


def like_book(quote: Rates, new: Portfolio) -> Portfolio:
    """The record `new` with the periods, words, valuation and factors of the book of `quote`."""
    book, notes = quote.trended_experience, list(new.notes)
    if missing := missing_factors(quote, new):
        notes.append(f"The record has no {listed(missing)}, so it takes the book's average mix.")
    notes += (
        f"The book has no {factor} called {listed(map(repr, levels))}, so that is rated as an "
        f"average one. Say which of the book's it is like."
        for factor, levels in unknown_levels(quote, new).items()
    )
    lacking = [name for name in book.segments if name not in new.segments]
    if lacking and "segments" in quote.fit.model.ALLOWS_FOR:
        notes.append(f"The record has no {listed(lacking)}, so it takes no segment's experience.")
    unknown: Any = pd.Categorical([NOT_GIVEN] * len(new.risks))
    books = None if missing else book.mix
    mix = _in_terms_of(books, new.mix)
    return replace(
        _on_periods_of(book, _valued_like(book, replace(new, notes=tuple(notes)))),
        factors=() if missing else book.factors,
        mix=mix,
        next_mix=_in_terms_of(books, new.next_mix),
        claims=new.claims and (new.claims if mix else replace(new.claims, row=None)),
        segments={name: new.segments.get(name, unknown) for name in book.segments},
        words=book.words,
        currency=new.currency or book.currency,
    )
