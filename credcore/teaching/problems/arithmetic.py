"""Typed arithmetic such as 1/3, 5%, sqrt(3) or 1 - 3θ. It is parsed here, never run as code."""

import re
from typing import NoReturn

import numpy as np

from credcore.engine import CredcoreError, Values

_MOST_TOKENS = 60  # which also bounds the depth of brackets
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[a-z]+|\S")
_NUMBER = re.compile(r"\.?[0-9]")
_FUNCTIONS = {"sqrt": np.sqrt, "√": np.sqrt, "exp": np.exp, "ln": np.log, "log": np.log}
_THETA = ("θ", "theta", "t", "λ", "lambda", "q", "p")
_SPELLINGS = {"−": "-", "–": "-", "×": "*", "·": "*", "**": "^", "²": "^2", "³": "^3"}


def _tokens(text: str) -> list[str]:
    spelt = text.lower()
    for typed, meant in _SPELLINGS.items():
        spelt = spelt.replace(typed, meant)
    return _TOKEN.findall(spelt)


class _Parser:
    """Recursive descent, working in floats as it goes."""

    def __init__(self, text: str, theta: Values | None, letters: dict[str, Values]) -> None:
        self.text, self.theta, self.tokens = text, theta, _tokens(text)[::-1]
        self.letters = letters
        if len(self.tokens) > _MOST_TOKENS:
            self.refuse()

    def refuse(self) -> NoReturn:
        wanted = "a number, such as 0.25, 1/3 or 5%"
        if self.theta is not None:
            wanted = "a number or a formula in θ, such as 10θ or 1/theta"
        raise CredcoreError(f"“{self.text[:30]}” is not {wanted}.")

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else ""

    def sum(self) -> Values:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> Values:
        value, divided = self.power(), False
        while True:
            if sign := self.take("*", "/"):
                divided = sign == "/"
                value = value / self.power() if divided else value * self.power()
            elif self.tokens and self.tokens[-1] in ("(", "e", *_THETA, *_FUNCTIONS):
                if divided:
                    raise CredcoreError(f"“{self.text[:30]}” can be read two ways. Add brackets.")
                value = value * self.power()
            else:
                return value

    def power(self) -> Values:
        if sign := self.take("+", "-"):
            return -self.power() if sign == "-" else self.power()
        value = self.atom()
        if self.take("%"):
            value = value / 100
        return value ** self.power() if self.take("^") else value

    def atom(self) -> Values:
        if self.take("("):
            value = self.sum()
            return value if self.take(")") else self.refuse()
        if name := self.take(*_FUNCTIONS):
            return _FUNCTIONS[name](self.atom())
        if self.take("e"):
            # Only as in e^-θ: "1e" is a slip, not a multiple of e.
            return np.float64(np.e) if self.tokens[-1:] == ["^"] else self.refuse()
        if letter := self.take(*self.letters):
            return np.asarray(self.letters[letter], dtype=float)
        if self.theta is not None and self.take(*_THETA):
            return self.theta
        if self.tokens and _NUMBER.match(self.tokens[-1]):
            return np.float64(self.tokens.pop())
        return self.refuse()


def value_of(text: str, theta: Values | None = None, **letters: Values) -> Values:
    """The value of `text`, at each `theta` and other `letters` it may hold. It may not be finite.

    >>> float(value_of("1/4 + 5%"))
    0.3
    """
    parser = _Parser(text, theta, letters)
    with np.errstate(all="ignore"):
        value = parser.sum()
    return parser.refuse() if parser.tokens else value


def as_latex(text: str) -> str:
    """A formula as it was typed. Only the parser's own words and signs get through."""
    shown = {"*": r"\cdot ", "%": r"\%", ",": r",\ ", "√": r"\surd "}
    shown |= dict.fromkeys(_THETA, r"\theta ") | {sign: sign for sign in "+-/()e"}
    shown = {name: rf"\operatorname{{{name}}}" for name in _FUNCTIONS} | shown
    latex, depth = "", 0
    powers: list[int] = []  # the depth of brackets at which each open power began
    tokens = _tokens(text)
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        if token == "^":
            latex += "{}^{"
            powers.append(depth)
            continue
        latex += token if _NUMBER.match(token) else shown.get(token, "")
        depth += {"(": 1, ")": -1}.get(token, 0)
        if token not in ("+", "-", *_FUNCTIONS) and following not in ("^", "%"):
            while powers and depth <= powers[-1]:
                latex += "}"
                powers.pop()
    return latex + "}" * len(powers)
