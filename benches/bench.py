"""What a measurement is given, and what it gives back."""

import argparse
import subprocess
from dataclasses import dataclass
from pathlib import Path

import lab
import puzzle_sets


@dataclass
class Measurement:
    """One round's value for one line of the table."""

    what: str
    value: float
    low: float | None
    high: float | None
    detail: str
    unit: str = "×"


class Skipped(Exception):
    """An outside program that a measurement needs was not given, or the puzzles that go with it."""


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.program = Path(options.program).resolve() if options.program else lab.build("--bin", "sudoku-lab")
        self.round = 0

    def puzzles(self, source: puzzle_sets.Source, count: int) -> puzzle_sets.PuzzleSet:
        data = Path(self.options.data) if self.options.data else None
        return puzzle_sets.prepare(source, count, self.program, data, self.folder)

    def data(self, name: str) -> Path:
        """A public file for which no generated one can stand in."""
        path = Path(self.options.data or ".") / name
        if not path.exists():
            raise Skipped(f"{name} is not under --data or SUDOKU_LAB_DATA")
        return path.resolve()

    def run(self, spec: str, threads: int = 1, fresh: bool = True) -> lab.Invocation:
        return lab.run(self.program, spec, self.folder, threads, fresh)

    def baseline(self, name: str) -> Path:
        source, built = Path(self.options.baselines or lab.ROOT / "benches/baselines") / f"{name}.c", self.folder / name
        if not built.exists():
            subprocess.run(["cc", "-O3", "-march=native", source, "-lm", "-o", built], check=True)
        return built

    def peer(self, option: str) -> str:
        program: str | None = getattr(self.options, option)
        if not program:
            raise Skipped(f"--{option.replace('_', '-')} was not given")
        return program
