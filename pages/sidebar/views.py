"""Controls as views of the study: they show it, and change it only when they are moved."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import WHAT_IFS, CredcoreError
from pages.common import state

Values = Mapping[str, Any]  # by the keys of controls


def limits(what_if: str) -> tuple[float, float]:
    """The least and the most that a what-if is declared to take."""
    declared = WHAT_IFS[what_if].limits
    assert declared is not None
    return declared


def _shown() -> dict[str, Any]:
    """The value that each control had when it last agreed with the study."""
    return st.session_state.setdefault("shown", {})


def forget() -> None:
    """Have every control take its value from the study again, whatever it holds now."""
    _shown().clear()


@dataclass(frozen=True)
class View:
    """Controls that together stand for one part of the study.

    Attributes
    ----------
    values
        The value of each control that shows a study.
    read
        The study after a move, from the study, the controls' values and the keys that moved.
    """

    values: Callable[[Study], Values]
    read: Callable[[Study, Values, Collection[str]], Study]

    def show(self) -> None:
        """Before the controls are drawn, set those that the study has moved away from.

        The rest are left alone, or a slider that is being dragged would jump back.
        """
        session, shown = st.session_state, _shown()
        for key, value in self.values(state.study()).items():
            if key not in shown or shown[key] != value:
                if key not in session or session[key] != value:
                    session[key] = value
                shown[key] = value

    def _now(self) -> dict[str, Any]:
        values = self.values(state.study())
        return {key: st.session_state.get(key, value) for key, value in values.items()}

    def moved(self) -> list[str]:
        """The keys of the controls that no longer hold what they were last given."""
        shown = _shown()
        return [key for key, value in self._now().items() if value != shown.get(key, value)]

    def on_change(self) -> None:
        """The controls' callback. After a move that is refused, they go back to the study."""
        if not (moved := self.moved()):
            return
        now = self._now()
        try:
            state.put(self.read(state.study(), now, moved))
        except CredcoreError as error:
            state.tell(f"{error} That setting stays as it was.")
        _shown().update(now)
