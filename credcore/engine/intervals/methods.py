"""The interval methods by name: where each applies, and which suits a book."""

from collections.abc import Iterable

import numpy as np

from credcore.engine.errors import CredcoreError, require_choice
from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals import bootstrap

INTERVAL_METHODS = {
    "robust": "Robust",
    "exact": "Exact (Wald)",
    "bayes": "Bayes, flat prior",
    "bayes-gau": "Bayes, Gau's prior",
    "normal": "Bootstrap, normal",
    "percentile": "Bootstrap, percentile",
    "bc": "Bootstrap, bias-corrected",
    "bca": "Bootstrap, BCa",
    "studentized": "Bootstrap, studentized",
}
FEW_RISKS = 30  # with fewer, bootstrap intervals get a warning


def default_method(fit: Fit) -> str:
    """The interval for Z that `fit` gets unasked: "robust", or "bayes" if that does not apply."""
    return "robust" if fit.model.ONE_LEVEL else "bayes"


def interval_obstacle(fit: Fit, method: str) -> str | None:
    """Why `method` gives no interval for the Z of `fit`, or None if it gives one."""
    options, words = fit.options, fit.book.words
    risks, poisson = np.count_nonzero(fit.book.lengths), options.within == "poisson"
    if fit.model.given:
        return None if method == default_method(fit) else "Z follows from the k that you gave."
    if fit.model.POSTERIOR is None:
        return f"The {options.model} model has no interval for Z."
    if options.between == "kremer":
        return "Kremer's iteration is not consistent, so no interval is valid for it. Choose reml."
    if not fit.model.ONE_LEVEL:
        if method == "bayes":
            return None
        reason = (
            f"It is made for one level of independent {words.periods}, not the "
            f"{options.model} model"
        )
    elif risks < 2 and method != "exact":
        return f"It needs more than one {words.risk}." + ("" if poisson else " Use exact.")
    elif poisson and method in ("exact", "bayes-gau", "studentized"):
        reason = f"It rests on the variation between {words.periods}, which poisson does not use"
    elif options.known is not None and method in ("bayes-gau", "studentized"):
        reason = "It takes the collective from the book, not from a manual rate"
    elif method in bootstrap.BOOTSTRAP_METHODS and risks < 3:
        reason = f"Half of all resamples of two {words.risks} are one of them twice"
    elif method == "studentized" and (options.within, options.between) != ("pooled", "unbiased"):
        reason = "Its standard error is that of the pooled and unbiased estimators"
    elif (
        method in ("bayes-gau", *bootstrap.BOOTSTRAP_METHODS) and fit.within > 0 and _all_alike(fit)
    ):
        reason = f"All {words.risks} have the same mean, which leaves it nothing to work with"
    else:
        return None
    return f"{reason}. Use {default_method(fit)}."


def applicable_methods(fit: Fit, methods: Iterable[str]) -> list[str]:
    """Those of `methods` that give an interval for the Z of `fit`."""
    return [method for method in methods if interval_obstacle(fit, method) is None]


def _all_alike(fit: Fit) -> bool:
    return not fit.model.sums(fit.book).observed().deviation.any()


def require_method(fit: Fit, method: str) -> None:
    """Raise `CredcoreError` for a `method` that is unknown, or does not apply to `fit`."""
    require_choice("method", method, INTERVAL_METHODS)
    if reason := interval_obstacle(fit, method):
        raise CredcoreError(f"The {method} interval does not apply here. {reason}")
