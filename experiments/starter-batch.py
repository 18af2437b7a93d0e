"""A batched Sudoku solver to start from. It stands where your model would: puzzles in, scores out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def solve(puzzles: NDArray[np.int64], run: Any, steps: int = 200, noise: float = 0.3) -> NDArray[np.float64]:  # noqa: ANN401
    """`puzzles` has the shape (batch, size, size), with 0 for a blank. The answer has a last axis for the digits."""
    count, size, (height, width) = len(puzzles), puzzles.shape[1], run.boxes

    # Each puzzle draws from its own seed, so its answer does not depend on the others in its batch.
    draws = np.stack([np.random.default_rng(seed).normal(size=(size, size, size)) for seed in run.seeds])
    clues = puzzles[..., None]
    scores = np.where(clues > 0, clues == np.arange(1, size + 1), np.exp(noise * draws))

    # Sinkhorn balancing: each digit sums to 1 in every row, column and box, and so do the digits of every cell.
    scores = scores.reshape(count, size // height, height, size // width, width, size)
    for _ in range(steps):
        for unit in (3, 4), (1, 2), (2, 4), (5,):
            scores /= scores.sum(axis=unit, keepdims=True) + 1e-300
        scores **= 1.03  # this favours the leading digit, so that the scores settle
    scores = scores.reshape(count, size, size, size)

    run.report(iterations=steps, confidence=scores.max(axis=3).mean(axis=(1, 2)))  # one for all, or one for each
    return scores  # the highest score of each cell is its digit; sudoku-lab checks the grid
