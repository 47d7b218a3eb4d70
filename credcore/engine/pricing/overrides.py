"""Put the user's own k, Z or collective, or a posterior mean of Z, in place of the estimate."""

from dataclasses import replace

import numpy as np

from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.fitting.extrapolation import rate_with_floor, with_floor
from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals.uncertainty import Uncertainty, z_at
from credcore.engine.models.base import Rating

_POSTERIOR_POINTS = 200


def with_z(rating: Rating, z: Floats, shift: float = 0.0) -> Rating:
    """`rating` under the credibilities `z`, with its collective moved by `shift`."""
    complement = rating.complement + shift
    return replace(
        rating,
        z=z,
        collective=rating.collective + shift,
        complement=complement,
        premium=z * rating.own + (1 - z) * complement,
        held=None,
    )


def posterior_mean_z(estimated: Fit, method: str, weight: Floats) -> Floats:
    """The posterior mean of Z at each of these exposures: Gau, Gangopadhyay and Han's (20)."""
    if not estimated.model.ONE_LEVEL:
        raise CredcoreError(
            "Pricing with the posterior mean of Z is for the one-level models, not "
            f"{estimated.options.model}."
        )
    found = Uncertainty(estimated).interval(method, 0.9)
    if found.distribution is None:
        raise CredcoreError(f"Z has no posterior here. {' '.join(found.notes)}")
    z = np.sort(found.distribution).reshape(_POSTERIOR_POINTS, -1).mean(axis=1)
    ratios = divide(z, (1 - z) * estimated.weight(), np.inf)
    return np.asarray(sum(z_at(ratio, weight) for ratio in ratios) / len(ratios))


def apply_overrides(
    estimated: Fit,
    book: Portfolio,
    rating: Rating,
    what_ifs: WhatIfs,
    basis: tuple[Fit, Fit] | None = None,
) -> Fit:
    """The `estimated` fit on `book`, with the k, Z, collective or posterior of `what_ifs`.

    `rating` is the estimated model's for `book`, whose old periods may be faded. For newcomers,
    `basis` holds the fit of the book that they join, before and after overrides.
    """
    model = estimated.model
    if what_ifs.k is not None:
        within = model.within or what_ifs.k * (model.used_between or 1.0)
        model = replace(model, within=within, between=within / what_ifs.k, between_limit=np.inf)
    if what_ifs.collective is not None:
        model = replace(model, collective=what_ifs.collective)
    if model is not estimated.model:
        model = model if basis is None else basis[1].model.pinned(basis[1].book)
        rating = rate_with_floor(model, book)
    z, weights = None, book.sums.exposure
    if what_ifs.z is not None:
        z = np.where(book.lengths > 0, what_ifs.z, 0.0)
    elif what_ifs.posterior is not None:
        z = posterior_mean_z(basis[0] if basis else estimated, what_ifs.posterior, rating.weight)
        # Gau holds the collective at the overall mean. Weighting by Z keeps the total instead.
        if what_ifs.posterior == "bayes" and model.collective == "credibility":
            weights = z
    if z is not None:
        rating = rating if rating.held is None else model.rate(book)  # the floor comes last
        shift = 0.0 if basis is None else basis[1].collective - rating.collective
        if isinstance(model.collective, str):
            shift = float(np.average(rating.own - rating.complement, weights=weights))
        rating = with_floor(with_z(rating, z, shift), model, book)
    return replace(estimated, book=book, model=model, rating=rating)
