"""Name each listed claim by what it is, so that the name holds in any order of the rows."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from credcore.engine import Ints, Portfolio


class ClaimKey(NamedTuple):
    """As little as tells a claim from the others of its risk. A part that is not needed is ""."""

    risk: str
    reference: str = ""
    when: str = ""  # the accident date as 2026-09-30, or without one the period
    amount: str = ""  # incurred, as the data have it
    twin: str = ""  # "2 of 3", among claims that are alike in all of the above


Place = tuple[str, int]  # a period, and a claim's number within it as `claims_table` counts them
_KNOWN: WeakKeyDictionary[Portfolio, dict[str, dict[Place, ClaimKey]]] = WeakKeyDictionary()
_FOUND: WeakKeyDictionary[Portfolio, dict[ClaimKey, Place | None]] = WeakKeyDictionary()


def claim_keys(book: Portfolio, risk: str) -> dict[Place, ClaimKey]:
    """The key of each of a risk's claims, by its place in `book`, which must be unedited.

    A claim is known by its reference. Where rows share one, the date is added, and then the amount.
    Without a reference it is known by its date and amount.
    """
    known = _KNOWN.setdefault(book, {})
    if risk not in known:
        known[risk] = _keys(book, risk)
    return known[risk]


def place_of(book: Portfolio, key: ClaimKey) -> Place | None:
    """The reverse of `claim_keys`, or None if the book has no claim with this key."""
    if key.risk not in book.risks or (claims := book.claims) is None:
        return None
    if any(key[2:]) or not key.reference or claims.details is None:
        return next((place for place, k in claim_keys(book, key.risk).items() if k == key), None)
    # Most claims are known by their reference alone, and need no key of any other.
    known = _FOUND.setdefault(book, {})
    if key not in known:
        rows, place = _rows(book, key.risk), None
        references = _texts(claims.details.get("reference"), rows)
        if references.count(key.reference) == 1:
            cells = claims.cell[rows[: references.index(key.reference) + 1]]
            place = book.periods[book.period[cells[-1]]], int((cells == cells[-1]).sum()) - 1
        known[key] = place
    return known[key]


def _rows(book: Portfolio, risk: str) -> Ints:
    """The positions of a risk's claims in the listing."""
    cells = book.cells_of(book.position(risk))
    cell = np.zeros(0, np.intp) if book.claims is None else book.claims.cell
    return np.flatnonzero((cell >= cells.start) & (cell < cells.stop))


def _texts(column: Any, rows: Ints) -> list[str]:
    """These rows of a column, which may be None. A gap is ""."""
    if column is None or not len(rows):
        return [""] * len(rows)
    # A slice first, as taking from a long column of text would copy all of it.
    values = pd.Series(column, copy=False).array[rows[0] : rows[-1] + 1][rows - rows[0]]
    gaps = pd.isna(values)
    if values.dtype.kind == "M":
        values = np.asarray(values, "datetime64[D]")
    return ["" if gap else str(v).strip() for v, gap in zip(values.tolist(), gaps, strict=True)]


def _keys(book: Portfolio, risk: str) -> dict[Place, ClaimKey]:
    size = len(rows := _rows(book, risk))
    if (claims := book.claims) is None:
        return {}
    details = pd.DataFrame() if claims.details is None else claims.details
    periods = [book.periods[period] for period in book.period[claims.cell[rows]]]
    references, dates = (_texts(details.get(name), rows) for name in ("reference", "date"))
    # Rounded, as an amount is a sum of parts whose last bits depend on the order of adding.
    amounts = [f"{round(amount, 6) + 0.0:.12g}" for amount in claims.amount[rows].tolist()]
    whole = [
        (reference, date or period, amount)
        for reference, date, period, amount in zip(references, dates, periods, amounts, strict=True)
    ]
    sharing = Counter(parts[:length] for parts in whole for length in (1, 2))
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for claim, parts in enumerate(whole):
        enough = (parts[:n] for n in (1, 2) if parts[0] and sharing[parts[:n]] == 1)
        alike[next(enough, parts)].append(claim)

    # Twins are numbered by all else that is known of them, so that only true copies go by row.
    others = [periods]
    if len(alike) < size:
        others += [_texts(details[name], rows) for name in sorted(details.columns)]
        if book.mix is not None and claims.row is not None:
            row = claims.row[rows]
            levels = (pd.Series(each[row]).where(row >= 0) for each in book.mix.factors.values())
            others += [_texts(column, np.arange(size)) for column in levels]
    keys = {}
    for shared, twins in alike.items():
        twins.sort(key=lambda claim: [column[claim] for column in others])
        for number, claim in enumerate(twins, 1):
            twin = f"{number} of {len(twins)}" if len(twins) > 1 else ""
            keys[claim] = ClaimKey(risk, *shared)._replace(twin=twin)

    found, counted = {}, Counter[str]()
    for claim, period in enumerate(periods):
        found[period, counted[period]] = keys[claim]
        counted[period] += 1
    return found
