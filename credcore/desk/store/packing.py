"""A book's data as bytes: the saved study's `data`, with each array in binary, and compressed."""

import json
import struct
from typing import Any

import numpy as np
import pyarrow as pa

from credcore.desk.study.migrations import DATA_STEPS
from credcore.desk.study.opening import book_from
from credcore.desk.study.saving import VERSION, data_of
from credcore.engine import Portfolio

# The format version of the saved study; the size of the JSON; and its size with the arrays after it
_HEAD = struct.Struct("<QQQ")
_ARRAY = "$array"  # in the JSON: an array's type, its length, and where it starts


def pack(book: Portfolio) -> bytes:
    """Equal books give equal bytes."""
    arrays = bytearray()

    def set_aside(value: Any) -> Any:
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "fi":
            return value.tolist()
        place = {_ARRAY: [value.dtype.str, len(value), len(arrays)]}
        arrays.extend(value.tobytes())
        return place

    text = json.dumps(data_of(book), default=set_aside, separators=(",", ":")).encode()
    head = _HEAD.pack(VERSION, len(text), len(text) + len(arrays))
    return head + pa.compress(text + arrays, "zstd", asbytes=True)


def unpack(packed: bytes) -> Portfolio:
    """The reverse of `pack`, with every check that a saved study's data get."""
    version, start, size = _HEAD.unpack_from(packed)
    content = pa.decompress(packed[_HEAD.size :], size, "zstd", asbytes=True)

    def fetch(found: dict[str, Any]) -> Any:
        if _ARRAY not in found:
            return found
        kind, length, offset = found[_ARRAY]
        return np.frombuffer(content, kind, length, start + offset)

    data = json.loads(content[:start], object_hook=fetch)
    for older in range(version, VERSION):
        DATA_STEPS[older](data)
    return book_from(data)
