"""Every kind of problem, its examples, and the way from an address to a solution.

The figures of the examples marked LDA are from Loss Data Analytics (Actuarial Community), and of
those marked Goulet from his Théorie de la crédibilité avec R.
"""

from collections.abc import Callable
from functools import partial
from urllib.parse import parse_qsl, quote, urlencode

import numpy as np

from credcore.engine import CredcoreError, require_choice
from credcore.teaching.notation import NOTATIONS, Notation, figure
from credcore.teaching.problems import blend, unknown
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.kind import Kind, Solution, Texts
from credcore.teaching.problems.kinds import (
    bayes,
    bonus_malus,
    count_table,
    empirical,
    fluctuation,
    pairs,
)
from credcore.teaching.problems.kinds.given_model import Setting


def _given_model(title: str, setting: Setting, examples: dict[str, str]) -> Kind:
    return Kind(title, setting.form, partial(bayes.solve, setting), examples)


KINDS = {
    "classes": _given_model(
        "Bühlmann or Bayes: classes of risk",
        Setting(classes=True),
        {
            "Means and variances": "shares=0.5, 0.3, 0.2&means=500, 1500, 4000"
            "&variances=1e6, 4.5e6, 16e6&total=5000&exposure=5",
            "Counts and sizes (LDA 9.3.5)": "shares=50%25, 30%25, 20%25&family=poisson"
            "&means=0.5, 1, 2&size=exponential&size_means=1000, 1500, 2000&total=5000&exposure=5",
            "The size of a claim": "shares=0.6, 0.4&family=poisson&means=0.1, 0.3&size=exponential"
            "&size_means=800, 2000&basis=severity&total=500, 3200, 2900",
            "Varying exposure": "shares=2/3, 1/3&family=bernoulli&chances=0.05, 0.15"
            "&total=3, 6, 4&exposure=30, 45, 40&next=50",
            "Bayes: Poisson classes (Goulet)": "approach=bayes&shares=0.35, 0.4, 0.25"
            "&family=poisson&means=0.1, 0.2, 0.6&total=1, 0, 1, 1, 0",
            "Bayes: a table of outcomes": "approach=bayes&shares=3:1&family=table"
            "&outcomes=0, 500, 5000&chances=0.8, 0.15, 0.05; 0.4, 0.45, 0.15&total=500",
            "Bayes: a die and a spinner": "approach=bayes&shares=1, 1&family=bernoulli"
            "&chances=1/6, 1/2&size=table&size_outcomes=5, 20&size_chances=3/4, 1/4; 1/3, 2/3"
            "&total=20, 0, 5",
            "Bayes: exponential claims": "approach=bayes&shares=0.7, 0.3&family=exponential"
            "&means=400, 1500&total=1200&above=2000",
        },
    ),
    "prior": _given_model(
        "Bühlmann or Bayes: a prior for θ",
        Setting(classes=False),
        {
            "Poisson with a beta prior (LDA 9.4.2)": "prior=beta&prior_a=2&prior_b=2&mean=θ"
            "&total=5, 4, 4&exposure=9, 12, 15&next=18",
            "Counts and sizes that both depend on θ": "prior=power&power=-7&from=1&mean=θ"
            "&size=exponential&size_mean=100θ&total=900&exposure=4",
            "Independent priors on counts and sizes": "prior=gamma-rate&prior_shape=2"
            "&prior_rate=4&mean=λ&size=exponential&size_mean=θ&size_prior=inverse-gamma"
            "&size_prior_shape=4&size_prior_scale=3000&exposure=3&sizes=800, 2200",
            "Bayes: a power law with limits (Goulet)": "approach=bayes&prior=power&power=-2&from=1"
            "&to=5&mean=θ&total=1, 1",
            "Bayes: claims uniform up to θ": "approach=bayes&prior=single-pareto&prior_shape=3"
            "&prior_scale=200&family=uniform&low=0&high=θ&total=150, 480&above=300",
            "Bayes: a density as a formula": "approach=bayes&prior=formula&density=4θ^3&to=1"
            "&family=formula&likelihood=2x/θ^2&highest=θ&total=0.1&describe=yes",
        },
    ),
    "structure": Kind(
        "Bühlmann: from EPV and VHM",
        lambda _: blend.STRUCTURE,
        blend.solve_structure,
        {
            "Three years of a group": "mean=240&epv=90000&vhm=600&amounts=averages"
            "&total=210, 180, 225&exposure=120, 150, 180&next=200",
            "An unknown, from a stated Z": "mean=240&epv=90000&vhm=?&total=63000&exposure=300"
            "&stated=Z = 0.75",
        },
    ),
    "conjugate": Kind(
        "Bayes: a conjugate pair",
        pairs.form,
        pairs.solve,
        {
            "Poisson-gamma": "prior_shape=6&prior_rate=40&total=9, 14&exposure=50, 70&next=80",
            "Binomial-beta": "family=binomial-beta&prior_a=2&prior_b=8&known=4&total=2, 1, 3",
            "Exponential-gamma": "family=exponential-gamma&prior_shape=4&prior_rate=3000"
            "&total=800, 2200, 1500",
            "Exponential-inverse gamma": "family=exponential-gamma&prior=inverse-gamma"
            "&prior_shape=4&prior_scale=3000&total=800, 2200, 1500&describe=yes",
            "Normal-normal": "family=normal-normal&prior_mean=200&prior_variance=400&known=2500"
            "&total=260, 190, 270",
        },
    ),
    "standard": Kind(
        "Limited fluctuation",
        fluctuation.form,
        fluctuation.solve,
        {
            "Pure premium": "p=0.95&tolerance=0.05&cv=sqrt(3)&claims=1000&own=260&manual=200",
            "Counts that vary more than Poisson (LDA 9.2.2)": "basis=frequency&p=95%25"
            "&tolerance=5%25&dispersion=2",
            "From two distributions": "p=0.9&tolerance=0.05&counts=negative-binomial&count_shape=2"
            "&count_scale=0.1&size=pareto&size_shape=4&size_scale=3000&exposure=5000",
        },
    ),
    "table": Kind(
        "Empirical Bayes: a row for each risk",
        lambda _: empirical.ROWS,
        empirical.solve_rows,
        {
            "With exposures (LDA 9.6.3)": "rows=0, 2, 2, 3; -, 0, 1, 2"
            "&exposure=1, 2, 2, 2; -, 2, 3, 4",
            "No exposures": "rows=12, 16, 14; 20, 25, 18; 15, 21, 18",
            "Poisson counts (LDA 9.6.4)": "rows=0, 1, 0; 2, 1, 2&noise_from=poisson",
            "One risk and a manual rate": "rows=60000, 70000&exposure=125, 150&manual=500&next=200",
        },
    ),
    "counts": Kind(
        "Empirical Bayes: a table of counts",
        lambda _: count_table.COUNTS,
        count_table.solve_counts,
        {"Five years of claims (LDA 9.6.5)": "policies=923, 682, 249, 70, 51, 25&years=5&seen=3"},
    ),
    "summary": Kind(
        "Empirical Bayes: summary figures",
        lambda _: empirical.SUMMARY,
        empirical.solve_summary,
        {
            "Sums of squares": "risks=5&periods=6&within_squares=450&between_squares=48"
            "&mean=30&own=35",
            "Each risk's mean and variance": "periods=4&means=110, 135, 95&variances=300, 420, 360",
            "A sum of squares for each risk": "periods=4&means=110, 135, 95"
            "&within_squares=900, 1260, 1080",
        },
    ),
    "bonus-malus": Kind(
        "A bonus-malus scale",
        bonus_malus.form,
        bonus_malus.solve,
        {
            "One down, two up for a claim": "classes=6&free=-1&claim=2&frequency=0.1&shape=1.5",
            "Back to the first after a claim (LDA 12.4.1)": "classes=6&free=1&claim=-5"
            "&drivers=chances&chances=0.9",
            "No-claim discounts": "rules=2, 1; 3, 1; 3, 2, 1&drivers=poisson&frequency=0.2"
            "&premiums=500, 400, 300&after=2",
            "Discounts, and small losses not claimed": "free=1&claim=-1"
            "&discounts=0%25, 25%25, 40%25"
            "&full_premium=500&drivers=chances&chances=0.8&claiming=worthwhile&size=exponential"
            "&size_mean=1000",
        },
    ),
}
# Short names for a kind with some choices made, each with the example that it opens on.
SHORTCUTS = {
    "bayes-classes": (
        "classes",
        "approach=bayes&family=poisson",
        "Bayes: Poisson classes (Goulet)",
    ),
    "bayes-prior": ("prior", "approach=bayes", "Bayes: a power law with limits (Goulet)"),
    "poisson": ("table", "noise_from=poisson", "Poisson counts (LDA 9.6.4)"),
    "manual": ("table", "", "One risk and a manual rate"),
}
_FAR = 1000  # an own mean this many times the collective, or as far below it, suggests a slip


