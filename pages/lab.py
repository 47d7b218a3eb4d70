"""Lab: set the truth, simulate books, and watch how the methods do."""

import time
from dataclasses import dataclass, field

import numpy as np
import streamlit as st

from credcore.engine import CredcoreError
from credcore.lab import running
from credcore.lab.trials import Measures
from credcore.output.documents import tables
from pages.common import display, navigation, server_load, state
from pages.common.text import plain
from pages.lab_parts import lab_results, lab_setup
from pages.lab_parts.lab_setup import Setup

_SHORT_SLICE, _SLICE, _REDRAW = 0.05, 0.4, 0.5  # seconds
_MOST_WAITING = 0.03  # time lost to other users' runs, after which a slice gives way to them


@dataclass
class Run:
    """A study under way, kept between reruns."""

    setup: Setup
    blocks: list[Measures] = field(default_factory=list)
    done: int = 0
    stopped: bool = False

    @property
    def going(self) -> bool:
        """Whether there is more to simulate now."""
        return not self.stopped and self.done < self.setup.plan.runs

    def advance(self, length: float) -> None:
        """A short slice of work, so that the page stays responsive and other users get a turn."""
        start, used, setup = time.monotonic(), time.thread_time(), self.setup
        for block in running.blocks(setup.preset.trial, setup.design, setup.plan, self.done):
            self.blocks.append(block)
            self.done += len(next(iter(block.values())))
            passed = time.monotonic() - start
            crowded = passed - (time.thread_time() - used) > _MOST_WAITING
            if passed > length or crowded:
                break


def _actions(run: Run) -> None:
    plan, design = run.setup.plan, run.setup.design
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(
            run.done / plan.runs, f"{run.done:,} of {plan.runs:,} synthetic books, seed {plan.seed}"
        )
        if run.done < plan.runs and st.button(
            "Continue" if run.stopped else "Stop", key="lab_stop"
        ):
            run.stopped = not run.stopped
            st.rerun()
        blocks = list(run.blocks)
        st.download_button(
            "Results",
            lambda: tables.to_csv(running.gathered(blocks).rename_axis("run")),
            "lab.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
        if st.button("Open one book", help="Sends one simulated book to the other pages."):
            ratio = design.simulate(1, np.random.default_rng(plan.seed)).ratio[0]
            state.open_book(
                design.portfolio(ratio), f"Synthetic book, seed {plan.seed}", state.SIMULATED
            )
            st.switch_page(navigation.page("premiums"))


def _live(run: Run) -> None:
    with server_load.turn() as waited:
        _step(run, crowded=waited > _MOST_WAITING)


def _step(run: Run, *, crowded: bool) -> None:
    first = not run.blocks
    if was_going := run.going:
        run.advance(_SHORT_SLICE if first or crowded else _SLICE)
    runs = running.gathered(run.blocks)
    view = lab_results.VIEWS[run.setup.preset.view](runs, run.setup)
    display.headline(view.sentence)
    _actions(run)
    # The browser takes longer over the table than over the chart, so it comes with the next slice.
    (view._replace(table=None) if first and run.going else view).draw()
    if was_going and not run.going and st.session_state.lab_timer:
        st.rerun()  # to take the timer off


def render() -> None:
    """Draw the page, and keep a timer on it while its run is going."""
    if request := st.session_state.pop("lab_request", None):
        st.session_state.update(study=request, bounds_source="book")
    try:
        with st.sidebar:
            setup = lab_setup.draw()
        running.require_feasible(setup.preset.trial, setup.design, setup.plan)
    except CredcoreError as error:
        display.headline("This run cannot start.")
        st.warning(plain(error))
        return
    run = state.remember("lab", setup.inputs, lambda: Run(setup))
    st.session_state.lab_timer = run.going
    own = f"The exposures and Bühlmann-Straub parameters of: {state.study().name}"
    st.caption(plain(setup.preset.about if setup.own_z is None else own))
    st.fragment(_live, run_every=_REDRAW if run.going else None)(run)


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
