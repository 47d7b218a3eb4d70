"""A bonus-malus scale: its transition matrix, long-run shares and Bayesian relativities."""

from dataclasses import replace

import numpy as np
import scipy

from credcore.engine import CredcoreError, Floats, Ints, Values, count, divide, listed
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, added, figure, products, tabulated, tex
from credcore.teaching.problems.blend import amount
from credcore.teaching.problems.givens import CHANCE, MOST_ROWS, POSITIVE, Given, Givens, Range
from credcore.teaching.problems.kind import Plot, Series, Solution, Texts
from credcore.teaching.problems.priors import SHARES, Prior

_LEVEL = Range(f"a whole number from 1 to {MOST_ROWS}", 1, MOST_ROWS, whole=True)
_MOVE = Range(f"a whole number from −{MOST_ROWS} to {MOST_ROWS}", -MOST_ROWS, MOST_ROWS, whole=True)
_YEARS = Range("a whole number from 0 to 1,000", 0, 1000, whole=True)
_FREQUENCY = Range("from 0.000001 to 10", 1e-6, 10)
_DRIVERS = {
    "gamma": "Poisson, and drivers differ as a gamma",
    "classes": "Poisson, in a few types of driver",
    "poisson": "Poisson, and drivers are alike",
    "chances": "Given chances, and drivers are alike",
}
_WIDEST_MATRIX, _MOST_EQUATIONS = 10, 6


def form(texts: Texts) -> list[Given]:
    """The scale, then the drivers."""
    frequency = Given("frequency", "Claims a year", _FREQUENCY, slider="Claims a year")
    tip = "Of the drivers' relative risk, whose mean is 1 and variance 1/shape."
    shape = Range("from 0.1 to 10,000", 0.1, 1e4)
    label, rest = "Chances of 0, 1, 2, … claims", "What is left over goes to one claim more."
    drivers = {
        "gamma": [
            replace(frequency, start="0.1"),
            Given("shape", "Gamma shape", shape, help=tip, slider="Gamma shape", start="1.5"),
        ],
        "classes": [
            replace(SHARES, label="Share of each type", start="3:1"),
            Given("means", "Claims a year, by type", _FREQUENCY, shape="list", start="0.05, 0.3"),
        ],
        "poisson": [replace(frequency, start="0.1")],
        "chances": [
            Given(
                "chances", label, CHANCE, "", rest, shape="list", slider="Last chance", start="0.9"
            )
        ],
    }
    moves = "Up is positive and down negative. A move stops at the end of the scale."
    scale = [
        Given("classes", "Classes", _LEVEL, slider="Classes"),
        Given("free", "Move after no claim", _MOVE, help=moves, opens_row=True),
        Given("claim", "Move for each claim", _MOVE, help=moves),
    ]
    rules = Given(
        "rules",
        "Any rules: a row for each class",
        _LEVEL,
        "The next class after 0, 1, 2, … claims",
        "The next class after 0, 1, 2, … claims; the last holds for any more. Rules take the "
        "place of the moves, which come back when this is blank.",
        shape="rows",
    )
    return [
        *([rules] if texts.get("rules", "").strip() else [*scale, replace(rules, rare=True)]),
        Given("drivers", "Claims", choices=_DRIVERS),
        *drivers.get(texts.get("drivers", ""), drivers["gamma"]),
        Given("premiums", "Premium of each class", POSITIVE, shape="list", rare=True),
        Given("start", "Starting class", _LEVEL, "1", rare=True),
        Given("after", "Shares after years", _YEARS, rare=True),
    ]


def _rules(givens: Givens) -> Ints:
    """The next class, from 0, by class (rows) and claims. The last column is for any more."""
    if "rules" in givens:
        rows = givens.rows("rules")
        width = max(2, *map(len, rows))
        rules = np.array([np.pad(row, (0, width - len(row)), mode="edge") for row in rows])
        if not (rules <= len(rows)).all():
            givens.refuse("rules", f"each entry must be a class from 1 to {len(rows)}.")
        return rules.astype(int) - 1
    size, free, claim = (int(givens.number(key)) for key in ("classes", "free", "claim"))
    moves = np.r_[free, claim * np.arange(1, max(size, 2))]
    return np.clip(np.arange(size)[:, np.newaxis] + moves, 0, size - 1)


