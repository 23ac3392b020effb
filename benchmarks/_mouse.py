"""A mouse that, like a real one, does not wait for the page.

Playwright's own mouse returns only when the page has dealt with a move. On two cores it then makes
under 20 moves a second, and a panel cannot show more pictures than its slider has moves. So these
moves go straight to Chromium's DevTools port, and their answers are read afterwards.
"""

import json
import time
from collections.abc import Iterable
from contextlib import closing

import websocket
from playwright.sync_api import Page

from tests.browser import free_port

RATE = 60  # moves a second
_PORT = free_port()
OPTION = f"--remote-debugging-port={_PORT}"  # to start Chromium with; it listens on loopback


def drag_along(page: Page, positions: Iterable[float], y: float) -> None:
    """Move the mouse to each x in turn, at `RATE`, with its button held down."""
    session = page.context.new_cdp_session(page)
    target = session.send("Target.getTargetInfo")["targetInfo"]["targetId"]
    session.detach()
    address = f"ws://127.0.0.1:{_PORT}/devtools/page/{target}"
    with closing(websocket.create_connection(address, suppress_origin=True)) as devtools:
        begun, sent = time.perf_counter(), 0
        for x in positions:
            move = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
            sent += 1
            command = {"id": sent, "method": "Input.dispatchMouseEvent", "params": move}
            devtools.send(json.dumps(command))
            time.sleep(max(0, begun + sent / RATE - time.perf_counter()))
        for _ in range(sent):
            devtools.recv()
