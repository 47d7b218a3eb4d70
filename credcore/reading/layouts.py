"""Bring every layout to one: tables with a row for each risk and period."""

import os.path
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.reading.cells import NUMBER, PERIOD, TEXT, Column, Table, unique_names
from credcore.reading.headings import MEASURES, ONLY_TOTAL, meaning
from credcore.reading.ledger import filled_down
from credcore.reading.periods import split_heading
from credcore.reading.review import ALL_SHEETS, Review
from credcore.reading.roles import guess_role, holds_years, same_name
from credcore.reading.texts import fold, matches, quote

Groups = dict[str, dict[str, Column]]  # measure -> the label in its heading -> column


def long_tables(tables: list[Table], review: Review, *, several_files: bool) -> list[Table]:
    tables = _stack_alike(tables, review, several_files)
    sheets = Counter(table.sheet for table in tables)
    found: list[Table] = []
    blocks: Counter[tuple[str, str]] = Counter()
    for table in tables:
        title = _title(table, alone=sheets[table.sheet] == 1)
        for long in _unpivot(table, title, review):
            for part in _split_measures(long):
                if part.across:  # the name of a block has to tell it from the others
                    value = part.columns[-1]
                    blocks[part.sheet, value.name] += 1
                    if (copy := blocks[part.sheet, value.name]) > 1:
                        value = replace(value, name=f"{value.name} ({copy})")
                    part = replace(part, columns=[*part.columns[:-1], value])
                found.append(part)
    return found


def _title(table: Table, *, alone: bool) -> str:
    """What a block of figures holds, by its corner, its sheet or the lines above it."""
    names = [table.names[0], *([table.sheet] if alone else []), *table.titles, table.sheet]
    told = [name for name in names if meaning(name) in MEASURES]
    if table.titles and meaning(table.titles[0]) == "ratio":
        told.insert(0, table.titles[0])  # 'Losses per car' on a sheet called 'Losses'
    if not alone and table.titles and told[:1] == [table.sheet]:
        return table.titles[0]
    return next(iter([*told, *table.titles]), table.sheet if alone else "Block")


def _stack_alike(tables: list[Table], review: Review, several_files: bool) -> list[Table]:
    """Join tables with the same headings: pages of a report, or one for each risk or year."""
    alike: dict[tuple[object, ...], list[Table]] = {}
    sheets = Counter(table.sheet for table in tables)
    for table in tables:
        wide = bool(_by_period(table)) and not _has(table, "period")
        title = _title(table, alone=sheets[table.sheet] == 1)
        measured = any(_has(table, role) for role in MEASURES)
        # Blocks that differ only in their titles hold different measures.
        measure = (
            None
            if measured and not wide
            else id(table)
            if meaning(title) not in MEASURES
            else title
        )
        if wide and all(_by_period(table)):
            measure = None
        alike.setdefault((*sorted(table.names), measure), []).append(table)
    stacked = []
    for group in alike.values():
        complete = _has(group[0], "risk") and (_has(group[0], "period") or _by_period(group[0]))
        copies = complete and len({table.sheet for table in group}) > 1 and not several_files
        chosen = review.chosen.get("sheet")
        if len(group) == 1 or (
            chosen != ALL_SHEETS
            and (
                copies
                or (chosen in [t.sheet for t in group[1:]] and group[0].sheet != group[1].sheet)
            )
        ):
            stacked += group
        else:
            stacked.append(_stack(group, review))
    return stacked


def _stack(tables: list[Table], review: Review) -> Table:
    first = tables[0]
    part = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    columns = [Column.join([table[name] for table in tables]) for name in first.names]
    for labels in ([t.sheet for t in tables], [t.titles[0] if t.titles else "" for t in tables]):
        if len(set(labels)) == len(tables) and all(labels):
            periods = [split_heading(label) for label in labels]
            name = "Segment" if _has(first, "risk") else "Risk"
            if (
                not _has(first, "period")
                and not _by_period(first)
                and all(periods)
                and _has(first, "risk")
            ):
                name, labels = "Period", [period[1] for period in periods if period]
            if name != "Segment" or "sheet" in review.chosen or labels[0] != first.sheet:
                columns.append(Column.of(unique_names([*first.names, name])[-1], labels, part))
            break
    review.note(f"{len(tables)} tables with the same headings were read as one.")
    return replace(
        first,
        sheet=first.sheet if first.sheet == tables[-1].sheet else ALL_SHEETS,
        places=tuple(table.place() for table in tables),
        columns=columns,
        rows=pd.Index(np.concatenate([table.rows for table in tables])),
        part=part,
        outside=[line for table in tables for line in table.outside],
    )


def _has(table: Table, role: str) -> bool:
    return any(guess_role(c)[0] == role and not split_heading(c.name) for c in table.columns)


def _holds_figures(column: Column) -> bool:
    return column.share(NUMBER) >= column.share(TEXT, PERIOD)


