"""Bühlmann-Straub, and Bühlmann's model as its case with every exposure 1."""

from dataclasses import dataclass
from typing import Self

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats
from credcore.engine.models import estimators
from credcore.engine.models.base import (
    Model,
    Options,
    Rating,
    holds_counts,
    poisson_notes,
    rate_sums,
    require_comparison,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class BuhlmannStraub(Model):
    """Bühlmann and Straub (1970): a risk has one lasting level, and noise falls as 1/exposure."""

    TITLE = "Bühlmann-Straub"
    WITHIN = tuple(estimators.WITHIN)
    BETWEEN = estimators.BETWEEN
    POSTERIOR = "one level"
    ONE_LEVEL = PLAIN_BLEND = WEIGHS_BY_EXPOSURE = True

    @classmethod
    def estimate(cls, book: Portfolio, options: Options) -> Self:
        """s² and a, by the estimators that `options` names."""
        require_comparison(book, options.known)
        _require_within(book, options)
        if options.within == "poisson" and (cls.weights(book) != book.exposure).any():
            raise CredcoreError(
                "The poisson estimator needs the exposures, which the buhlmann model ignores. "
                "Use buhlmann-straub."
            )
        assert options.between is not None
        sums = cls.sums(book, options.within).observed()
        within, between = estimators.variances(sums, options.within, options.between, options.known)
        return cls(
            within=float(within),
            between=float(between),
            collective=options.collective,
            notes=tuple(poisson_notes(book, options)),
        )

    def rate(self, book: Portfolio) -> Rating:
        """Z = w / (w + k) on each risk's own mean."""
        return rate_sums(self, self.sums(book))


@dataclass(frozen=True, eq=False, kw_only=True)
class Buhlmann(BuhlmannStraub):
    """Bühlmann (1967): every period weighs the same, whatever its exposure."""

    TITLE = "Bühlmann"
    WEIGHS_BY_EXPOSURE = False

    @staticmethod
    def weights(book: Portfolio) -> Floats:
        """1 for each cell, or its fading."""
        return book.unit_weights


def _require_within(book: Portfolio, options: Options) -> None:
    words = book.words
    if options.between == "reml" and options.within != "pooled":
        raise CredcoreError(
            f"reml estimates the within variance itself, so it cannot go with the "
            f"{options.within} estimator. Leave within at pooled, or choose another between."
        )
    if options.within != "poisson" and book.lengths.max() < 2:
        poisson = "choose poisson as the within estimator"
        if holds_counts(book):
            remedy = f" or, if the losses are numbers of claims, {poisson}"
        elif words.count:
            remedy = f", or read {words.count!r} as the loss and {poisson}"
        else:
            remedy = ", or give the collective and k"
        raise CredcoreError(
            f"No {words.risk} is seen in more than one {words.period}, so the noise from "
            f"{words.period} to {words.period} cannot be measured. Add {words.periods}{remedy}."
        )
