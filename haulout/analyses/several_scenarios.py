"""What analyses of several scenarios share."""

from collections.abc import Sequence

from scenarios import names
from scenarios.format.extending import split_colony
from scenarios.loading import Settings, Source, load
from scenarios.model import Scenario


def load_all(sources: Sequence[Source], settings: Settings) -> tuple[list[Scenario], list[str]]:
    """The scenarios, with each setting applied wherever its parameter exists, and notes on where it does not."""
    scenarios, caveats = [load(source) for source in sources], []
    own: list[dict[str, float | str]] = [{} for _ in scenarios]
    for target, value in settings.items():
        takes = [_takes(scenario, target) for scenario in scenarios]
        if not any(takes):
            known = dict.fromkeys(own.name for one in scenarios for own in one.parameters)
            known |= dict.fromkeys(own.name for one in scenarios for own in one.colonies)
            names.require(target.partition(".")[0], known, "parameter", f"--set {target}")
        for scenario, is_known, applied in zip(scenarios, takes, own, strict=True):
            if is_known or not any(takes):  # loading then names the fault
                applied[target] = value
            else:
                name = target if any(one.colonies for one in scenarios) else target.partition(".")[0]
                caveats.append(f"{scenario.label} has no parameter '{name}', so --set left it unchanged.")
    return [load(scenario, set=applied) for scenario, applied in zip(scenarios, own, strict=True)], caveats


def _takes(scenario: Scenario, target: str) -> bool:
    """Whether `target` names a parameter of the scenario, of one of its colonies, or a table's column."""
    parameters = [parameter.name for parameter in scenario.parameters]
    colony, rest = split_colony(target, [colony.name for colony in scenario.colonies], parameters)
    tables = [] if colony or "." not in target else [table.name for table in scenario.tables]
    return names.find(rest.partition(".")[0], [*parameters, *tables]) is not None


def told_apart(given: Sequence[str]) -> list[str]:
    return [name if given.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(given, 1)]
