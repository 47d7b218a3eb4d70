"""A finished reading, set out for the audit: bare columns, and what is alleged of each."""

import re
from functools import partial

import numpy as np

from credcore.engine import Floats, Ints, Portfolio
from credcore.reading.audit.facts import Block, Facts, Field
from credcore.reading.cells import TEXT, Column, Labels
from credcore.reading.notation.headings import ONLY_TOTAL, WEAK, meaning
from credcore.reading.notation.renewal_headings import loss_part, names_covers, names_lines, says
from credcore.reading.notation.texts import listed, matches
from credcore.reading.review import ALL_SHEETS, Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.rows.ledger import LOST, Ledger, Why
from credcore.reading.tables.exposures import COVER
from credcore.reading.tables.hints import guess_role, holds_years, numbers
from credcore.reading.tables.table import Table

_ALLEGED = {
    "exposure": "size", "next_exposure": "size", "ratio": "rate", "expiring": "rate",
    "count": "count", "loss": "loss", "risk": "key", "claim": "key",
}  # fmt: skip


def dossier(unused: list[Table], roles: Roles, book: Portfolio, review: Review) -> Facts:
    """`unused` are the tables that had no part in it."""
    ledger, measures = review.ledger, roles.measures
    assert isinstance(ledger, Ledger)
    blocks = [_in_use(at, roles, ledger, review) for at in range(len(ledger.tables))]
    review.described = {own.name: own.role for block in blocks for own in block.fields}
    if (cause := roles.particulars[0].details.get("cause")) and not review.described[cause.name]:
        review.described[cause.name] = "detail"
    if places := [f"{table.place()}, from row {table.rows[0]}" for table in unused]:
        review.note(f"Not used: the table in {listed(list(dict.fromkeys(places)), 3)}.")
    given = {**review.named, **review.chosen, "only": review.only}
    given |= {key: key for key in review.accepted if ":" in key}  # the others may be roles' names
    return Facts(
        book,
        blocks[0],
        blocks[ledger.tables.index(measures.exposure_table)],
        [_not_in_use(table, review) for table in unused],
        frozenset(name for name, value in given.items() if value and value != ALL_SHEETS),
        review.roles.get("exposure", ()),
        review.scale,
        review.chosen.get("rescale", ""),
    )


def _in_use(position: int, roles: Roles, ledger: Ledger, review: Review) -> Block:
    table, keys, found = ledger.tables[position], roles.keys[position], roles.particulars[position]
    measures, span = roles.measures, ledger.span(table)
    listing = table is not measures.exposure_table
    parts = [("plus", pick) for pick in measures.parts.plus]
    parts += [("less", pick) for pick in measures.parts.less]
    # A cover that stands in for the cause is audited as unused: it may hide a second line.
    details = [column for column in found.details.values() if not names_covers(column.name)]
    given: dict[str, list[Column | None]] = {
        "factor": [column for column in found.factors if column.name in review.roles["factor"]],
        "detail": [found.client, *details],
        "period": [*keys.period],
        "date": [column for column in found.dates if listing or column not in keys.period],
        "valuation": [found.valued],
        "claim": [keys.claim],
        "segment": [*keys.segment],
        "risk": [*keys.risk],
    }
    role_of = (review.described if listing else {}) | {
        c.name: role for role, columns in given.items() for c in columns if c
    }
    picks = [*measures.picks.items(), *parts]
    role_of |= {pick.column.name: role for role, pick in reversed(picks) if pick.table is table}
    fields = [_field(column, role_of.get(column.name, ""), review) for column in table.columns]
    if position == 0 and measures.counts_claims:
        fields[table.names.index(measures.value.column.name)].alleged = "count"
    if position == 0:  # in a wide file the other parts are blocks of their own
        fields += [_field(p.column, role, review) for role, p in parts if p.table is not table]
    why = ledger.why[span]
    reasons = np.unique(why[why > Why.USED]).tolist()
    return Block(
        table.place(),
        table.sheet,
        fields,
        table.where,
        np.where(why == Why.USED, ledger.cell[span], -1),
        ledger.risk[span],
        totals=why == Why.TOTAL,
        superseded=why == Why.REVALUED,
        lost={LOST[own]: np.flatnonzero(why == own) for own in reasons if own in LOST},
        source=table.part,
        wide=bool(table.across),
    )


def _not_in_use(table: Table, review: Review) -> Block:
    first, nowhere = table.columns[0].labels, np.full(len(table), -1)
    totals = first.spread(matches(first.texts, ONLY_TOTAL))
    fields = [_field(column, "", review) for column in table.columns]
    return Block(
        table.place(), table.sheet, fields, table.where, nowhere, np.arange(len(table)),
        totals & ~totals.all(), totals & False, {}, wide=bool(table.across),
    )  # fmt: skip


def _field(column: Column, role: str, review: Review) -> Field:
    guess, strength = guess_role(column)
    if role in review.named:
        grounds = 3
    elif role == "period" and (holds_years(column) or says(column.name, "origin")):
        grounds = 2
    elif (role == "risk" and re.search(r"(?i)code|id$", column.name)) or (
        role == "exposure" and column.name == COVER
    ):
        grounds = 1
    else:
        grounds = 1 if says(column.name, "premium") else min(2, strength + (strength > WEAK))
    is_line = column.share(TEXT) > 0.5 and names_lines(column.name, {*column.examples})
    return Field(
        column.name,
        partial(_numbers, column, review),
        partial(_labels, column),
        role,
        "line" if is_line else _alleged(column.name, guess, review),
        grounds,
    )


def _alleged(heading: str, guess: str, review: Review) -> str:
    loss = " ".join(review.roles.get("loss", ()))
    whole = says(loss, "incurred") or any(loss_part(name) == "paid" for name in review.columns)
    part = loss_part(heading) or ("inside" if says(heading, "unreported") else "")
    if part:
        within = loss_part(loss) != "paid" and (whole or part == "paid")
        return part if within else "loss"
    if says(heading, "premium") and guess != "ratio":
        return "rate" if says(heading, "relative") else "premium"
    if says(heading, "manual", "relative", "commission"):
        return "rate"
    if says(heading, "excess", "value", "superseded"):
        return "size"
    return "count" if meaning(heading) == "count" else _ALLEGED.get(guess, "")


def _numbers(column: Column, review: Review) -> Floats:
    mark = review.decisions.get("decimal")
    if column.pool is None or mark is None:
        return numbers(column)
    values = column.pool.numbers[mark.value == "comma"].take(column.data)
    return np.where(np.isnan(values), numbers(column), values)


def _labels(column: Column, rows: Ints) -> Labels:
    return column.take(rows).labels
