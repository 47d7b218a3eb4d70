"""Which of several columns names the risks: one that recurs from period to period."""

import numpy as np

from credcore.engine import plural
from credcore.reading.cells import TEXT, Column
from credcore.reading.notation.headings import CLEAR, own_words
from credcore.reading.notation.texts import fold
from credcore.reading.roles.evidence import ENOUGH, distinct, is_numeric, varies
from credcore.reading.tables.hints import UNKNOWN, guess_role
from credcore.reading.tables.table import Table

_CLEAR_RISK = ("risk", CLEAR)


def how_many(columns: list[Column]) -> str:
    """What a key would give, such as "666 policies"."""
    word = own_words(columns[0].name, "", "", "", is_ratio=False).risk
    size = distinct(*columns)
    word = word if len(columns) == 1 else "risk"
    return f"{size:,} {word if size == 1 else plural(word)}"


def once_a_period(risk: list[Column], period: list[Column]) -> bool:
    """Whether nearly every row is a different risk and period."""
    dated = int((~period[0].labels.blank).sum()) if period else np.inf
    return distinct(*risk, *period) >= 0.9 * dated


def is_reissued(column: Column, risk: Column, period: list[Column]) -> bool:
    """Whether it is new for each period of each risk, as some insurers' policy numbers are."""
    size = distinct(column)
    if not period or size < 1.5 * distinct(risk):
        return False
    return distinct(column, risk, *period) == size <= 1.1 * distinct(risk, *period)


def likeliest(table: Table, options: list[Column], period: list[Column]) -> list[Column]:
    """Of `options`, which come clearest heading first."""

    def tells_risks_apart(column: Column) -> bool:
        periods = len(period[0].labels.texts) if period else 1
        size = len(column.labels.texts)
        amounts = is_numeric(column) and size > 0.85 * len(table) >= ENOUGH
        return varies(column) and not (len(table) > periods > 1 and (size == len(table) or amounts))

    # An age moves on each year, so it names the risks only where nothing else can.
    ageless = [column for column in options if fold(column.name) != "age"]
    if len(ageless) < len(options) and any(
        guess_role(c)[0] == "risk" and (not period or once_a_period([c], period)) for c in ageless
    ):
        options = ageless
    clear = [column for column in options if guess_role(column) == _CLEAR_RISK]
    if len(clear) > 1:
        reissued = [c for c in clear if any(is_reissued(c, risk, period) for risk in clear)]
        options, clear = ([c for c in each if c not in reissued] for each in (options, clear))
    only_risk = len(clear) == 1 and not varies(clear[0]) and once_a_period(clear, period)
    if only_risk or (len(clear) == 1 and tells_risks_apart(clear[0])):
        return clear
    options = list(filter(tells_risks_apart, options)) or options
    rivals = [column for column in options if guess_role(column) == guess_role(options[0])]
    if guess_role(options[0]) != UNKNOWN:
        # Of 'Fleet id' and 'Fleet name', the finer; and the name where they agree.
        rivals.sort(key=lambda column: (-len(column.labels.texts), -column.share(TEXT)))
    options = list(dict.fromkeys([*rivals, *options]))
    if options[0] in clear or not period:
        return options[:1]
    # With no clear heading: the fewest columns that tell the rows of a period apart.
    singles = [column for column in options if once_a_period([column], period)]
    if singles:  # two risks may share a name, though not a code
        within = [c for c in singles[:2] if distinct(singles[0], c) <= 1.1 * distinct(c)]
        return [max(within, key=distinct)]
    for size in range(2, len(options) + 1):
        if once_a_period(options[:size], period):
            return sorted(options[:size], key=table.columns.index)
    return options[:1]
