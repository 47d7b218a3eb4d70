"""The sheets behind a relativity: the rows of the mix, and each factor's levels."""

from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd

from credcore.engine import Ints, Mix, Quote, capital
from credcore.output.workbook.writing import FACTOR, Column, Link, Sheet

_MOST_ACROSS = 8  # levels that fit side by side on a page


def averaged(link: str) -> str:
    """The formula for the relativity of the rows of the mix that a link gives."""
    return f"SUMPRODUCT({{{link}.exposure}},{{{link}.relativity}})/SUM({{{link}.exposure}})"


def _in_order(mix: Mix) -> Mix:
    rows = np.flatnonzero(mix.exposure > 0)
    return replace(mix, loss=None).take(rows[np.argsort(mix.cell[rows], kind="stable")])


def _across(sheet: Sheet, owner: Ints, levels: list[str]) -> tuple[Sheet, Ints]:
    """With a column for each level of its one factor, and so one row for each owner."""
    owners, first, row = np.unique(owner, return_index=True, return_inverse=True)
    columns = sheet.columns
    exposure, relativity = columns["exposure"], columns["relativity"]
    grid = np.zeros((len(levels), len(owners)))
    np.add.at(grid, (sheet.links["level0"].start, row), exposure.values)
    wide, total = Sheet("Mix", {}), grid.sum(axis=0)
    for name in ("risk", "period"):
        wide.columns[name] = columns[name]._replace(values=columns[name].values[first])
    for at, level in enumerate(levels):
        wide.columns[f"level{at}"] = Column(level, np.where(grid[at] > 0, grid[at], np.nan))
        wide.links[f"level{at}"] = Link("Relativities", np.full(len(owners), at))
    products = "+".join(f"{{{key}}}*{{{key}.relativity}}" for key in wide.links)
    average = np.bincount(row, exposure.values * relativity.values) / total
    wide.columns["exposure"] = exposure._replace(values=total)
    wide.columns["relativity"] = relativity._replace(
        values=average, formula=f"({products})/{{exposure}}"
    )
    return wide, owners


def mix_sheets(quote: Quote, *, shaded: bool) -> tuple[list[Sheet], dict[str, Link]]:
    """The sheets, and the links to them: "mix" by cell, "next" and "expiring" by risk."""
    record, tariff, words = quote.trended_experience, quote.expected.tariff, quote.words
    if not tariff.varies:
        return [], {}
    given = {"mix": record.mix, "next": record.coming_mix}
    given["expiring"] = quote.terms.expiring_mix
    blocks = {name: _in_order(mix) for name, mix in given.items() if mix is not None}
    owners, risks, periods, sizes = [], [], [], [0]
    for name, block in blocks.items():
        by_cell = name == "mix"
        owners.append(block.cell + sizes[-1])  # the cells, then the risks, numbered on
        sizes.append(sizes[-1] + len(record.ratio if by_cell else record.risks))
        risks.append(record.risk[block.cell] if by_cell else block.cell)
        if by_cell:
            periods.append(np.array(record.periods)[record.period[block.cell]])
        else:
            periods.append(np.full(len(block.cell), capital(name)))
    rows = reduce(Mix.joined, blocks.values())
    sheet = Sheet(
        "Mix",
        {
            "risk": Column(capital(words.risk), record.risks[np.concatenate(risks)]),
            "period": Column(capital(words.period), np.concatenate(periods)),
        },
    )
    terms: list[str] = []
    listed: list[tuple[str, str, float]] = []
    for index, factor in enumerate(tariff.relativities.factors if tariff.relativities else ()):
        key, labels, codes = f"level{index}", factor.levels.labels, factor.levels.codes(rows)
        used, position = np.unique(codes, return_inverse=True)
        sheet.columns[key] = Column(factor.levels.factor, pd.Index(labels)[codes])
        sheet.links[key] = Link("Relativities", len(listed) + position)
        listed += [(factor.levels.factor, labels[c], factor.relativity[c]) for c in used]
        terms.append(f"{{{key}.relativity}}")
    sheet.columns["exposure"] = Column(capital(words.exposure), rows.exposure)
    if tariff.average_manual is not None:
        sheet.columns["manual"] = Column("Manual rate", rows.manual)
        terms.append("{manual}/Average_manual")
    sheet.columns["relativity"] = Column(
        "Relativity", tariff.of_rows(rows), "*".join(terms), FACTOR
    )
    owner = np.concatenate(owners)
    if len(terms) == 1 and 0 < len(listed) <= _MOST_ACROSS:
        sheet, owner = _across(sheet, owner, [level for _, level, _ in listed])
    _, start, stop = Link.grouped("Mix", owner, sizes[-1])
    assert stop is not None
    links = {
        name: Link("Mix", start[first:last], stop[first:last])
        for name, (first, last) in zip(blocks, pairwise(sizes), strict=True)
    }
    if not listed:
        return [sheet], links
    factors, levels, relativities = map(np.array, zip(*listed, strict=True))
    columns = {
        "factor": Column("Factor", factors),
        "level": Column("Level", levels),
        "relativity": Column("Relativity", relativities, None, FACTOR, shaded),
    }
    return [sheet, Sheet("Relativities", columns)], links
