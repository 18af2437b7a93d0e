"""Finds the user's function, says what it takes, and puts its failures into words."""

from __future__ import annotations

import difflib
import importlib
import importlib.machinery
import importlib.util
import inspect
import os
import sys
import traceback
from contextlib import suppress
from types import ModuleType
from typing import Any, Callable

from sudoku_lab_forms import Refused
from sudoku_lab_watch import is_users

Function = Callable[..., object]
Parameter = inspect.Parameter
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def advice(word: str, known: list[str]) -> str:
    near = difflib.get_close_matches(word, known, 1)
    return f"did you mean `{near[0]}`?" if near else "it has " + (", ".join(f"`{name}`" for name in known) or "none")


def import_file(path: str) -> ModuleType:
    root, name = os.path.dirname(path), os.path.splitext(os.path.basename(path))[0]
    sys.path.insert(0, root)
    if os.path.isfile(os.path.join(root, "__init__.py")):
        while os.path.isfile(os.path.join(root, "__init__.py")):
            root, name = os.path.dirname(root), f"{os.path.basename(root)}.{name}"
        sys.path.insert(0, root)
        return importlib.import_module(name)
    name = name if name not in sys.modules else f"user_{name}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def package_folders(place: str) -> tuple[str, ...]:
    """Where the package of an importable module lies. Nothing is executed."""
    spec = None if place.endswith(".py") else importlib.machinery.PathFinder.find_spec(place.split(".")[0])
    return tuple(os.path.join(folder, "") for folder in spec and spec.submodule_search_locations or [])


def import_place(place: str, folder: str) -> ModuleType:
    if not place.endswith(".py"):
        return importlib.import_module(place)
    paths = [path for path in [os.path.join(folder, place), place] if os.path.isfile(path)]
    if not paths:
        beside = sorted(name for name in os.listdir(folder) if name.endswith(".py"))
        raise Refused(f"there is no file {place} beside the spec; {advice(place, beside)}")
    return import_file(os.path.abspath(paths[0]))


def find_function(module: ModuleType, place: str, name: str) -> Function:
    owner: Any = None
    found: Any = module
    for part in name.split("."):
        if not callable(getattr(found, part, None)) and not (hasattr(found, part) and "." in name):
            members = getattr(found, "__dict__", {}).items()
            functions = [key for key, value in members if inspect.isfunction(value)]
            raise Refused(f"{place} has no function `{part}`; {advice(part, functions)}")
        owner, found = found, getattr(found, part)
    if inspect.isclass(found) and not issubclass(found, (list, tuple, str)) and not hasattr(found, "tolist"):
        raise Refused(f'`{name}` is a class; name its method, as in "{place}:{name}.solve"')
    takes_self = inspect.isclass(owner) and [parameter.name for parameter in parameters(found)[:1]] == ["self"]
    return method_of(owner, name.rpartition(".")[2]) if takes_self else found


def method_of(kind: type, name: str) -> Function:
    """The method of one instance, which the process keeps."""
    needed = [parameter.name for parameter in parameters(kind) if is_required(parameter)]
    if needed:
        raise Refused(
            f"`{name}` is a method, and {kind.__name__}() needs `{needed[0]}`; name a function that makes the "
            f"instance, such as: def solve(puzzle): return {kind.__name__}({', '.join(needed)}).{name}()"
        )
    method: Function = getattr(kind(), name)
    return method


def is_required(parameter: Parameter) -> bool:
    return parameter.kind not in VARIADIC and parameter.default is parameter.empty


def parameters(function: Function, follow_wrapped: bool = True) -> list[Parameter]:
    try:
        return list(inspect.signature(function, follow_wrapped=follow_wrapped).parameters.values())
    except (ValueError, TypeError):
        # A compiled function need not tell, and is then given whatever the spec has.
        return parameters(lambda *arguments, **keywords: None)


def hidden_parameters(wrapper: Function, depth: int = 8) -> list[Parameter]:
    """Those of the function behind a decorator that hands its arguments on but does not use `functools.wraps`."""
    if not depth or not any(parameter.kind in VARIADIC for parameter in parameters(wrapper)):
        return []
    held = list(getattr(wrapper, "__dict__", {}).values())
    for cell in getattr(wrapper, "__closure__", None) or []:
        with suppress(ValueError):
            held.append(cell.cell_contents)
    inner = [value for value in held if inspect.isfunction(value) and value is not wrapper]
    return hidden_parameters(inner[0], depth - 1) or parameters(inner[0]) if len(inner) == 1 else []


