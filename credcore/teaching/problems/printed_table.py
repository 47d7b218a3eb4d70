"""A table of risks by periods as a book prints it: with a heading, totals or rows of exposures."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.engine import Floats, Portfolio, count, listed
from credcore.teaching.problems import lists
from credcore.teaching.problems.givens import Givens

_PERIOD = re.compile(r"\b(year|yr|period|quarter|month)s?\b|^(19|20)\d\d$", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?totals?|sum|all( \w+s)?|overall|mean|average", re.IGNORECASE)
_EXPOSURE = re.compile(rf"\b({lists.EXPOSURES}|number in( group)?)\b", re.IGNORECASE)
_SYMBOL = re.compile(r"(?<![A-Za-z])[XYPVmnw](?![A-Za-z])")  # of losses (X, Y), or of exposures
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


def _is_exposure(name: str) -> bool:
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


def _adds_up(rows: Sequence[Floats]) -> bool:
    """Whether each of these ends in the sum of its other figures."""
    sums = (len(row) > 2 and np.isclose(np.nansum(row[:-1]), row[-1]) for row in rows)
    return all(sums) and any(row[-1] for row in rows)


def _alternate(table: Table) -> bool:
    """Whether the rows come in pairs, by their names or by their sizes."""
    if len(table.rows) < 4 or len(table.rows) % 2:
        return False
    words = [set(re.findall(r"[^\W\d]+|\d+", name)) for name in table.names]
    changes = {frozenset(a ^ b) for a, b in zip(words[::2], words[1::2], strict=True)}
    sizes = np.array([np.nansum(np.abs(row)) for row in table.rows]).reshape(-1, 2).T
    apart = (sizes[0] > 3 * sizes[1]).all() or (sizes[1] > 3 * sizes[0]).all()
    return bool(apart or (len(changes) == 1 and all(changes)))


def _read(givens: Givens, key: str, like: Sequence[Floats] = ()) -> Table:
    """A field's rows without a heading or totals. What is left out, or in doubt, gets a note."""
    lines = givens.lines(key)
    if lines and not any(each.isnumeric() or each == "?" for each in lines[0]):
        advice = "Type a row for each risk, with a figure for each period, such as A: 730, 800."
        givens.refuse(key, f"“{lines[0][:30]}” has no figures or numbered periods. {advice}")
    periods = _heading_periods(lines)
    typed = givens.rows(key, like, skip=bool(periods))
    table, left_out = Table(givens.row_names[key], typed), ["the heading"] * bool(periods)
    risks = [not _SUMMARY.fullmatch(_risk(name)) for name in table.names]
    # Beside a row of exposures alone, “Total claims” is the record itself.
    if not all(risks) and not all(map(_is_exposure, table.only(risks).names)):
        left_out += [f"the row “{name}”" for name in table.only([not r for r in risks]).names]
        table = table.only(risks)
    names, rows = table
    corner, last = (re.findall(r"\w+", lines[0])[end] if periods else "" for end in (0, -1))
    headed_total = bool(_SUMMARY.fullmatch(last))
    numbered = corner.isalpha() and not _PERIOD.search(corner) and not any(names)
    if numbered and {len(row) for row in rows} == {periods + 1 + headed_total}:
        names, rows = [f"{row[0]:.15g}" for row in rows], [row[1:] for row in rows]
        givens.note(key, f"the column “{corner}” is read as the risks' names.")
    width = max(map(len, rows))
    expected, totalled = periods or max(map(len, like), default=0), _adds_up(rows)
    means = (len(row) > 2 and np.isclose(row[-1], row[:-1].mean(), rtol=0.01) for row in rows)
    unlikely = not expected and width > 3 and sum(row[-1] for row in rows) > _NO_ACCIDENT
    if (width == expected + 1 and (totalled or headed_total)) or (totalled and unlikely):
        rows = [row[:-1] for row in rows]
        left_out.append("the last column, which sums up each row")
    elif periods and width > periods:
        advice = "Put a colon after each row's name, and leave out any other column."
        givens.refuse(key, f"a row has {width} figures under {count(periods, 'period')}. {advice}")
    elif (totalled or all(means)) and not expected and len(rows) > 1:
        what = "totals" if totalled else "means"
        givens.note(key, f"the last column is read as a period. If it holds {what}, leave it out.")
    if "exposure" not in givens and min(map(len, rows)) < max(periods, *map(len, rows)):
        givens.note(key, "a short row is read from the first period on. Put a dash in any gap.")
    if left_out:
        advice = " To keep it, number the periods in a heading." if totalled and unlikely else ""
        givens.note(key, f"left out of the record: {listed(left_out)}.{advice}")
    elif names[0] == "" and lists.counts_up(list(rows[0]), [x for row in rows[1:] for x in row]):
        givens.note(key, "the first row is read as a risk. If it is a heading, name it Year.")
    if width > 1 and {len(row) for row in rows} == {width} and _adds_up(list(np.transpose(rows))):
        givens.note(key, "the last row is read as a risk. If it holds totals, name it Total.")
    if any(names) and not all(names):
        givens.note(
            key, f"row {names.index('') + 1} has no name, and all of it is read as figures."
        )
    if all(map(_PERIOD.search, names)):
        givens.note(key, "each row is read as a risk. If the risks are the columns, turn it round.")
    rearranged = len(left_out) > bool(periods)
    givens.show_rows(key, names, rows, rearranged=rearranged)
    return Table(names, rows)


