"""A study as one JSON file. docs/saved-study.md describes the format."""

import datetime
import json
import re
from dataclasses import asdict, fields
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from credcore.desk.study.decisions import Decision
from credcore.desk.study.plain_values import to_json
from credcore.desk.study.study import Study
from credcore.engine import BY_CELL, BY_RISK, Claims, Mix, Portfolio, Valuation
from credcore.version import __version__

FORMAT, VERSION = "credcore-study", 3
_PLAIN: WeakKeyDictionary[Portfolio, dict[str, Any]] = WeakKeyDictionary()


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isnan(value).any():
        value = np.where(np.isnan(value), None, value)  # type: ignore[call-overload]
    return value.tolist()


def settings(given: Any) -> dict[str, Any]:
    """Every field of a dataclass of settings, whatever fields it has."""
    return {each.name: to_json(getattr(given, each.name)) for each in fields(given)}


def _column(name: str, column: Any) -> dict[str, Any]:
    """Numbers as they are, dates as day numbers, and text as positions in a list of levels."""
    if column.dtype.kind == "M":
        since = pd.Series(column).to_numpy("datetime64[s]") - np.datetime64(0, "s")
        return {"name": name, "days": since / np.timedelta64(1, "D")}
    if column.dtype.kind in "fiub":
        return {"name": name, "numbers": np.asarray(column, dtype=float)}
    if not isinstance(column.dtype, pd.CategoricalDtype):  # such as references: too many to sort
        codes, levels = pd.factorize(pd.Series(column))
        return {"name": name, "levels": levels.astype(str), "codes": codes.astype(np.int32)}
    text = pd.Categorical(column)
    return {"name": name, "levels": text.categories.astype(str), "codes": text.codes}


def _columns(table: pd.DataFrame | None) -> list[dict[str, Any]]:
    return [] if table is None else [_column(str(name), column) for name, column in table.items()]


def _claims(claims: Claims) -> dict[str, Any]:
    return vars(claims) | {"details": _columns(claims.details)}


def _mix(mix: Mix) -> dict[str, Any]:
    return vars(mix) | {"factors": [_column(name, column) for name, column in mix.factors.items()]}


def _valuation(valuation: Valuation) -> dict[str, Any]:
    date = valuation.date and valuation.date.isoformat()
    return {"date": date, "ldf": valuation.ldf, "earned": valuation.earned}


def data_of(book: Portfolio) -> dict[str, Any]:
    """A book as the file's `data`, with its arrays still arrays."""
    names = ("risks", "periods", "times", "risk", "period", "ratio", "exposure", *BY_CELL, *BY_RISK)
    data = {
        name: getattr(book, name) for name in (*names, "clients", "currency", "factors", "parts")
    }
    return data | {
        "segments": [{"name": n, "values": c.tolist()} for n, c in book.segments.items()],
        "claims": book.claims and _claims(book.claims),
        "mix": book.mix and _mix(book.mix),
        "valuation": _valuation(book.valuation),
        "proposed": _valuation(book.proposed),
        "valuations": _columns(book.valuations),
        "words": asdict(book.words),
        "notes": book.notes,
    }


def plain_data(book: Portfolio) -> dict[str, Any]:
    """`data_of` in JSON's own values, for a small book that is kept within `work`."""
    if book not in _PLAIN:
        _PLAIN[book] = json.loads(json.dumps(data_of(book), default=_plain, allow_nan=False))
    return _PLAIN[book]


def _decision(decision: Decision) -> dict[str, Any]:
    known = {name: value for name, value in vars(decision).items() if value or name == "value"}
    return known | {name: list(known[name]) for name in ("key", "replaced") if name in known}


def work(study: Study) -> dict[str, Any]:
    """All of a study but its data, in JSON's own values. The store keeps each part of it."""
    baseline = study.baseline
    return {
        "name": study.name,
        "options": settings(study.options),
        "what_ifs": settings(study.assumptions),
        "intervals": settings(study.intervals),
        "baseline": baseline
        and {name: settings(each) for name, each in baseline._asdict().items()}
        | {"edits": [*map(_decision, study.baseline_edits)]},
        "decisions": [*map(_decision, study.decisions)],
        "recipe": json.loads(json.dumps(study.recipe)),
        "letterhead": settings(study.letterhead),
        "prospects": [*map(plain_data, study.prospects)],
    }


def file_name(study: Study) -> str:
    """After the book and the day, in characters that every system allows."""
    stem = re.sub(r"\W+", "-", re.sub(r"\.(csv|xlsx?|txt|json)\b", "", study.name)).strip("-")
    return f"{stem[:60].rstrip('-') or 'study'}-{datetime.date.today()}.json"


def save(study: Study) -> bytes:
    """The data as they were read, with every assumption and decision."""
    content = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"credcore {__version__}",
        **work(study),
        "data": data_of(study.original),
    }
    return json.dumps(content, default=_plain, allow_nan=False, separators=(",", ":")).encode()
