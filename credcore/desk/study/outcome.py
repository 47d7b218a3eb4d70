"""An outcome as a study keeps it. It holds its own figures, and so outlasts any newer export."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from credcore.engine import LARGEST, CredcoreError, require_between, require_choice, tidy_snapshot

OPEN, QUOTED, BOUND, LOST, DECLINED = STATUSES = ("open", "quoted", "bound", "lost", "declined")
SETTLED = (BOUND, LOST, DECLINED)
_ROUNDING = 0.005  # of a premium


class Offer(NamedTuple):
    """One option on the day on which it was quoted."""

    price: float
    technical: float
    own_price: float | None  # the figure that was typed, if any
    set_for: dict[str, Any]  # its mix and cover


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Where one renewal, or one prospect, stands. All amounts are totals.

    Attributes
    ----------
    status, on, quoted_on : str
        The dates are written as 2026-10-05. `quoted_on` is the day of the frozen figures.
    client, option : str
        The names of the risk and of the option.
    price, technical : float
        As quoted or as bound, and the technical price of the day of quoting.
    like_for_like, expiring : float or None
        The expiring rate on the new exposure, mix and cover; and the premium that expires.
    columns : dict
        What describes the risk, such as its broker.
    offers : dict of Offer
        By number, the chosen one first: the options that were quoted.
    by_export : bool
        Whether an update settled it, and nobody by hand.
    exported : float or None
        The premium in the export that showed this renewal; 0 for a lapse.
    """

    status: str
    on: str
    quoted_on: str
    client: str
    option: str
    price: float
    technical: float
    like_for_like: float | None
    expiring: float | None
    prospect: bool
    columns: Mapping[str, str]
    offers: Mapping[str, Offer]
    by_export: bool = False
    exported: float | None = None

    def __post_init__(self) -> None:
        require_choice("The status of an outcome", self.status, (QUOTED, *SETTLED))
        for day in (self.on, self.quoted_on):
            datetime.date.fromisoformat(day)
        figures = [self.price, self.technical, self.like_for_like or 0, self.expiring or 0]
        figures.append(self.exported or 0)
        for offer in self.offers.values():
            figures += (offer.price, offer.technical)
            tidy_snapshot("A quoted option", offer.set_for)
        if not self.offers:
            raise CredcoreError("An outcome must hold the option that was quoted.")
        for figure in figures:
            require_between("An amount in an outcome", figure, -LARGEST, LARGEST)
        if not all(type(t) is str for t in (self.client, self.option, *self.columns.values())):
            raise CredcoreError("The names in an outcome must be text.")

    @property
    def is_contradicted(self) -> bool:
        """Whether the export has another premium than was bound, or another outcome."""
        agreed = self.price if self.status == BOUND else 0
        return self.exported is not None and abs(self.exported - agreed) > _ROUNDING * abs(agreed)

    def is_far(self, price: float, tolerance: float) -> bool:
        """Whether a premium lies further from the frozen technical price than this share of it."""
        return abs(price - self.technical) > (tolerance + 1e-9) * abs(self.technical)

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> Self:
        """The reverse of `plain`."""
        offers = {number: Offer(**offer) for number, offer in plain["offers"].items()}
        return cls(**{**plain, "offers": offers})

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        return vars(self) | {"offers": {n: offer._asdict() for n, offer in self.offers.items()}}
