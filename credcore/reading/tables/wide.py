"""Tables with a column for each period or each risk, unfolded to one long table per measure."""

import re
from dataclasses import replace
from itertools import pairwise, product, takewhile

import numpy as np

from credcore.reading.cells import BLANK, TEXT, Column, unique_names
from credcore.reading.notation.headings import MEASURES, ONLY_TOTAL, meaning
from credcore.reading.notation.periods import split_heading
from credcore.reading.notation.texts import fold, quote, same_name
from credcore.reading.review import Review
from credcore.reading.tables.hints import (
    guess_role,
    has_role,
    holds_figures,
    holds_years,
    named_measures,
    never_repeats,
)
from credcore.reading.tables.table import Table, filled_down

Groups = dict[str, dict[str, Column]]  # measure -> the period or risk in its heading -> column
_DATED = r"(?i)(19|20)\d\d|year|period"
_PERIOD_WORD = r"(?i)^(year|yr|period)[ _.]+|[ _.]+(year|yr|period|quarter|month)$"


def by_period(table: Table) -> Groups:
    """Columns whose headings differ only in a period, such as 'Loss 2019' and 'Loss 2020'."""
    groups: Groups = {}
    for column in table.columns if table.headed else ():
        found = split_heading(column.name)
        if not found or re.fullmatch(r"Column \d+", column.name) or not holds_figures(column):
            continue
        stem, label = found
        if meaning(measure := re.sub(_PERIOD_WORD, "", stem)) in MEASURES:
            stem = measure  # 'Claims year 1'
        if meaning(stem) == "period" or fold(stem) in ("y", "est", "ytd", "actual"):
            stem = ""
        stem = next((own for own in groups if fold(own) == fold(stem)), stem)
        while label in groups.setdefault(stem, {}):
            stem += " "  # a second run of the same periods is another measure
        groups[stem][label] = column
    return {stem: columns for stem, columns in groups.items() if len(columns) > 1}


def is_placeholder(stem: str) -> bool:
    """What a program puts before the number of a column that has no name, as R does with V1."""
    return bool(re.fullmatch(r"(?i)[a-z]|var|col|column|field|obs", stem.strip()))


def names_first(table: Table, review: Review) -> Table:
    """Start a wide table at the column that names its rows.

    Figures to the left of that column are workings, which move to the end, or row numbers, which
    are dropped.
    """
    if not table.headed or len(table.columns) < 4 or not holds_figures(table.columns[0]):
        return table
    spread = [column for group in by_period(table).values() for column in group.values()]
    left = list(takewhile(lambda column: column not in spread, table.columns))
    if spread:
        fits = [column for column in left if _names_rows(column)]
        if len(left) > 1 and not (fits or _numbers_rows(left[0])):
            fits = list(filter(_numbers_rows, left))[-1:]
    else:  # the rows may be periods
        dated = _numbers_rows(left[0]) and holds_years(left[1]) and never_repeats(left[1])
        fits = left[1:2] if dated else []
    if not fits:
        return table
    start = table.columns.index(fits[0])
    before, named = left[:start], [name for names in review.named.values() for name in names]
    if any(c.name in named or not holds_figures(c) or holds_years(c) for c in before):
        return table
    kept = [c for c in before if not (c.name == "Column 1" and _numbers_rows(c))]
    return replace(table, columns=[*table.columns[start:], *kept])


def _names_rows(column: Column) -> bool:
    return (guess_role(column)[0] == "risk" or not holds_figures(column)) and never_repeats(column)


def _numbers_rows(column: Column) -> bool:
    """It starts 1, 2, 3 or 0, 1, 2."""
    start = column.texts(slice(3))
    return start in (["1", "2", "3"], ["0", "1", "2"]) and never_repeats(column)


def _by_risk(table: Table) -> Groups:
    """All columns but the first as risks; 'Fleet A losses' and 'Fleet A cars' as two measures."""
    columns = [c for c in table.columns[1:] if holds_figures(c) and not _dates_rows(c)]
    for measure_first, size in product((True, False), (1, 2, 3)):
        groups: Groups = {}
        for column in columns:
            words = re.split(r"[ _]", column.name)
            if measure_first:
                measure, risk = words[:size], words[size:]
            else:
                measure, risk = words[-size:], words[:-size]
            groups.setdefault(" ".join(measure), {})[" ".join(risk)] = column
        risks = {frozenset(group) for group in groups.values()}
        if len(risks) == 1 and len(risks.pop()) > 1 and all(meaning(m) in MEASURES for m in groups):
            return groups
    return {"": {column.name: column for column in columns}}


def _dates_rows(column: Column) -> bool:
    return guess_role(column)[0] == "period" and holds_years(column)


def guess_layout(table: Table, review: Review) -> str:
    """One of the values of the decision `layout`."""
    first, *others = table.columns
    if any(same_name(name, c.name) for name, c in product(named_measures(review), others)):
        return "long"
    groups, rest = by_period(table), replace(table, columns=others)
    keys = [name for role in ("risk", "period") for name in review.named.get(role, ())]
    if any(column.name in keys for group in groups.values() for column in group.values()):
        return "long"  # V1, V2 and V3 only look like periods
    if _periods_run_down(table):
        headings = [column.name for group in groups.values() for column in group.values()]
        dated = bool(headings) and all(re.search(_DATED, heading) for heading in headings)
        if not dated and (list(groups) != [""] or holds_years(first)):
            return "risks-across"
        if not dated:
            context = f"In {table.place()}, {quote(first.name)} may name the rows or the columns."
            return review.decide("layout", None, context)
    if groups and all(meaning(stem) == "risk" for stem in groups) and not has_role(table, "risk"):
        return "risks-across"
    if "" in groups and _names_rows(first):
        return "periods-across"  # whatever stands beside the block, a risk has only this row
    has_periods = has_role(rest, "period") and has_role(table, *MEASURES)
    long = has_periods or (guess_role(first)[0] == "period" and has_role(rest, "risk"))
    return "periods-across" if groups and not long else "long"


