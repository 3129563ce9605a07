"""A generated signer in each input format, written from the formats' descriptions."""

import pickle
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation
from signers import BETAS

from hcsl_core.records.human import HUMAN_JOINTS, HUMAN_PARENTS

Y_TO_Z_UP = Rotation.from_euler("x", 90, degrees=True)
Y_UP_TO_CAMERA = Rotation.from_euler("x", 180, degrees=True)
_FINGERS = ("thumb", "index", "middle", "ring", "pinky")
_MIXAMO = {
    "pelvis": "Hips",
    "spine1": "Spine",
    "spine2": "Spine1",
    "spine3": "Spine2",
    "hip": "UpLeg",
    "knee": "Leg",
    "ankle": "Foot",
    "foot": "ToeBase",
    "collar": "Shoulder",
    "shoulder": "Arm",
    "elbow": "ForeArm",
    "wrist": "Hand",
}


def motionbuilder(side, part):
    if part[:-1] in _FINGERS:
        return f"{side.title()}{'InHand' if part[-1] == '0' else 'Hand'}{part.title().rstrip('0')}"
    return side.title() + _MIXAMO.get(part, part.title())


def mixamo(side, part):
    return f"mixamorig:{motionbuilder(side, part)}"


def rokoko(side, part):
    if part[:-1] not in _FINGERS:
        return motionbuilder(side, part)
    segment = ("Metacarpal", "Proximal", "Medial", "Distal")[int(part[-1])]
    return f"{side.title()}Finger{_FINGERS.index(part[:-1]) + 1}{segment}"


def xsens(side, part):
    return side.title() + {"pelvis": "Hips", "spine3": "Chest3"}.get(part, part.title())


def blender(side, part):
    names = {"collar": "shoulder", "shoulder": "upper_arm", "elbow": "forearm", "wrist": "hand"}
    name = f"f_{part[:-1]}.0{part[-1]}" if part[:-1] in _FINGERS else names.get(part, part)
    return f"{name}.{side[0].upper()}" if side else name


def biped(side, part):
    if part[:-1] in _FINGERS:
        part = f"Finger{_FINGERS.index(part[:-1])}{('', '', '1', '2')[int(part[-1])]}"
    names = {"collar": "Clavicle", "shoulder": "UpperArm", "elbow": "Forearm", "wrist": "Hand"}
    return " ".join(filter(None, ("Bip01", side[:1].upper(), names.get(part, part.title()))))


@dataclass(frozen=True)
class BvhStyle:
    names: Callable = mixamo
    unit_m: float = 0.01
    orders: tuple = ("ZXY",)  # taken in turn
    z_up: bool = False
    zero_pose: str = "T"  # or "A", or "along x"
    six_channels: bool = False
    metacarpals: bool = False
    fingers: bool = True


