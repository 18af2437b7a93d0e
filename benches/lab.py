"""Runs sudoku-lab for the benchmarks, and reads what it wrote."""

import csv
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Invocation:
    """One invocation of `run`: what the process cost, and its results."""

    wall_seconds: float
    cpu_seconds: float
    peak_megabytes: float
    summary: list[dict[str, str]]
    writer_cpu_seconds: float

    def total(self, column: str, solver: str | None = None) -> float:
        """The sum of a column of runs.parquet, over one solver or all."""
        rows = [row for row in self.summary if solver in (None, row["solver"])]
        return sum(float(row[f"mean_{column}"]) * int(row["runs"]) for row in rows)

    def solved(self) -> int:
        return sum(int(row["solved"]) for row in self.summary)

    def seconds_an_iteration(self, solver: str | None = None) -> float:
        return self.total("cpu_seconds", solver) / self.total("iterations", solver)


def build(*target: str) -> Path:
    """Builds a target of the crate in release mode, and gives its executable."""
    command = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics", *target]
    printed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    artifacts = [json.loads(line) for line in printed.splitlines()]
    return next(
        Path(one["executable"]) for one in artifacts if one.get("executable") and one["target"]["name"] == target[-1]
    )


def run(
    program: Path, spec: str, folder: Path, threads: int = 1, fresh: bool = True, data: Path | None = None
) -> Invocation:
    """Runs a spec, with the folder's earlier results removed beforehand unless they are to be reused."""
    path, out = folder / "spec.toml", folder / "results"
    path.write_text(spec)
    if fresh:
        subprocess.run(["rm", "-rf", out], check=True)
        os.sync()
    start = time.perf_counter()
    flags = ["--threads", str(threads), "--quiet", "--allow-commands", *(["--data-dir", str(data)] if data else [])]
    process = subprocess.Popen(
        [program, "run", path, "--out", out, *flags], stderr=subprocess.DEVNULL if data else None
    )
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"sudoku-lab ended with {process.returncode} on this spec:\n{spec}")
    with (out / "summary.csv").open() as summary:
        rows = list(csv.DictReader(summary))
    # Linux counts kilobytes, and macOS bytes.
    peak = usage.ru_maxrss / (1e6 if os.uname().sysname == "Darwin" else 1e3 / 1.024)
    writer = json.loads((out / "manifest.json").read_text())["writer_cpu_seconds"]
    return Invocation(wall, usage.ru_utime + usage.ru_stime, peak, rows, writer)


def puzzle_lines(program: Path, path: Path, limit: int) -> list[str]:
    """The first puzzles of a file or folder, a line each."""
    command = [str(program), "inspect", str(path), "--format", "csv", "--limit", str(limit)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [row["puzzle"] for row in csv.DictReader(printed.splitlines())]


def puzzles(path: Path, limit: int = 1_000_000) -> str:
    """A [[puzzles]] table."""
    return f"[[puzzles]]\npath = {json.dumps(str(path))}\nlimit = {limit}\n"


def solver(method: str, **keys: object) -> str:
    """A [[solver]] table."""
    return "[[solver]]\n" + "".join(
        f"{key} = {json.dumps(value)}\n" for key, value in {"method": method, **keys}.items()
    )
