"""The compiled loop over replicates, years, operations and colonies."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import types

from ibm.compiled.arrays import records
from ibm.compiled.arrays.bundles import BundleType, call_at
from ibm.compiled.arrays.records import FINE
from ibm.compiled.caching import compile_with_cache
from ibm.compiled.kernels.census import go_on_from_census
from ibm.compiled.kernels.turns import close_rows, take_counts, total_size, turn_to
from ibm.compiled.operations import BY_KIND, Work

_OVERHEAD = 30  # the cost of an operation itself, counted in animals


def _advance(work: Work) -> None:
    """Work until all replicates are done, an operation cannot go on, or the cursor's budget is spent."""
    cursor, colonies = work.cursors[0], work.colonies
    while cursor.replicate < len(work.keys) and cursor.budget > 0:
        operation = work.operations.listed[np.uint64(cursor.operation)]
        cursor.salt = operation.salt
        if cursor.turn == 0 and operation.end_count > operation.first_count:
            take_counts(cursor, operation, work.plan, work.formulas.variables, colonies, work.whole.state)
        size = turn_to(cursor, colonies, operation.first_colony + cursor.turn).size
        has_losses = call_at(work.addresses[np.uint64(operation.kind)], work)
        if cursor.failure != FINE:
            return
        cursor.budget -= _OVERHEAD + (total_size(colonies) if operation.on_all_at_once else size)
        if has_losses:
            logs = work.book.counts[np.uint64(cursor.replicate), np.uint64(cursor.step)]
            close_rows(cursor, operation, colonies, work.whole, work.scratch.draws, logs)
        cursor.turn += 1
        if operation.first_colony + cursor.turn == operation.end_colony:
            cursor.turn, cursor.operation = 0, cursor.operation + 1
        if operation.kind == records.CENSUS:
            go_on_from_census(cursor, colonies, work.book.counts)


@cache
def compiled_driver() -> Callable[..., Any]:
    return compile_with_cache(_advance, nogil=True)


@cache
def _compiled(kind: int) -> Any:
    return compile_with_cache(BY_KIND[kind])


@cache
def address_of_kind(kind: int, work: BundleType) -> int:
    """Of the function for one kind of operation, which is loaded or compiled if need be."""
    function = _compiled(kind)
    function.compile(types.boolean(work))
    compiled = function.overloads[work,]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
