"""SciPy's special functions, for kernels. Their addresses differ between processes, so kernels are handed numbers."""

import ctypes
from contextlib import suppress
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import get_cython_function_address, intrinsic


def address_of(name: str) -> int:
    """Of a function such as betaincinv, for doubles."""
    from scipy import special

    signature = f'"double ({"double, " * getattr(special, name).nin}int'
    with suppress(ImportError, AttributeError):
        from scipy.special import cython_special

        for exported, capsule in cython_special.__pyx_capi__.items():
            if exported.endswith(name) and signature in repr(capsule):
                return int(get_cython_function_address(cython_special.__name__, exported))
    return ctypes.cast(_through_python(name), ctypes.c_void_p).value or 0


@cache
def _through_python(name: str) -> Any:
    """Slower, but public: for a SciPy that names its C functions otherwise."""
    from scipy import special

    function = getattr(special, name)
    prototype = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * function.nin, ctypes.c_int)
    return prototype(lambda *arguments: float(function(*arguments[:-1])))


@intrinsic
def call_scipy(_: Any, address: Any, numbers: Any) -> Any:
    """`numbers` is a tuple of doubles."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        real, flag = ir.DoubleType(), ir.IntType(32)
        kind = ir.FunctionType(real, [*[real] * len(numbers), flag])
        given = [builder.extract_value(arguments[1], place) for place in range(len(numbers))]
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [*given, flag(0)])

    return types.float64(types.int64, numbers), generate
