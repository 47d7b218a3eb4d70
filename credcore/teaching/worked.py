"""A fit's formulas with the book's own numbers in them, as LaTeX."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from credcore.fitting.fit import Fit
from credcore.models import estimators
from credcore.models.adaptive import Adaptive
from credcore.models.ar1 import Ar1
from credcore.models.buhlmann import BuhlmannStraub
from credcore.models.constant import Constant
from credcore.models.hierarchical import Hierarchical
from credcore.models.trend import Trend
from credcore.sums import Sums
from credcore.wording import number

SMALL_BOOK = 12  # risks, and periods


class Notation(NamedTuple):
    within: str
    between: str
    collective: str
    weight: str
    k: str = "k"


NOTATIONS = {
    "s² and a": Notation("s^2", "a", "m", "w"),
    "EPV and VHM": Notation(r"\mathrm{EPV}", r"\mathrm{VHM}", r"\mu", "m", "K"),
    "EBCT": Notation(r"E[s^2(\theta)]", r"\mathrm{var}[m(\theta)]", r"E[m(\theta)]", "P"),
}


class Step(NamedTuple):
    title: str
    lines: list[str]


def tex(value: float) -> str:
    text = number(float(value), 5).replace(",", "{,}").replace("−", "-").replace("∞", r"\infty")
    text = re.sub(r"(\.\d*?[1-9])0+$|\.0+$", r"\1", text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot10^{\1\2}", text)
    return f"({text})" if value < 0 else text


def _added(terms: Iterable[str], size: int, most: int) -> str:
    """The first `most` terms of a sum of `size`, four to a line."""
    shown = [term for _, term in zip(range(most), terms, strict=False)] + [r"\cdots"] * (
        size > most
    )
    lines = [" + ".join(shown[i : i + 4]) for i in range(0, len(shown), 4)]
    return (
        lines[0]
        if len(lines) == 1
        else r"\left[\begin{array}{l}" + r" \\ + ".join(lines) + r"\end{array}\right]"
    )


def _by_risk(fit: Fit, sums: Sums, n: Notation, risks: list[int]) -> list[Step]:
    assert isinstance(fit.model, BuhlmannStraub)
    weights, means, squares = fit.model.weights(fit.book), [], []
    for risk in risks:
        cells, j, mean = fit.book.cells_of(risk), risk + 1, tex(sums.mean[risk])
        pairs = [
            ("" if w == 1 else tex(w) + r"\cdot", tex(x))
            for w, x in zip(weights[cells], fit.book.ratio[cells], strict=True)
        ]
        total = _added((f"{w} {x}" for w, x in pairs), len(pairs), SMALL_BOOK)
        means.append(rf"\bar X_{{{j}}} = \frac{{{total}}}{{{tex(sums.exposure[risk])}}} = {mean}")
        total = _added((f"{w} ({x} - {mean})^2" for w, x in pairs), len(pairs), SMALL_BOOK)
        squares.append(f"S_{{{j}}} = {total} = {tex(sums.squares[risk])}")
    w = n.weight
    return [
        Step(
            "Each risk's own mean",
            [rf"\bar X_j = \frac{{\sum_t {w}_{{jt}} X_{{jt}}}}{{{w}_j}}", *means],
        ),
        Step(
            "Squares around the own mean",
            [rf"S_j = \sum_t {w}_{{jt}} (X_{{jt}} - \bar X_j)^2", *squares],
        ),
    ]


def _within(fit: Fit, sums: Sums, n: Notation, most: int) -> Step:
    total = _added(map(tex, sums.squares), sums.size, most)
    formula = {
        "pooled": rf"\frac{{\sum_j S_j}}{{\sum_j (n_j - 1)}} = "
        rf"\frac{{{total}}}{{{tex(sums.freedom)}}}",
        "per-risk": r"\operatorname{mean}_j \frac{S_j}{n_j - 1}",
        "per-period": r"\operatorname{mean}_j \frac1{n_j}\sum_t \frac{w_{jt}(X_{jt}-\bar X_j)^2}{1 "
        r"- w_{jt}/w_j}",
        "poisson": r"\bar X",
    }[fit.options.within]
    if fit.options.between == "reml":
        formula = r"\text{the most likely value (REML)}"
    return Step("Noise: the within variance", [f"{n.within} = {formula} = {tex(fit.within)}"])


def _between(fit: Fit, sums: Sums, n: Notation, most: int) -> Step:
    known, w, title = fit.options.known, n.weight, "Real differences: the between variance"
    weight, mean, squares = estimators.scatter(sums, sums.exposure, known)
    spread, freedom = (
        estimators.spread(sums, sums.exposure, known),
        estimators.between_freedom(sums, known),
    )
    centre = r"\bar X" if known is None else n.collective
    pairs = list(zip(map(tex, sums.exposure[:most]), map(tex, sums.mean[:most]), strict=True))
    total = _added((rf"{u}\cdot {x}" for u, x in pairs), sums.size, most)
    lines = [rf"\bar X = \frac{{{total}}}{{{tex(weight)}}} = {tex(mean)}"] * (known is None)
    total = _added((rf"{u}\,({x} - {tex(mean)})^2" for u, x in pairs), sums.size, most)
    lines.append(rf"B = \sum_j {w}_j (\bar X_j - {centre})^2 = {total} = {tex(squares)}")
    within, value = tex(fit.within), tex(fit.raw_between)
    if fit.options.between != "unbiased":
        rule = {
            "bichsel-straub": r"\text{the root of } a = f(u),\; u_j \propto Z_j(a)",
            "quadratic": r"\text{the smallest positive root of } a = f(u),\; u_j \propto Z_j(a)^2",
            "two-step": r"f(u),\; u_j \propto Z_j^2 \text{ at the unbiased estimate}",
            "reml": r"\text{the most likely value (REML)}",
        }[str(fit.options.between)]
        f = r"\frac{\sum u_j (\bar X_j - X_u)^2 - s^2 \sum u_j (1-u_j)/w_j}{\sum u_j (1-u_j)}"
        f = f if known is None else r"\sum u_j (\bar X_j - m)^2 - s^2 \sum u_j / w_j"
        return Step(
            title,
            [f"f(u) = {f}"] * (fit.options.between != "reml")
            + [rf"{n.between}:\; {rule} \;\Rightarrow\; {value}"],
        )
    if n is not NOTATIONS["EBCT"] or known is not None or fit.options.within != "pooled":
        top, bottom = ("(J-1)", rf"{w} - \sum_j {w}_j^2/{w}") if known is None else ("J", w)
        filled = rf"\frac{{{tex(squares)} - {tex(freedom)}\cdot {within}}}{{{tex(spread)}}}"
        lines.append(
            rf"{n.between} = \frac{{B - {top}\,{n.within}}}{{{bottom}}} = {filled} = {value}"
        )
    elif (fit.book.exposure == 1).all() and not np.ptp(sums.periods):
        title, periods = f"{title}, EBCT model 1", sums.periods[0]
        filled = rf"{tex(squares / periods / freedom)} - \frac{{{within}}}{{{tex(periods)}}}"
        lines.append(
            rf"{n.between} = \frac{{\sum_j (\bar X_j - \bar X)^2}}{{N-1}} - "
            rf"\frac{{{n.within}}}{{n}} = {filled} = {value}"
        )
    else:
        title, cells = f"{title}, EBCT model 2", sums.periods.sum() - 1
        star, whole = tex(spread / cells), tex((squares + sums.squares.sum()) / cells)
        lines += [
            rf"P^* = \frac{{\sum_j P_j (1 - P_j/P)}}{{Nn - 1}} = "
            rf"\frac{{{tex(spread)}}}{{{tex(cells)}}} = {star}",
            rf"\frac{{\sum_{{jt}} P_{{jt}} (X_{{jt}} - \bar X)^2}}{{Nn - 1}} = \frac{{B + \sum_j "
            rf"S_j}}{{{tex(cells)}}} = {whole}",
            rf"{n.between} = \frac{{{whole} - {n.within}}}{{P^*}} = \frac{{{whole} - "
            rf"{within}}}{{{star}}} = {value}",
        ]
    return Step(title, lines)


def _structure(fit: Fit, n: Notation) -> Step:
    """What the other models put in place of the plain sums."""
    model, lines = fit.model, []
    if isinstance(model, Constant):
        noise = r"\sum_t \frac1{w_{jt} n_j^2}" if model.own_mean == "plain" else r"1/w_j"
        lines = [
            rf"c_j = {noise}, \qquad w = \frac{{J}}{{\sum_j c_j}} = {tex(fit.weight())} \text{{ "
            rf"for every risk}}"
        ]
        return Step("One effective exposure", lines)
    if isinstance(model, Hierarchical):
        lines = [
            r"A_i = \sum_j w_{ij} (X_{ij} - X_i)^2 - (J_i - 1) s^2, \qquad c_i = w_i - \sum_j "
            r"w_{ij}^2 / w_i"
        ]
        lines += [
            rf"a_{{\text{{level {level}}}}} = {tex(value)}"
            for level, value in enumerate(model.above, 2)
        ]
    elif isinstance(model, Trend):
        lines = [
            r"b_j = \beta + A\,(A + s^2 (X'W_jX)^{-1})^{-1} (\hat b_j - \beta)",
            rf"a_{{\text{{slope}}}} = {tex(model.slope_between)}",
        ]
    elif isinstance(model, Adaptive):
        share, rho = model.choice.drift
        lines = [
            rf"\operatorname{{Cov}}(X_s, X_t) = a\,({tex(1 - share)} + {tex(share)} \cdot "
            rf"{tex(rho)}^{{|s-t|}}) + \delta_{{st}}\, s^2 / w_t",
            r"b_j = C_j^{-1} c_j, \quad Z_j = \mathbf 1' b_j, \quad \bar X_j = b_j' X_j / Z_j, "
            r"\quad w_j = k\,Z_j / (1 - Z_j)",
        ]
    elif isinstance(model, Ar1):
        lines = [
            r"w_j = \mathbf 1' C_j^{-1} \mathbf 1, \quad \bar X_j = \mathbf 1' C_j^{-1} X_j / "
            r"w_j, \quad C_{st} = \rho^{|s-t|} / \sqrt{w_s w_t}"
        ]
    values = rf"{n.within} = {tex(fit.within)}, \qquad {n.between} = {tex(fit.raw_between)}"
    return Step(
        "The model's parameters",
        [*lines, values + ("" if fit.rho is None else rf", \qquad \rho = {tex(fit.rho)}")],
    )


def _premiums(fit: Fit, n: Notation, risks: list[int], most: int) -> list[Step]:
    rating, k = fit.rating, tex(fit.k)
    factors = [
        rf"{n.k} = \frac{{{n.within}}}{{{n.between}}} = "
        rf"\frac{{{tex(fit.within)}}}{{{tex(fit.between)}}} = {k}, \qquad Z_j = "
        rf"\frac{{{n.weight}_j}}{{{n.weight}_j + {n.k}}}"
    ]
    collective = tex(fit.collective)
    if fit.model.collective == "credibility" and rating.z.any() and not rating.columns:
        total = _added(
            (rf"{tex(z)}\cdot {tex(x)}" for z, x in zip(rating.z, rating.own, strict=True)),
            len(rating.z),
            most,
        )
        collective = (
            rf"\frac{{\sum_j Z_j \bar X_j}}{{\sum_j Z_j}} = "
            rf"\frac{{{total}}}{{{tex(rating.z.sum())}}} = {collective}"
        )
    premiums = [f"{n.collective} = {collective}"]
    for risk in risks:
        z, weight, j = rating.z[risk], tex(rating.weight[risk]), risk + 1
        factors.append(rf"Z_{{{j}}} = \frac{{{weight}}}{{{weight} + {k}}} = {tex(z)}")
        blend = (
            rf"{tex(z)}\cdot {tex(rating.own[risk])} + {tex(1 - z)}\cdot "
            rf"{tex(rating.complement[risk])}"
        )
        if isinstance(fit.model, Trend):
            slope = rating.columns["slope"][risk]
            blend = (
                rf"{tex(rating.premium[risk] - slope * fit.model.centre)} + {tex(slope)}\cdot "
                rf"{tex(fit.model.centre)}"
            )
        premiums.append(rf"\text{{premium}}_{{{j}}} = {blend} = {tex(rating.premium[risk])}")
    title = "Credibility factors" + ", with a negative between variance taken as 0" * (
        fit.raw_between < 0
    )
    return [Step(title, factors), Step("The collective and the premiums", premiums)]


def solution(fit: Fit, notation: str = "s² and a", risk: int | None = None) -> list[Step]:
    """In full for a small book; for one `risk`, or a large book, long sums are shortened.

    Risks are numbered by their row, so that no label has to be LaTeX.
    """
    n, steps = NOTATIONS[notation], []
    seen = np.flatnonzero(fit.book.lengths)
    risks = seen[:SMALL_BOOK].tolist() if risk is None else [risk]
    most = SMALL_BOOK if risk is None else 3
    if isinstance(fit.model, BuhlmannStraub):
        sums = fit.model.sums(fit.book)
        steps += _by_risk(fit, sums, n, [each for each in risks if fit.book.lengths[each]])
        steps += [_within(fit, sums.observed(), n, most), _between(fit, sums.observed(), n, most)]
    if isinstance(fit.model, Constant) or not steps:
        steps.append(_structure(fit, n))
    return steps + _premiums(fit, n, risks, most)
