"""The memory budget and the freeing of uploads, against the real server."""

import gc
import re
import weakref

import numpy as np
import pytest
from browsing import download, file, send
from playwright.sync_api import expect
from site_runner import upload
from specimens import UNIT, pillow

from benchmarks import live
from restoration import RestorationError
from restoration.ui.experiment import memory, serialise
from restoration.ui.experiment.model import Experiment
from restoration.ui.experiment.upload import Upload


def test_uploads_keep_their_depth_and_share_one_budget(monkeypatch):
    gc.collect()
    monkeypatch.setattr(memory, "BUDGET", memory.BUDGET - memory.free_bytes() + 2_600_000)
    content = pillow(np.zeros((1000, 1000), np.uint8), "PNG")
    first, second = (Upload.of("a.png", content) for _ in range(2))
    assert first.stored.values.nbytes == 1_000_000
    with pytest.raises(RestorationError, match="memory for pictures is full"):
        Upload.of("third.png", content)
    gone, second = weakref.ref(second.stored), Upload.of("other.png", content, replacing=second)
    assert gone() is None and memory.free_bytes() > 500_000
    del first
    assert Upload.of("third.png", content).stored.shape == (1000, 1000)


def test_large_jobs_queue_for_memory(monkeypatch):
    monkeypatch.setattr(memory, "BUDGET", 100)
    with memory.reserve(60, pytest.fail), memory.reserve(40, pytest.fail), pytest.raises(ZeroDivisionError):
        memory.reserve(1, lambda: 1 / 0).__enter__()
    with memory.reserve(500, pytest.fail), pytest.raises(ZeroDivisionError):
        memory.reserve(1, lambda: 1 / 0).__enter__()
    with memory.reserve(1, pytest.fail, at_most=10**15), pytest.raises(ZeroDivisionError):
        memory.reserve(1, lambda: 1 / 0).__enter__()
    with pytest.raises(RestorationError, match="does not have free"), memory.reserve(10**15, pytest.fail):
        pass


def test_forgetting_frees_every_kind_of_file(browser, tmp_path):
    """The budget has room for one picture, so the next is taken only if the last is really gone."""
    flat = pillow(np.full((400, 600, 3), 99, np.uint8), "BMP")  # 0.72 MB, and as much again once decoded
    picture = file("a.bmp", flat)
    experiment = serialise.to_archive(
        Experiment(upload=upload(UNIT[:40, :40])).updated({"source": "upload"}), "restore"
    )
    settings = {"RESTORATION_MEMORY_GB": "0.002", "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}
    with (tmp_path / "log").open("wb") as log, live.server(log=log, **settings) as server:
        mine, yours = (live.visit(browser, server.url + "?method=wiener") for _ in range(2))

        def put(page, content, which=0):
            page.locator("input[type=file]").nth(which).set_input_files(content)
            live.settle(page)
            held = page.request.get(server.url + "_stcore/metrics").text()
            assert "cache_memory_bytes" in held and not re.search(r"UploadedFileManager.* [1-9]", held)

        def forget(page):
            page.get_by_role("button", name="Forget").last.click()
            live.settle(page)

        def room_for_yours():
            put(yours, picture)
            if taken := yours.get_by_text("a.bmp · ").is_visible():
                forget(yours)
            return taken

        send(mine, picture)
        download(mine)
        send(yours, picture)
        expect(yours.get_by_role("alert")).to_contain_text("memory for pictures is full")
        put(mine, file("b.bmp", flat))  # its own replacement fits
        expect(mine.get_by_text("b.bmp · ")).to_be_visible()
        mine.get_by_role("link", name="Find the blur").click()
        mine.get_by_text("Trace a streak").click()
        live.settle(mine)
        put(mine, file("k.csv", b"1,2,1"), -1)
        expect(mine.get_by_text("Your kernel · 3 × 1")).to_be_visible()
        forget(mine)
        forget(mine)
        assert room_for_yours()

        mine.get_by_text("Calibrate").click()
        live.settle(mine)
        put(mine, picture)
        assert not room_for_yours()
        mine.get_by_text("Share, save or open").click()
        live.settle(mine)
        put(mine, file("e.restoration", experiment), -1)
        assert room_for_yours()

        mine.get_by_role("link", name="Many files").click()
        live.settle(mine)
        put(mine, [picture, picture, picture])
        expect(mine.get_by_text("2 files: a.bmp, a.bmp")).to_be_visible()
        expect(mine.get_by_role("alert")).to_contain_text("is full")
        forget(mine)
        assert room_for_yours()

        put(mine, [picture, picture])
        mine.close()
        assert live.until(room_for_yours)
        yours.close()
    assert b"Traceback" not in (tmp_path / "log").read_bytes()
