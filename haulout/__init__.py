"""Two-sex, individual-based population simulation, checked against a matrix model.

Only the names in `__all__` are public. Each is imported on first use.
"""

import importlib
import sys
from typing import Any

from haulout.installation import refuse_shadowed_packages

_HOMES = {
    "compare": "haulout.analyses.checks.compare",
    "reproduce": "haulout.analyses.checks.reproduce",
    "solve": "haulout.analyses.decisions.solve",
    "contrast": "haulout.analyses.ensembles.contrast",
    "run": "haulout.analyses.ensembles.run",
    "explain": "haulout.analyses.explanations.explain",
    "fit": "haulout.analyses.field_data.fit",
    "rank": "haulout.analyses.field_data.rank",
    "analyse": "haulout.analyses.long_run.analyse",
    "from_matrix": "haulout.analyses.long_run.from_matrix",
    "ltre": "haulout.analyses.long_run.ltre",
    "project": "haulout.analyses.projections.project",
    "MesaModel": "haulout.analyses.replays.mesa_model",
    "colony": "haulout.analyses.replays.replay",
    "replay": "haulout.analyses.replays.replay",
    "sweep": "haulout.analyses.sweeps.sweep",
    "animate": "haulout.animation",
    "Result": "haulout.results.result",
    "load_result": "haulout.results.result",
    "__version__": "haulout.version",
    "import_vortex": "haulout.vortex.importing",
    "Animal": "ibm.agents.animal",
    "HauloutError": "scenarios.errors",
    "load": "scenarios.loading",
    "Scenario": "scenarios.model",
}
__all__ = sorted([*_HOMES, "plots"])


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'haulout' has no attribute {name!r}")
    refuse_shadowed_packages()
    if name == "plots":
        return importlib.import_module("haulout.plots")
    member = getattr(importlib.import_module(_HOMES[name]), name)
    if "rpycall" in sys.modules:  # the module that reticulate builds into a Python that runs inside R
        return importlib.import_module("haulout.reticulate").offered_to_r(member)
    return member


def __dir__() -> list[str]:
    return __all__
