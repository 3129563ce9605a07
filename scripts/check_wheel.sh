#!/usr/bin/env bash
# Builds an sdist and from it a wheel, installs that into a new venv, and replays the stand-in.
# Usage: scripts/check_wheel.sh VENV (one that has `build`)
set -euo pipefail

python=$(cd "${1:?name the venv}" && pwd)/bin/python
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m build --outdir dist "$checkout" >build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m venv venv
venv/bin/pip install --quiet --no-compile --constraint "$checkout/constraints.txt" "$(echo dist/*.whl)[ros]"

# Where `ros2 launch` looks.
test -f venv/share/ament_index/resource_index/packages/hcsl_ros
test -f venv/share/hcsl_ros/launch/replay.launch.py
test -x venv/lib/hcsl_ros/policy

venv/bin/hcsl replay S000443 --library library
venv/bin/hcsl report S000443 --library library
