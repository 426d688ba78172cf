"""Laying out Vortex's steps, in their order, as phases with updates and actions between them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from scenarios import names
from scenarios.vortex.ages import Ages
from scenarios.vortex.breeding import Breeding
from scenarios.vortex.dispersal import Dispersal
from scenarios.vortex.environment import FIRST_YEAR_ROW, Environment
from scenarios.vortex.expressions import written
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.management import Action, Management
from scenarios.vortex.mortality import AT_BIRTH, Moment, Mortality
from scenarios.vortex.start import Starts
from scenarios.vortex.state_tables import StateTables, further_update
from scenarios.vortex.truncation import truncation
from scenarios.vortex.year_steps import ACTING

Table = dict[str, Any]
_UPDATES = ("IS", "GS", "PS", "opening")  # kinds of traits and variables
_ORDER_IN_A_GAP = (*_UPDATES, "harvest", "translocation", "release", "ceiling")
_TRIES, _DRAWS = "tries", "draws"  # further kinds of update: after a mating, and before a step that is repeated
_ORDER_IN_A_PHASE = (AT_BIRTH, "Mortality", "Age")


class _Deaths(NamedTuple):
    """Neighbouring steps that make one survival phase."""

    steps: list[str]
    moment: Moment


class _Update(NamedTuple):
    """Where the state variables of a kind are updated, if there turn out to be any."""

    kind: str
    place: int  # among the steps


Item = Table | Action | _Deaths


class _Layout:
    """The tables of a scenario, as the year's items are added in turn."""

    def __init__(self) -> None:
        self.tables: dict[str, list[Table]] = defaultdict(list)
        self._waiting: list[Table] = []  # actions before the first phase
        self._latest = 0  # the place in _ORDER_IN_A_GAP of the last action since a phase

    def _named(self, kind: str, table: Table) -> Table:
        taken, name, repeat = {names.fold(entry["name"]) for entry in self.tables[kind]}, table["name"], 1
        while names.fold(name) in taken:
            repeat += 1
            name = f"{table['name']} {repeat}"
        return table | {"name": name}

    def add_phase(self, table: Table) -> None:
        self.tables["phase"].append(self._named("phase", table))
        for action in self._waiting:
            action["before"] = self.tables["phase"][0]["name"]
        self._waiting, self._latest = [], 0

    def add_action(self, kind: str, table: Table) -> None:
        """The table of an update is only given its place."""
        if _ORDER_IN_A_GAP.index(kind) < self._latest:
            self.add_phase({"name": "pause", "kind": "transition", "rates": []})
        if kind not in _UPDATES:
            table = table if kind == "ceiling" else self._named(kind, table)
            self.tables[kind].append(table)
        if self.tables["phase"]:
            table["after"] = self.tables["phase"][-1]["name"]
        else:
            self._waiting.append(table)
        self._latest = _ORDER_IN_A_GAP.index(kind)


