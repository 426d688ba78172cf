"""Sixteen animals at a time, on processors with AVX-512.

LLVM vectorises neither table look-ups nor the closing of gaps by itself, so these few operations name the
instructions. A mask is a whole number with a bit for each lane. `pick` and `pack` exist only there, so kernels that
use them have a plain twin. LLVM writes the others for any processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from ibm.compiled.arrays.layout import STATES_OF_A_CLASS, Array, kernel, short_loops
from ibm.draws import MULTIPLIERS, SHIFTS


def _has_avx512() -> bool:
    """Whether Numba will compile for it, which settings can forbid. If Numba does not say, the plain twins serve."""
    try:
        from numba.core.registry import cpu_target

        return "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    except (ImportError, AttributeError, IndexError):
        return False


AVAILABLE = _has_avx512()
WIDTH = 16
CHUNK = 2 * WIDTH  # the entries of a table that one instruction picks from

_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_VECTOR, _BITS = ir.VectorType(_WORD, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
Ir = Any


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("haulout.lanes")


LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


class _Emitter:
    """Writes the LLVM instructions of each operation. An array argument arrives as a pointer to its data."""

    def __init__(self, builder: Ir) -> None:
        self.builder = builder

    def _declared(self, name: str, signature: Ir) -> Ir:
        return self.builder.module.globals.get(name) or ir.Function(self.builder.module, signature, name)

    def _call(self, name: str, *arguments: Ir) -> Ir:
        signature = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
        return self.builder.call(self._declared(name, signature), arguments)

    def _address(self, data: tuple[Ir, Ir], row: Ir) -> tuple[Ir, Ir]:
        pointer, element = data
        vector = ir.VectorType(element, WIDTH)
        return self.builder.bitcast(self.builder.gep(pointer, [row]), vector.as_pointer()), vector

    def _bits(self, mask: Ir) -> Ir:
        return self.builder.bitcast(self.builder.trunc(mask, ir.IntType(WIDTH)), _BITS)

    def load(self, data: tuple[Ir, Ir], row: Ir) -> Ir:
        return self.builder.zext(self.builder.load(self._address(data, row)[0], align=1), _VECTOR)

    def store(self, data: tuple[Ir, Ir], row: Ir, lanes: Ir) -> None:
        address, vector = self._address(data, row)
        self.builder.store(self.builder.trunc(lanes, vector), address, align=1)

    def repeat(self, number: Ir) -> Ir:
        return self._filled(_VECTOR, number)

    def count_from(self, number: Ir) -> Ir:
        return self.builder.add(self.repeat(number), ir.Constant(_VECTOR, list(range(WIDTH))))

    def below(self, first: Ir, second: Ir) -> Ir:
        return self._mask("<", first, second)

    def choose(self, mask: Ir, marked: Ir, others: Ir) -> Ir:
        return self.builder.select(self._bits(mask), marked, others)

    def pick(self, low: Ir, high: Ir, index: Ir) -> Ir:
        return self._call("llvm.x86.avx512.vpermi2var.d.512", low, index, high)

    def add(self, first: Ir, second: Ir) -> Ir:
        return self.builder.add(first, second)

    def classes_of(self, states: Ir) -> Ir:
        return self.builder.lshr(states, ir.Constant(_VECTOR, 2))

    def byte_for(self, states: Ir, words: Ir) -> Ir:
        builder = self.builder
        shifts = builder.and_(builder.shl(states, ir.Constant(_VECTOR, 3)), ir.Constant(_VECTOR, 24))
        return builder.and_(builder.lshr(words, shifts), ir.Constant(_VECTOR, 255))

    def draws(self, stream: Ir, numbers: Ir) -> Ir:
        builder = self.builder

        def stirred(x: Ir, step: int) -> Ir:
            x = builder.xor(x, builder.lshr(x, ir.Constant(_VECTOR, SHIFTS[step])))
            return builder.mul(x, ir.Constant(_VECTOR, MULTIPLIERS[step])) if step < len(MULTIPLIERS) else x

        x = stirred(builder.add(numbers, self.repeat(stream)), 0)
        x = builder.add(x, self.repeat(builder.lshr(stream, _LONG(32))))
        return builder.lshr(stirred(stirred(stirred(x, 1), 2), 3), ir.Constant(_VECTOR, 1))

    def prefetch(self, data: tuple[Ir, Ir], row: Ir) -> None:
        address = self.builder.bitcast(self.builder.gep(data[0], [row]), ir.IntType(8).as_pointer())
        signature = ir.FunctionType(ir.VoidType(), [address.type, _WORD, _WORD, _WORD])
        function = self._declared("llvm.prefetch.p0", signature)
        self.builder.call(function, [address, _WORD(1), _WORD(3), _WORD(1)])

    def _run(self, data: tuple[Ir, Ir], length: int) -> Ir:
        vector = ir.VectorType(data[1], length)
        return self.builder.load(self.builder.bitcast(data[0], vector.as_pointer()), align=1)

    def _mask(self, comparison: str, first: Ir, second: Ir) -> Ir:
        bits = self.builder.icmp_unsigned(comparison, first, second)
        return self.builder.zext(self.builder.bitcast(bits, ir.IntType(first.type.count)), _LONG)

    def _filled(self, vector: Ir, number: Ir) -> Ir:
        first = self.builder.insert_element(vector(None), self.builder.trunc(number, vector.element), _WORD(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(_WORD, vector.count)(None))

    def blend(self, target: tuple[Ir, Ir], first: tuple[Ir, Ir], second: tuple[Ir, Ir], mask: Ir) -> None:
        length = CHUNK if target[1].width == 16 else 4
        marked = self.builder.bitcast(
            self.builder.trunc(mask, ir.IntType(length)), ir.VectorType(ir.IntType(1), length)
        )
        self._put(target, self.builder.select(marked, self._run(second, length), self._run(first, length)))

    def alike(self, first: tuple[Ir, Ir], second: tuple[Ir, Ir]) -> Ir:
        return self._mask("==", self._run(first, CHUNK), self._run(second, CHUNK))

    def at_least(self, data: tuple[Ir, Ir], number: Ir) -> Ir:
        entries = self._run(data, CHUNK)
        return self._mask(">=", entries, self._filled(entries.type, number))

    def bytes_that_are(self, data: tuple[Ir, Ir], number: Ir) -> Ir:
        entries = self._run(data, 64)
        return self._mask("==", entries, self._filled(entries.type, number))

    def _put(self, target: tuple[Ir, Ir], entries: Ir) -> None:
        self.builder.store(entries, self.builder.bitcast(target[0], entries.type.as_pointer()), align=1)

    def average(self, target: tuple[Ir, Ir], first: tuple[Ir, Ir], second: tuple[Ir, Ir]) -> None:
        total = self.builder.fadd(self._run(first, WIDTH), self._run(second, WIDTH))
        self._put(target, self.builder.fmul(total, total.type(0.5)))

    def accumulate(self, target: tuple[Ir, Ir], source: tuple[Ir, Ir], factor: Ir) -> None:
        sums = self._run(target, WIDTH)
        terms = self.builder.fpext(self._run(source, WIDTH), sums.type)
        self._put(target, self.builder.fadd(sums, self.builder.fmul(terms, self._filled(sums.type, factor))))

    def pack(self, mask: Ir, lanes: Ir) -> Ir:
        return self._call("llvm.x86.avx512.mask.compress.v16i32", lanes, lanes, self._bits(mask))

    def count(self, mask: Ir) -> Ir:
        return self.builder.ctpop(mask)

    def count_by_value(self, mask: Ir, lanes: Ir) -> Ir:
        builder, longs = self.builder, ir.VectorType(_LONG, WIDTH)
        ones = builder.shl(longs(1), builder.zext(builder.shl(lanes, _VECTOR(3)), longs))
        add_up = self._declared("llvm.vector.reduce.add.v16i64", ir.FunctionType(_LONG, [longs]))
        return builder.call(add_up, [self.choose(mask, ones, longs(0))])


def _typed(emit: Callable[..., Ir], result: Any, *given: Any) -> tuple[Any, Callable[..., Ir]]:
    def generate(context: Any, builder: Ir, signature: Any, arguments: list[Ir]) -> Ir:
        values = [
            (context.make_array(kind)(context, builder, value).data, context.get_data_type(kind.dtype))
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        return emit(_Emitter(builder), *values) or context.get_dummy_value()

    return result(*(types.int64 if isinstance(kind, types.Integer) else kind for kind in given)), generate


@intrinsic
def load(_: Any, column: Any, row: Any) -> Any:
    """Sixteen elements from `row` on, of an array of numbers with up to 32 bits."""
    return _typed(_Emitter.load, LANES, column, row)


@intrinsic
def store(_: Any, column: Any, row: Any, lanes: Any) -> Any:
    return _typed(_Emitter.store, types.void, column, row, lanes)


@intrinsic
def repeat(_: Any, number: Any) -> Any:
    return _typed(_Emitter.repeat, LANES, number)


@intrinsic
def count_from(_: Any, number: Any) -> Any:
    return _typed(_Emitter.count_from, LANES, number)


@intrinsic
def below(_: Any, first: Any, second: Any) -> Any:
    """The mask of lanes in which the first is the smaller."""
    return _typed(_Emitter.below, types.int64, first, second)


@intrinsic
def choose(_: Any, mask: Any, marked: Any, others: Any) -> Any:
    return _typed(_Emitter.choose, LANES, mask, marked, others)


@intrinsic
def pick(_: Any, low: Any, high: Any, index: Any) -> Any:
    """From the 32 lanes of `low` and `high`, those that the indexes' last five bits name."""
    return _typed(_Emitter.pick, LANES, low, high, index)


