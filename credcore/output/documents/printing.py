"""What the report and the other documents share: their templates, and tables as text."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd

from credcore.engine import day, decimals, number, percent
from credcore.output.documents import facts

_KINDS = {"f": "number", "i": "number", "M": "date"}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("credcore.output.documents"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)


def render(template: str, **content: Any) -> bytes:
    """A file of `templates/`, filled in. All text is escaped unless the template says not to."""
    return _TEMPLATES.get_template(template).render(**content).encode()


class Table(NamedTuple):
    """A table as it is printed."""

    headings: list[str]
    kinds: list[str]  # by column: "text", "date" or "number"
    rows: list[tuple[str, ...]]


def fixed(value: float, places: int) -> str:
    """With so many decimal places, and a true minus sign."""
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def _texts(name: str, column: "pd.Series[Any]") -> list[str]:
    """Numbers get the same decimal places all the way down. What is missing stays blank."""
    given = column.dropna()
    if column.dtype.kind == "M":
        texts = [day(date) for date in given]
    elif column.dtype.kind not in "fi":
        texts = [str(text) for text in given]
    elif name in facts.CHANGES:
        texts = [percent(change, 1, signed=True) for change in given]
    elif name in facts.SHARES:
        texts = [percent(share) for share in given]
    elif not (sizes := given[given != 0].abs()).between(1e-5, 1e12).all():
        texts = [number(value) for value in given]
    else:
        whole = np.allclose(given, given.round(), rtol=1e-9, atol=0)
        places = 0 if whole else decimals(float(sizes.quantile(0.75)))
        texts = [fixed(value, places) for value in given]
    filled = iter(texts)
    return [next(filled) if present else "" for present in column.notna()]


def table(frame: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    """Those columns of `frame` that have a heading, in the order of `headings`."""
    names = [name for name in headings if name in frame]
    return Table(
        [headings[name] for name in names],
        [_KINDS.get(frame[name].dtype.kind, "text") for name in names],
        list(zip(*(_texts(name, frame[name]) for name in names), strict=True)),
    )
