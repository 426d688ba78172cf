"""Which colonies animals can reach in the long run, and which sexes. The search must put none anywhere else."""

from collections.abc import Callable

import numpy as np

from matrix.projection.colony_values import ordinary_values
from matrix.projection.rates import Array
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula, Node
from scenarios.model import DESTINATION, FEMALE, MALE, MovementPhase, Scenario

ZeroTest = Callable[[Formula], Value]


def wild_colonies(scenario: Scenario) -> Array:
    """1 for each colony that counts towards the whole, and 0 for a captive one."""
    return np.array([not colony.captive for colony in scenario.colonies], float)


def _zero_test(scenario: Scenario) -> ZeroTest:
    """By (origin, destination), whether a route's formula is 0 in every year, whatever the counts and the weather."""
    held, varying = scenario.held, scenario.drawn_names | scenario.struck_names
    if not held or held.cycles or held.year != scenario.first_year:
        varying |= scenario.dated_names
    fixed = {name: value for name, value in ordinary_values(scenario).items() if name not in varying and name != "year"}
    known: dict[str, Value] = {name: np.reshape(value, (-1, 1)) for name, value in fixed.items()}
    known |= {DESTINATION + name: value for name, value in fixed.items()}
    known |= {name: np.array(square) for name, square in scenario.between_colonies}
    years = np.append(scenario.first_year + np.arange(scenario.years), scenario.held.year if scenario.held else [])
    # Moves that are yet to begin in the held year have settled no colony, unless they recur.
    so_far, recurring = (
        years[years <= held.year] if held else years,
        [cycle.flag for cycle in held.cycles] if held else [],
    )
    for event in scenario.events:
        if not np.any(event.schedule.includes(years if event.flag in recurring else so_far)):
            known[event.flag] = 0.0

    def is_zero(node: Node) -> Value:
        if all(part.name in known for part in node.walk() if part.op == "name"):
            return evaluate(Formula(node, "", ""), known) == 0
        if node.op == "if":
            return (is_zero(node.args[0]) | is_zero(node.args[1])) & is_zero(node.args[2])
        if node.op == "*":
            return is_zero(node.args[0]) | is_zero(node.args[1])
        return is_zero(node.args[0]) if node.op == "/" else False

    return lambda formula: is_zero(formula.tree)


def _links_by_sex(scenario: Scenario) -> dict[str, Array]:
    joined = {sex: np.zeros((scenario.colony_count,) * 2, bool) for sex in (FEMALE, MALE)}
    phases = [phase for phase in scenario.phases if isinstance(phase, MovementPhase)]
    routes = [route for phase in phases for route in phase.routes if not route.by_number]
    if not routes:
        return joined
    is_zero = _zero_test(scenario)
    for route in routes:
        used = np.zeros_like(joined[FEMALE])
        used[np.ix_(route.origins, route.destinations)] = True
        for formula in route.formulas:
            used &= np.logical_not(is_zero(formula))
        for sex in {scenario.classes[state // 2].sex for state in route.states}:
            joined[sex] |= used
    return joined


def links(scenario: Scenario) -> Array:
    """By (origin, destination), whether a share of some animals may move and arrive."""
    joined = _links_by_sex(scenario)
    return joined[FEMALE] | joined[MALE]


def downstream(joined: Array, marked: Array) -> Array:
    """The marked colonies, and all that they lead to."""
    while ((further := marked | joined[marked].any(axis=0)) != marked).any():
        marked = further
    return marked


def _starting_sexes(scenario: Scenario) -> dict[str, Array]:
    there = {sex: np.array([bool(start.size) for start in scenario.starts]) for sex in (FEMALE, MALE)}
    entries = [(colony, entry) for colony, start in enumerate(scenario.starts) for entry, n in start.counts if n]
    entries += [(animal.colony, entry) for animal in scenario.start.known for entry in animal.entries]
    for colony, entry in entries:
        there[scenario.classes[entry.classes[0]].sex][colony] = True
    return there


def _females_bring_young(scenario: Scenario) -> bool:
    """Whether a female may give birth where no male is."""
    kinds = [phase.kind for phase in scenario.phases]
    after_mating = kinds[kinds.index("mating") :] if "mating" in kinds else []
    moves = [place for place, kind in enumerate(after_mating) if kind in ("dispersal", "translocation")]
    return scenario.breeds_unmated or scenario.has_gestation or bool(moves and "breeding" in after_mating[moves[0] :])


def settled_sexes(scenario: Scenario) -> dict[str, Array]:
    """The colonies in which each sex starts, arrives or is born. Without a start from which the wild can breed, all."""
    there, joined, alone = _starting_sexes(scenario), _links_by_sex(scenario), _females_bring_young(scenario)
    breeding = np.zeros(scenario.colony_count, bool)
    while True:
        there = {sex: downstream(joined[sex], held | breeding) for sex, held in there.items()}
        earlier, breeding = breeding, there[FEMALE] & (there[MALE] | alone)
        if (breeding == earlier).all():
            break
    reaches_the_wild = (downstream(joined[FEMALE] | joined[MALE], breeding) * wild_colonies(scenario)).any()
    return there if reaches_the_wild else dict.fromkeys(there, np.ones_like(breeding))


def settled_colonies(scenario: Scenario) -> Array:
    """Those that start with animals, or that dispersal can reach from them."""
    there = settled_sexes(scenario)
    return there[FEMALE] | there[MALE]


def lasting_colonies(scenario: Scenario) -> Array:
    """Those that bear on the whole in the long run: settled, and either wild or a source for the wild."""
    return settled_colonies(scenario) & downstream(links(scenario).T, wild_colonies(scenario) > 0)


def lasting_classes(scenario: Scenario) -> Array:
    """By (colony, class): those of the lasting colonies, but for a sex that never gets there."""
    there = settled_sexes(scenario)
    return np.column_stack([there[animal.sex] for animal in scenario.classes]) & lasting_colonies(scenario)[:, None]
