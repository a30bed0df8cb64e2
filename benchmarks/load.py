"""A class on one server: 30 connections on loopback, speaking Streamlit's own protocol.

Each visitor has a sample, a blur and noise of their own, and moves a slider every 5 to 15 seconds.
Every move needs a new restoration by the default method.
"""

from __future__ import annotations

import random
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import numpy as np
import psutil
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from restoration.simulate.scenes import SCENES

from . import live
from .common import header, row

VISITORS = 30


def _run(connection: ClientConnection, request: BackMsg) -> tuple[str, bool]:
    """Ask for the page and read it to its end. Gives the length slider's id, and whether all was well."""
    connection.send(request.SerializeToString())
    slider, pictured, failed = "", False, False
    while not (message := ForwardMsg.FromString(connection.recv(60, decode=False))).HasField(
        "script_finished"
    ):
        element = message.delta.new_element
        slider = element.slider.id if element.slider.id.endswith("blur.length") else slider
        pictured |= element.bidi_component.component_name == "restoration_viewer"
        failed |= element.HasField("exception") or element.alert.format == Alert.ERROR
    return slider, pictured and not failed


def _visit(port: int, number: int, end: float) -> list[tuple[float, bool]]:
    chance, request = random.Random(number), BackMsg()
    updates: list[tuple[float, bool]] = []
    samples = [name for name, scene in SCENES.items() if scene.group == "Photographs"]
    own = {"sample": samples[number % len(samples)], "blur.angle": 6 * number, "camera.seed": number}
    request.rerun_script.query_string = urlencode(own)
    lengths = iter(chance.sample(range(10, 160), 150))
    time.sleep(number * 20 / VISITORS)
    with connect(
        f"ws://localhost:{port}/_stcore/stream", max_size=None, compression=None, proxy=None
    ) as connection:
        slider, _ = _run(connection, request)
        widget = request.rerun_script.widget_states.widgets.add(id=slider)
        while (length := next(lengths, None)) and time.monotonic() < end:
            time.sleep(chance.uniform(5, 15) - (min(updates[-1][0], 5) if updates else 0))
            widget.double_array_value.data[:] = [length / 4]
            start = time.monotonic()
            _, well = _run(connection, request)
            updates.append((time.monotonic() - start, well))
    return updates


def main(minutes: float = 10) -> None:
    with live.server() as server, ThreadPoolExecutor(VISITORS) as pool:
        time.sleep(8)  # the server's warm-up
        end, process, memory = time.monotonic() + 60 * minutes, psutil.Process(server.process.pid), []
        visits = [pool.submit(_visit, server.port, number, end) for number in range(VISITORS)]
        process.cpu_percent()
        while time.monotonic() < end:
            memory.append(process.memory_info().rss / 1e9)
            time.sleep(0.5)
        busy = process.cpu_percent() / 100
        waits, well = np.array([update for visit in visits for update in visit.result()]).T
    header(
        "Updates",
        "Errors",
        "Median (s)",
        "95% within (s)",
        "Cores busy",
        "Peak memory in each fifth of the run (GB)",
    )
    peaks = ", ".join(f"{part.max():.2f}" for part in np.array_split(memory, 5))
    row(
        len(waits),
        int((well == 0).sum()),
        f"{np.median(waits):.2f}",
        f"{np.percentile(waits, 95):.2f}",
        f"{busy:.2f}",
        peaks,
    )
