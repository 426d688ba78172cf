"""The tidy tables of a matrix analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from matrix.life_history.cohort import LifeHistory
from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.mesh_check import mesh_check
from matrix.long_run.traits import stable_distributions, stable_moments
from matrix.projection.matrices import annual_matrix, opening_sires, phase_matrices
from matrix.projection.rates import Array, ratio
from matrix.projection.steps import LOST, NOBODY, State, Step
from matrix.projection.traits import MeshStep
from matrix.sensitivity.elasticities import SIDES, Perturbation, sides_agree
from matrix.sensitivity.transient import Transient
from matrix.traits.splitting import splitting_of
from scenarios.model import DEAD, HERE, LifeClass, Relatives, Scenario

if TYPE_CHECKING:
    from matrix.long_run.stochastic_growth import StochasticGrowth

BOTH = "both"
STOCHASTIC_COLUMNS = ["parameter", "moment", "long_term", "long_term_se", "short_term", "short_term_se"]
_LIFE_MEASURES = [field.name for field in fields(LifeHistory) if field.name != "births"]


def _class_names(scenario: Scenario) -> list[str]:
    lasts_years = {stage.name for stage in scenario.stages if (stage.years or 1) > 1}

    def name(life_class: LifeClass) -> str:
        year = f", year {life_class.step + 1}" if life_class.stage in lasts_years else ""
        age = "" if life_class.age is None else f", age {life_class.age}"
        marks = [mark for mark in ("pregnant", "conceived", "orphan") if getattr(life_class, mark)]
        own = ", ".join(filter(None, [life_class.group + year + age, life_class.bond, *marks]))
        if point := life_class.point:
            whose = "mother's " if point.unborn else ""
            own += "".join(f", {whose}{trait} {value:.8g}" for trait, value in point.values)
            own += ", born this year" if point.young else ", at birth" if point.unborn else ""
        return f"{own} ({'; '.join(family(life_class.relatives))})" if life_class.relatives else own

    def family(relatives: Relatives) -> Iterator[str]:
        roles = {"mate": relatives.mate, "mother": relatives.mother, "her mate": relatives.mothers_mate}
        yield from (f"{role} like {name(relative._replace(bond=''))}" for role, relative in roles.items() if relative)
        if relatives.mother_at != HERE:
            yield (
                "mother dead"
                if relatives.mother_at == DEAD
                else f"she is in {scenario.colonies[relatives.mother_at].name}"
            )

    return [name(life_class) for life_class in scenario.classes]


def _relatives_in_mid_year(state: State) -> str:
    """Their groups differ from phase to phase, so they have only numbers."""
    marks = {role: mark for role, mark in (("mate", state.mate), ("mother", state.mother)) if mark != NOBODY}
    words = ""
    for role, mark in marks.items():
        if mark == LOST:
            words += f", {role} lost"
        elif mark.place == HERE:
            words += f", {role} of kind {mark.group + 1}"
        else:
            words += f", {role} of kind {mark.group + 1} in colony {mark.place + 1}"
    return words


def entries_table(matrix: Array, origins: Sequence[str], arrivals: Sequence[str]) -> pd.DataFrame:
    """One row for each entry that is not 0."""
    columns, rows = (places.tolist() for places in np.nonzero(matrix.T))
    return pd.DataFrame(
        {"from": [origins[n] for n in columns], "to": [arrivals[n] for n in rows], "entry": matrix[rows, columns]}
    )


def _step_name(step: Step) -> str:
    return f"{step.phase.name}: {step.part}" if isinstance(step, MeshStep) else step.phase.name


def trait_results(equilibrium: Equilibrium) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The stable distribution of each trait that the matrix follows, and the checks on its mesh."""
    moments = stable_moments(equilibrium)
    if not moments:
        return {}, {}
    axes, check = splitting_of(equilibrium.scenario).axes, mesh_check(equilibrium.scenario.plain)
    summary = {
        trait: {"mean": mean, "sd": sd, "mesh": {"low": points[0], "high": points[-1], "points": len(points)}}
        for trait, (mean, sd) in moments.items()
        for points in [axes[trait].points]
    }
    rows = [
        (trait, *place, share)
        for trait, shares in stable_distributions(equilibrium).items()
        for place, share in shares.items()
    ]
    checks = {"lambda_change": check.growth_change, "share_beyond_ends": check.fallen_off}
    table = pd.DataFrame(rows, columns=["trait", "stage", "sex", "value", "share"])
    return {"traits": summary, "mesh_check": checks}, {"trait_distribution": table}


