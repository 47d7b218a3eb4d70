"""The book of a worked solution: typed rows, with or without a heading, and their fit."""

import re
from dataclasses import replace
from itertools import pairwise

from credcore.engine import CredcoreError, Fit, Portfolio, fit
from credcore.reading import read
from credcore.reading.notation.headings import meaning

_NUMBER = re.compile(r"[-−+]?[$£€]?[\d.,]*\d(e[-+]?\d+)?")
_GAPS = ("", "-", "–")
_SHAPE = "Type a row for each risk and period, under the heading risk,year,loss,exposure."


def _cells(text: str) -> list[list[str]]:
    lines = [line for line in text.splitlines() if line.strip()]
    mark = next((each for each in "\t;," if lines and each in lines[0]), None)
    return [[cell.strip() for cell in line.split(mark)] for line in lines]


def _is_heading(row: list[str]) -> bool:
    """Words over every column, or a corner and then the periods counted up."""
    corner, *rest = row
    if not any(_NUMBER.fullmatch(cell) for cell in row[-2:]) and row[-1] not in _GAPS:
        return True
    counted = all(cell.isdecimal() and len(cell) < 5 for cell in rest) and all(
        int(after) == int(before) + 1 for before, after in pairwise(rest)
    )
    named = not corner or (" " not in corner and corner.isalpha() and bool(meaning(corner)))
    return counted and len(rest) > 1 and (named or int(rest[0]) > 1900)


def _has_periods(records: dict[str, list[list[str]]]) -> bool:
    """Whether the second column counts up within every risk."""
    return all(
        (len(before[1]), before[1]) < (len(after[1]), after[1])
        for rows in records.values()
        for before, after in pairwise(rows)
    )


def _headed(rows: list[list[str]]) -> tuple[list[list[str]], str]:
    """The rows in long form under a heading, and how they were taken."""
    records: dict[str, list[list[str]]] = {}
    for row in rows:
        records.setdefault(row[0], []).append(row)
    width, named = max(map(len, rows)), not all(_NUMBER.fullmatch(name) for name in records)
    repeated = [len(each) > 1 for each in records.values()]
    if width in (3, 4) and (any if named else all)(repeated) and _has_periods(records):
        heading = ["risk", "year", "loss", "exposure"][:width]
        return [heading, *rows], f"each row is read as {', '.join(heading)}"
    if named and any(repeated):
        if width != 2:
            raise CredcoreError(
                f"The rows have no heading, and their periods are unclear. {_SHAPE}"
            )
        records = {name: [[name, *(row[-1] for row in each)]] for name, each in records.items()}
        rows = [each[0] for each in records.values()]
    elif not named:
        rows = [[str(place), *row] for place, row in enumerate(rows, 1)]
    cells = [
        [name, str(year), loss]
        for name, *losses in rows
        for year, loss in enumerate(losses, 1)
        if loss not in _GAPS
    ]
    return [["risk", "year", "loss"], *cells], "each figure is read as one year's loss of its risk"


def read_typed(text: str) -> Portfolio:
    """The book in typed rows. If they have no heading, its notes say how they were read."""
    rows, notes = _cells(text), []
    if not rows:
        raise CredcoreError(f"There are no rows yet. {_SHAPE}")
    if not _is_heading(rows[0]):
        rows, how = _headed(rows)
        text = "\n".join("\t".join(row) for row in rows)
        notes.append(f"With no heading, {how}. A heading such as risk,year,loss changes that.")
    try:
        book = read(text.encode(errors="replace"))
    except CredcoreError as error:
        # Its first sentence gives the cause; the advice after it is for the Data page.
        cause = re.split(r"(?<=[.?])\s+(?=[A-Z])", str(error))[0]
        cause = cause.replace("The file, row", "Row")
        raise CredcoreError(f"{cause} {_SHAPE}") from None
    return replace(book, notes=(*notes, *book.notes))


def fit_for_class(book: Portfolio, model: str, within: str, collective: str | float) -> Fit:
    """Fit with the unbiased estimators. Errors name the worked solution's own controls."""
    if isinstance(collective, str) and (book.lengths > 0).sum() < 2:
        raise CredcoreError(
            "One risk has nothing to be compared with. Add another, or fill in “Or a manual rate”."
        )
    if within != "poisson" and book.lengths.max() < 2:
        raise CredcoreError(
            "No risk is seen in two periods, so the noise cannot be measured. Add periods or, if "
            "the losses are numbers of claims, set “Noise” to Poisson."
        )
    if within == "poisson" and model == "buhlmann" and (book.exposure != 1).any():
        raise CredcoreError("Poisson noise needs the exposures. Set “Model” to Bühlmann-Straub.")
    return fit(book, model=model, within=within, collective=collective)