def bvh_text(signer, style=None):
    style = style or BvhStyle()
    positions, rotations = signer.world()
    up = Y_TO_Z_UP if style.z_up else Rotation.identity()
    frames = [_own_frame(signer, joint, style) * up.inv() for joint in range(len(HUMAN_JOINTS))]
    lines, columns = ["HIERARCHY"], []

    def open_joint(name, offset, local, depth, moving=None):
        order = style.orders[len(lines) % len(style.orders)]
        channels = [f"{axis}rotation" for axis in order]
        if moving is not None or style.six_channels:
            channels = ["Xposition", "Yposition", "Zposition", *channels]
            columns.append(np.broadcast_to(offset if moving is None else moving, (len(signer), 3)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # gimbal lock
            columns.append(np.broadcast_to(local.as_euler(order, degrees=True), (len(signer), 3)))
        head = [f"{'JOINT' if depth else 'ROOT'} {name}", "{", f"  OFFSET {_numbers(offset)}"]
        lines.extend("  " * depth + line for line in head)
        lines.append("  " * depth + f"  CHANNELS {len(channels)} {' '.join(channels)}")

    def write(joint, depth):
        side, _, part = HUMAN_JOINTS[joint].rpartition("_")
        parent, world = HUMAN_PARENTS[joint], up * rotations[joint] * frames[joint]
        if parent < 0:
            place = up.apply(positions[:, 0]) / style.unit_m
            open_joint(style.names(side, part), np.zeros(3), world, depth, place)
        else:
            offset = frames[parent].inv().apply(signer.rest[joint] - signer.rest[parent])
            offset /= style.unit_m
            if has_metacarpal := style.metacarpals and part[:-1] in _FINGERS[1:] and "1" in part:
                name = style.names(side, f"{part[:-1]}0")
                open_joint(name, 0.3 * offset, Rotation.identity(), depth)
                offset *= 0.7
            local = (up * rotations[parent] * frames[parent]).inv() * world
            open_joint(style.names(side, part), offset, local, depth)
        children = [
            child for child in _children(joint) if child < 22 or (style.fingers and child > 24)
        ]
        for child in children[:: -1 if side == "right" else 1]:
            write(child, depth + 1)
        if not children:
            tip = frames[joint].inv().apply(signer.tip_offset(joint)) / style.unit_m
            lines.extend(["End Site", "{", f"OFFSET {_numbers(tip)}", "}"])
        lines.extend(["  " * depth + "}"] * (2 if parent >= 0 and has_metacarpal else 1))

    write(0, 0)
    lines += ["MOTION", f"Frames: {len(signer)}", f"Frame Time: {1 / signer.fps:.7f}"]
    return "\n".join([*lines, *map(_numbers, np.hstack(columns))]) + "\n"


def _children(joint):
    return [child for child, parent in enumerate(HUMAN_PARENTS) if parent == joint]


def _own_frame(signer, joint, style):
    """The bone's frame in the T pose, in a rig whose zero pose is the style's."""
    name = HUMAN_JOINTS[joint]
    in_arm = joint >= 25 or name.endswith(("shoulder", "elbow", "wrist"))
    if style.zero_pose == "A" and in_arm:
        return Rotation.from_euler("z", 45 if name.startswith("left") else -45, degrees=True)
    if style.zero_pose == "along x":
        if not name.startswith(("left", "right")):
            return Rotation.from_euler("zx", [90, 0], degrees=True)
        child = [*_children(joint), joint][0]
        bone = signer.rest[child] - signer.rest[HUMAN_PARENTS[child]]
        return Rotation.align_vectors([bone, [0, 0, 1]], [[1, 0, 0], [0, 1, 0]], [1e9, 1])[0]
    return Rotation.identity()


def _numbers(values):
    return " ".join(f"{value:.5f}" for value in values)


def _with_root(signer, world):
    rotvecs = signer.rotvecs.copy()
    rotvecs[:, 0] = (world * Rotation.from_rotvec(rotvecs[:, 0])).as_rotvec()
    return rotvecs.reshape(len(signer), -1)


def amass_arrays(signer, model="smplx"):
    poses = _with_root(signer, Y_TO_Z_UP)
    shared = {"trans": np.tile([0, 0, 1.3], (len(signer), 1)), "betas": np.pad(BETAS, (0, 6))}
    if model == "smplh":
        poses = np.delete(poses, range(66, 75), axis=1)
        return shared | {"poses": poses, "mocap_framerate": signer.fps, "gender": b"male"}
    return shared | {"poses": poses, "mocap_frame_rate": signer.fps, "gender": "neutral"}


def soke_frames(signer, hand_mean):
    poses = _with_root(signer, Y_UP_TO_CAMERA)
    poses[:, 75:] -= hand_mean.ravel()
    return [
        {
            key: np.asarray(value, np.float32)
            for key, value in {
                "smplx_root_pose": pose[:3],
                "smplx_body_pose": pose[3:66],
                "smplx_lhand_pose": pose[75:120],
                "smplx_rhand_pose": pose[120:],
                "smplx_jaw_pose": pose[66:69],
                "smplx_shape": BETAS,
                "smplx_expr": np.zeros(10),
                "cam_trans": [0, 0.4, 20],
            }.items()
        }
        for pose in poses
    ]


def write_soke(folder, signer, hand_mean, without=()):
    folder.mkdir(parents=True)
    for number, frame in enumerate(soke_frames(signer, hand_mean)):
        if number not in without:
            (folder / f"{number:06d}.pkl").write_bytes(pickle.dumps(frame))
    return folder
