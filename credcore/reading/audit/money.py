"""Money: every amount in the file is used, is explained by the values, or is a doubt."""

from collections.abc import Iterator

import numpy as np

from credcore.engine import Floats, count
from credcore.reading.audit.facts import (
    MATERIAL,
    Block,
    Doubt,
    Facts,
    Field,
    Recipe,
    figure,
    names,
    sign,
)
from credcore.reading.audit.shapes import (
    SLIP,
    are_twins,
    correlation,
    identities,
    is_amount,
    proportion,
    scatter,
)

_PARTS = ("paid", "reserve", "inside")  # what a loss may be alleged to include
_NO_LOSSES = ("count", "premium", "size", "rate", "key")
_STEADY = 0.1  # a premium's rate strays less than this from year to year


def doubts(facts: Facts) -> Iterator[Doubt]:
    """About the columns, the rows and the tables that were not used."""
    for block in facts.blocks:
        spare = [] if block.wide else [own for own in block.fields if is_amount(own, block)]
        spare.sort(key=block.total)
        if block is facts.losses and facts.value.role == "ratio":
            yield from _beside_a_ratio(facts, spare)
        elif block is facts.losses:
            yield from _beside_the_loss(facts, spare)
        if block is facts.exposures and facts.exposure:
            yield from _beside_the_exposure(facts, facts.exposure, spare)
        elif block is facts.exposures and "exposure" not in facts.settled:
            yield from _no_exposure(facts, spare)
    yield from _rows_left_out(facts)
    yield from _own_totals(facts)
    for block in facts.unused:
        yield from _unused_table(facts, block)


def loss_parts(facts: Facts) -> dict[str, Floats]:
    """The finest columns that add up to the loss, with their signs; none if it is all one."""
    block = facts.losses
    found: dict[str, Floats] = {}
    spare = [] if block.wide else [own for own in block.fields if is_amount(own, block)]
    for own in block.having("loss", "plus", "less"):
        smaller = [each for each in spare if block.total(each) < 1.2 * block.total(own)]
        sums = identities([*sorted(smaller, key=block.total), own], block.sample)
        terms = next((terms for terms in sums if own in terms and len(terms) > 2), {})
        terms = {part: by for part, by in terms.items() if part is not own} or {own: 1}
        found |= {
            part.name: facts.scale * sign(own) * by * part.values for part, by in terms.items()
        }
    return found if len(found) > 1 else {}


def _formula(block: Block, **more: list[Field]) -> Recipe:
    """The loss as it stands, with more columns in it."""
    found = {role: block.having(role) + more.get(role, []) for role in ("plus", "less")}
    listed = {role: [own.name for own in fields] or "none" for role, fields in found.items()}
    return {"loss": block.having("loss")[0].name, **listed}


def _alone(own: Field) -> Recipe:
    return {"loss": own.name, "plus": None, "less": None}


