"""The Python side of a call from R. `reticulate.R` is the other, and keeps what reticulate alone would lose."""

import functools
import inspect
import math
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scenarios.errors import HauloutError
from scenarios.tables.matrices import is_matrix

_LARGEST_R_INTEGER = 2**31 - 1


class Function:
    """A public function in a class of its own, by which R knows to wrap it. From Python it acts as before."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._function(*args, **kwargs)

    def __repr__(self) -> str:
        return repr(self._function)

    def call_from_r(self, *args: Any, **kwargs: Any) -> Any:
        parameters = inspect.signature(self._function).parameters
        positional = [
            _as_declared(value, parameter) for value, parameter in zip(args, parameters.values(), strict=False)
        ]
        for name in kwargs.keys() & parameters.keys():
            kwargs[name] = _as_declared(kwargs[name], parameters[name])
        return self._function(*positional, *args[len(positional) :], **kwargs)


def _as_declared(value: Any, parameter: inspect.Parameter) -> Any:
    """Any vector in R may have names or lack them, so the parameter's annotation says whether they mean something."""
    declared = str(parameter.annotation).removeprefix("collections.abc.")
    if isinstance(value, dict) and "Mapping" not in declared and not ("Any" in declared and is_matrix(value)):
        values = list(value.values())
        return values[0] if len(values) == 1 else values
    if declared.startswith("Mapping") and not (value is None or isinstance(value, dict)):
        if isinstance(value, list) and not value:
            return {}
        raise HauloutError(f"{parameter.name} needs a name for each value, as in {parameter.name} = list(name = ...)")
    return value


def for_r(value: Any) -> Any:
    """Reticulate cuts whole numbers to 32 bits, and makes a vector only of a list whose items have one type."""
    if isinstance(value, dict):
        return {key: for_r(item) for key, item in value.items()}
    if isinstance(value, list):
        items = [for_r(item) for item in value]
        kinds = set(map(type, items))
        if len(kinds) > 1 and kinds <= {int, float, type(None)}:
            return [math.nan if item is None else float(item) for item in items]
        return items
    return float(value) if type(value) is int and abs(value) > _LARGEST_R_INTEGER else value


def offered_to_r(member: Any) -> Any:
    # R runs in the main thread alone.
    if inspect.isfunction(member) and threading.current_thread() is threading.main_thread() and _register_in_r():
        return Function(member)
    return member


@functools.cache
def _register_in_r() -> bool:
    session: Any = getattr(sys.modules["__main__"], "r", None)  # reticulate's: it evaluates R code
    if type(session).__name__ != "R":
        warnings.warn(
            "Haulout cannot reach R, because the Python variable 'r' is not reticulate's. R's matrices and vectors "
            "will lose their names, and a logical NA its meaning. Give your variable another name, and restart R.",
            stacklevel=2,
        )
        return False
    code = Path(__file__).with_suffix(".R").read_text(encoding="utf-8")
    register = session[f"base::local({{\n{code}\n}}, base::new.env(parent = base::baseenv()))"]
    register(_attribute_of, _item_of)
    return True


def _attribute_of(result: Any, name: str) -> Any:
    return for_r(getattr(result, name))


def _item_of(result: Any, name: str) -> Any:
    """In R, x[["name"]] reaches all that x$name does."""
    return for_r(result[name]) if name in result.summary else _attribute_of(result, name)
