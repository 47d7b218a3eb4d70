"""The level in words: where it stands against the record, and what became of each estimate."""

import pandas as pd

from credcore.desk.study import level
from credcore.desk.study.study import Study
from credcore.engine import Part, estimated, money, percent

IN_FORCE, OWN, LACKING, OFF = "In force", "Your own instead", "Missing", "Not in force"


def own_setting(study: Study, name: str) -> str:
    """What the user has in place of a part, as a sentence; "" if nothing."""
    what_ifs, standing = study.what_ifs, estimated(study.what_ifs)
    if name == "trend" and what_ifs.trend and "trend" not in standing:
        return f"Your own {percent(what_ifs.trend, 1, signed=True)} a year is in force."
    if name == "large claims" and what_ifs.claim_cap and "claim_cap" not in standing:
        cap = f"Your own cap of {money(what_ifs.claim_cap, study.book.currency)} is in force"
        return f"{cap}: it changes who pays, not the total." if what_ifs.large_load else f"{cap}."
    typed = what_ifs.valuation(study.book.valuation).ldf or what_ifs.development.values()
    if name == "development" and typed:
        return f"Your own factors are in force: {', '.join(f'{each:g}' for each in typed)}."
    return ""


def status(study: Study, name: str, part: Part) -> str:
    """Whether a part is in force as estimated, replaced by the user's own, missing or off."""
    if own_setting(study, name):
        return OWN
    if part.estimate is None:
        return LACKING
    return IN_FORCE if name in level.standing(study) else OFF


def headline(study: Study, recommended: pd.DataFrame, in_force: pd.DataFrame) -> tuple[str, str]:
    """The expected cost against the raw losses, and a line of detail. Both tables are bridges."""

    def amount(value: float) -> str:
        return money(value, study.book.currency, 3)

    raw, last = recommended.total.iloc[0], recommended.iloc[-1]
    sentence = f"Next {study.book.words.period} should cost {amount(last.total)} a unit"
    if raw > 0 and abs(gap := last.total / raw - 1) >= 0.005:
        side = "more" if gap > 0 else "less"
        sentence += f", {percent(abs(gap))} {side} than the losses show so far"
    detail = (
        f"That is before expenses, with a 90% range of {amount(last.low)} to {amount(last.high)}."
    )
    if not level.is_as_recommended(study):
        detail += f" The settings in force come to {amount(in_force.total.iloc[-1])}."
    return f"{sentence}.", detail


def factor_table(factors: pd.DataFrame) -> pd.DataFrame:
    """`Recommendation.factors` as text, each with its 90% range."""

    def ranged(name: str) -> list[str]:
        columns = factors[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        return [f"{value:.3f} ({low:.2f} to {high:.2f})" for value, low, high in columns]

    ages = [f"{months} months" for months in factors.index]
    table = pd.DataFrame({"To the next age": ranged("link"), "To ultimate": ranged("factor")}, ages)
    return table.reset_index(names="Age")
