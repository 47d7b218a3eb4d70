"""A bonus-malus scale: its transition matrix, long-run shares and Bayesian relativities."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from credcore.engine import CredcoreError, Floats, Ints, Values, count, divide, listed
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, added, figure, products, tabulated, tex
from credcore.teaching.problems.beliefs import SHARES, Belief
from credcore.teaching.problems.blend import amount
from credcore.teaching.problems.families import AMOUNTS, titles
from credcore.teaching.problems.givens import (
    CHANCE,
    MOST_ROWS,
    NOT_NEGATIVE,
    POSITIVE,
    SEVERAL,
    Given,
    Givens,
    Range,
)
from credcore.teaching.problems.kind import Plot, Series, Solution, Texts
from credcore.teaching.problems.slots import Slot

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
_MOVES = {"each": "For each claim", "once": "Once, for one or more claims"}
_CLAIMING = {
    "all": "Every loss",
    "threshold": "A loss above a given threshold",
    "worthwhile": "A loss above the premiums that it costs",
}
_LOSS = Slot("size", "Size of a loss", titles([*AMOUNTS, "table"]), prefix="size_", owner="Loss:")
_WIDEST_MATRIX, _MOST_EQUATIONS = 10, 6
_SHOWN_RISKS = np.array([0.5, 1.0, 2.0])  # of the drivers whose chains stand for a gamma's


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
        Given("classes", "Classes", _LEVEL, "As many as the discounts", slider="Classes"),
        Given("free", "Move after no claim", _MOVE, help=moves, opens_row=True),
        Given("claim", "Move after a claim", _MOVE, help=moves),
        Given("moves", "That move is made", choices=_MOVES),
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
    claiming = {
        "threshold": [
            Given(
                "threshold",
                "Threshold, by class",
                NOT_NEGATIVE,
                "One each, or one for all",
                shape="list",
                start="100",
            ),
            *_LOSS.form(texts),
        ],
        "worthwhile": [
            Given("horizon", "Years looked ahead", _YEARS, "All", slider="Years looked ahead"),
            *_LOSS.form(texts),
        ],
    }
    tip = "From class 1 up, such as 0%, 25%, 40%. A surcharge is negative."
    discount = Range("below 100%, such as 25% or 0.25", -100, 1 - 1e-9)
    return [
        *([rules] if texts.get("rules", "").strip() else [*scale, replace(rules, rare=True)]),
        Given(
            "discounts", "Discount of each class", discount, help=tip, shape="list", opens_row=True
        ),
        Given("full_premium", "Full premium", POSITIVE, "1"),
        Given("drivers", "Claims", choices=_DRIVERS),
        *drivers.get(texts.get("drivers", ""), drivers["gamma"]),
        Given("claiming", "A driver claims", choices=_CLAIMING),
        *claiming.get(texts.get("claiming", ""), []),
        Given("premiums", "Or the premium of each class", POSITIVE, shape="list", rare=True),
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
    levels = len(givens.numbers("discounts", SEVERAL)) if "discounts" in givens else None
    size = int(givens.number("classes", levels))
    if size > MOST_ROWS:
        givens.refuse("discounts", f"a scale has at most {MOST_ROWS} classes.")
    free, claim = int(givens.number("free")), int(givens.number("claim"))
    if free * claim > 0:
        givens.notes.append(
            "Both moves go the same way, so every driver ends in one class. A move down takes a "
            "minus sign, such as −1."
        )
    most = 1 if givens.choice("moves") == "once" else max(size - 1, 1)
    moves = np.r_[free, claim * np.arange(1, most + 1)]
    return np.clip(np.arange(size)[:, np.newaxis] + moves, 0, size - 1)


def _premiums(givens: Givens, rules: Ints) -> Floats | None:
    """Of each class, if they are given as such or as discounts."""
    givens.either("premiums", "discounts")
    if "discounts" in givens:
        full = givens.number("full_premium", 1.0)
        premiums = full * (1 - givens.each("discounts", len(rules), "class"))
    elif "premiums" in givens:
        premiums = givens.each("premiums", len(rules), "class")
    else:
        return None
    if (premiums[rules[:, 0]] > premiums[rules[:, 1]]).any():
        givens.notes.append(
            "On this scale a claim can lower the premium. Check the signs of the moves, and that "
            "the classes are listed from class 1 up."
        )
    return premiums


def _costs(givens: Givens, rules: Ints, premiums: Floats | None) -> Floats:
    """What a claim adds to the premium if no other follows, by class (rows) and year ahead."""
    if premiums is None or ("discounts" in givens and "full_premium" not in givens):
        givens.refuse("full_premium", "fill in this and the discounts, to weigh a loss.")
    paths, costs = rules[:, :2], []  # the class without the claim, and with it
    for _ in range(int(givens.number("horizon", _YEARS.high))):
        costs.append(premiums[paths] @ [-1, 1])
        paths = rules[paths, 0]
    if "horizon" not in givens and costs[-1].any():
        givens.refuse("horizon", "fill this in, as on this scale a claim costs for ever.")
    return np.reshape(costs, (-1, len(rules))).T


def _claimed(givens: Givens, rules: Ints, premiums: Floats | None) -> tuple[Floats, Floats, Step]:
    """In each class, the threshold and the chance that a loss is above it, with the working."""
    if givens.choice("claiming") == "threshold":
        thresholds, lines = givens.each("threshold", len(rules), "class"), []
    else:
        costs, cost = (
            _costs(givens, rules, premiums),
            r"\text{premium after a claim, less that after none}",
        )
        thresholds, lines = costs.sum(axis=1), [rf"d = \sum_{{\text{{years ahead}}}} ({cost})"]
        for j, row in enumerate(map(np.trim_zeros, costs[:_MOST_EQUATIONS]), 1):
            if len(row) > 1:
                lines.append(f"d_{j} = {added(map(amount, row), len(row))} = {amount(row.sum())}")
    loss = _LOSS.read(givens)
    claimed = np.ravel([loss.exceeds(each, 1) for each in thresholds])
    if np.isnan(claimed).any():
        givens.refuse("size", "its parameters are impossible.")
    columns = {
        r"\text{class}": np.arange(len(rules)) + 1,
        r"\text{threshold } d": thresholds,
        r"P(\text{loss} > d)": claimed,
    }
    return thresholds, claimed, Step("The losses that are claimed", [*lines, tabulated(columns)])


def _drivers(givens: Givens) -> tuple[Floats, Floats]:
    """Each type of driver's share, and its Poisson mean (1 if chances are given instead)."""
    name = givens.choice("drivers")
    if name == "classes":
        shares = givens.shares("shares")
        return shares, givens.each("means", len(shares), "type")
    if name != "gamma":
        return np.ones(1), np.array([givens.number("frequency") if name == "poisson" else 1])
    shape = givens.number("shape")
    points = Belief(lambda risk: (shape - 1) * np.log(risk) - shape * risk).points
    counted = points.weights > 1e-16
    return points.weights[counted], givens.number("frequency") * points.theta[counted]


