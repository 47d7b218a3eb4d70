"""Gau, Gangopadhyay and Han's Gibbs sampler, as their BUGS model has it."""

from dataclasses import dataclass

import numpy as np
import scipy

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.sums import Floats, Sums
from credcore.engine.intervals.bootstrap import Progress
from credcore.engine.intervals.posterior import Prior

MOST_RISKS = 5_000


@dataclass(frozen=True, eq=False)
class Chains:
    """The Gibbs sampler's draws `z`, shape (chains, draws), and whether they can be trusted."""

    z: Floats

    def _halves(self) -> Floats:
        """Split chains of normal scores, after Vehtari and others (2021)."""
        draws = self.z.shape[1] // 2
        halves = self.z[:, : 2 * draws].reshape(-1, draws)
        ranks = halves.ravel().argsort().argsort().reshape(halves.shape) + 1
        return scipy.special.ndtri((ranks - 3 / 8) / (ranks.size + 1 / 4))

    def _variances(self) -> tuple[float, float]:
        halves = self._halves()
        inside = halves.var(axis=1, ddof=1).mean()
        return inside, halves.var(axis=1).mean() + halves.mean(axis=1).var(ddof=1)

    @property
    def r_hat(self) -> float:
        """The spread over all chains against that within one: near 1 when they agree."""
        inside, overall = self._variances()
        return float(np.sqrt(overall / inside))

    @property
    def effective_size(self) -> float:
        """The worth of the draws in independent ones, by Geyer's initial monotone sequence."""
        halves, (inside, overall) = self._halves(), self._variances()
        draws = halves.shape[1]
        spectrum = np.abs(np.fft.rfft(halves - halves.mean(1, keepdims=True), 2 * draws)) ** 2
        covariance = np.fft.irfft(spectrum)[:, :draws].mean(axis=0) / draws
        correlation = 1 - (inside - covariance) / overall
        pairs = correlation[: draws // 2 * 2].reshape(-1, 2).sum(axis=1)
        time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
        return float(halves.size / max(time, 1 / np.log10(halves.size)))


def gibbs_sample(
    sums: Sums,
    prior: Prior,
    exposure: float,
    rng: np.random.Generator,
    *,
    chains: int = 4,
    draws: int = 1000,
    progress: Progress | None = None,
) -> Chains:
    """Sample Z as the BUGS model of Gau, Gangopadhyay and Han (2008) does.

    Parameters
    ----------
    sums, prior : Sums, shape (risks,), and Prior
        The book and the gamma priors. The collective is fixed at the overall mean.
    exposure : float
        The exposure whose Z is drawn.
    rng, chains, draws : Generator, int and int
        The source of chance, the number of chains, and the draws kept of each after a warm-up.
    progress : callable, optional
        Is told the share that is done.
    """
    from scipy.stats import geninvgauss  # slow to import, and needed nowhere else

    if sums.size > MOST_RISKS:
        raise CredcoreError(
            f"The Gibbs sampler takes up to {MOST_RISKS:,} risks; this book has {sums.size:,}. "
            "The quadrature gives the same posterior at any size."
        )

    def variance(mean: float, shape: float, count: float, squares: Floats) -> Floats:
        """A gamma prior times a normal likelihood is a generalised inverse Gaussian."""
        rate, squares = 2 * shape / mean, np.maximum(squares, 1e-12 * mean)
        scale, size = np.sqrt(squares / rate), np.sqrt(rate * squares)
        return geninvgauss.rvs(shape - count / 2, size, scale=scale, random_state=rng)

    starts = np.geomspace(0.25, 4, chains)  # start far apart, so that R-hat can tell
    between, within = prior.between_mean * starts, prior.within_mean / starts
    warm_up, residual, cells = draws // 5, sums.squares.sum(), sums.periods.sum()
    z = np.empty((chains, warm_up + draws))
    for step in range(warm_up + draws):
        own = sums.exposure / np.c_[within]
        precision = own + 1 / np.c_[between]
        effect = rng.normal(own * sums.deviation / precision, 1 / np.sqrt(precision))
        between = variance(prior.between_mean, prior.between_shape, sums.size, (effect**2).sum(1))
        squares = residual + (sums.deviation - effect) ** 2 @ sums.exposure
        within = variance(prior.within_mean, prior.within_shape, cells, squares)
        z[:, step] = exposure / (exposure + within / between)
        if progress is not None and step % 50 == 0:
            progress(step / (warm_up + draws))
    return Chains(z[:, warm_up:])
