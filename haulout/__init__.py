"""Two-sex, individual-based population simulation, checked against a matrix model.

Only the names exported here are public. Each is imported on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from haulout.shadowing import refuse_shadowed_packages
from haulout.version import __version__

if TYPE_CHECKING:
    from haulout import plots
    from haulout.analyses.analyse import analyse
    from haulout.analyses.compare import compare
    from haulout.analyses.contrast import contrast
    from haulout.analyses.fit import fit
    from haulout.analyses.project import project
    from haulout.analyses.rank import rank
    from haulout.analyses.replay import colony, replay
    from haulout.analyses.reproduce import reproduce
    from haulout.analyses.run import run
    from haulout.analyses.sweep import sweep
    from haulout.animation import animate
    from haulout.result import Result, load_result
    from ibm.agents.animal import Animal
    from scenarios.errors import HauloutError
    from scenarios.loading import load
    from scenarios.model import Scenario

__all__ = [
    "Animal",
    "HauloutError",
    "Result",
    "Scenario",
    "__version__",
    "analyse",
    "animate",
    "colony",
    "compare",
    "contrast",
    "fit",
    "load",
    "load_result",
    "plots",
    "project",
    "rank",
    "replay",
    "reproduce",
    "run",
    "sweep",
]
_HOMES = {
    "Animal": "ibm.agents.animal",
    "HauloutError": "scenarios.errors",
    "Result": "haulout.result",
    "Scenario": "scenarios.model",
    "analyse": "haulout.analyses.analyse",
    "animate": "haulout.animation",
    "colony": "haulout.analyses.replay",
    "compare": "haulout.analyses.compare",
    "contrast": "haulout.analyses.contrast",
    "fit": "haulout.analyses.fit",
    "load": "scenarios.loading",
    "load_result": "haulout.result",
    "project": "haulout.analyses.project",
    "rank": "haulout.analyses.rank",
    "replay": "haulout.analyses.replay",
    "reproduce": "haulout.analyses.reproduce",
    "run": "haulout.analyses.run",
    "sweep": "haulout.analyses.sweep",
}


def __getattr__(name: str) -> Any:
    if name != "plots" and name not in _HOMES:
        raise AttributeError(f"module 'haulout' has no attribute {name!r}")
    refuse_shadowed_packages()
    if name == "plots":
        return importlib.import_module("haulout.plots")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
