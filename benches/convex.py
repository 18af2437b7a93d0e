"""The speed of this project's interior-point backends, against the general solvers."""

from collections.abc import Iterator

import lab
import puzzle_sets
from bench import Bench, Measurement

GENERAL_BACKENDS = ["clarabel", "highs-ipm", "highs-simplex"]
# Lines C to F of Gunther and Moon's Table I.
ENTROPY_LINES: dict[str, dict[str, object]] = {
    "C": {},
    "D": {"step": 0.5},
    "E": {"objective": "l1"},
    "F": {"objective": "l2"},
}


def l1(bench: Bench) -> Iterator[Measurement]:
    for source, count, target in [(puzzle_sets.SEVENTEEN_CLUES, 100, 12), (puzzle_sets.LLOYD_AMOS_16, 4, 7)]:
        puzzles = bench.puzzles(source, count)
        for method in ["l1", "reweighted-l1"]:
            backends = ["block-ipm", *GENERAL_BACKENDS]
            solvers = "".join(lab.solver(method, name=backend, backend=backend) for backend in backends)
            result = bench.run('timeout = "10m"\n' + puzzles.table() + solvers)
            milliseconds = {backend: 1e3 * result.total("cpu_seconds", backend) / count for backend in backends}
            ours, rival = milliseconds["block-ipm"], min(GENERAL_BACKENDS, key=lambda backend: milliseconds[backend])
            yield Measurement(
                f"`{method}` on {puzzles.name}: speed of `block-ipm` over the fastest general backend",
                milliseconds[rival] / ours,
                target,
                None,
                f"{ours:.3g} ms against {milliseconds[rival]:.0f} ms for `{rival}`",
            )


def entropy_seconds(bench: Bench, puzzles: str, backend: str, **limits: int) -> float:
    solvers = (
        lab.solver("entropy", name=line, backend=backend, **keys, **limits) for line, keys in ENTROPY_LINES.items()
    )
    return bench.run('timeout = "10m"\n' + puzzles + "".join(solvers), threads=2).total("cpu_seconds")


def entropy(bench: Bench) -> Iterator[Measurement]:
    hard = bench.puzzles(puzzle_sets.TOP95, 30)
    sets = {"the evil level": "[[puzzles]]\ngenerate = { count = 200, clues = 30 }\n", hard.name: hard.table()}
    for name, table in sets.items():
        theirs, ours = (entropy_seconds(bench, table, backend) for backend in ["clarabel", "reduced-ipm"])
        what = f"`entropy` C to F on {name}: speed of `reduced-ipm` over Clarabel"
        yield Measurement(what, theirs / ours, 3, None, f"{ours:.2f} s against {theirs:.1f} s")
    # These have over 1,000 variables, so `reduced-ipm` would hand them to Clarabel. Few steps keep that short.
    for size, clues in [(16, 77), (25, 281)]:
        table = f"[[puzzles]]\ngenerate = {{ count = 2, size = {size}, clues = {clues} }}\n"
        theirs, ours = (
            entropy_seconds(bench, table, backend, max_down=3, max_up=1) for backend in ["clarabel", "block-ipm"]
        )
        what = f"`entropy` C to F on {size}×{size} with {clues} clues: speed of `block-ipm` over Clarabel"
        yield Measurement(what, theirs / ours, 5, None, f"{ours:.2f} s against {theirs:.1f} s")
