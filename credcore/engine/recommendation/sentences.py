"""Each part of the level in plain words."""

from credcore.engine.assumptions.sources import GIVEN, MISSING
from credcore.engine.level.estimates import NINETY, Estimate
from credcore.engine.level.evidence import EXPORTS, LISTING, TRIANGLE, Evidence
from credcore.engine.wording import listed, money, percent

_FAR_OVER = 1.25  # the price with the book's own large claims, over that with the load
_SETTLES_IT = "Last year's export, read beside this one, would settle it."


def _range(estimate: Estimate, places: int = 0, less: float = 0.0) -> str:
    low, high = (percent(end - less, places) for end in (estimate.low, estimate.high))
    return f"90% range {low} to {high}"


def trend(evidence: Evidence) -> str:
    """What the trend is, and what it is made of."""
    found, own, words = evidence.trend, evidence.own_trend, evidence.record.words
    if own is not None and evidence.market_trend is None and not evidence.sets_level:
        applied = percent(found.value, 1, signed=True) if found.value else "none"
        return (
            f"Losses per unit move by {percent(own.value, 1, signed=True)} a year "
            f"({_range(own, 1)}). The model follows the book's level, so a trend is added only so "
            f"far as it is clear: {applied}."
        )
    text = (
        f"Losses per unit {'fall' if found.value < 0 else 'rise'} by "
        f"{percent(abs(found.value), 1)} a year ({_range(found, 1)})"
    )
    if own is None:
        return (
            f"{text}. That is your view of the market: the book's past is too short to add to it."
        )
    if evidence.market_trend is not None:
        return (
            f"{text}: the book's own {percent(own.value, 1)} earns "
            f"{percent(evidence.trend_weight)} weight against your "
            f"{percent(evidence.market_trend, 1)} for the market."
        )
    text += f", comparing each {words.risk} with itself"
    if (frequency := evidence.frequency_trend) and (severity := evidence.severity_trend):
        number, size = (percent(each.value, 1, signed=True) for each in (frequency, severity))
        text += f": {number} in the number of claims and {size} in their size"
    return f"{text}."


def no_trend(evidence: Evidence) -> str:
    """Why there is none."""
    return (
        f"Trend is missing: it takes three {evidence.record.words.periods} of losses to estimate, "
        "so none is applied. Give your own."
    )


def development(evidence: Evidence, factor: Estimate) -> tuple[str, str]:
    """What development adds and how that is known, and what the files could not show."""
    source, words, claims = evidence.development.source, evidence.record.words, evidence.listing
    if source == GIVEN:
        return "Losses are developed by your own factors.", ""
    if source == MISSING:
        text = (
            "Development is missing: with no valuation date and no triangle, the losses are taken "
            "as final. If claims are still open, the premiums are too low."
        )
        return text, text
    text = (
        f"The losses so far should {'fall' if factor.value < 1 else 'grow'} by "
        f"{percent(abs(factor.value - 1), 1)} ({_range(factor, 1, less=1)}), "
    )
    if abs(factor.value - 1) + factor.error < 0.0005:
        text = "The losses so far should stay as they are, "
    if source in (EXPORTS, TRIANGLE):
        return f"{text}by the chain ladder on the {source}.", ""
    shortfall = f"{text}going by how far the latest {words.periods} fall short of the trend."
    if claims is not None and claims.paid_only:
        return shortfall, (
            "Reserves are missing: the listing has payments alone, so what is still to be paid is "
            "inferred, and large claims that are still open are not seen. Give an export with the "
            "reserves."
        )
    if source != LISTING or claims is None:
        return shortfall, (
            "A development pattern is missing from the files, so it is inferred from how far the "
            f"latest {words.periods} fall short, which is rough. A triangle, or last year's export "
            "read beside this one, would settle it."
        )
    late = "the report dates" if claims.delay is not None else "the shortfall of recent claims"
    text += f"going by {late}, and by the size of young claims against old ones."
    lacks = ["report dates"] * (claims.delay is None) + ["reserves"] * (not claims.has_reserves)
    missing = f", and its {' and '.join(lacks)} are missing" if lacks else ""
    assumed = "Open claims are taken as somewhat under-reserved, unless they show otherwise."
    if not claims.has_reserves:
        assumed = "If its amounts are payments alone, the premiums are too low."
    return text, f"One listing shows development only roughly{missing}. {assumed} {_SETTLES_IT}"


def large_claims(evidence: Evidence) -> tuple[str, str]:
    """The cap and the load, or why there are none."""
    if (curve := evidence.curve) is None:
        text = (
            "A load for large claims is missing: it takes a listing of 30 claims or more. The "
            "premiums carry the large claims that this book happened to have."
        )
        return text, text if evidence.inflates else ""
    cap = money(curve.cap, evidence.record.currency, 3)
    caveat = ""
    if curve.own_load > curve.load.high and 1 + curve.own_load > _FAR_OVER * (1 + curve.load.value):
        caveat = (
            f"The book's own large claims would give a load of {percent(curve.own_load)}, and it "
            f"is priced with {percent(curve.load.value)}: its very largest are taken as bad luck. "
            "If you expect more like them, price without the estimated cap and load."
        )
    return (
        f"Each claim is capped at {cap}, which 3% of them pass. The rest returns as a load of "
        f"{percent(curve.load.value)} ({_range(curve.load)}), from a curve fitted to the large "
        f"claims; the book's own would give {percent(curve.own_load)}."
    ), caveat


def doubt(evidence: Evidence) -> str:
    """How sure the level is, and what that leaves out."""
    lacks = ["development"] * (evidence.development.source == MISSING)
    lacks += ["large claims"] * (evidence.curve is None)
    return (
        f"The level of all prices is in doubt by ±{percent(NINETY * evidence.errors['level'])}, "
        f"nine times in ten{f', without counting {listed(lacks)}' if lacks else ''}. "
        "Every range carries that."
    )
