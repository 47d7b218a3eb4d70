"""What a problem asks to be typed, and those texts as checked numbers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from credcore.engine import CredcoreError, Floats, Values, count
from credcore.teaching.problems.arithmetic import value_of

LONGEST_TEXT = 2000
MOST_NUMBERS = 100
MOST_ROWS = 30
_SMALLEST, _LARGEST = 1e-18, 1e18  # so that no product of givens leaves the floats
_THOUSANDS = re.compile(r"[-−]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_ROW_NAME = re.compile(r"^(?:[A-Za-z][\w ]*:|[A-Z][\s,])\s*")
_GAPS = ("-", "–", "—")


class Range(NamedTuple):
    """The values that a given may take, ends included, and how an error puts it."""

    words: str
    low: float = -_LARGEST
    high: float = _LARGEST
    whole: bool = False


ANY = Range("a number")
POSITIVE = Range("above 0", _SMALLEST)
NOT_NEGATIVE = Range("0 or more", 0)
WHOLE = Range("a whole number above 0", 1, whole=True)
CHANCE = Range("from 0 to 1, or a percentage such as 90%", 0, 1)


@dataclass(frozen=True)
class Given:
    """One field of a problem, and one `key` of its address.

    `blank` says what an empty field means. With `choices`, the first is the default. `slider`
    labels a slider for the field's last number. `start` fills a field that a choice brings up.
    A `rare` field is a click deeper, and the slider of one that `counts` moves by whole numbers,
    or else `among` the numbers of another field if the form has it. One that `opens_row` is
    laid out beside the field after it.
    """

    key: str
    label: str
    allowed: Range = ANY
    blank: str = ""
    help: str = ""
    choices: Mapping[str, str] | None = None
    shape: str = "number"  # or a "list", or "rows"
    slider: str = ""
    start: str = ""
    rare: bool = False
    counts: bool = False
    among: str = ""
    opens_row: bool = False


def _entries(text: str) -> list[str]:
    """Split a list. A comma marks thousands only where spaces part the entries."""
    text = re.sub(r"\s*([/*^×])\s*", r"\1", text.strip(" \t\r\n,;"))
    text = re.sub(r"\s+(?=%)|[$£€]", "", text)
    text = re.sub(r"(?<=[\w)%])\s+([-+−])\s+(?=[\w(.])", r"\1", text) if ", " in text else text
    parts = re.split(r"\s*[,;:]\s+|\s*[;:]\s*|\s+,?", text)
    entries = []
    for part in parts:
        if _THOUSANDS.fullmatch(part) and (len(parts) > 1 or re.search(r",0\d", part)):
            entries.append(part.replace(",", ""))
        elif len(parts) > 1 and ", " not in text and "," in part:
            raise CredcoreError(f"“{part[:30]}” is unclear. Write decimals with a point.")
        else:
            entries += part.split(",")
    if any(re.fullmatch(r"0\d\d(\.\d*)?", entry) for entry in entries):
        raise CredcoreError("leave out the thousands marks, or put a space after each number.")
    return entries


class Givens:
    """A problem's texts, read field by field. Every error names its field.

    `notes` collects what the reader of the answer should know, such as a doubtful reading.
    """

    def __init__(self, form: Iterable[Given], texts: Mapping[str, str]) -> None:
        self.fields = {given.key: given for given in form}
        self.texts = {key: texts.get(key, "").strip() for key in self.fields}
        self.notes: list[str] = []
        for key, text in self.texts.items():
            if len(text) > LONGEST_TEXT:
                self.refuse(key, f"at most {LONGEST_TEXT:,} characters can be used.")
            choices = self.fields[key].choices
            if choices and text and text not in choices:
                self.refuse(key, f"“{text[:30]}” is not one of {', '.join(choices)}.")

    def __contains__(self, key: str) -> bool:
        return bool(self.texts.get(key))

    def refuse(self, key: str, reason: object) -> NoReturn:
        """Raise the error for a field."""
        raise CredcoreError(f"{self.fields[key].label}: {reason}")

    def either(self, first: str, second: str) -> None:
        """Refuse two fields that say the same thing in two ways."""
        if first in self and second in self:
            self.refuse(first, f"leave this or “{self.fields[second].label}” blank.")

    def choice(self, key: str) -> str:
        """The option chosen, or else the first."""
        return self.texts[key] or next(iter(self.fields[key].choices or ()))

    def _text(self, key: str) -> str:
        return self.texts[key] or self.refuse(key, "fill this in.")

    def _value(self, key: str, entry: str) -> float:
        try:
            value = float(value_of(entry))
        except CredcoreError as error:
            self.refuse(key, error)
        allowed = self.fields[key].allowed
        if not np.isfinite(value):
            self.refuse(key, f"“{entry[:30]}” is not a finite number.")
        if not (value == 0 or _SMALLEST <= abs(value) <= _LARGEST):
            self.refuse(key, f"“{entry[:30]}” must be 0, or from 1e-18 to 1e18 in size.")
        if not allowed.low <= value <= allowed.high or (allowed.whole and value % 1):
            self.refuse(key, f"“{entry[:30]}” must be {allowed.words}.")
        return value

    def _split(self, key: str, text: str) -> list[str]:
        try:
            entries = _entries(text)
        except CredcoreError as error:
            self.refuse(key, error)
        if len(entries) > MOST_NUMBERS:
            self.refuse(key, f"at most {MOST_NUMBERS} numbers can be used.")
        return entries

    def number(self, key: str, default: float | None = None) -> float:
        """One number; `default` if the field is blank."""
        if key not in self and default is not None:
            return default
        text = self._text(key).lstrip("$£€")
        return self._value(key, text.replace(",", "") if _THOUSANDS.fullmatch(text) else text)

    def numbers(self, key: str, expected: int | None = None) -> Floats:
        """A list. `expected`, its likely length, settles whether 2,500 is one number or two."""
        text = self._text(key).lstrip("$£€")
        entries = self._split(key, text)
        if len(entries) > 1 and _THOUSANDS.fullmatch(text):
            apart, whole = ", ".join(entries), "".join(entries)
            if expected == 1 or (expected is None and len(entries[0]) < 3):
                entries = [whole]
            if expected is None or (len(entries) == 2 and len(entries[0]) < 3):
                meant, other = (whole, apart) if len(entries) == 1 else (apart, whole)
                self.notes.append(f"“{text}” is read as {meant}. If you mean {other}, type that.")
        return np.array([self._value(key, entry) for entry in entries])

    def length(self, key: str) -> int | None:
        """How many numbers a field holds, if it is filled and its commas leave no doubt."""
        if key not in self or _THOUSANDS.fullmatch(self.texts[key]):
            return None
        return len(self._split(key, self.texts[key]))

    def each(self, key: str, size: int, of: str, default: float | None = None) -> Floats:
        """A number for each of `size` things called `of`. One number stands for them all."""
        if key not in self and default is not None:
            return np.full(size, default)
        values = self.numbers(key, size)
        if len(values) not in (1, size):
            self.refuse(key, f"{count(len(values), 'number')} for {count(size, of)}.")
        return np.broadcast_to(values, size).copy()

    def shares(self, key: str) -> Floats:
        """Shares that add up to 1, from shares, head counts or odds such as 2:1."""
        values = self.numbers(key, 2)
        if len(values) > MOST_ROWS or not values.sum():
            self.refuse(key, f"give 1 to {MOST_ROWS} shares, not all 0.")
        if values.max() < 1 and abs(values.sum() - 1) > 1e-9:
            self.notes.append(f"The shares add up to {values.sum():.6g}, and are scaled to 1.")
        return values / values.sum()

    def rows(self, key: str) -> list[Floats]:
        """Lists parted by new lines or semicolons. A dash is a gap, and gives NaN.

        A row may start with a name, as a capital letter or before a colon.
        """
        lines = [line.strip() for line in re.split(r"[;\n]", self._text(key)) if line.strip()]
        if not 1 <= len(lines) <= MOST_ROWS:
            self.refuse(key, f"give 1 to {MOST_ROWS} rows.")
        rows = []
        for line in (_ROW_NAME.sub("", each) for each in lines):
            # In a row, a dash between spaces is a gap and not a subtraction.
            entries = self._split(key, re.sub(r"(?<!\S)[-–—](?=\s)", "—", line))
            if len(entries) > 1 and _THOUSANDS.fullmatch(line) and len(entries[0]) < 3:
                self.notes.append(f"“{line}” is read as {', '.join(entries)}.")
            rows.append(np.array([np.nan if e in _GAPS else self._value(key, e) for e in entries]))
        return rows

    def formulas(self, key: str, theta: Floats) -> list[Values]:
        """Formulas in θ, parted by commas, each at every `theta`."""
        text = self._text(key)
        parts = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "", text).split(",")
        if len(parts) > (MOST_ROWS if self.fields[key].shape == "list" else 1):
            self.refuse(key, "there are too many commas.")
        try:
            return [np.broadcast_to(value_of(part.strip(), theta), theta.shape) for part in parts]
        except CredcoreError as error:
            self.refuse(key, error)


def last_number(text: str) -> tuple[str, float] | None:
    """What stands before a field's last number, and that number: the one its slider moves."""
    rows, mark, text = text[:LONGEST_TEXT].strip(" \n;").replace(";", "\n").rpartition("\n")
    try:
        *before, last = _entries(text)
        value = float(value_of(last))
    except CredcoreError:
        return None
    if not (value == 0 or _SMALLEST <= abs(value) <= _LARGEST):
        return None
    if before and not rows and _THOUSANDS.fullmatch(text.strip()) and len(before[0]) < 3:
        return "", float(text.replace(",", "").replace("−", "-"))
    return rows + mark + "".join(f"{entry}, " for entry in before), value
