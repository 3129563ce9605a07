"""Forward kinematics straight from a URDF's text. It shares nothing with MuJoCo or the product."""

import xml.etree.ElementTree as ET

import numpy as np
from scipy.spatial.transform import Rotation


def vector(text):
    return np.array([float(word) for word in text.split()])


def origin_of(element):
    origin, transform = element.find("origin"), np.eye(4)
    if origin is not None:
        transform[:3, 3] = vector(origin.get("xyz", "0 0 0"))
        transform[:3, :3] = Rotation.from_euler(
            "xyz", vector(origin.get("rpy", "0 0 0"))
        ).as_matrix()
    return transform


class Urdf:
    def __init__(self, path):
        root = ET.parse(path).getroot()
        self.links = {link.get("name"): link for link in root.findall("link")}
        self.joints = {joint.get("name"): joint for joint in root.findall("joint")}
        self.moving = {n: j for n, j in self.joints.items() if j.get("type") == "revolute"}

    def poses(self, angles):
        """Each link's (N, 4, 4) pose in the pelvis's frame, from (N,) angles by joint name."""
        count = len(next(iter(angles.values())))
        poses = {"pelvis": np.tile(np.eye(4), (count, 1, 1))}
        for name, joint in self.joints.items():
            turn = np.tile(np.eye(4), (count, 1, 1))
            if name in self.moving:
                axis = vector(joint.find("axis").get("xyz"))
                turn[:, :3, :3] = Rotation.from_rotvec(np.outer(angles[name], axis)).as_matrix()
            parent, child = (joint.find(tag).get("link") for tag in ("parent", "child"))
            poses[child] = poses[parent] @ origin_of(joint) @ turn
        return poses
