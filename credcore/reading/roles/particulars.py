"""The columns that describe a row: its dates of cover, client, claim details and rating factors."""

import re
from dataclasses import dataclass, field

import numpy as np

from credcore.engine import CredcoreError
from credcore.reading.cells import NUMBER, PERIOD, TEXT, Column
from credcore.reading.notation.renewal_headings import loss_part, names_covers, says
from credcore.reading.notation.texts import fold, quote
from credcore.reading.review import Review
from credcore.reading.roles import evidence
from credcore.reading.roles.candidates import named_picks
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures
from credcore.reading.tables.hints import AMOUNTS, guess_role, is_date, mostly, named_column
from credcore.reading.tables.table import Table

MOST_LEVELS = 200


@dataclass
class Particulars:
    """Of one table. `rows` checks each against the risks and periods before it relies on it."""

    table: Table
    dates: list[Column] = field(default_factory=list)  # every column of days
    start: Column | None = None
    end: Column | None = None
    occurred: Column | None = None  # the day of a claim
    valued: Column | None = None  # a valuation date, or a development year or lag
    client: Column | None = None
    details: dict[str, Column] = field(default_factory=dict)  # a claim's cause, status, reference
    spare: list[Column] = field(default_factory=list)  # all that has no role in the sums
    factors: list[Column] = field(default_factory=list)  # what could serve as a rating factor


def describe(keys: Keys, measures: Measures, review: Review) -> Particulars:
    """What the other columns of a table are."""
    table, found = keys.table, Particulars(keys.table)
    taken = [*keys.risk, *keys.period, *keys.segment, keys.claim]
    free = [c for c in table.columns if c not in taken and not measures.uses(c)]
    found.spare = [
        column
        for column in free
        if column.examples and not _is_amount(column) and not evidence.numbers_rows(column)
    ]
    found.valued = next((c for c in free if c.name == table.valued), None)
    found.valued = found.valued or next(filter(_holds_valuations, found.spare), None)
    dated = [*keys.period, *free] if len(keys.period) == 1 else free
    found.dates = [column for column in dated if is_date(column)]
    _name_dates(found, keys)
    texts = [c for c in found.spare if c.share(TEXT) > 0.5]
    found.client = next((c for c in texts if _names_clients(c, keys)), None)
    for detail in ("cause", "status"):
        if column := next((c for c in texts if says(c.name, detail)), None):
            found.details[detail] = column
    listing = table is not measures.exposure_table and not keys.claim
    if "cause" not in found.details and (listing or keys.claim):
        # A cover that the schedule has too is a level of the mix.
        scheduled = () if table is measures.exposure_table else measures.exposure_table.columns
        for column in (c for c in texts if names_covers(c.name) and c not in found.dates):
            if fold(column.name) not in {fold(other.name) for other in scheduled}:
                found.details.setdefault("cause", column)
    if listing and (column := next(filter(_is_reference, found.spare), None)):
        found.details["reference"] = column
    if table is measures.exposure_table:
        named = [c for name in review.names("factor") if (c := named_column(table, name))]
        others = [found.client, found.valued, *found.dates, *found.details.values()]
        offered = [c for c in found.spare if c not in others and _could_rate(c, table, measures)]
        offered += [c for c in keys.segment if len(c.labels.texts) <= MOST_LEVELS]
        found.factors = [c for c in table.columns if c in named or c in offered]
    return found


def require_factors(tables: list[Table], measures: Measures, review: Review) -> None:
    """A factor has to split the exposure, or there is nothing to set its losses against."""
    table, found = measures.exposure_table, []
    for name in review.names("factor"):
        other = named_picks(tables, "factor", name, review)[0].table
        if (column := named_column(table, name)) is None:
            raise CredcoreError(
                f"{quote(name)} is in {other.place()} but not in {table.place()}. A rating factor "
                "needs the exposure of each level: add the column there, or leave the factor out."
            )
        if measures.uses(column) and column is measures.value.column:
            raise CredcoreError(f"{quote(name)} holds the losses, so it is no rating factor.")
        found.append(column.name)
    review.roles["factor"] = tuple(dict.fromkeys(found))


