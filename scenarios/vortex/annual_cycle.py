"""Laying out Vortex's steps, in their order, as phases with actions between them."""

from collections import defaultdict
from typing import Any, NamedTuple

from scenarios import limits, names
from scenarios.caveats import note
from scenarios.formulas.parsing import variable
from scenarios.model import FEMALE, MALE
from scenarios.vortex.ages import ADULT, NEWBORN, Ages
from scenarios.vortex.broods import Broods
from scenarios.vortex.dispersal import Dispersal
from scenarios.vortex.environment import BREEDING_ROW, BREEDING_SCORE, FIRST_YEAR_ROW, Environment
from scenarios.vortex.expressions import operation, written
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.management import Action, Management
from scenarios.vortex.mortality import AT_BIRTH, Moment, Mortality
from scenarios.vortex.year_steps import is_truncated_before_growth

_SYSTEM, _MANAGEMENT, _POOL = "./ReproductiveSystem", "GeneticManagement", "Monopolization/PercentMales"
# The system, and whether its bonds last.
_SYSTEMS = {
    "Monogamy": ("monogamy", False),
    "Polygamy": ("polygyny", False),
    "LTMonogamy": ("monogamy", True),
    "LTPolygamy": ("polygyny", True),
}
Table = dict[str, Any]
_ORDER_IN_A_GAP = ("harvest", "translocation", "release", "ceiling")
_ORDER_IN_A_PHASE = (AT_BIRTH, "Mortality", "Age")


class _Deaths(NamedTuple):
    """Neighbouring steps that make one survival phase."""

    steps: list[str]
    moment: Moment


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
        if _ORDER_IN_A_GAP.index(kind) < self._latest:
            self.add_phase({"name": "pause", "kind": "transition", "rates": []})
        table = table if kind == "ceiling" else self._named(kind, table)
        if self.tables["phase"]:
            table["after"] = self.tables["phase"][-1]["name"]
        else:
            self._waiting.append(table)
        self.tables[kind].append(table)
        self._latest = _ORDER_IN_A_GAP.index(kind)


def annual_cycle(inputs: Inputs, ages: Ages, environment: Environment, steps: list[str], has_genetics: bool) -> Table:
    """The scenario's phases, harvests, translocations, releases and ceiling."""
    breeding = breeding_phases(inputs, ages, environment, has_genetics)
    mortality, management = Mortality(inputs, ages, environment), Management(inputs, ages)
    dispersal = Dispersal(inputs, ages)
    items: list[Table | Action | _Deaths] = []

    def add_deaths(step: str, moment: Moment) -> None:
        last = items[-1] if items else None
        if isinstance(last, _Deaths) and _may_share_a_phase(last.steps[-1], step, mortality):
            last.steps.append(step)
        else:
            items.append(_Deaths([step], moment))

    def add_actions(actions: list[Action], together: bool) -> None:
        # Vortex judges a criterion once, as the population's turn begins. The holding one's follows the translocations.
        for place, (kind, table) in enumerate(actions):
            joins = together and place and actions[place - 1].kind == kind
            items.append(Action(kind, table | ({"together": True} if joins else {})))

    after_ageing = steps[steps.index("Age") :]
    brings_young = "Supplement" in after_ageing and management.brings_young()
    if brings_young:
        items.extend(management.late_supplements())
    moment = Moment(aged=False, has_young=ages.born_after_ageing or brings_young)
    for place, step in enumerate(steps):
        if step == "Breed":
            items.extend(breeding)
            if not ages.deaths_delayed:
                add_deaths(AT_BIRTH, moment)
            moment = moment._replace(has_young=True)
        elif step in ("Mortality", "Age"):
            add_deaths(step, moment)
            moment = Moment(aged=True, has_young=False) if step == "Age" else moment
        elif step == "Disperse":
            items.extend(dispersal.phases(moment))
        elif step == "Harvest":
            add_actions(management.harvests(moment), management.follows_counts(management.harvested))
        elif step == "Supplement":
            add_actions(list(management.supplements(moment)), management.follows_counts(management.supplemented))
            if management.brings_young() and ages.own(0, moment.aged) >= 0:
                moment = moment._replace(has_young=True)
        elif "Ktruncation" in steps[place + 1 :] or not _has_ceiling(inputs):  # a scenario has one ceiling at most
            surplus = operation("-", 1, operation("/", environment.ceiling, operation("max", variable("N"), 1)))
            items.append(Action("harvest", {"name": "truncation", "share": written(operation("max", surplus, 0))}))
        else:
            items.append(Action("ceiling", {"size": written(environment.ceiling), "soft": True}))
    tables = _laid_out(items, mortality)
    if not any(row.get("name") == FIRST_YEAR_ROW for phase in tables["phase"] for row in phase.get("rates", ())):
        inputs.settings.refuse("delayMort0", "Age comes between Breed and Mortality, so no young would ever die")
    return tables | {"table": list(dispersal.tables.values())}


def _has_ceiling(inputs: Inputs) -> bool:
    """A truncation that counts in r is written as a harvest, unless dispersal must know when a colony is full."""
    settings = inputs.settings
    if not is_truncated_before_growth(settings):
        return True
    if turns_away := len(inputs.populations) > 1 and settings.flag("Dispersal/DisperseSaturated"):
        settings.caveats.append(
            note(
                "vortex_growth_rate",
                "rCalc comes after Ktruncation, which stoch-r leaves out here. No other result is affected.",
            )
        )
    return turns_away