def _beside_the_loss(facts: Facts, spare: list[Field]) -> Iterator[Doubt]:
    """The columns that this accounts for are taken off `spare`."""
    block, used = facts.losses, facts.losses.having("loss", "plus", "less")
    if facts.value.alleged == "count" and "loss" in facts.settled:
        return  # no amount can be a part of a number of claims
    size, wholes = float(np.abs(block.loss[block.rows]).sum()), {}
    amounts = list(spare)
    yield from _twins_in_use(block, used)
    for terms in (sums := identities([*used, *spare], block.sample)):
        ours = {own: by * sign(own) for own, by in terms.items() if own in used}
        if len(set(ours.values())) > 1:
            yield _counted_twice(block, terms, list(ours), sums)
        side = next(iter(ours.values()), 0)
        rest = {own: -by * side for own, by in terms.items() if own not in used}
        whole = max(rest, key=block.total, default=None)
        # Paid is incurred less reserves, just as a net loss is the gross less recoveries.
        larger = whole and whole.alleged not in _PARTS and block.total(whole) > size
        if whole and larger and len(set(ours.values())) == 1 and min(rest.values()) < 0:
            wholes[whole] = [own for own in terms if own is not whole]
            continue
        if len(terms) == 2 and len(used) > 1:
            continue  # to equal one part is not to be it
        if len(ours) > 1 and len(rest) > 1 and not all(own.alleged for own in rest):
            continue  # paid and reserves also make up a net total and its recoveries
        spare[:] = [own for own in spare if own not in rest or not side]
    parts, cause, stake = _gaps(block, [] if wholes else amounts)
    if not parts:
        parts, cause, stake = _unequal_parts(block, spare)
    if parts:
        spare[:] = [own for own in spare if own not in parts]
        answer = {"Use the parts": _by_parts(block, parts)}
        yield Doubt("parts", f"{names(used)} {cause}.", stake, answer, f"Use {names(used)}")
    material = [own for own in spare if block.total(own) > MATERIAL * size]
    if facts.value.alleged == "count":  # only what the claims cost could take their place
        free = block.loss[block.sample] == 0
        material = [own for own in material if block.total(own) > 20 * size]
        material = [own for own in material if own.values[block.sample][free].sum() == 0]
    open_ones = [own for own in material if not _is_explained(own, block)]
    open_ones = [own for own in open_ones if not any(own in terms for terms in wholes.values())]
    undecided = [own for own in open_ones if f"column:{own.name}" not in facts.settled]
    for own in reversed(open_ones):
        total, always = float(own.values[block.rows].sum()), (own.values[block.sample] > 0).all()
        cause = f"{names([own])} holds {figure(total)}, which is not in the losses of "
        cause += f"{figure(facts.total)} ({names(used, ', ')})."
        readings: dict[str, Recipe] = {}
        if own in wholes:
            cause += f" It is made up of {names(wholes[own])}, so it may be the whole loss."
        else:
            readings["Add it to the losses"] = _formula(block, plus=[own])
            if 0 < total < size:
                readings["Take it off the losses"] = _formula(block, less=[own])
            if len(undecided) > 1 and not wholes:
                readings[f"Add {names(undecided)}"] = _formula(block, plus=undecided)
                if sum(map(block.total, undecided)) < size:
                    readings[f"Take off {names(undecided)}"] = _formula(block, less=undecided)
        if total > 0:
            readings["It is the whole loss"] = _alone(own)
        if always and block is facts.exposures:
            readings["It is the premium charged"] = {"charged": own.name}
        yield Doubt(f"column:{own.name}", cause, abs(total), readings, "Leave it out")


def _gaps(block: Block, amounts: list[Field]) -> tuple[dict[Field, int], str, float]:
    """Rows with no loss, though the columns that elsewhere make it up hold money there.

    Gives those columns with their signs, the cause, and the amount that is lacking.
    """
    rows = np.concatenate([block.rows, *block.lost.values()])
    rows, filled = rows[block.loss[rows] == 0], block.sample[block.loss[block.sample] != 0]
    amounts = [own for own in amounts if own.alleged not in _NO_LOSSES]
    if not len(filled) or not any(own.values[rows].any() for own in amounts):
        return {}, "", 0
    loss = Field("", lambda: block.loss, block.fields[0].read_labels)
    terms = next((own for own in identities([*amounts, loss], filled) if loss in own), {})
    parts = {own: by for own, by in terms.items() if own is not loss}
    if not parts:  # what a row in use lacks is doubted by column
        rows = rows[block.cell[rows] < 0]
    for own in amounts:
        if not own.values[filled].any() or (not terms and own.alleged in ("paid", "reserve")):
            parts[own] = -1 if own.alleged == "recovery" and own.values.sum() > 0 else 1
    lacking = sum((by * own.values[rows] for own, by in parts.items()), np.zeros(len(rows)))
    if (stake := float(lacking.sum())) <= MATERIAL * np.abs(block.loss[block.rows]).sum():
        return {}, "", 0
    cause = (
        f"is blank or 0 in {count(np.count_nonzero(lacking), 'row')} with {figure(stake)} under "
        f"{names(parts)}, first at {block.where(rows[lacking != 0].min())}"
    )
    return parts, cause, stake


def _unequal_parts(block: Block, spare: list[Field]) -> tuple[dict[Field, int], str, float]:
    """As `_gaps`, for rows whose payments and reserves do not add up to the loss."""
    parts = [own for own in spare if own.alleged in ("paid", "reserve")]
    if len({own.alleged for own in parts}) < 2:
        return {}, "", 0
    rows = block.rows[np.any([own.values[block.rows] != 0 for own in parts], axis=0)]
    size, summed = float(np.abs(block.loss[rows]).sum()), sum(map(block.total, parts))
    if abs(summed - size) <= SLIP * size + len(rows) / 2:
        return {}, "", 0
    cause = f"comes to {figure(size)}, but {names(parts, ' + ')} to {figure(summed)}"
    return dict.fromkeys(parts, 1), cause, abs(summed - size)


