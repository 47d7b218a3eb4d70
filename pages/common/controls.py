"""Controls whose values live in the address, so that a link reproduces a view.

Streamlit's binding knows a choice only by its label and a slider only within its range. These also
take the command line's spellings and a saved study's in-between values, and say what they ignore.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.common import state

T = TypeVar("T")
BOUND: dict[str, Any] = {"bind": "query-params", "persist_state": "session"}


def begin(page: str, shared: Collection[str]) -> None:
    """Start a run. `shared` are the keys of the controls that every page has."""
    session = st.session_state
    if "link" not in session:
        # The command line writes --claim-cap where the control is claim_cap.
        for key in list(st.query_params):
            if (control := key.replace("-", "_")) != key and control in shared:
                st.query_params[control] = st.query_params.get_all(key)
                del st.query_params[key]
        session.link = st.query_params.to_dict()
        session.is_new_here = not session.link and page in ("", "data")
    if session.get("page", page) != page:
        # A control that moves with the page drops out of the address. Setting it writes it back.
        session.update({key: session[key] for key in shared if key in session})
        session.pop("before_undoing", None)
    session.page = page


def from_link(key: str, parse: Callable[[str], T], label: Callable[[T], str] | None = None) -> None:
    """Take a value from the address that opened the session. `label` is how Streamlit spells it."""
    if (text := st.session_state.link.pop(key, None)) is None:
        return
    try:
        st.session_state[key] = value = parse(text)
    except (ValueError, KeyError):
        state.tell(f"The link's setting {key}={text[:40]} cannot be used, and is ignored.")
        return
    if label is not None and label(value) != text:
        st.query_params[key] = label(value)
        st.rerun()


def ignore_link(keys: Collection[str]) -> None:
    """Take none of these controls' values from the address that opened the session."""
    session = st.session_state
    session.link = {key: text for key, text in session.link.items() if key not in keys}


def rewrite_address() -> None:
    """Have the next run write the shared controls' values to the address."""
    st.session_state.page = None


def address_is_stale() -> bool:
    """Whether `rewrite_address` still waits for its run."""
    return st.session_state.page is None


def _number(text: str, low: float, high: float) -> float:
    digits = text.replace("−", "-").strip("±× ")
    value = float(digits.removesuffix("%")) / (100 if digits.endswith("%") else 1)
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(text)
    return round(value, 12) if digits.endswith("%") else value


def _including_current(key: str, values: Iterable[float]) -> list[float]:
    """An unusual value stays on offer once met, as a control that changes shape starts afresh."""
    met = st.session_state.setdefault("unusual", {}).setdefault(key, set())
    if isinstance(current := st.session_state.get(key), int | float):
        met.add(current)
    return sorted({*values, *met})


def choice(
    label: str,
    key: str,
    options: Mapping[T, str],
    *,
    default: T | None = None,
    widget: Any = None,
    **more: Any,
) -> T:
    """Without a `default`, the first option is that."""
    spellings = {text: value for value, shown in options.items() for text in (str(value), shown)}
    from_link(key, spellings.__getitem__, options.__getitem__)
    first = next(iter(options)) if default is None else default
    if st.session_state.get(key, first) not in options:
        st.session_state[key] = first
    if widget is not None:
        more |= {"default": first, "required": True}
    else:
        more["index"] = list(options).index(first)
    draw = widget or st.selectbox
    return draw(
        label, list(options), key=key, format_func=lambda v: options.get(v, str(v)), **BOUND, **more
    )


def slider(
    label: str,
    key: str,
    low: Any,
    high: Any,
    default: Any,
    step: Any,
    *,
    limits: tuple[float, float] | None = None,
    **more: Any,
) -> Any:
    """`limits` are what a link or a study may set, where that is more than the slider spans."""
    kind = type(default)
    from_link(key, lambda text: kind(_number(text, *(limits or (low, high)))))
    if limits:
        ends = [low, high]
        if not low <= st.session_state.get(key, default) <= high or key in st.session_state.get(
            "unusual", {}
        ):
            ends = _including_current(key, ends)
        low, high = ends[0], ends[-1]
    return st.slider(label, kind(low), kind(high), default, kind(step), key=key, **BOUND, **more)


def steps(
    label: str,
    key: str,
    values: Sequence[float],
    show: Callable[[float], str],
    limits: tuple[float, float],
    *,
    default: float | str,
    falling: bool = False,
    **more: Any,
) -> Any:
    """A slider over set values. A text as `default` is the leftmost position, and gives None."""

    def spelt(value: float | str) -> str:
        return value if isinstance(value, str) else show(value)

    from_link(key, lambda text: default if text == default else _number(text, *limits), spelt)
    options: list[Any] = _including_current(key, values)[:: -1 if falling else 1]
    value = st.select_slider(
        label,
        [default, *options] if isinstance(default, str) else options,
        default,
        format_func=spelt,
        key=key,
        **BOUND,
        **more,
    )
    return None if isinstance(value, str) else value


def number(
    label: str, key: str, low: float, high: float, default: float | None = None, **more: Any
) -> Any:
    """A typed number, which is None while empty unless it has a default."""
    from_link(key, lambda text: _number(text, low, high))
    more = {"format": "%.10g", "placeholder": "As estimated"} | more
    return st.number_input(label, float(low), float(high), default, key=key, **BOUND, **more)


def seed(key: str, largest: int, **more: Any) -> int:
    """The seed of a random result."""
    from_link(key, lambda text: int(text) if _number(text, 0, largest) else 0)
    return st.number_input("Seed", 0, largest, 1, key=key, **BOUND, **more)


def is_set(key: str, off: object = None) -> bool:
    """Whether a control, drawn yet or not, has a value other than `off`."""
    return key in st.session_state.link or st.session_state.get(key, off) != off


def drawer(
    label: str, defaults: Mapping[str, object], *, expanded: bool = False
) -> DeltaGenerator | None:
    """An expander for the controls with these keys, or None if they need not be drawn.

    That is while it is shut and all are at their defaults, which spares every move of a slider
    some twenty controls. One that is set must be drawn, to stay in the address.
    """
    key = f"drawer_{next(iter(defaults))}{'_open' if expanded else ''}"
    fold = st.expander(label, expanded, key=key, on_change="rerun")
    in_use = (is_set(key, default) or key in st.query_params for key, default in defaults.items())
    return fold if fold.open or any(in_use) else None
