"""The generated Python script that reproduces a page's result through the public interface."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...batch import result_stems
from ...files.write import lossless_suffix
from ...numerics.arrays import Box
from ...pipeline.taps import Where
from ...regions import box_of
from ..experiment import region_list
from ..experiment.model import Experiment
from ..session import focusing, inputs, results
from ..session.masking import Masking
from . import comparison, picker, reading

_LINE = 80  # characters


def _call(function: str, *arguments: str, settings: Mapping[str, Any] | None = None) -> str:
    """The source of a call, wrapped if it is long."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in (settings or {}).items())]
    line = f"{function}({', '.join(parts)})"
    return line if len(line) < _LINE else f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def _sliced(name: str, box: Box) -> str:
    return f"{name}[{box[0].start}:{box[0].stop}, {box[1].start}:{box[1].stop}]"


def kernel_name(experiment: Experiment) -> str:
    """The file from which the script reads the measured kernel. A table has room for only one colour."""
    return "kernel.npy" if np.ndim(experiment.kernel("assumed")) == 3 else "kernel.csv"


def _kernel(experiment: Experiment, prefix: str, *picture: str) -> str:
    """The source of a blur. ``picture`` holds the arguments of any search."""
    name, settings = experiment.blur(prefix)
    if name == "auto":
        return _call("restoration.estimate_blur", *picture)
    if name == "own":
        return f'restoration.read_kernel("{kernel_name(experiment)}").kernel'
    return _call(f"restoration.psf.{name}", settings={k: v for k, v in settings.items() if v != "area"})


def _options(experiment: Experiment) -> dict[str, Any]:
    """The experiment's options for ``restore``, without those that are its defaults."""
    defaults = {"gamma": 1, "dust": False, "highlights": True}  # of ``restore``
    options = {name: value for name, value in experiment.options.items() if defaults.get(name) != value}
    del options["overlays"]  # it goes with the mask
    return options


def _strokes(name: str, text: str) -> list[str]:
    pieces = textwrap.wrap(text, _LINE, drop_whitespace=False)
    return [f"{name} = (", *(f"    {piece!r}" for piece in pieces), ")"]


def _mask_lines(masking: Masking, picture: str) -> list[str]:
    """The source that paints the masks of a whole picture, which ``_masked`` names."""
    start = ["picture.mask"] * (masking.cut_out is not None)
    if not masking.strokes:
        return [f"mask = {mask}" for mask in start]
    paint = partial(_call, "restoration.masks.painted", f"{picture}.shape", "strokes")
    lines = [*_strokes("strokes", masking.strokes), f"mask = {paint(*start)}"]
    return lines + [f"painted_back = {paint('False')}"] * masking.paints_back


def _masked(masking: Masking, box: Box | None = None) -> list[str]:
    """The source of ``Masking.keywords``, for the whole picture or a crop."""
    cut = _sliced("", box) if box else ""
    keywords = [f"mask=mask{cut}"] if masking.strokes or masking.cut_out is not None else []
    keywords += [f"overlays=~painted_back{cut}"] * masking.paints_back
    return keywords + ["overlays=False"] * (not masking.finds)


def _tap_lines(experiment: Experiment, masking: Masking, where: Where) -> list[str]:
    """The source that makes the ``result`` of taps."""
    lines, arguments = [], ["blurred", f"where={where!r}", *_masked(masking)]
    if strokes := focusing.options_for(experiment, where).get("outline"):
        lines = _strokes("corrections", strokes)
        lines.append("outline = restoration.masks.painted_outline(blurred.shape, corrections)")
        arguments.append("outline=outline")
    return [*lines, "", "result = " + _call("restoration.restore", *arguments, settings=_options(experiment))]


def _saving(experiment: Experiment, image: str, panel: str = "") -> str:
    """The source that writes a result, under a name that can never be the upload's own."""
    if not (upload := experiment.active_upload):
        return f'restoration.write_image("{panel or "restored"}.png", {image}, overwrite=True)'
    (stem,) = result_stems([upload.name])
    name = stem + (panel and f"-{panel}") + lossless_suffix(upload.stored.metadata)
    return _call("restoration.write_image", repr(name), image, "like=picture", "overwrite=True")


def picture_lines(experiment: Experiment) -> list[str]:
    """The source of the imports, and of the reading of any upload."""
    if not (upload := experiment.active_upload):
        return ["import restoration", ""]
    is_clock = upload.name == picker.CLOCK and upload.content == picker.clock()
    path = f'skimage.data_dir + "/{upload.name}"' if is_clock else repr(upload.name)
    read = _call("restoration.read_image", path, settings={"page": upload.page} if upload.page else {})
    return ["import restoration", *["import skimage"] * is_clock, "", f"picture = {read}"]


