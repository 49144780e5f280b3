"""The key of a stored result, derived from the objects that do the work.

A function stands for the values that it closes over. If it is a reader's, from a chapter or from
beside one, it also stands for its code and for every global that it uses. So no part can be
forgotten. A library's code, and vgpd's, is known by its name.
"""

import ast
import dataclasses
import inspect
import re
import sys
import sysconfig
from functools import cache, partial
from numbers import Integral, Real
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from vgpd._storage.cache import digest

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def key_of(*things: Any) -> str:
    """A digest of data, estimators, splitters and functions. Numbers count to 9 digits."""
    return digest(_plain(things, ()))


def syntax(node: Any) -> Any:
    """A syntax tree as JSON, without what cannot change a result: layout, types and docstrings."""
    if isinstance(node, list):
        return [syntax(child) for child in node if not _is_docstring(child)]
    if not isinstance(node, ast.AST):
        return repr(node)
    # Empty fields are left out, since each version of Python adds some.
    fields = {
        name: syntax(value)
        for name, value in ast.iter_fields(node)
        if value is not None and value != [] and name not in ("annotation", "returns")
    }
    return [type(node).__name__, fields]


def _plain(thing: Any, within: tuple[int, ...]) -> Any:
    if thing is None or isinstance(thing, str | bool):
        return thing
    if isinstance(thing, Integral | Real):
        return None if np.isnan(float(thing)) else _number(thing)
    if id(thing) in within:
        return "itself"
    plain = partial(_plain, within=(*within, id(thing)))
    if isinstance(thing, list | tuple | range):
        return [plain(item) for item in thing]
    if isinstance(thing, dict):
        return [[plain(name), plain(value)] for name, value in thing.items()]
    if isinstance(thing, set | frozenset):
        return sorted(map(plain, thing), key=repr)
    if isinstance(thing, np.ndarray) and thing.dtype.kind == "f":
        return digest(thing.shape, [f"{value:.8e}" for value in (thing + 0.0).ravel().tolist()])
    if isinstance(thing, np.ndarray | np.generic | pd.Series | pd.Index):
        return digest(plain(thing.tolist()))
    return plain(_parts(thing))


def _number(value: Any) -> str:
    """A whole number keeps its kind and every digit: ``max_features=1`` is not ``1.0``."""
    return str(value) if isinstance(value, Integral) else f"{value + 0.0:.8e}"


def _parts(thing: Any) -> Any:
    """What an object consists of, as far as a result can depend on it."""
    if isinstance(thing, pd.DataFrame):
        about = [thing.attrs.get(name) for name in ("label", "tasks", "settings")]
        return [[(name, column.to_numpy()) for name, column in thing.items()], about]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, FunctionType):
        return _of_function(thing)
    if isinstance(thing, ModuleType):
        return thing.__name__.rpartition(".")[2]
    if isinstance(thing, type):
        if _is_library(thing.__module__):
            return thing.__name__
        members = vars(thing).items()
        kept = {n: v for n, v in members if n[0] != "_" or isinstance(v, FunctionType)}
        return [thing.__bases__, {n: getattr(v, "fget", v) for n, v in kept.items()}]
    if hasattr(thing, "key_parts"):
        return thing.key_parts()
    if hasattr(thing, "get_params"):
        defaults = inspect.signature(type(thing)).parameters
        changed = {
            name: value
            for name, value in thing.get_params(deep=False).items()
            if name not in defaults or repr(value) != repr(defaults[name].default)
        }
        return [type(thing), changed]
    if dataclasses.is_dataclass(thing):
        fields = (field.name for field in dataclasses.fields(thing) if field.compare)
        return [type(thing), [getattr(thing, name) for name in fields]]
    if isinstance(thing, np.random.RandomState):
        return thing.get_state()
    if isinstance(thing, np.random.Generator):
        return thing.bit_generator.state
    if hasattr(thing, "__wrapped__"):
        return thing.__wrapped__
    if hasattr(thing, "__array__"):
        return np.asarray(thing.detach() if hasattr(thing, "detach") else thing)
    if isinstance(thing, Path | re.Pattern) or not getattr(thing, "__dict__", None):
        return re.sub(" at 0x[0-9a-f]+", "", repr(thing))
    return [type(thing), vars(thing)]


def _of_function(function: FunctionType) -> list[Any]:
    closed = [cell.cell_contents for cell in function.__closure__ or ()]
    if _is_library(function.__module__):
        return [function.__name__, closed]
    names = sorted(_names(function.__code__))
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for module in [value for value in used.values() if isinstance(value, ModuleType)]:
        if not _is_library(module.__name__):
            used |= {f"{module.__name__}.{n}": vars(module)[n] for n in names if n in vars(module)}
    return [_code(function), closed, function.__defaults__, function.__kwdefaults__, used]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _code(function: FunctionType) -> str:
    code = function.__code__
    try:
        tree = _parse("".join(inspect.findsource(code)[0]))
    except (OSError, SyntaxError):  # Typed at a prompt, or made by a dataclass.
        return "" if code.co_name.startswith("__") else _compiled(code)
    nodes = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and min(n.lineno for n in [node, *getattr(node, "decorator_list", [])])
        == code.co_firstlineno
    ]
    # Several lambdas may stand on one line, and only the compiled code tells which this is.
    return digest(syntax(nodes)) if len(nodes) == 1 else _compiled(code)


def _compiled(code: CodeType) -> str:
    constants = [_compiled(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return digest(repr((code.co_code, code.co_names, constants)))


@cache
def _parse(source: str) -> ast.Module:
    return ast.parse(source)


def _is_library(module: str | None) -> bool:
    if module is None or module.partition(".")[0] in ("vgpd", *sys.stdlib_module_names):
        return True
    path = getattr(sys.modules.get(module), "__file__", None) or ""
    inside_book = "_book" in Path(path).parts  # A wheel's copy of the chapters.
    return module != "__main__" and path.startswith(_LIBRARIES) and not inside_book


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