def _periods_run_down(table: Table) -> bool:
    """The first column holds each period once, and no other column names a risk."""
    first, *others = table.columns
    if not table.headed or len(others) < 2:
        return False
    role, numbered = guess_role(first)[0], split_heading(first.text(0))
    counts = role == "period" and numbered and (not numbered[0] or meaning(numbered[0]) == role)
    if not (counts or (role != "risk" and holds_years(first))):
        return False
    if len(first.labels.texts) <= 0.6 * len(table):
        return False
    if "" not in _by_risk(table):
        return True
    # A fleet may be called City Taxis, but hardly Losses or Fleet.
    roles = [guess_role(column)[0] for column in others]
    named = any(
        not holds_figures(column) or (role == "risk" and len(fold(column.name).split()) == 1)
        for role, column in zip(roles, others, strict=True)
    )
    measured = {"loss", "ratio", "count"} & set(roles) or roles.count("exposure") >= len(roles) / 2
    return not (named or measured)


def unfold(table: Table, title: str, review: Review, *, by_risk: bool, alone: bool) -> list[Table]:
    """A long table for each measure of a wide one. `alone` says that there is no other table."""
    groups = _by_risk(table) if by_risk else by_period(table) or _all_figures(table, review)
    if not all(groups.values()):
        return [table]
    spread = [column for group in groups.values() for column in group.values()]
    keys = _row_labels(table, [c for c in table.columns if c not in spread], by_risk)
    keys += _sections(table, spread, title)
    tables = []
    for stem, group in groups.items():
        name = stem.strip()
        if not name or (len(groups) == 1 and _title_says_more(title, name, review, alone=alone)):
            name = title
        across = noun(list(group)) if by_risk else _period_word(table, group)
        *_, across, name = unique_names([*(key.name for key in keys), across, name])
        long = table.take(np.tile(np.arange(len(table)), len(group)), keys)
        labels = Column.of(across, list(group), np.repeat(np.arange(len(group)), len(table)))
        values = replace(Column.join(list(group.values())), name=name)
        columns = [*long.columns, labels, values]
        tables.append(replace(long, columns=columns, across=across, by_risk=by_risk))
    return tables


def _title_says_more(title: str, stem: str, review: Review, *, alone: bool) -> bool:
    """Whether a block of one measure should go by its title, and not by its headings."""
    for name in named_measures(review):
        if same_name(name, stem) or same_name(name, title):
            return not same_name(name, stem)
    if meaning(stem) in MEASURES:  # a textbook's X1, X2 are ratios, but R puts X before any year
        return is_placeholder(stem) and not alone and meaning(title) in MEASURES
    return meaning(title) in MEASURES or (is_placeholder(stem) and not alone)


def _all_figures(table: Table, review: Review) -> Groups:
    """For a user who says that the columns are periods, though their headings do not."""
    columns = table.columns[1:] if table.headed else table.columns
    return {
        "": {
            c.name: c
            for c in columns
            if holds_figures(c)
            and c.name not in review.named.get("risk", ())
            and not re.search(ONLY_TOTAL, c.name)
        }
    }


def _period_word(table: Table, group: dict[str, Column]) -> str:
    stem, _ = split_heading(next(iter(group.values())).name) or ("", "")
    corner = table.names[0]
    words = [word for word in (stem, corner) if meaning(word) == "period"]
    return next((word for word in words if not split_heading(word)), "Period")


def noun(names: list[str]) -> str:
    """'Fleet' for Fleet 1, Fleet 2 and so on."""
    words = {re.split(r"[\W\d_]", name)[0] for name in names[:2]}
    return word if len(words) == 1 and meaning(word := words.pop()) == "risk" else "Risk"


def _row_labels(table: Table, others: list[Column], by_risk: bool) -> list[Column]:
    """The columns that are not unfolded, the first under a name that fits what it holds."""
    if by_risk:
        first = others[0]
        return [first if meaning(first.name) == "period" else replace(first, name="Period")]
    if table.columns[0] not in others:
        if not any(guess_role(c)[0] == "risk" or not holds_figures(c) for c in others):
            others = [Column("Row", np.arange(1, len(table) + 1)), *others]
    elif not has_role(table, "risk") or len(others) == 1:
        first = others[0]
        if meaning(first.name) in ("period", *MEASURES) or first.name == "Column 1":
            others = [replace(first, name=noun(first.texts(slice(2)))), *others[1:]]
    # A name may be given once for several rows, where the next column tells those rows apart.
    filled = [
        column if holds_figures(following) else filled_down(column, ~following.labels.blank)
        for column, following in pairwise(others)
    ]
    return [*filled, others[-1]]


def _sections(table: Table, figures: list[Column], title: str) -> list[Column]:
    """Lines such as 'Exposure' that start a new measure under the same header, as a column."""
    first = table.columns[0]
    bare = np.logical_and.reduce([column.kinds == BLANK for column in figures])
    rows = np.flatnonzero(bare)[:100]
    rows = rows[first.take(rows).kinds == TEXT] if len(rows) else rows
    starts = {r: t for r, t in zip(rows, first.texts(rows), strict=True) if meaning(t) in MEASURES}
    if not starts:
        return []
    section = np.searchsorted(list(starts), np.arange(len(table)), side="right")
    return [Column.of("Section", [title, *starts.values()], section)]
