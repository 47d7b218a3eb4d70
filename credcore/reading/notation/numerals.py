"""Numbers as people write them, read under both decimal marks."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credcore.engine import CredcoreError, Floats
from credcore.reading.notation.texts import Texts, anywhere, matches, quote, rewrite

_CODES = (
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|"
    "KRW|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|QAR|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|"
    "VND|XAF|XOF|ZAR"
)
CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|(?i:euros?)|[kK]r\.?|S?Fr\.|Rs\.?|zł|Kč|Ft|円|元)"
DASH = r"^(-{1,2}|[–—−])$"
MISSING = (
    r"(?i)^(n/?a|n\.[adcv]\.?|n/[dc]|k\.a\.|nan|null|none|missing|<na>|\\n|\."
    r"|#n[/.]?[avdb]|#div/0!)$"
)
_WORDLESS = rf"^(?:[^A-Za-z/]|[eE]|(?i:nil)|{CURRENCY})+$"  # all that could be a number
_AROUND = rf"(?:[-+() %‰]|{CURRENCY})*"
_DRESSED = (
    rf"^(?P<before>{_AROUND})(?P<digits>[\d.,](?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)"
    rf"(?P<after>{_AROUND})$"
)


def _pattern(decimal: str, group: str) -> str:
    whole = (
        rf"\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|[1-9]\d{{0,2}}([ ']\d{{3}})+"
        rf"|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}}"  # lakhs and crores
    )
    return rf"^-?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


def read_numbers(texts: Texts) -> tuple[Floats, Floats]:
    """The values with a decimal point and with a decimal comma; NaN where that makes no number."""
    point, comma = np.full((2, len(texts)), np.nan)
    plain = matches(texts, r"^-?\d{1,30}(\.\d\d?)?$")  # most are, and need no more than a cast
    point[plain] = (figures := texts.filter(plain)).cast(pa.float64()).to_numpy()
    whole = pc.ascii_is_decimal(pc.ascii_ltrim(figures, "-")).to_numpy(zero_copy_only=False)
    comma[plain] = np.where(whole, point[plain], np.nan)
    others = ~plain
    others[others] = matches(texts.filter(others), _WORDLESS)
    if others.any():
        point[others], comma[others] = _under_both_marks(texts.filter(others))
    return point, comma


def _under_both_marks(texts: Texts) -> tuple[Floats, Floats]:
    scale = np.ones(len(texts))
    dressed = ~matches(texts, r"^-?[\d.,]*\d$")
    if dressed.any():
        digits, scale[dressed] = _undress(texts.filter(dressed))
        texts = pc.replace_with_mask(texts, pa.array(dressed), digits)
    return _values(texts, ".", ",") / scale, _values(texts, ",", ".") / scale


def _undress(texts: Texts) -> tuple[Texts, Floats]:
    """The bare digits, and the divisor that stands for a sign and a percent mark."""
    if anywhere(texts, r"[\x{ff01}-\x{ffe6}]"):
        texts = rewrite(texts, r"[\x{ff01}-\x{ffe6}]", lambda t: unicodedata.normalize("NFKC", t))
    for pattern, plain in (
        (r"[−–—‐‑]", "-"),
        (r"[’`´]", "'"),
        (r"^'|(\d)[.,]-+", r"\1"),  # 1.234,- is a round sum, not a negative one
        (rf"^(?:{CURRENCY}? ?--? ?{CURRENCY}?|(?i:nil))$", "0"),
    ):
        texts = pc.replace_substring_regex(texts, pattern, plain)
    parts = pc.extract_regex(texts, _DRESSED)
    before, digits, after = (part.fill_null("") for part in parts.flatten())
    marks = pc.binary_join_element_wise(before, after, "|")
    scale = np.where(matches(marks, r"-|\(.*\|.*\)"), -1.0, 1.0)
    scale *= np.where(matches(marks, "%"), 100, np.where(matches(marks, "‰"), 1000, 1))
    scale[matches(marks, r"-.*-|\|.*[+(]|^[^(]*\)|\([^)]*$")] = np.nan
    return digits, scale


def _values(texts: Texts, decimal: str, group: str) -> Floats:
    valid = matches(texts, _pattern(decimal, group))
    digits = texts.filter(valid)
    for mark, plain in ((group, ""), (" ", ""), ("'", ""), (",", ".")):
        if anywhere(digits, f"[{mark}]"):
            digits = pc.replace_substring(digits, mark, plain)
    values = np.full(len(texts), np.nan)
    values[valid] = digits.cast(pa.float64()).to_numpy()
    values[np.isinf(values)] = np.nan
    return values


def typed_number(text: str) -> float:
    """A number that was typed into a page, where a comma marks thousands if it can."""
    values = np.concatenate(read_numbers(pa.array([text.strip()], pa.string())))
    if np.isnan(values).all():
        raise CredcoreError(f"{quote(text)} is not a number.")
    return float(values[np.isfinite(values)][0])
