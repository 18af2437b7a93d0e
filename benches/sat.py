"""The speed of `sat` on 25×25 boards, and against the program CaDiCaL on the same clauses."""

import itertools
import math
import random
import resource
import subprocess
from collections.abc import Iterator

import lab
import puzzle_sets
from bench import Bench, Measurement

SYMBOLS = "123456789ABCDEFGHIJKLMNOP"
SHUFFLES = 3
TIMEOUT_SECONDS = 120
SATISFIABLE = 10


def large_boards(bench: Bench) -> Iterator[Measurement]:
    boards = bench.puzzles(puzzle_sets.LLOYD_AMOS_25, 500)
    result = bench.run(boards.table() + lab.solver("sat") + '[[table]]\nname = "t"\nvalues = "max_cpu_seconds"\n')
    longest = float((bench.folder / "results/tables/t.csv").read_text().split(",")[-1])
    yield Measurement(f"`sat` on 500 of {boards.name}: solved", result.solved(), 500, None, "", "")
    detail = f"all in {result.total('cpu_seconds'):.1f} s"
    yield Measurement("the same: the longest run", longest, None, 2, detail, " s")


def shuffled(line: str, generator: random.Random) -> str:
    """An equivalent puzzle with square boxes: its bands, stacks, rows, columns and digits are permuted."""
    size = math.isqrt(len(line))
    side = math.isqrt(size)

    def permutation(count: int) -> list[int]:
        return generator.sample(range(count), count)

    rows, columns = ([side * band + at for band in permutation(side) for at in permutation(side)] for _ in range(2))
    renamed = {SYMBOLS[old]: SYMBOLS[new] for old, new in enumerate(permutation(size))}
    return "".join(renamed.get(line[size * row + column], ".") for row in rows for column in columns)


def extended_encoding(line: str) -> str:
    """The clauses that `sat` makes of a puzzle with square boxes, in its order, as DIMACS."""
    size = math.isqrt(len(line))
    side = math.isqrt(size)

    def constraints_of(cell: int, digit: int) -> list[tuple[int, int, int]]:
        row, column = divmod(cell, size)
        return [(0, row, digit), (1, column, digit), (2, row // side * side + column // side, digit), (3, cell, 0)]

    met = {
        constraint
        for cell, symbol in enumerate(line)
        if symbol != "."
        for constraint in constraints_of(cell, SYMBOLS.index(symbol))
    }
    candidates = (constraints_of(cell, digit) for cell in range(size * size) for digit in range(size))
    variables = [constraints for constraints in candidates if met.isdisjoint(constraints)]
    members: dict[tuple[int, int, int], list[int]] = {}
    for variable, constraints in enumerate(variables, start=1):
        for constraint in constraints:
            members.setdefault(constraint, []).append(variable)
    clauses = []
    for _, group in sorted(members.items()):
        clauses.append(group)
        clauses += [[-first, -second] for at, second in enumerate(group) for first in group[:at]]
    body = "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
    return f"p cnf {len(variables)} {len(clauses)}\n{body}"


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def hardest_boards(bench: Bench) -> Iterator[Measurement]:
    boards = bench.puzzles(puzzle_sets.FRISCH, 16)
    # A SAT solver's time on one board varies tenfold with the shuffle, so each round has new ones.
    generator = random.Random(bench.round)
    lines = [shuffled(line, generator) for line, _ in itertools.product(boards.lines(), range(SHUFFLES))]
    path = bench.folder / "shuffled.txt"
    path.write_text("\n".join(lines))
    result = bench.run(lab.puzzles(path) + lab.solver("sat", backend="kissat", timeout=f"{TIMEOUT_SECONDS}s"))
    what = f"`sat` with `kissat` on {boards.name}, {SHUFFLES} shuffles each: solved"
    ours = result.total("cpu_seconds")
    yield Measurement(what, result.solved(), len(lines), None, f"all in {ours:.1f} s", "")

    command = [bench.peer("cadical"), "-q", "-n", "-t", str(TIMEOUT_SECONDS)]
    before = cpu_seconds_of_children()
    ends = [subprocess.run(command, input=extended_encoding(line), capture_output=True, text=True) for line in lines]
    theirs = cpu_seconds_of_children() - before
    detail = (
        f"{ours:.1f} s against {theirs:.1f} s, in which it solved {sum(end.returncode == SATISFIABLE for end in ends)}"
    )
    yield Measurement("the same: speed over the program `cadical`", theirs / ours, 1, None, detail)
