"""Development from two or more valuations: the chain ladder, by the age of the accident.

The share known is a curve in the accident's age, and a row of a triangle is that curve summed over
the cover that had run. Cover that runs between two valuations is therefore no development. On a
regular triangle the links are the volume-weighted ones, with Mack's errors.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.engine.experience.dates import months_later
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.experience.valuation import YEAR, date_of, days_of
from credcore.engine.level.estimates import Pattern, band_ends

_STEPS_A_YEAR = 96
_HEAD_START = 0.02  # years: the curve is straight in log(age + this), between its knots
_SLOWEST_DECAY = 0.7  # of one year's development against that of the year before, in the tail


class _Moves(NamedTuple):
    """Groups of accidents, each seen at two valuations. Times are in years."""

    term: Floats
    first_age: Floats  # from the start of the term
    second_age: Floats
    before: Floats
    after: Floats


def valuations_of(book: Portfolio, column: str = "incurred") -> pd.DataFrame | None:
    """The rows to develop `column` from: single claims, else cells. None with one valuation.

    Risks and periods that the book has lost, as to a back-test, are left out.
    """
    if (rows := book.valuations) is None:
        return None
    periods = [book.periods[period] for period in np.flatnonzero(np.bincount(book.period))]
    # A triangle of the whole book may go back further than the book does.
    of_book = (rows.risk == "") & (days_of(rows.start) < _end_of_record(book))
    kept = of_book | (rows.risk.isin(book.risks) & rows.period.isin(periods))
    rows = rows[kept & rows[column].notna()]
    single = rows.start == rows.end
    return next((part for part in (rows[single], rows[~single]) if part.valued.nunique() > 1), None)


def _end_of_record(book: Portfolio) -> float:
    if book.next_time is None:
        return np.inf
    return (book.next_time - 1970 - book.step / 2) * YEAR


def lists_claims(rows: pd.DataFrame) -> bool:
    """Whether these valuations are of single claims."""
    return bool(rows.start.iloc[0] == rows.end.iloc[0])


def _claim_moves(rows: pd.DataFrame, values: Floats) -> _Moves:
    """By month of accident, for the accidents that had happened by the earlier of two exports."""
    valued, happened = days_of(rows.valued), days_of(rows.start)
    dates, found = np.unique(valued), []
    for first, second in pairwise(dates):
        earlier, later = valued == first, valued == second
        # An export may not reach as far back as the other.
        opens = max(happened[earlier].min(), happened[later].min())
        use = (earlier | later) & (happened <= first) & (happened >= opens)
        month = ((first - happened[use]) * 12 / YEAR).astype(int)
        before, after = (np.bincount(month, (values * at)[use]) for at in (earlier, later))
        age = (np.arange(len(before)) + 1) / 12
        found.append([np.full(len(age), 1 / 12), age, age + (second - first) / YEAR, before, after])
    return _Moves(*np.concatenate(found, axis=1))


def _years(days: Floats) -> Floats:
    """Within two days of a whole month is that month, so that leap years move no factor."""
    months = 12 * days / YEAR
    return np.where(np.abs(months - np.rint(months)) < 0.07, np.rint(months), months) / 12


def _cell_moves(rows: pd.DataFrame, values: Floats) -> _Moves:
    """Summed over the risks that share their dates."""
    cell = rows.groupby(["risk", "period"], observed=True).ngroup().to_numpy()
    start = days_of(rows.start)
    term, age = (_years(days_of(rows[name]) - start + 1) for name in ("end", "valued"))
    order = np.lexsort((age, cell))
    first, second = order[:-1], order[1:]
    paired = (cell[first] == cell[second]) & (age[first] > 0)
    first, second = first[paired], second[paired]
    keys = np.column_stack([start[first], term[first], age[first], age[second]])
    keys, group = np.unique(keys, axis=0, return_inverse=True)
    before, after = (
        np.bincount(group, values[at], len(keys)).astype(float) for at in (first, second)
    )
    return _Moves(keys[:, 1], keys[:, 2], keys[:, 3], before, after)


def _basis(ages: Floats, moves: _Moves) -> Floats:
    """Ages × knots: how far each age is through each stretch of the curve. The outer two go on."""
    oldest = (moves.second_age - np.minimum(moves.term, moves.second_age) / 2).max()
    knots = np.arange(max(round(oldest + 0.5), 2)) + 0.5
    if moves.term.min() < 0.5:
        knots = np.append(0.1, knots)
    clock = np.log(knots + _HEAD_START)
    through = (np.log(ages + _HEAD_START)[:, np.newaxis] - clock[:-1]) / np.diff(clock)
    inner = np.ones(len(knots) - 2)
    return np.clip(through, np.append(-np.inf, 0 * inner), np.append(inner, np.inf))


def _summed(known: Floats, basis: Floats, age: Floats, term: Floats) -> tuple[Floats, Floats]:
    """The curve summed over the cover that has run, and the slopes of that sum's log."""
    steps = np.column_stack([known, known[:, np.newaxis] * basis])
    running = np.vstack([np.zeros(steps.shape[1]), np.cumsum(steps, axis=0)])
    grid = np.arange(len(running)) / _STEPS_A_YEAR
    sums = np.transpose(
        [np.interp(age, grid, each) - np.interp(age - term, grid, each) for each in running.T]
    )
    return sums[:, 0], sums[:, 1:] / sums[:, :1]


