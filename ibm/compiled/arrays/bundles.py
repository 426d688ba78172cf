"""Named tuples of arrays, which kernels get by address.

Numba would pass a tuple by copying seven numbers for each of its arrays, at every call. For the engine's hundred arrays
that was most of the time that compiling took. A kernel reads a bundle as it would the tuple, by its fields.
"""

import hashlib
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORD = ir.IntType(64)
Shape = tuple[str, tuple[tuple[str, Any], ...]]  # a tuple's name, and each field's: None, a dtype and ndim, or a Shape


class BundleType(types.Type):
    """Its table has each array's address and lengths, and the tables of the tuples within it, in the fields' order."""

    def __init__(self, name: str, fields: dict[str, Any], version: str) -> None:
        self.fields, self.words = {}, 0
        for field, kind in fields.items():
            self.fields[field] = self.words, kind
            if kind != types.none:
                self.words += kind.words if isinstance(kind, BundleType) else 1 + kind.ndim
        contents = hashlib.sha256(repr(fields).encode()).hexdigest()[:8]
        super().__init__(f"{name}_{contents}{version}")


@cache
def _type_of(shape: Shape, version: str = "") -> BundleType:
    def kind_of(part: Any) -> Any:
        if part is None:
            return types.none
        return _type_of(part) if isinstance(part[0], str) else types.Array(numba.from_dtype(part[0]), part[1], "C")

    return BundleType(shape[0], {field: kind_of(part) for field, part in shape[1]}, version)


class Bundle:
    """Of a named tuple whose fields are contiguous arrays, such tuples, or None. `version` becomes part of its type."""

    def __init__(self, arrays: Any, version: str) -> None:
        words: list[int] = []

        def entered(part: Any) -> Any:
            if part is None:
                return None
            if isinstance(part, np.ndarray):
                assert part.flags.c_contiguous
                words.extend((part.ctypes.data, *part.shape))
                return part.dtype, part.ndim
            return type(part).__name__, tuple(zip(part._fields, map(entered, part), strict=True))

        self._numba_type_ = _type_of(entered(arrays), version)
        self._arrays, self._table = arrays, np.array(words, np.uint64)  # both must outlive the address
        self.address = self._table.ctypes.data


@register_model(BundleType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, [("table", types.CPointer(types.int64)), ("first", types.int64)])


@unbox(BundleType)
def _unbox(kind: BundleType, given: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(given, "address")
    bundle = cgutils.create_struct_proxy(kind)(call.context, call.builder)
    bundle.table = call.builder.inttoptr(call.pyapi.long_as_ulonglong(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(bundle._getvalue())


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, field: str) -> Any:
        return kind.fields[field][1] if field in kind.fields else None


@lower_getattr_generic(BundleType)
def _read_field(context: Any, builder: Any, kind: BundleType, bundle: Any, field: str) -> Any:
    place, wanted = kind.fields[field]
    table = builder.extract_value(bundle, 0)
    if wanted == types.none:
        return context.get_dummy_value()
    if isinstance(wanted, BundleType):
        return builder.insert_value(bundle.type([None, 0]), builder.gep(table, [_WORD(place)]), 0)
    # Only a herd begins at a later row. Saying so spares each operation a sum for each array.
    is_outer = any(isinstance(part, BundleType) for _, part in kind.fields.values())
    first = _WORD(0) if is_outer else builder.extract_value(bundle, 1)

    def word(offset: int, held: Any = _WORD) -> Any:
        loaded = builder.load(builder.bitcast(builder.gep(table, [_WORD(place + offset)]), held.as_pointer()))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it leaves the loops
        return loaded

    element = context.get_data_type(wanted.dtype)
    lengths, size = [word(1 + axis) for axis in range(wanted.ndim)], _WORD(context.get_abi_sizeof(element))
    strides: list[Any] = []
    count = _WORD(1)
    for length in reversed(lengths):
        strides, count = [builder.mul(count, size), *strides], builder.mul(count, length)
    parts = {
        "nitems": count,
        "itemsize": size,
        "data": builder.gep(word(0, element.as_pointer()), [first]),
        "shape": cgutils.pack_array(builder, lengths),
        "strides": cgutils.pack_array(builder, strides),
    }
    model = context.data_model_manager[wanted]
    array = model.get_value_type()(None)
    for name, value in parts.items():
        array = model.set(builder, array, value, name)
    return array


@intrinsic
def from_row(_: Any, herd: Any, first: Any) -> Any:
    """The herd as a colony sees it, whose first row is row 0. Lengths stay as they were, to tell empty columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        bundle, offset = arguments
        return builder.insert_value(bundle, builder.add(builder.extract_value(bundle, 1), offset), 1)

    return herd(herd, numba.int64), generate


@intrinsic
def call_at(_: Any, address: Any, bundle: Any) -> Any:
    """Call the compiled function at this address, which takes such a bundle and returns a bool."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        convention = context.call_conv
        function = builder.inttoptr(arguments[0], convention.get_function_type(types.boolean, [bundle]).as_pointer())
        status, returned = convention.call_function(builder, function, types.boolean, [bundle], arguments[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return returned

    return types.boolean(numba.uint64, bundle), generate
