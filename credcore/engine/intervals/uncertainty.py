"""Every interval of one fit, each with the notes that a reader needs."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy

from credcore.engine.errors import CredcoreError, require_between
from credcore.engine.experience.sums import Floats, Sums, Values, divide
from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals import bootstrap, wald
from credcore.engine.intervals.joint import Joint, joint_posterior
from credcore.engine.intervals.methods import FEW_RISKS, require_method
from credcore.engine.intervals.posterior import Posterior, Prior, gau_prior, one_level_likelihood
from credcore.engine.models import estimators
from credcore.engine.models.base import credibility_factor
from credcore.engine.wording import count, percent

Seed = int | np.random.Generator | None
_POINTS = 2000  # of the posterior, from which a Bayesian interval is read


@dataclass(frozen=True, eq=False, kw_only=True)
class Interval:
    """An interval for a credibility factor Z. `credcore.z_interval` gives one.

    Attributes
    ----------
    low, high, level, method
        Its ends, from 0 to 1; the probability that it aims for; and how it was made.
    estimate : float
        The fit's own Z; for a Bayesian method, the posterior mean.
    parameters : dict
        (low, high) for the collective, within, between, k and rho, where the method gives them.
    distribution : ndarray, shape (draws,), optional
        The untruncated bootstrap replicates, or equally likely values from the posterior.
    inflation : float
        What the robust method divided its degrees of freedom by; 1 for the others.
    notes : tuple of str
        What a reader of this interval should know.
    """

    low: float
    high: float
    method: str = ""
    level: float = 0.9
    estimate: float = 0.0
    parameters: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    distribution: Floats | None = field(default=None, repr=False)
    inflation: float = field(default=1.0, repr=False)


def z_at(lam: Values, exposure: Values) -> Values:
    """Z at this `exposure`, for a ratio `lam` = a / s² that may be infinite. The two broadcast."""
    return 1 - 1 / (1 + np.minimum(lam, 1e200) * exposure)


def generator(rng: Seed) -> np.random.Generator:
    """NumPy's generator for a seed, or a clear error."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise CredcoreError(f"The seed must be a whole number from 0 up; got {rng!r}.") from None


def tail_probability(level: float) -> float:
    """α: the probability that an interval at this `level` leaves out on each side."""
    require_between("level", level, 0, 1, closed=False)
    return (1 - level) / 2


def _ends(values: Values, alpha: float | None = None) -> tuple[float, float]:
    low, high = values if alpha is None else np.quantile(values, [alpha, 1 - alpha], method="hazen")
    return float(low), float(high)


def _mixture_quantile(means: Floats, sds: Floats, share: float) -> float:
    """A quantile of a mixture of equally likely normals, by bisection between their own."""
    low, high = np.sort(means + scipy.special.ndtri(share) * sds)[[0, -1]]
    for _ in range(40):
        middle = (low + high) / 2
        if scipy.special.ndtr((middle - means) / sds).mean() < share:
            low = middle
        else:
            high = middle
    return float(low)


