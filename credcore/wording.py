"""Numbers and names as they read in a sentence."""

import math
from collections.abc import Iterable
from typing import SupportsFloat

from credcore.portfolio import Portfolio, plural


def decimals(size: float, digits: int = 3) -> int:
    """Places after the point that show `digits` significant digits of a number of this size."""
    if size == 0 or not math.isfinite(size):
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(size))))


def number(value: float, digits: int = 3) -> str:
    """Significant digits, with whole numbers left whole: 642, 26,196, 0.0163, 3.1e-08."""
    if math.isnan(value):
        return "none"
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif value and not 1e-5 <= abs(value) < 1e12:
        text = f"{value:.{digits}g}"
    else:
        text = f"{value + 0.0:,.{0 if value == round(value) else decimals(value, digits)}f}"
    return text.replace("-", "−", 1) if value < 0 else text


def percent(share: SupportsFloat, places: int = 0, *, signed: bool = False) -> str:
    if not places and 0.995 <= float(share) < 0.9995:  # nearly all is not all
        places = 1
    rounded = round(100 * float(share), places) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{places}f}%".replace("-", "−")


def count(how_many: SupportsFloat, word: str) -> str:
    return f"{float(how_many):,.0f} {word if how_many == 1 else plural(word)}"


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def name(book: Portfolio, risk: int) -> str:
    """A risk's label, with the file's word for a risk before it if it is only a number."""
    label = str(book.risks[risk])
    return f"{capital(book.words.risk)} {label}" if label.isdigit() else label
