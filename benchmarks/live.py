"""The real server on loopback, and Chromium to visit it. The browser tests use these too."""

from __future__ import annotations

import http.client
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import psutil
from playwright.sync_api import Browser, Page, sync_playwright
from playwright.sync_api import TimeoutError as BrowserTimeoutError

PICTURE = ".layer:not(:has(+ .layer)) img:not(.tile)"
SIGNS = {"batch": "input[type=file]", "learn": ".cover"}  # that a page with no viewer has opened


@dataclass(frozen=True)
class Server:
    port: int
    process: subprocess.Popen[bytes]

    @property
    def url(self) -> str:
        return f"http://localhost:{self.port}/"


def _answers(port: int) -> bool:
    with suppress(OSError), closing(http.client.HTTPConnection("localhost", port, timeout=2)) as connection:
        connection.request("GET", "/_stcore/health")
        return connection.getresponse().status == 200
    return False


@contextmanager
def server(
    command: Sequence[str] = (sys.executable, "-m", "restoration"),
    folder: Path | None = None,
    log: IO[bytes] | None = None,
    **settings: str,
) -> Iterator[Server]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    quiet = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", **settings}
    process = subprocess.Popen(
        [*command, "app", f"--port={port}"], cwd=folder, env=quiet, stdout=subprocess.DEVNULL, stderr=log
    )
    try:
        deadline = time.monotonic() + 90
        while not _answers(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The server did not start.")
            time.sleep(0.2)
        yield Server(port, process)
    finally:
        process.kill()
        process.wait()


def warmed(started: Server) -> None:
    """Wait until the server has compiled or loaded its inner loops."""
    process = psutil.Process(started.process.pid)
    while process.cpu_percent(1) > 10:
        pass


def find_chromium() -> str | None:
    names = (os.environ.get("RESTORATION_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=find_chromium())) as browser,
    ):
        yield browser


def settle(page: Page) -> None:
    """Wait until the page has finished running, and has stayed so for a moment."""
    finished = page.locator('[data-test-script-state="notRunning"]')
    for _ in range(2):
        page.wait_for_timeout(300)
        finished.wait_for(timeout=180_000)


def visit(browser: Browser, url: str, width: int = 1400) -> Page:
    """A new visitor. A narrow screen is a phone's, with touch."""
    is_phone = width < 600
    page = browser.new_page(viewport={"width": width, "height": 667 if is_phone else 900}, has_touch=is_phone)
    page.set_default_timeout(60_000)
    page.goto(url)
    page.locator("h1").wait_for(timeout=180_000)
    settle(page)
    return page


def choose(page: Page, label: str, option: str) -> None:
    """The list shuts if the page scrolls or is redrawn as it opens, so it may need opening again."""
    for tries_left in reversed(range(10)):
        page.get_by_role("combobox", name=label).click()
        try:
            page.get_by_role("option", name=option).click(timeout=3_000)
            break
        except BrowserTimeoutError:
            if not tries_left:
                raise
    settle(page)
