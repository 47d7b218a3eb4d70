"""Keep a shared server quick, and give memory back when a user leaves."""

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow
import streamlit as st
from threadpoolctl import threadpool_limits

# Spare the garbage collector the libraries, which take it a tenth of a second each time.
gc.freeze()
threadpool_limits(1, "blas")  # its threads spin on the cores that other users need


_TURN = 0.25  # seconds, after which a run carries on beside the next


class _Turns:
    """Runs go one by one, as threads that fight over the interpreter all finish late."""

    def __init__(self) -> None:
        self._queue, self._mine = threading.Lock(), threading.local()
        self._finished, self._expires = threading.Event(), 0.0

    @contextmanager
    def take(self) -> Iterator[float]:
        """Gives the seconds spent waiting. Within a turn, there is no second wait."""
        if getattr(self._mine, "taken", False):
            yield 0.0
            return
        asked = time.monotonic()
        with self._queue:
            self._finished.wait(self._expires - time.monotonic())
            self._finished = finished = threading.Event()
            self._expires = time.monotonic() + _TURN
        self._mine.taken = True
        try:
            yield time.monotonic() - asked
        finally:
            self._mine.taken = False
            finished.set()


turn = _Turns().take


def trim() -> None:
    """Give freed memory back to the system. The allocators hold on to it unless asked."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def _release(results: dict[str, Any]) -> None:
    results.clear()
    soon = threading.Timer(2, trim)
    soon.daemon = True
    soon.start()


@st.cache_resource(scope="session", on_release=_release, show_spinner=False)
def drop_on_leaving(_results: dict[str, Any]) -> dict[str, Any]:
    """Results can be worked out again. The data stay while Streamlit waits for a reconnection."""
    return _results
