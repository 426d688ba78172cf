"""What all kernels share: how they are compiled, and how an animal's class and status are packed into its state."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

Array = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])

PRESENT, MATED, AWAY = STATUSES = range(3)
STATES_OF_A_CLASS = 4
GONE = 0x8000  # a bit in the state of an animal whose row is about to be closed
FEMALE_ROLE, MALE_ROLE = 1, 2
# Undocumented, and only for speed. A Numba that has dropped one compiles without it.
_PRIVATE_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compile_options(*, called_from_python: bool = False) -> dict[str, Any]:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        offered = {}
    else:
        offered = {name: value for name, value in _PRIVATE_OPTIONS.items() if hasattr(CPUTargetOptions, name)}
    if called_from_python:
        offered.pop("no_cpython_wrapper", None)
    return offered | {"error_model": "numpy"}


def _kernel_options(*, has_short_loops: bool) -> dict[str, Any]:
    options = compile_options()
    with suppress(ImportError, AttributeError):
        from ibm.compiled.arrays.lean_compiler import KernelCompiler, ShortLoopCompiler

        if options.get("no_cpython_wrapper"):  # or Python could call what has no machine code
            options["pipeline_class"] = ShortLoopCompiler if has_short_loops else KernelCompiler
    return options


_OPTIONS, _SHORT_LOOP_OPTIONS = _kernel_options(has_short_loops=False), _kernel_options(has_short_loops=True)


def kernel(function: Function) -> Function:
    """Compile for use inside the driver. Kernels allocate nothing, so they skip reference counting."""
    return numba.njit(function, forceinline=True, **_OPTIONS)


def short_loops(function: Function) -> Function:
    """A kernel whose loops are neither unrolled nor vectorised: they often end before that would pay for its set-up."""
    return numba.njit(function, forceinline=True, **_SHORT_LOOP_OPTIONS)


def arithmetic(function: Function) -> Function:
    """A kernel whose sums may be regrouped and fused with products, which moves only their last digits."""
    return numba.njit(function, forceinline=True, fastmath={"contract", "reassoc"}, **_OPTIONS)


def fused(function: Function) -> Function:
    """A kernel whose products may be fused with sums, but whose order must stay."""
    return numba.njit(function, forceinline=True, fastmath={"contract"}, **_OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel that Numba itself copies into its callers, so that it may return records."""
    return numba.njit(function, inline="always", **_OPTIONS)


def routine(function: Function) -> Function:
    """A kernel that is called rather than copied into its callers, which keeps compiling short."""
    return numba.njit(function, **_OPTIONS)


def advanced(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    """The LLVM value of an array that begins `offset` entries later."""
    parts = context.make_array(kind)(context, builder, array)
    parts.data = builder.gep(parts.data, [offset])
    if context.enable_nrt:  # the caller will release it
        context.nrt.incref(builder, kind, array)
    return parts._getvalue()


@intrinsic
def onward(_: Any, array: Any, first: Any) -> Any:
    """`array[first:]` without the bounds, which take long to compile and to run. Its length is the whole array's."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        return advanced(context, builder, array, *arguments)

    return array(array, numba.int64), generate


def pack_state(life_class: Any, status: Any) -> Any:
    return STATES_OF_A_CLASS * life_class + status


def class_in(state: Any) -> Any:
    return state // STATES_OF_A_CLASS


def status_in(state: Any) -> Any:
    return state % STATES_OF_A_CLASS


@kernel
def signed(number: Any) -> int:
    """As a 64-bit integer. For each other type, and for each literal, Numba would compile a routine anew."""
    return int(np.int64(number))


@kernel
def class_of(state: Any) -> Any:
    """`class_in`, as an index that Numba knows is not negative."""
    return np.uint64(state) // np.uint64(STATES_OF_A_CLASS)
