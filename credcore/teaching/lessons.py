"""The six lessons: a question, a prediction, a few sliders and a takeaway."""

from typing import NamedTuple


class Slider(NamedTuple):
    """A lesson's control. `key` names it in the address and in the lesson's scene."""

    key: str
    label: str
    low: float
    high: float
    default: float
    step: float = 1


class Lesson(NamedTuple):
    """`answer` is the position of the right guess. `takeaway` holds wherever the sliders are."""

    title: str
    question: str
    guesses: tuple[str, ...]
    answer: int
    sliders: tuple[Slider, ...]
    takeaway: str


_NOISE = Slider("noise", "Year-to-year noise (s)", 5, 100, 50, 5)
_DIFFERENCES = Slider("differences", "Real differences (√a)", 5, 100, 20, 5)
_YEARS = Slider("years", "Years of record", 2, 30, 5)

LESSONS = {
    "blend": Lesson(
        "Why blend?",
        "What comes closest to a fleet's true cost?",
        ("Its own record", "The book's average", "A blend of the two"),
        2,
        (_NOISE, _DIFFERENCES, _YEARS),
        "The two go wrong for unrelated reasons, so some blend always beats both, if only "
        "narrowly when one is far better than the other. Z is the best blend.",
    ),
    "z": Lesson(
        "What moves Z?",
        "A fleet's record becomes twice as long. What happens to its Z?",
        ("It doubles", "It rises, but less", "It stays the same"),
        1,
        (_NOISE, _DIFFERENCES, _YEARS),
        "Z rises with exposure and with real differences, falls with noise, and never reaches 1.",
    ),
    "bayes": Lesson(
        "Bayes meets credibility",
        "As claims arrive, how does the Bayesian premium compare with the credibility premium?",
        ("It is lower", "It is the same", "It is higher"),
        1,
        (
            Slider("seen", "Observations so far", 0, 100, 10),
            Slider("strength", "Strength of the prior (k)", 4, 50, 10),
            Slider("truth", "True value, against the prior's", 0.5, 2.0, 1.5, 0.1),
        ),
        "For this pair the posterior mean is a credibility blend with Z = n / (n + k): the prior "
        "is worth k observations.",
    ),
    "zero": Lesson(
        "Why can Z be 0?",
        "The fleets really do differ. Can the estimate of Z still come out at exactly 0?",
        ("No, never", "Only by a mistake", "Yes, by chance"),
        2,
        (Slider("fleets", "Fleets in the book", 3, 100, 5), _DIFFERENCES, _YEARS),
        "The estimate of a is the spread we see less the spread that noise explains, so it can "
        "be negative. That grows rare with more fleets, more years or larger differences.",
    ),
    "bootstrap": Lesson(
        "What a bootstrap does",
        "We draw nine of the nine fleets, putting each back. How far can Z move?",
        ("Not at all", "A few points either way", "A little up, or far down"),
        2,
        (
            Slider("draws", "Resamples so far", 1, 400, 20),
            Slider("confidence", "Level (%)", 50, 99, 90),
        ),
        "Each resample is a book that could have been ours, so the spread of its Z shows how "
        "unsure ours is. One that misses the unusual fleets finds little difference left.",
    ),
    "solidarity": Lesson(
        "Accuracy or solidarity",
        "We trim every Z a little. Which moves faster at first?",
        ("Premiums draw together", "The error grows", "Both alike"),
        0,
        (
            Slider("trim", "Trim every Z by (%)", 0, 100, 20, 5),
            Slider("unlike", "Between variance, against the real one", 0.1, 3.0, 1.0, 0.1),
        ),
        "The error is flat at its minimum, so it is slow to start. But the squared error grows "
        "with the square of the trim: twice the trim adds four times as much.",
    ),
}

# The Bayes lesson for the one pair that estimates no premium.
TAIL_INDEX_LESSON = LESSONS["bayes"]._replace(
    question="As claims arrive, how does the Bayesian tail index compare with a blend?",
    takeaway="But a tail index is no premium: the higher it is, the smaller the claims. And this "
    "blend's weight depends on the claims' sizes, so it is not Bühlmann's Z.",
)
