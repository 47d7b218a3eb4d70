"""What a problem asks to be typed, and those texts as checked numbers."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from credcore.engine import CredcoreError, Floats, count, listed
from credcore.teaching.problems import lists
from credcore.teaching.problems.arithmetic import Formula, value_of

LONGEST_TEXT = 2000
MOST_NUMBERS = 100
MOST_ROWS = 30
_SMALLEST, _LARGEST = 1e-18, 1e18  # so that no product of givens leaves the floats
SEVERAL = range(2, MOST_NUMBERS + 1)  # the lengths of a list that cannot be one number
_NO_LIMIT = ("inf", "infinity", "∞")
_EITHER_WAY = re.compile(r"^(±|\+/[-−])")
_SYMBOL = re.compile(r"[^\W\d]\w* *= *")
_BRACKETED = r"[(\[][\d.]+%?[)\]]"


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
    A `rare` field is in its `drawer`. The slider of one that `counts` moves by whole numbers,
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
    drawer: str = "More givens"


class Reading(NamedTuple):
    """A field as it was understood: lines of plain text, or a formula as LaTeX.

    It is `rearranged` if the last number typed is not the last that was read.
    """

    lines: tuple[str, ...] = ()
    latex: str = ""
    rearranged: bool = False


def _shown(values: Iterable[float]) -> str:
    return " | ".join("gap" if np.isnan(each) else f"{each:,.10g}" for each in values)


def _lines(text: str) -> list[str]:
    return [line.strip(" \r") for line in re.split(r"[;\n]", text) if line.strip()]


class Givens:
    """A problem's texts, read field by field. Every error names its field.

    `understood` holds each field as it was read, and `notes` what the reader of the answer should
    know, such as a doubtful reading. With `figures_only`, a kind may skip a costly chart.
    """

    longest, most_rows = LONGEST_TEXT, MOST_ROWS

    def __init__(
        self, form: Iterable[Given], texts: Mapping[str, str], *, figures_only: bool = False
    ) -> None:
        self.fields = {given.key: given for given in form}
        self.texts = {key: texts.get(key, "").strip() for key in self.fields}
        self._untrimmed = texts  # a tab at either end of a table is a blank cell
        self.figures_only = figures_only
        self.notes: list[str] = []
        self.understood: dict[str, Reading] = {}
        self.row_names: dict[str, list[str]] = {}
        self._formulas: dict[str, list[Formula]] = {}
        for key, text in self.texts.items():
            if len(text) > self.longest:
                self.refuse(key, f"at most {self.longest:,} characters can be used.")
            choices = self.fields[key].choices
            if choices and text and text not in choices:
                self.refuse(key, f"“{text[:30]}” is not one of {', '.join(choices)}.")

    def __contains__(self, key: str) -> bool:
        return bool(self.texts.get(key))

    def refuse(self, key: str, reason: object) -> NoReturn:
        """Raise the error for a field."""
        raise CredcoreError(f"{self.fields[key].label}: {reason}")

    def note(self, key: str, doubt: str) -> None:
        """Tell the reader how a field was taken, if there is anything to tell."""
        if doubt:
            self.notes.append(f"{self.fields[key].label}: {doubt}")

    def either(self, first: str, second: str) -> None:
        """Refuse two fields that say the same thing in two ways."""
        if first in self and second in self:
            self.refuse(first, f"leave this or “{self.fields[second].label}” blank.")

    def choice(self, key: str) -> str:
        """The option chosen, or else the first."""
        return self.texts[key] or next(iter(self.fields[key].choices or ()))

    def _text(self, key: str) -> str:
        return self.texts[key] or self.refuse(key, "fill this in.")

    def _value(self, key: str, entry: str, *, in_row: bool = False) -> float:
        if re.fullmatch(r"[\d.]*" * in_row + _BRACKETED, entry):
            self.refuse(
                key,
                f"the brackets in “{entry[:30]}” are unclear. Give a negative number a minus "
                "sign, and exposures a row or a field of their own.",
            )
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

    def _list(
        self,
        key: str,
        text: str,
        lengths: Container[int] | None,
        *,
        gaps: bool = False,
        spaced: bool = False,
    ) -> Floats:
        labels, text = lists.labelled(text)
        for other, before in self.row_names.items():
            dated = labels and all(each[:4].isdecimal() for each in labels + before)
            if labels != before and (dated or sorted(labels) == sorted(before)):
                self.refuse(key, f"use the labels, in the order of “{self.fields[other].label}”.")
        if labels:
            self.row_names[key] = labels
        try:
            entries, doubt = lists.split(text, lengths, spaced=spaced)
        except CredcoreError as error:
            self.refuse(key, error)
        if len(entries) > MOST_NUMBERS:
            self.refuse(key, f"at most {MOST_NUMBERS} numbers can be used.")
        self.note(key, doubt)
        return np.array(
            [
                np.nan if gaps and each in lists.GAPS else self._value(key, each, in_row=gaps)
                for each in entries
            ]
        )

    def number(self, key: str, default: float | None = None) -> float:
        """One number; `default` if the field is blank."""
        if key not in self and default is not None:
            return default
        text = lists.ungrouped(self._text(key))
        if symbol := _SYMBOL.match(text):
            self.note(key, f"“{symbol[0].strip(' =')}” is taken to be the symbol for this.")
            text = text[symbol.end() :]
        if self.fields[key].allowed.low >= 0:  # a tolerance, say, which can have only one sign
            text = _EITHER_WAY.sub("", text)
        value = self._value(key, text)
        self.understood[key] = Reading((_shown([value]),))
        return value

    def is_unlimited(self, key: str) -> bool:
        """Whether a limit is typed as infinite."""
        if unlimited := self.texts[key].lower().lstrip("+-−") in _NO_LIMIT:
            self.understood[key] = Reading(("no limit",))
        return unlimited

    def numbers(self, key: str, lengths: Container[int] | None = None) -> Floats:
        """A list. The `lengths` that it can have settle whether 2,500 is one number or two."""
        values = self._list(key, self._text(key), lengths)
        self.understood[key] = Reading((_shown(values),))
        return values

    def length(self, key: str) -> int | None:
        """How many numbers a field holds, if it is filled and its commas leave no doubt."""
        if key not in self or lists.is_grouped(self.texts[key]):
            return None
        return len(self.numbers(key))

    def each(
        self,
        key: str,
        size: int,
        of: str,
        default: float | None = None,
        *,
        may_be_alike: bool = False,
    ) -> Floats:
        """A number for each of `size` things called `of`. One number stands for them all.

        If they `may_be_alike`, 122,500 is one number from someone whose other lists have spaces.
        """
        if key not in self and default is not None:
            return np.full(size, default)
        others = [text for name, text in self.texts.items() if self.fields[name].shape != "number"]
        spaced = may_be_alike and lists.is_spaced(others)
        values = self._list(key, self._text(key), (1, size), spaced=spaced)
        self.understood[key] = Reading((_shown(values),))
        if len(values) not in (1, size):
            self.refuse(key, f"{count(len(values), 'number')} for {count(size, of)}.")
        if len(values) < size:
            self.understood[key] = Reading((f"{_shown(values)} for every {of}",))
        return np.broadcast_to(values, size).copy()

    def shares(self, key: str) -> Floats:
        """Shares that add up to 1, from shares, head counts or odds such as 2:1."""
        values = self.numbers(key, SEVERAL)
        if len(values) > MOST_ROWS or not values.sum():
            self.refuse(key, f"give 1 to {MOST_ROWS} shares, not all 0.")
        if values.max() < 1 and abs(values.sum() - 1) > 1e-9:
            self.notes.append(f"The shares add up to {values.sum():.6g}, and are scaled to 1.")
        self.understood[key] = Reading((_shown(np.round(values / values.sum(), 6)),))
        return values / values.sum()

    def lines(self, key: str) -> list[str]:
        """A field's text, parted at new lines and semicolons."""
        return _lines(self._text(key) and self._untrimmed[key])

    def rows(self, key: str, like: Sequence[Floats] = (), skip: int = 0) -> list[Floats]:
        """A list for each line after the first `skip`, perhaps named. A dash is a gap: NaN.

        They are expected to be as long as the rows that they are `like`.
        """
        lines = lists.named(list(map(lists.with_gaps, self.lines(key)[skip:])))
        if not 1 <= len(lines) <= self.most_rows:
            self.refuse(key, f"give 1 to {self.most_rows} rows.")
        self.note(key, next((line.doubt for line in lines if line.doubt), ""))
        rows, names = [], []
        for place, (name, line, _) in enumerate(lines):
            # 730,800 is a row of two, but 1,200 may be a row of one.
            lengths: Container[int] = range(1, 100) if re.match(r"\d\d?,", line) else SEVERAL
            lengths = (len(like[place]),) if place < len(like) else lengths
            # In a row, a dash between spaces is a gap and not a subtraction.
            rows.append(
                self._list(key, re.sub(r"(?<!\S)[-–—](?=\s)", "—", line), lengths, gaps=True)
            )
            names.append(name)
        firsts, others = [row[0] for row in rows], [each for row in rows for each in row[1:]]
        if not any(names) and lists.counts_up(firsts, others):
            advice = "If they are labels, put a colon after each."
            self.note(key, f"the 1, 2, … that start the rows are read as figures. {advice}")
        self.show_rows(key, names, rows)
        return rows

    def class_names(self, size: int) -> list[str]:
        """The labels that `size` classes were typed with, or else their numbers."""
        typed = (names for key, names in self.row_names.items() if not key.startswith("size_"))
        whole = (names for names in typed if len(names) == size == len(set(names) - {""}))
        return next(whole, [str(place) for place in range(1, size + 1)])

    def show_rows(
        self, key: str, names: list[str], rows: list[Floats], *, rearranged: bool = False
    ) -> None:
        """Keep these rows as the way that a field was understood."""
        self.row_names[key] = names
        labels = (name or f"Row {place}" for place, name in enumerate(names, 1))
        shown = (f"{label}: {_shown(row)}" for label, row in zip(labels, rows, strict=True))
        self.understood[key] = Reading(tuple(shown), rearranged=rearranged)

    def formulas(self, key: str, letters: str = "θ") -> list[Formula]:
        """Formulas in these letters, parted by commas."""
        if key not in self._formulas:
            parts = lists.ungrouped(self._text(key)).split(",")
            if len(parts) > (MOST_ROWS if self.fields[key].shape == "list" else 1):
                self.refuse(key, "there are too many commas.")
            try:
                found = self._formulas[key] = [Formula(part.strip(), letters) for part in parts]
            except CredcoreError as error:
                self.refuse(key, error)
            self.understood[key] = Reading(latex=r",\ ".join(each.latex() for each in found))
        return self._formulas[key]

    def letters(self) -> set[str]:
        """The spellings of θ in the formulas that have been read."""
        return {name for found in self._formulas.values() for each in found for name in each.names}

    def tell_unused(self) -> None:
        """Add a note for the fields that are filled but have played no part."""
        unused = [
            f"“{given.label}”"
            for key, given in self.fields.items()
            if key in self and not given.choices and key not in self.understood
        ]
        if unused:
            self.notes.append(f"Not used, with these givens: {listed(unused)}.")


def last_number(text: str, reading: Reading | None = None) -> tuple[str, float] | None:
    """What stands before a field's last number, and that number: the one its slider moves.

    The field's `reading` settles whether 122,500 is one number or two.
    """
    lines = _lines(_EITHER_WAY.sub("", text[:LONGEST_TEXT]))
    if not lines or (reading and reading.rearranged) or lists.labelled(text)[0]:
        return None
    name, text, _ = lists.named(list(map(lists.with_gaps, lines)))[-1]
    rows = "".join(f"{line}\n" for line in lines[:-1])
    lengths = (reading.lines[-1].count(" | ") + 1,) if reading and reading.lines else None
    try:
        *before, last = lists.split(text, lengths).entries
        value = float(value_of(last))
    except CredcoreError:
        return None
    if not (value == 0 or _SMALLEST <= abs(value) <= _LARGEST):
        return None
    return rows + (name and f"{name}: ") + "".join(f"{each}, " for each in before), value
