"""From a visitor's own photograph to a result, in Chromium, on a laptop and on a phone."""

import base64
import re

import numpy as np
import pytest
from browsing import assert_accessible, download, drag, file, place_of, send
from playwright.sync_api import expect

from benchmarks import live
from restoration import metrics, psf, read_image, simulate
from restoration.files.write import encode_image

SCREENS = pytest.mark.parametrize("width", [1400, 375])
CAT = simulate.record(simulate.scene("cat")[:220, 100:340], psf.motion(15, 40), noise=0.003)


def png(name, pixels):
    return file(name, encode_image(pixels, ".png")[0])


@SCREENS
def test_the_first_screen_invites_a_picture_and_shows_its_result(visit, width):
    page = visit(width=width)
    expect(page.get_by_test_id("stFileUploaderDropzone")).to_be_in_viewport(ratio=1)
    assert_accessible(page)
    page.get_by_role("button", name="Try a real blur").click()
    expect(page.get_by_text("motion blur, 3")).to_be_visible()
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 5000)")
    send(page, png("cat.png", CAT.blurred))
    expect(page.get_by_text("motion blur, 15 px long")).to_be_in_viewport()
    expect(page.locator(".stage").first).to_be_in_viewport(ratio=0.6)
    expect(page.get_by_role("slider", name="Strength")).to_be_visible()
    expect(page.get_by_role("combobox", name="Method")).to_have_count(0)
    saved = download(page, "JPEG")
    assert saved.suggested_filename == "cat-restored.jpg"
    assert metrics.improvement(read_image(saved.path()).pixels, CAT.blurred, CAT.truth) > 3
    assert_accessible(page)


@pytest.mark.parametrize(
    ("event", "carrier"), [("ClipboardEvent('paste'", "clipboardData"), ("DragEvent('drop'", "dataTransfer")]
)
def test_a_picture_can_be_pasted_or_dropped_anywhere(visit, photo, event, carrier):
    page = visit()
    page.locator("h1").evaluate(
        f"""(title, text) => {{
          const files = new DataTransfer();
          files.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], "given.png"));
          title.dispatchEvent(new {event}, {{ {carrier}: files, bubbles: true, cancelable: true }}));
        }}""",
        base64.b64encode(png("", photo)["buffer"]).decode(),
    )
    expect(page.get_by_text("given.png · 173 × 151")).to_be_visible()
    expect(page.get_by_text("It looks sharp already")).to_be_visible()
    expect(page.locator(".tag")).to_have_text(["Unchanged"])  # as a list, it waits for the count too


@SCREENS
def test_a_large_photograph_is_shown_whole_and_zooms_to_true_pixels(visit, width, server):
    shot = simulate.record(simulate.scene("camera"), psf.defocus(9), frame="wrap", noise=0.002)
    blurred, truth = (np.tile(each, (3, 5))[:1301, :2407] for each in (shot.blurred, shot.truth))
    page, tiles = visit("?crop.x=10&method=sparse", width=width), []
    page.on("request", lambda request: "/pictures/" in request.url and tiles.append(request.url))
    page.locator("input[type=file]").first.set_input_files(png("large.png", blurred))
    expect(notice := page.locator(".notice")).to_have_text("At screen size")
    expect(page.locator(".tag").last).to_have_text("Restored")
    live.settle(page)
    assert page.locator(".stage > svg").first.get_attribute("viewBox") == "0 0 2407 1301"
    at_once = "button => (button.click(), button.getRootNode().querySelector('.notice').textContent)"
    assert "Enlarged from screen size" in page.get_by_role("button", name="True pixels").evaluate(at_once)
    expect(notice).to_have_text("From the full-size result")
    tile = page.locator(".layer").nth(1).locator(".tile[src*='/1/']").last
    address = server.url + tile.get_attribute("src")
    top, left = (512 * int(part) for part in address.split("/")[-2:])
    zoomed = read_image(page.request.get(address).body()).pixels
    assert (tile.bounding_box()["x"], tile.bounding_box()["y"]) == pytest.approx(
        tuple(place_of(page, left, top).values()), abs=1
    )
    assert len({url for url in tiles if url.split("/")[-3] == "1"}) < 2 * 15  # of both pictures' tiles
    restored = read_image(download(page).path()).pixels
    assert metrics.improvement(restored, blurred, truth) > 3
    assert np.array_equal(zoomed, restored[top : top + 512, left : left + 512])
    live.settle(page)
    address = server.url + tile.get_attribute("src")
    assert page.request.get(address).ok
    page.get_by_role("button", name="Forget").click()
    live.settle(page)
    expect(page.get_by_text("large.png")).to_have_count(0)
    assert live.until(
        lambda: page.request.get(address).status == 404
    )  # at the next garbage collection at the latest


