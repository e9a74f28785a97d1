"""How close Zone's kernels come to the core's floating-point peak.

Virtual machines hide the processor's counters. So Valgrind counts how often each instruction runs,
objdump says what arithmetic it does, and perf samples where the time of an ordinary run goes.
"""

import re
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from contest import PURE
from machine import BenchError, Machine, print_header, print_row

ARITHMETIC = re.compile(
    r"^ *([0-9a-f]+):\s+v?(add|sub|mul|div|sqrt|addsub|hadd|fn?m(?:add|sub)\w*)([ps])[ds] (.*)", re.M
)
SHARE = re.compile(r"^ *([\d.]+)% +\[.\] (\S+)", re.M)
LEAST_SHARE = 0.2  # of the time, for a function to count as a main kernel


def operations_by_address(listing: str) -> dict[int, int]:
    """A vector of singles counts as one of doubles, which takes as long."""
    operations = {}
    for address, name, packing, operands in ARITHMETIC.findall(listing):
        lanes = 1 if packing == "s" else 4 if "%ymm" in operands else 2  # Valgrind offers no AVX-512
        operations[int(address, 16)] = lanes * (2 if name.startswith("f") else 1)
    return operations


def count_operations(
    machine: Machine, command: list[str], costs: dict[int, int], scratch: Path
) -> Counter[str]:
    """By function, in the executable itself: what libm and GSL compute is left out."""
    options = ["--dump-instr=yes", "--dump-line=no", "--compress-pos=no", "--compress-strings=no"]
    machine.once(["valgrind", "--tool=callgrind", f"--callgrind-out-file={scratch}", *options, *command])
    counts: Counter[str] = Counter()
    function, is_ours = "", False
    lines = iter(scratch.read_text().splitlines())
    for line in lines:
        if line.startswith("ob="):
            is_ours = line.endswith("/zone")
        elif line.startswith("fn="):
            function = line[3:].split("'")[0]
        elif line.startswith("calls="):
            next(lines)  # the callee's cost
        elif line.startswith("0x") and is_ours:
            address, executions = line.split()
            counts[function] += costs.get(int(address, 16), 0) * int(executions)
    return counts


def time_shares(machine: Machine, command: list[str], scratch: Path) -> dict[str, float]:
    """Empty where perf is missing or not allowed."""
    try:
        machine.once(["perf", "record", "-N", "-e", "cpu-clock", "-F", "10000", "-o", str(scratch), *command])
        report = machine.once(["perf", "report", "--stdio", "--sort", "symbol", "-i", str(scratch)])
    except BenchError:
        print_row("single kernels skipped: perf does not run here", "", "", "", "", "")
        return {}
    return {function: float(percent) / 100 for percent, function in SHARE.findall(report.output)}


def peak(machine: Machine) -> None:
    if missing := [tool for tool in ("valgrind", "objdump") if not shutil.which(tool)]:
        print(f"\nfloating-point peak: skipped, as {' and '.join(missing)} must be installed")
        return
    limit = float(machine.once([machine.tool("peak")]).output)
    listing = machine.once(["objdump", "-d", "--no-show-raw-insn", str(machine.build / "zone")]).output
    costs = operations_by_address(listing)
    print_header(
        "workload", "part", "share of time", "Gflop", "Gflop/s", f"of the peak, {limit / 1e9:.1f} Gflop/s"
    )
    for workload in PURE:
        command = machine.zone(workload)
        seconds = machine.best(command).seconds
        with tempfile.TemporaryDirectory() as folder:
            counts = count_operations(machine, command, costs, Path(folder, "counts"))
            shares = time_shares(machine, command, Path(folder, "samples"))
        parts = [(f"`{name}`", share, counts[name]) for name, share in shares.items() if share >= LEAST_SHARE]
        for part, share, operations in [("whole process", 1.0, counts.total()), *parts]:
            rate = operations / (share * seconds)
            print_row(
                workload,
                part,
                f"{share:.0%}",
                f"{operations / 1e9:.3g}",
                f"{rate / 1e9:.1f}",
                f"{rate / limit:.0%}",
            )
