"""Sense: results that follow from the file, and that no real book would give."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credcore.engine import YEAR, count, day, first_day, percent
from credcore.reading.audit.facts import MATERIAL, Doubt, Facts, Recipe, figure, names

_LOSS_RATIOS = (0.02, 5.0)  # a whole book's lies between these
_CLAIMS_DUE = 25  # a risk that should have had so many has had some
_NEARLY_FULL = 0.9999  # credibility
_UNIT_GAP = 30  # times, between losses per unit with none in between
_MOST_COMPARED = 20_000  # risks; among more, no such gap is left
_LOSS = ("loss", "ratio", "plus", "less")
# In words, the correction, and whether it is for the side with the lower losses per unit
_LOSS_UNITS = (("Losses are in thousands", "*1000", True), ("Losses are in cents", "/100", False))
_EXPOSURE_UNITS = (
    ("Exposure is in days", "/365", True),
    ("Exposure is in thousands", "*1000", False),
)
_BLAMED = {
    "loss-ratio": ("scale", "charged", "plus", "less"),
    "sign": ("scale", "plus", "less"),
}
_UNITS: dict[str, Recipe] = {
    "The losses are in cents, or in per cent": {"scale": "0.01"},
    "The losses are in thousands": {"scale": "1000"},
    "The premium is in thousands": {"scale": "0.001"},
}


def doubts(facts: Facts) -> Iterator[Doubt]:
    """About loss ratios, units, signs, counts, and periods that are too alike or are all 0."""
    for key, cause, readings in (
        *_figures(facts),
        *_periods(facts),
        *(list(_misplaced_claims(facts)) or _late_listing(facts)),
        *_mixed_units(facts),
    ):
        yield Doubt(key, cause, abs(facts.total), readings, blames=_BLAMED.get(key, ()))


def _figures(facts: Facts) -> Iterator[tuple[str, str, dict[str, Recipe]]]:
    book, block, value, exposure = facts.book, facts.losses, facts.value, facts.exposure
    premiums = [(own, book.charged) for own in facts.exposures.having("charged")]
    if exposure and exposure.alleged == "premium" and value.alleged != "count":
        premiums = [(exposure, book.exposure)]
    for own, premium in premiums:
        if premium is None or not (known := premium > 0).any():
            continue
        share = facts.scale * facts.total * book.exposure[known].sum() / book.exposure.sum()
        share /= premium[known].sum()
        if share > 0 and not _LOSS_RATIOS[0] < share < _LOSS_RATIOS[1]:
            cause = f"The losses come to {figure(100 * share)}% of {names([own])}."
            readings = dict(_UNITS)
            if own.role == "charged":
                readings["It is a rate per unit"] = {"expiring": own.name, "charged": "none"}
                readings["It is no premium"] = {"charged": "none"}
            yield "loss-ratio", f"{cause} The two may differ in unit.", readings
    if facts.scale * facts.total < 0:
        cause = f"The losses come to {figure(facts.total)}, which is less than nothing."
        yield "sign", cause, {"Losses are written as negative amounts": {"scale": "-1"}}
    for own in block.having("less"):
        if own.values[block.rows].sum() < 0:
            added = {"plus": [each.name for each in (*block.having("plus"), own)]}
            cause = f"{names([own])} is negative, so taking it off raises the losses."
            yield "sign", cause, {"Add it, which lowers them": added}
    loss = block.loss[block.sample]
    for own in block.having("count"):
        counts = own.values[block.sample]
        if value.role == "loss" and value.grounds < 3 and loss.max() == 1 < counts.max():
            cause = f"{names([value])} is only ever 0 or 1, beside the counts in {names([own])}."
            yield "flag", cause, {f"Price {names([own])}": {"loss": own.name}}
        elif own.grounds < 3 and (counts % 1).any() and counts.sum() > 0.1 * loss.sum() > 100:
            cause = f"{names([own])} was read as numbers of claims, but looks like money."
            yield "count", cause, {"It is no count": {"count": "none"}}


def _misplaced_claims(facts: Facts) -> Iterator[tuple[str, str, dict[str, Recipe]]]:
    """Claims in a period that does not hold their accident, on whichever day the periods begin."""
    book, claims = facts.book, facts.book.claims
    if claims is None or claims.details is None or "date" not in claims.details:
        return
    dated = claims.details.date.notna().to_numpy()
    if not dated.any() or book.times[0] < 1900 or "no_exposure" in facts.settled:
        return
    days = claims.details.date.to_numpy()[dated].astype("datetime64[D]").astype(float)
    cell, sizes = claims.cell[dated], np.abs(claims.amount[dated])
    if book.starts is not None and book.ends is not None:
        ways = [(days < book.starts[cell]) | (days > book.ends[cell])]
    else:
        since, term = days - first_day(book.times)[book.period[cell]], YEAR * book.step + 3
        if np.ptp(since) <= term:
            return
        starts = np.arange(-int(term), term)  # shared by all risks, or else each risk's own
        held = np.diff(np.searchsorted(np.sort(since), [starts, starts + term]), axis=0)
        own = pd.Series(since).groupby(book.risk[cell]).transform("min").clip(0).to_numpy()
        ways = [(since < start) | (since > start + term) for start in (starts[held.argmax()], own)]
    outside = min(ways, key=np.count_nonzero)
    if (stake := float(sizes @ outside)) > MATERIAL * sizes.sum():
        at = int(outside.argmax())
        cause = (
            f"The {book.words.periods} of {count(int(outside.sum()), 'claim')} with "
            f"{figure(stake)} do not hold their dates. One of "
            f"{day(claims.details.date[dated].iloc[at].date())} is in "
            f"'{book.periods[book.period[cell[at]]]}'."
        )
        dates = facts.losses.having("date")
        yield "misplaced", cause, {f"Go by {names([own])}": {"period": own.name} for own in dates}


def _late_listing(facts: Facts) -> Iterator[tuple[str, str, dict[str, Recipe]]]:
    """Cover that ran before the first listed accident would pass for claim-free."""
    book, words = facts.book, facts.book.words
    details = None if book.claims is None or book.unlisted is not None else book.claims.details
    if book.claims is None or details is None or "date" not in details or details.date.isna().any():
        return
    first, starts = details.date.min(), book.starts
    days = details.date.to_numpy().astype("datetime64[D]").astype(float)
    if starts is None:  # a period starts where the first claims of the others suggest
        period = book.period[book.claims.cell]
        offsets = pd.Series(days - YEAR * book.times[period]).groupby(period).min()
        starts = YEAR * book.times[book.period] + offsets.quantile(0.5, "lower")
        if book.times[0] < 1900:
            return
    term = YEAR * book.step if book.ends is None else book.ends + 1 - starts
    early = np.nan_to_num(np.clip((days.min() - starts) / term, 0, 1))
    share = early @ book.exposure / book.exposure.sum()
    if share > MATERIAL and share * len(details) > _CLAIMS_DUE:
        last = book.periods[at := int(book.period[early > MATERIAL].max())]
        cause = (
            f"The first listed claim is on {day(first.date())}, and {percent(share)} of the "
            "exposure ran before that, so it counts as claim-free. Export the earlier claims too, "
            f"or leave out the {words.periods} up to '{last}'."
        )
        kept = {own.name: list(book.periods[at + 1 :]) for own in facts.exposures.having("period")}
        yield (
            "late-listing",
            cause,
            {f"Leave out the {words.periods} up to '{last}'": {"only": kept}},
        )


def _mixed_units(facts: Facts) -> Iterator[tuple[str, str, dict[str, Recipe]]]:
    """Periods or risks whose losses per unit stand far apart from all the others'."""
    book, words, costly = facts.book, facts.book.words, facts.book.ratio > 0
    # A sample of the risks gives each period's median as well, and sooner.
    stride = 1 + (len(book.risks) - 1) // _MOST_COMPARED
    costly &= np.repeat(np.arange(len(book.risks)) % stride == 0, book.lengths)
    for role, codes, labels, noun in (
        ("period", book.period, book.periods, words.period),
        ("risk", book.risk, book.risks, words.risk),
    ):
        if len(labels) > _MOST_COMPARED:
            continue
        cells = pd.DataFrame({"rate": book.ratio[costly], "size": book.exposure[costly]})
        grouped = cells.groupby(codes[costly])
        usual = grouped.median()[grouped.size() >= 3].sort_values("rate")
        gaps = usual.rate.to_numpy()[1:] / usual.rate.to_numpy()[:-1]
        if len(usual) < 3 or gaps.max() < _UNIT_GAP:
            continue
        low, high = usual.iloc[: gaps.argmax() + 1], usual.iloc[gaps.argmax() + 1 :]
        times, larger = (
            high.rate.median() / low.rate.median(),
            (low["size"].median() / high["size"].median()),
        )
        by_size = larger**2 > times and facts.exposure is not None
        block = facts.exposures if by_size else facts.losses
        columns = facts.exposure_columns if by_size else [own.name for own in block.having(*_LOSS)]
        readings: dict[str, Recipe] = {}
        for unit, factor, in_low in _EXPOSURE_UNITS if by_size else _LOSS_UNITS:
            odd = [labels[at] for at in sorted((low if in_low else high).index)]
            for key in block.having(role)[:1] if 1 / 3 < times / float(factor[1:]) < 3 else ():
                rule = f"{'|'.join(columns)}{factor} where {key.name}={'|'.join(odd)}"
                readings[f"{unit} for {count(len(odd), noun)}, such as '{odd[0]}'"] = {
                    "rescale": f"{facts.rescale}; {rule}".lstrip("; ")
                }
        few, side = (low, "lower") if len(low) <= len(high) else (high, "higher")
        cause = (
            f"The losses per unit of {count(len(few), noun)}, such as '{labels[few.index.min()]}', "
            f"are {figure(round(times))} times {side} than the others'. The units may differ."
        )
        yield f"units:{role}", cause, readings


