"""Quote a risk from outside the book, against the book's own parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine.assumptions.maturity import FIRST_CALENDAR_YEAR, cover_dates
from credcore.engine.assumptions.what_ifs import WHAT_IFS, WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats
from credcore.engine.pricing.adjusting import prepare
from credcore.engine.pricing.quoting import Quote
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
    if moved and book.valuation.applies:  # maturity goes by the record's own dates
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


def _like_book(book: Portfolio, new: Portfolio, like: int) -> Portfolio:
    """With the book's words, valuation and rating factors, and any segment that it lacks."""
    has, notes = () if new.mix is None else new.mix.factors, new.notes
    if missing := [factor for factor in book.factors if factor not in has]:
        notes += (f"The record has no {listed(missing)}, so it takes the book's average mix.",)
    each = np.full(len(new.risks), like)
    return replace(
        _on_periods_of(book, replace(new, notes=notes)),
        valuation=book.valuation,
        factors=() if missing else book.factors,
        mix=None if missing else new.mix,
        next_mix=None if missing else new.next_mix,
        claims=new.claims and (replace(new.claims, row=None) if missing else new.claims),
        segments={name: new.segments.get(name, of[each]) for name, of in book.segments.items()},
        words=book.words,
        currency=new.currency or book.currency,
    )


def quote_newcomers(
    quote: Quote, new: Portfolio, own: WhatIfs | None = None, *, like: int = 0
) -> Quote:
    """Price risks from outside a book as the book's own are priced, without informing it.

    Parameters
    ----------
    quote : Quote
        Of the book. Its model, relativities, load and what-ifs apply.
    new : Portfolio
        The newcomers' record.
    own : WhatIfs, optional
        Their own valuation date, and the decisions about them, such as next period's exposure.
    like : int
        The position of a risk of the book whose segments they take, if their file names none.

    Returns
    -------
    Quote
        Of the newcomers alone. A risk with the record of one in the book gets that one's price.
    """
    own = own or WhatIfs()
    if quote.applied_what_ifs.claim_cap is not None and new.claims is None:
        # It would pay for its own large claims, and the load on top.
        quote = quote.repriced(quote.what_ifs.without("claim_cap"))
        note = "Its single claims are not known, so it is priced with no cap on claims."
        new = replace(new, notes=(*new.notes, note))
    new = _like_book(quote.trended_experience, new, like)
    decided = {name: getattr(own, name) for name, each in WHAT_IFS.items() if each.by_risk}
    what_ifs = replace(quote.applied_what_ifs, valued=own.valued, factors=None, **decided)
    prepared = prepare(new, quote.fit.options, what_ifs, basis=quote.prepared)
    return Quote(prepared, what_ifs, quote)


def sample_record(book: Portfolio) -> str:
    """Rows to type over: three periods of a smallish risk that is worse than the book."""
    exposure = float(np.median(book.exposure[:: 1 + len(book.exposure) // 1000]))
    losses = (float(book.sums.centre) * exposure * multiple for multiple in (1.1, 1.9, 1.2))
    rows = zip(book.periods[-3:], losses, strict=False)
    return "Period\tLosses\tExposure\n" + "\n".join(
        f"{period}\t{float(f'{loss:.3g}'):.12g}\t{float(f'{exposure:.2g}'):.12g}"
        for period, loss in rows
    )


def segment_members(book: Portfolio) -> dict[str, int]:
    """One risk from each of the narrowest segments, by the segment's full name."""
    first = pd.DataFrame(book.segments).drop_duplicates()
    return {" / ".join(names): risk for risk, *names in first.itertuples()}
