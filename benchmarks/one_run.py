"""Runs one algorithm of a checkout, and prints its seconds, CPU seconds and peak MB: one_run.py ROOT NAME JSON."""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(sys.argv[1]) / "scripts"))
from headless_qgis import qgis_session, run

if __name__ == "__main__":
    with qgis_session():
        start, cpu_start = time.perf_counter(), time.process_time()
        run(sys.argv[2], json.loads(sys.argv[3]))
        seconds, cpu_s = time.perf_counter() - start, time.process_time() - cpu_start
        peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
        print(json.dumps([seconds, cpu_s, int(peak.split()[1]) / 1024]))
