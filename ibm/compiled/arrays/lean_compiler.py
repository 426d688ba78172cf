"""Compiling a kernel only as far as its callers need. It uses Numba's private parts.

Numba optimises every function and makes machine code of it, with all that it calls, and then does both again in each
caller. A kernel is only ever run as part of an operation, so that is the one place where this needs doing.
"""

from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# If one has moved, fail now and not in the middle of a run.
attrgetter("_optimize_final_module", "_finalize_final_module", "get_pointer_to_function", "codegen")(JITCodeLibrary)
attrgetter("_ensure_finalized")(JITCodeLibrary)
attrgetter("compile_extra")(Compiler)


class _LinkOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Numba asks for this only to write an address into the machine code."""
        return SimpleNamespace(set_env=lambda *_: None)


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
