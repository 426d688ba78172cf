"""Making the variants of scenarios that analyses ask for, and telling them apart."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from scenarios import names
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.format.extending import split_colony
from scenarios.loading import Settings, Source, extended, load
from scenarios.model import Scenario


def load_all(sources: Sequence[Source], settings: Settings) -> tuple[list[Scenario], list[Caveat]]:
    """The scenarios, with each setting applied wherever its parameter exists, and caveats on where it does not."""
    scenarios, caveats = [load(source) for source in sources], []
    applied: list[dict[str, float | str]] = [{} for _ in scenarios]
    for target, value in settings.items():
        takes = [_takes(scenario, target) for scenario in scenarios]
        if not any(takes):
            known = dict.fromkeys(parameter.name for scenario in scenarios for parameter in scenario.parameters)
            known |= dict.fromkeys(colony.name for scenario in scenarios for colony in scenario.colonies)
            names.require(target.partition(".")[0], known, "parameter", f"--set {target}")
        for scenario, is_known, to_set in zip(scenarios, takes, applied, strict=True):
            if is_known or not any(takes):  # loading then names the fault
                to_set[target] = value
            else:
                name = target if any(other.colonies for other in scenarios) else target.partition(".")[0]
                text = f"{scenario.label} has no parameter '{name}', so --set left it unchanged."
                caveats.append(note("setting_passed_by", text))
    return [load(scenario, set=to_set) for scenario, to_set in zip(scenarios, applied, strict=True)], caveats


def _takes(scenario: Scenario, target: str) -> bool:
    """Whether `target` names a parameter of the scenario, of one of its colonies, or a table's column."""
    parameters = [parameter.name for parameter in scenario.parameters]
    colony, rest = split_colony(target, [colony.name for colony in scenario.colonies], parameters)
    tables = [] if colony or "." not in target else [table.name for table in scenario.tables]
    return names.find(rest.partition(".")[0], [*parameters, *tables]) is not None


def with_values(base: Scenario, values: Settings) -> Scenario:
    """A point of a sweep or a search. All are run for as long, and as often."""
    scenario = load(base, set=values)
    if (scenario.years, scenario.replicates, scenario.seed) != (base.years, base.replicates, base.seed):
        raise HauloutError("all points share the years, replicates and seed under [run], so these cannot be varied")
    return scenario


def told_apart(given: Sequence[str]) -> list[str]:
    return [name if given.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(given, 1)]


def with_counts(scenario: Scenario, counts: Mapping[str, int]) -> Scenario:
    """In a network a count names its colony, as north.adult_female, and the colonies not named start as before."""
    counts = {name: int(n) if isinstance(n, float) and n % 1 == 0 else n for name, n in counts.items()}
    if not any(counts.values()):
        raise HauloutError("the counts hold no animal")
    if not scenario.colonies:
        return extended(scenario, start={"counts": dict(counts)})
    known = [colony.name for colony in scenario.colonies]
    by_colony: dict[str, dict[str, int]] = defaultdict(dict)
    for name, count in counts.items():
        colony, _, group = name.rpartition(".")
        if not colony:
            raise HauloutError(f"{scenario.label} has colonies, so say where the animals are, as {known[0]}.{group}")
        by_colony[names.require(colony, known, "colony", f"--count {name}")][group] = count
    return extended(
        scenario, colony=[{"name": name, "start": {"counts": groups}} for name, groups in by_colony.items()]
    )
