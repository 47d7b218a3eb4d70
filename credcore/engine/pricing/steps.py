"""The rate after each step from the collective to the quote.

The waterfall, the broker's text, the workbook and the report all read these, and so agree.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.sums import Floats, Values

COLLECTIVE, MIX, SEGMENT = "Collective", "Its mix", "Its segment"
EXPERIENCE, RECENT, LOAD = "Own experience", "Recent run", "Large-loss load"
SWING, EXPENSES, OWN_PRICE = "Swing limit", "Expenses and profit", "Own price"
COVER = "Excess and cover"
_LABELS = (COLLECTIVE, MIX, SEGMENT, EXPERIENCE, RECENT, LOAD, COVER, SWING, EXPENSES, OWN_PRICE)


class Load(NamedTuple):
    """How what the caps cut off returns: as a `flat` amount a unit, and a `share` of each rate."""

    flat: float = 0.0
    share: float = 0.0

    def on(self, rates: Values) -> Values:
        """Rates from capped losses, with the large losses back in them."""
        return rates * (1 + self.share) + self.flat


@dataclass(frozen=True, eq=False)
class Steps:
    """Each risk's rate per unit of the file's own exposure, at each step towards its quote.

    Attributes
    ----------
    collective, at_mix : ndarray, shape (risks,)
        The collective, and that times the relativity of next period's mix.
    complement, estimate : ndarray, shape (risks,)
        What gets the weight 1 − Z (`at_mix`, or the segment's rate), and the credibility blend.
    forecast, loaded : ndarray, shape (risks,)
        With the part of the latest deviation that lasts, and then with the large-loss load.
    cost, premium : ndarray, shape (risks,)
        The expected cost under next period's cover, and that after the swing limit.
    technical, quoted : ndarray, shape (risks,)
        With expenses and profit; and that, or the underwriter's own price.
    """

    collective: Floats
    at_mix: Floats
    complement: Floats
    estimate: Floats
    forecast: Floats
    loaded: Floats
    cost: Floats
    premium: Floats
    technical: Floats
    quoted: Floats

    def moves(self, risk: int) -> dict[str, float]:
        """The collective, then each change that leads from it to one risk's quoted rate."""
        levels = [getattr(self, step.name)[risk] for step in fields(self)]
        noticeable = 1e-9 * np.abs(levels).max()
        return {
            label: float(move)
            for label, move in zip(_LABELS, np.diff(levels, prepend=0.0), strict=True)
            if label in (COLLECTIVE, EXPERIENCE) or abs(move) > noticeable
        }
