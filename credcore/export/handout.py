"""Exercise sheets and their keys as HTML."""

import jinja2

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