def annual_cycle(inputs: Inputs, ages: Ages, environment: Environment, starts: Starts, has_genetics: bool) -> Table:
    """The scenario's traits, variables, phases, plans, harvests, translocations, releases and ceiling."""
    breeding = Breeding(inputs, ages, environment, has_genetics)
    (breeders, mating, births), steps = breeding.phases(), inputs.state.steps
    mortality, management = Mortality(inputs, ages, environment), Management(inputs, ages)
    dispersal, plans = Dispersal(inputs, ages), breeding.plans(mortality)
    items: list[Item | _Update] = []

    def add_actions(actions: list[Action], together: bool) -> None:
        # Vortex judges a criterion once, as the population's turn begins. The holding one's follows the translocations.
        for place, (kind, table) in enumerate(actions):
            joins = together and place and actions[place - 1].kind == kind
            items.append(Action(kind, table | ({"together": True} if joins else {})))

    brings_young = "Supplement" in steps[steps.index("Age") :] and management.brings_young()
    if brings_young:
        items.extend(management.late_supplements())
    moment = Moment(aged=False, has_young=ages.born_after_ageing or brings_young or starts.has_young)
    for place, step in enumerate(steps):
        if step in ACTING and step in steps[:place]:
            items.append(_Update(_DRAWS, place))
        if step == "Breed":
            items += [breeders, mating, _Update(_TRIES, place), births]
            if not ages.deaths_delayed:
                items.append(_Deaths([AT_BIRTH], moment))
            moment = moment._replace(has_young=True)
        elif step in ("Mortality", "Age"):
            items.append(_Deaths([step], moment))
            moment = Moment(aged=True, has_young=False) if step == "Age" else moment
        elif step == "Disperse":
            items.extend(dispersal.phases(moment))
        elif step == "Harvest":
            add_actions(management.harvests(moment), management.follows_counts(management.harvested))
        elif step == "Supplement":
            add_actions(list(management.supplements(moment)), management.follows_counts(management.supplemented))
            if management.brings_young() and ages.own(0, moment.aged) >= 0:
                moment = moment._replace(has_young=True)
        elif step == "Ktruncation":
            is_last = step not in steps[place + 1 :]
            items.append(truncation(inputs, ages, environment.ceiling, is_aged=moment.aged, is_last=is_last))
        else:
            items += [_Update(kind, place) for kind in ("GS", "PS", "IS")]
    supplements = "Supplement" in steps and management.brings_outsiders
    states = StateTables(inputs, ages, starts.listed_states, supplements, breeding.broods.may_be_several)
    if inputs.individuals.reads_parity and breeding.broods.may_be_several:
        # Only now is it known that some function counts broods, which one distribution of all the young would merge.
        births["rates"] = breeding.broods.drawn_rows()
    if inputs.individuals.reads_mate:
        breeding.require_broods_to_tell_who_mated()
    updated = _with_updates(items, inputs, states, breeding.refuses_kin_everywhere)
    tables = _laid_out(_with_deaths_joined(updated, mortality), mortality, ages)
    if not any(row.get("name") == FIRST_YEAR_ROW for phase in tables["phase"] for row in phase.get("rates", ())):
        inputs.settings.refuse("delayMort0", "Age comes between Breed and Mortality, so no young would ever die")
    for release in tables.get("release", ()) if inputs.individuals.of_supplements else ():
        release["traits"] = {name: written(node) for name, node in inputs.individuals.of_supplements.items()}
    kept = {"trait": states.traits, "variable": states.variables}
    return kept | tables | {"breeding_plan": plans, "table": list(dispersal.tables.values())}


def _with_updates(
    items: list[Item | _Update], inputs: Inputs, states: StateTables, refuses_kin_everywhere: bool
) -> Iterator[Item]:
    individuals = inputs.individuals
    opening = [Action("opening", table) for table in inputs.state.opening]
    first = next(item for item in items if not isinstance(item, _Update))
    yield from (Action("IS", table) for table in individuals.redrawn)
    for item in items:
        yield from opening if item is first else ()
        if not isinstance(item, _Update):
            yield item
        elif item.kind == _DRAWS:
            yield from (Action("IS", further_update(one, one["each_year"], young=True)) for one in individuals.redrawn)
        elif item.kind != _TRIES:
            yield from (Action(item.kind, table) for table in states.updated[item])
        elif update := states.storing_tries(refuses_kin_everywhere):
            yield Action("IS", update)


def _with_deaths_joined(items: Iterator[Item], mortality: Mortality) -> list[Item]:
    joined: list[Item] = []
    for item in items:
        last = joined[-1] if joined else None
        if (
            isinstance(item, _Deaths)
            and isinstance(last, _Deaths)
            and _may_share_a_phase(last.steps[-1], item.steps[0], mortality)
        ):
            last.steps.extend(item.steps)
        else:
            joined.append(item)
    return joined


def _may_share_a_phase(earlier: str, later: str, mortality: Mortality) -> bool:
    if _ORDER_IN_A_PHASE.index(earlier) >= _ORDER_IN_A_PHASE.index(later):
        return False
    return later != "Mortality" or not mortality.follows_counts()


def _laid_out(items: list[Item], mortality: Mortality, ages: Ages) -> Table:
    layout, dependence = _Layout(), {}
    last_deaths = max(place for place, item in enumerate(items) if isinstance(item, _Deaths))
    for place, item in enumerate(items):
        if isinstance(item, Action):
            layout.add_action(*item)
        elif isinstance(item, _Deaths):
            layout.add_phase(mortality.phase(*item, ends_year=place == last_deaths))
            if "Age" in item.steps and ages.dependent_below:
                years, weaning = ages.own(ages.dependent_below, False), layout.tables["phase"][-1]["name"]
                dependence = {"dependence": {"years": years, "survival": 0, "at_once": True, "weaned_after": weaning}}
        else:
            layout.add_phase(item)
    tables: Table = {kind: listed for kind, listed in layout.tables.items() if listed}
    if "ceiling" in tables:
        (tables["ceiling"],) = tables["ceiling"]
    return tables | dependence
