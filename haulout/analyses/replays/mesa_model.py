"""A scenario as a class of Mesa model, for Mesa's own tools, which build their models from keywords."""

import os
from typing import Any

from haulout.analyses.replays.replay import replicate_of
from haulout.results.result import Result
from ibm.agents.population import Population
from scenarios.errors import HauloutError
from scenarios.loading import Source
from scenarios.model import Scenario

_OPTIONS = ("size", "years", "seed", "replicate", "animal")


class MesaModel(Population):
    """For `mesa.batch_run` and `SolaraViz`, and to subclass.

    It takes the options of `haulout.colony`; any other keyword sets the scenario's parameter of that name. `rng` is
    Mesa's word for the seed. `seed` stays out of the signature, where newer versions of `batch_run` would overwrite it.
    """

    def __init__(self, source: Source | Result, *, rng: int | None = None, **kwargs: Any) -> None:
        options = {name: kwargs.pop(name) for name in _OPTIONS if name in kwargs}
        if rng is not None and options.setdefault("seed", rng) != rng:
            raise HauloutError(f"seed is {options['seed']} and rng is {rng}; they are the same thing, so give one")
        # A newer SolaraViz hands over a `scenario` of Mesa's own, which is of no use here.
        if isinstance(kwargs.pop("scenario", None), str | os.PathLike | Scenario | Result):
            raise HauloutError("Mesa reserves the keyword 'scenario'; give Haulout's as 'source'")
        settings = dict(kwargs.pop("set", None) or {}) | kwargs
        super().__init__(*replicate_of(source, set=settings or None, **options))

    def _counted_step(self) -> None:
        was_running = self.running
        super()._counted_step()
        # Mesa 3.3's batch_run reads the collector's rows below `steps`, and would miss the last census.
        self.steps += was_running and not self.running and not hasattr(self.datacollector, "_collection_steps")
