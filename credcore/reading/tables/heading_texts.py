"""The one heading that a header of several rows gives each column."""

from itertools import accumulate

from credcore.reading.notation.headings import MEASURES, is_qualifier, meaning
from credcore.reading.notation.periods import split_heading

Row = list[str]


def headings(rows: list[Row], above: list[Row]) -> Row:
    """One heading for each column. `above` are the lines just over the header."""

    def worth(position: int) -> tuple[int, int, int]:
        texts = [text for text in rows[position] if text]
        known = {text for text in texts if meaning(text) or split_heading(text)}
        return len(texts), len(known), -position

    main = max(range(len(rows)), key=worth)  # the others hold groups or units
    names, upper, lower = rows[main], rows[:main], rows[main + 1 :]
    repeated = {name for name in names if name and names.count(name) > 1}
    if repeated and not upper:
        upper = [texts for texts in above if sum(map(bool, texts)) > 1][-1:]
    groups = [list(accumulate(texts, _or_left)) for texts in upper]
    # A heading that is merged over several columns, each with a heading of its own beneath
    below = lower[0] if lower else [""] * len(names)
    spread: dict[int, str] = {}
    for at in range(1, len(names)):
        if not names[at] and below[at] and below[at - 1] and (names[at - 1] or at - 1 in spread):
            spread[at] = spread.setdefault(at - 1, names[at - 1])
    periods = [at for at, name in enumerate(names) if _is_period(name)]

    def heading(at: int, name: str) -> Row:
        over, under = [texts[at] for texts in upper], [texts[at] for texts in lower]
        if at in spread:
            return [spread[at], *under]
        if not name:
            return over + under
        if name not in repeated:
            under = list(filter(is_qualifier, under))
        if name in repeated or at in periods:
            # Periods that occur once are of one measure, whatever else stands over them.
            group = at if repeated else periods[0]
            return [*(texts[group] for texts in groups), name, *under]
        whole = [*filter(is_qualifier, over), name, *under]
        return whole if meaning(" ".join(whole)) != meaning(name) else [name]

    return [" ".join(filter(None, heading(at, name))) for at, name in enumerate(names)]


def _is_period(name: str) -> bool:
    return bool(split_heading(name)) and meaning(name) not in (*MEASURES, "risk")


def _or_left(left: str, text: str) -> str:
    """A merged cell has its text in its first column only."""
    return text or left
