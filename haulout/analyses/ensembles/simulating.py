"""Setting up simulations: the settings of a run, its job, and where it is done."""

import json
import os
import secrets
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypedDict

from haulout.analyses.ensembles.genome_limits import needs_pedigree
from haulout.results.data import ResultData
from haulout.results.folder import RECORD, write_file
from ibm.checkpoints import Checkpoints
from ibm.ensemble import Runner
from ibm.job import Job
from matrix.long_run.founders import founders_for
from scenarios import limits, names
from scenarios.errors import HauloutError
from scenarios.founders import Founders
from scenarios.loading import Settings, Source, extended, load, resized, with_run
from scenarios.model import Scenario
from scenarios.paths import user_path

COMPILING = "Compiling the parts of the engine that this needs, to keep for later runs. This can take half a minute."
_SAMPLED_ROWS = 10_000  # the yearly rows of single replicates that a result keeps


class Execution(TypedDict, total=False):
    """Where and how to simulate. None of this changes a result."""

    workers: int | None  # cores; by default all, or one for the Mesa model
    executor: Any  # a concurrent.futures.Executor or a Dask Client
    checkpoint: str | os.PathLike[str] | None  # a folder for finished blocks; the same call goes on from them
    progress: Callable[[float, float], None] | None  # called with replicates done and in all


def runner_for(execution: Execution) -> Runner:
    for unknown in execution.keys() - Execution.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {unknown!r}")
    executor, folder = execution.get("executor"), execution.get("checkpoint")
    if hasattr(executor, "get_executor"):
        executor = execution["executor"].get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise HauloutError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}")
    if not (execution.get("progress") is None or callable(execution["progress"])):
        raise HauloutError("progress must be a function of the replicates done and in all, such as print")
    checkpoints = None if folder is None else Checkpoints(user_path(folder))
    return Runner(execution.get("workers"), executor, checkpoints, execution.get("progress"), _announce_compiling)


def _announce_compiling() -> None:
    print(COMPILING, file=sys.stderr, flush=True)


def choose_seed(given: int | None, scenario: Scenario | None = None, execution: Execution | None = None) -> int:
    """The seed given, or the scenario's, or that of the work being continued, or a new one."""
    seed = scenario.seed if given is None and scenario else given
    if seed is not None:
        return limits.require_within("seed", seed, 0, limits.SEED)
    seed = secrets.randbelow(10**9)
    if folder := (execution or {}).get("checkpoint"):
        with suppress(OSError, ValueError):
            return int((user_path(folder) / "seed").read_text())
        write_file(user_path(folder) / "seed", str(seed), force=True)
    return seed


def prepare(
    source: Source,
    *,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    execution: Execution | None = None,
) -> Scenario:
    """The scenario with the run's settings written into it, so that its file alone repeats the run."""
    scenario = load(source, set=set)
    written = scenario.document.get("run", {})  # a formula there stays one
    run = {key: written.get(key, getattr(scenario, key)) for key in ("years", "replicates")}
    if years is not None:
        run["years"] = limits.require_within("years", years, 1, limits.YEARS)
    if replicates is not None:
        run["replicates"] = limits.require_within("replicates", replicates, 1, limits.REPLICATES)
    if size is not None:
        scenario = resized(scenario, limits.require_within("size", size, 1, limits.ANIMALS))
    run["seed"] = choose_seed(seed, scenario, execution)
    return extended(scenario, run=run) if scenario is source else with_run(scenario, run)


def earlier_settings(source: Source | ResultData, animal: type | None) -> dict[str, Any]:
    """The settings of the result or saved folder that `source` is, if it is one. Its Animal subclass must be given."""
    settings = _settings_of(source)
    if "animal" in settings and animal is None:
        raise HauloutError(f"that run used the class {settings['animal']}; in Python, pass it again as animal=")
    return settings


def _settings_of(source: Source | ResultData) -> dict[str, Any]:
    if isinstance(source, str | os.PathLike):
        with suppress(OSError, ValueError, KeyError, TypeError):
            return dict(json.loads((user_path(source) / RECORD).read_bytes())["settings"])
    return source.settings if isinstance(source, ResultData) else {}


def agents_for(engine: str | None, animal: type | None) -> type | None:
    """The agent class that the Mesa model should use, or None for the compiled engine."""
    engine = names.require(engine or ("mesa" if animal else "fast"), ("fast", "mesa"), "engine", "engine")
    if engine == "fast":
        if animal:
            raise HauloutError('an Animal subclass needs engine="mesa"')
        return None
    from ibm.agents.animal import Animal

    if animal is not None and not (isinstance(animal, type) and issubclass(animal, Animal)):
        raise HauloutError(f"animal must be a subclass of haulout.Animal, not {animal!r}")
    return animal or Animal


def job_for(prepared: Scenario, agents: type | None = None, founders: Founders | None = None) -> Job:
    founders = founders_for(prepared) if founders is None else founders
    sampled = max(1, min(100, _SAMPLED_ROWS // prepared.years))
    job = Job(prepared, founders, prepared.seed or 0, prepared.years, prepared.replicates, agents, sampled=sampled)
    is_quick = job.genetic_method and prepared.genetics and prepared.genetics.method == "quick"
    if is_quick and needs_pedigree(job, runner_for({"workers": 1})):
        return replace(job, scenario=extended(prepared, genetics={"method": "auto"}))
    return job