def _by_parts(block: Block, parts: dict[Field, int]) -> Recipe:
    """The parts in place of the loss; or as well, if they stand only where it does not."""
    plus, less = ([own for own in parts if parts[own] == by] for by in (1, -1))
    plus.sort(key=lambda own: (own.alleged != "reserve", block.total(own)))  # the last leads
    given = np.any([own.values != 0 for own in parts], axis=0)[block.rows]
    loss = np.abs(block.loss[block.rows])
    if not plus or not loss @ given:
        return _formula(block, plus=plus, less=less)
    used = block.having("loss", "plus", "less")
    replaced = [f"column:{own.name}" for own in used if loss @ ~given < SLIP * loss.sum()]
    others = {"plus": [own.name for own in plus[:-1]], "less": [own.name for own in less]}
    return {"loss": plus[-1].name, **{role: own or "none" for role, own in others.items()}} | (
        {"accept": replaced} if replaced else {}
    )


def _twins_in_use(block: Block, used: list[Field]) -> Iterator[Doubt]:
    for own in used if len(used) > 1 else ():
        others = [other for other in used if other is not own]
        rest = block.loss - sign(own) * own.values
        if any(are_twins(own.values, each, block) for each in (rest, *(o.values for o in others))):
            yield Doubt(
                f"twice:{own.name}",
                f"{names([own])} is much the same, row by row, as {names(others)}, so one amount "
                "seems to count twice.",
                block.total(own),
                {f"{names([each])} is the whole loss": _alone(each) for each in used},
                blames=("loss", "plus", "less"),
            )
            return


def _counted_twice(
    block: Block, terms: dict[Field, int], ours: list[Field], sums: list[dict[Field, int]]
) -> Doubt:
    whole = max(ours, key=block.total)
    inside = [own for own in ours if own is not whole]
    twice, largest = sum(map(block.total, inside)), [max(own, key=block.total) for own in sums]
    wholes = [own for own in largest if block.total(own) > block.total(whole)]
    rest = {
        role: [own.name for own in block.having(*roles) if own not in ours] or "none"
        for role, roles in (("plus", ("loss", "plus")), ("less", ("less",)))
    }
    return Doubt(
        f"twice:{whole.name}",
        f"{names([whole])} is made up of {names(own for own in terms if own is not whole)}, so "
        f"the {figure(twice)} in {names(inside)} counts twice.",
        twice,
        {"Count it once": {"loss": whole.name, **rest}}
        | {f"{names([own])} is the whole loss": _alone(own) for own in wholes},
        blames=("loss", "plus", "less"),
    )


def _is_explained(own: Field, block: Block) -> bool:
    """A part of the loss, a count, a premium or another size, or a rate worked out from them."""
    values, loss = own.values[block.sample], block.loss[block.sample]
    if own.alleged in _PARTS:
        return bool(np.mean(values <= loss + 0.05 * np.abs(loss) + 1) > 0.9)
    if own.alleged == "count":
        return not (values % 1).any()
    if own.alleged in ("premium", "size", "rate") and np.mean(values[loss > 0] != 0) > 0.8:
        return True
    others = [other.values[block.sample] for other in block.fields if other is not own]
    if any(proportion(values, loss / other) for other in others if np.ptp(other) > other.max() / 4):
        return True
    sizes = [other.values[block.sample] for other in block.having("exposure", "charged")]
    return bool((values > 0).all()) and any(
        scatter(values, size, block) < min(_STEADY, scatter(loss, size, block) / 3)
        for size in sizes
    )


def _beside_a_ratio(facts: Facts, spare: list[Field]) -> Iterator[Doubt]:
    block, ratio = facts.losses, facts.value
    weights = [own.values[block.sample] for own in block.having("exposure")]
    implied = facts.scale * ratio.values[block.sample] * (weights[0] if weights else 1)
    for own in list(spare):
        share = proportion(own.values[block.sample], implied) if weights else None
        if share and abs(share - 1) < 0.03:
            spare.remove(own)
            return
        if share or (own.alleged == "loss" and "ratio" not in facts.settled):
            spare.remove(own)
            total = block.total(own)
            yield Doubt(
                f"column:{own.name}",
                f"{names([ratio])} gives losses of {figure(facts.total)}, but {names([own])} "
                f"holds {figure(total)}.",
                abs(total - facts.total),
                {f"{names([own])} holds the losses": _alone(own)},
                f"Price {names([ratio])}",
                blames=("ratio",),
            )


