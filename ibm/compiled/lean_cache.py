"""A cache that loads sooner than Numba's, and that no trouble with the disk can stop. It uses Numba's private parts.

Numba runs whatever its files hold. Here a file begins with a digest of its contents and of all that they were compiled
from, so one that is damaged or stale is passed over, and written anew.
"""

import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding, ir
from numba.core.caching import CacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ibm.code_version import digest_of

_SEAL_BYTES = hashlib.sha256().digest_size


class LeanCache(NullCache):
    """Reads each of Numba's folders up to the first that can be written, so a read-only installation's cache serves."""

    def __init__(self, function: Callable[..., Any], version: str) -> None:
        """`version` is left out of the files' names, so that a new one's files replace the old."""
        self._version = version
        attrgetter("_reduce", "_rebuild")(CompileResult)  # if one has moved, fail now and not in the middle of a run
        source = digest_of([Path(function.__code__.co_filename)])
        self._origin = repr((source, version, numba.__version__, llvmlite.__version__)).encode()
        self._name = f"{function.__name__}.{sys.implementation.cache_tag}"
        self._folders: list[Path] = []
        self._writable: Path | None = None
        for locator in _locators(function):
            self._folders.append(Path(locator.get_cache_path()))
            if _is_writable(locator):
                self._writable = self._folders[-1]
                break

    @property
    def cache_path(self) -> str | None:
        return str(self._writable) if self._writable else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self._folders:
            with suppress(Exception):  # whatever keeps a file from loading, compiling mends
                saved = (folder / self._file_name(signature, context.codegen())).read_bytes()
                seal, contents = saved[:_SEAL_BYTES], saved[_SEAL_BYTES:]
                if seal == self._seal(contents):
                    return _rebuilt(context, pickle.loads(contents))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        if self._writable is None:
            return _tell_not_kept(self._folders[0], "no folder for it can be written")
        contents = dumps(_machine_code_only(compiled))
        part = self._writable / f"{secrets.token_hex(8)}.part"  # other processes may be reading, or writing too
        try:
            part.write_bytes(self._seal(contents) + contents)
            part.replace(self._writable / self._file_name(signature, compiled.codegen))
        except OSError as error:
            with suppress(OSError):
                part.unlink()
            _tell_not_kept(self._writable, error.strerror or str(error))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        form = repr((str(signature), codegen.magic_tuple()))  # the arguments' types, and the processor
        return f"{self._name}.{hashlib.sha256(form.replace(self._version, '').encode()).hexdigest()[:16]}.nbc"

    def _seal(self, contents: bytes) -> bytes:
        return hashlib.sha256(self._origin + contents).digest()


def _locators(function: Callable[..., Any]) -> Iterator[Any]:
    """For NUMBA_CACHE_DIR, the installation and the user's cache folder."""
    places = ["UserProvided", "InTree", "UserWide"] if numba.config.CACHE_DIR else ["InTree", "UserWide"]
    known = {locator.__name__.lstrip("_"): locator for locator in CacheImpl._locator_classes}
    return (known[f"{place}CacheLocator"](function, function.__code__.co_filename) for place in places)


def _is_writable(locator: Any) -> bool:
    trial = Path(locator.get_cache_path(), secrets.token_hex(8))
    try:
        # Numba's own trial must not meet a forbidden folder: on Windows, `tempfile` would try new names for hours.
        trial.mkdir(parents=True)
        trial.rmdir()
        locator.ensure_cache_path()
    except OSError:
        return False
    return True


def _tell_not_kept(folder: Path, cause: str) -> None:
    print(
        f"Note: the compiled engine cannot be kept in {folder} ({cause}), so it will be compiled again next time. "
        "NUMBA_CACHE_DIR can name another folder.",
        file=sys.stderr,
    )


def _machine_code_only(compiled: Any) -> Any:
    """Numba also keeps the bitcode, to link it into other functions. None calls ours, and parsing it takes 0.1 s."""
    match whole := compiled._reduce():
        case ((name, "object", (machine_code, bitcode)), *rest):
            return (name, "object", (machine_code, _names_defined_in(bitcode))), *rest
    return whole


def _rebuilt(context: Any, payload: Any) -> Any:
    """Numba's own loading first imports all that compiling needs, which takes a quarter of a short run."""
    match payload:
        case ((_, "object", (bytes(machine_code), _)), *_) if b"NRT_" not in machine_code:
            pass  # Numba's memory manager, which it compiles at each start, is not called
        case _:
            rtsys.initialize(context)
    return CompileResult._rebuild(context, *payload)


def _names_defined_in(bitcode: bytes) -> bytes:
    """A module that only defines the same names, from which Numba learns what the machine code holds."""
    whole, names = binding.parse_bitcode(bitcode), ir.Module()
    for symbol in (*whole.functions, *whole.global_variables):
        if symbol.name and not symbol.is_declaration:
            ir.GlobalVariable(names, ir.IntType(8), symbol.name).initializer = ir.IntType(8)(0)
    return bytes(binding.parse_assembly(str(names)).as_bitcode())
