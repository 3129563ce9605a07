"""An actor to its ONNX file.

The graph is written node by node, because torch's exporter takes seconds and stores the paths of
the machine that ran it.
"""

import json
from collections.abc import Mapping
from typing import Any

import onnx
import torch
from onnx import helper, numpy_helper
from rsl_rl.models import MLPModel

from hcsl_core.control.policy import INPUT_NAME, LAWS, OUTPUT_NAME, POLICY_FORMAT_VERSION
from hcsl_core.robot.joints import ACTUATED_NAMES

_OPSET, _IR_VERSION = 18, 8


def export_policy(actor: MLPModel, kind: str, **metadata: Any) -> bytes:
    """`metadata` is the law's settings, and the recipe, seed, steps, references and command."""
    described = {
        "format_version": POLICY_FORMAT_VERSION,
        "kind": kind,
        "joint_names": ACTUATED_NAMES,
        "observation_layout": LAWS[kind].layout,
        **metadata,
    }
    model = helper.make_model(
        _graph(actor, LAWS[kind].action_size),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="hcsl_ros",
    )
    helper.set_model_props(model, {key: json.dumps(value) for key, value in described.items()})
    return bytes(model.SerializeToString())


def _graph(actor: MLPModel, action_size: int) -> onnx.GraphProto:
    nodes: list[onnx.NodeProto] = []
    weights = []

    def append(operator: str, constants: Mapping[str, torch.Tensor], **attributes: int) -> None:
        source = nodes[-1].output[0] if nodes else INPUT_NAME
        nodes.append(
            helper.make_node(operator, [source, *constants], [f"x{len(nodes)}"], **attributes)
        )
        for name, tensor in constants.items():
            weights.append(numpy_helper.from_array(tensor.detach().cpu().numpy(), name))

    if actor.obs_normalization:
        normalizer = actor.obs_normalizer
        append("Sub", {"mean": normalizer.mean})
        append("Div", {"spread": normalizer.std + normalizer.eps})
    for index, layer in enumerate(actor.mlp):
        if isinstance(layer, torch.nn.Linear):
            append("Gemm", {f"{index}.weight": layer.weight, f"{index}.bias": layer.bias}, transB=1)
        else:
            assert isinstance(layer, torch.nn.ELU)
            append("Elu", {})
    nodes[-1].output[0] = OUTPUT_NAME
    ports = (
        [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["robots", width])]
        for name, width in ((INPUT_NAME, actor.obs_dim), (OUTPUT_NAME, action_size))
    )
    return helper.make_graph(nodes, "policy", *ports, weights)
