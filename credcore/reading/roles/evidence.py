"""What a column's values say of it, whatever its heading. Most tests look at a sample only."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from credcore.engine import Floats, Ints
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.texts import compact
from credcore.reading.tables.hints import holds_years, is_date, mostly, numbers

ENOUGH = 8  # rows; fewer say too little to overrule a heading
_MOST_PARTS, _MOST_COLUMNS = 7, 8


def combine(codes: list[Ints]) -> Ints:
    """One code for each distinct combination."""
    combined = codes[0]
    for more in codes[1:]:
        combined, _ = compact(combined * (int(more.max(initial=0)) + 1) + more)
    return combined


def distinct(*columns: Column) -> int:
    """How many different rows these columns make."""
    return int(combine([column.labels.codes for column in columns]).max(initial=0)) + 1


def varies(column: Column) -> bool:
    """Whether it has more than one value, apart from blanks."""
    if len(set(column.examples)) > 1:
        return True
    return len(column.labels.texts) > 1 + int(column.labels.blank.any())


def sampled(column: Column) -> Floats:
    """The numbers in the sample, which takes the same rows of each of a table's columns."""
    return numbers(column.sample)


def _given(column: Column) -> Floats:
    values = sampled(column)
    return values[np.isfinite(values)]


def is_numeric(column: Column) -> bool:
    """Whether nearly all that it says is numbers."""
    return column.share(NUMBER) > 0.9


def is_whole(column: Column) -> bool:
    """Whole numbers, none of them negative."""
    values = _given(column)
    return is_numeric(column) and bool(((values >= 0) & (values == np.rint(values))).all())


def is_decimal_amount(column: Column) -> bool:
    """Measured figures with decimals, unlike codes such as 1.1 and 1.2, which recur."""
    values = _given(column)
    if len(values) < ENOUGH or not is_numeric(column):
        return False
    return bool((values % 1 != 0).mean() > 0.5 and len(np.unique(values)) > 0.6 * len(values))


def is_time_on_risk(column: Column) -> bool:
    """Under a heading with 'years' in it: amounts of them, as against the years themselves."""
    if not is_numeric(column) or holds_years(column) or is_date(column):
        return False
    values = _given(column)
    scattered = len(np.unique(values)) > max(12, 0.6 * len(values))
    ordered = (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all()
    return bool(
        scattered and not ordered and values.max() > 3 * values.min() and not _serial(values)
    )


def _serial(values: Floats) -> bool:
    return bool(np.median(np.diff(np.unique(values))) == 1)


def is_flag(column: Column) -> bool:
    """Noughts and ones, and some of each."""
    return set(_given(column).tolist()) == {0, 1}


def is_code(column: Column) -> bool:
    """A few numbers that count up from 0 or 1 and recur, as the codes of bands do."""
    values = _given(column)
    levels = np.unique(values)
    few = 1 < len(levels) <= min(12, len(values) / 3)
    return bool(few and levels[0] in (0, 1) and (np.diff(levels) == 1).all())


def is_band(column: Column) -> bool:
    """Texts such as '10-30k', 'under 5' or '60+'."""
    return column.share(NUMBER) < 0.5 and mostly(
        column, r"\d\D{0,2} ?(-|–|to) ?\D?\d|[<>≤≥+]|^[^\W\d]{3,} \D?\d+[a-z]?$", 0.3
    )


def numbers_rows(column: Column) -> bool:
    """1, 2, 3 and so on; or, with no heading, any whole numbers that only rise."""
    if len(column.data) < 4 or not is_whole(column):
        return False
    start = numbers(column.take(slice(1000)))
    steps = np.diff(start[np.isfinite(start)])
    if not len(steps) or not (steps > 0).all() or distinct(column) < 0.95 * len(column.data):
        return False
    if re.fullmatch(r"Column \d+|\.\.\.1|Unnamed: 0", column.name):
        return True
    return bool(len(steps) >= 5 and start[0] in (0, 1) and (steps == 1).all())


def moves_with(one: Column, other: Column) -> float:
    """The rank correlation of two columns of one table; 0 where too few rows tell."""
    pairs = np.array([sampled(one), sampled(other)])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < ENOUGH or not np.ptp(pairs, axis=1).all():
        return 0.0
    ranks = [
        np.searchsorted(np.sort(row), row) + np.searchsorted(np.sort(row), row, "right")
        for row in pairs
    ]
    return float(np.corrcoef(ranks)[0, 1])


def is_identifier(column: Column, losses: Column) -> bool:
    """Whole numbers that seldom recur and tell nothing of the size of the losses."""
    values = _given(column)
    if len(values) < 3 or column.share(NUMBER) < 0.5 or (values % 1).any():
        return False
    different = len(np.unique(values)) / len(values)
    low, middle, high = np.percentile(values, [25, 50, 75])
    if different > 0.5 and middle > max(10_000, 20 * (high - low)):
        return True
    return (
        (different > 0.85 or middle > 10_000)
        and len(values) >= 2 * ENOUGH
        and moves_with(column, losses) < 0.3
    )


def could_be_size(column: Column, losses: Column) -> bool:
    """Figures that are always positive, and rise with the losses."""
    return bool(np.mean(sampled(column) > 0) > 0.95) and moves_with(column, losses) > 0.55


def could_count(column: Column, losses: Column) -> bool:
    """Whether these could be the numbers of claims behind the amounts beside them."""
    counts, amounts = sampled(column), sampled(losses)
    costly = (amounts > 0) & np.isfinite(counts)
    if costly.sum() >= 4 and (counts[costly] == 0).mean() > 0.2:
        return False
    return not is_identifier(column, losses)


def is_tally(column: Column, losses: Column) -> bool:
    """Whole numbers too small for amounts: 'Claims outstanding' may say how many there are."""
    if not is_whole(column):
        return False
    amounts = sampled(losses)
    if (amounts > 0).sum() < ENOUGH or not np.nansum(sampled(column)):
        return is_flag(column)
    return bool(np.nanmax(sampled(column)) < np.median(amounts[amounts > 0]) / 50)


def parts_of(total: Column, columns: Sequence[Column]) -> list[Column]:
    """Two or more columns that add up to `total`, if there are any."""
    wanted = np.nan_to_num(sampled(total))
    others = {c: np.nan_to_num(sampled(c)) for c in columns[:_MOST_COLUMNS] if c is not total}
    slack = np.minimum(1.5, 0.01 * np.abs(wanted)) + 1e-9
    for size in range(_MOST_PARTS, 1, -1) if wanted.any() else ():
        for chosen in combinations(others, size):
            if (np.abs(sum(map(others.__getitem__, chosen)) - wanted) <= slack).mean() > 0.95:
                return list(chosen)
    return []