@intrinsic
def classes_of(_: Any, states: Any) -> Any:
    return _typed(_Emitter.classes_of, LANES, states)


@intrinsic
def byte_for(_: Any, states: Any, words: Any) -> Any:
    """The byte of each word that belongs to the state's status."""
    return _typed(_Emitter.byte_for, LANES, states, words)


@intrinsic
def add(_: Any, first: Any, second: Any) -> Any:
    return _typed(_Emitter.add, LANES, first, second)


@intrinsic
def draws(_: Any, stream: Any, numbers: Any) -> Any:
    """`ibm.draws.draw` in each lane."""
    return _typed(_Emitter.draws, LANES, stream, numbers)


@intrinsic
def prefetch(_: Any, column: Any, row: Any) -> Any:
    """Start bringing a row into the cache."""
    return _typed(_Emitter.prefetch, types.void, column, row)


@intrinsic
def blend(_: Any, target: Any, first: Any, second: Any, mask: Any) -> Any:
    """Fill 32 loci of 16 bits, or 4 of 32, from `second` where the mask has a bit, and else from `first`."""
    return _typed(_Emitter.blend, types.void, target, first, second, mask)


@intrinsic
def alike(_: Any, first: Any, second: Any) -> Any:
    """The mask of the first 32 entries that are the same in both."""
    return _typed(_Emitter.alike, types.int64, first, second)


