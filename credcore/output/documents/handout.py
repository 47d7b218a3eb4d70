"""Exercise sheets and their keys as HTML."""

import jinja2

from credcore.teaching.exercises import Exercise
from credcore.teaching.marking import precision
from credcore.teaching.notation import figure

_SHEET = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{{ title }}</title>
<style>body{font:15px/1.5 system-ui,sans-serif;max-width:700px;margin:32px auto}
section{break-inside:avoid}table{border-collapse:collapse}li{margin:8px 0}
td,th{border:1px solid #bbb;padding:4px 12px;text-align:right}small{overflow-wrap:anywhere}</style>
<h1>{{ title }}</h1>
{% for each in exercises %}<section><h2>{{ each.title }}</h2><p>{{ each.task }}</p>
{% if each.table is not none %}{{ each.table.to_html(border=0, index_names=False) | safe }}
{% endif %}<ol>{% for question, answer in each.answers.items() %}<li>{{ question }}:
{% if key %}<b>{{ answer.value | figure }}</b>{% else %}____________
<small>({{ answer | precision }})</small>{% endif %}</li>
{% endfor %}</ol>
{% if key %}<p>{% for name, value in each.working.items() %}{{ name }}: {{ value }}. {% endfor %}
</p><p><small>Every step, in the dashboard:
<a href="{{ site }}{{ each.address }}">{{ site }}{{ each.address }}</a></small></p>
{% endif %}</section>{% endfor %}</html>"""


def sheet(exercises: list[Exercise], *, key: bool, site: str = "") -> str:
    """A page to print: with blanks, or as the `key`, which links to the dashboard at `site`."""
    environment = jinja2.Environment(autoescape=True)
    environment.filters |= {"figure": figure, "precision": precision}
    title = "Credibility exercises: the key" if key else "Credibility exercises"
    template = environment.from_string(_SHEET)
    return template.render(title=title, exercises=exercises, key=key, site=site)
