"""A prospect typed in from a claims experience form."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk.study.study import Study
from credcore.engine import (
    FIRST_CALENDAR_YEAR,
    LARGEST,
    Claims,
    CredcoreError,
    Floats,
    Portfolio,
    Valuation,
    capital,
    date_of,
    day,
    day_number,
    first_day,
    listed,
    months_later,
    number,
    require_between,
    with_mix,
)
from credcore.reading.notation.numerals import typed_number

FIGURES = ("exposure", "claims", "paid", "outstanding")
_ROWS = 5
_TYPED = "Typed in from a claims experience form."


@dataclass(frozen=True, eq=False)
class Form:
    """What a broker's form says. A row of `years` or of `large` with no figures is skipped.

    Their figures may be text, such as "£31,000".

    Attributes
    ----------
    years : DataFrame
        `period`, then FIGURES. Where the book goes by calendar years, `period` is the year in which
        that cover started; otherwise it is one of the book's periods.
    large : DataFrame or None
        `period` and `incurred` of each large loss, which `years` includes. None if not known.
    starts, valued : date or None
        The first day of the cover being priced, and the day on which the losses were valued.
    mix, next_exposure
        Next period's exposure by the book's levels, or in all. With neither it is the latest.
    excess : float or None
        That the losses are net of.
    columns : dict
        What describes it, such as {"Broker": "Hale & Co"}.
    """

    name: str
    years: pd.DataFrame
    large: pd.DataFrame | None = None
    starts: datetime.date | None = None
    valued: datetime.date | None = None
    mix: Mapping[str, float] = field(default_factory=dict)
    next_exposure: float | None = None
    excess: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


def goes_by_years(book: Portfolio) -> bool:
    """Whether the book's periods are calendar or policy years, so that a form has dates."""
    return bool(book.times[0] >= FIRST_CALENDAR_YEAR and abs(book.step - 1) < 0.01)


def no_large_losses() -> pd.DataFrame:
    """The list of large losses, empty."""
    return pd.DataFrame({"period": pd.Series(dtype="str"), "incurred": pd.Series(dtype=float)})


def blank_form(study: Study) -> Form:
    """With the latest periods and the book's own dates, and no figures."""
    quote, book = study.quote, study.original
    periods, starts = list(book.periods[-_ROWS:]), None
    if goes_by_years(book):
        due = first_day(np.array([book.priced_time]))
        if quote.terms.renews is not None and quote.live.any():
            due = quote.terms.renews[quote.live]
        starts = date_of(due.min())
        periods = [str(year) for year in range(starts.year - _ROWS, starts.year)]
    years = pd.DataFrame({"period": periods} | dict.fromkeys(FIGURES, np.nan))
    return Form(
        "", years, None, starts, quote.trended_experience.valuation.date if starts else None
    )


def was_typed(record: Portfolio) -> bool:
    """Whether a prospect came from a form, and not from files."""
    return _TYPED in record.notes


def form_of(study: Study, label: str) -> Form:
    """The form that a prospect was typed into."""
    record = study.holding(label).original
    counts = np.nan if record.counts is None else record.counts
    figures = zip(FIGURES, (record.exposure, counts, record.paid, record.reserves), strict=True)
    form = Form(
        label,
        pd.DataFrame({"period": record.periods, **dict(figures)}),
        starts=None if record.ends is None else date_of(record.ends[-1] + 1),
        valued=record.valuation.date,
        next_exposure=None if record.next_exposure is None else float(record.next_exposure[0]),
        excess=None if record.excess is None else float(record.excess[-1]),
        columns={name: str(column[0]) for name, column in record.segments.items()},
    )
    if (claims := record.claims) is not None:
        periods = pd.Index(record.periods)[claims.cell]
        form = replace(form, large=pd.DataFrame({"period": periods, "incurred": claims.amount}))
    if record.mix is None:
        return form
    own = [each.identity for each in study.decisions if each.risk == label]
    as_typed = study.undo(*own).holding(label).quote.next_terms.snapshot(0)
    return replace(form, mix=as_typed["mix"])


def _figure(cell: Any, what: str) -> float:
    try:
        return typed_number(cell) if isinstance(cell, str) else np.nan if pd.isna(cell) else cell
    except CredcoreError as error:
        raise CredcoreError(f"In {what}, {error}") from None


def _filled(table: pd.DataFrame, figures: list[str], what: str, word: str) -> pd.DataFrame:
    rows = table[table[figures].notna().any(axis=1)]
    rows = rows.assign(**{n: np.array([_figure(c, what) for c in rows[n]], float) for n in figures})
    rows = rows.assign(period=rows.period.astype("str").fillna("").str.strip())
    if (rows.period == "").any():
        raise CredcoreError(f"A row of {what} has figures but no {word}.")
    return rows


