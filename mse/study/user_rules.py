"""Users' own rules: loading them from a file, and telling when their code has changed."""

import hashlib
import inspect
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from harvest_rules import RULES, Advice
from mse.data.text import decode, read_bytes
from mse.messages import InputError


def _file_of(module: object) -> Path | None:
    name = getattr(module, "__dict__", {}).get("__file__")
    return Path(name).resolve() if isinstance(name, str) else None


@cache
def _installed() -> set[Path]:
    """The folders of Python's own modules and of installed packages."""
    folders = [sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [folder for folder in sys.path if Path(folder).name in ("site-packages", "dist-packages")]
    return {Path(folder).resolve() for folder in folders}


def _is_users(module: ModuleType | None, beside: Path | None = None) -> bool:
    """Whether a module is the user's own, and so may be missing on a worker, rather than an installed one.

    One that was imported from the folder `beside` is the user's, wherever that folder is.
    """
    file = _file_of(module)
    if module is None or file is None or file.suffix != ".py" or module.__name__ not in sys.modules:
        return False
    package = module.__name__.partition(".")[0]
    if package in ("mse", "harvest_rules", "operating_models", "__main__"):
        return False
    own_places = [] if beside is None or beside in _installed() else [beside / f"{package}.py", beside / package]
    return any(map(file.is_relative_to, own_places)) or not any(file.is_relative_to(folder) for folder in _installed())


def read_rules(path: Path) -> dict[str, Callable[..., Advice]]:
    """The public functions of a Python file, by name. It can import the files beside it."""
    source, before = decode(read_bytes(path), path), set(sys.modules)
    namespace: dict[str, Any] = {"__name__": "__main__.rules", "__file__": str(path.resolve())}
    holder = sys.modules[namespace["__name__"]] = ModuleType(namespace["__name__"])  # dataclasses look for it
    sys.path.insert(0, str(path.resolve().parent))
    try:
        exec(compile(source, str(path), "exec"), namespace)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}. Correct the file.") from None
    finally:
        sys.path.remove(str(path.resolve().parent))
        # Functions of modules that cannot be imported are sent to workers whole, with all that they use.
        for name in set(sys.modules) - before:
            if sys.modules[name] is holder or _is_users(sys.modules[name], path.resolve().parent):
                del sys.modules[name]
    functions: dict[str, Callable[..., Advice]] = {
        name: value for name, value in namespace.items() if inspect.isfunction(value) and not name.startswith("_")
    }
    if clash := sorted(set(functions) & set(RULES)):
        raise InputError(f"{path}: '{clash[0]}' is the name of a built-in rule. Rename the function.")
    return functions


def send_by_value(functions: Iterable[Callable[..., Any]]) -> None:
    """Have the user's modules that these functions reach travel with them, as workers may lack the files."""
    seen: set[int] = set()
    waiting: list[object] = list(functions)
    while waiting:
        if id(value := waiting.pop()) in seen:
            continue
        seen.add(id(value))
        module = value if inspect.ismodule(value) else sys.modules.get(getattr(value, "__module__", None) or "")
        own = _is_users(module)
        if own:
            cloudpickle.register_pickle_by_value(module)
        if inspect.ismodule(value) and own:
            waiting += vars(value).values()
        elif inspect.isfunction(value) and (own or module is None or module.__name__ == "__main__"):
            waiting += [value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__]
        elif hasattr(type(value), "func") and callable(inner := getattr(value, "func", None)):  # functools.partial
            waiting.append(inner)


def _names(code: Any) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if inspect.iscode(inner)))


def digest(procedures: object) -> str | None:
    """A fingerprint of procedures, with all the code and values that their rules use; None if there can be none."""
    try:
        return hashlib.sha256(cloudpickle.dumps(procedures)).hexdigest()
    except Exception:
        return None
