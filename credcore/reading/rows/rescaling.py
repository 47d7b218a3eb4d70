"""Figures that some rows give in another unit or currency, brought to that of the others."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from credcore.engine import CredcoreError
from credcore.reading.cells import NUMBER, Column, Pool
from credcore.reading.notation.texts import counted, quote
from credcore.reading.review import Review
from credcore.reading.rows.amounts import read_amounts
from credcore.reading.tables.hints import named_column
from credcore.reading.tables.table import Table, filled_down

_RULE = re.compile(r"(.+?) *([*/]) *(-?(?=[\d.]*[1-9])\d*\.?\d+) where (.+?) *= *(.+)")


class Rule(NamedTuple):
    """Multiply these columns in the rows whose `key` has one of these values."""

    columns: list[str]
    factor: float
    key: str
    values: list[str]


def rules(review: Review) -> list[Rule]:
    """Those of the decision `rescale`."""
    found = []
    for text in filter(None, map(str.strip, review.chosen.get("rescale", "").split(";"))):
        if not (rule := _RULE.fullmatch(text)):
            raise CredcoreError(
                "rescale takes rules such as 'Paid|Reserve*1000 where Year=2021|2022'; "
                f"got {quote(text)}."
            )
        factor = float(rule[3]) ** (1 if rule[2] == "*" else -1)
        found.append(Rule(rule[1].split("|"), factor, rule[4], rule[5].casefold().split("|")))
    return found


def rescaled(tables: list[Table], review: Review) -> list[Table]:
    """The tables, with every rule applied."""
    for rule in rules(review):
        for name in rule.columns:
            found = [_rescaled(table, name, rule, review) for table in tables]
            if found == tables:
                raise CredcoreError(
                    f"rescale: no row has a figure in {quote(name)} and that {quote(rule.key)}."
                )
            tables = found
    return tables


def _rescaled(table: Table, name: str, rule: Rule, review: Review) -> Table:
    column, key = named_column(table, name), named_column(table, rule.key)
    if column is None or key is None:
        return table
    labels = filled_down(key, np.ones(len(table), bool)).labels
    wanted = np.array([text.casefold() in rule.values for text in labels.texts.to_pylist()])
    if not (rows := labels.spread(wanted) & (column.kinds == NUMBER)).any():
        return table
    values = read_amounts(table, column, column.kinds == NUMBER, [key], review)
    values = np.where(rows, values * rule.factor, values)
    review.note(
        f"{quote(column.name)} is multiplied by {rule.factor:g} in {counted(rows.sum(), 'row')}."
    )
    new = Column(column.name, np.arange(len(table)), Pool(column.spelled(), values))
    return replace(table, columns=[new if own is column else own for own in table.columns])