def _beside_the_exposure(facts: Facts, exposure: Field, spare: list[Field]) -> Iterator[Doubt]:
    """Another column may be the exposure, or a further part of it."""
    block, size = facts.exposures, facts.exposures.total(exposure)
    spare = [own for own in spare if own.alleged in ("", "size", "key") and own.values.min() >= 0]
    if block is not facts.losses:  # it may also hold the listed losses, added up
        cells, rows = facts.book.ratio * facts.book.exposure, block.rows
        sums = {own: np.bincount(block.cell[rows], own.values[rows], len(cells)) for own in spare}
        spare = [own for own in spare if np.abs(sums[own] - cells).sum() > MATERIAL * cells.sum()]
    wholes = []
    for terms in identities([exposure, *spare], block.sample):
        whole = max(terms, key=block.total)
        wholes += [whole] if whole is not exposure else []
        spare = [own for own in spare if whole is not exposure or own not in terms]
    # Beside the losses, a column of their size is rather a premium, or a part of them.
    most = min(30 * size, 0.05 * abs(facts.total) if block is facts.losses else np.inf)
    alike = [own for own in spare if MATERIAL * size < block.total(own) < most]
    pair = len(alike) == len(facts.exposure_columns) == 1
    if exposure.grounds == 3 and "only" in facts.settled and pair:
        return  # it is the exposure of the cover that was not chosen
    loss = facts.losses.loss[block.sample] if block is facts.losses else np.zeros(0)
    fit = correlation(loss, exposure.values[block.sample])
    coded = exposure.grounds < 2 or len(np.unique(exposure.values[block.sample])) <= 12
    needed = max(fit + 0.3, 0.25) if coded and fit < 0.55 else max(fit + 0.45, 0.55)
    for own in reversed(spare):
        values = own.values[block.sample]
        better = facts.value.role == "loss" and (values > 0).mean() > 0.95
        better = better and correlation(loss, values) > needed
        unsure = exposure.grounds < 2 and (values > 0).mean() > 0.7 and not own.alleged
        rival = exposure.grounds < 3 and (better or unsure)
        if not rival and own not in alike:
            continue
        readings: dict[str, Recipe] = {f"{names([own])} is the exposure": {"exposure": own.name}}
        idle = values[loss == 0] if len(loss) else np.ones(1)  # a count is 0 where the loss is
        if not (values % 1).any() and np.count_nonzero(idle) <= len(idle) / 2:
            readings["It is the number of claims"] = {"count": own.name}
        if own in alike and own not in wholes:
            have = list(facts.exposure_columns)
            types = [each.name for each in alike if each not in wholes]
            readings["Add it, as another type"] = {"exposure": [*have, own.name]}
            if len(types) > 1:
                readings[f"Add all {len(types)}, as types"] = {"exposure": [*have, *types]}
        yield Doubt(
            f"column:{own.name}",
            f"The exposure is {figure(size)} ({names([exposure])}), and {names([own])} holds "
            f"another {figure(block.total(own))}"
            + (", which the losses follow more closely." if better else "."),
            abs(facts.total),
            readings,
            "Leave it out",
        )


def _no_exposure(facts: Facts, spare: list[Field]) -> Iterator[Doubt]:
    rows = facts.losses.sample
    sizes = [own for own in spare if not own.alleged and (own.values[rows] > 0).mean() > 0.9]
    if sizes and facts.value.role == "loss":
        yield Doubt(
            "exposure",
            f"With no exposure all rows weigh alike, yet {names(sizes, ' or ')} may be one.",
            abs(facts.total),
            {f"{names([own])} is the exposure": {"exposure": own.name} for own in sizes},
            "There is no exposure",
        )


def _rows_left_out(facts: Facts) -> Iterator[Doubt]:
    remedies: dict[str, Recipe] = {
        "Move each loss to its risk's nearest period": {"no_exposure": "move"},
        "A blank loss is no loss": {"blank": "zero"},
    }
    exposure, book = facts.exposure.values if facts.exposure else None, facts.book
    for what, block, values, used, decision in (
        ("losses", facts.losses, facts.losses.loss, facts.total, "no_exposure"),
        ("exposure", facts.exposures, exposure, book.exposure.sum(), "blank"),
    ):
        if values is None or not block.lost or (what, facts.value.role) == ("losses", "ratio"):
            continue
        sizes = np.abs(values) if what == "losses" else np.maximum(values, 0)
        lost = {why: rows[sizes[rows] > 0] for why, rows in block.lost.items()}
        stake = sum(float(sizes[rows].sum()) for rows in lost.values())
        if stake > MATERIAL * abs(used) and not (what == "exposure" and decision in facts.settled):
            reasons = "; ".join(
                f"{why} ({count(len(rows), 'row')}, first at {block.where(rows[0])})"
                for why, rows in lost.items()
                if len(rows)
            )
            yield Doubt(
                f"left-out:{what}",
                f"{figure(stake)} of the file's {figure(used + stake)} in {what} is left out: "
                f"{reasons}.",
                stake * abs(facts.total / used) if used else stake,
                remedies,
                "Leave those rows out",
            )


