"""What programs and links were promised. Add to this file; never change what it pins."""

import importlib
import inspect
import json
import subprocess
import sys
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from streamlit.testing.v1 import AppTest

import restoration
from restoration.boundaries import BOUNDARIES
from restoration.methods import METHODS
from restoration.ui.components.navigation import PAGES
from restoration.ui.experiment.fields import FIELDS
from restoration.ui.paths import SITE

LINKS = json.loads((Path(__file__).parent / "data/released-links.json").read_text(encoding="utf-8"))
# Each released function and class: its arguments, how many are positional, and its public attributes.
INTERFACE = json.loads((Path(__file__).parent / "data/released-interface.json").read_text(encoding="utf-8"))
# Before the star, in this order; after it, by name.
CALLS = {
    "restore": "image kernel * method boundary noise gamma dust highlights progress",
    "estimate_blur": "image * progress",
    "restore_regions": "image regions *",
    "regions.paste": "whole part rectangle *",
    "read_image": "source * page most_pixels",
    "write_image": "path image * like overwrite",
    "read_kernel": "source *",
    "psf.motion": "length angle * sampling",
    "psf.accelerated": "length angle start_speed * sampling",
    "psf.jumps": "length angle count *",
    "psf.defocus": "diameter * sampling",
    "psf.gaussian": "sigma * sampling",
    "psf.turbulence": "width * sampling",
    "psf.shake": "size seed * sampling",
    "psf.make": "name *",
    "simulate.scene": "name *",
    "simulate.record": "scene kernel *",
    "simulate.record_depth": "*",
    "simulate.record_moving": "*",
    "simulate.Recording": "blurred truth mask * diameters distances matte",
    "metrics.psnr": "image truth *",
    "metrics.ssim": "image truth *",
    "metrics.error_by_distance": "image truth *",
    "metrics.improvement": "restored blurred truth *",
    "metrics.border_error": "image truth width *",
    "metrics.residual": "restored blurred kernel *",
    "Picture": "pixels alpha bit_depth profile notes pages sample_type value_range background *",
    "Estimate": "model params kernel confidence alternatives reason *",
}


@pytest.mark.parametrize("name", CALLS)
def test_calls_keep_their_arguments(name):
    in_order, by_name = (part.split() for part in CALLS[name].split("*"))
    signature = inspect.signature(attrgetter(name)(restoration))
    assert list(signature.parameters)[: len(in_order)] == in_order
    assert set(by_name) <= set(signature.parameters)
    signature.bind(*in_order, **dict.fromkeys(by_name))


@pytest.mark.parametrize("name", INTERFACE)
def test_every_released_name_keeps_its_arguments_defaults_and_attributes(name):
    module, _, last = f"restoration.{name}".rpartition(".")
    thing, released = getattr(importlib.import_module(module), last), INTERFACE[name]
    attributes = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    assert set(released.get("attributes", ())) <= attributes
    if "arguments" not in released:
        return
    now = inspect.signature(thing).parameters
    for place, text in enumerate(released["arguments"]):
        argument, _, default = text.partition("=")
        parameter = now[argument.lstrip("*")]
        if argument.startswith("**"):
            assert parameter.kind is parameter.VAR_KEYWORD
        elif place < released["positional"]:
            assert list(now)[place] == argument and parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        assert not default or repr(parameter.default) == default
    required = {n for n, p in now.items() if p.default is p.empty and p.kind is not p.VAR_KEYWORD}
    assert required <= set(released["arguments"])


def test_results_and_tables_keep_their_names():
    result = restoration.restore([[0.5] * 9] * 9, [1, 1])
    assert (result.method, result.boundary) == ("sparse", "unknown") and result.noise > 0
    assert {field.name for field in fields(result)} >= {
        *("image", "kernel", "settings", "stopped", "notes", "blank", "estimate")
    }
    assert set(METHODS) >= {
        *("sparse", "nonlocal", "total-variation", "richardson-lucy", "wiener", "tikhonov", "inverse"),
        *("pseudo-inverse", "radial-inverse", "geometric-mean", "finite-filter", "difference"),
        *("zero-recovery", "van-cittert", "local-wiener"),
    }
    assert set(BOUNDARIES) >= {
        *("unknown", "periodic", "reflect", "zero", "replicate", "antireflect", "koo-bose", "taper"),
        *("window", "overlap", "extend", "consistent", "constrained", "circular"),
    }
    assert issubclass(restoration.RestorationError, ValueError)


def test_pages_and_fields_keep_their_names_and_defaults():
    assert set(LINKS["pages"]) <= set(PAGES)
    assert (
        json.loads(json.dumps({name: FIELDS[name].default for name in LINKS["defaults"]}))
        == LINKS["defaults"]
    )


@pytest.mark.parametrize(
    ("link", "decibels"),
    [
        ("", 32.9),
        ("sample=cat&blur=defocus&blur.diameter=11&smoothing=2", 32.3),
        (
            "source=drawn&drawn=plate&plate.size=256&plate.words=AB+12&method=wiener&wiener.k=0.002&boundary=taper",
            23.3,
        ),
        ("sample=camera&blur=shake&blur.seed=3&camera.gamma=2.2&camera.jpeg=90&method=total-variation", 29.3),
        ("sample=camera&assumed=auto&blur.length=15", 32.7),
    ],
)
def test_links_keep_their_results(link, decibels):
    app = AppTest.from_file(SITE, default_timeout=100)
    app.query_params.update(dict(parse_qsl(link)))
    assert float(app.run().metric[0].value.split()[0]) == pytest.approx(decibels, abs=0.15)
    assert not app.warning


def test_the_library_is_typed_and_needs_no_streamlit():
    code = "import sys, restoration.cli; sys.exit(bool({'streamlit', 'plotly'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert (Path(restoration.__file__).parent / "py.typed").exists()


def test_a_decoder_starts_without_numba_and_a_bare_import_still_reaches_every_name():
    code = """import sys, restoration.files.read, restoration.files.worker
assert "numba" not in sys.modules and not hasattr(restoration, "absent")
assert set(restoration.__all__) <= set(dir(restoration)) and restoration.methods.METHODS
from restoration import *"""
    subprocess.run([sys.executable, "-c", code], check=True)
