"""The books that ship with credcore."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from credcore.errors import require_choice
from credcore.portfolio import Portfolio, Words
from credcore.reading import read

_PACKAGE = Path(__file__).parent
# In a wheel the dashboard lies inside the package; in a clone, beside it.
APP = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP / "assets"


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    file: str
    words: Words


EXAMPLES = {
    "nine-fleets": Example(
        "Nine fleets",
        "Ten years of motor claims for nine fleets of very different sizes. From Dannenburg.",
        "nine_fleets.csv",
        Words("fleet", "year", "claims per car", "cars"),
    ),
    "sixty-fleets": Example(
        "Sixty fleets (synthetic)",
        "A synthetic renewal book: named fleets in five segments, with a few large losses.",
        "sixty_fleets.csv",
        Words("fleet", "year", "loss per vehicle", "vehicles"),
    ),
    "five-policyholders": Example(
        "Five policyholders",
        "A book so small that the classical Z is 0. Simulated by Gau, Gangopadhyay and Han.",
        "five_policyholders.csv",
        Words("policyholder", "year", "claims per year", "years"),
    ),
    "hachemeister": Example(
        "Hachemeister's states",
        "Bodily injury claims in five US states, rising over twelve quarters. From Hachemeister; "
        "the cohorts are only an illustration.",
        "hachemeister.csv",
        Words("state", "quarter", "average claim", "claims"),
    ),
}


@cache
def example(name: str = "nine-fleets") -> Portfolio:
    """A shipped book: nine-fleets, sixty-fleets (synthetic), five-policyholders or hachemeister."""
    require_choice("The example", name, EXAMPLES)
    chosen = EXAMPLES[name]
    return replace(read(ASSETS / "examples" / chosen.file), words=chosen.words, notes=())
