"""Diagnostics of a fit: other estimators, the iteration for a, and simpler premiums."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Sums, divide
from credcore.engine.fitting.fit import Fit, fit_with
from credcore.engine.models import estimators
from credcore.engine.models.base import Options, credibility_factor, holds_counts, squared_error
from credcore.engine.models.constant import expected_estimates, noise_multiple
from credcore.engine.models.hierarchical import Hierarchical


def side_by_side(fit: Fit) -> pd.DataFrame:
    """A row for each estimator in place of that of `fit`: s², a, k, Z and how far premiums move."""
    rows = {}
    for kind, names in (("between", fit.model.BETWEEN), ("within", fit.model.WITHIN)):
        for name in names:
            try:
                other = fit_with(fit.book, replace(fit.options, **{kind: name}))  # type: ignore[arg-type]
            except CredcoreError:
                continue
            if name == "poisson" != fit.options.within and not holds_counts(fit.book):
                continue
            moves = divide(other.rating.premium - fit.rating.premium, np.abs(fit.rating.premium))
            rows[kind, name] = {
                "chosen": name == getattr(fit.options, kind),
                "within": other.within,
                "between": other.raw_between,
                "k": other.k,
                "z": other.z(),
                "largest_fall": moves.min(),
                "largest_rise": moves.max(),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["estimates", "estimator"])


def _sums(fit: Fit) -> Sums:
    return fit.model.sums(fit.book).observed()


def iteration(fit: Fit, steps: int = 12) -> pd.DataFrame:
    """a at so many `steps` of Bichsel and Straub's iteration on the book of `fit`.

    Beside it are its two companions, with weights Z and Z² (Dubey and Gisler, section 4.6).
    """
    sums, within, known = _sums(fit), fit.within, fit.options.known
    first = float(estimators.unbiased(sums, within, known))
    value, rows = first if first > 0 else within / sums.exposure.mean(), []
    for _ in range(steps):
        weights = estimators.credibility_weights(sums, value / within)
        value *= float(estimators.f_ratio(sums, value / within, within, known))
        companions = (
            float(estimators.moment_estimate(sums, u, within, known)) for u in (weights, weights**2)
        )
        rows.append((value, *companions))
    return pd.DataFrame(
        rows, pd.RangeIndex(1, steps + 1, name="step"), ["iterate", "z", "z_squared"]
    )


def root_curves(fit: Fit, points: int = 60) -> pd.DataFrame:
    """f(u(a)) for the book of `fit` at so many `points` of a, under weights Z and Z².

    An estimate lies where a curve meets a itself (Dubey and Gisler, section 4.5).
    """
    sums, within, known = _sums(fit), fit.within, fit.options.known
    ends = (
        estimators.moment_estimate(sums, u, within, known)
        for u in (sums.exposure, np.ones(sums.size))
    )
    reach = 2 * max(*ends, fit.between, 0.5 * within / sums.exposure.mean())
    grid = np.linspace(0, reach, points)
    weights = (estimators.credibility_weights(sums, value / within) for value in grid)
    rows = [
        [float(estimators.moment_estimate(sums, u**power, within, known)) for power in (1, 2)]
        for u in weights
    ]
    return pd.DataFrame(rows, pd.Index(grid, name="a"), ["z", "z_squared"])


def solidarity(book: Portfolio) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Three ways to blend on `book`: a row of scores for each, and their premiums by risk.

    All are judged with Bühlmann-Straub's parameters, by Dannenburg's (17), (22) and (23).
    """
    names = {
        "Exposure-weighted": "buhlmann-straub",
        "Constant factor": "constant",
        "Exposure-blind": "buhlmann",
    }
    fits = {title: fit_with(book, Options(model=model)) for title, model in names.items()}
    truth, seen, rows = fits["Exposure-weighted"], book.lengths > 0, {}
    for title, fit in fits.items():
        used = book.exposure if fit is truth else np.ones_like(book.exposure)
        noise = truth.within * noise_multiple(used, book.exposure, book.lengths)[seen]
        z = fit.rating.z[seen]
        rows[title] = {
            "mean_z": z.mean(),
            "squared_error": squared_error(z, noise, truth.between).sum(),
            "income_variance": (z**2 * (truth.between + noise)).sum(),
            "premium_spread": fit.rating.premium[seen].std(),
        }
    premiums = {title: fit.rating.premium for title, fit in fits.items()}
    return pd.DataFrame(rows).T, pd.DataFrame(premiums, index=truth.table.index)


def blind_expectations(book: Portfolio) -> tuple[float, float, float]:
    """E[s²*], E[a*] and the Z they give, were the exposures of `book` ignored."""
    truth, ones = fit_with(book, Options()), np.ones_like(book.exposure)
    within, between = expected_estimates(
        ones, book.exposure, book.lengths, truth.within, truth.between
    )
    periods = book.lengths[book.lengths > 0].mean()
    return (
        float(within),
        float(between),
        float(credibility_factor(periods, within, max(between, 0))),
    )


def z_at_mean_size(segments: pd.DataFrame) -> float:
    """The Z of a segment of mean weight, from the `segments` of one of `segment_tables`."""
    z = segments.z[segments.exposure > 0].to_numpy()
    return float(1 - 1 / (1 + divide(z, 1 - z, np.inf).mean()))


def segment_tables(fit: Fit) -> dict[str, tuple[float, pd.DataFrame]]:
    """For each segment column of a hierarchical `fit`: its variance, and its premiums."""
    assert isinstance(fit.model, Hierarchical)
    book, found = fit.book, {}
    for depth, tier in enumerate(fit.model.tiers(book)[:-1], 1):
        member = np.unique(tier.level.node, return_index=True)[1]
        names = zip(
            *(column[member] for column in list(book.segments.values())[:depth]), strict=True
        )
        columns = {
            "segment": [" / ".join(path) for path in names],
            "exposure": np.bincount(tier.level.node, book.sums.exposure),
            "mean": np.where(tier.level.sums.exposure > 0, tier.level.sums.mean, np.nan),
            "z": tier.z,
            "premium": tier.premium,
        }
        found[tier.level.name] = tier.between, pd.DataFrame(columns)
    return found
