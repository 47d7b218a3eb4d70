"""Numbers and names as they read in a sentence."""

import datetime
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsFloat, SupportsIndex

if TYPE_CHECKING:
    from credcore.engine.experience.portfolio import Portfolio


def decimals(size: float, digits: int = 3) -> int:
    """Places after the point that show `digits` significant digits of a number of this `size`."""
    if size == 0 or not math.isfinite(size):
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(size))))


def number(value: SupportsFloat, digits: int = 3) -> str:
    """`value` to `digits` significant digits, or in full if whole: 26,196, 0.0163, 3.1e-08."""
    value = float(value)  # an array of no dimensions cannot be rounded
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
    """A `share` of 1 as 58%, with `places` after the point; if `signed`, as +58%."""
    if not places and 0.995 <= float(share) < 0.9995:  # nearly all is not all
        places = 1
    rounded = round(100 * float(share), places) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{places}f}%".replace("-", "−")


def plural(word: str) -> str:
    """The plural of `word`, by the regular English rules."""
    if word.endswith(("ss", "ch", "sh", "x")):
        return word + "es"
    if word.endswith("y") and word[-2:-1] not in "aeiou":
        return word[:-1] + "ies"
    return word if word.endswith("s") else word + "s"


def count(how_many: SupportsFloat, word: str) -> str:
    """`how_many` with the singular or the plural of `word`: 1 fleet, or 1,200 fleets."""
    return f"{float(how_many):,.0f} {word if how_many == 1 else plural(word)}"


def listed(items: Iterable[str], most: int | None = None) -> str:
    """`items` as "A, B and C", or as "A, B and others" if there are more than `most`."""
    shown = list(items)
    if most is not None and len(shown) > most:
        shown = [*shown[:most], "others"]
    *first, last = shown
    return f"{', '.join(first)} and {last}" if first else last


def day(date: datetime.date) -> str:
    """A `date` written so that it reads the same everywhere: 30 Sep 2026."""
    return f"{date.day} {date:%b %Y}"


def chance(share: float) -> str:
    """A probability `share` as 12% or "under 1%": it is never said to be nil or certain."""
    if share < 0.01:
        return "under 1%"
    return "over 99%" if share > 0.99 else percent(share)


def money(amount: float, currency: str, digits: int | None = None) -> str:
    """An `amount` with its `currency`, as £1,250 or CHF 1,250; to `digits` significant ones."""
    if digits is not None:
        amount = float(f"{amount:.{digits}g}")
    text = number(abs(amount))
    if math.isnan(amount) or not currency:
        return number(amount)
    sign = "−" if amount < 0 else ""
    return f"{sign}{currency} {text}" if currency[-1].isalpha() else f"{sign}{currency}{text}"


def possessive(who: str) -> str:
    """The possessive of the name `who`: Fleet 9's, or Alder Couriers'."""
    return f"{who}'" if who.endswith("s") else f"{who}'s"


def capital(text: str) -> str:
    """`text` with its first letter raised and the others as they are."""
    return text[:1].upper() + text[1:]


def risk_name(book: "Portfolio", risk: SupportsIndex) -> str:
    """The name in a sentence of the risk at position `risk` in `book`.

    It is the client's name, or else the label; a bare number follows the file's word, as "Fleet 9".
    """
    position = int(risk)
    if book.clients is not None and book.clients[position]:
        return str(book.clients[position])
    label = str(book.risks[position])
    return f"{capital(book.words.risk)} {label}" if label.isdigit() else label


def with_client(book: "Portfolio", label: str) -> str:
    """The risk of `book` with this `label`, for a list: "Alder Couriers (FL2001)" or "FL2001"."""
    if book.clients is None or label not in book.risks:
        return label
    client = book.clients[book.risks.get_loc(label)]
    return f"{client} ({label})" if client not in ("", label) else label