@dataclass(eq=False)
class Uncertainty:
    """All intervals for the Z of one fit, which share their resamples and their posterior.

    Attributes
    ----------
    fit : Fit
        The model and the book.
    resamples, rng : int, and int or Generator
        The bootstrap's number of resamples, and its seed.
    studentize : bool
        Whether the resamples also serve the studentized interval, which takes longer.
    """

    fit: Fit
    resamples: int = 1999
    rng: Seed = None
    studentize: bool = True
    _resampled: bootstrap.Bootstrap | None = None

    @cached_property
    def sums(self) -> Sums:
        """The `Sums` of the risks with experience, as a one-level model weighs them."""
        return self.fit.model.sums(self.fit.book, self.fit.options.within).observed()

    @cached_property
    def joint(self) -> Joint:
        """The posterior of the parameters under the flat prior."""
        return joint_posterior(self.fit)

    def interval(
        self, method: str, level: float, weight: float | None = None, prior: Prior | None = None
    ) -> Interval:
        """The interval by `method` for the Z of a risk of this `weight`; by default, the mean."""
        fit, alpha = self.fit, tail_probability(level)
        require_method(fit, method)
        if prior is not None:
            prior.check()
            if method != "bayes":
                raise CredcoreError(f"A prior goes with the bayes method, not with {method}.")
            if not fit.model.ONE_LEVEL or fit.options.within == "poisson":
                raise CredcoreError(
                    "Gamma priors are for the one-level models with a measured within variance. "
                    "Leave the prior out for the flat one."
                )
        weight = fit.weight() if weight is None else weight
        estimate = fitted = float(credibility_factor(weight, fit.within, fit.between))
        if weight == 0:
            found = Interval(low=0, high=0, notes=("With no experience, Z is 0 by definition.",))
        elif fit.model.given:
            note = "Z follows from the k that you gave, so it is as sure as that k is."
            found = Interval(low=fitted, high=fitted, notes=(note,))
        elif fit.within == 0:
            found = self._noiseless()
        elif method in ("exact", "robust"):
            found = self._wald(method == "robust", alpha, weight)
        elif method in bootstrap.BOOTSTRAP_METHODS:
            found = self._bootstrap(method, alpha, weight)
        else:
            found = self._bayes(method, alpha, weight, prior)
            estimate = found.estimate
        notes, parameters = list(found.notes), found.parameters
        if weight and "k" not in parameters:
            ends = np.array([found.high, found.low])
            parameters = parameters | {"k": _ends(divide(weight * (1 - ends), ends, math.inf))}
        if weight and found.high == 0:
            notes.append(
                f"The {fit.book.words.risks} are even more alike than chance should make them, so "
                "this interval shrinks to 0. That does not prove that Z is 0: see the "
                "bayes interval."
            )
        elif fitted > 0 and not found.low <= fitted <= found.high:
            notes.append(
                f"The estimate, {percent(fitted, 1)}, lies outside the interval, which weighs the "
                f"{fit.book.words.risks} in its own way. Compare the other estimators."
            )
        return replace(
            found,
            method=method,
            level=level,
            estimate=estimate,
            parameters=parameters,
            notes=tuple(notes),
        )

    def _noiseless(self) -> Interval:
        words = self.fit.book.words
        note = (
            f"No {words.risk} varies from {words.period} to {words.period}. With no noise to "
            "measure, no interval narrower than 0 to 1 can be vouched for."
        )
        return Interval(low=0, high=1, notes=(note,))

    def _wald(self, robust: bool, alpha: float, weight: float) -> Interval:
        options, sums, notes = self.fit.options, self.sums, []
        within = "poisson" if options.within == "poisson" else "pooled"
        found = wald.wald_bounds(sums, alpha, robust=robust, within=within, known=options.known)
        if options.within != "pooled":
            notes.append(f"This interval takes the {within} within variance.")
        if options.known is not None:
            notes.append("This interval measures the differences around the manual rate.")
        if robust and sums.size < 3:
            notes.append("Two risks are too few to judge the tails: this is the exact interval.")
        elif not np.isfinite(found.inflation):
            notes.append(
                f"Leaving out a single {self.fit.book.words.risk} leaves no variation to measure, "
                "so the data cannot narrow Z down."
            )
        parameters = {}
        if not robust:
            quantiles = scipy.special.chdtri(sums.freedom, np.array([alpha, 1 - alpha]))
            parameters["within"] = _ends(sums.squares.sum() / quantiles)
        low, high = _ends(z_at(np.array(found[:2]), weight))
        return Interval(
            low=low,
            high=high,
            parameters=parameters,
            notes=tuple(notes),
            inflation=float(found.inflation),
        )

    def resampled(
        self, weight: float, progress: bootstrap.Progress | None = None
    ) -> bootstrap.Bootstrap:
        """The bootstrap replicates for a risk of this weight, kept until the weight changes."""
        require_between("resamples", self.resamples, 99, 100_000)
        if self._resampled is None or self._resampled.exposure != weight:
            fit = self.fit
            lam = 0.0 if fit.options.collective == "exposure" else fit.between / fit.within
            self._resampled = bootstrap.bootstrap_z(
                self.sums,
                self.fit.options,
                weight,
                resamples=int(self.resamples),
                rng=generator(self.rng),
                studentize=self.studentize,
                weights=estimators.credibility_weights(self.sums, lam),
                progress=progress,
            )
        return self._resampled

    def _bootstrap(self, method: str, alpha: float, weight: float) -> Interval:
        fit, found = self.fit, self.resampled(weight)
        z, within, between, _ = found.replicates
        parameters = {}
        if method != "studentized":
            for name in ("within", "between"):
                parameters[name] = _ends(np.maximum(found.of(name).bounds(method, alpha), 0))
            if fit.options.known is None:
                parameters["collective"] = _ends(found.of("collective").bounds(method, alpha))
        notes = []
        if flat := np.count_nonzero(np.isinf(z)):
            notes.append(
                f"{count(flat, 'resample')} of {len(z):,} held no differing "
                f"{fit.book.words.risks}. They rank lowest and stay out of the standard deviation."
            )
        if np.ptp(self.sums.exposure) and (negative := np.count_nonzero(between < 0)):
            past = np.count_nonzero((between * weight + within <= 0) & np.isfinite(z))
            notes.append(
                f"{count(negative, 'resample')} of {len(z):,} gave a negative between variance, "
                f"{past:,} of them beyond the pole of the formula for Z. All were taken at their "
                "own effective exposure, where that pole cannot be passed."
            )
        if method == "normal" and found.z.error > 2 * np.ptp(
            np.clip(np.sort(z)[[len(z) // 6, -len(z) // 6]], -1, 1)
        ):
            notes.append(
                "A few resamples far below 0 inflate the standard deviation, and so this interval."
            )
        if self.sums.size < FEW_RISKS:
            notes.append(
                f"With {count(self.sums.size, fit.book.words.risk)}, bootstrap intervals miss "
                "more often than they say."
            )
        low, high = _ends(found.bounds(method, alpha))
        return Interval(
            low=low, high=high, parameters=parameters, notes=tuple(notes), distribution=z
        )

    def _bayes(self, method: str, alpha: float, weight: float, prior: Prior | None) -> Interval:
        fit, notes, known = self.fit, [], self.fit.options.known
        if method == "bayes-gau":
            prior = gau_prior(self.sums)
            notes.append(GAU_WARNING)
        joint = self.joint
        if prior is not None:  # their model holds the collective fixed
            known = float(self.sums.centre) if known is None else known
            posterior = Posterior(one_level_likelihood(self.sums, known), prior)
            joint = replace(joint, slices=[joint.slices[0]._replace(parts=[posterior])])
        if joint.slices[0].parts[0] is None:
            return Interval(low=0, high=1, notes=fit.model.notes)
        points = joint.points(_POINTS)
        weights = points.weights * np.c_[[weight / fit.weight(), *[1] * len(joint.names)]]
        z, *others = credibility_factor(weights, points.within, points.between)
        parameters = {
            "within": _ends(points.within, alpha),
            "between": _ends(points.between[0], alpha),
            "k": _ends(divide(points.within, points.between[0], 1e300), alpha),
        }
        for name, variance, level_z in zip(joint.names, points.between[1:], others, strict=True):
            parameters[f"between {name}"] = _ends(variance, alpha)
            parameters[f"z {name}"] = _ends(level_z, alpha)
        if joint.rho is not None:
            parameters["rho"] = _ends(joint.rho.locate(np.array([alpha, 1 - alpha]))[1])
        if fit.model.ONE_LEVEL and known is None:
            parameters["collective"] = self._collective(joint, alpha)
        if fit.options.within in ("per-risk", "per-period"):
            notes.append("This interval takes the pooled within variance.")
        if fit.options.intercept == "origin":
            notes.append("This interval looks at the levels and the slopes one at a time.")
        low, high = _ends(z, alpha)
        return Interval(
            low=low,
            high=high,
            estimate=float(z.mean()),
            parameters=parameters,
            notes=tuple(notes),
            distribution=z,
        )

    def _collective(self, joint: Joint, alpha: float) -> tuple[float, float]:
        points = joint.points(int(np.clip(1_000_000 // self.sums.size, 8, 256)))
        weights = estimators.credibility_weights(self.sums, points.between[0] / points.within)
        weight, mean, _ = estimators.scatter(self.sums, weights)
        sd = np.sqrt(points.within / weight)
        return _mixture_quantile(mean, sd, alpha), _mixture_quantile(mean, sd, 1 - alpha)


GAU_WARNING = (
    "Gau's prior is for very small books. It sits too high and tightens as the book grows: its "
    "95% interval covers 89% at 5 risks, 65% at 20 and 2% at 100."
)
