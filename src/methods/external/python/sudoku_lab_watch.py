"""Tells the runner what a process really loads, reads and writes, at the moment when it does.

A notice is the byte 0x1e and a line of JSON, in one write to the runner's pipe. It arrives whole even in the middle of
another line, and even if the process is killed a moment later. The children of process pools send theirs too.
"""

from __future__ import annotations

import importlib.machinery
import json
import os
import site
import stat
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import CodeType, ModuleType
from typing import Any, Callable

#: This file's text, which the runner's bootstrap has put here.
SOURCE: str = globals()["__source__"]

LIBRARIES = tuple(
    os.path.join(os.path.realpath(folder), "")
    for folder in [
        *(sysconfig.get_path(kind) for kind in ["stdlib", "platstdlib", "purelib", "platlib"]),
        *site.getsitepackages(),
        site.getusersitepackages(),
    ]
)
SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", "/usr/lib/", "/usr/lib64/", "/lib/", "/lib64/")
SYSTEM_AND_PYTHON = (*SYSTEM, os.path.join(sys.base_prefix, "lib", "python"), *LIBRARIES)
SPAWNERS = ["multiprocessing.spawn", "loky.backend.spawn", "joblib.externals.loky.backend.spawn"]
WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
EVENTS = {"open", "import", "os.rename", "os.remove", "os.exec", "subprocess.Popen", "ctypes.dlopen", "sqlite3.connect"}


def is_users(path: str) -> bool:
    return os.path.isfile(path) and not os.path.realpath(path).startswith(LIBRARIES)


class AfterImport:
    """A finder that finds nothing of its own, and calls back once a module has been imported."""

    def __init__(self) -> None:
        self.callbacks: dict[str, Callable[[ModuleType], object]] = {}
        sys.meta_path.insert(0, self)

    def add(self, name: str, callback: Callable[[ModuleType], object]) -> None:
        self.callbacks[name] = callback
        if name in sys.modules:
            callback(sys.modules[name])

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in self.callbacks:
            return None
        others = [finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec")]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is not None and isinstance(spec.loader, importlib.machinery.SourceFileLoader):
            loader: Any = spec.loader
            execute = loader.exec_module

            def execute_and_call_back(module: ModuleType) -> None:
                execute(module)
                self.callbacks[name](module)

            loader.exec_module = execute_and_call_back
        return spec


class Watcher:
    """`package` has the folders of the function's own package, which counts even if it is installed."""

    def __init__(self, pipe: int, package: tuple[str, ...] = ()) -> None:
        self.pipe, self.package, self.is_listening = pipe, package, True
        self.address = f"/proc/{os.getpid()}/fd/{pipe}"
        #: The notices on files that were sent in this call.
        self.sent: set[tuple[object, ...]] = set()
        self.known_modules, self.module_count = set(sys.modules), 0
        self.after_import = AfterImport()
        for name in SPAWNERS:
            self.after_import.add(name, self.follow_children)
        self.watch_modules()
        sys.addaudithook(self.hear)

    def tell(self, notice: object) -> None:
        os.write(self.pipe, b"\x1e" + json.dumps(notice).encode() + b"\n")

    @contextmanager
    def deaf(self) -> Iterator[None]:
        """For what the worker itself reads."""
        self.is_listening = False
        try:
            yield
        finally:
            self.is_listening = True

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in EVENTS or not self.is_listening:
            return
        # An exception here would become one of the user's call.
        with suppress(Exception):
            if event == "open":
                flags = arguments[2]
                self.note(arguments[0], "write" if flags & WRITING else "update" if flags & os.O_RDWR else "read")
            elif event in ("os.rename", "os.remove"):
                self.note(arguments[event == "os.rename"], "write")
            elif event == "sqlite3.connect":
                self.note(arguments[0], "update")
            elif event == "import":
                # Only a compiled module comes with its file.
                self.note(arguments[1], "read")
            else:
                words = arguments[1] if event != "ctypes.dlopen" else []
                for word in [arguments[0], *words]:
                    if os.path.isfile(word) and (word == arguments[0] or os.fsdecode(word).endswith((".py", ".sh"))):
                        self.note(word, "read")

    def counts(self, path: str) -> bool:
        if "/__pycache__/" in path:
            return False
        if path.startswith(self.package):
            return True
        is_installed = "/site-packages/" in path or "/dist-packages/" in path
        return not (is_installed or path.startswith(SYSTEM) or os.path.realpath(path).startswith(SYSTEM_AND_PYTHON))

    def note(self, name: str | bytes | int | None, access: str) -> None:
        if name is None or isinstance(name, int):
            return
        path, changed = os.path.abspath(os.fsdecode(name)), None
        if access != "write":
            with suppress(OSError):
                facts = os.stat(path)
                if not stat.S_ISREG(facts.st_mode):
                    return
                changed = facts.st_ctime_ns
        if (path, access, changed) not in self.sent:
            self.sent.add((path, access, changed))
            if self.counts(path):
                self.tell({"file": {"path": path, "access": access, "changed": changed}})

    def watch_modules(self) -> None:
        """Cached bytecode goes by a file's size and second, so the user's files are always compiled afresh."""
        loader: Any = importlib.machinery.SourceFileLoader
        cached = loader.get_code

        def get_code(source: importlib.machinery.SourceFileLoader, name: str) -> CodeType | None:
            if is_users(source.path):
                return source.source_to_code(source.get_data(source.path), source.path)
            if source.path.startswith(self.package):
                self.note(source.path, "read")
            code: CodeType | None = cached(source, name)
            return code

        loader.get_code = get_code

    def follow_children(self, spawn: Any) -> None:  # noqa: ANN401
        """A forked child inherits the watcher. Any other first unpickles its preparation data, which starts one."""
        watcher, prepare = self, spawn.get_preparation_data

        class Starter:
            def __reduce__(self) -> tuple[object, ...]:
                start = f"\nfollow_parent({watcher.address!r}, {watcher.package!r})"
                return exec, (SOURCE + start, {"__source__": SOURCE})

        spawn.get_preparation_data = lambda *given, **named: {**prepare(*given, **named), "sudoku_lab": Starter()}

    def tell_of_new_libraries(self) -> None:
        if len(sys.modules) == self.module_count:
            return
        self.module_count, new = len(sys.modules), sys.modules.keys() - self.known_modules
        self.known_modules |= new
        for name in new:
            with suppress(Exception):
                version = None if "." in name or name.startswith("_") else installed_version(name)
                if version:
                    self.tell({"library": {"name": name, "version": version[:100]}})


def installed_version(name: str) -> str | None:
    members = vars(sys.modules[name])
    place = os.path.dirname(members["__file__"])
    folder = os.path.dirname(place) if "__path__" in members else place
    if os.path.basename(folder) not in ("site-packages", "dist-packages"):
        return None
    if isinstance(members.get("__version__"), str):
        return str(members["__version__"])
    records = [entry[: -len(".dist-info")].split("-") for entry in os.listdir(folder) if entry.endswith(".dist-info")]
    return next((record[1] for record in records if record[0].lower() == name.lower()), None)


def follow_parent(address: str, package: tuple[str, ...]) -> None:
    # Only Linux lets a process open another's pipe.
    with suppress(OSError):
        Watcher(os.open(address, os.O_WRONLY), package)