def texts_of(query: str) -> dict[str, str]:
    """The givens in the query of an address."""
    return dict(parse_qsl(query))


def spelt_out(kind: str, texts: Texts) -> tuple[str, dict[str, str]]:
    """The kind and the texts that a shortcut stands for: with no texts, its example.

    A uniform prior's `from` and `to` stand for its two ends, unless those are given.
    """
    if texts.get("prior") == "uniform" and not {"prior_low", "prior_high"} & texts.keys():
        ends = {"from": "prior_low", "to": "prior_high"}
        texts = {ends.get(key, key): text for key, text in texts.items()}
    if kind not in SHORTCUTS:
        return kind, dict(texts)
    kind, chosen, example = SHORTCUTS[kind]
    return kind, texts_of(chosen) | dict(texts) if texts else texts_of(
        KINDS[kind].examples[example]
    )


def form(kind: str, texts: Texts) -> list[Given]:
    """The kind's fields and, if one of them holds a “?”, the field that settles it."""
    fields = KINDS[kind].form(texts)
    asks = any("?" in texts.get(given.key, "") for given in fields)
    return [*fields, unknown.STATED] if asks else fields


def in_use(kind: str, texts: Texts) -> dict[str, str]:
    """The texts that the kind's form shows, less blanks and default choices, each on one line."""
    used = {}
    for given in form(kind, texts):
        lines = texts.get(given.key, "").splitlines()
        text = "; ".join(line.strip(" ") for line in lines if line.strip())
        if text and text != next(iter(given.choices or ()), None):
            used[given.key] = text
    return used


