"""What a column seems to hold, by its heading and a sample of its cells.

These first impressions settle a table's layout. The roles are judged later, and with more care.
"""

import re

import numpy as np

from credcore.engine import Floats
from credcore.reading.cells import MISSING, NUMBER, PERIOD, TEXT, Column
from credcore.reading.notation.headings import FAIR, MEASURES, WEAK, meanings
from credcore.reading.notation.periods import DATE, split_heading
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import same_name
from credcore.reading.review import Review
from credcore.reading.tables.table import Table

AMOUNTS = (*MEASURES, "next_exposure", "expiring")
UNKNOWN = ("", 0)
_PERIOD_NUMBER = r"^(\d\d?|[3-5]\d{4}|(19|20)\d\d[01]\d[0-3]\d)(\.0)?$"  # 3, 45107 or 20230630
_DAY = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}"
_YEAR_OR_TERM = rf"^(([A-Z]Y ?)?(19[5-9]|20[0-5])\d(\.0)?|{_DAY}\D{{1,5}}{_DAY})$"


def named_column(table: Table, asked: str) -> Column | None:
    """The column that the user means by this name, if the table has it."""
    if asked in table.names:
        return table[asked]
    return next((column for column in table.columns if same_name(asked, column.name)), None)


def named_measures(review: Review) -> list[str]:
    """The names that the user gave for losses, exposure and the like."""
    return [name for role in MEASURES for name in review.named.get(role, ())]


def mostly(column: Column, pattern: str, share: float = 0.6) -> bool:
    """Whether over `share` of a sample of the cells hold the pattern."""
    found = list(filter(re.compile(pattern).search, column.examples))
    return len(found) > share * len(column.examples)


def holds_figures(column: Column) -> bool:
    """Whether it has at least as many numbers as words."""
    return column.share(NUMBER) >= column.share(TEXT, PERIOD)


def holds_years(column: Column) -> bool:
    """Years, quarters or dates, which need no heading to be known for periods."""
    return column.share(PERIOD) > 0.6 or mostly(column, _YEAR_OR_TERM)


def is_date(column: Column) -> bool:
    """Days, as against years or months. A spreadsheet's day numbers need a heading as well."""
    if column.share(PERIOD) > 0.6:
        return mostly(column, DATE)
    headed = re.search(r"(?i)date|datum|fecha|\bdata\b|[ _]dt$|incep|expiry", column.name)
    return bool(headed) and mostly(
        column, rf"{DATE}|^([3-5]\d{{4}}(\.\d+)?|(19|20)\d\d[01]\d[0-3]\d)$"
    )


def never_repeats(column: Column) -> bool:
    """Whether each text stands in one row only, as the names of a wide table's rows do."""
    labels = column.labels
    blank = labels.blank
    return bool(np.count_nonzero(~blank) == len(labels.texts) - blank.any())


def guess_role(column: Column) -> tuple[str, int]:
    """The first meaning of the heading that the cells allow, and how clear it is."""
    found = meanings(column.name)
    dated = [own for own in found if own[0] == "period"]
    if dated and found[0][0] in MEASURES and holds_years(column):
        return dated[0]
    if says(column.name, "term") and holds_years(column):  # and not a number of months
        return "period", FAIR
    for role, strength in found:
        if role in AMOUNTS:
            # A clear heading over figures that cannot be read must lead to a message.
            allowed = column.share(NUMBER) > 0.25 or (
                strength > WEAK
                and column.share(PERIOD) < 0.5
                and mostly(column, r"^\D{0,8}\d[^a-zA-Z]*\D{0,8}$", 0.5)
            )
        elif role == "period" and any(other in MEASURES for other, _ in found):
            allowed = holds_years(column) or mostly(column, _PERIOD_NUMBER, 0.9)
        elif role == "claim":  # or else 'Claim number' is a number of claims
            allowed = (
                len(set(column.examples)) > 0.7 * len(column.examples) or column.share(TEXT) > 0.5
            )
        else:
            allowed = not role or column.share(TEXT, MISSING, PERIOD, NUMBER) > 0
        if allowed:
            return role, strength
    return UNKNOWN


def has_role(table: Table, *roles: str) -> bool:
    """Whether a column plays one of the roles. 'Year 1' and 'Loss 2019' do not count."""
    return any(guess_role(c)[0] in roles and not split_heading(c.name) for c in table.columns)


def lists_claims(table: Table) -> bool:
    """Whether its rows are single claims: they have numbers, or the days of their accidents."""
    days = [c for c in table.columns if is_date(c) and not says(c.name, "valued", "start", "end")]
    return has_role(table, "claim") or (
        bool(days) and not table.origin and not has_role(table, "exposure", "count")
    )


def numbers(column: Column) -> Floats:
    """Every cell under the decimal mark that reads more of them; NaN where it is no number."""
    if column.pool is None:
        return column.data.astype(float)
    point = column.pool.numbers[0].take(column.data)
    if not (unread := np.count_nonzero(np.isnan(point))):
        return point
    comma = column.pool.numbers[1].take(column.data)
    return comma if np.count_nonzero(np.isnan(comma)) < unread else point
