import gc
import os

import numpy as np
import pytest
from hypothesis import settings
from playwright.sync_api import expect

from benchmarks import live
from restoration import simulate
from restoration.numerics import ram
from restoration.ui.lessons import spec
from restoration.ui.screens import downloads
from restoration.ui.session import scheduler

spec.load_lessons()
expect.set_options(timeout=1000 * live.TIMEOUT)
settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    """A server's background jobs have a low priority, so workers take the same, or they would starve them."""
    if hasattr(config, "workerinput"):
        scheduler.lower_priority()


def pytest_collection_modifyitems(items):
    """Browser tests run last, when servers find the loops compiled.

    Those with a server of their own are the longest, and lead, so that the workers finish together.
    """
    items.sort(key=lambda item: ("browser" in item.fixturenames, "server" in item.fixturenames))


def pytest_collection_finish():
    """Set the process up as the server does, for fewer page faults and shorter garbage collections."""
    ram.tune_allocator()
    gc.freeze()


@pytest.fixture
def random():
    return np.random.default_rng(5)


@pytest.fixture(scope="session")
def photo():
    """A grey photograph of odd size."""
    return simulate.scene("camera")[90:241, 170:343].astype(np.float64)


@pytest.fixture(scope="session")
def hook():
    """A kernel with no symmetry, and one even side."""
    kernel = np.zeros((7, 6))
    kernel[:, 1], kernel[5, 1:] = np.linspace(1, 2, 7), 1.5
    return kernel / kernel.sum()


@pytest.fixture(scope="session")
def shot(photo, hook):
    return simulate.record(photo, hook, noise=0.004)


@pytest.fixture
def offered(monkeypatch):
    """The pictures that Download would give, in order."""
    seen = []
    monkeypatch.setattr(downloads, "offer", lambda image, **_: image and seen.append(image()))
    return seen


@pytest.fixture(scope="session")
def browser():
    if not live.find_chromium():
        outcome = pytest.fail if os.environ.get("RESTORATION_REQUIRE_BROWSER") else pytest.skip
        outcome("No Chromium on the PATH; install it, or name it in RESTORATION_CHROMIUM.")
    with live.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(browser):
    """Its sessions expire as soon as their connection closes."""
    with live.server(STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="0") as server:
        yield server


@pytest.fixture
def visit(browser, server):
    yield lambda path="", **options: live.visit(browser, server.url + path, **options)
    for context in browser.contexts:
        context.close()
