"""How sure Z and the premiums are."""

import pandas as pd

from credcore.fitting.fit import Fit
from credcore.intervals.methods import default_method
from credcore.intervals.posterior import Prior
from credcore.intervals.uncertainty import Interval, Seed, Uncertainty, generator, tail


def z_interval(
    fit: Fit,
    method: str | None = None,
    *,
    level: float = 0.9,
    rng: Seed = None,
    risk: str | None = None,
    resamples: int = 1999,
    prior: Prior | None = None,
) -> Interval:
    """An interval for the Z of `risk`, or by default of a risk of mean exposure.

    The default method is `robust`, or `bayes` for the models to which that does not apply.

    Examples
    --------
    >>> import credcore
    >>> fit = credcore.fit(credcore.example("five-policyholders"))
    >>> found = credcore.z_interval(fit, method="bayes-gau", level=0.95)
    >>> round(found.low, 2), round(found.high, 2)
    (0.05, 0.6)
    """
    method = default_method(fit) if method is None else method
    shared = Uncertainty(fit, resamples, generator(rng), studentize=method == "studentized")
    return shared.interval(method, level, fit.weight(risk), prior)


def premium_intervals(fit: Fit, *, level: float = 0.9, rng: Seed = None) -> pd.DataFrame:
    """By risk, `low` and `high`: where its true cost lies. Each range holds the premium.

    The posterior is integrated, not sampled, so every `rng` gives the same answer.
    """
    alpha, _ = tail(level), generator(rng)
    cost = Uncertainty(fit).true_cost()
    low, high = cost.range(alpha, fit.rating.premium, positive=fit.book.never_negative)
    return pd.DataFrame({"low": low, "high": high}, index=fit.table.index)