def _by_period(table: Table) -> Groups:
    """Columns whose headings differ only in a period, such as 'Loss 2019' and 'Loss 2020'."""
    groups: Groups = {}
    for column in table.columns if table.headed else ():
        if (found := split_heading(column.name)) and _holds_figures(column):
            stem, label = found
            if re.fullmatch(r"Column \d+", column.name) or re.search(ONLY_TOTAL, stem):
                continue
            if meaning(stem) == "period" or stem.upper() == "Y" or fold(stem) in ("est", "ytd"):
                stem = ""
            while label in groups.setdefault(stem, {}):
                stem += " "  # a second run of the same periods is another measure
            groups[stem][label] = column
    return {stem: columns for stem, columns in groups.items() if len(columns) > 1}


def _by_risk(table: Table) -> Groups:
    """All columns but the first as risks; 'Fleet A losses' and 'Fleet A cars' as two measures."""
    columns = [c for c in table.columns[1:] if _holds_figures(c) and guess_role(c)[0] != "period"]
    for measure_first in (True, False):
        for size in (1, 2, 3):
            groups: Groups = {}
            for column in columns:
                words = re.split(r"[ _]", column.name)
                cut = size if measure_first else -size
                left, right = " ".join(words[:cut]), " ".join(words[cut:])
                measure, risk = (left, right) if measure_first else (right, left)
                groups.setdefault(measure, {})[risk] = column
            risks = {frozenset(group) for group in groups.values()}
            if (
                len(risks) == 1
                and len(risks.pop()) > 1
                and all(meaning(m) in MEASURES for m in groups)
            ):
                return groups
    return {"": {column.name: column for column in columns}}


def _layout(table: Table, review: Review) -> str:
    groups, first = _by_period(table), table.columns[0]
    named = [name for role in MEASURES for name in review.named.get(role, ())]
    if any(same_name(name, own) for name in named for own in table.names[1:]):
        return "long"
    others = table.columns[1:]
    role = guess_role(first)[0]
    keyed = any(
        guess_role(c)[0] in ("risk", "segment")
        and not split_heading(c.name)
        and not _holds_figures(c)
        for c in others
    )
    runs_down = (
        not keyed
        and table.headed
        and len(first.labels.texts) > 0.6 * len(first.data)
        and ((holds_years(first) and role != "risk") or (role == "period" and _counts_up(first)))
    )
    if runs_down and len(others) > 1:
        risks = _by_risk(table)
        if "" not in risks or not any(
            guess_role(c)[0] in MEASURES or _is_bare(c.name, ("risk", "segment")) for c in others
        ):
            if list(groups) == [""] and not holds_years(first):
                years = all(re.search(r"\d{4}", label) for label in groups[""])
                context = (
                    f"In {table.place()}, {quote(first.name)} could name the rows or the columns."
                )
                return review.decide(
                    "layout", "periods-across" if years else None, context, routine=years
                )
            return "risks-across"
    spread = sum(map(len, groups.values()))
    if any(guess_role(c)[0] == "period" and not split_heading(c.name) for c in others) and any(
        _has(table, r) for r in MEASURES
    ):
        return "long"
    return "periods-across" if spread and not (role == "period" and keyed) else "long"


def _is_bare(heading: str, roles: tuple[str, ...]) -> bool:
    return (
        meaning(heading) in roles
        and not re.search(r"\d|[ _]\S{1,2}$", heading)
        and " " not in heading
    )


def _counts_up(column: Column) -> bool:
    """Periods such as 1, 2, 3 or Year 1, Year 2, and not names such as Fleet 1."""
    stem = split_heading(column.text(0))
    return bool(stem) and (not stem or not stem[0] or meaning(stem[0]) == "period")


def _unpivot(table: Table, title: str, review: Review) -> list[Table]:
    layout = review.chosen.get("layout") or _layout(table, review)
    review.decide(
        "layout", layout, "How the table is laid out.", routine=True
    ) if layout != "long" or "layout" not in review.decisions else None
    if layout == "long":
        return [_unfold_outline(_retitled(table, title))]
    by_risk = layout == "risks-across"
    groups = _by_risk(table) if by_risk else _by_period(table)
    if not groups:
        rest = [
            c
            for c in table.columns
            if _holds_figures(c) and c.name not in review.named.get("risk", ())
        ]
        if table.headed:
            rest = [
                c for c in rest if c is not table.columns[0] and not re.search(ONLY_TOTAL, c.name)
            ]
        groups = {"": {column.name: column for column in rest}}
    if not all(groups.values()):
        return [table]
    spread = {id(column) for group in groups.values() for column in group.values()}
    keys = _row_labels(table, [c for c in table.columns if id(c) not in spread], by_risk)
    corner = table.names[0]
    across = "Risk" if by_risk else corner if meaning(corner) == "period" else "Period"
    tables = []
    for stem, group in groups.items():
        name = stem.strip()
        if not name or (
            len(groups) == 1 and meaning(name) not in MEASURES and meaning(title) in MEASURES
        ):
            name = title
        labels = list(group)
        if by_risk:
            across = _noun(labels)
        elif (
            not stem.strip()
            and (word := split_heading(group[labels[0]].name))
            and meaning(word[0]) == "period"
        ):
            across = word[0]
        names = unique_names([*(key.name for key in keys), across, name])
        long = table.take(np.tile(np.arange(len(table)), len(group)), keys)
        heading = Column.of(names[-2], labels, np.repeat(np.arange(len(group)), len(table)))
        values = replace(Column.join(list(group.values())), name=names[-1])
        tables.append(
            replace(
                long, columns=[*long.columns, heading, values], across=names[-2], by_risk=by_risk
            )
        )
    return tables


