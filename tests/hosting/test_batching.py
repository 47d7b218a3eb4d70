"""A run's messages go to the browser together, in order, and none is lost."""

import asyncio

from hypothesis import given
from hypothesis import strategies as st
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from pages.hosting import batching


def frame(**fields):
    return {"type": "websocket.send", "bytes": ForwardMsg(**fields).SerializeToString()}


def element(text):
    return frame(delta={"new_element": {"text": {"body": text}}})


STARTED = frame(session_status_changed={"script_is_running": True})
FINISHED = frame(script_finished=ForwardMsg.FINISHED_SUCCESSFULLY)
CUT_SHORT = frame(script_finished=ForwardMsg.FINISHED_EARLY_FOR_RERUN)
CLOSE = {"type": "websocket.close", "code": 1000}
PAUSE = object()  # longer than the patience


def delivered(script, patience=0, path="/base/_stcore/stream"):
    """What the browser gets, and how much of it had come after each step of the script."""
    received, counts = [], []

    async def browser(message):
        await asyncio.sleep(0)  # as a full socket would
        received.append(message)

    async def app(scope, receive, send):
        for step in script:
            if step is PAUSE:
                for _ in range(len(script) + 5):
                    await asyncio.sleep(0)
            else:
                await send(step)
                await asyncio.sleep(0)
            counts.append(len(received))

    usual, batching.PATIENCE = batching.PATIENCE, patience
    try:
        asyncio.run(batching.WholeRuns(app)({"type": "websocket", "path": path}, None, browser))
    finally:
        batching.PATIENCE = usual
    return received, counts


def test_a_quick_run_arrives_whole_and_what_follows_does_not_wait():
    script = [STARTED, element("a"), element("b"), FINISHED, frame(heartbeat_ack=True)]
    assert delivered(script, patience=60) == (script, [1, 1, 1, 4, 5])
    assert delivered(script, patience=60, path="/other")[1] == [1, 2, 3, 4, 5]


def test_a_slow_run_shows_what_it_has_and_then_each_element():
    assert delivered([STARTED, element("a"), PAUSE, element("b")])[1] == [1, 1, 2, 3]


STEPS = st.sampled_from([STARTED, FINISHED, CUT_SHORT, PAUSE]) | st.text(max_size=3).map(element)


@given(st.lists(STEPS, max_size=25), st.sampled_from([0, 60]))
def test_nothing_is_lost_or_overtaken_before_a_close(script, patience):
    script = [*script, CLOSE]
    assert delivered(script, patience)[0] == [step for step in script if step is not PAUSE]
