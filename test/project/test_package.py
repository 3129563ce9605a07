import subprocess
import sys

import pytest
from support import ROOT, require

from hcsl_core.errors import HcslError, import_extra


def test_the_manifest_is_valid_for_ros():
    package = require("catkin_pkg.package").parse_package(str(ROOT))
    warnings = []
    package.validate(warnings)
    assert warnings == []
    assert (package.name, package.get_build_type()) == ("hcsl_ros", "ament_python")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "hcsl_cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "replay" in result.stdout
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "mujoco", "scipy", "torch", "rclpy", "yaml"}


def test_a_missing_extra_names_its_install_line():
    with pytest.raises(HcslError, match=r"pip install '\.\[train\]'"):
        import_extra("no_such_module", "train")
