"""Files made in memory, a small synthetic book, and an independent Bühlmann-Straub."""

import io
from collections import defaultdict
from pathlib import Path

import openpyxl
import pytest

from credcore.reading import examine

AWKWARD = Path(__file__).parent / "awkward"
NINE_FLEETS = (9, 433.4459, 695107.0, 26195.97)

YEARS = (2019, 2020, 2021)
LOSSES = {"Acme": (1200.5, 0, 23760), "Bolt": (450, 980.25, 1304), "Crane": (7000, 6100, 5200)}
EXPOSURES = {"Acme": (10, 12, 14), "Bolt": (5, 4, 8), "Crane": (40, 44, 50)}
ROWS = [
    [fleet, year, LOSSES[fleet][i], EXPOSURES[fleet][i]]
    for fleet in LOSSES
    for i, year in enumerate(YEARS)
]
HEADER = ["Fleet", "Year", "Loss", "Vehicles"]


def block(figures, corner="Fleet", labels=YEARS):
    return [[corner, *labels], *([fleet, *row] for fleet, row in figures.items())]


def beside(*blocks, gap=1):
    """Blocks of rows side by side."""
    height = max(map(len, blocks))
    rows = [[] for _ in range(height)]
    for part in blocks:
        width = max(map(len, part)) + gap
        for row, own in zip(rows, [*part, *[[]] * height], strict=False):
            row += [*own, *[None] * (width - len(own))]
    return rows


def text(rows, separator=","):
    lines = (separator.join("" if cell is None else str(cell) for cell in row) for row in rows)
    return "\n".join(lines).encode()


def xlsx(rows=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, own in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def cells(book):
    """(risk, period) -> (loss, exposure)."""
    return {
        (book.risks[risk], book.periods[period]): (round(ratio * exposure, 6), exposure)
        for risk, period, ratio, exposure in zip(
            book.risk, book.period, book.ratio.tolist(), book.exposure.tolist(), strict=True
        )
    }


def assert_is_the_book(book):
    """The three synthetic fleets, whatever their periods are called."""
    assert list(book.risks) == list(LOSSES)
    assert list(cells(book).values()) == [(loss, exposure) for _, _, loss, exposure in ROWS]


def notes(book):
    return " ".join(book.notes)


def assert_fits(book, risks, collective, within, between):
    history = defaultdict(list)
    for risk, x, w in zip(book.risk, book.ratio, book.exposure, strict=True):
        history[risk].append((x, w))
    weights = [sum(w for _, w in own) for own in history.values()]
    means = [sum(x * w for x, w in own) / sum(w for _, w in own) for own in history.values()]
    total = sum(weights)
    overall = sum(w * m for w, m in zip(weights, means, strict=True)) / total
    pairs = zip(history.values(), means, strict=True)
    squares = sum(w * (x - m) ** 2 for own, m in pairs for x, w in own)
    freedom = len(book.risk) - len(history)
    s2 = squares / freedom if freedom else overall  # Poisson, where each risk is seen once
    spread = sum(w * (m - overall) ** 2 for w, m in zip(weights, means, strict=True))
    a = (spread - (len(history) - 1) * s2) / (total - sum(w * w for w in weights) / total)
    z = [w / (w + s2 / a) for w in weights]
    mean = sum(f * m for f, m in zip(z, means, strict=True)) / sum(z)
    assert len(book.risks) == risks
    assert (mean, s2, a) == pytest.approx((collective, within, between), rel=1e-6)


def warnings(book):
    return " ".join(note for note in book.notes if note.startswith("Warning: "))


def first_answer(source, about=""):
    """The book that the first answer to the first doubt gives."""
    reading = examine(source)
    doubt = next(doubt for doubt in reading.doubts if doubt.key.startswith(about))
    return next(reading.answers(doubt)).reading.book
