"""The symbols of each syllabus, and numbers, sums and tables as LaTeX."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple, SupportsFloat

from credcore.engine import Values, number

_LINE = 52  # characters of a sum that fit beside its name and its result on a laptop


class Notation(NamedTuple):
    """The LaTeX for each quantity. The last two are a risk's mean and variance, given θ."""

    within: str
    between: str
    collective: str
    weight: str
    k: str = "k"
    mean: str = r"\mu(\theta)"
    variance: str = r"\sigma^2(\theta)"


NOTATIONS = {
    "s² and a": Notation("s^2", "a", "m", "w"),
    "EPV and VHM": Notation(r"\mathrm{EPV}", r"\mathrm{VHM}", r"\mu", "m", "K"),
    "EBCT": Notation(
        r"E[s^2(\theta)]",
        r"\mathrm{var}[m(\theta)]",
        r"E[m(\theta)]",
        "P",
        mean=r"m(\theta)",
        variance=r"s^2(\theta)",
    ),
}


class Step(NamedTuple):
    """A heading in plain words, over lines of LaTeX."""

    title: str
    lines: list[str]


def _trimmed(text: str) -> str:
    return re.sub(r"(\.\d*?[1-9])0+$|\.0+$", r"\1", text)


def _half_up(value: float) -> float:
    """Nudged so that a half rounds up, as it does by hand."""
    return value * (1 + 1e-9) if abs(value) < 1000 else value


def figure(value: SupportsFloat) -> str:
    """An answer as exams print it, to four digits or more: 0.6341, 7.0435, 1,182.97."""
    value = _half_up(float(value))
    if not 0.1 <= abs(value) < 1e9:
        return _trimmed(number(value, 4))
    places = 4 if abs(value) < 10 else 2
    return _trimmed(f"{value:,.{places}f}").replace("-", "−")


def tex(value: SupportsFloat, *, cents: bool = False) -> str:
    """Five digits, in brackets if negative. With `cents`, two decimals up to a million."""
    value = float(value)
    text = figure(value) if cents and 1000 <= abs(value) < 1e6 else number(_half_up(value), 5)
    text = _trimmed(text).replace(",", "{,}").replace("−", "-").replace("∞", r"\infty")
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot10^{\1\2}", text)
    return f"({text})" if value < 0 else text


def bare(value: SupportsFloat) -> str:
    """`tex` with no brackets, for a limit or a power."""
    return tex(value).strip("()")


def exp_of(log: float) -> str:
    """A number from its log, as it may be too small or too large for a float."""
    return tex(math.exp(log)) if log == -math.inf or abs(log) < 600 else f"e^{{{bare(log)}}}"


def squared(latex: str) -> str:
    """The square of a number from `tex`, in brackets if it has a power of ten."""
    return f"({latex})^2" if latex.endswith("}") else f"{latex}^2"


def _width(term: str) -> int:
    return len(re.sub(r"\\[a-z]+", "..", re.sub(r"[{}^ ]", "", term))) + 3


def added(terms: Iterable[str], size: int, most: int = 12) -> str:
    """The first `most` terms of a sum of `size`, on as many lines as they need."""
    shown = list(islice(terms, most))
    if size > most:
        shown.append(r"\cdots")
    rows: list[list[str]] = [[]]
    for term in shown:
        if rows[-1] and sum(map(_width, [*rows[-1], term])) > _LINE:
            rows.append([])
        rows[-1].append(term)
    lines = [" + ".join(row) for row in rows]
    if len(lines) == 1:
        return lines[0]
    return r"\left[\begin{array}{l}" + r" \\ + ".join(lines) + r"\end{array}\right]"


def products(*factors: Values) -> str:
    """The sum of the factors' products, term by term."""
    terms = [r"\cdot ".join(map(tex, each)) for each in zip(*factors, strict=True)]
    return added(terms, len(terms))


def worded(name: str) -> str:
    """A user's label as LaTeX text, less the characters that could be markup."""
    return r"\text{" + re.sub(r"[^\w .'/-]|_", " ", name) + "}"


def tabulated(columns: Mapping[str, Values | list[str]]) -> str:
    """A table with a column of numbers, or of LaTeX, under each heading."""
    cells = ([x if isinstance(x, str) else tex(x) for x in each] for each in columns.values())
    rows = map(" & ".join, zip(*cells, strict=True))
    top = rf"\begin{{array}}{{{'r' * len(columns)}}}" + " & ".join(columns)
    return top + r" \\ \hline " + r" \\ ".join(rows) + r"\end{array}"
