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

from credcore.engine import Ints, Mask, first_rows

Texts: TypeAlias = pa.StringArray
_INVISIBLE = r"[\p{Cc}\x{ad}\x{200b}\x{200e}\x{200f}\x{202a}-\x{202e}\x{2060}\x{feff}]"
_FIRST_BYTES = (np.tri(16, 16, -1, np.uint8) * 255).view(np.uint64)  # a mask for each length
_ODD = np.uint64(0x9E3779B97F4A7C15)
_CACHED = 16_384  # texts at a time, so that the work stays in the cache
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
    offsets, data = _buffers(texts)
    ends = pa.py_buffer(offsets[[0, -1]])
    return bool(matches(pa.StringArray.from_buffers(1, ends, pa.py_buffer(data)), pattern)[0])


def _buffers(texts: Texts) -> tuple[np.ndarray, np.ndarray]:
    _, offsets, data = texts.buffers()
    width = np.dtype(np.int64 if texts.type == pa.large_string() else np.int32)
    ends = np.frombuffer(offsets, width, len(texts) + 1, width.itemsize * texts.offset)
    return ends, np.frombuffer(data or b"", np.uint8)


def rewrite(texts: Texts, pattern: str, change: Callable[[str], str]) -> Texts:
    """Change, in Python, the few texts that match."""
    chosen = pa.array(matches(texts, pattern))
    changed = [change(text) for text in texts.filter(chosen).to_pylist()]
    return pc.replace_with_mask(texts, chosen, pa.array(changed, pa.string()))


def _bytes(texts: Texts) -> np.ndarray:
    offsets, data = _buffers(texts)
    return data[offsets[0] : offsets[-1]]


def only_figures(texts: Texts) -> bool:
    """Whether there is nothing but digits, signs and separators in any of the texts."""
    data = _bytes(texts)
    return bool(data.min(initial=255) >= ord("(") and data.max(initial=0) <= ord("9"))


def _only_ascii(texts: Texts) -> bool:
    """Whether no text has an accent or a letter of another script."""
    return bool(_bytes(texts).max(initial=0) < 128)


def tidy(texts: Texts) -> Texts:
    """Drop what a person cannot see: outer spaces, control codes, two ways to write an accent."""
    offsets, data = _buffers(texts)[0], _bytes(texts)
    offsets = offsets - offsets[0]
    # Most texts are printable ASCII with no space at either end, and are passed over.
    odd = np.flatnonzero((data - np.uint8(33) > 93) | (data == ord("=")))
    rows = np.searchsorted(offsets, odd, "right") - 1
    outer = (odd == offsets[rows]) | (odd == offsets[rows + 1] - 1)
    chosen = np.zeros(len(texts), bool)
    chosen[rows[outer | (data[odd] != ord(" "))]] = True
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


def encode_runs(texts: Texts | pa.ChunkedArray) -> tuple[Ints, Texts]:
    """`encode`, quicker where equal texts stand together, as a risk's rows usually do."""
    start = texts[:1000]
    if len(texts) < 1000 or pc.mean(pc.equal(start[1:], start[:-1])).as_py() < 0.6:
        return _encode_short(texts) or encode(texts)
    runs = pc.run_end_encode(texts)
    parts = runs.chunks if isinstance(runs, pa.ChunkedArray) else [runs]
    codes, distinct = encode(pa.chunked_array([part.values for part in parts]))
    lengths = np.concatenate([np.diff(part.run_ends.to_numpy(), prepend=0) for part in parts])
    return np.repeat(codes, lengths), distinct


def encode_spellings(texts: Texts) -> tuple[Ints, Texts]:
    """`encode` without case or spaces, so that 'Van', 'van' and 'VAN ' are one."""
    plain = pc.ascii_lower(texts) if _only_ascii(texts) else pc.utf8_lower(texts)
    return encode_runs(pc.replace_substring(plain, " ", ""))


