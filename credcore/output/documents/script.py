"""The Python that reproduces a study."""

from dataclasses import fields
from typing import Any

import numpy as np

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Options, WhatIfs, checked_options


def _plain(value: Any) -> Any:
    """With Python's numbers for NumPy's, which print as calls to a module that is not imported."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


def _keywords(chosen: Any, default: Any) -> list[str]:
    values = {each.name: _plain(getattr(chosen, each.name)) for each in fields(chosen)}
    return [
        f"{name}={value!r}" for name, value in values.items() if value != getattr(default, name)
    ]


def _reading(study: Study) -> list[str]:
    """The keywords of `read` that a book keeps."""
    book, valuation = study.original, study.original.valuation
    chosen = {
        "valued": valuation.date and valuation.date.isoformat(),
        "ldf": valuation.ldf,
        "earned": valuation.earned,
        "factor": book.factors,
    }
    return [f"{name}={value!r}" for name, value in chosen.items() if value]


def _ranges(study: Study) -> list[str]:
    """A line for each range and interval that this study has."""
    table, settings, calls = study.table(), study.intervals, []
    level = f"level={settings.level!r}"
    if "low" in table:
        calls.append(f"ranges({level})")
    if "next_low" in table:
        calls.append(f"next_losses({level})")
    try:
        study.quote.z_interval(settings.method, resamples=99)  # only to see that it applies
    except CredcoreError:
        return calls
    method = "" if settings.method is None else f"{settings.method!r}, "
    return [
        *calls,
        f"z_interval({method}{level}, rng={settings.seed}, resamples={settings.resamples})",
    ]


def python(study: Study, example: str | None) -> str:
    """Lines that give the study's figures.

    Unless the data is an unedited `example`, it comes from the saved study, which holds it as it
    was read, with every choice that was made in reading it.
    """
    lines = ["import credcore", ""]
    if reading := _reading(study):
        lines.append(f"# The book was read with {', '.join(reading)}")
    if example is None or study.edits:
        lines.append('book = credcore.open_study("study.json").book  # your saved study')
    else:
        lines.append(f"book = credcore.example({example!r})")
    arguments = ["book"]
    if what_ifs := _keywords(study.what_ifs, WhatIfs()):
        lines += ["what_ifs = credcore.WhatIfs(", *(f"    {each}," for each in what_ifs), ")"]
        arguments.append("what_ifs")
    usual = Options(between=checked_options(Options(model=study.options.model)).between)
    arguments += _keywords(checked_options(study.options), usual)
    lines += [f"quote = credcore.price({', '.join(arguments)})", "print(quote.table)"]
    return "\n".join([*lines, *(f"print(quote.{call})" for call in _ranges(study)), ""])
