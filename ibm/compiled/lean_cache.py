"""A cache that loads sooner than Numba's, and that no trouble with the disk can stop. It uses Numba's private parts."""

import pickle
import sys
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

from llvmlite import binding, ir
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys


class _MachineCodeOnly(CompileResultCacheImpl):
    """Numba also keeps the bitcode, to link it into other functions. None calls ours, and parsing it takes 0.1 s."""

    def reduce(self, compiled: Any) -> Any:
        match whole := super().reduce(compiled):
            case ((name, "object", (machine_code, bitcode)), *rest):
                return (name, "object", (machine_code, _names_defined_in(bitcode))), *rest
        return whole

    def rebuild(self, context: Any, payload: Any) -> Any:
        match payload:
            case ((_, "object", (bytes(machine_code), _)), *_) if b"NRT_" not in machine_code:
                pass  # Numba's memory manager, which it compiles at each start, is not called
            case _:
                rtsys.initialize(context)
        return super().rebuild(context, payload)


def _names_defined_in(bitcode: bytes) -> bytes:
    """A module that only defines the same names, from which Numba learns what the machine code holds."""
    whole, names = binding.parse_bitcode(bitcode), ir.Module()
    for symbol in (*whole.functions, *whole.global_variables):
        if symbol.name and not symbol.is_declaration:
            ir.GlobalVariable(names, ir.IntType(8), symbol.name).initializer = ir.IntType(8)(0)
    return bytes(binding.parse_assembly(str(names)).as_bitcode())


class LeanCache(FunctionCache):
    _impl_class = _MachineCodeOnly

    def require_private_parts(self) -> None:
        """Raises AttributeError now, and not in the middle of a run, if one has moved."""
        attrgetter("_guard_against_spurious_io_errors", "_load_overload", "_cache_file._index_path", "cache_path")(self)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports all that compiling needs, which takes a quarter of a short run.
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # unreadable, or cut short
            self._drop_index()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            # Numba writes the index first. Left there, it could point at the machine code of an earlier version.
            self._drop_index()
            print(
                f"Note: the compiled engine cannot be kept in {self.cache_path} "
                f"({getattr(error, 'strerror', None) or error}), so it will be compiled again next time. "
                "NUMBA_CACHE_DIR can name another folder.",
                file=sys.stderr,
            )

    def _drop_index(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()
