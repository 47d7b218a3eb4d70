"""From the key columns to one name and one segment for each risk."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from credcore.errors import CredcoreError
from credcore.reading.cells import Labels
from credcore.reading.keys import Keys, combine
from credcore.reading.review import Review
from credcore.reading.texts import anywhere, encode, equals, matches, natural_order, quote
from credcore.sums import Ints

NO_SEGMENT = "(blank)"


def any_row(codes: Ints, size: int) -> Ints:
    """For each code, the first row that has it."""
    rows = np.zeros(size, np.intp)
    rows[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    return rows


def joined(parts: list[Labels], between: str = " / ") -> Labels:
    """One label from several columns."""
    if len(parts) == 1:
        return parts[0]
    codes = combine([part.codes for part in parts])
    rows = any_row(codes, int(codes.max(initial=-1)) + 1)
    texts = pc.binary_join_element_wise(
        *(part.texts.take(part.codes[rows]) for part in parts), between
    )
    merged, texts = encode(pc.utf8_trim(texts, between))
    return Labels(merged[codes], texts)


def risk_labels(keys: list[Keys], rows: Ints | slice, review: Review) -> Labels:
    if len({len(own.risk) for own in keys}) > 1:
        raise CredcoreError(
            "The tables name their risks in different columns. Give each the same key columns."
        )
    parts = []
    for columns in zip(*(own.risk for own in keys), strict=True):
        labels = Labels.join([column.labels for column in columns]).take(rows)
        parts.append(merge_spellings(labels, review) if any(c.pool for c in columns) else labels)
    return joined(parts)


def merge_spellings(labels: Labels, review: Review) -> Labels:
    """Names that differ only in case or spaces, under their commonest spelling."""
    codes, texts = labels
    plain = pc.utf8_lower(texts) if anywhere(texts, "[^ -~]") else pc.ascii_lower(texts)
    plain = pc.replace_substring(plain, " ", "")
    groups, distinct = encode(plain)
    if len(distinct) == len(texts):
        return labels
    commonest = np.argsort(-np.bincount(codes, minlength=len(texts)), kind="stable")
    kept = commonest[any_row(groups[commonest], len(distinct))]
    odd = int(np.flatnonzero(kept[groups] != np.arange(len(texts)))[0])
    more = len(texts) - len(distinct) - 1
    context = f"'{texts[kept[groups[odd]]]}' and '{texts[odd]}' differ only in case or spaces" + (
        f", as do {more:,} more." if more else "."
    )
    if review.decide("names", "merge", context) == "separate":
        return labels
    return Labels(groups[codes], texts.take(kept))


def segment_labels(keys: list[Keys], rows: Ints | slice, review: Review) -> dict[str, Labels]:
    """Each segment column over all the tables; blank in a table that lacks it."""
    found = {}
    for name in review.roles["segment"]:
        parts = [
            next(
                (c.labels for c in own.segment if c.name.casefold() == name.casefold()),
                Labels(np.zeros(len(own.table), np.intp), pa.array([""])),
            )
            for own in keys
        ]
        found[name] = merge_spellings(Labels.join(parts).take(rows), review)
    return found


def place_in_segments(
    risks: Labels, segments: dict[str, Labels], cell: Ints | None, review: Review
) -> tuple[Labels, dict[str, Labels]]:
    """Give each risk its segments. One name in two segments at the same time is two risks.

    `cell` is each row's period, or -1 in a table where a risk and period may well repeat.
    """
    for name, segment in reversed(list(segments.items())):
        torn = np.zeros(len(risks.texts), bool)
        torn[
            risks.codes[~segment.blank & (_of_risk(risks, segment)[risks.codes] != segment.codes)]
        ] = True
        if not torn.any():
            continue
        example = quote(risks.texts[int(torn.argmax())])
        once = slice(None) if cell is None else cell >= 0
        at = [risks.codes[once]] if cell is None else [risks.codes[once], cell[once]]
        if "segment" not in review.named and combine([*at, segment.codes[once]]).max(
            initial=0
        ) == combine(at).max(initial=0):
            review.note(
                f"{quote(name)} is not used as a segment, because it changes for {example}. Name it as segment to make a risk of each."
            )
            segments = {other: labels for other, labels in segments.items() if other != name}
            review.roles["segment"] = tuple(segments)
            continue
        review.note(
            f"{example} is found in more than one {quote(name)}, and is a separate risk in each."
        )
        texts = pa.concat_arrays([segment.texts, pa.array([""])])
        prefix = Labels(np.where(torn[risks.codes], segment.codes, len(segment.texts)), texts)
        risks = joined([prefix, risks])
    return risks, {name: Labels(_of_risk(risks, s), s.texts) for name, s in segments.items()}


def _of_risk(risks: Labels, segment: Labels) -> Ints:
    """A segment that each risk is in: blank only if all its rows are."""
    blank = equals(segment.texts, "")
    found = np.full(len(risks.texts), int(blank.argmax()))
    given = ~segment.blank if blank.any() else slice(None)
    found[risks.codes[given]] = segment.codes[given]
    return found


def in_order(
    risks: Labels, segments: dict[str, Labels], *, sorted_already: bool
) -> tuple[Ints, pd.Index, dict[str, pd.Categorical]]:
    """Each row's risk, the risks in natural order, and their segments."""
    codes, texts = risks
    order = np.arange(len(texts)) if sorted_already else natural_order(texts)
    if (np.diff(order) < 0).any():
        codes, texts = _inverse(order)[codes], texts.take(order)
    categories = {}
    for name, segment in segments.items():
        own, names = segment.take(order)
        if not matches(names, f"^\\({NO_SEGMENT[1:-1]}\\)$").any():
            names = pc.if_else(equals(names, ""), NO_SEGMENT, names)
        ranks = natural_order(names)
        categories[name] = pd.Categorical.from_codes(
            _inverse(ranks)[own], _index(names.take(ranks))
        )
    return codes, _index(texts), categories


def _inverse(order: Ints) -> Ints:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return inverse


def _index(texts: pa.Array) -> pd.Index:
    return pd.Index(pd.array(texts, dtype="str"))
