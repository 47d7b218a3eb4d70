"""A model that is given in full: a prior for θ, and a risk's claims given θ."""

from dataclasses import dataclass, field, replace

import numpy as np

from credcore.engine import CredcoreError, Floats, Values
from credcore.teaching.problems.beliefs import Belief
from credcore.teaching.problems.blend import Record, Structure
from credcore.teaching.problems.compound import log_chance_of_total
from credcore.teaching.problems.families import Distribution
from credcore.teaching.problems.givens import Givens
from credcore.teaching.problems.quadrature import UNLIKELY
from credcore.teaching.problems.slots import Slot
from credcore.teaching.problems.typed_density import TypedDensity


def _near(seen: Floats) -> Floats:
    """Where θ may lie if claims are confined to a narrow window around it."""
    if not len(seen):
        return seen
    low, high = seen.min(), seen.max()
    return np.outer([low, (low + high) / 2, high], [1 - 1e-6, 1 + 1e-6]).ravel()


@dataclass(frozen=True)
class Model:
    """A risk's moments and likelihood at any θ, and what follows from them under the prior.

    Beside a record's totals, it may have seen the `sizes` of single claims, or observations known
    only to be `at_least` some amounts.
    """

    givens: Givens
    prior: Belief
    claims_slot: Slot
    size_slot: Slot | None = None
    sizes: Floats | None = None
    at_least: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def compound(self) -> bool:
        """Whether a loss is a count of claims, each with a size."""
        return self.size_slot is not None

    def claims(self, theta: Floats) -> Distribution:
        """Of the count, or of the loss if sizes are not modelled."""
        return self.claims_slot.read(self.givens, theta)

    def parts(self, theta: Floats) -> list[Distribution]:
        """That, and the distribution of a claim's size if there is one."""
        return [
            slot.read(self.givens, theta) for slot in (self.claims_slot, self.size_slot) if slot
        ]

    def moments(self, theta: Floats) -> tuple[Values, Values]:
        """The hypothetical mean and the process variance, on one unit of exposure."""
        (mean, variance), *sizes = (each.moments() for each in self.parts(theta))
        for size, spread in sizes:
            mean, variance = mean * size, mean * spread + variance * size**2
        return mean, variance

    def checked(self) -> "Model":
        """The model, or an error if it is no distribution at a θ that the prior allows."""
        points, classes = self.prior.points, self.claims_slot.over == "classes"
        for slot, part in zip(
            (self.claims_slot, self.size_slot), self.parts(points.theta), strict=False
        ):
            wrong = np.isnan(np.add(*part.moments())) & (points.weights > UNLIKELY)
            if not wrong.any():
                continue
            place = np.argmax(points.weights * wrong)
            theta = points.theta[place]
            if slot and isinstance(part, TypedDensity):
                self.givens.refuse(
                    f"{slot.prefix}likelihood",
                    f"at θ = {theta:.4g} its total is {part.total()[place]:.5g}, not 1. Check its "
                    "constant, the limits of x and the limits of θ.",
                )
            where = f"in class {theta:g}." if classes else f"at θ = {theta:.4g}."
            advice = "" if classes else " Limit θ, or choose another prior."
            raise CredcoreError(f"The distribution's parameters are impossible {where}{advice}")
        return self

    def structure_under(self, belief: Belief) -> Structure:
        """The mean, EPV and VHM under a prior or a posterior. Any may be infinite."""
        points = belief.points
        mean, variance = self.moments(points.theta)
        collective, within = points.expected(mean), points.expected(variance)
        between = points.expected((mean - collective) ** 2)
        return Structure(collective, within, 0 if between < (1e-14 * collective) ** 2 else between)

    def structure(self) -> Structure:
        """The collective, EPV and VHM, or an error if one is infinite."""
        if not self.prior.points.proper:
            raise CredcoreError(
                "The prior cannot be scaled to a total of 1, or is too steep at a limit, so there "
                "is no Bühlmann premium. Set limits for θ."
            )
        found = self.structure_under(self.prior)
        names = ("collective mean", "EPV", "VHM")
        for name, value in zip(names, (found.collective, found.within, found.between), strict=True):
            if not np.isfinite(value):
                raise CredcoreError(
                    f"The {name} is infinite, or its tail too heavy to add up, so there is no "
                    "Bühlmann premium."
                )
        return found

    def log_factors(self, theta: Floats, record: Record) -> Floats:
        """The log chance of each thing that was seen (a row), at each θ."""
        claims, *size = self.parts(theta)
        rows: list[Floats] = []
        if self.sizes is not None:
            rows += list(claims.log_chance(np.array([len(self.sizes)], float), record.exposures))
            rows += list(size[0].log_chance(self.sizes, np.ones(len(self.sizes))))
        elif size:
            periods = zip(record.totals, record.exposures, strict=False)
            rows += [log_chance_of_total(claims, size[0], *period) for period in periods]
        elif len(record.totals):
            rows += list(claims.log_chance(record.totals, record.exposures))
        rows += [np.log(claims.exceeds(np.nextafter(x, -np.inf), 1)) for x in self.at_least]
        return np.reshape(rows, (len(rows), len(theta)))

    def posterior(self, record: Record, tolerance: float = 1e-9) -> Belief:
        """θ given the record."""
        found = self.prior.times(lambda theta: self.log_factors(theta, record).sum(axis=0))
        return replace(found, hints=_near(record.totals), tolerance=tolerance)

    def mean_under(self, belief: Belief) -> float:
        """The expected hypothetical mean: under the posterior, the Bayesian premium."""
        points = belief.points
        return points.expected(self.moments(points.theta)[0]) if points.proper else np.nan
