"""Several valuations of each period, the factors that they imply, and a valuation date to offer."""

import re
from dataclasses import dataclass

import numpy as np

from credcore.engine import YEAR, Floats, Ints, Mask, Portfolio, Valuation, date_of, divide
from credcore.reading.cells import Column
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import compact, quote
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.roles.assigning import Roles
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.periods.dates import (
    SECONDS_A_DAY,
    month_end,
    months_on,
    read_dates,
    read_days,
)
from credcore.reading.rows.periods.policy_dates import PolicyDates
from credcore.reading.rows.periods.timeline import Timeline
from credcore.reading.rows.records import Records

_FIRST_YEAR = 1900  # smaller numbers count periods, and are no years
_STATED = (
    r"(?i)\b(?:as (?:at|of)|valued(?: on| at)?|valuation(?: date)?|stand|stichtag|per|au|al|em)"
    r"\W+(\d[\d./-]{5,9}|\d\d?\w* \w+ \d{4}|\w+ \d\d?, \d{4})"
)
_SILENCE = 5  # with this many claims due and none listed, the listing has stopped


@dataclass(frozen=True)
class Triangle:
    """What several valuations say: the day of the latest, and the factors to ultimate."""

    day: float | None
    ldf: tuple[float, ...]


def latest_valuations(
    records: Records,
    roles: Roles,
    line: Timeline,
    dates: PolicyDates | None,
    ledger: Ledger,
    review: Review,
) -> tuple[Records, Triangle | None]:
    """Only the latest valuation of each period, or of each claim."""
    found, claim = roles.particulars[0], roles.keys[0].claim
    columns = [found.valued] if found.valued else []
    if not (columns or records.listing):
        columns = [c for c in found.spare if c in found.dates or evidence.is_whole(c)]
    if not columns or review.chosen.get("repeats") in ("add", "claims", "first"):
        return records, None
    own = np.flatnonzero(records.table == 0)
    rows = records.row[own]
    keys = [records.risk[own], records.period[own], *([claim.labels.codes[rows]] if claim else [])]
    group, _ = compact(evidence.combine(keys))
    if group.max(initial=0) + 1 > 0.9 * len(group):
        return records, None
    for column in columns:
        stage = _stages(column, roles, review)[rows]
        if np.isnan(stage).any():
            continue
        steps, _ = compact(evidence.combine([group, compact(stage)[0]]))
        table = _by_step(records, own, steps, group)
        if _accumulates(table, headed=column is found.valued, alone=steps.max() + 1 == len(steps)):
            break
    else:
        return records, None
    context = f"{quote(column.name)} tells several valuations of each period apart."
    options = {"last": "use the latest valuation", "first": "keep the first row"}
    review.decide("repeats", "last", context, options=options)
    last = np.full(group.max() + 1, -np.inf)
    np.maximum.at(last, group, stage)
    kept = np.ones(len(records.row), bool)
    kept[own] = stage == last[group]
    ledger.leave(records.row[~kept], Why.REVALUED)
    starts = period_starts(line.times)[records.period[own]]
    if dates is not None and not np.isnan(dates.starts[rows]).any():
        starts = dates.starts[rows]
    ages = _ages(stage, starts, is_date=column in found.dates, heading=column.name)
    if ages is None:
        return records.take(kept), None
    losses = np.nan_to_num(records.value[own])
    if records.is_ratio and records.exposure is not None and not records.several_tables:
        losses = losses * np.nan_to_num(records.exposure[own])
    ldf = _chain_ladder(compact(evidence.combine(keys[:2]))[0], ages, losses)
    day = float(stage.max() if column in found.dates else np.max(starts + ages * YEAR - 4))
    if column not in found.dates and not np.isnan(day):
        day = month_end(day)
    return records.take(kept), Triangle(None if np.isnan(day) else day, ldf)


def _stages(column: Column, roles: Roles, review: Review) -> Floats:
    found = roles.particulars[0]
    if column not in found.dates:
        return evidence.numbers(column)
    return read_days(found.table, column, review)


