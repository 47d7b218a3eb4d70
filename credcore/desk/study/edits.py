"""Corrections to the record: a cell's figures, or one listed claim."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from credcore.engine import (
    BY_CELL,
    LARGEST,
    CredcoreError,
    Floats,
    Ints,
    Portfolio,
    divide,
    months_later,
    number,
    require_between,
)


class Edit(NamedTuple):
    """A cell's new figures. An exposure of 0 removes it; its listed claims move in proportion."""

    risk: str
    period: str
    loss: float
    exposure: float


class ClaimEdit(NamedTuple):
    """A listed claim's new incurred amount, or None to leave it out. No other claim moves."""

    risk: str
    period: str
    claim: int  # its place among the claims of that cell, from 0
    amount: float | None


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


def _with_cell(book: Portfolio, index: int, edit: Edit) -> Portfolio:
    """With an empty cell, which has the mix of its nearest neighbour."""
    risk, claims, mix = book.position(edit.risk), book.claims, book.mix
    period, own = book.period_position(edit.period), book.cells_of(risk)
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
        **optional,
    )


def _cell_edited(book: Portfolio, edit: Edit) -> Portfolio:
    place = f"{book.words.risk} {edit.risk!r}, {book.words.period} {edit.period!r}"
    require_between(f"The exposure of {place}", edit.exposure, 0, LARGEST)
    require_between(f"The loss of {place}", edit.loss, -LARGEST, LARGEST)
    index, present = book.find_cell(edit.risk, edit.period)
    if edit.exposure == 0:
        return book.select(np.arange(len(book.ratio)) != index) if present else book
    if not present:
        book = _with_cell(book, index, edit)
    loss, mix = book.ratio[index] * book.exposure[index], book.mix
    if mix is not None:
        here = mix.cell == index
        exposure = mix.exposure * np.where(here, edit.exposure / book.exposure[index], 1)
        moved = np.where(here, divide(edit.loss, loss), 1)
        mix = replace(mix, exposure=exposure, loss=None if mix.loss is None else mix.loss * moved)
    ratio, exposure = book.ratio.copy(), book.exposure.copy()
    ratio[index], exposure[index] = edit.loss / edit.exposure, edit.exposure
    reserves = _changed(book.reserves, index, edit.loss - loss)
    return replace(book, ratio=ratio, exposure=exposure, mix=mix, reserves=reserves)


def _claim_edited(book: Portfolio, edit: ClaimEdit) -> Portfolio:
    """A claim that is left out keeps its place in the listing, at 0."""
    cell, present = book.find_cell(edit.risk, edit.period)
    own = claims_of(book, cell) if present else np.array([], np.intp)
    if book.claims is None or type(edit.claim) is not int or not 0 <= edit.claim < len(own):
        raise CredcoreError(
            f"{book.words.risk} {edit.risk!r} has no claim number {edit.claim!r} in "
            f"{book.words.period} {edit.period!r}."
        )
    new = 0.0 if edit.amount is None else edit.amount
    require_between("A claim's amount", new, -LARGEST, LARGEST)
    claims, index, mix = book.claims, own[edit.claim], book.mix
    amount = claims.amount.copy()
    amount[own] = book.claim_amounts[own]
    change, amount[index] = new - amount[index], new
    details, paid = claims.details, 0.0  # below what was paid, the rest is a recovery
    if details is not None and {"paid", "reserve"} <= set(details):
        details, known = details.copy(), float(np.nan_to_num(details["paid"].to_numpy()[index]))
        paid = min(new - known, 0.0) if edit.amount is not None else -known
        details.loc[index, ["paid", "reserve"]] = known + paid, new - known - paid
    if mix is not None and claims.row is not None and claims.row[index] >= 0:
        mix = replace(mix, loss=_changed(mix.loss, claims.row[index], change))
    counted = edit.amount is None and book.counts is not None and book.counts[cell] >= 1
    return replace(
        book,
        ratio=_changed(book.ratio, cell, change / book.exposure[cell]),  # type: ignore[arg-type]
        claims=replace(claims, amount=amount, details=details),
        mix=mix,
        paid=_changed(book.paid, cell, paid),
        reserves=_changed(book.reserves, cell, change - paid),
        counts=_changed(book.counts, cell, -1) if counted else book.counts,
    )


def edited(book: Portfolio, edits: Sequence[Edit | ClaimEdit]) -> Portfolio:
    """The book after each edit in turn."""
    for edit in edits:
        book = _cell_edited(book, edit) if isinstance(edit, Edit) else _claim_edited(book, edit)
    return book


def described(edit: Edit | ClaimEdit, original: Portfolio) -> str:
    """One edit in a sentence, for the notes of a report."""
    words = original.words
    place = f"{words.risk} {edit.risk}, {words.period} {edit.period}"
    if isinstance(edit, Edit):
        return (
            f"Edited: {place}, to a loss of {number(edit.loss)} on an exposure of "
            f"{number(edit.exposure)}."
        )
    assert original.claims is not None
    index = claims_of(original, original.find_cell(edit.risk, edit.period)[0])[edit.claim]
    details, claim = original.claims.details, "a claim"
    if details is not None and "reference" in details:
        claim = f"claim {details['reference'].iloc[index]}"
    before = number(original.claims.amount[index])
    if edit.amount is None:
        return f"Left out: {claim} of {before} ({place})."
    return f"Re-reserved: {claim} ({place}), from {before} to {number(edit.amount)}."
