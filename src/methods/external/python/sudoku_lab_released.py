"""Finds the runs that version 0.2.0 stored, and judges whether they can be trusted.

That version knew a function by a hash of the files that were loaded, and of those that their source may import.
Nothing else rests on these guesses. What a run depends on is told by `sudoku_lab_watch`.
"""

from __future__ import annotations

import ast
import dis
import importlib.machinery
import inspect
import os
import sys
from collections.abc import Iterator
from types import CodeType

from sudoku_lab_watch import is_users

#: Names that read a file, load a module by its path, or keep other processes.
UNSEEN = {
    *("open", "load", "loadtxt", "read_text", "read_bytes", "read_csv", "run_path", "spec_from_file_location"),
    *("Pool", "ProcessPoolExecutor", "Parallel"),
}


def imported_names(path: str, package: str) -> Iterator[str]:
    """The modules that a file may import, inside its functions too."""
    try:
        with open(path, "rb") as file:
            tree = ast.parse(file.read())
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: len(package.split(".")) + 1 - node.level] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            if node.args and isinstance(node.args[0], ast.Constant):
                yield str(node.args[0].value)
            else:
                # The name is made at run time, so any module beside this one may be meant.
                yield from modules_beside(path, package)


def modules_beside(path: str, package: str) -> Iterator[str]:
    folder = os.path.dirname(path)
    for inner in ["", *(name for name in os.listdir(folder) if name.isidentifier())]:
        names = os.listdir(os.path.join(folder, inner)) if os.path.isdir(os.path.join(folder, inner)) else []
        yield from (".".join(filter(None, [package, inner, name[:-3]])) for name in names if name.endswith(".py"))


def files_of(name: str) -> Iterator[tuple[str, str]]:
    """The files of a module and of the packages above it, each with its own package. Nothing is executed."""
    folders: list[str] | None = None
    for depth, part in enumerate(name.split(".")):
        spec = importlib.machinery.PathFinder.find_spec(part, folders)
        if spec is None:
            return
        folders = list(spec.submodule_search_locations or [])
        if spec.origin:
            yield spec.origin, ".".join(name.split(".")[: depth + bool(folders)])


def scanned_files(loaded: dict[str, str]) -> list[str]:
    pending, found = list(loaded.items()), set()
    while pending:
        path, package = pending.pop()
        if os.path.abspath(path) not in found and os.path.isfile(path):
            found.add(os.path.abspath(path))
            names = imported_names(path, package) if path.endswith(".py") else iter([])
            pending += [(file, parent) for name in names for file, parent in files_of(name) if is_users(file)]
    return sorted(found)


def may_do_the_unseen(function: object) -> bool:
    """Whether the user's code that a function can reach seems to do what that version did not watch or time."""
    pending, seen = [function], set()
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if inspect.isclass(item) or inspect.ismethod(item):
            pending += vars(item if inspect.isclass(item) else type(item.__self__)).values()
        elif inspect.isfunction(item) and is_users(item.__code__.co_filename):
            codes = list(codes_in(item.__code__))
            names = {name for code in codes for name in code.co_names}
            if names & UNSEEN or any(map(imports_the_unfound, codes)):
                return True
            modules = [value for name in names if inspect.ismodule(value := item.__globals__.get(name))]
            scopes = [item.__globals__, *map(vars, modules)]
            pending += [scope[name] for scope in scopes for name in names if name in scope]
    return False


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def imports_the_unfound(code: CodeType) -> bool:
    names = [step.argval.split(".")[0] for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]
    unloaded = [name for name in names if name and name not in sys.modules and name not in sys.builtin_module_names]
    return any(
        name in ("numba", "jax", "torch") or not importlib.machinery.PathFinder.find_spec(name) for name in unloaded
    )
