"""Empirical Bayes from a table of how many policies had each number of claims."""

import numpy as np

from credcore.teaching.notation import Notation, Step, added, products, squared, tex
from credcore.teaching.problems.blend import NEXT, Record, Structure, blended
from credcore.teaching.problems.givens import NOT_NEGATIVE, POSITIVE, SEVERAL, Given, Givens
from credcore.teaching.problems.kind import Solution

COUNTS = [
    Given("policies", "Policies with 0, 1, 2, … claims", NOT_NEGATIVE, shape="list"),
    Given("years", "Years in the table", POSITIVE, "1", slider="Years in the table", counts=True),
    Given("seen", "One policy's claims", NOT_NEGATIVE, slider="One policy's claims", counts=True),
    Given("exposure", "Its years", POSITIVE, "As in the table", slider="Its years"),
    NEXT,
    Given(
        "family",
        "A policy's claims are",
        choices={"poisson": "Poisson", "geometric": "Geometric"},
        rare=True,
    ),
    Given(
        "divisor",
        "Divide the variance by",
        choices={"unbiased": "Policies − 1", "policies": "Policies"},
        rare=True,
    ),
]


def solve_counts(givens: Givens, n: Notation) -> Solution:
    """From how many policies had each number of claims. The model supplies the EPV."""
    policies, years = givens.numbers("policies", SEVERAL), givens.number("years", 1.0)
    claims, size = np.arange(len(policies)), policies.sum()
    # Shares of the policies are the distribution itself, and not a sample from it.
    whole = givens.choice("divisor") == "policies" or abs(size - 1) < 1e-9
    if not policies @ claims or (size < 2 and not whole):
        givens.refuse("policies", "give at least two policies, and some with a claim.")
    freedom, mean = size if whole else size - 1, policies @ claims / size
    variance, m = policies @ (claims - mean) ** 2 / freedom, mean / years
    terms = (rf"{tex(p)}\,({k} - {tex(mean)})^2" for k, p in enumerate(policies))
    sums = [
        rf"\text{{mean}} = \frac{{{products(policies, claims)}}}{{{tex(size)}}} = {tex(mean)}",
        rf"\text{{variance}} = \frac{{{added(terms, len(claims))}}}{{{tex(freedom)}}} = "
        + tex(variance),
    ]
    lines, yearly = [rf"{n.collective} = \frac{{{tex(mean)}}}{{{tex(years)}}} = {tex(m)}"], years**2
    spread = rf"\frac{{{tex(variance)}}}{{{squared(tex(years))}}}"
    if givens.choice("family") == "poisson":
        within, between = m, variance / yearly - m / years
        lines += [
            rf"{n.within} = {n.collective} = {tex(m)} \quad \text{{(Poisson)}}",
            rf"{n.between} = {spread} - \frac{{{tex(m)}}}{{{tex(years)}}} = {tex(between)}",
        ]
    else:
        between = (variance / yearly - (m + m**2) / years) / (1 + 1 / years)
        within = m + m**2 + max(between, 0)
        lines += [
            rf"{n.within} = {n.collective} + {n.collective}^2 + {n.between} \quad "
            r"\text{(geometric)}",
            rf"{n.between} + \frac{{{n.within}}}{{{tex(years)}}} = {spread} \;\Rightarrow\; "
            rf"{n.between} = {tex(between)}, \quad {n.within} = {tex(within)}",
        ]
    steps = [Step("Claims per policy in the table", sums), Step("The structure, for a year", lines)]
    seen = np.array([givens.number("seen")] if "seen" in givens else [])
    record = Record(seen, np.array([givens.number("exposure", years)]), givens.number("next", 1.0))
    solution = blended(Structure(m, within, between), record, n, steps)
    if len(seen) and record.next == 1:
        solution.headline = solution.headline.removesuffix(".") + " claims a year."
    return solution
