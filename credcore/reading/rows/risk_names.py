"""From the key columns to one name, and one of each segment, for each risk."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from credcore.engine import Ints, Mask, first_rows
from credcore.reading.cells import Labels
from credcore.reading.notation.texts import (
    Texts,
    anywhere,
    encode,
    encode_spellings,
    equals,
    matches,
    natural_order,
    quote,
)
from credcore.reading.review import Question, Review
from credcore.reading.roles.evidence import combine
from credcore.reading.roles.keys import Keys
from credcore.reading.rows.ledger import Ledger

_NO_SEGMENT = "(blank)"
_NOT_AVAILABLE = ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"]


def joined(parts: list[Labels], between: str = " / ") -> Labels:
    """One label from several columns."""
    if len(parts) == 1:
        return parts[0]
    codes = combine([part.codes for part in parts])
    rows = first_rows(codes, int(codes.max(initial=-1)) + 1)
    pieces = [part.texts.take(part.codes[rows]) for part in parts]
    texts = pc.binary_join_element_wise(*pieces, between)
    merged, texts = encode(pc.utf8_trim(texts, between))
    return Labels(merged[codes], texts)


def risk_labels(keys: list[Keys], rows: Ints | slice, review: Review) -> Labels:
    """The name in each of these rows of the ledger, with its spellings merged."""
    if len({len(own.risk) for own in keys}) > 1:
        names = [column.name for own in keys for column in own.risk if column.name]
        raise Question(
            "The tables name their risks differently. Each needs the same key columns.",
            {f"{quote(name)} alone names the risks": {"risk": [name]} for name in names},
        )
    parts = []
    for columns in zip(*(own.risk for own in keys), strict=True):
        labels = Labels.join([_whole_ids(column.labels) for column in columns]).take(rows)
        parts.append(_merge_spellings(labels, review) if any(c.pool for c in columns) else labels)
    return joined(parts)


def _whole_ids(labels: Labels) -> Labels:
    """A program that saved ids as decimals wrote 7.0 for 7."""
    codes, texts = labels
    if not anywhere(texts, r"[.,]0") or matches(texts, r"^\d+[.,]\d*[1-9]").any():
        return labels
    merged, texts = encode(pc.replace_substring_regex(texts, r"^(\d+)[.,]00?$", r"\1"))
    return Labels(merged[codes], texts)


def _merge_spellings(labels: Labels, review: Review) -> Labels:
    """Names that differ only in case or spaces, under their commonest spelling."""
    codes, texts = labels
    groups, distinct = encode_spellings(texts)
    if len(distinct) == len(texts):
        return labels
    commonest = np.argsort(-np.bincount(codes, minlength=len(texts)), kind="stable")
    kept = commonest[first_rows(groups[commonest], len(distinct))]
    odd = int((kept[groups] != np.arange(len(texts))).argmax())
    more = len(texts) - len(distinct) - 1
    context = f"'{texts[kept[groups[odd]]]}' and '{texts[odd]}' differ only in case or spaces"
    context += f", as do {more:,} more." if more else "."
    if review.decide("names", "merge", context) == "separate":
        return labels
    return Labels(groups[codes], texts.take(kept))


def warn_of_missing_names(names: Labels, review: Review) -> None:
    """A risk may be called NA, but one with an unusual number of rows is more likely a gap."""
    marks = pc.is_in(names.texts, pa.array(_NOT_AVAILABLE)).to_numpy(zero_copy_only=False)
    if not marks.any():
        return
    rows = np.bincount(names.codes)
    for at in np.flatnonzero(marks & (rows != np.median(rows))):
        review.warn(
            f"name:{names.texts[at]}",
            f"{quote(names.texts[at])} is priced as a risk. If it stands for a missing name, "
            "empty those cells or fill in the names.",
        )


def place_risks(
    names: Labels, keys: list[Keys], ledger: Ledger, review: Review, *, may_list: bool
) -> tuple[Ints, pd.Index, dict[str, pd.Categorical]]:
    """Each row's risk, the risks in natural order, and their segments."""
    segments = {name: _segment(name, keys, ledger, review) for name in review.roles["segment"]}
    numbered = len(keys) == len(keys[0].risk) == 1 and not keys[0].risk[0].pool  # and so sorted
    for name, segment in reversed(list(segments.items())):
        torn = ~segment.blank & (_of_risk(names, segment)[names.codes] != segment.codes)
        if not torn.any():
            continue
        example = quote(names.texts[names.codes[torn.argmax()]])
        alone = "risk" in review.named and not all(own.period for own in keys)
        if "segment" in review.named or (
            not alone and _at_one_time(names, segment, keys, ledger, may_list)
        ):
            review.note(f"{example} is in more than one {quote(name)}: a separate risk in each.")
            names, numbered = joined([segment, names]), False
        else:
            review.note(
                f"{quote(name)} is not used as a segment, because it changes for {example}. "
                "Name it as segment to make a risk of each."
            )
            del segments[name]
    review.roles["segment"] = tuple(segments)
    codes, texts = names if numbered else _sorted(names)
    categories = {}
    for name, segment in segments.items():
        own = Labels(_of_risk(Labels(codes, texts), segment), segment.texts).take(
            np.arange(len(texts))
        )
        merged, labels = encode(pc.if_else(equals(own.texts, ""), _NO_SEGMENT, own.texts))
        own = _sorted(Labels(merged[own.codes], labels))
        categories[name] = pd.Categorical.from_codes(own.codes, _index(own.texts))
    return codes, _index(texts), categories


def _segment(name: str, keys: list[Keys], ledger: Ledger, review: Review) -> Labels:
    """A segment column over all the tables; blank in a table that lacks it."""
    parts = []
    for own in keys:
        found = [column.labels for column in own.segment if column.name.lower() == name.lower()]
        parts += found[:1] or [Labels(np.zeros(len(own.table), np.intp), pa.array([""]))]
    return _merge_spellings(Labels.join(parts).take(ledger.used), review)


def _at_one_time(
    names: Labels, segment: Labels, keys: list[Keys], ledger: Ledger, may_list: bool
) -> bool:
    """Whether one name is in two segments in the same period, which a risk that moves is not."""
    if not all(own.period for own in keys):
        return True
    periods = [combine([column.labels.codes for column in own.period]) for own in keys]
    _, table = ledger.positions()
    rows: Mask = table >= may_list  # claims repeat a period in any case
    cells = [names.codes[rows], np.concatenate(periods)[ledger.used][rows], table[rows]]
    return bool(
        combine([*cells, segment.codes[rows]]).max(initial=0) > combine(cells).max(initial=0)
    )


def _of_risk(risks: Labels, segment: Labels) -> Ints:
    """A segment that each risk is in: blank only if all its rows are."""
    blank = equals(segment.texts, "")
    found = np.full(len(risks.texts), int(blank.argmax()))
    given = ~segment.blank if blank.any() else slice(None)
    found[risks.codes[given]] = segment.codes[given]
    return found


def _sorted(labels: Labels) -> Labels:
    order = natural_order(labels.texts)
    if (np.diff(order) > 0).all():
        return labels
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return Labels(rank.take(labels.codes), labels.texts.take(order))


def _index(texts: Texts) -> pd.Index:
    return pd.Index(pd.array(texts, dtype="str"))
