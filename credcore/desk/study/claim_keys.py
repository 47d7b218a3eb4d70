"""Name each listed claim by what it is, so that the name holds in any order of the rows."""

from collections import Counter, defaultdict
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from credcore.engine import Portfolio


class ClaimKey(NamedTuple):
    """As little as tells a claim from the others of its risk. A part that is not needed is ""."""

    risk: str
    reference: str = ""
    when: str = ""  # the accident date as 2026-09-30, or without one the period
    amount: str = ""  # incurred, as the data have it
    twin: str = ""  # "2 of 3", among claims that are alike in all of the above


Place = tuple[str, int]  # a period, and a claim's number within it as `claims_table` counts them
_KNOWN: WeakKeyDictionary[Portfolio, dict[str, dict[Place, ClaimKey]]] = WeakKeyDictionary()


def claim_keys(book: Portfolio, risk: str) -> dict[Place, ClaimKey]:
    """The key of each of a risk's claims, by its place in `book`, which must be unedited.

    A claim is known by its reference. Where rows share one, the date is added, and then the amount.
    Without a reference it is known by its date and amount.
    """
    known = _KNOWN.setdefault(book, {})
    if risk not in known:
        known[risk] = _keys(book, risk)
    return known[risk]


def _texts(column: "pd.Series | None", size: int) -> list[str]:
    if column is None:
        return [""] * size
    if column.dtype.kind == "M":
        column = column.dt.strftime("%Y-%m-%d")
    return ["" if pd.isna(value) else str(value).strip() for value in column.tolist()]


def _keys(book: Portfolio, risk: str) -> dict[Place, ClaimKey]:
    cells = book.cells_of(book.position(risk))
    if (listing := book.claims) is None:
        return {}
    claims = listing.take(
        np.flatnonzero((listing.cell >= cells.start) & (listing.cell < cells.stop))
    )
    size, details = len(claims.cell), pd.DataFrame() if claims.details is None else claims.details
    periods = [book.periods[period] for period in book.period[claims.cell]]
    references, dates = (_texts(details.get(name), size) for name in ("reference", "date"))
    # Rounded, as an amount is a sum of parts whose last bits depend on the order of adding.
    amounts = [f"{round(amount, 6) + 0.0:.12g}" for amount in claims.amount.tolist()]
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
        others += [_texts(details[name], size) for name in sorted(details.columns)]
        if book.mix is not None and claims.row is not None:
            levels = (pd.Series(column[claims.row]) for column in book.mix.factors.values())
            others += [_texts(column.where(claims.row >= 0), size) for column in levels]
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
