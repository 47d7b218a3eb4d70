"""What a quote shows of the stages up to its fit, under the names that other packages use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from credcore.engine.assumptions.expected import Expected
from credcore.engine.assumptions.renewal_terms import RenewalTerms
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.experience.portfolio import Portfolio, Words
from credcore.engine.experience.sums import Floats, Mask
from credcore.engine.fitting.fit import Fit
from credcore.engine.pricing.adjusting import Prepared, for_model
from credcore.engine.pricing.trace import Trace
from credcore.engine.wording import risk_name


@dataclass(frozen=True, eq=False, repr=False)
class Stages:
    """A prepared book and its what-ifs. It works nothing out: `Rates` goes on from here."""

    prepared: Prepared
    what_ifs: WhatIfs

    @property
    def fit_before_overrides(self) -> Fit:
        """The fit on the adjusted data, at their true exposures and without overrides."""
        return self.prepared.fit

    @cached_property
    def applied_what_ifs(self) -> WhatIfs:
        """The what-ifs, less those that the model finds for itself."""
        return for_model(self.what_ifs, self.fit_before_overrides.options)

    @property
    def trended_experience(self) -> Portfolio:
        """The cells that are priced on, developed and trended, in the file's own units."""
        return self.expected.record

    @property
    def risks(self) -> pd.Index:
        """The labels of the risks that are priced, in the order of every array by risk."""
        return self.prepared.selected.risks

    @property
    def words(self) -> Words:
        """The file's own words for risk, period and exposure."""
        return self.prepared.selected.words

    @property
    def currency(self) -> str:
        """A sign or a code, as the file has it; empty where it has none."""
        return self.prepared.selected.currency

    def position(self, risk: str) -> int:
        """Where the risk with this label stands in `risks`."""
        return self.prepared.selected.position(risk)

    def risk_name(self, position: int) -> str:
        """The risk at this position as a sentence names it, such as "fleet 9"."""
        return risk_name(self.prepared.selected, position)

    @property
    def terms(self) -> RenewalTerms:
        """Who is still insured, from when, and at what expiring price."""
        return self.prepared.terms

    @property
    def recorded_experience(self) -> Portfolio:
        """The cells as they were read, less those that are left out."""
        return self.prepared.selected

    @property
    def expected(self) -> Expected:
        """What was expected of each cell, from its maturity and its mix."""
        return self.prepared.expected

    @property
    def uncapped_experience(self) -> Portfolio:
        """The trended cells on expected units of exposure, before the caps."""
        return self.prepared.uncapped

    @property
    def trace(self) -> Trace:
        """The cells at each stage from the file to the model, side by side."""
        return self.prepared.trace

    @property
    def period_cap(self) -> float:
        """The loss per expected unit at which a period is capped; infinite with no such cap."""
        return self.prepared.ceiling

    @property
    def rated_by_mix(self) -> bool:
        """Whether rating factors or manual rates make one unit of exposure dearer than another."""
        return self.expected.tariff.varies

    @property
    def base_level(self) -> str:
        """What the collective is the rate of, such as "Car"; empty without rating factors."""
        return self.expected.unit

    @property
    def scale(self) -> Floats:
        """By risk: the relativity of next period's mix, which turns `fit`'s rates into users'."""
        return self.expected.scale

    @cached_property
    def live(self) -> Mask:
        """The risks that have not lapsed."""
        lapsed = self.terms.lapsed
        return np.ones(len(self.risks), dtype=bool) if lapsed is None else ~lapsed
