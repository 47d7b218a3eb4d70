"""The user's corrections to the tables: spellings to read as others, and which rows to read."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.engine import CredcoreError, Floats, Mask
from credcore.reading.audit.facts import MATERIAL
from credcore.reading.cells import NUMBER, TEXT, Column, Pool, unique_names
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import counted, listed, quote
from credcore.reading.review import Review
from credcore.reading.tables.dates import read_days
from credcore.reading.tables.hints import guess_role, has_role, is_date, named_column, numbers
from credcore.reading.tables.table import Table, filled_down

_MOST_KINDS = 20  # of transaction
_CLOSED = r"(?i)^(closed|settled|finali[sz]ed|geschlossen|clos|cerrado|chiuso|gesloten)$"


def respelled(table: Table, review: Review) -> Table:
    """With each heading and name of `review.same` as it is to be read."""
    if not (same := review.same):
        return table
    review.note(f"Read {listed([f'{quote(a)} as {quote(b)}' for a, b in same.items()])}.")
    columns = []
    names = unique_names([same.get(name, name) for name in table.names])
    for name, column in zip(names, table.columns, strict=True):
        if column.share(TEXT) > 0.5 and same.keys() & (texts := column.labels.texts.to_pylist()):
            column = Column.of(name, [same.get(text, text) for text in texts], column.labels.codes)
        columns.append(replace(column, name=name))
    return replace(table, columns=columns)


def with_closed_as_nil(table: Table, review: Review) -> Table:
    """A column of reserves may say that a claim is closed, in place of 0."""
    columns = list(table.columns)
    for at, column in enumerate(columns):
        reserve = loss_part(column.name) == "reserve" or column.name in review.names("plus")
        if reserve and column.share(TEXT) and (column.kinds == NUMBER).any():
            codes, texts = column.labels
            plain = [re.sub(_CLOSED, "0", text) for text in texts.to_pylist()]
            columns[at] = Column.of(column.name, plain, codes)
    return replace(table, columns=columns)


def selected(tables: list[Table], review: Review) -> list[Table]:
    """Without the rows that `only`, `copies` and `overlap` leave out."""
    for name, values in review.only.items():
        tables = _only(tables, name, values, review)
    tables = [_without_overlaps(_without_copies(table, review), review) for table in tables]
    return [_with_recoveries_signed(table, review) for table in tables]


def _with_recoveries_signed(table: Table, review: Review) -> Table:
    """Among transactions, the rows of recoveries may be written as positive amounts."""
    amounts = [
        c for c in table.columns if guess_role(c)[0] == "loss" or c.name in review.names("loss")
    ]
    for kind in table.columns if len(amounts) == 1 else ():
        levels = set(kind.examples)
        if len(levels) > _MOST_KINDS or not {*map(loss_part, levels)} & {"paid", "reserve"}:
            continue
        parts = np.array([loss_part(text) for text in kind.labels.texts.to_pylist()])
        rows, values = kind.labels.spread(parts == "recovery"), numbers(amounts[0])
        claims = [c for c in table.columns if guess_role(c)[0] == "claim"]
        if rows.any() or any(len(c.labels.texts) < 0.9 * len(table) for c in claims):
            _doubt_other_kinds(kind, amounts[0], review)
        if not (total := np.nansum(values[rows])) > 0:
            continue
        context = f"Rows that {quote(kind.name)} marks as recoveries hold {total:,.0f}"
        if "recoveries" not in review.chosen:
            answer = {"Take them off the losses": {"recoveries": "subtract"}}
            review.warn("recoveries", f"{context}, which was added to the losses.", answer)
        if review.decide("recoveries", "add", f"{context}.", routine=True) == "subtract":
            signed = _negated(amounts[0], rows & (np.abs(values) > 0), values)
            return replace(table, columns=[signed if c is amounts[0] else c for c in table.columns])
    return table


def _doubt_other_kinds(kind: Column, amount: Column, review: Review) -> None:
    """A transaction that is no known payment, reserve or recovery may be money that came back."""
    values, given = np.nan_to_num(numbers(amount)), review.chosen.get("rescale", "")
    totals = np.bincount(kind.labels.codes, values, len(kind.labels.texts))
    for level, total in zip(kind.labels.texts.to_pylist(), totals, strict=True):
        rule = f"{amount.name}*-1 where {kind.name}={level}"
        if level and not loss_part(level) and rule not in given and total > MATERIAL * totals.sum():
            review.warn(
                f"kind:{level}",
                f"Rows that {quote(kind.name)} marks as {quote(level)} hold {total:,.0f}, which "
                "was added to the losses.",
                {"Take them off the losses": {"rescale": f"{given}; {rule}".lstrip("; ")}},
            )


def _negated(column: Column, rows: Mask, values: Floats) -> Column:
    """Texts stay texts, as their decimal mark is settled later."""
    if column.pool is None:
        return Column(column.name, np.where(rows, -values, values))
    own = column.pool.take(column.data)
    texts = own.texts.to_pylist()
    for row in np.flatnonzero(rows):
        texts[row] = f"-{texts[row]}" if values[row] > 0 else re.sub("[-−()]", "", texts[row])
    stored = None if own.stored is None else np.where(rows, -own.stored, own.stored)
    return Column(column.name, np.arange(len(rows)), Pool(pa.array(texts, pa.string()), stored))


def _keeping(table: Table, rows: Mask, why: str, review: Review) -> Table:
    if rows.all():
        return table
    review.note(f"Left out {counted((~rows).sum(), 'row')} of {table.place()}: {why}.")
    return table.take(np.flatnonzero(rows), table.columns)


def _levels(column: Column) -> set[str]:
    return {text.casefold() for text in column.labels.texts.to_pylist()} - {""}


def _only(tables: list[Table], name: str, values: list[str], review: Review) -> list[Table]:
    """Another table may have the same levels under another heading."""
    if not (named := [column for table in tables if (column := named_column(table, name))]):
        review.columns = list(dict.fromkeys(own for table in tables for own in table.names))
        raise review.no_such_column("only", name)
    levels, wanted = set().union(*map(_levels, named)), {own.casefold() for own in values}
    if unknown := [own for own in values if own.casefold() not in levels]:
        held = listed(list(map(quote, named[0].labels.texts.to_pylist())), 12)
        raise CredcoreError(f"No row has {quote(unknown[0])} in {quote(name)}, only {held}.")
    found = []
    for table in tables:
        alike = (
            own
            for own in table.columns
            if {text.casefold() for text in own.examples} & levels
            if len(_levels(own) & levels) > 0.6 * max(len(_levels(own)), len(levels))
        )
        if column := named_column(table, name) or next(alike, None):
            column = filled_down(whole := column, np.ones(len(table), bool))
            table = replace(table, columns=[column if c is whole else c for c in table.columns])
            texts = column.labels.texts.to_pylist()
            rows = column.labels.spread(np.array([text.casefold() in wanted for text in texts]))
            why = f"{quote(column.name)} is not {' or '.join(map(quote, values))}"
            table = _keeping(table, rows, why, review)
        elif has_role(table, "loss"):
            review.warn(
                f"only:{name}",
                f"{table.place()} has no column {quote(name)}, so all its losses are read.",
            )
        found += [table] if len(table) else []
    return found


def _without_copies(table: Table, review: Review) -> Table:
    if review.chosen.get("copies") != "skip" or table.across:
        return table
    review.decide("copies", "skip", "Some rows repeat an earlier one exactly.", routine=True)
    copies = pd.DataFrame(dict(enumerate(c.labels.codes for c in table.columns))).duplicated()
    figures = np.any([column.kinds == NUMBER for column in table.columns], axis=0)
    return _keeping(table, ~(copies.to_numpy() & figures), "an exact copy", review)


def _without_overlaps(table: Table, review: Review) -> Table:
    """Twelve-month totals that are given every month or quarter hold each claim several times."""
    for column in table.columns:
        if not (says(column.name, "rolling") and is_date(column)):
            continue
        days = read_days(table, column, review)
        months = days.astype("datetime64[D]").astype("datetime64[M]").astype(float)
        steps = np.diff(np.unique(months[~np.isnan(days)]))
        every = np.unique(np.unique(days[~np.isnan(days)], return_counts=True)[1])
        if len(steps) > 3 and steps.max() == steps.min() < 12 and len(every) <= 2:
            context = f"{quote(column.name)} speaks of whole years, yet its dates lie closer."
            if review.decide("overlap", None, context) == "skip":
                apart = (months[np.nanargmax(days)] - months) % 12 == 0
                return _keeping(table, apart | np.isnan(days), "it overlaps a later year", review)
    return table
