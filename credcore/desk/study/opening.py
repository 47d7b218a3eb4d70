"""Open a saved study, trusting nothing in it."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk.letterhead import Letterhead
from credcore.desk.study.decisions import KINDS, Decision
from credcore.desk.study.migrations import DATA_STEPS, SETTINGS_STEPS
from credcore.desk.study.plain_values import from_json
from credcore.desk.study.saving import FORMAT, VERSION
from credcore.desk.study.study import IntervalSettings, Scenario, Study
from credcore.engine import (
    BY_CELL,
    BY_RISK,
    LARGEST,
    VALUATION_COLUMNS,
    Claims,
    CredcoreError,
    Floats,
    Ints,
    Mix,
    Options,
    Portfolio,
    Valuation,
    WhatIfs,
    Words,
    as_date,
    as_factors,
    checked_options,
)

# Decoding JSON takes up to some thirty times its size where it holds many small lists or objects,
# as no study does.
_MOST_BYTES, _MOST_CONTAINERS, _MOST_VALUES = 400_000_000, 3_000_000, 50_000_000
_DAYS = (-719_528, 2_932_896)  # the years 0 to 9999: periods that are only numbered start at 0
# NumPy's kind for each column that is computed with: M a date, f a number, O text
_COLUMN_KINDS = {
    **dict.fromkeys(("date", "reported", "valued", "start", "end"), "M"),
    **dict.fromkeys(("paid", "reserve", "incurred", "claims"), "f"),
    **dict.fromkeys(("reference", "cause", "status", "risk", "period"), "O"),
}


class _FromNewerReleaseError(CredcoreError):
    """The file is sound, but holds something that this release does not know."""

    def __init__(self, unknown: str) -> None:
        super().__init__(
            f"This study has {unknown}, which this credcore does not know. If it comes from a "
            "newer credcore, upgrade to open it."
        )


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
    _require(  # arrays come from the store
        isinstance(values, np.ndarray)
        or (isinstance(values, list) and set(map(type, values)) <= allowed),
        f"{name} is not a list of numbers",
    )
    _require(size in (None, len(values)), f"{name} has {len(values)} entries, not {size}")
    numbers = np.array(values, dtype=float)
    _require(
        (np.isnan(numbers) & gaps | (np.abs(numbers) <= LARGEST)).all(),
        f"{name} holds a number out of range",
    )
    return numbers


def _positions(values: Any, name: str, size: int | None, below: int, least: int = 0) -> Ints:
    numbers = _numbers(values, name, size)
    _require(
        ((numbers >= least) & (numbers < below) & (numbers % 1 == 0)).all(),
        f"{name} points outside its list",
    )
    return numbers.astype(np.intp)


def _require_room(texts: list[str], codes: Ints, name: str) -> None:
    """A text that is saved once is spelled out for each row that has it in tables and exports."""
    size = np.array([*map(len, texts), 0])[codes].sum()  # -1 is a blank
    _require(size <= _MOST_BYTES, f"{name} would take over {_MOST_BYTES // 10**6} MB as text")


def _optional(values: Any, name: str, size: int) -> Floats | None:
    return None if values is None else _numbers(values, name, size, gaps=True)


def _days(values: Any, name: str, size: int) -> Floats:
    days = _numbers(values, name, size, gaps=True)
    _require(not ((days < _DAYS[0]) | (days > _DAYS[1])).any(), f"{name} holds a date out of range")
    return days


def _columns(saved: list[dict[str, Any]], size: int) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for each in saved:
        (name,) = _texts([each["name"]], "A column's name")
        if "days" in each:
            seconds = np.round(_days(each["days"], name, size) * 86_400)
            columns[name] = seconds.astype("datetime64[s]")
        elif "numbers" in each:
            columns[name] = _numbers(each["numbers"], name, size, gaps=True)
        else:
            levels = pd.Index(_texts(each["levels"], name), dtype="str")
            codes = _positions(each["codes"], name, size, len(levels), least=-1)
            _require_room(each["levels"], codes, name)
            columns[name] = pd.Categorical.from_codes(codes, levels)
    return columns


def _mix(saved: dict[str, Any], exposure: Floats) -> Mix:
    rows = _numbers(saved["exposure"], "The mix's exposure")
    cell = _positions(saved["cell"], "The mix's cell", len(rows), len(exposure))
    adds_up = np.allclose(np.bincount(cell, rows, len(exposure)), exposure, rtol=1e-6, atol=0)
    _require(adds_up and (rows > 0).all(), "The mix does not add up to the cells' exposure")
    manual, loss = (
        None if saved[name] is None else _numbers(saved[name], f"The mix's {name}", len(rows))
        for name in ("manual", "loss")
    )
    _require(manual is None or (manual > 0).all(), "A manual rate is not above 0")
    factors = _columns(saved["factors"], len(rows))
    _require(all(each.dtype.kind != "M" for each in factors.values()), "A rating factor is a date")
    if (closing := saved.get("closing")) is not None:
        closing = _numbers(closing, "The mix's closing", len(rows))
        left = (closing >= 0).all() and (np.bincount(cell, closing) > 0).all()
        _require(left, "The mix leaves nothing in force at the end of a term")
    return Mix(cell, rows, factors, manual, loss, closing)


def _claims(saved: dict[str, Any], cells: int, mix: Mix | None) -> Claims:
    amount = _numbers(saved["amount"], "claims")
    cell, row = _positions(saved["cell"], "claims", len(amount), cells), saved["row"]
    if row is not None:
        row = _positions(row, "claims", len(amount), len(mix.cell) if mix else 0, least=-1)
    details = _table(saved["details"], len(amount), "The claims'")
    return Claims(cell, amount, row, details, _parts(saved["parts"], len(amount)))


def _parts(saved: dict[str, Any], size: int) -> dict[str, Floats]:
    return {name: _numbers(saved[name], "A part", size) for name in _texts([*saved], "parts")}


def _table(saved: list[dict[str, Any]], size: int, whose: str) -> pd.DataFrame | None:
    columns = _columns(saved, size)
    for name, column in columns.items():
        kind = column.dtype.kind
        _require(_COLUMN_KINDS.get(name, kind) == kind, f"{whose} {name} is of the wrong kind")
    return pd.DataFrame(columns) if columns else None


def _valuations(saved: list[dict[str, Any]]) -> pd.DataFrame | None:
    if not saved:
        return None
    size = len(
        next(saved[0][key] for key in ("days", "numbers", "codes", "name") if key in saved[0])
    )
    table = _table(saved, size, "The valuations'")
    assert table is not None
    _require({*VALUATION_COLUMNS} <= {*table}, "The valuations lack a column")
    return table.astype({name: "str" for name in table if table[name].dtype.kind == "O"})


def _valuation(saved: dict[str, Any]) -> Valuation:
    _require(isinstance(saved["earned"], bool), "earned is neither true nor false")
    date = None if saved["date"] is None else as_date(saved["date"])
    return Valuation(date, as_factors(_numbers(saved["ldf"], "ldf").tolist()), saved["earned"])


def book_from(data: dict[str, Any]) -> Portfolio:
    """The reverse of `saving.data_of`."""
    risks, periods = _texts(data["risks"], "risks"), _texts(data["periods"], "periods")
    _require(
        len({*risks}) == len(risks) and len({*periods}) == len(periods), "A label is given twice"
    )
    times, ratio = _numbers(data["times"], "times", len(periods)), _numbers(data["ratio"], "ratio")
    _require((np.diff(times) > 0).all(), "The times of the periods do not increase")
    _texts(list(data["words"].values()), "words")
    exposure = _numbers(data["exposure"], "exposure", len(ratio))
    mix = None if data["mix"] is None else _mix(data["mix"], exposure)
    claims = None if data["claims"] is None else _claims(data["claims"], len(ratio), mix)
    segments = {
        _texts([each["name"]], "segments")[0]: pd.Categorical(
            _texts(each["values"], "segments", len(risks))
        )
        for each in data["segments"]
    }
    optional: dict[str, Any] = {n: _optional(data[n], n, len(ratio)) for n in BY_CELL}
    optional["parts"] = _parts(data["parts"], len(ratio))
    optional |= {name: _optional(data[name], name, len(risks)) for name in BY_RISK}
    optional |= {
        n: _days(data[n], n, len(ratio)) for n in ("starts", "ends") if data[n] is not None
    }
    if data["clients"] is not None:
        optional["clients"] = pd.Index(_texts(data["clients"], "clients", len(risks)), dtype="str")
    risk = _positions(data["risk"], "risk", len(ratio), len(risks))
    period = _positions(data["period"], "period", len(ratio), len(periods))
    for labels, codes, name in ((risks, risk, "risks"), (periods, period, "periods")):
        _require_room(labels, np.append(codes, codes[claims.cell]) if claims else codes, name)
    return Portfolio.from_cells(
        risks=pd.Index(risks, dtype="str"),
        periods=tuple(periods),
        times=times,
        risk=risk,
        period=period,
        ratio=ratio,
        exposure=exposure,
        mix=mix,
        factors=tuple(_texts(data["factors"], "factors")),
        valuation=_valuation(data["valuation"]),
        proposed=_valuation(data["proposed"]),
        valuations=_valuations(data["valuations"]),
        currency=_texts([data["currency"]], "currency")[0],
        segments=segments,
        claims=claims,
        words=Words(**data["words"]),
        notes=tuple(_texts(data["notes"], "notes")),
        **optional,
    )


def _settings(kind: Any, given: dict[str, Any]) -> Any:
    """A setting that the file lacks came after it was saved, and takes its default."""
    if unknown := sorted(given.keys() - {each.name for each in fields(kind)}):
        raise _FromNewerReleaseError(f"the setting {unknown[0]!r}")
    return kind(**{name: from_json(value) for name, value in given.items()})


def _scenario(content: dict[str, Any]) -> Scenario:
    checked_options(options := _settings(Options, content["options"]))
    return Scenario(options, _settings(WhatIfs, content["what_ifs"]))


def decision_from(saved: dict[str, Any]) -> Decision:
    """One of the file's `decisions`."""
    if saved["kind"] not in KINDS:
        raise _FromNewerReleaseError(f"a decision of the kind {saved['kind']!r}")
    known = {name: saved[name] for name in ("made", "by", "replaced") if name in saved}
    return Decision(saved["kind"], saved["key"], saved["value"], **known)