def _encode_short(texts: Texts | pa.ChunkedArray) -> tuple[Ints, Texts] | None:
    """`encode` for many texts of up to 15 bytes: as two integers each, they hash far quicker."""
    many = len(texts) >= 50_000 and len(texts[:4000].unique()) > 3000
    if not many or pc.max(pc.binary_length(texts)).as_py() > 15:
        return None
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()
    hashes, seconds = np.empty((2, len(texts)), np.uint64)
    blocks = [slice(start, start + _CACHED) for start in range(0, len(texts), _CACHED)]
    for block in blocks:
        first, seconds[block] = _as_words(texts[block])
        hashes[block] = first + seconds[block] * _ODD
    codes, distinct = pd.factorize(hashes, size_hint=len(texts) // 8)
    rows = first_rows(codes, len(distinct))
    # Texts with one hash and the same second word have the same first word too.
    usual = seconds.take(rows)
    if any((usual.take(codes[block]) != seconds[block]).any() for block in blocks):
        return None
    return codes, texts.take(rows).cast(pa.string())


def _as_words(texts: Texts) -> np.ndarray:
    """Two rows of integers that hold each short text's bytes and its length."""
    offsets, data = _buffers(texts)[0], _bytes(texts)
    padded = np.concatenate([data, np.zeros(16, np.uint8)])
    windows = np.ndarray(len(data) + 1, "V16", padded, strides=(1,))  # 16 bytes from every place
    lengths = np.diff(offsets)
    words = windows[offsets[:-1] - offsets[0]].view(np.uint64).reshape(-1, 2)
    words &= _FIRST_BYTES.take(lengths, axis=0)
    words.view(np.uint8)[:, 15] = lengths
    return words.T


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


def all_differ(keys: Ints, slots: int) -> bool:
    """Whether no key repeats. All lie from 0 to below `slots`."""
    if (keys[1:] > keys[:-1]).all():
        return True
    if slots > 32 * len(keys):
        return len(pd.unique(keys)) == len(keys)
    seen = np.zeros(slots, bool)
    seen[keys] = True
    return bool(np.count_nonzero(seen) == len(keys))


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
    if anywhere(stems, r"\d"):
        if _one_shape(texts):
            return np.argsort(_ranks(texts), stable=True)
        # The slow way: pad every number to one width.
        stems = pc.replace_substring_regex(texts, r"\d+", "0" * 15 + r"\0")
        return np.argsort(
            _ranks(pc.replace_substring_regex(stems, r"0*(\d{16})", r"\1")), stable=True
        )
    digits = pc.binary_length(texts).to_numpy() - pc.binary_length(stems).to_numpy()
    offsets, data = _buffers(texts)
    number = np.zeros(len(texts))
    for place in range(min(digits.max(initial=0), 20)):
        digit = data[np.maximum(offsets[1:] - 1 - place, 0)] - 48.0
        number += np.where(digits > place, digit, 0) * 10.0**place
    ranks = _ranks(stems)
    key = ranks * (number.max(initial=0) + 1) + number
    order = np.argsort(key)  # far quicker, and right where the key is exact and has no ties
    if key.max(initial=0) < 2**53 and np.diff(key[order]).all():
        return order
    return np.lexsort((number, ranks))


def _one_shape(texts: Texts) -> bool:
    """Codes of one length with their digits in the same places, which sort as they are."""
    offsets, data = _buffers(texts)
    if np.ptp(np.diff(offsets)):
        return False
    digits = data[offsets[0] : offsets[-1]].reshape(len(texts), -1) - np.uint8(48) < 10
    return bool((digits == digits[0]).all())


def _ranks(texts: Texts) -> np.ndarray:
    codes, texts = encode(texts)
    if not _only_ascii(texts):
        texts = pc.replace_substring_regex(pc.utf8_normalize(texts, "NFKD"), r"\p{M}", "")
    return pc.rank(pc.utf8_lower(texts), tiebreaker="dense").to_numpy()[codes]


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
