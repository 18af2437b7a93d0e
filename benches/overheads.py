"""What the runner costs, and whether its times are fair."""

import csv
import subprocess
import time
from collections.abc import Iterator

import lab
import puzzle_sets
from bench import Bench, Measurement, Skipped

OPTUNA_TRIALS = """
import time, optuna
optuna.logging.set_verbosity(optuna.logging.ERROR)
study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
start = time.process_time()
study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=2000)
print((time.process_time() - start) / 2000)
"""


def short_runs(bench: Bench, millions: int) -> str:
    return bench.puzzles(puzzle_sets.KAGGLE, 20_000).table() + lab.solver(
        "anneal-rows", steps=1000, repeats=50 * millions
    )


def runner(bench: Bench) -> Iterator[Measurement]:
    fresh = bench.run(short_runs(bench, 1))
    again = bench.run(short_runs(bench, 1), fresh=False)
    whole, runs = max(fresh.wall_seconds, fresh.cpu_seconds), fresh.total("cpu_seconds")
    yield Measurement(
        "a million runs: the whole process over their `cpu_seconds`",
        whole / runs,
        None,
        1.5,
        f"{whole:.2f} s against {runs:.2f} s",
    )
    detail = f"{again.wall_seconds:.2f} s against {fresh.wall_seconds:.2f} s"
    yield Measurement(
        "the same again: time over the first time", again.wall_seconds / fresh.wall_seconds, None, 0.25, detail
    )
    # 64 threads with runs of 100 µs make 0.64 million rows a second.
    rate = 1 / fresh.writer_cpu_seconds
    yield Measurement(
        "the writer: rows a CPU second over those of 64 threads", rate / 0.64, 1, None, f"{rate:.1f} million"
    )
    theirs = 1e6 * float(
        subprocess.run([bench.peer("optuna_python"), "-c", OPTUNA_TRIALS], check=True, capture_output=True).stdout
    )
    yield Measurement(
        "Optuna's cost a trial over the runner's a run",
        theirs / (whole - runs),
        50,
        None,
        f"{theirs:.0f} µs against {whole - runs:.2f} µs",
    )


def threads(bench: Bench) -> Iterator[Measurement]:
    kaggle = bench.puzzles(puzzle_sets.KAGGLE, 20_000).path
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
    for what, spec, target in [
        ("two threads: speed over one", even, 1.9),
        ("the same, with 20 runs 1,000 times as long as the rest", short + long, 1.8),
    ]:
        one, two = (bench.run(spec, threads).wall_seconds for threads in [1, 2])
        yield Measurement(what, one / two, target, None, f"{two:.2f} s against {one:.2f} s")


def scale(bench: Bench) -> Iterator[Measurement]:
    small, large = (bench.run(short_runs(bench, millions), threads=2) for millions in [1, 10])
    detail = f"{large.wall_seconds:.1f} s against {small.wall_seconds:.2f} s"
    yield Measurement("10 million runs: time over 1 million", large.wall_seconds / small.wall_seconds, None, 11, detail)
    yield Measurement("peak memory of 1 million runs", small.peak_megabytes, None, 500, "", " MB")
    yield Measurement("peak memory of 10 million runs", large.peak_megabytes, None, 1000, "", " MB")


def python_call(bench: Bench) -> Iterator[Measurement]:
    python = bench.peer("numpy_python")
    if subprocess.run([python, "-c", "import numpy"], capture_output=True).returncode != 0:
        raise Skipped(f"{python} has no NumPy; name another with --numpy-python")
    (bench.folder / "empty.py").write_text("def solve(puzzle):\n    pass\n")
    solver = lab.solver("python", function="empty.py:solve", python=python, repeats=5)
    # The whole process counts, with its start and its report.
    ours = bench.run(bench.puzzles(puzzle_sets.KAGGLE, 10_000).table() + solver).wall_seconds / 50_000
    start = time.perf_counter()
    for _ in range(5):
        subprocess.run([python, "-c", "import numpy"], check=True)
    theirs = (time.perf_counter() - start) / 5
    detail = f"{1e3 * theirs:.0f} ms against {1e6 * ours:.0f} µs"
    yield Measurement(
        "starting Python with NumPy: time over a call of an empty function", theirs / ours, 300, None, detail
    )


