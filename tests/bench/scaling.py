"""Zone against itself: on two threads, at its start, and on ten times the work."""

from statistics import mean, median, quantiles

from machine import CORES, BenchError, Machine, Run, duration, megabytes, print_header, print_row, verdict

# Title, program and settings, and the target. The sweeps are longer than in the contest, so that the start of
# the process does not count for much.
PARALLEL = [
    ("sweep: horizon, 512 points", ["horizon", "points=512"], 1.8),
    ("sweep: revivals, 40000 points", ["revivals", "points=40000"], 1.8),
    ("sweep: wide, 160 points", ["wide", "points=160"], 1.8),
    ("average of 2000 electrons", ["average"], 1.8),
    ("gate matrix, d = 32", ["gate-matrix"], 1.8),
    ("one large state: modes, g = 4", ["modes", "g=4"], 1.1),
    ("one large state: 40000 levels", ["many-levels"], 1.1),
]
GROWING = [
    ("`zone tones`, 10⁵ zones", "tones", "many-zones", 10**5),
    ("sweep, 10⁶ points", "run", "many-points", 10**6),
    ("`gate_error` after each of 10³ zones", "run", "many-gate-errors", 10**3),
    ("two `g2` after each of 10⁴ zones", "run", "many-ratios", 10**4),
    ("60 modes, in about as many states as 6", "run", "many-modes", 60),
    ("10⁴ electrons through one cavity", "run", "many-electrons", 10**4),
]
MANY_ROWS = 10**5  # from here on the rows are what fills the memory
START_UP_RUNS = 201


def threads(machine: Machine) -> None:
    if len(CORES) < 2:
        print("\ntwo threads: skipped, as there is one core")
        return
    print_header("work", "one thread", "two threads", "ratio", "middle half", "target")
    for title, words, target in PARALLEL:
        one, two = machine.in_turns(*((machine.zone(*words, threads=count), count) for count in (1, 2)))
        if one[0].output != two[0].output:
            raise BenchError(f"{title}: the output depends on the number of threads")
        low, ratio, high = quantiles(a.seconds / b.seconds for a, b in zip(one, two, strict=True))
        times = (duration(median(run.seconds for run in runs)) for runs in (one, two))
        print_row(
            title, *times, f"{ratio:.2f}", f"{low:.2f} to {high:.2f}", verdict(f"{target}", ratio >= target)
        )


def start_up(machine: Machine) -> None:
    """As a user types them, with every core at hand; in turns, so that both meet the same disturbances."""
    zone, subcommand, program = machine.zone("start-up")[:3]
    commands = [zone, "--version"], [zone, subcommand, program]
    turns = [
        [machine.once(command, len(CORES)).seconds for command in commands] for _ in range(START_UP_RUNS)
    ]
    bare, short = (median(times) for times in zip(*turns, strict=True))
    print_header("`zone --version`", "a ten-line program", "ratio", "target")
    print_row(duration(bare), duration(short), f"{short / bare:.2f}", verdict("at most 2", short <= 2 * bare))


def typical(runs: list[Run]) -> Run:
    return Run(mean(run.seconds for run in runs), runs[0].memory, runs[0].output)


def growth(machine: Machine) -> None:
    print_header(
        "work",
        "time",
        "of a tenth",
        "ratio",
        "peak memory",
        "of a tenth",
        "bytes a row",
        "its cells as doubles",
    )
    for title, subcommand, program, size in GROWING:
        long, short = (
            (machine.zone(program, f"size={count}", subcommand=subcommand, form="csv"), 1)
            for count in (size, size // 10)
        )
        # As much time goes into the short runs as into the long one, half of it before and half after.
        runs = machine.in_turns(*[short] * 5, long, *[short] * 5)
        whole, tenth = typical(runs.pop(5)), typical([run for turn in runs for run in turn])
        if whole.output.count("\n") <= size:
            raise BenchError(f"{title}: rows are missing")
        columns = whole.output[: whole.output.index("\n")].count(",") + 1
        per_row = (whole.memory - tenth.memory) / (size - size // 10)
        print_row(
            title,
            duration(whole.seconds),
            duration(tenth.seconds),
            f"{whole.seconds / tenth.seconds:.1f}",
            megabytes(whole.memory),
            megabytes(tenth.memory),
            *([f"{per_row:.0f}", f"{8 * columns}"] if size >= MANY_ROWS else ["", ""]),
        )
