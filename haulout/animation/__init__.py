"""One replicate, phase by phase: an HTML player and a GIF."""

import os
from pathlib import Path

from haulout.analyses.replays.replay import TYPICAL_EXTINCTION, colony
from haulout.animation import gif
from haulout.animation.player import player_page
from haulout.animation.sizing import trait_to_show
from haulout.animation.staging import record, require_room, years_of
from haulout.results.folder import OutputFolder
from haulout.results.result import Result
from haulout.text.numbers import span
from scenarios import limits
from scenarios.caveats import note
from scenarios.format.reading import SAVED_SCENARIO
from scenarios.loading import Settings, Source, load

PLAYER_FILE, GIF_FILE = "colony.html", "colony.gif"


def animate(
    scenario: Source | Result,
    *,
    out: str | os.PathLike[str] | None = None,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    replicate: int | str = 1,
    from_year: int | None = None,
    trait: str | None = None,
    animal: type | None = None,
    force: bool = False,
) -> Result:
    """Write colony.html and colony.gif into `out`, by default the folder `<scenario>-animation`.

    `scenario`, `replicate` and the run's settings are those of `colony`. A large or long run is shown for fewer
    years, which the notes state; `from_year` says where to begin. The result names the files and the years in each.

    `trait` is the one that the size of the marks shows, or "none". By default it is the trait that `male_weight` reads,
    or else the first that is declared.
    """
    loaded = scenario.scenario if isinstance(scenario, Result) else load(scenario)
    folder = OutputFolder(_default_folder(loaded.label) if out is None else out, force=force)
    founders = loaded.start.total if size is None else limits.require_within("size", size, 1, limits.ANIMALS)
    if from_year is None:  # refuse before the agents are made
        require_room(founders or 0, "at the start")
    trait_to_show(loaded, trait)  # likewise
    model = colony(scenario, set=set, size=size, years=years, seed=seed, replicate=replicate, animal=animal)
    recording = record(model, from_year, trait)
    caveats = [*model.life_cycle.caveats, *model.job.founders.caveats, *recording.caveats]
    if animal:
        caveats.append(note("animal_subclass", f"The animals were of the class {animal.__qualname__}."))

    shows_the_end = replicate == TYPICAL_EXTINCTION and bool(recording.died_out) and from_year is None
    excerpt = gif.excerpt(recording.scenes, from_end=shows_the_end)
    with folder.writing() as scratch:
        (scratch / PLAYER_FILE).write_text(player_page(recording, caveats), encoding="utf-8")
        gif.write_gif(recording, excerpt, scratch / GIF_FILE)
    if len(excerpt) < len(recording.scenes):
        caveats.append(note("gif_shortened", f"To stay small, the GIF shows only {span(*years_of(excerpt))}."))
    settings = {"seed": recording.seed, "years": model.job.years, "replicate": recording.replicate}
    summary = {
        "scenario": model.life_cycle.name,
        **settings,
        "extinct": recording.died_out,
        "player": str(folder.path / PLAYER_FILE),
        "player_years": years_of(recording.scenes),
        "gif": str(folder.path / GIF_FILE),
        "gif_years": years_of(excerpt),
    }
    return Result("animate", summary, {}, caveats, (model.life_cycle,), settings)


def _default_folder(label: str) -> str:
    path = Path(label)
    return f"{path.resolve().parent.name if path.name == SAVED_SCENARIO else path.stem}-animation"
