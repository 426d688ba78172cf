"""The plain kernels, which processors without AVX-512 use, give the same animals as the wide ones."""

import os
import platform
import subprocess
import sys

import pytest
from support import DATA, SPECIES

from ibm.compiled.kernels import lanes

SCRIPT = """
import sys, haulout
from ibm.compiled.kernels import lanes
print(lanes.AVAILABLE)
for name in sys.argv[1:]:
    result = haulout.run(name, size=600, years=12, replicates=4, seed=1)
    print(result.sample.to_csv(), result.outcomes.to_csv(float_format="%.6g"))
"""


@pytest.mark.slow  # compiles the engine again
@pytest.mark.skipif(not lanes.AVAILABLE, reason="this processor runs the plain kernels in every test")
def test_a_processor_without_wide_lanes_gives_the_same_results():
    scenarios = [
        *SPECIES,
        "penguin-rescue",
        "founding-seal-colony",
        DATA.parent / "release" / "format-1" / "scenario.toml",
    ]
    wide, plain = (
        subprocess.check_output(
            [sys.executable, "-c", SCRIPT, *scenarios], env=os.environ | extra, text=True
        ).splitlines()
        for extra in ({}, {"NUMBA_CPU_NAME": "generic"})
    )
    assert (wide[0], plain[0]) == ("True", "False")
    assert len(wide) > 300 and wide[1:] == plain[1:]


COMPILE_ONLY = """
from haulout.analyses.ensembles.simulating import job_for, prepare
from ibm.compiled.driver import compiled_driver
from ibm.compiled.engine import Block
from ibm.compiled.kernels import lanes
from ibm.compiled.planning.planner import Planner

job = job_for(prepare("founding-seal-colony", seed=1))
block = Block(job, Planner(job).program(), range(0))
compiled_driver().compile((block.bundled()._numba_type_,))
print(lanes.AVAILABLE)
"""


@pytest.mark.slow
@pytest.mark.skipif(lanes.AVAILABLE or platform.machine() not in ("x86_64", "AMD64"), reason="not for this processor")
def test_the_wide_kernels_compile_where_they_cannot_run(tmp_path):
    features = ",".join(f"+avx{part}" for part in ("", "2", "512f", "512bw", "512dq", "512vl", "512cd"))
    wide = {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", COMPILE_ONLY], env=os.environ | wide, text=True) == "True\n"