def _chances(givens: Givens, means: Floats, claimed: Floats, width: int) -> Floats:
    """Of 0, 1, 2, … claims, by type of driver and class. The last is for any more."""
    if givens.choice("drivers") == "chances":
        given = givens.numbers("chances")
        if given.sum() > 1 + 1e-9:
            givens.refuse("chances", f"they add up to {given.sum():.4g}, which is more than 1.")
        weights = np.r_[given, max(1 - given.sum(), 0)]
        claims: Any = scipy.stats.binom(np.arange(len(weights))[:, None, None], claimed[:, None])
    else:
        claims = scipy.stats.poisson((np.clip(means, 1e-12, 25)[:, None] * claimed)[..., None])
    chances = np.concatenate([claims.pmf(np.arange(width - 1)), claims.sf(width - 2)], axis=-1)
    return (
        np.tensordot(weights, chances, 1)[None]
        if givens.choice("drivers") == "chances"
        else chances
    )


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


def _chain_lines(matrix: Floats, chances: Floats, shares: Floats) -> list[str]:
    """One driver's chances, transition matrix, balance equations and long-run shares."""
    if np.ptp(chances, axis=0).any():
        lines = [r"\text{chance of no claim, by class: }" + r",\ ".join(map(tex, chances[:, 0]))]
    else:
        shown = [f"p_{claims} = {tex(each)}" for claims, each in enumerate(chances[0, :-1][:4])]
        lines = [r"\text{chances of 0, 1, … claims: }" + r", \quad ".join(shown)]
    corner = matrix[:_WIDEST_MATRIX, :_WIDEST_MATRIX]
    if len(matrix) > _WIDEST_MATRIX:
        lines.append(rf"\text{{the first {_WIDEST_MATRIX} rows and columns:}}")
    rows = (" & ".join(figure(round(each, 4)) for each in row) for row in corner)
    lines.append(r"P = \begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}")
    for to, column in enumerate(matrix.T if len(matrix) <= _MOST_EQUATIONS else (), 1):
        terms = [rf"{tex(p)}\,\pi_{start}" for start, p in enumerate(column, 1) if p > 1e-12]
        lines.append(rf"\pi_{to} = {added(terms, len(terms)) or 0}")
    found = r",\ \allowbreak ".join(map(tex, shares))
    return [*lines, rf"\pi P = \pi,\ \sum_\ell \pi_\ell = 1 \;\Rightarrow\; \pi = ({found})"]


