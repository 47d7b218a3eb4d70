"""How sure Z and the premiums are."""

import pandas as pd

from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals.methods import default_method
from credcore.engine.intervals.posterior import Prior
from credcore.engine.intervals.premiums import true_cost
from credcore.engine.intervals.uncertainty import (
    Interval,
    Seed,
    Uncertainty,
    generator,
    tail_probability,
)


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

    Parameters
    ----------
    fit : Fit
        From `credcore.fit`.
    method : str, optional
        robust, exact, bayes, bayes-gau, or by bootstrap normal, percentile, bc, bca or studentized.
        The default is robust, or bayes for the models to which that does not apply.
    level : float
        Between 0 and 1.
    rng, resamples
        The bootstrap's seed or generator, and its number of resamples.
    risk : str, optional
        A label from `fit.table`.
    prior : Prior, optional
        Your own, for the bayes method.

    Returns
    -------
    Interval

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
    """Where each risk's true cost lies, with probability `level`.

    Parameters
    ----------
    fit : Fit
        From `credcore.fit`.
    level : float
        Between 0 and 1.
    rng : int or Generator, optional
        The posterior is integrated, not sampled, so every `rng` gives the same answer.

    Returns
    -------
    DataFrame
        By risk, `low` and `high`, in the units of `fit.table.premium`, which they hold.

    Examples
    --------
    >>> import credcore
    >>> ranges = credcore.premium_intervals(credcore.fit(credcore.example("nine-fleets")))
    >>> bool(ranges.low["9"] < 642 < ranges.high["9"])
    True
    """
    alpha, _ = tail_probability(level), generator(rng)
    cost, scale = true_cost(fit, fit.book, fit.rating), fit.expected.scale
    low, high = cost.range(alpha, fit.rating.premium, positive=fit.book.never_negative)
    return pd.DataFrame({"low": low * scale, "high": high * scale}, index=fit.table.index)
