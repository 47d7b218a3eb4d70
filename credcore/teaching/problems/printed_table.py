"""A table of risks by periods as a book prints it: with a heading, totals or rows of exposures."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from credcore.engine import Floats, count, listed
from credcore.teaching.problems import lists
from credcore.teaching.problems.givens import Givens

_PERIOD = re.compile(r"\b(year|yr|period|quarter|month)s?\b|^(19|20)\d\d$", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?totals?|sum|all( \w+s)?|overall|mean|average", re.IGNORECASE)
_EXPOSURE = re.compile(rf"\b({lists.EXPOSURES}|number in)\b", re.IGNORECASE)
_CORNERS = ("risk", "group", "policyholder")
_YEARS = range(1950, 2100)
_NO_ACCIDENT = 50  # small counts can add up to their last column by chance


class Table(NamedTuple):
    """The rows of a table that are a record, and their names."""

    names: list[str]
    rows: list[Floats]

    def only(self, kept: Sequence[bool]) -> "Table":
        """The rows that are marked."""
        places = np.flatnonzero(kept)
        return Table([self.names[j] for j in places], [self.rows[j] for j in places])


def is_exposure(name: str) -> bool:
    """Whether a row's name says that it holds exposures."""
    return bool(_EXPOSURE.search(name))


def _risk(name: str) -> str:
    """A row's name without its measure: “A” for “A claims”."""
    return " ".join(lists.MEASURES.sub("", _EXPOSURE.sub("", name)).split()).strip(" ,-()")


def _heading_periods(lines: list[str]) -> int:
    """How many periods the first line names, or 0 if it is a row of figures."""
    if len(lines) < 2 or re.search(r"\d:", lines[0]):
        return 0
    line = re.sub(r"(?<=\d{4})[/–-]\d+", "", lines[0])  # 2021/22
    numbers = [int(each) for each in re.findall(r"\d+", line)]
    first, second = (re.split(r"[\s\d,:]", each)[0] for each in lines[:2])
    run = len(numbers) > 1 and set(np.diff(numbers)) in ({1}, {-1})
    if run and numbers[0] in _YEARS and len(first) != 1:
        return len(numbers)
    if run and lists.named(lines)[0].name.lower() in _CORNERS:  # “Risk, 1, 2” over “Risk 1, …”
        return len(numbers)
    corner = first.lower() in ("", *_CORNERS) or line.count(first) > 1
    is_heading = _PERIOD.search(line) or (run and corner and second)
    return len(numbers) if is_heading and first != second else 0


def adds_up(rows: Sequence[Floats]) -> bool:
    """Whether each of these ends in the sum of its other figures."""
    sums = (len(row) > 2 and np.isclose(np.nansum(row[:-1]), row[-1]) for row in rows)
    return all(sums) and any(row[-1] for row in rows)


def _read(givens: Givens, key: str, like: Sequence[Floats] = ()) -> Table:
    """A field's rows without a heading or totals. What is left out, or in doubt, gets a note."""
    lines = givens.lines(key)
    periods = _heading_periods(lines)
    typed = givens.rows(key, like, skip=bool(periods))
    table, left_out = Table(givens.row_names[key], typed), ["the heading"] * bool(periods)
    risks = [not _SUMMARY.fullmatch(_risk(name)) for name in table.names]
    # Beside a row of exposures alone, “Total claims” is the record itself.
    if not all(risks) and not all(map(is_exposure, table.only(risks).names)):
        left_out += [f"the row “{name}”" for name in table.only([not r for r in risks]).names]
        table = table.only(risks)
    (names, rows), width = table, max(map(len, table.rows))
    expected, totalled = periods or max(map(len, like), default=0), adds_up(rows)
    headed_total = periods and _SUMMARY.fullmatch(re.split(r"[\s,]", lines[0])[-1])
    unlikely = not expected and width > 3 and sum(row[-1] for row in rows) > _NO_ACCIDENT
    if (width == expected + 1 and (totalled or headed_total)) or (totalled and unlikely):
        rows = [row[:-1] for row in rows]
        left_out.append("the last column, which sums up each row")
    elif periods and width > periods:
        advice = "Put a colon after each row's name, and leave out any other column."
        givens.refuse(key, f"a row has {width} figures under {count(periods, 'period')}. {advice}")
    elif totalled and not expected and len(rows) > 1:
        givens.note(key, "the last column is read as a period. If it holds totals, leave it out.")
    if left_out:
        advice = " To keep it, number the periods in a heading." if totalled and unlikely else ""
        givens.note(key, f"left out of the record: {listed(left_out)}.{advice}")
    elif names[0] == "" and lists.counts_up(list(rows[0]), [x for row in rows[1:] for x in row]):
        givens.note(key, "the first row is read as a risk. If it is a heading, name it Year.")
    if width > 1 and {len(row) for row in rows} == {width} and adds_up(list(np.transpose(rows))):
        givens.note(key, "the last row is read as a risk. If it holds totals, name it Total.")
    if all(map(_PERIOD.search, names)):
        givens.note(key, "each row is read as a risk. If the risks are the columns, turn it round.")
    rearranged = len(left_out) > bool(periods)
    givens.show_rows(key, names, rows, rearranged=rearranged)
    return Table(names, rows)


def losses_and_exposures(givens: Givens) -> tuple[list[Floats], list[Floats]]:
    """From the fields `rows` and `exposure`, or from `rows` alone if it holds both."""
    losses, key = _read(givens, "rows"), "exposure"
    measured = list(map(is_exposure, losses.names))
    if any(measured) and not all(measured) and key not in givens:
        givens.show_rows(key := "rows", *losses, rearranged=True)
        losses, exposures = losses.only([not each for each in measured]), losses.only(measured)
        givens.note(key, f"read as exposures: {listed(exposures.names, 4)}.")
        if givens.choice("amounts") != "averages" and re.search(
            "(?i)average|per ", losses.names[0]
        ):
            givens.note("amounts", f"“{losses.names[0]}” is read as totals, not as averages.")
        losses = Table(list(map(_risk, losses.names)), losses.rows)
    elif key in givens:
        exposures = _read(givens, key, losses.rows)
    else:
        exposures = Table(losses.names, [np.ones(len(row)) for row in losses.rows])
        kinds = [name.rpartition(" ")[2] for name in losses.names]
        if len(kinds) > 3 and len(set(kinds)) == 2 and kinds[2:] == kinds[:-2]:
            givens.note("rows", "each row is read as a risk. Name a row of exposures “exposure”.")
    if twice := [name for name in losses.names if name and losses.names.count(name) > 1]:
        givens.refuse("rows", f"two rows are named “{twice[0]}”. End each name with a colon.")
    if len(exposures.rows) != len(losses.rows):
        rows, risks = count(len(exposures.rows), "row"), count(len(losses.rows), "risk")
        givens.refuse(key, f"{rows} of exposures for {risks}.")
    for pair in zip(losses.names, exposures.names, strict=True):
        first, second = (set(_risk(name).lower().split()) for name in pair)
        if not (first <= second or second <= first):  # “Group A” is “A”
            givens.refuse(key, "name the rows of exposures as the losses' are, in the same order.")
    givens.row_names["rows"] = losses.names
    return losses.rows, exposures.rows