def _miss_variances(moves: _Moves, misses: Floats, links: Floats) -> Floats:
    """Mack's σ² for each year of age, times the amount. A lone link has his rule."""
    year = np.maximum(moves.first_age - moves.term / 2, 0).astype(int)
    size = np.maximum(moves.before, 0)
    squares, seen = np.bincount(year, divide(misses**2, size)), np.bincount(year, size > 0)
    sigma = float(np.mean(size * (links - 1) ** 2)) / 4
    variances = np.zeros(len(size))
    measured: list[float] = []
    for each in np.flatnonzero(seen):
        if seen[each] > 1:
            measured.append(sigma := squares[each] / (seen[each] - 1))
        elif len(measured) > 1:
            sigma = min(*measured[-2:], float(divide(measured[-1] ** 2, measured[-2])))
        variances[year == each] = sigma * size[year == each]
    return variances


def _tail(links: Floats) -> float:
    """The log of what is left after these yearly log links, if they keep falling at their pace."""
    later = links[1:] if len(links) > 3 else links  # the first is mostly late reports
    decay = float(np.clip(divide(later[1:].sum(), later[:-1].sum(), 0.5), 0, _SLOWEST_DECAY))
    last = np.mean([links[-1], decay * links[-2]]) if len(links) > 1 else links[-1]
    return float(max(last, 0) * decay / (1 - decay))


def chain_ladder(rows: pd.DataFrame, values: Floats, oldest: float = 0.0) -> Pattern | None:
    """The pattern of `values`, one for each of these rows of `Portfolio.valuations`.

    Its bands reach accidents `oldest` years old at least. None if nothing was valued twice.
    """
    moves = (_claim_moves if lists_claims(rows) else _cell_moves)(rows, values)
    if not (moves.before > 0).any():
        return None
    seen = band_ends(moves.second_age.max())
    ages = (np.arange((seen[-1] / 12 + 1) * _STEPS_A_YEAR) + 0.5) / _STEPS_A_YEAR
    basis = _basis(ages, moves)
    growth: Floats = np.zeros(basis.shape[1])
    for _ in range(40):  # Newton's method, on misses that add up to 0 along each slope
        known = np.exp(basis @ growth)
        first, early = _summed(known, basis, moves.first_age, moves.term)
        second, late = _summed(known, basis, moves.second_age, moves.term)
        slopes, links = late - early, second / first
        misses = moves.after - moves.before * links
        information = slopes.T @ (np.abs(moves.before * links)[:, np.newaxis] * slopes)
        inverse = np.linalg.pinv(information, rcond=1e-7, hermitian=True)
        step = inverse @ slopes.T @ misses
        growth = np.clip(growth + np.clip(step, -0.5, 0.5), -2, 5)
        if np.abs(step).max() < 1e-10:
            break
    variances = _miss_variances(moves, misses, links)
    covariance = inverse @ slopes.T @ (variances[:, np.newaxis] * slopes) @ inverse

    widths = np.diff(seen, prepend=0) / 12
    shares, band_slopes = _summed(known, basis, seen / 12, widths)
    years = np.arange(1, seen[-1] / 12 + 1)
    yearly, yearly_slopes = _summed(known, basis, years, np.ones(len(years)))
    tail = _tail(np.diff(np.log(yearly)))
    ends = band_ends(max(oldest, float(years[-1])))
    fading = 0.5 ** np.arange(1, len(ends) - len(seen) + 1)
    in_tail = np.append(np.ones(len(seen)), fading) * tail
    logs = np.append(np.log(yearly[-1] * widths / shares), 0 * fading) + in_tail
    slopes = np.vstack([yearly_slopes[-1] - band_slopes, np.zeros((len(fading), len(growth)))])
    # No valuation has seen the tail, so its error is as large as itself.
    return Pattern(ends, np.exp(logs), slopes @ covariance @ slopes.T + np.outer(in_tail, in_tail))


def triangle(rows: pd.DataFrame) -> pd.DataFrame:
    """Incurred amounts by period and by months from its start.

    Single claims go by years of accident that end on the latest valuation date.
    """
    origin, start = rows.period, rows.groupby("period", observed=True).start.transform("min")
    if lists_claims(rows):
        happened = days_of(rows.start)
        years = np.arange(-np.ceil((days_of(rows.valued).max() - happened.min()) / YEAR) - 1, 1)
        opens = months_later(days_of(rows.valued).max(keepdims=True) + 1, 12 * years)
        year = np.searchsorted(opens[1:-1], happened, side="right")
        labels = np.array([f"Year to {date_of(day - 1):%b %Y}" for day in opens[1:]])
        origin = pd.Series(labels[year], index=rows.index)
        start = pd.Series(opens[year].astype("datetime64[D]"), index=rows.index)
    months = np.rint(12 * (days_of(rows.valued) - days_of(start) + 1) / YEAR).astype(int)
    table = pd.DataFrame({"start": start, "period": origin, "months": months, "sum": rows.incurred})
    wide = table.groupby(["start", "period", "months"], observed=True)["sum"].sum().unstack()
    return wide.droplevel("start").sort_index(axis="columns")


def implied_ldf(book: Portfolio) -> tuple[float, ...]:
    """Factors at 12, 24, … months to the oldest valuation of `book`; empty if none can be had.

    They are the chain ladder's (Mack, 1993), on uncapped amounts.
    """
    rows = valuations_of(book)
    if rows is None or (pattern := chain_ladder(rows, rows.incurred.to_numpy())) is None:
        return ()
    factors = pattern.yearly.factor.to_numpy()
    factors = np.round(factors[:-1] / factors[-1], 9)
    return tuple(factors.tolist()) if ((factors >= 0.8) & (factors <= 1000)).all() else ()
