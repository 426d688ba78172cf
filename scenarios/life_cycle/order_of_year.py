"""Reading the phases, and putting them in order with the actions and the steps that the resolver adds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from scenarios import names
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.vocabulary import allow_only, required
from scenarios.life_cycle.mating import CHOICE_KEYS, MatingStep, is_lasting
from scenarios.life_cycle.movement import MovementStep, dispersal_step, translocation_step
from scenarios.life_cycle.phases import BondStep, BreedingStep, ChanceStep, Context, OrphanStep, Step
from scenarios.life_cycle.removals import CeilingStep, HarvestStep, ceiling_of
from scenarios.life_cycle.traits import Traits
from scenarios.life_cycle.variables import Variables
from scenarios.life_cycle.vital_rates import Row, read_rows
from scenarios.model import ACTIONS, Event, Phase, ReleasePhase

_PHASE_KEYS = {
    "mating": (
        "system",
        "females",
        "males",
        "harem",
        "matings",
        "excess",
        "fidelity",
        "tenure",
        "skew",
        "male_weight",
        *CHOICE_KEYS,
    ),
    "breeding": ("rates", "into", "male_share", "needs_mate", "conceived"),
    "dispersal": ("rates", "turn_away", "young", "mates"),
}
_BOND_HISTORY = {"widowed", "divorced", "never_paired"}


def rows_of(step: Step) -> list[Row]:
    if isinstance(step, MovementStep):
        return [route.row for route in step.routes]
    return step.rows if isinstance(step, ChanceStep | BreedingStep) else []


def steps_in_order(
    document: schema.Document,
    events: Sequence[Event],
    releases: Mapping[str, Sequence[Step]],
    traits: Traits,
    variables: Variables,
    context: Context,
) -> list[Step]:
    """`releases` holds the steps of each release, by its name."""
    context.gestation = any(phase.conceived == "last_year" for phase in document.phase)
    phases = [_read_phase(phase, document, context) for phase in document.phase]
    _check_order(document, phases)
    _check_conditions(document, phases)
    by_flag = {(event.kind, event.name): event for event in events}
    first: list[Step] = [*variables.starts]
    gaps: list[list[Step]] = [[] for _ in range(len(phases) + 1)]
    for placed, key, change in traits.steps:
        gaps[_gap(placed, key, phases)].append(change)
    for given, updates in variables.updates:
        gaps[_gap(given, f"variable.{given.name}", phases)] += updates
    for harvest in document.harvest:
        event = by_flag["harvest", harvest.name or ""]
        gaps[_gap(harvest, f"harvest.{event.name}", phases)].append(HarvestStep(harvest, event, context))
    for move in document.translocation:
        event = by_flag["translocation", move.name or ""]
        gaps[_gap(move, f"translocation.{event.name}", phases)].append(translocation_step(move, event, context))
    for release in document.release:
        is_placed = release.before or release.after
        (gaps[_gap(release, f"release.{release.name}", phases)] if is_placed else first).extend(
            releases[release.name or ""]
        )
    if dependence := document.dependence:
        orphans = OrphanStep(
            "orphans", dependence.years, context.words.in_phase(dependence.survival, "dependence.survival")
        )
        if not dependence.at_once:
            gaps[-1].append(orphans)
    if size := ceiling_of(document, context.words):
        ceiling = document.ceiling or schema.Ceiling()
        gaps[_gap(ceiling, "ceiling", phases)].append(CeilingStep(size, ceiling, context))
    steps = first + gaps[0] + [step for phase, gap in zip(phases, gaps[1:], strict=True) for step in (phase, *gap)]
    if dependence and (dependence.at_once or dependence.weaned_after):
        steps = _with_orphans_at_once(steps, orphans, dependence, phases, document)
    if document.breeding_plan and not any(isinstance(step, MatingStep) for step in steps):
        raise ScenarioError("breeding_plan", "a plan chooses mates, and this scenario has no mating phase")
    for step in steps:
        if isinstance(step, MovementStep):
            _check_families(step, document)
    return traits.with_history_steps([*_with_bond_steps(steps, document, context), *variables.at_census])


def _with_orphans_at_once(
    steps: list[Step], orphans: OrphanStep, given: schema.Dependence, phases: list[Step], document: schema.Document
) -> list[Step]:
    """After each step in which a mother can die. Actions that happen together are not parted."""
    if not given.at_once:
        raise ScenarioError("dependence.weaned_after", "this needs at_once = true")
    by_name = {phase.name: phase for phase in phases}
    weaning = (
        given.weaned_after and by_name[names.require(given.weaned_after, by_name, "phase", "dependence.weaned_after")]
    )
    joined = _flags_of_joined(document)
    whole: list[Step] = []
    has_deaths = False
    for step, later in pairwise([*steps, None]):
        assert step is not None
        whole.append(step)
        has_deaths |= (
            isinstance(step, HarvestStep | CeilingStep | MovementStep) or getattr(step, "kind", "") == "survival"
        )
        is_joined = getattr(later, "flag", None) in joined
        if orphans.years and (step is weaning or (has_deaths and not is_joined)):
            name, is_cut = f"orphans after {step.name}", isinstance(step, CeilingStep)
            whole.append(replace(orphans, name=name, weans=step is weaning, follows_ceiling=is_cut))
            orphans, has_deaths = replace(orphans, years=orphans.years - (step is weaning)), False
    return whole


def _check_families(move: MovementStep, document: schema.Document) -> None:
    lasting = [phase for phase in document.phase if phase.kind == "mating" and is_lasting(phase)]
    if move.given.young and not document.dependence:
        raise ScenarioError(f"{move.key}.young", "no young depends on its mother; add a [dependence] table")
    if move.given.mates and not lasting:
        raise ScenarioError(f"{move.key}.mates", "mates move together only if their bond lasts; say lasting = true")
    if move.given.mates == "follow_female" and any(phase.system == "polygyny" for phase in lasting):
        raise ScenarioError(f"{move.key}.mates", 'a male cannot follow each female of his harem; say "follow_male"')


def _flags_of_joined(document: schema.Document) -> set[str]:
    kinds = ("harvest", "translocation", "release")
    return {f"{kind}:{entry.name}" for kind in kinds for entry in getattr(document, kind) if entry.together}


def with_shared_counts(phases: Sequence[Phase], document: schema.Document) -> list[Phase]:
    """Marks the actions that happen `together` with the one before them, as the groups of one release always do."""
    flags = _flags_of_joined(document)
    releases = {f"release:{release.name}" for release in document.release}
    marked = list(phases)
    for place, (before, phase) in enumerate(pairwise(phases), 1):
        is_together = phase.kind in ACTIONS and any(formula.names & flags for formula in phase.formulas)
        if isinstance(before, ReleasePhase) and isinstance(phase, ReleasePhase):
            is_together |= bool(before.number.names & phase.number.names & releases)
        if is_together and before.kind in ACTIONS:
            marked[place] = replace(phase, same_counts=True)  # type: ignore[arg-type]
    return marked


def _read_phase(given: schema.Phase, document: schema.Document, context: Context) -> Step:
    name, words = given.name or "", context.words
    key = f"phase.{name}"
    kind = required(given.kind, f"{key}.kind")
    allow_only(given, ("name", "kind", *_PHASE_KEYS.get(kind, ("rates",))), key, f"a {kind} phase")
    if kind == "mating":
        return MatingStep(given, document, context)
    if kind == "dispersal":
        return dispersal_step(given, ceiling_of(document, words), context)
    rows = read_rows(given, key, words)
    if kind != "breeding":
        return ChanceStep(name, kind, rows, context)
    if len(words.sexes) == 1 and given.male_share not in (None, 0):
        raise ScenarioError(
            f"{key}.male_share", "with sexes = 1 all young are female: count only daughters in 'litter'"
        )
    usual = 0.5 if len(words.sexes) == 2 else 0
    male_share = words.of_breeder(usual if given.male_share is None else given.male_share, f"{key}.male_share")
    return BreedingStep(name, rows, male_share, context, given.conceived == "last_year")


def _check_order(document: schema.Document, steps: list[Step]) -> None:
    survival = [step for step in steps if isinstance(step, ChanceStep) and step.kind == "survival"]
    if not survival:
        raise ScenarioError("phase", "no stage has survival: a year needs a phase of kind 'survival'")
    survival[-1].ends_year = True
    kinds = [phase.kind for phase in document.phase]
    if "return" in kinds and "mating" in kinds[: kinds.index("return")]:
        raise ScenarioError("phase", "mating comes before the return phase, when no animal is present yet")
    larger_litters = False
    for given, step in zip(document.phase, steps, strict=True):
        if given.kind == "mating":
            larger_litters = given.excess == "larger_litters"
        if isinstance(step, BreedingStep):
            if step.gestation:
                _check_gestation(document, step)
            for row in step.rows:
                if larger_litters and row.table and row.needs_mate:
                    raise ScenarioError(row.key, 'excess = "larger_litters" cannot scale a table of probabilities')


def _check_gestation(document: schema.Document, step: BreedingStep) -> None:
    key, matings = f"phase.{step.name}.conceived", [phase for phase in document.phase if phase.kind == "mating"]
    if not matings:
        raise ScenarioError(key, "no female can have conceived last year, because there is no mating phase")
    if not all(row.needs_mate for row in step.rows):
        raise ScenarioError(key, "young conceived last year have a father, which contradicts needs_mate = false")
    if any(phase.excess == "larger_litters" for phase in matings):
        raise ScenarioError(
            key,
            'excess = "larger_litters" cannot enlarge litters born in the year after mating; use "lost"',
        )


def _check_conditions(document: schema.Document, steps: list[Step]) -> None:
    """A row that asks for a state that no animal can have would pass for one that acts."""
    matings = [phase for phase in document.phase if phase.kind == "mating"]
    if len({is_lasting(phase) for phase in matings}) > 1:
        raise ScenarioError("phase", "bonds last in one mating phase and not in another; give all the same 'lasting'")
    births = [place for place, step in enumerate(steps) if isinstance(step, BreedingStep) and step.gestation]
    for place, step in enumerate(steps):
        lacking: dict[str, str] = {}
        if not any(map(is_lasting, matings)):
            lacking |= dict.fromkeys(("paired", "single", *_BOND_HISTORY), "a mating phase with lasting = true")
        if not document.dependence:
            lacking |= dict.fromkeys(("orphaned", "not_orphaned"), "[dependence]")
        if not births or place > births[-1]:
            need = (
                'a breeding phase with conceived = "last_year", here or later in the year. After mating, use "mated" '
                'or "unmated" with sex = "female", and give males a row of their own'
            )
            lacking |= dict.fromkeys(("pregnant", "not_pregnant"), need)
        for row in rows_of(step):
            for condition in lacking.keys() & row.when:
                raise ScenarioError(f"{row.key}.when", f'"{condition}" needs {lacking[condition]}')


def _gap(given: schema.Placed, key: str, phases: list[Step]) -> int:
    """The number of phases before an action; by default all."""
    if given.before and given.after:
        raise ScenarioError(key, "give 'before' or 'after', not both")
    order = [step.name for step in phases]
    if neighbour := given.before or given.after:
        return order.index(names.require(neighbour, order, "phase", key)) + bool(given.after)
    return len(order)


def _parts_mates(step: Step) -> bool:
    return (
        isinstance(step, HarvestStep | CeilingStep | MovementStep | OrphanStep)
        or getattr(step, "kind", "") in ("survival", "transition")  # a mate may retire
    )


def _with_bond_steps(steps: list[Step], document: schema.Document, context: Context) -> list[Step]:
    """Bonds are looked at as the year ends, and before a step that needs to know of a death or a move."""
    lasting = [phase for phase in document.phase if phase.kind == "mating" and is_lasting(phase)]
    if not lasting:
        return steps
    rates = {phase.divorce: f"phase.{phase.name}.divorce" for phase in lasting if phase.divorce is not None}
    if len(rates) > 1:
        raise ScenarioError(" and ".join(rates.values()), "divorce is a rate for the whole year; give it once")
    divorce = next((context.words.in_phase(rate, key) for rate, key in rates.items()), None)
    tells_apart = any(_BOND_HISTORY.intersection(row.when) for step in steps for row in rows_of(step))
    whole: list[Step] = []
    parted = False
    for step in steps:
        asks = any({"paired", "single", *_BOND_HISTORY}.intersection(row.when) for row in rows_of(step))
        if parted and (asks or isinstance(step, MatingStep)):
            whole.append(BondStep(f"bonds before {step.name}", None, tells_apart))
            parted = False
        whole.append(step)
        parted |= _parts_mates(step)
    return [*whole, BondStep("bonds", divorce, tells_apart)]
