"""Measures the numbers of docs/performance.md. With no argument, it prints every line that needs no outside program.

Where a public set of puzzles is missing, generated puzzles stand in, and the line says so.
"""

import argparse
import os
import re
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import convex
import kernels
import overheads
import sat
from bench import Bench, Measurement, Skipped

PARTS: dict[str, Callable[[Bench], Iterator[Measurement]]] = {
    "kernels": kernels.plain_c,
    "presolve": kernels.presolve,
    "bitboard": kernels.bitboard,
    "ant-colony": kernels.ant_colony,
    "sat": sat.large_boards,
    "cadical": sat.hardest_boards,
    "l1": convex.l1,
    "entropy": convex.entropy,
    "message-passing": kernels.message_passing,
    "genetic": kernels.genetic,
    "douglas-rachford": kernels.douglas_rachford,
    "papers": kernels.papers,
    "runner": overheads.runner,
    "threads": overheads.threads,
    "scale": overheads.scale,
    "python": overheads.python_call,
    "batch": overheads.python_batch,
    "fairness": overheads.fairness,
    "reading": overheads.reading,
}


def table_row(rounds: list[Measurement]) -> str:
    rounds = sorted(rounds, key=lambda measurement: measurement.value)
    middle, value = rounds[len(rounds) // 2], statistics.median(measurement.value for measurement in rounds)
    bounds = {"≥": middle.low, "≤": middle.high}
    target = " ".join(f"{sign} {bound:g}{middle.unit}" for sign, bound in bounds.items() if bound is not None)
    is_met = (middle.low is None or value >= middle.low) and (middle.high is None or value <= middle.high)
    spread = f"{rounds[0].value:.3g} to {rounds[-1].value:.3g}"
    measured = f"{value:.3g}{middle.unit}{'' if is_met else ', missed'}"
    return f"| {middle.what} | {target} | {measured} | {spread} | {middle.detail} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("baselines", nargs="?", help="the folder of the baselines in C [default: benches/baselines]")
    parser.add_argument(
        "--data", default=os.environ.get("SUDOKU_LAB_DATA"), help="the public puzzles [default: SUDOKU_LAB_DATA]"
    )
    parser.add_argument("--tdoku", metavar="PROGRAM", help="tdoku's run_benchmark, already built")
    parser.add_argument("--optuna-python", metavar="PROGRAM", help="a Python that has Optuna")
    parser.add_argument(
        "--numpy-python", metavar="PROGRAM", default="python3", help="a Python that has NumPy [default: python3]"
    )
    parser.add_argument("--ants", metavar="PROGRAM", help="Lloyd and Amos's sudokusolver, already built")
    parser.add_argument("--first-release", metavar="PROGRAM", help="sudoku-lab 0.1.0, already built")
    parser.add_argument("--second-release", metavar="PROGRAM", help="sudoku-lab 0.2.0, already built")
    parser.add_argument(
        "--cadical", metavar="PROGRAM", default=shutil.which("cadical"), help="CaDiCaL [default: the one on PATH]"
    )
    parser.add_argument("--program", help="the sudoku-lab to measure, such as a packaged one [default: a plain build]")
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
            measurements: dict[str, list[Measurement]] = {}
            for number in range(options.rounds):
                bench.round = number
                try:
                    for measurement in PARTS[part](bench):
                        measurements.setdefault(measurement.what, []).append(measurement)
                except Skipped as reason:
                    skipped[part] = str(reason)
            print("".join(table_row(rounds) + "\n" for rounds in measurements.values()), end="", flush=True)
        manifest = Path(folder) / "results" / "manifest.json"
        if manifest.exists():
            machine = re.findall(r'^  "(cpu|vector_instructions)": "(.*)"', manifest.read_text(), re.MULTILINE)
            print(f"\n{options.rounds} rounds on {', '.join(value for _, value in machine)}, {os.cpu_count()} cores.")
    for part, why in skipped.items():
        print(f"Skipped in `{part}`: {why}.")
    sys.exit(0 if len(skipped) < len(options.only) or measurements else 2)


if __name__ == "__main__":
    main()
