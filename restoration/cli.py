"""The commands ``restoration app`` and ``restoration restore``."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from . import psf
from .arrays import Array
from .boundaries import BOUNDARIES
from .errors import RestorationError
from .files.kernels import read_kernel
from .files.read import read_image
from .files.write import format_of, refuse_existing, write_image
from .methods import METHODS
from .pipeline import GENERAL, restore
from .tables import Entry, Settings, look_up, refuse_strangers


def parse_blur(text: str) -> Array | None:
    """``auto``, a kernel's file, or a blur in words."""
    if text == "auto":
        return None
    if text.partition(":")[0] in psf.BLURS or not (Path(text).suffix[1:2].isalpha() or Path(text).is_file()):
        name, settings = psf.parse(text)
        return psf.make(name, **settings)
    found = read_kernel(text)
    for note in found.notes:
        print(note)
    return found.kernel


def parse_settings(pairs: Sequence[str], *entries: Entry) -> Settings:
    given = dict(pair.partition("=")[::2] for pair in pairs)
    refuse_strangers(given, *entries, also=[setting.name for setting in GENERAL])
    known = [*GENERAL, *(setting for entry in entries for setting in entry.settings)]
    if given.get("gamma") == "auto":
        del given["gamma"]
    # Files are taken to be photographs, as uploads are in the app.
    return {"gamma": "auto", "dust": True} | {
        s.name: s.parse(given[s.name]) for s in known if s.name in given
    }


def _listing(heading: str, entries: Mapping[str, Entry]) -> str:
    lines = [f"{heading}:"]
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

    tables = {"blurs": psf.BLURS, "methods": METHODS, "boundaries": BOUNDARIES}
    files = commands.add_parser(
        "restore",
        help="restore picture files",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="\n\n".join(_listing(*pair) for pair in tables.items()),  # type: ignore[arg-type]
    )
    files.add_argument("input", metavar="IN", type=Path, help="a picture")
    files.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="the file to write")
    files.add_argument(
        "--blur",
        default="auto",
        help="auto (the default), motion:15,30, defocus:11, gaussian:2 or a kernel's file",
    )
    files.add_argument("--method", default="sparse", metavar="NAME", help="default: %(default)s")
    files.add_argument("--boundary", default="unknown", metavar="NAME", help="default: %(default)s")
    files.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="noise, gamma, or a setting below"
    )
    files.add_argument("--overwrite", action="store_true", help="replace results that exist")
    files.set_defaults(run=_restore)
    return parser


def _serve(options: argparse.Namespace) -> int:
    from .ui.server import serve

    serve(options.port, options.address)
    return 0


def _restore(options: argparse.Namespace) -> int:
    entries = look_up(METHODS, options.method, "method"), look_up(BOUNDARIES, options.boundary, "boundary")
    settings, kernel = parse_settings(options.set, *entries), parse_blur(options.blur)
    format_of(options.output.suffix)
    if options.output.exists() and not options.overwrite:
        raise refuse_existing(options.output)
    picture = read_image(options.input)
    result = restore(picture.pixels, kernel, method=options.method, boundary=options.boundary, **settings)
    notes = write_image(options.output, result.image, like=picture, overwrite=options.overwrite)
    print(f"Wrote {options.output}", *picture.notes, *result.notes, *notes, sep="\n  ")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return int(options.run(options))
    except RestorationError as error:
        print(f"restoration: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
