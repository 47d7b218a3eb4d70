"""A given that is left as “?”, found from a figure that the problem states."""

import re
from bisect import bisect_left
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import pairwise

import numpy as np
import scipy

from credcore.engine import CredcoreError, listed
from credcore.teaching.marking import Answer
from credcore.teaching.notation import Notation, Step, bare, figure, tex
from credcore.teaching.problems.blend import amount
from credcore.teaching.problems.givens import Given, Givens, Reading
from credcore.teaching.problems.kind import Solution, Texts

STATED = Given(
    "stated",
    "Find “?” from this figure",
    blank="Z = 0.8",
    help="Any figure of the answer, by its name: Z = 0.8, premium = 12, k = 5 or total = 900.",
)
_TRIED = np.r_[0, np.outer(10.0 ** np.arange(-4, 9), [1, 2, 3, 5, 7]).ravel().round(4), 0.9, 1e12]
Gap = Callable[[float], float]


def _filled(texts: Texts, value: float) -> dict[str, str]:
    return {key: text.replace("?", f"({value:+.15g})") for key, text in texts.items()}


def _named(name: str, answers: Mapping[str, Answer]) -> str:
    """The figure with this name, or the only one that has it as a word."""
    wanted = name.strip().lower().replace("buhlmann", "bühlmann")
    found = [each for each in answers if each.lower() == wanted]
    found = found or [each for each in answers if f" {wanted} " in f" {each.lower()} "]
    if len(found) > 1 and wanted in ("premium", "total") and " of " not in found[0]:
        return found[0]  # of Bayes and Bühlmann, the one that is asked for
    if len(found) != 1:
        raise LookupError(f"name one of these figures: {listed(found or answers, 12)}.")
    return found[0]


def _edge(gap: Gap, inside: float, outside: float) -> float:
    """The last value that can be solved, on the way from `inside` to `outside`."""
    for _ in range(20):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if np.isfinite(gap(middle)) else (inside, middle)
    return inside


def _crossing(gap: Gap, low: float, high: float) -> float:
    """Where the gap changes sign; the nearest whole number, if only those can be solved."""
    if np.isfinite(gap(low + (high - low) / np.pi)):
        with suppress(ValueError, RuntimeError):
            return float(scipy.optimize.brentq(gap, low, high, xtol=1e-13 * (high - low)))
    whole = range(int(low), int(high) + 1)
    past = whole.start + bisect_left(whole, True, key=lambda each: gap(each) * gap(low) <= 0)
    return min((past - 1, past), key=lambda each: np.nan_to_num(abs(gap(each)), nan=np.inf))


def _roots(gap: Gap, tried: list[float], size: float) -> list[float]:
    """Each value at which the gap is 0, to a small part of `size`."""
    if not any(gap(a) * gap(b) <= 0 for a, b in pairwise(tried)):
        # A root may hide beside a limit of the given, or as one of a close pair.
        more = [
            _edge(gap, *((a, b) if np.isfinite(gap(a)) else (b, a)))
            for a, b in pairwise(tried)
            if np.isfinite(gap(a)) != np.isfinite(gap(b))
        ]
        for a, b, c in zip(tried, tried[1:], tried[2:], strict=False):
            if abs(gap(b)) + 1e-9 * size < np.min([abs(gap(a)), abs(gap(c))]):
                nearest = scipy.optimize.minimize_scalar(
                    lambda x, b=b: gap(x) / gap(b), bounds=(a, c), options={"xatol": 1e-9 * (c - a)}
                )
                more.append(nearest.x)
        tried = sorted({*tried, *more})
    tried = [each for each in tried if np.isfinite(gap(each))]
    roots = [each for each in tried if abs(gap(each)) <= 1e-12 * size]
    for a, b in pairwise(tried):
        if gap(a) * gap(b) < 0 and a not in roots and b not in roots:
            root = _crossing(gap, a, b)
            # A stated figure is rounded, so a whole number need only come close.
            if abs(gap(root)) <= (0.01 if isinstance(root, int) else 1e-6) * size:
                roots.append(root)
    return sorted(roots)


def _figures(answers: Mapping[str, Answer]) -> dict[str, float]:
    """A Bühlmann problem's figures, with the exposure n and the own mean that they imply."""
    found = {name: float(each.value) for name, each in answers.items()}
    if not (0 < found.get("Z", 0) < 1 and "k" in found):
        return {}
    ends = answers["Premium"].ends if "Premium" in answers else None
    return found | {"n": found["k"] * found["Z"] / (1 - found["Z"]), "own": ends[1] if ends else 0}


