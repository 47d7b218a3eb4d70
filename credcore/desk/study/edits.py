"""The arithmetic of correcting a book: a cell's figures, or one listed claim."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine import (
    BY_CELL,
    CredcoreError,
    Floats,
    Ints,
    Portfolio,
    divide,
    months_later,
)


def claims_of(book: Portfolio, cell: int) -> Ints:
    """The positions of a cell's claims in the listing."""
    return (
        np.array([], np.intp) if book.claims is None else np.flatnonzero(book.claims.cell == cell)
    )


def _changed(values: Floats | None, index: int, change: float) -> Floats | None:
    if values is None:
        return None
    values = values.copy()
    values[index] += change
    return values


def _with_empty_cell(book: Portfolio, index: int, label: str, period_label: str) -> Portfolio:
    """With an empty cell, which has the mix of its nearest neighbour."""
    risk, claims, mix = book.position(label), book.claims, book.mix
    period, own = book.period_position(period_label), book.cells_of(risk)
    like = int(np.clip(index - 1, own.start, own.stop - 1)) if book.lengths[risk] else 0
    blanks = dict.fromkeys(BY_CELL, np.nan) | {"counts": 0.0}
    for name in ("starts", "ends"):
        if (days := getattr(book, name)) is not None:
            years = book.times[period] - book.times[book.period[like]]
            blanks[name] = months_later(days[[like]], 12 * years)[0]
    optional: dict[str, Any] = {
        name: np.insert(getattr(book, name), index, blank)
        for name, blank in blanks.items()
        if getattr(book, name) is not None
    }
    if mix is not None:
        rows = mix.take(np.flatnonzero(mix.cell == like))
        rows = replace(
            rows,
            cell=np.full(len(rows.cell), index),
            exposure=rows.exposure / rows.exposure.sum(),
            loss=None if mix.loss is None else np.zeros(len(rows.cell)),
            closing=None,
        )
        mix = replace(mix, cell=mix.cell + (mix.cell >= index)).joined(rows)
    return replace(
        book,
        risk=np.insert(book.risk, index, risk),
        period=np.insert(book.period, index, period),
        ratio=np.insert(book.ratio, index, 0),
        exposure=np.insert(book.exposure, index, 1),
        claims=claims and replace(claims, cell=claims.cell + (claims.cell >= index)),
        mix=mix,
        parts={name: np.insert(values, index, 0) for name, values in book.parts.items()},
        **optional,
    )


def with_cell(
    book: Portfolio, risk: str, period: str, new_loss: float, new_exposure: float
) -> Portfolio:
    """With a cell's new totals. An exposure of 0 removes it; its claims move in proportion."""
    index, present = book.find_cell(risk, period)
    if new_exposure == 0:
        return book.select(np.arange(len(book.ratio)) != index) if present else book
    if not present:
        book = _with_empty_cell(book, index, risk, period)
    loss, mix = book.ratio[index] * book.exposure[index], book.mix
    if mix is not None:
        here = mix.cell == index
        exposure = mix.exposure * np.where(here, new_exposure / book.exposure[index], 1)
        moved = np.where(here, divide(new_loss, loss), 1)
        mix = replace(mix, exposure=exposure, loss=None if mix.loss is None else mix.loss * moved)
    ratio, exposure = book.ratio.copy(), book.exposure.copy()
    ratio[index], exposure[index] = new_loss / new_exposure, new_exposure
    reserves = _changed(book.reserves, index, new_loss - loss)
    return replace(book, ratio=ratio, exposure=exposure, mix=mix, reserves=reserves)


def with_claim(
    book: Portfolio, risk: str, period: str, place: int, incurred: float | None
) -> Portfolio:
    """With a new amount for the claim at this place in its cell. No other claim moves.

    None leaves the claim out. It then keeps its place in the listing, at 0.
    """
    cell, present = book.find_cell(risk, period)
    own = claims_of(book, cell) if present else np.array([], np.intp)
    if book.claims is None or place >= len(own):
        raise CredcoreError(f"An edit has removed its {book.words.period}.")
    new = 0.0 if incurred is None else incurred
    claims, index, mix = book.claims, own[place], book.mix
    amount = claims.amount.copy()
    amount[own] = book.claim_amounts[own]
    change, amount[index] = new - amount[index], new
    details, paid = claims.details, 0.0  # below what was paid, the rest is a recovery
    if details is not None and {"paid", "reserve"} <= set(details):
        paids, reserves = (details[name].to_numpy(float, copy=True) for name in ("paid", "reserve"))
        known = float(np.nan_to_num(paids[index]))
        paid = min(new - known, 0.0) if incurred is not None else -known
        paids[index], reserves[index] = known + paid, new - known - paid
        details = pd.DataFrame({**details, "paid": paids, "reserve": reserves}, copy=False)
    if mix is not None and claims.row is not None and claims.row[index] >= 0:
        mix = replace(mix, loss=_changed(mix.loss, claims.row[index], change))
    moved = book.unlisted_amounts
    rest = 0.0 if moved is None or book.unlisted is None else moved[cell] - book.unlisted[cell]
    counted = incurred is None and book.counts is not None and book.counts[cell] >= 1
    return replace(
        book,
        ratio=_changed(book.ratio, cell, change / book.exposure[cell]),  # type: ignore[arg-type]
        claims=replace(claims, amount=amount, details=details),
        mix=mix,
        unlisted=_changed(book.unlisted, cell, rest),
        paid=_changed(book.paid, cell, paid),
        reserves=_changed(book.reserves, cell, change - paid),
        counts=_changed(book.counts, cell, -1) if counted else book.counts,
    )
