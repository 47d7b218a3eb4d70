"""Tables with the same headings as one: pages of a report, or a sheet for each risk or year."""

from dataclasses import replace

from credcore.reading.cells import TEXT, Column, unique_names
from credcore.reading.notation.headings import MEASURES, meaning
from credcore.reading.notation.periods import split_heading
from credcore.reading.notation.renewal_headings import loss_part
from credcore.reading.review import ALL_SHEETS, Review
from credcore.reading.tables.exports import as_exports, with_shared_columns
from credcore.reading.tables.hints import has_role, holds_figures, holds_years
from credcore.reading.tables.table import Table
from credcore.reading.tables.titles import block_titles
from credcore.reading.tables.wide import by_period, is_placeholder


def stack_alike(tables: list[Table], review: Review, *, several_files: bool) -> list[Table]:
    """The tables, with those that continue one another joined."""
    if len(tables) == 1:
        return tables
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
                table = replace(table, columns=[replace(c, name=name) for c, name in named])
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


def _holds_one_risk(table: Table) -> bool:
    named = any(c.share(TEXT) > 0.5 and not meaning(c.name) for c in table.columns[:3])
    return not (named or has_role(table, "risk", "segment")) and meaning(table.names[0]) != ""
