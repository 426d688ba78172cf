"""What the workers do. Each task calls the function that its command calls, so their numbers are the same."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import haulout
from haulout.analyses.replays.replay import colony
from haulout.analyses.shared_tables import replicate_draws
from haulout.animation.player import player_page
from haulout.animation.staging import record, require_room
from haulout.dashboard.work import Progress
from haulout.report.exports import pictures_of
from haulout.report.page import Picture
from haulout.results.result import Result
from scenarios.model import Scenario

_FIRST_ANIMAL_YEARS = 4_000_000  # about a twentieth of a second
_GENETICS_COST = 10  # in plain animal-years
_FEWEST, _MOST = 20, 100  # replicates of a first estimate


class Illustrated(NamedTuple):
    result: Result
    pictures: list[Picture]


class Film(NamedTuple):
    page: str
    replicate: int  # from 1
    drawn: dict[str, Any]  # the uncertain values, as this replicate has them


def stages_of(scenario: Scenario) -> list[int]:
    """The replicates of each estimate. Each has ten times as many, so that the early ones add little to the wait."""
    cost = max(1, scenario.start.total or 0) * scenario.years * (_GENETICS_COST if scenario.genetics else 1)
    affordable = _FIRST_ANIMAL_YEARS // cost
    stages, replicates = [], min(max(affordable, _FEWEST), _MOST)
    while 3 * replicates <= scenario.replicates:
        stages.append(replicates)
        replicates *= 10
    return [*stages, scenario.replicates]


def answer(scenario: Scenario, seed: int, progress: Progress) -> Iterator[Result]:
    *estimates, _ = stages = stages_of(scenario)
    for stage, replicates in enumerate([*estimates, None]):

        def overall(done: float, _: float, before: int = sum(stages[:stage])) -> None:
            progress(before + done, sum(stages))

        overall(0, 0)
        yield haulout.run(scenario, seed=seed, replicates=replicates, progress=overall)


def analysis(name: str, given: Any, keywords: Mapping[str, Any], progress: Progress) -> Iterator[Illustrated]:
    yield from illustrated(getattr(haulout, name)(given, **keywords, progress=progress), progress)


def illustrated(result: Result, _: Progress) -> Iterator[Illustrated]:
    """The words come first, since figures of a run replay its animals."""
    yield Illustrated(result, [])
    yield Illustrated(result, pictures_of(result))


def film(scenario: Scenario, seed: int, replicate: int | str, from_year: int | None, _: Progress) -> Iterator[Film]:
    if from_year is None:  # refuse before the agents are made
        require_room(scenario.start.total or 0, "at the start")
    model = colony(scenario, seed=seed, replicate=replicate)
    recording = record(model, from_year)
    page = player_page(recording, [*model.life_cycle.caveats, *model.job.founders.caveats, *recording.caveats])
    drawn = replicate_draws(model.life_cycle, seed, [model.replicate])
    yield Film(page, recording.replicate, {name.removeprefix("drawn_"): one[0].item() for name, one in drawn.items()})


def warming_up(progress: Progress) -> Iterator[Result]:
    """Loads the libraries and the engine while the user chooses a scenario."""
    yield haulout.run("remnant-penguin-colony", years=2, replicates=2, progress=progress)
