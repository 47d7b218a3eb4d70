"""Jewell's model: risks within segments, to any depth.

Seen from the level above, a group is one risk whose exposure is Σ w / (1 + λ w) and whose noise
is still s². That equals the textbook's Z-weights, and stays defined when a level has no variance.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Sums, divide, sum_by_risk
from credcore.engine.models import estimators
from credcore.engine.models.base import (
    Model,
    Options,
    Rating,
    credibility_factor,
    poisson_notes,
    require_comparison,
    require_noise,
    require_periods,
)
from credcore.engine.models.estimators import credibility_weights, scatter
from credcore.engine.models.roots import falling_root


@dataclass(frozen=True, eq=False)
class Stratum:
    """The risks, or the segments of one column, each with its parent one level up."""

    name: str
    sums: Sums
    parent: Ints
    node: Ints  # of each risk

    def grouped(self) -> Sums:
        """Members with experience, whose `total` adds up within each parent."""
        seen = np.flatnonzero(self.sums.exposure > 0)
        order = seen[np.argsort(self.parent[seen], kind="stable")]
        sizes = np.bincount(self.parent[seen])
        return replace(
            self.sums.map(lambda values: values[order]),
            total=lambda values: sum_by_risk(values, sizes[sizes > 0]),
        )

    def parents(self, lam: float) -> Sums:
        """The level above as a book of its own, given λ = a / s² at this one."""
        weights = credibility_weights(self.sums, lam)
        exposure = np.bincount(self.parent, weights).astype(float)
        mean = divide(np.bincount(self.parent, weights * self.sums.mean), exposure)
        return Sums(exposure, mean, np.zeros_like(mean), (exposure > 0).astype(float))


def strata(book: Portfolio, ratios: list[float]) -> Iterator[Stratum]:
    """The levels from the risks up. Each needs λ of those below it, which may be added as we go."""
    nodes: list[Ints] = [np.zeros(len(book.risks), dtype=np.intp)]
    for column in book.segments.values():
        path = nodes[-1] * (len(column.categories) + 1) + column.codes + 1
        nodes.append(pd.factorize(path, sort=True)[0])
    nodes.append(np.arange(len(book.risks)))
    sums = book.sums
    for height, name in enumerate([book.words.risk, *reversed(book.segments)]):
        node, above = nodes[-1 - height], nodes[-2 - height]
        parent = np.zeros(sums.size, dtype=np.intp)
        parent[node] = above
        yield (level := Stratum(name, sums, parent, node))
        sums = level.parents(ratios[height])


def _variance(grouped: Sums, within: float, estimator: str) -> float | None:
    compared = grouped.risks > 1  # a segment of one says nothing about spread
    if not compared.any():
        return None
    each = estimators.unbiased(grouped, within)[compared]
    if estimator == "buhlmann-gisler":
        return float(np.maximum(each, 0).mean())
    if estimator == "ohlsson":
        sizes = estimators.moment_denominator(grouped, grouped.exposure)[compared]
        return float(divide(each @ sizes, sizes.sum()))
    expected = within * (grouped.risks - 1).sum()
    ceiling = 1.01 * scatter(grouped, np.ones(grouped.size)).squares.sum() / expected
    lam = falling_root(
        lambda lam: scatter(grouped, credibility_weights(grouped, lam)).squares.sum() - expected,
        0.0,
        ceiling,
    )
    return float(lam) * within


@dataclass(frozen=True, eq=False)
class Tier:
    """A level with its premiums."""

    level: Stratum
    between: float
    z: Floats
    complement: Floats
    premium: Floats
    error: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Hierarchical(Model):
    """Jewell's (1975) model: each risk leans on its segment, and each segment on the one above.

    The variances are estimated after Bühlmann and Gisler (2005), after Ohlsson (2005), or by
    Bichsel and Straub's (1976) equation at each level. `between` is that of the risks within a
    segment.

    Attributes
    ----------
    above : tuple of float
        The variance of true costs between segments, the narrowest level first.
    book_segments : dict, optional
        Once `pinned`: each segment's premium and squared error, by its names from the widest down.
    """

    TITLE = "Segments (hierarchical)"
    WITHIN = ("pooled", "per-risk", "poisson")
    BETWEEN = ("buhlmann-gisler", "ohlsson", "iterative")
    MEASURES_AROUND_RATE = False
    RATE_COLUMNS = ("segment_premium",)
    ALLOWS_FOR = ("segments",)
    POSTERIOR = "strata"
    WEIGHS_BY_EXPOSURE = True

    above: tuple[float, ...]
    book_segments: dict[tuple[str, ...], tuple[float, float]] | None = None

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """One variance for each level, from the risks up."""
        if not book.segments:
            raise CredcoreError(
                "The hierarchical model needs a segment column, and this book has none. "
                "Name one when reading the file."
            )
        require_comparison(book, None)
        require_periods(book, 1 if options.within == "poisson" else 2, "hierarchical")
        within = float(estimators.WITHIN[options.within](book.sums.observed()))
        require_noise(book, within, "hierarchical")
        found: list[float] = []
        ratios: list[float] = []
        notes = poisson_notes(book, options)
        measured = []
        for level in strata(book, ratios):
            variance = _variance(level.grouped(), within, str(options.between))
            if variance is None:
                notes.append(
                    f"No {level.name} has another beside it in its group, so that level's "
                    "variance cannot be measured and is taken as 0."
                )
            elif variance <= 0 and found:
                notes.append(
                    f"The {level.name} level shows no differences beyond chance, so each "
                    f"{level.name} gets the premium of the level above."
                )
            measured.append(variance is not None)
            found.append(variance or 0.0)
            ratios.append(max(found[-1], 0) / within)
        return cls(
            within=within,
            between=found[0],
            above=tuple(found[1:]),
            collective=options.collective,
            notes=tuple(notes),
            measured=measured[0],
        )

    @property
    def variances(self) -> list[float]:
        """The between variance of each level, from the risks up, with a negative one as 0."""
        return [max(variance, 0.0) for variance in (self.between, *self.above)]

    def tiers(self, book: Portfolio) -> list[Tier]:
        """Premiums at every level, from the widest segments down to the risks."""
        ratios = [variance / self.within for variance in self.variances]
        levels = list(strata(book, ratios))
        whole = levels[-1].parents(ratios[-1])
        premium, error = whole.mean, self.within / whole.exposure
        if self.collective == "exposure":
            premium = np.array([book.sums.centre])
        elif not isinstance(self.collective, str):
            premium, error = np.array([self.collective]), np.zeros(1)
        tiers = []
        for level, between in zip(levels[::-1], self.variances[::-1], strict=True):
            z = credibility_factor(level.sums.exposure, self.within, between)
            complement = premium[level.parent]
            premium = z * level.sums.mean + (1 - z) * complement
            error = (1 - z) * (between + (1 - z) * error[level.parent])
            tiers.append(Tier(level, between, z, complement, premium, error))
        return tiers

    def rate(self, book: Portfolio) -> Rating:
        """A risk's complement is the premium of its narrowest segment."""
        if self.book_segments is None:
            *segments, risks = self.tiers(book)
            collective, complement = float(segments[0].complement[0]), risks.complement
            above = segments[-1].error[risks.level.parent]
        else:
            collective = float(self.collective)
            complement, above = np.transpose([self._segment(path) for path in _paths(book)])
        sums = book.sums
        z = credibility_factor(sums.exposure, self.within, self.used_between)
        return Rating(
            collective=collective,
            weight=sums.exposure,
            own=sums.mean,
            complement=complement,
            z=z,
            premium=z * sums.mean + (1 - z) * complement,
            error=(1 - z) * (self.used_between + (1 - z) * above),
            columns={"segment_premium": complement},
        )

    def _segment(self, path: tuple[str, ...]) -> tuple[float, float]:
        """A segment that the book lacks gets the premium of the one above it, less surely."""
        assert self.book_segments is not None
        while path not in self.book_segments:
            path = path[:-1]
        premium, error = self.book_segments[path]
        return premium, error + sum(self.variances[1 : len(self.variances) - len(path)])

    def pinned(self, book: Portfolio) -> Self:
        """This model with every segment's premium held, so that a newcomer cannot move its own."""
        model, tiers = super().pinned(book), self.tiers(book)[:-1]
        held: dict[tuple[str, ...], tuple[float, float]] = {
            (): (float(model.collective), model.collective_error)
        }
        for depth, tier in enumerate(tiers, 1):
            members = np.unique(tier.level.node, return_index=True)[1]
            paths = (path[:depth] for path in _paths(book, members))
            held |= dict(zip(paths, zip(tier.premium, tier.error, strict=True), strict=True))
        return replace(model, book_segments=held)

    def with_parameters(self, within: float, variances: Sequence[float], rho: float) -> Self:
        """A variance for each level, from the risks up."""
        return replace(self, within=within, between=variances[0], above=tuple(variances[1:]))

    def formulas(self, tex: Callable[[float], str]) -> list[str]:
        """The sums within each segment, and each level's variance."""
        return [
            r"A_i = \sum_j w_{ij} (X_{ij} - X_i)^2 - (J_i - 1) s^2, \qquad c_i = w_i - \sum_j "
            r"w_{ij}^2 / w_i",
            *(rf"a_{{\text{{level {n}}}}} = {tex(a)}" for n, a in enumerate(self.above, 2)),
        ]


def _paths(book: Portfolio, risks: Ints | slice = slice(None)) -> list[tuple[str, ...]]:
    """Each risk's segments, widest first."""
    columns = [book.risks[risks], *(column[risks] for column in book.segments.values())]
    return [tuple(path) for _, *path in zip(*columns, strict=True)]
