"""Results as CSV and JSON."""

import json
import math
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from credcore.engine import Interval, Quote


def to_csv(table: pd.DataFrame) -> str:
    """With its index. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.reset_index()
    for column in table.select_dtypes(["str", "object", "category"]):
        text = table[column].astype("str")
        risky = text.str.match(r"\s*[=+\-@]|[\t\r]") & ~text.str.fullmatch(r"[+-]\d+(\.\d+)?")
        table[column] = text.mask(risky, "'" + text)
    return table.to_csv(index=False, lineterminator="\n")


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(
    quote: "Quote",
    table: pd.DataFrame,
    interval: "Interval | None",
    notes: list[str],
    next_total: tuple[float, float] | None = None,
) -> str:
    """The fit's parameters, the notes and the table's rows. What is not finite is null."""
    fit = quote.fit
    content: dict[str, Any] = {
        "model": fit.options.model,
        "collective": fit.collective,
        "within": fit.within,
        "between": fit.between,
        "raw_between": quote.fit_before_overrides.raw_between,
        "k": _finite(fit.k),
        "load": quote.load,
        "assumptions": quote.assumptions,
    }
    if fit.rho is not None:
        content["rho"] = fit.rho
    if interval is not None:
        content["z_interval"] = [interval.low, interval.high]
    if next_total is not None:
        content["next_total"] = list(map(_finite, next_total))
    rows = table.reset_index().to_dict("records")
    risks = [{name: _finite(value) for name, value in row.items()} for row in rows]
    return json.dumps(content | {"notes": notes, "risks": risks}, allow_nan=False)
