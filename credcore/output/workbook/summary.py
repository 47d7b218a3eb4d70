"""The sheets to read and print: the work list of the book, and that of its prospects."""

from typing import Any

import numpy as np
import pandas as pd

from credcore.desk import worklist
from credcore.desk.study.study import Study
from credcore.output.documents import facts
from credcore.output.workbook.writing import DATE, EXCEL_1970, MONEY, Column, Link, Sheet

_FOLLOWING = (
    "expiring_premium",
    "technical",
    "quote",
    "rate_change",
    "at_stake",
    "quoted_loss_ratio",
)


def _labels(study: Study, rows: dict[str, Any], among: slice) -> dict[str, Column]:
    headings = facts.headings(study.quote)
    columns = {"risk": Column(headings["risk"], rows["risk"][among])}
    if (rows[worklist.BY_NAME][among] != rows["risk"][among]).any():
        columns["client"] = Column(headings["client"], rows[worklist.BY_NAME][among])
    columns["status"] = Column("Status", np.array([each.title() for each in rows["status"][among]]))
    if "renews" in rows:
        due = pd.to_datetime(pd.Series(rows["renews"][among]).where(rows["live"][among]))
        if due.notna().any():
            days = (due - pd.Timestamp(0)).dt.days.to_numpy(dtype=float)
            columns["renews"] = Column("Renews", days + EXCEL_1970, None, DATE)
    return columns


def summary_sheets(study: Study, premiums: Sheet) -> list[Sheet]:
    """The book's figures follow the Premiums sheet, but for a technical price that is frozen."""
    rows, size = worklist.columns(study), len(premiums)
    book, new = slice(size), slice(size, None)
    columns = _labels(study, rows, book)
    for name in filter(premiums.columns.__contains__, _FOLLOWING):
        column = premiums.columns[name]
        total = column.total and column.total._replace(formula=f"{{total.{name}}}")
        columns[name] = column._replace(formula=f"{{same.{name}}}", total=total)
    if "price" in rows:
        price, technical = rows["price"][book], rows["technical"][book]
        is_frozen = ~np.isnan(price) & rows["live"][book]  # a lapsed risk is in no total
        technical = np.where(rows["live"][book], technical, 0.0)
        live = np.where(~is_frozen, "{same.technical}", "")
        columns["technical"] = Column("Technical", technical, live, MONEY).summed("technical")
        columns["price"] = Column(facts.HEADINGS["price"], price, None, MONEY)
    links = {"same": Link("Premiums", np.arange(size)), "total": Link("Premiums", np.array([size]))}
    sheets = [Sheet("Summary", columns, links)]
    if study.prospects:
        columns = _labels(study, rows, new)
        columns["next"] = Column(facts.HEADINGS["next_exposure"], rows["next_exposure"][new])
        for name in filter(rows.__contains__, ("technical", "quote", "price")):
            label = f"{facts.HEADINGS[name]} (not live)"
            columns[name] = Column(label, rows[name][new], None, MONEY).summed(name)
        sheets.append(Sheet("Prospects", columns))
    return sheets
