"""A kind of problem, and what solving one gives."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from credcore.engine import Values
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, figure
from credcore.teaching.problems.givens import Given, Givens, Reading

Texts = Mapping[str, str]


class Series(NamedTuple):
    """Points of a chart. `role` sets the colour: premium, bayes, own or collective."""

    name: str
    x: Values
    y: Values
    role: str
    mark: str = "line"  # or "dashes", "dots", "bars", or "answer" for the problem's own point


class Plot(NamedTuple):
    """A chart's content, and a sentence on what to see in it. `ticks` name x = 1, 2, …"""

    x_title: str
    y_title: str
    series: list[Series]
    caption: str
    ticks: tuple[str, ...] = ()


@dataclass
class Solution:
    """The answer as a sentence, each figure by name, the steps, the chart, the fields as read."""

    headline: str
    answers: dict[str, Answer]
    steps: list[Step]
    plot: Plot
    notes: list[str] = field(default_factory=list)
    understood: dict[str, Reading] = field(default_factory=dict)

    def tables(self) -> list[dict[str, list[str]]]:
        """The answers as columns of text: the single figures, then a row to each risk or class."""
        single: dict[str, list[str]] = {}
        rows: dict[str, dict[str, str]] = {}
        for name, answer in self.answers.items():
            if found := re.fullmatch(r"(\w+) of (risk|class) (.+)", name):
                row = rows.setdefault(found[3], {found[2].capitalize(): found[3]})
                row[found[1]] = figure(answer.value)
            else:
                single[name] = [figure(answer.value)]
        names = list(single)
        tables = [
            {name: single[name] for name in names[i : i + 7]} for i in range(0, len(names), 7)
        ]
        for first in list(rows.values())[:1]:
            tables.append({name: [row[name] for row in rows.values()] for name in first})
        return tables


class Kind(NamedTuple):
    """`form` gives the fields that go with the choices made. It opens on the first example."""

    title: str
    form: Callable[[Texts], list[Given]]
    solve: Callable[[Givens, Notation], Solution]
    examples: Mapping[str, str]  # each as the query of its address
