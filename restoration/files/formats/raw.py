"""A camera's raw file, developed by LibRaw."""

from __future__ import annotations

from typing import IO

import numpy as np
import rawpy

from ...errors import RestorationError
from ..decoded import Decoded, check_header, check_page

# Canon (three kinds), Olympus, Panasonic, Fujifilm, Sigma, Minolta and Phase One. DNG and the files
# of Nikon, Sony, Pentax and others begin as any TIFF does, and are known by their tags.
MARK = rb"II\*\0....CR|....ftypcrx |II\x1a\0\0\0HEAP|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|FOVb|\0MRM|II\*\0....IIII"
SUFFIXES = "dng cr2 cr3 crw nef nrw arw sr2 orf rw2 raf pef srw x3f mrw iiq 3fr"
_SRGB_CURVE = (2.4, 12.92)


def decode(stream: IO[bytes], page: int, most: int) -> Decoded:
    check_page(page, 1)
    stream.seek(0)
    try:
        with rawpy.RawPy() as sensor:
            sensor.open_buffer(stream)
            check_header((sensor.sizes.width, sensor.sizes.height), most)
            values = sensor.postprocess(
                use_camera_wb=True,
                no_auto_bright=True,
                adjust_maximum_thr=0,
                gamma=_SRGB_CURVE,
                output_bps=16,
            )
    except rawpy.LibRawError as error:
        raise RestorationError(
            "This raw file is cut off or damaged, or its camera is not known here. "
            "Save it as DNG or TIFF from the camera's own program."
        ) from error
    note = "The raw file was developed to 16-bit sRGB, with the camera's white balance and exposure."
    return Decoded(values=np.atleast_3d(values), bits=16, white=65535, notes=[note])