def _in_words(names: list[str]) -> list[str]:
    """Names such as Y1, P1, Y2, P2 with their symbols spelt out; any others as they are."""
    symbols = ["".join(_SYMBOL.findall(name)) for name in names]
    losses = [each in ("X", "Y") for each in symbols]
    if len(set(symbols) - {""}) != 2 or not all(symbols) or 2 * sum(losses) != len(names):
        return names
    words = {"X": " average losses ", "Y": " losses "}
    return [_SYMBOL.sub(lambda s: words.get(s[0], " exposure "), name).strip() for name in names]


def _losses_and_exposures(givens: Givens) -> tuple[Table, list[Floats]]:
    """From the fields `rows` and `exposure`, or from `rows` alone if it holds both."""
    typed, key = _read(givens, "rows"), "exposure"
    losses = typed if key in givens else Table(_in_words(typed.names), typed.rows)
    measured = list(map(_is_exposure, losses.names))
    if any(measured) and not all(measured) and key not in givens:
        givens.show_rows(key := "rows", *typed, rearranged=True)
        losses, exposures = losses.only([not each for each in measured]), losses.only(measured)
        givens.note(
            key, f"read as exposures: {listed(dict.fromkeys(typed.only(measured).names), 4)}."
        )
        if givens.choice("amounts") != "averages" and re.search(
            "(?i)average|per ", losses.names[0]
        ):
            givens.note(
                "amounts",
                f"“{typed.names[measured.index(False)]}” is read as totals, not as averages.",
            )
        names = [re.sub(r"(?i)\b(total|average)\b", "", name) for name in losses.names]
        losses = Table(list(map(_risk, names)), losses.rows)
    elif key in givens:
        exposures = _read(givens, key, losses.rows)
    else:
        exposures = Table(losses.names, [1.0 * ~np.isnan(row) for row in losses.rows])
        if _alternate(losses):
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
    return losses, exposures.rows


def read_book(givens: Givens) -> Portfolio:
    """The book in the fields `rows` and `exposure`. Exposures past its end fill in `next`."""
    (names, rows), weights = _losses_and_exposures(givens)
    ratio, exposure = np.full((2, len(rows), max(map(len, rows))), np.nan)
    for j, (row, weight) in enumerate(zip(rows, weights, strict=True)):
        seen = ~np.isnan(row)
        if len(weight) != len(row) or ((row != 0) & seen & ~(weight > 0)).any():
            givens.refuse("exposure", f"row {j + 1} needs one above 0 for each of its figures.")
        if (weight < 0).any():
            givens.refuse("exposure", f"row {j + 1} has one below 0.")
        if not (seen & (weight > 0)).any():
            givens.refuse("rows", f"row {j + 1} has no experience.")
        exposure[j, : len(row)] = weight
        ratio[j, : len(row)] = row if givens.choice("amounts") == "averages" else row / weight
    spare = np.isnan(ratio) & (exposure > 0)
    if spare[:, -1].all() and "next" not in givens:
        givens.texts["next"] = ", ".join(f"{each:.15g}" for each in exposure[:, -1])
        givens.note("rows", f"read as next period's exposure: {givens.texts['next']}.")
        spare[:, -1] = False
    if spare.any():
        unused = listed([f"{each:,.10g}" for each in exposure[spare]], 4)
        givens.note("rows", f"exposures with no loss beside them are left out: {unused}.")
    givens.row_names["rows"] = names
    if len(set(names) - {""}) < len(names):
        return Portfolio.from_grid(ratio, exposure)
    return Portfolio.from_grid(ratio, exposure, risks=pd.Index(names))
