"""Compiling a kernel only as far as its callers need. It uses Numba's private parts.

Numba optimises every function and makes machine code of it, with all that it calls, and then does both again in each
caller. A kernel is only ever run as part of an operation, so that is the one place where this needs doing.
"""

from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from llvmlite import ir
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


class _LinkWithLoopsAsWritten(_LinkOnly):
    def add_ir_module(self, module: ir.Module) -> None:
        hints = [module.add_metadata(["llvm.loop.unroll.disable"])]
        hints.append(module.add_metadata(["llvm.loop.vectorize.width", ir.IntType(32)(1)]))
        loop = module.add_metadata(hints)
        loop.operands = (loop, *hints)  # LLVM wants it to name itself first
        for function in module.functions:
            for block in function.blocks:
                if block.terminator.opname == "br":  # it counts only on those that close a loop
                    block.terminator.set_metadata("llvm.loop", loop)
        super().add_ir_module(module)


class KernelCompiler(Compiler):
    library_type = _LinkOnly

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_type(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class ShortLoopCompiler(KernelCompiler):
    library_type = _LinkWithLoopsAsWritten