def _poisson(frequencies: Floats, width: int) -> Floats:
    claims, means = np.arange(width), np.clip(frequencies, 1e-12, 25)[:, np.newaxis]
    chances = np.array(scipy.stats.poisson.pmf(claims, means))
    chances[:, -1] = scipy.stats.poisson.sf(width - 2, means[:, 0])
    return chances


def _drivers(givens: Givens, width: int) -> tuple[Floats, Floats, Floats]:
    """Each type of driver's share, relative risk, and chances of 0, 1, 2, … claims."""
    name = givens.choice("drivers")
    shares: Floats = np.ones(1)
    risks: Floats = np.ones(1)
    if name == "chances":
        given = givens.numbers("chances")
        if given.sum() > 1 + 1e-9:
            givens.refuse("chances", f"they add up to {given.sum():.4g}, which is more than 1.")
        chances = np.r_[given, max(1 - given.sum(), 0)]
        columns = np.minimum(np.arange(len(chances)), width - 1)
        return shares, risks, chances[np.newaxis] @ np.eye(width)[columns]
    if name == "classes":
        shares = givens.shares("shares")
        means = givens.each("means", len(shares), "type")
        return shares, means / (shares @ means), _poisson(means, width)
    if name == "gamma":
        shape = givens.number("shape")
        points = Prior(log_density=lambda risk: (shape - 1) * np.log(risk) - shape * risk).points
        counted = points.weights > 1e-16
        shares, risks = points.weights[counted], points.theta[counted]
    return shares, risks, _poisson(givens.number("frequency") * risks, width)


def _long_run(matrices: Floats) -> Floats:
    """The π of each matrix P with π P = π and a total of 1."""
    size = matrices.shape[-1]
    reaches: Values = (matrices > 0) | np.eye(size, dtype=bool)
    for _ in range(size.bit_length()):
        reaches = (reaches.astype(float) @ reaches) > 0
    if not reaches.all(axis=1).any(axis=1).all():
        raise CredcoreError(
            "No class can be reached from all the others, so the long-run shares depend on where "
            "a driver starts. Check the moves or the rules."
        )
    # Balancing the flows between classes needs no 1 − P, which would lose a rare move.
    flows = matrices.swapaxes(1, 2) * (1 - np.eye(size))
    flows -= np.eye(size) * flows.sum(axis=1, keepdims=True)
    flows[:, -1] = 1
    shares = np.linalg.solve(flows, np.eye(size)[-1])
    return np.where(shares > 1e-14, shares, 0.0)


def _matrix_lines(matrix: Floats, chances: Floats) -> list[str]:
    shown = [f"p_{claims} = {tex(chance)}" for claims, chance in enumerate(chances[:-1][:4])]
    lines = [r"\text{chances of 0, 1, … claims: }" + r", \quad ".join(shown)]
    corner = matrix[:_WIDEST_MATRIX, :_WIDEST_MATRIX]
    if len(matrix) > _WIDEST_MATRIX:
        lines.append(rf"\text{{the first {_WIDEST_MATRIX} rows and columns:}}")
    rows = (" & ".join(figure(round(each, 4)) for each in row) for row in corner)
    return [*lines, r"P = \begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"]


def _balance_lines(matrix: Floats) -> list[str]:
    """π P = π, written out class by class."""
    lines = []
    for to, column in enumerate(matrix.T, 1):
        terms = [rf"{tex(p)}\,\pi_{start}" for start, p in enumerate(column, 1) if p > 1e-12]
        lines.append(rf"\pi_{to} = {added(terms, len(terms)) or 0}")
    return lines


