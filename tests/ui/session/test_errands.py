import gc
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest

from restoration import read_image
from restoration.ui.session import errands, plates
from restoration.ui.session.errands import Errand
from restoration.ui.session.packed import Packed
from restoration.ui.session.turns import Line


def until(event):
    def work(progress):
        while not event.wait(0.01):
            progress(0.5)
        return "done"

    return work


def test_errands_are_served_in_order_know_their_place_and_can_be_given_up():
    line, go, order = Line(1), threading.Event(), []
    first = Errand(line, 0, until(go))
    others = [Errand(line, n, lambda progress, n=n: order.append(n)) for n in (1, 2, 3)]
    assert [errand.place for errand in (first, *others)] == [0, 1, 2, 3]
    others[1].give_up()
    with pytest.raises(CancelledError):
        others[1].outcome.result(10)
    go.set()
    others[2].outcome.result(10)
    assert order == [1, 3] and first.outcome.result() == "done" and others[1].outcome.cancelled()


def test_an_errand_that_nobody_asks_after_makes_room(monkeypatch):
    monkeypatch.setattr(errands, "_PATIENCE", -1)
    forgotten = Errand(line := Line(1), 0, until(threading.Event()))
    monkeypatch.undo()
    assert Errand(line, 1, lambda progress: 7).outcome.result(10) == 7 and forgotten.is_given_up


def test_a_whole_picture_lets_queued_searches_go_first(monkeypatch):
    monkeypatch.setattr(errands, "SEARCHES", Line(1))
    go = threading.Event()
    searches = [Errand(errands.SEARCHES, n, until(go)) for n in range(2)]
    whole = Errand(errands.WHOLE_PICTURES, 0, lambda progress: searches[0].outcome.done())
    threading.Timer(0.3, go.set).start()
    assert whole.outcome.result(10)


def test_tiles_are_true_pixels_and_go_with_their_plate(random):
    pixels = random.integers(256, size=(1301, 2407, 3), dtype=np.uint8)
    plate = plates.Plate(pixels.shape, pixels.__getitem__, None)
    token = plate.token

    def tile(*place):
        return np.rint(255 * read_image(plates.tile(token, *place)).pixels)

    assert np.array_equal(tile(1, 2, 4), pixels[1024:, 2048:])
    assert (
        np.abs(tile(2, 0, 1) - pixels[:1024, 1024:2048].reshape(512, 2, 512, 2, 3).mean((1, 3))).max() <= 0.5
    )
    assert plate.overview.shape == (434, 803, 3)
    assert not any(plates.tile(token, *place) for place in [(0, 0, 0), (3, 0, 0), (1, 3, 0), (1, 0, 10**30)])
    del plate
    gc.collect()
    assert plates.tile(token, 1, 0, 0) is None


@pytest.mark.parametrize("shape", [(601, 530), (257, 700, 3)])
def test_a_packed_picture_gives_back_every_part(shape, random):
    pixels = random.integers(256, size=shape, dtype=np.uint8)
    packed = Packed.of(pixels / 255)
    for box in (np.s_[:, :], np.s_[250:9999, 3:513], np.s_[7:9, 300:301]):
        assert np.array_equal(packed[box], pixels[box])
