"""What goes wrong in the peers' own trackers when their files change hands."""

import resource
from dataclasses import replace

import numpy as np
import pytest
from scenes import hcsl_here, json_here
from support import hcsl, standing_motion

from hcsl_offline.exchange.files import write_robot_motion


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_hands_that_collide_in_another_tools_motion_are_found_repaired_and_handed_back(tmp_path):
    into_the_leg = standing_motion(20, left_shoulder_roll=np.linspace(0.25, 0.0, 20))
    write_robot_motion(tmp_path / "theirs.pkl", into_the_leg, "gmr")
    (before,) = json_here("audit", "theirs.pkl")
    assert before["penetrating_pct"] > 10
    (built,) = json_here("build", "theirs.pkl")
    assert built["certified"]
    json_here("export", "theirs", "--format", "beyondmimic", "--out", "ours.npz")
    (after,) = json_here("audit", "ours.npz")
    assert after["penetrating_pct"] == 0


def test_a_reference_that_would_end_every_episode_is_refused_before_it_is_played(tmp_path):
    still = standing_motion(20)
    walking = replace(still, root_pos=still.root_pos + np.linspace(0, [0.6, 0, 0], 20))
    write_robot_motion(tmp_path / "walk.npz", walking, "mjlab")
    json_here("build", "walk.npz")
    json_here("export", "walk", "--out", "walk.csv")
    for command in ("simulate", "replay"):
        result = hcsl_here(command, "walk")
        assert (result.returncode, result.stdout) == (1, "")
        assert "walk: walks (a foot moves" in result.stderr


def test_an_export_that_runs_out_of_space_leaves_the_old_file_whole(tmp_path):
    write_robot_motion(tmp_path / "motion.csv", standing_motion(100))
    (tmp_path / "out.npz").write_bytes(b"the old file")
    result = hcsl(
        *("export", "motion.csv", "--format", "holosoma", "--out", "out.npz"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "out.npz: cannot be written" in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["motion.csv", "out.npz"]
    assert (tmp_path / "out.npz").read_bytes() == b"the old file"
