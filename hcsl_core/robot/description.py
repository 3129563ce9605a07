"""The robot as URDF: the vendor's body from `example-robot-data`, with our hands on it."""

import hashlib
import json
import sys
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hcsl_core.arrays import Floats, freeze_arrays
from hcsl_core.errors import HcslError
from hcsl_core.paths import data_dir, load_yaml
from hcsl_core.robot.joints import COUPLINGS, JOINT_NAMES

_BODY_FOLDER = "share/example-robot-data/robots/g1_description"
_FINGER_EFFORT = 10.0  # N m
_FINGER_VELOCITY = 1.0  # rad/s
_INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


@dataclass(frozen=True)
class JointLimits:
    """The vendor's figures, each (53,)."""

    lower: Floats  # rad
    upper: Floats  # rad
    effort: Floats  # N m
    velocity: Floats  # rad/s

    def __post_init__(self) -> None:
        freeze_arrays(self)


@cache
def hand_links() -> dict[str, Any]:
    return load_yaml(data_dir("urdf") / "inspire_hands.yaml")


@cache
def _body_dir() -> Path:
    for entry in sys.path:
        folder = Path(entry).absolute() / "cmeel.prefix" / _BODY_FOLDER
        if folder.is_dir():
            return folder
    raise HcslError("the G1's body model is missing; run `pip install 'example-robot-data>=6,<7'`")


def assemble_urdf() -> ET.Element:
    """The robot's links and joints, with mesh paths absolute and the hands still shapeless."""
    robot = ET.parse(_body_dir() / "urdf" / "g1_29dof_rev_1_0.urdf").getroot()
    robot.set("name", "g1_inspire")
    for element in list(robot):
        if element.get("name", "").endswith(("_rubber_hand", "_hand_palm_joint")):
            robot.remove(element)
    for mesh in robot.iter("mesh"):
        mesh.set("filename", str(_body_dir() / "meshes" / Path(mesh.attrib["filename"]).name))
    for name, link in hand_links().items():
        robot.extend((_hand_joint(name, link), _hand_link(name, link)))
    return robot


def numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)


def _hand_joint(name: str, link: dict[str, Any]) -> ET.Element:
    joint_name = f"{name.removesuffix('_link')}_joint"
    joint = ET.Element("joint", name=joint_name, type="revolute" if "axis" in link else "fixed")
    ET.SubElement(joint, "origin", xyz=numbers(link["xyz"]), rpy=numbers(link["rpy"]))
    ET.SubElement(joint, "parent", link=link["parent"])
    ET.SubElement(joint, "child", link=name)
    if "axis" in link:
        ET.SubElement(joint, "axis", xyz=numbers(link["axis"]))
        limit = ET.SubElement(joint, "limit", lower="0", upper=str(link["upper"]))
        limit.attrib.update(effort=str(_FINGER_EFFORT), velocity=str(_FINGER_VELOCITY))
    if joint_name in COUPLINGS:
        driver, ratio = COUPLINGS[joint_name]
        ET.SubElement(joint, "mimic", joint=driver, multiplier=str(ratio), offset="0")
    return joint


def _hand_link(name: str, link: dict[str, Any]) -> ET.Element:
    element = ET.Element("link", name=name)
    inertial = ET.SubElement(element, "inertial")
    ET.SubElement(inertial, "origin", xyz=numbers(link["com"]), rpy="0 0 0")
    ET.SubElement(inertial, "mass", value=str(link["mass"]))
    inertia = dict(zip(_INERTIA_KEYS, map(str, link["inertia"]), strict=True))
    ET.SubElement(inertial, "inertia", inertia)
    return element


@cache
def joint_limits() -> JointLimits:
    limits = {
        joint.get("name"): limit.attrib
        for joint in assemble_urdf().iter("joint")
        for limit in joint.iter("limit")
    }
    return JointLimits(
        *(
            np.array([float(limits[name][key]) for name in JOINT_NAMES])
            for key in ("lower", "upper", "effort", "velocity")
        )
    )


@cache
def model_hash() -> str:
    """Identifies kinematics, masses and collision shapes. It is the same on every machine."""
    digest = hashlib.sha256(json.dumps(hand_links(), sort_keys=True).encode())
    robot = assemble_urdf()
    for element in (*robot.iter("joint"), *robot.iter("inertial"), *robot.iter("collision")):
        for node in element.iter():
            if node.tag == "mesh":
                digest.update(Path(node.attrib["filename"]).read_bytes())
            else:
                digest.update(json.dumps([node.tag, node.attrib], sort_keys=True).encode())
    return digest.hexdigest()