def solve(givens: Givens, n: Notation) -> Solution:
    """Each type of driver has its own chain; the scale's shares are their mixture."""
    rules = _rules(givens)
    size, classes, premiums = len(rules), np.arange(1, len(rules) + 1), _premiums(givens, rules)
    (mix, means), steps, answers = _drivers(givens), [], {}
    claimed: Floats = np.ones(size)
    if givens.choice("claiming") != "all":
        thresholds, claimed, step = _claimed(givens, rules, premiums)
        answers = {f"Threshold of class {j}": Answer(thresholds[j - 1]) for j in classes}
        steps.append(step)

    def chains(means: Floats) -> tuple[Floats, Floats, Floats]:
        chances = _chances(givens, means, claimed, rules.shape[1])
        matrices = np.einsum("dik,ikj->dij", chances, np.eye(size)[rules])
        return matrices, chances, _long_run(matrices)

    (matrices, _, by_driver), risks = chains(means), means / (mix @ means)
    shares = mix @ by_driver
    answers |= {f"Share of class {j}": Answer(shares[j - 1], share=True) for j in classes}
    shown, headings = means, ["The transition matrix and the long-run shares"]
    if givens.choice("drivers") == "gamma":
        shown = givens.number("frequency") * _SHOWN_RISKS
        headings = [f"The chain of a driver of relative risk θ = {each:g}" for each in _SHOWN_RISKS]
    elif len(mix) > 1:
        headings = [
            f"The chain of type {j}, with Poisson mean {figure(m)}" for j, m in enumerate(means, 1)
        ]
    for title, *chain in zip(headings, *chains(shown), strict=True):
        steps.append(Step(title, _chain_lines(*chain)))
    series = [Series("Long-run share", classes, shares, "premium", "bars")]
    headline = f"In the long run the classes hold {listed(map(figure, shares), 6)}."
    caption = "All drivers are alike, so a class says nothing of its risk: each relativity is 1."
    if differ := len(mix) > 1:
        relativities = divide((mix * risks) @ by_driver, shares, np.nan)
        lines = [
            r"\pi_\ell = E[\pi_\ell(\Theta)], \qquad r_\ell = E[\Theta \mid \text{class } \ell] = "
            r"\frac{E[\Theta\,\pi_\ell(\Theta)]}{\pi_\ell}",
        ]
        if givens.choice("drivers") == "classes":
            lines.append(r"\text{relative risks: } \theta = " + r",\ ".join(map(tex, risks)))
            for j, column in enumerate(by_driver.T[:_MOST_EQUATIONS], 1):
                lines.append(rf"\pi_{j} = {products(mix, column)} = {tex(mix @ column)}")
        columns = {
            r"\text{class}": classes,
            r"\text{share } \pi_\ell": shares,
            r"E[\Theta\,\pi_\ell(\Theta)]": (mix * risks) @ by_driver,
            r"\text{relativity } r_\ell": relativities,
        }
        steps.append(
            Step("All drivers: shares and Bayesian relativities", [*lines, tabulated(columns)])
        )
        answers |= {f"Relativity of class {j}": Answer(relativities[j - 1]) for j in classes}
        series.append(Series("Relativity", classes, relativities, "bayes", "dots"))
        low, high = np.nanmin(relativities), np.nanmax(relativities)
        headline = (
            f"The Bayesian relativities run from {figure(low)} to {figure(high)}. In the long run "
            f"class {shares.argmax() + 1} holds most drivers: {figure(shares.max())}."
        )
        caption = "A relativity is the mean risk of the drivers in a class. They average 1."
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
    if premiums is not None:
        for when, spread in spreads.items():
            answers[f"Mean premium {when}"] = Answer(float(spread @ premiums))
            line = f"{products(spread, premiums)} = {amount(spread @ premiums)}"
            steps.append(Step(f"The mean premium {when}", [line]))
        headline += f" The mean premium is {figure(shares @ premiums)}."
    y_title = "Share of drivers, and relativity" if differ else "Share of drivers"
    plot = Plot("Class", y_title, series, caption, tuple(map(str, classes)))
    return Solution(headline, answers, steps, plot)
