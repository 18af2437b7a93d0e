"""The table of docs/performance.md. Each ratio is of two measurements taken one after the other."""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import lab

OPTUNA_TRIALS = """
import time, optuna
optuna.logging.set_verbosity(optuna.logging.ERROR)
study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
start = time.process_time()
study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=2000)
print((time.process_time() - start) / 2000)
"""


@dataclass
class Figure:
    """One round's value for one line of the table."""

    what: str
    value: float
    low: float | None
    high: float | None
    detail: str
    unit: str = "×"


class Skipped(Exception):
    """A peer or a file that a measurement needs was not given."""


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.program = lab.build("--bin", "sudoku-lab")

    def data(self, name: str) -> Path:
        path = Path(self.options.data or ".") / name
        if not path.exists():
            raise Skipped(f"{name} is not under --data or SUDOKU_LAB_DATA")
        return path.resolve()

    def run(self, spec: str, threads: int = 1, fresh: bool = True) -> lab.Call:
        return lab.run(self.program, spec, self.folder, threads, fresh)

    def baseline(self, name: str) -> Path:
        if not self.options.baselines:
            raise Skipped("the folder of the C baselines was not given")
        source, built = Path(self.options.baselines) / f"{name}.c", self.folder / name
        if not built.exists():
            subprocess.run(["cc", "-O3", "-march=native", source, "-lm", "-o", built], check=True)
        return built

    def kernels(self) -> Iterator[Figure]:
        cases = [
            ("anneal_rows", "`anneal-rows`, an iteration", lab.solver("anneal-rows"), "kaggle/sudoku.csv", 3),
            ("anneal_weighted", "`anneal-weighted`, an iteration", lab.solver("anneal-weighted"), "chi-lange/top95", 4),
            (
                "projection",
                "`projection` by family, a sweep",
                lab.solver("projection", order="family"),
                "chi-lange/top95",
                4,
            ),
        ]
        for name, what, solver, path, target in cases:
            lines = "\n".join(lab.puzzle_lines(self.program, self.data(path), 10_000)) + "\n"
            printed = subprocess.run(
                [self.baseline(name)], input=lines, check=True, capture_output=True, text=True
            ).stdout
            theirs = float(printed.split("ns_per_iteration=")[1])
            ours = 1e9 * self.run(lab.puzzles(self.data(path), 10_000) + solver).seconds_an_iteration()
            yield Figure(
                f"{what}: speed over {name}.c", theirs / ours, target, None, f"{ours:.1f} ns against {theirs:.1f} ns"
            )

    def bitboard(self) -> Iterator[Figure]:
        if not self.options.tdoku:
            raise Skipped("--tdoku was not given")
        for name, count in [("17-clue", 49_158), ("top1465", 1465), ("hardest-11plus", 48_766)]:
            path = self.data(f"classic/{name}.txt")
            # To the first solution, on the puzzles as they are, with CSV output.
            flags = ["-s", "tdoku", "-f", "-r0", "-c1", "-w1", "-t1", f"-n{count}"]
            printed = subprocess.run(
                [self.options.tdoku, *flags, path], check=True, capture_output=True, text=True
            ).stdout
            theirs = float(printed.strip().split(",")[-3])
            repeats = 50_000 // count
            sets = "".join(lab.puzzles(path) + f'name = "pass {number}"\n' for number in range(repeats))
            ours = 1e6 * self.run(sets + lab.solver("bitboard")).total("cpu_seconds") / (count * repeats)
            yield Figure(
                f"`bitboard` on {name}: time over tdoku's",
                ours / theirs,
                None,
                1.5,
                f"{ours:.2f} µs against {theirs:.2f} µs",
            )

    def entropy(self) -> Iterator[Figure]:
        lines: list[dict[str, object]] = [{}, {"step": 0.5}, {"objective": "l1"}, {"objective": "l2"}]
        sets = {
            "the evil level": "[[puzzles]]\ngenerate = { count = 200, clues = 30 }\n",
            "top95": lab.puzzles(self.data("chi-lange/top95")),
        }
        for name, table in sets.items():
            solvers = {
                backend: "".join(
                    lab.solver("entropy", name=line, backend=backend, **keys)
                    for line, keys in zip("CDEF", lines, strict=True)
                )
                for backend in ["clarabel", "reduced-ipm"]
            }
            theirs, ours = (self.run(table + text, threads=2).total("cpu_seconds") for text in solvers.values())
            yield Figure(
                f"`entropy` C to F on {name}: speed over Clarabel",
                theirs / ours,
                3,
                None,
                f"{ours:.2f} s against {theirs:.1f} s",
            )

    def douglas_rachford(self) -> Iterator[Figure]:
        keys = {"iterations": 20_000, "beta": 0.8401, "restart_every": 350}
        solvers = lab.solver("douglas-rachford", name="tuned", **keys) + lab.solver(
            "plain-douglas-rachford", name="plain", **keys
        )
        call = lab.run(
            lab.build("--bench", "with_twin"),
            lab.puzzles(self.data("classic/hardest-1106.txt"), 100) + solvers,
            self.folder,
        )
        ours, theirs = (1e9 * call.seconds_an_iteration(name) for name in ["tuned", "plain"])
        yield Figure(
            "`douglas-rachford`, an iteration: speed over its plain twin",
            theirs / ours,
            5,
            None,
            f"{ours:.0f} ns against {theirs:.0f} ns",
        )

    def short_runs(self, millions: int) -> str:
        return lab.puzzles(self.data("kaggle/sudoku.csv"), 20_000) + lab.solver(
            "anneal-rows", steps=1000, repeats=50 * millions
        )

    def runner(self) -> Iterator[Figure]:
        fresh = self.run(self.short_runs(1))
        again = self.run(self.short_runs(1), fresh=False)
        whole, runs = max(fresh.wall_seconds, fresh.cpu_seconds), fresh.total("cpu_seconds")
        yield Figure(
            "a million runs: the whole process over their `cpu_seconds`",
            whole / runs,
            None,
            1.5,
            f"{whole:.2f} s against {runs:.2f} s",
        )
        detail = f"{again.wall_seconds:.2f} s against {fresh.wall_seconds:.2f} s"
        yield Figure(
            "the same again: time over the first time", again.wall_seconds / fresh.wall_seconds, None, 0.25, detail
        )
        # 64 threads with runs of 100 µs make 0.64 million rows a second.
        rate = 1 / fresh.writer_cpu_seconds
        yield Figure(
            "the writer: rows a CPU second over those of 64 threads", rate / 0.64, 1, None, f"{rate:.1f} million"
        )
        if not self.options.optuna_python:
            raise Skipped("--optuna-python was not given")
        theirs = 1e6 * float(
            subprocess.run([self.options.optuna_python, "-c", OPTUNA_TRIALS], check=True, capture_output=True).stdout
        )
        yield Figure(
            "Optuna's cost a trial over the runner's a run",
            theirs / (whole - runs),
            50,
            None,
            f"{theirs:.0f} µs against {whole - runs:.2f} µs",
        )

    def threads(self) -> Iterator[Figure]:
        kaggle = self.data("kaggle/sudoku.csv")
        even = lab.puzzles(kaggle, 20_000) + lab.solver("anneal-rows", repeats=8)
        # Too hot to solve anything, so every run takes all its steps. The long ones come last.
        hot = {"temperature": 3.0, "cooling": 1.0}
        short = (
            lab.puzzles(kaggle, 20_000)
            + 'name = "many"\n'
            + lab.solver("anneal-rows", name="short", sets="many", steps=10_000, **hot)
        )
        long = (
            lab.puzzles(kaggle, 20)
            + 'name = "few"\n'
            + lab.solver("anneal-rows", name="long", sets="few", steps=10_000_000, **hot)
        )
        for what, spec in [
            ("two threads: speed over one", even),
            ("the same, with 20 runs 1,000 times as long as the rest", short + long),
        ]:
            one, two = (self.run(spec, threads).wall_seconds for threads in [1, 2])
            yield Figure(what, one / two, 1.8, None, f"{two:.2f} s against {one:.2f} s")

    def scale(self) -> Iterator[Figure]:
        small, large = (self.run(self.short_runs(millions), threads=2) for millions in [1, 10])
        detail = f"{large.wall_seconds:.1f} s against {small.wall_seconds:.2f} s"
        yield Figure("10 million runs: time over 1 million", large.wall_seconds / small.wall_seconds, None, 11, detail)
        yield Figure("peak memory of 1 million runs", small.peak_megabytes, None, 500, "", " MB")
        yield Figure("peak memory of 10 million runs", large.peak_megabytes, None, 1000, "", " MB")


