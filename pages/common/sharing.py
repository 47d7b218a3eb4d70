"""Keep a shared server quick, and give memory back when a user leaves."""

import ctypes
import gc
import sys
import threading
from typing import Any

import pyarrow
import streamlit as st
from threadpoolctl import threadpool_limits

# Spare the garbage collector the libraries, which take it a tenth of a second each time.
gc.freeze()
threadpool_limits(1, "blas")  # its threads spin on the cores that other users need


def _trim() -> None:
    """The allocators hold on to freed pages unless they are asked."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _release(results: dict[str, Any]) -> None:
    results.clear()
    soon = threading.Timer(2, _trim)
    soon.daemon = True
    soon.start()


@st.cache_resource(scope="session", on_release=_release, show_spinner=False)
def drop_on_leaving(_results: dict[str, Any]) -> dict[str, Any]:
    """Results can be worked out again. The data stay while Streamlit waits for a reconnection."""
    return _results