def _own_totals(facts: Facts) -> Iterator[Doubt]:
    """A row that was skipped as a total has to be one."""
    block = facts.losses
    if facts.value.role != "loss" or not block.totals.any() or "only" in facts.settled:
        return
    values = facts.value.values
    rows = np.flatnonzero(block.totals & (values != 0))
    if not len(rows) or "totals" in facts.settled:
        return
    running = np.append(0, np.cumsum(values * ~block.totals))
    whole, runs = running[-1], np.diff(running[np.r_[0, rows, len(values)]])
    options = [runs[:-1], runs[1:], whole, whole / np.count_nonzero(~block.totals)]
    if block.source is not None:
        options.append(np.bincount(block.source, values * ~block.totals)[block.source[rows]])
    fits = np.any([np.isclose(values[rows], own, rtol=MATERIAL) for own in options], axis=0)
    times = values[rows].sum() / whole - np.array([0, 1 / len(facts.book.risks)])
    if fits.all() or ((np.abs(times - np.rint(times)) < MATERIAL) & (times > -MATERIAL)).any():
        return
    row = rows[fits.argmin()]
    yield Doubt(
        "totals",
        f"{block.where(row)} was skipped as a total of {figure(values[row])}, but the rows of "
        f"{names([facts.value])} add up to {figure(whole)}.",
        abs(whole - values[row]),
        {"It is a risk": {"totals": "keep"}},
        "Go by the rows",
    )


def _unused_table(facts: Facts, block: Block) -> Iterator[Doubt]:
    """It is explained if it sums up what was used."""
    fields = block.fields[-1:] if block.wide else block.fields
    amounts = [own for own in fields if is_amount(own, block)]
    further = bool(amounts) and _lists_other_claims(facts, block)
    passed_over = "sheet" in facts.settled and block.sheet != facts.losses.sheet
    if not amounts or (passed_over and not further):
        return
    totals = np.array([block.total(own) for own in amounts])
    known = [facts.total, facts.book.exposure.sum(), facts.losses.total(facts.value)]
    if facts.value.role == "ratio":
        known[0] = min(known[0], known[2])
    largest, sums_up = amounts[int(totals.argmax())], np.isclose(totals[:, None], known, MATERIAL)
    slight = totals.max() < MATERIAL * abs(known[0]) and "size" not in {f.alleged for f in amounts}
    if slight or (not further and (sums_up[:, ::2].any() or sums_up.any(axis=1).all())):
        return
    given, cells = largest.values[largest.values != 0], facts.book.ratio * facts.book.exposure
    if block.wide and np.isin(given.round(), cells.round()).mean() > 0.7:
        return
    if not further and {f.alleged for f in amounts} <= {
        "rate",
        "premium",
        "count",
        "paid",
        "inside",
    }:
        return
    readings: dict[str, Recipe] = {
        "Read both tables as one": {"sheet": "all"},
        "Add these claims to the totals": {"large": "apart"},
    }
    if block.wide and facts.value.role == "loss":
        readings["Add it to the losses"] = _formula(facts.losses, plus=[largest])
        readings["Take it off the losses"] = _formula(facts.losses, less=[largest])
    for own in amounts[:5]:
        if own.alleged not in ("size", "count", "premium"):
            readings[f"{names([own])} holds the losses"] = _alone(own)
        readings[f"{names([own])} is the exposure"] = {"exposure": own.name}
    yield Doubt(
        f"table:{largest.name}",
        f"The table at {block.where(0)} is not used, and holds {figure(totals.max())} under "
        f"{names([largest])}.",
        float(totals.max()),
        readings,
        "Leave it out",
    )


def _lists_other_claims(facts: Facts, block: Block) -> bool:
    """Beside a listing, a table with a name or number for each row, and few of them in use."""
    ours = facts.losses.having("claim") or facts.losses.having("date")
    if not ours or facts.book.claims is None or block.wide:
        return False
    keys = [own for own in block.fields if own.name == ours[0].name or own.alleged == "key"]
    known = set(ours[0].labels(facts.losses.rows)[1])
    texts = [own.labels(block.sample)[1] for own in keys]
    single = any(len(own) > max(0.7 * len(block.sample), len(facts.book.risks)) for own in texts)
    return single and all(len(known.intersection(own)) <= len(own) / 2 for own in texts)
