"""What a function is given as `run`: for one puzzle, or for a batch."""

from __future__ import annotations

import time
from functools import cached_property
from typing import Any, Callable, Protocol

from sudoku_lab_forms import as_lists, plain_count, plain_number, puzzles_in, shape_of

Json = dict[str, Any]
Grid = list[list[int]]
Priors = dict[tuple[int, int], dict[int, float]]

MOST_SAMPLES = 2048


class Runner(Protocol):
    def has_asked_to_stop(self) -> bool: ...

    def tell(self, notice: object) -> None: ...


class Trace:
    """A long trace is thinned evenly, and keeps its last sample."""

    def __init__(self) -> None:
        self.samples: list[Json] = []
        self.stride = 1

    def add(self, iteration: int, values: Json) -> None:
        def stretch(sample: Json) -> int:
            return int(sample["iteration"]) // self.stride

        samples = self.samples
        if len(samples) > 1 and stretch(samples[-1]) == stretch(samples[-2]):
            samples.pop()
        while len(samples) >= MOST_SAMPLES:
            self.stride *= 2
            samples[:] = reversed({stretch(sample): sample for sample in reversed(samples)}.values())
        samples.append({**values, "iteration": iteration})


def candidates_of(clues: Grid, priors: Priors, boxes: tuple[int, int]) -> list[Grid]:
    size, (height, width) = len(clues), boxes

    def digits(row: int, column: int) -> list[int]:
        if clues[row][column]:
            return [clues[row][column]]
        top, left = row - row % height, column - column % width
        box = [digit for line in clues[top : top + height] for digit in line[left : left + width]]
        seen = {*clues[row], *(line[column] for line in clues), *box}
        return [digit for digit in priors.get((row, column), range(1, size + 1)) if digit not in seen]

    return [[digits(row, column) for column in range(size)] for row in range(size)]


class Run:
    """In a batch, `priors` and `candidates` are lists with an item for each puzzle."""

    def __init__(self, request: Json, digits: bytes, runner: Runner) -> None:
        self._is_batch = "puzzles" in request
        self.seeds: list[int] = request["seeds"] if self._is_batch else [request["seed"]]
        self.seed = self.seeds[0]
        self.boxes: tuple[int, int] = tuple(request["boxes"])
        traced = request["traced"] if self._is_batch else [0] * request["trace"]
        self._traces = {place: Trace() for place in traced}
        self.is_traced = bool(traced)
        self._request, self._digits, self._runner = request, digits, runner
        self._deadline: float = time.monotonic() + request["seconds"]
        self._has_told_of_limit = False
        self._reported: Json = {"stats": {}}

    def _priors_at(self, place: int) -> Priors:
        soft, size = self._request.get("soft_clues"), self._request["size"]
        clues = (soft[place] if self._is_batch else soft) if soft else []
        return {divmod(clue["cell"], size): dict(zip(clue["digits"], clue["odds"])) for clue in clues}

    @cached_property
    def priors(self) -> Priors | list[Priors]:
        """For each cell with a soft clue, as (row, column), the probability of each digit that it allows."""
        return [self._priors_at(place) for place in range(len(self.seeds))] if self._is_batch else self._priors_at(0)

    @cached_property
    def candidates(self) -> list[Grid] | list[list[Grid]]:
        """By row and column, the digits that the clues leave a cell."""
        puzzles = puzzles_in("rows", self._digits, self._request["size"])
        each = [candidates_of(clues, self._priors_at(place), self.boxes) for place, clues in enumerate(puzzles)]
        return each if self._is_batch else each[0]

    @property
    def time_left(self) -> float:
        """The seconds until the time is up."""
        if not self._has_told_of_limit:
            self._has_told_of_limit = True
            self._runner.tell("reads_limit")
        return max(self._deadline - time.monotonic(), 0.0)

    def should_stop(self) -> bool:
        """Whether the time is up. The runner has the last word, for it knows of pauses."""
        return time.monotonic() >= self._deadline and self._runner.has_asked_to_stop()

    def _checked(self, name: str, value: object, check: Callable[[str, object], object] = plain_number) -> object:
        """One number, or in a batch a list with one for each puzzle."""
        if not self._is_batch or not shape_of(value):
            return check(name, value)
        if shape_of(value)[0] != len(self.seeds):
            raise ValueError(
                f"`{name}` has the shape {shape_of(value)}, but must be one number or {(len(self.seeds),)}"
            )
        return [check(name, item) for item in as_lists(value)]

    def trace(self, iteration: int, /, **values: object) -> None:
        """Records values, if the run is traced."""
        if self.is_traced:
            step = plain_count("iteration", iteration)
            checked = [(name, self._checked(name, value)) for name, value in values.items()]
            for place, trace in self._traces.items():
                trace.add(step, {name: value[place] if isinstance(value, list) else value for name, value in checked})

    def report(self, iterations: object = None, **stats: object) -> None:
        """Sets the columns `iterations` and `stat_NAME`."""
        if iterations is not None:
            self._reported["iterations"] = self._checked("iterations", iterations, plain_count)
        self._reported["stats"].update({name: self._checked(name, value) for name, value in stats.items()})

    def _answer(self) -> Json:
        traces = {place: trace.samples for place, trace in self._traces.items()}
        return {**self._reported, **({"traces": traces} if self._is_batch else {"trace": traces.get(0)})}
