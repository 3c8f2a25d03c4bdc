"""A live page on a busy server, seen through the messages that a browser gets."""

import os
import time
from contextlib import suppress

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from autoten_core.runs import status
from tests.dashboard.made import new_run
from tests.servers import Server

# Whatever a page's thread hands to the event loop is taken late, in order.
BUSY_LOOP = """
from asyncio import BaseEventLoop
hand_over = BaseEventLoop.call_soon_threadsafe
BaseEventLoop.call_soon_threadsafe = lambda loop, *call, context=None: hand_over(
    loop, loop.call_later, 0.3, *call, context=context
)
"""


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("busy"), prelude=BUSY_LOOP) as running:
        yield running


def timer_of_a_redraw(browser, late_poll=None, **address):
    """Ask for the whole page, while polls keep coming. Gives the part that the new timer polls."""
    browser.send(BackMsg(rerun_script=address).SerializeToString())
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with suppress(TimeoutError):
            while True:
                message = ForwardMsg.FromString(browser.recv(timeout=0.05))
                if message.HasField("auto_rerun"):
                    return message.auto_rerun.fragment_id
        if late_poll:
            poll = address | {"fragment_id": late_poll, "is_auto_rerun": True}
            browser.send(BackMsg(rerun_script=poll).SerializeToString())
    return None


@pytest.mark.parametrize("page", ["sweep", "components"])
def test_a_late_poll_does_not_cost_a_page_its_timer(busy, page):
    run = new_run(busy.runs_folder, page)
    owner = status.owner(run.folder, os.getpid(), dedicated=False)
    status.write(run.folder, {"state": "queued", "owner": owner})
    address = {"page_name": page, "query_string": f"run={run.id}"}
    stream = f"ws://127.0.0.1:{busy.port}/_stcore/stream"
    with connect(stream, proxy=None, open_timeout=120) as browser:
        polled = timer_of_a_redraw(browser, **address)
        assert polled
        assert timer_of_a_redraw(browser, late_poll=polled, **address) == polled
