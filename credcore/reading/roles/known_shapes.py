"""Two small tables that are known by their shape: a bare record, and a table of counts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.headings import ONLY_TOTAL, meaning
from credcore.reading.notation.texts import matches
from credcore.reading.review import Review
from credcore.reading.roles.evidence import distinct, is_whole
from credcore.reading.tables.hints import holds_years, mostly, named_column, numbers
from credcore.reading.tables.table import Table

_MOST_POLICIES = 1_000_000
_CLASSROOM = 'On the Classroom page, "Empirical Bayes: a table of counts" works it through.'


def recognised(tables: list[Table], review: Review) -> list[Table]:
    """The tables, with a lone one of a known shape written out as experience."""
    if len(tables) > 1 or "risk" in review.named:
        return tables
    return [_table_of_counts(tables[0], review) or _bare_record(tables[0], review) or tables[0]]


def _names_columns(table: Table, review: Review) -> bool:
    """Whether the user has named columns as the file has them, before they are renamed here."""
    return any(named_column(table, name) for names in review.named.values() for name in names)


def _bare_record(table: Table, review: Review) -> Table | None:
    """One risk's rows with no headings: a period, which may be left out, a loss and an exposure."""
    first, size = table.columns[0], len(table.columns)
    if table.headed or table.across or size not in (2, 3) or _names_columns(table, review):
        return None
    if size == 3:
        numbered = holds_years(first) or mostly(first, r"(?i)^([a-z]?y(ea)?r? ?)?\d\d?$")
        if not numbered or distinct(first) < len(table):
            return None
    elif first.share(NUMBER) < 0.5 or mostly(first, r"^(19|20)\d\d$", 0.99):
        return None
    names = ["Period", "Loss", "Exposure"][-size:]
    review.note(
        f"There are no headings, so the columns are taken as {', '.join(names).lower()}, in order."
    )
    columns = [replace(c, name=name) for c, name in zip(table.columns, names, strict=True)]
    return replace(table, columns=columns, headed=True)


def _table_of_counts(table: Table, review: Review) -> Table | None:
    """How many policies had 0, 1, 2, … claims, as a row for each policy."""
    if not 3 <= len(table) <= 60 or len(table.columns) < 2:
        return None
    if not table.across and any(holds_years(column) for column in table.columns[2:]):
        return None
    pairs = [table.columns[-2:]] if table.across else [table.columns[:2], table.columns[1::-1]]
    for claims, policies in pairs:
        labels = claims.labels
        rows = np.flatnonzero(~labels.spread(matches(labels.texts, ONLY_TOTAL)))
        written = pd.Series(claims.texts(rows)).str.extract(r"^[>≥= ]*(\d+)\b")[0].astype(float)
        tally = policies.take(rows)
        if len(rows) < 3 or written[0] != 0 or not (np.diff(written) >= 1).all():
            continue
        if (np.diff(written[:3]) != 1).any() or not is_whole(tally):
            continue
        sizes = np.nan_to_num(numbers(tally)).astype(int)
        headed = meaning(claims.name) in ("count", "loss")
        unheaded = meaning(claims.name) in ("", "exposure", "ratio") or bool(table.across)
        dwindles = sizes[-1] < sizes.max() / 4 and (np.diff(sizes[sizes.argmax() :]) <= 2).all()
        alone = len(table.columns) == 2 or bool(table.across)
        tallied = dwindles or re.search(r"(?i)polic|driver|insured|risks|freq", policies.name)
        if sizes.sum() > len(sizes) and ((headed and tallied) or (unheaded and dwindles and alone)):
            if policies.name in (*review.names("exposure"), *review.names("loss")):
                raise CredcoreError(
                    f"{table.place()} is a table of counts, so name no columns. {_CLASSROOM}"
                )
            open_ended = not claims.text(int(rows[-1])).isdigit()
            return _policies(table, rows, written.to_numpy(int), sizes, open_ended, review)
    return None


def _policies(
    table: Table,
    rows: np.ndarray,
    claims: np.ndarray,
    sizes: np.ndarray,
    open_ended: bool,
    review: Review,
) -> Table:
    found = f"{table.place()} is a table of counts: how many of {sizes.sum():,} policies had 0, 1, "
    found += "2, … claims."
    if sizes.sum() > _MOST_POLICIES:
        raise CredcoreError(f"{found} {_CLASSROOM}")
    review.warn(
        "counts",
        f"{found} Each policy is read as a risk seen for one period, so price it with the poisson "
        f"within estimator. {_CLASSROOM}",
    )
    if open_ended:
        review.note(f"The last class has no upper end, and counts as {claims[-1]} claims.")
    columns = [
        Column("Policy", np.arange(1, sizes.sum() + 1)),
        Column("Number of claims", np.repeat(claims, sizes)),
    ]
    expanded = table.take(np.repeat(rows, sizes), [])
    review.named.pop("loss", None)
    return replace(expanded, columns=columns, across=None, by_risk=False, headed=True)
