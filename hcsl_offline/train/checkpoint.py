"""Checkpoints: tensors and plain values, written whole and read without running code."""

import io
import pickle
from pathlib import Path
from typing import Any

import torch

from hcsl_core.errors import HcslError
from hcsl_core.files import read_bytes, write_atomically

_FORMAT_VERSION = 1


def save_checkpoint(path: Path, content: dict[str, Any]) -> None:
    buffer = io.BytesIO()
    torch.save({"format_version": _FORMAT_VERSION, **content}, buffer)
    write_atomically(path, buffer.getvalue())


def load_checkpoint(path: Path) -> dict[str, Any]:
    try:
        content = torch.load(io.BytesIO(read_bytes(path)), map_location="cpu", weights_only=True)
        version = content["format_version"]
    except (pickle.UnpicklingError, RuntimeError, EOFError, LookupError, TypeError) as error:
        raise HcslError(f"{path}: is damaged or is no checkpoint; delete it") from error
    if version > _FORMAT_VERSION:
        raise HcslError(f"{path}: is from a later release; upgrade hcsl_ros, or delete it")
    return dict(content)