def counterpart(column: Column, others: list[Column]) -> Column | None:
    """The column of the losses that has the same levels, or else the same heading."""
    levels = {fold(text) for text in column.labels.texts.to_pylist()}

    def likeness(other: Column) -> float:
        if fold(other.name) == fold(column.name):
            return 2.0
        examples = set(other.examples)
        if evidence.is_numeric(other) or len(examples) > 2 * len(levels) + 2:
            return 0.0
        return sum(fold(text) in levels for text in examples) / max(1, len(examples))

    best = max(others, key=likeness, default=None)
    return best if best is not None and likeness(best) >= 0.5 else None


def _is_amount(column: Column) -> bool:
    if column.share(NUMBER) < 0.5:
        return False
    if loss_part(column.name) or says(column.name, "premium", "manual"):
        return True
    return guess_role(column)[0] in AMOUNTS and not evidence.is_code(column)


def _is_reference(column: Column) -> bool:
    """A code that hardly ever recurs."""
    texts = column.examples
    unique = len(set(texts)) > 0.95 * len(texts) >= evidence.ENOUGH
    return unique and mostly(column, r"^[^\s\d]+[\w/-]*\d[\w/-]*$", 0.9)


def _holds_valuations(column: Column) -> bool:
    if not says(column.name, "valued") or says(column.name, "other date"):
        return False
    return evidence.is_whole(column) or column.share(PERIOD) > 0.9


def _name_dates(found: Particulars, keys: Keys) -> None:
    def headed(kind: str) -> Column | None:
        return next((column for column in dates if says(column.name, kind)), None)

    dates = [c for c in found.dates if not says(c.name, "valued", "other date")]
    found.start = headed("start")
    dates = [column for column in dates if column is not found.start]
    found.end = headed("end")
    dates = [column for column in dates if not says(column.name, "start", "end")]
    found.occurred = headed("occurred")
    plain = [column for column in dates if not says(column.name, "occurred")]
    if found.occurred is None and plain and not says(plain[0].name, "not charged"):
        found.occurred = plain[0]
    plain = [column for column in plain if column.labels.blank.mean() <= 0.5]
    if found.start is None and plain:
        found.start = plain.pop(0)
        found.end = found.end or next(iter(plain), None)


def _names_clients(column: Column, keys: Keys) -> bool:
    """Words, about one for each risk, beside risks that go by a number or a code."""
    if len(keys.risk) != 1 or not mostly(keys.risk[0], r"\d") or mostly(column, r"^\S*\d\S*$"):
        return False
    headed = re.search(r"(?i)name|holder|insured|client|customer", column.name)
    risks, names = evidence.distinct(keys.risk[0]), evidence.distinct(column)
    if names < (0.3 if headed else 0.8) * risks or (not headed and risks < 5):
        return False
    return evidence.distinct(keys.risk[0], column) <= (2 if headed else 1.2) * risks + 1


def _could_rate(column: Column, table: Table, measures: Measures) -> bool:
    if guess_role(column)[0] in ("period", "claim") or not evidence.varies(column):
        return False
    if says(column.name, "valued"):
        return False
    if not evidence.is_numeric(column):
        filled = (~column.labels.blank).sum()
        return bool(
            filled > len(table) / 2 and evidence.distinct(column) <= min(MOST_LEVELS, filled / 2)
        )
    # A figure that is 0 just where the losses or the claims are was worked out from them.
    outcomes = [c for c in table.columns if guess_role(c)[0] in ("loss", "ratio", "count")]
    outcomes += [measures.value.column] if table is measures.value.table else []
    own = evidence.sampled(column) == 0
    return not any(
        own.any() and np.mean(own == (evidence.sampled(outcome) == 0)) > 0.98
        for outcome in outcomes
    )
