"""A won prospect's years from before we insured it, which no export of ours holds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk.study.decisions import JOINED
from credcore.desk.study.study import Study
from credcore.engine import (
    BY_CELL,
    Claims,
    Floats,
    Mix,
    Portfolio,
    cover_dates,
    day_number,
    like_book,
    listed,
)

AVERAGE_CLAIM = "Average of those not listed"  # in place of a reference


def _appended(ours: Any, theirs: Any) -> Any:
    if not isinstance(ours, pd.Categorical):
        return np.append(ours, theirs)
    added = pd.Series(theirs).astype(object)
    levels = ours.categories.append(pd.Index(added.dropna().unique())).unique()
    codes = np.append(ours.codes, levels.get_indexer(pd.Index(added)))
    return pd.Categorical.from_codes(codes, pd.Index(levels.tolist()))


def _as_far_as_valued(record: Portfolio) -> Portfolio:
    """Cover ends on the record's valuation date, as no later claim of it will be reported to us."""
    (starts, ends), date = cover_dates(record), record.valuation.date
    if date is None:
        return replace(record, starts=starts, ends=ends)
    seen = np.clip(day_number(date), starts, ends)
    share = (seen - starts + 1) / (ends - starts + 1)
    share = np.ones(len(share)) if record.valuation.earned else share
    mix = record.mix
    return replace(
        record,
        starts=starts,
        ends=seen,
        ratio=record.ratio / share,
        exposure=record.exposure * share,
        charged=None if record.charged is None else record.charged * share,
        mix=mix and replace(mix, exposure=mix.exposure * share[mix.cell]),
    )


def _mix(book: Portfolio, first: int, record: Portfolio) -> Mix:
    """The record's rows in the book's columns. What it lacks is as in the book's cell `first`."""
    assert book.mix is not None
    known, size = np.flatnonzero(book.mix.cell == first), len(record.ratio)
    if (own := record.mix) is None:
        like = book.mix.take(np.tile(known, size))
        exposure = np.outer(record.exposure, book.mix.exposure[known] / book.exposure[first])
        own = Mix(np.repeat(np.arange(size), len(known)), exposure.ravel())
    else:
        like = book.mix.take(np.full(len(own.cell), known[0]))
    return Mix(
        own.cell,
        own.exposure,
        {name: own.factors.get(name, column) for name, column in like.factors.items()},
        like.manual if own.manual is None else own.manual,
        record.ratio[own.cell] * own.exposure if own.loss is None else own.loss,
    )


def _claims(record: Portfolio, usual_claim: float) -> Claims:
    """With losses that are known only as totals spread over equal claims, so that a cap works."""
    size = len(record.ratio)
    own = record.claims or Claims(np.zeros(0, np.intp), np.zeros(0))
    rest = record.ratio * record.exposure - np.bincount(own.cell, own.amount, size)
    many = np.abs(rest) / usual_claim
    if record.counts is not None:
        unlisted = record.counts - np.bincount(own.cell, minlength=size)
        many = np.where(np.isnan(unlisted), many, unlisted)
    pieces = np.where(np.abs(rest) < 0.005, 0, np.maximum(1, np.rint(many))).astype(np.intp)
    cell = np.repeat(np.arange(size), pieces)
    details = pd.DataFrame(index=range(len(own.cell))) if own.details is None else own.details
    row = np.full(len(own.cell), -1) if own.row is None or record.mix is None else own.row
    return Claims(
        np.append(own.cell, cell),
        np.append(own.amount, rest[cell] / pieces[cell]),
        np.append(row, np.full(len(cell), -1)),
        pd.concat([details, pd.DataFrame({"reference": [AVERAGE_CLAIM] * len(cell)})]),
        {name: np.append(part, np.zeros(len(cell))) for name, part in own.parts.items()},
    )


def _parts(ours: dict[str, Floats], theirs: dict[str, Floats], size: int) -> dict[str, Floats]:
    return {name: np.append(part, theirs.get(name, np.zeros(size))) for name, part in ours.items()}


def _details(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    theirs, columns = theirs.reindex(columns=ours.columns), {}
    for name, column in ours.items():
        if column.dtype.kind in "fM":
            columns[name] = pd.concat([column, theirs[name].astype(column.dtype)]).array
        else:
            texts = theirs[name].astype(object).fillna("").to_numpy()
            both = _appended(pd.Categorical(column), texts)
            columns[name] = both if column.dtype == "category" else both.astype(column.dtype)
    return pd.DataFrame(columns)


def _with_record(book: Portfolio, label: str, record: Portfolio) -> Portfolio:
    """With those cells of one risk's record that come before its first in the book."""
    risk, cells = book.position(label), len(book.ratio)
    first = book.cells_of(risk).start
    period = pd.Index(book.periods).get_indexer(pd.Index(record.periods))[record.period]
    if (
        not book.lengths[risk]
        or not (wanted := (period >= 0) & (period < book.period[first])).any()
    ):
        return book
    record, size = record.select(wanted), int(wanted.sum())
    mix, claims = book.mix, book.claims
    own = {name: getattr(record, name) for name in BY_CELL}
    if claims is not None:
        added = _claims(record, float(np.abs(claims.amount).mean()))
        assert added.row is not None
        assert added.details is not None
        own["unlisted"] = np.zeros(size)
        if own["counts"] is None:
            own["counts"] = np.bincount(added.cell, minlength=size)
        row = np.where(added.row < 0, -1, added.row + (len(mix.cell) if mix else 0))
        claims = Claims(
            np.append(claims.cell, added.cell + cells),
            np.append(claims.amount, added.amount),
            None if claims.row is None else np.append(claims.row, row),
            None if claims.details is None else _details(claims.details, added.details),
            _parts(claims.parts, added.parts, len(added.cell)),
        )
    if mix is not None:
        rows = _mix(book, first, record)
        mix = Mix(
            np.append(mix.cell, rows.cell + cells),
            np.append(mix.exposure, rows.exposure),
            {name: _appended(each, rows.factors[name]) for name, each in mix.factors.items()},
            None if mix.manual is None else _appended(mix.manual, rows.manual),
            None if mix.loss is None else _appended(mix.loss, rows.loss),
            None if mix.closing is None else _appended(mix.closing, np.ones(len(rows.cell))),
        )
    own |= {"risk": np.full(size, risk), "period": period[wanted]}
    own |= {"ratio": record.ratio, "exposure": record.exposure}
    fields = {name: getattr(book, name) for name in book.__dataclass_fields__} | {
        name: np.append(ours, np.full(size, np.nan) if theirs is None else theirs)
        for name, theirs in own.items()
        if (ours := getattr(book, name)) is not None
    }
    note = (
        f"The export lacks {listed([book.periods[each] for each in period[wanted]], 6)} for "
        f"{book.words.risk} {label}. Its record as a prospect stands in, as it was valued then."
    )
    parts = _parts(book.parts, record.parts, size)
    fields |= {"claims": claims, "mix": mix, "parts": parts, "notes": (*book.notes, note)}
    return Portfolio.from_cells(**fields)


def with_earlier_years(study: Study, new: Portfolio) -> Portfolio:
    """A newer export, with the years that it lacks of each prospect that joins or has joined."""
    old = study.original
    for label in (each.risk for each in study.decisions if each.kind == JOINED):
        if label in old.risks and label in new.risks:
            new = _with_record(new, label, old.only(np.asarray(old.risks == label)))
    for record in study.prospects:
        if (label := record.risks[0]) in new.risks:
            new = _with_record(new, label, _as_far_as_valued(like_book(study.quote, record)))
    return new
