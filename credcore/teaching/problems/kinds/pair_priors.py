"""The prior of a conjugate pair, in each of the ways that a problem may give it."""

from dataclasses import replace

from credcore.teaching.notation import tex
from credcore.teaching.problems.givens import POSITIVE, Given, Givens

_MOMENTS = [
    Given("prior_mean", "Or the prior mean of θ", POSITIVE, rare=True),
    Given("prior_variance", "And its variance", POSITIVE, rare=True),
]


def _field(key: str, label: str, start: str = "") -> Given:
    return Given(f"prior_{key}", label, POSITIVE, slider=label, start=start)


def prior_form(family: str) -> list[Given]:
    """The fields of a normal, beta or gamma prior."""
    if family == "normal":
        return [
            Given("prior_mean", "Prior mean", slider="Prior mean", start="100"),
            _field("variance", "Prior variance", start="25"),
        ]
    if family == "beta":
        return [_field("a", "Prior a", start="2"), _field("b", "Prior b", start="8"), *_MOMENTS]
    tip = "If the claims' mean is inverse gamma, its shape and scale go in as shape and rate."
    return [
        _field("shape", "Prior shape α", start="3"),
        replace(_field("rate", "Prior rate β", "2"), help=tip, opens_row=True),
        _field("scale", "Or its scale, 1/β"),
        *_MOMENTS,
    ]


def read_prior(givens: Givens, family: str) -> tuple[float, float, list[str]]:
    """The prior's two parameters, and the working if they were given in another form."""
    if family == "normal":
        return givens.number("prior_mean"), givens.number("prior_variance"), []
    keys = ("prior_a", "prior_b") if family == "beta" else ("prior_shape", "prior_rate")
    if "prior_mean" not in givens and "prior_variance" not in givens:
        if "prior_scale" not in givens:
            return givens.number(keys[0]), givens.number(keys[1]), []
        givens.either("prior_scale", "prior_rate")
        scale = givens.number("prior_scale")
        line = rf"\beta = 1 / {tex(scale)} = {tex(1 / scale)}"
        return givens.number("prior_shape"), 1 / scale, [line]
    mean, variance = givens.number("prior_mean"), givens.number("prior_variance")
    for key in (*keys, "prior_scale"):
        givens.either(key, "prior_mean")
    m, v = tex(mean), tex(variance)
    if family == "gamma":
        a, b = mean**2 / variance, mean / variance
        line = rf"\beta = {m} / {v} = {tex(b)}, \qquad \alpha = {m}\,\beta = {tex(a)}"
        return a, b, [line]
    both = mean * (1 - mean) / variance - 1
    if both <= 0:
        givens.refuse("prior_variance", "a beta's variance is below mean × (1 − mean).")
    a, b = mean * both, (1 - mean) * both
    lines = [
        rf"a + b = {m}\,(1 - {m}) / {v} - 1 = {tex(both)}",
        rf"a = {m}\cdot {tex(both)} = {tex(a)}, \qquad b = {tex(b)}",
    ]
    return a, b, lines
