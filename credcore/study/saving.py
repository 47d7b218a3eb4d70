"""A study as one JSON file. docs/saved-study.md describes the format."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.fitting.options import checked
from credcore.listings import Claims
from credcore.models.base import Options
from credcore.portfolio import LARGEST, Portfolio, Words
from credcore.pricing.whatifs import Edit, WhatIfs
from credcore.study.study import IntervalSettings, Scenario, Study
from credcore.sums import Floats, Ints
from credcore.version import __version__

FORMAT, VERSION = "credcore-study", 1
_OPTIONAL = ("counts", "next_exposure", "expiring")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isnan(value).any():
        value = np.where(np.isnan(value), None, value)  # type: ignore[call-overload]
    return value.tolist()


def _scenario(options: Options, what_ifs: WhatIfs) -> dict[str, Any]:
    return {"options": asdict(options), "what_ifs": asdict(what_ifs)}


def save(study: Study) -> bytes:
    book = study.original
    names = ("risks", "periods", "times", "risk", "period", "ratio", "exposure", *_OPTIONAL)
    data = {name: getattr(book, name) for name in (*names, "notes")} | {
        "segments": [{"name": n, "values": c.tolist()} for n, c in book.segments.items()],
        "claims": book.claims and {"cell": book.claims.cell, "amount": book.claims.amount},
        "words": asdict(book.words),
    }
    content = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"credcore {__version__}",
        "name": study.name,
        **_scenario(study.options, study.what_ifs),
        "intervals": asdict(study.intervals),
        "baseline": study.baseline and _scenario(*study.baseline),
        "edits": [edit._asdict() for edit in study.edits],
        "data": data,
    }
    return json.dumps(content, default=_plain, allow_nan=False).encode()


def _require(condition: Any, problem: str) -> None:
    if not condition:
        raise CredcoreError(f"{problem}.")


def _texts(values: Any, name: str, size: int | None = None) -> list[str]:
    _require(
        isinstance(values, list) and set(map(type, values)) <= {str},
        f"{name} is not a list of texts",
    )
    _require(size in (None, len(values)), f"{name} has {len(values)} entries, not {size}")
    "".join(values).encode()  # JSON can spell half a character, which nothing can show
    return values


def _numbers(values: Any, name: str, size: int | None = None, *, gaps: bool = False) -> Floats:
    allowed = {int, float, *([type(None)] * gaps)}
    _require(
        isinstance(values, list) and set(map(type, values)) <= allowed,
        f"{name} is not a list of numbers",
    )
    _require(size in (None, len(values)), f"{name} has {len(values)} entries, not {size}")
    numbers = np.array(values, dtype=float)
    _require(
        (np.isnan(numbers) & gaps | (np.abs(numbers) <= LARGEST)).all(),
        f"{name} holds a number out of range",
    )
    return numbers


def _positions(values: Any, name: str, size: int | None, below: int) -> Ints:
    numbers = _numbers(values, name, size)
    _require(
        ((numbers >= 0) & (numbers < below) & (numbers % 1 == 0)).all(),
        f"{name} points outside its list",
    )
    return numbers.astype(np.intp)


def _book(data: dict[str, Any]) -> Portfolio:
    risks, periods = _texts(data["risks"], "risks"), _texts(data["periods"], "periods")
    _require(
        len({*risks}) == len(risks) and len({*periods}) == len(periods), "A label is given twice"
    )
    times, ratio = _numbers(data["times"], "times", len(periods)), _numbers(data["ratio"], "ratio")
    _require((np.diff(times) > 0).all(), "The times of the periods do not increase")
    _texts(list(data["words"].values()), "words", 4)
    claims, sizes = data["claims"], (len(ratio), len(risks), len(risks))
    if claims is not None:
        amount = _numbers(claims["amount"], "claims")
        claims = Claims(_positions(claims["cell"], "claims", len(amount), len(ratio)), amount)
    segments = {
        _texts([each["name"]], "segments")[0]: pd.Categorical(
            _texts(each["values"], "segments", len(risks))
        )
        for each in data["segments"]
    }
    optional = {
        name: None if data[name] is None else _numbers(data[name], name, size, gaps=True)
        for name, size in zip(_OPTIONAL, sizes, strict=True)
    }
    return Portfolio.from_cells(
        risks=pd.Index(risks, dtype="str"),
        periods=tuple(periods),
        times=times,
        risk=_positions(data["risk"], "risk", len(ratio), len(risks)),
        period=_positions(data["period"], "period", len(ratio), len(periods)),
        ratio=ratio,
        exposure=_numbers(data["exposure"], "exposure", len(ratio)),
        segments=segments,
        claims=claims,
        words=Words(**data["words"]),
        notes=tuple(_texts(data["notes"], "notes")),
        **optional,
    )


def _whole(kind: Any, given: dict[str, Any]) -> Any:
    """A missing setting must not fall back on a default in silence.

    So a new setting means a new VERSION, whose migration adds it to older files.
    """
    if missing := sorted(vars(kind()).keys() - given.keys()):
        raise KeyError(missing[0])
    return kind(**given)


def _read_scenario(content: dict[str, Any]) -> Scenario:
    checked(options := _whole(Options, content["options"]))
    return Scenario(options, _whole(WhatIfs, content["what_ifs"]))


def _study(content: dict[str, Any]) -> Study:
    baseline = content["baseline"]
    study = Study(
        _texts([content["name"]], "name")[0],
        _book(content["data"]),
        tuple(Edit(**edit) for edit in content["edits"]),
        *_read_scenario(content),
        _whole(IntervalSettings, content["intervals"]),
        None if baseline is None else _read_scenario(baseline),
    )
    for _, what_ifs in (study.compared_with, (None, study.what_ifs)):
        what_ifs.require_labels(study.book)
    return study


def open_study(source: str | os.PathLike[str] | bytes) -> Study:
    """Open a saved study, from its path or its bytes. `.book` and `.quote` hold what it saved."""
    try:
        content = json.loads(source if isinstance(source, bytes) else Path(source).read_bytes())
    except OSError as error:
        raise CredcoreError(f"{source!s} cannot be opened: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise CredcoreError(f"This study is damaged: it is not complete JSON ({error}).") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise CredcoreError("This JSON file is not a credcore study.")
    if type(version := content.get("version")) is int and version > VERSION:
        raise CredcoreError(
            f"This study is in format version {version}, from a newer credcore. This one opens "
            f"up to version {VERSION}: upgrade credcore to open it."
        )
    try:
        _require(version == VERSION, f"Its version is {version!r}")
        return _study(content)
    except KeyError as error:
        raise CredcoreError(f"This study is damaged. It lacks {error}.") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise CredcoreError(f"This study is damaged. {error}") from None
