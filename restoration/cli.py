"""The commands ``restoration app`` and ``restoration restore``."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from tqdm import tqdm

from . import batch, psf
from .boundaries import BOUNDARIES
from .errors import RestorationError
from .estimate.check import mismatch
from .estimate.types import Candidate, Whole
from .files.kernels import KernelFile, read_kernel
from .files.read import read_image, read_stored
from .files.stored import WHOLE, Stored
from .files.worker import apart, dismiss
from .files.write import SUFFIXES, format_of, refuse_existing, write_atomically, write_image
from .methods import METHODS
from .numerics.arrays import Array, grey
from .numerics.masks import as_mask
from .pipeline import photograph, tiles
from .pipeline.photograph import PHOTOGRAPH, for_photograph
from .pipeline.restoring import Result, restore
from .pipeline.tap_text import parse_tap
from .pipeline.taps import Tap
from .problem.monitor import Progress
from .problem.overlays import MaskedImage
from .simulate.camera import CAMERA, Recording, record
from .simulate.layers import LAYERED_CAMERA
from .simulate.scenes import LAYERED_SCENES, SCENES, scene
from .tables import Entry, Settings, look_up, refuse_unknown_settings, table


@dataclass(frozen=True)
class _GivenBlur:
    """A blur's name and settings, or else a kernel's file."""

    source: tuple[str, Settings] | KernelFile

    def candidate(self, shape: tuple[int, ...]) -> Candidate:
        """The blur in a picture of this shape, on which a textbook's depends."""
        if isinstance(self.source, KernelFile):
            return Candidate(kernel=self.source.kernel)
        name, settings = self.source[0], psf.for_picture(*self.source, lambda: shape)
        return Candidate(model=name, params=settings, kernel=psf.make(name, **settings))

    def doubts(self, stored: Stored, pixels: Array) -> list[str]:
        """Notes on where this blur disagrees with the picture."""
        notes = self.source.calibration_notes(stored.metadata) if isinstance(self.source, KernelFile) else []
        if found := mismatch(pixels, self.candidate(stored.shape), stored.shape):
            offer = found.offer
            option = offer and f"{offer.model}:{','.join(f'{value:g}' for value in offer.params.values())}"
            notes.append(f"{found.note} Try --blur {option or 'auto'}.")
        return notes


def _parse_blur(text: str) -> _GivenBlur | None:
    """``auto``, a kernel's file, or a blur in words."""
    if text == "auto":
        return None
    if text.partition(":")[0] in psf.BLURS or not (Path(text).suffix[1:2].isalpha() or Path(text).is_file()):
        return _GivenBlur(psf.parse(text))
    found = read_kernel(text)
    for note in found.notes:
        print(note)
    return _GivenBlur(found)


def _read_mask(path: Path) -> Array:
    """True where a picture is light, and not transparent."""
    picture = read_image(path)
    is_light = grey(picture.pixels) > grey(picture.pixels).max() / 2
    return is_light if picture.alpha is None else is_light & (picture.alpha > 0.5)


def parse_settings(pairs: Sequence[str], *entries: Entry) -> Settings:
    given = dict(pair.partition("=")[::2] for pair in pairs)
    refuse_unknown_settings(given, *entries)
    return {s.name: s.parse(given[s.name]) for entry in entries for s in entry.settings if s.name in given}


def _page_index(text: str) -> int | None:
    """The index from 0 of a page that is counted from 1, or None for ``all``."""
    if text.lower() == "all":
        return None
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"pages are counted from 1, so give a number or 'all', not '{text}'")
    return int(text) - 1


def _place(text: str) -> str | Tap:
    try:
        return text.lower() if text.lower() in get_args(Whole) else parse_tap(text)
    except RestorationError as error:
        raise argparse.ArgumentTypeError(f"{error} Give one of those, or 'all', or 'motion'.") from None


