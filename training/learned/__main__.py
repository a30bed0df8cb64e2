"""Make the weights from folders of sharp pictures. Run it again after a stop, and it carries on."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import torch

from restoration.methods.learned.solver import WEIGHTS

from ..export import export_stage
from ..shards import Shards
from . import fit, samples, trail_network, trail_samples
from .network import Design

LUMA = Design(stages=3, widths=(32, 64, 64, 64))
CHROMA = Design(stages=2, widths=(16, 32, 48), channels=2, guides=2)


def _with_restored_luma(shards: Shards, stages: torch.nn.ModuleList) -> Shards:
    """Colour is trained beside the brightness that it will really be given."""
    restored = [(np.array(planes), hints) for planes, hints in shards]
    with torch.no_grad():
        for planes, hints in restored:
            for first in range(0, len(planes), 10):
                some = slice(first, first + 10)
                given = torch.from_numpy(planes[some]).float(), torch.from_numpy(hints[some])[..., None, None]
                planes[some, samples.BOLD] = fit.run_luma(list(stages.train()), *given)[-1][:, 0].numpy()
    return restored


def export(stages: torch.nn.ModuleList, design: Design, name: str, folder: Path) -> None:
    for index, stage in enumerate(stages):
        planes = 7 * design.channels + design.guides + 2
        export_stage(stage, folder / f"{name}-{index}.onnx", planes, design.widths[0])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.learned", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--work", type=Path, required=True, help="for samples and checkpoints: about 12 GB")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="default: the package's own weights")
    parser.add_argument(
        "--shards", type=int, nargs=3, default=(22, 6, 10), metavar=("GREY", "COLOUR", "NIGHT")
    )
    parser.add_argument(
        "--steps", type=int, nargs=3, default=(13_500, 2_000, 16_000), metavar=("LUMA", "CHROMA", "TRAILS")
    )
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)

    grey, colour = (
        samples.shards(options.folders, options.work, bool(kind), range(count))
        for kind, count in enumerate(options.shards[:2])
    )
    both = [*grey, *((planes[:, : samples.CHROMA], hints) for planes, hints in colour)]
    luma = fit.fit(LUMA, fit.luma_errors, both, options.steps[0], options.work / "luma.pt")
    export(luma, LUMA, "luma", options.out)
    guided = _with_restored_luma(colour, luma)
    chroma = fit.fit(CHROMA, fit.chroma_errors, guided, options.steps[1], options.work / "chroma.pt")
    export(chroma, CHROMA, "chroma", options.out)
    # These samples are restored with the weights in the package: the new ones, unless --out is given.
    nights = trail_samples.shards(options.folders, options.work, options.shards[2])
    gatherer = trail_network.fit(nights, options.steps[2], options.work / "trails.pt")
    export_stage(gatherer, options.out / "trails-0.onnx", trail_network.PLANES, trail_network.WIDTHS[0])


if __name__ == "__main__":
    main()
