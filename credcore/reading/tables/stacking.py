"""Tables with the same headings as one: pages of a report, or a sheet for each risk or year."""

import re
from dataclasses import replace

import numpy as np

from credcore.reading.cells import TEXT, Column, Pool, unique_names
from credcore.reading.notation.headings import MEASURES, WEAK, meaning
from credcore.reading.notation.periods import split_heading
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import quote
from credcore.reading.review import ALL_SHEETS, Review
from credcore.reading.tables.exports import as_exports, with_shared_columns
from credcore.reading.tables.hints import (
    guess_role,
    has_role,
    holds_figures,
    holds_years,
    is_date,
    lists_claims,
    never_repeats,
    numbers,
)
from credcore.reading.tables.table import Table
from credcore.reading.tables.titles import block_titles
from credcore.reading.tables.wide import by_period, is_placeholder

_UNNAMED = re.compile(r"(?i)(sheet|tabelle|feuil|hoja|blad|foglio|planilha) ?\d+")


def stack_alike(tables: list[Table], review: Review, *, several_files: bool) -> list[Table]:
    """The tables, with those that continue one another joined."""
    if len(tables) == 1:
        return tables
    if review.chosen.get("sheet") == ALL_SHEETS:
        tables = _lined_up(tables, review)
    tables = with_shared_columns(_under_one_header(tables, review))
    alike: dict[tuple[str, ...], list[Table]] = {}
    for table, title in zip(tables, block_titles(tables, review), strict=True):
        measure = title if meaning(title) in MEASURES and not _names_measures(table) else ""
        alike.setdefault((*sorted(table.names), measure), []).append(table)
    found = []
    for (*_, measure), group in alike.items():
        chosen = review.chosen.get("sheet") in [table.sheet for table in group]
        if len(group) > 1 and not chosen and (exports := as_exports(group, review)):
            found.append(exports)
        elif _belong(group, measure, review, several_files):
            found.append(_stack(group, review))
        else:
            found += group
    return found


def _lined_up(tables: list[Table], review: Review) -> list[Table]:
    """Tables of losses of one kind, each under the headings of all. What one lacks is blank."""
    kinds: dict[tuple[bool, ...], list[Table]] = {}
    for table in tables:
        if has_role(table, "loss") and not by_period(table) and not table.origin:
            listing = lists_claims(table)
            kind = (not listing and has_role(table, role) for role in ("exposure", "period"))
            kinds.setdefault((listing, *kind), []).append(table)
    found = {}
    for group in kinds.values():
        known: dict[str, str] = {}  # heading -> what it holds
        for table in sorted(group, key=lambda own: any(map(_in_thousands, own.names))):
            ours = {c.name: _holds(c) for c in table.columns if c.name not in known}
            free = {name: held for name, held in known.items() if name not in table.names}
            columns = []
            for column in table.columns:
                held = ours.get(column.name)
                twins = [name for name in free if held and free[name] == held]
                sole = len(twins) == 1 == [*ours.values()].count(held or "")
                columns.append(_renamed(column, twins[0], review) if sole else column)
                known.setdefault(columns[-1].name, held or "")
            found[table] = replace(table, columns=columns)
        for table in group:
            own = found[table]
            blank = np.full(len(own), np.nan)
            columns = [own[name] if name in own.names else Column(name, blank) for name in known]
            # A loss that is all in one column, as closed claims' payments are, is its own total.
            totals = [name for name, held in known.items() if held == "loss"]
            losses = [
                c for c in own.columns if known[c.name] in ("loss", "paid", "reserve", "recovery")
            ]
            if len(totals) == len(losses) == 1 and known[losses[0].name] == "paid":
                columns[[*known].index(totals[0])] = replace(losses[0], name=totals[0])
            found[table] = replace(own, columns=columns)
    return [found.get(table, table) for table in tables]


def _holds(column: Column) -> str:
    """What a column is, so far as is needed to find it under another heading; else ''."""
    role, strength = guess_role(column)
    if role == "period":
        return "" if says(column.name, "other date", "valued") else f"{role} {is_date(column)}"
    if (role, strength) == ("risk", WEAK):
        return "claim" if never_repeats(column) else ""
    if role in MEASURES and strength == WEAK:
        return ""
    return loss_part(column.name) or role


def _in_thousands(heading: str) -> bool:
    return bool(
        re.search(r"(?i)(?<![\d,.])000s?\b|thousands|[£$€] ?k\b|\b[kt](eur|gbp|usd)\b", heading)
    )


def _renamed(column: Column, name: str, review: Review) -> Column:
    """Under another table's heading, and in the unit which that heading gives."""
    times = 1000.0 ** (_in_thousands(column.name) - _in_thousands(name))
    if column.name != name:
        scaled = f", times {times:g}" * (times != 1)
        review.note(f"Read {quote(column.name)} as {quote(name)}{scaled}.")
    if times == 1:
        return replace(column, name=name)
    return Column(
        name, np.arange(len(column.data)), Pool(column.spelled(), times * numbers(column))
    )


