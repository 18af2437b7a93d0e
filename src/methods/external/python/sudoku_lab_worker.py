"""Makes a worker of a Python function. sudoku-lab holds the files of this folder, and starts them as

    python -u -B -c ... FUNCTION FOLDER FORM [describe]

They use the standard library alone, and work from Python 3.9. docs/extending.md has the protocol, to which the
notices of `sudoku_lab_watch` and the batches of protocol.rs are added.
"""

from __future__ import annotations

import gc
import importlib
import io
import json
import os
import random
import re
import resource
import select
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import Any, Callable

from sudoku_lab_forms import TO_DIGITS, Refused, computed, grid_of, grids_of, puzzles_in
from sudoku_lab_loading import Function, Signature, account, find_function, import_place, loaded_files, package_folders
from sudoku_lab_released import may_do_the_unseen, scanned_files
from sudoku_lab_run import Json, Run
from sudoku_lab_watch import Watcher

#: Libraries whose first call compiles or loads, and is far slower than the rest.
COMPILERS = ["numba", "jax", "torch"]


class Channel:
    """The lines to and from the runner. The user's code gets an empty input, and its output goes to the log."""

    def __init__(self) -> None:
        self.source, self.target, self.buffer = os.dup(0), os.fdopen(os.dup(1), "wb"), b""
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        # It has a descriptor of its own, for it still speaks while the handlers at exit run.
        self.watcher = Watcher(os.dup(self.target.fileno()))
        self.tell = self.watcher.tell

    def has_asked_to_stop(self) -> bool:
        return bool(self.buffer or select.select([self.source], [], [], 0)[0])

    def requests(self) -> Iterator[Json]:
        while True:
            pieces = [self.buffer]
            while b"\n" not in pieces[-1]:
                pieces.append(os.read(self.source, 1 << 16))
                if not pieces[-1]:
                    return
            line, self.buffer = b"".join(pieces).split(b"\n", 1)
            request = json.loads(line)
            # The other kind of line asks to stop a run, which has ended by now.
            if "stop" not in request:
                yield request

    def send(self, message: Json) -> None:
        self.watcher.tell_of_new_libraries()
        self.target.write(json.dumps(message).encode() + b"\n")
        self.target.flush()
        self.watcher.sent.clear()


def seed_numba(numba: Any, seed: int) -> None:  # noqa: ANN401
    """Compiled code has generators of its own. This is what `seed` does there, without compiling anything."""
    helpers = numba._helperlib
    for state in helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr():
        helpers.rnd_seed(state, seed)


class Generators:
    """Seeds the global generators, also that of a library which is first imported in the middle of a run."""

    def __init__(self, watcher: Watcher) -> None:
        self.watcher = watcher
        self.seeders: list[Callable[[int], object]] = [random.seed]
        # What a module draws while it is imported has to be the same in every worker.
        self.reseed(0)
        for name in ["numpy.random", *COMPILERS]:
            watcher.after_import.add(name, partial(self.adopt, name))

    def adopt(self, name: str, module: ModuleType) -> None:
        if name in COMPILERS:
            self.watcher.tell("compiles")
        if name == "numba" and hasattr(module, "_helperlib"):
            self.seeders.append(partial(seed_numba, module))
        elif name == "torch" and hasattr(module, "manual_seed"):
            self.seeders.append(module.manual_seed)
        elif name == "numpy.random":
            self.seeders.append(module.seed)
        else:
            return
        self.seeders[-1](self.seed)

    def reseed(self, seed: int) -> None:
        self.seed = seed
        for seeder in self.seeders:
            seeder(seed)


def cpu_seconds() -> float:
    """With the children that have ended. The runner adds those that live on."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def has_children() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except (ChildProcessError, AttributeError):
        return False
    return True


def flush_files() -> None:
    """Saves what the user's open files still hold, for a process that may not get to close them."""
    for item in gc.get_objects():
        if type(item) in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom):
            with suppress(Exception):
                item.flush()


def give_up(*_: object) -> None:
    """The runner sends SIGUSR2 to a process that it is about to kill in the middle of a call."""
    flush_files()
    os._exit(1)


class Worker:
    def __init__(self, folder: str, form: str) -> None:
        self.folder, self.form, self.channel = folder, form, Channel()
        self.generators = Generators(self.channel.watcher)

    def load(self, target: str) -> tuple[ModuleType, Function]:
        place, _, name = target.rpartition(":")
        sys.path[:0] = [self.folder, os.getcwd()]
        sys.argv = [place]
        self.channel.watcher.package = package_folders(place)
        module = import_place(place, self.folder)
        if "numpy" in sys.modules or self.form == "array":
            importlib.import_module("numpy.random")
        return module, find_function(module, place, name)

    def describe(self, module: ModuleType, function: Function) -> Json:
        with self.channel.watcher.deaf():
            loaded = loaded_files(module)
            released = {"scanned_files": scanned_files(loaded), "may_do_the_unseen": may_do_the_unseen(function)}
            return {**Signature(function).description(), "files": sorted(loaded), **released}

    def answer(self, function: Function, signature: Signature, request: Json) -> Json:
        size, is_batch = request["size"], "puzzles" in request
        line = request["puzzles"] if is_batch else re.sub(r"\{.*?\}", ".", request["puzzle"])
        digits = line.encode().translate(TO_DIGITS)
        puzzles = puzzles_in(self.form, digits, size)
        given, run = puzzles if is_batch else puzzles[0], Run(request, digits, self.channel)
        offered = {"run": run, "seed": run.seed & 0x7FFFFFFF}
        keywords = {**{name: value for name, value in offered.items() if name in signature.seen}, **request["params"]}
        self.generators.reseed(run.seed)
        answer: Json = {}
        wall, cpu = time.perf_counter(), cpu_seconds()
        try:
            try:
                result = computed(function(given, **keywords))
            finally:
                answer.update(cpu_seconds=cpu_seconds() - cpu, wall_seconds=time.perf_counter() - wall)
            answer["grid"] = (grids_of if is_batch else grid_of)(result, given, size)
        except BaseException as error:
            with self.channel.watcher.deaf():
                if not isinstance(error, Refused):
                    frames = error.__traceback__ and error.__traceback__.tb_next
                    traceback.print_exception(type(error), error, frames, -40)
                # What filled the memory may well be held by a global variable.
                is_last = not isinstance(error, Exception) or isinstance(error, MemoryError)
                is_last = is_last or type(error).__name__ in ("OutOfMemoryError", "BrokenProcessPool")
                answer.update(error=account(error, self.folder), last=is_last)
        return {**run._answer(), **answer, "has_children": has_children()}

    def serve(self, target: str, wishes: list[str]) -> None:
        self.channel.tell({"python": ".".join(map(str, sys.version_info[:3]))})
        try:
            module, function = self.load(target)
            signature = Signature(function)
            self.channel.send({"ready": True, **(self.describe(module, function) if wishes else {})})
        except BaseException as error:
            self.channel.send({"ready": False, "error": account(error, self.folder)})
            return
        for request in self.channel.requests():
            self.channel.send(self.answer(function, signature, request))


def main() -> None:
    target, folder, form, *wishes = sys.argv[1:]
    signal.signal(signal.SIGUSR2, give_up)
    Worker(folder, form).serve(target, wishes)
    # A thread of the user's may keep Python from exiting.
    if not wishes:
        flush_files()
