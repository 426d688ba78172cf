"""The engine does without the private parts of Numba and SciPy that it uses for speed, if they have moved."""

import ctypes
import os
import subprocess
import sys

import pytest
from scipy import special

from ibm.compiled.kernels.scipy_functions import address_of

RUN = """
import haulout
result = haulout.run("emperor-penguin", size=60, years=12, replicates=4, seed=1)
print(result.sample.to_csv())
"""
MOVED = """
import sys
import numba.core.caching, numba.core.cpu, numba.core.registry
del numba.core.caching.CacheImpl
for module in ("numba.core.cpu", "numba.core.registry"):
    real, sys.modules[module] = sys.modules[module], None
    import ibm.compiled.arrays.layout as layout
    if module.endswith("registry"):
        from ibm.compiled.kernels import lanes
    sys.modules[module] = real
assert "_nrt" not in layout._OPTIONS and not lanes.AVAILABLE
import ibm.compiled.caching
ibm.compiled.caching.compile_options = lambda **_: dict(layout._OPTIONS)
"""


@pytest.mark.slow  # compiles the engine again
def test_the_engine_gives_the_same_animals_the_public_way(tmp_path):
    usual = subprocess.check_output([sys.executable, "-c", RUN], text=True)
    elsewhere = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    public = subprocess.check_output([sys.executable, "-c", MOVED + RUN], env=elsewhere, text=True)
    assert public == usual and len(usual.splitlines()) > 40
    assert list(tmp_path.rglob("*.nbc")), "Numba's own cache should have served"


def test_the_beta_quantile_is_the_same_the_public_way(monkeypatch):
    quick = address_of("betaincinv")
    monkeypatch.setattr("scipy.special.cython_special.__pyx_capi__", {})
    addresses = {quick, address_of("betaincinv")}
    assert len(addresses) == 2
    for address in addresses:
        inverse = ctypes.CFUNCTYPE(*[ctypes.c_double] * 4, ctypes.c_int)(address)
        assert inverse(2.5, 4, 0.3, 0) == special.betaincinv(2.5, 4, 0.3)
