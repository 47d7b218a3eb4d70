"""Put each row in its period, and each listed claim in the period that covers its date."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from credcore.errors import CredcoreError
from credcore.reading.cells import Labels
from credcore.reading.keys import Keys, combine
from credcore.reading.ledger import Ledger
from credcore.reading.periods import DAY, Timeline, read_periods
from credcore.reading.review import MONTHS as MONTH_NAMES
from credcore.reading.review import Review
from credcore.reading.risks import any_row, joined
from credcore.reading.texts import anywhere, encode, fold, listed, natural_order, quote
from credcore.sums import Floats, Ints

UNCOVERED = -1


def _labels(keys: Keys) -> Labels:
    parts = [column.labels for column in keys.period]
    codes, texts = joined(parts, " ")
    if anywhere(texts, r"\d:\d"):  # the time of day would make every claim's date distinct
        merged, texts = encode(pc.replace_substring_regex(texts, r"[ T]\d\d?:\d\d.*$", ""))
        codes = merged[codes]
    return Labels(codes, texts)


def _heading(keys: Keys) -> str:
    return " ".join(column.name for column in keys.period)


def _timeline(
    labels: Labels, rows: Ints, heading: str, ledger: Ledger, review: Review, *, exact: bool
) -> tuple[Ints, Timeline]:
    """Each row's position on the timeline of the distinct labels."""
    texts = labels.texts.to_pylist()

    def where(position: int) -> str:
        table, row = ledger.locate(int(rows[(labels.codes == position).argmax()]))
        return table.where(row, table[heading] if heading in table.names else None)

    line = read_periods(texts, heading, where, review, exact=exact)
    if not line.known:
        numbered = all(re.search(r"\d", text) for text in texts)
        order = (
            natural_order(labels.texts)
            if numbered
            else np.argsort(any_row(labels.codes, len(texts)))
        )
        line = replace(line, times=np.argsort(order) + 1.0)
        review.note(
            f"The periods are taken to be a year apart, in this order: {listed([quote(texts[i]) for i in order])}."
        )
    return labels.codes, line


def row_order(risk: Ints, table: Ints) -> tuple[Ints, Timeline]:
    """With no period column, a risk's rows are its periods."""
    group = combine([risk, table])
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group)
    period = np.empty_like(order)
    period[order] = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    numbers = np.arange(1, sizes.max() + 1)
    return period, Timeline(list(map(str, numbers)), numbers.astype(float), 1)


def row_periods(
    keys: list[Keys], rows: Ints, risk: Ints, ledger: Ledger, review: Review, *, may_list: bool
) -> tuple[Ints, Timeline, bool]:
    """Each row's period, the periods in true order, and whether losses were placed by date."""
    if not all(own.period for own in keys):
        lacking = next(own.table for own in keys if not own.period)
        raise CredcoreError(
            f"{lacking.place()} has no period column, and the other table has one. Add it, or choose period=none."
        )
    labels = Labels.join([_labels(own) for own in keys]).take(ledger.used)
    heading = _heading(keys[-1])
    losses = int(np.searchsorted(rows, ledger.starts[1]))
    if may_list and 0 < losses < len(rows):
        claims, covers = np.arange(losses), np.arange(losses, len(rows))
        at, dates = _timeline(
            labels.take(claims), rows[claims], _heading(keys[0]), ledger, review, exact=True
        )
        own, line = _timeline(
            labels.take(covers), rows[covers], heading, ledger, review, exact=dates.span == 0
        )
        if dates.span < line.span or dates.span == 0:
            period, periods = _in_order(own, line, risk[covers], review, by_year=False)
            starts, length = _starts(line, periods, heading, review)
            cover = _covering(risk[claims], dates.times[at], risk[covers], starts[own], length)
            return (
                np.concatenate([np.where(cover == UNCOVERED, UNCOVERED, period[cover]), period]),
                periods,
                True,
            )
    codes, line = _timeline(labels, rows, heading, ledger, review, exact=False)
    return *_in_order(
        codes, line, risk, review, by_year=len(keys) == 1 and keys[0].claim is not None
    ), False


def _in_order(
    codes: Ints, line: Timeline, risk: Ints, review: Review, *, by_year: bool
) -> tuple[Ints, Timeline]:
    """Oldest first, with two spellings of one period as one."""
    times, labels, span = line.times, line.labels, line.span
    years = np.floor(times)
    if span == 0 and len(np.unique(years)) < len(np.unique(times)):
        days, year = (np.unique(part, return_inverse=True)[1][codes] for part in (times, years))
        # Each risk renews on a day of its own, once a year.
        if by_year or combine([risk, days]).max() == combine([risk, year]).max():
            times, labels, span = years, [f"{year:.0f}" for year in years], 1
            review.note("The dates differ from risk to risk, so they are grouped by calendar year.")
    times, first, position = np.unique(times, return_index=True, return_inverse=True)
    if len(position) != len(times) or (np.diff(position) < 0).any():
        codes = position[codes]
    names = [labels[i] for i in first]
    return codes, Timeline(names, times, span)


def _starts(
    line: Timeline, periods: Timeline, heading: str, review: Review
) -> tuple[Floats, float]:
    """When the period of each label begins, and how long it lasts."""
    if line.span == 0:
        gaps = np.diff(periods.times)
        length = float(np.median(gaps)) if len(gaps) else 1.0
        month_ends = np.allclose(
            (line.times + DAY) * 12, np.rint((line.times + DAY) * 12), rtol=0, atol=1e-6
        )
        named_start = re.search(r"incep|start|effective|begin|from", fold(heading))
        if (month_ends and not named_start) or re.search(
            r"\b(end|ending|ended|expiry|to)\b", fold(heading)
        ):
            return line.times + DAY - length, length
        return line.times, length
    if line.span < 1:
        return line.times, line.span
    split = re.search(r"\d\d\s*[-/–]\s*\d\d", line.labels[0])
    context = f"Claims are placed by date, so it matters in which month the year {quote(line.labels[0])} starts."
    calendar = not split and not re.search(
        r"\b(policy|underwriting|uw|uwy|py|fy|fiscal|financial)\b",
        fold(f"{heading} {line.labels[0]}"),
    )
    month = review.decide(
        "year_start",
        None if split else "january",
        context,
        routine=calendar and "year_start" not in review.chosen,
    )
    return line.times + MONTH_NAMES.index(month) / 12, 1.0


def _covering(risk: Ints, time: Floats, owner: Ints, start: Floats, length: float) -> Ints:
    """For each claim, the exposure row of its risk that began last, if that still runs."""
    days, first_days = (np.rint(part / DAY).astype(np.intp) for part in (time, start))
    width = int(max(days.max(), first_days.max()) - min(days.min(), first_days.min())) + 1
    order = np.lexsort((first_days, owner))
    found = (
        np.searchsorted((owner * width + first_days)[order], risk * width + days, side="right") - 1
    )
    cover = order[found]
    running = (
        (found >= 0) & (owner[cover] == risk) & (days < first_days[cover] + round(length / DAY))
    )
    return np.where(running, cover, UNCOVERED)
