"""Tapping what should be sharp, in a real browser."""

import re
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from browsing import assert_accessible, download, drag, file, place_of, send
from playwright.sync_api import expect

from benchmarks import live
from restoration import masks, read_image, restore, simulate
from restoration.files.write import encode_image

# Collects every place that the picture's top takes in its column.
WATCH_TOP = """(stage) => {
  const host = stage.getRootNode().host, column = host.closest(".st-key-stage");
  globalThis.tops = new Set();
  const note = () => tops.add(Math.round(host.getBoundingClientRect().y - column.getBoundingClientRect().y));
  note();
  new MutationObserver(note).observe(column, { childList: true, subtree: true });
}"""


def test_taps_by_touch_mouse_and_keyboard_add_up_and_are_saved(visit):
    content = encode_image(simulate.record_depth(size=256, f_number=1.4, noise=0.003).blurred, ".png")[0]
    page = visit("?source=drawn&plate.size=160", width=375)
    send(page, file("mine.png", content))
    page.get_by_text("Show the Python").click()
    stage, script = page.locator(".stage").first, page.get_by_test_id("stCode")

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def taps(count):
        """The server's taps, once it has this many."""
        expect(script).to_contain_text(re.compile(rf"where=\[(\(\d+, \d+\)(, )?){{{count}}}\]"))
        live.settle(page)
        expect(page.locator(".marker")).to_have_count(count)
        return np.array(re.findall(r"\((\d+), (\d+)\)", script.inner_text()), int)

    live.settle(page)
    expect(page.locator(".prompt")).to_have_text("Tap what should be sharp")
    page.touchscreen.tap(**place_of(page, 90, 60))
    assert np.abs(taps(1) - (90, 60)).max() <= 2
    wipe = float(page.get_by_role("slider", name="Wipe").get_attribute("aria-valuenow")) / 100
    assert wipe < 90 / 256  # the tapped place is on the restored side
    page.mouse.click(**place_of(page, 256 * wipe, 140))  # through the wipe's line
    assert np.abs(taps(2)[1] - (256 * wipe, 140)).max() <= 3

    drag(page, (256 * wipe, 30), (120, 30))
    page.mouse.dblclick(**place_of(page, 180, 40))
    expect(stage).to_have_class(re.compile("held"))
    drag(page, (200, 50), (170, 50))
    press("Fit the whole picture")
    for key in ("ArrowDown", "Enter"):  # from the middle, (128, 85)
        stage.press(key)
    assert np.abs(taps(3)[2] - (128, 92)).max() <= 2  # so neither drag nor the double click was a tap
    expect(stage).to_be_focused()
    for key in ("ArrowDown", "Enter"):  # the cross has stayed where it was
        page.keyboard.press(key)
    assert np.abs(taps(4)[3] - (128, 100)).max() <= 2

    press("Undo")
    kept = taps(3)
    press("Everything")
    expect(script).to_contain_text("where='all'")
    live.settle(page)
    press("Undo")
    assert np.array_equal(taps(3), kept)

    page.get_by_text("Share, save or open").click()
    live.settle(page)
    saved = download(page, "Save it").path().read_bytes()
    press("Clear")
    expect(script).not_to_contain_text("where=")
    live.settle(page)
    page.locator("input[type=file]").last.set_input_files(file("taps.restoration", saved))
    expect(page.locator(".marker")).to_have_count(3)
    expect(page.get_by_text("We sharpened")).to_be_visible()
    live.settle(page)
    expected = restore(read_image(content).pixels, where=kept).image.clip(0, 1)
    assert np.abs(read_image(download(page).path()).pixels - expected).max() < 0.51 / 255


def test_a_motion_and_an_outline_are_corrected_by_touch_mouse_and_keyboard(visit):
    page = visit("?layered=moving&restore.view=regions&where=380,280,12,0", width=375)
    knob, stage = page.locator(".arrow .end"), page.locator(".stage").first

    def linked(name, earlier=None):
        """A field of the address, once it is another."""

        def changed():
            live.settle(page)
            return (text := dict(parse_qsl(urlsplit(page.url).query)).get(name)) != earlier and text

        return live.until(changed)

    def knob_at():
        """The pixel under the arrow's knob."""
        corner, further, box = place_of(page, 0, 0), place_of(page, 1, 0), knob.bounding_box()
        step = 1 / (further["x"] - corner["x"])
        return np.array([box[axis] + box["width"] / 2 - corner[axis] for axis in "xy"]) * step

    drag(page, end := knob_at(), end + np.array([10, 0]))
    dragged = linked("where", "380,280,12,0")
    assert list(map(float, dragged.split(","))) == pytest.approx([380, 280, 22, 0], abs=2)  # and no new tap
    end = knob_at()
    page.mouse.move(**place_of(page, *end))
    page.mouse.down()
    page.mouse.move(**place_of(page, 380, 280 - (end[0] - 380)), steps=2)
    page.mouse.up()
    turned = linked("where", dragged)
    assert list(map(float, turned.split(","))) == pytest.approx([380, 280, 22, 90], abs=3)
    page.get_by_role("button", name="Undo").click()
    assert linked("where", turned) == dragged
    (length := page.get_by_role("spinbutton", name="How far")).fill("17")
    length.press("Enter")
    assert linked("where", dragged).startswith("380,280,17,")

    page.get_by_text("Fix its outline").click()
    page.get_by_role("button", name="Take away").click()
    live.settle(page)
    stage.evaluate(WATCH_TOP)
    drag(page, (300, 300), (460, 300))
    removed = linked("outline")
    assert page.evaluate("tops.size") == 1  # the picture stood still while the result was made
    page.get_by_role("button", name="Add to it").click()
    for key in ("Enter", "ArrowUp", "Enter"):  # from the middle, (288, 192)
        stage.press(key)
    live.until(lambda: masks.painted_outline((384, 576), linked("outline", removed))[178, 288] == 1)
    expect(page.locator(".pending *")).to_have_count(0)
    expect(stage).to_be_focused()
    is_dimmed = "(path, points) => points.map(([x, y]) => path.isPointInFill(new DOMPoint(x, y)))"
    assert page.locator(".unselected").evaluate(is_dimmed, [(380, 300), (288, 185)]) == [True, False]
    assert_accessible(page)
