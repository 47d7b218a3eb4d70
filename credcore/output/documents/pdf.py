"""A Typst template, set as a PDF in this computer's fonts.

Typst shapes every script, and takes each character from a font that has it. The file is PDF/A,
which embeds its fonts and forbids the empty box that stands for a missing character: so a name
prints, or the error says which character cannot.
"""

import json
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from credcore.engine import CredcoreError

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufeff\ufffe\uffff]")
_MISSING = re.compile(r'the text `?"(.+?)"`? could not be displayed')


@cache
def _fonts() -> Any:
    import typst  # here, so that only a PDF pays for loading it

    return typst.Fonts()


def _printable(value: Any) -> Any:
    if isinstance(value, str):
        return _UNPRINTABLE.sub("", value).replace("\t", " ")
    if isinstance(value, Mapping):
        return {name: _printable(each) for name, each in value.items()}
    return list(map(_printable, value)) if isinstance(value, list | tuple) else value


def _explained(message: str) -> str:
    if (missing := _MISSING.search(message)) is None:
        return f"The PDF cannot be made: {message}."
    first = missing[1][0]
    name = unicodedata.name(first, f"U+{ord(first):04X}").lower()
    return (
        f"No font on the computer that runs credcore has “{missing[1]}” ({name}). Install one and "
        "try again: on Debian or Ubuntu, fonts-noto-core and fonts-noto-cjk cover nearly every "
        "script."
    )


def typeset(template: str, content: Mapping[str, Any]) -> bytes:
    """A file of `templates/`, which reads `content` as data: no text is ever taken for markup."""
    import typst

    source = files("credcore.output.documents").joinpath("templates", template).read_bytes()
    given = {"content": json.dumps(_printable(content))}
    try:
        return typst.compile(source, font_paths=_fonts(), sys_inputs=given, pdf_standards="a-2b")
    except typst.TypstError as error:
        _fonts.cache_clear()  # so that a font is found once it has been installed
        raise CredcoreError(_explained(error.message)) from None
