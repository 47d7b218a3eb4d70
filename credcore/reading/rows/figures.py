"""Each role's figures over all the rows of the ledger, with the loss as the sum of its parts."""

import numpy as np

from credcore.engine import CredcoreError, Floats
from credcore.reading.cells import MISSING
from credcore.reading.notation.numerals import DASH
from credcore.reading.notation.texts import matches, quote
from credcore.reading.review import Review
from credcore.reading.roles.candidates import NAMED, Pick
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures
from credcore.reading.rows.amounts import read_amounts
from credcore.reading.rows.ledger import Ledger


def read_figures(
    measures: Measures, keys: list[Keys], ledger: Ledger, review: Review
) -> dict[str, Floats]:
    """By role, and under "reserves" the part of the loss that is not yet paid."""

    def amounts(pick: Pick) -> Floats:
        table = pick.table if pick.table in ledger.tables else measures.value.table
        own, span = keys[ledger.tables.index(table)], ledger.span(table)
        labels = [*own.risk, *own.period, *own.segment]
        values = read_amounts(
            pick.table, pick.column, ledger.holds_experience[span], labels, review
        )
        if pick.column.pool and "exposure" not in measures.picks and pick is measures.value:
            # With no exposure to say that the risk was insured, a dash is as good as a blank.
            values[pick.column.labels.spread(matches(pick.column.labels.texts, DASH))] = np.nan
        if len(keys) == 1:
            return values
        return np.pad(values, (span.start, len(ledger.why) - span.stop), constant_values=np.nan)

    def if_readable(pick: Pick) -> Floats | None:
        """A column that nobody asked for must not stop the reading."""
        decisions = dict(review.decisions)
        try:
            return amounts(pick)
        except CredcoreError as error:
            review.decisions = decisions
            review.warn(
                f"column:{pick.column.name}", f"{quote(pick.column.name)} is not used. {error}"
            )
            return None

    figures = {}
    for role, pick in measures.picks.items():
        optional = role in ("charged", "excess") and pick.strength != NAMED
        values = if_readable(pick) if optional else amounts(pick)
        if values is None:
            review.roles[role] = ()
        else:
            figures[role] = values
    parts, role = measures.parts, measures.value.role
    added = {pick.column: amounts(pick) for pick in parts.plus}
    if terms := [*added.values(), *(-amounts(pick) for pick in parts.less)]:
        # A blank part is nothing. But a loss is not known if its main part is marked so, or is
        # blank and the others come to nothing.
        lacking = np.isnan(figures[role])
        for term in terms:
            total = figures[role] + term
            gaps = np.isnan(total)
            total[gaps] = np.fmax(figures[role][gaps], term[gaps])
            figures[role] = total
        marked = np.flatnonzero(measures.value.column.kinds == MISSING)
        if keys[0].claim:  # a claim with a reserve and no payment yet
            marked = marked[:0]
        figures[role][lacking & (figures[role] == 0)] = figures[role][marked] = np.nan
    reserves = [added[p.column] if p.column in added else if_readable(p) for p in parts.reserves]
    if readable := [values for values in reserves if values is not None]:
        figures["reserves"] = np.nansum(readable, axis=0)
    if review.scale != 1:
        review.decide("scale", None, "The losses are in another unit.")
        figures |= {own: review.scale * figures[own] for own in {role, "reserves"} & {*figures}}
    return figures
