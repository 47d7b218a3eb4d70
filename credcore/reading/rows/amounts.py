"""A column of figures to numbers: which mark is the decimal one, and which cells are no numbers."""

from collections.abc import Iterable

import numpy as np
import pyarrow.compute as pc

from credcore.engine import CredcoreError, Floats, Mask
from credcore.reading.cells import BLANK, MISSING, NUMBER, Column
from credcore.reading.notation.headings import meaning
from credcore.reading.notation.numerals import CURRENCY
from credcore.reading.notation.texts import anywhere, matches, quote
from credcore.reading.review import Review
from credcore.reading.tables.table import Table

SYMBOLS = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$", "US$": "$"}


def read_amounts(
    table: Table, column: Column, rows: Mask, keys: Iterable[Column], review: Review
) -> Floats:
    """NaN where a cell is blank. Only the cells among `rows` have to make sense."""
    if column.pool is None:
        values = column.data.astype(float)
        _require(~np.isinf(values), rows, table, column, "is not a number that can be used.")
        return values
    kinds = column.kinds
    _require(
        (kinds == NUMBER) | (kinds == BLANK) | (kinds == MISSING), rows, table, column,
        "is not a number. Correct it, or empty the cell if the figure is not known.",
    )  # fmt: skip
    point, comma = (values.take(column.data) for values in column.pool.numbers)
    numbers = rows & (kinds == NUMBER)
    _require_one_unit(table, column, numbers)
    if ((point == comma) | ~numbers).all():
        return np.fmax(point, comma)
    if not ((np.isnan(point) != np.isnan(comma)) & numbers).any():
        figures = [c for c in table.columns if c.pool and c.name not in [key.name for key in keys]]
        mark = _settle(table, column, numbers & (point != comma), figures, review)
    else:
        by_point, by_comma = (
            np.count_nonzero(np.isfinite(values) & numbers) for values in (point, comma)
        )
        mark = review.decide(
            "decimal",
            "point" if by_point >= by_comma else "comma",
            "The decimal mark.",
            routine=True,
        )
    values = point if mark == "point" else comma
    _require(
        np.isfinite(values), numbers, table, column,
        f"is not a number with a decimal {mark}. Write the whole column one way.",
    )  # fmt: skip
    return values


def _require(good: Mask, rows: Mask, table: Table, column: Column, complaint: str) -> None:
    if not good.all() and (bad := rows & ~good).any():
        row = int(bad.argmax())
        more = f" The column has {bad.sum() - 1:,} more like it." if bad.sum() > 1 else ""
        raise CredcoreError(
            f"{table.where(row, column)}: {quote(column.text(row))} {complaint}{more}"
        )


def _evident(point: Floats, comma: Floats) -> set[str]:
    """The marks that some cell can be read with and not otherwise."""
    only = {
        "point": np.isnan(comma) & ~np.isnan(point),
        "comma": np.isnan(point) & ~np.isnan(comma),
    }
    return {mark for mark, cells in only.items() if cells.any()}


def _settle(
    table: Table, column: Column, doubtful: Mask, figures: list[Column], review: Review
) -> str:
    """What 1.304 means, where no cell of its column tells."""
    assert column.pool
    row = int(doubtful.argmax())
    example = column.text(row)
    written = "point" if "." in example else "comma"
    other = "comma" if written == "point" else "point"
    elsewhere: set[str] = set()
    for c in figures:
        if c.pool and c.share(NUMBER) > 0.5:
            elsewhere |= _evident(*(values[c.data] for values in c.pool.numbers))
    context = f"In column {quote(column.name)}, {quote(example)} can be read in two ways."
    values = (numbers[column.data[row]] for numbers in column.pool.numbers)
    options = {
        mark: f"a decimal {mark}, which makes it {value:.12g}"
        for mark, value in zip(("point", "comma"), values, strict=True)
    }
    if len(elsewhere) == 1:
        return review.decide("decimal", elsewhere.pop(), context, options=options)
    texts = column.labels.texts

    def some(pattern: str) -> bool:
        return bool(matches(texts, pattern).any())

    default: str | None
    if table.separator == ",":
        default = "point"
    elif some(r"^\D*\d{4,}\D*$"):  # thousands go unmarked in this column
        default = written
    elif (some(r"^\D*\d{1,3}\D*$") and some(r"[.,]\d\d0\D*$")) or some(CURRENCY):
        default = other  # 200 beside 1.380: decimals would be given for both or cut from both
    elif meaning(column.name) == "loss" and len(texts) > 5:
        default = other  # sums of money are not kept to three places
    elif (written == "comma" and table.separator != ";") or not table.separator:
        default = "point"
    else:  # as for an earlier column, or else ask
        default = review.decisions["decimal"].value if "decimal" in review.decisions else None
    routine = table.separator == "," and written == "comma"
    return review.decide("decimal", default, context, options=options, routine=routine)


def _require_one_unit(table: Table, column: Column, rows: Mask) -> None:
    """Pounds cannot be added to euros, nor 65 to 65%."""
    assert column.pool
    if not anywhere(column.spelled(), rf"%|{CURRENCY}"):
        return
    codes, texts = column.labels
    found = pc.extract_regex(texts, rf"(?P<unit>%|{CURRENCY})").flatten()[0].fill_null("")
    spellings = pc.dictionary_encode(found)
    names = [SYMBOLS.get(unit.upper(), unit) for unit in spellings.dictionary.to_pylist()]
    units = np.array(names)[spellings.indices.to_numpy()][codes]
    marked = rows & (units != "")
    if not marked.any():
        return
    first = int(marked.argmax())
    same = (units == units[first]) | (units == "")
    if units[first] == "%":
        sizes = np.abs(np.fmin(*(values[column.data] for values in column.pool.numbers)))
        same &= (units == "%") | (sizes < 5)
    _require(
        same,
        rows,
        table,
        column,
        f"is not in the unit of {quote(column.text(first))}. Write the whole column in one unit.",
    )