def _study(content: dict[str, Any], version: int) -> Study:
    for older in range(version, VERSION):
        DATA_STEPS[older](content["data"])
    book = book_from(content["data"])
    for older in range(version, VERSION):
        SETTINGS_STEPS[older](content, book)
    return study_from(content, book)


def study_from(content: dict[str, Any], book: Portfolio) -> Study:
    """The reverse of `saving.work`, on these data."""
    baseline = content["baseline"]
    _require(isinstance(content["recipe"], dict), "The recipe is not a mapping")
    _require(isinstance(content["decisions"], list), "The decisions are not a list")
    prospects = [book_from(each) for each in content.get("prospects", ())]
    _require(all(len(each.risks) == 1 for each in prospects), "A prospect is not one risk")
    _require(len({p.risks[0] for p in prospects}) == len(prospects), "A prospect is given twice")
    return Study(
        _texts([content["name"]], "name")[0],
        book,
        map(decision_from, content["decisions"]),
        *_scenario(content),
        _settings(IntervalSettings, content["intervals"]),
        None if baseline is None else _scenario(baseline),
        content["recipe"],
        prospects=prospects,
        letterhead=_settings(Letterhead, content.get("letterhead", {})),
        baseline_edits=map(decision_from, (baseline or {}).get("edits", ())),
    )


