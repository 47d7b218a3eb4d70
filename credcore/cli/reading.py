"""The flags that say how to read the files, and the doubts about that reading."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from credcore.desk.deals import prospects
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, require_choice, unknown_levels
from credcore.reading import DECISIONS, Reading, examine
from credcore.reading.examining import amended, as_list
from credcore.reading.review import ROLES, WARNING
from credcore.reading.upload import Upload

_STRICT = "The reading is in doubt, and --strict was given."
_MOST_ANSWERED = 5  # doubts; to try an answer is to read the rows again


def recipe(arguments: argparse.Namespace) -> dict[str, Any]:
    """The reading flags, as keywords of `read`."""
    given = vars(arguments)
    found = {name: given[name] for name in (*ROLES, "accept") if given.get(name) is not None}
    for flag in ("decide", "only", "same"):
        for pair in given[flag] or ():
            name, equals, value = pair.partition("=")
            if flag == "decide":
                require_choice("The name in --decide", name, DECISIONS)
                found[name] = value
            elif not equals:
                raise CredcoreError(f"--{flag} takes two texts with = between them; got {pair!r}.")
            elif flag == "only":
                found.setdefault(flag, {}).setdefault(name, []).append(value)
            else:
                found.setdefault(flag, {})[name] = value
    return found


def _flags(choices: dict[str, Any]) -> str:
    words = []
    for name, value in choices.items():
        if name in DECISIONS:
            name, value = "decide", f"{name}={value}"
        elif isinstance(value, dict):
            value = [f"{key}={own}" for key, each in value.items() for own in as_list(each)]
        words += [word for own in as_list(value) for word in (f"--{name}", own)]
    return shlex.join(words)


def _answers(reading: Reading, position: int) -> str:
    """A line for each answer to a doubt, with all the reading flags that give it."""
    return "".join(
        f"\n  {answer.words} ({answer.outcome}): {_flags(answer.reading.choices)}"
        for answer in reading.answers(reading.doubts[position])
    )


def study(arguments: argparse.Namespace, earlier: dict[str, Any] | None = None) -> Study:
    """Read the files, and print each doubt with its answers before anything else.

    With `earlier`, a recipe that the flags amend, the files are those of --update.
    """
    files, choices = arguments.files, recipe(arguments)
    if earlier is not None:
        files, choices = arguments.update, amended(earlier, choices)
    reading = examine(files, **choices)
    if reading.book is None:
        answers = _answers(reading, 0) if reading.doubts else ""
        raise CredcoreError(reading.doubts[0].cause + answers if answers else str(reading.error))
    for position, doubt in enumerate(reading.doubts):
        answers = _answers(reading, position) if position < _MOST_ANSWERED else ""
        print(f"note: {WARNING}{doubt.cause}{answers}", file=sys.stderr)
    if reading.doubts and arguments.strict:
        raise CredcoreError(_STRICT)
    saved = arguments.output is not None and arguments.output.suffix.lower() == ".json"
    kept = reading.recipe if saved else reading.choices
    return Study(Path(files[0]).name, reading.book, recipe=kept)


def add_prospects(study: Study, arguments: argparse.Namespace) -> Study:
    """Read the files of --prospect by the study's recipe. A level that it lacks is a doubt."""
    files = arguments.prospect
    try:
        record = prospects.reading_of(study, Upload(files)).proven(strict=arguments.strict)
        record = prospects.matched(study, record)
        for factor, levels in (
            unknown_levels(study.quote, record).items() if arguments.strict else ()
        ):
            raise CredcoreError(f"The book has no {factor} called {levels[0]!r}. {_STRICT}")
        return prospects.add_prospects(study, record)
    except CredcoreError as error:
        raise CredcoreError(f"--prospect {shlex.join(files)}: {error}") from None


def warnings(study: Study) -> list[str]:
    """The doubts that were open when the study's files were read."""
    return [note for note in study.original.notes if note.startswith(WARNING)]


def repeat_doubts(study: Study, *, strict: bool) -> None:
    """Print those of a saved study."""
    for warning in warnings(study):
        print(f"note: {warning}", file=sys.stderr)
    if strict and warnings(study):
        raise CredcoreError(_STRICT)