def matrix_tables(equilibrium: Equilibrium) -> dict[str, pd.DataFrame]:
    """The frozen matrices of the year and of each phase."""
    names, projector = _class_names(equilibrium.scenario), equilibrium.annual_map.projector

    def named(states: Sequence[State]) -> list[str]:
        if states is projector.steps[0].arriving:  # at the census, relatives are part of the class
            states = [State(life_class) for life_class in projector.census]
        return [*(f"{names[one.life_class]}, {one.status}{_relatives_in_mid_year(one)}" for one in states), "sires"]

    matrices = phase_matrices(projector, equilibrium.counts, equilibrium.year)
    phases = [
        entries_table(entries, named(step.arriving), named(step.leaving)).assign(phase=_step_name(step))
        for step, entries in matrices
    ]
    if equilibrium.scenario.has_gestation:  # the year's first births already need their sires
        census = named(projector.steps[0].arriving)
        opening = np.vstack([np.eye(len(census) - 1), opening_sires(projector, [step.entries for step in matrices])])
        phases.insert(0, entries_table(opening, census, census).assign(phase="census"))
    return {
        "annual_matrix": entries_table(annual_matrix(projector, equilibrium.counts, equilibrium.year), names, names),
        "phase_matrices": pd.concat(phases, ignore_index=True)[["phase", "from", "to", "entry"]],
    }


def phase_structure_table(equilibrium: Equilibrium) -> pd.DataFrame:
    """Each stage and sex after each phase: its share then, and its number for each animal of the opening census."""
    scenario, year = equilibrium.scenario, equilibrium.year
    rows = []
    # A phase may take several steps, where it sets traits.
    last_steps = {
        (step.phase.kind, step.phase.name): (step, counts) for step, counts in zip(year.steps, year.after, strict=True)
    }
    for step, counts in last_steps.values():
        for group in dict.fromkeys(scenario.classes[state.life_class].group for state in step.leaving):
            count = counts[list(scenario.count_classes[group])].sum()
            rows.append((step.phase.name, group, ratio(count, counts.sum()), ratio(count, equilibrium.counts.sum())))
    return pd.DataFrame(rows, columns=["phase", "group", "share", "per_animal"])


def structure_table(perturbation: Perturbation) -> pd.DataFrame:
    equilibrium = perturbation.equilibrium
    rows = []
    for group, members in equilibrium.scenario.groups.items():
        first, counts = equilibrium.scenario.classes[members[0]], equilibrium.counts[list(members)]
        weights = counts if counts.any() else np.ones(len(members))
        values = [
            value[list(members)] @ weights / weights.sum()
            for value in (perturbation.reproductive_value, perturbation.marginal_value)
        ]
        rows.append((group, first.stage, first.sex, equilibrium.structure[group], *values))
    return pd.DataFrame(rows, columns=["group", "stage", "sex", "share", "reproductive_value", "marginal_value"])


def by_side(parameters: Sequence[str], within: dict[str, Sequence[Any]], **columns: Array) -> pd.DataFrame:
    """Arrays by (side, parameter[, within]) as rows. A parameter has a row for each side only if the sides differ."""
    inner = len(next(iter(within.values()), [None]))
    columns = {name: column.reshape(2, len(parameters), inner) for name, column in columns.items()}
    agree = np.all([sides_agree(column).all(axis=-1) for column in columns.values()], axis=0)
    places, sides = np.nonzero(np.column_stack([np.ones_like(agree), ~agree]))
    labels = {
        "parameter": [parameters[place] for place in places.tolist() for _ in range(inner)],
        "side": np.where(agree[places], BOTH, np.array(SIDES)[sides]).repeat(inner).tolist(),
        **{name: list(values) * len(places) for name, values in within.items()},
    }
    numbers = {name: column[sides, places].ravel() for name, column in columns.items()}
    return pd.DataFrame(
        labels | {name: np.where(np.abs(column) < 1e-13, 0, column) for name, column in numbers.items()}
    )


