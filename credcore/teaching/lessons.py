"""The six lessons: a question, a prediction, a few sliders and a takeaway."""

from typing import NamedTuple


class Slider(NamedTuple):
    key: str
    label: str
    low: float
    high: float
    default: float
    step: float = 1


class Lesson(NamedTuple):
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
        "The two go wrong for unrelated reasons, so some blend always beats both. Z is "
        "the best one.",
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
            Slider("truth", "True value, against the collective", 0.5, 2.0, 1.5, 0.1),
        ),
        "For conjugate pairs the posterior mean is a credibility blend: the prior is worth k "
        "observations.",
    ),
    "zero": Lesson(
        "Why can Z be 0?",
        "The fleets really do differ. Can the estimate of Z still come out at exactly 0?",
        ("No, never", "Only by a mistake", "Yes, by chance"),
        2,
        (Slider("fleets", "Fleets in the book", 3, 100, 5), _DIFFERENCES, _YEARS),
        "The estimate of a is the spread we see less the spread that noise explains, and can "
        "be negative.",
    ),
    "bootstrap": Lesson(
        "What a bootstrap does",
        "We draw nine of the nine fleets, putting each back. How many does a typical "
        "resample miss?",
        ("None", "About three", "About six"),
        1,
        (
            Slider("draws", "Resamples so far", 1, 400, 20),
            Slider("confidence", "Level (%)", 50, 99, 90),
        ),
        "Each resample is a book that could have been ours. The spread of its Z shows how "
        "unsure ours is.",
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
        "The error is flat near its minimum, so the first steps towards solidarity cost "
        "very little.",
    ),
}