def _years(book: Portfolio, form: Form) -> pd.DataFrame:
    """The rows that have figures, checked, oldest first, each with its `time`."""
    words = book.words
    rows = _filled(form.years, list(FIGURES), "the record", words.period)
    if rows.empty:
        raise CredcoreError(
            f"Give the {words.exposure} and the losses of one {words.period} at least."
        )
    if len(twice := rows.period[rows.period.duplicated()]):
        raise CredcoreError(f"{capital(words.period)} {twice.iloc[0]} is given twice.")
    times = []
    for period, exposure, claims, paid, outstanding in rows[["period", *FIGURES]].to_numpy():
        if not exposure > 0:
            raise CredcoreError(
                f"Give the {words.exposure} of {period}, above 0, or clear its row."
            )
        if np.isnan(paid) and not outstanding > 0 and claims != 0:
            raise CredcoreError(f"Give the losses of {period}: 0 if it had none.")
        require_between(f"The number of claims in {period}", np.nan_to_num(claims), 0, LARGEST)
        require_between(f"What is outstanding for {period}", np.nan_to_num(outstanding), 0, LARGEST)
        if form.starts is None:
            times.append(book.times[book.period_position(period)])
        elif period.isascii() and period.isdigit() and 1900 <= int(period) < form.starts.year:
            times.append(float(period))
        else:
            raise CredcoreError(
                f"{period!r} must be the year in which that cover started, such as "
                f"{form.starts.year - 1}: the new cover starts on {day(form.starts)}."
            )
    return rows.assign(time=times).sort_values("time")


def _dated(record: Portfolio, starts: datetime.date, valued: datetime.date | None) -> Portfolio:
    first = np.full(len(record.times), day_number(starts))
    begins, ends = (months_later(first, 12 * (record.times - starts.year + n)) for n in (0, 1))
    if valued is not None and day_number(valued) < begins[-1]:
        raise CredcoreError(
            f"The losses are valued on {day(valued)}, before the cover of {record.periods[-1]} "
            f"started on {day(date_of(begins[-1]))}."
        )
    return replace(record, starts=begins, ends=ends - 1, valuation=Valuation(valued))


def _with_large(record: Portfolio, large: pd.DataFrame, losses: Floats) -> Portfolio:
    rows = _filled(large, ["incurred"], "large losses", record.words.period)
    cell, amount = pd.Index(record.periods).get_indexer(pd.Index(rows.period)), rows.incurred
    if (cell < 0).any():
        raise CredcoreError(
            f"A large loss is in {rows.period.iloc[cell.argmin()]}, but the record has only "
            f"{listed(record.periods)}."
        )
    for each in amount:
        require_between("A large loss", each, 0, LARGEST, closed=False)
    rest = losses - np.bincount(cell, amount, len(losses))
    if (short := (rest < -1e-9 * np.abs(losses)) & (rest < losses)).any():
        at = int(short.argmax())
        raise CredcoreError(
            f"The large losses of {record.periods[at]} come to {number(losses[at] - rest[at])}, "
            f"more than its paid and outstanding of {number(losses[at])}, which must include them."
        )
    return replace(record, claims=Claims(cell, amount.to_numpy(float)), unlisted=rest)


def _require_start(study: Study, record: Portfolio, starts: datetime.date) -> None:
    """A record is priced for its first renewal still to come, which must be the form's."""
    renews = study.quote.for_prospects(record).terms.renews
    if renews is None or date_of(renews[0]) == starts:
        return
    if record.times[-1] < starts.year - 1:
        raise CredcoreError(
            f"The new cover starts on {day(starts)}, so give the figures for {starts.year - 1} too."
        )
    raise CredcoreError(
        f"The book is already past {day(starts)}. Give a later start, or losses that were valued "
        "before that day."
    )


def record_of(study: Study, form: Form) -> Portfolio:
    """The form as a record of one risk, for `add_prospects`. A fault in it is named."""
    book = study.original
    rows = _years(book, form)
    exposure, claims = rows.exposure.to_numpy(), rows.claims.to_numpy()
    paid, outstanding = (np.nan_to_num(rows[name].to_numpy()) for name in ("paid", "outstanding"))
    if 0 < np.isnan(claims).sum() < len(claims):
        raise CredcoreError(
            f"Give the number of claims for every {book.words.period}, or for none."
        )
    segments: dict[str, Any] = {n: pd.Categorical([t]) for n, t in form.columns.items() if t}
    record = Portfolio(
        risks=pd.Index([form.name.strip() or f"New {book.words.risk}"], dtype="str"),
        periods=tuple(rows.period),
        times=rows.time.to_numpy(),
        risk=np.zeros(len(rows), np.intp),
        period=np.arange(len(rows)),
        ratio=(paid + outstanding) / exposure,
        exposure=exposure,
        counts=None if np.isnan(claims).any() else claims,
        paid=paid,
        reserves=outstanding,
        excess=None if form.excess is None else np.full(len(rows), float(form.excess)),
        next_exposure=np.array([form.next_exposure], float) if form.next_exposure else None,
        segments=segments,
        words=book.words,
        notes=(_TYPED,),
    )
    if form.starts is not None:
        record = _dated(record, form.starts, form.valued)
    if form.large is not None:
        record = _with_large(record, form.large, paid + outstanding)
    record = with_mix(study.quote, record, form.mix)
    if form.starts is not None:
        _require_start(study, record, form.starts)
    return record
