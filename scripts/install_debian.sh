#!/usr/bin/env bash
# Installs those of the named Debian or Ubuntu packages that are missing.
# Usage: scripts/install_debian.sh PACKAGE...
set -euo pipefail

if ! command -v apt-get >/dev/null; then
    echo "no apt-get here: see to it that these or their like are installed: $*" >&2
    exit 0
fi
missing=()
for package; do
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}"
