"""Requests that people wait for, against the first release."""

import os

from machine import Machine, Run, duration, megabytes, print_header, print_row, verdict

# Title, program and settings, and how many times as fast as the first release it should be, unless
# that refused it.
REQUESTS = [
    ("100 electrons that are combs", ["beam-combs"], 20),
    ("100 electrons, each 1 eV wide", ["beam-packets"], 20),
    ("100 electrons that meet two colours", ["beam-colours"], 20),
    ("64 weak modes, at a tolerance of 10⁻⁶", ["comb"], None),
    ("`unitary` and `gate_error` on 64 levels", ["unitary", "levels=64"], 5),
    ("thermal light, ⟨n⟩ = 10⁴ at g = 0.1", ["thermal"], 5),
    ("`wigner` of light squeezed by r = 2", ["wigner"], 10),
    ("`pulse_duration` at g = 1000", ["pulse-duration"], 10),
]


def cells(run: Run) -> tuple[str, str]:
    return duration(run.seconds), megabytes(run.memory)


def requests(machine: Machine) -> None:
    baseline = os.environ.get("BASELINE")
    print_header("request", "time", "peak memory", "in version 0.1.0", "its memory", "ratio", "target")
    for title, words, target in REQUESTS:
        command = machine.zone(*words)
        run = machine.best(command)
        if not target or not baseline:
            print_row(title, *cells(run), "skipped: no BASELINE" if target else "refused", "", "", "")
            continue
        old = machine.best([baseline, *command[1:]])
        ratio = old.seconds / run.seconds
        print_row(title, *cells(run), *cells(old), f"{ratio:.1f}", verdict(f"{target}", ratio >= target))
