"""Zone against its peers on the workloads, and its compilers against their goals."""

import sys
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from typing import TypeAlias

from machine import HERE, BenchError, Machine, Run, duration, megabytes, print_header, print_row, verdict

AGREEMENT = 1e-8
POINTS = {"horizon": 64, "revivals": 4000, "wide": 40, "modes": 1, "beam": 1, "lossy": 400}
TARGETS = {"horizon": 25, "revivals": 25, "wide": 10, "modes": 10, "beam": 10, "lossy": 10}
MIXED = ("beam", "lossy")  # their states are density matrices, which take peers of their own
PURE = tuple(workload for workload in POINTS if workload not in MIXED)

Spectra: TypeAlias = dict[tuple[int, int], float]  # probabilities by point and level


@dataclass
class Peer:
    name: str
    program: str  # a script in peers/, or a C program that the Makefile built
    package: str = ""
    strides: dict[str, int] = field(default_factory=dict)  # where it is slow, it does every nth point
    workloads: tuple[str, ...] = PURE

    def label(self) -> str:
        return self.name.format(version(self.package)) if self.package else self.name

    def is_installed(self) -> bool:
        try:
            self.label()
        except PackageNotFoundError:
            return False
        return self.package != "qutip" or int(version("qutip").split(".")[0]) >= 5

    def command(self, machine: Machine, workload: str) -> list[str]:
        script = [sys.executable, "-B", str(HERE / "peers" / self.program)]
        program = script if self.package else [machine.tool(self.program)]
        return [*program, workload, str(self.strides.get(workload, 1))]


PEERS = [
    Peer("C on GSL's rk8pd", "rk8pd"),
    Peer("SciPy {}", "with_scipy.py", "scipy", {"horizon": 8}),
    Peer("SciPy {}, sweep as one system", "with_scipy_batched.py", "scipy", workloads=("horizon",)),
    Peer("QuTiP {}", "with_qutip.py", "qutip", {"horizon": 4}),
    Peer("dynamiqs {}", "with_dynamiqs.py", "dynamiqs"),
    Peer("NumPy and SciPy {}", "mixed_with_numpy.py", "scipy", {"lossy": 19}, MIXED),
    Peer("QuTiP {}", "mixed_with_qutip.py", "qutip", {"lossy": 19}, MIXED),
    Peer("dynamiqs {}", "mixed_with_dynamiqs.py", "dynamiqs", {"lossy": 19}, ("lossy",)),
]


def zone_spectra(machine: Machine, workload: str, *settings: str) -> Spectra:
    """Some emit spectra as they are timed; the others have to be asked. A beam's is that of the light."""
    check = [] if workload in ("horizon", *MIXED) else ["check=true"]
    run = machine.once(machine.zone(workload, *check, *settings))
    if workload == "beam":
        return {(1, int(row["n"])): row["probability"] for row in run.rows("photons")}
    return {(int(row.get("point", 1)), int(row["level"])): row["probability"] for row in run.rows("spectrum")}


def difference(ours: Spectra, peer: Run, workload: str, stride: int) -> float:
    """The largest, over every level of every point that the peer was asked for."""
    lines = [line.split() for line in peer.output.splitlines()[:-1]]
    theirs = {(int(point), int(level)): float(probability) for point, level, probability in lines}
    points = range(1 + stride // 2, POINTS[workload] + 1, stride)
    gaps = [abs(ours.get(key, 0) - theirs.get(key, 0)) for key in {*ours, *theirs} if key[0] in points]
    if not all(gap <= AGREEMENT for gap in gaps):
        raise BenchError(f"the probabilities differ from Zone's by {max(gaps):.2g}")
    return max(gaps)


def race(machine: Machine, peer: Peer, workload: str, zone: Run, spectra: Spectra) -> float:
    """Prints the peer's row, and returns how many times as long as Zone it takes."""
    stride = peer.strides.get(workload, 1)
    runs = machine.repeat(peer.command(machine, workload))
    seconds = stride * min(float(run.output.splitlines()[-1]) for run in runs)
    print_row(
        peer.label() + (f" (every {stride}th point, scaled)" if stride > 1 else ""),
        duration(seconds),
        f"{seconds / zone.seconds:.1f}",
        megabytes(runs[0].memory),
        f"{difference(spectra, runs[0], workload, stride):.0e}",
    )
    return seconds / zone.seconds


def race_loosened(machine: Machine, workload: str, zone: Run, spectra: Spectra) -> None:
    """The peers' tolerances just keep the agreement. This row does the same for Zone."""
    for tolerance in ("1e-3", "1e-4", "1e-5", "1e-6", "1e-7", "1e-8"):
        loose = zone_spectra(machine, workload, f"tolerance={tolerance}")
        gap = max(abs(spectra.get(key, 0) - loose.get(key, 0)) for key in {*spectra, *loose})
        if gap <= AGREEMENT:
            run = machine.best(machine.zone(workload, f"tolerance={tolerance}"))
            times = f"{run.seconds / zone.seconds:.2f}"
            label = f"Zone at a tolerance of {tolerance}"
            print_row(label, duration(run.seconds), times, megabytes(run.memory), f"{gap:.0e}")
            return


def compare(machine: Machine, workload: str) -> None:
    print_header(workload, "time", "times Zone's", "peak memory", "largest difference")
    zone = machine.best(machine.zone(workload))
    spectra = zone_spectra(machine, workload)
    print_row("Zone", duration(zone.seconds), "1", megabytes(zone.memory), "")
    race_loosened(machine, workload, zone, spectra)
    ratios = []
    for peer in (peer for peer in PEERS if workload in peer.workloads):
        if not peer.is_installed():
            print_row(peer.name.replace(" {}", ""), "skipped: not installed", "", "", "")
            continue
        try:
            ratios.append(race(machine, peer, workload, zone, spectra))
        except BenchError as error:
            raise BenchError(f"{peer.label()}: {error}") from error
    print("\n" + verdict(f"{TARGETS[workload]} times the fastest peer", min(ratios) >= TARGETS[workload]))


def compilers(machine: Machine) -> None:
    print_header("compiler", "time", "peak memory", "gate error")
    for title, words, goal in [
        ("unitary, d = 16", ["unitary"], 1e-6),
        ("optimize, CZ in 7 zones", ["optimize"], 1e-8),
    ]:
        run = machine.best(machine.zone(*words))
        error = run.rows("error")[0]["value"]
        print_row(title, duration(run.seconds), megabytes(run.memory), f"{error:.1e}")
        if error >= goal:
            raise BenchError(f"{title}: the gate error is not below {goal}")