def _listing(**tables: Mapping[str, Entry]) -> str:
    lines = []
    for heading, entries in tables.items():
        lines.append(f"\n{heading}:")
        for entry in entries.values():
            settings = ", ".join(setting.name for setting in entry.settings)
            lines.append(f"  {entry.name:17}{entry.explanation}" + (f" [{settings}]" if settings else ""))
    return "\n".join(lines)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="restoration", description="Deblur pictures.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    app = commands.add_parser("app", help="open the app in a browser")
    app.add_argument("--port", type=int, help="the port to serve on (default: the first free one from 8501)")
    app.add_argument("--address", help="0.0.0.0 serves a whole network (default: this computer only)")
    app.set_defaults(run=_serve)

    files = commands.add_parser(
        "restore",
        help="restore picture files",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=_listing(blurs=psf.BLURS, methods=METHODS, boundaries=BOUNDARIES, general=table(PHOTOGRAPH)),
    )
    files.add_argument(
        "inputs",
        metavar="IN",
        type=Path,
        nargs="+",
        help="pictures, folders of them, or patterns such as *.jpg",
    )
    files.add_argument(
        "--blur",
        default="auto",
        help="auto (the default), motion:15,30, defocus:11, gaussian:2, a kernel's file, or in quotes "
        "a=b=0.1,T=1 or k=0.0025 (Gonzalez and Woods), fspecial('motion',21,11) (MATLAB), "
        "angle=135,d=22 or circle,d=19 (OpenCV)",
    )
    files.add_argument(
        "--where",
        type=_place,
        action="append",
        metavar="X,Y[,LENGTH,ANGLE]|all|motion",
        help="sharpen the subject at this point, in pixels from the top left, whether it moved or is out of "
        "focus; LENGTH and ANGLE give its motion, and a LENGTH of 0 says that it is out of focus; give it "
        "again for another subject; 'all' brings everything into focus, and 'motion' undoes every motion",
    )
    files.add_argument(
        "--mask",
        type=Path,
        metavar="FILE",
        help="white where the scene was recorded, and black elsewhere",
    )
    files.add_argument("--method", default=photograph.METHOD, metavar="NAME", help="default: %(default)s")
    files.add_argument("--boundary", default="unknown", metavar="NAME", help="default: %(default)s")
    files.add_argument(
        "--format", choices=[s[1:] for s in SUFFIXES], help="for a folder (default: png, or tif if needed)"
    )
    files.add_argument(
        "--page",
        type=_page_index,
        default=0,
        metavar="N|all",
        help="the page of a stack or the frame of an animation, counted from 1 (default: 1)",
    )
    files.set_defaults(run=_restore)

    camera = commands.add_parser(
        "simulate",
        help="blur a scene or a picture as a camera would",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=_listing(blurs=psf.BLURS, scenes=SCENES | LAYERED_SCENES, camera=table(CAMERA)),
    )
    camera.add_argument("scene", metavar="SCENE", help="a name below, or a picture's file")
    camera.add_argument(
        "--blur", help="such as motion:15,30, or a kernel's file; a layered scene has its own"
    )
    camera.add_argument("--truth", type=Path, metavar="FILE", help="also write the sharp picture")
    camera.set_defaults(run=_simulate, usage_error=camera.error)

    for command in (files, camera):
        command.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="where to write")
        command.add_argument(
            "--set", action="append", default=[], metavar="NAME=VALUE", help="a setting below"
        )
        command.add_argument("--overwrite", action="store_true", help="replace results that exist")
    return parser


def _serve(options: argparse.Namespace) -> int:
    from .ui.server import serve

    serve(options.port, options.address)
    return 0


def _deblur(
    stored: Stored,
    progress: Progress,
    overrides: Settings,
    given: _GivenBlur | None,
    mask: Array | None,
    **options: Any,
) -> Result:
    if stored.values.size > 3 * tiles.LARGE:
        dismiss()
    pixels, kernel = stored[WHOLE], given.candidate(stored.shape).kernel if given else None
    if stored.mask is not None:
        mask = stored.mask if mask is None else as_mask(mask, stored.shape) & stored.mask
    result = restore(pixels, kernel, mask=mask, progress=progress, **options | overrides)
    if not given:  # what was found at each point is what --where needs to correct it
        return replace(result, notes=(*(each.summary for each in result.subjects), *result.notes))
    scene = MaskedImage.of(pixels, result.mask).pixels  # a frame's sharp edges speak against any blur
    return replace(result, notes=(*result.notes, *given.doubts(stored, scene)))


def _save(path: Path, restored: batch.RestoredFile, overwrite: bool, notes: Sequence[str] = ()) -> None:
    write_atomically(path, restored.content, overwrite)
    tqdm.write("\n  ".join([f"Wrote {path}", *notes, *restored.notes]))


