"""Tell the rows of experience from the totals, notes and spare rows around them."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pyarrow.compute as pc

from credcore.reading.cells import BLANK, MISSING, NUMBER, Column, Labels
from credcore.reading.headings import ONLY_TOTAL, TOTAL, TOTAL_WORDS
from credcore.reading.keys import Keys
from credcore.reading.ledger import Why, filled_down
from credcore.reading.review import Review
from credcore.reading.roles import Measures
from credcore.reading.texts import anywhere, matches, quote
from credcore.sums import Floats, Ints, Mask


def labelled(labels: Labels, pattern: str = TOTAL) -> Mask:
    """Which distinct labels speak of a total."""
    if not anywhere(labels.texts, f"(?i){TOTAL_WORDS}"):
        return np.zeros(len(labels.texts), bool)
    return matches(labels.texts, pattern)


def _any(masks: list[Mask], size: int) -> Mask:
    return reduce(np.logical_or, masks, np.zeros(size, bool))


def sort_rows(keys: Keys, measures: Measures) -> tuple[Keys, np.ndarray]:
    """The keys with their gaps filled, and for each row the reason, if any, to leave it out."""
    table, size = keys.table, len(keys.table)
    why = np.zeros(size, np.int8)
    figures = [pick.column for pick in measures.picks.values() if pick.table is table]
    columns = [*keys.segment, *keys.risk, *keys.period]
    totals = {c: c.labels.spread(labelled(c.labels)) for c in columns}
    worded = _any(list(totals.values()), size)
    said = _any([column.kinds != BLANK for column in figures], size)
    unnamed = ~_any([~c.labels.blank for c in keys.risk], size)
    if (
        said.all()
        and not worded.any()
        and not any(c.labels.blank.any() for c in columns)
        and not table.across
    ):
        return keys, why

    def leave(rows: Mask, reason: Why) -> None:
        why[rows & (why == Why.USED)] = reason

    unlabelled = ~_any([~c.labels.blank for c in columns if c.name != table.across], size)
    leave(unlabelled & ~said, Why.EMPTY)
    if table.across:
        leave(*_spare_and_remarks(keys, said, worded))
        leave(~said & _spare(keys, said), Why.NO_FIGURES)
    else:
        leave(_sums_up(figures, unlabelled & said, said & ~worded), Why.TOTAL)
        leave(
            _remarks(
                sum((c.kinds >= MISSING).astype(int) for c in table.columns),
                why == Why.EMPTY,
                worded,
            ),
            Why.REMARK,
        )
        # With a period column, a row without any label is a subtotal and not one more period.
        open_rows = (why == Why.USED) & ~worded & (~unlabelled if keys.period else said)
        dated = (
            open_rows & _any([~c.labels.blank for c in keys.period[-1:]], size)
            if keys.period
            else open_rows
        )
        named = open_rows & ~unnamed & said
        keys = replace(
            keys,
            risk=[filled_down(c, dated) for c in keys.risk],
            segment=[filled_down(c, open_rows | ~unnamed) for c in keys.segment],
            period=[
                filled_down(c, dated if c is not keys.period[-1] else named) for c in keys.period
            ],
        )
        unnamed = ~_any([~c.labels.blank for c in keys.risk], size)
    undated = _any([c.labels.blank for c in keys.period], size)
    summed = _any([c.labels.spread(labelled(c.labels)) for c in keys.period], size)
    summed |= _any(
        [c.labels.spread(labelled(c.labels, ONLY_TOTAL)) for c in keys.risk if len(keys.risk) > 1],
        size,
    )
    leave(summed | (worded & (undated | unnamed) & said), Why.TOTAL)
    numbers = _any([column.kinds == NUMBER for column in figures], size)
    leave(
        (undated | unnamed) & ~numbers if keys.period else ~said,
        Why.EMPTY if table.across else Why.NO_FIGURES,
    )
    leave(unnamed, Why.NO_NAME)
    leave(undated, Why.NO_PERIOD)
    return keys, why


def _grid(keys: Keys, cells: np.ndarray) -> np.ndarray:
    """The cells of a wide table as they stood: a row here for each of its columns."""
    assert keys.table.across
    return cells.reshape(len(keys.table[keys.table.across].labels.texts), -1)


def _spare(keys: Keys, said: Mask) -> Mask:
    """Cells of a row of a wide table that holds no figure at all."""
    grid = _grid(keys, said)
    return np.broadcast_to(
        ~grid.any(axis=int(keys.table.by_risk), keepdims=True), grid.shape
    ).ravel()


def _spare_and_remarks(keys: Keys, said: Mask, worded: Mask) -> tuple[Mask, Why]:
    counts = _grid(keys, keys.table.columns[-1].kinds >= MISSING).sum(axis=0)
    empty = ~_grid(keys, said | ~keys.table.columns[0].labels.blank).any(axis=0)
    remarks = _remarks(counts, empty, _grid(keys, worded).all(axis=0))
    # A new risk may have one figure too, but that stands in a late period.
    late = _grid(keys, keys.table.columns[-1].kinds == NUMBER)
    remarks &= ~late[-1] | (len(late) < 2)
    return np.tile(remarks, len(late)), Why.REMARK


def _remarks(figures: Ints, empty: Mask, totals: Mask) -> Mask:
    """Lines with one figure at most, such as 'Collective mean 433', set off under the table."""
    remarks = np.zeros(len(figures), bool)
    full = np.flatnonzero(figures > 1)
    if len(full) >= (figures == 1).sum() / 2 and len(full) > 1:
        breaks = np.flatnonzero((empty | totals)[full[-1] :])
        if len(breaks):
            remarks[full[-1] + breaks[0] + 1 :] = True
    return remarks & ~totals


def _sums_up(figures: list[Column], unlabelled: Mask, others: Mask) -> Mask:
    """Rows without any label whose figure is the sum of all the rows above."""
    found = np.zeros(len(others), bool)
    for column in figures if unlabelled.any() else ():
        for values in (
            [part[column.data] for part in column.pool.numbers] if column.pool else [column.data]
        ):
            values = np.nan_to_num(values) * others
            above = np.cumsum(values) - values
            found |= (
                unlabelled
                & (np.cumsum(values != 0) > 3)
                & (values != 0)
                & np.isclose(values, above, rtol=1e-4, atol=0)
            )
    return found


def total_risks(labels: Labels, sizes: Floats | None, review: Review) -> Mask:
    """Which names are totals of the others. A risk may itself be called Total, so the sums decide.

    `sizes` holds each row's exposure, or its loss, or is None when only ratios are known.
    """
    worded = labelled(labels)
    if not worded.any():
        return worded
    codes, texts = labels
    bare = labelled(labels, ONLY_TOTAL)
    rest = pc.utf8_trim(pc.replace_substring_regex(texts, TOTAL, ""), " :-()")
    found = worded & pc.is_in(rest, texts).to_numpy(zero_copy_only=False)  # 'Fleet 1 Total'
    found |= bare & ~matches(texts, r"(?i)^(total|all|sum|mean|soma|suma|alle|portfolio)$")
    totals = np.bincount(codes, np.nan_to_num(sizes), len(texts)) if sizes is not None else None
    if totals is not None:
        first = np.full(len(texts), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        order = np.argsort(first)
        marks = np.flatnonzero(worded[order])
        plain = np.append(0, np.cumsum((totals * ~worded)[order]))
        runs = np.diff(plain[np.concatenate([[0], marks, [len(order)]])])
        own = totals[order[marks]]
        for others in (runs[:-1], runs[1:], plain[-1], totals.sum() - own):
            found[order[marks]] |= np.isclose(own, others, rtol=2e-3, atol=0) & (own != 0)
        found |= bare & ((totals == 0) | matches(texts, "(?i)^mean$"))
    for position in np.flatnonzero(bare & ~found)[:5]:
        small = totals is not None and totals[position] < totals[~found].max()
        default = "skip" if totals is None else "keep" if small else None
        context = f"{quote(texts[position])} reads like a total" + (
            "." if totals is None else ", yet it is not the sum of the other rows."
        )
        found[position] = review.decide("totals", default, context) == "skip"
    if found.any():
        if (
            review.decide(
                "totals", "skip", "Names that read like totals of the other rows.", routine=True
            )
            == "keep"
        ):
            return found & ~bare
    return found