PARTS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    "kernels": Bench.kernels,
    "bitboard": Bench.bitboard,
    "entropy": Bench.entropy,
    "douglas-rachford": Bench.douglas_rachford,
    "runner": Bench.runner,
    "threads": Bench.threads,
    "scale": Bench.scale,
}


def table_row(rounds: list[Figure]) -> str:
    rounds = sorted(rounds, key=lambda figure: figure.value)
    middle, value = rounds[len(rounds) // 2], statistics.median(figure.value for figure in rounds)
    target = f"≥ {middle.low:g}" if middle.low is not None else f"≤ {middle.high:g}"
    is_met = (middle.low is None or value >= middle.low) and (middle.high is None or value <= middle.high)
    spread = f"{rounds[0].value:.3g} to {rounds[-1].value:.3g}"
    measured = f"{value:.3g}{middle.unit}{'' if is_met else ', missed'}"
    return f"| {middle.what} | {target}{middle.unit} | {measured} | {spread} | {middle.detail} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "baselines", nargs="?", help="the folder with anneal_rows.c, anneal_weighted.c and projection.c"
    )
    parser.add_argument(
        "--data", default=os.environ.get("SUDOKU_LAB_DATA"), help="the public puzzles [default: SUDOKU_LAB_DATA]"
    )
    parser.add_argument("--tdoku", metavar="PROGRAM", help="tdoku's run_benchmark, already built")
    parser.add_argument("--optuna-python", metavar="PROGRAM", help="a Python that has Optuna")
    parser.add_argument("--rounds", type=int, default=5, help="how often to take each ratio [default: 5]")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to measure")
    options = parser.parse_args()
    if options.baselines and not options.data:
        options.data = Path(options.baselines) / ".." / "puzzles"
    skipped: dict[str, str] = {}
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        print("| what | target | median | range | in the median round |\n|---|---|---|---|---|", flush=True)
        for part in options.only:
            figures: dict[str, list[Figure]] = {}
            for _ in range(options.rounds):
                try:
                    for figure in PARTS[part](bench):
                        figures.setdefault(figure.what, []).append(figure)
                except Skipped as reason:
                    skipped[part] = str(reason)
            print("".join(table_row(rounds) + "\n" for rounds in figures.values()), end="", flush=True)
        manifest = Path(folder) / "results" / "manifest.json"
        if manifest.exists():
            machine = re.findall(r'^  "(cpu|vector_instructions)": "(.*)"', manifest.read_text(), re.MULTILINE)
            print(f"\n{options.rounds} rounds on {', '.join(value for _, value in machine)}, {os.cpu_count()} cores.")
    for part, why in skipped.items():
        print(f"Skipped in `{part}`: {why}.")
    sys.exit(0 if len(skipped) < len(options.only) or figures else 2)


if __name__ == "__main__":
    main()
