"""How years, quarters, months and dates are spelled, in cells and in headings."""

import re
from functools import lru_cache

MONTH_NAMES = (
    "jan|january|januar|janv|janvier|ene|enero|janeiro|januari|gen|gennaio",
    "feb|february|februar|f[eé]vr?|f[eé]vrier|febrero|fevereiro|februari|febbraio",
    "mar|march|m[aä]rz?|mrz|mars|marzo|mar[cç]o|mrt|maart",
    "apr|april|avr|avril|abr|abril|aprile",
    "may|mai|mayo|maio|mei|mag|maggio",
    "jun|june|juni|juin|junio|junho|giu|giugno",
    "jul|july|juli|juil|juillet|julio|julho|lug|luglio",
    "aug|august|ao[uû]t|ago|agosto|augustus",
    "sept?|september|septembre|septiembre|set|setembro|settembre",
    "o[ck]t|o[ck]tober|octobre|octubre|out|outubro|ott|ottobre",
    "nov|november|novembre|noviembre|novembro",
    "d[eé][cz]|de[cz]ember|d[eé]cembre|dic|diciembre|dezembro|dicembre",
)
MONTH = f"(?:{'|'.join(MONTH_NAMES)})"
YEAR = r"(?:19|20)\d\d"
QUARTER = "(?:q|qtr|quarter|quartal|t|trim|trimestre|k|kw|kwartaal)"
HALF = "(?:h|hj|half|s|sem|semester|semestre)"
# Periods that hold more than one number or word. Both Python and Arrow can run this pattern.
COMPOUND = (
    rf"{YEAR}[-/.]\d\d?[-/.]\d\d?(?:[ T]\d\d:[\d:.+Z]+)?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    rf"|(?:\d\d?\.?[- ])?{MONTH}\.?[-/ ']*(?:\d\d?,? )?\d\d(?:\d\d)?|{YEAR}[-/ ]{MONTH}"
    rf"|{YEAR}[-/ _]?[qthsm]\d\d?|(?:[qths][1-4]|[1-4][qths])[-/ _']?\d\d(?:\d\d)?"
    rf"|{YEAR} ?[-/–] ?\d\d(?:\d\d)?|\d\d?/{YEAR}|\d\d/\d\d"
)
DATE = (
    rf"(?i)^(?:\d{{1,4}}[-/.]\d\d?[-/.]\d+|\d\d?\w*\.?[- ]{MONTH}\W+\d+|{MONTH}\W+\d\d?,? \d+)"
    r"(?:[ T]\d\d?:.*)?$"
)
PERIOD_TEXT = rf"(?i)^(?:{COMPOUND})$"
# The headings of periods shorter than a year
QUARTERS = r"\b(q|qtr|quarters?|quartal|trim|trimestre|kwartaal)\b"
MONTHS = r"\b(months?|mth|monat|mois|mes|maand|mese)\b"
HALVES = r"\b(half|halbjahr|semest(er|re))\b"
WEEKS = r"\b(weeks?|woche|semaine|semana|settimana)\b"
_IN_HEADING = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![^\W_])(?:{COMPOUND})(?![^\W_])",
        rf"(?<!\d){YEAR}(?:\.0+$)?(?!\d)",
        rf"(?<!\d){YEAR}(?:0[1-9]|1[0-2])(?:[0-3]\d)?(?!\d)",  # 202306, 20230630
        rf"(?<![^\W_])(?:q[1-4]|{MONTH}$)(?![^\W_])",
        r"(?<![\d'£$€])[1-9]\d{0,4}(?:\.0+$|st|nd|rd|th)?(?!\d)|(?<!\d)0\d?(?!\d)",
    )
]


@lru_cache(4096)
def split_heading(heading: str) -> tuple[str, str] | None:
    """'Loss 2019' to 'Loss' and '2019'; None for a heading that names no period."""
    heading = re.sub(r"(?<=\d) \(\d+\)$", "", heading)  # the mark of a repeated heading
    for pattern in _IN_HEADING:
        if found := list(pattern.finditer(heading)):
            start, end = found[-1].span()
            stem = f"{heading[:start].rstrip(' ._-(')} {heading[end:].lstrip(' ._-)*')}"
            return stem.strip(), found[-1][0]
    return None
