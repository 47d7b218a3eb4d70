"""Typed lists and rows, split into their entries. A comma may part them or mark thousands."""

import re
from collections.abc import Container
from typing import NamedTuple

from credcore.engine import CredcoreError
from credcore.teaching.problems.arithmetic import VULGAR

GAPS = ("-", "–", "—")
EXPOSURES = "exposures?|policies|insureds|lives|members|employees|vehicles|units|volume|weights?"
MEASURES = re.compile(rf"\b({EXPOSURES}|claims?|loss(es)?|amounts?|number|of)\b", re.IGNORECASE)
_GROUPED = re.compile(r"(?<![\d.])(?<!\de)[1-9]\d{0,2}(,\d{3})+(?!\d)")
_OPERATOR = re.compile(r"[+*/^×·²³(√]|\d[-−]")
_SCALES = {"thousand": "e3", "million": "e6", "billion": "e9"}
_SCALED = re.compile(rf"(?<=\d) *({'|'.join(_SCALES)})\b")
_MIXED_NUMBER = re.compile(rf"(?<!\S)([1-9]\d*) (\d/\d\d?|[{VULGAR}])(?![\d.])")
_BLANK_CELL = re.compile(
    r"(?<![^\t]) *(?=\t)|(?<=\t) *$|(?<![^,]) *(?=,)|\b(?i:n/a)\b|(?<=[\s,])(NA|n\.a\.)(?![\w:])"
)
_WORD = rf"(?!(?i:nil|none|zero)\b)[^\W\d{VULGAR}][\w.'-]*"
_MARKED_NAME = re.compile(
    r"((?:[^:,\t]|, (?=[^\W\d]))+)[:=](?!.*:)"
    rf"|([^\t]+\t)?[^\t]*(?i:{MEASURES.pattern})[^\t]*\t|{_WORD}[\w .'-]*\t"
)
_BARE_NAME = re.compile(
    rf"(?!(?:sqrt|exp|ln|log|pi)(?![a-z]))({_WORD}(?: +{_WORD})*)( +\d+(?: +{_WORD})*)?(?=[\s,])"
)


class Split(NamedTuple):
    """A list's entries, and a sentence for the user if it could have been meant another way."""

    entries: list[str]
    doubt: str = ""


def ungrouped(text: str) -> str:
    """Without currency signs, or the commas that can mark thousands, wherever a number stands.

    >>> ungrouped("$1,500^2 + 12,000/3")
    '1500^2 + 12000/3'
    """
    return _GROUPED.sub(lambda number: number[0].replace(",", ""), _in_figures(text))


def _in_figures(text: str) -> str:
    return _SCALED.sub(lambda word: _SCALES[word[1]], re.sub("[$£€]", "", text))


def with_gaps(row: str) -> str:
    """A row with a dash in each cell that is blank or n/a, so that none closes up."""
    return _BLANK_CELL.sub("-", re.sub(rf"^\s+(?!n/a|N/?A\b)(?={_WORD})", "", row))


def is_grouped(text: str) -> bool:
    """Whether a text can be one entry with thousands marks, such as 1,200 or 3*4,500."""
    return "," in text and not re.search(r"[,;:\s]", ungrouped(_closed_up(text)))


def _closed_up(text: str) -> str:
    """Without currency signs, or the spaces inside an entry."""
    text = re.sub(r"\s*([/*^×·])\s*", r"\1", text.strip(" \t\r\n,;"))
    text = re.sub(r"\s+(?=%)", "", _in_figures(text))
    spaced = r"(?<=[\w)%])\s+([{}])\s+(?=[\w(.√])"
    closed = re.sub(spaced.format("-+−"), r"\1", text)
    # Among entries that spaces alone part, a lone dash may be a gap.
    return closed if ", " in text or " " not in closed else re.sub(spaced.format("+"), r"\1", text)


def _one_or_several(text: str, lengths: Container[int] | None, spaced: bool) -> Split:
    whole, apart = [ungrouped(text)], text.split(",")
    if re.search(r",0\d", text) or (lengths is not None and len(apart) not in lengths):
        return Split(whole)
    if lengths is not None and 1 not in lengths:
        return Split(apart, run_together(text) if len(apart) > 2 or _OPERATOR.search(text) else "")
    is_one = spaced or _OPERATOR.search(text) or (lengths is None and len(apart[0]) < 3)
    meant, other = (whole, apart) if is_one else (apart, whole)
    doubt = f"“{text}” is read as {' and '.join(meant)}. If you mean {', '.join(other)}, type that."
    return Split(meant, doubt)


