"""The motion CSV: one row per 50 Hz frame, read by column name."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from hcsl_core.arrays import Floats
from hcsl_core.errors import HcslError
from hcsl_core.files import decode_text, read_bytes, write_atomically
from hcsl_core.records.motion import RobotMotion
from hcsl_core.records.provenance import Provenance, Source
from hcsl_core.robot.joints import ACTUATED_NAMES, COUPLINGS, JOINT_NAMES
from hcsl_core.timeline import CONTROL_RATE_HZ, on_control_grid

ROOT_COLUMNS = ("root_x", "root_y", "root_z", "root_qw", "root_qx", "root_qy", "root_qz")
COLUMNS = ("time", *ROOT_COLUMNS, *JOINT_NAMES)
_REQUIRED = ("time", *ROOT_COLUMNS, *ACTUATED_NAMES)
_DELIMITERS = ",;\t|"
_TIME_TOLERANCE_S = 1e-3
_LARGEST_ANGLE_RAD = 2 * np.pi  # twice the widest joint range: beyond it, the unit is wrong
_LARGEST_HEIGHT_M = 10.0


def write_motion_csv(path: Path, motion: RobotMotion) -> None:
    qpos = on_control_grid(motion).qpos
    rows = np.column_stack([np.arange(len(qpos)) / CONTROL_RATE_HZ, qpos]).tolist()
    lines = (",".join(COLUMNS), *(",".join(map(repr, row)) for row in rows))
    write_atomically(path, "\n".join(lines) + "\n")


def read_motion_csv(path: Path, *, measured: bool = False) -> RobotMotion:
    """Reads a reference, or with `measured` a rollout.

    A rollout may have no rows, and may hold non-finite values: the scorer counts those as a
    numerical failure.
    """
    return parse_motion_csv(str(path), decode_text(read_bytes(path)), measured=measured)


def parse_motion_csv(path: str, text: str, *, measured: bool = False) -> RobotMotion:
    columns = _read_columns(path, text)
    for passive, (driver, ratio) in COUPLINGS.items():
        columns.setdefault(passive, ratio * columns[driver])
    frames = len(columns["time"])
    if not measured:
        if frames == 0:
            raise HcslError(f"{path}: has a header and no frames; export the motion again")
        for name, values in columns.items():
            if not np.isfinite(values).all():
                frame = np.argmin(np.isfinite(values))
                raise HcslError(f"{path}: {name} is {values[frame]} in frame {frame}; correct it")
    table = np.column_stack([columns[name] for name in COLUMNS])
    time, root_pos, root_wxyz, joint_pos = np.split(table, [1, 4, 8], axis=1)
    _check_time(path, time[:, 0])
    check_poses(path, _before_any_blow_up(table[:, 1:]) if measured else table[:, 1:])
    provenance = Provenance.retained(np.arange(frames), time[:, 0])
    source = Source(Path(path).name, "motion-csv", fps=CONTROL_RATE_HZ)
    return RobotMotion(joint_pos, root_pos, root_wxyz, CONTROL_RATE_HZ, provenance, source)


def _read_columns(path: str, text: str) -> dict[str, Floats]:
    lines = re.split(r"\r\n|\r|\n", text)
    start, delimiter = _find_header(path, lines)
    reader = csv.reader(io.StringIO("\n".join(lines[start:])), delimiter=delimiter)
    try:
        names = _names(next(reader))
        rows = [(start + reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise HcslError(f"{path}: is no CSV table ({error}); export the motion again") from error
    if missing := [name for name in _REQUIRED if name not in names]:
        raise HcslError(
            f"{path}: lacks {len(missing)} columns, first {missing[0]}; "
            "use the header that `hcsl export` writes"
        )
    known = [name for name in COLUMNS if name in names]
    if twice := [name for name in known if names.count(name) > 1]:
        raise HcslError(f"{path}: has the column {twice[0]} twice; remove one")
    places = [names.index(name) for name in known]
    table = np.empty((len(rows), len(known)))
    for frame, (line, row) in enumerate(rows):
        if len(row) <= max(places) or "".join(row[len(names) :]).strip():
            raise HcslError(
                f"{path}: line {line} has {len(row)} values for {len(names)} columns; "
                "complete or remove that line"
            )
        table[frame] = [_number(path, line, names[place], row[place]) for place in places]
    return dict(zip(known, table.T, strict=True))


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().strip('"#').strip().lower()) for cell in cells]


def _find_header(path: str, lines: list[str]) -> tuple[int, str]:
    """The header's line, below any title, and its delimiter."""
    for number, line in enumerate(lines):
        delimiter = max(_DELIMITERS, key=line.count)
        if len(set(_names(line.split(delimiter))) & set(COLUMNS)) > 1:
            return number, delimiter
    raise HcslError(
        f"{path}: has no header that names time, root_x and the joints; "
        "use the header that `hcsl export` writes"
    )


def _number(path: str, line: int, column: str, cell: str) -> float:
    try:
        # No value here reaches a thousand, so a comma can only be a decimal one.
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise HcslError(
            f"{path}: line {line} has {cell[:20]!r} for {column}; write a number there"
        ) from None


def _check_time(path: str, time: Floats) -> None:
    expected = np.arange(len(time)) / CONTROL_RATE_HZ
    if (wrong := np.flatnonzero(~(np.abs(time - expected) <= _TIME_TOLERANCE_S))).size:
        frame = wrong[0]
        raise HcslError(
            f"{path}: frame {frame} is at {time[frame]:g} s, not {expected[frame]:g} s; "
            f"write one row per {CONTROL_RATE_HZ:g} Hz frame, in seconds from 0"
        )


def _before_any_blow_up(qpos: Floats) -> Floats:
    """A rollout that diverges may end on any values, so its early frames must show the units."""
    calm = np.logical_and.accumulate((np.abs(qpos) <= 360).all(axis=1)).sum()
    early = qpos[: max(1, calm // 2)]
    return early[np.isfinite(early).all(axis=1)]


def check_poses(path: str, qpos: Floats) -> None:
    """Refuses (T, 60) poses that are plainly in other units."""
    root_pos, root_wxyz, joint_pos = np.split(np.abs(qpos), [3, 7], axis=1)
    if joint_pos.max(initial=0) > _LARGEST_ANGLE_RAD:
        name = JOINT_NAMES[joint_pos.max(axis=0).argmax()]
        raise HcslError(
            f"{path}: {name} reaches {joint_pos.max():g}, which looks like degrees; write radians"
        )
    if root_pos[:, 2].max(initial=0) > _LARGEST_HEIGHT_M:
        raise HcslError(f"{path}: root_z reaches {root_pos[:, 2].max():g}; write metres")
    if (np.abs(np.linalg.norm(root_wxyz.clip(max=2), axis=1) - 1) > 0.01).any():
        raise HcslError(f"{path}: the root's quaternion is not of unit length; normalise it")