def _restore_batch(
    options: argparse.Namespace, restore_file: Callable[..., batch.RestoredFile], bar: tqdm
) -> int:
    """Restore into a folder. A result is whole or absent, so an interrupted batch can be run again."""
    files, passed_over = batch.gather(options.inputs, options.output)
    for line in passed_over:
        tqdm.write(line)
    stems = batch.result_stems([file.name for file in files], options.page)
    suffix, counts = options.format and f".{options.format}", Counter[str]()
    folder = batch.ResultFolder(options.output, suffix, stems)
    bar.reset(len(files))
    for index, (source, stem) in enumerate(zip(files, stems, strict=True)):
        try:
            source_id = batch.identify(source, options.page)
            is_done = folder.has_result_of(source_id)
            if not options.overwrite and (is_done or folder.has_unidentified(stem)):
                if not is_done:
                    tqdm.write(f"Skipped {source}: {stem} exists, though it does not record its source.")
                counts["skipped"] += 1
                continue
            restored = restore_file(
                source, lambda done, i=index: bar.update(i + done - bar.n), suffix=suffix, source_id=source_id
            )
            stem, notes = folder.claim(stem, source_id, options.overwrite)
            _save(options.output / (stem + restored.suffix), restored, options.overwrite, notes)
            counts["unchanged" if restored.is_unchanged else "restored"] += 1
        except RestorationError as error:
            tqdm.write(f"restoration: {source}: {error}", sys.stderr)
            counts["refused"] += 1
    tqdm.write(f"{batch.tally(counts)}, {counts['skipped']} already done.")
    return int(counts["refused"] > 0)


def _restore(options: argparse.Namespace) -> int:
    entries = look_up(METHODS, options.method, "method"), look_up(BOUNDARIES, options.boundary, "boundary")
    given = parse_settings([s for s in options.set if s != "gamma=auto"], *entries, PHOTOGRAPH)
    settings = for_photograph({"method": options.method, "boundary": options.boundary, **given})
    if options.where:
        if options.blur != "auto":
            raise RestorationError("With --where the blur is read from the picture, so leave --blur out.")
        words = {each for each in options.where if isinstance(each, str)}
        if "motion" in words and len(set(options.where)) > 1:
            raise RestorationError("--where motion takes in the whole picture, so give no other --where.")
        settings["where"] = words.pop() if words else options.where
    mask = options.mask and _read_mask(options.mask)
    deblur = partial(_deblur, given=_parse_blur(options.blur), mask=mask, **settings)

    def restore_file(source: Path, progress: Progress, **saving: Any) -> batch.RestoredFile:
        read_page = partial(apart, read_stored, source.absolute())
        return batch.restore_file(read_page, deblur, progress, page=options.page, **saving)

    first, *others = (match for path in options.inputs for match in batch.expand_wildcards(path) or [path])
    output = options.output
    with tqdm(total=1, bar_format="{l_bar}{bar}| {remaining} left", disable=None, leave=False) as bar:
        if others or batch.is_folder(first) or batch.is_folder(output) or not output.suffix:
            if output.suffix.lower() in SUFFIXES and not batch.is_folder(output):
                raise RestorationError(
                    f"Several pictures cannot go into the one file {output}. Name a folder."
                )
            return _restore_batch(options, restore_file, bar)
        format_of(output.suffix)
        if os.path.lexists(output) and not options.overwrite:
            raise refuse_existing(output)
        restored = restore_file(first, lambda done: bar.update(done - bar.n), suffix=output.suffix)
        _save(output, restored, options.overwrite)
    return 0


def _recording(options: argparse.Namespace) -> Recording:
    if layered := LAYERED_SCENES.get(options.scene):
        if options.blur is not None:
            first = layered.settings[0]
            example = f"--set {first.name}={first.default:g}"
            options.usage_error(f"'{layered.name}' has its own blur: leave out --blur, and use {example}")
        return layered.record(**parse_settings(options.set, layered, LAYERED_CAMERA))
    if options.blur is None:
        options.usage_error("the following arguments are required: --blur")
    known = SCENES.get(options.scene)
    given = parse_settings(options.set, CAMERA, *([known] if known else []))
    if (blur := _parse_blur(options.blur)) is None:
        raise RestorationError("A simulation needs a blur to apply. Give one such as motion:15,30.")
    sharp = scene(known.name, **known.pick(given)) if known else read_image(options.scene).pixels
    return record(sharp, blur.candidate(sharp.shape).kernel, **CAMERA.pick(given))


def _simulate(options: argparse.Namespace) -> int:
    recording = _recording(options)
    for path, image in ((options.output, recording.blurred), (options.truth, recording.truth)):
        if path:
            write_image(path, image, overwrite=options.overwrite)
            print(f"Wrote {path}")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a file's name may hold letters that the console lacks
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        return int(options.run(options))
    except RestorationError as error:
        print(f"restoration: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
