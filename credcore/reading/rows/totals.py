"""Totals and subtotals. A risk may itself be called Total, so where they can the sums decide."""

import numpy as np
import pyarrow.compute as pc

from credcore.engine import Floats, Mask, first_rows
from credcore.reading.cells import Column, Labels
from credcore.reading.notation.headings import ONLY_TOTAL, TOTAL, TOTAL_WORDS
from credcore.reading.notation.texts import anywhere, matches, quote
from credcore.reading.review import Review

_ROUNDING = 2e-3  # of figures that are shown rounded
_SUBTOTAL = r"(?i)\S ((sub)?totaa?l|average|ergebnis|mittelwert)$"  # as a spreadsheet labels them
_ALSO_NAMES = r"(?i)^(total|all|sum|soma|suma|somme|alle|portfolio|combined|ensemble)$"


def labelled(labels: Labels, pattern: str = TOTAL) -> Mask:
    """Which distinct labels speak of a total."""
    if not anywhere(labels.texts, f"(?i){TOTAL_WORDS}"):
        return np.zeros(len(labels.texts), bool)
    return matches(labels.texts, pattern)


def _close(values: Floats, sums: Floats) -> Mask:
    return np.isclose(values, sums, rtol=_ROUNDING, atol=0) & (values != 0)


def unlabelled_totals(figures: list[Column], unlabelled: Mask, rows: Mask) -> Mask:
    """A last row that is the sum of all the others, or of its group in every group."""
    found = np.zeros(len(rows), bool)
    at = np.flatnonzero(rows)
    if len(at) < 4 or not unlabelled[at].any():
        return found
    for column in figures:
        for spelled in column.pool.numbers if column.pool else [None]:
            values = np.nan_to_num(column.data[at] if spelled is None else spelled[column.data[at]])
            sums = values.sum() - values[-1]
            grand = bool(
                unlabelled[at[-1]] and _close(values[-1:], np.array([sums, sums / 2])).any()
            )
            found[at[-1]] |= grand
            starts = np.flatnonzero(~unlabelled[at[: len(at) - grand]])
            if len(starts) > 1:
                ends = np.append(starts[1:], len(at) - grand) - 1
                groups = np.add.reduceat(values[: len(at) - grand], starts) - values[ends]
                if (ends - starts > 1).all() and _close(values[ends], groups).all():
                    found[at[ends]] = True
    return found


def total_risks(labels: Labels, sizes: Floats, review: Review, *, ratios: bool) -> Mask:
    """Which names are totals of the others.

    `sizes` holds each row's exposure, or else its loss. `ratios` says that they need not add up.
    """
    worded = labelled(labels)
    if not worded.any():
        return worded
    codes, texts = labels
    bare = labelled(labels, ONLY_TOTAL)
    rest = pc.utf8_trim(pc.replace_substring_regex(texts, TOTAL, ""), " :-()")
    repeats_a_name = worded & pc.is_in(rest, texts).to_numpy(zero_copy_only=False)
    found = bare & ~matches(texts, _ALSO_NAMES)
    totals = np.bincount(codes, np.nan_to_num(sizes), len(texts))
    found |= _add_up(totals, worded, np.argsort(first_rows(codes, len(texts))))
    if ratios:
        subtotals = matches(texts, _SUBTOTAL)
        found |= repeats_a_name | (subtotals & (subtotals.sum() > 1))
    else:
        found |= (bare | repeats_a_name) & (totals == 0)
    for position in np.flatnonzero((bare | repeats_a_name) & ~found):
        context, default = f"{quote(texts[position])} reads like a total", "skip"
        if not ratios:
            context += ", yet it is not the sum of the other rows"
            small = bare[position] and totals[position] < totals[~found].max()
            default = "keep" if small else ""
        found[position] = review.decide("totals", default or None, f"{context}.") == "skip"
    if found.any() and "totals" not in review.decisions:
        context = f"{quote(texts[int(found.argmax())])} reads like a total."
        found &= review.decide("totals", "skip", context, routine=True) == "skip"
    return found


def _add_up(totals: np.ndarray, worded: Mask, order: np.ndarray) -> Mask:
    """Those of `worded` that are the sum of the names just before, just after, or of all."""
    marks = np.flatnonzero(worded[order])
    running = np.append(0, np.cumsum((totals * ~worded)[order]))
    runs = np.diff(running[np.concatenate([[0], marks, [len(order)]])])
    own = totals[order[marks]]
    found = np.zeros(len(totals), bool)
    for others in (runs[:-1], runs[1:], running[-1], totals.sum() - own):
        found[order[marks]] |= _close(own, others)
    return found