def _by_step(records: Records, own: Ints, steps: Ints, group: Ints) -> Floats:
    """Rows of group, loss and exposure, with a column for each valuation of a group, in order."""
    sizes = np.bincount(steps)
    exposure = np.zeros(len(own)) if records.exposure is None else records.exposure[own]
    sums = [np.bincount(steps, np.nan_to_num(each)) for each in (records.value[own], exposure)]
    return np.array([np.bincount(steps, group) / sizes, *sums])


def _accumulates(table: Floats, *, headed: bool, alone: bool) -> bool:
    """Whether each loss is the one before it revised, and not a further or a different one."""
    group, loss, exposure = table
    follows = group[1:] == group[:-1]
    earlier, later = loss[:-1][follows], loss[1:][follows]
    if not (some := earlier > 0).any():
        return False
    if not headed:
        same = exposure.any() and (exposure[1:] == exposure[:-1])[follows].all()
        steady = np.mean(later[some] >= 0.95 * earlier[some]) > 0.9
        return bool(alone and same and steady and some.sum() >= evidence.ENOUGH)
    return bool(np.mean(later[some] >= 0.8 * earlier[some]) > 0.75)


def _ages(stage: Floats, starts: Floats, *, is_date: bool, heading: str) -> Floats | None:
    """Years from the start of each row's period to its valuation."""
    if is_date:
        ages = (stage - starts + 1) / YEAR
    elif stage.min() > _FIRST_YEAR:
        ages = ((stage - 1969) * YEAR - starts) / YEAR
    else:
        step = np.diff(np.unique(stage)).min()
        if step >= 3 or re.search(r"(?i)month|monat|mois|mes", heading):
            ages = stage / 12
        else:
            parts = 4 if re.search(r"(?i)quart|qtr|trim", heading) else 1
            ages = (stage + 1 if stage.min() == 0 else stage) / parts
    ages = np.rint(12 * ages) / 12
    return ages if (ages > 0).all() and ages.max() < 60 else None


def _chain_ladder(cell: Ints, ages: Floats, losses: Floats) -> tuple[float, ...]:
    """Volume-weighted factors at 12, 24, … months, taking the oldest valuation as ultimate."""
    whole = ages % 1 == 0
    if len(np.unique(ages[whole])) > 1:
        cell, ages, losses = cell[whole], ages[whole], losses[whole]
    year = np.ceil(ages).astype(int) - 1
    shape = (cell.max() + 1, year.max() + 1)
    age, loss = np.zeros(shape), np.zeros(shape)
    np.maximum.at(age, (cell, year), ages)
    latest = ages == age[cell, year]
    np.add.at(loss, (cell[latest], year[latest]), losses[latest])
    both = (age[:, 1:] > 0) & (age[:, :-1] > 0)
    before = loss[:, :-1] * both
    # In its first months a period has only earned a part of its losses.
    earned = np.clip(age[:, :-1], 0, 1)
    after = (loss[:, 1:] * both * earned).sum(axis=0)
    seen = np.flatnonzero(before.sum(axis=0) > 0)
    if not len(seen) or seen[0] > 0 or (np.diff(seen) > 1).any():
        return ()
    to_ultimate = np.cumprod((after[seen] / before.sum(axis=0)[seen])[::-1])[::-1]
    if not ((to_ultimate >= 0.8) & (to_ultimate <= 1000)).all():
        return ()
    at = [max(1.0, float(own[own > 0].mean())) for own in age.T[: len(seen) + 1]]
    shares = np.interp(np.arange(1, len(seen) + 1), at, [*(1 / to_ultimate), 1])
    return tuple(float(factor) for factor in 1 / shares)


