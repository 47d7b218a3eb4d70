"""The book of a worked solution: typed rows, with or without a heading, and their fit."""

import csv
import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Fit, Portfolio, fit
from credcore.reading import read
from credcore.reading.notation.headings import meaning
from credcore.teaching.notation import figure
from credcore.teaching.problems import lists, printed_table

_NUMBER = re.compile(r"[-−+]?[$£€]?[\d.,]*\d(e[-+]?\d+)?")
_GAPS = ("", "-", "–")
_SHAPE = "Type a row for each risk and period, under the heading risk,year,loss,exposure."


def _cells(line: str) -> lists.Split:
    """A line's cells. Where spaces part them, a comma with no space marks thousands."""
    name, rest = [], line.strip(" \r")
    if labelled := re.match(r"([^:,;\t]+):\s*(?!.*:)", rest):
        name, rest = [labelled[1].strip()], rest[labelled.end() :]
    if mark := next((each for each in "\t;" if each in rest), None):
        cells = [cell.strip() for cell in rest.split(mark)]
    elif '"' in rest:
        cells = [cell.strip() for cell in next(csv.reader([rest], skipinitialspace=True))]
    elif ", " in rest:
        cells = [
            cell.strip()
            for part in re.split(r",\s+", rest)
            for cell in ([part] if _is_grouped(part) else part.split(","))
        ]
    elif "," in rest and sum(bool(_NUMBER.fullmatch(each)) for each in rest.split()) < 2:
        cells = [cell.strip() for cell in rest.split(",")]
        figures = [cell for cell in cells if _NUMBER.fullmatch(cell)]
        if any(re.fullmatch(r"0\d\d", each) for each in figures[1:]):
            raise CredcoreError(f"In “{line[:40]}”, leave out the thousands marks. {_SHAPE}")
        return lists.Split([*name, *cells], lists.run_together(",".join(figures)))
    else:
        cells = rest.split()
    return lists.Split([*name, *cells])


def _is_grouped(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) and lists.is_grouped(cell)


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


def _headed(rows: list[list[str]], *, labelled: bool) -> tuple[list[list[str]], str]:
    """The rows in long form under a heading, and how they were taken."""
    records: dict[str, list[list[str]]] = {}
    for row in rows:
        records.setdefault(row[0], []).append(row)
    width, named = max(map(len, rows)), not all(_NUMBER.fullmatch(name) for name in records)
    named |= labelled
    repeated = [len(each) > 1 for each in records.values()]
    if width in (3, 4) and (any if named else all)(repeated) and _has_periods(records):
        heading = ["risk", "year", "loss", "exposure"][:width]
        return [heading, *rows], f"each row is read as {', '.join(heading)}"
    how = "each figure is read as one year's loss of its risk"
    if named and any(repeated):
        if width != 2:
            raise CredcoreError(
                f"The rows have no heading, and their periods are unclear. {_SHAPE} Or type a row "
                "for each risk, with a colon after its name."
            )
        records = {name: [[name, *(row[-1] for row in each)]] for name, each in records.items()}
        rows = [each[0] for each in records.values()]
    elif not named:
        figures = [
            [float(each) for each in row if each.replace(".", "", 1).isdecimal()] for row in rows
        ]
        others = [each for row in figures for each in row[1:]]
        if lists.counts_up([row[0] for row in figures if row], others):
            how += ", and the 1, 2, … that start the rows as the risks' names"
        else:
            rows = [[str(place), *row] for place, row in enumerate(rows, 1)]
    if any(printed_table.is_exposure(row[0]) for row in rows):
        raise CredcoreError(f"A row of exposures would be read as a risk. {_SHAPE}")
    amounts = [pd.to_numeric(np.array(row[1:], dtype=object), errors="coerce") for row in rows]
    if printed_table.adds_up(amounts):
        how += ", even the last, which looks like the row's total: if it is, leave it out"
    cells = [
        [name, str(year), loss]
        for name, *losses in rows
        for year, loss in enumerate(losses, 1)
        if loss not in _GAPS
    ]
    return [["risk", "year", "loss"], *cells], how


def _in_typed_order(book: Portfolio, rows: list[list[str]]) -> Portfolio:
    """The reader sorts the risks by name, but an exam's answers follow its table."""
    columns = (list(dict.fromkeys(each)) for each in zip_longest(*rows))
    typed = next((each for each in columns if set(book.risks) <= set(each)), list(book.risks))
    risks = pd.Index([name for name in typed if name in book.risks])
    kept = ("ratio", "exposure", "periods", "times", "words", "notes")
    fields = {name: getattr(book, name) for name in kept}
    places = np.asarray(risks.get_indexer(book.risks))
    return Portfolio.from_cells(risk=places[book.risk], period=book.period, risks=risks, **fields)


def read_typed(text: str) -> Portfolio:
    """The book in typed rows. If they have no heading, its notes say how they were read."""
    lines = [line for line in text.splitlines() if line.strip()]
    if not lines:
        raise CredcoreError(f"There are no rows yet. {_SHAPE}")
    split = list(map(_cells, lines))
    rows, notes = [each.entries for each in split], [each.doubt for each in split if each.doubt][:1]
    figures = [cell for row in rows for cell in row if "," in cell and _NUMBER.fullmatch(cell)]
    if all(map(_is_grouped, figures)):  # or else commas are decimal, and the reader settles them
        rows = [[c.replace(",", "") if _is_grouped(c) else c for c in row] for row in rows]
    if not _is_heading(rows[0]):
        rows, how = _headed(rows, labelled=all(":" in line for line in lines))
        notes.append(f"With no heading, {how}. A heading such as risk,year,loss changes that.")
    text = "\n".join("\t".join(row) for row in rows)
    try:
        book = read(text.encode(errors="replace"))
    except CredcoreError as error:
        # Its first sentence gives the cause; the advice after it is for the Data page.
        cause = re.split(r"(?<=[.?])\s+(?=[A-Z])", str(error))[0]
        cause = cause.replace("The file, row", "Row")
        raise CredcoreError(f"{cause} {_SHAPE}") from None
    return _in_typed_order(replace(book, notes=(*notes, *book.notes)), rows)


def premium_table(found: Fit) -> pd.DataFrame:
    """Each risk's record as it was read, with its Z and its premium."""
    book, rating = found.book, found.rating
    weighted = (book.exposure != 1).any()
    cells = [
        f"{x * w:,.10g} on {w:,.10g}" if weighted else f"{x:,.10g}"
        for x, w in zip(book.ratio, book.exposure, strict=True)
    ]
    table = {
        "Risk": list(book.risks),
        "Losses, as read": [" | ".join(cells[book.cells_of(j)]) for j in range(len(book.risks))],
    }
    figures = {"Own mean": rating.own, "Z": rating.z, "Premium": rating.premium}
    return pd.DataFrame(table | {name: list(map(figure, each)) for name, each in figures.items()})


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
