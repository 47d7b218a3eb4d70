"""Lab: set the truth, simulate books, and watch how the methods do."""

import time
from dataclasses import dataclass, field

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Options, percent
from credcore.lab import running
from credcore.lab.trials import Measures
from credcore.output.documents import tables
from pages.common import display, navigation, server_load, state, take_away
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
    shown: bool = False  # the first results are drawn at once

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


def _open_one_book(setup: Setup) -> None:
    design, seed = setup.design, setup.plan.seed
    options = Options(model="ar1") if design.rho else Options()
    which, book = running.typical_book(design, setup.plan)
    name = f"{which}, seed {seed}, true Z {percent(design.z, 1)}"
    state.open_study(Study(name, book, options=options), state.SIMULATED)
    st.switch_page(navigation.page("premiums"))


def _actions(run: Run) -> None:
    """Drawn outside the part that the timer redraws, where a button would move under the pointer
    and a download would be withdrawn before the browser had asked for it.
    """
    setup = run.setup

    def results() -> bytes:
        runs = running.gathered(list(run.blocks))
        table = running.with_truth(runs, setup.name, setup.design, setup.plan)
        return tables.to_csv(table).encode()

    if run.done < setup.plan.runs:
        label = "Continue" if run.stopped else "Stop"
        wish = (run, "stopped", not run.stopped)  # so that a double click does it once
        st.button(label, key=f"lab_{label}", on_click=setattr, args=wish, width=90)
    take_away.download("Results", results, f"lab-{setup.name}-seed-{setup.plan.seed}.csv")
    if st.button("Open one book", help="Sends a run with a typical estimate to the other pages."):
        _open_one_book(setup)


def _live(run: Run) -> None:
    with server_load.turn() as waited:
        _step(run, crowded=waited > _MOST_WAITING)


def _step(run: Run, *, crowded: bool) -> None:
    first, plan = not run.shown, run.setup.plan
    if run.going and not first:
        run.advance(_SHORT_SLICE if crowded else _SLICE)
    run.shown, runs = True, running.gathered(run.blocks)
    view = lab_results.VIEWS[run.setup.preset.view](runs, run.setup)
    display.headline(view.sentence)
    st.progress(
        run.done / plan.runs, f"{run.done:,} of {plan.runs:,} synthetic books, seed {plan.seed}"
    )
    # The browser takes longer over the table than over the chart, so it comes with the next slice.
    (view._replace(table=None) if first and run.going else view).draw()
    if not run.going and st.session_state.lab_timer:
        st.rerun()  # to take the timer off


def render() -> None:
    """Draw the page, and keep a timer on it while its run is going."""
    try:
        with st.sidebar:
            setup = lab_setup.draw()
        running.require_feasible(setup.preset.trial, setup.design, setup.plan)
    except CredcoreError as error:
        display.headline("This run cannot start.")
        st.warning(plain(error))
        return
    run = state.remember("lab", setup.inputs, lambda: Run(setup))
    if not run.blocks:
        run.advance(_SHORT_SLICE)
    st.session_state.lab_timer = run.going
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(plain(setup.about), width="stretch")
        _actions(run)
    st.fragment(_live, run_every=_REDRAW if run.going else None)(run)


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