def _under_one_header(tables: list[Table], review: Review) -> list[Table]:
    """A table may go on with other rows under headings that are worded a little differently."""

    def kinds(table: Table) -> list[tuple[bool, bool]]:
        return [(holds_figures(column), holds_years(column)) for column in table.columns]

    def rows(table: Table) -> set[tuple[str, ...]]:
        both = zip(*(column.texts(slice(5000)) for column in table.columns[:2]), strict=True)
        return set(filter(all, both))

    found: list[Table] = []
    for table in tables:
        for first in found if len(table.columns) >= 3 and not by_period(table) else ():
            others = {*first.names} != {*table.names} and first.place() != table.place()
            if not others or len(first.columns) != len(table.columns):
                continue
            if kinds(first) != kinds(table) or rows(first) & rows(table) or by_period(first):
                continue
            roles = [[loss_part(n) or meaning(n) for n in own.names] for own in (first, table)]
            if any(a and b and a != b for a, b in zip(*roles, strict=True) if {a, b} & {*MEASURES}):
                continue
            context = f"{table.place()} is laid out as {first.place()}, under other headings."
            agreed = roles[0] == roles[1] and bool({*roles[0]} & {*MEASURES, "paid"})
            if review.decide("headings", "same" if agreed else None, context) == "same":
                named = zip(table.columns, first.names, strict=True)
                table = replace(table, columns=[_renamed(c, name, review) for c, name in named])
            break
        found.append(table)
    return found


def _names_measures(table: Table) -> bool:
    """Its own headings say what its figures are, so its title need not."""
    if groups := by_period(table):
        return all(groups) and not (len(groups) == 1 and is_placeholder(*groups))
    return has_role(table, *MEASURES)


def _belong(group: list[Table], measure: str, review: Review, several_files: bool) -> bool:
    """Whether tables with the same headings continue one another."""
    first = group[0]
    if len(group) == 1:
        return False
    rows = {tuple(table.columns[0].examples) for table in group}
    if several_files and by_period(first) and len(rows) == 1:
        return False  # the same risks and periods, so other figures
    if not (measure or _names_measures(first) or any(map(review.is_named, first.names[1:]))):
        # Blocks with the same rows hold different measures; with other rows, other risks.
        if any(first.columns[0] in columns.values() for columns in by_period(first).values()):
            return False  # the rows have no names
        names = [set(table.columns[0].examples) for table in group]
        if len(set.union(*names)) < sum(map(len, names)) - len(group) + 1 or names[0] == names[1]:
            return False
    chosen = review.chosen.get("sheet")
    if chosen == ALL_SHEETS or len({table.sheet for table in group}) == 1:
        return True
    # Sheets that are each a whole book may be versions of one, so the user has to choose.
    whole = has_role(first, "risk") and bool(has_role(first, "period") or by_period(first))
    return chosen not in [table.sheet for table in group] and (several_files or not whole)


def _stack(tables: list[Table], review: Review) -> Table:
    """One under another, with a column that says where each came from if that matters."""
    stacked = Table.stack(tables)
    review.note(f"{len(tables)} tables with the same headings are read as one.")
    if stacked.part is None or not (source := _source(tables, review)):
        return stacked
    column = Column.of(unique_names([*stacked.names, source[0]])[-1], source[1], stacked.part)
    return replace(stacked, columns=[*stacked.columns, column])


def _source(tables: list[Table], review: Review) -> tuple[str, list[str]] | None:
    """The sheet names or titles as a column: the risk or the period if the tables lack one."""
    first = tables[0]
    sheets, lines = [t.sheet for t in tables], ["".join(t.titles[:1]) for t in tables]
    stated = _risks_named(tables)
    if all(stated) and len(set(stated)) > 1 and not by_period(first):
        untold = len(set(sheets)) < len(sheets) or all(map(_UNNAMED.fullmatch, sheets))
        if untold and (_holds_one_risk(first) or has_role(first, "claim")):
            return "Risk", stated
    labels = next((own for own in (sheets, lines) if all(own) and len(set(own)) == len(own)), None)
    if labels is None:
        return None
    dated = has_role(first, "period") or by_period(first)
    periods = [found[1] for found in map(split_heading, labels) if found]
    if not dated and len(periods) == len(labels) and not _holds_one_risk(first):
        return "Period", periods
    if not by_period(first) and _holds_one_risk(first):
        return "Risk", labels
    return ("Segment", labels) if labels is lines or "sheet" in review.chosen else None


def _risks_named(tables: list[Table]) -> list[str]:
    """By titles such as 'Insured: Acme', which say more than 'Sheet1' does; else ''.

    The last table's topmost label counts, as the first may stand under the whole report's title.
    Under that label the nearest line counts, as one above may name a risk that has no table.
    """
    titles = [[line.partition(":") for line in table.titles] for table in tables]
    labels = [label for label, _, name in titles[-1] if name and meaning(label) == "risk"]
    return [
        next((name.strip() for label, _, name in own if label in labels[-1:]), "") for own in titles
    ]


def _holds_one_risk(table: Table) -> bool:
    named = any(c.share(TEXT) > 0.5 and not meaning(c.name) for c in table.columns[:3])
    return not (named or has_role(table, "risk", "segment")) and meaning(table.names[0]) != ""
