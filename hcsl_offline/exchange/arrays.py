"""A robot motion from a user's own arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hcsl_core.errors import HcslError
from hcsl_core.records.motion import RobotMotion
from hcsl_core.records.provenance import Provenance, Source
from hcsl_core.robot.joints import COUPLINGS, JOINT_NAMES, STANDING_POSE, indices_of
from hcsl_core.robot.kinematics import on_standing_base
from hcsl_offline.exchange.body import check_motion, numeric

_NAME = "arrays"


def motion_from_arrays(
    joint_pos: ArrayLike,
    rate_hz: float,
    joint_names: Sequence[str],
    root_pos: ArrayLike | None,
    root_wxyz: ArrayLike | None,
) -> RobotMotion:
    """A passive joint that is given stays as given, since it may have been measured."""
    if len(set(joint_names)) < len(joint_names):
        raise HcslError(f"{_NAME}: joint_names holds a joint twice; name each once")
    given = {"joint_pos": joint_pos, "root_pos": root_pos, "root_wxyz": root_wxyz}
    angles = numeric(_NAME, given, "joint_pos", (None, len(joint_names)))
    frames, columns = len(angles), indices_of(joint_names)
    joints = np.tile(STANDING_POSE, (frames, 1))
    joints[:, columns] = angles
    for passive, (driver, ratio) in COUPLINGS.items():
        if passive not in joint_names:
            joints[:, JOINT_NAMES.index(passive)] = ratio * joints[:, JOINT_NAMES.index(driver)]
    qpos = on_standing_base(joints)
    if root_pos is not None:
        qpos[:, :3] = numeric(_NAME, given, "root_pos", (frames, 3))
    if root_wxyz is not None:
        qpos[:, 3:7] = numeric(_NAME, given, "root_wxyz", (frames, 4))
    source = Source(_NAME, _NAME, fps=float(rate_hz))
    check_motion(source, qpos)
    provenance = Provenance.retained(np.arange(frames), np.arange(frames) / rate_hz)
    return RobotMotion.from_qpos(qpos, source.fps, provenance, source)
