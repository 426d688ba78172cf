"""The parts of a scenario that shape its founders, and that have a long-run growth rate."""

from collections import deque
from collections.abc import Collection
from dataclasses import replace

from scenarios.errors import HauloutError
from scenarios.format.extending import leave_out_uncertainty
from scenarios.life_cycle.cycles import acting_events, cycles_of, episodes_of
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import Held, MatingPhase, MovementPhase, Phase, Scenario, Schedule, VariablePhase, variables_in

USUAL_SIZE = 1000  # where a size is needed and the scenario gives none
_NEVER = Schedule(first=1, last=0)
_RECENT: deque[tuple[str, Scenario]] = deque(maxlen=2)


def before_the_run(scenario: Scenario, *, ceiling: bool = False) -> Scenario:
    """The long run, without the changes and actions not yet in force in the year before: these shaped no founder."""
    held = for_long_run(scenario, ceiling=ceiling)
    if scenario.held:
        return held
    assert held.held is not None
    later = {
        event.flag
        for event in acting_events(held)
        if event.kind != "catastrophe" and not event.schedule.includes(scenario.first_year - 1)
    }
    cycles = tuple(cycle for cycle in held.held.cycles if cycle.flag not in later)
    return replace(_without(held, later), held=replace(held.held, cycles=cycles))


def for_long_run(
    scenario: Scenario, *, size: float | None = None, year: int | None = None, ceiling: bool = False
) -> Scenario:
    """The part of a scenario that has a long-run growth rate.

    What does not scale with the population goes, but a `ceiling` if asked for. The date and the size that formulas see
    are held.
    """
    held = held_conditions(scenario, size=size, year=year)
    if scenario.has_phase("ceiling") or scenario.is_uncertain or scenario.genetics:
        scenario = _resolved_again(scenario, ceiling)
    # Actions go after resolving, since one may be the only way into a stage, or the only reason to tell ages apart.
    simple = in_proportion(scenario, ceiling=ceiling)
    held = replace(held, cycles=tuple(cycles_of(simple, held).values()))
    return replace(_without(simple, {event.flag for event in episodes_of(simple, held)}), held=held)


def held_conditions(scenario: Scenario, *, size: float | None = None, year: int | None = None) -> Held:
    """By default the first year and the starting size."""
    held = scenario.held or Held(scenario.first_year, scenario.start.total or USUAL_SIZE)
    held = held if size is None else replace(held, size=size)
    held = held if year is None else replace(held, year=year, year_was_named=True)
    if not 0 < held.size < 1e15:
        raise HauloutError(f"the size at which rates are evaluated must be above 0, not {held.size}")
    return held


def _without(scenario: Scenario, flags: Collection[str]) -> Scenario:
    events = tuple(replace(event, schedule=_NEVER) if event.flag in flags else event for event in scenario.events)
    return replace(scenario, events=events) if flags else scenario


def in_proportion(scenario: Scenario, *, ceiling: bool = False) -> Scenario:
    """Without the phases that do not scale with the population: ceilings, releases, quotas and fixed numbers moved.

    Breeding plans go too, and variables keep their start.
    """
    phases, lost_leader = [], False
    for phase in scenario.phases:
        kept = phase if ceiling and phase.kind == "ceiling" else _by_shares(phase)
        follows = getattr(phase, "same_counts", False)
        if kept:
            phases.append(replace(kept, same_counts=False) if follows and lost_leader else kept)  # type: ignore[arg-type]
        lost_leader = not kept and (lost_leader or not follows)
    return replace(scenario, phases=_without_updates(phases))


def _without_updates(phases: list[Phase]) -> tuple[Phase, ...]:
    """A start stays only if something that stays reads it."""
    if not any(isinstance(phase, VariablePhase) for phase in phases):
        return tuple(phases)
    kept, read = list[Phase](), set[str]()
    for phase in reversed(phases):
        if not isinstance(phase, VariablePhase) or (phase.is_start and phase.variable in read):
            kept.append(phase)
            read.update(name for formula in phase.formulas for name in variables_in(formula.names))
    return tuple(reversed(kept))


def _resolved_again(scenario: Scenario, ceiling: bool) -> Scenario:
    """Without genetics or uncertainty, and by default without a ceiling."""
    document = document_of(scenario)
    document.pop("genetics", None)
    if scenario.genetic_values or scenario.refuses_kin:
        document["genetics"] = {"lethal_equivalents": 0}  # these resolve only beside the table
    if scenario.genetics and scenario.genetics.ages:  # so that the same ages are told apart
        document["genetics"] = {"lethal_equivalents": 0, "age": list(scenario.genetics.ages)}
    for phase in document["phase"]:
        phase.pop("turn_away", None)
    for holder in () if ceiling else (document, *document.get("colony", [])):
        holder.pop("ceiling", None)
    if scenario.is_uncertain:
        leave_out_uncertainty(document)
    uncertain = scenario if scenario.is_uncertain else scenario.uncertain
    # A run asks for its founders, and again for its prediction.
    key = repr((scenario.label, document))
    resolved = next((found for known, found in tuple(_RECENT) if known == key), None)
    if resolved is None:
        _RECENT.append((key, resolved := resolve(document, scenario.label, whole=False, checked=False)))
    return replace(resolved, genetics=None, uncertain=uncertain, family_limit=scenario.family_limit)


def _by_shares(phase: Phase) -> Phase | None:
    if isinstance(phase, MatingPhase):
        return replace(phase, plans=()) if phase.plans else phase
    if not isinstance(phase, MovementPhase):
        return None if phase.kind in ("release", "quota", "ceiling") else phase
    routes = tuple(route for route in phase.routes if not route.by_number)
    return replace(phase, routes=routes, ceiling=None) if routes else None
