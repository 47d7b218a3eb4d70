"""Triangles that are read for their development alone, and not as experience."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Portfolio, cover_dates
from credcore.reading.notation.renewal_headings import says
from credcore.reading.review import NONE, Review
from credcore.reading.roles.assigning import assign_roles
from credcore.reading.rows.assemble import assemble
from credcore.reading.rows.renewal.proposals import implied_factors
from credcore.reading.rows.renewal.valuations import by_cell
from credcore.reading.tables.dates import as_datetimes
from credcore.reading.tables.hints import holds_years
from credcore.reading.tables.table import Table


def triangle_valuations(table: Table, book: Portfolio | None, review: Review) -> pd.DataFrame:
    """With VALUATION_COLUMNS. Unless it names the risks of `book`, it is one of the whole book."""
    own = Review(named={"exposure": (NONE,)}, chosen=review.chosen | {"repeats": "add"})
    own.chosen.pop("sheet", None)
    try:
        roles = assign_roles([table], own)
        found = assemble(roles, own).valuations
    finally:
        if decision := own.decisions.get("valuations"):
            review.decide("valuations", decision.value, f"In {table.place()}, {decision.context}")
    if found is None:
        raise CredcoreError(f"{table.place()} does not hold several valuations of any period.")
    if roles.measures.counts_claims:
        found["incurred"] = np.nan
    if roles.keys[0].is_one_risk or (book and not found["risk"].isin(book.risks).any()):
        return by_cell(found.assign(risk=""))
    by_date = holds_years(table[table.valued or ""])
    if book and book.starts is not None and by_date and not says(table.origin or "", "occurred"):
        cells = pd.MultiIndex.from_frame(book.cells()[["risk", "period"]])
        cell = cells.get_indexer(pd.MultiIndex.from_frame(found[["risk", "period"]]))
        for name, days in zip(("start", "end"), cover_dates(book), strict=True):
            found[name] = found[name].where(cell < 0, as_datetimes(days[cell]))
    return found


def with_triangles(book: Portfolio, triangles: list[Table], review: Review) -> Portfolio:
    """The book, with the valuations of the triangles that came beside it."""
    found = pd.concat([triangle_valuations(table, book, review) for table in triangles])
    found = found.groupby(list(found.columns[:6]), as_index=False, sort=False).first()
    for table in triangles:
        review.note(f"{table.place()} only shows how losses develop. It adds nothing to them.")
    ldf = book.proposed.ldf or implied_factors(found, book, review)
    return replace(
        book,
        valuations=pd.concat([book.valuations, found], ignore_index=True),
        proposed=replace(book.proposed, ldf=ldf),
        notes=tuple(review.notes),
    )
