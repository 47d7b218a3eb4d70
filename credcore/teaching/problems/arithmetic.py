"""Typed arithmetic such as 1/3, 5%, sqrt(3) or 2x/θ². It is parsed here, never run as code."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from typing import Any, NoReturn

import numpy as np
from scipy import special

from credcore.engine import CredcoreError, Values
from credcore.teaching.notation import tex

Tree = tuple[Any, ...]  # an operation and its operands, or ("number", 2.0), or ("letter", "x")

_MOST_TOKENS = 60  # which also bounds the depth of brackets
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|sqrt|exp|ln|\S")
_NUMBER = re.compile(r"\.?[0-9]")
VULGAR = "¼-¾⅐-⅞"  # fractions of one character
_THETA = ("θ", "t", "λ", "β", "μ", "q", "p")
_FUNCTIONS = ("sqrt", "exp", "ln", "γ")
_SPELLINGS = {"−": "-", "–": "-", "×": "*", "·": "*", "**": "^", "²": "^2 ", "³": "^3 "}
_SPELLINGS |= {"theta": "θ", "lambda": "λ", "beta": "β", "mu": "μ", "pi": "π", "gamma": "γ"}
_SPELLINGS |= {"√": "sqrt", "log": "ln", "{": "(", "}": ")", "[": "(", "]": ")"}
# fmt: off
_OPERATIONS: dict[str, Callable[..., Values]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "minus": np.negative, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "γ": special.gamma,
    "!": lambda value: special.gamma(value + 1),
}
# fmt: on
_BINDING = {"+": 1, "-": 1, "minus": 1, "*": 2, "/": 2, "^": 3, "exp": 3, "!": 3}


def _fraction(found: re.Match[str]) -> str:
    fraction = unicodedata.normalize("NFKC", found[2]).replace("\N{FRACTION SLASH}", "/")
    return f"({found[1]}+{fraction})" if found[1] else f"({fraction})"


class _Parser:
    """Recursive descent from a text to its tree."""

    def __init__(self, text: str, letters: Collection[str]) -> None:
        self.text, spelt = text, re.sub(rf"(\d*) ?([{VULGAR}])", _fraction, text.lower())
        for typed, meant in _SPELLINGS.items():
            spelt = spelt.replace(typed, meant)
        self.tokens = _TOKEN.findall(spelt)[::-1]
        self.letters = {each: each for each in letters}
        if "θ" in letters:
            self.letters |= dict.fromkeys(_THETA, "θ")
        self.names = {
            each.replace("t", "θ") for each in self.tokens if self.letters.get(each) == "θ"
        }
        if len(self.tokens) > _MOST_TOKENS:
            self.refuse(f"has more than {_MOST_TOKENS} numbers and signs.")

    def refuse(self, reason: str = "") -> NoReturn:
        wanted = "a number, such as 0.25, 1/3 or 5%"
        if "θ" in self.letters:
            wanted = "a number or a formula in θ, such as 10θ or 1/theta"
        if "x" in self.letters:
            wanted = "a formula in x and θ, such as 2x/θ^2"
        raise CredcoreError(f"“{self.text[:30]}” {reason or f'is not {wanted}.'}")

    def next_is(self, *wanted: str) -> bool:
        return bool(self.tokens) and self.tokens[-1] in wanted

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.next_is(*wanted) else ""

    def sum(self) -> Tree:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = (sign, tree, self.product())
        return tree

    def product(self) -> Tree:
        tree, divided = self.power(), False
        while True:
            if sign := self.take("*", "/"):
                tree, divided = (sign, tree, self.power()), sign == "/"
            elif self.next_is("(", "e", "π", *self.letters, *_FUNCTIONS):
                if divided:
                    self.refuse("can be read two ways. Add brackets.")
                tree = ("*", tree, self.power())
            else:
                return tree

    def power(self) -> Tree:
        if sign := self.take("+", "-"):
            return ("minus", self.power()) if sign == "-" else self.power()
        if self.take("e"):  # only as in e^-θ: "1e" is a slip, not a multiple of e
            if not self.take("^"):
                self.refuse()
            before, tree = self.tokens[:], self.power()
            if self.next_is(*self.letters) and _NUMBER.match(before[len(self.tokens)]):
                self.refuse("can be read two ways. Put the power in brackets.")  # as e^-2θ
            return ("exp", tree)
        tree = self.atom()
        if self.take("%"):
            tree = ("/", tree, ("number", 100.0))
        if self.take("!"):
            tree = ("!", tree)
        return ("^", tree, self.power()) if self.take("^") else tree

    def atom(self) -> Tree:
        if self.take("("):
            tree = self.sum()
            return tree if self.take(")") else self.refuse()
        if name := self.take(*_FUNCTIONS):
            return (name, self.atom())
        if name := self.take("π", *self.letters):
            return ("letter", self.letters.get(name, name))
        if self.tokens and _NUMBER.match(self.tokens[-1]):
            return ("number", float(self.tokens.pop()))
        return self.refuse()


def _value(tree: Tree, letters: Mapping[str, Values]) -> Values:
    match tree:
        case ("number", value):
            return np.float64(value)
        case ("letter", name):
            return np.asarray(np.pi if name == "π" else letters[name], dtype=float)
    return _OPERATIONS[tree[0]](*(_value(each, letters) for each in tree[1:]))


def _log_size(tree: Tree, letters: Mapping[str, Values]) -> Values:
    match tree:
        case ("*" | "/" as sign, left, right):
            first, second = _log_size(left, letters), _log_size(right, letters)
            return first + second if sign == "*" else first - second
        case ("^", base, power):
            times = _value(power, letters)
            return np.where(times == 0, 0.0, times * _log_size(base, letters))
        case ("exp", power):
            return _value(power, letters)
        case ("!" | "γ" as name, inner):
            return special.gammaln(_value(inner, letters) + (name == "!"))
    return np.log(np.abs(_value(tree, letters)))


def _latex(tree: Tree, at_least: int = 0, *, raised: bool = False) -> str:
    """In brackets if it binds less tightly than `at_least`. A `raised` fraction takes a slash."""
    sign, first, last, binding = tree[0], tree[1], tree[-1], _BINDING.get(tree[0], 4)
    if sign == "number":
        return tex(first, cents=True)
    if sign == "letter":
        return str({"θ": r"\theta ", "π": r"\pi "}.get(first, first))
    if sign in ("*", "/") and last == ("number", 1):
        return _latex(first, at_least, raised=raised)
    if sign == "*" and first == ("number", 1):
        return _latex(last, at_least, raised=raised)
    if sign in ("+", "-"):
        text = f"{_latex(first, raised=raised)} {sign} {_latex(last, 2, raised=raised)}"
    elif sign == "*":
        left, right = _latex(first, 1 if first[0] == "minus" else 2), _latex(last, 2)
        numbers = right[0].isdigit() or right.startswith(r"\frac")
        text = left + (r"\cdot " if numbers else r"\,") + right
    elif sign == "/" and raised:
        text = f"{_latex(first, 1 if first[0] == 'minus' else 2)}/{_latex(last, 3)}"
    elif sign == "/":
        text = rf"\frac{{{_latex(first)}}}{{{_latex(last)}}}"
    elif sign in ("^", "exp"):
        base = "e" if sign == "exp" else _latex(first, 4)
        base = f"({base})" if first[0] == "number" and "^" in base else base
        text = f"{base}^{{{_latex(last, raised=True)}}}"
    elif sign in ("minus", "!"):
        text = f"-{_latex(last, 2, raised=raised)}" if sign == "minus" else f"{_latex(last, 4)}!"
    else:
        forms = {"sqrt": r"\sqrt{%s}", "ln": r"\ln(%s)", "γ": r"\Gamma(%s)"}
        text = forms[sign] % _latex(last)
    return rf"\left({text}\right)" if binding < at_least else text


class Formula:
    """A text that may hold the given `letters`. `names` are its spellings of θ, such as λ."""

    def __init__(self, text: str, letters: Collection[str] = ()) -> None:
        parser = _Parser(text, list(letters))
        self.tree, self.names = parser.sum(), parser.names
        if parser.tokens:
            parser.refuse()
        if len(self.names) > 1:
            parser.refuse("holds two unknown letters, and a formula can have only one.")

    def value(self, **letters: Values) -> Values:
        """It may be infinite or NaN."""
        with np.errstate(all="ignore"):
            return _value(self.tree, letters)

    def log(self, **letters: Values) -> Values:
        """The log of the value, even where that is too small for a float. NaN if it is negative."""
        with np.errstate(all="ignore"):
            return np.where(self.value(**letters) < 0, np.nan, _log_size(self.tree, letters))

    def latex(self, **letters: "Formula | float | str") -> str:
        """As it was understood, with a formula, a number or LaTeX in place of these letters."""

        def filled(tree: Tree) -> Tree:
            if tree[0] in _OPERATIONS:
                return (tree[0], *map(filled, tree[1:]))
            if (put := letters.get(tree[1])) is None:
                return tree
            if isinstance(put, Formula):
                return put.tree
            return ("letter" if isinstance(put, str) else "number", put)

        return _latex(filled(self.tree))


def value_of(text: str, **letters: Values) -> Values:
    """The value of `text`, which may hold these letters.

    >>> float(value_of("1/4 + 5%"))
    0.3
    """
    return Formula(text, letters).value(**letters)