def _noun(names: list[str]) -> str:
    """'Fleet' for Fleet 1, Fleet 2 and so on."""
    word = os.path.commonprefix(names[:2]).split(" ")[0].rstrip("_.")  # noqa: RUF071
    return word if meaning(word) == "risk" else "Risk"


def _row_labels(table: Table, others: list[Column], by_risk: bool) -> list[Column]:
    """The columns of a wide table that are not its figures, the first under a fitting name."""
    if not others or (
        others[0] is not table.columns[0]
        and not any(guess_role(c)[0] == "risk" or not _holds_figures(c) for c in others)
    ):
        return [Column("Row", np.arange(1, len(table) + 1)), *others]
    first = others[0]
    if by_risk:
        return [first if meaning(first.name) == "period" else replace(first, name="Period")]
    if first is table.columns[0] and (
        meaning(first.name) in ("period", *MEASURES) or first.name == "Column 1"
    ):
        name = _noun(first.texts(slice(2)))
        if len(others) == 1 or not _has(table, "risk"):
            others = [replace(first, name=name), *others[1:]]
    # A name may be given once for several rows, where the next column tells those rows apart.
    filled = [
        filled_down(column, ~following.labels.blank) if not _holds_figures(following) else column
        for column, following in zip(others, others[1:], strict=False)
    ]
    return [*filled, others[-1]]


def _retitled(table: Table, title: str) -> Table:
    """A lone column of 'values' holds what the table's title says."""
    vague = [
        c for c in table.columns if fold(c.name) in ("value", "values", "amount", "total", "number")
    ]
    if (
        len(vague) != 1
        or meaning(title) not in MEASURES
        or any(c is not vague[0] and guess_role(c)[0] in MEASURES for c in table.columns)
        or title in table.names
    ):
        return table
    return replace(
        table, columns=[replace(c, name=title) if c is vague[0] else c for c in table.columns]
    )


def _unfold_outline(table: Table) -> Table:
    """A compact pivot table has each name, and under it its years, in one column."""
    first = table.columns[0]
    if (
        not first.pool
        or (first.distinct and not first.share(NUMBER, PERIOD))
        or (_has(table, "period") and guess_role(first)[0] != "period")
    ):
        return table
    if not 0.5 <= first.share(NUMBER, PERIOD) < 1 or first.kinds[0] != TEXT:
        return table
    labels = first.labels
    is_period = (first.kinds == PERIOD) | labels.spread(
        matches(labels.texts, r"^((19|20)\d\d|\d\d?)$")
    )
    is_name = (first.kinds == TEXT) & ~is_period
    if (
        is_period.sum() <= len(labels.take(is_period).texts)
        or (is_name[:-1] & is_period[1:]).sum() < 2
    ):
        return table
    names = first.take(np.maximum.accumulate(np.arange(len(table)) * is_name))
    texts = [*labels.texts.to_pylist(), "Total"]
    periods = Column.of("Period", texts, np.where(is_name, len(texts) - 1, labels.codes))
    return replace(
        table,
        columns=[
            replace(names, name=_noun(names.labels.texts[:1].to_pylist())),
            periods,
            *table.columns[1:],
        ],
    )


def _split_measures(table: Table) -> list[Table]:
    """Where a column says what each row holds ('Losses', 'Exposure'), a table for each."""
    value = table.columns[-1]
    if not table.across and (not _holds_figures(value) or guess_role(value)[0] not in ("", "loss")):
        return [table]
    for column in table.columns[:-1]:
        if not column.pool or len(set(column.sample.texts(slice(None)))) > 8:
            continue
        codes, texts = column.labels
        names = texts.to_pylist()
        roles = {meaning(name) for name in names if name}
        if (
            len(names) <= 8
            and len(roles & set(MEASURES)) > 1
            and (table.across or not _has(table, "exposure"))
        ):
            rest = [c for c in table.columns[:-1] if c is not column]
            return [
                table.take(np.flatnonzero(codes == i), [*rest, replace(value, name=name)])
                for i, name in enumerate(names)
                if name
            ]
    return [table]