def python_batch(bench: Bench) -> Iterator[Measurement]:
    (bench.folder / "empty.py").write_text("def solve(puzzles):\n    pass\n")
    puzzles = "[[puzzles]]\ngenerate = { count = 2000, clues = 40 }\n"
    solver = lab.solver("python", function="empty.py:solve", repeats=50)
    # The whole process counts, with its start and its report.
    single, batched = (bench.run(puzzles + solver + keys).wall_seconds / 100_000 for keys in ["", "call.batch = 256\n"])
    detail = f"{1e6 * batched:.1f} µs against {1e6 * single:.0f} µs"
    yield Measurement(
        "an empty batched function: time for a puzzle over a single call", batched / single, None, 0.1, detail
    )


def times_found_faster(bench: Bench, steps_of_b: int) -> dict[str, int]:
    """In how many of 20 invocations `a`, with 10,000 steps, or `b` is found faster, by a claim or a comparison."""
    spec = "[[puzzles]]\ngenerate = { count = 500, clues = 25 }\n"
    for name, other, steps in [("a", "b", 10_000), ("b", "a", steps_of_b)]:
        spec += lab.solver("anneal-rows", name=name, temperature=9.0, steps=steps)
        spec += f'[[claim]]\nname = "{name}"\nmetric = "median_cpu_seconds"\n'
        spec += f'where = {{ solver = "{name}" }}\nbeats = {{ solver = "{other}" }}\n'
    wins = {"a": 0, "b": 0}
    for _ in range(20):
        bench.run(spec, threads=2)
        claims, comparisons = (
            list(csv.DictReader((bench.folder / "results" / name).read_text().splitlines()))
            for name in ["claims.csv", "comparisons.csv"]
        )
        faster = {row["claim"] for row in claims if row["verdict"] == "reproduced"}
        for row in comparisons:
            if float(row["cpu_seconds_solved_p"] or 1) < 0.05:
                faster.add(row["A" if float(row["cpu_seconds_solved_ratio"]) < 1 else "B"])
        wins = {name: count + (name in faster) for name, count in wins.items()}
    return wins


def fairness(bench: Bench) -> Iterator[Measurement]:
    same, more = times_found_faster(bench, 10_001), times_found_faster(bench, 13_000)
    yield Measurement("equal work, 20 invocations: one side is found faster in", max(same.values()), None, 2, "", "")
    yield Measurement("30% more work, 20 invocations: the other side is found faster in", more["a"], 18, None, "", "")


def reading(bench: Bench) -> Iterator[Measurement]:
    puzzles = bench.puzzles(puzzle_sets.KAGGLE, 20_000).path.read_text()

    def seconds(program: str, copies: int) -> float:
        """It draws one puzzle of all, so that it reads the whole file and does nothing else."""
        (bench.folder / "lines.txt").write_text(puzzles * copies)
        (bench.folder / "read.toml").write_text(
            '[[puzzles]]\npath = "lines.txt"\nsample = 1\n' + lab.solver("command", command="true")
        )
        start = time.perf_counter()
        command = [program, "run", str(bench.folder / "read.toml"), "--dry-run", "--allow-commands"]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start

    small, large = (seconds(str(bench.program), copies) for copies in [5, 50])
    detail = f"{large:.2f} s against {small:.3f} s"
    yield Measurement("reading a million lines: time over 100,000", large / small, None, 11, detail)
    theirs = seconds(bench.peer("first_release"), 50)
    yield Measurement("the same: speed over 0.1.0", theirs / large, 1, None, f"{large:.2f} s against {theirs:.2f} s")
