"""The books that ship with credcore."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from credcore.engine import Portfolio, Words, require_choice
from credcore.reading import read

_PACKAGE = Path(__file__).parent
# In a wheel the dashboard lies inside the package; in a clone, beside it.
APP = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP / "assets"


@dataclass(frozen=True)
class Example:
    """A shipped book, and how it is read."""

    title: str
    about: str
    files: tuple[str, ...]
    words: Words
    reading: Mapping[str, Any] = field(default_factory=dict)  # keywords of `read`
    loads: Mapping[str, Any] = field(default_factory=dict)  # what-ifs that the pages start it with
    recommended: bool = False  # whether they start it with the recommendation in force


EXAMPLES = {
    "nine-fleets": Example(
        "Nine fleets",
        "Ten years of motor claims for nine fleets of very different sizes, from a research paper.",
        ("nine_fleets.csv",),
        Words("fleet", "year", "claims per car", "cars"),
    ),
    "motor-renewal": Example(
        "A motor renewal (synthetic)",
        "A synthetic fleet book with this year's claims listing and last year's. Inflation, late "
        "reports and weak reserves put next year's cost far above the losses so far.",
        ("motor_claims_2026-11-30.csv", "motor_claims_2025-11-30.csv", "motor_exposure.csv"),
        Words("fleet", "year", "loss per vehicle", "vehicles"),
        {"valued": "2026-11-30", "factor": "Vehicle Type"},
        {"expenses": 0.22, "profit": 0.06},
        recommended=True,
    ),
    "sixty-fleets": Example(
        "Sixty fleets (synthetic)",
        "A synthetic table of named fleets in five segments, with a few large losses.",
        ("sixty_fleets.csv",),
        Words("fleet", "year", "loss per vehicle", "vehicles"),
    ),
    "renewal": Example(
        "A renewal (synthetic)",
        "A synthetic fleet book with one claims listing and no inflation, priced with "
        "development factors that are given.",
        ("renewal_claims.csv", "renewal_exposure.csv"),
        Words("fleet", "year", "loss per vehicle", "vehicles"),
        {"valued": "2026-09-30", "ldf": (1.35, 1.1, 1.02), "factor": "Vehicle Type"},
        {"expenses": 0.28, "profit": 0.07},
    ),
    "five-policyholders": Example(
        "Five policyholders",
        "A book so small that its estimate of Z is 0. Simulated by Gau, Gangopadhyay and Han.",
        ("five_policyholders.csv",),
        Words("policyholder", "year", "claims per year", "years"),
    ),
    "hachemeister": Example(
        "Hachemeister's states",
        "Bodily injury claims in five US states, rising over twelve quarters. From Hachemeister; "
        "the cohorts are only an illustration.",
        ("hachemeister.csv",),
        Words("state", "quarter", "average claim", "claims"),
    ),
}


@cache
def example(name: str = "nine-fleets") -> Portfolio:
    """A book that comes with credcore, as a `Portfolio`.

    `name` is nine-fleets, five-policyholders or hachemeister, or a synthetic one: motor-renewal,
    renewal or sixty-fleets.
    """
    require_choice("The example", name, EXAMPLES)
    chosen = EXAMPLES[name]
    book = read([ASSETS / "examples" / file for file in chosen.files], **chosen.reading)
    return replace(book, words=chosen.words, notes=())