def solve(givens: Givens, n: Notation) -> Solution:
    """Each type of driver has its own chain; the scale's shares are their mixture."""
    rules = _rules(givens)
    size, classes = len(rules), np.arange(1, len(rules) + 1)
    mix, risks, chances = _drivers(givens, rules.shape[1])
    matrices = np.einsum("dk,ikj->dij", chances, np.eye(size)[rules])
    by_driver, differ = _long_run(matrices), len(mix) > 1
    shares = mix @ by_driver
    relativities = divide((mix * risks) @ by_driver, shares, np.nan)
    columns = {r"\text{class}": classes, r"\text{share } \pi_\ell": shares}
    answers = {f"Share of class {j}": Answer(shares[j - 1], share=True) for j in classes}
    title, lines = "The transition matrix", [r"\pi P = \pi, \qquad \sum_\ell \pi_\ell = 1"]
    series = [Series("Long-run share", classes, shares, "premium", "bars")]
    headline = f"In the long run the classes hold {listed(map(figure, shares), 6)}."
    caption = "All drivers are alike, so a class says nothing of its risk: each relativity is 1."
    matrix, usual = matrices[0], chances[0]
    if not differ and size <= _MOST_EQUATIONS:
        lines += _balance_lines(matrix)
    if differ:
        title, usual = f"{title} of a driver of average risk", _average(givens, mix, rules.shape[1])
        matrix = np.einsum("k,ikj->ij", usual, np.eye(size)[rules])
        lines = [
            r"\pi(\theta)\,P(\theta) = \pi(\theta) \text{ for a driver of relative risk } \theta",
            r"\pi_\ell = E[\pi_\ell(\Theta)], \qquad r_\ell = E[\Theta \mid \text{class } \ell] = "
            r"\frac{E[\Theta\,\pi_\ell(\Theta)]}{\pi_\ell}",
        ]
        columns[r"E[\Theta\,\pi_\ell(\Theta)]"] = (mix * risks) @ by_driver
        columns[r"\text{relativity } r_\ell"] = relativities
        answers |= {f"Relativity of class {j}": Answer(relativities[j - 1]) for j in classes}
        series.append(Series("Relativity", classes, relativities, "bayes", "dots"))
        low, high = np.nanmin(relativities), np.nanmax(relativities)
        headline = (
            f"The Bayesian relativities run from {figure(low)} to {figure(high)}. In the long run "
            f"class {shares.argmax() + 1} holds most drivers: {figure(shares.max())}."
        )
        caption = "A relativity is the mean risk of the drivers in a class. They average 1."
    last = "Long-run shares and Bayesian relativities" if differ else "Long-run shares"
    steps = [Step(title, _matrix_lines(matrix, usual)), Step(last, [*lines, tabulated(columns)])]
    spreads = {"in the long run": shares}
    if "after" in givens:
        years, start = int(givens.number("after")), int(givens.number("start", 1))
        if start > size:
            givens.refuse("start", f"the scale has {count(size, 'class')}.")
        when = f"after {count(years, 'year')}"
        spreads[when] = mix @ np.linalg.matrix_power(matrices, years)[:, start - 1]
        answers |= {f"Class {j} {when}": Answer(spreads[when][j - 1], share=True) for j in classes}
        table = tabulated({r"\text{class}": classes, r"\text{share}": spreads[when]})
        steps.append(Step(f"Shares {when}, from class {start}", [table]))
    if "premiums" in givens:
        premiums = givens.each("premiums", size, "class")
        for when, spread in spreads.items():
            answers[f"Mean premium {when}"] = Answer(float(spread @ premiums))
            line = f"{products(spread, premiums)} = {amount(spread @ premiums)}"
            steps.append(Step(f"The mean premium {when}", [line]))
        headline += f" The mean premium is {figure(shares @ premiums)}."
    y_title = "Share of drivers, and relativity" if differ else "Share of drivers"
    plot = Plot("Class", y_title, series, caption, tuple(map(str, classes)))
    return Solution(headline, answers, steps, plot)


def _average(givens: Givens, mix: Floats, width: int) -> Floats:
    """The chances of 0, 1, 2, … claims at the mean frequency."""
    if givens.choice("drivers") == "classes":
        return _poisson(np.array([mix @ givens.each("means", len(mix), "type")]), width)[0]
    return _poisson(np.array([givens.number("frequency")]), width)[0]
