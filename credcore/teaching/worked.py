"""A fit's formulas with the book's own numbers in them, as LaTeX."""

import numpy as np

from credcore.engine import (
    Fit,
    Sums,
    estimators,
)
from credcore.teaching.notation import NOTATIONS, Notation, Step, added, tex

SMALL_BOOK = 12  # risks, and periods


def unweighted(fit: Fit) -> bool:
    """Whether this is Bühlmann's own model: every risk has as many periods, all of weight 1."""
    if not fit.model.ONE_LEVEL:
        return False
    return bool((fit.model.weights(fit.book) == 1).all() and not np.ptp(fit.book.lengths))


def _by_risk(fit: Fit, sums: Sums, n: Notation, risks: list[int]) -> list[Step]:
    weights, means, squares = fit.model.weights(fit.book), [], []
    for risk in risks:
        cells, j, mean = fit.book.cells_of(risk), risk + 1, tex(sums.mean[risk])
        pairs = [
            ("" if w == 1 else tex(w) + r"\cdot", tex(x))
            for w, x in zip(weights[cells], fit.book.ratio[cells], strict=True)
        ]
        total = added((f"{w} {x}" for w, x in pairs), len(pairs), SMALL_BOOK)
        means.append(rf"\bar X_{{{j}}} = \frac{{{total}}}{{{tex(sums.exposure[risk])}}} = {mean}")
        total = added((f"{w} ({x} - {mean})^2" for w, x in pairs), len(pairs), SMALL_BOOK)
        squares.append(f"S_{{{j}}} = {total} = {tex(sums.squares[risk])}")
    w, volume = f"{n.weight}_{{jt}}", f"{n.weight}_j"
    if unweighted(fit):
        w, volume = "", "n"
    steps = [
        Step(
            "Each risk's own mean",
            [rf"\bar X_j = \frac{{\sum_t {w} X_{{jt}}}}{{{volume}}}", *means],
        )
    ]
    if fit.options.within != "poisson":
        formula = rf"S_j = \sum_t {w} (X_{{jt}} - \bar X_j)^2"
        steps.append(Step("Squares around the own mean", [formula, *squares]))
    return steps


def _risks(n: Notation) -> str:
    """The letter for the number of risks."""
    return "N" if n is NOTATIONS["EBCT"] else "J"


def _plain_between(fit: Fit, sums: Sums, n: Notation, most: int) -> Step:
    """Bühlmann's own estimator: the variance of the means, less the part that is noise."""
    known, size, periods = fit.options.known, sums.size, sums.periods[0]
    mean, lines = sums.mean.mean() if known is None else known, []
    centre, divisor, freedom = n.collective, _risks(n), size
    if known is None:
        centre, divisor, freedom = r"\bar X", f"{divisor} - 1", size - 1
        total = added(map(tex, sums.mean), size, most)
        lines.append(rf"\bar X = \frac{{{total}}}{{{size}}} = {tex(mean)}")
    squares = added((f"({tex(x)} - {tex(mean)})^2" for x in sums.mean), size, most)
    variance = ((sums.mean - mean) ** 2).sum() / freedom
    spread = rf"\frac{{\sum_j (\bar X_j - {centre})^2}}{{{divisor}}}"
    lines += [
        rf"{spread} = \frac{{{squares}}}{{{freedom}}} = {tex(variance)}",
        rf"{n.between} = {spread} - \frac{{{n.within}}}{{n}} = {tex(variance)} - "
        rf"\frac{{{tex(fit.within)}}}{{{tex(periods)}}} = {tex(fit.raw_between)}",
    ]
    model = ", EBCT model 1" if n is NOTATIONS["EBCT"] else ""
    return Step(f"Real differences: the between variance{model}", lines)


def _within(fit: Fit, sums: Sums, n: Notation, most: int) -> Step:
    total = added(map(tex, sums.squares), sums.size, most)
    freedom = rf"{_risks(n)}\,(n - 1)" if unweighted(fit) else r"\sum_j (n_j - 1)"
    claims = added(map(tex, sums.exposure * sums.mean), sums.size, most)
    formula = {
        "pooled": rf"\frac{{\sum_j S_j}}{{{freedom}}} = "
        rf"\frac{{{total}}}{{{tex(sums.freedom)}}}",
        "per-risk": r"\operatorname{mean}_j \frac{S_j}{n_j - 1}",
        "per-period": r"\operatorname{mean}_j \frac1{n_j}\sum_t \frac{w_{jt}(X_{jt}-\bar X_j)^2}{1 "
        r"- w_{jt}/w_j}",
        "poisson": rf"\bar X = \frac{{{claims}}}{{{tex(sums.exposure.sum())}}}",
    }[fit.options.within]
    if fit.options.between == "reml":
        formula = r"\text{the most likely value (REML)}"
    title = "Noise: the within variance"
    if fit.options.within == "poisson":
        title += ", which for Poisson counts is their mean"
    return Step(title, [f"{n.within} = {formula} = {tex(fit.within)}"])


