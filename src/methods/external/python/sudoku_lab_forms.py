"""Puzzles in the form that a function wants, and its answers and numbers in a form that JSON can hold."""

from __future__ import annotations

import importlib
import math
import numbers
import sys
from collections.abc import Iterator
from itertools import chain
from typing import Any, SupportsFloat, cast

SYMBOLS = b"0123456789ABCDEFGHIJKLMNOP"
TO_DIGITS = bytes.maketrans(b"." + SYMBOLS, b"\0" + bytes(range(len(SYMBOLS))))
TO_SYMBOLS = SYMBOLS.ljust(256, b"?")


class Refused(Exception):
    """Something of the user's that cannot work. Its text needs no traceback."""


def plain_number(name: str, value: object) -> int | float | None:
    """A number of Python's, NumPy's or torch's."""
    if type(value) is int:
        return value
    if type(value) is float:
        return value if math.isfinite(value) else None
    value = getattr(value, "item", lambda: value)() if math.prod(shape_of(value)) == 1 else value
    if value is None:
        return None
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, (str, bytes)) or not hasattr(value, "__float__") or shape_of(value):
        raise TypeError(f"`{name}` must be a number, not {type(value).__name__}")
    number = float(cast(SupportsFloat, value))
    return number if math.isfinite(number) else None


def plain_count(name: str, value: object) -> int:
    number = plain_number(name, value)
    if number is None or number < 0 or number != int(number):
        raise ValueError(f"`{name}` must be a whole number from 0, not {value}")
    return int(number)


def shape_of(value: object) -> tuple[int, ...]:
    """That of an array, or of lists by their first items."""
    if isinstance(value, (list, tuple)):
        return (len(value), *(shape_of(value[0]) if value else ()))
    return tuple(getattr(value, "shape", ()))


def as_lists(value: object) -> Any:  # noqa: ANN401
    return getattr(value, "tolist", lambda: value)()


def puzzles_in(form: str, digits: bytes, size: int) -> Any:  # noqa: ANN401
    """A list of puzzles, or one array of them."""
    cells = size * size
    if form == "array":
        numpy = importlib.import_module("numpy")
        return numpy.frombuffer(digits, numpy.uint8).astype(numpy.int64).reshape(-1, size, size)
    if form == "string":
        return lines_of(digits, cells)
    count = len(digits) // cells
    return memoryview(digits).cast("B", (count, cells) if form == "flat" else (count, size, size)).tolist()


def lines_of(digits: bytes, cells: int) -> list[str]:
    text = digits.translate(TO_SYMBOLS).decode()
    return [text[start : start + cells] for start in range(0, len(text), cells)]


def computed(answer: Any) -> object:  # noqa: ANN401
    """JAX and a GPU return before the work is done. Waiting for it belongs to the time of the call."""
    if isinstance(answer, (list, tuple)) and answer and hasattr(answer[0], "device"):
        return [computed(part) for part in answer]
    if hasattr(answer, "block_until_ready"):
        return answer.block_until_ready()
    return answer.detach().cpu() if hasattr(answer, "detach") and hasattr(answer, "cpu") else answer


def is_verdict(answer: object) -> bool:
    """Whether it says only how the search ended, so that the puzzle as it was left is the answer."""
    is_truth = getattr(answer, "shape", None) == () and isinstance(as_lists(answer), bool)
    return answer is None or isinstance(answer, bool) or is_truth


def cells_of(answer: object) -> Iterator[object]:
    answer = as_lists(answer)
    if isinstance(answer, (list, tuple)):
        for part in answer:
            if type(part) is int:
                yield part
            else:
                yield from cells_of(part)
    elif answer is None or isinstance(answer, str):
        yield answer
    elif isinstance(answer, numbers.Real):
        yield plain_number("a cell", answer)
    else:
        raise Refused(f"the answer holds a {type(answer).__name__}; return rows, a flat list, an array or a string")


