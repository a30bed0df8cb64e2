import subprocess
import sys
from pathlib import Path

import pytest
from browsing import assert_accessible, download, drag, send
from playwright.sync_api import expect

from benchmarks import live
from restoration import metrics, psf, read_image, simulate, write_image


def test_upload_to_download(visit, tmp_path):
    shot = simulate.record(simulate.scene("cat"), psf.defocus(9), noise=0.002)
    write_image(tmp_path / "my *cat*.png", shot.blurred)
    (tmp_path / "notes.png").write_bytes(b"%PDF-1.4")
    page = visit()
    send(page, tmp_path / "my *cat*.png")
    live.choose(page, "Blur to undo", "Out of focus")
    page.locator("input[type=file]").first.set_input_files(tmp_path / "notes.png")
    expect(page.get_by_role("alert")).to_contain_text("a PDF document")
    live.settle(page)
    expect(page.get_by_text("my *cat*.png · ")).to_be_visible()
    saved = download(page)
    assert saved.suggested_filename.endswith("-restored.png")
    assert metrics.improvement(read_image(saved.path()).pixels, shot.blurred, shot.truth) > 4


def test_the_viewer_wipes_zooms_and_keeps_its_place(visit):
    page = visit()
    picture, wipe = page.locator(live.PICTURE), page.get_by_role("slider", name="Wipe")
    wipe.press("ArrowRight")
    expect(wipe).to_have_attribute("aria-valuenow", "55")
    page.get_by_role("button", name="True pixels").click()
    width = picture.evaluate("image => image.naturalWidth")
    assert picture.bounding_box()["width"] == pytest.approx(width, abs=0.1)
    page.get_by_text("Error map").click()
    expect(page.get_by_text("Restored minus truth")).to_be_visible()
    assert picture.bounding_box()["width"] == pytest.approx(width, abs=0.1)


def test_a_changed_control_stops_the_stale_run(visit):
    page = visit()
    live.choose(page, "Method", "Crisp edges")
    page.get_by_text("Expert settings").click()
    page.get_by_role("slider", name="Iterations").press("End")
    page.get_by_role("progressbar").wait_for()
    live.choose(page, "Method", "Textbook filter")
    expect(page.get_by_text("solved directly")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)


def test_nothing_sticks_out_at_phone_width(visit):
    page = visit(width=375)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 375
    assert page.locator(live.PICTURE).bounding_box()["width"] > 320


def test_a_wheel_serves_its_pages_away_from_the_checkout(browser, tmp_path):
    target = tmp_path / "site"
    build = f"import hatchling.build as b; print(b.build_wheel({str(tmp_path)!r}))"
    subprocess.run([sys.executable, "-c", build], cwd=Path(__file__).parents[2], check=True)
    subprocess.run([sys.executable, "-m", "zipfile", "-e", next(tmp_path.glob("*.whl")), target], check=True)
    assert (target / "restoration/_site/pages/restore.py").exists()
    assert (target / "restoration/_site/pages/lessons/mirrors.py").exists()
    assert (target / "restoration/methods/learned/weights/luma-0.onnx").exists()
    with live.server(folder=target) as server:  # python -m looks in its own folder first
        page = live.visit(browser, server.url + "?method=wiener&boundary=periodic")  # little to compile
        expect(page.locator(live.PICTURE)).to_be_visible()
        assert (
            page.get_by_test_id("stApp").evaluate("app => getComputedStyle(app).backgroundColor")
            == "rgb(252, 251, 248)"
        )
        page.close()


def test_dragging_sets_a_motion_and_a_region(visit):
    page = visit("find-the-blur")
    page.get_by_text("Trace a streak").click()
    live.settle(page)
    drag(page, (100, 100), (140, 70))
    assert float(page.get_by_role("slider", name="Length").input_value()) == pytest.approx(50, abs=1.5)
    page.get_by_role("button", name="Restore with it").click()
    page.get_by_text("Subjects").click()
    page.get_by_text("Box a region").click()
    live.settle(page)
    drag(page, (200, 50), (400, 250))
    expect(page.get_by_role("combobox", name="Region 1")).to_be_visible()


def test_a_box_round_a_lamps_streak_becomes_the_kernel(visit):
    page = visit("find-the-blur?source=drawn&drawn=night&blur=shake&camera.lamps=10&find.tool=lamp")
    width, height = page.locator(live.PICTURE).first.evaluate("e => [e.naturalWidth, e.naturalHeight]")
    x, y = 0.58 * width, 0.12 * height - 5
    drag(page, (x - 24, y - 22), (x + 24, y + 22))
    page.get_by_role("button", name="Use this kernel").click()
    expect(page.get_by_text("Your kernel ·")).to_be_visible()


def test_compare_panels_share_their_zoom_and_download(visit):
    page = visit("compare")
    expect(page.locator(live.PICTURE)).to_have_count(6)
    before = page.locator(live.PICTURE).first.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert [p.bounding_box()["width"] for p in page.locator(live.PICTURE).all()] == pytest.approx(
        [1.5 * before] * 6, abs=1
    )
    assert read_image(download(page, "Contact sheet").path()).pixels.shape[1] > 1500


@pytest.mark.parametrize("width", [1400, 375])
def test_a_student_goes_from_the_front_page_to_handing_in(visit, width):
    page = visit("learn", width=width)
    page.get_by_test_id("stMain").get_by_role("link", name="4 · Mirrors").click()
    page.get_by_text("No", exact=True).click()
    page.get_by_role("button", name="Check").first.click()
    expect(page.get_by_text("Right. 30% lies off")).to_be_visible()
    assert_accessible(page)
    assert read_image(download(page, "PNG").path()).pixels.shape[1] == 1600
    page.get_by_text("Hand in your answers").click()
    page.get_by_role("textbox", name="own words").fill("<b>mine</b>")
    page.get_by_role("button", name="Prepare my page").click()
    assert "&lt;b&gt;mine" in download(page, "your answers and figures").path().read_text(encoding="utf-8")
    assert download(page, "notebook").suggested_filename == "mirrors.ipynb"
    page.get_by_role("link", name="Next: 5").click()
    expect(page.locator("h1")).to_contain_text("Undoing motion")