def address(kind: str, texts: Texts) -> str:
    """Where the dashboard shows this problem solved."""
    kind, texts = spelt_out(kind, texts)
    query = {"problem": kind} | in_use(kind, texts)
    return "/classroom?" + urlencode(query, safe=",/;:", quote_via=quote)


def solve(
    kind: str,
    texts: Texts,
    notation: str = "s² and a",
    progress: Callable[[float], object] = lambda share: None,
) -> Solution:
    """Solve a problem from its typed givens, or raise a `CredcoreError` that names the field.

    `progress` is told the share done of a search for an unknown.

    >>> solve("standard", {"p": "90%", "tolerance": "0.05"}).headline
    'Full credibility takes 1,082.22 claims.'
    """
    kind, texts = spelt_out(kind, texts)
    require_choice("problem", kind, KINDS)
    require_choice("notation", notation, NOTATIONS)
    fields, solver = form(kind, texts), partial(_solved, KINDS[kind], NOTATIONS[notation])
    if unknown.STATED in fields:
        return unknown.solve_for(fields, texts, solver, progress, NOTATIONS[notation])
    return solver(texts, False)


def _solved(kind: Kind, notation: Notation, texts: Texts, figures_only: bool) -> Solution:
    givens = Givens(kind.form(texts), texts, figures_only=figures_only)
    try:
        # Integrals reach far into tails, where overflow and log(0) are expected and handled.
        with np.errstate(all="ignore"):
            solution = kind.solve(givens, notation)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise CredcoreError("These givens are too far apart in size to work with.") from None
    if "VHM" in solution.answers and solution.answers["VHM"].value < 0:
        solution.notes.append(
            "The estimate of the VHM is negative: the risks differ less than noise alone would "
            "make them. It is taken as 0, so Z is 0."
        )
    for m, own in [each.ends for each in solution.answers.values() if each.ends][:1]:
        if 0 < _FAR * min(m, own) < max(m, own):
            solution.notes.append(
                f"The own mean, {figure(own)}, is far from the collective, {figure(m)}. Check for "
                "a rate typed as a scale, or a total typed as an average."
            )
    givens.tell_unused()
    solution.notes = list(dict.fromkeys([*givens.notes, *solution.notes]))
    solution.understood = givens.understood
    return solution