def _periods(facts: Facts) -> Iterator[tuple[str, str, dict[str, Recipe]]]:
    book, words = facts.book, facts.book.words
    cells = np.bincount(book.period)
    costly = np.bincount(book.period, book.ratio != 0)
    usual = costly.sum() / max(1, cells[costly > 0].sum())
    # The chance that every risk is claim-free in a period, were it like the others.
    empty = (costly == 0) & (cells >= 3) & ((1.05 - usual) ** cells < 1e-3)
    if empty.any():
        label = book.periods[int(empty.argmax())]
        cause = f"Every {words.risk} has losses of 0 in {words.period} '{label}', unlike the rest."
        kept = [own for own, none in zip(book.periods, empty, strict=True) if not none]
        period = [own.name for own in facts.exposures.having("period")][:1]
        yield f"zeros:{label}", cause, {"Leave it out": {"only": dict.fromkeys(period, kept)}}
    if book.counts is not None and book.counts.any() and facts.losses is not facts.exposures:
        claims, sizes = np.bincount(book.risk, book.counts, len(book.risks)), book.sums.exposure
        large = (claims > 0) & (sizes >= np.median(sizes[claims > 0]))
        due = sizes * np.quantile((claims / sizes)[large], 0.1)  # at a good risk's frequency
        silent = (claims == 0) & (due > _CLAIMS_DUE)
        if sizes[silent].sum() > MATERIAL * sizes.sum():
            cause = (
                f"{count(int(silent.sum()), words.risk)}, such as '{book.risks[silent][0]}', had "
                f"no claim at all, where at least {figure(due[silent].sum().round())} were to be "
                "expected. Some of the losses may be missing from the files."
            )
            yield "no-claims", cause, {}
    follows = np.diff(book.risk) == 0
    if follows.sum() < 8:
        return
    lengths = book.lengths[book.lengths > 0]
    stairs = lengths[np.argmax(lengths < lengths[0]) :]
    if facts.losses.wide and len(stairs) >= 4 and (np.diff(stairs) == -1).all():
        cause = f"Each {words.risk} has one {words.period} fewer than the last, as in a triangle."
        yield "triangle", cause, {"It is a triangle": {"layout": "triangle"}}
    steps = np.diff(book.ratio)[follows]
    if len(steps) >= 20 and np.mean(steps >= 0) > 0.97 and np.mean(steps > 0) > 0.5:
        cause = f"The losses never fall from one {words.period} to the next, as if cumulative."
        yield "cumulative", cause, {}
    sums, seen = book.sums, book.lengths > 0
    within = sums.squares[seen].sum() / follows.sum()
    between = np.var(sums.mean[seen])
    if seen.sum() >= 3 and np.median(sums.exposure[seen]) * between * (1 - _NEARLY_FULL) > within:
        cause = (
            f"Each {words.risk}'s {words.ratio} hardly changes, so it would earn full credibility. "
            f"{names([facts.value])} may hold a premium or a rate, and not losses."
        )
        yield "steady", cause, {}