@SCREENS
def test_another_guess_is_tried_on_a_picked_part_and_adopted_with_one_tap(visit, width):
    page = visit(width=width)
    send(
        page, png("cat.png", simulate.record(simulate.scene("cat"), psf.motion(15, 40), noise=0.003).blurred)
    )
    page.get_by_text("Try our other guesses").click()
    live.settle(page)
    preview = page.locator('[class*="st-key-panels"] .stage').nth(1)
    before = preview.locator("img").get_attribute("src")
    picker = page.get_by_role("group", name="Enter picks")
    (picker.tap if width < 600 else picker.click)(position={"x": 20, "y": 20})
    expect(preview.locator("img")).not_to_have_attribute("src", before)
    assert_accessible(page)
    (preview.tap if width < 600 else preview.click)()
    expect(page.get_by_text("Undoing the blur that you chose")).to_be_visible()


@SCREENS
def test_a_boxed_plate_is_searched_on_its_own_and_shown_large(visit, width):
    plate = simulate.record(simulate.scene("plate", size=288), psf.motion(21, 5), noise=0.004)
    scene, (height, length) = simulate.scene("coffee").copy(), plate.blurred.shape[:2]
    scene[100 : 100 + height, 200 : 200 + length] = plate.blurred
    page = visit(width=width)
    send(page, png("car.png", scene))
    page.get_by_text("Read this", exact=True).first.click()
    live.settle(page)
    drag(page, (250, 160), (420, 215))
    expect(page.get_by_text("Motion, 2").first).to_be_visible()
    expect(page.get_by_role("alert").filter(has_text="may still be the wrong one")).to_be_visible()
    expect(page.get_by_role("slider", name="Black point")).to_be_visible()
    read = read_image(download(page).path()).pixels
    assert read.shape[:2] == pytest.approx((55, 170), abs=3)
    inner = read[4:48, 4:160]
    cuts = [np.s_[60 + y : 104 + y, 50 + x : 206 + x] for y in range(1, 8) for x in range(1, 8)]
    assert max(metrics.improvement(inner, plate.blurred[cut], plate.truth[cut]) for cut in cuts) > 4
    assert_accessible(page)


def test_a_streak_is_traced_by_keyboard_and_by_touch(visit):
    page = visit("find-the-blur?find.tool=streak")
    stage = page.locator(".stage").first
    page.get_by_role("button", name="True pixels").click()
    for key in ["Enter", *["ArrowRight"] * 3, *["ArrowUp"] * 4, "Enter"]:
        stage.press(key)
    expect(page.get_by_role("slider", name="Length")).to_have_value("50")
    expect(stage).to_be_focused()
    phone = visit("find-the-blur?find.tool=streak", width=375)
    drag(phone, (100, 100), (140, 70))
    assert float(phone.get_by_role("slider", name="Length").input_value()) == pytest.approx(50, abs=3)


@SCREENS
def test_a_blur_that_varies_is_drawn_over_the_picture(visit, width):
    page = visit("find-the-blur?sample=astronaut&camera.roll=4&blur.length=1", width=width)
    expect(page.locator(".stage > svg image").nth(8)).to_be_attached()
    assert_accessible(page)


@SCREENS
def test_many_files_show_thumbnails_and_count_the_unchanged_apart(visit, width, photo):
    page = visit("batch", width=width)
    files = [png("cat.png", CAT.blurred), png("sharp.png", photo), file("bad.png", b"nothing")]
    page.locator("input[type=file]").set_input_files(files)
    live.settle(page)
    page.get_by_role("button", name="Restore them").click()
    expect(page.get_by_text("1 restored, 1 unchanged, 1 refused")).to_be_visible()
    expect(page.locator(".thumbnails figcaption")).to_have_text(["Before", "After", "Before", "Unchanged"])
    assert_accessible(page)


def test_focus_comes_back_to_a_more_menu(visit):
    page = visit()
    more = page.get_by_role("button", name="More").first
    more.press("Enter")
    live.settle(page)
    page.get_by_role("button", name="(tikhonov)").press("Enter")
    live.settle(page)
    expect(page.get_by_role("combobox", name="Method")).to_have_value(re.compile("tikhonov"))
    expect(more).to_be_focused()
