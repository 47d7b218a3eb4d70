"""Users' files to a Portfolio."""

import io
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.portfolio import Portfolio, Words
from credcore.sums import Floats

Source = str | os.PathLike[str] | bytes | pd.DataFrame
DECISIONS: dict[str, tuple[str, ...] | None] = {"decimal": ("point", "comma"), "sheet": None}
_HEADINGS = {
    "next_exposure": "next",
    "expiring": "expiring",
    "count": "count",
    "segment": "segment|cohort|region",
    "period": "year|quarter|period|time|yr",
    "ratio": "ratio|average|severity",
    "loss": "loss|incurred|claim",
    "exposure": "exposure|cars|vehicles|weight|pr",
    "risk": ".",
}


def read(
    source: Source | Sequence[Source],
    *,
    risk: str | Sequence[str] | None = None,
    period: str | None = None,
    ratio: str | None = None,
    loss: str | None = None,
    exposure: str | None = None,
    segment: str | Sequence[str] | None = None,
    count: str | None = None,
    next_exposure: str | None = None,
    expiring: str | None = None,
    **decisions: str | None,
) -> Portfolio:
    """Read a table with one row per risk and period."""
    given: Any = io.BytesIO(source) if isinstance(source, bytes) else source
    try:
        frame = given if isinstance(given, pd.DataFrame) else pd.read_csv(given)
    except (OSError, ValueError) as error:
        raise CredcoreError(f"The file cannot be read: {error}") from None
    named = locals()
    roles: dict[str, Any] = {role: named[role] for role in _HEADINGS if named[role]}
    roles = {r: n if isinstance(n, str) else n[0] for r, n in roles.items()}
    for role, pattern in _HEADINGS.items():
        free = [c for c in frame if c not in roles.values() and re.search(pattern, str(c).lower())]
        if free and not (role in ("ratio", "loss") and {"ratio", "loss"} & set(roles)):
            roles.setdefault(role, free[0])
    data = {role: frame[name].to_numpy(copy=True) for role, name in roles.items()}
    codes, names = pd.factorize(data["risk"])
    when, periods = pd.factorize(data["period"], sort=True)
    weight = data.get("exposure", np.ones(len(frame))).astype(float)
    keep = weight > 0
    value = data["ratio"][keep] if "ratio" in data else data["loss"][keep] / weight[keep]
    first = frame.groupby(codes).first()
    extras: dict[str, Any] = {
        r: first[roles[r]].to_numpy(float) for r in ("next_exposure", "expiring") if r in roles
    }
    if "segment" in roles:
        extras["segments"] = {roles["segment"]: pd.Categorical(first[roles["segment"]].astype(str))}
    return Portfolio.from_cells(
        risks=pd.Index(names).astype(str),
        periods=tuple(map(str, periods)),
        times=periods / (4.0 if roles["period"] == "quarter" else 1.0),
        risk=codes[keep],
        period=when[keep],
        ratio=value.astype(float),
        exposure=weight[keep],
        counts=data["count"][keep].astype(float) if "count" in data else None,
        words=Words(risk=roles["risk"], period=roles["period"]),
        **extras,
    )


def read_record(text: str) -> tuple[list[str] | None, Floats, Floats]:
    """A few typed rows for one new risk: period (optional), loss, exposure."""
    rows = np.array([re.split(r"[,;\s]+", line.strip()) for line in text.strip().splitlines()])
    periods = rows[:, 0].tolist() if rows.shape[1] > 2 else None
    return periods, rows[:, -2].astype(float), rows[:, -1].astype(float)