class Signature:
    """What a function takes beside the puzzle."""

    def __init__(self, function: Function) -> None:
        first, *rest = parameters(function) or [Parameter("run", Parameter.KEYWORD_ONLY)]
        if first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD) or first.name == "run":
            raise Refused("the function has to take the puzzle first, as in def solve(puzzle, run)")
        self.takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in rest)
        self.named = [parameter for parameter in rest if parameter.kind not in VARIADIC and parameter.name != "run"]
        hidden = hidden_parameters(function)[1:]
        self.seen = {parameter.name: parameter for parameter in [*hidden, *rest] if parameter.kind not in VARIADIC}
        # What the outermost wrapper cannot hand on does not reach the function.
        outer = parameters(function, follow_wrapped=False)
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in outer):
            lost = sorted(({"run", "seed"} & self.seen.keys()) - {parameter.name for parameter in outer})
            if lost and any(parameter.kind == parameter.VAR_POSITIONAL for parameter in outer):
                raise Refused(
                    f"its decorator cannot hand on `{lost[0]}`; write the wrapper as def wrapper(*args, **kwargs)"
                )

    def description(self) -> dict[str, object]:
        def is_plain(value: object) -> bool:
            return isinstance(value, str) or isinstance(value, (int, float)) and abs(value) < 2**63

        def is_whole(parameter: Parameter) -> bool:
            annotated = parameter.annotation in (int, "int")
            return annotated or type(parameter.default) is int and parameter.annotation not in (float, "float")

        return {
            "keywords": [parameter.name for parameter in self.named],
            "required": [parameter.name for parameter in self.named if is_required(parameter)],
            "defaults": {parameter.name: parameter.default for parameter in self.named if is_plain(parameter.default)},
            "whole": [name for name, parameter in self.seen.items() if is_whole(parameter)],
            "takes_any": self.takes_any,
            "takes_seed": "seed" in self.seen,
        }


def loaded_files(module: ModuleType) -> dict[str, str]:
    """The user's modules that have been imported, by file, each with its package."""
    top = module.__name__.split(".")[0]
    modules = [(name, vars(loaded)) for name, loaded in list(sys.modules.items()) if isinstance(loaded, ModuleType)]
    return {
        os.path.abspath(path): str(members.get("__package__") or "")
        for name, members in modules
        if os.path.isfile(path := str(members.get("__file__") or ""))
        if is_users(path) or name.split(".")[0] == top
    }


def account(error: BaseException, folder: str) -> str:
    """An exception, with the line of the user's file at which it arose."""
    if isinstance(error, Refused):
        return str(error)
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    text = f"{type(error).__name__}: {error}".rstrip(": ")
    if isinstance(error, SyntaxError) and error.filename:
        places, text = [*places, (error.filename, error.lineno)], f"{type(error).__name__}: {error.msg}"
    if isinstance(error, SystemExit):
        text = f"the function called sys.exit({error.code!r})"
    if isinstance(error, ModuleNotFoundError):
        text += missing_module_advice(error.name or "", folder)
    if isinstance(error, FileNotFoundError) and os.path.exists(os.path.join(folder, str(error.filename))):
        text += "; it lies beside the spec, so run from there, or pass its name as a parameter in the [[solver]]"
    real = [place for place in places if os.path.isfile(place[0])]
    for path, line in ([place for place in real if is_users(place[0])] or real)[-1:]:
        text = f"{os.path.basename(path)}:{line}: {text}"
    return text


def missing_module_advice(name: str, folder: str) -> str:
    beside = [file[:-3] for file in os.listdir(folder) if file.endswith(".py")]
    known = [*beside, "numpy", "scipy", *getattr(sys, "stdlib_module_names", [])]
    near = difflib.get_close_matches(name, known, 1, 0.8)
    guess = f"did you mean `{near[0]}`? If not, " if near and near[0] != name else ""
    another = 'name another interpreter in the [[solver]], as in python = ".venv/bin/python" or python = "python3"'
    for tool, mark in [("uv tool", "uv-receipt.toml"), ("pipx", "pipx_metadata.json")]:
        if os.path.exists(os.path.join(sys.prefix, mark)):
            return f"; {guess}{another}. This one is in the environment that {tool} made, which has no libraries"
    return f"; {guess}install it for {sys.executable}, or {another}"
