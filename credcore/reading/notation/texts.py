"""Operations on whole arrays of text, so that no Python loop runs over a column."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from credcore.engine import Ints, Mask

Texts: TypeAlias = pa.StringArray
_INVISIBLE = r"[\p{Cc}\x{ad}\x{200b}\x{200e}\x{200f}\x{202a}-\x{202e}\x{2060}\x{feff}]"
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")


def matches(texts: Texts, pattern: str) -> Mask:
    """Which texts hold the pattern."""
    if not len(texts):  # compiling a pattern can take a millisecond
        return np.zeros(0, bool)
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def equals(texts: Texts, text: str) -> Mask:
    """Which texts are this one."""
    return pc.equal(texts, text).to_numpy(zero_copy_only=False)


def anywhere(texts: Texts, pattern: str) -> bool:
    """Search all the texts run together: one quick pass that can rule a pattern out."""
    return bool(
        matches(pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), ""), pattern)[0]
    )


def rewrite(texts: Texts, pattern: str, change: Callable[[str], str]) -> Texts:
    """Change, in Python, the few texts that match."""
    chosen = pa.array(matches(texts, pattern))
    changed = [change(text) for text in texts.filter(chosen).to_pylist()]
    return pc.replace_with_mask(texts, chosen, pa.array(changed, pa.string()))


def tidy(texts: Texts) -> Texts:
    """Drop what a person cannot see: outer spaces, control codes, two ways to write an accent."""
    plain = pc.and_(pc.ascii_is_printable(texts), pc.equal(pc.ascii_trim(texts, " ="), texts))
    chosen = ~plain.to_numpy(zero_copy_only=False)
    if not chosen.any():
        return texts
    before = texts.filter(chosen)
    after = pc.replace_substring_regex(before, r"[\p{Z}\t\r\n]+", " ")
    after = pc.replace_substring_regex(after, rf'{_INVISIBLE}|^="(.*)"$', r"\1")
    after = rewrite(
        after, r"[\p{M}\x{1100}-\x{11ff}]", lambda text: unicodedata.normalize("NFC", text)
    )
    after = pc.utf8_trim(rewrite(after, "[０-９]", lambda text: text.translate(_WIDE_DIGITS)), " ")
    return texts if after.equals(before) else pc.replace_with_mask(texts, pa.array(chosen), after)


def encode(texts: Texts | pa.ChunkedArray) -> tuple[Ints, Texts]:
    """Each text as a position among the distinct ones."""
    coded = pc.dictionary_encode(texts)
    if isinstance(coded, pa.ChunkedArray):
        coded = coded.combine_chunks()
    return coded.indices.to_numpy().astype(np.intp), coded.dictionary.cast(pa.string())


def encode_spellings(texts: Texts) -> tuple[Ints, Texts]:
    """`encode` without case or spaces, so that 'Van', 'van' and 'VAN ' are one."""
    return encode(pc.replace_substring(pc.utf8_lower(texts), " ", ""))


def compact(values: np.ndarray) -> tuple[Ints, np.ndarray]:
    """Each value as a position among the distinct ones, which come sorted."""
    if len(values) and values.dtype.kind == "i":
        low, high = int(values.min()), int(values.max())
        if high - low <= 4 * len(values):  # a look-up table beats hashing
            steps = np.subtract(values, low, dtype=np.intp)
            seen = np.zeros(high - low + 1, bool)
            seen[steps] = True
            used, position = np.flatnonzero(seen), np.empty(len(seen), np.intp)
            if len(used) == len(seen):
                return steps, used + low
            position[used] = np.arange(len(used))
            return position.take(steps), used + low
    return pd.factorize(values, sort=True, use_na_sentinel=False)


def spell(numbers: np.ndarray) -> Texts:
    """Numbers as a person would write them: 12, not 12.0, and NaN as nothing."""
    texts = pa.array(numbers, from_pandas=True).cast(pa.string()).fill_null("")
    if numbers.dtype.kind == "f" and anywhere(texts, r"e\+"):
        texts = rewrite(
            texts, r"e\+1\d$", lambda text: np.format_float_positional(float(text), trim="-")
        )
    return texts


def natural_order(texts: Texts) -> Ints:
    """Positions that put Fleet 2 before Fleet 10, whatever the case."""
    stems = pc.ascii_rtrim(texts, "0123456789")
    number = np.zeros(len(texts))
    if anywhere(stems, r"\d"):  # numbers within names are padded below, which takes longer
        stems = texts
    else:
        digits = pc.replace_substring_regex(texts, r"^\D*", "0")
        number = digits.cast(pa.float64()).to_numpy()
    codes, stems = encode(stems)
    padded = pc.replace_substring_regex(stems, r"\d+", "0" * 15 + r"\0")
    padded = pc.replace_substring_regex(padded, r"0*(\d{16})", r"\1")
    plain = pc.replace_substring_regex(pc.utf8_normalize(padded, "NFKD"), r"\p{M}", "")
    return np.lexsort((number, pc.rank(pc.utf8_lower(plain), tiebreaker="dense").to_numpy()[codes]))


@lru_cache(4096)
def fold(text: str) -> str:
    """A heading as lower-case words without accents: 'EarnedPrem (€)' is 'earned prem'."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", "".join(letters).casefold()))


def quote(text: object) -> str:
    """A user's text inside a message."""
    line = " ".join(str(text).split())
    return f"'{line if len(line) <= 60 else line[:59] + '…'}'"


def listed(items: list[str], most: int = 5, total: int | None = None) -> str:
    """'a, b and c', or 'a, b, c and 4 more'."""
    shown = items[:most]
    if rest := (total or len(items)) - len(shown):
        shown = [*shown, f"{rest:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int | np.integer, noun: str) -> str:
    """'1 row' or '2,000 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def same_name(asked: str, name: str) -> bool:
    """Equal but for case, accents, spaces and punctuation."""
    return asked == name or (fold(asked).replace(" ", "") or None) == fold(name).replace(" ", "")
