"""Usage: run.py BUILD [PART...]. Fails when a result is wrong; a missed target is only reported."""

import os
import platform
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import clients
import contest
import fits
import kernels
import robust
import scaling
import waits
from machine import CORES, BenchError, Machine

PARTS: dict[str, Callable[[Machine], None]] = {
    **{workload: partial(contest.compare, workload=workload) for workload in contest.POINTS},
    "waits": waits.requests,
    "compilers": contest.compilers,
    "robust": robust.targets,
    "robust-spreads": robust.spreads,
    "threads": scaling.threads,
    "start-up": scaling.start_up,
    "python": clients.python,
    "map": fits.coupling_map,
    "growth": scaling.growth,
    "peak": kernels.peak,
}


def describe_processor() -> str:
    details = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", details)
    vectors = [name for name in ("avx2", "fma", "avx512f") if name in details.split()]
    facts = [model[1] if model else platform.machine(), *vectors, f"{len(CORES)} cores"]
    return ", ".join([*facts, f"load {os.getloadavg()[0]:.1f} at the start"])


def main(build: str, *names: str) -> int:
    if unknown := [name for name in names if name not in PARTS]:
        print(f"there is no part '{unknown[0]}'; choose from: {' '.join(PARTS)}", file=sys.stderr)
        return 2
    print(describe_processor())
    status = 0
    for name in names or PARTS:
        try:
            PARTS[name](Machine(Path(build)))
        except BenchError as error:
            print(f"\n{name} FAILED: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
