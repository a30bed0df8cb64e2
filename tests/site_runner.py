"""Running the app's pages through Streamlit's AppTest."""

import runpy

from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from benchmarks.live import TIMEOUT
from restoration import read_image
from restoration.files.write import encode_image
from restoration.ui.experiment.model import Experiment
from restoration.ui.experiment.upload import Upload
from restoration.ui.paths import SITE
from restoration.ui.session import state

SMALL = {"source": "drawn", "drawn": "plate", "plate.size": 160, "blur.length": 9}


def upload(pixels, name="mine.png"):
    return Upload.of(name, encode_image(pixels, ".png")[0])


def start(fields=SMALL, upload=None, page=None, measured=None, kernels=None, **session):
    app = AppTest.from_file(SITE, default_timeout=TIMEOUT)
    app.session_state[state.KEY] = state.Visit(
        experiment=Experiment(upload=upload, measured=measured, kernels=kernels or {}).updated(fields),
        link_followed=True,
    )
    for key, value in session.items():
        app.session_state[key] = value
    if page:
        app._page_hash = calc_hash(page)  # AppTest only finds pages that lie beside the main script
    return app.run()


def experiment_of(app):
    return app.session_state[state.KEY].experiment


def problems(app):
    return [element.value.replace("\\", "").replace("\u2060", "") for element in [*app.exception, *app.error]]


def words(app):
    elements = [*app.markdown, *app.caption, *app.info, *app.success, *app.warning, *app.text]
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def change(app, **fields):
    app.session_state[state.KEY].experiment = experiment_of(app).updated(fields)
    assert not problems(app.run())
    return words(app)


def written_by_script(app, folder, monkeypatch):
    monkeypatch.chdir(folder)
    (folder / "script.py").write_text(app.code[0].value)
    runpy.run_path("script.py")
    (path,) = folder.glob("*restored.png")
    return read_image(path).pixels
