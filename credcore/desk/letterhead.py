"""What an insurer puts on all the terms that it sends."""

from dataclasses import dataclass

from credcore.engine import CredcoreError, require_between

LONGEST = {"insurer": 200, "address": 400, "wording": 20_000, "tax_name": 60}  # characters
MOST_DAYS = 366


@dataclass(frozen=True)
class Letterhead:
    """Set once for a book, and saved with it.

    Parameters
    ----------
    insurer, address : str
        Who offers the terms.
    wording : str
        The standard conditions, as plain text.
    tax_name : str
    tax : float
        As a share of the premium, on top of it.
    days : int
        How long terms hold, unless a date is given.
    """

    insurer: str = ""
    address: str = ""
    wording: str = ""
    tax_name: str = "Tax"
    tax: float = 0.0
    days: int = 30

    def __post_init__(self) -> None:
        for name, most in LONGEST.items():
            if not isinstance(text := getattr(self, name), str) or len(text) > most:
                raise CredcoreError(
                    f"The letterhead's {name} must be a text of at most {most:,} characters."
                )
        require_between("The tax", self.tax, 0, 1)
        require_between("The days for which terms hold", self.days, 1, MOST_DAYS)
