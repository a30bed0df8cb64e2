"""Trained networks as ONNX files."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

_WORTH_HALVING = 1000  # numbers in a tensor


def _halve(graph: onnx.GraphProto) -> None:
    """Weights are stored as half floats, which is finer than they were trained, and widened on loading."""
    for tensor in graph.initializer:
        values, name = onnx.numpy_helper.to_array(tensor), tensor.name
        if values.dtype == np.float32 and values.size >= _WORTH_HALVING:
            tensor.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            graph.node.insert(
                0, onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            )


def export(network: nn.Module, path: Path, example: dict[str, Tensor], outputs: list[str]) -> None:
    """Every input but the hints may have any number of rows and columns."""
    path.parent.mkdir(exist_ok=True)
    torch.onnx.export(
        network.eval(),
        tuple(example.values()),
        path,
        input_names=list(example),
        output_names=outputs,
        dynamic_axes={name: {2: f"{name}_rows", 3: f"{name}_columns"} for name in example if name != "hints"},
        opset_version=17,
        dynamo=False,  # the newer exporter writes the paths of source files into the model
    )
    model, made = onnx.load(path), network(*example.values())
    first = made if isinstance(made, Tensor) else made[0]
    model.graph.output[0].type.tensor_type.shape.dim[1].dim_value = first.shape[1]
    _halve(model.graph)
    onnx.save(model, path)


def export_stage(stage: nn.Module, path: Path, planes: int, width: int) -> None:
    """In the form that ``restoration.numerics.network.Network`` runs."""
    example = {
        "planes": torch.zeros(1, planes, 32, 48),
        "hints": torch.ones(1, 4, 1, 1),
        "memory": torch.zeros(1, width, 16, 24),
    }
    export(stage, path, example, ["estimate", "trust", "remembered"])
