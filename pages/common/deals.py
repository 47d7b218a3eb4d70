"""Changes to a deal, made in callbacks. A refusal is shown beside the control that asked."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from credcore.desk.deals.deal import Deal
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError
from pages.common import state
from pages.common.text import plain


def deal(study: Study, risk: int) -> Deal:
    """That of the risk at this position in the study's quote, priced once for each change."""
    label = study.quote.risks[risk]
    return state.remember("deal", (study, label), lambda: Deal(study, label))


def act(place: str, change: Callable[..., Study], *arguments: Any, **keywords: Any) -> None:
    """Put `change(study, ...)` in use, or keep the reason why not for `refusal`."""
    try:
        state.put(change(state.study(), *arguments, **keywords))
    except CredcoreError as error:
        st.session_state[f"refused_{place}"] = f"{error} Nothing has changed."


def refusal(place: str) -> None:
    """Why the last `act` at this place was refused, if it was."""
    slot = st.empty()
    if (reason := st.session_state.pop(f"refused_{place}", None)) is not None:
        slot.error(plain(reason), icon=":material/error:")


def view(
    control: Callable[..., Any],
    label: str,
    key: str,
    shown: Any,
    use: Callable[[Any], Any],
    **more: Any,
) -> None:
    """A control that shows `shown`, and calls `use` with what the user puts in its place."""
    st.session_state[key] = shown
    control(label, key=key, on_change=lambda: use(st.session_state[key]), **more)
