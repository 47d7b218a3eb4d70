"""The bytes of a text file to UTF-8, whatever its encoding."""

import codecs
import re
from contextlib import suppress

from credcore.engine import CredcoreError
from credcore.reading.notation.texts import quote
from credcore.reading.review import Review

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {"cp1252": "Western Windows", "mac_roman": "Western Mac", "cp850": "Western DOS",
            "cp1250": "Central European", "cp1254": "Turkish"}  # fmt: skip
_OTHER = {"cp1251": "Cyrillic", "cp1253": "Greek", "cp932": "Japanese", "cp949": "Korean",
          "gb18030": "Simplified Chinese", "big5": "Traditional Chinese"}  # fmt: skip
_ALPHABETS = (
    *(
        ("cp1252", own)
        for own in ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü¿¡", "áàâãçéêíóôõúºª", "àèéìòù")
    ),
    ("cp1252", "åæøäöé"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1254", "çğıi̇öşüâî"),
    ("cp1250", "áčďéěíňóřšťúůýžľôä"),
    ("cp1252", "áðéíóúýþæö"),
)


def as_utf8(data: bytes, place: str, review: Review) -> bytes:
    """By the encoding that is marked, chosen or else guessed. UTF-8 itself is not copied."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    for encoding, nulls in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])):
        if not marked and nulls.count(0) > 0.6 * len(nulls):
            marked = encoding
    if marked:
        return data.decode(marked, "replace").encode()
    if "encoding" not in review.chosen:
        with suppress(UnicodeDecodeError):
            data.decode()
            return data
    return _decoded(data, place, review).encode(errors="replace")


def _decoded(data: bytes, place: str, review: Review) -> str:
    guess = _guess_encoding(data)
    options = {"utf-8": "UTF-8"} | _WESTERN | _OTHER
    context = f"{place} does not state its encoding."
    encoding = review.decide("encoding", guess, context, options=options, routine=guess == "cp1252")
    if encoding == guess == "cp1252":
        review.note(f"{place} is read as Western Windows text (encoding=cp1252).")
    try:
        if codecs.lookup(encoding).name != "utf-8":
            return data.decode(encoding, "replace")
    except (LookupError, ValueError):
        raise CredcoreError(f"There is no encoding called {quote(encoding)}; try cp1252.") from None
    # Stray bytes in UTF-8 were typed or pasted in a Western Windows program.
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode(errors="surrogateescape").translate(strays)


def _guess_encoding(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 20) if first else 0
    words = re.findall(rb"[@-~]{0,20}[\x80-\xff][@-\xff]*", data[start : start + 100_000])
    sample = b" ".join(words)
    if _mostly_utf8(sample):
        return "utf-8"
    # A page's letters have to be those of one language. Among equals the first is the likelier.
    letters = _letters(sample)
    misfits = {
        (page, alphabet): sum(c not in alphabet for c in letters.decode(page, "replace").lower())
        for page, alphabet in _ALPHABETS
    }
    if not misfits[best_fit := min(misfits, key=misfits.__getitem__)]:
        return best_fit[0]
    # Western words have an accent here and there; other scripts have long runs of high bytes.
    if re.search(rb"([\x80-\xff][@-\xff]){2}[\x80-\xff]{2}|[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes  # slow to import, and seldom needed

        best = from_bytes(sample, cp_isolation=list(_OTHER)).best()
        return best.encoding if best else "cp1252"

    def sense(encoding: str) -> int:
        return len(re.findall("[äöüßéèêàçñáíóúãõ£€\xa0]", sample.decode(encoding, "ignore"), re.I))

    if not sense("cp1252"):
        return max(("cp1252", "mac_roman", "cp850"), key=sense)

    def misspelt(page: str) -> int:
        """Names come from many countries, but each word is of one language."""
        alphabets = [{*own} for code, own in _ALPHABETS if code == page] + [{*"äöüßé"}]
        spelt = (_letters(word).decode(page, "replace").lower() for word in {*words})
        return sum(not any({*word} <= own for own in alphabets) for word in spelt)

    return next((page for page in ("cp1252", "cp1250", "cp1254") if not misspelt(page)), "cp1252")


def _letters(text: bytes) -> bytes:
    """The bytes beyond ASCII, without punctuation, units and the signs of money."""
    signs = rb"\xa3(?![A-Za-z\xa1-\xff]{2})|(?<=\bm)\xb3(?![a-z])|"
    signs += rb"[\xa0\x80](?![A-Za-z\xa1-\xff])|[\x00-\x7f\x91-\x97]"
    return re.sub(signs, b"", text)


def _mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    return len(re.findall(r"[\xa0-\u017f€]", text)) >= max(1, text.count("\ufffd"))
