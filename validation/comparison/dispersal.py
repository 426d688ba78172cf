"""A parameter for the rates of dispersal as a whole, so that their elasticity is compared like any other."""

from itertools import count

from scenarios.caveats import Caveat, note
from scenarios.life_cycle.resolve import document_of
from scenarios.loading import extended
from scenarios.model import Scenario


def with_dispersal_factor(scenario: Scenario) -> tuple[Scenario, list[Caveat]]:
    """The same model, with every chance of dispersing multiplied by a new parameter of 1; and a note that names it."""
    if not scenario.has_phase("dispersal"):
        return scenario, []
    taken = {*(parameter.name for parameter in scenario.parameters), *scenario.count_classes}
    name = next(own for n in count() if (own := "all_dispersal" + "_" * n) not in taken)
    phases = [
        {
            "name": phase["name"],
            "rates": [row | {"p": f"{name} * ({row['p']})"} if "p" in row else row for row in phase["rates"]],
        }
        for phase in document_of(scenario)["phase"]
        if phase["kind"] == "dispersal" and any("p" in row for row in phase["rates"])
    ]
    if not phases:
        return scenario, []
    text = (
        f"'{name}' is a factor of 1 on every chance of dispersing, so its elasticity is that to dispersal as a whole."
    )
    return extended(scenario, parameters={name: 1}, phase=phases), [note("dispersal_factor", text)]
