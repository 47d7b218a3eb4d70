"""The recommendation: the evidence as ordinary settings, each with its source and its error."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine.assumptions.maturity import immaturity_warning
from credcore.engine.assumptions.sources import GIVEN, MISSING, PARTS, Source, changed, estimated
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import LARGEST, CredcoreError, require_choice
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.fitting.fit import require_book
from credcore.engine.level.chain_ladder import triangle
from credcore.engine.level.estimates import Estimate
from credcore.engine.level.evidence import CLAIMS, TOTALS, Evidence, proposed_valuation
from credcore.engine.models import MODELS
from credcore.engine.models.base import Options
from credcore.engine.pricing.quoting import Quote, price_with
from credcore.engine.recommendation import exhibits, sentences

_VALUATION = ("valued", "earned")
_SETTINGS = (*_VALUATION, *(name for names in PARTS.values() for name in names))


@dataclass(frozen=True, eq=False)
class Part:
    """One part of a recommendation.

    Attributes
    ----------
    settings : dict
        The what-ifs that put it in force, by name.
    source : str
        What it was estimated from, or "given" or "missing".
    estimate : Estimate or None
        Its main figure and standard error: the yearly trend, the factor that develops the whole
        record, the load on capped losses, or 1 for the level itself.
    sentence, caveat : str
        What was found, and what the data could not show ("" if nothing).
    """

    settings: dict[str, Any]
    source: str
    estimate: Estimate | None
    sentence: str
    caveat: str = ""

    @property
    def sources(self) -> dict[str, Source]:
        """As `WhatIfs.sources` takes them."""
        held = WhatIfs(**self.settings)
        return {
            name: Source(repr(getattr(held, name)), self.source, self.caveat)
            for name in self.settings
        }

    def in_force(self, what_ifs: WhatIfs) -> bool:
        """Whether these what-ifs have it as it is recommended."""
        return all(repr(getattr(what_ifs, n)) == s.setting for n, s in self.sources.items())

    def used(self, what_ifs: WhatIfs) -> WhatIfs:
        """With this part as it is recommended, whatever stood in its place."""
        settings = dict(self.settings)
        if settings.get("pattern") and (what_ifs.ldf or what_ifs.development):
            settings |= {"ldf": (), "development": {}}
        return replace(what_ifs, **settings, sources={**what_ifs.sources, **self.sources})


def _trend(evidence: Evidence) -> Part:
    source = CLAIMS if evidence.listing is not None else TOTALS
    if evidence.market_trend is not None:
        source = f"{source}, blended with the market's" if evidence.trend_weight else "the market's"
    elif evidence.own_trend is None:
        return Part({"trend": 0.0}, MISSING, None, *[sentences.no_trend(evidence)] * 2)
    return Part({"trend": evidence.trend.value}, source, evidence.trend, sentences.trend(evidence))


def _development(evidence: Evidence) -> Part:
    (amounts, source), counts = evidence.development, evidence.count_development.pattern
    settings = {"pattern": amounts.bands if amounts else (), "count_pattern": ()}
    if amounts is not None and counts is not None:
        settings["count_pattern"] = counts.bands
    factor = float(evidence.record.exposure @ evidence.earned / evidence.units.sum())
    estimate = Estimate(factor, factor * evidence.errors["development"])
    sentence, caveat = sentences.development(evidence, estimate)
    return Part(settings, source, None if source == MISSING else estimate, sentence, caveat)


def _large_claims(evidence: Evidence) -> Part:
    sentence, caveat = sentences.large_claims(evidence)
    if (curve := evidence.curve) is None:
        return Part({"claim_cap": None, "large_load": None}, MISSING, None, sentence, caveat)
    settings = {"claim_cap": curve.cap, "large_load": (curve.cap, curve.load.value)}
    return Part(settings, CLAIMS, curve.load, sentence, caveat)


def _doubt(evidence: Evidence) -> Part:
    error = evidence.errors["level"]
    return Part(
        {"level_error": error}, "the other parts", Estimate(1, error), sentences.doubt(evidence)
    )


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """Settings for a book, from its own data. `credcore.recommend` gives one.

    The methods are credcore's own, but for the chain ladder (Mack, 1993): see docs/level.md.

    Attributes
    ----------
    book, evidence : Portfolio and Evidence
        The experience as it was given, and every estimate from it.
    options, what_ifs : Options and WhatIfs
        The model and the what-ifs, with the user's own among them. A study saves both.
    parts : dict of Part
        "trend", "development", "large claims" and "doubt".
    quote : Quote
        The premiums under these settings.
    """

    book: Portfolio
    options: Options
    what_ifs: WhatIfs
    parts: dict[str, Part]
    evidence: Evidence

    @cached_property
    def quote(self) -> Quote:
        """The premiums under these settings."""
        return price_with(self.book, self.options, self.what_ifs)

    @property
    def trends(self) -> dict[str, Estimate]:
        """Yearly, from the book alone: "frequency", "severity" and "cost", where it shows each."""
        evidence = self.evidence
        found = (evidence.frequency_trend, evidence.severity_trend, evidence.own_trend)
        named = zip(("frequency", "severity", "cost"), found, strict=True)
        return {name: each for name, each in named if each and evidence.own_trend}

    @cached_property
    def triangle(self) -> pd.DataFrame | None:
        """Incurred amounts, uncapped: periods × months of age. None with one valuation."""
        rows = self.evidence.valuations
        return None if rows is None else triangle(rows)

    @property
    def factors(self) -> pd.DataFrame | None:
        """By age in months: `link` and `factor` (to ultimate), each with `_error`, `_low` and
        `_high`, and `count_factor` where claims are counted. None if none were estimated.
        """
        amounts, counts = self.evidence.development, self.evidence.count_development
        if amounts.pattern is None or counts.pattern is None:
            return None if amounts.pattern is None else amounts.pattern.yearly
        return amounts.pattern.yearly.assign(count_factor=counts.pattern.yearly.factor)

    @cached_property
    def by_period(self) -> pd.DataFrame:
        """The average risk's `cost` per unit, and its `frequency` and `severity` if counted.

        All are developed, within the cap, and in each period's own money. Each has a 90% range in
        `_low` and `_high`, and its line of trend in `_trend`.
        """
        return exhibits.by_period(self.evidence, self.trends)

    @property
    def claims_curve(self) -> pd.DataFrame | None:
        """By `amount`, at final cost in next period's money: the `share` of claims that reach it
        with its 90% `low` and `high`, the tail's `fitted` share, and the cost's share `above` it.
        """
        return None if self.evidence.curve is None else self.evidence.curve.table

    def bridge(self, quote: Quote | None = None) -> pd.DataFrame:
        """From the raw burning cost to next period's expected cost, per unit, under `quote`.

        By step: its `change`, the `total` so far with its 90% `low` and `high`, and a `sentence`.
        The changes add up to the last total. Without `quote` it is the recommended one.
        """
        return exhibits.bridge(quote or self.quote, self.evidence.errors)

    def __repr__(self) -> str:
        lines = (f"  {name}: {part.sentence}" for name, part in self.parts.items())
        return "\n".join([f"<Recommendation: the {self.options.model} model", *lines]) + ">"


def _model(evidence: Evidence) -> Options:
    """No model is left to follow the level into a period that looks unfinished."""
    record = evidence.record
    young = not record.valuation.applies and immaturity_warning(record) is not None
    name = "adaptive-levelled" if evidence.sets_level or young else "adaptive"
    return Options() if MODELS[name].obstacle(record) else Options(model=name)


def follow_trend(book: Portfolio, what_ifs: WhatIfs, before: float) -> WhatIfs:
    """`what_ifs` with its estimated cap and load carried from the yearly trend `before` to its own.

    Both are amounts in the next period's money of `book`. Left as they were, they would hold back a
    part of any change in the trend. Nothing is estimated again, and amounts that the user gave
    stay.
    """
    standing, load = estimated(what_ifs), what_ifs.large_load
    if what_ifs.trend == before or load is None or "large_load" not in standing:
        return what_ifs
    evidence = Evidence.of(book, what_ifs)
    if (claims := evidence.record.claims) is None or not len(claims.cell):
        return what_ifs
    years = float(np.mean(evidence.ahead[claims.cell]))
    amount = load[0] * ((1 + what_ifs.trend) / (1 + before)) ** years
    amount = float(np.clip(amount, 1 / LARGEST, LARGEST))
    moved = {"claim_cap": amount, "large_load": (amount, load[1])}
    settings = {name: value for name, value in moved.items() if name in standing}
    return Part(settings, what_ifs.sources["large_load"].origin, None, "").used(what_ifs)


def recommend(
    book: Portfolio,
    what_ifs: WhatIfs | None = None,
    options: Options | None = None,
    *,
    keep: Collection[str] = (),
) -> Recommendation:
    """Estimate trend, development and large claims from a book, and choose its model.

    Parameters
    ----------
    book : Portfolio
        From `read` or `example`. With no valuation date, the one that the file suggests is taken.
    what_ifs : WhatIfs, optional
        Your own, which win over the estimates. Those that an earlier recommendation set and you
        have not changed are estimated again. `market_trend` is blended with the book's trend.
    options : Options, optional
        A model to keep, such as an earlier recommendation's.
    keep : collection of str
        What-ifs that win even at their defaults, such as "trend" for a trend of 0.

    Returns
    -------
    Recommendation

    Examples
    --------
    >>> import credcore
    >>> found = credcore.recommend(credcore.example("renewal"), credcore.WhatIfs(expenses=0.25))
    >>> found.parts["development"].source, found.parts["large claims"].source
    ('given', 'claims listing')
    >>> len(found.quote.table) == len(found.book.risks)
    True
    """
    require_book(book)
    if not isinstance(what_ifs := what_ifs or WhatIfs(), WhatIfs):
        raise CredcoreError(f"what_ifs must be a credcore.WhatIfs; got {what_ifs!r}.")
    for name in keep:
        require_choice("A name in keep", name, vars(what_ifs))
    kept = {name for name in _SETTINGS if name in keep or changed(what_ifs, name)}
    own = what_ifs.without(*(name for name in _SETTINGS if name not in kept), "sources")
    own = Part(proposed_valuation(book, own), "the file", None, "").used(own)
    evidence = Evidence.of(book, own)
    makers = (_trend, _development, _large_claims, _doubt)
    parts = {name: make(evidence) for name, make in zip(PARTS, makers, strict=True)}
    settings = {n: v for part in parts.values() for n, v in part.settings.items() if n not in kept}
    sources = {n: s for part in parts.values() for n, s in part.sources.items()}
    for name in kept & set(sources):
        if sources[name].setting == repr(getattr(own, name)):
            sources[name] = Source("", GIVEN)
    recommended = replace(own, **settings, sources={**own.sources, **sources})
    recommended = follow_trend(book, recommended, evidence.trend.value)
    return Recommendation(book, options or _model(evidence), recommended, parts, evidence)
