"""The `.pose` container, versions 0.1 and 0.2.

The pose-format package reads a cut-off 0.1 file as a shorter clip, and brings a video decoder
with it. The tests hold this reader against it.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcsl_core.arrays import Floats
from hcsl_core.errors import HcslError

_LARGEST_VALUE = 1e6


@dataclass(frozen=True, eq=False)
class PoseFile:
    size: tuple[int, int]  # the image's width and height
    fps: float
    columns: dict[str, dict[str, int]]  # by component and point name
    points: Floats  # (N, P, 3) of the most present person, as the file has them
    confidence: Floats  # (N, P)

    def select(self, component: str, names: Sequence[str] | None = None) -> tuple[Floats, Floats]:
        """Points (N, K, 3), NaN where there is none, and their confidence (N, K)."""
        known = self.columns.get(component, {})
        columns = np.array([known.get(name, -1) for name in names or known], dtype=int)
        points, confidence = self.points[:, columns].astype(float), self.confidence[:, columns]
        found = (columns >= 0) & (confidence > 0) & (np.abs(points) < _LARGEST_VALUE).all(axis=-1)
        found &= points[..., :2].any(axis=-1)
        return np.where(found[..., None], points, np.nan), np.where(found, confidence, 0.0)


def parse_pose(name: str, content: bytes) -> PoseFile:
    try:
        return _parse(_Reader(content))
    except (struct.error, ValueError) as error:
        cause = error if isinstance(error, ValueError) else "its header is incomplete"
        raise HcslError(
            f"{name}: is cut off or is no .pose file ({cause}); make or copy it again"
        ) from error


class _Reader:
    def __init__(self, content: bytes) -> None:
        self.content, self.place = content, 0

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(f"<{layout}", self.content, self.place)
        self.place += struct.calcsize(f"<{layout}")
        return values

    def text(self) -> str:
        return str(self.take(f"{self.take('H')[0]}s")[0].decode(errors="replace"))


def _parse(reader: _Reader) -> PoseFile:
    version, width, height, _, components = reader.take("f4H")
    if round(version, 3) not in (0.1, 0.2):
        raise ValueError(f"it claims format version {version:.3g}")
    columns, points, axes = {}, 0, 0
    for _ in range(components):
        component, layout = reader.text(), reader.text()
        count, limbs, colours = reader.take("3H")
        columns[component] = {reader.text(): points + index for index in range(count)}
        reader.take(f"{4 * limbs + 6 * colours}x")
        points, axes = points + count, max(axes, len(layout) - 1)
    is_old = round(version, 3) == 0.1
    fps, frames, people = reader.take("3H" if is_old else "fIH")
    count, left = frames * people * points, len(reader.content) - reader.place
    if left < 4 * count * (axes + 1):
        raise ValueError(f"it lacks part of its {frames} frames")
    values = np.frombuffer(reader.content, "<f4", count * (axes + 1), reader.place)
    if not count or axes < 3:  # nobody, or no depth: the reader of the landmarks says which
        empty: dict[str, dict[str, int]] = {component: {} for component in columns if axes >= 3}
        return PoseFile((width, height), fps, empty, np.zeros((2, 1, 3)), np.zeros((2, 1)))
    data = values[: count * axes].reshape(frames, people, points, axes)
    confidence = values[count * axes :].reshape(frames, people, points)
    person = (confidence > 0).sum(axis=(0, 2)).argmax()
    return PoseFile((width, height), fps, columns, data[:, person, :, :3], confidence[:, person])
