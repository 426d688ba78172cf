"""The parts of a scenario that shape its founders, and that have a long-run growth rate."""

from collections.abc import Collection
from dataclasses import replace

from scenarios.errors import HauloutError
from scenarios.format.extending import leave_out_uncertainty
from scenarios.life_cycle.cycles import cycle_note, cycle_of, held_note, is_passing, passing_words
from scenarios.life_cycle.density_dependence import depends_on_density
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import EACH_REPLICATE, INBREEDING, Event, Held, MovementPhase, Phase, Scenario, Schedule

USUAL_SIZE = 1000  # where a size is needed and the scenario gives none
_NEVER = Schedule(first=1, last=0)
_NAMED = 4  # things of one kind that a note lists


def before_the_run(scenario: Scenario) -> Scenario:
    """The long run, without the changes and actions not yet in force in the year before: these shaped no founder."""
    held = for_long_run(scenario)[0]
    if scenario.held:
        return held
    assert held.held is not None
    later = {
        event.flag
        for event in _acting(held)
        if event.kind != "catastrophe" and not event.schedule.includes(scenario.first_year - 1)
    }
    cycles = tuple(cycle for cycle in held.held.cycles if cycle.flag not in later)
    return replace(_without(held, later), held=replace(held.held, cycles=cycles))


def for_long_run(
    scenario: Scenario, *, size: float | None = None, year: int | None = None
) -> tuple[Scenario, list[str]]:
    """The part of a scenario that has a long-run growth rate, and notes on what was left out or held still.

    What does not scale with the population goes; the date and the size that formulas see are held.
    """
    held = scenario.held or Held(scenario.first_year, scenario.start.total or USUAL_SIZE)
    held = held if size is None else replace(held, size=size)
    held = held if year is None else replace(held, year=year, year_was_named=True)
    if not 0 < held.size < 1e15:
        raise HauloutError(f"the size at which rates are evaluated must be above 0, not {held.size}")
    simple, left_out = _in_proportion(scenario)
    acting = _acting(simple)
    last_of_run = scenario.first_year + scenario.years - 1
    once = [event for event in acting if is_passing(event, held, scenario.first_year, last_of_run)]
    left_out += [passing_words(event, scenario.first_year) for event in once]
    acting = [event for event in acting if event not in once]
    cycles = {event: cycle for event in acting if (cycle := cycle_of(event, held, last_of_run))}

    caveats = [f"Long-run results leave out {', '.join(left_out)}."] if left_out else []
    caveats += [cycle_note(event, cycle, last_of_run) for event, cycle in cycles.items()]
    misread = [note for event in acting if event not in cycles and (note := held_note(event, held, last_of_run))]
    caveats += misread[:_NAMED]
    caveats += [
        f"Where no draw is made, as for λ, each column of the table '{table.name}' stands at its mean over all its "
        f"{len(table.members):,} members."
        for table in simple.tables
        if table.draw
    ]
    if cycles or once:
        caveats.append(f"Any other rate that depends on the date is held as in year {held.year}.")
    elif not simple.formula_names.isdisjoint(simple.dated_names):
        caveats.append(f"Rates depend on the date; long-run results hold them as in year {held.year}.")
    if depends_on_density(simple):
        whole = " in all colonies together" if simple.colonies else ""
        caveats.append(f"Rates depend on density; long-run results hold them as at a size of {held.size:,.10g}{whole}.")
    simple = _without(simple, {event.flag for event in once})
    return replace(simple, held=replace(held, cycles=tuple(cycles.values()))), caveats


def _acting(simple: Scenario) -> list[Event]:
    """The events that the long run keeps."""
    return [event for event in simple.events if event.effects or event.flag in simple.formula_names]


def _without(scenario: Scenario, flags: Collection[str]) -> Scenario:
    events = tuple(replace(event, schedule=_NEVER) if event.flag in flags else event for event in scenario.events)
    return replace(scenario, events=events) if flags else scenario


def _in_proportion(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Without all that does not scale with the population, and what that was."""
    has_ceiling, inbreeding = scenario.has_phase("ceiling"), scenario.lethal_equivalents
    moves = [phase for phase in scenario.phases if isinstance(phase, MovementPhase)]
    by_number = [phase for phase in moves if any(route.by_number for route in phase.routes)]
    by_member = any(table.each == EACH_REPLICATE for table in scenario.tables)
    sources = "se, or a table's members" if by_member else "se"
    left_out = [
        *["the ceiling"] * has_ceiling,
        *["inbreeding"] * bool(inbreeding and inbreeding.number != 0),
        *_named("release", [event.name for event in scenario.events if event.kind == "release"]),
        *_named("fixed quota", [phase.name for phase in scenario.phases if phase.kind == "quota"]),
        *_named("translocation", [phase.name for phase in by_number if phase.kind == "translocation"]),
        *(f"the fixed numbers moved in '{phase.name}'" for phase in by_number if phase.kind == "dispersal"),
        *[f"parameter uncertainty ({sources})"] * scenario.is_uncertain,
    ]
    simple = _resolved_again(scenario) if has_ceiling or scenario.is_uncertain or scenario.genetics else scenario
    # Actions go after resolving, since one may be the only way into a stage, or the only reason to tell ages apart.
    phases, lost_leader = [], False
    for phase in simple.phases:
        kept, follows = _by_shares(phase), getattr(phase, "same_counts", False)
        if kept:
            phases.append(replace(kept, same_counts=False) if follows and lost_leader else kept)  # type: ignore[arg-type]
        lost_leader = not kept and (lost_leader or not follows)
    return replace(simple, phases=tuple(phases)), left_out


def _named(noun: str, names: list[str]) -> list[str]:
    return [f"the {noun} '{name}'" for name in names] if len(names) <= _NAMED else [f"{len(names)} {noun}s"]


def _resolved_again(scenario: Scenario) -> Scenario:
    """Without a ceiling, genetics or uncertainty."""
    document = document_of(scenario)
    document.pop("genetics", None)
    if INBREEDING in scenario.formula_names or any("avoid_kinship" in phase for phase in document["phase"]):
        document["genetics"] = {"lethal_equivalents": 0}  # these resolve only beside the table
    for phase in document["phase"]:
        phase.pop("turn_away", None)
    for holder in (document, *document.get("colony", [])):
        holder.pop("ceiling", None)
    if scenario.is_uncertain:
        leave_out_uncertainty(document)
    return replace(resolve(document, scenario.label, scenario.reading_caveats, whole=False), genetics=None)


def _by_shares(phase: Phase) -> Phase | None:
    if not isinstance(phase, MovementPhase):
        return None if phase.kind in ("release", "quota") else phase
    routes = tuple(route for route in phase.routes if not route.by_number)
    return replace(phase, routes=routes) if routes else None
