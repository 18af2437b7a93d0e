"""The speed of the methods, against plain C and other programs."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import lab
import puzzle_sets
from bench import Bench, Measurement

PAPERS = ["gunther-moon", "chi-lange", "jakobus", "ptasiewicz", "white"]


def plain_c(bench: Bench) -> Iterator[Measurement]:
    kaggle, top95 = bench.puzzles(puzzle_sets.KAGGLE, 10_000), bench.puzzles(puzzle_sets.TOP95, 95)
    cases = [
        ("anneal_rows", "`anneal-rows`, an iteration", lab.solver("anneal-rows"), kaggle, 5),
        ("anneal_weighted", "`anneal-weighted`, an iteration", lab.solver("anneal-weighted"), top95, 7),
        ("projection", "`projection` at its defaults, a sweep", lab.solver("projection"), top95, 2),
        ("projection", "`projection` by family, a sweep", lab.solver("projection", order="family"), top95, 4),
    ]
    for name, what, solver, puzzles, target in cases:
        lines = puzzles.path.read_text()
        printed = subprocess.run([bench.baseline(name)], input=lines, check=True, capture_output=True, text=True).stdout
        theirs = float(printed.split("ns_per_iteration=")[1])
        ours = 1e9 * bench.run(puzzles.table() + solver).seconds_an_iteration()
        detail = f"{ours:.1f} ns against {theirs:.1f} ns"
        yield Measurement(f"{what} on {puzzles.name}: speed over {name}.c", theirs / ours, target, None, detail)


def presolve(bench: Bench) -> Iterator[Measurement]:
    puzzles = bench.puzzles(puzzle_sets.KAGGLE, 20_000)
    solvers = "".join(lab.solver("bitboard", name=rules, presolve=rules, repeats=10) for rules in ["none", "singles"])
    result = bench.run(puzzles.table() + solvers)
    without, both = (1e6 * result.total("cpu_seconds", rules) / 200_000 for rules in ["none", "singles"])
    what = f"`bitboard` with singles first, on {puzzles.name}: time over that without"
    yield Measurement(what, both / without, None, 3, f"{both:.2f} µs against {without:.2f} µs")


def bitboard(bench: Bench) -> Iterator[Measurement]:
    for name, puzzles in [("17-clue", 49_158), ("top1465", 1465), ("hardest-11plus", 48_766)]:
        path = bench.data(f"classic/{name}.txt")
        for goal, count, goal_flags in [("a first solution", 1, ["-f"]), ("uniqueness", 2, [])]:
            flags = ["-s", "tdoku", "-r1", "-c1", "-w1", "-t1", "-n50000", *goal_flags]
            printed = subprocess.run([bench.peer("tdoku"), *flags, path], check=True, capture_output=True, text=True)
            theirs = float(printed.stdout.strip().split(",")[-3])
            repeats = 50_000 // puzzles
            result = bench.run(
                lab.puzzles(path) + "shuffle = true\n" + lab.solver("bitboard", count=count, repeats=repeats)
            )
            ours = 1e6 * result.total("cpu_seconds") / (puzzles * repeats)
            detail = f"{ours:.2f} µs against {theirs:.2f} µs"
            yield Measurement(f"`bitboard` on {name}, {goal}: speed over tdoku", theirs / ours, 1, None, detail)


def ant_colony(bench: Bench) -> Iterator[Measurement]:
    def their_run(path: Path) -> tuple[bool, float]:
        """With no time at all, their program makes 100 rounds before it looks at the clock. It prints 1 on failure."""
        start = time.perf_counter()
        printed = subprocess.run(
            [bench.peer("ants"), "--file", path, "--timeout", "0", "--evap", "0"], check=True, capture_output=True
        )
        return printed.stdout.startswith(b"1"), time.perf_counter() - start

    # Without evaporation, most runs last all 100 rounds.
    folder = bench.data("lloyd-amos-paper")
    start_up = their_run(folder / "named/sabuncu1.txt")[1]
    for size, files in [("9×9", folder.glob("named/[!s]*")), ("25×25", folder.glob("25x25-45/*_45_[0-3].txt"))]:
        paths = sorted(files)
        whole = [seconds - start_up for failed, seconds in map(their_run, paths) if failed]
        theirs = 1e6 * sum(whole) / (100 * len(whole))
        result = bench.run(
            "".join(map(lab.puzzles, paths))
            + lab.solver("ant-colony", iterations=100, best_evaporation=0.0, repeats=10)
        )
        ours = 1e6 * result.seconds_an_iteration()
        detail = f"{ours:.0f} µs against {theirs:.0f} µs"
        yield Measurement(
            f"`ant-colony` on {size}, a round: speed over the authors' program", theirs / ours, 5, None, detail
        )


def message_passing(bench: Bench) -> Iterator[Measurement]:
    puzzles = bench.puzzles(puzzle_sets.TOP95, 95)
    for method in ["sinkhorn", "belief-propagation"]:
        ours = 1e6 * bench.run(puzzles.table() + lab.solver(method)).seconds_an_iteration()
        yield Measurement(f"`{method}` on {puzzles.name}: a sweep", ours, None, None, "", " µs")
    earlier = Path(bench.peer("second_release")).resolve()
    for method in ["sinkhorn", "belief-propagation"]:
        spec = puzzles.table() + lab.solver(method)
        ours, theirs = (
            1e6 * lab.run(each, spec, bench.folder).seconds_an_iteration() for each in [bench.program, earlier]
        )
        detail = f"{ours:.2f} µs against {theirs:.2f} µs"
        yield Measurement(f"`{method}`, a sweep: speed over 0.2.0", theirs / ours, 2, None, detail)


def genetic(bench: Bench) -> Iterator[Measurement]:
    puzzles = bench.puzzles(puzzle_sets.KAGGLE, 1000)
    result = bench.run(f"seed = {bench.round}\n" + puzzles.table() + lab.solver("genetic"), threads=2)
    detail = f"{1e9 * result.seconds_an_iteration():.0f} ns an evaluation"
    yield Measurement(f"`genetic` on 1,000 of {puzzles.name}: solved", result.solved() / 10, 90, None, detail, "%")


def papers(bench: Bench) -> Iterator[Measurement]:
    earlier = Path(bench.peer("first_release")).resolve()
    seconds = {earlier: 0.0, bench.program: 0.0}
    for paper in PAPERS:
        (bench.folder / f"{paper}.toml").unlink(missing_ok=True)
        subprocess.run([earlier, "init", paper], cwd=bench.folder, check=True, capture_output=True)
        spec = (bench.folder / f"{paper}.toml").read_text()
        for program in seconds:
            seconds[program] += lab.run(program, spec, bench.folder, 2, data=bench.data(".")).wall_seconds
    theirs, ours = seconds.values()
    detail = f"{ours:.0f} s against {theirs:.0f} s"
    yield Measurement(
        "the five papers, with the specs of 0.1.0: speed over that release", theirs / ours, 1.5, None, detail
    )


def douglas_rachford(bench: Bench) -> Iterator[Measurement]:
    keys = {"iterations": 20_000, "beta": 0.8401, "restart_every": 350}
    solvers = lab.solver("douglas-rachford", name="tuned", **keys) + lab.solver(
        "plain-douglas-rachford", name="plain", **keys
    )
    result = lab.run(
        lab.build("--bench", "with_twin"),
        bench.puzzles(puzzle_sets.HARDEST_1106, 100).table() + solvers,
        bench.folder,
    )
    ours, theirs = (1e9 * result.seconds_an_iteration(name) for name in ["tuned", "plain"])
    yield Measurement(
        "`douglas-rachford`, an iteration: speed over its plain twin",
        theirs / ours,
        5,
        None,
        f"{ours:.0f} ns against {theirs:.0f} ns",
    )
