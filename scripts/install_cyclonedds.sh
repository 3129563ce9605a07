#!/usr/bin/env bash
# Installs the Python binding of Cyclone DDS 0.10.2, the version that the G1 speaks, into a venv.
# It has wheels up to Python 3.10 only; later ones build it against the system's library.
# Usage: scripts/install_cyclonedds.sh VENV
set -euo pipefail

venv=$(cd "${1:?name the venv}" && pwd)
python=$venv/bin/python
wanted=cyclonedds==0.10.2

if "$python" -c 'import cyclonedds.domain, importlib.metadata as m
assert m.version("cyclonedds") == "0.10.2"' 2>/dev/null; then
    exit 0
fi
install=("$python" -m pip install --quiet --no-cache-dir)
"$python" -m pip uninstall --quiet --yes cyclonedds 2>/dev/null
if "${install[@]}" --only-binary cyclonedds "$wanted" 2>/dev/null; then
    exit 0
fi

if [[ -z ${CYCLONEDDS_HOME:-} ]]; then
    "$(dirname "$0")/install_debian.sh" cyclonedds-dev cyclonedds-tools gcc libc6-dev
    # The build wants one prefix, and remembers it: keep that with the venv.
    export CYCLONEDDS_HOME=$venv/cyclonedds
    mkdir -p "$CYCLONEDDS_HOME"
    ln -sfn /usr/include "$CYCLONEDDS_HOME/include"
    ln -sfn /usr/bin "$CYCLONEDDS_HOME/bin"
    ln -sfn "/usr/lib/$(cc -print-multiarch)" "$CYCLONEDDS_HOME/lib"
fi
"${install[@]}" "$wanted"
