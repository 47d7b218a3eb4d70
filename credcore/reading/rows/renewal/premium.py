"""The premium charged and the expiring rate, the excess and the currency."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credcore.engine import Floats, Portfolio
from credcore.reading.cells import TEXT, Column
from credcore.reading.notation.numerals import CURRENCY
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import matches, quote
from credcore.reading.review import NONE, Question, Review
from credcore.reading.roles.candidates import Pick
from credcore.reading.roles.measures import Measures
from credcore.reading.rows.amounts import SYMBOLS
from credcore.reading.rows.experience import Experience
from credcore.reading.rows.rescaling import rules

_LOW = 0.03  # a whole book's loss ratio lies above this
# Shown: [$€-407], "kr", \€ and any sign. Not shown: [Red], padding as in _€, and letters.
_FORMAT_PART = re.compile(r'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|"([^"]*)"|\\(.)|[_*].|([^A-Za-z])')


def charged_by_cell(
    experience: Experience, pick: Pick, amounts: Floats, review: Review
) -> Floats | None:
    """The premium of each live cell; None if there is none."""
    rows, cell = experience.rows_of(pick.table)
    given = ~np.isnan(amounts[rows])
    amounts, cell = amounts[rows][given], cell[given]
    cells, live, name = experience.cells, experience.live, quote(pick.column.name)
    sizes = np.bincount(cell, minlength=int(live.sum()))
    charged = np.bincount(cell, amounts, len(sizes)) / np.where(sizes > 0, 1, np.nan)
    if (sizes > 1).any() and np.allclose(amounts, (charged / sizes)[cell]):
        review.note(f"{name} is the same in every row of a period, so it counts once.")
        charged = charged / sizes
    if says(pick.column.name, "expiring"):
        risk, period = cells.risk[live], cells.period[live]
        order = np.lexsort((period, risk))
        latest = np.full(len(experience.records.risks), np.nan)
        stated = order[~np.isnan(charged[order])]
        latest[risk[stated]] = charged[stated]
        last = order[np.append(np.diff(risk[order]) != 0, True)]
        charged = np.full(len(charged), np.nan)
        charged[last] = latest[risk[last]]
    if not (charged > 0).any():
        review.note(f"{name} is empty, so it is not used after all.")
        review.roles["charged"] = ()
        return None
    return charged


def excess_by_cell(experience: Experience, pick: Pick, amounts: Floats) -> Floats:
    """Of each live cell. Where its rows differ, their mean by exposure; NaN where none tells."""
    rows, cell = experience.rows_of(pick.table)
    exposure, size = experience.ledger.exposure, int(experience.live.sum())
    weight = np.ones(len(rows)) if exposure is None else np.nan_to_num(exposure[rows], nan=1)
    weight = np.maximum(weight, 0) * np.isfinite(amounts[rows])
    sums = (np.bincount(cell, own, size) for own in (weight * np.nan_to_num(amounts[rows]), weight))
    return np.divide(*sums).round(6)


def require_rate(book: Portfolio, review: Review) -> None:
    """Catch a total that was given as the expiring rate, which would be multiplied again."""
    if book.expiring is None:
        return
    known = (book.expiring > 0) & (book.lengths > 0)
    cost = float(book.ratio @ book.exposure / book.exposure.sum())
    if not known.any() or cost <= 0:
        return
    rates, exposure = book.expiring[known], book.exposure[book.last_cell[known]]
    as_rate, as_total = (float(np.median(own)) / cost for own in (rates, rates / exposure))
    if as_rate > 4 and 0.2 < as_total < min(as_rate / 3, 1 / _LOW):
        name = review.roles["expiring"][0]
        raise Question(
            f"{quote(name)} looks like each {book.words.risk}'s whole premium: as a rate per unit "
            f"it is {as_rate:,.0f} times the losses per unit.",
            {
                "It is the premium charged, as a total": {"charged": name, "expiring": NONE},
                "Leave it out": {"expiring": NONE},
            },
        )


def currency(measures: Measures, review: Review) -> str:
    """The sign or code of the amounts, in their cells or headings or else their sheet's formats."""
    picks = [measures.value, *measures.parts.plus, *measures.parts.less]
    losses = "|".join(pick.column.name for pick in picks)
    picks += [measures.picks[role] for role in ("charged", "expiring") if role in measures.picks]
    headings = [pick.column.name for pick in picks]
    if measures.counts_claims or re.search(r"000|[£$€] ?[km]\b", " ".join(headings)):
        return ""
    texts = [*headings, *(text for p in picks if p.column.pool for text in p.column.examples[:20])]
    units, marked, cure = _currencies(texts), "The amounts are marked", ""
    columns = (column for table in measures.tables for column in table.columns)
    if not units and (column := next(filter(_holds_currencies, columns), None)):
        done = {value for rule in rules(review) for value in rule.values}
        codes = [own for own in column.labels.texts.to_pylist() if own.casefold() not in done]
        units, marked = _currencies(codes), f"The amounts, by {quote(column.name)}, are in"
        rarest = min(codes, key=column.examples.count, default="")
        rule = f"{losses}*RATE where {column.name}={rarest}"
        cure = f" Convert them, or give the rate (on the page, in More options): rescale={rule!r}."
    if not units:
        formats = {code for pick in picks for code in pick.table.formats}
        units = _currencies([_shown_by(code) for code in formats])
        marked = "The workbook's cells are formatted as"
    if len(units) > 1:
        review.warn("currency", f"{marked} {' and '.join(units)}, and are not converted.{cure}")
    return units[0] if len(units) == 1 else ""


def _holds_currencies(column: Column) -> bool:
    short = column.share(TEXT) > 0.9 and max(map(len, column.examples), default=9) <= 5
    return short and matches(column.sample.spelled(), f"^{CURRENCY}?$").all().item()


def _shown_by(number_format: str) -> str:
    """The text that a number format adds to its figure: € for #,##0 [$€-407]."""
    return "".join("".join(found) for found in _FORMAT_PART.findall(number_format))


def _currencies(texts: list[str]) -> list[str]:
    if not re.search(r"[^ -#%-~]|[A-Z]{3}|(?i:euro)|[kKF]r|Rs|Ft", " ".join(texts)):
        return []  # which saves compiling the long pattern
    found = pc.extract_regex(
        pa.array(texts), rf"(?:^|[^a-zA-Zà-ÿ])(?P<unit>{CURRENCY})(?:[^a-zA-Zà-ÿ]|$)"
    )
    return sorted({SYMBOLS.get(u.upper(), u) for u in found.flatten()[0].to_pylist() if u})
