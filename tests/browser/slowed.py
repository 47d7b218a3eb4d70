"""`credcore`, in which each kind of long work goes on until it has been stopped once."""

import sys
import time

import streamlit as st

from credcore.cli import main
from pages.common import display

slow, ever_stopped = display.slow, set()


def slowed(name, inputs, label, compute):
    ever_stopped.update(st.session_state.memo.get("stopped", ({}, None))[0])

    def endless(progress):
        while name not in ever_stopped:
            progress(0.5)
            time.sleep(0.2)
        return compute(progress)

    return slow(name, inputs, label, endless)


display.slow = slowed
sys.exit(main())
