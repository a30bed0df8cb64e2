"""The trained stages as ONNX files."""

from __future__ import annotations

from pathlib import Path

import onnx
import torch
from torch import nn

from .network import Design


def export(stages: nn.ModuleList, design: Design, name: str, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for old in folder.glob(f"{name}-*.onnx"):
        old.unlink()
    planes = torch.zeros(1, 7 * design.channels + design.guides + 2, 32, 48)
    example = planes, torch.ones(1, 4, 1, 1), torch.zeros(1, design.widths[0], 16, 24)
    for index, stage in enumerate(stages):
        path = folder / f"{name}-{index}.onnx"
        torch.onnx.export(
            stage,
            example,
            path,
            input_names=["planes", "hints", "memory"],
            output_names=["estimate", "trust", "remembered"],
            dynamic_axes={"planes": {2: "rows", 3: "columns"}, "memory": {2: "half_rows", 3: "half_columns"}},
            opset_version=17,
            dynamo=False,  # the newer exporter writes the paths of source files into the model
        )
        model = onnx.load(path)
        model.graph.output[0].type.tensor_type.shape.dim[1].dim_value = design.channels
        onnx.save(model, path)
