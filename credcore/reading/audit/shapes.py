"""What a column's values say of it, and how the columns of a table add up to one another."""

import numpy as np

from credcore.engine import Floats, Ints
from credcore.reading.audit.facts import Block, Field

SLIP = 0.001  # of a total, by which its parts may miss it
_ENOUGH = 8  # rows; fewer show no pattern
_MOST_RELATED = 40  # columns


def is_amount(own: Field, block: Block) -> bool:
    """Measured figures, as against words, serial numbers, codes and a risk's own particulars."""
    if own.role or not own.values.any():
        return False
    rows = block.sample
    values = own.values[rows]
    given = values != 0
    codes, texts = own.read_labels(rows)
    if len(np.unique(codes[~given])) > max(5, len(texts) / 2):
        return False  # words, with a number among them
    if given.sum() < 4:
        return True
    levels = np.unique(values[given])
    if given.all() and not (values % 1).any():
        low, middle, high = np.percentile(values, [25, 50, 75])
        dense = len(levels) >= _ENOUGH and np.median(np.diff(levels)) == 1 and low > 999
        rising = len(rows) >= _ENOUGH and np.mean(np.diff(values, 2) == 0) > 0.8 and np.ptp(values)
        if (middle > 1900 and high - low < middle / 100) or dense or rising:
            return False
    few = len(levels) <= min(12, len(rows) / 3)
    counts_up = levels[0] == 1 and (np.diff(levels) == 1).all()
    if few and (counts_up or (given.all() and levels[0] >= 100)):
        return False
    order = np.lexsort((block.cell[rows], block.risk[rows]))
    follows = (np.diff(block.risk[rows][order]) == 0) & given[order][1:]
    same, later = np.diff(values[order]) == 0, np.diff(block.cell[rows][order]) != 0
    if (follows & later).sum() < 3:
        return True
    return bool(min(same[follows].mean(), same[follows & later].mean()) < 0.7)


def proportion(one: Floats, other: Floats) -> float | None:
    """The constant that `one` is of `other`, but for rounding."""
    both = np.isfinite(other) & (other != 0)
    if both.sum() < 3:
        return None
    shares = one[both] / other[both]
    usual = float(np.median(shares))
    return usual if usual and np.mean(np.abs(shares / usual - 1) < 0.03) > 0.9 else None


def scatter(values: Floats, per: Floats, block: Block) -> float:
    """How far a rate strays from its risk's mean rate, as a share of that."""
    risk = np.unique(block.risk[block.sample], return_inverse=True)[1]
    risk = risk if len(risk) > 1.5 * (risk.max() + 1) else 0 * risk
    usual = per * (np.bincount(risk, values) / np.bincount(risk, per))[risk]
    return float(np.nansum(np.abs(values - usual)) / np.abs(values).sum())


def correlation(one: Floats, other: Floats) -> float:
    """Of the ranks; 0 where too few rows tell."""
    if len(one) < _ENOUGH or not np.ptp(one) or not np.ptp(other):
        return 0.0
    ranks = [
        np.searchsorted(np.sort(own), own) + np.searchsorted(np.sort(own), own, "right")
        for own in (one, other)
    ]
    return float(np.corrcoef(ranks)[0, 1])


def are_twins(one: Floats, other: Floats, block: Block) -> bool:
    """One amount measured twice, as in two currencies or on two dates, and not two amounts."""
    one, other = one[block.sample], other[block.sample]
    both = (one > 0) & (other > 0)
    if both.sum() <= max(2, np.count_nonzero(one) / 2, np.count_nonzero(other) / 2):
        return False
    sizes = [own.values[block.sample][both] for own in block.having("exposure")]
    rates, gaps = (
        np.log(one[both] / (sizes[0] if sizes else 1)),
        np.abs(np.log(one[both] / other[both])),
    )
    if len(np.unique(one[both][gaps < 1e-6])) > max(2, both.sum() / 5):
        return True
    spread = np.median(np.abs(rates - np.median(rates)))
    return bool(both.sum() > 3 * _ENOUGH and np.median(gaps) < min(0.3, spread / 3))


def identities(fields: list[Field], sample: Ints) -> list[dict[Field, int]]:
    """Sets of columns that, with these signs, come to 0 in nearly all of these rows."""
    fields = [own for own in fields if own.values[sample].any()][:_MOST_RELATED]
    if len(fields) < 2:
        return []
    grid = np.column_stack([own.values[sample] for own in fields])
    scaled = grid / np.maximum(np.abs(grid).max(axis=1, keepdims=True), 1e-9)
    found, basis = [], [0]
    for at in range(1, len(fields)):
        rows = np.ones(len(grid), bool)
        for _ in range(2):  # the second time without the rows that fit worst, which may be slips
            fit = np.linalg.lstsq(scaled[rows][:, basis], scaled[rows, at])[0]
            misses = np.abs(scaled[:, basis] @ fit - scaled[:, at])
            rows = misses <= np.quantile(misses, 0.97, method="higher")
        signs = np.clip(np.rint(fit), -1, 1)
        gaps = np.abs(grid[:, basis] @ signs - grid[:, at])
        slack = np.minimum(len(basis), 0.01 * np.abs(grid[:, basis]) @ np.abs(signs)) + 1e-9
        if (
            np.mean(gaps <= slack) > 0.95
            and gaps @ (gaps > slack) < SLIP * np.abs(grid[:, at]).sum()
        ):
            terms = {fields[own]: int(by) for own, by in zip(basis, signs, strict=True) if by}
            found.append(terms | {fields[at]: -1})
        else:
            basis.append(at)
    return found
