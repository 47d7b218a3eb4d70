"""Typed lists and rows, split into their entries. A comma may part them or mark thousands."""

import re
from collections.abc import Container
from typing import NamedTuple

from credcore.engine import CredcoreError

THOUSANDS = re.compile(r"[-−]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
GAPS = ("-", "–", "—")
_RUN_TOGETHER = re.compile(r"[1-9]\d?(,\d{3})+(,[1-9]\d?(,\d{3})+)+")
_NAME = re.compile(
    r"([^:,\t]+):(?!.*:)|([A-Z])(?=[\s,])|((?!sqrt|exp|ln|log)[^\W\d][\w .'-]*?)\s*[,\t]"
)


class Split(NamedTuple):
    """A list's entries, and a sentence for the user if it could have been meant another way."""

    entries: list[str]
    doubt: str = ""


def _one_or_several(text: str, lengths: Container[int] | None, spaced: bool) -> Split:
    whole, apart = [text.replace(",", "")], text.split(",")
    if re.search(r",0\d", text) or (lengths is not None and len(apart) not in lengths):
        return Split(whole)
    if lengths is not None and 1 not in lengths:
        return Split(apart)
    is_one = spaced or (lengths is None and len(apart[0]) < 3)
    meant, other = (whole, apart) if is_one else (apart, whole)
    doubt = f"“{text}” is read as {' and '.join(meant)}. If you mean {', '.join(other)}, type that."
    return Split(meant, doubt)


def split(text: str, lengths: Container[int] | None = None, *, spaced: bool = False) -> Split:
    """Split a list. Where spaces part the entries, a comma with no space marks thousands.

    A lone 122,500 is settled by the `lengths` that the list can have, or else guessed from whether
    the same person's other lists are `spaced`.

    >>> split("1,200, 1,500").entries
    ['1200', '1500']
    """
    text = re.sub(r"\s*([/*^×])\s*", r"\1", text.strip(" \t\r\n,;"))
    text = re.sub(r"\s+(?=%)|[$£€]", "", text)
    text = re.sub(r"(?<=[\w)%])\s+([-+−])\s+(?=[\w(.])", r"\1", text) if ", " in text else text
    if THOUSANDS.fullmatch(text):
        return _one_or_several(text, lengths, spaced)
    if ":" in text and re.search(r"[,;]\s|[^\s:]\s+[^\s:]|,(?!\d{3})", text):
        raise CredcoreError("a colon is for odds, such as 2:1. Leave out any label.")
    parts, entries = re.split(r"\s*[,;:]\s+|\s*[;:]\s*|\s+,?", text), []
    # Commas with and without a space, or spaces with and without a comma, part different things.
    mixed = ", " in text and re.search(r"\d \d{3}\b", text) is not None
    for part in parts:
        if THOUSANDS.fullmatch(part):
            entries.append(part.replace(",", ""))
        elif len(parts) > 1 and ", " not in text and "," in part:
            raise CredcoreError(f"“{part[:30]}” is unclear. Write decimals with a point.")
        else:
            entries += part.split(",")
            mixed |= len(parts) > 1 and re.fullmatch(r"\d+,\d+", part) is not None
    if any(re.fullmatch(r"0\d\d(\.\d*)?", entry) for entry in entries):
        raise CredcoreError("leave out the thousands marks, or put a space after each number.")
    return Split(entries, _doubt(text, len(entries)) if mixed else run_together(text))


def _doubt(text: str, size: int) -> str:
    advice = "If that is wrong, leave out thousands marks and write decimals with a point."
    return f"“{text[:40]}” is read as {size} numbers. {advice}"


def run_together(text: str) -> str:
    """A sentence for the user if a list such as 1,200,1,500 may hold thousands marks."""
    return _doubt(text, text.count(",") + 1) if _RUN_TOGETHER.fullmatch(text) else ""


def named(line: str) -> tuple[str, str]:
    """A row's name, if it has one, and the rest: "1: 730, 800", "A 0,1,0" or "Fleet 2, 655"."""
    if (found := _NAME.match(line)) is None:
        return "", line
    return next(filter(None, found.groups())).strip(), line[found.end() :].strip(" ,\t")


def is_spaced(texts: list[str]) -> bool:
    """Whether these lists have a space after each comma."""
    plain = [text for text in texts if not THOUSANDS.fullmatch(text)]
    if any(re.search(r",(?!\d{3}(?!\d))\S", text) for text in plain):
        return False
    return any(re.search(r"[,\d]\s+\S", text) for text in plain)


def counts_up(firsts: list[float], others: list[float]) -> bool:
    """Whether rows start 1, 2, 3, … beside far larger figures, as if they were numbered."""
    numbered = len(firsts) > 1 and firsts == list(range(1, len(firsts) + 1))
    return numbered and bool(others) and max(others) > 10 * len(firsts)