def split(text: str, lengths: Container[int] | None = None, *, spaced: bool = False) -> Split:
    """Split a list. Where spaces part the entries, a comma with no space marks thousands.

    A lone 122,500 is settled by the `lengths` that the list can have, or else guessed from whether
    the same person's other lists are `spaced`.

    >>> split("1,200, 1,500^2").entries
    ['1200', '1500^2']
    """
    scaled, text = len(_SCALED.findall(text)), _closed_up(text)
    if is_grouped(text):
        return _one_or_several(text, lengths, spaced)
    if ":" in text and re.search(r"[,;]\s|[^\s:]\s+[^\s:]|,(?!\d{3})", text):
        raise CredcoreError("a colon is for odds, such as 2:1. Leave out any label.")
    if len(cells := re.split(r"\s*[,;]\s+|\s*\t\s*", text)) > 1:
        cells = [_MIXED_NUMBER.sub(r"(\1+\2)", cell) for cell in cells]
        if broken := [cell for cell in cells if " " in cell]:
            advice = "Part all the numbers in the same way, and put a colon after a row's name."
            raise CredcoreError(f"“{broken[0][:30]}” has a space inside. {advice}")
    parts = [part for cell in cells for part in re.split(r"\s*[;:]\s*|\s+,?", cell)]
    entries, mixed = [], False
    for part in parts:
        if is_grouped(part):
            entries.append(ungrouped(part))
        elif len(parts) > 1 and ", " not in text and "," in part:
            raise CredcoreError(f"“{part[:30]}” is unclear. Write decimals with a point.")
        else:
            entries += part.split(",")
            mixed |= len(parts) > 1 and bool(re.fullmatch(r"\d+,\d+", part) or run_together(part))
    if any(re.match(r"0\d\d(?!\d)", entry) for entry in entries):
        raise CredcoreError("leave out the thousands marks, or put a space after each number.")
    if 0 < scaled < len(entries):
        return Split(entries, "a word such as million applies only to the number before it.")
    if found := _MIXED_NUMBER.search(", ".join(cells)):
        return Split(entries, f"“{found[0]}” is read as two numbers. For one, put a + between.")
    return Split(
        entries, _doubt(text, len(entries)) if mixed else "" if parts[1:] else run_together(text)
    )


def _doubt(text: str, size: int) -> str:
    advice = "If that is wrong, leave out thousands marks and write decimals with a point."
    return f"“{text[:40]}” is read as {size} numbers. {advice}"


def run_together(text: str) -> str:
    """A sentence for the user if a list such as 950,1,500, parted at every comma, may hold
    thousands marks. A plain run of three-digit numbers, such as 730,800,650, raises no doubt.
    """
    doubtful = (
        each[0].index(",") < 3 or _OPERATOR.search(text) for each in _GROUPED.finditer(text)
    )
    return _doubt(text, text.count(",") + 1) if any(doubtful) else ""


class Named(NamedTuple):
    """A row's name, if it has one, the rest of it, and a sentence if the name may end elsewhere."""

    name: str
    figures: str
    doubt: str = ""


def named(lines: list[str]) -> list[Named]:
    """Part each row from its name: "1: 730, 800", "A 0,1,0" or "Fleet 2  655  650".

    With no colon, a number belongs to a name whose words start another row too.
    """
    bare = [_BARE_NAME.match(line) for line in lines]
    stems, rows = [found[1] for found in bare if found], []
    for line, found in zip(lines, bare, strict=True):
        end, doubt = 0, ""
        if marked := _MARKED_NAME.match(line):
            end = marked.end()
        elif found and stems.count(found[1]) > 1 and not MEASURES.search(found[1]):
            end = found.end()
        elif found:
            end = found.end(1)
            if end > 1 and re.match(r" +\d\d?\b(?!,\d{3}|[.%/])", line[end:]):
                end = found.end() if len(lines) == 1 and not MEASURES.search(found[1]) else end
                doubt = f"a row's name is read as “{line[:end]}”. A colon after it makes sure."
        rows.append(
            Named(" ".join(line[:end].split()).strip(" :="), line[end:].strip(" ,\t"), doubt)
        )
    return rows


def labelled(text: str) -> tuple[list[str], str]:
    """The labels of a list such as "A 60%, B 40%", if every entry has one, and the bare list."""
    rows = named(re.split(r"[,;]\s+", text))
    labels = (re.match(r"[^\W\d]|(19|20)\d\d", row.name) for row in rows)
    if rows[1:] and all(labels) and all(len(row.figures.split()) == 1 for row in rows):
        return [row.name for row in rows], ", ".join(row.figures for row in rows)
    return [], text


def is_spaced(texts: list[str]) -> bool:
    """Whether these lists have a space after each comma."""
    plain = [text for text in texts if not is_grouped(text)]
    if any(re.search(r",(?!\d{3}(?!\d))\S", text) for text in plain):
        return False
    return any(re.search(r"[,\d]\s+\S", text) for text in plain)


def counts_up(firsts: list[float], others: list[float]) -> bool:
    """Whether rows start 1, 2, 3, … beside far larger figures, as if they were numbered."""
    numbered = len(firsts) > 1 and firsts == list(range(1, len(firsts) + 1))
    return numbered and bool(others) and max(others) > 10 * len(firsts)
