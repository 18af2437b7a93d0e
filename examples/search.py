"""A 9×9 solver in another language: a puzzle comes in on one line, and a full grid goes out.

sudoku-lab run examples/search.toml --allow-commands
"""

import random
import sys

PEERS = [
    [b for b in range(81) if a // 9 == b // 9 or a % 9 == b % 9 or (a // 27, a % 9 // 3) == (b // 27, b % 9 // 3)]
    for a in range(81)
]


def search(grid: list[str], order: str, rng: random.Random) -> bool:
    """Fills the blanks in place, and says whether that could be done."""
    blanks = [cell for cell in range(81) if grid[cell] == "."]
    if not blanks:
        return True

    def candidates(cell: int) -> list[str]:
        return sorted(set("123456789") - {grid[peer] for peer in PEERS[cell]})

    cell = min(blanks, key=lambda cell: len(candidates(cell))) if order == "tightest" else blanks[0]
    digits = candidates(cell)
    rng.shuffle(digits)
    for digit in digits:
        grid[cell] = digit
        if search(grid, order, rng):
            return True
    grid[cell] = "."
    return False


if __name__ == "__main__":
    puzzle = list(input().strip())
    search(puzzle, sys.argv[1], random.Random(int(sys.argv[2])))
    print("".join(puzzle))