def score_shapes(size: int) -> list[tuple[int, ...]]:
    return [(size, size, size), (size * size, size)]


def best_digit(scores: list[float]) -> int:
    """The first digit with the highest score. A cell whose scores are all equal, or not all numbers, is blank."""
    best = max(scores)
    return scores.index(best) + 1 if best > min(scores) and not any(map(math.isnan, scores)) else 0


def wrong_shape(found: tuple[int, ...], batch: tuple[int, ...], size: int) -> Refused:
    rows, flat, scores, flat_scores = (batch + shape for shape in [(size, size), (size * size,), *score_shapes(size)])
    wanted = f"{rows} or {flat} for digits, or {scores} or {flat_scores} for scores"
    return Refused(f"the answer has the shape {found}, but it must be {wanted}")


def grid_of(answer: object, puzzle: object, size: int) -> object:
    """A line, or a list of cells that the runner checks."""
    answer = puzzle if is_verdict(answer) else answer
    if isinstance(answer, str):
        return answer
    shape = shape_of(answer)
    if shape in score_shapes(size):
        parts = as_lists(answer) if len(shape) == 2 else chain.from_iterable(map(as_lists, as_lists(answer)))
        return [best_digit(list(as_lists(scores))) for scores in parts]
    cells = list(cells_of(answer))
    if len(cells) != size * size and not any(isinstance(cell, str) for cell in cells):
        if math.prod(shape) == len(cells):
            raise wrong_shape(shape, (), size)
    return cells


def digits_of_array(answers: Any, size: int) -> bytes | None:  # noqa: ANN401
    numpy = sys.modules["numpy"]
    array = numpy.asarray(answers)
    if array.shape[1:] in score_shapes(size):
        array = numpy.where(array.max(-1) > array.min(-1), array.argmax(-1) + 1, 0)
    is_sound = array.dtype.kind in "iuf" and ((array >= 0) & (array <= size) & (array == array.round())).all()
    return bytes(array.astype(numpy.uint8).tobytes()) if is_sound else None


def joined(parts: list[Any]) -> list[Any]:
    """Twice as fast as `chain`, which shows in the time of a batch."""
    items: list[Any] = []
    for part in parts:
        items.extend(part)
    return items


def digits_of_lists(answers: Any, size: int) -> bytes | None:  # noqa: ANN401
    lengths, items = set(map(len, answers)), joined(answers)
    if lengths == {size} and set(map(len, items)) == {size}:
        items = joined(items)
    elif lengths != {size * size}:
        return None
    return bytes(bytearray(items))


def grids_of(answers: Any, puzzles: Any, size: int) -> list[object]:  # noqa: ANN401
    """The grids of a batch. An answer that is no grid becomes the error of its own run."""
    answers, count = puzzles if is_verdict(answers) else answers, len(puzzles)
    answers = list(answers) if isinstance(answers, Iterator) else answers
    shape, is_array = shape_of(answers), hasattr(answers, "shape")
    if shape[:1] != (count,) or is_array and len(shape) > 1 and not is_grid_shape(shape[1:], size):
        raise wrong_shape(shape, (count,), size)
    # Whole batches of plain digits or scores are converted in one go, and anything else answer by answer.
    try:
        digits = digits_of_array(answers, size) if is_array else digits_of_lists(answers, size)
    except (TypeError, ValueError, KeyError):
        digits = None
    if digits is not None and len(digits) == count * size * size and not digits.translate(None, bytes(range(size + 1))):
        return list(lines_of(digits, size * size))
    grids = []
    for answer, puzzle in zip(answers, puzzles):
        try:
            grids.append(grid_of(answer, puzzle, size))
        except (Refused, TypeError) as error:
            grids.append({"error": str(error)})
    return grids


def is_grid_shape(shape: tuple[int, ...], size: int) -> bool:
    return math.prod(shape) == size * size or shape in score_shapes(size)
