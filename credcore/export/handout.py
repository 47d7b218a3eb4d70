"""Exercise sheets and their keys as HTML, and the Python that reproduces a study."""

from dataclasses import fields
from typing import Any

import jinja2

from credcore.export.study import Study
from credcore.models import checked
from credcore.models.base import Options
from credcore.pricing.whatifs import WhatIfs
from credcore.teaching.exercises import Exercise
from credcore.wording import number

_SHEET = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{{ title }}</title>
<style>body{font:15px/1.5 system-ui,sans-serif;max-width:700px;margin:32px auto}
section{break-inside:avoid}table{border-collapse:collapse}li{margin:8px 0}
td,th{border:1px solid #bbb;padding:4px 12px;text-align:right}</style>
<h1>{{ title }}</h1>
{% for each in exercises %}<section><h2>{{ each.title }}</h2><p>{{ each.task }}</p>
{{ each.table.to_html(border=0, index_names=False) | safe }}
{% if key %}{% set rating = each.fit.rating %}
<p>Own means {{ rating.own.tolist() | map("number") | join(", ") }}; total exposures
{{ rating.weight.tolist() | map("number") | join(", ") }}; squares around the own means
{{ each.fit.book.sums.squares.tolist() | map("number") | join(", ") }}; overall mean
{{ each.fit.collective | number }}; k = {{ each.fit.k | number }}.</p>{% endif %}
<ol>{% for question, answer in each.answers.items() %}<li>{{ question }}:
{% if key %}<b>{{ answer | number }}</b>{% else %}____________{% endif %}</li>{% endfor %}</ol>
</section>{% endfor %}</html>"""


def sheet(exercises: list[Exercise], *, key: bool) -> str:
    environment = jinja2.Environment(autoescape=True)
    environment.filters["number"] = lambda value: number(value, 4)
    title = "Credibility exercises" + ": the key" * key
    return environment.from_string(_SHEET).render(title=title, exercises=exercises, key=key)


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