def pixels_of(experiment: Experiment) -> str:
    """The source of an expression for the picture's pixels."""
    name, settings = experiment.scene
    scene = _call("restoration.simulate.scene", repr(name), settings=settings)
    return "picture.pixels" if experiment.active_upload else scene


def python(experiment: Experiment, page: str) -> str:
    """The script for a page. File names and a visitor's words appear in it only as string literals."""
    patch = experiment["compare.patch"] if page == "compare" and not experiment.is_photograph else 0
    observation, lines = inputs.observe(experiment, patch or None), picture_lines(experiment)
    view = experiment["restore.view"] if page == "restore" else None
    where = experiment.where if view == "regions" else None
    if view not in (None, "read", "regions"):
        where = focusing.where_of(experiment, observation)
    # Taps and a field of kernels belong to the whole photograph.
    is_uncropped = observation.full_image and (
        where
        or view in ("wipe", "read", "regions", "mask", "map")
        or (experiment.assumed == "auto" and results.is_nonuniform(observation))
    )
    pixels, window = pixels_of(experiment), None if is_uncropped else observation.window
    if patch:
        lines.insert(1, "import restoration.theory")
        pixels = f"restoration.theory.detail({pixels}, {patch})"
    elif not is_uncropped and (box := inputs.window(experiment)):
        pixels = _sliced(pixels, box)
    defaults = experiment.camera_table.pick({})
    camera = {name: value for name, value in experiment.camera.items() if value != defaults[name]}
    if layered := experiment.layered:
        record = f"restoration.simulate.{layered.record.__name__}"
        pixels = _call(record, settings=experiment.scene[1] | camera) + ".blurred"
    elif experiment.simulated:
        lines += [f"scene = {pixels}", f"blur = {_kernel(experiment, 'blur')}"]
        pixels = _call("restoration.simulate.record", "scene", "blur", settings=camera) + ".blurred"
    whole, masking = "picture.pixels" if observation.full_image else "blurred", observation.uncropped.masking
    lines += [f"blurred = {pixels}", *_mask_lines(masking, whole)]

    if view == "read" and (crop := reading.text_crop(experiment, observation)):
        lines.append(f"part = {_sliced('blurred', crop.around)}")
        found, blur = results.estimate(crop.observed), reading.blur_of(experiment, crop)
        others = [f".alternatives[{i}]" for i, other in enumerate(found.alternatives) if other is blur]
        masked = _masked(masking, crop.around)
        kernel = _call("restoration.estimate_blur", "part", *masked) + "".join(others)
        if blur is not found and not others:
            kernel = _kernel(experiment, "assumed")
        lines.append(
            "result = " + _call("restoration.restore", "part", kernel, *masked, settings=_options(experiment))
        )
        return "\n".join([*lines, _saving(experiment, _sliced("result.image", crop.inner))])
    if view == "regions":
        source = observation.full_image or observation
        if where:
            lines += _tap_lines(experiment, masking, where)
        lines.append("image = result.image" if where else "image = blurred.copy()")
        for region in region_list.parse(experiment["regions"]):
            trial, box = region.experiment(experiment), box_of(region.rectangle, source.blurred.shape)
            options, cut, masked = _options(trial), _sliced("blurred", box), _masked(masking, box)
            kernel = "blur" if trial.assumed == "true" else _kernel(trial, "assumed", cut, *masked)
            if region.kernel_name in experiment.kernels:  # it has no file of its own
                kernel = repr(np.char.mod("%.6g", trial.kernel("assumed")).astype(float).tolist())
            lines.append("part = " + _call("restoration.restore", cut, kernel, *masked, settings=options))
            lines.append(f"restoration.regions.paste(image, part.image, {region.rectangle})")
        return "\n".join([*lines, _saving(experiment, "image")])

    if where:
        lines += _tap_lines(experiment, masking, where)
        return "\n".join([*lines, _saving(experiment, "result.image")])

    lines.append(
        "kernel = "
        + (
            "blur"
            if experiment.assumed == "true"
            else _kernel(experiment, "assumed", whole, *_masked(masking))
        )
    )
    trials = comparison.variant_fields(experiment).values() if page == "compare" else [{}]
    for fields in trials:
        trial = experiment.updated(fields)
        if results.why_incompatible(trial, observation):
            continue
        if page == "compare" and experiment["compare.own_best"]:
            trial = comparison.oracle_tuned(trial, observation)
        call = _call(
            "restoration.restore", "blurred", "kernel", *_masked(masking, window), settings=_options(trial)
        )
        lines += ["", f"result = {call}"]
        lines.append(_saving(experiment, "result.image", "-".join(fields.values())))
    return "\n".join(lines)
