"""The Python that reproduces a study."""

from dataclasses import fields
from typing import Any

from credcore.fitting.options import checked
from credcore.models.base import Options
from credcore.pricing.whatifs import WhatIfs
from credcore.study.study import Study


def _keywords(chosen: Any, default: Any) -> list[str]:
    values = {each.name: getattr(chosen, each.name) for each in fields(chosen)}
    return [
        f"{name}={value!r}" for name, value in values.items() if value != getattr(default, name)
    ]


def python(study: Study, example: str | None) -> str:
    """Lines that give the study's figures. Unless an example, its data comes from its file."""
    book = f"credcore.example({example!r})"
    if example is None or study.edits:
        book = 'credcore.open_study("study.json").book  # save the study first'
    options = _keywords(checked(study.options), Options(between=checked(Options()).between))
    what_ifs, settings = _keywords(study.what_ifs, WhatIfs()), study.intervals
    lines = ["import credcore", "", f"book = {book}"]
    if what_ifs:
        lines.append(
            "what_ifs = credcore.WhatIfs(\n" + "".join(f"    {k},\n" for k in what_ifs) + ")"
        )
    arguments = ["book", *["what_ifs"] * bool(what_ifs), *options]
    lines += [f"quote = credcore.price({', '.join(arguments)})", "print(quote.table)"]
    if "low" in study.table():
        lines.append(f"print(quote.ranges(level={settings.level!r}))")
        arguments = [repr(settings.method)] * bool(settings.method)
        arguments += [
            f"level={settings.level!r}",
            f"rng={settings.seed}",
            f"resamples={settings.resamples}",
        ]
        lines.append(f"print(quote.z_interval({', '.join(arguments)}))")
    return "\n".join(lines) + "\n"
