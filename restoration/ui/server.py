"""Starting the server, from a checkout or from an installed package."""

from __future__ import annotations

import asyncio
import ctypes
import gc
import importlib
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
# Where app.py, pages/ and .streamlit/ are: a wheel carries them inside the package.
ROOT = _PACKAGE / "_site" if (_PACKAGE / "_site").is_dir() else _PACKAGE.parent
SITE = _PACKAGE / "ui" / "site.py"
ASSETS = _PACKAGE / "ui" / "assets"
WARMING = threading.Event()


def _warm_up() -> None:
    """Compile or load every hot loop, and the slow imports, before the first visitor needs them."""
    from .. import estimate_blur, metrics, psf, restore, simulate
    from . import figures

    kernel = psf.motion(5)
    shot = simulate.record(simulate.scene("checkerboard", size=64), kernel, noise=0.01)
    for boundary in ("unknown", "reflect"):
        for method in ("sparse", "wiener", "inverse", "richardson-lucy", "nonlocal"):
            restore(shot.blurred, kernel, method=method, boundary=boundary)
    estimate_blur(shot.truth)
    restore(shot.blurred, kernel, dust=True)
    metrics.ssim(shot.blurred, shot.truth)
    figures.lines("", "", {"": ([0], [0])}).to_json()


async def _sweep() -> None:
    """Let go of visitors who have left.

    Streamlit drops an expired session only when the next one ends, and holds on to the last one
    that it served. On a quiet server, an upload would stay for ever.
    """
    from streamlit import config, runtime

    while True:
        await asyncio.sleep(min(max(config.get_option("server.disconnectedSessionTTL") / 4, 1), 30))
        with suppress(AttributeError, RuntimeError):  # there is no public way; a test watches this one
            sessions: Any = runtime.get_instance()._session_mgr
            for _, ended in sessions._session_storage._cache.expire():
                ended.session.shutdown()
                remains = ended.session.session_state
                remains.clear()
                remains._new_widget_state.widget_metadata.clear()  # callbacks hold pictures too
            if not sessions.num_active_sessions():  # the last page's variables live on as this module
                sys.modules["__main__"] = ModuleType("__main__")
                runtime.get_instance().media_file_mgr.remove_orphaned_files()  # its last download
        gc.collect()
        with suppress(AttributeError, OSError, TypeError):  # glibc keeps freed memory until it is asked
            ctypes.CDLL(None).malloc_trim(0)


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    def warm_up() -> None:
        try:
            _warm_up()
        finally:
            WARMING.clear()

    for library in ("pandas", "plotly.graph_objects", "skimage.metrics"):
        importlib.import_module(library)
    gc.freeze()  # before any visitor exists: later collections skip the libraries, and so are quick
    WARMING.set()
    threading.Thread(target=warm_up, name="warm-up", daemon=True).start()
    sweeper = asyncio.create_task(_sweep())
    yield
    sweeper.cancel()


def serve(port: int | None = None, address: str | None = None) -> None:
    """Run until interrupted. Streamlit finds its settings beside app.py."""
    from streamlit.web import cli

    flags = [f"--server.{name}={value}" for name, value in (("port", port), ("address", address)) if value]
    cli.main(["run", str(ROOT / "app.py"), *flags], prog_name="restoration app")