def _decoded(source: str | os.PathLike[str] | bytes) -> Any:
    try:
        if not isinstance(source, bytes):
            with Path(source).expanduser().open("rb") as file:
                source = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise CredcoreError(f"{source!s} cannot be opened: {error.strerror}.") from None
    containers, values = source.count(b"[") + source.count(b"{"), source.count(b",")
    if len(source) > _MOST_BYTES or containers > _MOST_CONTAINERS or values > _MOST_VALUES:
        raise CredcoreError(
            f"This file is too large for a study: one may have {_MOST_BYTES // 10**6} MB, "
            f"{_MOST_VALUES:,} values and {_MOST_CONTAINERS:,} lists."
        )
    try:
        return json.loads(source)
    except (ValueError, RecursionError) as error:
        raise CredcoreError(f"This study is damaged: it is not complete JSON ({error}).") from None


def open_study(source: str | os.PathLike[str] | bytes) -> Study:
    """Open a study that this or any earlier release saved.

    Parameters
    ----------
    source : path or bytes
        The JSON file from "Save the study", or from `credcore price -o study.json`.

    Returns
    -------
    Study
        `.book` is its data, with the edits, and `.quote` its premiums. A decision that matches
        nothing in the data is kept, has no effect, and is named in the notes of both.
    """
    try:
        return _opened(_decoded(source))
    except MemoryError:
        raise CredcoreError("There is not enough memory to open this study.") from None


def _opened(content: Any) -> Study:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise CredcoreError("This JSON file is not a credcore study.")
    if type(version := content.get("version")) is int and version > VERSION:
        raise CredcoreError(
            f"This study is in format version {version}, from a newer credcore. This one opens "
            f"up to version {VERSION}: upgrade credcore to open it."
        )
    try:
        _require(type(version) is int and version >= 1, f"Its version is {version!r}")
        return _study(content, content["version"])
    except _FromNewerReleaseError:
        raise
    except KeyError as error:
        raise CredcoreError(f"This study is damaged. It lacks {error}.") from None
    except (TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise CredcoreError(f"This study is damaged. {error}") from None