def _derivation(
    stated: str, answers: Mapping[str, Answer], tried: list[dict[str, float]], n: Notation
) -> list[str]:
    """From a stated Z or premium back through Z = n / (n + k), by what no value `tried` moved."""
    found, lines = _figures(answers), []
    known = {name for name, x in found.items() if np.allclose([t[name] for t in tried], x, 1e-6, 0)}
    t = {name: amount(x) for name, x in found.items()}
    if stated in ("Premium", "Total") and {"Collective", "own"} <= known:
        m = n.collective
        lines.append(
            rf"Z = \frac{{\text{{premium}} - {m}}}{{\bar X - {m}}} = \frac{{{t['Premium']} - "
            rf"{t['Collective']}}}{{{t['own']} - {t['Collective']}}} = {t['Z']}"
        )
    elif stated != "Z":
        return []
    if len(known & {"k", "n"}) != 1:
        return []
    z, rest, w = t["Z"], tex(1 - found["Z"]), n.weight
    start = rf"\frac{{{w}}}{{{w} + {n.k}}} = {z} \;\Rightarrow\; "
    if "k" in known:
        filled = rf"\frac{{{t['k']}\cdot {z}}}{{{rest}}}"
        return [*lines, rf"{start}{w} = \frac{{{n.k}\,Z}}{{1 - Z}} = {filled} = {t['n']}"]
    filled = rf"\frac{{{t['n']}\cdot {rest}}}{{{z}}}"
    lines.append(rf"{start}{n.k} = \frac{{{w}\,(1 - Z)}}{{Z}} = {filled} = {t['k']}")
    if "EPV" in known:
        lines.append(rf"{n.between} = {n.within}/{n.k} = {t['EPV']}/{t['k']} = {t['VHM']}")
    elif "VHM" in known:
        lines.append(rf"{n.within} = {n.k}\,{n.between} = {t['k']}\cdot {t['VHM']} = {t['EPV']}")
    return lines


def solve_for(
    form: list[Given],
    texts: Texts,
    solve: Callable[[Texts, bool], Solution],
    progress: Callable[[float], object],
    notation: Notation,
) -> Solution:
    """Search for the “?” in `texts`. `solve` takes filled texts, and whether figures will do."""
    givens = Givens(form, texts)
    name, equals, number = givens.texts["stated"].partition("=")
    if not equals:
        givens.refuse("stated", "say what the problem states, such as Z = 0.8 or premium = 12.")
    target = Givens([STATED], {"stated": number}).number("stated")
    texts = {key: texts.get(key, "") for key in givens.texts if key != "stated"}
    gaps: dict[float, float] = {}
    errors: list[Exception] = []
    figures: list[dict[str, float]] = []

    def gap(value: float) -> float:
        if value not in gaps:
            progress(len(gaps) / (len(gaps) + len(_TRIED) / 2))  # the search has no fixed length
            try:
                answers = solve(_filled(texts, value), True).answers
                gaps[value] = answers[_named(name, answers)].value - target
                figures.append(_figures(answers))
            except (CredcoreError, LookupError) as error:
                gaps[value] = np.nan
                errors.append(error)
        return gaps[value]

    # A figure often turns round where the unknown equals another given.
    typed = re.findall(r"\d+(?:\.\d+)?", " ".join(texts.values()))[:20]
    tried = sorted({*_TRIED.tolist(), *map(float, typed)})
    with np.errstate(all="ignore"):
        roots = _roots(gap, tried, abs(target) or 1)
        roots = roots or _roots(gap, [-each for each in tried[::-1]], abs(target) or 1)[::-1]
    reached = [each + target for each in gaps.values() if np.isfinite(each)]
    if not reached:
        if unnamed := [each for each in errors if isinstance(each, LookupError)]:
            givens.refuse("stated", unnamed[0])
        solve(_filled(texts, 1), True)  # which fails, and says why
    if not roots:
        span = f"from {figure(min(reached))} to {figure(max(reached))}" if reached else "nowhere"
        givens.refuse(
            "stated", f"no value of “?” was found that gives it. Those tried lead {span}."
        )
    if len(roots) > 3:
        givens.refuse("stated", "many values of “?” give it, so it does not settle one.")
    root, solution = roots[0], solve(_filled(texts, roots[0]), False)
    name = _named(name, solution.answers)
    labels = [f"“{givens.fields[key].label}”" for key, text in texts.items() if "?" in text]
    if len(labels) > 1:
        solution.notes.append(f"The “?” in {listed(labels)} is one and the same number.")
    if roots[1:]:
        solution.notes.append(f"“?” can also be {listed(map(figure, roots[1:]))}.")
    # The figure's name may hold a row's, which is the user's text and must stay out of LaTeX.
    line = rf"? = {bare(root)} \text{{ gives the stated figure: }} "
    line += tex(solution.answers[name].value)
    # Where Z is all but 1, the exposure that it implies has lost its digits.
    lines = _derivation(
        name, solution.answers, [each for each in figures if each and each["Z"] < 0.9999], notation
    )
    how = "from the stated figure" if lines else "found by search"
    solution.steps.insert(0, Step(f"The unknown, {how}. The steps below check it", [*lines, line]))
    solution.answers = {"Unknown": Answer(root)} | solution.answers
    solution.headline = f"The unknown is {figure(root)}. {solution.headline}"
    solution.understood["stated"] = Reading((f"{name} = {target:,.10g}",))
    return solution