def _may_share_a_phase(earlier: str, later: str, mortality: Mortality) -> bool:
    if _ORDER_IN_A_PHASE.index(earlier) >= _ORDER_IN_A_PHASE.index(later):
        return False
    return later != "Mortality" or not mortality.follows_counts()


def _laid_out(items: list[Table | Action | _Deaths], mortality: Mortality) -> Table:
    layout = _Layout()
    last_deaths = max(place for place, item in enumerate(items) if isinstance(item, _Deaths))
    for place, item in enumerate(items):
        if isinstance(item, Action):
            layout.add_action(*item)
        elif isinstance(item, _Deaths):
            layout.add_phase(mortality.phase(*item, ends_year=place == last_deaths))
        else:
            layout.add_phase(item)
    tables: Table = {kind: listed for kind, listed in layout.tables.items() if listed}
    if "ceiling" in tables:
        (tables["ceiling"],) = tables["ceiling"]
    return tables


def breeding_phases(inputs: Inputs, ages: Ages, environment: Environment, has_genetics: bool) -> list[Table]:
    system, lasting = _system(inputs)
    females, males = (
        {"from": ADULT, "sex": sex, "age": [ages.first_breeding[sex], ages.last_breeding[sex]]}
        for sex in (FEMALE, MALE)
    )
    sees = ages.of_animal(FEMALE, ages.born_after_ageing)
    mean = inputs.share("percent_breeding", "ReproductiveRates/PercentBreed", sees)
    share = environment.varied(mean, "breeding", "ReproductiveRates/EVBreed", sees, BREEDING_SCORE)
    rows = [{"name": BREEDING_ROW, **females, "p": written(share)}]
    mating: Table = {"name": "mating", "kind": "mating", "system": system, "females": ADULT, "males": ADULT}
    if system == "monogamy":
        pool = written(inputs.share("percent_males_in_pool", _POOL, ages.of_animal(MALE, ages.born_after_ageing), 100))
        by_bond: list[Table] = [{"when": "single", "p": pool}, {"when": "paired", "p": 1}] if lasting else [{"p": pool}]
        rows += [males | row for row in by_bond]
    else:  # the pool is never empty, which a chance of returning cannot say
        rows.append(males | {"p": 1})
        mating |= {
            "choice": "random",
            "pool": written(inputs.share("percent_males_in_pool", _POOL, ages.counts(), 100)),
        }
        caps = [_mate_cap(inputs, population) for population in inputs.populations]
        mating |= _same_everywhere(inputs, "MaxNMates", caps)
    if lasting:
        mating["lasting"] = True
        if system == "monogamy" and min(ages.last_breeding.values()) < ages.maximum:
            inputs.settings.caveats.append(
                note(
                    "vortex_lasting_pairs",
                    "LTMonogamy: a pair ends when one mate passes the last breeding age, which frees the other. "
                    "Vortex's help names only death and dispersal, but this fits the one published project compared.",
                )
            )
    if has_genetics:
        avoidances = [_avoidance(inputs, population) for population in inputs.populations]
        mating |= _same_everywhere(inputs, "AvoidInbr", avoidances)
    male_share = written(inputs.share("percent_males_at_birth", f"{_SYSTEM}/SexRatio", ages.counts()))
    births = {"name": "births", "kind": "breeding", "into": NEWBORN, "male_share": male_share}
    return [
        {"name": "breeders", "kind": "return", "rates": rows},
        mating,
        births | {"rates": Broods(inputs, ages).rows()},
    ]


def _system(inputs: Inputs) -> tuple[str, bool]:
    settings = inputs.settings
    chosen = [system for tag, system in _SYSTEMS.items() if settings.flag(f"{_SYSTEM}/{tag}")]
    if settings.flag(f"{_SYSTEM}/Hermaphroditic"):
        settings.refuse("Hermaphroditic", "every animal here is either female or male")
    elif len(chosen) != 1:
        settings.refuse(_SYSTEM, f"exactly one of {', '.join(_SYSTEMS)} must be True")
    return chosen[0] if chosen else _SYSTEMS["Polygamy"]


def _mate_cap(inputs: Inputs, population: int) -> Table:
    cap = inputs.whole_number(f"{_MANAGEMENT}/MaxNMates", 0, limits.ANIMALS, population, default=0)
    return {"max_mates": cap} if cap else {}


def _avoidance(inputs: Inputs, population: int) -> Table:
    if not inputs.settings.flag(f"{_MANAGEMENT}/AvoidInbr", population):
        return {}
    limit = inputs.number(f"{_MANAGEMENT}/AvoidInbrF", population)
    if limit <= 0:
        inputs.settings.refuse("AvoidInbrF", "it must be above 0, or no pair could breed", population)
    tries = inputs.whole_number(f"{_MANAGEMENT}/NumTriesFindMate", 1, limits.TRIES, population, default=10)
    return {"avoid_kinship": limit, "tries": tries} if limit < 1 else {}


def _same_everywhere(inputs: Inputs, tag: str, by_population: list[Table]) -> Table:
    if any(value != by_population[0] for value in by_population):
        inputs.settings.refuse(tag, "it differs between populations, and one rule of mating serves all")
    return by_population[0]
