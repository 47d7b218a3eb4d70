"""The book of a worked solution: typed rows, with or without a heading, and their fit."""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Fit, Portfolio, fit
from credcore.reading import read
from credcore.reading.notation.headings import meaning
from credcore.teaching.notation import figure
from credcore.teaching.problems.givens import Givens
from credcore.teaching.problems.kinds.empirical import ROWS
from credcore.teaching.problems.printed_table import read_book

_SHAPE = "Type a row for each risk and period, under the heading risk,year,loss,exposure."


class _Table(Givens):
    """The solver's fields, with room for a larger table than an exam sets."""

    longest, most_rows = 100_000, 2000


def _cells(line: str, first: str) -> list[str]:
    """A line's cells. Bare commas part them only if they part the `first` line's."""
    bare = r',(?=(?:[^"]*"[^"]*")*[^"]*$)' if "," in first else r"\s+"
    mark = next((each for each in ("\t", ";", ", ") if each in line), bare)
    return [cell.strip(' "') for cell in re.split(mark, line.strip(" "))]


def _implied_heading(rows: list[list[str]]) -> list[str]:
    """The heading of rows that repeat their risks and count up their periods, or else none."""
    records: dict[str, list[tuple[int, str]]] = {}
    for row in rows:
        if len(row) != len(rows[0]) or len(row) not in (2, 3, 4) or ":" in row[0]:
            return []
        records.setdefault(row[0], []).append((len(row[1]), row[1]))
    named = any(re.search(r"[^\W\d]", name) for name in records)
    if not (any if named else all)(len(each) > 1 for each in records.values()):
        return []
    if len(rows[0]) == 2:
        return ["risk", "loss"] if named else []
    in_order = all(a < b for each in records.values() for a, b in pairwise(each))
    is_stem = len(records) == 1 and meaning(rows[0][0])  # as in “Risk 1 730 800”
    return ["risk", "year", "loss", "exposure"][: len(rows[0])] if in_order and not is_stem else []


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
    """The book in a row for each risk and period, or in a table as the solver reads it."""
    lines = [line for line in text.splitlines() if line.strip()]
    if not lines:
        raise CredcoreError(f"There are no rows yet. {_SHAPE}")
    rows, notes = [_cells(line, lines[0]) for line in lines], []
    is_grid = len(rows[0]) > 2 and {len(row) for row in rows} == {len(rows[0])}
    known = sum(bool(meaning(cell)) for cell in rows[0])
    headed = not re.search(r"\d", lines[0]) and (known > 1 or is_grid)
    if not headed and (heading := _implied_heading(rows)):
        rows = [heading, *rows]
        notes.append(f"With no heading, each row is read as {', '.join(heading)}.")
    elif not headed:
        if lines[1:] and all(";" in line.rstrip("; ") for line in lines):
            text = text.replace(";", "\t")  # they part cells here, and not rows
        labels = {"exposure": "Exposures"}
        form = (replace(each, label=labels.get(each.key, "Typed rows")) for each in ROWS)
        givens = _Table(form, {"rows": text})
        book = read_book(givens)
        how = "Each row is read as a risk, with a figure for each period."
        return replace(book, notes=tuple(dict.fromkeys(givens.notes)) or (how,))
    if uneven := [row for row in rows if len(row) > len(rows[0])]:
        raise CredcoreError(f"“{' | '.join(uneven[0])[:40]}” has more cells than the heading.")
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
