"""Any setting to JSON's own values and back, without knowing which setting it is."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

# JSON has no dates, and its keys are texts. An object with just one of these keys stands in.
_DATE, _PAIRS = "$date", "$pairs"


def to_json(value: Any) -> Any:
    """From numbers, texts and dates, in tuples and mappings of any depth."""
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and key not in (_DATE, _PAIRS) for key in value):
            return {key: to_json(each) for key, each in value.items()}
        return {_PAIRS: to_json(list(value.items()))}
    if isinstance(value, tuple | list | np.ndarray):
        return [to_json(each) for each in value]
    if isinstance(value, datetime.date):
        return {_DATE: value.isoformat()}
    return value.item() if isinstance(value, np.generic) else value


def from_json(value: Any) -> Any:
    """The reverse of `to_json`. Every list becomes a tuple."""
    if isinstance(value, list | tuple):
        return tuple(map(from_json, value))
    if not isinstance(value, dict):
        return value
    if value.keys() == {_DATE}:
        return datetime.date.fromisoformat(value[_DATE])
    if value.keys() == {_PAIRS}:
        return dict(from_json(value[_PAIRS]))
    return {key: from_json(each) for key, each in value.items()}
