"""Settings for a process that is Haulout's own. A user's Python session is left as it is."""

import atexit
import ctypes
import gc
import os
import platform
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process() -> None:
    # Sweeping the libraries' objects for garbage, as they load and at exit, takes a fifth of a short command.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # Idle BLAS threads would otherwise spin, and take a core from the simulation's first tenth of a second.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # glibc would hand each year's arrays back to the system, and fetching them again takes as long as the arithmetic.
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        for threshold in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(threshold, 2**25)
