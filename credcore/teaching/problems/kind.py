"""A kind of problem, and what solving one gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from credcore.engine import Values
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step
from credcore.teaching.problems.givens import Given, Givens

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
    """The answer as a sentence, each figure by name, the steps, and the chart."""

    headline: str
    answers: dict[str, Answer]
    steps: list[Step]
    plot: Plot
    notes: list[str] = field(default_factory=list)


class Kind(NamedTuple):
    """`form` gives the fields that go with the choices made. It opens on the first example."""

    title: str
    form: Callable[[Texts], list[Given]]
    solve: Callable[[Givens, Notation], Solution]
    examples: Mapping[str, str]  # each as the query of its address