def proposed(book: Portfolio, roles: Roles, triangle: Triangle | None, review: Review) -> Valuation:
    """What the file suggests: a date that it states, or that at which its experience stops."""
    day = triangle.day if triangle else None
    if day is None and book.times[0] > _FIRST_YEAR:
        day = _stated(roles, review) or _last_claim(book) or _last_renewal(book)
    earned = says("".join(review.roles.get("exposure", ())), "earned")
    if day is not None and not earned:
        earned = _looks_earned(book, day)
    ldf = triangle.ldf if triangle else ()
    if ldf:
        review.note(
            "The valuations imply development factors to ultimate of "
            f"{', '.join(f'{factor:.4g}' for factor in ldf)}, with no tail beyond the oldest. "
            "They apply only if given as the development factors (ldf)."
        )
    return Valuation(None if day is None else date_of(day), ldf, earned)


def period_starts(times: Floats) -> Floats:
    """The day on which each period starts by its label; NaN if the labels are no dates."""
    days = np.floor(12 * (times - 1970) + 1e-6).astype("datetime64[M]").astype("datetime64[D]")
    return np.where((times > _FIRST_YEAR) & (times < 3000), days.astype(float), np.nan)


def _cover(book: Portfolio) -> tuple[Floats, Floats]:
    if book.starts is not None and book.ends is not None:
        return book.starts, book.ends
    starts = period_starts(book.times)
    return starts[book.period], months_on(starts, round(12 * book.step))[book.period] - 1


def _stated(roles: Roles, review: Review) -> float | None:
    texts = []
    for found in roles.particulars:
        if found.valued in found.dates and found.valued:
            texts += list(set(found.valued.examples))
        texts += [date for title in found.table.titles for date in re.findall(_STATED, title)]
    days = read_dates(texts, review, exact=True, ask=False) if texts else np.zeros(0)
    return float(np.nanmax(days)) if np.isfinite(days).any() else None


def _last_claim(book: Portfolio) -> float | None:
    details = book.claims.details if book.claims else None
    if details is None or "date" not in details:
        return None
    dates = details["date"].to_numpy()
    if not len(dates := dates[~np.isnat(dates)]):
        return None
    days = dates.astype("datetime64[s]", copy=False).view(np.int64) // SECONDS_A_DAY
    day, ends = month_end(days.max()), _cover(book)[1]
    if book.starts is None and days.max() > np.nanmax(ends):
        return None  # the years do not start when their labels do
    left = np.clip(np.nan_to_num(ends - day), 0, YEAR) @ book.exposure
    latest = book.exposure[book.last_cell[book.lengths > 0]].sum()
    due = (days > day - YEAR).sum() * left / (YEAR * latest)
    return day if due >= _SILENCE else None


def _last_renewal(book: Portfolio) -> float | None:
    """Where risks renew all year round, the file stops between the last renewal and the next."""
    if book.starts is None or book.ends is None:
        return None
    latest = float(np.nanmax(book.starts))
    last = book.last_cell[book.lengths > 0]
    waiting: Mask = (book.period[last] < book.period.max()) & (book.ends[last] >= latest)
    if waiting.sum() >= 2 and book.ends[last][waiting].min() - latest <= 100:
        return float(book.ends[last][waiting].min())
    # Or all have renewed, and those that did so last have had little time for losses.
    young, old = book.starts > latest - YEAR / 2, book.ends < latest
    if len(np.unique(book.starts[young])) < 3 or young.sum() < 5:
        return None
    losses, size = book.ratio * book.exposure, len(book.risks)
    usual = divide(*(np.bincount(book.risk, own * old, size) for own in (losses, book.exposure)))
    expected = book.exposure[young] @ usual[book.risk[young]]
    return month_end(latest) if losses[young].sum() < 0.4 * expected else None


def _looks_earned(book: Portfolio, day: float) -> bool:
    """Whether the exposure of unfinished periods falls short of the last by the time to run."""
    starts, ends = _cover(book)
    share = np.clip((day - starts + 1) / (ends - starts + 1), 0, 1)
    young = np.flatnonzero((share[1:] < 0.8) & (share[1:] > 0) & (np.diff(book.risk) == 0)) + 1
    if not len(young):
        return False
    now, before = book.exposure[young].sum(), book.exposure[young - 1]
    return bool(abs(now - before @ share[young]) < abs(now - before.sum()) / 2)
