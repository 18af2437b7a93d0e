"""The puzzles of the benchmarks: public sets where they have been fetched, and generated ones where not."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import lab


@dataclass(frozen=True)
class Source:
    """A public set, and the arguments of `sudoku-lab generate` that make a stand-in for it."""

    name: str
    pattern: str
    stand_in_name: str
    stand_in: str


def hard_9x9(name: str, pattern: str) -> Source:
    """Generated puzzles are easier than the public hard ones, but few clues and one solution come closest."""
    return Source(name, pattern, "generated 25-clue puzzles", "--clues 25 --unique")


KAGGLE = Source("Kaggle's puzzles", "kaggle/sudoku.csv", "generated 34-clue puzzles", "--clues 34 --unique")
TOP95 = hard_9x9("top95", "chi-lange/top95")
SEVENTEEN_CLUES = hard_9x9("17-clue", "classic/17-clue.txt")
HARDEST_1106 = hard_9x9("hardest-1106", "classic/hardest-1106.txt")
LLOYD_AMOS_16 = Source(
    "Lloyd and Amos's 16×16 boards", "lloyd-amos/16x16-45", "generated 16×16 boards", "--size 16 --clues 115"
)
LLOYD_AMOS_25 = Source(
    "Lloyd and Amos's 25×25 boards", "lloyd-amos-paper/25x25-*", "generated 25×25 boards", "--size 25 --clues 281"
)
FRISCH = Source("Frisch's 25×25 boards", "frisch/25x25-minimal.txt", "generated 25×25 boards", "--size 25 --clues 281")


@dataclass(frozen=True)
class PuzzleSet:
    """Puzzles in a file, a line each."""

    name: str
    path: Path

    def lines(self) -> list[str]:
        return self.path.read_text().split()

    def table(self) -> str:
        return lab.puzzles(self.path)


def prepare(source: Source, count: int, program: Path, data: Path | None, folder: Path) -> PuzzleSet:
    """The first puzzles of the public set if it is in `data`, or else as many generated ones."""
    public = sorted(data.glob(source.pattern)) if data else []
    path = folder / f"{source.name}-{count}.txt"
    if not path.exists():
        if public:
            lines = [line for part in public for line in lab.puzzle_lines(program, part, count)]
            path.write_text("".join(f"{line}\n" for line in lines[:count]))
        else:
            command = [str(program), "generate", "--count", str(count), *source.stand_in.split()]
            path.write_text(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    return PuzzleSet(source.name if public else source.stand_in_name, path)