@intrinsic
def at_least(_: Any, entries: Any, number: Any) -> Any:
    """The mask of the first 32 entries that reach the number."""
    return _typed(_Emitter.at_least, types.int64, entries, number)


@intrinsic
def bytes_that_are(_: Any, entries: Any, number: Any) -> Any:
    """The mask of the first 64 bytes that equal the number."""
    return _typed(_Emitter.bytes_that_are, types.int64, entries, number)


@intrinsic
def average(_: Any, target: Any, first: Any, second: Any) -> Any:
    """Fill 16 real entries with the means of two others."""
    return _typed(_Emitter.average, types.void, target, first, second)


@intrinsic
def accumulate(_: Any, target: Any, source: Any, factor: Any) -> Any:
    """Add a multiple of 16 entries in single precision to 16 in double."""
    return _typed(_Emitter.accumulate, types.void, target, source, factor)


@intrinsic
def pack(_: Any, mask: Any, lanes: Any) -> Any:
    """The marked lanes, moved to the front."""
    return _typed(_Emitter.pack, LANES, mask, lanes)


@intrinsic
def count(_: Any, mask: Any) -> Any:
    return _typed(_Emitter.count, types.int64, mask)


@intrinsic
def count_by_value(_: Any, mask: Any, lanes: Any) -> Any:
    """Byte n of the result is the number of marked lanes that hold n. All of them must be below 8."""
    return _typed(_Emitter.count_by_value, types.int64, mask, lanes)


@short_loops
def look_up(entries: Array, start: int, size: int, index: Any) -> Any:
    """`entries[start + index]`, for indexes below `size`. A gather would take several times as long."""
    found = pick(load(entries, start), load(entries, start + WIDTH), index)
    first = CHUNK
    while first < size:
        further = pick(load(entries, start + first), load(entries, start + first + WIDTH), index)
        found = choose(below(index, repeat(first)), found, further)
        first += CHUNK
    return found


@kernel
def look_up_small(table: Array, states: int, state: Any) -> Any:
    """In the bytes of a small table, unless one instruction can pick from its entries themselves."""
    if states <= CHUNK:
        return pick(load(table, 0), load(table, WIDTH), state)
    return byte_for(state, look_up(table, states, states // STATES_OF_A_CLASS, classes_of(state)))
