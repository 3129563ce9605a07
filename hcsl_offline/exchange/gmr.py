"""GMR's pickle, and the CSV that it shares with LAFAN1: joints in SDK order, quaternions xyzw."""

from dataclasses import replace
from typing import Any

import numpy as np

from hcsl_core.errors import HcslError
from hcsl_core.records.motion import RobotMotion
from hcsl_core.records.motion_csv import check_csv_text
from hcsl_core.records.provenance import Source
from hcsl_core.robot.joints import BODY, BODY_NAMES
from hcsl_core.rotations import WXYZ_TO_XYZW, XYZW_TO_WXYZ
from hcsl_core.timeline import resampled
from hcsl_offline.exchange.body import body_motion, numeric, portable_pickle, stated_fps

LAFAN1_FPS = 30.0
_ASSUMED_RATE = f"The file states no frame rate: {LAFAN1_FPS:g} is assumed, and --fps sets another."
_LAFAN1_COLUMNS = 7 + len(BODY_NAMES)


def read_gmr(source: Source, content: Any) -> RobotMotion:
    name = source.file
    if not isinstance(content, dict):
        raise HcslError(f"{name}: holds no dictionary; give a pickle that GMR wrote")
    joints = numeric(name, content, "dof_pos", (None, len(BODY_NAMES)))
    return body_motion(
        replace(source, format="gmr", fps=source.fps or stated_fps(name, content)),
        numeric(name, content, "root_pos", (len(joints), 3)),
        numeric(name, content, "root_rot", (len(joints), 4))[:, XYZW_TO_WXYZ],
        joints,
        BODY_NAMES,
    )


def gmr_bytes(motion: RobotMotion) -> bytes:
    content = {
        "fps": motion.rate_hz,
        "root_pos": np.array(motion.root_pos),
        "root_rot": np.ascontiguousarray(motion.root_wxyz[:, WXYZ_TO_XYZW]),
        "dof_pos": np.ascontiguousarray(motion.joint_pos[:, BODY]),
        "local_body_pos": None,
        "link_body_list": None,
    }
    return portable_pickle(content)


def is_lafan1(text: str) -> bool:
    """Whether a CSV starts with a row of numbers as wide as LAFAN1's, and not with a header."""
    first_line = "".join(text[:20_000].lstrip().splitlines()[:1])
    try:
        return len(_numbers(first_line)) == _LAFAN1_COLUMNS
    except ValueError:
        return False


def read_lafan1(source: Source, text: str) -> RobotMotion:
    check_csv_text(source.file, text)
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            row = _numbers(line)
            if len(row) not in (0, _LAFAN1_COLUMNS):
                raise ValueError
        except ValueError:
            raise HcslError(
                f"{source.file}: line {number} does not hold {_LAFAN1_COLUMNS} numbers; "
                "complete or remove that line"
            ) from None
        rows += [np.array(row)] * bool(row)
    root_pos, root_xyzw, joints = np.split(np.array(rows), [3, 7], axis=1)
    notes = () if source.fps else (_ASSUMED_RATE,)
    source = replace(source, format="lafan1", fps=source.fps or LAFAN1_FPS, notes=notes)
    return body_motion(source, root_pos, root_xyzw[:, XYZW_TO_WXYZ], joints, BODY_NAMES)


def lafan1_bytes(motion: RobotMotion) -> bytes:
    motion = resampled(motion, LAFAN1_FPS)  # the file cannot state a rate
    rows = np.hstack(
        [motion.root_pos, motion.root_wxyz[:, WXYZ_TO_XYZW], motion.joint_pos[:, BODY]]
    )
    return "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode()


def _numbers(line: str) -> list[float]:
    delimiter = next((mark for mark in ";\t" if mark in line), ",")
    cells = [cell.strip(' "') for cell in line.rstrip(delimiter + ' "').split(delimiter)]
    return [float(cell.replace(",", ".")) for cell in cells] if any(cells) else []