def elasticity_of(table: pd.DataFrame) -> dict[str, float | None]:
    """By parameter, the elasticity of λ, or None if it has two sides."""
    by_parameter = table.groupby("parameter", sort=False)["total"]
    return {
        str(name): sides.iloc[0] if sides_agree(sides.to_numpy()[[0, -1]]) else None for name, sides in by_parameter
    }


def elasticity_tables(perturbation: Perturbation, transient: Transient) -> dict[str, pd.DataFrame]:
    parameters, total, linear = perturbation.parameters, perturbation.elasticity, perturbation.linear_elasticity
    return {
        "elasticities": by_side(
            parameters,
            {},
            value=np.stack([perturbation.values] * 2),
            total=total,
            linear=linear,
            nonlinear=total - linear,
            short_term=transient.short_term,
            osr=perturbation.osr_elasticity,
            sensitivity=perturbation.growth,
            linear_sensitivity=perturbation.linear,
            osr_sensitivity=perturbation.osr,
        ),
        "structure_elasticities": by_side(
            parameters,
            {"group": list(perturbation.equilibrium.scenario.groups)},
            elasticity=perturbation.structure_elasticity,
            sensitivity=perturbation.structure,
        ),
        "transient": by_side(
            parameters,
            {"year": range(1, len(transient.growth) + 1)},
            growth=np.broadcast_to(transient.growth, transient.growth_elasticity.shape),
            growth_elasticity=transient.growth_elasticity,
            size_elasticity=transient.size_elasticity,
        ),
    }


def elasticity_summary(elasticities: pd.DataFrame) -> dict[str, Any]:
    """The JSON of an `elasticities` table. A value with two sides is null, and both are under `corners`."""
    parts = ["total", "linear", "nonlinear"]
    keys = {"sensitivity": "sensitivity", "osr_elasticity": "osr", "short_term_elasticity": "short_term"}
    summary: dict[str, Any] = {key: {} for key in ("elasticity", *keys, "corners")}
    by_parameter: dict[str, list[dict[str, Any]]] = {}
    for row in elasticities.to_dict("records"):
        by_parameter.setdefault(row["parameter"], []).append(row)
    for parameter, rows in by_parameter.items():
        single = {
            column: rows[0][column] if sides_agree(np.array([rows[0][column], rows[-1][column]])) else None
            for column in (*parts, *keys.values())
        }
        summary["elasticity"][parameter] = {part: single[part] for part in parts}
        for key, column in keys.items():
            summary[key][parameter] = single[column]
        if len(rows) > 1:
            summary["corners"][parameter] = {row["side"]: {column: row[column] for column in single} for row in rows}
    return summary


def stochastic_summary(growth: "StochasticGrowth", elasticities: pd.DataFrame, seed: int) -> dict[str, Any]:
    by_parameter: dict[str, dict[str, Any]] = {}
    for row in elasticities.to_dict("records"):
        by_parameter.setdefault(row["parameter"], {})[row["moment"]] = {key: row[key] for key in STOCHASTIC_COLUMNS[2:]}
    sums = {
        f"{moment}_elasticity_sum": of_moment.sum(skipna=False) if len(elasticities) else None
        for moment in ("mean", "sd")
        for of_moment in [elasticities["long_term"][elasticities["moment"] == moment]]
    }
    return {
        "lambda": growth.growth_rate,
        "log_growth": growth.log_growth,
        "log_growth_se": growth.standard_error,
        "elasticity": by_parameter,
        **sums,
        "rescaled_share": growth.rescaled_share,
        "seed": seed,
    }


def life_history_table(lives: Mapping[str, LifeHistory]) -> pd.DataFrame:
    rows = [(sex, *(getattr(life, measure) for measure in _LIFE_MEASURES)) for sex, life in lives.items()]
    return pd.DataFrame(rows, columns=["sex", *_LIFE_MEASURES])


def life_history_summary(lives: Mapping[str, LifeHistory]) -> dict[str, Any]:
    """`generation_time` is over mothers and fathers together, as in a run."""
    parents = [life for life in lives.values() if life.births]
    births = sum(life.births for life in parents)
    return {
        "generation_time": sum(life.generation_time * life.births for life in parents) / births if parents else None,
        "life_history": {sex: {name: getattr(life, name) for name in _LIFE_MEASURES} for sex, life in lives.items()},
    }