def _between(fit: Fit, sums: Sums, n: Notation, most: int) -> Step:
    if unweighted(fit) and fit.options.between == "unbiased":
        return _plain_between(fit, sums, n, most)
    known, w, title = fit.options.known, n.weight, "Real differences: the between variance"
    weight, mean, squares = estimators.scatter(sums, sums.exposure, known)
    spread, freedom = (
        estimators.moment_denominator(sums, sums.exposure, known),
        estimators.between_freedom(sums, known),
    )
    centre = r"\bar X" if known is None else n.collective
    pairs = list(zip(map(tex, sums.exposure[:most]), map(tex, sums.mean[:most]), strict=True))
    total = added((rf"{u}\cdot {x}" for u, x in pairs), sums.size, most)
    lines = []
    if known is None:
        lines.append(rf"\bar X = \frac{{{total}}}{{{tex(weight)}}} = {tex(mean)}")
    total = added((rf"{u}\,({x} - {tex(mean)})^2" for u, x in pairs), sums.size, most)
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
        lines = [] if fit.options.between == "reml" else [f"f(u) = {f}"]
        return Step(title, [*lines, rf"{n.between}:\; {rule} \;\Rightarrow\; {value}"])
    if n is not NOTATIONS["EBCT"] or known is not None or fit.options.within != "pooled":
        top, bottom = ("(J-1)", rf"{w} - \sum_j {w}_j^2/{w}") if known is None else ("J", w)
        filled = rf"\frac{{{tex(squares)} - {tex(freedom)}\cdot {within}}}{{{tex(spread)}}}"
        lines.append(
            rf"{n.between} = \frac{{B - {top}\,{n.within}}}{{{bottom}}} = {filled} = {value}"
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
    model, lines = fit.model, fit.model.formulas(tex)
    if model.ONE_LEVEL:
        lines[-1] += rf" = {tex(fit.weight())} \text{{ for every risk}}"
        return Step("One effective exposure", lines)
    values = rf"{n.within} = {tex(fit.within)}, \qquad {n.between} = {tex(fit.raw_between)}"
    return Step(
        "The model's parameters",
        [*lines, values + ("" if fit.rho is None else rf", \qquad \rho = {tex(fit.rho)}")],
    )


def _premiums(fit: Fit, n: Notation, risks: list[int], most: int) -> list[Step]:
    rating, k = fit.rating, tex(fit.k)
    factors = [
        rf"{n.k} = \frac{{{n.within}}}{{{n.between}}} = "
        rf"\frac{{{tex(fit.within)}}}{{{tex(fit.between)}}} = {k}"
    ]
    if one_factor := unweighted(fit):
        years = tex(rating.weight[0])
        filled = rf"\frac{{{years}}}{{{years} + {k}}} = {tex(rating.z[0])}"
        factors.append(rf"Z = \frac{{n}}{{n + {n.k}}} = {filled}")
    else:
        factors[0] += rf", \qquad Z_j = \frac{{{n.weight}_j}}{{{n.weight}_j + {n.k}}}"
    collective = tex(fit.collective)
    if fit.model.collective == "credibility" and rating.z.any() and not rating.columns:
        total = added(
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
        if not one_factor:
            factors.append(rf"Z_{{{j}}} = \frac{{{weight}}}{{{weight} + {k}}} = {tex(z)}")
        blend = (
            rf"{tex(z)}\cdot {tex(rating.own[risk])} + {tex(1 - z)}\cdot "
            rf"{tex(rating.complement[risk])}"
        )
        if rating.has_slope:
            slope, ahead = rating.columns["slope"][risk], fit.model.periods_ahead
            blend = rf"{tex(rating.premium[risk] - slope * ahead)} + {tex(slope)}\cdot {tex(ahead)}"
        premium = tex(rating.premium[risk], cents=True)
        premiums.append(rf"\text{{premium}}_{{{j}}} = {blend} = {premium}")
    title = "The credibility factor" if one_factor else "Credibility factors"
    if fit.raw_between < 0:
        title += ", with a negative between variance taken as 0"
    elif fit.between < fit.raw_between:
        title += ", with the between variance held to what capped losses support"
    return [Step(title, factors), Step("The collective and the premiums", premiums)]


def solution(fit: Fit, notation: str = "s² and a", risk: int | None = None) -> list[Step]:
    """In full for a small book; for one `risk`, or a large book, long sums are shortened.

    Risks are numbered by their row, so that no label has to be LaTeX.
    """
    n, steps = NOTATIONS[notation], []
    seen = np.flatnonzero(fit.book.lengths)
    risks = seen[:SMALL_BOOK].tolist() if risk is None else [risk]
    most = SMALL_BOOK if risk is None else 3
    if fit.model.ONE_LEVEL:
        sums = fit.model.sums(fit.book)
        steps += _by_risk(fit, sums, n, [each for each in risks if fit.book.lengths[each]])
        steps += [_within(fit, sums.observed(), n, most), _between(fit, sums.observed(), n, most)]
    if fit.model.formulas(tex) or not steps:
        steps.append(_structure(fit, n))
    return steps + _premiums(fit, n, risks, most)
