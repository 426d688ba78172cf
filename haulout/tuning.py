"""Settings for a process that is Haulout's own. A user's Python session is left as it is."""

import atexit
import ctypes
import gc
import os
import platform
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# SciPy and Numba import these as they load, for uses that most commands never come to.
_SELDOM_USED = {"numpy.f2py", "numpy.testing", "yaml"}


class _OnFirstUse:
    """Finds the modules that are seldom used, and lets each load only once something is asked of it."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _SELDOM_USED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def tune_process() -> None:
    # Sweeping the libraries' objects for garbage, as they load and at exit, takes a fifth of a short command.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    if _OnFirstUse not in sys.meta_path:
        sys.meta_path.insert(0, _OnFirstUse)
    # Idle BLAS threads would otherwise spin, and take a core from the simulation's first tenth of a second.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # glibc would hand each year's arrays back to the system, and fetching them again takes as long as the arithmetic.
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        for threshold in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(threshold, 2**25)
