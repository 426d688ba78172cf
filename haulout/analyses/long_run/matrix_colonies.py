"""Each colony's part in the long run of the whole."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from haulout.analyses.long_run.matrix_tables import by_side, elasticity_of
from matrix.long_run.colonies import colony_long_runs, migrants
from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.rates import Array
from matrix.projection.whole import wild_colonies
from matrix.sensitivity.elasticities import Perturbation, dispersal_elasticities
from matrix.sensitivity.reproductive_value import reproductive_value
from scenarios.caveats import Caveat, note, some_of
from scenarios.model import MovementPhase, Scenario, phase_label

_NO_LIMIT = 1e9  # a sex ratio beyond this is that of a surplus


def colony_results(perturbation: Perturbation) -> tuple[dict[str, Any], dict[str, pd.DataFrame], list[Caveat]]:
    """The JSON, the tables and the caveats."""
    equilibrium = perturbation.equilibrium
    colonies, names = colony_long_runs(equilibrium), list(equilibrium.colony_share)
    table = pd.DataFrame(
        {
            "colony": names,
            "share": [colony.share for colony in colonies],
            "reproductive_share": _reproductive_shares(equilibrium),
            "osr": _osr_in_the_network(equilibrium),
            "lambda_in_isolation": [colony.isolated.growth_rate for colony in colonies],
            "osr_in_isolation": np.array([colony.isolated.osr for colony in colonies], float),
            "status_in_isolation": [colony.isolated.status for colony in colonies],
            "role": [colony.role for colony in colonies],
            "emigration": [colony.emigration for colony in colonies],
            "immigration": [colony.immigration for colony in colonies],
            "captive": [colony.captive for colony in equilibrium.scenario.colonies],
        }
    )
    moved = migrants(equilibrium) / (equilibrium.counts.sum() or 1)
    origins, destinations = np.nonzero(moved > 1e-13)
    tables = {
        "by_colony": table,
        "migrants": pd.DataFrame(
            {
                "origin": [names[place] for place in origins],
                "destination": [names[place] for place in destinations],
                "per_animal": moved[origins, destinations],
            }
        ),
        "colony_share_elasticities": _share_elasticities(perturbation),
    }
    summary = {
        "colony_share": equilibrium.colony_share,
        "colonies": table.set_index("colony").to_dict("index"),
        "dispersal_elasticity": {},
    }
    if equilibrium.scenario.has_phase("dispersal", "translocation"):
        routes = dispersal_elasticities(equilibrium)
        by_route = by_side(routes.parameters, {}, total=routes.elasticity, osr=routes.osr_elasticity)
        described = dict(_routes_in_words(equilibrium.scenario))
        by_route.insert(1, "moves", [described[name] for name in by_route["parameter"]])
        tables["dispersal_elasticities"], summary["dispersal_elasticity"] = by_route, elasticity_of(by_route)
        shares = [tables["colony_share_elasticities"], _share_elasticities(routes)]
        tables["colony_share_elasticities"] = pd.concat([part for part in shares if len(part)], ignore_index=True)
    return summary, tables, _unsettled(table)


def _routes_in_words(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Who moves, and where, for each name among the elasticities to dispersal."""

    def listed(names: Iterable[str], noun: str) -> str:
        distinct = list(dict.fromkeys(names))
        return " or ".join(distinct) if len(distinct) <= 2 else f"{len(distinct)} {noun}"

    def places(colonies: Sequence[int]) -> str:
        everywhere = len(set(colonies)) == len(scenario.colonies)
        return "any" if everywhere else listed((scenario.colonies[place].name for place in colonies), "colonies")

    for phase in (phase for phase in scenario.phases if isinstance(phase, MovementPhase)):
        yield phase_label(phase), f"All of '{phase.name}'"
        for key in dict.fromkeys(route.rate.key for route in phase.routes):
            routes = [route for route in phase.routes if route.rate.key == key]
            movers = [scenario.classes[state // 2] for route in routes for state in route.states]
            sexes = {mover.sex for mover in movers}
            who = listed((mover.stage for mover in movers), "stages")
            who += f", {sexes.pop()}s" if len(sexes) < len(scenario.sexes) and sexes else ""
            origins = places([place for route in routes for place in route.origins])
            destinations = places([place for route in routes for place in route.destinations])
            way = "" if origins == destinations == "any" else f": {origins} → {destinations}"
            yield key, f"Row {routes[0].row}, {who}{way}" if routes[0].row else who + way


def _reproductive_shares(equilibrium: Equilibrium) -> Array:
    """Each colony's animals, weighed by their reproductive value: its share in the whole's future."""
    counts = equilibrium.colony_counts
    assert counts is not None
    if equilibrium.solution is None or not equilibrium.isolated:
        return np.full(len(counts), np.nan)
    values = (reproductive_value(equilibrium, equilibrium.solution).reshape(counts.shape) * counts).sum(axis=1)
    return np.where(np.abs(values) < 1e-13 * values.sum(), 0, values / values.sum())


def _osr_in_the_network(equilibrium: Equilibrium) -> Array:
    year = equilibrium.colony_year
    assert year is not None
    females = year.candidate_females
    known = (females > 1e-13 * (females @ wild_colonies(equilibrium.scenario))) & bool(equilibrium.solution)
    osr = year.candidate_males / np.where(known, females, np.nan)
    return np.where(osr > _NO_LIMIT, np.nan, np.where(osr < 1 / _NO_LIMIT, 0, osr))


def _share_elasticities(perturbation: Perturbation) -> pd.DataFrame:
    shares = perturbation.equilibrium.colony_share
    known = np.array([share or np.nan for share in shares.values()])
    return by_side(
        perturbation.parameters,
        {"colony": list(shares)},
        elasticity=perturbation.colony_share * perturbation.values[:, None] / known,
        sensitivity=perturbation.colony_share,
    )


def _unsettled(table: pd.DataFrame) -> list[Caveat]:
    meanings = {
        "surplus": "a surplus would outlast the breeders, and λ in isolation is the rate at which births change",
        "no_births": "no young would be born, and λ in isolation is the rate at which the survivors dwindle",
        "oscillating": "the structure would keep oscillating, and λ in isolation is a mean",
        "start_dependent": "the long run would depend on the start, and λ in isolation is that of one equilibrium",
    }
    return [
        note("unsettled_in_isolation", f"In {colonies} alone, {meaning}.")
        for status, meaning in meanings.items()
        if (colonies := some_of(table["colony"][table["status_in_isolation"] == status]))
    ]
