"""The lessons' figures, closed forms and small experiments. These names are public: see docs/python.md."""

from .digits import plate, read_digits
from .edge_error import (
    error_parts,
    greens_functions,
    measured_and_predicted,
    off_the_zeros,
    smearing,
    triangular_wave,
    wiener_edge_error,
)
from .extensions import bessel_extension, constrained_margins, round_object, smooth_rows
from .figures import Findings, Map, Pictures, Plot, Tables, signed
from .filters import by_hand, complex_text, spelt_table, transfer_profile
from .finding import cepstrum, coarse_to_fine, likeness, ripple_evidence, streak
from .insides import beyond_the_frame, invented, iterates, l_curve, object_on_black, round_opening
from .matrices import blur_matrix, in_cosines, off_diagonal_share
from .optics import beam_resultant, gerchberg, two_peaks, two_stars
from .sampling import (
    coarsest_spacing,
    defocus_profile,
    filter_merits,
    filter_taps,
    line_segment,
    picket_fence,
    restored_pseudo_noise,
    sampled_profile,
)
from .slides import png
from .spectra import kernel_picture, spectrum
from .trials import at_its_best, detail, rms

__all__ = [
    "Findings",
    "Map",
    "Pictures",
    "Plot",
    "Tables",
    "at_its_best",
    "beam_resultant",
    "bessel_extension",
    "beyond_the_frame",
    "blur_matrix",
    "by_hand",
    "cepstrum",
    "coarse_to_fine",
    "coarsest_spacing",
    "complex_text",
    "constrained_margins",
    "defocus_profile",
    "detail",
    "error_parts",
    "filter_merits",
    "filter_taps",
    "gerchberg",
    "greens_functions",
    "in_cosines",
    "invented",
    "iterates",
    "kernel_picture",
    "l_curve",
    "likeness",
    "line_segment",
    "measured_and_predicted",
    "object_on_black",
    "off_diagonal_share",
    "off_the_zeros",
    "picket_fence",
    "plate",
    "png",
    "read_digits",
    "restored_pseudo_noise",
    "ripple_evidence",
    "rms",
    "round_object",
    "round_opening",
    "sampled_profile",
    "signed",
    "smearing",
    "smooth_rows",
    "spectrum",
    "spelt_table",
    "streak",
    "transfer_profile",
    "triangular_wave",
    "two_peaks",
    "two_stars",
    "wiener_edge_error",
]
