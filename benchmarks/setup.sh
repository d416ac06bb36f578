#!/usr/bin/env bash
# Installs the peers: RTKLIB and GRASS from the system's packages, gnss_lib_py in a venv of its own.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/system-packages.sh librtklib-dev rtklib grass-core gcc libc6-dev
mkdir -p build/bench
gcc -O2 benchmarks/rtklib_dop.c -o build/bench/rtklib_dop -lRTKLib -lm -Wl,--unresolved-symbols=ignore-in-shared-libs

if ! .venv-peer/bin/python -c 'import gnss_lib_py' 2>/dev/null; then
    /usr/bin/python3 -m venv .venv-peer
    .venv-peer/bin/python -m pip install --quiet --disable-pip-version-check gnss_lib_py==1.0.4 ||
        echo "gnss_lib_py does not install on this Python; its row will be left out." >&2
fi
