"""Keep users' text as text in Streamlit's Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit rewrites :smile:, :material/x:, ->, -- and bare addresses after it has read the
# escapes. A word joiner, which is invisible, breaks those patterns up.
_REWRITTEN = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])")


def plain(text: object) -> str:
    """Markdown that shows `text` exactly, on one line."""
    line = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\g<0>", _REWRITTEN.sub("\u2060", line))
