"""Grain: whatever tells apart the rows that were added up or dropped has to be understood."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from credcore.engine import Ints, count, percent
from credcore.reading.audit.facts import (
    MATERIAL,
    Block,
    Doubt,
    Facts,
    Field,
    Recipe,
    distinct,
    figure,
    groups,
    names,
)
from credcore.reading.audit.shapes import is_amount

_FEW = 6  # levels, of a column that may name covers
_ENDS = ("last", "first")  # of a claim's rows
_MOST_VALUATIONS = 200
_UNLIKE = 25  # rates so many times apart are not on one base


def doubts(facts: Facts) -> Iterator[Doubt]:
    """About terms, copies, overlaps, valuations and covers."""
    block = facts.losses
    if block.superseded.any() and facts.value.role == "loss" and "repeats" not in facts.settled:
        dropped, kept = (block.loss[rows] for rows in (block.superseded, block.rows))
        if kept.mean() < 0.6 * dropped.mean():
            yield Doubt(
                "valuations",
                f"{count(len(dropped), 'row')} with {figure(dropped.sum())} were dropped as "
                "earlier valuations, yet they are larger than those that were kept.",
                float(dropped.sum()),
                {"Each is a further amount": {"repeats": "add"}},
            )
    yield from _uneven_terms(facts)
    for own in facts.blocks:
        if own.is_summed:
            copies = list(_copies(facts, own))
            yield from copies or _added_up(facts, own)


def _uneven_terms(facts: Facts) -> Iterator[Doubt]:
    """Periods of very different lengths, whose exposure takes no account of that."""
    book = facts.book
    if book.starts is None or book.ends is None or facts.exposure is None:
        return
    term, size = (np.diff(np.log(own)) for own in (book.ends + 1 - book.starts, book.exposure))
    followed = book.risk[2:] == book.risk[:-2]  # a risk's last term may be cut short
    uneven = ((np.abs(term) > np.log(1.5)) & (np.abs(size) < np.abs(size - term)))[:-1] & followed
    if (share := book.exposure[:-2] @ uneven / book.exposure.sum()) > 5 * MATERIAL:
        yield Doubt(
            "terms",
            f"The periods of '{book.risks[book.risk[uneven.argmax()]]}' and others differ much in "
            f"length, yet {names([facts.exposure])} counts in full for each. Give each row its "
            "policy year, in a column, and split any row that runs over several.",
            share * abs(facts.total),
        )


def _copies(facts: Facts, block: Block) -> Iterator[Doubt]:
    """Rows that say the same in every column."""
    values = block.loss if block is facts.losses else block.having("exposure")[0].values
    rows = block.rows[values[block.rows] != 0]
    marks = values[rows] + np.pi * block.cell[rows]
    ordered = np.sort(marks)
    if not len(again := ordered[1:][np.diff(ordered) == 0]):
        return
    rows = rows[pd.Series(marks).isin(again).to_numpy()]
    alike = block.cell[rows]
    for own in block.fields:  # each column leaves fewer rows that may be copies
        alike = groups(alike, own.codes(rows))
        several = np.bincount(alike)[alike] > 1
        rows, alike = rows[several], alike[several]
        if not len(rows):
            return
    copies = rows[pd.Series(alike).duplicated().to_numpy()]
    stake, size = float(values[copies].sum()), np.abs(values[block.rows]).sum()
    # Two claims may cost the same by chance, though hardly on one day or under one number.
    marked = block.having("claim", "date") or block.source is not None
    if len(copies) and (marked or stake > MATERIAL * size) and "copies" not in facts.settled:
        yield Doubt(
            "copies",
            f"{count(len(copies), 'row')} with {figure(stake)} in all "
            f"{'repeats' if len(copies) == 1 else 'repeat'} an earlier row exactly, first at "
            f"{block.where(copies[0])}.",
            abs(facts.total) * stake / size,
            {"Count each once": {"copies": "skip"}},
            "Each is a row of its own",
            ("repeats",),
        )


def _added_up(facts: Facts, block: Block) -> Iterator[Doubt]:
    rows = block.sample
    cell = block.cell[rows]
    labels = {
        own: own.codes(rows)
        for own in block.fields
        if own.role in ("", "claim", "date", "detail", "factor", "level", "valuation")
        if not is_amount(own, block)
    }
    units = cell if facts.book.claims is None else None  # what could be valued more than once
    if block is facts.losses:
        for own, codes in labels.items() if units is None else ():
            size = distinct(codes)
            nested = distinct(cell, codes) <= 1.02 * size and size > 1.2 * distinct(cell)
            if not (nested or own.role == "claim") or distinct(cell, codes) == len(rows):
                continue
            share = _repeated_share(block, own)
            if share > MATERIAL or distinct(cell, codes) < 0.9 * len(rows):
                yield from _repeated_claims(facts, own, groups(cell, codes), labels, share)
                yield from _covers(facts, labels)
                return
        yield from _accumulating(facts, labels)
        yield from _covers(facts, labels)
    stacked = block.source is not None and distinct(cell, block.source[rows]) > distinct(cell)
    if stacked and distinct(cell, *labels.values()) < len(rows) and units is not None:
        yield Doubt(
            "overlap",
            f"Tables with the same headings give the same {facts.book.words.risks} and "
            f"{facts.book.words.periods}, and were added up. Nothing tells their rows apart.",
            abs(facts.total),
            {"The later table replaces the earlier": {"repeats": "last"}},
            "Add them up",
        )


def _repeated_share(block: Block, claim: Field) -> float:
    """Of the losses, what the rows under one number hold beside the largest of them."""
    rows, dates = block.sample, []
    if claim.role != "claim":  # a column that nobody named needs the dates to bear it out
        dates = [own.codes(rows) for own in block.having("date")[:1]]
        if not dates or claim.role == "date" or block.having("claim"):
            return 0.0
    codes, texts = claim.labels(rows)
    numbered = np.array([bool(re.search("[1-9]", text)) for text in texts])[codes]
    sizes = np.abs(block.loss[rows])
    largest = pd.Series(sizes * numbered).groupby(groups(block.cell[rows], codes, *dates)).max()
    return float((sizes @ numbered - largest.sum()) / (sizes.sum() or 1))


def _repeated_claims(
    facts: Facts, claim: Field, unit: Ints, labels: dict[Field, Ints], share: float
) -> Iterator[Doubt]:
    stages = [own for own, codes in labels.items() if distinct(unit, codes) == len(unit)]
    extra, key = 1 - distinct(unit) / len(unit), f"repeats:{claim.name}"
    claims, (add, part) = facts.book.claims, ("Add them up", "Each row is a claim")
    merged = claims is not None and len(claims.amount) < (1 - extra / 2) * len(facts.losses.rows)
    merged = merged and claim.role == "claim"
    other: dict[str, Recipe] = {
        part if merged else add: {"claim": "none" if merged else claim.name, "accept": [key]}
    }
    sums = (
        pd.Series(facts.losses.loss[facts.losses.sample]).groupby(unit).agg([*_ENDS, "max"]).sum()
    )
    for end in (end for end in _ENDS if sums[end] > 0.75 * sums["max"]):  # or they are its parts
        words = f"Each row is the claim's total: use the {end}"
        other[words] = {"claim": claim.name, "claim_rows": end}
    stake = (share or extra) * abs(facts.total)
    yield Doubt(
        key,
        f"{percent(extra)} of the rows of losses, with {figure(stake)}, repeat another's "
        + names([claim])
        + (f", and differ by {names(stages[:3], ' or ')}" if stages else "")
        + (". They were added up as one claim." if merged else ". Each was counted as a claim."),
        stake,
        {
            f"{names([own])} tells valuations apart: use the latest": {
                "claim": claim.name,
                "valuation": own.name,
            }
            for own in stages[:3]
        }
        | other,
        add if merged else part,
    )


def _accumulating(facts: Facts, labels: dict[Field, Ints]) -> Iterator[Doubt]:
    """Rows of one cell that each build on the one before, or share one exposure."""
    block = facts.losses
    rows = block.sample
    for own, codes in labels.items():
        if not (own.role == "date" or own.values.any()) or distinct(codes) > _MOST_VALUATIONS:
            continue
        texts = (c for each, c in labels.items() if each.role != "date" and not each.values.any())
        series = groups(block.cell[rows], *texts)
        order = np.lexsort((codes, own.values[rows], series))
        follows = (np.diff(series[order]) == 0) & (np.diff(codes[order]) != 0)
        loss = block.loss[rows][order]
        earlier, later = loss[:-1][follows], loss[1:][follows]
        growth = (later / earlier)[(earlier > 0) & (later > 0)]
        steady = (np.mean((own > 0.9) & (own < 4)) > 0.9 for own in (growth, 1 / growth))
        if len(growth) >= 6 and any(steady):
            yield Doubt(
                f"repeats:{own.name}",
                f"Rows that differ by {names([own])} were added up, yet each seems to revise "
                "the one before.",
                float(earlier.sum()) * len(block.rows) / len(rows),
                {"They are valuations: use the latest": {"valuation": own.name, "repeats": None}},
                "Add them up",
                blames=("repeats",),
            )
            return
    for exposure in block.having("exposure"):
        cell, values = block.cell[rows], exposure.values[rows]
        same = distinct(cell, pd.factorize(values)[0]) == distinct(cell) < 0.7 * len(rows)
        if (
            same
            and facts.book.claims is None
            and np.ptp(values)
            and facts.book.exposure.sum() > 0.9 * block.total(exposure)
        ):
            yield Doubt(
                f"repeats:{exposure.name}",
                f"The rows of a {facts.book.words.period} all give the same {names([exposure])}, "
                "which was added up.",
                abs(facts.total),
                {"Count it once": {"repeats": "claims"}},
                "Add it up",
                blames=("repeats",),
            )


def _covers(facts: Facts, labels: dict[Field, Ints]) -> Iterator[Doubt]:
    """Kinds of loss that may each have an exposure of their own."""
    block, other, exposure = facts.losses, facts.exposures, facts.exposure
    if exposure is None or "only" in facts.settled:
        return
    bases = [] if other is block else [
        own for own in other.fields
        if own.alleged in ("", "size") and is_amount(own, other) and own.values.min() > 0
    ]  # fmt: skip
    for own in (
        own for own, codes in labels.items() if codes.max() < _FEW or own.alleged == "line"
    ):
        codes, levels = own.labels(block.sample)
        is_line = own.alleged == "line" and "repeats" not in facts.settled
        if len(levels) < 2 or not (is_line or own.role in ("", "factor")) or own.values.any():
            continue
        if distinct(risk := block.risk[block.sample], codes) == distinct(risk):
            continue
        if is_line or (not own.role and _numbered_apart(block, codes)):
            suspect, why = True, "they seem to be different lines of business"
        elif other is block:
            losses, sizes = (
                np.bincount(codes, each[block.sample]) for each in (block.loss, exposure.values)
            )
            rates = (losses / sizes)[losses > 0]
            suspect = len(rates) > 1 and rates.max() > _UNLIKE * rates.min()
            suspect = suspect and sizes.max() > _UNLIKE * sizes.min()
            why = f"their losses per unit are more than {_UNLIKE} times apart"
        else:
            shared = any(set(levels) & set(f.labels(other.sample)[1]) for f in other.fields)
            suspect = len(levels) <= len(bases) + 1 and not shared
            why = f"{names([exposure, *bases])} may each be the exposure of one"
        if suspect:
            readings: dict[str, Recipe] = {
                f"Only '{level}', on {names([base])}": {"only": {own.name: level}}
                | {"exposure": [base.name] if base in bases else list(facts.exposure_columns)}
                for level in levels
                for base in (exposure, *bases)
            }
            yield Doubt(
                f"covers:{own.name}",
                f"The losses of {', '.join(map(repr, levels))} in {names([own])} were added up, "
                f"yet {why}.",
                abs(facts.total),
                readings,
                "Add them up",
            )


def _numbered_apart(block: Block, level: Ints) -> bool:
    """Whether each level's claims have a series of references of their own, as MF1 and EL1."""
    for claim in block.having("claim"):
        codes, texts = claim.labels(block.sample)
        series = pd.factorize(np.array([re.split(r"\d", own)[0] for own in texts]))[0][codes]
        if distinct(series) == distinct(level) == distinct(series, level) < len(level) / 10:
            return True
    return False
