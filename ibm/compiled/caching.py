"""Keeping the compiled engine on disk. That only saves time, so no trouble with it may end a run."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from ibm.code_version import digest_of
from ibm.compiled.arrays.layout import compile_options
from scenarios import limits
from scenarios.environment import random_numbers
from scenarios.formulas import drawn_rates, random_draws, ranges
from scenarios.model import DEAD


@cache
def source_digest() -> str:
    """Numba's cache watches one file. This stands for all that are compiled in, as part of the argument's type."""
    here = Path(__file__).parent
    kernels = sorted(file for part in ("arrays", "kernels") for file in (here / part).rglob("*.py"))
    # The rules that both engines share lie at the top of `ibm`.
    files = [here / "driver.py", here / "operations.py", *kernels, *sorted(here.parent.glob("*.py"))]
    files += [Path(str(module.__file__)) for module in (random_numbers, drawn_rates, random_draws, ranges)]
    return f"{digest_of(files)[:16]}_{limits.LETHAL_ALLELES}_{DEAD}"


def compile_with_cache(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """As `numba.njit(function, cache=True)`, but doing without the cache where it cannot be read or written."""
    options |= compile_options(called_from_python=True)
    compiled = numba.njit(function, **options)
    try:
        from ibm.compiled.lean_cache import LeanCache

        compiled._cache = LeanCache(function, source_digest())
    except (ImportError, AttributeError, KeyError, TypeError):  # Numba's private parts have moved
        with suppress(RuntimeError):  # no folder for a cache can be written
            compiled = numba.njit(function, cache=True, **options)
    return compiled
